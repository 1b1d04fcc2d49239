"""The flights that asked to enter in each span of time, against those that did."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from airlane.reporting.entries import Entry, row_of, track_label
from airlane.reporting.sections.closures import Closure
from airlane.reporting.sections.lanes import LEFT, RIGHT, WIDTH
from airlane.reporting.times import Calendar, Columns, TimeAxis, round_minutes
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.times import DAY
from airlane_dsl.wording import counted

_MOST_COLUMNS, _MOST_TRACKS = 64, 16
#: The tracks share a height, within these limits for each.
_TOTAL_HEIGHT, _TRACKS_HEIGHT, _LOWEST_TRACK, _TALLEST_TRACK = 150, 330, 28, 56
_TALLEST_FLIGHT = 30


class Flow(NamedTuple):
    """All flights, or those of one track. Each list has a count for each column."""

    name: str
    chart: Columns
    requested: list[int]
    served: list[int]
    unchanged: list[int]
    closures: list[Closure]


@dataclass(frozen=True)
class Demand:
    axis: TimeAxis
    #: The length of a column.
    minutes: int
    total: Flow
    #: The busiest, on one scale. Empty if there is only one.
    tracks: list[Flow]
    tracks_left_out: int

    @property
    def length(self) -> str:
        """That of a column, in words."""
        if self.minutes % DAY == 0:
            return counted(self.minutes // DAY, "day")
        return f"{self.minutes} min" if self.minutes <= 60 else f"{self.minutes // 60} h"

    @property
    def peak(self) -> tuple[str, int]:
        """When most flights asked to enter, and how many."""
        requested, edges = self.total.requested, self.total.chart.edges
        at = requested.index(max(requested))
        return self.axis.calendar.span(edges[at], edges[at + 1]), requested[at]


def demand_of(
    scenario: Scenario,
    entries: Sequence[Entry],
    calendar: Calendar,
    closures: Sequence[Closure],
    width: int = WIDTH,
    left: int = LEFT,
) -> Demand:
    columns = min(max(len(entries) / 6, 10), _MOST_COLUMNS)
    minutes = round_minutes((calendar.last - calendar.first) / columns)
    first, last = (math.floor(each / minutes) for each in (calendar.first, calendar.last))
    edges = [at * minutes for at in range(first, last + 2)]
    axis = TimeAxis(calendar, edges[0], edges[-1], left, width - RIGHT)

    def counts(times: Iterable[Number]) -> list[int]:
        found = [0] * (len(edges) - 1)
        for time in times:
            found[math.floor(float(time) / minutes) - first] += 1
        return found

    #: By track, and under None for all: the times requested, served, and served as requested.
    times: dict[int | None, tuple[list[Number], ...]] = defaultdict(lambda: ([], [], []))
    for entry in entries:
        for position, place in enumerate((entry.flight, entry.got, None if entry.is_changed else entry.got)):
            if place:
                times[None][position].append(place.time)
                times[row_of(place).track][position].append(place.time)
    tallies = {track: list(map(counts, own)) for track, own in times.items()}
    tracks = sorted((each for each in times if each is not None), key=lambda each: -len(times[each][0]))
    shown = sorted(tracks[:_MOST_TRACKS]) if len(tracks) > 1 else []

    def flow(name: str, track: int | None, scaled_with: Sequence[int | None], height: int) -> Flow:
        most = max(max(each) for other in scaled_with for each in tallies[other])
        requested, served, unchanged = tallies[track]
        own = [
            each for each in closures if each.area is None and each.track == (track if shown else tracks[0])
        ]
        return Flow(
            name,
            Columns(axis, edges, most, min(height, most * _TALLEST_FLIGHT)),
            requested,
            served,
            unchanged,
            own,
        )

    height = min(max(_TRACKS_HEIGHT // len(tracks), _LOWEST_TRACK), _TALLEST_TRACK)
    return Demand(
        axis,
        minutes,
        flow("All", None, [None], _TOTAL_HEIGHT),
        [flow(track_label(scenario, track), track, shown, height) for track in shown],
        max(len(tracks) - _MOST_TRACKS, 0),
    )
