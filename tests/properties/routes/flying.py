"""A third judge of separation. It flies a result in steps of seconds, and measures distances and heights.

It shares no code with the compiler or the checker, and knows nothing of facing points.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

_NM = 60 * 180 / np.pi
_SECONDS = 4
#: The share of the longitudinal minimum, as flown, that any encounter keeps. At 135° it is cos 67.5°.
_LEAST_SHARE = 0.35


class Standard(NamedTuple):
    """What a controller may count on between any two flights: minutes, NM and feet."""

    same: float
    crossing: float
    opposite: float
    lateral: float
    #: Unless it is 0, this stands in for `same`.
    miles: float = 0
    vertical: float = 1000
    #: Feet a minute. Without it, a change of level is spread over 30 NM.
    climb: float | None = None
    margin: float = 0


class _Trace(NamedTuple):
    """At each step of time: a unit vector, that of the heading, feet, and NM a minute."""

    first: int
    place: np.ndarray
    heading: np.ndarray
    height: np.ndarray
    speed: np.ndarray


def _fly(route, climb):
    lat, lon, level, minute = np.array([(each.lat, each.lon, each.level, each.minute) for each in route]).T
    lat, lon, interval = np.radians(lat), np.radians(lon), _SECONDS / 60
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    angles = 2 * np.arcsin(np.linalg.norm(np.diff(points, axis=0), axis=1) / 2)
    steps = np.arange(np.ceil(minute[0] / interval), np.floor(minute[-1] / interval) + 1)
    times = steps * interval
    leg = np.clip(np.searchsorted(minute, times, side="right") - 1, 0, len(angles) - 1)
    done = (times - minute[leg]) / np.diff(minute)[leg] * angles[leg]
    start, end = (each / np.sin(angles[leg])[:, None] for each in (points[leg], points[leg + 1]))
    place = start * np.sin(angles[leg] - done)[:, None] + end * np.sin(done)[:, None]
    heading = end * np.cos(done)[:, None] - start * np.cos(angles[leg] - done)[:, None]
    feet = 100 * level
    share = np.minimum(done / np.minimum(30 / _NM, angles[leg]), 1)
    height = feet[np.maximum(leg - 1, 0)] * (1 - share) + feet[leg] * share
    if climb:
        height[:1] = feet[0]
        for at in range(1, len(times)):
            starts = leg[at] != leg[at - 1] and height[at - 1] == feet[leg[at - 1]]
            most = climb * (times[at] - minute[leg[at]] if starts else interval)
            height[at] = height[at - 1] + np.clip(feet[leg[at]] - height[at - 1], -most, most)
    return _Trace(
        int(steps[0]) if len(steps) else 0, place, heading, height, (angles * _NM / np.diff(minute))[leg]
    )


def losses(result, standard, straight=False):
    """The kind of each loss of separation, with the two flights. Straight routes get the full minima."""
    traces = {row.name: _fly(row.route, standard.climb) for row in result.flights if row.route}
    for (a, one), (b, other) in combinations(traces.items(), 2):
        for kind in _losses_between(one, other, standard, straight):
            yield kind, a, b


def _losses_between(one, other, standard, straight):
    if straight and _cross_too_soon(one, other, standard):
        yield "crossing"
    first = max(one.first, other.first)
    count = min(each.first + len(each.height) for each in (one, other)) - first
    if count <= 0:
        return
    x, y = (
        _Trace(first, *(part[first - each.first :][:count] for part in each[1:])) for each in (one, other)
    )
    apart = 2 * np.arcsin(np.linalg.norm(x.place - y.place, axis=1) / 2) * _NM
    is_level = np.abs(x.height - y.height) < standard.vertical - (standard.climb or 2000) * _SECONDS / 30
    slower = min(one.speed.min(), other.speed.min())
    in_trail = (standard.miles or standard.same * slower) + (standard.margin - 1 / 30) * slower
    least = min(in_trail, (min(standard.crossing, standard.opposite) + standard.margin) * slower)
    if (is_level & (apart < min(standard.lateral, _LEAST_SHARE * least) - 1e-3)).any():
        yield "near miss"
    if not straight:
        return
    alignment = (x.heading * y.heading).sum(axis=1)
    on_one_line = np.abs((np.cross(x.place, x.heading) * y.place).sum(axis=1)) * _NM < 0.1
    if (is_level & on_one_line & (alignment > 0.99) & (apart < min(standard.lateral, in_trail))).any():
        yield "same"
    passing = int(apart.argmin())
    if apart[passing] < 1 and alignment[passing] < -0.99 and min(np.ptp(x.height), np.ptp(y.height)) == 0:
        # The minimum is between times at one place, so the faster flight is nearer in time to the passing.
        share = slower / max(one.speed.max(), other.speed.max())
        reach = share * (standard.opposite + standard.margin) * 60 / _SECONDS - 2
        window = np.abs(np.arange(count) - passing) < min(reach, 0.8 * min(passing, count - passing))
        if (is_level & window).any():
            yield "opposite"


def _cross_too_soon(one, other, standard):
    near = one.place[::8] @ other.place[::8].T
    if not near.size:
        return False
    a, b = (8 * each for each in np.unravel_index(near.argmax(), near.shape))
    rows, columns = (
        np.arange(max(0, at - 24), min(len(each.height), at + 24)) for at, each in ((a, one), (b, other))
    )
    near = one.place[rows] @ other.place[columns].T
    a, b = (
        each[at]
        for each, at in zip((rows, columns), np.unravel_index(near.argmax(), near.shape), strict=True)
    )
    minutes = (abs(one.first + a - other.first - b) + 3) * _SECONDS / 60
    return (
        np.arccos(min(near.max(), 1)) * _NM < 0.5
        and abs(one.heading[a] @ other.heading[b]) < np.cos(np.radians(46))
        and abs(one.height[a] - other.height[b]) < standard.vertical / 2
        and minutes < standard.crossing + standard.margin
    )
