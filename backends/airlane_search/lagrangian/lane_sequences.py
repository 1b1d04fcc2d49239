"""Sequences of entries along the lanes, each at least one gap behind the one before.

Arrays have the axes tick, class and lane. An entry depends only on entries at least the shortest gap
earlier, so a block of that many ticks is computed at once, on all lanes.
"""

import numpy as np

from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_search import tuning
from airlane_search.state.groups import Group

#: The logarithm of the largest weight that a pass can carry.
LOG_LIMIT = 600.0


class LaneSequences:
    """Every schedule gives one on each lane, also where classes are merged or only neighbours count."""

    def __init__(self, group: Group) -> None:
        problem, option_table = group.problem, group.problem.option_table
        assert problem.conflicts.separation is not None
        present, kinds = np.unique(problem.conflicts.separation.class_of[group.flights], return_inverse=True)
        merged, self.gap = _merge_classes(problem.conflicts.separation.gap[np.ix_(present, present)])
        self.group, self.class_of = group, merged[kinds]
        self.first_tick = int(option_table.first_tick[group.flights].min())
        lanes = max(1, len(group.lanes))
        self._lane = np.zeros(group.lanes.max(initial=0) + 1, np.int64)
        self._lane[group.lanes] = np.arange(len(group.lanes))
        ticks = max(1, int(option_table.last_tick[group.flights].max()) + 1 - self.first_tick)
        self.shape = (ticks, len(self.gap), lanes)
        self.size = ticks * len(self.gap) * lanes

    @property
    def affordable(self) -> bool:
        block = int(self.gap.min())
        return (
            block > 0
            and self.size * len(self.gap) <= tuning.MOST_ENTRIES
            and self.shape[0] <= block * tuning.MOST_PATH_BLOCKS
        )

    def cells(self, options: Options) -> Ints:
        """For options that are flown."""
        kinds = self.class_of[self.group.owners(options)] if len(self.gap) > 1 else 0
        return ((options.tick - self.first_tick) * len(self.gap) + kinds) * self.shape[2] + self._lane[
            options.lane
        ]

    def best(self, cells: Ints, profits: Floats) -> tuple[Floats, Floats, Floats]:
        """The most profit that a sequence can make before each cell, after it, and on each whole lane."""
        gains = np.zeros(self.size)
        np.maximum.at(gains, cells, profits)
        before, after, total, _ = self._both_ways(gains.reshape(self.shape), None)
        return before, after, total

    def soft(self, cells: Ints, weights: Floats) -> tuple[Floats, float]:
        """Weigh each sequence by the product of its entries' weights.

        Gives the share of its lane's weight that passes each entry, and the log of the product over lanes.
        """
        gains = np.asarray(np.bincount(cells, weights, self.size), float)
        growth = float(np.log1p(gains.max() * self.gap.min() * len(self.gap))) + float(np.log(len(self.gap)))
        before, after, total, scale = self._both_ways(
            gains.reshape(self.shape), max(1, int(LOG_LIMIT / (growth + 1)))
        )
        with np.errstate(divide="ignore", over="ignore"):
            if len(cells) * 3 > self.size:
                logs = (np.log(before) + np.log(after) + (scale - total)).ravel()[cells]
            else:
                tick, lane = cells // (self.size // self.shape[0]), cells % self.shape[2]
                logs = (
                    np.log(before.ravel()[cells])
                    + np.log(after.ravel()[cells])
                    + (scale - total)[tick, 0, lane]
                )
            return np.exp(logs + np.log(weights)), float(total.sum())

    def _both_ways(self, gains: Floats, rescale_every: int | None) -> tuple[Floats, Floats, Floats, Floats]:
        lanes = self.shape[2]
        if len(self.gap) == 1:
            # Backwards is forwards on a mirror image, so one pass does both.
            ready, total, scale = _sweep(
                np.concatenate([gains, gains[::-1]], axis=2), self.gap, rescale_every
            )
            return (
                ready[..., :lanes],
                ready[::-1, :, lanes:],
                total[:lanes],
                scale[..., :lanes] + scale[::-1, :, lanes:],
            )
        before, total, scale = _sweep(gains, self.gap, rescale_every)
        after, _, mirrored = _sweep(gains[::-1], self.gap.T, rescale_every)
        return before, after[::-1], total, scale + mirrored[::-1]


def _sweep(gains: Floats, gap: Ints, rescale_every: int | None) -> tuple[Floats, Floats, Floats]:
    """Over all sequences: the best sum of gains or, with `rescale_every`, the sum of their products.

    ready[t, h] joins done[t − gap[g, h], g] over g, and done[t, g] joins done[t − 1, g] with ready[t, g]
    extended by the gain there. Products are kept in range by a log scale for each tick and lane.
    """
    ticks, classes, lanes = gains.shape
    longest, block = int(gap.max()), int(gap.min())
    join, extend = (np.maximum, np.add) if rescale_every is None else (np.add, np.multiply)
    done = np.empty((ticks + longest, classes, lanes))
    done[:longest] = 0 if rescale_every is None else 1 / classes
    ready, scale, level = np.empty_like(gains), np.zeros((ticks, 1, lanes)), np.zeros(lanes)
    flat = done.reshape(-1, lanes)
    sources = (np.arange(block)[:, None] + longest - gap[:, None, :]) * classes + np.arange(classes)[
        :, None, None
    ]
    since = 0
    for count, start in enumerate(range(0, ticks, block), 1):
        end = min(ticks, start + block)
        if classes == 1:
            ready[start:end] = done[start:end]
        else:
            join.reduce(flat[start * classes :].take(sources[:, : end - start], axis=0), out=ready[start:end])
        fresh = done[longest + start - 1 : longest + end]
        extend(ready[start:end], gains[start:end], out=fresh[1:])
        join.accumulate(fresh, out=fresh)
        if rescale_every and (count % rescale_every == 0 or end == ticks):
            size = fresh[-1].sum(axis=0)
            done[end : longest + end] /= size
            scale[since:end], since = level, end
            level = level + np.log(size)
    return ready, done[-1].max(axis=0) if rescale_every is None else level, scale


def _merge_classes(gap: Ints) -> tuple[Ints, Ints]:
    """Gathers classes around the few that differ most. Two merged classes get the least of their gaps."""
    if len(gap) <= tuning.MOST_PATH_CLASSES:
        return np.arange(len(gap)), gap
    profiles = np.concatenate([gap, gap.T], axis=1)
    distances = [np.abs(profiles - profiles[0]).sum(axis=1)]
    while len(distances) < tuning.MOST_PATH_CLASSES:
        distances.append(np.abs(profiles - profiles[np.min(distances, axis=0).argmax()]).sum(axis=1))
    _, merged = np.unique(np.argmin(distances, axis=0), return_inverse=True)
    smaller = np.full((merged.max() + 1,) * 2, gap.max())
    np.minimum.at(smaller, (merged[:, None], merged), gap)
    return merged, smaller
