"""Matches the rows of a saved schedule with the flights of a scenario."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from airlane_dsl.files.text import normalised
from airlane_dsl.messages import Faults, Message, Place, ScenarioError, did_you_mean, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule, Violation
from airlane_dsl.notation.attributes import Record
from airlane_dsl.notation.values import BadValue
from airlane_dsl.schedules.formats import read_rows, read_variables, without_options
from airlane_dsl.schedules.rows import RowReader
from airlane_dsl.sources.airspace import Names

#: In minutes. A time further than this outside a flight's limits is that of another day's flight.
_OTHER_DAY = 12 * 60
#: What follows a callsign that flies again on another day.
_DATE_SUFFIX = re.compile(r"_\d{6}$")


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
    faults, reader = Faults(), RowReader(scenario, is_earlier)
    saved = Saved({}, {}, [], {}, reader.warnings)
    try:
        with faults:
            rows, variables = read_rows(scenario, data, file, faults)
            if is_earlier:
                rows = _by_date(scenario, rows, reader)
            else:
                saved.variables.update(read_variables(variables, file))
            for index, row in _matched(scenario, rows, file, faults, saved.unknown if is_earlier else None):
                saved.places[index] = row.place_of
                with faults:
                    saved.assignments[index] = None if row.faulty else reader.assignment(index, row)
        faults.raise_any()
    except ScenarioError as error:
        raise ScenarioError(replace(x, hint=without_options(x.hint)) for x in error.messages) from None
    return saved


def _matched(
    scenario: Scenario, rows: list[Record], file: str, faults: Faults, unknown: list[str] | None
) -> Iterator[tuple[int, Record]]:
    """Each row with its flight's index. Other names go into `unknown`, and without that are errors."""
    names, seen = Names((flight.name for flight in scenario.flights), _trimmed), set()
    if len(rows) > (unknown is None) and all(names.find(row.name) is None for row in rows):
        raise fault(Place(file), f"this schedule is not for {scenario.name}: they have no flight in common")
    for row in rows:
        if not row.name:
            faults.add(row.place_of("flight"), "this flight has no name")
        elif (index := names.find(row.name)) is None and unknown is not None:
            unknown.append(row.name)
        elif index is None:
            cause = f"{scenario.name} has no flight called {row.name}"
            faults.add(row.place_of("flight"), cause, did_you_mean(row.name, names.exact))
        elif index in seen:
            faults.add(row.place_of("flight"), f"{row.name} is in the schedule twice")
        else:
            seen.add(index)
            yield index, row


def _trimmed(name: str) -> str:
    """Reading a file trims its cells and evens out their spaces."""
    return normalised(name).strip().strip("“”„‘’").strip()


def _by_date(scenario: Scenario, rows: list[Record], reader: RowReader) -> list[Record]:
    """Which day's flight has the bare callsign depends on the other plans, so times go before names."""
    every = chain((row.name for row in rows), (flight.name for flight in scenario.flights))
    if not (scenario.first_day and any(map(_DATE_SUFFIX.search, every))):
        return rows
    namesakes = defaultdict(list)
    for flight in scenario.flights:
        namesakes[_DATE_SUFFIX.sub("", flight.name)].append(flight)
    names: dict[int, str] = {}
    for at, row in enumerate(rows):
        own = namesakes.get(_DATE_SUFFIX.sub("", row.name), [])
        if own and not row.values.keys().isdisjoint(("time", "minute")):
            with suppress(BadValue):
                time = reader.time(own[0], row.values, reader.days_later(row.values.get("first_day")))
                near = [flight.name for flight in own if not is_on_other_day(flight, time)]
                names |= {at: row.name if row.name in near else near[0]} if near else {}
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
