"""A path that differs from the request in part: by a reroute, or by climbs of its own."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from airlane_dsl.checking.flown import level_ladder, route_of, signed_steps
from airlane_dsl.checking.sphere import degrees_east
from airlane_dsl.model.geometry import SAME_PATH, Point, Route
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import FlightPath


class Variation(NamedTuple):
    #: The same points, with the levels and speeds of the request.
    asked: Route
    #: The most steps that a point has moved, and the minutes by which the time of entry follows.
    reroute: int
    later: int
    #: On each leg, the steps of level from the request.
    offsets: tuple[int, ...]

    @property
    def climbs(self) -> int:
        return sum(one != other for one, other in pairwise(self.offsets))


def variation_of(scenario: Scenario, flight: Flight, path: FlightPath) -> Variation | None:
    """For a path with a route. None if its points are not among those that the flight may be given."""
    flight = flight.asking(path.alternative)
    if not path.route or not flight.varies:
        return None
    for asked, steps, later in _courses(scenario, flight, path):
        if _is_along([each.point for each in asked], path.route):
            legs = list(zip(asked[:-1], path.route, strict=False))
            faster = [float(own.mach - base.mach) for base, own in legs]
            if max(faster) - min(faster) < SAME_PATH:
                ladder = level_ladder(scenario, flight)
                return Variation(
                    asked, steps, later, tuple(signed_steps(ladder, x.level, y.level) for x, y in legs)
                )
    return None


def _courses(scenario: Scenario, flight: Flight, path: FlightPath) -> Iterator[tuple[Route, int, int]]:
    if (path.track is None) == (flight.track is None):
        yield route_of(scenario, flight, FlightPath(path.track, flight.level, path.shift)), 0, 0
    for points, steps, later in flight.reroutes if path.track is None and not path.shift else ():
        yield (
            tuple(each._replace(point=x) for each, x in zip(flight.route, points, strict=True)),
            steps,
            later,
        )


def _is_along(points: Sequence[Point], route: Route) -> bool:
    return len(points) == len(route) and all(
        max(abs(one.lat - other.lat), abs(degrees_east(one.lon, other.lon))) < SAME_PATH
        for one, (other, _, _) in zip(points, route, strict=True)
    )
