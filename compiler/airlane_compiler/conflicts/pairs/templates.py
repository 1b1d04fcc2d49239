"""The form that instances of rules share once their flights and their data are taken out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from airlane_compiler.conflicts.pairs.readings import Reading, joined
from airlane_compiler.exact import Exact
from airlane_compiler.expressions.operators import COMPARISONS, apply
from airlane_compiler.mip import Flags, Floats, Ints


class Datum(NamedTuple):
    number: int


class Term(NamedTuple):
    #: Which of the two flights is read: 0 or 1.
    side: int
    reading: Reading


class Operation(NamedTuple):
    """The language's operators, but for `/`, `^` and `implies`."""

    operator: str
    operands: tuple[Template, ...]


Template: TypeAlias = Datum | Term | Operation

#: Ranges are floats, so each step widens them by this part of their size.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Instances:
    """Two options conflict if `broken` is true of them. Arrays are by instance."""

    broken: Template
    #: By side and instance.
    flights: Ints
    data: tuple[Exact, ...]
    #: The constraint's place among the scenario's.
    rule: Ints

    def __len__(self) -> int:
        return len(self.rule)

    def __getitem__(self, kept: Flags | Ints) -> Instances:
        data = tuple(each[kept] for each in self.data)
        return Instances(self.broken, self.flights[:, kept], data, self.rule[kept])

    @staticmethod
    def joined(parts: list[Instances]) -> Instances:
        return Instances(
            parts[0].broken,
            np.concatenate([part.flights for part in parts], axis=1),
            tuple(map(joined, zip(*(part.data for part in parts), strict=True))),
            np.concatenate([part.rule for part in parts]),
        )

    def breakable(self) -> Instances:
        """Without those that hold over the whole ranges of what they read."""
        return self[np.broadcast_to(self._range(self.broken).high > 0, len(self))]

    def _range(self, template: Template) -> _Range:
        if isinstance(template, Datum):
            values = self.data[template.number]
            return _Range.of(values.floats(), values.floats(), values.denominator == 1)
        if isinstance(template, Term):
            low, high = (each[self.flights[template.side]] for each in template.reading.ranges)
            return _Range.of(low, high, template.reading.whole)
        return _range_of(template.operator, [self._range(each) for each in template.operands])


def terms_of(template: Template) -> Iterator[Term]:
    if isinstance(template, Term):
        yield template
    elif isinstance(template, Operation):
        for operand in template.operands:
            yield from terms_of(operand)


def reads_time(template: Template) -> bool:
    return any(term.reading.reads_time for term in terms_of(template))


def evaluate(template: Template, leaf: Callable[[Datum | Term], Exact]) -> Exact:
    if not isinstance(template, Operation):
        return leaf(template)
    return apply(template.operator, [evaluate(operand, leaf) for operand in template.operands])


class _Range(NamedTuple):
    """The exact value lies between `low` and `high`. Floats hold a `whole` one without rounding."""

    low: Floats
    high: Floats
    whole: bool

    @staticmethod
    def of(low: Floats, high: Floats, whole: bool) -> _Range:
        if whole and max(np.abs(low).max(initial=0), np.abs(high).max(initial=0)) < 2**50:
            return _Range(low, high, True)
        return _Range(low - _ROUNDING * np.abs(low), high + _ROUNDING * np.abs(high), False)


def _truth(surely: Flags, possibly: Flags) -> _Range:
    return _Range(surely.astype(float), possibly.astype(float), True)


def _range_of(name: str, ranges: list[_Range]) -> _Range:
    (low, high, _), (other_low, other_high, _) = ranges[0], ranges[-1]
    lows, highs, wholes = zip(*ranges, strict=True)
    match name:
        case "+":
            return reduce(lambda a, b: _Range.of(a.low + b.low, a.high + b.high, a.whole and b.whole), ranges)
        case "-":
            return _Range.of(low - other_high, high - other_low, all(wholes))
        case "*":
            products = [a * b for a in (low, high) for b in (other_low, other_high)]
            return _Range.of(reduce(np.minimum, products), reduce(np.maximum, products), all(wholes))
        case "neg":
            return _Range(-high, -low, all(wholes))
        case "abs":
            return _Range(np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high), all(wholes))
        case "min" | "and" | "max" | "or":
            extreme = np.minimum if name in ("min", "and") else np.maximum
            return _Range(reduce(extreme, lows), reduce(extreme, highs), all(wholes))
        case "floor" | "ceil" | "round":
            return _Range.of(np.floor(low), np.ceil(high), True)
        case "not":
            return _Range(1 - high, 1 - low, True)
        case "if":
            ends = (
                np.where(low > 0, then, np.where(high > 0, extreme(then, otherwise), otherwise))
                for extreme, (_, then, otherwise) in ((np.minimum, lows), (np.maximum, highs))
            )
            return _Range(next(ends), next(ends), all(wholes))
        case "<" | "<=":
            return _truth(COMPARISONS[name](high, other_low), COMPARISONS[name](low, other_high))
        case ">" | ">=":
            return _truth(COMPARISONS[name](low, other_high), COMPARISONS[name](high, other_low))
    equal = _truth((high <= other_low) & (low >= other_high), (low <= other_high) & (high >= other_low))
    return equal if name == "==" else _range_of("not", [equal])
