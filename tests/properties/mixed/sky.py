"""Where flights are and when they meet, on a grid of routes that is simple enough to work out exactly.

A route runs through waypoints on one parallel, or along one meridian. Two parallels are further apart than
the lateral minimum, and a meridian cuts a parallel's leg in the middle, at a right angle. So two routes share
a line, cross squarely, or never meet.
"""

import math
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

LATERAL_NM, CLIMB_NM = 50, 30
LONGITUDES = (-20, -25, -30, -35, -40)
MERIDIANS = (-32.5, -37.5)
#: Only the parallel of 55N passes through it, from the middle of its first leg to the middle of its second.
STORM = "54.5N022.5W 55.5N022.5W 55.5N027.5W 54.5N027.5W"
_STORM_LATITUDE, _STORM_LONGITUDES = 55, (-22.5, -27.5)


class Path(NamedTuple):
    """Points of latitude and longitude, and for each leg a level and a Mach number in hundredths."""

    points: tuple
    levels: tuple
    machs: tuple


class _Stretch(NamedTuple):
    """A part of a leg, in NM along its line and in minutes since the entry."""

    start: float
    end: float
    start_minute: float
    end_minute: float
    levels: range

    def minute_at(self, place):
        share = (place - self.start) / (self.end - self.start)
        return self.start_minute + share * (self.end_minute - self.start_minute)

    def within(self, low, high):
        """The ends of its part between two places, or nothing."""
        low, high = max(low, min(self.start, self.end)), min(high, max(self.start, self.end))
        return (low, high) if low <= high + 1e-9 else ()


def runs_north_south(points):
    return points[0][1] == points[-1][1]


def _line(points):
    return ("meridian", points[0][1]) if runs_north_south(points) else ("parallel", points[0][0])


def _along_parallel(latitude, longitude):
    """Exact at waypoints and in the middle of legs."""
    leg = 2 * math.asin(math.cos(math.radians(latitude)) * math.sin(math.radians(2.5)))
    return longitude / 5 * math.degrees(leg) * 60


def _middle_latitude(latitude):
    """A great circle bulges towards the pole."""
    return math.degrees(math.atan(math.tan(math.radians(latitude)) / math.cos(math.radians(2.5))))


def _places(points):
    if runs_north_south(points):
        return [60 * latitude for latitude, _ in points]
    return [_along_parallel(*point) for point in points]


def _nm_per_minute(level, mach):
    return mach / 100 * 661.47 * math.sqrt(max(216.65, 288.15 - 0.19812 * level) / 288.15) / 60


@lru_cache(maxsize=4096)
def minutes_at_points(path):
    minutes = [0.0]
    for (start, end), level, mach in zip(
        pairwise(_places(path.points)), path.levels, path.machs, strict=True
    ):
        minutes.append(minutes[-1] + abs(end - start) / _nm_per_minute(level, mach))
    return minutes


@lru_cache(maxsize=4096)
def _stretches(path, rate=None):
    """Each leg at its level, and on top of that each change of level. `rate` is in ft/min."""
    found, minutes = [], minutes_at_points(path)
    for leg, (start, end) in enumerate(pairwise(_places(path.points))):
        level, before = path.levels[leg], path.levels[max(0, leg - 1)]
        whole = _Stretch(start, end, minutes[leg], minutes[leg + 1], range(level, level + 1))
        found.append(whole)
        if before != level:
            speed = _nm_per_minute(level, path.machs[leg])
            top = start + math.copysign(
                100 * abs(level - before) / rate * speed if rate else CLIMB_NM, end - start
            )
            held = range(min(before, level), max(before, level) + 1)
            found.append(_Stretch(start, top, minutes[leg], whole.minute_at(top), held))
    return found


class Lag(NamedTuple):
    """The minutes by which a second flight passes facing points after a first, if they enter together."""

    encounter: str
    low: float
    high: float
    #: The same where their lines cross, and the slower one's minutes for a NM.
    at_intersection: float | None
    pace: float


def _crossing(line_a, line_b):
    lines = dict([line_a, line_b])
    places = {
        "parallel": _along_parallel(lines["parallel"], lines["meridian"]),
        "meridian": 60 * _middle_latitude(lines["parallel"]),
    }
    return places[line_a[0]], places[line_b[0]]


def _facing(a, b, line_a, line_b):
    """Groups of facing places on two stretches. Time is linear within a group, so its ends are enough."""
    if line_a == line_b:
        yield [(place, place) for place in a.within(*sorted((b.start, b.end)))]
        return
    on_a, on_b = _crossing(line_a, line_b)
    if b.within(on_b, on_b):
        yield [(place, on_b) for place in a.within(on_a - LATERAL_NM, on_a + LATERAL_NM)]
    if a.within(on_a, on_a):
        yield [(on_a, place) for place in b.within(on_b - LATERAL_NM, on_b + LATERAL_NM)]


def _facing_ends(own, others, vertical):
    """On one line: stretches that do not overlap face at their nearest ends, if a level goes no further."""
    for a, b in product(own, others):
        on_a, on_b = min(product(a[:2], b[:2]), key=lambda places: abs(places[0] - places[1]))
        if a.within(*sorted(b[:2])) or abs(on_a - on_b) >= LATERAL_NM:
            continue
        further_a, further_b = (
            [level for each in stretches if each.within(place, place) for level in each.levels]
            for stretches, place in (
                (own, on_a + (on_b - on_a) / 1000),
                (others, on_b + (on_a - on_b) / 1000),
            )
        )
        for x, y in product(a.levels[::10], b.levels[::10]):
            if _are_near([x], [y], vertical) and not (
                _are_near(further_a, [y], vertical) or _are_near(further_b, [x], vertical)
            ):
                yield a, b, [(on_a, on_b)]


def _are_near(levels, others, vertical):
    return any(abs(x - y) < vertical for x in levels for y in others)


@lru_cache(maxsize=16384)
def lags(first, second, vertical=10, rate=None):
    found, lines = [], (_line(first.points), _line(second.points))
    if lines[0] != lines[1] and lines[0][0] == lines[1][0]:
        return found
    own, others = _stretches(first, rate), _stretches(second, rate)
    near = [(a, b) for a, b in product(own, others) if _are_near(a.levels[::10], b.levels[::10], vertical)]
    groups = [(a, b, places) for a, b in near for places in _facing(a, b, *lines) if places]
    for a, b, places in groups + (list(_facing_ends(own, others, vertical)) if lines[0] == lines[1] else []):
        ends = [b.minute_at(on_b) - a.minute_at(on_a) for on_a, on_b in places]
        pace = max(abs((each.end_minute - each.start_minute) / (each.end - each.start)) for each in (a, b))
        encounter, at_intersection = "same" if (a.end > a.start) == (b.end > b.start) else "opposite", None
        if lines[0] != lines[1]:
            on_a, on_b = _crossing(*lines)
            encounter, at_intersection = "crossing", b.minute_at(on_b) - a.minute_at(on_a)
        found.append(Lag(encounter, min(ends), max(ends), at_intersection, pace))
    return found


@lru_cache(maxsize=4096)
def stays_in_storm(path, rate=None):
    """The first and last minute since the entry, and the levels held, of each stretch in the area."""
    if _line(path.points) != ("parallel", _STORM_LATITUDE):
        return []
    edges = sorted(_along_parallel(_STORM_LATITUDE, longitude) for longitude in _STORM_LONGITUDES)
    return [
        (*sorted(round(60 * stretch.minute_at(place)) / 60 for place in ends), stretch.levels)
        for stretch in _stretches(path, rate)
        if (ends := stretch.within(*edges))
    ]


def level_at_30_west(path):
    """None if it does not get there. No route ends there."""
    longitudes = [longitude for _, longitude in path.points]
    return path.levels[longitudes.index(-30)] if -30 in longitudes else None
