"""Keeps the conflicts of the largest set of nodes so far, so that only those of others are worked out."""

from collections.abc import Iterator

import numpy as np

from airlane_compiler.conflicts.encounters import Encounters
from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.mip import Ints


class RememberedEncounters:
    def __init__(self, encounters: Encounters) -> None:
        self._encounters = encounters
        #: Some nodes, and the columns of their `Differences`. Any thread may read it, so it changes as one.
        self._known: tuple[Nodes, list[Ints]] = Nodes(*np.zeros((5, 0), np.int64)), []

    @property
    def edges(self) -> int:
        return sum(each.shape[1] for each in self._known[1])

    def between(self, nodes: Nodes) -> Iterator[Differences]:
        known, parts = self._known
        earlier = _covering(known, nodes)
        # The last place takes the nodes that are not known.
        number = np.full(len(known.flight) + 1, -1, np.int32)
        number[earlier] = np.arange(len(earlier))
        is_new = number[earlier] != np.arange(len(earlier))
        is_new[earlier < 0] = True
        found = [_narrowed(part, number, nodes) for part in parts]
        found += (np.array(each, np.int32) for each in self._encounters.between(nodes, is_new=is_new))
        if len(nodes.flight) >= len(known.flight):
            self._known = nodes, found
        return (Differences(*each.astype(np.int64)) for each in found)


def _covering(known: Nodes, nodes: Nodes) -> Ints:
    """For each node, a known one of its path that has all its ticks, or −1."""
    numbers = {key: at for at, key in enumerate(zip(known.flight.tolist(), known.path.tolist(), strict=True))}
    at = np.array(
        [numbers.get(key, -1) for key in zip(nodes.flight.tolist(), nodes.path.tolist(), strict=True)],
        np.int64,
    )
    covers = (np.r_[known.first, 0][at] <= nodes.first) & (nodes.last <= np.r_[known.last, 0][at])
    return np.where(covers, at, -1)


def _narrowed(part: Ints, number: Ints, nodes: Nodes) -> Ints:
    """To these nodes and their ticks."""
    kept = np.flatnonzero((number[part[0]] >= 0) & (number[part[1]] >= 0))
    one, other = number[part[:2, kept]]
    low = np.maximum(part[2, kept], nodes.first[other] - nodes.last[one])
    high = np.minimum(part[3, kept], nodes.last[other] - nodes.first[one])
    return np.array([one, other, low, high], np.int32)[:, low <= high]
