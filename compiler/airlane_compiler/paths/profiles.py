"""Where a flight is, at which level, and when, on each path that it may be given.

A course is a row of legs on the ground. A profile is a course with a move of the level and of the Mach
number. Places are unit vectors, and lengths are radians.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import (
    MACH_STEP,
    POLE,
    Point,
    Route,
    Waypoint,
    Winds,
)
from airlane_dsl.model.minima import GENTLE_SLOPES, SAME_ANGLE

NM_PER_RADIAN = 60 * 180 / np.pi
_SOUND_AT_SEA_LEVEL = 661.47
#: In degrees. A point this near a meridian is on it.
_ON_MERIDIAN = 1e-9


def wrapped(degrees: Floats | float) -> Floats:
    return np.asarray((degrees + 180) % 360 - 180)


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
        ladder: Sequence[int],
        level_steps: Ints,
        mach_steps: Ints,
        winds: Winds | None,
    ) -> None:
        """Each course is a route, and the degrees that it is shifted north."""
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
        self.origin, end = vectors(lat[legs], lon[legs]), vectors(lat[legs + 1], lon[legs + 1])
        normal = np.cross(self.origin, end - self.origin)
        sine = np.linalg.norm(normal, axis=1)
        self.tangent = np.cross(normal, self.origin) / np.maximum(sine, 1e-300)[:, None]
        self.length = np.arctan2(sine, (self.origin * end).sum(axis=1))
        #: The course of each leg. Course c has the legs from `first[c]` up to `first[c + 1]`.
        self.course, self.first = course[legs], np.searchsorted(course[legs], np.arange(len(sizes) + 1))
        self._longitudes = lon[legs], lon[legs + 1]
        self.is_gentle = _are_gentle(lat[legs], lat[legs + 1], wrapped(lon[legs + 1] - lon[legs]))

        self.level, self.on_ladder = moved_levels(ladder, level[legs].astype(np.int64), level_steps[:, None])
        self.level_before = self.level[:, np.arange(len(legs)) - (np.diff(self.course, prepend=-1) == 0)]
        self.mach = mach[legs] + mach_steps[:, None] * float(MACH_STEP)
        temperature = np.maximum(216.65, 288.15 - 0.19812 * self.level)
        speed = self.mach * (_SOUND_AT_SEA_LEVEL * np.sqrt(temperature / 288.15))[:, None]
        if winds is not None:
            middle, heading = (self.places(slice(None), self.length / 2 + turn) for turn in (0, np.pi / 2))
            along, across = _wind_components(winds, middle, heading, self.level)
            headway = speed**2 - across[:, None] ** 2
            speed = np.where(headway >= 0, along[:, None] + np.sqrt(np.abs(headway)), 0)
        self.moving: Flags = speed > 0
        #: Minutes for a radian, and minutes from the first point to the leg's start.
        self.pace = 60 * NM_PER_RADIAN / np.where(self.moving, speed, 1)
        self.start = np.zeros_like(self.pace)
        counts = np.diff(self.first)
        for position in range(1, int(counts.max())):
            at = self.first[:-1][counts > position] + position - 1
            self.start[..., at + 1] = self.start[..., at] + self.pace[..., at] * self.length[at]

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


def vectors(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _wind_components(winds: Winds, place: Floats, heading: Floats, level: Ints) -> tuple[Floats, Floats]:
    """Knots along the heading, and across it."""
    x, y, z = place.T
    lat = np.arctan2(z, np.hypot(x, y))
    lon = np.where(np.abs(np.degrees(lat)) > POLE, 0, np.arctan2(y, x))
    east = np.stack([-np.sin(lon), np.cos(lon), 0 * lon], axis=-1)
    eastward, northward = (heading * east).sum(axis=1), (heading * np.cross(place, east)).sum(axis=1)
    centre = (winds.lons[0] + winds.lons[-1]) / 2
    axes = winds.levels, winds.lats, winds.lons
    values = level, np.degrees(lat), centre + wrapped(np.degrees(lon) - centre)
    field = (np.array(winds.u) + 1j * np.array(winds.v)).reshape([len(axis) for axis in axes])
    positions = [
        np.interp(np.asarray(value, float), axis, np.arange(len(axis)))
        for value, axis in zip(values, axes, strict=True)
    ]
    wind = np.zeros(level.shape, complex)
    for corner in np.ndindex(2, 2, 2):
        weight, cell = np.ones(level.shape), []
        for position, side, axis in zip(positions, corner, axes, strict=True):
            weight = weight * (position % 1 if side else 1 - position % 1)
            cell.append(np.minimum(position.astype(np.int64) + side, len(axis) - 1))
        wind += weight * field[cell[0], cell[1], cell[2]]
    return wind.real * eastward + wind.imag * northward, wind.real * northward - wind.imag * eastward
