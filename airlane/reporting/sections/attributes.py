"""The flights' own data as a reader expects it: dates as dates, times as times, and numbers as written."""

import re
from typing import Literal

from airlane.reporting.amounts import value_text
from airlane.reporting.entries import Traffic
from airlane.reporting.times import date_text
from airlane.results.columns import own_attributes
from airlane_dsl.model.expressions import Value
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.dates import clear_day, date_headers, packed_day
from airlane_dsl.notation.times import DAY
from airlane_dsl.wording import clock, figure

#: A flight plan has these as HHMM.
_DEPARTURES = ("eobt", "deptime")
#: A flight enters within this many days of its date.
_NEAR = 2


def shown_attributes(scenario: Scenario) -> list[str]:
    return sorted(own_attributes(scenario), key=lambda name: name != "airline")


def kind_of(scenario: Scenario, name: str) -> Literal["time", "clock", "date", "other"]:
    if name in scenario.time_attributes:
        return "time"
    if name in _DEPARTURES:
        return "clock"
    is_date = any(column.name == name and column.type == "date" for column in scenario.columns)
    return "date" if is_date or date_headers([name]) else "other"


def texts_of(traffic: Traffic, name: str) -> list[str | None]:
    """For each of the scenario's flights. None where it has no such attribute."""
    scenario, kind = traffic.scenario, kind_of(traffic.scenario, name)

    def text(flight: Flight) -> str | None:
        if (value := flight.data.get(name)) is None:
            return None
        if kind == "time" and not isinstance(value, str):
            return traffic.calendar.moment(value)
        written = as_written(value)
        if kind == "clock" and re.fullmatch("[0-9]{1,4}", written):
            # In a column that mixes 1136 and 11:36, the latter has been read as minutes.
            as_minutes = clock(int(written) % DAY)
            is_minutes = as_minutes.removeprefix("0") in flight.place.text
            return as_minutes if is_minutes else f"{int(written) // 100:02}:{int(written) % 100:02}"
        return date_text(day) if kind == "date" and (day := _day(scenario, flight, written)) else written

    return list(map(text, scenario.flights))


def as_written(value: Value | None) -> str:
    """A number may be a year or a code, so its digits are not grouped."""
    return value_text(value) if isinstance(value, bool | str | None) else figure(value)


def _day(scenario: Scenario, flight: Flight, written: str) -> int | None:
    """Of the ways to read a date, the one that fits the flight's time."""
    if scenario.first_day is None:
        return clear_day(written, None)
    readings = [clear_day(written, day_first) for day_first in (True, False)]
    if re.fullmatch("[0-9]{5,6}", written):
        readings.append(packed_day(written[-2:] + written[-4:-2] + written[:-4].zfill(2)))
    own = scenario.first_day.toordinal() + flight.time // DAY
    return next((day for day in readings if day and abs(day - own) <= _NEAR), clear_day(written, None))
