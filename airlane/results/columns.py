"""The columns of a result's data frame."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

from airlane.results.frames import Column
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.attributes import BUILT_IN, GEOMETRIC
from airlane_dsl.wording import plain

_SLOT = {"track": str, "level": int, "time": str, "minute": float}
_CHANGE = {
    "dropped": bool, "track_change": int, "level_change": int, "delay": float, "early": float, "cost": float,
}  # fmt: skip
_PATH = {"shift": int, "mach": float}


def flight_columns(scenario: Scenario | None, flights: Sequence[Mapping[str, Any]]) -> dict[str, Column]:
    """`flights` holds the attributes of each `FlightResult`."""
    has_geometry = bool(scenario and scenario.geometry)
    own = _SLOT | _CHANGE | (_PATH | {"mach_change": int} if has_geometry else {})
    columns = {"flight": Column([row["name"] for row in flights], str)}
    columns |= {name: Column([row[name] for row in flights], kind) for name, kind in own.items()}
    if any(row["alternative"] is not None for row in flights):
        columns["alternative"] = Column([row["alternative"] for row in flights], int)
    slots = {"requested": _SLOT | ({"mach": float} if has_geometry else {})}
    if any(row["frozen"] is not None for row in flights):
        columns |= {name: Column([row[name] for row in flights], bool) for name in ("frozen", "replanned")}
        slots["previous"] = _SLOT | (_PATH if has_geometry else {})
    for slot, kinds in slots.items():
        for name, kind in kinds.items():
            columns[f"{slot}_{name}"] = Column([getattr(row[slot], name, None) for row in flights], kind)
    if scenario is None:
        return columns
    if scenario.first_day:
        for prefix in ("", *(f"{slot}_" for slot in slots)):
            columns[f"{prefix}time"] = _timestamps(scenario, columns[f"{prefix}minute"].values)
    for name, column in _attribute_columns(scenario).items() if flights else ():
        while name in columns or name in _READ_BACK:
            name = f"data_{name}"
        columns[name] = column
    return columns


#: `verify` would take a column of the user's with one of these names for part of the schedule.
_READ_BACK = ("first_day", "alternative")


def _attribute_columns(scenario: Scenario) -> dict[str, Column]:
    data = [flight.data for flight in scenario.flights]
    built_in = {"name", *BUILT_IN, *(GEOMETRIC if scenario.geometry else ())}
    columns = {"direction": Column([scenario.directions[each.direction].name for each in scenario.flights])}
    for name in dict.fromkeys(name for each in data for name in each if name not in built_in):
        values = [each.get(name) for each in data]
        numbers = [each if each is None or isinstance(each, str | bool) else plain(each) for each in values]
        is_dated = scenario.first_day and name in scenario.time_attributes
        columns[name] = _timestamps(scenario, numbers) if is_dated else Column(numbers)
    return columns


def _timestamps(scenario: Scenario, minutes: Sequence[Any]) -> Column:
    assert scenario.first_day is not None
    midnight = datetime.combine(scenario.first_day, time(), UTC)
    return Column(
        [None if each is None else midnight + timedelta(minutes=each) for each in minutes], datetime
    )
