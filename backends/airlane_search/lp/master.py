"""The LP of `slots` over a pool, with the rows that have been needed so far, and the bound from its duals."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_search.lagrangian.lane_sequences import LaneSequences
from airlane_search.lp.cliques import TAKEN, full_windows, overfull_cliques, windows_from
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.pool import Pool
from airlane_search.state.rows import Rows

if TYPE_CHECKING:
    from airlane_search.lp.rule_cuts import RuleCuts

FLIGHT, RULE, SUM, WINDOW, CLIQUE, CUT, RULE_CUT = range(7)
ZERO = 1e-6


class Stalled(Exception):
    """The method gains too little for its work. Another may go on from where it stands."""


class Master(ABC):
    """`bound` holds for every schedule within the pool, and one that takes option o costs at least
    `bound + reduced[o]`. Both are worked out here from the duals, so they rest on no status of an LP solver.
    Any row may be broken at a penalty, which keeps the LP feasible. The rules' own columns come after
    the options.
    """

    #: Whether a solve gives a vertex, and not a point near the optimum.
    is_exact: ClassVar[bool]
    #: The gap for each flight that will do, as a part of what a flight pays above its least cost.
    accuracy = 0.0
    #: The options that the method works on.
    active: Ints
    #: A smaller share counts as none, and a row that is broken by less as kept.
    least_share, tolerance = TAKEN, ZERO
    #: Idle rows are taken out once they are this part of all.
    idle_share = 0.0
    #: The most rows that go into one cut.
    longest_sum: float = math.inf

    def __init__(
        self,
        bounds: GroupBounds,
        pool: Pool,
        sequences: LaneSequences | None = None,
        scale: float = 1.0,
        feasibility: bool = False,
    ) -> None:
        """`scale` is about what an ordinary flight pays above its least cost.

        With `feasibility`, only broken rows cost anything: a positive bound means no schedule.
        """
        self.bounds, self.pool, self.scale = bounds, pool, scale
        group, side = pool.group, pool.group.side_rows
        self.cost = np.zeros(len(pool)) if feasibility else pool.options.cost
        self.own_cost = side.cost * (0 if feasibility else 1 / float(group.problem.unit))
        spread = np.ptp(self.cost) if len(pool) else 0.0
        self.penalty = (
            1.0 if feasibility else 4 * (1 + spread + np.abs(self.own_cost) @ (side.upper - side.lower))
        )
        self._cheapest = np.zeros(len(group)) if feasibility else group.cheapest
        self.sequences = sequences if len(pool.gap) == 1 else None
        if self.sequences:
            self._cells = self.sequences.cells(pool.options[pool.first_flown :])
        self._closed: Ints = np.zeros(0, np.int64)
        self.own_bounds = side.lower, side.upper
        self._rounds_without_cliques, self._random = 0, Random(bounds.total.settings.seed)
        self.rows, self.lower, self.upper, self.kinds = self._first_rows()
        self._idle = np.zeros(len(self.rows), np.int64)
        self.shares, self.own_values = np.zeros(len(pool)), side.lower.copy()
        self.duals, self.slack = np.zeros(len(self.rows)), np.zeros(len(self.rows))
        self.objective = -math.inf
        self._certificate = -math.inf, self._cheapest, self.rule_duals
        self.bound, self.reduced = -math.inf, np.zeros(len(pool))

    @property
    def latest(self) -> Floats:
        """The options' reduced costs at the present duals, whether or not these give the best bound."""
        return self._reduced_costs(self.duals)[: len(self.pool)]

    @property
    def scales(self) -> Floats:
        """By flight. Those that compete not to be dropped pay far more than the others."""
        return np.maximum(self.scale, (self.duals[: len(self._cheapest)] - self._cheapest) / 2)

    def _first_rows(self) -> tuple[Rows, Floats, Floats, Ints]:
        pool, group, side = self.pool, self.pool.group, self.pool.group.side_rows
        by_flight = pool.by_flight
        rows = Rows(np.bincount(pool.owner, minlength=len(group)), by_flight, np.ones(len(pool)))
        if len(side.origins):
            row, option, value = side.option_entries(group.problem.option_table, pool.options[by_flight])
            rows += Rows(np.bincount(row, minlength=len(side.origins)), by_flight[option], value)
            row, column, value = side.column_entries()
            rows = rows.beside(
                Rows(np.bincount(row + len(group), minlength=len(rows)), column + len(pool), value)
            )
        rows += group.sums.over(rows[np.arange(len(group), len(rows))], len(pool), pool.drops)
        ones, free = np.ones(len(group)), np.full(len(group.sums), np.inf)
        kinds = np.repeat([FLIGHT, RULE, SUM], [len(group), len(side.origins), len(free)])
        return rows, np.r_[ones, side.row_lower, -free], np.r_[ones, side.row_upper, free], kinds

    @abstractmethod
    def rounds(self) -> Iterator[None]:
        """Solves the LP over the whole pool. Yields whenever it has taken a bound."""

    def optimise(self, enough: float = math.inf, watch: Callable[[], None] = lambda: None) -> bool:
        """Gives False if it stopped early, at a bound above `enough`. Calls `watch` after each round."""
        for _ in self.rounds():
            if self.bound > enough or self.bound == math.inf:
                return False
            watch()
        return True

    @abstractmethod
    def refresh(self) -> None:
        """Solves the LP well enough to cut or round, though not to bound."""

    @abstractmethod
    def copy(self, kept: Flags) -> Self:
        """The same LP over some of the options, from the same point. It is not yet solved."""

    @property
    @abstractmethod
    def uses_artificial_slack(self) -> bool:
        """Whether the solution pays the penalty for a broken row."""

    @abstractmethod
    def promising(self) -> Flags:
        """The options that a dive from this solution may need."""

    def snapshot(self) -> Self:
        """To start another LP from, whatever becomes of this one. It cannot be solved."""
        twin = copy(self)
        twin.duals, twin.shares = self.duals.copy(), self.shares.copy()
        return twin

    def refine(self) -> None:  # noqa: B027
        """A hint: the next bound should be as good as it can be, even if that takes longer."""

    def allow_work(self, amount: float) -> None:  # noqa: B027
        """A hint: after this much more work, as `Simplex` counts it, a solve may raise `Stalled`."""

    def stabilise(self, centre: Floats, width: Floats | float) -> None:  # noqa: B027
        """A hint: the flights' duals are expected within `width` of `centre`."""

    def add_rows(self, kind: Ints | int, rows: Rows, limits: Floats | None = None) -> int:
        if count := len(rows):
            self.rows += rows
            self.lower = np.r_[self.lower, np.full(count, -np.inf)]
            self.upper = np.r_[self.upper, np.ones(count) if limits is None else limits]
            self.kinds = np.r_[self.kinds, np.full(count, kind)]
            self._idle, self.duals, self.slack = (
                np.r_[each, np.zeros(count, each.dtype)] for each in (self._idle, self.duals, self.slack)
            )
        return count

    def take_rows(self, other: Master, number: Ints) -> None:
        """Adds the other's windows, cliques and cuts. `number` has each of its options' place here, or −1."""
        added = np.flatnonzero(other.kinds >= WINDOW)
        is_window = other.kinds[added] == WINDOW
        rows = other.rows[added].renumbered(np.r_[number, len(self.pool) + np.arange(len(self.own_cost))])
        if is_window.any():
            # A window holds all of a pool's options from its first one on, so it is taken afresh.
            windows = other.rows[added[is_window]]
            starts = np.r_[other.pool.position, math.inf][
                np.where(windows.sizes, np.r_[windows.columns, -1][windows.starts], -1)
            ]
            place = np.where(is_window, len(rows) + np.cumsum(is_window) - 1, np.arange(len(rows)))
            rows = (rows + windows_from(self.pool, starts))[place]
        self.add_rows(other.kinds[added], rows, other.upper[added])

    def take_bound_of(self, other: Master) -> None:
        """It is for the same pool, under the same restriction."""
        self._certificate, self.objective = other._certificate, other.objective
        self.bound, self.reduced = other.bound, other.reduced

    def _reduced_costs(self, duals: Floats) -> Floats:
        """Of all columns. Infinite for a closed option."""
        reduced: Floats = np.r_[self.cost, self.own_cost]
        reduced -= self.rows.weighted_sum(duals, len(reduced))
        reduced[self._closed] = np.inf
        return reduced

    def _take_bound(self, known: Floats | None = None) -> tuple[Floats, Floats, Floats | None]:
        """Gives the reduced costs, as they are and at their least, and what each lane's sequence earns."""
        pool = self.pool
        duals = np.where(self.kinds == WINDOW, 0.0, self.duals) if self.sequences else self.duals
        plain, own = np.split(
            self._reduced_costs(duals) if known is None or self.sequences else known, [len(pool)]
        )
        reduced, profits = plain.copy(), None
        used = np.flatnonzero(duals)
        sides = np.where(duals > 0, self.lower, self.upper)
        if self.sequences:
            # Best sequences stand in for the duals of all windows, held or not.
            first = pool.first_flown
            before, after, profits = self.sequences.best(self._cells, -reduced[first:])
            dropping = np.minimum(reduced[:first], 0)
            reduced[:first] -= dropping
            reduced[first:] += (profits - before - after).ravel()[self._cells]
            savings = np.concatenate([-profits, dropping])
        else:
            # Each flight takes one option, so at best its least.
            savings = pool.least_by_flight(reduced)
            reduced -= np.where(np.isfinite(savings), savings, 0)[pool.owner]
        parts = np.concatenate(
            [duals[used] * sides[used], np.minimum(*(own * each for each in self.own_bounds)), savings]
        )
        # It is infinite if a flight has no open option. Duals that are not numbers give no bound.
        bound = float(parts.sum() - 1e-14 * np.abs(parts[np.isfinite(parts)]).sum())
        if bound >= self.bound - ZERO:
            self.bound, self.reduced = bound, reduced
            flight_duals = duals[: len(pool.group)] + (0 if self.sequences else savings)
            self._certificate = bound, flight_duals, duals[self.kinds == RULE]
        return plain, reduced, profits

    def wider_pool(self, threshold: float, most: int | None = None) -> Pool:
        """Adds the options whose reduced cost is at most `threshold`. For an LP that is not restricted.

        An option from outside counts in no clique or cut, so only its flight and the rules price it. A
        flight gains at `most` so many.
        """
        pool, group = self.pool, self.pool.group
        bound, flight_duals, rule_duals = self._certificate
        options, charged = group.coupling.within(
            flight_duals + threshold + self.bounds.noise(bound), rule_duals
        )
        new = np.flatnonzero(pool.find(options) < 0)
        owners, least = group.owners(options[new]), np.zeros(len(group))
        reduced = charged[new] - flight_duals[owners]
        np.minimum.at(least, owners, reduced)
        self.bounds.prove(bound + least.sum())
        if most is not None:
            order = np.lexsort((reduced, owners))
            is_taken = np.arange(len(order)) - np.searchsorted(owners[order], owners[order]) < most
            taken, left = order[is_taken], order[~is_taken]
            beyond = reduced[left] - least[owners[left]] - self.bounds.noise(bound)
            new, reduced, threshold = new[taken], reduced[taken], beyond.min(initial=threshold)
        options = Options.joined([pool.options, options[new]])
        cost_limit = (
            math.inf if len(options) == group.option_counts.sum() else bound + least.sum() + threshold
        )
        order = np.argsort(options.flight, kind="stable")
        reduced_cost = np.r_[self.reduced, np.maximum(reduced, 0)][order]
        return Pool(group, options[order], reduced_cost, max(cost_limit, pool.cost_limit))

    @cached_property
    def _rule_cuts(self) -> RuleCuts:
        from airlane_search.lp.rule_cuts import RuleCuts

        return RuleCuts(self.pool, self.rows[np.flatnonzero(self.kinds == RULE)])

    def _separate(self) -> int:
        """Adds rows that the solution breaks. If there are none, its whole options are not in conflict."""
        count = self._separate_conflicts()
        if len(self.own_values):
            values = np.r_[self.shares, self.own_values]
            count += self.add_rows(
                RULE_CUT, *self._rule_cuts.broken_by(values, max(2 * self.tolerance, 1e-3))
            )
        return count

    def _separate_conflicts(self) -> int:
        problem = self.pool.group.problem
        if problem.conflicts.separation is not None and problem.conflicts.separation.uniform:
            count = self.add_rows(
                WINDOW, full_windows(self.pool, self.shares, 1 + self.tolerance / 10, self._windows())
            )
            # Under a rule with a column of its own, a flight gains by splitting itself along one lane.
            split_pays = len(self.own_values) and self.tolerance > ZERO
            if (problem.conflicts.only_lanes and not split_pays) or count > (self.tolerance > ZERO) * len(
                self.rows
            ) / 50:
                return count
            return count + self.add_rows(CLIQUE, self._cliques())
        return self.add_rows(CLIQUE, self._cliques()) if problem.conflicts.exist else 0

    def _windows(self) -> Ints:
        """Where the windows that are rows already begin."""
        first = self.rows.starts[(self.kinds == WINDOW) & (self.rows.sizes > 0)]
        return np.sort(self.pool.position[self.rows.columns[first]])

    def cut(self, most: int) -> int:
        """Adds cuts against the solution, and says how many."""
        from airlane_search.lp.zero_half import zero_half_cuts

        self._drop_idle_rows()
        usable = np.flatnonzero(~np.isin(self.kinds, (RULE, SUM, RULE_CUT)))
        shares = self.shares * (self.shares > self.least_share)
        slack = np.where(self.slack > self.tolerance, self.slack, 0)
        rows = self.rows
        if len(self.pool) > 20_000:
            # A cut is valid without any of its options, and seldom needs those that are far from being taken.
            near = (self.latest <= self._margin / 4) | (self.shares > 0)
            rows = rows.renumbered(
                np.r_[np.where(near, np.arange(len(near)), -1), np.full(len(self.own_values), -1)]
            )
        count = self.add_rows(
            CUT,
            *zero_half_cuts(rows, self.upper, slack, usable, shares, most, self.longest_sum, self._random),
        )
        # With one separation, cliques seldom add to the windows, so they are looked for now and then.
        self._rounds_without_cliques += 1
        if (
            len(self.pool.gap) == 1
            and self.pool.gap[0, 0]
            and (self._rounds_without_cliques % 4 == 1 or not count)
        ):
            cliques = self.add_rows(CLIQUE, self._cliques())
            count, self._rounds_without_cliques = (
                count + cliques,
                0 if cliques > 3 else self._rounds_without_cliques,
            )
        return count

    @property
    def _margin(self) -> float:
        """Twice what a flight's dual is above its least cost, on average."""
        return 2 * max(0.0, float((self.duals[: len(self._cheapest)] - self._cheapest).mean()))

    def graph(self) -> Graph:
        def likely() -> Flags:
            ceilings = self.duals[: len(self._cheapest)] + 2 * self._margin
            return np.asarray(self.cost <= ceilings[self.pool.owner])

        return self.pool.graph(self.shares > self.least_share, likely)

    def eligible(self) -> Flags:
        """On lanes cliques are large, and an option that costs far more than its flight's dual needs none."""
        if self.pool.group.problem.conflicts.separation is None:
            return np.ones(len(self.pool), bool)
        return np.asarray(
            self.cost <= (self.duals[: len(self._cheapest)] + self._margin / 2)[self.pool.owner]
        )

    def _cliques(self) -> Rows:
        priority = self.latest - 1e-3 * self.shares - self._margin / 20
        loads = np.full(len(self.pool), 1 + max(self.tolerance, 1e-3))
        # An inexact solution breaks some rows that it has. A new clique must be fuller than those.
        broken = np.flatnonzero(
            ((self.kinds == WINDOW) | (self.kinds == CLIQUE)) & (self.slack < -self.tolerance)
        )
        rows = self.rows[broken]
        np.maximum.at(loads, rows.columns, np.repeat(1 + self.tolerance / 2 - self.slack[broken], rows.sizes))
        return overfull_cliques(self.graph(), self.shares, self.eligible(), priority, self.least_share, loads)

    def _drop_idle_rows(self) -> Ints:
        self._idle = np.where((self.slack > self.tolerance) & (self.duals == 0), self._idle + 1, 0)
        idle = (self.kinds >= WINDOW) & (self._idle > np.where(self.kinds == CUT, 1, 6))
        if idle.sum() > self.idle_share * len(idle):
            self._keep_rows(np.flatnonzero(~idle))
            return np.flatnonzero(idle)
        return np.zeros(0, np.int64)

    def _keep_rows(self, kept: Ints) -> None:
        self.rows, self.lower, self.upper = self.rows[kept], self.lower[kept], self.upper[kept]
        self.kinds, self._idle = self.kinds[kept], self._idle[kept]
        self.slack, self.duals = self.slack[kept], self.duals[kept]

    def restrict(self, closed: Flags, own_lower: Floats, own_upper: Floats) -> None:
        """From now on, the LP and its bound are for the schedules that keep to this."""
        self._closed, self.own_bounds, self.bound = np.flatnonzero(closed), (own_lower, own_upper), -math.inf

    def limit_sums(self, least: Floats) -> None:
        """Restricts it further, to the schedules whose `Sums` come to at least this."""
        rows = np.flatnonzero(self.kinds == SUM)
        self.lower, self.bound = self.lower.copy(), -math.inf
        self.lower[rows] = least
        self.duals[rows[np.isinf(least)]] = 0

    @property
    def least_sums(self) -> Floats:
        return self.lower[np.flatnonzero(self.kinds == SUM)]

    @property
    def closed(self) -> Flags:
        return np.bincount(self._closed, minlength=len(self.pool)) > 0

    @property
    def rule_duals(self) -> Floats:
        return self.duals[np.flatnonzero(self.kinds == RULE)]

    @property
    def fractional(self) -> Flags:
        return (self.shares > 10 * self.least_share) & (self.shares < 1 - 10 * self.least_share)
