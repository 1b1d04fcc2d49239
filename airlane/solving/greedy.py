"""A first schedule: each flight in turn takes its cheapest option that is still free."""

from collections import defaultdict

import numpy as np

from airlane.solving.groups import Group
from airlane_compiler.mip import Ints
from airlane_compiler.options import DROPPED, Options

_ATTEMPTS = 6


def first_schedule(group: Group) -> tuple[Options, Ints]:
    """Gives the options taken, and the flights that found none. Those go first in the next attempt."""
    grid = group.problem.grid
    order = group.flights[np.argsort((grid.first_tick + grid.last_tick)[group.flights], kind="stable")]
    chosen, unplaced = _place(group, order.tolist())
    for _ in range(_ATTEMPTS - 1):
        if not len(unplaced):
            break
        order = np.r_[unplaced, order[~np.isin(order, unplaced)]]
        chosen, unplaced = _place(group, order.tolist())
    return chosen, unplaced


def _place(group: Group, order: list[int]) -> tuple[Options, Ints]:
    grid, separation = group.problem.grid, group.problem.separation
    sheets, rows, starts = (
        grid.sheet_of[order].tolist(),
        grid.row_of[order].tolist(),
        grid.first_tick[order].tolist(),
    )
    classes = [0] * len(order) if separation is None else separation.class_of[order].tolist()
    # The flights placed so far, by stretch of time: a window looks only at the stretches near it.
    reach = 0 if separation is None else separation.longest
    stretch = max(1, reach)
    placed: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    gap = [] if separation is None else separation.gap.tolist()
    taken: list[tuple[int, int, int, float]] = []
    unplaced = []
    for flight, number, row, start, kind in zip(order, sheets, rows, starts, classes, strict=True):
        sheet = grid.sheets[number]
        cost, width = sheet.cost[row].copy(), sheet.shape[2]
        by_lane = defaultdict(list)
        if separation is not None:
            for near in range((start - reach) // stretch, (start + width + reach) // stretch + 1):
                for entry in placed.get(near, ()):
                    by_lane[entry[0]].append(entry)
        while True:
            lane, offset = divmod(int(cost.argmin()), width)
            others = by_lane.pop(sheet.lanes[lane], None)
            if not others:
                break
            for _, tick, other in others:
                cost[
                    lane,
                    max(0, tick - start - gap[kind][other] + 1) : max(0, tick - start + gap[other][kind]),
                ] = np.inf
        if cost[lane, offset] == np.inf:
            unplaced.append(flight)
            continue
        taken.append((flight, int(sheet.lanes[lane]), start + offset, cost[lane, offset]))
        if taken[-1][1] != DROPPED:
            placed[(start + offset) // stretch].append((taken[-1][1], start + offset, kind))
    columns = np.array(taken, float).reshape(-1, 4).T
    flights, lanes, ticks = columns[:3].astype(np.int64)
    return Options(flights, lanes, ticks, columns[3]), np.array(unplaced, np.int64)
