"""Bounds on what the rules read: their own columns, the tables of single flights, and whole sums.

A rule such as "the largest delay" or "on one track" has a weak LP, which meets it on average only.
Splitting the range of one such quantity, and drawing the consequences, closes options and makes up for that.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from airlane_compiler.exact import Number
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.rules.linear import Atom
from airlane_search import tuning
from airlane_search.lp.master import Master
from airlane_search.state.pool import Pool

_PASSES = 10
_NOISE = 1e-6


@dataclass(frozen=True)
class Box:
    """For the rules' columns, then their tables, and last the count of drops."""

    lower: Floats
    upper: Floats


class Quantities:
    def __init__(self, pool: Pool) -> None:
        side, option_table = pool.group.side_rows, pool.group.problem.option_table
        self.pool, self.side, self.own = pool, side, len(side.cost)
        uses, self.sums = side.uses, pool.group.sums
        self.whole = Box(
            np.r_[side.lower, np.zeros(len(uses) + 1)],
            np.r_[side.upper, [use.highest.sum() for use in uses], len(pool.group)],
        )
        self.grain = np.r_[side.grains, [1 / use.unit for use in uses], 1].astype(float)
        # Such a column is split at the values of its sums, which need not be multiples of its grain.
        self.grain[self.sums.columns] = _NOISE**2
        row, column, value = side.column_entries()
        row = np.r_[row, [each for use in uses for each in use.rows]].astype(np.int64)
        column = np.r_[column, [self.own + at for at, use in enumerate(uses) for _ in use.rows]].astype(
            np.int64
        )
        value = np.r_[value, [each for use in uses for each in use.factors]]
        # Every row as a·v ≥ b, so an equality stands twice.
        twice, count = np.isfinite(side.row_upper)[row], len(side.origins)
        self.row, self.column = np.r_[row, row[twice] + count], np.r_[column, column[twice]]
        self.value, self.needs = np.r_[value, -value[twice]], np.r_[side.row_lower, -side.row_upper]
        #: The columns of costs between two flights, which cuts see to; and the rows that have none of them.
        self.inner, self.wanted = pool.group.pair_cost_columns, np.ones(len(self.needs), bool)
        self.wanted[self.row[np.r_[self.inner, np.zeros(len(uses), bool)][self.column]]] = False
        self.single = np.r_[np.zeros(self.own, bool), [len(use.flights) == 1 for use in uses], False].astype(
            bool
        )
        # Only a row that reads a single flight can be met on average and yet broken by its options.
        self.wanted &= np.bincount(self.row, self.single[self.column], len(self.needs)) > 0
        # For each option of the pool, each table that it gives a value to.
        by_flight = np.argsort(pool.owner, kind="stable")
        found = list(side.table_entries(option_table, pool.options[by_flight]))
        self.option = by_flight[
            np.concatenate([np.zeros(0, np.int64), *(options for _, options, _ in found)])
        ]
        self.entry = np.concatenate([np.zeros(0), *(values for _, _, values in found)])
        self.table = np.repeat(self.own + np.arange(len(uses)), [len(options) for _, options, _ in found])

    def like(self, values: Mapping[Atom, Number]) -> Box:
        """Holds each column that many rows lean on, such as a largest delay, at its value in a schedule."""
        lower, upper = self.whole.lower.copy(), self.whole.upper.copy()
        leaning = np.bincount(self.column, self.value > 0, len(lower))[: self.own] * (self.side.cost > 0)
        for column, (atom, unit) in enumerate(self.side.units.items()):
            if leaning[column] >= tuning.MANY_ROWS and atom in values and not self.inner[column]:
                lower[column] = upper[column] = values[atom] / unit
        return Box(lower, upper)

    def restrict(self, master: Master, box: Box) -> Box | None:
        """Gives what the rows leave of the box. If that is nothing, the master stays as it is."""
        if (left := self.tightened(box)) is None:
            return None
        closed = self.closed(left)
        if not np.bincount(self.pool.owner[~closed], minlength=len(self.pool.group)).all():
            return None
        least, widest = (
            np.r_[each.lower[-1], -each.upper[-1], self.sums.least(each.upper)] for each in (left, self.whole)
        )
        master.limit_sums(np.where(least > widest, least, -np.inf))
        master.restrict(closed, left.lower[: self.own], left.upper[: self.own])
        return left

    def closed(self, box: Box) -> Flags:
        """The options that would take a table out of the box. No other flight's entry is negative."""
        too_low = (self.entry < box.lower[self.table] - _NOISE) & self.single[self.table]
        closed = np.zeros(len(self.pool), bool)
        closed[self.option[too_low | (self.entry > box.upper[self.table] + _NOISE)]] = True
        closed[self.pool.drops] |= box.upper[-1] < 0.5
        return closed

    def tightened(self, box: Box) -> Box | None:
        """What the rows leave of the box; None if nothing."""
        for _ in range(_PASSES):
            best = self.value * np.where(self.value > 0, box.upper[self.column], box.lower[self.column])
            sizes = np.bincount(self.row, np.abs(best), len(self.needs))
            spare = np.bincount(self.row, best, len(self.needs)) - self.needs + _NOISE + 1e-12 * sizes
            if (spare < 0).any():
                return None
            # No quantity can be further from its best end than its row has to spare.
            with np.errstate(over="ignore"):
                room = (
                    np.floor(spare[self.row] / np.abs(self.value) / self.grain[self.column])
                    * self.grain[self.column]
                )
            lower, upper, up = box.lower.copy(), box.upper.copy(), self.value > 0
            np.maximum.at(lower, self.column[up], (box.upper[self.column] - room)[up])
            np.minimum.at(upper, self.column[~up], (box.lower[self.column] + room)[~up])
            if (lower > upper + _NOISE).any():
                return None
            box, unchanged = (
                Box(lower, np.maximum(lower, upper)),
                (lower == box.lower).all() and (upper == box.upper).all(),
            )
            if unchanged:
                break
        return box

    def split(self, box: Box, master: Master) -> list[Box]:
        """Two boxes that hold the box's schedules and part its LP solution; none if it needs no parting."""
        mean, worst = self._values(master)
        lacking = self.needs - np.bincount(self.row, self.value * worst, len(self.needs))
        noise = max(10 * _NOISE, 2 * master.tolerance)
        drops = float(master.shares[self.pool.drops].sum())
        if abs(drops - round(drops)) > noise and box.lower[-1] < drops < box.upper[-1]:
            return self._parted(box, len(mean) - 1, drops)[:: 1 if drops % 1 > 0.5 else -1]
        if parts := self.split_by_sums(box, master):
            return parts
        cheated = np.flatnonzero(
            (lacking[self.row] > 10 * _NOISE)
            & self.wanted[self.row]
            & (box.lower < box.upper - _NOISE)[self.column]
        )
        columns = self.column[cheated]
        leaning = np.bincount(columns, minlength=len(mean))[: self.own] * ~self.side.integer
        if leaning.max(initial=0) >= tuning.MANY_ROWS:
            # Halfway to where the column would cover every option that the LP takes.
            quantity = int(leaning.argmax())
            entries = cheated[columns == quantity]
            pulls = lacking[self.row[entries]] / self.value[entries]
            return self._parted(box, quantity, mean[quantity] + pulls[np.abs(pulls).argmax()] / 2)
        undecided = np.abs(mean[: self.own] - np.rint(mean[: self.own])) * (self.side.integer & ~self.inner)
        if undecided.max(initial=0) > noise:
            return self._parted(box, int(undecided.argmax()), mean[undecided.argmax()])
        spread = np.abs(self.value * (mean[self.column] - worst))[cheated] / np.abs(self.value[cheated])
        if spread.max(initial=0) > noise:
            weights = np.abs(master.rule_duals)[self.row[cheated] % len(self.side.origins)] + _NOISE
            quantity = int(columns[(spread * np.abs(self.value[cheated]) * weights).argmax()])
            return self._parted(box, quantity, mean[quantity])
        return []

    def split_by_sums(self, box: Box, master: Master) -> list[Box]:
        """Between two of the values that whole sums can give a column."""
        mean = master.own_values
        for column in np.unique(self.sums.columns).tolist():
            last, following = self.sums.values_around(
                column, min(max(mean[column], box.lower[column]), box.upper[column])
            )
            if (
                following <= box.upper[column] + _NOISE
                and master.own_cost[column] * (following - last) > master.bounds.step / 4
            ):
                return self._halves(
                    box, column, max(last, box.lower[column]), min(following, box.upper[column])
                )[::-1]
        return []

    def _values(self, master: Master) -> tuple[Floats, Floats]:
        """Each quantity's value in the LP; and for each entry of a row, the worst of any option taken."""
        taken: Ints = np.flatnonzero(master.shares[self.option] > max(_NOISE, master.tolerance))
        table, entry = self.table[taken], self.entry[taken]
        mean = np.bincount(table, entry * master.shares[self.option[taken]], len(self.single)).astype(float)
        mean[: self.own] = master.own_values
        least, most = mean.copy(), mean.copy()
        single = self.single[table]
        np.minimum.at(least, table[single], entry[single])
        np.maximum.at(most, table[single], entry[single])
        return mean, np.where(self.value > 0, least[self.column], most[self.column])

    def _parted(self, box: Box, quantity: int, near: float) -> list[Box]:
        grain, low, high = self.grain[quantity], box.lower[quantity], box.upper[quantity]
        if grain < 100 * _NOISE:
            return []
        last = low + grain * min(
            max(math.floor((near - low) / grain + _NOISE), 0), round((high - low) / grain) - 1
        )
        return self._halves(box, quantity, last, last + grain)

    def _halves(self, box: Box, quantity: int, last: float, following: float) -> list[Box]:
        upper, lower = box.upper.copy(), box.lower.copy()
        upper[quantity], lower[quantity] = last, following
        return [Box(box.lower, upper), Box(lower, box.upper)]
