"""Which day a clock time is on: the columns that give dates, and the days that the flights are on."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date

from airlane_dsl.messages import rewrite
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.times import DAY, Calendar, Moment, date_in
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import timestamp

_DATE_WORDS = "date|day|dof|eobd|datum|tag|jour|fecha|dia|día|data|dato|dag"
#: What may stand beside such a word in the header of the date that a flight's time is on.
_QUALIFIERS = (
    "flight|flt|fl|of|the|dep|departure|entry|oceanic|ops?|operating|operational|operations?|service"
    "|sched|scheduled|plan|planned|filed|eobt|eto|etd|std|arr|arrival|landing|slot|utc|z|flug|vol|vuelo|de|du"
)
_DATE_HEADER = rf"(?:(?:{_QUALIFIERS})_?)*(?:{_DATE_WORDS})(?:_?(?:{_QUALIFIERS}))*"
#: The columns that give a date together.
DATE_PARTS = (("year", "month", "day"), ("year", "month", "day_of_month"), ("year", "month", "dayofmonth"))
#: The dates that pandas, spreadsheets, databases and R give a clock time that has none.
_PLACEHOLDERS = frozenset(
    date(*each).toordinal()
    for each in ((1, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1904, 1, 1), (1970, 1, 1))
)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
#: In minutes. A time may concern the requests from this long before it to this long after it.
_BEFORE, _AFTER = 6 * 60, 3 * 60


def date_headers(names: Iterable[str]) -> list[str]:
    """Those that usually head the flights' dates, with `date` itself first and those of arrivals last."""
    likely = (name for name in names if any(word in name for word in _DATE_WORDS.split("|")))
    return sorted(
        (name for name in likely if re.fullmatch(_DATE_HEADER, name[:60])),
        key=lambda name: (name != "date", "arr" in name or "landing" in name),
    )


def mentions_dates(name: str) -> bool:
    return re.search(r"(?:\A|_)(?:date|day|weekday|dow|datum|fecha)s?(?:_|\Z)", name) is not None


def packed_day(digits: str) -> int | None:
    """The ordinal of YYMMDD."""
    with suppress(ValueError):
        return date(2000 + int(digits[:2]), int(digits[2:4]), int(digits[4:])).toordinal()
    return None


def day_in(value: object, day_first: bool | None) -> int | None:
    """The ordinal of a date, as text, as YYMMDD, as a spreadsheet counts days, or with the time 00:00.

    Raises BadValue if the day and the month could be either way round.
    """
    if isinstance(value, Moment):
        return value.day + (value.minute + value.ahead) // DAY if _is_midnight(value) and value.day else None
    text = re.sub(r"[.,]0+\Z", "", str(value)[:60]) if re.fullmatch(r"\d+[.,]0+", str(value)) else str(value)
    if re.fullmatch("[0-9]{6}", text):
        return packed_day(text)
    if re.fullmatch("[3-6][0-9]{4}", text):
        return _SERIAL_ZERO + int(text)
    found = date_in(text[:60], day_first)
    midnight = r"(?:[0:.]*|12:00(?::00)? ?am) ?(?:z|utc|gmt)?(?:[+-][0-9:]+)?"
    return found[0] if found and re.fullmatch(midnight, found[1]) else None


def clear_day(value: object, day_first: bool | None) -> int | None:
    with suppress(BadValue):
        return day_in(value, day_first)
    return None


def _is_midnight(time: Moment) -> bool:
    return (time.minute + time.ahead) % DAY == 0


def has_placeholder(time: Moment) -> bool:
    return time.day in _PLACEHOLDERS


class Demand:
    """The requested times of a scenario that has dates."""

    def __init__(self, times: Collection[Number], calendar: Calendar) -> None:
        self._calendar, self._times = calendar, sorted(times)
        self._days = Counter(map(self._day, times))

    def _day(self, minute: Number) -> int:
        return (minute - (self._calendar.day_starts or 0)) // DAY

    def near(self, minute: Number) -> int:
        return bisect_right(self._times, minute + _AFTER) - bisect_left(self._times, minute - _BEFORE)

    def is_quieter(self, minute: Number) -> bool:
        """Whether twice as many flights are near the same clock time on the day before, or the day after."""
        return any(self.near(minute + days * DAY) > 2 * self.near(minute) for days in (-1, 1))

    def on_busier_day(self, minute: Number) -> Number | None:
        """The same clock time on a day with twice the flights, unless fewer are near it there.

        So 23:00 stays on the evening before a night's traffic, however few flights enter by midnight.
        """
        own = self._day(minute)
        others = [
            minute + DAY * (day - own)
            for day, count in self._days.most_common(50)
            if count >= 2 * self._days[own]
        ]
        best = max(others, key=self.near, default=None)
        return best if best is not None and self.near(best) >= self.near(minute) else None

    def doubt(self, text: str, minute: Number) -> tuple[str, str] | None:
        """The cause and the hint of a warning, for a time without a date on a day that few flights are on."""
        if self._calendar.first_day is None or (other := self.on_busier_day(minute)) is None:
            return None
        few, many = (self._days[self._day(each)] for each in (minute, other))
        taken, likely = map(self._calendar.spelled, (minute, other))
        cause = (
            f"{text} has no date, and is read as {taken}; that day has {few:,} of the flights, "
            f"and {likely.partition(' ')[0]} has {many:,}"
        )
        dated = (timestamp(self._calendar.first_date, each) for each in (other, minute))
        return cause, rewrite(text, "give it its date: {} or {}", *dated)
