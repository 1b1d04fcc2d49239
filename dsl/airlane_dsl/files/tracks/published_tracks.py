"""What a track message says of a track, in whatever form it came."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from airlane_dsl.messages import Place
from airlane_dsl.notation.points import coordinates_in, heading
from airlane_dsl.notation.times import DAY
from airlane_dsl.notation.values import BadValue

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
POSITION = r"[0-9]{2}(?:[0-9]{2})?(?:/[0-9]{2}|[NS][0-9]{3}(?:[0-9]{2})?[EW])"


class Period(NamedTuple):
    """When a message is valid. A North Atlantic message names no year."""

    year: int | None
    month: int
    day: int
    #: Minutes from midnight of that day, in UTC. The end may be on a later day.
    start: int
    end: int

    def first_day(self, near: int) -> int:
        """The ordinal of its day. Without a year of its own, it is in the one nearest to the day `near`."""
        around = date.fromordinal(near).year
        years = [self.year] if self.year else range(max(1, around - 8), min(9999, around + 8) + 1)
        days = (date(year, self.month, 1).toordinal() + self.day - 1 for year in years)
        # Most years lack 29 February.
        real = (day for day in days if date.fromordinal(day).day == self.day)
        return min(real, key=lambda day: abs(day - near))

    def __str__(self) -> str:
        first = date(self.year or (2000 if self.day == 29 else 2001), self.month, self.day).toordinal()

        def spelled(minute: int) -> str:
            day = date.fromordinal(first + minute // DAY)
            return f"{MONTHS[day.month - 1]} {day.day:02}/{minute % DAY // 60:02}{minute % 60:02}Z"

        return f"{spelled(self.start)} to {spelled(self.end)}"


#: A year or None, a month, a day, an hour and a minute.
Stamp = tuple[int | None, int, int, int, int]


def period_between(start: Stamp, end: Stamp) -> Period | None:
    """None if either is no time, or the end comes first."""
    year = start[0] or (2000 if (2, 29) in (start[1:3], end[1:3]) else 2001)
    try:
        first = date(year, start[1], start[2])
        last = date(end[0] or year + (start[1] == 12 and end[1] == 1), end[1], end[2])
    except ValueError:
        return None
    opens, closes = (60 * stamp[3] + stamp[4] for stamp in (start, end))
    if max(start[4], end[4]) > 59 or opens >= DAY or closes > DAY or last.year > 9998:
        return None
    closes += DAY * (last - first).days
    return Period(start[0], start[1], start[2], opens, closes) if opens <= closes else None


def stamp_of(year: str | None, month: str, day: str, hour: str, minute: str) -> Stamp:
    """From a message's words. The month is 0 if it is none."""
    number = MONTHS.index(month) + 1 if month in MONTHS else 0
    return int(year) if year else None, number, int(day), int(hour), int(minute)


def joined(lines: Sequence[Place], glued: str) -> tuple[str, Callable[[int], Place]]:
    """The text in capitals, and the line of each offset in it.

    Copying may drop a line break without a space in its place. One goes wherever `glued` matches.
    """
    texts = [re.sub(glued, " ", re.sub("[–—−]", "-", line.text.upper())) for line in lines]
    offsets = list(accumulate((len(each) + 1 for each in texts), initial=0))
    return "\n".join(texts), lambda offset: lines[bisect_right(offsets, offset) - 1]


def points_in(text: str) -> tuple[str, ...]:
    """Its words. Points that have grown together, as in `57/2057/30` or `57/50HOIST`, come apart."""
    point = f"{POSITION}|[A-Z]{{5}}"
    return tuple(
        each
        for word in text.split()
        for each in (re.findall(point, word) if re.fullmatch(f"(?:{point}){{2,9}}", word) else [word])
    )


def flown_towards(words: Iterable[str]) -> str:
    """`west`, `east` or nothing. A track's points are listed in the order in which they are flown."""
    try:
        points = [point for word in words if (point := coordinates_in(word))]
    except BadValue:
        return ""
    return heading(points) if points else ""


@dataclass
class PublishedTrack:
    name: str
    place: Place
    #: As written, in capitals, in the order that the message lists them. Airways are left out.
    points: tuple[str, ...]
    #: Ascending, for each direction that flies it. PACOTS messages give a direction and no levels.
    levels: dict[str, tuple[int, ...]]
    period: Period | None = None
    #: The levels of this track that the remarks keep for PBCS flights.
    pbcs_levels: tuple[int, ...] = ()
    #: `NAT` or `PACOTS`.
    system: str = "NAT"
