"""Finds sets of options of which at most one can be taken, and that an LP solution takes more of."""

import math

import numpy as np

from airlane_compiler.conflicts.cliques import lifted
from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.kernels import WORD, Kernel, lowest_bit, subroutine
from airlane_compiler.mip import Flags, Floats, Ints, spans
from airlane_search import tuning
from airlane_search.state.pool import Pool
from airlane_search.state.rows import Rows

#: An option with a smaller share counts as not taken.
TAKEN = 1e-7
_OVERFULL = 1 + 1e-3


def full_windows(pool: Pool, shares: Floats, load: float = 1 + 1e-6, known: Ints | None = None) -> Rows:
    """Windows of the shortest gap that hold more than `load`, unless one with a `known` start holds that."""
    taken = pool.first_flown + np.flatnonzero(shares[pool.first_flown :] > TAKEN)
    position, total, length = pool.position[taken], np.r_[0, np.cumsum(shares[taken])], int(pool.gap.min())
    begin, end = np.searchsorted(position, position), np.searchsorted(position, position + length)
    wanted = (total[end] - total[begin] > load) & (np.diff(end, prepend=0) > 0)
    if known is not None:
        wanted &= np.searchsorted(known, position, "right") == np.searchsorted(
            known, position[end - 1] - length, "right"
        )
    return windows_from(pool, position[wanted])


def windows_from(pool: Pool, positions: Ints | Floats) -> Rows:
    """Each begins with the first option at or after its position."""
    first = np.searchsorted(pool.position, positions)
    sizes = np.searchsorted(pool.position, np.r_[pool.position, math.inf][first] + pool.gap.min()) - first
    return Rows(sizes, spans(first, sizes), np.ones(int(sizes.sum())))


def overfull_cliques(
    graph: Graph,
    shares: Floats,
    eligible: Flags,
    priority: Floats,
    least_share: float = TAKEN,
    load: Floats | float = _OVERFULL,
) -> Rows:
    """Maximal cliques that hold more than an option's `load`. Eligible ones of least priority join first.

    Two options of one flight exclude each other too, which makes cliques stronger than windows.
    """
    is_taken = (shares > least_share) & (graph.node >= 0)
    taken = np.flatnonzero(is_taken)
    taken = taken[np.argsort(-shares[taken], kind="stable")]
    rank = np.zeros(len(shares), np.int64)
    rank[taken] = np.arange(len(taken))
    ends, masks, neighbours = (
        np.zeros(len(taken) + 1, np.int64),
        graph.masks_of(is_taken),
        np.zeros(0, np.int32),
    )
    link = _link.compiled_or_interpreted(len(taken) * graph.degree * 5)
    link(graph, taken, rank, masks, np.full(len(taken), -1), ends[1:], neighbours)
    starts, neighbours = np.cumsum(ends), np.empty(ends.sum(), np.int32)
    link(graph, taken, rank, masks, np.full(len(taken), -1), starts.copy(), neighbours)
    found = np.zeros(len(taken), np.int64)
    scratch = np.zeros(len(taken), np.int64), np.zeros(len(taken), bool), np.zeros((WORD + 1, 3), np.int64)
    search = _heaviest.compiled_or_interpreted(len(neighbours) * 100)
    search(
        starts,
        neighbours,
        shares[taken],
        np.broadcast_to(load, len(shares))[taken],
        tuning.MOST_CLIQUE_STEPS,
        *scratch,
        np.zeros((WORD + 1, 2)),
        found,
    )
    centres = np.flatnonzero(found)
    # Bit 0 stands for the option itself, and the others for its neighbours in turn.
    clique, bit = np.nonzero((2 * found[centres, None] + 1) >> np.arange(WORD + 1) & 1)
    seeds = np.where(bit == 0, centres[clique], neighbours[starts[centres[clique]] + np.maximum(bit - 1, 0)])
    sizes, members = lifted(graph, np.bincount(clique), taken[seeds], eligible | is_taken, priority)
    return Rows(sizes, members.astype(np.int64), np.ones(len(members)))


@Kernel
def _link(
    graph: Graph, taken: Ints, rank: Ints, masks: Ints, seen: Ints, ends: Ints, neighbours: Ints
) -> None:
    """Lists, for each option taken, those that it excludes, heaviest first. With no room, only counts."""
    for number in range(len(taken)):
        node, bit = graph.node[taken[number]], graph.bit[taken[number]]
        own, edges = graph.first_node[graph.owner[node]], graph.first_edge[node]
        seen[number] = number
        for at in range(own - graph.first_node[graph.owner[node] + 1], graph.first_edge[node + 1] - edges):
            other = own - 1 - at if at < 0 else graph.neighbour[edges + at]
            mask = masks[other]
            if mask and at >= 0:
                mask &= graph.masks[graph.pattern[edges + at], bit]
            while mask:
                rival = rank[graph.option[other, lowest_bit(mask)]]
                mask &= mask - 1
                if seen[rival] != number:
                    if len(neighbours):
                        neighbours[ends[rival]] = number
                    seen[rival] = number
                    ends[rival] += 1


@subroutine
def _first_above(ascending: Ints, value: int) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if ascending[middle] > value else (middle + 1, high)
    return low


@Kernel
def _heaviest(
    starts: Ints,
    neighbours: Ints,
    weights: Floats,
    loads: Floats,
    most_steps: int,
    place: Ints,
    covered: Flags,
    masks: Ints,
    sums: Floats,
    found: Ints,
) -> None:
    """Around each vertex in no clique yet, searches its heaviest neighbours by branch and bound.

    Columns of `masks`: by neighbour, its own neighbours; and by depth, the clique and its candidates.
    Columns of `sums`: the weights of those two.
    """
    for vertex in range(len(weights)):
        first, total, load = starts[vertex], 0.0, loads[vertex]
        count = 0 if covered[vertex] else min(WORD, starts[vertex + 1] - first)
        for at in range(count):
            total += weights[neighbours[first + at]]
        if not count or weights[vertex] + total <= load:
            continue
        for at in range(count):
            place[neighbours[first + at]] = 1 << at
        lightest = neighbours[first + count - 1]
        for at in range(count):
            masks[at, 0] = 0
            # A clique grows towards lighter vertices, up to the last that has a place.
            own = neighbours[starts[neighbours[first + at]] : starts[neighbours[first + at] + 1]]
            for edge in range(_first_above(own, neighbours[first + at]), _first_above(own, lightest)):
                masks[at, 0] |= place[own[edge]]
        depth, heaviest, steps = 0, load, 0
        masks[0, 1], masks[0, 2], sums[0, 0], sums[0, 1] = 0, (1 << count) - 1, weights[vertex], total
        while depth >= 0 and steps < most_steps:
            if sums[depth, 0] > heaviest:
                heaviest, found[vertex] = sums[depth, 0], masks[depth, 1]
            if not masks[depth, 2] or sums[depth, 0] + sums[depth, 1] <= heaviest + 1e-9:
                depth -= 1
                continue
            at = lowest_bit(masks[depth, 2])
            masks[depth, 2] ^= 1 << at
            sums[depth, 1] -= weights[neighbours[first + at]]
            candidates, total = masks[depth, 2] & masks[at, 0], 0.0
            masks[depth + 1, 1], masks[depth + 1, 2] = masks[depth, 1] | 1 << at, candidates
            while candidates:
                total += weights[neighbours[first + lowest_bit(candidates)]]
                candidates &= candidates - 1
            sums[depth + 1, 0], sums[depth + 1, 1] = sums[depth, 0] + weights[neighbours[first + at]], total
            depth, steps = depth + 1, steps + 1
        for at in range(count):
            place[neighbours[first + at]] = 0
            covered[neighbours[first + at]] |= found[vertex] >> at & 1 == 1
