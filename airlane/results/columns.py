"""The columns of a result, for its data frame and its CSV file."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

from airlane.results.frames import Column
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.attributes import BUILT_IN, GEOMETRIC
from airlane_dsl.wording import plain

_SLOT = {"track": str, "level": int, "time": str, "minute": float}
#: Each column with its type, by the attribute of a flight's result that tells whether the scenario has it.
_COLUMNS: list[tuple[str, dict[str, type]]] = [
    ("name", {"flight": str, **_SLOT, "dropped": bool, "track_change": int, "level_change": int}),
    ("name", {"delay": float, "early": float, "cost": float}),
    ("route", {"shift": int, "mach": float, "mach_change": int}),
    ("flight_time", {"flight_time": float, "extra_time": float, "reroute": int, "climbs": int}),
    ("fuel", {"fuel": int, "co2": float, "extra_fuel": int}),
    ("alternative", {"alternative": int}),
    ("frozen", {"frozen": bool, "replanned": bool, "refiled": bool}),
    ("name", {f"requested_{name}": kind for name, kind in _SLOT.items()}),
    ("route", {"requested_mach": float}),
    ("frozen", {f"previous_{name}": kind for name, kind in _SLOT.items()}),
    ("frozen route", {"previous_shift": int, "previous_mach": float}),
    ("route", {"flown_path": str}),
]


def schedule_columns(scenario: Scenario | None, flights: Sequence[Any]) -> dict[str, Column]:
    """`flights` holds each `FlightResult`."""
    present = {"name", *["route"] * bool(scenario and scenario.geometry)}
    present |= {
        name
        for name in ("alternative", "frozen", "flight_time", "fuel")
        for row in flights[:1]
        if getattr(row, name) is not None
    }
    return {
        name: Column([_cell(row, name) for row in flights], kind)
        for needs, kinds in _COLUMNS
        if present.issuperset(needs.split())
        for name, kind in kinds.items()
    }


def _cell(row: Any, name: str) -> object:
    slot, _, field = name.partition("_")
    if slot in ("requested", "previous"):
        return getattr(getattr(row, slot), field, None)
    return getattr(row, "name" if name == "flight" else name)


def frame_columns(scenario: Scenario | None, flights: Sequence[Any]) -> dict[str, Column]:
    """With dates where the scenario has them, and the user's own attributes."""
    columns = schedule_columns(scenario, flights)
    if scenario is None:
        return columns
    if scenario.first_day and scenario.has_dated_times:
        for name in [name for name in columns if name.endswith("time") and columns[name].kind is str]:
            columns[name] = _timestamps(scenario, columns[name.replace("time", "minute")].values)
    for name, column in _attribute_columns(scenario).items() if flights else ():
        while name in columns or name in _READ_BACK:
            name = f"data_{name}"
        columns[name] = column
    return columns


#: `verify` would take a column of the user's with one of these names for part of the schedule.
_READ_BACK = ("first_day", "alternative")


def own_attributes(scenario: Scenario) -> list[str]:
    """The names of the user's own data."""
    built_in = {"name", *BUILT_IN, *(GEOMETRIC if scenario.geometry else ()), *scenario.defaults}
    return list({name: None for flight in scenario.flights for name in flight.data if name not in built_in})


def _attribute_columns(scenario: Scenario) -> dict[str, Column]:
    columns = {"direction": Column([scenario.directions[each.direction].name for each in scenario.flights])}
    for name in own_attributes(scenario):
        values = [flight.data.get(name) for flight in scenario.flights]
        numbers = [each if each is None or isinstance(each, str | bool) else plain(each) for each in values]
        is_dated = scenario.first_day and scenario.has_dated_times and name in scenario.time_attributes
        columns[name] = _timestamps(scenario, numbers) if is_dated else Column(numbers)
    return columns


def _timestamps(scenario: Scenario, minutes: Sequence[Any]) -> Column:
    assert scenario.first_day is not None
    midnight = datetime.combine(scenario.first_day, time(), UTC)
    return Column(
        [None if each is None else midnight + timedelta(minutes=each) for each in minutes], datetime
    )
