"""Builds, repairs and improves a schedule over some options, heeding every conflict and rule."""

import math
from collections.abc import Callable

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.kernels import NotCompiled, without_waiting
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_search import tuning
from airlane_search.heuristics import chains
from airlane_search.lp.master import Master
from airlane_search.state.bounds import GroupBounds

#: Chains between two looks at the clock.
_SLICE = 2000


class LocalSearch:
    def __init__(
        self, bounds: GroupBounds, options: Options, graph: Graph, scales: Floats, guide: Master | None = None
    ) -> None:
        """Each flight has an option in the graph.

        `scales` has about what each pays above its least cost, and the `guide` tells that more exactly.
        """
        from airlane_search.heuristics.tallies import tallies_for

        assert len(graph.first_node) > len(bounds.group), "the compiled loop would read past its arrays"
        group, option_table = bounds.group, bounds.group.problem.option_table
        self.bounds, self.options, self.graph = bounds, options, graph
        cost, count, nodes = (
            options.cost - group.cheapest[group.owners(options)],
            len(group),
            len(graph.owner),
        )
        side_range = float(
            (group.side_constraints.objective.high - group.side_constraints.objective.low)
            / group.problem.unit
        )
        penalty = 4 * (float(cost.max()) + side_range) + 50 * scales.max()
        has_choice = np.bincount(group.owners(options), minlength=count) > (len(options) > count)
        #: Whether the loop is still being compiled, so that nothing was tried.
        self.was_skipped = False
        self._chains = int(has_choice.sum())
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
            scale=scales.copy(),
            lots=np.repeat(
                np.arange(count),
                np.rint(np.sqrt(scales / scales.min()).clip(max=30)).astype(int) * has_choice,
            ),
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
            numbers=np.array([penalty * count, math.inf, penalty]),
            counts=np.array([12345 + bounds.total.settings.seed % 2**30, count, 0]),
        )

    @property
    def best(self) -> Options | None:
        return self.options[self._state.best] if self._state.numbers[chains.BEST_COST] < math.inf else None

    def start_from(self, wanted: Ints) -> None:
        """Takes these options in turn, as far as they are in the graph and free."""
        self._try(wanted[self.graph.node[wanted] >= 0].astype(np.int64), 1, 0.0)

    def run(self, chains_per_flight: float, hottest: float = 0.0) -> None:
        """Temperatures are parts of the flights' scales."""
        total = math.ceil(chains_per_flight * self._chains)
        slices = math.ceil(total / _SLICE)
        for heat in np.linspace(hottest, 0, slices).tolist():
            self._try(np.zeros(0, np.int64), math.ceil(total / slices), heat)
            self.bounds.checkpoint()

    def anneal(self, chains_per_flight: float, guide: Master, outdated: Callable[[], bool]) -> None:
        """Until near the end, an option also pays part of what the guide's duals charge it.

        So a flight makes room where that is scarce, before any other can use it.
        """
        state, own = self._state, self._state.cost.copy()
        charges = guide.reduced + state.expected[guide.pool.owner] - own
        for heat in np.geomspace(
            tuning.HOTTEST, tuning.HOTTEST / 10, math.ceil(chains_per_flight * self._chains / _SLICE)
        ).tolist():
            if outdated():
                break
            self._set_costs(own + (0.4 + heat) * charges)
            self._try(np.zeros(0, np.int64), _SLICE, heat)
            self.bounds.checkpoint()
        self._set_costs(own)
        state.scale[:] = state.scale.min()
        self.run(chains_per_flight / 8 * (not outdated()), tuning.POLISHING_TEMPERATURE)

    def _set_costs(self, cost: Floats) -> None:
        state = self._state
        state.cost[:], state.least[:] = cost, np.r_[cost, np.inf][self.graph.option].min(axis=1)
        state.numbers[chains.OWN_COST] = np.r_[cost, state.numbers[chains.PENALTY]][state.choice].sum()
        state.numbers[chains.BEST_COST] = math.inf

    def _try(self, wanted: Ints, count: int, temperature: float) -> None:
        state, before = self._state, self._state.numbers[chains.BEST_COST]
        steps = (len(wanted) + 5 * count) * (self.graph.degree + len(self.options) / len(state.choice)) * 5
        total = self.bounds.total
        # This loop takes longest to compile, and the search can do without it meanwhile.
        try:
            with without_waiting(unless=total.threads == 1 and total.deadline == math.inf):
                chains.anneal.compiled_or_interpreted(steps)(
                    self.graph, state, self._tallies, wanted, count, temperature
                )
        except NotCompiled:
            self.was_skipped = True
        if state.numbers[chains.BEST_COST] < before:
            self.bounds.offer(self.options[state.best])
