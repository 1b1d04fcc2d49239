"""Generators of the paths that a flight's limits leave around its request: lanes, and moved routes."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Ints
from airlane_compiler.paths.columns import (
    OWN_ROUTE,
    Generator,
    Geometry,
    Paths,
    column,
    level_ladder,
    steps,
    within_limits,
)
from airlane_compiler.paths.profiles import Profiles, on_other_track, rounded
from airlane_dsl.model.geometry import FLYING_TIME_GRAIN, MACH_STEP, Route, WeatherClock


class Lanes(Generator):
    """Without geometry, each lane of the flight's direction."""

    def serves(self, index: int) -> bool:
        return self.scenario.geometry is None

    def layout(self, index: int) -> tuple[int, Hashable]:
        direction = self.scenario.flights[index].direction
        return len(self.scenario.directions[direction].lanes), direction

    def paths(self, flights: Ints) -> Paths:
        members = [self.scenario.flights[index] for index in flights.tolist()]
        *before, direction = self.scenario.directions[: members[0].direction + 1]
        track, level = np.array(direction.lanes).T[:, None, :, None]
        track_change = steps(direction.tracks, column(members, "track").numerators, track)
        level_change = steps(direction.levels, column(members, "level").numerators, level)
        return Paths(
            flights,
            track.size,
            track,
            level,
            within_limits(members, track_change, level_change),
            track_change,
            level_change,
            column(members, "time"),
            *self._ticks(flights),
            lane=sum(len(each.lanes) for each in before) + np.arange(track.size).reshape(track.shape),
        )


class _Moves(NamedTuple):
    """A path is one course, one move of the level and one of the Mach number."""

    direction: int
    on_tracks: bool
    #: Indices of tracks, or shifts.
    courses: tuple[int, ...]
    most_level_steps: int
    most_mach_steps: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.courses), 2 * self.most_level_steps + 1, 2 * self.most_mach_steps + 1


class MovedRoutes(Generator):
    """The request on another track or further north, with its whole profile higher or faster."""

    def serves(self, index: int) -> bool:
        return self.scenario.geometry is not None

    def layout(self, index: int) -> tuple[int, Hashable]:
        return self._moves(index)

    def _moves(self, index: int) -> tuple[int, _Moves]:
        flight = self.scenario.flights[index]
        if flight.track is None:
            most = min(flight.max_track_change or 0, 179)
            courses = tuple(range(-most, most + 1))
        else:
            courses = self.scenario.directions[flight.direction].tracks or (flight.track,)
        rungs = len(level_ladder(self.scenario, flight))
        rungs = rungs if flight.max_level_change is None else min(flight.max_level_change, rungs)
        moves = _Moves(flight.direction, flight.track is not None, courses, rungs, flight.max_mach_steps)
        return int(np.prod(moves.shape)), moves

    def paths(self, flights: Ints) -> Paths:
        scenario, (count, moves) = self.scenario, self._moves(int(flights[0]))
        assert scenario.geometry is not None
        members = [scenario.flights[index] for index in flights.tolist()]
        course_move, level_move, mach_move = np.unravel_index(np.arange(count), moves.shape)
        routes: dict[tuple[Route, int | None, WeatherClock | None], int] = {}
        route = np.array(
            [routes.setdefault((each.route, each.track, each.clock), len(routes)) for each in members]
        )
        profiles = Profiles(
            [self._course(moves, *each[:2], move) for each in routes for move in moves.courses],
            [level_ladder(scenario, members[0])],
            np.arange(moves.shape[1]) - moves.most_level_steps,
            np.arange(moves.shape[2]) - moves.most_mach_steps,
            scenario.geometry.winds,
            [each[2] for each in routes for _ in moves.courses],
        )
        geometry = Geometry(profiles, level_move, mach_move, route[:, None] * moves.shape[0] + course_move)
        course = np.array(moves.courses)[course_move].reshape(1, -1, 1)
        on_lanes, ticks = profiles.on_ladder, self._ticks(flights)
        track, shift, track_change = np.full((1, 1, 1), OWN_ROUTE), course, np.abs(course)
        if moves.on_tracks:
            asked, tracks = column(members, "track").numerators, len(scenario.tracks)
            track, shift, track_change = (
                course,
                0 * course,
                np.array(scenario.geometry.track_steps)[asked, course],
            )
            of_leg = np.resize(moves.courses, len(profiles.exists)).repeat(np.diff(profiles.first))
            lanes = [lane.level * tracks + lane.track for lane in scenario.directions[moves.direction].lanes]
            on_lanes = on_lanes & np.isin(profiles.level * tracks + of_leg, lanes)
            ticks = self._while_valid(geometry, track, asked, *ticks)
        level_change = np.abs(level_move - moves.most_level_steps).reshape(1, -1, 1)
        mach_steps = (mach_move - moves.most_mach_steps).reshape(1, -1, 1)
        asked_mach = Exact.of([each.route[0].mach for each in members], (-1, 1, 1))
        exists = geometry.by_path(profiles.throughout(on_lanes) & profiles.exists)
        return Paths(
            flights,
            count,
            track,
            geometry.by_path(profiles.level[:, profiles.first[:-1]]),
            exists & within_limits(members, track_change, level_change),
            track_change,
            level_change,
            column(members, "time"),
            *ticks,
            geometry=geometry,
            mach=asked_mach + Exact.whole(mach_steps) * Exact.of([MACH_STEP]),
            mach_change=np.abs(mach_steps),
            shift=shift,
            keeps_envelope=True,
        )

    def _course(self, moves: _Moves, route: Route, track: int | None, move: int) -> tuple[Route, int]:
        assert self.scenario.geometry is not None
        if track is None or track == move:
            return route, move if track is None else 0
        return on_other_track(route, self.scenario.geometry.track_points[moves.direction, move]), 0

    def _while_valid(
        self, geometry: Geometry, track: Ints, asked: Ints, first: Ints, last: Ints
    ) -> tuple[Ints, Ints]:
        """Narrows the window of each change to a track that is valid only for a while."""
        assert self.scenario.geometry is not None
        profiles, step = geometry.profiles, self.scenario.step
        per_minute = Exact.of([step.denominator]) * Exact(np.ones(1, np.int64), step.numerator, 1)
        for number, validity in self.scenario.geometry.validity.items():
            if (changes := (track == number) & (asked != number)).any():
                crossing = profiles.crossing(validity.meridian)
                minutes = geometry.by_path(profiles.minutes_to(crossing.leg, crossing.along))
                start, end = (Exact.of([each]) - rounded(minutes, FLYING_TIME_GRAIN) for each in validity[:2])
                first = np.where(changes, np.maximum(first, -(-start * per_minute).floor().numerators), first)
                last = np.where(changes, np.minimum(last, (end * per_minute).floor().numerators), last)
        return first, last
