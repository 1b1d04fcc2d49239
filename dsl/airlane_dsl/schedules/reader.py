"""Schedules as CSV, Excel or JSON: as Airlane wrote them, edited, or made elsewhere."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from airlane_dsl import limits
from airlane_dsl.checking.checker import is_replanned
from airlane_dsl.files.tables.cells import unguarded
from airlane_dsl.files.tables.columns import Table, header_score
from airlane_dsl.files.tables.formats import read_sheet
from airlane_dsl.files.tables.sheets import ROWS_ABOVE_HEADER, Reading, is_workbook
from airlane_dsl.files.text import decode, normalised, read_bytes
from airlane_dsl.messages import Faults, Message, Place, ScenarioError, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import MACH_STEP
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, FlightPath, Schedule, Violation
from airlane_dsl.notation.attributes import REQUEST, Stated, attribute_name, read_attribute
from airlane_dsl.notation.times import DAY, Calendar, Moment, date_in
from airlane_dsl.notation.values import BadValue, read_mach, size, tidy
from airlane_dsl.schedules.paths import as_recorded, likeliest_row, read_path, rows_giving
from airlane_dsl.sources.airspace import Airspace, Names
from airlane_dsl.wording import clock

#: What a schedule may give for a flight. `delay`, `early` and `cost` only show what was edited.
_FIELDS = (*REQUEST, "minute", "dropped", "delay", "early", "cost")
#: Without geometry, columns of these names are the user's own.
_GEOMETRY_FIELDS = ("shift", "mach", "flown_path")
#: Files round times, so one this near to a step is on it.
_ROUNDING = Fraction(1, 1_000_000)
#: In minutes. A time further than this outside a flight's limits is that of another day's flight.
_OTHER_DAY = 12 * 60
#: What follows a callsign that flies again on another day.
_DATE_SUFFIX = re.compile(r"_\d{6}$")
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\]])')


class _Entry(NamedTuple):
    name: str
    values: dict[str, Stated]
    place_of: Callable[[str], Place]
    sound: bool = True


def looks_like_schedule(path: Path) -> bool:
    """Whether the file is a workbook, JSON, or a table with a schedule's header. Never raises."""
    try:
        data = read_bytes(path, limit=limits.MAX_SCHEDULE_BYTES)
        if is_workbook(data):
            return True
        head = decode(data, str(path))[:20_000]
    except ScenarioError:
        return False
    lines = [line for line in head.split("\n") if line.strip()][:ROWS_ABOVE_HEADER]
    rows = ([cell.strip(' "“”') for cell in re.split("[,;\t|]", line)] for line in lines)
    return bool(_JSON_START.match(head)) or any(header_score(row, Reading(Place(""))) > 1 for row in rows)


class Saved(NamedTuple):
    """What a file says of a scenario's flights, by their indices. None is a dropped flight."""

    assignments: dict[int, Assignment | None]
    #: Where a field of each flight stands in the file.
    places: dict[int, Callable[[str], Place]]
    #: The flights in the file that the scenario does not have.
    unknown: list[str]
    variables: dict[str, float]
    warnings: list[Message]


def read_saved(scenario: Scenario, data: bytes, file: str, is_earlier: bool = False) -> Saved:
    """An earlier schedule may have flights that the scenario has not, and other alternatives."""
    faults, saved = Faults(), Saved({}, {}, [], {}, [])
    try:
        with faults:
            text = "" if is_workbook(data) else decode(data, file)
            if _JSON_START.match(text):
                document = _json_document(text, file)
                entries = _json_entries(document, file, faults, scenario)
                saved.variables.update({} if is_earlier else _variables(document, file))
            else:
                entries = _table_entries(data, file, faults, scenario)
            _Reader(scenario, is_earlier).read(list(entries), file, faults, saved)
        faults.raise_any()
    except ScenarioError as error:
        raise ScenarioError(
            replace(each, hint=_without_options(each.hint)) for each in error.messages
        ) from None
    return saved


def is_on_other_day(flight: Flight, time: Number) -> bool:
    return all(
        not -flight.max_early - _OTHER_DAY <= time - asked <= flight.max_delay + _OTHER_DAY
        for asked in flight.requested_times
    )


def completed(scenario: Scenario, saved: Saved) -> tuple[Schedule, list[Violation]]:
    """The schedule, and a violation for each flight that the file lacks: it stands as dropped."""
    missing = [
        Violation("missing", (flight.name,), f"{flight.name} is not in the schedule")
        for index, flight in enumerate(scenario.flights)
        if index not in saved.assignments
    ]
    return [saved.assignments.get(index) for index in range(len(scenario.flights))], missing


def _without_options(hint: str) -> str:
    """No statement names a schedule, so what a statement would settle is fixed in the file."""
    if "the line that names this file" not in hint:
        return hint
    fixes = {
        "times as": "write the times as 08:05, or head the column 'time (hhmm)' or 'time (min)'",
        "dates day": "write dates as 2026-05-06",
        "sheet": "keep one schedule in the workbook",
        "decimal": "write the times as 08:05",
    }
    return next(
        (fix for option, fix in fixes.items() if option in hint),
        "a schedule has the columns flight, track, level and time",
    )


def _fields(scenario: Scenario) -> tuple[str, ...]:
    has_alternatives = any(flight.alternatives for flight in scenario.flights)
    return (
        _FIELDS
        + _GEOMETRY_FIELDS * bool(scenario.geometry)
        + ("alternative",) * bool(has_alternatives or scenario.geometry)
        + ("first_day",) * bool(scenario.first_day)
    )


def _needed(scenario: Scenario, flight: Flight) -> list[str]:
    """The fields without which a flight has no place."""
    on_tracks = flight.track is not None and all(each.track is not None for each in flight.alternatives)
    return [field for field in REQUEST if field not in scenario.implied and (field != "track" or on_tracks)]


def _table_entries(data: bytes, file: str, faults: Faults, scenario: Scenario) -> Iterator[_Entry]:
    reading = Reading(Place(file))
    table = Table(
        read_sheet(data, file, reading, lambda cells: header_score(cells, reading) > 1), reading, faults
    )
    needed = {field for flight in scenario.flights for field in _needed(scenario, flight)}
    lane = [field for field in ("track", "level") if field in needed]
    if not table.require(["flight", *lane, "minute" if "minute" in table.columns else "time"]):
        raise already_reported()
    columns = [
        (name, table.cells(name), table.values(name)) for name in _fields(scenario) if name in table.columns
    ]
    for index, (name, row) in enumerate(zip(table.cells("flight"), table.rows, strict=True)):
        given = [(field, cells[index], values) for field, cells, values in columns if cells[index]]
        known = {field: values[cell] for field, cell, values in given if cell in values}
        yield _Entry(unguarded(name), known, partial(table.place, row), len(known) == len(given))


def _json_document(text: str, file: str) -> object:
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        cause = "this JSON is cut off" if error.pos >= len(text.rstrip()) else "this is not valid JSON"
        raise fault(
            Place(file, error.lineno, error.colno, line), cause, error.msg.lower().removesuffix(" at")
        ) from None
    except RecursionError:
        raise fault(Place(file), "this JSON is nested too deeply to be a schedule") from None


def _variables(document: object, file: str) -> Iterator[tuple[str, float]]:
    given = document.get("variables") if isinstance(document, dict) else None
    for name, written in given.items() if isinstance(given, dict) else ():
        try:
            yield name, float(Fraction(float(written)))
        except (ValueError, TypeError, OverflowError):
            raise fault(Place(file), f"the variable {name} must be a number, true or false") from None


def _json_entries(document: object, file: str, faults: Faults, scenario: Scenario) -> Iterator[_Entry]:
    flights = document.get("flights") if isinstance(document, dict) else document
    if isinstance(document, dict) and isinstance(features := document.get("features"), list):
        flights = [each.get("properties") if isinstance(each, dict) else None for each in features]
    if not isinstance(flights, list) or not all(isinstance(each, dict) for each in flights):
        hint = 'it should have "flights": a list of objects with name, track, level and time'
        raise fault(Place(file), "this JSON is not a schedule", hint)
    if not flights and isinstance(document, dict) and document.get("status") in ("infeasible", "unknown"):
        raise fault(Place(file), f"this result holds no schedule: its status is {document['status']}")
    shared, wanted = (
        {"first_day": document.get("first_day")} if isinstance(document, dict) else {},
        _fields(scenario),
    )
    for number, flight in enumerate(flights, 1):
        with faults:
            fields = shared | {attribute_name(key): value for key, value in flight.items()}
            yield _json_entry(fields, Place(file), number, wanted)


def _json_entry(fields: dict[str, object], place: Place, number: int, wanted: Sequence[str]) -> _Entry:
    name = fields.get("name", fields.get("flight", fields.get("callsign")))
    if not isinstance(name, str):
        raise fault(place, f"flight number {number} has no name")
    values: dict[str, Stated] = {}
    for field in wanted:
        if isinstance(value := fields.get(field), dict | list):
            raise fault(place, f"the {field} of {name} must be a single value")
        if value is not None and value != "":
            try:
                values[field] = read_attribute(
                    field, _short_float(str(value)) if field != "track" else str(value)
                )
            except BadValue as bad:
                raise fault(place, f"{bad.cause} (flight {name})", bad.hint) from None
    if not values.keys() - {"first_day"} and "track" not in fields:
        raise fault(
            place,
            f"{name} has no track, level or time",
            'for a flight that is left out, write "dropped": true',
        )
    return _Entry(name, values, lambda _: place)


def _short_float(text: str) -> str:
    return f"{float(text):.9f}" if re.fullmatch(r"-?[0-9]{1,12}\.[0-9]{10,30}", text) else text.strip()


def _shift(value: Stated) -> int:
    if isinstance(value, bool) or not isinstance(value, int | Fraction) or value % 1 or size(value) > 180:
        raise BadValue("shift must be whole degrees north, from -180 to 180", "write 1, 0 or -1")
    return int(value)


def _mach(asked: Number, value: Stated) -> Number:
    mach = read_mach(str(value) if isinstance(value, Moment) else value)  # type: ignore[arg-type]
    on_step = asked + round((mach - asked) / MACH_STEP) * MACH_STEP
    return tidy(on_step) if size(on_step - mach) <= _ROUNDING else mach


class _Reader:
    def __init__(self, scenario: Scenario, is_earlier: bool) -> None:
        self._scenario, self._is_earlier = scenario, is_earlier
        self._airspace = Airspace(scenario.tracks, scenario.directions)
        first_day = scenario.first_day.toordinal() if scenario.first_day else None
        self._calendar = Calendar(first_day=first_day, undated=first_day is None)
        self._names = Names(flight.name for flight in scenario.flights)
        # Reading a file trims its cells and evens out their spaces.
        self._trimmed: dict[str, int | None] = {}
        for index, flight in enumerate(scenario.flights):
            key = normalised(flight.name).strip().strip("“”„‘’").strip()
            self._trimmed[key] = None if key in self._trimmed else index

    def _index(self, name: str) -> int | None:
        index = self._names.find(name)
        return self._trimmed.get(name.strip().strip("“”„‘’").strip()) if index is None else index

    def _by_date(self, entries: list[_Entry]) -> list[_Entry]:
        """Which day's flight has the bare callsign depends on the other plans, so times go before names."""
        flights, namesakes = self._scenario.flights, defaultdict(list)
        for flight in flights:
            namesakes[_DATE_SUFFIX.sub("", flight.name)].append(flight)
        names: dict[int, str] = {}
        for at, entry in enumerate(entries):
            own = namesakes.get(_DATE_SUFFIX.sub("", entry.name), [])
            if own and not entry.values.keys().isdisjoint(("time", "minute")):
                with suppress(BadValue):
                    time = self._time(own[0], entry.values, self._days_later(entry.values.get("first_day")))
                    near = [flight.name for flight in own if not is_on_other_day(flight, time)]
                    names |= {at: entry.name if entry.name in near else near[0]} if near else {}
        taken = {name for at, name in names.items() if name != entries[at].name}
        return [
            entry._replace(name=names.get(at, entry.name + " (of another day)" * (entry.name in taken)))
            for at, entry in enumerate(entries)
        ]

    def read(self, entries: list[_Entry], file: str, faults: Faults, saved: Saved) -> None:
        names = [*(entry.name for entry in entries), *self._names.exact]
        if self._is_earlier and self._scenario.first_day and any(map(_DATE_SUFFIX.search, names)):
            entries = self._by_date(entries)
        if len(entries) > (not self._is_earlier) and all(
            self._index(entry.name) is None for entry in entries
        ):
            cause = f"this schedule is not for {self._scenario.name}: they have no flight in common"
            raise fault(Place(file), cause)
        found = saved.assignments
        for entry in entries:
            with faults:
                if not entry.name:
                    raise fault(entry.place_of("flight"), "this flight has no name")
                if (index := self._index(entry.name)) is None:
                    if self._is_earlier:
                        saved.unknown.append(entry.name)
                        continue
                    cause = f"{self._scenario.name} has no flight called {entry.name}"
                    raise fault(entry.place_of("flight"), cause, did_you_mean(entry.name, self._names.exact))
                if index in found:
                    raise fault(entry.place_of("flight"), f"{entry.name} is in the schedule twice")
                found[index], saved.places[index] = None, entry.place_of
                if entry.sound:
                    found[index] = self._assignment(index, entry, saved)

    def _assignment(self, index: int, entry: _Entry, saved: Saved) -> Assignment | None:
        flight, values = self._scenario.flights[index], entry.values
        if (dropped := values.get("dropped")) not in (True, False, None):
            raise fault(entry.place_of("dropped"), f"dropped must be true or false for {flight.name}")
        needed = _needed(self._scenario, flight)
        if (self._is_earlier or "flown_path" in values) and self._scenario.geometry:
            # It may have filed a route of its own then.
            needed = [field for field in needed if field != "track"]
        lacking = [
            field for field in needed if field not in values and not (field == "time" and "minute" in values)
        ]
        if (
            dropped
            and not lacking
            and flight.drop_cost is not None
            and values.get("cost") == flight.drop_cost
        ):
            cause = f"{flight.name} is marked as dropped, but has a track, level and time"
            raise fault(entry.place_of("dropped"), cause, "set dropped to false, or clear them")
        if dropped or (dropped is None and len(lacking) == len(needed) and "track" not in values):
            return None
        if lacking:
            raise fault(
                entry.place_of(lacking[0]),
                f"{flight.name} has no {lacking[0]}",
                "to leave a flight out, set dropped to true",
            )
        field, level = "first_day", values.get("level", flight.level)
        assert isinstance(level, int)
        try:
            days = self._days_later(values.get("first_day"))
            field = "track"
            track = self._track(flight, unguarded(str(values.get("track", ""))), "track" in needed)
            field = "time"
            got = Assignment(track, self._airspace.unfooted(level), self._time(flight, values, days))
            field = "flown_path"
            recorded = (
                read_path(unguarded(str(values[field])), self._airspace.track) if field in values else None
            )
            field = "alternative"
            stated = self._alternative(flight, values.get(field), recorded)
            if recorded and stated not in (None, recorded.alternative):
                recorded = None
            if self._scenario.geometry:
                field = "shift"
                got = got._replace(shift=_shift(values.get(field, 0)))
                field = "mach"
                row = stated if stated and stated <= len(flight.alternatives) else 0
                asked = (recorded or flight.path_of(row)).mach or 0
                got = got._replace(
                    mach=_mach(asked, values[field]) if field in values else recorded and asked
                )
        except BadValue as bad:
            raise fault(entry.place_of(field), f"{bad.cause} (flight {flight.name})", bad.hint) from None
        if self._scenario.geometry and not recorded and (stated or 0) > len(flight.alternatives):
            cause = f"{flight.name} took alternative {stated}, which the scenario no longer has"
            hint = "this schedule does not record that route, so another is assumed; put the alternative back"
            saved.warnings.append(Message(entry.place_of("alternative"), cause, hint, "warning"))
        got = self._identified(flight, got, stated, recorded)
        # A row need not repeat all that the earlier schedule knows of a frozen flight.
        before = self._scenario.frozen.get(index)
        if before and not (is_replanned(self._scenario, index, got) if recorded else got[:5] != before[:5]):
            return before
        return got

    def _alternative(self, flight: Flight, value: Stated, recorded: FlightPath | None) -> int | None:
        most = max(len(flight.alternatives), recorded.alternative if recorded else 0)
        if type(value) is int and value >= 0 and (value <= most or self._is_earlier):
            return value
        if value is None or self._is_earlier or not any(each.alternatives for each in self._scenario.flights):
            return None
        hint = "0 is the request; leave it empty to have it worked out"
        raise BadValue(f"alternative must be a whole number from 0 to {len(flight.alternatives)}", hint)

    def _identified(
        self, flight: Flight, got: Assignment, stated: int | None, recorded: FlightPath | None
    ) -> Assignment:
        """With the alternative that it takes, or else with its recorded route."""
        scenario = self._scenario
        rows = rows_giving(scenario, flight, recorded) if recorded else [*range(len(flight.alternatives) + 1)]
        if recorded and not rows:
            return as_recorded(scenario, flight, got, recorded)
        if stated is None or stated not in rows or self._is_earlier:
            stated = likeliest_row(
                scenario, flight, got, rows, stated, bool(scenario.geometry and not recorded)
            )
        return got._replace(alternative=stated, mach=got.mach or flight.path_of(stated).mach)

    def _days_later(self, written: Stated) -> int:
        """How long after the scenario's first day the one is that the file's times count from."""
        if written is None or (own := self._calendar.first_day) is None:
            return 0
        days = set()
        for day_first in (True, False):
            with suppress(BadValue):
                days |= {found[0] for found in [date_in(str(written)[:60], day_first)] if found}
        if own not in days and len(days) != 1:
            raise BadValue(f"first_day is {written}, which is no clear date", "write 2026-05-06")
        return 0 if own in days else days.pop() - own

    def _track(self, flight: Flight, text: str, is_needed: bool) -> int | None:
        if not is_needed and text.lower() in ("", "-", "own") and self._airspace.find_track(text) is None:
            return None if self._scenario.geometry else flight.track
        return self._airspace.track(text)

    def _time(self, flight: Flight, values: dict[str, Stated], days: int) -> Number:
        given = [values[field] for field in ("time", "minute") if field in values]
        times = [self._minutes(flight, each, days) for each in given]
        apart = size(times[0] - times[-1])
        if isinstance(given[0], Moment) and given[0].day is not None:
            # The minutes beside a date may count from another first day.
            apart = min(apart % DAY, -apart % DAY)
        if apart <= _ROUNDING:
            return times[0]
        # Only one of the two was edited. The other still agrees with the delay that was written with it.
        delay, early = values.get("delay"), values.get("early", 0)
        if isinstance(delay, int | Fraction) and isinstance(early, int | Fraction):
            edited = [time for time in times if size(time - (flight.time + delay - early)) > _ROUNDING]
            if len(edited) == 1:
                return edited[0]
        raise BadValue(
            f"time says {clock(times[0])}, but minute says {clock(times[1])}", "change both, or remove one"
        )

    def _minutes(self, flight: Flight, time: Stated, days: int) -> Number:
        if not isinstance(time, Moment | int | Fraction) or isinstance(time, bool):
            raise BadValue("minute must be a number")
        minutes = self._calendar.minutes(time)
        # Before `day starts`, 17:55 is an early entry for a request at 18:00, but 00:10 is on the next day.
        before_start = (
            isinstance(time, Moment) and time.day is None and minutes < (self._scenario.day_starts or 0)
        )
        if before_start and size(minutes + DAY - flight.time) < size(minutes - flight.time):
            minutes += DAY
        if days and not (isinstance(time, Moment) and time.day is not None):
            minutes = self._calendar.minutes((time.minute if isinstance(time, Moment) else time) + days * DAY)
        on_step = (
            round(Fraction(minutes) / self._scenario.step) * self._scenario.step
            if minutes % self._scenario.step
            else minutes
        )
        return tidy(on_step) if size(on_step - minutes) <= _ROUNDING else minutes
