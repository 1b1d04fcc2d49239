"""Exact linear expressions, and the atoms that they are made of."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from airlane_compiler.exact import Array, Exact, common_grain, ratio
from airlane_compiler.mip import Ints
from airlane_compiler.options.block import OptionBlock
from airlane_dsl.model.expressions import FlightRef, Loop, Node, Number


@dataclass(frozen=True, eq=False)
class Origin:
    """The statement that something was made for, and its instance."""

    name: str
    #: As in `day.lane:12: rule ceiling`.
    text: str
    #: Counts the instances of all statements, in the order of their making.
    serial: int = 0
    loops: Sequence[Loop] = ()
    bindings: Mapping[FlightRef, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Atom:
    """A quantity that is a whole multiple of `grain` between `low` and `high` in every schedule."""

    low: Number
    high: Number
    grain: Number

    def swing(self, coefficient: Number) -> Number:
        """How much the atom, times the coefficient, can change."""
        return max(coefficient, -coefficient) * (self.high - self.low)


@dataclass(eq=False)
class Table(Atom):
    """The sum, over some flights of a block, of the entry for the option that each takes."""

    block: OptionBlock
    rows: Ints
    #: By row, path and time; the last two may have length 1.
    values: Exact

    def entries(self, rows: Ints | int, paths: Ints, offsets: Ints) -> Array:
        """At these cells of the block. The rows count among the table's own."""
        _, path_count, width = self.values.numerators.shape
        cells = rows, paths if path_count > 1 else 0 * paths, offsets if width > 1 else 0
        return np.asarray(self.values.numerators[cells])


Kind: TypeAlias = Literal["max", "abs", "floor", "sign", "and", "if", "var"]


@dataclass(eq=False)
class Function(Atom):
    """`sign` is 1 if its operand, a whole number, is at least 0, and else 0. A `var` has no operands."""

    kind: Kind
    operands: tuple[Linear, ...]
    origin: Origin
    #: False for a real `var`, whose column is continuous.
    is_whole: bool = True
    #: The expression that it was made for, with the values of that one's variables.
    source: tuple[Node, Mapping[FlightRef, Any]] | None = None


@dataclass(frozen=True, eq=False)
class Linear:
    """No coefficient is 0."""

    terms: dict[Atom, Number]
    constant: Number = 0

    @staticmethod
    def of(part: Atom | Number) -> Linear:
        return Linear({part: 1}) if isinstance(part, Atom) else Linear({}, part)

    @staticmethod
    def total(parts: Iterable[Linear]) -> Linear:
        terms: dict[Atom, Number] = {}
        constant: Number = 0
        for part in parts:
            constant += part.constant
            for atom, coefficient in part.terms.items():
                terms[atom] = terms.get(atom, 0) + coefficient
        return Linear({atom: each for atom, each in terms.items() if each}, constant)

    def __add__(self, other: Linear | Number) -> Linear:
        if isinstance(other, Linear):
            return Linear.total((self, other))
        return Linear(self.terms, self.constant + other)

    def __mul__(self, factor: Number) -> Linear:
        if factor in (0, 1):
            return self if factor else ZERO
        return Linear({atom: each * factor for atom, each in self.terms.items()}, self.constant * factor)

    def at(self, values: Mapping[Atom, Number]) -> Number:
        return self.constant + sum(each * values[atom] for atom, each in self.terms.items())

    def counted_in(self, unit: Number) -> Linear:
        """Whole results become plain integers, which are far quicker than fractions."""
        if unit == 1:
            return self

        def count(number: Number) -> Number:
            return ratio(number.numerator * unit.denominator, number.denominator * unit.numerator)

        return Linear({atom: count(each) for atom, each in self.terms.items()}, count(self.constant))

    def __neg__(self) -> Linear:
        return self * -1

    def __sub__(self, other: Linear | Number) -> Linear:
        return self + -other

    def __rsub__(self, other: Number) -> Linear:
        return -self + other

    @cached_property
    def low(self) -> Number:
        return self.constant + sum(
            each * (atom.low if each > 0 else atom.high) for atom, each in self.terms.items()
        )

    @cached_property
    def high(self) -> Number:
        return self.constant + sum(
            each * (atom.high if each > 0 else atom.low) for atom, each in self.terms.items()
        )

    @cached_property
    def grain(self) -> Number:
        """The value less the constant is a whole multiple of this."""
        return common_grain(each * atom.grain for atom, each in self.terms.items())

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for equal expressions."""
        return frozenset(self.terms.items()), self.constant

    def conjuncts(self) -> Sequence[Linear]:
        """The truths of which this one is the `and`."""
        found = self.sole("and")
        return found[0].operands if found and found[1] else (self,)

    def slack(self) -> Linear:
        """What is at least 0 exactly if this truth holds."""
        if (sign := self.sole("sign")) is None:
            return self - 1
        return sign[0].operands[0] if sign[1] else -1 - sign[0].operands[0]

    def sole(self, kind: Kind) -> tuple[Function, bool] | None:
        """If this truth is one function of the kind, or its negation: the function, and which of the two."""
        if len(self.terms) == 1:
            ((atom, coefficient),) = self.terms.items()
            if (
                isinstance(atom, Function)
                and atom.kind == kind
                and (coefficient, self.constant) in ((1, 0), (-1, 1))
            ):
                return atom, coefficient == 1
        return None


class Constrained(Protocol):
    """What must hold and what is minimised, with the functions that they read."""

    @property
    def demands(self) -> Sequence[tuple[Origin, Linear]]: ...

    @property
    def objective(self) -> Linear: ...

    @property
    def functions(self) -> Sequence[Function]: ...


_MEANING: dict[Kind, Callable[[Sequence[Number]], Number]] = {
    "max": max,
    "abs": lambda operands: max(operands[0], -operands[0]),
    "floor": lambda operands: math.floor(operands[0]),
    "sign": lambda operands: int(operands[0] >= 0),
    "and": min,
    "if": lambda operands: operands[1] if operands[0] else operands[2],
}


def evaluate(functions: Iterable[Function], values: dict[Atom, Number]) -> None:
    """Adds the value of each function that has none yet, and whose operands have one."""
    for function in functions:
        if function.kind != "var" and function not in values:
            with suppress(KeyError):
                values[function] = _MEANING[function.kind]([each.at(values) for each in function.operands])


def resting_value(low: Number, high: Number) -> Number:
    """That of a variable which nothing pushes: the nearest to 0."""
    return min(max(0, low), high)


ZERO, ONE = Linear.of(0), Linear.of(1)
