"""Arrays of exact fractions: whole numerators over one denominator.

Rules compare decimals exactly, so floats cannot evaluate them. Numerators are machine integers while
they fit, and Python's own after that.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from airlane_compiler.mip import Flags, Floats
from airlane_dsl.model.expressions import Number as Number

Array: TypeAlias = NDArray[Any]

_MACHINE = 2**62


def ratio(numerator: int, denominator: int) -> Number:
    return Fraction(numerator, denominator) if numerator % denominator else numerator // denominator


def common_grain(numbers: Iterable[Number]) -> Number:
    """The largest number of which each is a whole multiple; 0 if all are 0."""
    numerator, denominator = 0, 1
    for number in numbers:
        numerator = math.gcd(numerator, number.numerator)
        denominator = math.lcm(denominator, number.denominator)
    return ratio(numerator, denominator)


def _holding(numerators: Any, size: int) -> Array:
    """The numerators, in a type that holds results up to `size`."""
    return np.asarray(numerators, dtype=np.int64 if size < _MACHINE else object)


@dataclass(frozen=True, slots=True)
class Exact:
    #: Has at least one axis, as NumPy unwraps Python integers from arrays without any.
    numerators: Array
    denominator: int
    #: No numerator is larger in size.
    size: int

    @staticmethod
    def of(numbers: Sequence[Number], shape: tuple[int, ...] = (-1,)) -> Exact:
        denominator = math.lcm(*{number.denominator for number in numbers})
        numerators = [number.numerator * (denominator // number.denominator) for number in numbers]
        size = max(map(abs, numerators), default=0)
        return Exact(_holding(numerators, size).reshape(shape), denominator, size)

    @staticmethod
    def whole(numbers: Array) -> Exact:
        if numbers.dtype == bool:
            return Exact(numbers.view(np.int8), 1, 1)
        return Exact(numbers, 1, int(np.abs(numbers).max(initial=0)))

    def __getitem__(self, index: Any) -> Exact:
        return Exact(self.numerators[index], self.denominator, self.size)

    def reshaped(self, *shape: int) -> Exact:
        return Exact(self.numerators.reshape(shape), self.denominator, self.size)

    def item(self, index: int = 0) -> Number:
        return ratio(int(self.numerators.flat[index]), self.denominator)

    def over(self, denominator: int, room: int = 0) -> Array:
        """The numerators over a multiple of the denominator, in a type that also holds `room`."""
        factor = denominator // self.denominator
        numerators = _holding(self.numerators, max(room, max(self.size, 1) * factor))
        return numerators if factor == 1 else numerators * factor

    def combined(self, other: Exact, operation: Callable[[Array, Array], Array]) -> Exact:
        """For an operation that commutes with scaling, and gives at most the sum of the sizes."""
        denominator = math.lcm(self.denominator, other.denominator)
        size = sum(each.size * (denominator // each.denominator) for each in (self, other))
        return Exact(
            operation(self.over(denominator, size), other.over(denominator, size)), denominator, size
        )

    def compared(self, other: Exact, comparison: Callable[[Array, Array], Flags]) -> Flags:
        denominator = math.lcm(self.denominator, other.denominator)
        return comparison(self.over(denominator), other.over(denominator))

    def __add__(self, other: Exact) -> Exact:
        return self.combined(other, np.add)

    def __sub__(self, other: Exact) -> Exact:
        return self.combined(other, np.subtract)

    def __mul__(self, other: Exact) -> Exact:
        room = max(self.size, 1) * max(other.size, 1)
        product = _holding(self.numerators, room) * _holding(other.numerators, room)
        return Exact(product, self.denominator * other.denominator, self.size * other.size)

    def __neg__(self) -> Exact:
        return Exact(-self.numerators, self.denominator, self.size)

    def __abs__(self) -> Exact:
        return Exact(np.abs(self.numerators), self.denominator, self.size)

    def floor(self) -> Exact:
        whole = _holding(self.numerators, max(self.size, self.denominator)) // self.denominator
        return Exact(whole, 1, self.size // self.denominator + 1)

    def positive_part(self) -> Exact:
        return Exact(np.maximum(self.numerators, 0), self.denominator, self.size)

    def only(self, kept: Flags) -> Exact:
        """Zero where not kept. Counts stay one byte wide."""
        if self.size < 128:
            return Exact(self.numerators.astype(np.int8) * kept.view(np.int8), self.denominator, self.size)
        return Exact(np.where(kept, self.numerators, 0), self.denominator, self.size)

    def total(self) -> Number:
        return ratio(int(_holding(self.numerators, self.size * self.numerators.size).sum()), self.denominator)

    def grain(self) -> Number:
        return ratio(int(np.gcd.reduce(self.numerators.ravel(), initial=0)), self.denominator)

    def floats(self, unit: Number = 1) -> Floats:
        """In multiples of `unit`. Whole multiples below 2^53 come out exactly."""
        factor = Fraction(1, self.denominator) / unit
        room = max(max(self.size, 1) * factor.numerator, factor.denominator)
        scaled = _holding(self.numerators, room) * factor.numerator
        return np.asarray(scaled / factor.denominator, dtype=float)
