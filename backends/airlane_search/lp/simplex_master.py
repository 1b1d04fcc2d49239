"""The master LP by the simplex method, which is exact, and quick while few flights are split."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_search import tuning
from airlane_search.lagrangian.lane_sequences import LaneSequences
from airlane_search.lp.cliques import full_windows
from airlane_search.lp.master import SUM, WINDOW, ZERO, Master, Stalled
from airlane_search.lp.simplex import Simplex
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.pool import Pool
from airlane_search.state.rows import Rows


class SimplexMaster(Master):
    """HiGHS holds only the options that have been needed so far.

    Artificial columns pay the penalty. Those of the flights' rows also keep their duals in a box, which
    would otherwise swing between the vertices of a very degenerate LP. A box that binds is widened.
    """

    is_exact = True
    #: Beyond this much work, as `Simplex` counts it, a solve raises `Stalled`.
    most_work = math.inf

    def __init__(
        self,
        bounds: GroupBounds,
        pool: Pool,
        sequences: LaneSequences | None = None,
        scale: float = 1.0,
        feasibility: bool = False,
    ) -> None:
        super().__init__(bounds, pool, sequences, scale, feasibility)
        self._lp, own = Simplex(), len(self.own_cost)
        self._lp.add_rows(self.lower, self.upper, self.rows.renumbered(np.full(len(pool) + own, -1)))
        own_number = np.r_[np.full(len(pool), -1), np.arange(own)]
        self._lp.add_columns(self.own_cost, self.rows.renumbered(own_number).transposed(own), self.own_bounds)
        self._too_little = self._add_artificial(np.arange(len(self.rows)), 1, np.inf)
        # The box pays for taking a flight too often, so that needs a limit.
        equalities = np.flatnonzero(np.isfinite(self.upper))
        self._too_much = self._add_artificial(
            equalities, -1, np.where(equalities < len(pool.group), 1, np.inf)
        )
        self._first_option = own + len(self._too_little) + len(self._too_much)
        self.stabilise(self._cheapest, math.inf)
        #: The options that HiGHS holds, and the column of each option or −1.
        self.active = np.zeros(0, np.int64)
        self._column = own_number
        self._values, self._other_work = np.zeros(0), 0

    def _add_artificial(self, rows: Ints, sign: int, most: Floats | float) -> Ints:
        ones = np.ones(len(rows))
        columns = Rows(np.ones(len(rows), np.int64), rows, ones * sign)
        return self._lp.add_columns(ones * self.penalty, columns, (ones * 0, ones * most))

    def stabilise(self, centre: Floats, width: Floats | float) -> None:
        """Keeps the flights' duals within `width` of `centre`, and within the penalty of their least cost."""
        count = len(centre)
        self._centre = np.clip(centre, self._cheapest - self.penalty, self._cheapest + self.penalty)
        self._width = np.minimum(np.broadcast_to(width, count), 2 * self.penalty)
        highest = np.minimum(self._centre + self._width, self._cheapest + self.penalty)
        lowest = np.maximum(self._centre - self._width, self._cheapest - self.penalty)
        self._lp.set_costs(np.r_[self._too_little[:count], self._too_much[:count]], np.r_[highest, -lowest])

    def _widen_box(self) -> int:
        count = len(self._centre)
        used = self._values[self._too_little[:count]] + self._values[self._too_much[:count]] > ZERO
        binding = used & (self._width < 2 * self.penalty)
        if binding.any():
            self.stabilise(self._centre, np.where(binding, 4 * self._width, self._width))
        return int(binding.sum())

    def add_options(self, options: Ints) -> int:
        if len(options):
            if self.sequences and len(self.active):
                self.add_rows(WINDOW, self._windows_around(options))
            numbers = np.full(len(self._column), -1)
            numbers[options] = np.arange(len(options))
            columns = self.rows.renumbered(numbers).transposed(len(options))
            self._column[options] = self._lp.add_columns(self.cost[options], columns)
            self.active = np.concatenate([self.active, options])
        return len(options)

    def _windows_around(self, options: Ints) -> Rows:
        """The missing windows in which new options meet taken ones. Without them the LP would overshoot."""
        shares = self.shares.copy()
        shares[options] = 1
        return full_windows(self.pool, shares, known=self._windows())

    def add_rows(self, kind: Ints | int, rows: Rows, limits: Floats | None = None) -> int:
        if count := super().add_rows(kind, rows, limits):
            self._lp.add_rows(self.lower[-count:], self.upper[-count:], rows.renumbered(self._column))
        return count

    def _drop_idle_rows(self) -> Ints:
        if len(idle := super()._drop_idle_rows()):
            self._lp.remove_slack_rows(idle)
        return idle

    @property
    def work(self) -> int:
        return self._lp.work + self._other_work

    def allow_work(self, amount: float) -> None:
        self.most_work = self.work + amount

    def promising(self) -> Flags:
        count = min(len(self.pool) - 1, tuning.LIKELY_OPTIONS * len(self.pool.group))
        return np.asarray(self.reduced <= np.partition(self.reduced, count)[count])

    def _checkpoint(self) -> None:
        self.bounds.checkpoint()
        if self.work > self.most_work:
            raise Stalled

    def solve(self) -> None:
        self._other_work += (len(self.rows.columns) + 5 * len(self.pool)) // 10
        vertex = self._lp.solve(self._checkpoint)
        self.objective, self._values = vertex.objective, vertex.values
        self.shares = np.zeros(len(self.pool))
        self.shares[self.active] = np.maximum(vertex.values[self._column[self.active]], 0)
        self.own_values = vertex.values[: len(self.own_cost)]
        self.slack = self.upper - vertex.activities
        self.duals = np.where(
            np.isfinite(np.where(vertex.duals > 0, self.lower, self.upper)), vertex.duals, 0.0
        )

    def price(self) -> Ints:
        """Takes the bound that the duals give. Gives a few options for each flight that they call for."""
        pool = self.pool
        plain, reduced, profits = self._take_bound()
        wanted = (plain < -ZERO) & (self._column[: len(pool)] < 0)
        if profits is not None:
            # A lane lacks options only if its best sequence earns more than its windows are paid.
            first, windows = pool.first_flown, (self.kinds == WINDOW) & (self.rows.sizes > 0)
            lanes = self._cells % len(profits)
            window_lanes = lanes[self.rows.columns[self.rows.starts[windows]] - first]
            paid = np.bincount(window_lanes, -self.duals[windows], len(profits))
            wanted[first:] &= (reduced[first:] < ZERO) & (profits > paid + ZERO)[lanes]
        options = np.flatnonzero(wanted)
        return pool.likeliest(options, reduced[options] + pool.reduced_cost[options], tuning.ADDED_PER_FLIGHT)

    def settle(self, most_solves: float = math.inf) -> bool:
        """Solves the LP over the options held, with the rows and room it needs. Says if it got there."""
        while True:
            self.solve()
            most_solves -= 1
            if most_solves <= 0:
                return False
            if not (self._separate() or self._widen_box()):
                return True

    def rounds(self) -> Iterator[None]:
        while True:
            settled = self.settle(most_solves=3)
            wanted = self.price()
            yield
            if not self.add_options(wanted) and settled:
                return

    def start_like(self, other: Master) -> None:
        """From the rows and the point of a master over the same pool."""
        self.take_rows(other, np.arange(len(self.pool)))
        near = (other.shares > 0) | (other.latest <= other.scales[self.pool.owner] / 4)
        near[: self.pool.first_flown] = True
        self.add_options(np.flatnonzero(near))
        self.restrict(other.closed, *other.own_bounds)
        self.limit_sums(other.least_sums)
        self.stabilise(other.duals[: len(self.pool.group)], other.scales)
        self._lp.start_from_the_interior()

    def refresh(self) -> None:
        self.settle()
        if self.add_options(self.price()):
            self.settle()

    def copy(self, kept: Flags) -> Self:
        twin = type(self)(self.bounds, self.pool.narrowed(kept), self.sequences, self.scale)
        number, held = np.where(kept, np.cumsum(kept) - 1, -1), self.active[kept[self.active]]
        twin.take_rows(self, number)
        twin.add_options(number[held])
        twin.restrict(np.zeros(len(twin.pool), bool), *self.own_bounds)
        twin.limit_sums(self.least_sums)
        twin.most_work = self.most_work - self.work
        twin.penalty, twin.bound, twin.reduced = self.penalty, self.bound, self.reduced[kept]
        twin.stabilise(self._centre, self._width)
        twin._lp.start_like(self._lp, np.r_[np.arange(self._first_option), self._column[held]])
        return twin

    def fix(self, options: Ints) -> None:
        """Makes the LP take these options, which it holds. Its bound then holds only for that case."""
        self._lp.set_bounds(self._column[options], 1, np.inf)

    def restrict(self, closed: Flags, own_lower: Floats, own_upper: Floats) -> None:
        super().restrict(closed, own_lower, own_upper)
        self._lp.set_bounds(self._column[self.active], 0, np.where(closed[self.active], 0, np.inf))
        self._lp.set_bounds(np.arange(len(own_lower)), own_lower, own_upper)

    def limit_sums(self, least: Floats) -> None:
        super().limit_sums(least)
        self._lp.set_lower_limits(np.flatnonzero(self.kinds == SUM), least)

    @property
    def uses_artificial_slack(self) -> bool:
        return bool(self._values[np.r_[self._too_little, self._too_much]].max(initial=0) > ZERO)
