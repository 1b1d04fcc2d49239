"""Sparse rows over the options of a pool. SciPy would do, but takes longer to import than a day to solve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from airlane_compiler.kernels import Kernel
from airlane_compiler.mip import Floats, Ints, spans

_WORTH_COMPILING = 20_000


@dataclass(frozen=True)
class Rows:
    """Row r takes the next `sizes[r]` of the columns and values."""

    sizes: Ints
    columns: Ints
    values: Floats

    def __len__(self) -> int:
        return len(self.sizes)

    @staticmethod
    def of_ones(members: Sequence[Ints]) -> Rows:
        columns = np.concatenate([np.zeros(0, np.int64), *members])
        return Rows(np.array([len(each) for each in members], np.int64), columns, np.ones(len(columns)))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.sizes)

    def __getitem__(self, rows: Ints) -> Rows:
        entries = spans(self.starts[rows], self.sizes[rows])
        return Rows(self.sizes[rows], self.columns[entries], self.values[entries])

    def __add__(self, below: Rows) -> Rows:
        return Rows(
            np.concatenate([self.sizes, below.sizes]),
            np.concatenate([self.columns, below.columns]),
            np.concatenate([self.values, below.values]),
        )

    def beside(self, right: Rows) -> Rows:
        """Each row followed by the same row of the other."""
        ends = np.repeat(self.starts + self.sizes, right.sizes)
        columns, values = (
            np.insert(self.columns, ends, right.columns),
            np.insert(self.values, ends, right.values),
        )
        return Rows(self.sizes + right.sizes, columns, values)

    def renumbered(self, new_column: Ints) -> Rows:
        """Columns whose new number is negative are left out."""
        kept = np.flatnonzero((new_column >= 0)[self.columns])
        sizes = np.diff(np.searchsorted(kept, self.starts), append=len(kept))
        return Rows(sizes, new_column[self.columns[kept]], self.values[kept])

    def transposed(self, width: int) -> Rows:
        order = np.argsort(self.columns, kind="stable")
        return Rows(np.bincount(self.columns, minlength=width), self.row_of_entry[order], self.values[order])

    def weighted_sum(self, weights: Floats, width: int) -> Floats:
        """The sum of the rows, each times its weight."""
        if Kernel.loaded and len(self.columns) > _WORTH_COMPILING:
            return self.weighted_sum_by_loop(weights, width)
        used = np.flatnonzero(weights)
        rows = self[used]
        return np.bincount(rows.columns, rows.values * np.repeat(weights[used], rows.sizes), width).astype(
            float
        )

    def weighted_sum_by_loop(self, weights: Floats, width: int) -> Floats:
        total = np.zeros(width)
        _add_up.compiled_or_interpreted(math.inf)(
            self.starts, self.sizes, self.columns, self.values, weights, total
        )
        return total


@Kernel
def _add_up(starts: Ints, sizes: Ints, columns: Ints, values: Floats, weights: Floats, total: Floats) -> None:
    for row in range(len(weights)):
        if weights[row] != 0:
            for entry in range(starts[row], starts[row] + sizes[row]):
                total[columns[entry]] += values[entry] * weights[row]


def uniform(random: Random, count: int) -> Floats:
    """Random numbers below 1, to break ties. NumPy's generator would take longer to import."""
    return np.frombuffer(random.randbytes(4 * count), np.uint32) / 2.0**32


def bits_of(bitset: int) -> list[int]:
    found = []
    while bitset:
        lowest = bitset & -bitset
        found.append(lowest.bit_length() - 1)
        bitset ^= lowest
    return found
