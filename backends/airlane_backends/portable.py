"""A MIP without the things that readers of LP and MPS files disagree on."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from airlane_backends.interface import whole_bounds
from airlane_compiler.mip import Flags, Floats, Ints, Mip

#: An array of Python strings. Indexing one and joining the result writes text with no loop in Python.
Texts: TypeAlias = NDArray[np.object_]

OBJECTIVE = "cost"
EQUAL, AT_MOST, AT_LEAST = 0, 1, 2
#: Some readers drop smaller coefficients, and others keep them.
SMALLEST = 1e-9
#: Readers take this for infinity.
LARGEST = 1e20


@dataclass(frozen=True)
class Matrix:
    """Row r holds `values[starts[r]:starts[r + 1]]`, in `columns[...]`."""

    starts: Ints
    columns: Ints
    values: Floats

    @property
    def nnz(self) -> int:
        """The number of non-zeros."""
        return len(self.values)

    def without(self, entries: Flags) -> "Matrix":
        removed = np.searchsorted(np.flatnonzero(entries), self.starts)
        return Matrix(self.starts - removed, self.columns[~entries], self.values[~entries])

    def rows(self, chosen: Ints) -> "Matrix":
        """A row may be chosen twice."""
        sizes = np.diff(self.starts)[chosen]
        starts = np.r_[0, np.cumsum(sizes)]
        entries = np.repeat(self.starts[chosen] - starts[:-1], sizes)
        entries += np.arange(len(entries))
        return Matrix(starts, self.columns[entries], self.values[entries])

    def with_row(self, column: int) -> "Matrix":
        """With a last row that holds a 1 in the column."""
        starts = np.append(self.starts, self.starts[-1] + 1)
        return Matrix(starts, np.append(self.columns, column), np.append(self.values, 1.0))

    def transposed(self, column_count: int) -> "Matrix":
        # Sorting each entry's column and position as one number is many times faster than a stable argsort.
        keys = self.columns.astype(np.int64)
        keys <<= 32
        keys |= np.arange(len(keys), dtype=np.uint32)
        keys.sort()
        starts = np.searchsorted(keys, np.arange(column_count + 1) << 32)
        keys &= 2**32 - 1
        rows = np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))[keys]
        return Matrix(starts, rows, self.values[keys])


@dataclass(frozen=True)
class Portable:
    """It has a row and no constant. Each row has an entry and one side. No bounds cross."""

    mip: Mip
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    #: For each row, the one of `mip` that it comes from. A row after these is one that the file needs.
    source: Ints
    senses: Ints
    sides: Floats
    matrix: Matrix
    #: The first of each run of rows that came from one statement, and that statement.
    origins: dict[int, str]

    @property
    def binary(self) -> Flags:
        flags: Flags = self.integer & (self.lower == 0) & (self.upper == 1)
        return flags

    @cached_property
    def column_names(self) -> Texts:
        return texts([*self.mip.column_names(), "fixed.one(1)"][: len(self.cost)])

    @cached_property
    def row_names(self) -> Texts:
        names = texts(self.mip.row_names())[self.source]
        second = np.flatnonzero(np.diff(self.source, prepend=-1) == 0)
        names[second] = texts(f"upper.side({row + 1})" for row in self.source[second].tolist())
        extra = ["always.true(1)" if side else "never.true(1)" for side in self.sides[len(names) :]]
        return np.append(names, texts(extra))


def portable(mip: Mip) -> Portable:
    for values in (mip.cost, mip.values, np.array([mip.offset])):
        if len(values) and not -LARGEST < values.min() <= values.max() < LARGEST:
            raise ValueError("the model has a coefficient that is too large for a solver, or is no number")
    cost, integer = mip.cost.astype(float), mip.integer
    lower, upper = whole_bounds(mip)
    matrix = _matrix(mip)

    empty = np.diff(matrix.starts) == 0
    impossible = (empty & ((mip.row_lower > SMALLEST) | (mip.row_upper < -SMALLEST))).any()
    impossible |= (lower > upper).any()
    upper = np.maximum(lower, upper)
    source, senses, sides = _one_sided(mip, ~empty)
    if not np.array_equal(source, np.arange(mip.row_count)):
        matrix = matrix.rows(source)
    origins = _origins(mip, source)

    needs_row = impossible or not len(source)
    if mip.offset or needs_row:
        ones = np.flatnonzero((lower == 1) & (upper == 1))
        if not len(ones):
            cost, integer = np.append(cost, 0.0), np.append(integer, False)
            lower, upper = np.append(lower, 1.0), np.append(upper, 1.0)
        one = ones[0] if len(ones) else len(cost) - 1
        cost[one] += mip.offset
        if needs_row:
            origins[len(source)] = "the bounds alone show that nothing is feasible" if impossible else ""
            matrix = matrix.with_row(one)
            senses, sides = np.append(senses, AT_MOST), np.append(sides, 0.0 if impossible else 1.0)
    cost[np.abs(cost) < SMALLEST] = 0.0
    return Portable(mip, cost, lower, upper, integer, source, senses, sides, matrix, origins)


def _matrix(mip: Mip) -> Matrix:
    matrix = Matrix(mip.starts, mip.columns, mip.values)
    tiny = (mip.values < SMALLEST) & (mip.values > -SMALLEST)
    return matrix.without(tiny) if tiny.any() else matrix


def _one_sided(mip: Mip, kept: Flags) -> tuple[Ints, Ints, Floats]:
    """For each row to write: the row it comes from, its sense and side. A range becomes two rows."""
    equal = mip.row_lower == mip.row_upper
    below, above = mip.row_lower > -LARGEST, (mip.row_upper < LARGEST) & ~equal
    source, is_upper = np.nonzero(np.column_stack([below & kept, above & kept]))
    senses = np.where(is_upper, AT_MOST, np.where(equal[source], EQUAL, AT_LEAST))
    sides = np.where(is_upper, mip.row_upper[source], mip.row_lower[source])
    return source, senses, sides


def _origins(mip: Mip, source: Ints) -> dict[int, str]:
    edges = np.searchsorted(source, np.cumsum([0, *(block.count for block in mip.row_blocks)])).tolist()
    origins, previous = {}, ""
    for block, (first, last) in zip(mip.row_blocks, pairwise(edges), strict=True):
        if first < last and block.origin != previous:
            origins[first] = previous = block.origin
    return origins


def texts(strings: Iterable[str]) -> Texts:
    return np.fromiter(strings, object)
