"""Large-neighbourhood search: the solver reschedules some flights, while the others keep their places."""

import math
from collections.abc import Callable
from random import Random

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.lists import Options, spans
from airlane_search import tuning
from airlane_search.lp.master import Master
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.rows import uniform
from airlane_search.state.solver_parameters import solver_parameters


class Neighbourhoods:
    def __init__(self, bounds: GroupBounds, random: Random) -> None:
        self.bounds, self._random, self._size = bounds, random, float(tuning.FIRST_NEIGHBOURHOOD)
        #: How often the solver reached its limit of nodes.
        self._unfinished = 0

    def mix(self, schedules: list[Options]) -> None:
        """Each flight takes an option that it has in one of these, or in the best."""
        assert self.bounds.incumbent is not None
        self._solve(Options.joined([self.bounds.incumbent, *schedules]).distinct(), None)

    def search(self, guide: Master, outdated: Callable[[], bool]) -> None:
        """Frees about every flight once, the worst placed first. Adapts how many are free at a time."""
        bounds, pool, best = self.bounds, guide.pool, self.bounds.incumbent
        assert best is not None
        before, count = bounds.upper, len(bounds.group)
        taken = pool.find(best)
        # The best schedule's options may lie outside the pool, so they join it here.
        options = Options.joined([pool.options, best[taken < 0]])
        taken[taken < 0] = np.arange(len(pool), len(options))
        graph = (
            pool.group.problem.conflicts.graph(options)
            if len(options) > len(pool)
            else pool.graph_of(np.arange(len(pool)))
        )
        scale = max(bounds.step, float(np.median(guide.reduced)) / 4)
        reduced = np.r_[guide.reduced - scale * guide.shares, np.full(len(options) - len(pool), 10 * scale)]
        visits = np.zeros(count)
        rounds, self._unfinished = math.ceil(count / self._size), 0
        for _ in range(rounds):
            bounds.checkpoint()
            if outdated():
                return
            urgency = (reduced[taken] + scale * (1 + uniform(self._random, count))) / (1 + 10 * visits)
            free = self._around(int(urgency.argmax()), graph, taken, reduced, scale)
            visits += free
            is_open = free[graph.owner[graph.node]] & ~graph.excluded_by(taken[~free])
            is_open[taken] = False
            candidates = np.flatnonzero(is_open)
            candidates = candidates[
                np.argsort(reduced[candidates], kind="stable")[
                    : tuning.NEIGHBOURHOOD_OPTIONS * int(self._size)
                ]
            ]
            chosen = np.r_[taken, candidates]
            chosen = chosen[np.argsort(options.flight[chosen], kind="stable")]
            if (found := self._solve(options[chosen], graph.restricted(chosen))) is not None:
                taken = chosen[found]
        if self._unfinished > rounds / 4:
            self._size = max(self._size / 1.5, tuning.FIRST_NEIGHBOURHOOD / 2)
        elif not self._unfinished and before - bounds.upper < 2 * tuning.FAIR_PROGRESS * (
            before - bounds.lower
        ):
            self._size = min(1.4 * self._size, count)
        bounds.note(f"searched neighbourhoods of {int(self._size)} flights")

    def _around(self, flight: int, graph: Graph, taken: Ints, reduced: Floats, scale: float) -> Flags:
        """The flight, those in the way of its promising options, those in the way of theirs, and so on."""
        count = len(taken)
        free, distance = np.zeros(count, bool), np.full(count, np.inf)
        distance[flight] = 0
        # For each node that a placed flight blocks: the flight, and the most promising option that it blocks.
        nodes = graph.node[taken]
        counts = np.diff(graph.first_edge)[nodes]
        edges, blocker = spans(graph.first_edge[nodes], counts), np.repeat(np.arange(count), counts)
        masks = graph.masks[graph.pattern[edges], graph.bit[taken][blocker]]
        neighbour = graph.neighbour[edges]
        masks = masks & graph.masks_of(reduced <= 2 * scale)[neighbour]
        blocked, sizes = graph.options_of(neighbour[masks != 0], masks[masks != 0])
        blocker, wisher = np.repeat(blocker[masks != 0], sizes), graph.owner[graph.node[blocked]]
        length = (1.2 + reduced[blocked] / scale) * (0.5 + uniform(self._random, count)[blocker])
        while free.sum() < min(count, int(self._size)):
            waiting = np.flatnonzero(~free)
            if distance[waiting].min() == np.inf:
                distance[waiting[np.abs(waiting - flight).argmin()]] = 0
            nearest = waiting[np.argsort(distance[waiting], kind="stable")[: 1 + free.sum() // 4]]
            newly = np.zeros(count, bool)
            newly[nearest[np.isfinite(distance[nearest])]] = True
            free |= newly
            for one, other in ((wisher, blocker), (blocker, wisher)):
                at = np.flatnonzero(newly[one])
                np.minimum.at(distance, other[at], distance[one[at]] + length[at])
        return free

    def _solve(self, options: Options, graph: Graph | None) -> Flags | None:
        """Gives the options of the last schedule that was the best yet."""
        from airlane_compiler.formulations.slots import slots_builder, slots_model

        bounds, group, problem = self.bounds, self.bounds.group, self.bounds.group.problem
        graph = (
            None
            if problem.conflicts.only_lanes
            and problem.conflicts.separation
            and problem.conflicts.separation.uniform
            else graph or problem.conflicts.graph(options)
        )
        model = slots_model(
            problem, slots_builder(problem, group.flights, options, group.side_rows, graph), options
        )
        found: list[Flags] = []

        def offer(values: Floats) -> None:
            if bounds.offer(model.chosen(values)):
                found.append(values[1 : 1 + len(options)] > 0.5)

        outcome = bounds.run_solver(
            model.in_units(),
            cutoff=bounds.cutoff,
            node_limit=math.ceil(
                self._size * (tuning.NODES_WITH_RULES if len(group.side_rows.cost) else tuning.NODES_WITHOUT)
            ),
            tuning=solver_parameters(bounds),
            on_solution=offer,
        )
        self._unfinished += outcome.status == "stopped"
        return found[-1] if found else None
