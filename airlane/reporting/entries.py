"""A flight as the report shows it, whether or not there is a schedule."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from airlane.output.summary import change_in_words
from airlane.reporting.times import Calendar
from airlane.results.entries import assignments_of
from airlane.results.result import FlightResult, Result
from airlane_dsl.model.expressions import NO_TRACK
from airlane_dsl.model.geometry import Point
from airlane_dsl.model.scenario import Direction, Flight, Scenario
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.sources.airspace import flies_backwards

#: Each kind of mark has a shape of its own, as well as a colour.
KINDS = {
    "kept": "As requested",
    "time": "Time changed",
    "level": "Level changed",
    "track": "Track changed",
    "mach": "Mach changed",
    "dropped": "Dropped",
    "request": "Request",
}
#: What follows the number of flights of a kind: of one, and of several.
PHRASES = {
    "time": ("enters at another time", "enter at another time"),
    "level": ("changes level", "change level"),
    "track": ("changes track or route", "change track or route"),
    "mach": ("changes speed", "change speed"),
    "dropped": ("is not served", "are not served"),
}


class Row(NamedTuple):
    """Where the charts put a flight: a lane, or a level that is on no track."""

    track: int
    level: int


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

    @property
    def is_changed(self) -> bool:
        """Whether there is a schedule, and it moves or drops the flight."""
        return self.kinds[0] not in ("kept", "request")

    @property
    def route(self) -> str:
        """Its points as flown, or else as requested, with each change of level."""
        points = [(each.point.name, each.level) for each in self.flight.route]
        if self.row and self.row.route:
            points = [(each.name, each.level) for each in self.row.route]
        later = (name + f"/F{level}" * (level != before) for (_, before), (name, level) in pairwise(points))
        return " ".join([points[0][0], *later])


def row_of(place: Flight | Assignment) -> Row:
    return Row(NO_TRACK if place.track is None else place.track, place.level)


def open_rows(direction: Direction, entries: Sequence[Entry]) -> set[Row]:
    """Where there are routes, only on the tracks and routes that these flights have a use for."""
    own = {entry.flight.track is None for entry in entries}
    lanes = {Row(*lane) for lane in direction.lanes if False in own}
    return lanes | {Row(NO_TRACK, level) for level in direction.route_levels if True in own}


def track_label(scenario: Scenario, track: int | None) -> str:
    if track is None or track == NO_TRACK:
        return "Own"
    return "" if "track" in scenario.implied else scenario.tracks[track].name


def track_line(scenario: Scenario, direction: int, track: int) -> tuple[Point, ...]:
    """Its points in the order that the direction flies them. Empty if they are not known."""
    points = scenario.track_lines.get(track, ())
    return points[::-1] if flies_backwards(scenario.directions[direction].name, points) else points


def calendar_of(scenario: Scenario, entries: Sequence[Entry]) -> Calendar:
    times = [float(place.time) for entry in entries for place in (entry.flight, entry.got) if place]
    return Calendar(scenario.first_day, min(times), max(times))


def kinds_of(scenario: Scenario) -> dict[str, str]:
    return KINDS | ({"track": "Track or route changed"} if scenario.geometry else {})


def entries_of(scenario: Scenario, result: Result) -> list[Entry]:
    """The worst hit first: by cost, then by delay, then in the scenario's order."""
    troubles = defaultdict(list)
    missing = set()
    for violation in result.violations or ():
        for name in violation.flights:
            troubles[name].append(violation.message)
            if violation.kind == "missing":
                missing.add(name)
    for name in result.conflict.flights if result.conflict else ():
        troubles[name].append("part of the conflict")

    prefix, schedule = scenario.level_prefix, assignments_of(result)
    entries = []
    for index, flight in enumerate(scenario.flights):
        if schedule is None:
            entries.append(Entry(index, flight, None, None, ("request",), "", troubles[flight.name]))
            continue
        got, row = schedule[index], result.flights[index]
        change = "missing" if flight.name in missing else change_in_words(row, prefix)
        kinds = ("dropped",) if row.dropped else row.changes or ("kept",)
        entries.append(Entry(index, flight, got, row, kinds, change, troubles[flight.name]))
    return sorted(
        entries, key=lambda each: (-each.row.cost, -each.row.delay, not each.is_changed) if each.row else ()
    )
