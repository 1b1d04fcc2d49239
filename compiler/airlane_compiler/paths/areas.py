"""The stretches of each course that lie inside an area. An edge is inside, and a mere touch is not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.paths.profiles import Profiles, vectors
from airlane_dsl.model.geometry import LEAST_STAY, ON_EDGE, Point


class Stays(NamedTuple):
    """By the number of the stretch along its course, and by course. Each lies on one segment."""

    present: Flags
    segment: Ints
    start: Floats
    end: Floats


def stays_in(profiles: Profiles, corners: Sequence[Point]) -> Stays:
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
