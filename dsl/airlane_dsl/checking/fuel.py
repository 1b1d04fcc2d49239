"""The fuel that a flight burns on its path, and the fuel and time beyond its request."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from airlane_dsl.checking.flown import Flown, flown, rounded
from airlane_dsl.checking.sphere import NM_PER_RADIAN, arc_between, ground_speed, weights
from airlane_dsl.model.aircraft import CO2_PER_FUEL, FUEL_PER_LEVEL, Performance
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import FLYING_TIME_GRAIN, OUTER_PIECES, Point
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.notation.values import tidy


class Usage(NamedTuple):
    """Kilograms, which are 0 without aircraft, and minutes."""

    fuel: int
    extra_fuel: int
    extra_time: Number

    @property
    def co2(self) -> Number:
        return tidy(self.fuel * CO2_PER_FUEL)


def flow(aircraft: Performance, mass: float, level: float, mach: float) -> float:
    """Kilograms an hour at the standard temperature."""
    nodes = product(
        weights(aircraft.masses, mass), weights(aircraft.levels, level), weights(aircraft.machs, mach)
    )
    return sum(
        a * b * c * aircraft.flows[(i * len(aircraft.levels) + j) * len(aircraft.machs) + k]
        for (i, a), (j, b), (k, c) in nodes
    )


def by_mass(aircraft: Performance, values: Sequence[float], mass: float) -> float:
    return sum(share * values[at] for at, share in weights(aircraft.masses, mass))


def masses(flight: Flight, way: Flown) -> list[float]:
    """At each point. A leg burns at the mass of its middle, and more in air that is warmer."""
    assert flight.aircraft
    found = [flight.mass]
    for leg, mach in enumerate(way.machs):
        level, mass = way.levels[leg], found[-1]
        mass -= FUEL_PER_LEVEL * mass * (level - way.levels[max(leg - 1, 0)])
        hours = (way.minutes[leg + 1] - way.minutes[leg]) / 60 * way.warmths[leg]
        middle = mass - flow(flight.aircraft, mass, level, float(mach)) * hours / 2
        found.append(mass - flow(flight.aircraft, middle, level, float(mach)) * hours)
    return found


def usage(scenario: Scenario, index: int, got: Assignment) -> Usage:
    known, key = _usages(scenario), (index, got.path)
    if key not in known:
        known[key] = _usage(scenario, index, got)
    return known[key]


@cached_with_scenario
def _usages(scenario: Scenario) -> dict[tuple[object, ...], Usage]:
    return {}


def _usage(scenario: Scenario, index: int, got: Assignment) -> Usage:
    flight = scenario.flights[index]
    asked, way = flown(scenario, index, flight.path_of().at(0)), flown(scenario, index, got)
    before, after = (_longer_outside(scenario, flight, asked, way, end) for end in (0, -1))
    extra_time = rounded(before + way.minutes[-1] - asked.minutes[-1] + after, FLYING_TIME_GRAIN)
    if flight.aircraft is None:
        return Usage(0, 0, extra_time)
    left, left_as_asked = masses(flight, way)[-1], masses(flight, asked)[-1]
    extra = left_as_asked - left
    for end, minutes, mass, climbs in ((0, before, flight.mass, 1), (-1, after, left_as_asked, -1)):
        extra += flow(flight.aircraft, mass, asked.levels[end], float(asked.machs[end])) * minutes / 60
        extra += climbs * FUEL_PER_LEVEL * mass * (way.levels[end] - asked.levels[end])
    return Usage(round(flight.mass - left), round(extra), extra_time)


def _longer_outside(scenario: Scenario, flight: Flight, asked: Flown, way: Flown, end: int) -> float:
    """Minutes, from the origin or to the destination, at the level and the speed requested there."""
    own, moved = asked.points[end], way.points[end]
    if own[1:] == moved[1:]:
        return 0
    anchor = flight.airports[end] if flight.airports else own

    def minutes(point: Point) -> float:
        assert scenario.geometry
        if point[1:] == anchor[1:]:
            return 0
        start, goal = (point, anchor) if end else (anchor, point)
        arc, winds = arc_between(start.lat, start.lon, goal.lat, goal.lon), scenario.geometry.winds
        pieces = OUTER_PIECES if winds else 1
        parts = (arc.part(arc.length * at / pieces, arc.length * (at + 1) / pieces) for at in range(pieces))
        speeds = (
            ground_speed(x, asked.levels[end], float(asked.machs[end]), winds, flight.clock) for x in parts
        )
        return sum(60 * NM_PER_RADIAN * arc.length / pieces / max(each, 1e-9) for each in speeds)

    return minutes(moved) - minutes(own)
