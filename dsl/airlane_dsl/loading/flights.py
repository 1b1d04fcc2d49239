"""Turns records into flights: defaults, the first day, and each request's place in the airspace."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from airlane_dsl import limits
from airlane_dsl.loading.dating import date_flights
from airlane_dsl.loading.libraries import EQUIPMENT, NAT, settle_equipment
from airlane_dsl.loading.misreadings.attributes import warn_of_spans
from airlane_dsl.loading.records import Records
from airlane_dsl.loading.requests import missing
from airlane_dsl.messages import ADD_LATERAL, add_line, already_reported, fault
from airlane_dsl.model.expressions import NO_TRACK
from airlane_dsl.model.geometry import Waypoint
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.attributes import BUILT_IN, DEFAULTS, MACH_DEFAULTS, REQUEST, Record, Stated
from airlane_dsl.notation.dates import has_placeholder
from airlane_dsl.notation.times import Moment
from airlane_dsl.notation.values import (
    DISTANCE_UNITS,
    BadValue,
    is_number,
    kind_of,
    mach_in,
    quantity_in,
    read_mach,
)
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import IMPLIED, Airspace
from airlane_dsl.sources.program import checked_name
from airlane_dsl.sources.user_data import Cell
from airlane_dsl.wording import figure


def build_flights(records: Records, world: World) -> tuple[list[Flight], dict[int, bool]]:
    """The flights, and by the index of each whose time is a clock time, whether that lacks a date."""
    _name_flights(records, world)
    planner = None
    if records.demand:
        from airlane_dsl.loading.planning.planner import Planner

        planner = Planner(records, records.demand, world)
        planner.stand_departures_as_times()
    warn_of_spans([*records.flights, records.defaults], world)
    date_flights(records.flights, records.defaults, world)
    records.work_out_formulas()
    world.calendar.undated = world.calendar.first_day is None and bool(records.flights) and records.complete
    if world.program.has_geometry:
        _settle_geometric_data(records, world)
    else:
        _settle_mixed_mach(records)
    if planner:
        planner.plan()
    if NAT in world.program.libraries:
        settle_equipment(records.flights, records.defaults, world.program, world.faults)
        world.attributes_read.update(EQUIPMENT)
    _check_replan_costs(records, world)
    _settle_data(records, world)
    airspace = world.airspace
    if airspace is not None and records.flights and (lacking := _lacking(records, airspace)):
        hint = "add lines such as: tracks A, B, C   and   levels west FL310..FL390"
        if world.program.has_geometry:
            lacking, hint = "levels", add_line("levels west FL290..FL410")
        elif any("route" in each.values for each in (*records.flights, records.defaults)):
            hint = "for flights on their own routes, " + ADD_LATERAL
        world.faults.add(
            records.flights[0].place, f"there are flights, but the airspace has no {lacking}", hint
        )
        airspace = None
    builder = _Builder(records, world, airspace)
    flights, bare = [], {}
    for record in records.flights:
        with world.faults:
            flights.append(builder.flight(record))
            world.data.flights[record.name] = record, flights[-1]
            if isinstance(time := record.values.get("time"), Moment):
                bare[len(flights) - 1] = time.day is None
    times = [each.values.get("time") for each in records.flights]
    if isinstance(first := next(iter(times), None), Moment) and has_placeholder(first):
        bare = dict.fromkeys(bare, True) if all(getattr(x, "day", None) == first.day for x in times) else bare
    world.data.has_clock_times = bool(bare) or isinstance(records.defaults.values.get("time"), Moment)
    world.data.has_clock_times |= records.has_clock_formulas
    if world.program.all("alternatives"):
        from airlane_dsl.loading.alternatives import with_alternatives

        flights = with_alternatives(flights, records, world)
    return planner.completed(flights) if planner else flights, bare


def _lacking(records: Records, airspace: Airspace) -> str:
    """What the flights need and the airspace does not state, if anything."""
    stated = [each.values for each in (*records.flights, records.defaults)] if airspace.implied else []
    for name in ("track", "level"):
        if name in airspace.implied and any(str(each.get(name, IMPLIED)) != str(IMPLIED) for each in stated):
            return f"{name}s"
    if "track" in airspace.implied and any("route" in each and "mach" in each for each in stated):
        return "tracks"
    return "" if airspace.directions else "open lanes" if airspace.tracks else "tracks"


def _check_replan_costs(records: Records, world: World) -> None:
    """Unless `costs` prices replanning, `replan_cost` may be the user's own data, of any kind."""
    world.attributes_read.add("replan_cost")
    for record in (*records.flights, records.defaults) if "replan_cost" in records.parts_stated else ():
        if not _is_price(record.values.get("replan_cost", 0)):
            cause, hint = "replan_cost must be a number from 0 up", "for example: costs replan 20"
            world.faults.add(record.place_of("replan_cost"), cause, hint)


def _is_price(value: object) -> bool:
    return is_number(value) and value >= 0


def _name_flights(records: Records, world: World) -> None:
    for index, record in enumerate(records.flights):
        first = world.flight_names.setdefault(record.name, index)
        if not record.name:
            world.faults.add(record.place_of("flight"), "this flight has no name")
        elif first != index:
            cause = f"there is already a flight called {record.name}"
            world.faults.add(
                record.place_of("flight"),
                cause,
                world.program.twice_hint(
                    records.flights[first].place,
                    record.place,
                    record.place.file in world.program.scenario_files,
                ),
            )
        else:
            with world.faults:
                checked_name(record.name, record.place)
    world.flights_complete = records.complete


def _settle_geometric_data(records: Records, world: World) -> None:
    """With geometry, `mach` and `mach_cost` have a meaning, and `50 NM` is a number."""
    read = lru_cache(None, typed=True)(read_mach)
    for record in (*records.flights, records.defaults):
        for name, value in list(record.values.items()):
            try:
                if name == "mach":
                    record.values[name] = read(value)
                elif name in MACH_DEFAULTS and not _is_price(value):
                    raise BadValue(
                        f"{name} must be a number from 0 up",
                        "for example: costs mach 3   and   limits mach 0.02",
                    )
                elif isinstance(value, str) and name not in (*BUILT_IN, "route"):
                    miles = quantity_in(value, DISTANCE_UNITS)
                    if miles is not None:
                        record.values[name] = miles
                        records.in_miles[name].add(id(record.values))
            except BadValue as bad:
                world.faults.add(record.place_of(name), bad.cause, bad.hint)
                record.faulty.add(name)
                del record.values[name]
    for name, holders in records.in_miles.items():
        givers = (each for each in (*records.flights, records.defaults) if name in each.values)
        world.distances[name] = next((x.place_of(name) for x in givers if id(x.values) not in holders), None)


def _settle_mixed_mach(records: Records) -> None:
    """Without geometry `mach` is the user's own, but 84 beside 0.83 or M082 can only be 0.84."""
    holders = [each for each in (*records.flights, records.defaults) if "mach" in each.values]
    machs = {
        value: None if value is None or isinstance(value, Moment) else mach_in(value)
        for value in {each.values["mach"] for each in holders}
    }
    spellings = {(isinstance(value, str), value == mach) for value, mach in machs.items()}
    if len(spellings) > 1 and None not in machs.values():
        for record in holders:
            record.values["mach"] = machs[record.values["mach"]]


def _settle_data(records: Records, world: World) -> None:
    """Gives the user's own data their final form, and notes what kind of value each attribute has."""
    for record in (*records.flights, records.defaults):
        world.faulty_attributes |= record.faulty
        for name, value in record.values.items():
            if name in BUILT_IN:
                if value is not None and name not in world.attributes:
                    world.attributes[name] = {"text" if name == "direction" else "number": record}
                continue
            assert value is not None
            world.data.cells.setdefault(name, []).append(Cell(record, value))
            if isinstance(value, Moment):
                # A date beside undated requests is kept as text: it is an error only if it is read as a time.
                try:
                    value = world.calendar.minutes(value)
                except BadValue:
                    value = "a time with a date"
            elif isinstance(value, str):
                value = world.spelling(value)
            record.values[name] = value
            world.attributes.setdefault(name, {}).setdefault(kind_of(value), record)
            world.attribute_values.setdefault(name, set()).add(value)
        limits.MAX_ATTRIBUTES.check(len(world.attributes), record.place)
    world.data_known = True


class _Builder:
    def __init__(self, records: Records, world: World, airspace: Airspace | None) -> None:
        self._world = world
        self._airspace = airspace
        self._stated = records.defaults
        self._routes = records.requests
        usual = {**MACH_DEFAULTS, **DEFAULTS} if self._routes else DEFAULTS
        self._defaults: dict[str, Stated] = {**usual, **records.defaults.values}
        self._lanes: dict[tuple[object, ...], tuple[int, int, int]] = {}

    def flight(self, record: Record) -> Flight:
        values: dict[str, Any] = {**self._defaults, **record.values}
        airspace, program, faults = self._airspace, self._world.program, self._world.faults
        lacking = [name for name in (["time"] if program.has_geometry else REQUEST) if name not in values]
        for name in lacking:
            with faults:
                raise missing(name, record, self._stated, program)
        if airspace is None:
            raise already_reported()
        is_faulty = bool(lacking or record.faulty or self._stated.faulty)
        more: dict[str, Any] = {}
        if self._routes:
            track, direction, route, mach_steps = self._routes.of(record)
            if is_faulty:
                raise already_reported()
            if track is None and values["max_track_change"] is None:
                values["max_track_change"] = self._default_shift(record)
            if record.route is None:
                self._warn_if_overruled(record, route[0], airspace)
            level, values["mach"] = route[0].level, route[0].mach
            more = {"route": route, "mach_cost": values["mach_cost"], "max_mach_steps": mach_steps}
        else:
            key = values.get("track"), values.get("level"), values.get("direction")
            if is_faulty or key not in self._lanes:
                self._lanes[key] = self._lane(record, values, airspace, is_faulty)
            track, level, direction = self._lanes[key]
        try:
            values["time"] = self._world.calendar.minutes(values["time"])
        except BadValue as bad:
            raise bad.at(record.place_of("time")) from None
        values["name"], values["level"] = record.name, level
        values["track"] = NO_TRACK if track is None else airspace.tracks[track].number
        values["direction"] = airspace.directions[direction].name
        own = [values[name] for name in DEFAULTS]
        data = {name: value for name, value in values.items() if value is not None}
        request = direction, track, level, values["time"]
        more["replan_cost"] = data["replan_cost"] if _is_price(data.get("replan_cost")) else 0
        return Flight(record.name, record.place, *request, *own, data, **more)  # type: ignore[call-arg]

    def _default_shift(self, record: Record) -> int:
        """A route of the flight's own stays put unless it has a limit, and `none` is no limit for it."""
        for stater in (record, self._stated):
            if "max_track_change" in stater.values:
                cause = f"flight {record.name} is on its own route, so its change of track needs a limit"
                hint = "give the degrees of latitude that it may move, as in: limits track 2"
                raise fault(stater.place_of("max_track_change"), cause, hint)
        return 0

    def _warn_if_overruled(self, record: Record, first: Waypoint, airspace: Airspace) -> None:
        level, mach = record.values.get("level"), record.values.get("mach")
        if isinstance(level, int) and airspace.flight_level(level) != first.level:
            name, instead = "level", f"FL{first.level} and not FL{airspace.flight_level(level)}"
        elif isinstance(mach, int | Fraction) and mach != first.mach:
            name, instead = "mach", f"Mach {figure(first.mach)} and not {figure(mach)}"
        else:
            return
        cause = f"flight {record.name} starts at {instead}, since its route says so at {first.point.name}"
        self._world.faults.warn(
            "route-overrules", record.place_of(name), cause, f"state the first {name} only once"
        )

    def _lane(
        self, record: Record, values: dict[str, Any], airspace: Airspace, is_faulty: bool
    ) -> tuple[int, int, int]:
        """The track, level and direction. What a faulty flight does state is checked too."""
        faults, found = self._world.faults, {}
        finders: dict[str, Callable[[Any], int]] = {
            "track": airspace.track,
            "level": airspace.level,
            "direction": airspace.direction,
        }
        with faults.all_or_nothing():
            for name, find in finders.items():
                if name in values and name not in record.faulty:
                    with faults, (record if name in record.values else self._stated).reading(name):
                        found[name] = find(values[name])
        if is_faulty:
            raise already_reported()
        if "direction" not in found:
            with record.reading("level"):
                found["direction"] = airspace.direction_at(found["track"], found["level"])
        return found["track"], found["level"], found["direction"]
