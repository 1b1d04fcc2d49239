"""Matches the rows of a saved schedule with the flights of a scenario."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from itertools import product
from typing import NamedTuple

from airlane_dsl.files.text import trimmed
from airlane_dsl.messages import Faults, Message, Place, ScenarioError, did_you_mean, fault, warning
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule, Violation
from airlane_dsl.notation.attributes import Record
from airlane_dsl.notation.values import BadValue, size
from airlane_dsl.schedules.formats import read_rows, read_variables, without_options
from airlane_dsl.schedules.rows import RowReader
from airlane_dsl.sources.airspace import Names
from airlane_dsl.wording import listed, quoted_name

#: In minutes. A time further than this outside a flight's limits is that of another day's flight.
_OTHER_DAY = 12 * 60
#: What follows a callsign that flies again, on another day or later on the same.
_DATE_SUFFIX = re.compile(r"(?:_\d{6})?_\d{4}$|_\d{6}$")
#: The names that a spreadsheet takes for numbers and for dates, and how it writes numbers.
_NUMBER = r"(?i)[-+]?(?=[.,]?[0-9])[0-9]{0,99}(?:[.,][0-9]{0,99})?(?:E[-+]?[0-9]{1,3})?"
_MONTH = "(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)"
_DATE = rf"{_MONTH}[- ]?([0-9]{{1,2}})|([0-9]{{1,2}})[- ]?{_MONTH}"
_AS_SAVED = r"(?i)-?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?(?:E[-+][0-9]+)?|[0-9]+-[A-Z]+|[A-Z]+-[0-9]+"
_KEEP_NAMES = (
    "a spreadsheet changes names that look like numbers or dates, unless their column is opened as text"
)


class Saved(NamedTuple):
    """What a file says of a scenario's flights, by their indices. None is a dropped flight."""

    assignments: dict[int, Assignment | None]
    #: Where a field of each flight stands in the file.
    places: dict[int, Callable[[str], Place]]
    #: The flights in the file that the scenario does not have.
    unknown: list[str]
    variables: dict[str, float]
    warnings: list[Message]
    #: Of an earlier schedule, as in `Earlier`.
    refiled: dict[int, bool]


def read_saved(scenario: Scenario, data: bytes, file: str, is_earlier: bool = False) -> Saved:
    """An earlier schedule may have flights that the scenario has not, and other alternatives."""
    faults, reader = Faults(), RowReader(scenario, is_earlier)
    saved = Saved({}, {}, [], {}, reader.warnings, {})
    try:
        with faults:
            rows, variables, has_exact_names = read_rows(scenario, data, file, faults)
            names = Names((flight.name for flight in scenario.flights), trimmed)
            rows = _restored(names, rows, not (has_exact_names and is_earlier), saved.warnings)
            if is_earlier:
                rows = _by_date(scenario, rows, reader)
            else:
                saved.variables.update(read_variables(variables, file))
            unknown = saved.unknown if is_earlier else None
            for index, row in _matched(scenario, names, rows, file, faults, unknown):
                saved.places[index] = row.place_of
                with faults:
                    got = saved.assignments[index] = None if row.faulty else reader.assignment(index, row)
                    if is_earlier and (has_refiled := reader.has_refiled(index, row, got)) is not None:
                        saved.refiled[index] = has_refiled
        faults.raise_any()
    except ScenarioError as error:
        raise ScenarioError(replace(x, hint=without_options(x.hint)) for x in error.messages) from None
    return saved


def _matched(
    scenario: Scenario, names: Names, rows: list[Record], file: str, faults: Faults, unknown: list[str] | None
) -> Iterator[tuple[int, Record]]:
    """Each row with its flight's index. Other names go into `unknown`, and without that are errors."""
    seen, written = set(), {row.name for row in rows}
    if len(rows) > (unknown is None) and all(names.find(row.name) is None for row in rows):
        raise fault(Place(file), f"this schedule is not for {scenario.name}: they have no flight in common")
    for row in rows:
        index = names.find(row.name)
        # A flight that has a row under its exact name is not also the one whose name is only alike.
        if index is not None and row.name not in names.exact and scenario.flights[index].name in written:
            index = None
        if not row.name:
            faults.add(row.place_of("flight"), "this flight has no name")
        elif index is None and unknown is not None:
            unknown.append(row.name)
        elif index is None:
            cause = f"{scenario.name} has no flight called {row.name}"
            faults.add(row.place_of("flight"), cause, did_you_mean(row.name, names.exact))
        elif index in seen:
            faults.add(row.place_of("flight"), f"{row.name} is in the schedule twice")
        else:
            seen.add(index)
            yield index, row


def _restored(names: Names, rows: list[Record], may_rename: bool, warnings: list[Message]) -> list[Record]:
    """The rows, with the names that a spreadsheet has changed put back. Raises if that is in doubt."""
    found = [names.find(row.name) for row in rows]
    taken = Counter(found)
    lacking: dict[object, list[str]] = defaultdict(list)
    for name in (name for name, index in names.exact.items() if index not in taken):
        for value in _values_when_saved(name):
            lacking[value].append(name)
    fits = {
        at: fitting
        for at, row in enumerate(rows if lacking else ())
        if (
            fitting := [
                x for x in lacking.get(_value(row.name), ())[:20] if _is_saved(row.name, x, found[at])
            ]
        )
    }
    claims = Counter(name for fitting in fits.values() for name in fitting)
    renamed: dict[int, str] = {}
    for at, fitting in fits.items():
        row, index = rows[at], found[at]
        place, others = row.place_of("flight"), listed(map(quoted_name, fitting), "or", most=5)
        if not may_rename:
            if index is None:
                cause = f"{row.name} counts as cancelled and {others} as new, though they may be one flight"
                warnings.append(warning("renamed-flight", place, cause, "if they are, give them one name"))
        elif index is not None and taken[index] == 1:
            cause = f"this row is taken for flight {row.name}, but may be that of {others}, which has none"
            warnings.append(warning("renamed-flight", place, cause, _KEEP_NAMES))
        elif index is None and len(fitting) == claims[fitting[0]] == 1:
            renamed[at] = fitting[0]
        else:
            cause = f"{row.name} may stand for {others}, but it is not clear which row is which flight"
            raise fault(place, cause, f"write the names in full: {_KEEP_NAMES}")
    if renamed:
        pairs = listed((f"{rows[at].name} as {name}" for at, name in renamed.items()), most=5)
        place = rows[min(renamed)].place_of("flight")
        warnings.append(warning("renamed-flight", place, f"this schedule is read with {pairs}", _KEEP_NAMES))
    return [row._replace(name=renamed[at]) if at in renamed else row for at, row in enumerate(rows)]


def _is_saved(written: str, name: str, own_flight: int | None) -> bool:
    """The scenario's table may have been through the spreadsheet instead. But 007 does not come of 07."""
    return bool(re.fullmatch(_AS_SAVED, written) or (own_flight is None and re.fullmatch(_AS_SAVED, name)))


def _value(name: str) -> tuple[Decimal | str, bool] | None:
    """What a spreadsheet takes the name for, and whether it has an exponent, and so may be rounded."""
    if re.fullmatch(_NUMBER, name):
        return Decimal(name.replace(",", ".")), "E" in name.upper()
    if day := re.fullmatch(_DATE, name.upper()):
        return f"{day[1] or day[4]} {int(day[2] or day[3])}", False
    return None


def _values_when_saved(name: str) -> set[object]:
    """Each `_value` that the name may have once it is saved."""
    if (value := _value(name)) is None or isinstance(number := value[0], str):
        return {value} if value else set()
    # Spreadsheets keep 15 digits, and data frames what a float holds.
    kept = {number, Decimal(float(number)), Decimal(repr(float(number)))}
    kept |= {Context(15, rounding).plus(number) for rounding in (ROUND_DOWN, ROUND_HALF_UP)}
    values: set[object] = set(product(kept, (False, True)))
    if value[1] or number.adjusted() > 10:
        values |= {(Context(digits, ROUND_HALF_UP).plus(number), True) for digits in range(2, 15)}
    return values


def _by_date(scenario: Scenario, rows: list[Record], reader: RowReader) -> list[Record]:
    """Which of its flights has the bare callsign depends on the other plans, so times go before names."""
    every = [*(row.name for row in rows), *(flight.name for flight in scenario.flights)]
    callsigns = {flight.data.get("callsign") for flight in scenario.flights}
    stems = {
        name: name[: found.start()]
        for name in every
        if (found := _DATE_SUFFIX.search(name))
        and (name[: found.start()] in callsigns or (scenario.first_day and len(found[0]) == len("_260601")))
    }
    namesakes = defaultdict(list)
    for flight in scenario.flights if stems else ():
        namesakes[stems.get(flight.name, flight.name)].append(flight)
    fits: list[tuple[Number, bool, int, str]] = []
    for at, row in enumerate(rows):
        own = namesakes.get(stems.get(row.name, row.name), [])
        if own and not row.values.keys().isdisjoint(("time", "minute")):
            with suppress(BadValue):
                time = reader.time(own[0], row.values, reader.days_later(row.values.get("first_day")))
                near = (flight for flight in own if not is_on_other_day(flight, time))
                fits += [(size(time - each.time), each.name != row.name, at, each.name) for each in near]
    names: dict[int, str] = {}
    holders: dict[str, str] = {}
    for _, _, at, name in sorted(fits):
        # Two rows of one name stay a fault.
        if at not in names and holders.setdefault(name, rows[at].name) == rows[at].name:
            names[at] = name
    taken = {name for at, name in names.items() if name != rows[at].name}
    return [
        row._replace(name=names.get(at, row.name + " (of another day)" * (row.name in taken)))
        for at, row in enumerate(rows)
    ]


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
