"""The LP of `slots` over a pool. HiGHS holds only the columns and rows that have been needed so far."""

import math
from typing import Any

import highspy
import numpy as np

from airlane.solving.cliques import TAKEN, full_windows, overfull_cliques
from airlane.solving.halves import zero_half_cuts
from airlane.solving.pool import Pool
from airlane.solving.rows import Rows
from airlane.solving.standing import Standing
from airlane_compiler.mip import Flags, Floats, Ints

FLIGHT, RULE, CLIQUE, CUT = range(4)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
#: Simplex iterations between two looks at the clock.
_SLICE = 4000
_COLUMNS_PER_FLIGHT = 3


class LpFailure(Exception):
    """HiGHS gave no optimum. Nothing is lost but the LP's help."""


class Master:
    """Columns are the rules' own, then artificial ones that keep the LP feasible, then options.

    `bound` holds for every schedule within the pool, and one that takes option o costs at least
    `bound + reduced[o]`. Both are worked out here from the duals, so they do not rest on HiGHS's status.
    """

    def __init__(self, standing: Standing, pool: Pool, start: Ints, feasibility: bool = False) -> None:
        """With `feasibility`, only the artificial columns cost anything: a positive bound means no schedule."""
        self.standing, self.pool = standing, pool
        group, side = pool.group, pool.group.side
        self.cost = np.zeros(len(pool)) if feasibility else pool.options.cost
        self._own_cost = side.cost * (0 if feasibility else 1 / float(group.problem.unit))
        self._highs: Any = highspy.Highs()
        for name, value in (
            ("output_flag", False),
            ("threads", 1),
            ("presolve", "off"),
            ("simplex_dual_edge_weight_strategy", 1),
            ("simplex_iteration_limit", _SLICE),
        ):
            self._highs.setOptionValue(name, value)
        self._random = np.random.default_rng(standing.board.settings.seed)
        self.rows, self.lower, self.upper, self.kinds = self._first_rows()
        self._idle = np.zeros(len(self.rows), np.int64)
        self._highs.addRows(len(self.rows), self.lower, self.upper, 0, [], [], [])
        self._own = self._add_own_columns()
        spread = np.ptp(self.cost) if len(pool) else 0.0
        self.penalty = (
            1.0 if feasibility else 4 * (1 + spread + np.abs(self._own_cost) @ (side.upper - side.lower))
        )
        self._artificial_rows = self._add_artificial_columns(
            0 * group.cheapest if feasibility else group.cheapest
        )
        self._first_option = len(side.cost) + len(self._artificial_rows)
        #: The options that HiGHS holds, in its order, and the column of each option or −1.
        self.held: Ints = np.zeros(0, np.int64)
        self._column = np.full(len(pool), -1)
        self._add_options(start)
        self._strategy = _DUAL_SIMPLEX
        self.shares, self.duals, self.slack = np.zeros(len(pool)), np.zeros(0), np.zeros(0)
        self.objective, self.shortfall = -math.inf, np.zeros(0)
        self.bound, self.reduced = -math.inf, np.zeros(len(pool))

    def _first_rows(self) -> tuple[Rows, Floats, Floats, Ints]:
        pool, group, side = self.pool, self.pool.group, self.pool.group.side
        by_flight = np.argsort(pool.owner, kind="stable")
        rows = Rows(np.bincount(pool.owner, minlength=len(group)), by_flight, np.ones(len(pool)))
        if len(side.origins):
            row, option, value = side.option_entries(group.problem.grid, pool.options[by_flight])
            rows += Rows(np.bincount(row, minlength=len(side.origins)), by_flight[option], value)
        ones = np.ones(len(group))
        kinds = np.repeat([FLIGHT, RULE], [len(group), len(side.origins)])
        return rows, np.r_[ones, side.row_lower], np.r_[ones, side.row_upper], kinds

    def _add_own_columns(self) -> Rows:
        """Gives the rules' rows over these columns."""
        side, flights = self.pool.group.side, len(self.pool.group)
        row, column, value = side.column_entries()
        own = Rows(np.bincount(row + flights, minlength=len(self.rows)), column, value)
        self._add_columns(self._own_cost, side.lower, side.upper, own.transposed(len(side.cost)))
        return own

    def _add_artificial_columns(self, cheapest: Floats) -> Ints:
        equalities = np.flatnonzero((self.kinds == RULE) & np.isfinite(self.upper))
        rows = np.r_[np.arange(len(self.rows)), equalities]
        cost = np.full(len(rows), self.penalty)
        cost[: len(cheapest)] += cheapest
        signs = np.repeat([1.0, -1.0], [len(self.rows), len(equalities)])
        self._add_columns(cost, 0 * cost, cost + np.inf, Rows(np.ones(len(rows), np.int64), rows, signs))
        return rows

    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats, columns: Rows) -> None:
        entries = len(columns.values), columns.starts, columns.columns, columns.values
        if (
            len(cost)
            and self._highs.addCols(len(cost), cost, lower, upper, *entries) == highspy.HighsStatus.kError
        ):
            raise LpFailure

    def _add_options(self, options: Ints) -> None:
        numbers = np.full(len(self.pool), -1)
        numbers[options] = np.arange(len(options))
        zeros = np.zeros(len(options))
        self._add_columns(
            self.cost[options], zeros, zeros + np.inf, self.rows.renumbered(numbers).transposed(len(options))
        )
        self._column[options] = self._first_option + len(self.held) + numbers[options]
        self.held = np.r_[self.held, options]
        self._strategy = _PRIMAL_SIMPLEX

    def add_rows(self, rows: Rows, limits: Floats | None = None, kind: int = CLIQUE) -> int:
        if count := len(rows):
            limits, held = np.ones(count) if limits is None else limits, rows.renumbered(self._column)
            lower = np.full(count, -np.inf)
            self._highs.addRows(
                count, lower, limits, len(held.values), held.starts, held.columns, held.values
            )
            self.rows += rows
            self.lower, self.upper = np.concatenate([self.lower, lower]), np.concatenate([self.upper, limits])
            self.kinds = np.concatenate([self.kinds, np.full(count, kind)])
            self._idle = np.concatenate([self._idle, np.zeros(count, np.int64)])
            self._strategy = _DUAL_SIMPLEX
        return count

    def solve(self) -> None:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._strategy)
        while True:
            self.standing.checkpoint()
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise LpFailure
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        self.shares = np.zeros(len(self.pool))
        self.shares[self.held] = values[self._first_option :]
        self.shortfall = values[len(self._own_cost) : self._first_option]
        self.slack = self.upper - np.array(solution.row_value)
        duals = np.array(solution.row_dual)
        self.duals = np.where(np.isfinite(np.where(duals > 0, self.lower, self.upper)), duals, 0.0)
        self.objective = highs.getObjectiveValue()

    def price(self) -> int:
        """Takes the bound that the duals give, and adds the options that they call for. Says how many."""
        pool, side, duals = self.pool, self.pool.group.side, self.duals
        reduced = self.cost - self.rows.weighted_sum(duals, len(pool))
        # Each flight takes one option, and each column of a rule lies within its bounds.
        least = np.full(len(pool.group), np.inf)
        np.minimum.at(least, pool.owner, reduced)
        own = self._own_cost - self._own.weighted_sum(duals[: len(self._own)], len(side.cost))
        used = np.flatnonzero(duals)
        parts = np.r_[
            duals[used] * np.where(duals > 0, self.lower, self.upper)[used],
            least,
            np.minimum(own * side.lower, own * side.upper),
        ]
        bound = float(parts.sum() - 1e-14 * np.abs(parts).sum()) if np.isfinite(least).all() else math.inf
        if bound >= self.bound - 1e-7:
            self.bound, self.reduced = bound, reduced - least[pool.owner]
        wanted = np.flatnonzero((reduced < -1e-6) & (self._column < 0))
        wanted = wanted[np.lexsort((reduced[wanted] + pool.regret[wanted], pool.owner[wanted]))]
        owners = pool.owner[wanted]
        wanted = wanted[np.arange(len(wanted)) - np.searchsorted(owners, owners) < _COLUMNS_PER_FLIGHT]
        if len(wanted):
            self._add_options(wanted)
        return len(wanted)

    def separate(self) -> int:
        """Adds rows that the solution breaks. If there are none, its whole options are not in conflict."""
        if self.pool.group.problem.separation is None:
            return 0
        return self.add_rows(
            full_windows(self.pool, self.shares)
            if len(self.pool.gap) == 1
            else overfull_cliques(self.pool, self.shares)
        )

    def settle(self) -> None:
        """Solves the LP over the columns held, with every conflict row that it needs."""
        self.solve()
        while self.separate():
            self.solve()

    def optimise(self, enough: float = math.inf) -> None:
        """Solves the LP over the whole pool, or until the bound is above `enough`."""
        while True:
            self.solve()
            broken = 0
            for _ in range(2):
                if not (broken := self.separate()):
                    break
                self.solve()
            if (not self.price() and not broken) or self.bound > enough:
                return

    def cut(self, most: int) -> int:
        """Adds cuts against the solution, and says how many."""
        self._drop_idle_rows()
        usable = np.flatnonzero(self.kinds != RULE)
        cuts, limits = zero_half_cuts(
            self.rows, self.upper, self.slack, usable, self.shares, most, self._random
        )
        count = self.add_rows(cuts, limits, CUT)
        if len(self.pool.gap) == 1 and self.pool.gap[0, 0]:
            count += self.add_rows(overfull_cliques(self.pool, self.shares))
        return count

    def _drop_idle_rows(self) -> None:
        self._idle = np.where(self.slack > 1e-6, self._idle + 1, 0)
        idle = (self.kinds >= CLIQUE) & (self._idle > np.where(self.kinds == CUT, 1, 6))
        if idle.any():
            self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle))
            kept = np.flatnonzero(~idle)
            self.rows, self.lower, self.upper = self.rows[kept], self.lower[kept], self.upper[kept]
            self.kinds, self._idle, self.slack = self.kinds[kept], self._idle[kept], self.slack[kept]
            self.duals = self.duals[kept]

    def fix(self, options: Ints, least: float) -> None:
        """Sets the least share of options that are held."""
        count = len(options)
        self._highs.changeColsBounds(
            count, self._column[options], np.full(count, least), np.full(count, np.inf)
        )
        self._strategy = _DUAL_SIMPLEX

    @property
    def short(self) -> bool:
        """Whether the solution leans on an artificial column."""
        return bool(self.shortfall.max(initial=0) > 1e-6)

    @property
    def fractional(self) -> Flags:
        return (self.shares > 10 * TAKEN) & (self.shares < 1 - 10 * TAKEN)
