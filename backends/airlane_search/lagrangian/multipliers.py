"""A Lagrange multiplier for each flight, which gives a bound and tells which options can matter.

Pay each flight its multiplier u, and let each lane take its most profitable sequence, where an option earns u
less its cost and what the coupling rows charge it. Whatever u is, no schedule costs less than Σu less those
profits, and one that uses an option costs more by at least what forcing that option loses: its reduced cost.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from airlane_compiler.mip import Floats
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_search.lagrangian.lane_sequences import LaneSequences
from airlane_search.state.groups import Group
from airlane_search.state.pool import Pool


@dataclass(frozen=True, eq=False)
class Multipliers:
    group: Group
    values: Floats
    #: None if each multiplier is the flight's least cost and no row has one, so that nothing earns a profit.
    sequences: LaneSequences | None = None
    #: For the group's coupling rows.
    of_rows: Floats = field(default_factory=lambda: np.zeros(0))
    #: The smoothed solution: options, and each one's share of its flight.
    likely: tuple[Options, Floats] | None = None

    def _near(self, threshold: float) -> tuple[Options, Floats]:
        """All options that lose at most `threshold`, perhaps with others, and what each loses."""
        group = self.group
        if not self.of_rows.any():
            options = group.options(self.values + threshold)
            return options, options.cost - self.values[group.owners(options)]
        options, charged = group.coupling.within(
            self.values + threshold, group.coupling.of_all_rows(self.of_rows)
        )
        return options, charged - self.values[group.owners(options)]

    @cached_property
    def _profits(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Before and after each cell, on each lane, and from dropping each flight."""
        assert self.sequences is not None
        options, losses = self._near(0)
        flown, dropping = options.lane != NO_LANE, np.zeros(len(self.group))
        dropping[self.group.owners(options[~flown])] = np.maximum(0, -losses[~flown])
        return *self.sequences.best(self.sequences.cells(options)[flown], -losses[flown]), dropping

    @property
    def profit_after(self) -> Floats:
        return self._profits[1]

    @cached_property
    def bound(self) -> float:
        profit = 0 if self.sequences is None else self._profits[2].sum() + self._profits[3].sum()
        of_rows = self.of_rows @ self.group.coupling.lower if self.of_rows.any() else 0
        return float(self.values.sum() - profit + of_rows) + self.group.least_side_cost

    @property
    def mean_rise(self) -> float:
        """What a flight pays above its least cost, at the least."""
        least = float(self.group.cheapest.sum()) + self.group.least_side_cost
        return max(0.0, self.bound - least) / len(self.group)

    def within(
        self, threshold: float, generous: bool = False, with_drops: bool = False
    ) -> tuple[Options, Floats]:
        """The options whose reduced cost is at most `threshold`, and their reduced costs.

        If `generous`, all whose own loss is no more. Drops keep an LP feasible, whatever they lose.
        """
        # A reduced cost is at least the option's own loss, so options that lose more need no look.
        options, reduced_cost = self._near(threshold)
        if with_drops:
            drops = self.group.drops[
                ~np.isin(self.group.drops.flight, options.flight[options.lane == NO_LANE])
            ]
            options = Options.joined([options, drops])
            reduced_cost = np.r_[
                reduced_cost, np.maximum(threshold, drops.cost - self.values[self.group.owners(drops)])
            ]
            order = np.argsort(options.flight, kind="stable")
            options, reduced_cost = options[order], reduced_cost[order]
        if self.sequences is not None:
            before, after, total, dropping = self._profits
            lost = (total - before - after).ravel().take(self.sequences.cells(options), mode="clip")
            dropped = np.flatnonzero(options.lane == NO_LANE)
            lost[dropped] = dropping[self.group.owners(options[dropped])]
            reduced_cost += lost
        kept = np.flatnonzero(
            (reduced_cost <= threshold) | generous | (with_drops & (options.lane == NO_LANE))
        )
        return options[kept], reduced_cost[kept]

    def pool(self, threshold: float, noise: float, generous: bool = False) -> Pool:
        """Its cost limit is `bound + threshold`, or none if that leaves no option out."""
        options, reduced_cost = self.within(threshold + noise, generous, with_drops=True)
        complete = len(options) == self.group.option_counts.sum()
        pool = Pool(self.group, options, reduced_cost, math.inf if complete else self.bound + threshold)
        return pool if generous else pool.narrowed(pool.undominated(np.ones(len(pool), bool)))
