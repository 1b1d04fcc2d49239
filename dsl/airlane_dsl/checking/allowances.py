"""What a flight with geometry may be given, apart from its time."""

import math
from collections.abc import Collection, Iterator

from airlane_dsl.checking.flown import (
    Flown,
    can_shift,
    flown,
    level_ladder,
    mach_offset,
    moved_levels,
    route_of,
)
from airlane_dsl.checking.fuel import by_mass, masses
from airlane_dsl.checking.variations import Variation, variation_of
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import MACH_STEP, SAME_PATH, Route
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.wording import counted, figure, when


def mach_steps(flight: Flight, got: Assignment) -> int:
    """Part of a step counts as a whole one."""
    offset = mach_offset(flight, got)
    return math.ceil(abs(offset / MACH_STEP)) if offset else 0


def shift_in_words(shift: int) -> str:
    return f"{abs(shift)} degree{'s' * (abs(shift) != 1)} {'north' if shift > 0 else 'south'}"


def path_faults(
    scenario: Scenario, index: int, got: Assignment, open_lanes: Collection[tuple[int, int]]
) -> Iterator[tuple[str, str]]:
    """The kind of each violation, and the words that follow the flight's name."""
    flight = scenario.flights[index].asking(got.alternative)
    variation = variation_of(scenario, flight, got.path._replace(alternative=0))
    if got.route and variation is None:
        ends = f"{got.route[0].point.name} to {got.route[-1].point.name}"
        yield "lane", f"flies a path from {ends} that the scenario does not give it"
        return
    if variation:
        yield from _profile_faults(scenario, flight, got, variation, open_lanes)
        yield from _validity_faults(scenario, index, got)
    elif flight.track is None and got.track is not None:
        yield "lane", f"is on track {scenario.tracks[got.track].name}, but must keep to its own route"
    elif flight.track is not None and got.track is None:
        yield (
            "lane",
            f"has no track, but asks for track {scenario.tracks[flight.track].name} and must be on one",
        )
    else:
        yield from _level_faults(scenario, flight, got, open_lanes)
        yield from _validity_faults(scenario, index, got)
    if got.shift and flight.track is not None:
        yield "lane", f"is shifted {shift_in_words(got.shift)}, but a flight on a track cannot be"
    elif not can_shift(flight.route, got.shift):
        yield "lane", f"is shifted {shift_in_words(got.shift)}, which takes it onto or over a pole"
    yield from _mach_faults(flight, got)
    if flight.aircraft and (flight.varies or not scenario.flights[index].alternatives):
        unmoved = got.path._replace(level=flight.level, mach=None, alternative=0, route=())
        asked = variation.asked if variation else route_of(scenario, flight, unmoved)
        yield from _envelope_faults(flight, asked, flown(scenario, index, got))


def _profile_faults(
    scenario: Scenario,
    flight: Flight,
    got: Assignment,
    variation: Variation,
    open_lanes: Collection[tuple[int, int]],
) -> Iterator[tuple[str, str]]:
    direction, ladder = scenario.directions[flight.direction], level_ladder(scenario, flight)
    for point, level, _ in got.route[:-1]:
        is_open = level in direction.route_levels if got.track is None else (got.track, level) in open_lanes
        if not (is_open and level in ladder):
            where = f"{scenario.level_prefix or 'level '}{level}"
            yield "lane", f"from {point.name} on is at {where}, which is closed to {direction.name} flights"
            break
    if variation.climbs > flight.max_climbs:
        changes = counted(variation.climbs, "time")
        yield "limit", f"leaves or rejoins its levels {changes}, but its limit is {flight.max_climbs}"


def _envelope_faults(flight: Flight, asked: Route, way: Flown) -> Iterator[tuple[str, str]]:
    """What it asks for is always allowed, and so is all between that and what its aircraft can fly."""
    aircraft = flight.aircraft
    assert aircraft
    for own, level, mach, mass in zip(asked, way.levels, way.machs, masses(flight, way), strict=False):
        highest = by_mass(aircraft, aircraft.ceilings, mass)
        slowest, fastest = min(aircraft.machs[0] - SAME_PATH, own.mach), max(aircraft.max_mach, own.mach)
        if not min(aircraft.levels[0], own.level) <= level <= max(highest, own.level):
            span = f"a {aircraft.name} has FL{aircraft.levels[0]:.0f} to FL{math.floor(highest)}"
            yield (
                "limit",
                f"is at FL{level} after {own.point.name}, but at {mass / 1000:.1f} t {span}",
            )
            return
        if not slowest <= mach <= fastest:
            span = f"{aircraft.machs[0]:g} to {figure(aircraft.max_mach)}"
            yield "limit", f"flies at Mach {figure(mach)}, but a {aircraft.name} has {span}"
            return


def _level_faults(
    scenario: Scenario, flight: Flight, got: Assignment, open_lanes: Collection[tuple[int, int]]
) -> Iterator[tuple[str, str]]:
    route, ladder = (
        route_of(scenario, flight, flight.path_of()._replace(track=got.track)),
        level_ladder(scenario, flight),
    )
    direction = scenario.directions[flight.direction].name
    for waypoint, level in zip(route[:-1], moved_levels(route, ladder, got.level), strict=False):
        if level is not None and (level in ladder if got.track is None else (got.track, level) in open_lanes):
            continue
        if level is None:
            side = "above the highest" if got.level > flight.level else "below the lowest"
            where = f"{side} level of {direction} flights"
        elif got.track is None:
            where = f"at {scenario.level_prefix or 'level '}{level}, which is no level of {direction} flights"
        else:
            where = f"on {scenario.lane_name(got.track, level)}, which is closed to {direction} flights"
        yield "lane", f"is {where}" if waypoint is route[0] else f"from {waypoint.point.name} on is {where}"
        return


def _validity_faults(scenario: Scenario, index: int, got: Assignment) -> Iterator[tuple[str, str]]:
    assert scenario.geometry
    if got.track is None or got.track == scenario.flights[index].asking(got.alternative).track:
        return
    if (validity := scenario.geometry.validity.get(got.track)) is None:
        return
    crossing = flown(scenario, index, got).crossing(validity.meridian)
    time: Number = got.time + (crossing.flying_time if crossing else 0)
    if not validity.start <= time <= validity.end:
        meridian = f"{abs(validity.meridian):g}{'W' if validity.meridian < 0 else 'E'}"
        valid = f"valid from {when(scenario, validity.start)} to {when(scenario, validity.end)}"
        passes = f"{f'passes {meridian}' if crossing else 'enters'} at {when(scenario, time)}"
        yield "lane", f"changes to track {scenario.tracks[got.track].name}, which is {valid}, but {passes}"


def _mach_faults(flight: Flight, got: Assignment) -> Iterator[tuple[str, str]]:
    if got.mach is None or not (offset := mach_offset(flight, got)):
        return
    flies = f"flies at Mach {figure(got.mach)}"
    if offset % MACH_STEP:
        yield (
            "step",
            f"{flies}, which is no whole number of steps of 0.01 from {figure(flight.route[0].mach)}",
        )
    if mach_steps(flight, got) > flight.max_mach_steps:
        change = f"{figure(max(offset, -offset))} {'faster' if offset > 0 else 'slower'}"
        limit = figure(flight.max_mach_steps * MACH_STEP)
        yield "limit", f"{flies}, {change} than it asks, but its limit is {limit}"
    elif min(waypoint.mach for waypoint in flight.route) + offset <= 0:
        yield "limit", f"{flies}, which leaves it no speed on part of its route"
