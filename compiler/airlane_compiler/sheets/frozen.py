"""Takes from the other flights the options that a frozen flight is too close to."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from airlane_compiler.conflicts.lanes import Separation
from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.mip import Ints
from airlane_compiler.options.table import Grid, spans

if TYPE_CHECKING:
    from airlane_compiler.conflicts.encounters import Encounters


def strike_blocked(grid: Grid, separation: Separation | None, encounters: Encounters | None) -> None:
    frozen = grid.scenario.earlier.frozen if grid.scenario.earlier else {}
    if not frozen or (separation is None and encounters is None):
        return
    free = [sheet for sheet in grid.sheets if not sheet.frozen]
    cells = [np.nonzero(sheet.allowed()[:, : sheet.lane_count].any(axis=2)) for sheet in free]
    if not (count := sum(len(row) for row, _ in cells)):
        return
    if encounters is not None:
        held = [(index, grid.locate(index)[0].first_lane) for index in frozen]
    else:
        number: dict[tuple[object, ...], int] = {lane: at for at, lane in enumerate(grid.lanes)}
        held = [(index, number[got[:2]]) for index, got in frozen.items() if got[:2] in number]
    fixed = np.array(held, np.int64).reshape(-1, 2).T
    flight = np.concatenate(
        [*(sheet.flights[row] for sheet, (row, _) in zip(free, cells, strict=True)), fixed[0]]
    )
    lane = np.concatenate([*(sheet.lanes[at] for sheet, (_, at) in zip(free, cells, strict=True)), fixed[1]])
    nodes = Nodes(flight, lane, grid.first_tick[flight], grid.last_tick[flight])
    # Along each free node's times: 1 where a blocked run starts, and −1 after it ends.
    marks = np.zeros((count, max(sheet.shape[2] for sheet in free) + 1), np.int32)
    if encounters is not None:
        found = encounters.between(nodes, (np.arange(len(flight)) >= count).astype(np.int64))
    else:
        assert separation is not None
        found = _on_lanes(separation, nodes, count)
    for one, other, low, high in found:
        own, blocker = np.minimum(one, other), np.maximum(one, other)
        ends = np.where(one == blocker, [low, high], [-high, -low]) + nodes.first[blocker] - nodes.first[own]
        np.add.at(marks, (own, np.clip(ends[0], 0, marks.shape[1] - 1)), 1)
        np.add.at(marks, (own, np.clip(ends[1] + 1, 0, marks.shape[1] - 1)), -1)
    blocked = np.split(marks.cumsum(axis=1) > 0, np.cumsum([len(row) for row, _ in cells]))
    for sheet, at, part in zip(free, cells, blocked, strict=False):
        struck = np.zeros(sheet.shape, bool)
        struck[at] = part[:, : sheet.shape[2]]
        sheet.forbid(slice(None), struck)


def _on_lanes(separation: Separation, nodes: Nodes, count: int) -> Iterator[Differences]:
    """Between the first so many nodes and the rest, which have one tick each."""
    origin, width = nodes.first.min(), np.ptp(np.r_[nodes.first, nodes.last]) + 2 * separation.longest
    start: Ints = nodes.lane * width - origin
    fixed = count + np.argsort((start + nodes.first)[count:], kind="stable")
    positions = (start + nodes.first)[fixed]
    first = np.searchsorted(positions, (start + nodes.first)[:count] - separation.longest, side="right")
    counts = np.searchsorted(positions, (start + nodes.last)[:count] + separation.longest) - first
    one, other = fixed[spans(first, counts)], np.repeat(np.arange(count), counts)
    leader, follower = (separation.class_of[nodes.flight[each]] for each in (one, other))
    low, high = 1 - separation.gap[follower, leader], separation.gap[leader, follower] - 1
    kept = low <= high
    yield Differences(one[kept], other[kept], low[kept], high[kept])
