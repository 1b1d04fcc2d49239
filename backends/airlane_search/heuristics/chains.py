"""Ejection chains: a flight takes another option, and those in its way move in turn.

A chain is worked out beside the schedule, and only carried out if simulated annealing accepts it. A flight
that finds no option is left unplaced, at a penalty. Costs are counted from each flight's least.
"""

import math
from typing import NamedTuple

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.kernels import Kernel, lowest_bit, subroutine
from airlane_compiler.mip import Floats, Ints
from airlane_search.heuristics.tallies import BROKEN, Tallies, count_option, side_cost

UNPLACED = -1
LONGEST_CHAIN = 24
#: Places in `State.numbers`.
OWN_COST, BEST_COST, PENALTY = range(3)
#: Places in `State.counts`.
RANDOM, UNPLACED_COUNT, CURSOR = range(3)


class State(NamedTuple):
    cost: Floats
    #: By node: its options, and the least of their costs.
    present: Ints
    least: Floats
    #: By flight: its option, that in the best schedule, and the cost that it can expect if it is evicted.
    choice: Ints
    best: Ints
    expected: Floats
    #: By flight: about what it pays above its least cost. Flights are drawn from `lots` by that.
    scale: Floats
    lots: Ints
    #: Node a is blocked by `blockers[a]` placed flights. From `first_edge[a]` on stand each, and its mask.
    blockers: Ints
    blocker: Ints
    blocked: Ints
    #: The chain: its flights and their new options; by flight, whether it is in it; by node, what it blocks.
    chain: Ints
    taken: Ints
    moving: Ints
    closed: Ints
    #: Flights in the order in which the unplaced get a turn.
    order: Ints
    numbers: Floats
    counts: Ints


@subroutine
def _random(state: State) -> float:
    """Park and Miller's generator, which is the same interpreted and compiled."""
    state.counts[RANDOM] = state.counts[RANDOM] * 48271 % 2147483647
    fraction: float = state.counts[RANDOM] / 2147483647
    return fraction


@subroutine
def _cost(state: State, option: int) -> float:
    cost: float = state.numbers[PENALTY] if option == UNPLACED else state.cost[option]
    return cost


@subroutine
def _assign(graph: Graph, state: State, flight: int, option: int) -> None:
    old = state.choice[flight]
    state.numbers[OWN_COST] += _cost(state, option) - _cost(state, old)
    state.counts[UNPLACED_COUNT] += int(option == UNPLACED) - int(old == UNPLACED)
    state.choice[flight] = option
    if old != UNPLACED:
        for edge in range(graph.first_edge[graph.node[old]], graph.first_edge[graph.node[old] + 1]):
            node = graph.neighbour[edge]
            if graph.masks[graph.pattern[edge], graph.bit[old]] & state.present[node]:
                at = graph.first_edge[node]
                state.blockers[node] -= 1
                last = at + state.blockers[node]
                while state.blocker[at] != flight:
                    at += 1
                state.blocker[at], state.blocked[at] = state.blocker[last], state.blocked[last]
    if option != UNPLACED:
        for edge in range(graph.first_edge[graph.node[option]], graph.first_edge[graph.node[option] + 1]):
            node = graph.neighbour[edge]
            mask = graph.masks[graph.pattern[edge], graph.bit[option]] & state.present[node]
            if mask:
                at = graph.first_edge[node] + state.blockers[node]
                state.blocker[at], state.blocked[at] = flight, mask
                state.blockers[node] += 1


@subroutine
def _close(graph: Graph, state: State, option: int, keep: int) -> None:
    """Closes what the option excludes, or with `keep` 0 opens its neighbours again."""
    if option != UNPLACED:
        for edge in range(graph.first_edge[graph.node[option]], graph.first_edge[graph.node[option] + 1]):
            node = graph.neighbour[edge]
            state.closed[node] = keep * (
                state.closed[node] | graph.masks[graph.pattern[edge], graph.bit[option]]
            )


@subroutine
def _evict(graph: Graph, state: State, tallies: Tallies, option: int, length: int) -> int:
    """Adds the flights in the option's way to the chain, and gives its new length."""
    count_option(tallies, option, 1.0)
    node = graph.node[option]
    for at in range(graph.first_edge[node], graph.first_edge[node] + state.blockers[node]):
        flight = state.blocker[at]
        if state.blocked[at] >> graph.bit[option] & 1 and not state.moving[flight]:
            state.chain[length], state.moving[flight] = flight, 1
            count_option(tallies, state.choice[flight], -1.0)
            length += 1
    return length


@subroutine
def _recall(state: State, tallies: Tallies, start: int, end: int) -> None:
    """Takes these links out of the chain."""
    for link in range(start, end):
        state.moving[state.chain[link]] = 0
        count_option(tallies, state.choice[state.chain[link]], 1.0)


@subroutine
def _next_option(
    graph: Graph,
    state: State,
    tallies: Tallies,
    flight: int,
    length: int,
    room: int,
    mood: tuple[float, float, float],
) -> int:
    """The option that promises least cost, with at most `room` evictions."""
    reluctance, noise, side_before = mood
    penalty, old = state.numbers[PENALTY], state.choice[flight]
    has_side = len(tallies.table) > 0
    # An option may undo what the chain has so far added to the rules' cost, but seldom more.
    floor = min(side_before, side_cost(tallies, penalty)) if has_side else 0.0
    best, least = UNPLACED, math.inf
    for node in range(graph.first_node[flight], graph.first_node[flight + 1]):
        mask = state.present[node] & ~state.closed[node]
        if not mask or state.least[node] >= least:
            continue
        once = twice = thrice = 0
        slots = range(graph.first_edge[node], graph.first_edge[node] + state.blockers[node])
        for at in slots:
            if not state.moving[state.blocker[at]]:
                thrice |= twice & state.blocked[at]
                twice |= once & state.blocked[at]
                once |= state.blocked[at]
        mask &= ~(once if room <= 0 else twice if room == 1 else thrice if room == 2 else 0)
        extra = noise * _random(state)
        if state.least[node] + extra + reluctance >= least:
            mask &= ~once
        while mask:
            bit = lowest_bit(mask)
            mask &= mask - 1
            option = int(graph.option[node, bit])
            score, evicted = state.cost[option] + extra, 0
            if score >= least or option == old:
                continue
            if once >> bit & 1:
                for at in slots:
                    other = state.blocker[at]
                    if state.blocked[at] >> bit & 1 and not state.moving[other]:
                        score += reluctance + max(
                            0.0, state.expected[other] - state.cost[state.choice[other]]
                        )
                        evicted += 1
            if score < least and evicted <= max(room, 0):
                if has_side:
                    end = _evict(graph, state, tallies, option, length)
                    score += max(0.0, side_cost(tallies, penalty) - floor)
                    count_option(tallies, option, -1.0)
                    _recall(state, tallies, length, end)
                if score < least:
                    best, least = option, score
    return best


@subroutine
def _try_chain(graph: Graph, state: State, tallies: Tallies, flight: int, temperature: float) -> None:
    penalty, scale = state.numbers[PENALTY], state.scale[flight]
    side_before, allowed = side_cost(tallies, penalty), -temperature * scale * math.log(_random(state))
    longest = 2 + int(_random(state) ** 2 * (LONGEST_CHAIN - 1))
    reluctance = scale * _random(state) ** 2
    state.chain[0], state.moving[flight] = flight, 1
    count_option(tallies, state.choice[flight], -1.0)
    change, link, length = -_cost(state, state.choice[flight]), 0, 1
    # A chain may be worth more than it costs if it leaves a rule or its cost better off.
    hope = allowed + scale * (1 + (len(tallies.table) > 0)) + penalty * tallies.counters[BROKEN]
    while link < length and change <= hope + (side_before - side_cost(tallies, penalty)) * (link > 0):
        mood = reluctance, (scale if link == 0 else scale / 8) * _random(state), side_before
        option = _next_option(graph, state, tallies, state.chain[link], length, longest - length, mood)
        state.taken[link] = option
        change += _cost(state, option)
        link += 1
        if option != UNPLACED:
            end = _evict(graph, state, tallies, option, length)
            for added in range(length, end):
                change -= state.cost[state.choice[state.chain[added]]]
            length = end
            if link < length:
                _close(graph, state, option, 1)
    for done in range(min(link, length - 1)):
        _close(graph, state, state.taken[done], 0)
    if link == length and change + side_cost(tallies, penalty) - side_before <= allowed:
        for done in range(length):
            state.moving[state.chain[done]] = 0
            _assign(graph, state, state.chain[done], state.taken[done])
    else:
        for done in range(link):
            count_option(tallies, state.taken[done], -1.0)
        _recall(state, tallies, 0, length)


@Kernel
def anneal(
    graph: Graph, state: State, tallies: Tallies, wanted: Ints, chains: int, temperature: float
) -> None:
    """First gives the wanted options to their flights, as far as they are free. Then tries some chains."""
    count = len(state.choice)
    for flight in range(count if len(wanted) else 0):
        count_option(tallies, state.choice[flight], -1.0)
        _assign(graph, state, flight, UNPLACED)
    for option in wanted:
        flight = graph.owner[graph.node[option]]
        if state.choice[flight] == UNPLACED:
            end = _evict(graph, state, tallies, int(option), 0)
            _recall(state, tallies, 0, end)
            if end:
                count_option(tallies, int(option), -1.0)
            else:
                _assign(graph, state, flight, int(option))
    for attempt in range(chains):
        flight = state.lots[int(_random(state) * len(state.lots))]
        if state.counts[UNPLACED_COUNT] and attempt % 4:
            flight = state.order[state.counts[CURSOR]]
            while state.choice[flight] != UNPLACED:
                state.counts[CURSOR] = (state.counts[CURSOR] + 1) % count
                flight = state.order[state.counts[CURSOR]]
            state.counts[CURSOR] = (state.counts[CURSOR] + 1) % count
        else:
            # The dearest of a few. Now and then of many, which finds the flights that are dropped.
            for _ in range(1 if attempt % 4 else LONGEST_CHAIN):
                rival = state.lots[int(_random(state) * len(state.lots))]
                if _cost(state, state.choice[rival]) > _cost(state, state.choice[flight]):
                    flight = rival
        _try_chain(graph, state, tallies, flight, temperature)
        if state.choice[flight] == UNPLACED:
            # Flights that are hard to place come to keep their places, and the easy ones move around them.
            state.expected[flight] += state.scale[flight] / 4
        total = state.numbers[OWN_COST] + side_cost(tallies, state.numbers[PENALTY])
        if total < state.numbers[BEST_COST] - 1e-7 and not (
            state.counts[UNPLACED_COUNT] or tallies.counters[BROKEN]
        ):
            state.numbers[BEST_COST] = total
            for each in range(count):
                state.best[each] = state.choice[each]
