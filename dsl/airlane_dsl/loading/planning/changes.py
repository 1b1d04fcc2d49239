"""`limits reroute` and `limits climbs`, and the prices of those, of fuel and of flight time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from airlane_dsl.loading.records import Records
from airlane_dsl.messages import add_line
from airlane_dsl.model.costs import EXTRA_PRICES
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Route, Winds
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.attributes import Record, Stated
from airlane_dsl.notation.values import BadValue, is_number, read_degrees
from airlane_dsl.resolving.world import World
from airlane_dsl.routing.quickest import around_route, reroutes_of
from airlane_dsl.wording import figure

#: By the part of a statement that gives them their meaning: the attributes, with their defaults.
_ATTRIBUTES: dict[str, dict[str, Number]] = {
    "max_reroute": {"max_reroute": 0, "reroute_step": 1, "reroute_cost": 1},
    "max_climbs": {"max_climbs": 0, "climb_cost": 1},
    "fuel_cost": {"fuel_cost": 0},
    "flight_time_cost": {"flight_time_cost": 0},
    "ahead": {"ahead": 0},
}
_MOST_DEGREES, _MOST_STEPS = 30, 40


def settle_changes(records: Records, world: World) -> None:
    """Checks the attributes to which `costs` and `limits` have given a meaning."""
    defaults = records.defaults
    usual = records.extra_defaults = {
        x: y for part in _ATTRIBUTES if part in records.parts_stated for x, y in _ATTRIBUTES[part].items()
    }
    for name, value in usual.items():
        if name not in defaults.faulty:
            defaults.values.setdefault(name, value)
    world.extra_prices = tuple(each for each in EXTRA_PRICES if f"{each}_cost" in usual)
    world.attributes_read.update([*usual, *records.parts_stated])
    for record in (defaults, *records.flights):
        for name in [each for each in usual if each in record.values]:
            with world.faults, record.reading(name):
                stated = record.values.pop(name)
                record.faulty.add(name)
                record.values[name] = _checked(name, stated, record, records)
                record.faulty.remove(name)
        if "max_reroute" in usual and record.values.keys() & {"max_reroute", "reroute_step"}:
            with world.faults, record.reading("max_reroute"):
                _check_steps({**defaults.values, **record.values})
    if "fuel_cost" in usual and not world.program.has_aircraft:
        world.faults.add(defaults.place_of("fuel_cost"), "fuel needs aircraft", add_line("use aircraft"))
    if "ahead" in usual and usual.keys().isdisjoint(("max_reroute", "max_climbs")):
        cause = "a flight that has entered can only be rerouted, or climb and descend"
        world.faults.add(defaults.place_of("ahead"), cause, add_line("limits reroute 2 deg, climbs 1"))


def _checked(name: str, value: Stated, record: Record, records: Records) -> Number:
    if name in ("max_reroute", "reroute_step"):
        # `2 min` and `120 NM` have been read as numbers.
        has_unit = re.fullmatch(r"[0-9.]+ ?(?!deg)[A-Za-z]+", record.place_of(name).written)
        return read_degrees("" if has_unit or id(record.values) in records.in_miles.get(name, ()) else value)
    if not is_number(value) or value < 0 or (name == "max_climbs" and value.denominator != 1):
        raise BadValue(f"{name} must be a {'whole ' * (name == 'max_climbs')}number from 0 up")
    return value


def _check_steps(values: Mapping[str, Any]) -> None:
    limit, step = values.get("max_reroute", 0), values.get("reroute_step", 1)
    if limit and not 0 < step <= limit:
        cause = f"a reroute of {figure(limit)} deg leaves no room for a step of {figure(step)}"
        raise BadValue(cause, f"state the step, as in: reroute {figure(limit)} deg by {figure(limit)} deg")
    if limit > _MOST_DEGREES or limit > _MOST_STEPS * step:
        raise BadValue(f"a reroute may be up to {_MOST_DEGREES} degrees, in up to {_MOST_STEPS} steps")


def with_prices(flight: Flight, records: Records) -> Flight:
    names = (name for part in records.parts_stated for name in _ATTRIBUTES.get(part, ()))
    stated: dict[str, Any] = {name: flight.data[name] for name in names if name.endswith(("cost", "climbs"))}
    return replace(flight, **stated)


def with_reroutes(flights: Sequence[Flight], free_ends: Sequence[bool], winds: Winds | None) -> list[Flight]:
    routes, lattices = [], []
    for flight, has_free_ends in zip(flights, free_ends, strict=True):
        limit, step = flight.data["max_reroute"], flight.data["reroute_step"]
        assert is_number(limit) and is_number(step)
        for route in _routes(flight):
            # An alternative with other points is filed, and keeps its ends.
            is_planned = has_free_ends and all(
                x.point == y.point for x, y in zip(route, flight.route, strict=False)
            )
            airports = flight.airports if is_planned else None
            routes.append(route)
            lattices.append(around_route(route, float(step), limit // step, airports, flight.clock))
    found = iter(reroutes_of(routes, lattices, winds))
    varied = []
    for flight in flights:
        own, *others = [next(found) for _ in _routes(flight)] or [()]
        rows = [row._replace(reroutes=x) for row, x in zip(flight.alternatives, others, strict=False)]
        varied.append(replace(flight, reroutes=own, alternatives=tuple(rows) or flight.alternatives))
    return varied


def _routes(flight: Flight) -> list[Route]:
    """Those that may be rerouted."""
    if not flight.data["max_reroute"] or (flight.alternatives and not flight.varies_alternatives):
        return []
    return [flight.route, *(each.route for each in flight.alternatives)]
