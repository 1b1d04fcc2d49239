"""The quickest routes through given latitudes on some meridians, by dynamic programming."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from airlane_dsl.model.geometry import OUTER_PIECES, Point, Reroute, Route, WeatherClock, Winds
from airlane_dsl.notation.points import latitude_at, point_at
from airlane_dsl.routing.air import Floats, clock_table, minutes_between, vectors

#: In degrees. The search starts this near to the great circle, and widens while the best route nears an edge.
_FIRST_WIDTH = 10
#: Legs that are worked out together.
_AT_ONCE = 300_000
#: In minutes. No flight takes this long, so a route that does has a leg that cannot be flown.
NEVER = 1e6
_point_at = lru_cache(maxsize=4096)(point_at)


class Lattice(NamedTuple):
    """The points that one flight may pass: on each meridian, some steps north and south of a middle."""

    lats: tuple[float, ...]
    lons: tuple[float, ...]
    step: float
    #: The most steps from the middle.
    reach: int
    #: On each leg between two meridians.
    levels: tuple[int, ...]
    machs: tuple[float, ...]
    #: With these, the ends may move too.
    airports: tuple[Point, Point] | None
    clock: WeatherClock | None


class _Ways(NamedTuple):
    """By meridian and step: the least minutes to each point and from it, and the neighbours on those ways."""

    before: Floats
    after: Floats
    previous: Any
    following: Any

    def through(self, meridian: int, at: int) -> tuple[int, ...]:
        steps = [at]
        for index in range(meridian, 0, -1):
            steps.insert(0, self.previous[index][steps[0]])
        for index in range(meridian, len(self.before) - 1):
            steps.append(self.following[index][steps[-1]])
        return tuple(steps)


def _solved(lattices: Iterable[Lattice], winds: Winds | None) -> Iterator[tuple[Lattice, _Ways]]:
    """Each different one once."""
    alike = defaultdict(list)
    for each in dict.fromkeys(lattices):
        alike[len(each.lons), each.reach, each.airports is None].append(each)
    for (count, reach, _), some in alike.items():
        size = max(1, _AT_ONCE // ((2 * reach + 1) * (count * (2 * reach + 1) + OUTER_PIECES)))
        for first in range(0, len(some), size):
            yield from zip(batch := some[first : first + size], _ways(batch, winds), strict=True)


def _ways(lattices: Sequence[Lattice], winds: Winds | None) -> Iterator[_Ways]:
    """Arrays have the axes flight, meridian and step."""
    lats, lons, step, _, levels, machs = (np.array(x, float) for x in list(zip(*lattices, strict=True))[:6])
    reach, clock = lattices[0].reach, clock_table([each.clock for each in lattices])
    lats = lats[..., None] + step[:, None, None] * np.arange(-reach, reach + 1)
    is_closed = np.abs(lats) >= 90
    is_closed[..., reach] = False
    places = vectors(np.clip(lats, -90, 90), lons[..., None])
    more = (..., None, None)
    legs = minutes_between(
        winds,
        places[:, :-1, :, None],
        places[:, 1:, None],
        levels[more],
        machs[more],
        clock[:, None, None, None],
    )
    legs[is_closed[:, :-1, :, None] | is_closed[:, 1:, None] | (legs < 1e-3)] = NEVER
    before, after = np.full((2, *lats.shape), NEVER)
    if lattices[0].airports:
        ends = np.array([[point[1:] for point in each.airports or ()] for each in lattices])
        origin, destination = np.moveaxis(vectors(ends[..., 0], ends[..., 1]), 1, 0)[:, :, None]
        for total, start, end, at in (
            (before, origin, places[:, 0], 0),
            (after, places[:, -1], destination, -1),
        ):
            total[:, at] = minutes_between(
                winds, start, end, levels[:, at, None], machs[:, at, None], clock[:, None], is_outer=True
            )
    else:
        before[:, 0, reach] = after[:, -1, reach] = 0
    previous, following = np.zeros((2, *lats.shape), np.int64)
    for leg in range(legs.shape[1]):
        arriving, back = before[:, leg, :, None] + legs[:, leg], legs.shape[1] - 1 - leg
        before[:, leg + 1], previous[:, leg + 1] = arriving.min(axis=1), arriving.argmin(axis=1)
        leaving = legs[:, back] + after[:, back + 1, None]
        after[:, back], following[:, back] = leaving.min(axis=2), leaving.argmin(axis=2)
    return map(_Ways, before, after, previous.tolist(), following.tolist())


def _points(lattice: Lattice, steps: Sequence[int]) -> list[Point]:
    lats = (lat + lattice.step * (at - lattice.reach) for lat, at in zip(lattice.lats, steps, strict=True))
    return [_point_at(round(lat, 9), lon) for lat, lon in zip(lats, lattice.lons, strict=True)]


class Quickest(NamedTuple):
    points: list[Point]
    #: Minutes from take-off to the first point, and to the landing.
    entry: float
    landing: float


def around_great_circle(
    airports: tuple[Point, Point],
    lons: Sequence[float],
    step: float,
    level: int,
    mach: float,
    clock: WeatherClock | None,
) -> Lattice:
    lats = [step * round((latitude_at(airports, lon) or 0) / step) for lon in lons]
    middle = tuple(lat - math.copysign(step, lat) if abs(lat) >= 90 else lat for lat in lats)
    legs, reach = len(lons) - 1, max(3, round(_FIRST_WIDTH / step))
    return Lattice(middle, tuple(lons), step, reach, (level,) * legs, (mach,) * legs, airports, clock)


def quickest_routes(lattices: Sequence[Lattice], winds: Winds | None) -> list[Quickest]:
    """From airport to airport."""
    found, wider = {}, {}
    for lattice, ways in _solved(lattices, winds):
        totals = ways.before[0] + ways.after[0]
        steps = ways.through(0, int(totals.argmin()))
        found[lattice] = Quickest(_points(lattice, steps), ways.before[0, steps[0]], totals.min())
        margin = min(min(steps), 2 * lattice.reach - max(steps)) / lattice.reach
        if margin < 0.25 and lattice.reach * lattice.step < 90:
            wider[lattice] = lattice._replace(reach=2 * lattice.reach)
    if wider:
        found.update(zip(wider, quickest_routes([*wider.values()], winds), strict=True))
    return [found[each] for each in lattices]


def around_route(
    route: Route, step: float, reach: int, airports: tuple[Point, Point] | None, clock: WeatherClock | None
) -> Lattice:
    lats, lons = zip(*(each.point[1:] for each in route), strict=True)
    levels, machs = zip(*((each.level, float(each.mach)) for each in route[:-1]), strict=True)
    return Lattice(lats, lons, step, reach, levels, machs, airports, clock)


def reroutes_of(
    routes: Sequence[Route], lattices: Sequence[Lattice], winds: Winds | None
) -> list[tuple[Reroute, ...]]:
    """For each point that may move and each step, the quickest route through there. Each is listed once."""
    solved = dict(_solved(lattices, winds))
    reroutes = cache(lambda route, lattice: tuple(_reroutes(route, lattice, solved[lattice])))
    return list(map(reroutes, routes, lattices))


def _reroutes(route: Route, lattice: Lattice, ways: _Ways) -> Iterator[Reroute]:
    middle, entries = lattice.reach, np.floor(ways.before[0] + 0.5)
    usable = np.argwhere(ways.before + ways.after < NEVER).tolist()
    for steps in dict.fromkeys(ways.through(meridian, at) for meridian, at in usable if at != middle):
        moved = zip(route, _points(lattice, steps), steps, strict=True)
        points = tuple(own.point if at == middle else point for own, point, at in moved)
        yield Reroute(points, max(abs(at - middle) for at in steps), int(entries[steps[0]] - entries[middle]))
