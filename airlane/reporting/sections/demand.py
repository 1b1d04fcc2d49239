"""The flights that asked to enter in each span of time, against those that did."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from airlane.reporting.entries import Traffic, row_of
from airlane.reporting.sections.closures import Closure
from airlane.reporting.sections.lanes import LEFT, RIGHT, WIDTH
from airlane.reporting.times import Columns, TimeAxis, round_minutes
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
    closures: list[Closure]
    requested: list[int]
    served: list[int]
    unchanged: list[int]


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


def demand_of(traffic: Traffic, closures: Sequence[Closure], width: int = WIDTH, left: int = LEFT) -> Demand:
    entries, calendar = traffic.entries, traffic.calendar
    columns = min(max(len(entries) / 6, 10), _MOST_COLUMNS)
    minutes = round_minutes((calendar.last - calendar.first) / columns)
    first, last = (math.floor(each / minutes) for each in (calendar.first, calendar.last))
    edges = [at * minutes for at in range(first, last + 2)]
    axis = TimeAxis(calendar, edges[0], edges[-1], left, width - RIGHT)

    #: By track, and under None for all: the three lists of a `Flow`.
    tallies: dict[int | None, list[list[int]]] = defaultdict(lambda: [[0] * len(edges[1:]) for _ in range(3)])
    for entry in entries:
        for position, place in enumerate((entry.asked, entry.got, None if entry.is_changed else entry.got)):
            if place:
                for track in (None, row_of(place).track):
                    tallies[track][position][math.floor(float(place.time) / minutes) - first] += 1
    tracks = sorted((each for each in tallies if each is not None), key=lambda each: -sum(tallies[each][0]))
    shown = sorted(tracks[:_MOST_TRACKS]) if len(tracks) > 1 else []

    def flow(name: str, track: int | None, scaled_with: Sequence[int | None], height: int) -> Flow:
        most = max(max(each) for other in scaled_with for each in tallies[other])
        own = [
            each for each in closures if each.area is None and each.track == (track if shown else tracks[0])
        ]
        return Flow(
            name, Columns(axis, edges, most, min(height, most * _TALLEST_FLIGHT)), own, *tallies[track]
        )

    height = min(max(_TRACKS_HEIGHT // len(tracks), _LOWEST_TRACK), _TALLEST_TRACK)
    return Demand(
        axis,
        minutes,
        flow("All", None, [None], _TOTAL_HEIGHT),
        [flow(traffic.track_label(track), track, shown, height) for track in shown],
        max(len(tracks) - _MOST_TRACKS, 0),
    )
