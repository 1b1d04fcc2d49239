"""The lanes in use: the chart of each over time, and the table of their loads."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from airlane.reporting.entries import Entry, Row, Traffic, open_rows, row_of
from airlane.reporting.sections.closures import Closure
from airlane.reporting.times import TimeAxis
from airlane_dsl.model.expressions import NO_TRACK, Constant
from airlane_dsl.model.scenario import Direction, Scenario

WIDTH, LEFT, RIGHT = 1120, 100, 24
#: With more flights than this, each is a plain bar: so many shapes and lines would hide the pattern.
MANY_FLIGHTS = 250
#: A panel with at most this many flights has room for their names.
_FEW_FLIGHTS = 48
#: A new panel begins before a lane's marks would touch, or after so many quiet minutes.
_FULL_LANE, _QUIET = 80, 180
#: With more open lanes than this, only those in use are drawn.
_MANY_LANES = 150
#: A request that was not granted floats just above its lane, clear of the flights that are on it.
_LIFT = 6.5
_LETTER_WIDTH, _LONGEST_LABEL = 7, 14


class Point(NamedTuple):
    x: float
    y: float


class Band(NamedTuple):
    """A track's rows. Each is a level, the height of its line, and whether its lane is open."""

    name: str
    top: float
    height: float
    rows: list[tuple[int, float, bool]]


class Mark(NamedTuple):
    entry: Entry
    request: Point
    #: Where it was put; its request if it has no place.
    at: Point
    #: How far its separation reaches behind it.
    reach: float
    label: str


class Shade(NamedTuple):
    """A closure, over neighbouring rows."""

    closure: Closure
    left: float
    right: float
    top: float
    height: float


@dataclass(frozen=True)
class Panel:
    title: str
    height: float
    roomy: bool
    axis: TimeAxis
    bands: list[Band]
    shades: list[Shade]
    marks: list[Mark]


def panels_of(traffic: Traffic, closures: Sequence[Closure]) -> list[Panel]:
    return [
        _panel(traffic, direction, cluster, closures)
        for direction, own in traffic.by_direction
        for cluster in _time_clusters(own)
    ]


def constant_separation(scenario: Scenario) -> float:
    """Minutes, or 0 if the separation is not the same for every pair, or is not kept at entry alone."""
    if scenario.geometry:
        return 0.0
    minutes = scenario.separation
    return float(minutes.value) + float(scenario.margin) if isinstance(minutes, Constant) else 0.0


def _lane(entry: Entry) -> Row:
    return row_of(entry.got or entry.asked)


def _time(entry: Entry) -> float:
    return float((entry.got or entry.asked).time)


def _time_clusters(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    cluster: list[Entry] = []
    load: Counter[Row] = Counter()
    for entry in sorted(entries, key=_time):
        pause = _time(entry) - _time(cluster[-1]) if cluster else 0
        if pause > 0 and (
            load[_lane(entry)] >= _FULL_LANE
            or (
                len(cluster) > _FEW_FLIGHTS
                and pause > max(_QUIET, (_time(cluster[-1]) - _time(cluster[0])) / 4)
            )
        ):
            yield cluster
            cluster, load = [], Counter()
        cluster.append(entry)
        load[_lane(entry)] += _lane(entry).track != NO_TRACK
    if cluster:
        yield cluster


def _panel(
    traffic: Traffic, direction: Direction, entries: Sequence[Entry], closures: Sequence[Closure]
) -> Panel:
    calendar, is_dense = traffic.calendar, len(traffic.entries) > MANY_FLIGHTS
    roomy = len(entries) <= _FEW_FLIGHTS and not is_dense
    pitch = 24 if roomy else 11 if is_dense else 15
    bands, heights = _bands(traffic, direction, entries, pitch)
    separation = constant_separation(traffic.scenario)
    times = [time for entry in entries for time in (float(entry.flight.time), _time(entry))]
    first, last = min(times), max(times)
    padding = max((last - first) / 50, 1)
    start, end = first - padding, last + max(separation, 3 * padding if roomy else padding)
    axis = TimeAxis(calendar, start, end, LEFT, WIDTH - RIGHT)

    marks = []
    next_in_lane: dict[Row, float] = defaultdict(lambda: WIDTH)
    for entry in reversed(entries):
        flight, lane = entry.flight, _lane(entry)
        at = Point(axis.x(_time(entry)), heights[lane])
        label = flight.name if len(flight.name) <= _LONGEST_LABEL else flight.name[: _LONGEST_LABEL - 1] + "…"
        fits = roomy and at.x + 12 + len(label) * _LETTER_WIDTH <= next_in_lane[lane]
        next_in_lane[lane] = at.x
        request = Point(axis.x(float(flight.time)), heights[row_of(entry.asked)])
        if request != at and not is_dense:
            request = Point(request.x, round(request.y - _LIFT, 1))
        reach = round(separation * axis.scale, 1) if entry.got else 0
        marks.append(Mark(entry, request, at, reach, label if fits else ""))

    title = f"{direction.name}, {calendar.span(math.floor(first), math.ceil(last))}"
    shades = [shade for closure in closures for shade in _shades(closure, axis, heights, pitch)]
    return Panel(title, bands[-1].top + bands[-1].height, roomy, axis, bands, shades, marks[::-1])


def _shades(closure: Closure, axis: TimeAxis, heights: dict[Row, float], pitch: int) -> Iterator[Shade]:
    if closure.end < axis.start or closure.start > axis.end:
        return
    rows = [lane for lane in heights if lane.track == closure.track]
    for is_closed, run in groupby(rows, lambda lane: lane.level in closure.levels or not closure.levels):
        if is_closed:
            top, *rest = (heights[lane] - pitch / 2 for lane in run)
            yield Shade(
                closure, axis.x(closure.start), axis.x(closure.end), round(top, 1), pitch * (len(rest) + 1)
            )


def _bands(
    traffic: Traffic, direction: Direction, entries: Sequence[Entry], pitch: int
) -> tuple[list[Band], dict[Row, float]]:
    open_lanes = open_rows(direction, entries)
    lanes = {row_of(entry.asked) for entry in entries} | set(map(_lane, entries))
    if len(open_lanes) <= _MANY_LANES:
        lanes |= open_lanes
    bands, heights = [], {}
    top = 0.0
    # The highest level of a track is drawn on top.
    for track, own in groupby(
        sorted(lanes, key=lambda lane: (lane.track, -lane.level)), lambda lane: lane.track
    ):
        rows = []
        for position, lane in enumerate(own):
            heights[lane] = round(top + 4 + pitch * (position + 0.65), 1)
            rows.append((lane.level, heights[lane], lane in open_lanes))
        bands.append(Band(traffic.track_label(track), top, pitch * len(rows) + 8, rows))
        top += bands[-1].height
    return bands, heights


class Cell(NamedTuple):
    assigned: int
    requested: int
    is_open: bool = True
    #: From 0 to 1, against the busiest lane.
    heat: float = 0.0


class Load(NamedTuple):
    """A direction's flights, with a row for each track and a column for each level. Totals come last."""

    direction: str
    levels: list[int]
    rows: list[tuple[str | None, list[Cell]]]

    @property
    def has_closed_lanes(self) -> bool:
        return not all(cell.is_open for _, cells in self.rows for cell in cells)


def load_of(traffic: Traffic, direction: Direction, entries: Sequence[Entry]) -> Load:
    assigned = Counter(row_of(entry.got) for entry in entries if entry.got)
    requested = Counter(row_of(entry.asked) for entry in entries)
    open_lanes, used = open_rows(direction, entries), assigned + requested
    shown = used.keys() | (open_lanes if len(open_lanes) <= 400 else set())
    levels = sorted({lane.level for lane in shown})
    shaded = assigned or requested
    busiest = max(shaded.values())

    def total(cells: Sequence[Cell]) -> Cell:
        return Cell(sum(cell.assigned for cell in cells), sum(cell.requested for cell in cells))

    rows: list[tuple[str | None, list[Cell]]] = []
    for track in sorted({lane.track for lane in shown}):
        cells = [
            Cell(assigned[lane], requested[lane], lane in open_lanes, round(shaded[lane] / busiest, 2))
            for lane in (Row(track, level) for level in levels)
        ]
        rows.append((traffic.track_label(track), [*cells, total(cells)]))
    if len(rows) > 1:
        rows.append((None, [total(column) for column in zip(*(cells for _, cells in rows), strict=True)]))
    return Load(direction.name, levels, rows)
