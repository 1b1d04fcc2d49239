"""Finds room for flights that have none, by letting each evict others in turn.

A flight takes the option that evicts the least weight, and gains weight each time that it has to look.
So flights that are hard to place come to keep their places, and the easy ones move around them.
"""

from collections import deque
from random import Random

import numpy as np

from airlane.solving.standing import Standing
from airlane_compiler.mip import Ints
from airlane_compiler.options import DROPPED, Options

_NOWHERE = DROPPED - 1


def repair(standing: Standing, partial: Options, steps: int) -> None:
    """Offers a schedule if it finds one. `partial` has no conflict. Rules across flights are not heeded."""
    group, grid, separation = standing.group, standing.group.problem.grid, standing.group.problem.separation
    if separation is None:
        return
    lane, tick, cost = np.full(len(group), _NOWHERE), np.zeros(len(group), np.int64), np.zeros(len(group))
    placed = group.owners(partial)
    lane[placed], tick[placed], cost[placed] = partial.lane, partial.tick, partial.cost
    first, last = grid.first_tick[group.flights], grid.last_tick[group.flights]
    kind, weight, random = separation.class_of[group.flights], np.ones(len(group)), Random(0)
    waiting, nearby = deque(np.flatnonzero(lane == _NOWHERE).tolist()), dict[int, Ints]()
    for _ in range(steps):
        if not waiting:
            break
        standing.checkpoint()
        flight = waiting.popleft()
        weight[flight] += 1 + random.random()
        sheet, row = grid.locate(int(group.flights[flight]))
        _, lanes, width = sheet.shape
        if flight not in nearby:
            near = (first < last[flight] + separation.longest) & (last > first[flight] - separation.longest)
            nearby[flight] = np.flatnonzero(near)
        others = nearby[flight]
        at = lane[others] - sheet.first_lane
        flown = (at >= 0) & (at < len(sheet.direction.lanes))
        others, at = others[flown], at[flown]
        # Each of the others closes the offsets from `begin` up to `end` on its lane.
        begin = np.clip(
            tick[others] - first[flight] - separation.gap[kind[flight], kind[others]] + 1, 0, width
        )
        end = np.clip(tick[others] - first[flight] + separation.gap[kind[others], kind[flight]], begin, width)
        size, own = lanes * (width + 1), sheet.cost[row]
        changes = np.bincount(at * (width + 1) + begin, weight[others], size)
        changes = changes - np.bincount(at * (width + 1) + end, weight[others], size)
        evicted = np.where(np.isfinite(own), changes.reshape(lanes, -1).cumsum(axis=1)[:, :width], np.inf)
        best, offset = divmod(int(np.where(evicted <= evicted.min() + 1e-6, own, np.inf).argmin()), width)
        losers = others[(at == best) & (begin <= offset) & (offset < end)]
        lane[losers] = _NOWHERE
        waiting.extend(losers.tolist())
        lane[flight], tick[flight], cost[flight] = (
            sheet.lanes[best],
            first[flight] + offset,
            own[best, offset],
        )
    if not waiting:
        standing.offer(Options(group.flights, lane, tick, cost))
