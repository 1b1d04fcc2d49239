"""Builds, repairs and improves a schedule over some options, heeding every conflict and rule."""

import math
from collections.abc import Callable

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.mip import Ints
from airlane_compiler.options.lists import Options
from airlane_search.heuristics import chains
from airlane_search.lp.master import Master
from airlane_search.state.bounds import GroupBounds

#: Chains between two looks at the clock.
_SLICE = 2000


class LocalSearch:
    def __init__(
        self, bounds: GroupBounds, options: Options, graph: Graph, scale: float, guide: Master | None = None
    ) -> None:
        """Each flight has an option in the graph.

        `scale` is about what a flight pays above its least cost. The `guide` tells what each one pays.
        """
        from airlane_search.heuristics.tallies import tallies_for

        group, option_table = bounds.group, bounds.group.problem.option_table
        self.bounds, self.options, self.graph, self.scale = bounds, options, graph, scale
        cost, count, nodes = (
            options.cost - group.cheapest[group.owners(options)],
            len(group),
            len(graph.owner),
        )
        side_range = float(
            (group.side_constraints.objective.high - group.side_constraints.objective.low)
            / group.problem.unit
        )
        penalty = 4 * (float(cost.max()) + side_range) + 50 * scale
        self._tallies = tallies_for(
            group, options, group.side_rows.upper if guide is None else guide.own_values
        )
        self._state = chains.State(
            cost=cost,
            present=graph.masks_of(np.ones(len(options), bool)),
            least=np.r_[cost, np.inf][graph.option].min(axis=1),
            choice=np.full(count, chains.UNPLACED),
            best=np.full(count, chains.UNPLACED),
            expected=np.zeros(count) if guide is None else guide.duals[:count] - group.cheapest,
            blockers=np.zeros(nodes, np.int64),
            blocker=np.empty(len(graph.neighbour), np.int32),
            blocked=np.empty(len(graph.neighbour), np.int64),
            chain=np.zeros(count + 1, np.int64),
            taken=np.zeros(count + 1, np.int64),
            moving=np.zeros(count, np.int64),
            closed=np.zeros(nodes, np.int64),
            order=np.argsort(
                (option_table.first_tick + option_table.last_tick)[group.flights], kind="stable"
            ),
            numbers=np.array([penalty * count, math.inf, penalty, scale]),
            counts=np.array([12345 + bounds.total.settings.seed % 2**30, count, 0]),
        )

    @property
    def best(self) -> Options | None:
        return self.options[self._state.best] if self._state.numbers[chains.BEST_COST] < math.inf else None

    def start_from(self, wanted: Ints) -> None:
        """Takes these options in turn, as far as they are in the graph and free."""
        self._anneal(wanted[self.graph.node[wanted] >= 0].astype(np.int64), 1, 0.0)

    def run(
        self,
        chains_per_flight: float,
        hottest: float = 0.0,
        coldest: float = 0.0,
        outdated: Callable[[], bool] = lambda: False,
    ) -> None:
        """Temperatures are parts of the scale."""
        total = math.ceil(chains_per_flight * len(self._state.choice))
        slices = math.ceil(total / _SLICE)
        for heat in np.linspace(hottest, coldest, slices).tolist():
            self._anneal(np.zeros(0, np.int64), math.ceil(total / slices), heat * self.scale)
            self.bounds.checkpoint()
            if outdated():
                return

    def _anneal(self, wanted: Ints, count: int, temperature: float) -> None:
        state, before = self._state, self._state.numbers[chains.BEST_COST]
        steps = (len(wanted) + 5 * count) * (self.graph.degree + len(self.options) / len(state.choice)) * 5
        chains.anneal.compiled_or_interpreted(steps)(
            self.graph, state, self._tallies, wanted, count, temperature
        )
        if state.numbers[chains.BEST_COST] < before:
            self.bounds.offer(self.options[state.best])
