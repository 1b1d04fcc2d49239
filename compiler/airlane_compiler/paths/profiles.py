"""Where a flight is, at which level, and when, on each path that it may be given.

A course is a row of legs on the ground. A profile is a course with a move of the level and of the Mach
number. Places are unit vectors, and lengths are radians.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags, Floats, Ints, spans
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import (
    MACH_STEP,
    Point,
    Route,
    Waypoint,
    WeatherClock,
    Winds,
)
from airlane_dsl.model.minima import GENTLE_SLOPES, SAME_ANGLE
from airlane_dsl.routing.air import NM_PER_RADIAN, air_at, arcs, clock_table, vectors, wrapped

#: In degrees. A point this near a meridian is on it.
_ON_MERIDIAN = 1e-9


def rounded(values: Floats, grain: Number) -> Exact:
    return Exact.whole(np.rint(values / float(grain)).astype(np.int64)) * Exact.of([grain])


def on_other_track(route: Route, points: Sequence[Point]) -> Route:
    """The track's points, each with the level and speed that the route has reached at its longitude.

    On a route that runs more north or south than east or west, it is the latitude.
    """
    own, theirs = (np.array([each[1:] for each in line]) for line in ([each.point for each in route], points))
    north, east = wrapped(own[-1] - own[0])
    way = np.array([np.sign(north), 0] if abs(north) > abs(east) else [0, -1 if east < 0 else 1])
    progress, reached = (wrapped(each - own[0]) @ way for each in (own, theirs))
    passed = reached[:, None] - progress[:-1] >= -_ON_MERIDIAN
    sources = (passed * np.arange(len(route) - 1)).max(axis=1).tolist()
    return tuple(
        Waypoint(point, route[source].level, route[source].mach)
        for point, source in zip(points, [0, *sources[1:]], strict=True)
    )


def moved_levels(ladder: Sequence[int], levels: Ints, steps: Ints) -> tuple[Ints, Flags]:
    """The level so many rungs beyond each, and whether the ladder has one."""
    rungs = np.array(ladder or [-1])
    at = np.where(steps > 0, np.searchsorted(rungs, levels, side="right") - 1, np.searchsorted(rungs, levels))
    found = rungs.take(at + steps, mode="clip")
    exists = (at + steps >= 0) & (at + steps < len(ladder)) & ((steps != 0) | (found == levels))
    return np.where(exists, found, levels), exists


class Crossing(NamedTuple):
    """For each course: whether it reaches a meridian, on which leg, how far along, and how far north."""

    crosses: Flags
    leg: Ints
    along: Floats
    latitude: Floats


class Profiles:
    """Arrays end in the axis of legs. Before it stand the move of the level, then that of the speed."""

    def __init__(
        self,
        courses: Sequence[tuple[Route, int]],
        ladders: Sequence[Sequence[int]],
        level_steps: Ints,
        mach_steps: Ints,
        winds: Winds | None,
        clocks: Sequence[WeatherClock | None],
        ladder_of: Ints | None = None,
    ) -> None:
        """Each course is a route, and the degrees that it is shifted north. It has a clock and a ladder.

        `level_steps` is by move, or by move and a leg's position in its course.
        """
        sizes = np.array([len(route) for route, _ in courses])
        numbers = {id(route): route for route, _ in courses}
        tables = {
            key: np.array([(each.point.lat, each.point.lon, each.level, float(each.mach)) for each in route])
            for key, route in numbers.items()
        }
        lat, lon, level, mach = np.concatenate([tables[id(route)] for route, _ in courses]).T
        shift = np.repeat([shift for _, shift in courses], sizes)
        off_the_map = (shift != 0) & (np.abs(lat + shift) >= 90)
        #: Whether each course exists. One that does not stands as its request.
        self.exists = ~np.logical_or.reduceat(off_the_map, np.cumsum(sizes) - sizes)
        lat = lat + shift * np.repeat(self.exists, sizes)
        course = np.repeat(np.arange(len(sizes)), sizes)
        legs = np.flatnonzero(course[:-1] == course[1:])
        self.origin = vectors(lat[legs], lon[legs])
        self.tangent, self.length = arcs(self.origin, vectors(lat[legs + 1], lon[legs + 1]))
        #: The latitude and longitude of each course's first point, and of its last.
        self.ends = np.column_stack([lat, lon])[[np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1],]
        #: The course of each leg. Course c has the legs from `first[c]` up to `first[c + 1]`.
        self.course, self.first = course[legs], np.searchsorted(course[legs], np.arange(len(sizes) + 1))
        self._longitudes = lon[legs], lon[legs + 1]
        self.is_gentle = _are_gentle(lat[legs], lat[legs + 1], wrapped(lon[legs + 1] - lon[legs]))

        self.asked_level, self.asked_mach = level[legs].astype(np.int64), mach[legs]
        self.mach = self.asked_mach + mach_steps[:, None] * float(MACH_STEP)
        # Many moves share an offset on a leg, so each offset is worked out once.
        offsets, of_move = np.unique(level_steps, return_inverse=True)
        of_move = of_move.reshape(len(level_steps), -1)
        position = np.minimum(np.arange(len(legs)) - self.first[self.course], of_move.shape[1] - 1)
        chosen = of_move[:, position], np.arange(len(legs))
        levels, on_ladder = moved_levels(ladders[0], self.asked_level, offsets[:, None])
        for number, ladder in enumerate(ladders[1:], 1) if ladder_of is not None else ():
            own = np.asarray(ladder_of)[self.course] == number
            levels[:, own], on_ladder[:, own] = moved_levels(ladder, self.asked_level[own], offsets[:, None])
        self.level, self.on_ladder = levels[chosen], on_ladder[chosen]
        self.level_before = self.level[:, np.arange(len(legs)) - (np.diff(self.course, prepend=-1) == 0)]
        middle, heading = (self.places(slice(None), self.length / 2 + turn) for turn in (0, np.pi / 2))
        air = air_at(winds, middle, heading, levels, clock_table(clocks)[self.course])
        self.warmth = air.warmth[chosen]
        speed = np.stack([air.ground_speed(each)[chosen] for each in self.mach], axis=1)
        self.moving: Flags = speed > 0
        #: Minutes for a radian, and minutes from the first point to the leg's start.
        self.pace = 60 * NM_PER_RADIAN / np.where(self.moving, speed, 1)
        self.start = np.zeros_like(self.pace)
        counts = np.diff(self.first)
        for position in range(1, int(counts.max())):
            at = self.first[:-1][counts > position] + position - 1
            self.start[..., at + 1] = self.start[..., at] + self.pace[..., at] * self.length[at]

    @property
    def count(self) -> int:
        return int(self.pace.shape[0] * self.pace.shape[1] * len(self.exists))

    def picked(self, level_move: Ints, mach_move: Ints, course: Ints) -> "Profiles":
        """Each of these profiles as a course of its own, with one move of each kind. For `segments_of`."""
        counts, some = np.diff(self.first)[course], copy(self)
        legs, level_move, mach_move = (
            spans(self.first[course], counts),
            level_move.repeat(counts),
            mach_move.repeat(counts),
        )
        some.exists, some.first = self.exists[course], np.r_[0, np.cumsum(counts)]
        some.course = np.arange(len(course)).repeat(counts)
        for name in ("origin", "tangent", "length", "is_gentle"):
            setattr(some, name, getattr(self, name)[legs])
        some.level, some.level_before = (
            each[level_move, legs][None] for each in (self.level, self.level_before)
        )
        some.pace, some.start = (
            each[level_move, mach_move, legs][None, None] for each in (self.pace, self.start)
        )
        some.mach = self.mach[mach_move, legs][None]
        return some

    def throughout(self, holds: Flags) -> Flags:
        """For each course, whether this holds on all its legs."""
        return np.asarray(np.logical_and.reduceat(holds, self.first[:-1], axis=-1))

    def places(self, leg: Ints | slice, along: Floats) -> Floats:
        return np.asarray(
            self.origin[leg] * np.cos(along)[:, None] + self.tangent[leg] * np.sin(along)[:, None]
        )

    def minutes_to(self, leg: Ints, along: Floats) -> Floats:
        return self.start[..., leg] + self.pace[..., leg] * along

    def durations(self) -> Floats:
        return self.minutes_to(self.first[1:] - 1, self.length[self.first[1:] - 1])

    def distances(self) -> Floats:
        return np.asarray(np.add.reduceat(self.length, self.first[:-1]) * NM_PER_RADIAN)

    def crossing(self, meridian: float) -> Crossing:
        """The first time that each course reaches it. A waypoint counts with the leg that leaves it."""
        course, length, (start, end) = self.course, self.length, self._longitudes
        ahead, span = wrapped(meridian - start), wrapped(end - start)
        at_start, at_end = np.abs(ahead) <= _ON_MERIDIAN, np.abs(wrapped(meridian - end)) <= _ON_MERIDIAN
        inside = (ahead * span > 0) & (np.abs(ahead) < np.abs(span)) & ~at_end
        # A leg over a pole is on every meridian there.
        polar = np.abs(np.abs(span) - 180) <= _ON_MERIDIAN
        inside, at_end = inside | polar, at_end & ~polar
        hits = np.flatnonzero(at_start | inside | (at_end & (np.diff(course, append=-1) != 0)))
        crossers, firsts = np.unique(course[hits], return_index=True)
        crosses, leg = np.zeros(len(self.exists), bool), np.searchsorted(course, np.arange(len(self.exists)))
        crosses[crossers], leg[crossers] = True, hits[firsts]
        origin, tangent = self.origin[leg], self.tangent[leg]
        normal = np.array([-np.sin(np.radians(meridian)), np.cos(np.radians(meridian)), 0])
        along = np.arctan2(-origin @ normal, tangent @ normal) % np.pi
        along = np.where(polar[leg], np.arctan2(tangent[:, 2], origin[:, 2]) % np.pi, along)
        along = np.where(at_start[leg] | ~crosses, 0, np.where(at_end[leg], length[leg], along))
        x, y, z = self.places(leg, along).T
        return Crossing(crosses, leg, along, np.degrees(np.arctan2(z, np.hypot(x, y))))


def _are_gentle(start: Floats, end: Floats, east: Floats) -> Flags:
    """From the latitudes of each leg's ends, and the degrees of longitude that it spans."""
    bands, slopes = np.array(GENTLE_SLOPES).T
    band = np.searchsorted(bands, np.maximum(np.abs(start), np.abs(end)))
    most = slopes.take(band, mode="clip") * np.abs(east) / 10
    return np.asarray((band < len(bands)) & (np.abs(end - start) <= most + SAME_ANGLE))
