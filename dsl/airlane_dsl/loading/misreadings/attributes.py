"""Attributes that nothing reads, and values that may mean something else."""

import re
from collections.abc import Iterable, Sequence

from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.loading.libraries import EQUIPMENT, NAT
from airlane_dsl.messages import Fix, Hint, add_line, add_option, closest
from airlane_dsl.model.expressions import Value
from airlane_dsl.notation.attributes import (
    BUILT_IN,
    DEFAULTS,
    DURATIONS,
    GEOMETRIC,
    MACH_DEFAULTS,
    STEP_LIMITS,
    Record,
    resembled,
)
from airlane_dsl.notation.times import Moment
from airlane_dsl.notation.values import LEAST_MACH, is_number
from airlane_dsl.resolving.world import World
from airlane_dsl.wording import clock, quoted_name

_MOST_STEPS = 20
_ZONES = ("tz", "timezone", "time_zone", "utc_offset", "gmt_offset", "tz_offset", "offset_from_utc")
_UTC = ("0", "Z", "UTC", "GMT", "+00:00", "ETC/UTC")
_BOUNDS = {">=": {"min", "minimum", "lowest", "earliest"}, "<=": {"max", "maximum", "highest", "latest"}}
_BOUNDS_AS_WORDS = {
    **dict.fromkeys(("ceiling", "service_ceiling"), "max_level"),
    **dict.fromkeys(("latest", "deadline", "not_after", "latest_entry", "curfew"), "max_time"),
    **dict.fromkeys(("earliest", "not_before", "earliest_entry"), "min_time"),
    "floor": "min_level",
}


def warn_of_unread_attributes(defaults: Record, world: World) -> None:
    built_in = (*BUILT_IN, *(GEOMETRIC if world.program.has_geometry else ()))
    in_use = [*built_in, *(name for name in defaults.values if name in world.attributes_read)]
    equipment = EQUIPMENT if NAT in world.program.libraries else ()
    for name, cells in world.data.cells.items():
        if name in (*built_in, *world.attributes_read, *world.data.date_columns, *world.data.unused_dates):
            continue
        record = cells[0].record
        if rule := _rule_for(name, cells[0].value, world):
            hint: str = "if it is a limit, " + add_line(rule, exact=True)
            world.faults.warn(
                "unread-column", record.place_of(name), f"nothing reads {name}, so it binds no flight", hint
            )
            continue
        zoned = (each for each in cells if str(each.value).upper() not in _UTC) if name in _ZONES else ()
        if other := next(iter(zoned), None):
            cause, hint = f"nothing reads {name}, so the times are UTC", "write an offset as in 20:02-04:00"
            world.faults.warn("unread-column", other.record.place_of(name), cause, hint)
            continue
        meant = closest(name, built_in, 0.8) or closest(name, equipment, 0.75)
        for alike in () if meant else resembled(name, in_use):
            # Where a flight states the attribute itself, the other is just more data.
            hidden = next((each for each in cells if alike not in each.record.values), None)
            if hidden and _could_give(alike, hidden.value, defaults, world):
                record, meant = hidden.record, alike
                break
        if meant is None:
            continue
        cause = f"nothing reads the attribute {name}"
        hint = Hint(f"did you mean {meant}?", Fix("rename", meant, name))
        if record.place.file in world.data.tables and meant not in record.values:
            cause = f"nothing reads the column {name}"
            cause += f", so these flights have the default {meant}" if meant != "direction" else ""
            hint = f"if it gives {meant}, " + add_option(f'column "{name}" as {quoted_name(meant)}')
        world.faults.warn("unread-column", record.place_of(name), cause, hint)


def _rule_for(name: str, value: Value | Moment, world: World) -> str:
    """The rule that an attribute with a name such as `min_level` or `latest` seems to ask for."""
    words = set(re.sub(r"\A(min|max)(?!_|imum)", r"\1_", _BOUNDS_AS_WORDS.get(name, name)).split("_"))
    sign = next((sign for sign, bounds in _BOUNDS.items() if not words.isdisjoint(bounds)), None)
    rest = "_".join(sorted(words - _BOUNDS.get(sign or "", set())))
    subjects = ["level", "time", "delay", *["mach"] * world.program.has_geometry]
    subject = (
        next(iter(resembled(rest, subjects)), None)
        if "_" not in rest.removeprefix("entry_").removeprefix("flight_")
        else None
    )
    if not (sign and subject) or isinstance(value, bool) or (isinstance(value, str) and not value.isdigit()):
        return ""
    # A small number may be meant as the limit on a change, and `max_delay` is built in.
    if sign == "<=" and (
        subject == "delay" or (subject == "level" and is_number(value) and value <= _MOST_STEPS)
    ):
        return ""
    if subject == "level" and world.program.has_geometry:
        subject = "max_level" if sign == "<=" else "min_level"
    some = f' where f.{name} != ""' * (len(world.data.cells[name]) < len(world.flight_names))
    return f"rule {name}: for f in flights{some}: {subject}(f) {sign} f.{name}"


def _could_give(attribute: str, value: Value | Moment, defaults: Record, world: World) -> bool:
    """`max_level 390` is a ceiling of the user's own, and no limit in steps."""
    if attribute in ("track", "route", "level", "time", "mach"):
        return attribute in defaults.values
    if attribute == "direction":
        names = world.airspace.direction_names if world.airspace else ()
        return isinstance(value, str) and any(name[0].lower() == value[:1].lower() for name in names)
    if attribute not in (*DEFAULTS, *MACH_DEFAULTS):
        return True
    if isinstance(value, Moment):
        return attribute in DURATIONS
    if isinstance(value, bool | str):
        return False
    if attribute == "max_mach_change":
        return value <= LEAST_MACH
    return attribute not in STEP_LIMITS or value <= _MOST_STEPS


def warn_of_spans(flights: Sequence[Record], world: World) -> None:
    """`08:00-09:00` is a time nine hours behind UTC. Among real such times, some are no span."""
    behind = [
        (record, name, value)
        for record in flights
        for name, value in record.values.items()
        if type(value) is Moment and value.behind
    ]
    if behind and all(moment.could_be_span for _, _, moment in behind):
        record, name, moment = behind[0]
        cause = f"this is read as one time at UTC-{clock(moment.behind)}, and not as a span"
        hint = f"for a span, give its start and a max_delay; for the offset, write UTC-{clock(moment.behind)}"
        world.faults.warn("not-a-span", record.place_of(name), cause, hint)


def warn_of_mach_in_hundredths(world: World) -> None:
    for place in list(world.mach_as_written.values())[:1]:
        example = max(each for each in world.attribute_values["mach"] if not isinstance(each, str))
        cause = (
            f"the flights' mach is in hundredths, so this reads {example} and not {float(example) / 100:g}"
        )
        world.faults.warn(
            "mach-in-hundredths", place, cause, "if the formula expects a Mach number, write the data as 0.84"
        )


def warn_of_missing_equipment(tables: Iterable[Reading], world: World) -> None:
    for table in tables if "pbcs" in world.attributes_read else ():
        if table.lacks_equipment:
            cause = "no plan in this table states its equipment, so pbcs is false for all"
            default = add_line("default pbcs true", "default pbcs false")
            hint = "add the columns equipment and remarks, or pbcs; or " + default
            world.faults.warn("no-equipment", table.place, cause, hint)
