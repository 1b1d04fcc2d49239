"""Puts into words how each column and each flight was read."""

from collections.abc import Iterator

from airlane_dsl.loading.records import Records
from airlane_dsl.messages import Place
from airlane_dsl.model.expressions import Value
from airlane_dsl.model.readings import ColumnReading, FlightReading, ValueReading
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.attributes import BUILT_IN, DEFAULTS, DURATIONS, GEOMETRIC, MACH_DEFAULTS, Record
from airlane_dsl.notation.times import Moment
from airlane_dsl.resolving.checks.dimensions import of_attribute
from airlane_dsl.resolving.world import World
from airlane_dsl.wording import clock, figure, shown, when

_TYPES = {"truth": "true or false", "any": "empty"}
_BUILT_IN = {
    "flight": ("text", ""),
    "track": ("track", ""),
    "level": ("level", ""),
    "time": ("time", "UTC"),
    "direction": ("text", ""),
    **dict.fromkeys(DURATIONS, ("duration", "min")),
}
_OF_DIMENSION = {"time": ("duration", "min"), "distance": ("distance", "NM"), "level": ("level", "")}


def column_readings(records: Records, world: World) -> Iterator[ColumnReading]:
    for reading in records.tables:
        for name, (header, unit) in reading.found.items():
            kind, counted_in = _type_and_unit(name, world)
            if name in reading.idle_units:
                counted_in = unit
            elif unit and unit != counted_in.lower():
                counted_in = f"{counted_in}, from {unit}" if counted_in else unit
            if name in reading.plan_parts and name not in ("level", "mach", "route"):
                kind = "text" if kind == "mixed" else kind
            yield ColumnReading(
                reading.file, header, name, kind, counted_in, _use(name, reading.plan_parts, world)
            )
    for file, header, name, kind, unit in world.other_columns:
        place = world.first_read.get((file, name))
        yield ColumnReading(file, header, name, _TYPES.get(kind, kind), unit, _read_at(place))


def _type_and_unit(name: str, world: World) -> tuple[str, str]:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    if name in world.data.date_columns:
        return "date", ""
    if name in world.data.time_attributes():
        return "time", "UTC"
    if world.data.holds_times(name):
        return "duration", "min"
    kinds = list(world.attributes.get(name, {})) or ["any"]
    kind = _TYPES.get(kinds[0], kinds[0]) if len(kinds) == 1 else "mixed"
    measure = of_attribute(name, world)
    return (
        _OF_DIMENSION.get(measure.dimension, (kind, ""))
        if kind == "number" and measure.is_pure
        else (kind, "")
    )


def _use(name: str, plan_parts: dict[str, str], world: World) -> str:
    uses = []
    if name == "flight":
        uses.append("the name")
    elif name in (*DEFAULTS, *(MACH_DEFAULTS if world.program.has_geometry else ())):
        uses.append("a price" if name.endswith("_cost") else "a limit")
    elif name in (*BUILT_IN, *(GEOMETRIC if world.program.has_geometry else ())):
        uses.append("the request")
    elif name in plan_parts:
        uses.append(f"the plan's {plan_parts[name]}")
    elif name in world.data.date_columns:
        uses.append("the date of the times")
    if name in world.first_read:
        uses.append(_read_at(world.first_read[name]))
    return "; ".join(uses) or ("read by Airlane" if name in world.attributes_read else _read_at(None))


def _read_at(place: Place | None) -> str:
    return f"read at {place.file}:{place.line}" if place else "not read"


def flight_reading(scenario: Scenario, name: str, records: Records, world: World) -> FlightReading:
    record, flight = world.data.flights[name]
    values = []
    hidden = {"name", *scenario.implied, *["track"] * (flight.track is None)}
    hidden |= {"direction"} if "level" in scenario.implied else set()
    first = ("track", "level", "mach", "time", "direction", "route")
    for each in sorted(
        flight.data, key=lambda each: (first.index(each) if each in first else 9, each in DEFAULTS)
    ):
        if each not in hidden:
            values.append(_value_reading(scenario, flight, each, record, records, world))
    return FlightReading(name, str(record.place), values, [*_time_notes(record, world), *record.notes])


def _value_reading(
    scenario: Scenario, flight: Flight, name: str, record: Record, records: Records, world: World
) -> ValueReading:
    value = _spelled(scenario, flight, name, flight.data[name], world)
    stater = next((each for each in (record, records.defaults) if name in each.values), None)
    if stater is None or (record.route and name in ("track", "direction")):
        return ValueReading(name, value, "", "", name in (*DEFAULTS, *MACH_DEFAULTS))
    place = stater.place_of(name)
    if records.demand and not (place.written or record.route):
        return ValueReading(name, value, "", "", name in records.extra_defaults)
    if stater is record and record.route and name in ("level", "mach"):
        change = record.route.points[0].change
        if change.level is not None if name == "level" else change.has_speed:
            place = record.place_of("route")
        elif not place.written and name == "mach" and record.place_of("speed").written:
            place = record.place_of("speed")
        elif not place.written and name in records.defaults.values:
            stater, place = records.defaults, records.defaults.place_of(name)
    elif name == "time" and not place.written and record.place_of("eobt").written:
        place = record.place_of("eobt")
    return ValueReading(name, value, place.written, str(place), stater is not record)


def _spelled(scenario: Scenario, flight: Flight, name: str, value: Value, world: World) -> str:
    if name == "track" and flight.track is not None:
        return scenario.tracks[flight.track].name
    if isinstance(value, bool | str):
        return value if name in ("direction", "route") and isinstance(value, str) else shown(value)
    kind, unit = _type_and_unit(name, world)
    if kind == "time":
        return when(scenario, value)
    unit = of_attribute(name, world).header or unit
    return f"{scenario.level_prefix * (kind == 'level' and not unit)}{figure(value)} {unit}".rstrip()


def _time_notes(record: Record, world: World) -> Iterator[str]:
    time, starts = record.values.get("time"), world.calendar.day_starts or 0
    if not isinstance(time, Moment):
        if time is not None:
            yield "the time is a number of minutes from midnight"
        return
    if record.name in world.data.row_days or (time.day is None and world.calendar.only_names_day):
        yield f"the date is from {' and '.join(sorted(world.data.date_columns))}"
    elif time.day is None and world.calendar.first_day:
        yield "the time has no date, so it is on the first day"
    if time.ahead:
        yield f"the time is written in UTC{'+' * (time.ahead > 0)}{clock(time.ahead)}, and shown in UTC"
    if time.day is None and time.minute < starts:
        yield f"the day starts at {clock(starts)}, so {clock(time.minute)} is on the next"
