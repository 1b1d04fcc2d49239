"""The form that instances of rules share once their flights and their data are taken out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import lcm
from typing import NamedTuple, TypeAlias

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.expressions.operators import COMPARISONS, apply
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.table import OptionTable


def joined(parts: Sequence[Exact]) -> Exact:
    """End to end along the first axis."""
    denominator = lcm(*{part.denominator for part in parts})
    size = max(part.size * (denominator // part.denominator) for part in parts)
    return Exact(np.concatenate([part.over(denominator, size) for part in parts]), denominator, size)


class Reading:
    def __init__(
        self, option_table: OptionTable, flights: Ints, table_of: Callable[[OptionBlock, Ints], Exact]
    ) -> None:
        """`table_of` gives the values for some rows of a block, with axes of length 1 as in the block."""
        self._option_table, self._row = option_table, {}
        self._tables: dict[OptionBlock, Exact] = {}
        for block, _, rows in option_table.split(flights):
            table = table_of(block, rows)
            self._tables[block] = table.reshaped(*(1, 1, *table.numerators.shape)[-3:])
            self._row[block] = rows
        self.reads_time = any(table.numerators.shape[2] > 1 for table in self._tables.values())
        self.whole = all(table.denominator == 1 for table in self._tables.values())

    def _rows(self, block: OptionBlock, rows: Ints) -> Ints:
        return np.searchsorted(self._row[block], rows) % len(self._tables[block].numerators)

    def table(self, block: OptionBlock, rows: Ints) -> Exact:
        return self._tables[block][self._rows(block, rows)]

    def along(self, flights: Ints, paths: Ints, offsets: Ints, width: int) -> Exact:
        """By flight and path given, the values at `width` ticks from an offset in the flight's window."""
        parts, places = [], []
        for block, at, rows in self._option_table.split(flights):
            table = self._tables[block]
            _, path_count, tick_count = table.numerators.shape
            path = paths[at] % path_count
            ticks = np.minimum(offsets[at, None] + np.arange(width), tick_count - 1)
            parts.append(table[self._rows(block, rows)[:, None], path[:, None], ticks])
            places.append(at)
        return joined(parts)[np.argsort(np.concatenate(places))]

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """By flight, the least and the most within its limits. A flight with no option has 0 and 0."""
        low, high = np.zeros((2, len(self._option_table.block_of)))
        for block, table in self._tables.items():
            rows, values = self._row[block], table.floats()
            paths, times = (each[rows] for each in block.within_limits)
            if values.shape[2] == 1:
                times = np.asarray(times.any(axis=2, keepdims=True))
            if values.shape[1] == times.shape[1] == 1:
                paths = np.asarray(paths.any(axis=1, keepdims=True))
            for ends, absent, extreme in ((low, np.inf, np.min), (high, -np.inf, np.max)):
                found = extreme(np.where(paths & times, values, absent), axis=(1, 2))
                ends[block.flights[rows]] = np.where(np.isfinite(found), found, 0)
        return low, high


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
