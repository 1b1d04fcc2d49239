"""Grows cliques: sets of options of which a schedule takes at most one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.kernels import WORD, Kernel, lowest_bit, subroutine
from airlane_compiler.mip import Flags, Floats, Ints


class _Growth(NamedTuple):
    """One clique in the making. All but `live` are by node."""

    #: The options that exclude every member, and the nodes that have any.
    candidates: Ints
    live: Ints
    #: The options that the newest member excludes.
    excluded: Ints
    #: Where the node stands among the entries written, or −1.
    entry: Ints


def _growth(graph: Graph) -> _Growth:
    count = len(graph.owner)
    candidates, live, excluded = np.zeros((3, count), np.int64)
    return _Growth(candidates, live, excluded, np.full(count, -1))


#: Cliques are written as entries, each a row of these. `_EARLIER` is the node's entry in an earlier clique.
_NODE, _MASK, _CLIQUE, _EARLIER = range(4)


def _as_rows(graph: Graph, entries: Ints) -> tuple[Ints, Ints]:
    members, counts = graph.options_of(entries[:, _NODE], np.ascontiguousarray(entries[:, _MASK]))
    return np.bincount(entries[:, _CLIQUE], counts).astype(np.int64), members


def lifted(graph: Graph, sizes: Ints, seeds: Ints, eligible: Flags, priority: Floats) -> tuple[Ints, Ints]:
    """Grows each clique of seeds until no eligible option can join, least priority first.

    Those of positive priority join a node at a time, which is far quicker. Cliques are given as their sizes
    and their members end to end. Each has an option of two flights.
    """
    starts, growth, masks = np.r_[0, np.cumsum(sizes)], _growth(graph), graph.masks_of(eligible)
    lift = _lift.compiled_or_interpreted(len(sizes) * graph.degree * 300)
    entries, clique, count = np.empty((0, 4), np.int64), 0, 0
    while clique < len(sizes):
        entries = np.resize(entries, (2 * count + len(graph.owner) + 100 * len(sizes), 4))
        favourite = np.zeros(len(graph.owner), np.int64)
        clique, count = lift(graph, growth, starts, seeds, masks, priority, favourite, clique, entries, count)
    return _as_rows(graph, entries[:count])


def covering(graph: Graph, reserve: Callable[[int], None]) -> tuple[Ints, Ints]:
    """Maximal cliques such that every two options in conflict share one. `reserve` hears of their size."""
    growth, present = _growth(graph), graph.masks_of(np.ones(len(graph.node), bool))
    uncovered = np.zeros(len(graph.owner), np.int64)
    cover = _cover.compiled_or_interpreted(len(graph.node) * graph.degree**2 * 10)
    entries, node, count = np.empty((0, 4), np.int64), 0, 0
    while node < len(graph.owner):
        entries = np.resize(entries, (2 * count + 20 * len(graph.owner), 4))
        uncovered[:] = 0
        node, count = cover(graph, growth, present, uncovered, node, entries, count)
        reserve(int(np.bitwise_count(entries[:count, _MASK]).sum()))
    return _as_rows(graph, entries[:count])


@subroutine
def _begin(graph: Graph, growth: _Growth, node: int, bit: int, eligible: Ints) -> int:
    """Makes candidates of an option and all that it excludes. Gives the count of live nodes."""
    candidates, live, count = growth.candidates, growth.live, 0
    for own in range(graph.first_node[graph.owner[node]], graph.first_node[graph.owner[node] + 1]):
        if eligible[own]:
            candidates[own], live[count] = eligible[own], own
            count += 1
    for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
        other = graph.neighbour[edge]
        mask = graph.masks[graph.pattern[edge], bit] & eligible[other]
        if mask:
            if not candidates[other]:
                live[count] = other
                count += 1
            candidates[other] |= mask
    return count


@subroutine
def _admit(graph: Graph, growth: _Growth, node: int, members: int, alive: int) -> int:
    """Keeps the candidates that these options of the node all exclude. Gives the new count of live nodes."""
    candidates, live, excluded, count = growth.candidates, growth.live, growth.excluded, 0
    candidates[node] &= ~members
    first = lowest_bit(members)
    for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
        if candidates[graph.neighbour[edge]]:
            mask, rest = graph.masks[graph.pattern[edge], first], members >> first
            for bit in range(first + 1, WORD):
                rest >>= 1
                if not rest:
                    break
                mask &= graph.masks[graph.pattern[edge], bit] | (rest & 1) - 1
            excluded[graph.neighbour[edge]] |= mask
    for at in range(alive):
        other = live[at]
        if graph.owner[other] != graph.owner[node]:
            candidates[other] &= excluded[other]
            excluded[other] = 0
        if candidates[other]:
            live[count] = other
            count += 1
    return count


@subroutine
def _write(growth: _Growth, node: int, members: int, clique: int, entries: Ints, count: int) -> int:
    at = growth.entry[node]
    if at < 0 or entries[at, _CLIQUE] != clique:
        entries[count, _NODE], entries[count, _MASK], entries[count, _CLIQUE] = node, 0, clique
        entries[count, _EARLIER], growth.entry[node] = at, count
        count += 1
    entries[growth.entry[node], _MASK] |= members
    return count


@Kernel
def _lift(
    graph: Graph,
    growth: _Growth,
    starts: Ints,
    seeds: Ints,
    eligible: Ints,
    priority: Floats,
    favourite: Ints,
    first: int,
    entries: Ints,
    count: int,
) -> tuple[int, int]:
    for clique in range(first, len(starts) - 1):
        if count + len(graph.owner) > len(entries):
            return clique, count
        seed = seeds[starts[clique]]
        alive = _begin(graph, growth, int(graph.node[seed]), int(graph.bit[seed]), eligible)
        for at in range(alive):
            favourite[growth.live[at]] = -1
        at = starts[clique]
        while alive or at < starts[clique + 1]:
            node, bit, least = -1, 0, 0.0
            if at < starts[clique + 1]:
                node, bit = int(graph.node[seeds[at]]), int(graph.bit[seeds[at]])
                at += 1
            for position in range(alive if node < 0 else 0):
                other = growth.live[position]
                mask, best = growth.candidates[other], favourite[other]
                if best < 0 or not mask >> best & 1:
                    best = lowest_bit(mask)
                    while mask:
                        if (
                            priority[graph.option[other, lowest_bit(mask)]]
                            < priority[graph.option[other, best]]
                        ):
                            best = lowest_bit(mask)
                        mask &= mask - 1
                    favourite[other] = best
                if node < 0 or priority[graph.option[other, best]] < least:
                    node, bit, least = other, best, priority[graph.option[other, best]]
            members = growth.candidates[node] if least > 0 else 1 << bit
            count = _write(growth, node, members, clique, entries, count)
            alive = _admit(graph, growth, node, members, alive)
    return len(starts) - 1, count


@Kernel
def _cover(
    graph: Graph,
    growth: _Growth,
    present: Ints,
    uncovered: Ints,
    first: int,
    entries: Ints,
    count: int,
) -> tuple[int, int]:
    for node in range(first, len(graph.owner)):
        for bit in range(graph.option.shape[1]):
            if not present[node] >> bit & 1:
                continue
            edges = range(graph.first_edge[node], graph.first_edge[node + 1])
            # Conflicts with earlier nodes are covered already.
            for edge in edges:
                other = graph.neighbour[edge]
                if other > node:
                    uncovered[other] |= graph.masks[graph.pattern[edge], bit] & present[other]
            entry = growth.entry[node]
            while entry >= 0:
                if entries[entry, _MASK] >> bit & 1:
                    at = entry
                    while at > 0 and entries[at - 1, _CLIQUE] == entries[entry, _CLIQUE]:
                        at -= 1
                    while at < count and entries[at, _CLIQUE] == entries[entry, _CLIQUE]:
                        uncovered[entries[at, _NODE]] &= ~entries[at, _MASK]
                        at += 1
                entry = entries[entry, _EARLIER]
            for edge in edges:
                while uncovered[graph.neighbour[edge]]:
                    if count + len(graph.owner) > len(entries):
                        return node, count
                    clique = entries[count - 1, _CLIQUE] + 1 if count else 0
                    alive, member, place = _begin(graph, growth, node, bit, present), node, bit
                    while alive:
                        count = _write(growth, member, 1 << place, clique, entries, count)
                        uncovered[member] &= ~(1 << place)
                        alive = _admit(graph, growth, member, 1 << place, alive)
                        # The last live node is another flight's, if any is.
                        member = growth.live[max(0, alive - 1)]
                        mask = growth.candidates[member]
                        for at in range(alive):
                            if growth.candidates[growth.live[at]] & uncovered[growth.live[at]]:
                                member = growth.live[at]
                                mask = growth.candidates[member] & uncovered[member]
                                break
                        place = lowest_bit(mask)
    return len(graph.owner), count
