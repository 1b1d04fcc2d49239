"""Where a flight is, at which level, and when, on each path that it may be given.

A course is a line on the ground, cut into segments along which the levels held do not change. A profile is
a course with a move of the level and of the Mach number. Places are unit vectors, and lengths are radians.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import (
    LEAST_STAY,
    LEVEL_CHANGE_DISTANCE,
    MACH_STEP,
    ON_EDGE,
    Point,
    Route,
    Waypoint,
    Winds,
)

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
    """For each course: whether it reaches a meridian, on which segment, how far along, and how far north."""

    crosses: Flags
    segment: Ints
    along: Floats
    latitude: Floats


class Profiles:
    """Arrays end in the axis of segments. Before it stand the move of the level, then that of the speed."""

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
        start, end = vectors(lat[legs], lon[legs]), vectors(lat[legs + 1], lon[legs + 1])
        normal = np.cross(start, end - start)
        sine = np.linalg.norm(normal, axis=1)
        tangent = np.cross(normal, start) / np.maximum(sine, 1e-300)[:, None]
        length = np.arctan2(sine, (start * end).sum(axis=1))
        before = level[np.where(np.diff(course[legs], prepend=-1) == 0, legs - 1, legs)]

        # A leg with a change of level is cut where the change is over.
        change = LEVEL_CHANGE_DISTANCE / NM_PER_RADIAN
        cut = (before != level[legs]) & (length > change * (1 + 1e-9))
        leg = np.repeat(np.arange(len(legs)), 1 + cut)
        second = np.diff(leg, prepend=-1) == 0
        offset = second * change
        self.origin = start[leg] * np.cos(offset)[:, None] + tangent[leg] * np.sin(offset)[:, None]
        self.tangent = tangent[leg] * np.cos(offset)[:, None] - start[leg] * np.sin(offset)[:, None]
        self.length = np.where(cut[leg] & ~second, change, length[leg] - offset)
        #: Course c has the segments from `first[c]` up to `first[c + 1]`.
        self.first = np.searchsorted(course[legs][leg], np.arange(len(sizes) + 1))
        self._first_of_leg = np.flatnonzero(~second)
        self._legs = course[legs], lon[legs], lon[legs + 1], length

        requested = level[legs][leg].astype(np.int64)
        self.level, self.on_ladder = moved_levels(ladder, requested, level_steps[:, None])
        left = moved_levels(ladder, np.where(second, requested, before[leg]), level_steps[:, None])[0]
        self.low, self.high = np.minimum(left, self.level), np.maximum(left, self.level)

        speeds = mach[legs][leg] + mach_steps[:, None] * float(MACH_STEP)
        temperature = np.maximum(216.65, 288.15 - 0.19812 * self.level)
        speed = speeds * (_SOUND_AT_SEA_LEVEL * np.sqrt(temperature / 288.15))[:, None]
        if winds is not None:
            cosine, sine = np.cos(length / 2)[:, None], np.sin(length / 2)[:, None]
            middle, heading = start * cosine + tangent * sine, tangent * cosine - start * sine
            along, across = _wind_components(winds, middle[leg], heading[leg], self.level)
            headway = speed**2 - across[:, None] ** 2
            speed = np.where(headway >= 0, along[:, None] + np.sqrt(np.abs(headway)), 0)
        self.moving: Flags = speed > 0
        #: Minutes for a radian, and minutes from the first point to the segment's start.
        self.pace = 60 * NM_PER_RADIAN / np.where(self.moving, speed, 1)
        self.start = np.zeros_like(self.pace)
        counts = np.diff(self.first)
        for position in range(1, int(counts.max())):
            at = self.first[:-1][counts > position] + position - 1
            self.start[..., at + 1] = self.start[..., at] + self.pace[..., at] * self.length[at]

    def throughout(self, holds: Flags) -> Flags:
        """For each course, whether this holds on all its segments."""
        return np.asarray(np.logical_and.reduceat(holds, self.first[:-1], axis=-1))

    def minutes_to(self, segment: Ints, along: Floats) -> Floats:
        return self.start[..., segment] + self.pace[..., segment] * along

    def durations(self) -> Floats:
        return self.minutes_to(self.first[1:] - 1, self.length[self.first[1:] - 1])

    def distances(self) -> Floats:
        return np.asarray(np.add.reduceat(self.length, self.first[:-1]) * NM_PER_RADIAN)

    def crossing(self, meridian: float) -> Crossing:
        """The first time that each course reaches it. A waypoint counts with the leg that leaves it."""
        course, start, end, length = self._legs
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
        segment = self._first_of_leg[leg]
        origin, tangent = self.origin[segment], self.tangent[segment]
        normal = np.array([-np.sin(np.radians(meridian)), np.cos(np.radians(meridian)), 0])
        along = np.arctan2(-origin @ normal, tangent @ normal) % np.pi
        along = np.where(polar[leg], np.arctan2(tangent[:, 2], origin[:, 2]) % np.pi, along)
        along = np.where(at_start[leg] | ~crosses, 0, np.where(at_end[leg], length[leg], along))
        x, y, z = (origin * np.cos(along)[:, None] + tangent * np.sin(along)[:, None]).T
        return Crossing(crosses, segment, along, np.degrees(np.arctan2(z, np.hypot(x, y))))


def vectors(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _wind_components(winds: Winds, place: Floats, heading: Floats, level: Ints) -> tuple[Floats, Floats]:
    """Knots along the heading, and across it."""
    x, y, z = place.T
    lat, lon = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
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


class Stays(NamedTuple):
    """By the number of the stretch along its course, and by course. Each lies on one segment."""

    present: Flags
    segment: Ints
    start: Floats
    end: Floats


def stays_in(profiles: Profiles, corners: Sequence[Point]) -> Stays:
    """The stretches of each course inside an area. An edge is inside, and a mere touch is not."""
    first = vectors(*np.array([(each.lat, each.lon) for each in corners]).T)
    second = np.roll(first, -1, axis=0)
    poles = np.cross(first, second - first)
    poles /= np.linalg.norm(poles, axis=1, keepdims=True)
    length = profiles.length[:, None]
    meets = np.arctan2(-profiles.origin @ poles.T, profiles.tangent @ poles.T) % np.pi
    cuts = np.sort(np.hstack([0 * length, np.minimum(meets, length), length]), axis=1)
    segment, piece = np.nonzero(np.diff(cuts, axis=1) > LEAST_STAY)
    start, end = cuts[segment, piece], cuts[segment, piece + 1]
    middle = ((start + end) / 2)[:, None]
    places = profiles.origin[segment] * np.cos(middle) + profiles.tangent[segment] * np.sin(middle)
    inside = _contains(first, second, poles, places)
    segment, start, end = segment[inside], start[inside], end[inside]
    # Pieces that follow each other on a segment are one stretch.
    opens = np.flatnonzero((np.diff(segment, prepend=-1) != 0) | (start - np.roll(end, 1) > LEAST_STAY))
    segment, start, end = segment[opens], start[opens], end[np.r_[opens, len(end)][1:] - 1]
    course = np.searchsorted(profiles.first, segment, side="right") - 1
    number = np.arange(len(course)) - np.searchsorted(course, course)
    shape = int(number.max(initial=-1)) + 1, len(profiles.exists)
    stays = Stays(np.zeros(shape, bool), np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape))
    for table, values in zip(stays, (True, segment, start, end), strict=True):
        table[number, course] = np.asarray(values)
    return stays


def _contains(first: Floats, second: Floats, poles: Floats, places: Floats) -> Flags:
    """In the plane that touches the area's middle, a ray from inside crosses an odd number of edges."""
    centre = first.sum(axis=0) / np.linalg.norm(first.sum(axis=0))
    across = np.cross(centre, np.eye(3)[np.abs(centre).argmin()])
    axes = np.column_stack([across, np.cross(centre, across)])
    height = places @ centre
    x, y = (places @ axes / np.where(height > 0, height, 1)[:, None]).T[:, :, None]
    (x0, y0), (x1, y1) = ((each @ axes / (each @ centre)[:, None]).T for each in (first, second))
    crossed = ((y0 > y) != (y1 > y)) & (((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0))
    on_edge = np.abs(places @ poles.T) < ON_EDGE
    on_edge &= (places @ np.cross(poles, first).T >= -ON_EDGE) & (
        places @ np.cross(second, poles).T >= -ON_EDGE
    )
    return np.asarray((height > 0) & ((crossed.sum(axis=1) % 2 == 1) | on_edge.any(axis=1)))
