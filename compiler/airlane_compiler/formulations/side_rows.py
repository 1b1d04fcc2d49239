"""The columns and rows that the side constraints add to any formulation, in floating point."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from airlane_compiler.exact import common_grain
from airlane_compiler.formulations.builder import Builder, Entries, Names, merge_entries
from airlane_compiler.formulations.names import Labels
from airlane_compiler.mip import Flags, Floats, Ints, spans
from airlane_compiler.options.lists import Options
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.linear import Atom, Linear, Origin, Table
from airlane_compiler.rules.linearise import Column, Row, linearise
from airlane_dsl.model.expressions import Number

if TYPE_CHECKING:
    from airlane_compiler.rules.side_constraints import SideConstraints

#: A table gets a column of its own once this many short rows read it.
_SHARED_FROM, _SHORT_ROW = 4, 6
#: Whole coefficients up to this size are kept whole.
_LARGEST_WHOLE = 10**8
#: A continuous column counts in a unit that keeps its range within this.
_WIDEST_COLUMN = 10**6
#: The largest M, in grains, that a solver's tolerance can keep from leaking.
_STEEPEST = 1e9
#: Beyond this M, solvers' bounds have been seen to fail even so.
_STEEP = 1e7


@dataclass
class TableUse:
    """Row `rows[i]` holds the table, counted in `unit`, times `factors[i]`."""

    table: Table
    unit: Number
    rows: list[int] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)

    @cached_property
    def flights(self) -> Ints:
        return self.table.block.flights[self.table.rows]

    @cached_property
    def highest(self) -> Floats:
        """For each of the flights. The lowest is 0."""
        return np.asarray(self.table.values.numerators.max(axis=(1, 2)) / self.unit, float)

    def values(self) -> Floats:
        return self.table.values.floats(self.unit)


class SideRows:
    def __init__(
        self, constraints: SideConstraints, abs_form: str | None = None, share_tables: bool = False
    ) -> None:
        linearised = linearise(constraints, abs_form)
        columns, rows = linearised.columns, linearised.rows
        if share_tables:
            rows = _shared(columns, rows)
        self.rows = rows = sorted(rows, key=lambda row: row.origin.serial)
        self.columns, self.origins = list(columns.values()), [row.origin for row in rows]
        units = self.units = {atom: _column_unit(atom, column) for atom, column in columns.items()}
        self.lower = np.array([float(atom.low / unit) for atom, unit in units.items()])
        self.upper = np.array([float(atom.high / unit) for atom, unit in units.items()])
        self.grains = np.array([float(atom.grain / unit) for atom, unit in units.items()])
        self.cost = np.array(
            [float(constraints.objective.terms.get(atom, 0) * unit) for atom, unit in units.items()]
        )
        self.integer = np.array([column.integer for column in self.columns], bool)
        self.row_lower, self.row_upper = np.zeros(len(rows)), np.full(len(rows), np.inf)
        #: What each row's tables add up to is a whole multiple of this.
        self.table_grains = np.zeros(len(rows))
        self.big_m = np.zeros(len(rows))
        self._uses: dict[Table, TableUse] = {}
        self._entries: list[tuple[int, int, float]] = []
        self._steepest = 1.0
        position = {atom: index for index, atom in enumerate(columns)}
        for index, row in enumerate(rows):
            self._add_row(index, row, position)

    def _add_row(self, index: int, row: Row, position: dict[Atom, int]) -> None:
        linear = row.linear
        # Counted in its grain, a broken row is broken by at least 1: far more than a solver's tolerance.
        scale = linear.grain or 1
        largest = max((atom.swing(each) for atom, each in linear.terms.items()), default=1)
        self._steepest = max(self._steepest, float(min(Fraction(largest) / scale, Fraction(10**12))))
        if largest > scale * _LARGEST_WHOLE:
            scale = Fraction(largest) / _LARGEST_WHOLE
        self.row_lower[index] = -linear.constant / scale
        if row.big_m:
            self.big_m[index] = row.big_m.size / scale
        grains = (each * atom.grain for atom, each in linear.terms.items() if isinstance(atom, Table))
        self.table_grains[index] = common_grain(grains) / scale
        if row.equality:
            self.row_upper[index] = self.row_lower[index]
        for atom, coefficient in linear.terms.items():
            if not isinstance(atom, Table):
                self._entries.append((index, position[atom], float(coefficient * self.units[atom] / scale)))
                continue
            if atom not in self._uses:
                self._uses[atom] = TableUse(atom, 1 + atom.values.size // _LARGEST_WHOLE)
            use = self._uses[atom]
            use.rows.append(index)
            use.factors.append(float(coefficient * use.unit / scale))

    @property
    def uses(self) -> list[TableUse]:
        return list(self._uses.values())

    @property
    def tolerance(self) -> float | None:
        """M times the solver's tolerance must stay far below one grain."""
        if self._steepest > _STEEPEST:
            # No tolerance is fine enough for such a grain, and the finest ones make solvers unsteady.
            return 1e-7
        return 0.1 / self._steepest if self._steepest > 10_000 else None

    def column_entries(self) -> Entries:
        entries = np.array(self._entries, float).reshape(-1, 3)
        return entries[:, 0].astype(np.int64), entries[:, 1].astype(np.int64), entries[:, 2]

    def table_entries(
        self, option_table: OptionTable, options: Options, uses: list[TableUse] | None = None
    ) -> Iterator[tuple[TableUse, Ints, Floats]]:
        """Each table with its flights' options and their values. Options stand in their flights' order."""
        uses = self.uses if uses is None else uses
        if not uses:
            return
        starts = np.searchsorted(options.flight, np.arange(len(option_table.block_of) + 1))
        path, offset = np.zeros((2, len(options)), np.int64)
        for block, at, _ in option_table.split(options.flight):
            _, path[at], offset[at] = option_table.cells(block, options[at])
        for use in uses:
            counts = starts[use.flights + 1] - starts[use.flights]
            found, table = spans(starts[use.flights], counts), use.table.values.numerators
            _, paths, width = table.shape
            cells = np.repeat(np.arange(len(table)) * paths * width, counts)
            cells += (path[found] * width if paths > 1 else 0) + (offset[found] if width > 1 else 0)
            yield use, found, np.asarray(table.ravel()[cells] / use.unit, float)

    def option_entries(
        self, option_table: OptionTable, options: Options, wanted: Flags | None = None
    ) -> Entries:
        """Row, option and coefficient, by row, of all rows or the wanted ones."""
        wanted = np.ones(len(self.origins), bool) if wanted is None else wanted
        parts = []
        for use, found, values in self.table_entries(
            option_table, options, [each for each in self.uses if wanted[each.rows].any()]
        ):
            found, values, kept = found[values != 0], values[values != 0], wanted[use.rows]
            rows, factors = np.array(use.rows)[kept], np.array(use.factors)[kept]
            parts.append(
                (np.repeat(rows, len(found)), np.tile(found, len(rows)), np.outer(factors, values).ravel())
            )
        return merge_entries(parts)

    def add_to(self, builder: Builder, labels: Labels, tables: Entries, shift: Floats | float = 0.0) -> None:
        """`tables` and `shift` are what the tables come to in each row: entries, and a constant."""
        first, kinds = builder.column_count, [column.kind for column in self.columns]
        names = cache(lambda: labels.of_instances(kinds, [column.origin for column in self.columns]))
        for builder.statement, part in _runs([column.origin for column in self.columns]):
            details = self.lower, self.upper, self.integer, self.cost, self.grains
            builder.add_columns(
                len(kinds[part]), partial(_part_of, names, part), "", *(each[part] for each in details)
            )
        rows, columns, values = self.column_entries()
        rows, columns, values = merge_entries([tables, (rows, columns + first, values)])
        starts = np.searchsorted(rows, np.arange(len(self.origins) + 1))
        lower, upper = self.row_lower - shift, self.row_upper - shift
        # A cap reads better as `a + b ≤ 2` than as `−a − b ≥ −2`.
        is_cap = np.isinf(upper) & (np.bincount(rows, values > 0, len(upper)) == 0)
        lower, upper = np.where(is_cap, [-upper, -lower], [lower, upper])
        values = np.where(is_cap[rows], -values, values)
        names = cache(lambda: labels.of_instances(["rule"] * len(self.origins), self.origins))
        for builder.statement, part in _runs(self.origins):
            cells = slice(starts[part.start], starts[part.stop])
            entries = np.diff(starts[part.start : part.stop + 1]), columns[cells], values[cells]
            sides = lower[part], upper[part], (self.big_m[part], "")
            builder.add_rows(partial(_part_of, names, part), builder.statement, *entries, *sides)
        builder.statement = ""
        builder.tighten_tolerance(self.tolerance)
        builder.steep |= self._steepest > _STEEP


def _part_of(names: Names, part: slice) -> Sequence[str]:
    return names()[part]


def _column_unit(atom: Atom, column: Column) -> Number:
    """What a column counts in. Solvers lose a column whose range, or whose coefficients, are minute."""
    span = atom.high - atom.low
    if not atom.grain or (atom.grain < 1000 and 1 <= 100 * span <= 100 * _WIDEST_COLUMN):
        return 1
    unit = Fraction(atom.grain)
    while span > unit * _WIDEST_COLUMN and not column.integer:
        unit *= 10
    return unit


def _runs(origins: list[Origin]) -> Iterator[tuple[str, slice]]:
    """Of one statement each."""
    start = 0
    for statement, run in groupby(origin.text for origin in origins):
        end = start + sum(1 for _ in run)
        yield statement, slice(start, end)
        start = end


def _shared(columns: dict[Atom, Column], rows: list[Row]) -> list[Row]:
    """Gives a column to each table that many short rows read, so that its entries are written once."""
    short = [row for row in rows if len(row.linear.terms) <= _SHORT_ROW]
    reads = Counter(atom for row in short for atom in row.linear.terms if isinstance(atom, Table))
    stand_in: dict[Atom, Atom] = {}
    definitions = []
    for row in short:
        for table in row.linear.terms:
            if reads[table] >= _SHARED_FROM and table not in stand_in and 1 < table.high < _LARGEST_WHOLE:  # type: ignore[index]
                atom = stand_in[table] = Atom(table.low, table.high, table.grain)
                columns[atom] = Column("value", row.origin, integer=False)
                definitions.append(Row(row.origin, Linear({table: 1, atom: -1}), True, atom))
    if not stand_in:
        return rows
    return definitions + [
        replace(
            row,
            linear=Linear(
                {stand_in.get(atom, atom): each for atom, each in row.linear.terms.items()},
                row.linear.constant,
            ),
        )
        for row in rows
    ]
