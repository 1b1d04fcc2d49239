"""Schedules as CSV, Excel or JSON: as Airlane wrote them, edited, or made elsewhere."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from airlane_dsl.files.documents import parse_json
from airlane_dsl.files.flight_tables import FlightTable, header_score
from airlane_dsl.files.tables.cells import unguarded
from airlane_dsl.files.tables.sheets import ROWS_ABOVE_HEADER, Reading, is_workbook
from airlane_dsl.files.text import decode, encoding_of, normalised, read_bytes, unescaped
from airlane_dsl.messages import Faults, Place, ScenarioError, fault, options_in
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.attributes import REQUEST, Record, attribute_name, read_attribute
from airlane_dsl.notation.values import reported_at
from airlane_dsl.schedules.rows import needed_fields

#: What a schedule may give for a flight. `delay`, `early` and `cost` only show what was edited.
_FIELDS = (*REQUEST, "minute", "dropped", "delay", "early", "cost")
#: Without geometry, columns of these names are the user's own.
_GEOMETRY_FIELDS = ("shift", "mach", "flown_path")
#: They only tell whether a flight has refiled, so they are kept as text, and are never an error.
_THEN_ASKED = ("requested_track", "requested_level", "requested_time", "mach_change")
_HEAD_BYTES = 80_000
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\]])')
#: By the first word of an option: how to settle the same in the file.
_INSTEAD_OF = {
    "times": "write the times as 08:05, or head the column 'time (hhmm)' or 'time (min)'",
    "dates": "write dates as 2026-05-06",
    "sheet": "keep one schedule in the workbook",
    "decimal": "write the times as 08:05",
}


def looks_like_schedule(path: Path) -> bool:
    """Whether the file is a workbook, JSON, or a table with a schedule's header. Never raises."""
    try:
        data = read_bytes(path, limit=_HEAD_BYTES, cut=True)
    except ScenarioError:
        return False
    if is_workbook(data):
        return True
    head = normalised(data.decode(encoding_of(data), "replace"))
    lines = [line for line in head.split("\n") if line.strip()][:ROWS_ABOVE_HEADER]
    rows = ([cell.strip(' "“”') for cell in re.split("[,;\t|]", line)] for line in lines)
    return bool(_JSON_START.match(head)) or any(header_score(row, Reading(Place(""))) > 1 for row in rows)


def without_options(hint: str) -> str:
    """No statement names a schedule, so no hint may ask for an option."""
    return next((_INSTEAD_OF[option.split()[0]] for option in options_in(hint)), hint)


class Rows(NamedTuple):
    #: One for each flight.
    records: list[Record]
    #: As JSON gives them.
    variables: object = None
    #: Whether it is a result's JSON with every name in quotes, which no spreadsheet has saved.
    has_exact_names: bool = False


def read_rows(scenario: Scenario, data: bytes, file: str, faults: Faults) -> Rows:
    text = "" if is_workbook(data) else decode(data, file)
    if _JSON_START.match(text):
        document = parse_json(text, file, strict=True)
        fields = document if isinstance(document, dict) else {"flights": document}
        records = list(_json_rows(fields, Place(file), faults, _fields(scenario)))
        is_exact = "status" in fields and not re.search(r'"name"\s*:\s*[-0-9]', text)
        return Rows(records, fields.get("variables"), is_exact)
    table = FlightTable(data, file, Reading(Place(file)), faults)
    needed = {field for flight in scenario.flights for field in needed_fields(scenario, flight)}
    lane = [field for field in ("track", "level") if field in needed]
    time = "minute" if "minute" in table.columns else "time"
    table.require(["flight", *lane, time], "a schedule has the columns flight, track, level and time")
    records = table.records(name for name in _fields(scenario) if name in table.columns)
    for name in (each for each in _THEN_ASKED if each in table.columns):
        for record, cell in zip(records, table.cells(name), strict=True):
            record.values[name] = cell
    for record in records:
        for field in record.values.keys() & {"track", "requested_track", "flown_path"}:
            record.values[field] = unescaped(unguarded(str(record.values[field])))
    return Rows([record._replace(name=unescaped(record.name)) for record in records])


def _fields(scenario: Scenario) -> tuple[str, ...]:
    has_alternatives = any(flight.alternatives for flight in scenario.flights)
    return (
        _FIELDS
        + _GEOMETRY_FIELDS * bool(scenario.geometry)
        + ("alternative",) * bool(has_alternatives or scenario.geometry)
        + ("first_day", "datetime") * bool(scenario.first_day)
    )


def read_variables(given: object, file: str) -> Iterator[tuple[str, float]]:
    for name, written in given.items() if isinstance(given, dict) else ():
        try:
            yield name, float(Fraction(float(written)))
        except (ValueError, TypeError, OverflowError):
            raise fault(Place(file), f"the variable {name} must be a number, true or false") from None


def _json_rows(
    document: dict[str, object], place: Place, faults: Faults, wanted: Sequence[str]
) -> Iterator[Record]:
    flights = document.get("flights")
    if isinstance(features := document.get("features"), list):
        flights = [each.get("properties") if isinstance(each, dict) else None for each in features]
    if not isinstance(flights, list) or not all(isinstance(each, dict) for each in flights):
        hint = 'it should have "flights": a list of objects with name, track, level and time'
        raise fault(place, "this JSON is not a schedule", hint)
    if not flights and document.get("status") in ("infeasible", "unknown"):
        raise fault(place, f"this result holds no schedule: its status is {document['status']}")
    for number, flight in enumerate(flights, 1):
        with faults:
            fields = {attribute_name(key): value for key, value in flight.items()}
            yield _json_row({"first_day": document.get("first_day")} | fields, place, number, wanted)


def _json_row(fields: dict[str, object], place: Place, number: int, wanted: Sequence[str]) -> Record:
    name = fields.get("name", fields.get("flight", fields.get("callsign")))
    if not isinstance(name, str):
        raise fault(place, f"flight number {number} has no name")
    values = {}
    for field in wanted:
        if isinstance(value := fields.get(field), dict | list):
            raise fault(place, f"the {field} of {name} must be a single value")
        if value is not None and value != "":
            with reported_at(place, after=f" (flight {name})"):
                values[field] = read_attribute(
                    field, str(value) if field == "track" else _short_float(str(value))
                )
    if not values.keys() - {"first_day", "datetime"} and "track" not in fields:
        raise fault(
            place,
            f"{name} has no track, level or time",
            'for a flight that is left out, write "dropped": true',
        )
    if isinstance(asked := fields.get("requested"), dict):
        fields = fields | {f"requested_{key}": value for key, value in asked.items()}
    values |= {key: "" if fields[key] is None else str(fields[key]) for key in _THEN_ASKED if key in fields}
    return Record(name, place, values, set(), lambda _: place)


def _short_float(text: str) -> str:
    return f"{float(text):.9f}" if re.fullmatch(r"-?[0-9]{1,12}\.[0-9]{10,30}", text) else text.strip()
