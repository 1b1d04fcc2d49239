"""Large-neighbourhood search: some flights are scheduled anew, while the others keep their places."""

import math
from random import Random

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.mip import Flags, Floats, Ints, spans
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_search import tuning
from airlane_search.heuristics.dives import dive_softly
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.lp.intervals import Quantities
from airlane_search.lp.master import Master
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.pool import Pool
from airlane_search.state.rows import uniform
from airlane_search.state.solver_parameters import solver_parameters


class Neighbourhoods:
    """Around the flights that the incumbent places worst, by the reduced costs of an LP: the guide."""

    def __init__(self, guide: Master, random: Random) -> None:
        self.guide, self.bounds, self._random = guide, guide.bounds, random
        self._pool, self._reduced = (
            guide.pool,
            guide.reduced - guide.scales[guide.pool.owner] * guide.shares / 4,
        )
        self._visits = np.zeros(len(self.bounds.group))

    def solve(self, size: int) -> bool:
        """Gives the solver a few options for each free flight. Says whether it finished."""
        taken, is_open = self._free(size)
        is_open[taken] = False
        others = np.flatnonzero(is_open)
        ranks = self._reduced[others] / self.guide.scales[self._pool.owner[others]]
        chosen = np.r_[taken, others[np.argsort(ranks, kind="stable")[: tuning.NEIGHBOURHOOD_OPTIONS * size]]]
        chosen = chosen[np.argsort(self._pool.owner[chosen], kind="stable")]
        return solve_over(self.bounds, self._pool.options[chosen], size, self._pool.graph_of(chosen))

    def dive(self, size: int) -> None:
        """Rounds the LP of the free flights, which have all their options there."""
        guide, values, is_open = self.guide, self.bounds.values, self._free(size)[1]
        pool = self._pool.narrowed(is_open)
        master = FirstOrderMaster(self.bounds, pool, None, guide.scale)
        master.start_like(guide, pool.find(guide.pool.options))
        # With a largest delay held, the LP is far tighter. But only a free one can improve.
        quantities = Quantities(pool)
        if quantities.restrict(master, quantities.like(values if self._random.random() < 0.5 else {})):
            dive_softly(master, self._random, self.bounds.upper + guide.scale)

    def _free(self, size: int) -> tuple[Ints, Flags]:
        """The incumbent's options; and those, with the ones that are open to the free flights."""
        best, pool, scales = self.bounds.incumbent, self._pool, self.guide.scales
        assert best is not None
        if (missing := pool.find(best) < 0).any():
            options = Options.joined([pool.options, best[missing]])
            order = np.argsort(options.flight, kind="stable")
            reduced = np.r_[self._reduced, 3 * scales[missing]]
            pool = self._pool = Pool(pool.group, options[order], reduced[order], math.inf)
            self._reduced = pool.reduced_cost
        taken, graph = pool.find(best), pool.graph(np.ones(len(pool), bool), lambda: np.ones(len(pool), bool))
        regret = self._reduced[taken] + scales * (
            (best.lane == NO_LANE) + 0.25 + uniform(self._random, len(best))
        )
        first = int((regret / (1 + self._visits) ** 2).argmax())
        free = self._around(first, size, graph, taken, self._reduced / scales[pool.owner])
        self._visits += free
        is_open = free[pool.owner] & ~graph.excluded_by(taken[~free])
        is_open[taken] = True
        return taken, is_open

    def _around(self, flight: int, size: int, graph: Graph, taken: Ints, losses: Floats) -> Flags:
        """The flight, those in the way of its promising options, those in the way of theirs, and so on.

        `losses` are the reduced costs, as parts of their flights' scales.
        """
        count = len(taken)
        free, distance = np.zeros(count, bool), np.full(count, np.inf)
        distance[flight] = 0
        # For each node that a placed flight blocks: the flight, and the most promising option that it blocks.
        nodes = graph.node[taken]
        counts = np.diff(graph.first_edge)[nodes]
        edges, blocker = spans(graph.first_edge[nodes], counts), np.repeat(np.arange(count), counts)
        masks = graph.masks[graph.pattern[edges], graph.bit[taken][blocker]]
        neighbour = graph.neighbour[edges]
        masks = masks & graph.masks_of(losses <= 0.5)[neighbour]
        blocked, sizes = graph.options_of(neighbour[masks != 0], masks[masks != 0])
        blocker, wisher = np.repeat(blocker[masks != 0], sizes), graph.owner[graph.node[blocked]]
        length = (0.3 + losses[blocked]) * (0.5 + uniform(self._random, count)[blocker])
        while free.sum() < min(count, size):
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


def solve_over(bounds: GroupBounds, options: Options, size: int, graph: Graph | None = None) -> bool:
    """Looks for a better schedule, with the nodes that suit `size` free flights. Says whether it finished."""
    from airlane_compiler.formulations.slots import slots_builder, slots_model

    group, problem = bounds.group, bounds.group.problem
    separation = problem.conflicts.separation
    by_windows = problem.conflicts.only_lanes and separation is not None and separation.uniform
    graph = None if by_windows else graph or group.graph(options)
    model = slots_model(
        problem,
        slots_builder(problem, group.flights, options, group.side_rows, graph),
        options,
        group.side_rows,
    )
    outcome = bounds.run_solver(
        model.in_units(),
        bounds.total.end_of_turn,
        cutoff=bounds.cutoff,
        node_limit=math.ceil(
            size * (tuning.NODES_WITH_RULES if len(group.side_rows.cost) else tuning.NODES_WITHOUT)
        ),
        tuning=solver_parameters(bounds),
        on_solution=lambda values: bounds.offer(model.chosen(values)),
    )
    return outcome.status != "stopped"


def mix(bounds: GroupBounds, schedules: list[Options]) -> None:
    """Each flight takes an option that it has in one of these, or in the incumbent."""
    assert bounds.incumbent is not None
    solve_over(bounds, Options.joined([bounds.incumbent, *schedules]).distinct(), tuning.FIRST_NEIGHBOURHOOD)
