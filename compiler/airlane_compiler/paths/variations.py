"""The generator for flights that may change in part: by a reroute, or by climbs of their own.

A path is a course, an offset of the level on each leg, and a move of the Mach number.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.paths.columns import OWN_ROUTE, Geometry, Paths, window
from airlane_compiler.paths.listings import course_of
from airlane_compiler.paths.moves import MovedRoutes
from airlane_compiler.paths.profiles import Profiles, on_other_track
from airlane_dsl.model.geometry import MACH_STEP, SAME_PATH, Route, Waypoint
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import FlightPath
from airlane_dsl.notation.points import point_at
from airlane_dsl.notation.values import tidy


class _Course(NamedTuple):
    #: With the levels and speeds of the request, and before any shift.
    route: Route
    alternative: int
    track: int
    #: That of the request or the alternative.
    asked_track: int
    shift: int = 0
    track_change: int = 0
    reroute: int = 0
    later: int = 0


class _Layout(NamedTuple):
    direction: int
    courses: int
    legs: int
    most_level_steps: int
    most_climbs: int
    most_mach_steps: int

    @property
    def shape(self) -> tuple[int, int, int]:
        others, changes = 2 * self.most_level_steps, range(self.most_climbs + 1)
        profiles = (others + 1) * sum(comb(self.legs - 1, each) * others**each for each in changes)
        return self.courses, profiles, 2 * self.most_mach_steps + 1


@cache
def _offsets(legs: int, most: int, climbs: int) -> Ints:
    """By profile and leg."""
    steps = range(-most, most + 1)
    grown: list[tuple[tuple[int, ...], int]] = [((each,), 0) for each in steps]
    for _ in range(legs - 1):
        grown = [
            ((*row, each), used + (each != row[-1]))
            for row, used in grown
            for each in (steps if used < climbs else row[-1:])
        ]
    return np.array([row for row, _ in grown])


class VariedRoutes(MovedRoutes):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._courses = cache(lambda index: list(self._all_courses(scenario.flights[index])))

    def serves(self, index: int) -> bool:
        return self.scenario.flights[index].varies

    def _all_courses(self, flight: Flight) -> Iterator[_Course]:
        geometry = self.scenario.geometry
        assert geometry is not None
        for row in range(len(flight.alternatives) + 1):
            asked = flight.asking(row)
            own, most = OWN_ROUTE if asked.track is None else asked.track, asked.max_track_change
            if asked.track is None:
                for shift in range(-min(most or 0, 179), min(most or 0, 179) + 1):
                    yield _Course(asked.route, row, own, own, shift, abs(shift))
            for track in (
                ()
                if asked.track is None
                else sorted({own, *self.scenario.directions[flight.direction].tracks})
            ):
                steps, points = (
                    geometry.track_steps[own][track],
                    geometry.track_points[flight.direction, track],
                )
                if most is None or steps <= most:
                    route = asked.route if track == own else on_other_track(asked.route, points)
                    yield _Course(route, row, track, own, 0, steps)
            for points, steps, later in asked.reroutes:
                route = tuple(Waypoint(x, *each[1:]) for each, x in zip(asked.route, points, strict=True))
                yield _Course(route, row, OWN_ROUTE, own, 0, 0, steps, later)

    def layout(self, index: int) -> tuple[int, Hashable]:
        layout = self._layout(index)
        return layout.shape[0] * layout.shape[1] * layout.shape[2], layout

    def _layout(self, index: int) -> _Layout:
        flight, courses = self.scenario.flights[index], self._courses(index)
        direction, limits = self.scenario.directions[flight.direction], flight.asking(0)
        rungs, legs = (
            max(len(direction.levels), len(direction.route_levels)),
            max(len(x.route) for x in courses) - 1,
        )
        rungs = rungs if limits.max_level_change is None else min(limits.max_level_change, rungs)
        climbs = min(limits.max_climbs, legs - 1)
        return _Layout(flight.direction, len(courses), legs, rungs, climbs, limits.max_mach_steps)

    def windows(self, index: int) -> list[range]:
        scenario, flight = self.scenario, self.scenario.flights[index]
        if got := scenario.under_way.get(index):
            return [range(got.time // scenario.step, got.time // scenario.step + 1)] * len(
                self._courses(index)
            )
        times = flight.requested_times
        return [
            window(scenario, flight, times[each.alternative] + each.later) for each in self._courses(index)
        ]

    def paths(self, flights: Ints) -> Paths:
        scenario, layout = self.scenario, self._layout(int(flights[0]))
        assert scenario.geometry is not None
        direction, members = (
            scenario.directions[layout.direction],
            [scenario.flights[x] for x in flights.tolist()],
        )
        courses = [
            (flight, each)
            for flight, at in zip(members, flights.tolist(), strict=True)
            for each in self._courses(at)
        ]
        offsets = _offsets(layout.legs, layout.most_level_steps, layout.most_climbs)
        alternative, track, asked_track, shift, track_change, reroute, _ = np.array(
            [x[1:] for _, x in courses]
        ).T
        profiles = Profiles(
            [(each.route, each.shift) for _, each in courses],
            [direction.levels, direction.route_levels],
            offsets,
            np.arange(layout.shape[2]) - layout.most_mach_steps,
            scenario.geometry.winds,
            [flight.clock for flight, _ in courses],
            (asked_track == OWN_ROUTE).astype(np.int64),
        )
        course, level_move, mach_move = np.unravel_index(np.arange(np.prod(layout.shape)), layout.shape)
        geometry = Geometry(
            profiles, level_move, mach_move, np.arange(len(flights))[:, None] * layout.courses + course
        )
        by_path, legs = geometry.by_path, np.diff(profiles.first)
        changes = np.cumsum(np.diff(offsets, prepend=offsets[:, :1]) != 0, axis=1)
        # On a course with fewer legs, the profiles that change beyond its end repeat others.
        is_open = profiles.throughout(self._on_lanes(profiles, layout.direction, track)) & profiles.exists
        is_open = by_path(is_open & (changes[:, legs - 1] == changes[:, -1:]))
        first, last = (each[:, course] for each in self._ticks(flights))
        if (track != OWN_ROUTE).any():
            first, last = self._while_valid(geometry, by_path(track), by_path(asked_track), first, last)
        times = [flight.requested_times[each.alternative] + each.later for flight, each in courses]
        prices = [
            flight.alternatives[x.alternative - 1].cost if x.alternative else 0 for flight, x in courses
        ]
        mach_steps, of_path = (
            (mach_move - layout.most_mach_steps).reshape(1, -1, 1),
            geometry.course[..., None],
        )
        listed = [
            Variations(self._courses(index), layout, profiles, row * layout.courses)
            for row, index in enumerate(flights.tolist())
        ]
        for row, index in enumerate(flights.tolist()):
            if scenario.earlier and index in scenario.under_way:
                before = scenario.under_way[index].path
                route, north = course_of(scenario, members[row], before)
                is_open[row, :, 0] &= listed[row].beginning_with(
                    before.track, route, north, scenario.earlier.legs_fixed[index]
                )
        return Paths(
            flights,
            len(course),
            by_path(track),
            by_path(profiles.level[:, profiles.first[:-1]]),
            is_open,
            by_path(track_change),
            np.abs(offsets).max(axis=1)[level_move].reshape(1, -1, 1),
            Exact.of(times)[of_path],
            first,
            last,
            geometry=geometry,
            mach=Exact.of([x.route[0].mach for _, x in courses])[of_path]
            + Exact.whole(mach_steps) * Exact.of([MACH_STEP]),
            mach_change=np.abs(mach_steps),
            shift=by_path(shift),
            alternative=by_path(alternative),
            reroute=by_path(reroute),
            climbs=changes[level_move, -1].reshape(1, -1, 1),
            price=Exact.of(prices)[of_path],
            listed=listed,
            keeps_envelope=True,
        )

    def _on_lanes(self, profiles: Profiles, direction: int, track: Ints) -> Flags:
        """By move of the level, and leg."""
        open_to, tracks = self.scenario.directions[direction], len(self.scenario.tracks) + 1
        lanes = [lane.level * tracks + lane.track for lane in open_to.lanes]
        lanes += [level * tracks + OWN_ROUTE for level in open_to.route_levels]
        return profiles.on_ladder & np.isin(profiles.level * tracks + track[profiles.course], lanes)


class Variations:
    """The paths of one flight, each made when it is asked for."""

    def __init__(
        self, courses: Sequence[_Course], layout: _Layout, profiles: Profiles, first_course: int
    ) -> None:
        self._courses, self._layout = courses, layout
        self._profiles, self._first_course = profiles, first_course

    def _levels(self, course: int) -> Ints:
        """By profile and leg."""
        first = self._profiles.first[self._first_course + course :]
        return self._profiles.level[:, first[0] : first[1]]

    def __getitem__(self, number: int) -> FlightPath:
        layout = self._layout
        at, profile, speed = map(int, np.unravel_index(number, layout.shape))
        course, levels = self._courses[at], self._levels(at)[profile].tolist()
        offsets = _offsets(layout.legs, layout.most_level_steps, layout.most_climbs)[profile]
        faster = (speed - layout.most_mach_steps) * MACH_STEP
        route: Route = ()
        if course.reroute or (offsets != offsets[0]).any():
            route = tuple(
                Waypoint(
                    point_at(point.lat + course.shift, point.lon) if course.shift else point,
                    level,
                    tidy(mach + faster),
                )
                for (point, _, mach), level in zip(course.route, [*levels, levels[-1]], strict=True)
            )
        track, mach = None if course.track == OWN_ROUTE else course.track, tidy(course.route[0].mach + faster)
        return FlightPath(track, levels[0], course.shift, mach, course.alternative, route)

    def beginning_with(self, track: int | None, route: Route, north: int, legs: int | None = None) -> Flags:
        """Whether each path is flown as this route is, shifted `north`: on so many legs, or else on all."""
        found, count = np.zeros(self._layout.shape, bool), len(route) - 1 if legs is None else legs
        for at, course in enumerate(self._courses):
            pairs = list(zip(course.route, route, strict=False))[: count + 1]
            if len(pairs) <= count or (
                legs is None and (len(course.route), course.track) != (len(route), _number(track))
            ):
                continue
            if any(
                abs(a.point.lat + course.shift - b.point.lat - north) > SAME_PATH
                or abs((a.point.lon - b.point.lon + 180) % 360 - 180) > SAME_PATH
                for a, b in pairs
            ):
                continue
            speeds = np.array([float(b.mach - a.mach) for a, b in pairs[:count]])
            moves = (np.arange(found.shape[2]) - self._layout.most_mach_steps) * float(MACH_STEP)
            same_levels = (self._levels(at)[:, :count] == [each.level for each in route[:count]]).all(axis=1)
            found[at] = same_levels[:, None] & (np.abs(speeds - moves[:, None]) < SAME_PATH).all(axis=1)
        return found.ravel()


def _number(track: int | None) -> int:
    return OWN_ROUTE if track is None else track
