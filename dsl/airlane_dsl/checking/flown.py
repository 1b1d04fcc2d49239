"""The route that an assignment flies: its points, levels and times.

An assignment that cannot be granted still has one, as near to it as can be, so that it can be priced and
checked against the others. `allowances` says what is wrong with it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from airlane_dsl.checking.sphere import (
    NM_PER_RADIAN,
    Arc,
    arc_between,
    coordinates,
    degrees_east,
    position_name,
    speed_and_warmth,
)
from airlane_dsl.messages import fault
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import (
    DISTANCE_GRAIN,
    FLYING_TIME_GRAIN,
    LATITUDE_GRAIN,
    LEVEL_CHANGE_DISTANCE,
    SAME_PATH,
    Point,
    Route,
)
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, FlightPath
from airlane_dsl.notation.values import tidy

_SAME_DEGREE = 1e-9
_LEVEL_CHANGE = LEVEL_CHANGE_DISTANCE / NM_PER_RADIAN
#: A change that ends this near to the end of a leg ends there.
_ROUNDING = 1e-7 / NM_PER_RADIAN


def level_ladder(scenario: Scenario, flight: Flight) -> Sequence[int]:
    direction = scenario.directions[flight.direction]
    return direction.route_levels if flight.track is None else direction.levels


def signed_steps(ladder: Sequence[int], start: int, end: int) -> int:
    """The rungs beyond the start, up to and with the end. Negative on the way down."""
    if end >= start:
        return bisect_right(ladder, end) - bisect_right(ladder, start)
    return bisect_left(ladder, end) - bisect_left(ladder, start)


def rung_beyond(ladder: Sequence[int], start: int, steps: int) -> int | None:
    """Where so many signed steps lead, unless the ladder ends first."""
    if not steps:
        return start
    index = bisect_right(ladder, start) + steps - 1 if steps > 0 else bisect_left(ladder, start) + steps
    return ladder[index] if 0 <= index < len(ladder) else None


def track_steps(scenario: Scenario, flight: Flight, track: int | None) -> int:
    if track is None or flight.track is None or track == flight.track:
        return 0
    if scenario.geometry:
        return scenario.geometry.track_steps[flight.track][track]
    return abs(signed_steps(scenario.directions[flight.direction].tracks, flight.track, track))


class Crossing(NamedTuple):
    """Where a route first reaches a meridian, rounded as expressions read it."""

    flying_time: Number
    level: int
    latitude: Number


class Stretch(NamedTuple):
    """A part of a leg, from one angle along it to another, on which the same levels are held."""

    leg: int
    first: float
    last: float
    low: int
    high: int


class Flown(NamedTuple):
    points: tuple[Point, ...]
    #: From each point on. The last repeats the last leg's.
    levels: tuple[int, ...]
    #: At each point, since the first.
    minutes: tuple[float, ...]
    legs: tuple[Arc, ...]
    #: By leg.
    machs: tuple[Number, ...]
    stretches: tuple[Stretch, ...]
    #: By leg: the speed of sound over the standard one.
    warmths: tuple[float, ...]

    def minute_at(self, leg: int, angle: float) -> float:
        start, end = self.minutes[leg : leg + 2]
        return start + (end - start) * angle / self.legs[leg].length

    @property
    def flying_time(self) -> Number:
        return rounded(self.minutes[-1], FLYING_TIME_GRAIN)

    @property
    def distance(self) -> Number:
        return rounded(sum(leg.length for leg in self.legs) * NM_PER_RADIAN, DISTANCE_GRAIN)

    def crossing(self, meridian: float) -> Crossing | None:
        for index, leg in enumerate(self.legs):
            if (angle := leg.reaches(meridian)) is not None:
                return Crossing(
                    rounded(self.minute_at(index, angle), FLYING_TIME_GRAIN),
                    self.levels[index + (angle == leg.length)],
                    rounded(coordinates(leg.at(angle))[0], LATITUDE_GRAIN),
                )
        return None


def flown(scenario: Scenario, index: int, got: Assignment) -> Flown:
    """The route of the flight with this index. It does not depend on the time."""
    known, key = _routes_flown(scenario), (index, got.path)
    if (route := known.get(key)) is None:
        route = known[key] = _fly(scenario, scenario.flights[index], got.path)
    return route


@cached_with_scenario
def _routes_flown(scenario: Scenario) -> dict[tuple[object, ...], Flown]:
    return {}


def mach_offset(flight: Flight, got: Assignment) -> Number:
    return 0 if got.mach is None or got.mach == flight.route[0].mach else got.mach - flight.route[0].mach


def can_shift(route: Route, shift: int) -> bool:
    return not shift or all(abs(waypoint.point.lat + shift) < 90 for waypoint in route)


def route_of(scenario: Scenario, flight: Flight, path: FlightPath) -> Route:
    """The points, levels and speeds of a path."""
    assert scenario.geometry
    if path.route:
        return path.route
    flight = flight.asking(path.alternative)
    route = flight.route
    if path.track is not None and flight.track not in (None, path.track):
        route = carried_over(route, scenario.geometry.track_points.get((flight.direction, path.track), ()))
    shift = path.shift if flight.track is None else 0
    return moved(route, level_ladder(scenario, flight), path.level, path.mach, shift)


def moved_levels(route: Route, ladder: Sequence[int], level: int) -> list[int | None]:
    """Each point's level if the first is `level`, or None for one that the ladder does not reach."""
    steps = signed_steps(ladder, route[0].level, level)
    if rung_beyond(ladder, route[0].level, steps) != level:
        return [waypoint.level + level - route[0].level for waypoint in route]
    return [rung_beyond(ladder, waypoint.level, steps) for waypoint in route]


def moved(route: Route, ladder: Sequence[int], level: int, mach: Number | None, shift: int = 0) -> Route:
    """The whole profile moves with the first level, all speeds with the first, and all points north."""
    first = route[0]
    if level != first.level:
        rungs = zip(route, moved_levels(route, ladder, level), strict=True)
        route = tuple(
            each._replace(level=each.level + level - first.level if rung is None else rung)
            for each, rung in rungs
        )
    if mach is not None and mach != first.mach and min(each.mach for each in route) > first.mach - mach:
        route = tuple(each._replace(mach=tidy(each.mach + mach - first.mach)) for each in route)
    if shift and can_shift(route, shift):
        places = ((each.point.lat + shift, each.point.lon) for each in route)
        points = (Point(position_name(*place), *place) for place in places)
        route = tuple(each._replace(point=point) for each, point in zip(route, points, strict=True))
    return route


def is_same_route(one: Route, other: Route) -> bool:
    """Whatever its points are called, and as finely as a saved schedule spells it."""
    if [each.level for each in one[:-1]] != [each.level for each in other[:-1]]:
        return False
    errors = [float(a.mach) - float(b.mach) for a, b in zip(one[:-1], other[:-1], strict=True)]
    for (a, _, _), (b, _, _) in zip(one, other, strict=True):
        errors += a.lat - b.lat, degrees_east(a.lon, b.lon)
    return max(map(abs, errors)) < SAME_PATH


def _fly(scenario: Scenario, flight: Flight, path: FlightPath) -> Flown:
    assert scenario.geometry
    route = route_of(scenario, flight, path)
    legs, durations, warmths = [], [], []
    for (start, level, mach), (end, _, _) in pairwise(route):
        legs.append(leg := arc_between(start.lat, start.lon, end.lat, end.lon))
        knots, warmth = speed_and_warmth(leg, level, float(mach), scenario.geometry.winds, flight.clock)
        warmths.append(warmth)
        if knots <= 0:
            cause = f"flight {flight.name} makes no headway after {start.name} at Mach {float(mach):g}"
            raise fault(flight.place, cause, "the wind there is stronger than its airspeed")
        durations.append(leg.length * NM_PER_RADIAN / knots * 60)
    points, levels, machs = zip(*route, strict=True)
    minutes = (0.0, *accumulate(durations))
    stretches = tuple(_stretches(legs, levels, minutes, scenario.geometry.climb_rate))
    return Flown(
        points, (*levels[:-1], levels[-2]), minutes, tuple(legs), machs[:-1], stretches, tuple(warmths)
    )


def _stretches(
    legs: Sequence[Arc], levels: Sequence[int], minutes: Sequence[float], rate: Number | None
) -> Iterator[Stretch]:
    """A change that is asked for while another is under way starts when that one is done."""
    #: Of each change that is under way: the level that it leaves, and the minute at which it is done.
    changes: list[tuple[int, float]] = []
    for index, leg in enumerate(legs):
        level, start, first = levels[index], minutes[index], 0.0
        if index and (old := levels[index - 1]) != level:
            begins = changes[-1][1] if changes else start
            changes.append((old, begins + float(abs(level - old) / rate) if rate else start))
        while changes and first < leg.length:
            done = (changes[0][1] - start) / (minutes[index + 1] - start) * leg.length
            done = done if rate else min(_LEVEL_CHANGE, leg.length)
            last, held = done if done < leg.length - _ROUNDING else leg.length, [old for old, _ in changes]
            yield Stretch(index, first, last, min(level, *held), max(level, *held))
            first, changes = last, changes if done > leg.length else changes[1:]
        if first < leg.length:
            yield Stretch(index, first, leg.length, level, level)


def carried_over(route: Route, points: Sequence[Point]) -> Route:
    """Each step of level or speed holds from the first of the points that has reached its longitude.

    On a route that runs more north or south than east or west, it is the latitude.
    """
    if not points:
        return route
    origin, end = route[0].point, route[-1].point
    east, north = degrees_east(origin.lon, end.lon), end.lat - origin.lat

    def progress(point: Point) -> float:
        if abs(north) > abs(east):
            return math.copysign(1, north) * (point.lat - origin.lat)
        return (1 if east >= 0 else -1) * degrees_east(origin.lon, point.lon)

    waypoints = [route[0]._replace(point=points[0])]
    for point in points[1:]:
        passed = [each for each in route[:-1] if progress(each.point) <= progress(point) + _SAME_DEGREE]
        waypoints.append((passed[-1] if passed else route[0])._replace(point=point))
    return tuple(waypoints)


def rounded(value: float, grain: Fraction) -> Number:
    return tidy(math.floor(value * grain.denominator + 0.5) * grain)
