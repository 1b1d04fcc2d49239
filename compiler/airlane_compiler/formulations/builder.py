"""Builds a MIP from runs of columns and rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from airlane_compiler.formulations.names import Labels
from airlane_compiler.mip import Block, Floats, Ints, Mip
from airlane_compiler.problem import Problem
from airlane_dsl import limits
from airlane_dsl.messages import Place

Names: TypeAlias = Callable[[], Sequence[str]]
#: Rows, columns and values.
Entries: TypeAlias = tuple[Ints, Ints, Floats]
#: The M of each row, and where they come from.
BigM: TypeAlias = tuple[Floats, str]


def merge_entries(parts: Sequence[Entries]) -> Entries:
    """The entries by row, with those of one cell added up and zeros left out."""
    if not any(len(part[0]) for part in parts):
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    rows, columns, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    cells = rows * (int(columns.max()) + 1) + columns
    order = np.argsort(cells, kind="stable")
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    sums = np.add.reduceat(values[order], starts)
    # What is left when terms cancel is rounding, not a coefficient.
    real = np.abs(sums) > 1e-14 * np.maximum.reduceat(np.abs(values[order]), starts)
    return rows[order[starts[real]]], columns[order[starts[real]]], sums[real]


class Builder:
    def __init__(self, place: Place) -> None:
        """`place` is where a model that is too large is blamed."""
        self.place = place
        #: The statement for which columns and rows are being added.
        self.statement = ""
        self.column_count = 0
        self.tolerance: float | None = None
        self.steep = False
        self._nonzeros = 0
        self._columns: list[list[Any]] = []
        self._rows: list[list[Any]] = []
        self._column_blocks: list[Block] = []
        self._row_blocks: list[Block] = []
        self._charges: list[tuple[Ints, Floats]] = []

    def add_columns(
        self,
        count: int,
        names: Names,
        origin: str,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: ArrayLike = True,
        cost: ArrayLike = 0.0,
        grain: ArrayLike = 0.0,
    ) -> Ints:
        """Gives the new columns' indices."""
        if count:
            parts = cost, lower, upper, integer, grain
            self._columns.append([np.broadcast_to(each, count) for each in parts])
            self._column_blocks.append(Block(count, names, origin, self.statement))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def charge(self, columns: Ints, costs: Floats) -> None:
        self._charges.append((columns, costs))

    def reserve(self, nonzeros: int) -> None:
        """Refuses the model if this many more entries would be too many."""
        if self._nonzeros + nonzeros > limits.MAX_NONZEROS:
            hint = "solve with --formulation auto, export with --reduce, or use a longer step"
            raise limits.exceeded(
                self.place, "this model is too large", limits.MAX_NONZEROS, "non-zeros", hint
            )

    def add_rows(
        self,
        names: Names,
        origin: str,
        sizes: Ints,
        columns: Ints,
        values: ArrayLike = 1.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        big_m: BigM | None = None,
    ) -> None:
        """Row r takes the next `sizes[r]` of the columns and values."""
        self.reserve(len(columns))
        self._nonzeros += len(columns)
        if len(sizes):
            bounds = [np.broadcast_to(each, len(sizes)) for each in (lower, upper)]
            self._rows.append(
                [*bounds, sizes, columns.astype(np.int32), np.broadcast_to(values, len(columns))]
            )
            self._row_blocks.append(Block(len(sizes), names, origin, self.statement, *(big_m or ())))

    def add_sums(
        self,
        names: Names,
        origin: str,
        terms: Sequence[tuple[Ints, ArrayLike]],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        big_m: BigM | None = None,
    ) -> None:
        """Rows of one pattern: each term has a column and a coefficient for every row. Zeros are omitted."""
        columns = np.stack([column for column, _ in terms], axis=1)
        values = np.stack(
            [np.broadcast_to(np.asarray(value, float), len(columns)) for _, value in terms], axis=1
        )
        kept = values != 0
        self.add_rows(names, origin, kept.sum(axis=1), columns[kept], values[kept], lower, upper, big_m)

    @contextmanager
    def serving(self, statement: str) -> Iterator[None]:
        outer, self.statement = self.statement, statement
        yield
        self.statement = outer

    def tighten_tolerance(self, tolerance: float | None) -> None:
        if tolerance is not None and tolerance < (self.tolerance or 1e-6):
            self.tolerance = tolerance

    def finish(self) -> Mip:
        def joined(blocks: list[list[Any]], part: int, kind: type) -> Any:
            return np.concatenate([np.zeros(0, kind), *(block[part] for block in blocks)], dtype=kind)

        cost = joined(self._columns, 0, float)
        for columns, costs in self._charges:
            np.add.at(cost, columns, costs)
        return Mip(
            cost=cost,
            lower=joined(self._columns, 1, float),
            upper=joined(self._columns, 2, float),
            integer=joined(self._columns, 3, bool),
            row_lower=joined(self._rows, 0, float),
            row_upper=joined(self._rows, 1, float),
            starts=np.concatenate([[0], np.cumsum(joined(self._rows, 2, np.int64))]),
            columns=joined(self._rows, 3, np.int32),
            values=joined(self._rows, 4, float),
            column_blocks=tuple(self._column_blocks),
            row_blocks=tuple(self._row_blocks),
            tolerance=self.tolerance,
            steep=self.steep,
            grains=joined(self._columns, 4, float),
        )


def start_model(problem: Problem, labels: Labels) -> Builder:
    """Column 0 is fixed at 1. It carries the objective's constant, and its name marks the scenario."""
    builder = Builder(Place(problem.scenario.name))
    origin = "one(...) is fixed at 1: it carries the constant in the cost, and its name marks the scenario"
    builder.add_columns(
        1, lambda: [f"one({labels.fingerprint})"], origin, 1, 1, False, float(problem.constant)
    )
    return builder


def separation_origin(problem: Problem) -> str:
    node = problem.scenario.separation
    return f"{node.place.file}:{node.place.line}: separation" if node and node.place.line else "separation"
