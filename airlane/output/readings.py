"""What `check` shows of how the columns and single flights were read."""

import os
from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any

from airlane.output.terminal import styled, table_lines
from airlane_dsl.checking.flown import flown
from airlane_dsl.messages import printable
from airlane_dsl.model.readings import ColumnReading, FlightReading
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.points import distance
from airlane_dsl.wording import figure, plain, timestamp, when

_LONGEST_TEXT = 36


def column_lines(columns: Sequence[ColumnReading]) -> list[str]:
    lines = []
    for file, found in groupby(columns, key=lambda each: each.file):
        rows = [[each.header, each.name, each.type, each.unit, each.use] for each in found]
        lines += [
            printable(f"Columns of {file}"),
            *table_lines(("Header", "Name", "Type", "Unit", "Use"), rows),
            "",
        ]
    return lines


def flight_record(scenario: Scenario, name: str) -> dict[str, Any]:
    """The scenario was loaded to explain this flight, or has left it out."""
    if name not in scenario.readings:
        return {"name": name, "skipped": next(each.cause for each in scenario.skipped if each.flight == name)}
    reading: FlightReading = scenario.readings[name]
    index, flight = next(each for each in enumerate(scenario.flights) if each[1].name == name)
    record = reading._asdict() | {"values": [each._asdict() for each in reading.values]}
    record |= {"time": timestamp(scenario.first_day, flight.time), "minute": plain(flight.time)}
    return record | ({"route": _points(scenario, index, flight)} if flight.route else {})


def _points(scenario: Scenario, index: int, flight: Flight) -> list[dict[str, Any]]:
    minutes = flown(scenario, index, flight.path_of().at(flight.time)).minutes
    miles = accumulate(
        (distance(start.point, end.point) for start, end in pairwise(flight.route)), initial=0.0
    )
    return [
        {"name": point.name, "lat": point.lat, "lon": point.lon, "level": level, "mach": float(mach)}
        | {"distance": round(gone, 1), "minute": round(float(flight.time) + minute - minutes[0], 2)}
        for (point, level, mach), minute, gone in zip(flight.route, minutes, miles, strict=True)
    ]


def flight_lines(scenario: Scenario, record: Mapping[str, Any]) -> list[str]:
    title = styled(printable(f"Flight {record['name']}"), "bold")
    if "skipped" in record:
        return [f"{title} is left out: {printable(record['skipped'])}"]
    # The built-in prices and limits that nobody stated are those that plain check shows.
    stated = [each for each in record["values"] if each["place"] or not each["is_default"]]
    rows = [
        [each["name"], _clipped(each["value"]), _clipped(each["written"]), _origin(each)] for each in stated
    ]
    lines = [f"{title}, at {printable(record['place'])}", ""]
    lines += table_lines(("Attribute", "Read as", "Written", "From"), rows)
    if "route" in record:
        rows = [
            [
                each["name"],
                f"{abs(each['lat']):.2f}{'NS'[each['lat'] < 0]}",
                f"{abs(each['lon']):.2f}{'EW'[each['lon'] < 0]}",
                f"{scenario.level_prefix}{each['level']}",
                figure(each["mach"]),
                f"{each['distance']:,.0f}",
                when(scenario, round(each["minute"])),
            ]
            for each in record["route"]
        ]
        lines += [
            "",
            *table_lines(("Point", "Lat", "Lon", "Level", "Mach", "NM", "Time"), rows, right={1, 2, 5}),
        ]
    notes = [printable(f"{note[0].upper()}{note[1:]}.") for note in record["notes"]]
    return lines + [""] * bool(notes) + notes


def _origin(value: Mapping[str, Any]) -> str:
    place = os.path.basename(value["place"])
    return f"{place}, a default" if value["is_default"] else place or "worked out"


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
