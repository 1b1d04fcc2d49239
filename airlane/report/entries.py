"""A flight as the report shows it, whether or not there is a schedule."""

from collections import defaultdict
from dataclasses import dataclass

from airlane.output.summary import change_in_words
from airlane.result import FlightResult, Result
from airlane_dsl.scenario import Flight, Scenario
from airlane_dsl.schedule import Assignment

#: Each kind of mark has a shape of its own, as well as a colour.
KINDS = {
    "kept": "As requested",
    "time": "Time changed",
    "level": "Level changed",
    "track": "Track changed",
    "dropped": "Dropped",
    "request": "Request",
}


@dataclass(frozen=True)
class Entry:
    #: Its position in the scenario, which ties its mark to its row of the table.
    index: int
    flight: Flight
    got: Assignment | None
    row: FlightResult | None
    #: Each of `KINDS` that is true of it, the most drastic first.
    kinds: tuple[str, ...]
    change: str
    #: The violations or the conflict that it takes part in.
    troubles: list[str]


def entries_of(scenario: Scenario, result: Result) -> list[Entry]:
    troubles = defaultdict(list)
    missing = set()
    for violation in result.violations or ():
        for name in violation.flights:
            troubles[name].append(violation.message)
            if violation.kind == "missing":
                missing.add(name)
    for name in result.conflict.flights if result.conflict else ():
        troubles[name].append("part of the conflict")

    prefix = scenario.level_prefix
    entries = []
    for index, flight in enumerate(scenario.flights):
        if result.schedule is None:
            entries.append(Entry(index, flight, None, None, ("request",), "", troubles[flight.name]))
            continue
        got, row = result.schedule[index], result.flights[index]
        change = "missing" if flight.name in missing else change_in_words(row, prefix)
        entries.append(Entry(index, flight, got, row, _kinds(flight, got), change, troubles[flight.name]))
    return entries


def _kinds(flight: Flight, got: Assignment | None) -> tuple[str, ...]:
    if got is None:
        return ("dropped",)
    changed = (kind for kind in ("track", "level", "time") if getattr(got, kind) != getattr(flight, kind))
    return tuple(changed) or ("kept",)
