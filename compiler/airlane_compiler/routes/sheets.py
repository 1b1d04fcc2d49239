"""The options of flights with geometry. Along a sheet's lane axis lie the paths of each flight."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from airlane_compiler.exact import Array, Exact
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.table import Grid, Sheet
from airlane_compiler.paths.areas import Stays, stays_in
from airlane_compiler.paths.profiles import Paths, on_other_track
from airlane_dsl.messages import fault
from airlane_dsl.model.expressions import NO_TRACK, Number
from airlane_dsl.model.geometry import DISTANCE_GRAIN, FLYING_TIME_GRAIN, LATITUDE_GRAIN, MACH_STEP, Route
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment


class Moves(NamedTuple):
    """What the flights of a sheet may be given. A path is one course, level move and Mach move."""

    direction: int
    on_tracks: bool
    #: Indices of tracks, or shifts.
    courses: tuple[int, ...]
    most_level_steps: int
    most_mach_steps: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.courses), 2 * self.most_level_steps + 1, 2 * self.most_mach_steps + 1


def moves_of(scenario: Scenario, flight: Flight) -> Moves:
    direction = scenario.directions[flight.direction]
    if flight.track is None:
        most = min(flight.max_track_change or 0, 179)
        courses, ladder = tuple(range(-most, most + 1)), direction.route_levels
    else:
        courses, ladder = direction.tracks or (flight.track,), direction.levels
    steps = len(ladder) if flight.max_level_change is None else min(flight.max_level_change, len(ladder))
    return Moves(flight.direction, flight.track is not None, courses, steps, flight.max_mach_steps)


def rounded(values: Floats, grain: Number) -> Exact:
    return Exact.whole(np.rint(values / float(grain)).astype(np.int64)) * Exact.of([grain])


class RouteSheet(Sheet):
    def __init__(self, grid: Grid, moves: Moves, flights: Ints, first_lane: int) -> None:
        scenario, self.moves = grid.scenario, moves
        assert scenario.geometry is not None
        self.geometry = scenario.geometry
        super().__init__(grid, moves.direction, flights, first_lane, int(np.prod(moves.shape)))
        # The drop, if there is one, looks like the first lane.
        cells = np.unravel_index(np.arange(self.shape[1]) % self.lane_count, moves.shape)
        self._course_move, self.level_move, self.mach_move = cells
        courses, first_course = self._courses()
        #: By flight and lane: the course in `paths`.
        self.course: Ints = np.array(first_course)[:, None] + self._course_move
        self._stays: dict[int, Stays] = {}
        self.paths = Paths(
            courses,
            self.direction.levels if moves.on_tracks else self.direction.route_levels,
            np.arange(moves.shape[1]) - moves.most_level_steps,
            np.arange(moves.shape[2]) - moves.most_mach_steps,
            self.geometry.winds,
        )

    def restrict(self) -> None:
        self._refuse_standstill()
        self._forbid_invalid_tracks()

    def _courses(self) -> tuple[list[tuple[Route, int]], list[int]]:
        """Routes with their shifts, and where each flight's begin among them."""
        routes: dict[tuple[Route, int | None], int] = {}
        moves = self.moves.courses
        first = [
            routes.setdefault((each.route, each.track), len(routes)) * len(moves) for each in self.members
        ]
        return [self._course(route, track, move) for route, track in routes for move in moves], first

    def _course(self, route: Route, track: int | None, move: int) -> tuple[Route, int]:
        if track is None or track == move:
            return route, move if track is None else 0
        return on_other_track(route, self.geometry.track_points[self.moves.direction, move]), 0

    def by_path(self, values: Array) -> Any:
        """From the axes of `Paths`, with courses last, to those of the sheet."""
        moves = (self.level_move, self.mach_move)[: values.ndim - 1]
        return values[(*moves, self.course)][..., None]

    def _after(self, minutes: Floats) -> Exact:
        return self.times["time"] + rounded(self.by_path(minutes), FLYING_TIME_GRAIN)

    @cached_property
    def decisions(self) -> dict[str, Exact]:
        moves, paths = self.moves, self.paths
        course = np.array(moves.courses)[self._course_move].reshape(1, -1, 1)
        mach_steps = Exact.whole(self.mach_move.reshape(1, -1, 1) - moves.most_mach_steps)
        if moves.on_tracks:
            track, shift = Exact.of([each.number for each in self.scenario.tracks])[course], 0 * course
            change = np.array(self.geometry.track_steps)[self._column("track").numerators, course]
        else:
            track, shift, change = Exact.of([NO_TRACK], (1, 1, 1)), course, np.abs(course)
        return {
            **self.times,
            "track": track,
            "shift": Exact.whole(shift),
            "track_change": Exact.whole(change),
            "level": Exact.whole(self.by_path(paths.level[:, paths.first[:-1]])),
            "level_change": Exact.whole(np.abs(self.level_move - moves.most_level_steps).reshape(1, -1, 1)),
            "mach": Exact.of([each.route[0].mach for each in self.members], (-1, 1, 1))
            + mach_steps * Exact.of([MACH_STEP]),
            "mach_change": abs(mach_steps),
            "distance": rounded(self.by_path(paths.distances()), DISTANCE_GRAIN),
        }

    def decision(self, name: str) -> Exact:
        return self._exit_time if name == "exit_time" else super().decision(name)

    @cached_property
    def _exit_time(self) -> Exact:
        return self._after(self.paths.durations())

    def passage(self, name: str, meridian: Number) -> Exact:
        """A value where the path does not cross means nothing."""
        crossing = self.paths.crossing(float(meridian))
        match name:
            case "time_at":
                return self._after(self.paths.minutes_to(crossing.segment, crossing.along))
            case "level_at":
                return Exact.whole(self.by_path(self.paths.level[:, crossing.segment]))
            case "latitude_at":
                return rounded(self.by_path(crossing.latitude), LATITUDE_GRAIN)
        return Exact.whole(self.by_path(crossing.crosses))

    def presence(
        self, area: int, span: list[Exact], levels: tuple[int, int] | None, rows: Ints | slice
    ) -> Flags:
        """For these rows: whether the flight is inside the area at some time of the span, if there is one."""
        paths = self.paths
        if area not in self._stays:
            self._stays[area] = stays_in(paths, self.scenario.areas[area].points)
        stays, inside = self._stays[area], np.zeros((1, 1, 1), bool)
        for present, segment, start, end in zip(*stays, strict=True):
            here = self.by_path(present)[rows]
            if levels is not None:
                held = (paths.low[:, segment] <= levels[1]) & (paths.high[:, segment] >= levels[0])
                here = here & self.by_path(held)[rows]
            if span and here.any():
                first, last = (
                    rounded(self.by_path(paths.minutes_to(segment, along))[rows], FLYING_TIME_GRAIN)
                    for along in (start, end)
                )
                time = self.times["time"][rows]
                here = here & span[0].compared(span[1], np.less_equal)
                here = (
                    here
                    & time.compared(span[1] - first, np.less_equal)
                    & time.compared(span[0] - last, np.greater_equal)
                )
            inside = inside | here
        return inside

    def _lane_prices(self) -> Exact:
        return super()._lane_prices() + self._column("mach_cost") * self.decisions["mach_change"]

    def _open_lanes(self) -> Flags:
        paths = self.paths
        is_open = paths.on_ladder
        if self.moves.on_tracks:
            tracks = np.resize(self.moves.courses, len(paths.exists)).repeat(np.diff(paths.first))
            lanes = [lane.level * len(self.scenario.tracks) + lane.track for lane in self.direction.lanes]
            is_open = is_open & np.isin(paths.level * len(self.scenario.tracks) + tracks, lanes)
        lanes_open: Flags = self.flown & self.by_path(paths.throughout(is_open) & paths.exists)
        return lanes_open

    def _refuse_standstill(self) -> None:
        stuck = self.within_limits[0] & ~self.by_path(self.paths.throughout(self.paths.moving))
        if stuck.any():
            flight = self.members[int(stuck.any(axis=(1, 2)).argmax())]
            raise fault(flight.place, f"flight {flight.name} makes no headway against the wind")

    def _forbid_invalid_tracks(self) -> None:
        for number, track in enumerate(self.moves.courses if self.moves.on_tracks else ()):
            if (validity := self.geometry.validity.get(track)) is not None:
                crossing = self.paths.crossing(validity.meridian)
                time = self._after(self.paths.minutes_to(crossing.segment, crossing.along))
                outside = time.compared(Exact.of([validity.start]), np.less)
                outside |= time.compared(Exact.of([validity.end]), np.greater)
                changes = (self._column("track").numerators != track) & (self._course_move == number)[:, None]
                self.forbid(slice(None), outside & changes & self.flown)

    def assignment(self, row: int, lane: int, tick: int) -> Assignment:
        course = self.moves.courses[self._course_move[lane]]
        return Assignment(
            course if self.moves.on_tracks else None,
            int(self.decisions["level"].numerators[row, lane, 0]),
            tick * self.scenario.step,
            0 if self.moves.on_tracks else course,
            self.decisions["mach"].item(row * self.shape[1] + lane),
        )
