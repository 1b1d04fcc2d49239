"""When each profile is inside an area, or along a track."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.paths.profiles import Profiles
from airlane_compiler.paths.segments import Segments
from airlane_dsl.model.geometry import LEAST_ALONG_TRACK, LEAST_STAY, ON_EDGE, ON_TRACK, Point
from airlane_dsl.routing.air import NM_PER_RADIAN, vectors


class Parts(NamedTuple):
    """Of legs, in their order, each from one distance along its leg to another."""

    leg: Ints
    start: Floats
    end: Floats


class Stays(NamedTuple):
    """By the number of the stay, and then by the axes of the profiles. Minutes count from the first point."""

    present: Flags
    start: Floats
    end: Floats


def stays_on(profiles: Profiles, segments: Segments, parts: Parts, levels: tuple[float, float]) -> Stays:
    """On those parts of the legs, while any level from the first to the second is held."""
    first, last = (np.searchsorted(parts.leg, segments.leg, side=side) for side in ("left", "right"))
    counts = (last - first) * (np.maximum(segments.low, levels[0]) <= np.minimum(segments.high, levels[1]))
    segment = np.repeat(np.arange(len(counts)), counts)
    part = np.arange(len(segment)) + (first - np.cumsum(counts) + counts)[segment]
    start, end = (
        np.maximum(parts.start[part], segments.start[segment]),
        np.minimum(parts.end[part], segments.end[segment]),
    )
    segment, start, end = (each[end - start > LEAST_STAY] for each in (segment, start, end))
    profile, pace = segments.profile[segment], segments.pace[segment]
    start, end = (
        segments.minutes[segment] + pace * (each - segments.start[segment]) for each in (start, end)
    )
    # Pieces that follow each other are one stay.
    opens = np.flatnonzero(
        (np.diff(profile, prepend=-1) != 0) | (np.abs(start - np.roll(end, 1)) > pace * LEAST_STAY)
    )
    profile, start, end = profile[opens], start[opens], end[np.r_[opens, len(end)][1:] - 1]
    number = np.arange(len(profile)) - np.searchsorted(profile, profile)
    shape = int(number.max(initial=-1)) + 1, *profiles.pace.shape[:2], len(profiles.exists)
    stays = Stays(np.zeros(shape, bool), np.zeros(shape), np.zeros(shape))
    for table, values in zip(stays, (True, start, end), strict=True):
        table[(number, *np.unravel_index(profile, shape[1:]))] = np.asarray(values)
    return stays


def parts_inside(profiles: Profiles, corners: Sequence[Point]) -> Parts:
    """An edge is inside, and a mere touch is not."""
    first, second, poles = _edges([*corners, corners[0]])
    length = profiles.length[:, None]
    meets = np.arctan2(-profiles.origin @ poles.T, profiles.tangent @ poles.T) % np.pi
    cuts = np.sort(np.hstack([0 * length, np.minimum(meets, length), length]), axis=1)
    leg, piece = np.nonzero(np.diff(cuts, axis=1) > LEAST_STAY)
    start, end = cuts[leg, piece], cuts[leg, piece + 1]
    inside = _contains(first, second, poles, profiles.places(leg, (start + end) / 2))
    return Parts(leg[inside], start[inside], end[inside])


def parts_along(profiles: Profiles, points: Sequence[Point]) -> Parts:
    """Each is what lies abreast of one of the track's legs."""
    *ends, poles = _edges(points)
    feet = np.sort([np.arctan2(profiles.tangent @ each.T, profiles.origin @ each.T) for each in ends], axis=0)
    start, end = np.clip(feet, 0, profiles.length[:, None])
    leg, edge = np.nonzero((end - start > LEAST_ALONG_TRACK / NM_PER_RADIAN) & (feet[1] - feet[0] < np.pi))
    start, end = start[leg, edge], end[leg, edge]
    offsets = np.abs([(profiles.places(leg, each) * poles[edge]).sum(axis=1) for each in (start, end)])
    along = offsets.max(axis=0) < ON_TRACK / NM_PER_RADIAN
    return Parts(leg[along], start[along], end[along])


def _edges(points: Sequence[Point]) -> tuple[Floats, Floats, Floats]:
    """The start, the end and the pole of each."""
    places = vectors(*np.array([(each.lat, each.lon) for each in points]).reshape(-1, 2).T)
    poles = np.cross(places[:-1], np.diff(places, axis=0))
    return places[:-1], places[1:], poles / np.linalg.norm(poles, axis=1, keepdims=True)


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
