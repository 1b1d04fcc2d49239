"""The flights as every part of the report sees them, whether or not there is a schedule."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from airlane.output.summary import change_in_words
from airlane.reporting.amounts import amount
from airlane.reporting.times import Calendar
from airlane.results.entries import assignments_of
from airlane.results.result import FlightResult, Result
from airlane_dsl.checking.checker import request_of
from airlane_dsl.checking.flown import flown
from airlane_dsl.model.expressions import NO_TRACK
from airlane_dsl.model.geometry import Point
from airlane_dsl.model.scenario import Direction, Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule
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
#: The minutes between a flight's request and its entry, by their cause: as a column, and as a total.
#: A reroute enters at another point, so its minutes are no wait, and have no place among the totals.
MINUTES = {
    "delay": ("Delay", "Total delay"),
    "early": ("Early", "Total early"),
    "alternative": ("Later by alternative", "Later by alternatives"),
    "reroute": ("Later by reroute", ""),
}


def minutes_of(row: FlightResult) -> dict[str, float]:
    """Delay counts from the time of the alternative that the flight took, and follows a reroute's entry."""
    later = 0 if row.minute is None else round(row.minute - row.requested.minute - row.delay + row.early, 6)
    own_time = {"alternative": 0.0, "reroute": 0.0} | {"alternative" if row.alternative else "reroute": later}
    return {"delay": row.delay, "early": row.early, **own_time}


class Row(NamedTuple):
    """Where the charts put a flight: a lane, or a level that is on no track."""

    track: int
    level: int


class Path(NamedTuple):
    points: tuple[Point, ...]
    #: From each point on.
    levels: tuple[int, ...]
    #: At each point, since the first. Empty without geometry, where flights have no speed.
    minutes: tuple[float, ...]


@dataclass(frozen=True)
class Entry:
    #: Its position in the scenario, which ties its mark to its row of the table.
    index: int
    flight: Flight
    asked: Assignment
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
    def minutes(self) -> dict[str, float]:
        return minutes_of(self.row) if self.row else {}

    @property
    def route(self) -> str:
        """Its points as flown, or else as requested, with each change of level."""
        points = [(each.point.name, each.level) for each in self.flight.route]
        if self.row and self.row.route:
            points = [(each.name, each.level) for each in self.row.route]
        later = (name + f"/F{level}" * (level != before) for (_, before), (name, level) in pairwise(points))
        return " ".join([points[0][0], *later])


def row_of(place: Assignment) -> Row:
    return Row(NO_TRACK if place.track is None else place.track, place.level)


def open_rows(direction: Direction, entries: Sequence[Entry]) -> set[Row]:
    """Where there are routes, only on the tracks and routes that these flights have a use for."""
    own = {entry.flight.track is None for entry in entries}
    lanes = {Row(*lane) for lane in direction.lanes if False in own}
    return lanes | {Row(NO_TRACK, level) for level in direction.route_levels if True in own}


class Traffic:
    def __init__(self, scenario: Scenario, result: Result) -> None:
        self.scenario, self.result = scenario, result
        self.schedule = assignments_of(result)
        self.entries = _entries(scenario, result, self.schedule)
        times = [float(place.time) for entry in self.entries for place in (entry.asked, entry.got) if place]
        self.calendar = Calendar(scenario.first_day, min(times, default=0), max(times, default=0))
        self.by_direction = [
            (direction, [entry for entry in self.entries if entry.flight.direction == index])
            for index, direction in enumerate(scenario.directions)
        ]

    def track_label(self, track: int | None) -> str:
        if track is None or track == NO_TRACK:
            return "Own"
        return "" if "track" in self.scenario.implied else self.scenario.tracks[track].name

    def path(self, index: int, place: Assignment | None) -> Path | None:
        """Of the flight with this index. None without a place, and on a track whose points are not known."""
        scenario = self.scenario
        if place and scenario.geometry:
            route = flown(scenario, index, place)
            return Path(route.points, route.levels, route.minutes)
        if not place or place.track is None or not (points := scenario.track_lines.get(place.track)):
            return None
        if flies_backwards(scenario.directions[scenario.flights[index].direction].name, points):
            points = points[::-1]
        return Path(points, (place.level,) * len(points), ())


def _change(row: FlightResult, prefix: str) -> str:
    words, later = change_in_words(row, prefix), minutes_of(row)["alternative"]
    note = f" ({amount(abs(later))} min {'later' if later > 0 else 'earlier'})" * bool(later)
    first, comma, rest = words.partition(", ")
    return first + note + comma + rest


def _entries(scenario: Scenario, result: Result, schedule: Schedule | None) -> list[Entry]:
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

    entries = []
    for index, flight in enumerate(scenario.flights):
        got, row, change = None, None, ""
        kinds: tuple[str, ...] = ("request",)
        if schedule is not None:
            got, row = schedule[index], result.flights[index]
            change = "missing" if flight.name in missing else _change(row, scenario.level_prefix)
            kinds = ("dropped",) if row.dropped else row.changes or ("kept",)
        entries.append(
            Entry(index, flight, request_of(flight), got, row, kinds, change, troubles[flight.name])
        )
    return sorted(
        entries, key=lambda each: (-each.row.cost, -each.row.delay, not each.is_changed) if each.row else ()
    )
