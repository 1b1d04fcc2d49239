"""Flights cut into stretches of one range of levels and one speed, and the stretches that may come close."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from airlane_dsl.checking.conflicts.facing import Arcs, Floats, Indices, dot
from airlane_dsl.checking.flown import Flown
from airlane_dsl.checking.sphere import Arc, degrees_east
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Point
from airlane_dsl.model.minima import GENTLE_SLOPES, SAME_ANGLE

#: Pairs of stretches are looked at in batches of about this many, which bounds the memory.
_BATCH = 100_000
_NO_LEG = (0.0, 0.0, 0.0)


class Traffic(NamedTuple):
    """A row for each stretch. Flights that share a leg share its row of `arcs`."""

    arcs: Arcs
    arc: Indices
    #: Which of the routes it is part of.
    route: Indices
    low: Indices
    high: Indices
    #: Whether its leg keeps the gentle slope, as 1 or 0.
    is_gentle: Indices
    #: The minute at its start, and minutes per radian.
    start: Floats
    pace: Floats
    mach: Floats


def traffic_of(routes: Sequence[Flown], entries: Sequence[float]) -> Traffic:
    numbers: dict[tuple[Arc | None, Arc, Arc | None, float, float], int] = {}
    whole: list[tuple[int, int, int, int, int]] = []
    timing: list[tuple[float, float, Number]] = []
    for number, (route, entry) in enumerate(zip(routes, entries, strict=True)):
        legs = (None, *route.legs, None)
        for index, first, last, low, high in route.stretches:
            before, leg, after = legs[index], route.legs[index], legs[index + 2]
            pace = (route.minutes[index + 1] - route.minutes[index]) / leg.length
            arc = numbers.setdefault((before, leg, after, first, last), len(numbers))
            whole.append((arc, number, low, high, _is_gentle(*route.points[index : index + 2])))
            timing.append((entry + route.minutes[index] + first * pace, pace, route.machs[index]))
    arcs = _arcs(np.array([_arc_row(*key) for key in numbers]))
    return Traffic(arcs, *np.array(whole, dtype=np.intp).T.copy(), *np.array(timing, float).T.copy())


@lru_cache(maxsize=50_000)
def _is_gentle(start: Point, end: Point) -> bool:
    highest, width = max(abs(start.lat), abs(end.lat)), abs(degrees_east(start.lon, end.lon))
    slope = next((slope for latitude, slope in GENTLE_SLOPES if highest < latitude), None)
    return slope is not None and abs(end.lat - start.lat) <= slope * width / 10 + SAME_ANGLE


def _arc_row(before: Arc | None, leg: Arc, after: Arc | None, first: float, last: float) -> list[float]:
    def back(arc: Arc | None, angle: float) -> Sequence[float]:
        return [-each for each in arc.heading_at(min(angle, arc.length))] if arc else _NO_LEG

    part = leg.part(first, last)
    behind = back(leg, first) if first else back(before, np.inf)
    ahead = leg.heading_at(last) if last < leg.length else after.heading if after else _NO_LEG
    ways_out = *part.heading, *behind, *back(leg, last), *ahead
    return [part.length, *part.start, *part.heading, *leg.at(last), *ways_out]


def _arcs(rows: Floats) -> Arcs:
    start, heading, end = rows[:, 1:4], rows[:, 4:7], rows[:, 7:10]
    frame = np.stack([start, heading, np.cross(start, heading)], axis=1)
    return Arcs(frame, rows[:, 0].copy(), np.stack([start, end], axis=1), rows[:, 10:].reshape(-1, 2, 2, 3))


def ranges(starts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """For each i and each j from starts[i] on, counts[i] of them: i and j."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


def neighbours(
    traffic: Traffic, minutes: float, reach: float, levels: int, trials: int
) -> Iterator[tuple[Indices, Indices]]:
    """Each two stretches once that are near enough in time, place and level to be looked at.

    With `trials`, only those of which just one is among that many first routes.
    """
    arcs, arc = traffic.arcs, traffic.arc
    half = arcs.length / 2
    middle = arcs.frame[:, 0] * np.cos(half)[:, None] + arcs.frame[:, 1] * np.sin(half)[:, None]
    until = traffic.start + traffic.pace * arcs.length[arc] + minutes
    by_start = np.argsort(traffic.start, kind="stable")
    low, high = traffic.low[by_start], traffic.high[by_start] + levels
    found: Indices = np.empty((2, 0), np.intp)
    for level in sorted(set(low.tolist())):
        held = by_start[(low <= level) & (level <= high)]
        is_trial = traffic.route[held] < trials
        sides = [(is_trial, ~is_trial), (~is_trial, is_trial)] if trials else [(~is_trial, ~is_trial)]
        for earlier, later in sides:
            for one, other in _overlapping(
                held[earlier], held[later], np.cumsum(later)[earlier], traffic, until
            ):
                # Two ranges that overlap are taken at the lowest level that they share.
                keep = np.maximum(traffic.low[one], traffic.low[other]) == level
                a, b = arc[one], arc[other]
                keep &= dot(middle[a], middle[b]) >= np.cos(np.minimum(half[a] + half[b] + reach, np.pi))
                found = np.hstack([found, [one[keep], other[keep]]])
                if found.shape[1] > _BATCH // 10:
                    yield found[0], found[1]
                    found = found[:, :0]
    if found.size:
        yield found[0], found[1]


def _overlapping(
    earlier: Indices, later: Indices, first_later: Indices, traffic: Traffic, until: Floats
) -> Iterator[tuple[Indices, Indices]]:
    counts = np.searchsorted(traffic.start[later], until[earlier], side="right") - first_later
    batch = np.cumsum(counts) // _BATCH
    for rows in np.split(np.arange(len(earlier)), np.flatnonzero(np.diff(batch)) + 1):
        owner, partner = ranges(first_later[rows], counts[rows])
        yield earlier[rows[owner]], later[partner]
