"""Schedules in which each flight in turn takes its cheapest option that is still free."""

import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.exact import Array
from airlane_compiler.kernels import NotCompiled, interpreted, without_waiting
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_search import tuning
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.groups import Group
from airlane_search.state.pool import Pool


def first_schedule(bounds: GroupBounds, whole_pool: Callable[[], Pool]) -> tuple[Options, Ints]:
    """Offers a greedy schedule. Gives its options, which may break a rule, and the flights with none."""
    group, problem = bounds.group, bounds.group.problem
    if problem.conflicts.encounters is None:
        chosen, unplaced = greedy_schedule(group)
    if problem.conflicts.pair_rules is not None and problem.conflicts.encounters is None:
        # Lanes alone are far quicker, and a flight that breaks a rule with another may be dropped.
        options = Options.joined([chosen, group.drops]).distinct()
        if len(np.unique(options.flight)) == len(group):
            chosen, unplaced = greedy_in_graph(
                group, options, problem.conflicts.graph(options), options.flight[:0]
            )
    if problem.conflicts.encounters is not None or (
        problem.conflicts.pair_rules is not None and len(unplaced)
    ):
        pool = whole_pool()
        try:
            with without_waiting(unless=bounds.total.deadline - time.monotonic() > tuning.SECONDS_TO_COMPILE):
                pool.searchable_graph()
        except NotCompiled:
            _offer_without_compiling(bounds, pool)
        chosen, unplaced = greedy_in_graph(group, pool.options, pool.searchable_graph(), pool.owner[:0])
    if not len(unplaced):
        bounds.offer(chosen)
    if (
        bounds.incumbent is None
        and len(group.drops)
        and not (problem.conflicts.only_lanes and not group.side_constraints)
    ):
        # Rules leave a dropped flight out, so this nearly always keeps them.
        kept = chosen[~np.isin(chosen.flight, group.drops.flight)]
        if len(kept) + len(group.drops) == len(group):
            bounds.offer(Options.joined([kept, group.drops]))
    return chosen, unplaced


def _offer_without_compiling(bounds: GroupBounds, pool: Pool) -> None:
    """Each flight keeps to its cheapest path, which leaves few enough conflicts for the interpreter."""
    group, options = bounds.group, pool.options
    if len(group.drops) == len(group):
        bounds.offer(group.drops)
    flown = np.flatnonzero(options.lane != NO_LANE)
    if len(group) <= tuning.MOST_FLIGHTS_INTERPRETED:
        best, path = pool.likeliest(flown, options.cost[flown], 1), np.zeros(len(group), np.int64)
        path[pool.owner[best]] = options.path[best]
        options = options[(options.path == path[pool.owner]) | (options.lane == NO_LANE)]
        with interpreted():
            graph = group.problem.conflicts.graph(options)
        chosen, unplaced = greedy_in_graph(group, options, graph, flown[:0])
        if not len(unplaced):
            bounds.offer(chosen)


def offer_start(bounds: GroupBounds, start: Options, whole_pool: Callable[[], Pool]) -> None:
    """Keeps as much of a given schedule as is free of conflicts, and places the other flights greedily."""
    group, problem = bounds.group, bounds.group.problem
    start = start[np.isin(start.flight, group.flights)]
    if not len(start):
        return
    kept, _ = greedy_in_graph(
        Group(problem, start.flight, SideConstraints()),
        start,
        problem.conflicts.graph(start),
        start.flight[:0],
    )
    if problem.conflicts.only_lanes or len(kept) == len(group):
        chosen, unplaced = (
            (kept, kept.flight[:0]) if len(kept) == len(group) else greedy_schedule(group, kept)
        )
    else:
        pool = whole_pool()
        settled, needed = pool.find(kept), np.zeros(len(pool), bool)
        needed[settled] = True
        chosen, unplaced = greedy_in_graph(group, pool.options, pool.searchable_graph(needed), settled)
    if not len(unplaced):
        bounds.offer(chosen)


def greedy_schedule(group: Group, settled: Options | None = None) -> tuple[Options, Ints]:
    """Keeps the `settled` options, which are not in conflict. Gives all taken, and the flights with none.

    Flights that find no place go first in the next attempt.
    """
    option_table, settled = group.problem.option_table, settled or Options.joined([])
    waiting = np.delete(group.flights, group.owners(settled))
    order = waiting[
        np.argsort((option_table.first_tick + option_table.last_tick)[waiting], kind="stable")
    ].tolist()
    if not order:
        return settled, waiting
    for _ in range(tuning.GREEDY_ATTEMPTS):
        chosen, unplaced = _Placement(group, settled).place(order)
        if not unplaced or len(unplaced) > max(tuning.HOPELESS_LEFTOVERS, len(group) / 20):
            break
        order = list(dict.fromkeys(unplaced + order))
    return Options.joined([settled, chosen]), np.array(unplaced, np.int64)


def greedy_in_graph(group: Group, options: Options, graph: Graph, settled: Ints) -> tuple[Options, Ints]:
    """The same among some options, for conflicts of any kind. `settled` options are kept while free."""
    option_table, blocked = group.problem.option_table, np.zeros(len(graph.owner), np.int64)
    cost, bits = np.r_[options.cost, np.inf][graph.option], np.arange(graph.option.shape[1])
    taken = np.full(len(group), -1)

    def take(flight: int, node: int, bit: int) -> None:
        taken[flight], edges = graph.option[node, bit], slice(*graph.first_edge[node : node + 2])
        np.bitwise_or.at(blocked, graph.neighbour[edges], graph.masks[graph.pattern[edges], bit])

    settled = settled[graph.node[settled] >= 0]
    for node, bit in zip(graph.node[settled].tolist(), graph.bit[settled].tolist(), strict=True):
        if taken[graph.owner[node]] < 0 and not blocked[node] >> bit & 1:
            take(int(graph.owner[node]), node, bit)
    order = np.argsort((option_table.first_tick + option_table.last_tick)[group.flights], kind="stable")
    for flight in order[taken[order] < 0].tolist():
        nodes = slice(*graph.first_node[flight : flight + 2])
        free = np.where(blocked[nodes, None] >> bits & 1, np.inf, cost[nodes])
        node, bit = divmod(int(free.argmin()), len(bits))
        if free[node, bit] < np.inf:
            take(flight, nodes.start + node, bit)
    return options[taken[taken >= 0]], group.flights[taken < 0]


class _Placement:
    def __init__(self, group: Group, settled: Options) -> None:
        self.option_table, separation = group.problem.option_table, group.problem.conflicts.separation
        flights = group.flights
        self.reach = 0 if separation is None else separation.longest
        self.conflicting = [each.tolist() for each in separation.conflicting] if separation else []
        kinds = 0 * flights if separation is None else separation.class_of[flights]
        self.kind = dict(zip(flights.tolist(), kinds.tolist(), strict=True))
        self.budgets = Budgets(group, settled) if group.side_constraints.demands else None
        # What is placed is filed by lane and stretch of time. A window then needs only a few files.
        self.stretch = max(
            1,
            self.reach,
            int((self.option_table.last_tick - self.option_table.first_tick)[flights].max(initial=0)),
        )
        self.placed: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for flight, lane, tick in zip(
            settled.flight.tolist(), settled.lane.tolist(), settled.tick.tolist(), strict=True
        ):
            self.placed[lane, tick // self.stretch].append((tick, self.kind[flight]))

    def place(self, order: list[int]) -> tuple[Options, list[int]]:
        option_table, unplaced = self.option_table, []
        taken: list[tuple[int, int, int]] = []
        places = (
            each[order].tolist()
            for each in (option_table.block_of, option_table.row_of, option_table.first_tick)
        )
        for flight, number, row, start in zip(order, *places, strict=True):
            block = option_table.blocks[number]
            cost, kind = block.cost[row].copy(), self.kind[flight]
            if self.budgets:
                self.budgets.strike_out(cost, flight)
            # A path's closed times are struck out only once it has the cheapest option left.
            seen, lanes = set(), block.lanes[row]
            path, offset = divmod(int(cost.argmin()), cost.shape[1])
            while self.reach and (lane := int(lanes[path])) != NO_LANE and path not in seen:
                seen.add(path)
                self._strike_out(cost[path], lane, start, kind)
                path, offset = divmod(int(cost.argmin()), cost.shape[1])
            if cost[path, offset] == np.inf:
                unplaced.append(flight)
                continue
            taken.append((flight, path, start + offset))
            if self.budgets:
                self.budgets.spend(flight, path, offset)
            self.placed[int(lanes[path]), (start + offset) // self.stretch].append((start + offset, kind))
        return option_table.options_at(*np.array(taken, np.int64).reshape(-1, 3).T), unplaced

    def _strike_out(self, cost: Floats, lane: int, start: int, kind: int) -> None:
        (least, most), width = self.conflicting, len(cost)
        for near in range(
            (start - self.reach) // self.stretch, (start + width + self.reach) // self.stretch + 1
        ):
            for tick, other in self.placed.get((lane, near), ()):
                begin, end = tick - start + least[other][kind], tick - start + most[other][kind] + 1
                if end > 0 and begin < width:
                    cost[max(0, begin) : end] = np.inf


class Budgets:
    """What each row of the rules has to spare if every flight yet to be placed does its best for it."""

    def __init__(self, group: Group, settled: Options) -> None:
        side, option_table = group.side_rows, group.problem.option_table
        row, column, value = side.column_entries()
        best = np.maximum(value * side.lower[column], value * side.upper[column])
        spare = np.bincount(row, best, len(side.origins)) - side.row_lower + 1e-9
        #: For each flight: a row, a factor and a table, with the most and the least that they add.
        self.terms: dict[int, list[tuple[int, float, Array, float, float]]] = defaultdict(list)
        for use in side.uses:
            values = use.table.values.numerators if use.unit == 1 else use.values()
            tables = list(zip(use.flights.tolist(), values, use.highest.tolist(), strict=True))
            for number, factor in zip(use.rows, use.factors, strict=True):
                spare[number] += max(0, factor) * use.highest.sum()
                for flight, table, highest in tables:
                    ends = max(0, factor * highest), min(0, factor * highest)
                    self.terms[flight].append((number, factor, table, *ends))
        self.spare: list[float] = spare.tolist()
        #: Among options of equal cost, those that spare a row go first.
        self.nudge = float(group.problem.grain / group.problem.unit) / 1000
        for block, at, _ in option_table.split(settled.flight):
            _, paths, offsets = option_table.cells(block, settled[at])
            for cell in zip(settled.flight[at].tolist(), paths.tolist(), offsets.tolist(), strict=True):
                self.spend(*cell)

    def strike_out(self, cost: Floats, flight: int) -> None:
        tied = bool(self.terms[flight]) and np.count_nonzero(cost == cost.min()) > 1
        for row, factor, table, most, least in self.terms[flight]:
            if tied:
                cost += np.asarray(most - factor * table, float) * (self.nudge / (most - least))
            if most - least > self.spare[row]:
                np.copyto(cost, np.inf, where=np.asarray(most - factor * table > self.spare[row], bool))

    def spend(self, flight: int, path: int, offset: int) -> None:
        for row, factor, table, most, _ in self.terms[flight]:
            self.spare[row] -= most - factor * table.item(path % table.shape[0], offset % table.shape[1])
