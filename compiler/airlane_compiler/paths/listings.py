"""Generators that list a flight's paths one by one: its alternatives, or the one on which it is frozen."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Ints
from airlane_compiler.paths.columns import (
    Generator,
    Geometry,
    Paths,
    key_of,
    level_ladder,
    shifted,
    steps,
    window,
)
from airlane_compiler.paths.profiles import Profiles, moved_levels, on_other_track
from airlane_dsl.model.geometry import MACH_STEP, SAME_PATH, Route
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import FlightPath
from airlane_dsl.routing.air import wrapped


class Listing(Generator):
    """Any paths, with geometry or without. Changes count from the request or alternative that each names."""

    @abstractmethod
    def listing(self, index: int) -> Sequence[FlightPath]: ...

    def is_open(self, flight: Flight, path: FlightPath) -> bool:
        direction = self.scenario.directions[flight.direction]
        route = course_of(self.scenario, flight, path)[0] if flight.route else ()
        return all(
            level in direction.route_levels if path.track is None else (path.track, level) in direction.lanes
            for level in {path.level, *(each.level for each in route[:-1])}
        )

    def layout(self, index: int) -> tuple[int, Hashable]:
        return len(self.listing(index)), None

    def windows(self, index: int) -> list[range]:
        flight = self.scenario.flights[index]
        times = flight.requested_times
        return [window(self.scenario, flight, times[path.alternative]) for path in self.listing(index)]

    def paths(self, flights: Ints) -> Paths:
        scenario, listed = self.scenario, list(map(self.listing, flights.tolist()))
        shape = len(flights), len(listed[0]), 1
        each = [(scenario.flights[at], path) for at, own in zip(flights, listed, strict=True) for path in own]
        asked = [(flight.asking(path.alternative), path) for flight, path in each]
        numbers = [(*key_of(path), *_changes(scenario, request, path)) for request, path in asked]
        track, level, shift, alternative, *changes = np.array(numbers).T.reshape(-1, *shape)
        prices = [
            flight.alternatives[path.alternative - 1].cost if path.alternative else 0 for flight, path in each
        ]
        paths = Paths(
            flights,
            shape[1],
            track,
            level,
            np.reshape([self.is_open(*pair) for pair in each], shape),
            changes[0],
            changes[1],
            Exact.of(
                [request.time + row[-1] for (request, _), row in zip(asked, numbers, strict=True)], shape
            ),
            *self._ticks(flights),
            mach_change=changes[2],
            reroute=changes[3],
            climbs=changes[4],
            shift=shift,
            alternative=alternative,
            price=Exact.of(prices, shape),
            listed=listed,
        )
        if scenario.geometry is None:
            lane_of = {(*lane,): number for number, lane in enumerate(scenario.lanes)}
            return replace(paths, lane=np.reshape([lane_of.get(path[:2], -1) for _, path in each], shape))  # type: ignore[arg-type]
        courses, unmoved = [course_of(scenario, *pair) for pair in each], np.zeros(shape[1], np.int64)
        profiles = Profiles(
            courses, [()], unmoved[:1], unmoved[:1], scenario.geometry.winds, [x.clock for x, _ in each]
        )
        return replace(
            paths,
            geometry=Geometry(profiles, unmoved, unmoved, np.arange(len(each)).reshape(shape[:2])),
            mach=Exact.of([path.mach or request.route[0].mach for request, path in asked], shape),
        )


class Alternatives(Listing):
    def serves(self, index: int) -> bool:
        return bool(self.scenario.flights[index].alternatives)

    def listing(self, index: int) -> Sequence[FlightPath]:
        flight = self.scenario.flights[index]
        return [flight.path_of(row) for row in range(1 + len(flight.alternatives))]


class Frozen(Listing):
    """The one path and tick that it has, whatever its limits and the airspace would allow today."""

    def serves(self, index: int) -> bool:
        return index in self.scenario.frozen

    def listing(self, index: int) -> Sequence[FlightPath]:
        return [self.scenario.frozen[index].path]

    def is_open(self, flight: Flight, path: FlightPath) -> bool:
        return True

    def windows(self, index: int) -> list[range]:
        tick = self.scenario.frozen[index].time // self.scenario.step
        return [range(tick, tick + 1)]

    def paths(self, flights: Ints) -> Paths:
        return replace(super().paths(flights), is_frozen=True)


def _changes(scenario: Scenario, request: Flight, path: FlightPath) -> tuple[int, ...]:
    """In steps, of track, level, Mach number and reroute; the climbs; and the minutes that the entry follows.

    Part of a step counts as a whole one.
    """
    if path == request.path_of()._replace(alternative=path.alternative):
        return (0,) * 6
    if request.track is None or path.track is None:
        tracks = abs(path.shift)
    elif scenario.geometry:
        tracks = scenario.geometry.track_steps[request.track][path.track]
    else:
        tracks = int(steps(scenario.directions[request.direction].tracks, request.track, path.track))
    faster = (path.mach - request.route[0].mach) / MACH_STEP if path.mach else 0
    ladder, (route, reroute, later) = level_ladder(scenario, request), _varied(scenario, request, path)
    pairs = [(one.level, other.level) for one, other in zip(route[:-1], path.route, strict=False)]
    offsets = [int(steps(ladder, *x)) * np.sign(x[1] - x[0]) for x in pairs or [(request.level, path.level)]]
    climbs = np.count_nonzero(np.diff(offsets))
    return tracks, max(map(abs, offsets)), math.ceil(max(faster, -faster)), reroute, int(climbs), later


def _varied(scenario: Scenario, request: Flight, path: FlightPath) -> tuple[Route, int, int]:
    """The course that a path with a route varies, if any, with the steps and minutes of its `Reroute`."""
    if not (path.route and request.varies):
        return (), 0, 0
    courses = [(*course_of(scenario, request, FlightPath(path.track, request.level, path.shift)), 0, 0)]
    courses = courses[: (path.track is None) == (request.track is None)]
    for points, count, later in request.reroutes if path.track is None and not path.shift else ():
        courses.append(
            (tuple(x._replace(point=y) for x, y in zip(request.route, points, strict=True)), 0, count, later)
        )
    flown = shifted(path.route, 0)
    for route, shift, count, later in (each for each in courses if len(each[0]) == len(flown)):
        apart = wrapped(flown - shifted(route, shift))
        if max(np.abs(apart[:, :2]).max(), np.ptp(apart[:-1, 3])) < SAME_PATH:
            return route, count, later
    return (), 0, 0


def course_of(scenario: Scenario, flight: Flight, path: FlightPath) -> tuple[Route, int]:
    """A route with the path's levels and speeds, and the degrees that it is shifted north."""
    assert scenario.geometry is not None
    if path.route:
        return path.route, 0
    flight = flight.asking(path.alternative)
    route, faster = flight.route, (path.mach or flight.route[0].mach) - flight.route[0].mach
    if path.track is not None and flight.track not in (None, path.track):
        route = on_other_track(route, scenario.geometry.track_points[flight.direction, path.track])
    if faster or path.level != flight.level:
        ladder, asked = level_ladder(scenario, flight), np.array([each.level for each in route])
        rungs = steps(ladder, flight.level, path.level) * np.sign(path.level - flight.level)
        levels, exist = moved_levels(ladder, asked, rungs)
        on_ladder = exist & (levels[0] == path.level)
        levels = np.where(on_ladder, levels, asked + path.level - flight.level).tolist()
        route = tuple(
            each._replace(level=level, mach=each.mach + faster)
            for each, level in zip(route, levels, strict=True)
        )
    return route, path.shift if flight.track is None else 0


def are_flown_alike(scenario: Scenario, flight: Flight, one: FlightPath, other: FlightPath) -> bool:
    """With geometry. The last point's level and speed mean nothing."""
    first, second = (shifted(*course_of(scenario, flight, each)) for each in (one, other))
    if first.shape != second.shape:
        return False
    errors = np.r_[wrapped(first - second)[:, :2].ravel(), (first - second)[:-1, 2:].ravel()]
    return bool(np.abs(errors).max() < SAME_PATH)
