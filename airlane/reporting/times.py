"""Times as dates and clock times in UTC, as the axis of a chart, and the columns over that axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from airlane.reporting.amounts import amount, round_step
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.times import DAY
from airlane_dsl.wording import clock

_ROUND_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720)
#: Spelled here, since `strftime` follows the locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
#: Pixels that a tick's clock time needs, and its date.
_CLOCK_WIDTH, _DATE_WIDTH = 64, 90


class Tick(NamedTuple):
    x: float
    clock: str
    #: Empty where it is that of the tick before.
    day: str


@dataclass(frozen=True)
class Calendar:
    first_day: date | None
    #: The minutes of the first and the last entry, requested or assigned.
    first: float
    last: float

    def day(self, minute: Number | float, year: bool = False) -> str:
        """`24 Apr`, or `Day 2` if the scenario has no dates."""
        days = int(minute // DAY)
        if self.first_day is None or not 1 <= self.first_day.toordinal() + days <= date.max.toordinal():
            return f"Day {days + 1}"
        return date_text(self.first_day.toordinal() + days, year)

    def moment(self, minute: Number | float) -> str:
        """The clock time, after its day unless that goes without saying."""
        is_plain = self.first // DAY == self.last // DAY == minute // DAY
        return _clock(minute) if is_plain else f"{self.day(minute)} {_clock(minute)}"

    def span(self, start: Number | float, end: Number | float) -> str:
        """Either end may be infinite."""
        if math.isinf(start):
            return "at all times" if math.isinf(end) else f"until {self.moment(end)}"
        if math.isinf(end):
            return f"from {self.moment(start)}"
        return f"{self.moment(start)} to {_clock(end) if start // DAY == end // DAY else self.moment(end)}"

    def period(self) -> str:
        first, last = math.floor(self.first), math.ceil(self.last)
        if first // DAY != last // DAY:
            return f"{self.day(first, True)} {_clock(first)} to {self.day(last, True)} {_clock(last)} UTC"
        return (
            f"{self.day(first, True)}, " if self.first_day else ""
        ) + f"{_clock(first)} to {_clock(last)} UTC"


@dataclass(frozen=True)
class TimeAxis:
    calendar: Calendar
    start: float
    end: float
    left: float
    right: float

    @property
    def scale(self) -> float:
        return (self.right - self.left) / (self.end - self.start)

    def x(self, minute: Number | float) -> float:
        """A time beyond an end of the axis is drawn at that end."""
        return round(self.left + (min(max(minute, self.start), self.end) - self.start) * self.scale, 1)

    @property
    def ticks(self) -> list[Tick]:
        every = round_minutes(_CLOCK_WIDTH / self.scale)
        minutes = range(math.ceil(self.start / every) * every, math.floor(self.end) + 1, every)
        dated = _first_of_each_day(minutes, _DATE_WIDTH / self.scale)
        if (
            self.calendar.first_day is None
            and self.start // DAY == self.end // DAY == self.calendar.last // DAY == 0
        ):
            dated = set()
        return [Tick(self.x(at), _clock(at), self.calendar.day(at, True) * (at in dated)) for at in minutes]


def date_text(ordinal: int, year: bool = True) -> str:
    day = date.fromordinal(ordinal)
    return f"{day.day} {_MONTHS[day.month - 1]}" + f" {day.year}" * year


def round_minutes(least: float) -> int:
    """The shortest round length of time that is at least this long."""
    return next((each for each in _ROUND_MINUTES if each >= least), DAY * math.ceil(least / DAY))


def _first_of_each_day(minutes: Sequence[int], room: float) -> set[int]:
    """But for those with less than `room` minutes before the next."""
    chosen: list[int] = []
    for at in reversed(minutes):
        is_first = at == minutes[0] or at % DAY < minutes[1] - minutes[0]
        if is_first and not (chosen and chosen[-1] - at < room):
            chosen.append(at)
    return set(chosen)


def _clock(minute: Number | float) -> str:
    return clock(Fraction(minute).limit_denominator(60_000) % DAY)


@dataclass(frozen=True)
class Columns:
    axis: TimeAxis
    #: The minutes at which the columns start, and that at which the last ends.
    edges: Sequence[float]
    #: The greatest value that must fit.
    most: float
    height: float

    def y(self, value: float) -> float:
        return round(self.height * (1 - max(value, 0) / (self.most or 1)), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        step = round_step((self.most or 1) * 22 / self.height)
        step = min(max(step, 1) if self.most >= 1 else step, self.most or 1)
        return [(self.y(at * step), amount(at * step)) for at in range(math.floor(self.most / step) + 1)]

    def bars(self, tops: Sequence[float], bottoms: Sequence[float] | None = None) -> str:
        """The `d` of an SVG path."""
        parts = []
        for (left, right), top, bottom in zip(self._sides(), tops, bottoms or [0] * len(tops), strict=True):
            if top > bottom:
                gap = min((right - left) / 12, 2) if right - left > 4 else 0
                parts.append(
                    f"M{left + gap:.1f} {self.y(bottom)}V{self.y(top)}H{right - gap:.1f}V{self.y(bottom)}z"
                )
        return "".join(parts)

    def line(self, values: Sequence[float | None]) -> str:
        """The `d` of an SVG path, which breaks off where there is no value."""
        parts = []
        for (left, right), (before, value) in zip(self._sides(), pairwise([None, *values]), strict=True):
            if value is not None:
                parts.append(f"{f'M{left} ' if before is None else 'V'}{self.y(value)}H{right}")
        return "".join(parts)

    def outline(self, values: Sequence[float]) -> str:
        """The `d` of an SVG path around the columns of these values, which leaves the zeros bare."""
        parts = []
        for (left, right), (before, value) in zip(self._sides(), pairwise([0, *values]), strict=True):
            if value or before:
                start = "" if before else f"M{left} {self.height}"
                parts.append(f"{start}V{self.y(value)}" + f"H{right}" * bool(value))
        return "".join(parts)

    def _sides(self) -> list[tuple[float, float]]:
        return list(pairwise(map(self.axis.x, self.edges)))
