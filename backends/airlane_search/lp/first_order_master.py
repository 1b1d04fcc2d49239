"""The master LP by a first-order method, which is inexact, but stays quick when most flights are split."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_search import tuning
from airlane_search.lagrangian.lane_sequences import LaneSequences
from airlane_search.lp.master import CLIQUE, WINDOW, Master, Stalled
from airlane_search.lp.primal_dual import Lp, Matrix, Side, iterate, submatrix
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.pool import Pool


class FirstOrderMaster(Master):
    """Each round iterates over the active options, and then adds rows and options."""

    is_exact = False
    least_share, tolerance, idle_share = 1e-3, 0.02, 0.15
    longest_sum = tuning.FIRST_SUM

    def __init__(
        self, bounds: GroupBounds, pool: Pool, sequences: LaneSequences | None, scale: float
    ) -> None:
        super().__init__(bounds, pool, sequences, scale)
        count, size = len(pool.group), len(pool)
        # A rule's row is scaled so that an option adds at most 1 to it, and so is each of the rules' columns.
        rules = self.rows[np.arange(count, len(self.rows))]
        own, sizes, largest = rules.columns >= size, np.abs(rules.values), np.zeros(len(rules))
        np.maximum.at(largest, rules.row_of_entry[~own], sizes[~own])
        row, column, sizes = rules.row_of_entry[own], rules.columns[own] - size, sizes[own]
        widths, alone = np.maximum(self.own_bounds[1] - self.own_bounds[0], 1e-9), largest[row] == 0
        np.maximum.at(largest, row[alone], (sizes * widths[column])[alone])
        #: Rows stand as "at most" in the iterations, so these factors are negative.
        self._rule_factors = -1 / np.where(largest > 0, largest, 1)
        steepest = np.full(len(widths), 1e-30)
        np.maximum.at(steepest, column, -sizes * self._rule_factors[row])
        self._own_units = np.minimum(1 / steepest, widths)
        self._own_entries = pool.group.side_rows.column_entries()
        #: The options that the iterations see, by flight.
        self.active = np.zeros(0, np.int64)
        self._latest = pool.reduced_cost
        self._known = np.zeros(0)
        self._worst_breach, self._pays, self._rounds = math.inf, False, 0
        self.accuracy = tuning.USUAL_GAP

    @property
    def latest(self) -> Floats:
        return self._latest

    def start_with(self, options: Ints) -> None:
        active = self.shares > 0
        active[self.active] = active[options] = active[: self.pool.first_flown] = True
        active[self._closed] = False
        self.active = self.pool.by_flight[active[self.pool.by_flight]]

    def start_like(self, other: Master, number: Ints) -> None:
        """From the rows and the point of another master. `number` has its options' places here, or −1."""
        self.take_rows(other, number)
        self.active = (active := number[other.active])[active >= 0]
        self.shares[number[number >= 0]] = other.shares[number >= 0]
        self.duals, self.own_values = other.duals.copy(), other.own_values.copy()
        self.own_bounds, closed = other.own_bounds, number[other._closed]
        self._closed, self._rounds = closed[closed >= 0], tuning.ROUNDS_BEFORE_PRICING
        self.limit_sums(other.least_sums)
        self._drop_cliques_of_one_flight()
        self._reprice()
        self._renew_options(2)

    def _drop_cliques_of_one_flight(self) -> None:
        """Over fewer options, most say no more than that a flight takes one."""
        rows = self.rows
        changes = np.r_[0, np.cumsum(np.diff(self.pool.owner.take(rows.columns, mode="clip")) != 0), 0]
        last = rows.starts + np.maximum(rows.sizes - 1, 0)
        is_shared = (changes[last] > changes[rows.starts]) | ~np.isin(self.kinds, (WINDOW, CLIQUE))
        self._keep_rows(np.flatnonzero(is_shared))

    def _reprice(self) -> None:
        """Gives each flight the highest dual that the other duals allow."""
        count = len(self.pool.group)
        self.duals[:count] = 0
        self._known = self._reduced_costs(self.duals)
        multipliers = self._known[: len(self.pool)]
        least = self.pool.least_by_flight(multipliers)
        self.duals[:count] = least = np.where(np.isfinite(least), least, 0)
        multipliers -= least[self.pool.owner]
        self._latest = multipliers

    def _renew_options(self, breadth: int = 1) -> None:
        pool, wanted = (
            self.pool,
            self.latest <= (breadth**0.5 * tuning.ENTERING_COST * self.scales)[self.pool.owner],
        )
        wanted[self.active] = False
        taken = np.flatnonzero(self.shares > 0)
        # A flight's options are measured from those in use, which others may undercut for a while.
        level = np.bincount(pool.owner[taken], self.shares[taken] * self.latest[taken], len(pool.group))
        stays = (
            self.latest[self.active] <= (tuning.LEAVING_COST * self.scales + level)[pool.owner[self.active]]
        )
        self.active = self.active[stays]
        new = np.flatnonzero(wanted)
        self.start_with(
            pool.likeliest(
                new, self.latest[new] + pool.reduced_cost[new] / 4, breadth * tuning.ENTERING_PER_FLIGHT
            )
        )

    def solve(self, restarts: int = 1, bonus: Floats | None = None) -> None:
        """Each option costs its share times its flight's `bonus` less."""
        self.bounds.checkpoint()
        pool, count, active = self.pool, len(self.pool.group), self.active
        factors = np.r_[self._rule_factors, np.ones(len(self.rows) - count - len(self._rule_factors))]
        # A cut of many rows would otherwise shorten the steps of all its options.
        factors[len(self._rule_factors) :] /= (
            np.maximum(self.upper[count + len(self._rule_factors) :], 1) ** 0.5
        )
        columns = np.r_[active, len(pool) + np.arange(len(self._own_units))]
        units = np.r_[np.ones(len(active)), self._own_units]
        lower, upper = self.lower[count:], self.upper[count:]
        duals, values = -self.duals[count:] / factors, np.r_[self.shares[active], self.own_values] / units
        cost = np.r_[self.cost[active], self.own_cost] * units
        matrix = submatrix(self.rows, count, factors, columns, units, len(pool) + len(self._own_units))
        steps, row_scales = self._steps(matrix, duals)
        lp = Lp(
            cost
            if bonus is None
            else cost - np.r_[bonus[pool.owner[active]] * self.shares[active], 0 * self.own_values],
            np.searchsorted(pool.owner[active], np.arange(count + 1)).astype(np.uint32),
            self.own_bounds[0] / self._own_units,
            self.own_bounds[1] / self._own_units,
            np.where(factors < 0, lower, upper) * factors,
            np.where(lower == upper, -self.penalty, 0.0),
            # A dual may rise only so far in a round, since the options that would stop it may not be active.
            np.minimum(duals + np.maximum(np.abs(duals) / 2, row_scales) * restarts, self.penalty),
            matrix,
        )
        for _ in range(restarts):
            primal, dual = Side.at(values, steps[0]), Side.at(duals, steps[1])
            iterate(lp, primal, dual, tuning.ITERATIONS)
            values, duals = primal.stepped, dual.stepped
        sums = matrix.times(values)
        self.shares = np.zeros(len(pool))
        self.shares[active], self.own_values = np.split(values * units, [len(active)])
        self.duals[count:], self.slack[count:] = -duals * factors, (lp.limit - sums) / np.abs(factors)
        self._worst_breach = float((sums - lp.limit).max(initial=0))
        self._pays, self.objective = (
            bool((np.abs(duals) >= self.penalty).any()),
            float(cost @ values),
        )
        self._trim_rule_duals()
        self._reprice()

    def _steps(self, matrix: Matrix, duals: Floats) -> tuple[tuple[Floats, Floats], Floats]:
        """Pock and Chambolle's, for the values and the duals. Also gives the scale of each row's flights.

        They converge whatever each value and dual is expected to move, and sooner if that is about right.
        """
        active, sizes, own = self.active, matrix.sizes, np.ones(len(self._own_units))
        scales = self.scales[self.pool.owner[active]]
        # An option that is far from being taken stays at 0.
        moves = np.minimum(1, 0.05 + 2 * np.sqrt(self.shares[active])) + 0.15 * (
            self.latest[active] <= scales / 20
        )
        moves, scales = np.r_[moves, own], np.r_[scales, own * self.scale]
        by_row = np.maximum(sizes.times(moves), 0.05)
        row_scales = np.maximum(sizes.times(moves * scales) / by_row, self.scale)
        dual_moves = tuning.PRIMAL_WEIGHT * np.maximum(row_scales, 2.5 * np.abs(duals))
        by_column = np.maximum(sizes.transposed_times(dual_moves, len(moves)), tuning.PRIMAL_WEIGHT * scales)
        return (moves / by_column, dual_moves / by_row), row_scales

    def _trim_rule_duals(self) -> None:
        """A column that they overpay by a hair would count at its far end in the bound, and spoil it."""
        row, column, value = self._own_entries
        rule_duals = self.duals[len(self.pool.group) :]
        paid = np.bincount(column, value * rule_duals[row], len(self.own_cost))
        overpaid = (
            (paid > self.own_cost) & (self.own_cost > 0) & (self.own_values < self.own_bounds[1] - 1e-9)
        )
        factors = np.ones(len(self._rule_factors))
        np.minimum.at(
            factors, row, np.where(overpaid, self.own_cost / np.where(overpaid, paid, 1), 1)[column]
        )
        rule_duals[: len(factors)] *= factors

    def step(self, restarts: int = 1, bonus: Floats | None = None) -> int:
        """One round. Gives the count of rows added."""
        self.solve(restarts, bonus)
        self._drop_idle_rows()
        added, self._rounds = self._separate(), self._rounds + 1
        if self._rounds > tuning.ROUNDS_BEFORE_PRICING:
            self._renew_options()
        return added

    def rounds(self) -> Iterator[None]:
        history: list[float] = []
        errors: list[tuple[float, float]] = []
        rough, fine = self.accuracy > tuning.USUAL_GAP, self.accuracy < tuning.USUAL_GAP
        while len(history) < tuning.MOST_ROUNDS:
            added = self.step(1 + min(len(history) // 12 + 2 * fine, 3))
            self._take_bound(self._known)
            history.append(self.bound)
            yield
            near = max(self.accuracy * self.scales.sum(), self.bounds.step / 8)
            apart = abs(self.objective - self.bound)
            kept = self._worst_breach <= 2 * self.tolerance and added <= len(self.rows) // 200
            if rough:
                kept = (
                    self._worst_breach <= 7 * self.tolerance and self._rounds > tuning.ROUNDS_BEFORE_PRICING
                )
            is_level = len(history) > 12 and history[-1] - history[-7] <= near
            if (is_level and apart <= (1 if rough else 20) * near) or (kept and apart <= near):
                break
            errors.append((self._worst_breach / (7 * self.tolerance), apart / near))
            if len(errors) == 2 * tuning.ROUNDS_TO_JUDGE:
                before, now = np.array(errors).reshape(2, -1, 2).min(axis=1)
                if is_level and ((now > 1) & (now > before / 2)).any():
                    raise Stalled
                del errors[: tuning.ROUNDS_TO_JUDGE]

    def cut(self, most: int) -> int:
        """Allows longer sums as the short ones run out."""
        count = 0
        while True:
            count += super().cut(most)
            if count >= most / 3 or self.longest_sum >= tuning.LONGEST_SUM:
                return count
            self.longest_sum *= 2

    def promising(self) -> Flags:
        near, promising = (
            np.flatnonzero(self.reduced <= 3 * self.scales[self.pool.owner]),
            np.zeros(len(self.pool), bool),
        )
        promising[self.pool.likeliest(near, self.reduced[near], tuning.SOFT_DIVE_OPTIONS)] = True
        promising[: self.pool.first_flown] = True
        return promising

    def refine(self) -> None:
        self.accuracy = tuning.FINE_GAP

    def refresh(self) -> None:
        self.step(3)
        self._take_bound(self._known)

    def copy(self, kept: Flags) -> Self:
        twin = type(self)(self.bounds, self.pool.narrowed(kept), self.sequences, self.scale)
        twin.start_like(self, np.where(kept, np.cumsum(kept) - 1, -1))
        twin._certificate = self._certificate
        twin.penalty, twin.bound, twin.reduced = self.penalty, self.bound, self.reduced[kept]
        return twin

    def restrict(self, closed: Flags, own_lower: Floats, own_upper: Floats) -> None:
        super().restrict(closed, own_lower, own_upper)
        self.shares[closed], self.own_values = 0, np.clip(self.own_values, own_lower, own_upper)
        self._reprice()
        self._renew_options(2)

    @property
    def uses_artificial_slack(self) -> bool:
        return self._pays or self._worst_breach > 10 * self.tolerance
