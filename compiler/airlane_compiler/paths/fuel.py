"""The fuel of each path, what it takes beyond the request, and whether the aircraft can fly it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.paths.columns import Geometry
from airlane_compiler.paths.profiles import Profiles
from airlane_dsl.model.aircraft import FUEL_PER_LEVEL, Performance
from airlane_dsl.model.geometry import Winds
from airlane_dsl.model.scenario import Flight
from airlane_dsl.routing.air import clock_table, corners, minutes_between, vectors


class Burn(NamedTuple):
    """By flight and path."""

    #: At the last point.
    mass: Floats
    #: Whether each leg is within the aircraft's envelope, or no further outside than the request.
    can_fly: Flags


class Usage(NamedTuple):
    """By flight and path, in kilograms and minutes."""

    fuel: Floats
    extra_fuel: Floats
    extra_time: Floats


def _by_type(flights: Sequence[Flight]) -> dict[Performance, list[int]]:
    rows = defaultdict(list)
    for row, flight in enumerate(flights):
        if flight.aircraft:
            rows[flight.aircraft].append(row)
    return rows


@lru_cache(maxsize=256)
def _table(aircraft: Performance) -> Floats:
    return np.asarray(aircraft.flows)


def _flows(aircraft: Performance, mass: Any, level: Any, mach: Any) -> Floats:
    table, axes = _table(aircraft), (aircraft.masses, aircraft.levels, aircraft.machs)
    return np.asarray(sum(weight * table.take(node) for node, weight in corners(axes, (mass, level, mach))))


def burn_of(flights: Sequence[Flight], geometry: Geometry) -> Burn:
    profiles, level_move, mach_move, courses = geometry
    burn = Burn(np.zeros(courses.shape), np.ones(courses.shape, bool))
    for aircraft, rows in _by_type(flights).items():
        first, last = profiles.first[courses[rows]], profiles.first[courses[rows] + 1] - 1
        mass, can_fly = np.array([[flights[row].mass] for row in rows]) + 0.0 * first, first >= 0
        for position in range(int((last - first).max()) + 1):
            leg, is_flown = np.minimum(first + position, last), first + position <= last
            level, mach = profiles.level[level_move, leg], profiles.mach[mach_move, leg]
            asked_level, asked_mach = profiles.asked_level[leg], profiles.asked_mach[leg]
            highest = np.maximum(np.interp(mass, aircraft.masses, aircraft.ceilings), asked_level)
            fits = (np.minimum(aircraft.levels[0], asked_level) <= level) & (level <= highest)
            fits &= np.minimum(aircraft.machs[0], asked_mach) - 1e-9 <= mach
            fits &= mach <= np.maximum(float(aircraft.max_mach), asked_mach) + 1e-9
            can_fly &= fits | ~is_flown
            start = mass - FUEL_PER_LEVEL * mass * (level - profiles.level_before[level_move, leg])
            hours = profiles.pace[level_move, mach_move, leg] * profiles.length[leg] / 60
            hours = hours * profiles.warmth[level_move, leg]
            middle = start - _flows(aircraft, start, level, mach) * hours / 2
            mass = np.where(is_flown, start - _flows(aircraft, middle, level, mach) * hours, mass)
        burn.mass[rows], burn.can_fly[rows] = mass, can_fly
    return burn


def usage_of(flights: Sequence[Flight], geometry: Geometry, burn: Burn, winds: Winds | None) -> Usage:
    profiles, unmoved = geometry.profiles, np.zeros(1, np.int64)
    requests = Profiles(
        [(x.route, 0) for x in flights], [()], unmoved, unmoved, winds, [x.clock for x in flights]
    )
    left = burn_of(flights, Geometry(requests, unmoved, unmoved, np.arange(len(flights))[:, None])).mass
    mass = np.array([[each.mass] for each in flights])
    extra_time = geometry.by_path(profiles.durations())[..., 0] - requests.durations()[0, 0, :, None]
    extra_fuel = left - burn.mass
    for end, mass_there, climbs in ((0, mass, 1), (-1, left, -1)):
        level, mach = np.array([(x.route[2 * end].level, float(x.route[2 * end].mach)) for x in flights]).T
        longer = _longer_outside(flights, geometry, end, level, mach, winds)
        extra_time += longer
        leg = profiles.first[geometry.course - end] + end
        extra_fuel += (
            climbs * FUEL_PER_LEVEL * mass_there * (profiles.level[geometry.level_move, leg] - level[:, None])
        )
        for aircraft, rows in _by_type(flights).items():
            flows = _flows(aircraft, mass_there[rows], level[rows, None], mach[rows, None])
            extra_fuel[rows] += flows * longer[rows] / 60
    return Usage(mass - burn.mass, extra_fuel, extra_time)


def _longer_outside(
    flights: Sequence[Flight], geometry: Geometry, end: int, level: Floats, mach: Floats, winds: Winds | None
) -> Floats:
    """Minutes from the origin, or to the destination, beyond the request's."""
    own = np.array([each.route[end].point[1:] for each in flights])
    anchors = np.array(
        [(each.airports[end] if each.airports else each.route[end].point)[1:] for each in flights]
    )
    ends, kind = np.unique(geometry.profiles.ends[end], axis=0, return_inverse=True)
    keys = np.arange(len(flights))[:, None] * len(ends) + kind.ravel()[geometry.course]
    distinct, position = np.unique(keys, return_inverse=True)
    rows, moved = distinct // len(ends), ends[distinct % len(ends)]
    longer, differs = np.zeros(len(rows)), (moved != own[rows]).any(axis=1)
    clocks = clock_table([each.clock for each in flights])

    def minutes(rows: Ints, points: Floats) -> Floats:
        anchor, point = vectors(*anchors[rows].T), vectors(*points.T)
        start, goal = (point, anchor) if end else (anchor, point)
        return minutes_between(winds, start, goal, level[rows], mach[rows], clocks[rows], is_outer=True)

    if differs.any():
        as_asked = minutes(np.arange(len(flights)), own)
        longer[differs] = minutes(rows[differs], moved[differs]) - as_asked[rows[differs]]
    return longer[position.reshape(keys.shape)]
