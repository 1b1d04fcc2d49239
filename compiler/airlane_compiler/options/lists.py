"""Some options, as parallel arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints

#: The path of the option that drops a flight. As an index, it is the last of its block.
DROPPED = -1
#: The lane of an option that is in conflict with no other: a drop, or that of a frozen flight.
NO_LANE = -1


@dataclass(frozen=True)
class Options:
    """A flight's drop has the first tick of its window."""

    flight: Ints
    #: Counted among the flight's own.
    path: Ints
    #: Two paths of a flight may share one. With geometry no lane keeps flights apart, and it is the path.
    lane: Ints
    tick: Ints
    cost: Floats

    def __len__(self) -> int:
        return len(self.flight)

    def __getitem__(self, index: Ints | Flags | slice) -> Options:
        return Options(
            self.flight[index], self.path[index], self.lane[index], self.tick[index], self.cost[index]
        )

    @staticmethod
    def joined(parts: Iterable[Options]) -> Options:
        nothing = np.zeros(0, np.int64)
        parts = list(parts) or [Options(nothing, nothing, nothing, nothing, np.zeros(0))]
        if len(parts) == 1:
            return parts[0]
        return Options(
            *(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True))
        )

    def distinct(self) -> Options:
        """Each option once, in the order of flight, path and tick."""
        if not len(self):
            return self
        ticks = self.tick - self.tick.min()
        keys = (self.flight * (int(self.path.max()) + 2) + self.path + 1) * (ticks.max() + 1) + ticks
        return self[np.unique(keys, return_index=True)[1]]

    def by_flight(self) -> Options:
        return self[np.argsort(self.flight, kind="stable")]
