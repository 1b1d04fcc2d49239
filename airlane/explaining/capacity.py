"""Counting arguments: where flights may go, and how many fit there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_compiler.problem import Problem


@dataclass(frozen=True)
class Room:
    """What limits and rules on single flights leave to each flight of a scenario."""

    #: By flight and lane.
    lanes: Flags
    first_tick: Ints
    last_tick: Ints
    options: Ints


def room_of(problem: Problem) -> Room:
    option_table, count = problem.option_table, len(problem.scenario.flights)
    room = Room(np.zeros((count, len(problem.scenario.lanes)), bool), *np.zeros((3, count), np.int64))
    for block in option_table.blocks:
        room.options[block.flights] = block.counts
        allowed = np.isfinite(block.cost) & block.flown
        times = np.asarray(allowed.any(axis=1))
        row, path = np.nonzero(allowed.any(axis=2) & (block.lanes != NO_LANE))
        room.lanes[block.flights[row], block.lanes[row, path]] = True
        room.first_tick[block.flights] = block.first_tick + times.argmax(axis=1)
        room.last_tick[block.flights] = block.first_tick + times.shape[1] - 1 - times[:, ::-1].argmax(axis=1)
    return room


def smallest_overload(
    problem: Problem, room: Room, among: Sequence[int], give_up: Callable[[], bool]
) -> list[int]:
    """The fewest flights that outnumber the places on some flight's lanes in a span of time, or none."""
    flights = np.array(among, np.int64)
    if (stranded := flights[room.options[flights] == 0]).size:
        return [int(stranded[0])]
    if problem.conflicts.separation is None or not len(flights) or not (gap := _least_gap(problem, flights)):
        return []
    flights = flights[np.argsort(room.last_tick[flights], kind="stable")]
    best: list[int] = []
    for lanes in sorted(np.unique(room.lanes[flights], axis=0), key=np.count_nonzero):
        width = np.count_nonzero(lanes)
        if give_up() or (best and len(best) <= width + 1):
            break
        confined = flights[~room.lanes[flights][:, ~lanes].any(axis=1)]
        first = room.first_tick[confined]
        for start in np.unique(first) if len(confined) > width else ():
            inside = confined[first >= start][: len(best) - 1 if best else None]
            places = width * ((room.last_tick[inside] - start) // gap + 1)
            if (excess := np.flatnonzero(np.arange(1, len(inside) + 1) > places)).size:
                best = inside[: excess[0] + 1].tolist()
    return best


def most_entries(problem: Problem, options: Options) -> int | None:
    """No more of the options' flights than this can fly. None if two of them may enter together."""
    if problem.conflicts.separation is None or not (gap := _least_gap(problem, np.unique(options.flight))):
        return None
    entries = 0
    for lane in np.unique(options.lane):
        # Taking the earliest tick each time packs a lane as fully as it can be.
        ticks, at = np.unique(options.tick[options.lane == lane]), 0
        while at < len(ticks):
            entries, at = entries + 1, int(np.searchsorted(ticks, ticks[at] + gap))
    return entries


def _least_gap(problem: Problem, flights: Ints) -> int:
    assert problem.conflicts.separation is not None
    classes = np.unique(problem.conflicts.separation.class_of[flights])
    return int(problem.conflicts.separation.gap[np.ix_(classes, classes)].min())
