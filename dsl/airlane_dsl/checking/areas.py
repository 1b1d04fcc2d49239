"""When a route is inside an area, or along a track. An edge is inside, and a mere touch is not."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from airlane_dsl.checking.flown import Flown
from airlane_dsl.checking.sphere import NM_PER_RADIAN, Arc, Vector, arc_between, cross, dot
from airlane_dsl.model.geometry import (
    LEAST_ALONG_TRACK,
    LEAST_STAY,
    ON_EDGE,
    ON_TRACK,
    Point,
)


class Stay(NamedTuple):
    #: Minutes since the first point.
    start: float
    end: float
    #: The levels that it holds meanwhile.
    low: int
    high: int


def stays(route: Flown, points: tuple[Point, ...], is_track: bool = False) -> Iterator[Stay]:
    for leg, start, end, low, high in route.stretches:
        for first, last in (_parts_along if is_track else _parts_inside)(route.legs[leg], points):
            if (last := min(last, end)) - (first := max(first, start)) > LEAST_STAY:
                yield Stay(route.minute_at(leg, first), route.minute_at(leg, last), low, high)


@lru_cache(maxsize=50_000)
def _parts_along(leg: Arc, points: tuple[Point, ...]) -> list[tuple[float, float]]:
    parts = []
    for a, b in pairwise(points):
        edge = arc_between(a.lat, a.lon, b.lat, b.lon)
        feet = (
            math.atan2(dot(at, leg.heading), dot(at, leg.start)) for at in (edge.start, edge.at(edge.length))
        )
        first, last = sorted(feet)
        # Feet more than half a circle apart lie on the far side of the Earth.
        ends = (max(first, 0), min(last, leg.length)) if last - first < math.pi else (0, 0)
        offset = max(abs(dot(leg.at(each), cross(edge.start, edge.heading))) for each in ends)
        if (ends[1] - ends[0]) * NM_PER_RADIAN > LEAST_ALONG_TRACK and offset * NM_PER_RADIAN < ON_TRACK:
            parts.append(ends)
    return parts


@lru_cache(maxsize=50_000)
def _parts_inside(leg: Arc, corners: tuple[Point, ...]) -> list[tuple[float, float]]:
    """The leg is cut where it meets each edge's great circle."""
    edges = [arc_between(a.lat, a.lon, b.lat, b.lon) for a, b in pairwise((*corners, corners[0]))]
    cuts = {0.0, leg.length}
    for edge in edges:
        pole = cross(edge.start, edge.heading)
        cuts.add(math.atan2(-dot(leg.start, pole), dot(leg.heading, pole)) % math.pi)
    return [
        (first, last)
        for first, last in pairwise(sorted(each for each in cuts if each <= leg.length))
        if last - first > LEAST_STAY and _is_inside(leg.at((first + last) / 2), edges)
    ]


def _is_inside(point: Vector, edges: list[Arc]) -> bool:
    """Seen from inside, the outline turns once round. So it does from the far side of the Earth."""
    turn = 0.0
    for edge in edges:
        start, end = edge.start, edge.at(edge.length)
        along = math.atan2(dot(point, edge.heading), dot(point, start))
        if (
            abs(dot(point, cross(start, edge.heading))) < ON_EDGE
            and -ON_EDGE <= along <= edge.length + ON_EDGE
        ):
            return True
        turn += math.atan2(
            dot(point, cross(start, end)), dot(start, end) - dot(point, start) * dot(point, end)
        )
    return abs(turn) > math.pi and sum(dot(point, edge.start) for edge in edges) > 0
