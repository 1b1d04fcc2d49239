"""Finds sets of options of which at most one can be taken, and that an LP solution takes more of."""

import numpy as np

from airlane.solving.pool import Pool
from airlane.solving.rows import Rows, bits_of, bitsets
from airlane_compiler.conflicts import spans
from airlane_compiler.mip import Flags, Floats, Ints

#: An option with a smaller share counts as not taken.
TAKEN = 1e-7
_OVERFULL = 1 + 1e-3
_CHUNK = 96
#: Steps of the search for a heavy clique around one option. Two whole options in conflict take one.
_MOST_STEPS = 60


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
    starts = position[wanted]
    first = np.searchsorted(pool.position, starts)
    sizes = np.searchsorted(pool.position, starts + length) - first
    return Rows(sizes, spans(first, sizes), np.ones(int(sizes.sum())))


def overfull_cliques(pool: Pool, shares: Floats, eligible: Flags) -> Rows:
    """Cliques in which two options of one flight exclude each other too. They are stronger than windows."""
    taken = pool.first_flown + np.flatnonzero(shares[pool.first_flown :] > TAKEN)
    priority = pool.regret - shares * (1 + pool.regret.max(initial=0)) * 100
    found = []
    for stretch in np.split(taken, np.flatnonzero(np.diff(pool.position[taken]) > pool.reach) + 1):
        if shares[stretch].sum() > _OVERFULL:
            stretch = stretch[np.argsort(-shares[stretch], kind="stable")]
            neighbours = bitsets(pool.exclusive(stretch, stretch) & ~np.eye(len(stretch), dtype=bool))
            for clique in _heavy_cliques(neighbours, shares[stretch].tolist()):
                found.append(_grown(pool, stretch[bits_of(clique)], eligible, priority))
    return Rows.of_ones(found)


def _heavy_cliques(neighbours: list[int], weights: list[float]) -> list[int]:
    cliques, covered = [], 0
    for vertex, around in enumerate(neighbours):
        if not around or covered >> vertex & 1:
            continue
        heaviest, best = _OVERFULL, 0
        pending = [(1 << vertex, weights[vertex], around, _total(around, weights))]
        for _ in range(_MOST_STEPS):
            if not pending:
                break
            clique, weight, candidates, rest = pending.pop()
            if weight > heaviest:
                heaviest, best = weight, clique
            if candidates and weight + rest > heaviest:
                bit = candidates & -candidates
                first = bit.bit_length() - 1
                pending.append((clique, weight, candidates ^ bit, rest - weights[first]))
                candidates &= neighbours[first]
                pending.append(
                    (clique | bit, weight + weights[first], candidates, _total(candidates, weights))
                )
        if best:
            cliques.append(best)
            covered |= best
    return cliques


def _total(bitset: int, weights: list[float]) -> float:
    total = 0.0
    while bitset:
        highest = bitset.bit_length() - 1
        total += weights[highest]
        bitset ^= 1 << highest
    return total


def _grown(pool: Pool, seed: Ints, eligible: Flags, priority: Floats) -> Ints:
    """A maximal clique of eligible options that holds the seed. The likeliest options join first."""
    position = pool.position[seed]
    candidates = np.arange(
        *np.searchsorted(pool.position, [position.max() - pool.reach, position.min() + pool.reach + 1])
    )
    candidates = candidates[eligible[candidates]]
    candidates = candidates[pool.exclusive(seed, candidates).all(axis=0)]
    candidates = candidates[np.argsort(priority[candidates], kind="stable")]
    members = []
    while len(candidates):
        chunk, candidates = candidates[:_CHUNK], candidates[_CHUNK:]
        exclusive = pool.exclusive(chunk, chunk)
        if not exclusive.all():
            neighbours, remaining, joined = bitsets(exclusive), (1 << len(chunk)) - 1, []
            while remaining:
                lowest = remaining & -remaining
                joined.append(lowest.bit_length() - 1)
                remaining = (remaining & neighbours[joined[-1]]) ^ lowest
            chunk = chunk[joined]
        members.append(chunk)
        if len(candidates):
            candidates = candidates[pool.exclusive(chunk, candidates).all(axis=0)]
    return np.concatenate(members)
