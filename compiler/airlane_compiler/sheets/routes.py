"""The sheets of a scenario with geometry."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags
from airlane_compiler.options.table import Grid
from airlane_compiler.paths.profiles import moved_levels, on_other_track
from airlane_compiler.routes.sheets import Moves, RouteSheet, moves_of, rounded
from airlane_compiler.sheets.listed import Frozen, WithAlternatives, kind_of
from airlane_dsl.model.expressions import NO_TRACK
from airlane_dsl.model.geometry import DISTANCE_GRAIN, MACH_STEP, Route
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment


def route_grid(scenario: Scenario) -> Grid:
    kinds = [kind_of(scenario, index) for index in range(len(scenario.flights))]
    moves = [
        moves_of(scenario, flight)
        if kind == "free"
        else Moves(
            flight.direction,
            False,
            tuple(range(1 if kind == "frozen" else 1 + len(flight.alternatives))),
            0,
            0,
        )
        for flight, kind in zip(scenario.flights, kinds, strict=True)
    ]
    grid = Grid(scenario, [int(np.prod(each.shape)) for each in moves])
    alike: dict[tuple[str, Moves, int], list[int]] = defaultdict(list)
    for index, key in enumerate(zip(kinds, moves, grid.width_classes(), strict=True)):
        alike[key].append(index)
    first_lane = 0
    for (kind, shared, _), indices in alike.items():
        sheet_type = {"frozen": FrozenOnRoutes, "alternatives": AlternativesOnRoutes}.get(kind, RouteSheet)
        sheet = sheet_type(grid, shared, np.array(indices), first_lane)
        grid.add(sheet)
        first_lane += sheet.lane_count
    return grid


class AlternativesOnRoutes(WithAlternatives, RouteSheet):
    """A path for each row."""

    @cached_property
    def _asked(self) -> list[Flight]:
        return [flight.asking(row) for flight in self.members for row in range(self.lane_count)]

    def _courses(self) -> tuple[list[tuple[Route, int]], list[int]]:
        return [(each.route, 0) for each in self._asked], list(range(0, len(self._asked), self.lane_count))

    def _by_lane(self, values: Exact) -> Exact:
        return values[:, self._course_move]

    def restrict(self) -> None:
        self._refuse_standstill()
        allowed, prices = self.rows_offered
        self.offer(allowed[:, self._course_move], self._by_lane(prices).only(self.flown))

    def _requested_times(self) -> Exact:
        return self._by_lane(self.by_row("time"))

    @cached_property
    def decisions(self) -> dict[str, Exact]:
        tracks, shape = self.scenario.tracks, (len(self.flights), -1, 1)
        numbers = [NO_TRACK if each.track is None else tracks[each.track].number for each in self._asked]
        return {
            **self.times,
            **dict.fromkeys(
                ("shift", "track_change", "level_change", "mach_change"), Exact.of([0], (1, 1, 1))
            ),
            "track": self._by_lane(Exact.of(numbers, shape)),
            "level": self._by_lane(self.by_row("level")),
            "mach": self._by_lane(Exact.of([each.route[0].mach for each in self._asked], shape)),
            "distance": rounded(self.by_path(self.paths.distances()), DISTANCE_GRAIN),
            "alternative": Exact.whole(self._course_move.reshape(1, -1, 1)),
        }

    def _open_lanes(self) -> Flags:
        lanes, ladder = set(self.direction.lanes), self.direction.route_levels
        is_open = [
            all(
                point.level in ladder if each.track is None else (each.track, point.level) in lanes
                for point in each.route[:-1]
            )
            for each in self._asked
        ]
        lanes_open: Flags = self.flown & self.by_path(np.array(is_open))
        return lanes_open

    def assignment(self, row: int, lane: int, tick: int) -> Assignment:
        asked = self._asked[row * self.lane_count + lane]
        return Assignment(asked.track, asked.level, tick * self.scenario.step, 0, asked.route[0].mach, lane)


class FrozenOnRoutes(Frozen, RouteSheet):
    """One path: the one that is flown."""

    def _courses(self) -> tuple[list[tuple[Route, int]], list[int]]:
        return list(map(self._as_flown, self.members, self.places)), list(range(len(self.flights)))

    def _as_flown(self, flight: Flight, got: Assignment) -> tuple[Route, int]:
        route, tracks = flight.route, self.geometry.track_points
        if None not in (flight.track, got.track) and flight.track != got.track:
            points = tracks.get((flight.direction, got.track or 0))
            route = on_other_track(route, points) if points else route
        ladder = self.direction.route_levels if flight.track is None else self.direction.levels
        rungs = self._level_steps(flight, got) * (1 if got.level > flight.level else -1)
        asked = np.array([each.level for each in route])
        levels, exist = moved_levels(ladder, asked, np.array(rungs))
        on_ladder = (exist | (rungs == 0)) & (levels[0] == got.level)
        levels = np.where(on_ladder, levels, asked + got.level - flight.level).tolist()
        faster = (got.mach or route[0].mach) - route[0].mach
        moved = (
            each._replace(level=level, mach=each.mach + faster)
            for each, level in zip(route, levels, strict=True)
        )
        return tuple(moved), got.shift if flight.track is None else 0

    def _track_steps(self, flight: Flight, got: Assignment) -> int:
        if flight.track is None:
            return abs(got.shift)
        return 0 if got.track is None else self.geometry.track_steps[flight.track][got.track]

    @cached_property
    def decisions(self) -> dict[str, Exact]:
        asked = [flight.route[0].mach for flight in self.members]
        speeds = [got.mach or mach for got, mach in zip(self.places, asked, strict=True)]
        steps = [math.ceil(max(a - b, b - a) / MACH_STEP) for a, b in zip(speeds, asked, strict=True)]
        return self._kept() | {
            "shift": self.held([got.shift for got in self.places]),
            "mach": self.held(speeds),
            "mach_change": self.held([*steps]),
            "distance": rounded(self.paths.distances()[:, None, None], DISTANCE_GRAIN),
        }
