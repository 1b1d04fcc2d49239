"""Sums over many flights that are whole in a schedule, and need not be in an LP.

One counts the drops. The others are what a row such as `30 z ≥ the delays of 30 flights` adds up: where z is
at most 2.05, those delays come to at most 61, and not 61.5.
"""

import numpy as np

from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.mip import Floats, Ints
from airlane_search.state.rows import Rows

_NOISE = 1e-6


class Sums:
    """Their rows are `≥ limit`: the drops, the drops negated, and each other sum in its grain."""

    def __init__(self, side: SideRows) -> None:
        row, column, value = side.column_entries()
        is_alone = (np.bincount(row, minlength=len(side.origins)) == 1) & np.isinf(side.row_upper)
        is_plain = is_alone[row] & (side.table_grains[row] > 0)
        # Such a column can be lowered to the next value that one of its sums gives it, and breaks no row.
        can_sink = (side.cost >= 0) & ~side.integer
        can_sink[column[~np.isinf(side.row_upper[row]) | ((value > 0) & ~is_plain)]] = False
        at = np.flatnonzero(can_sink[column] & (value > 0))
        is_finer = value[at] * side.grains[column[at]] < 0.99 * side.table_grains[row[at]]
        at = at[np.isin(column[at], column[at[is_finer]])]
        #: Sum i is that of `rows[i]`. With `slopes[i]` times its column, it must come to `needs[i]`.
        self.rows, self.columns, self._grains = row[at], column[at], side.table_grains[row[at]]
        self._slopes, self._needs = value[at] / self._grains, side.row_lower[self.rows] / self._grains

    def __len__(self) -> int:
        return 2 + len(self.rows)

    def over(self, rules: Rows, size: int, drops: Ints) -> Rows:
        """`rules` are over `size` options and then the rules' columns."""
        number = np.r_[np.arange(size), np.full(max(0, rules.columns.max(initial=0) + 1 - size), -1)]
        others = rules[self.rows].renumbered(number)
        counts = Rows(np.full(2, len(drops)), np.r_[drops, drops], np.repeat([1.0, -1.0], len(drops)))
        return counts + Rows(others.sizes, others.columns, others.values / self._grains[others.row_of_entry])

    def least(self, own_upper: Floats) -> Floats:
        """What each sum other than the drops must come to, if the columns are no higher."""
        needed = self._needs - self._slopes * own_upper[self.columns]
        return np.asarray(np.ceil(needed - _NOISE * (1 + np.abs(needed))))

    def values_around(self, column: int, near: float) -> tuple[float, float]:
        """Of the values that its sums can give the column: the last up to `near`, and the next."""
        own = self.columns == column
        least = self.least(np.full(self.columns.max() + 1, near))[own]
        needs, slopes = self._needs[own], self._slopes[own]
        return float(((needs - least) / slopes).max()), float(((needs - least + 1) / slopes).min())
