"""Times and dates, from the text that spells them to minutes from midnight of the first day."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple, Self

from airlane_dsl import limits
from airlane_dsl.messages import add_option, rewrite
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.values import (
    DURATION_UNITS,
    BadValue,
    amount_in,
    size,
    tidy,
)
from airlane_dsl.wording import clock, moment

DAY = 24 * 60
_LONGEST_SPAN = 4 * 60
#: The zones behind UTC that are no whole number of hours from it, in minutes.
_BROKEN_HOURS_BEHIND = (150, 210, 270, 570)
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
SPAN_HINT = "give its start as the time, and its length as max_delay"
_HOW = "write 08:05, 0805Z, 8:05 PM, 2026-05-05T11:30Z, or a number of minutes"

# These are matched against lower case, and compiled on first use: most scenarios need only the first.
_PLAIN_CLOCK = r"([0-9]{1,6}):([0-5][0-9])"
_CLOCK = (
    r"(?a)(?:(?P<hour>\d{1,6})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r"|(?P<packed>\d{3,4}|\d{6})|(?P<hour_alone>\d\d?)(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<hours_ahead>\d\d?)(?::?(?P<minutes_ahead>\d\d))?)?"
)
_WEEKDAY = r"(?a)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_THEN_CLOCK = r"(?:(?:t|,? (?:at )?)(?P<clock>.+))?"
_EITHER_WAY = r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    _EITHER_WAY,
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)",
    r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
)


class Moment(NamedTuple):
    """A clock time in UTC. Which minute of the scenario it is depends on the other flights."""

    minute: Number
    #: The date's ordinal, or None for a bare clock time.
    day: int | None = None
    #: Minutes behind UTC, if it was written with an offset such as `-05:00` and without the word UTC.
    behind: int = 0
    #: Minutes by which the clock that it was written in is ahead of UTC.
    ahead: int = 0
    #: For a bare time: 1 if its offset puts it on the day after that clock's, and -1 if on the day before.
    carry: int = 0

    def on(self, day: int) -> "Moment":
        """A bare time, with the date that stood beside it."""
        days, minute = divmod(self.minute, DAY)
        return Moment(minute, day + self.carry + days, ahead=self.ahead)

    @property
    def could_be_span(self) -> bool:
        """`08:00-09:00` may be meant as from eight to nine."""
        return bool(self.behind) and 0 < self.behind - (self.minute - self.behind) % DAY <= _LONGEST_SPAN


def moment_in(text: str, day_first: bool | None = None) -> Moment | None:
    """None if the text is neither a clock time nor a date with one. Plain digits are not a clock time."""
    if plain := re.fullmatch(_PLAIN_CLOCK, text):
        return Moment(60 * int(plain[1]) + int(plain[2]))
    if len(text) > 60 or text.isdigit() or text.isalpha():
        return None
    folded = " ".join(text.lower().split())
    if (dated := date_in(folded, day_first)) is not None:
        day, rest = dated
        if not rest:
            raise BadValue(f"'{text}' is a date without a time", _HOW)
        if (on_clock := _clock_in(rest)) is None:
            return None
        days, minute = divmod(on_clock[0] - on_clock[1], DAY)
        return Moment(tidy(minute), day + days, on_clock[2], on_clock[1])
    if (on_clock := _clock_in(folded)) is None:
        return None
    minute, ahead, behind = on_clock
    carry, in_utc = divmod(minute - ahead, DAY) if minute < DAY else (0, minute - ahead)
    return Moment(in_utc, None, behind, ahead, carry)


def _clock_in(text: str) -> tuple[Number, int, int] | None:
    """The minutes on the clock, how far that clock is ahead of UTC, and `Moment.behind`."""
    if not (match := re.fullmatch(_CLOCK, text)):
        return None
    hour, minute, second = match["hour"] or match["hour_alone"], match["minute"], match["second"]
    if packed := match["packed"]:
        hour, minute, second = packed.zfill(4)[:2], packed.zfill(4)[2:4], packed[4:]
    hours, minutes, seconds = int(hour), int(minute or 0), Fraction((second or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60:
        raise BadValue(f"'{text.upper()}' is not a time: minutes and seconds go up to 59")
    if match["half"]:
        if not 1 <= hours <= 12:
            raise BadValue(f"'{text.upper()}' is not a time: with AM or PM, hours go from 1 to 12")
        hours = hours % 12 + 12 * (match["half"] == "p")
    ahead = 60 * int(match["hours_ahead"] or 0) + int(match["minutes_ahead"] or 0)
    behind = ahead if match["sign"] == "-" and match["zone"] in (None, "z") else 0
    if behind > 12 * 60 or (behind % 60 and behind not in _BROKEN_HOURS_BEHIND) or (behind and match["zone"]):
        raise BadValue(f"'{text.upper()}' looks like a span, but one time belongs here", SPAN_HINT)
    if ahead > 14 * 60 or int(match["minutes_ahead"] or 0) > 59:
        raise BadValue(f"'{text.upper()}' is not a time: offsets from UTC go up to 14:00")
    return tidy(60 * hours + minutes + seconds / 60), -ahead if match["sign"] == "-" else ahead, behind


def date_in(text: str, day_first: bool | None) -> tuple[int, str] | None:
    """The ordinal of the date that the text starts with, and the rest of the text."""
    for pattern in _DATES:
        if not (match := re.fullmatch(_WEEKDAY + pattern + _THEN_CLOCK, text.lower())):
            continue
        if pattern is _EITHER_WAY:
            first, second = int(match["first"]), int(match["second"])
            if day_first is None and first != second and max(first, second) <= 12:
                raise BadValue(
                    f"in '{text}', the day and the month could be either way round",
                    "write dates as 2026-05-06, or " + add_option("dates day first", "dates month first"),
                )
            day, month = (
                (first, second) if day_first or (day_first is None and first > 12) else (second, first)
            )
        elif match["month"].isdigit():
            day, month = int(match["day"]), int(match["month"])
        else:
            named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(match["month"])]
            if not named:
                return None
            day, month = int(match["day"]), named[0]
        year = int(match["year"]) + 2000 * (len(match["year"]) == 2)
        try:
            return date(year, month, day).toordinal(), match["clock"] or ""
        except ValueError:
            raise BadValue(f"'{text}' is not a date: month {month} of {year} has no day {day}") from None
    return None


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What a column's dates show about their order: a number over 12 is no month. None if nothing."""
    for text in texts:
        if len(text) > 5 and (match := re.match(_WEEKDAY + _EITHER_WAY, text.lower())):
            first, second = int(match["first"]), int(match["second"])
            if max(first, second) > 12:
                return first > 12
    return None


def could_span_midnight(start: Number, end: Number) -> bool:
    """`23:50 - 00:10` is ten minutes before 23:50, but may be meant as the twenty minutes between the two."""
    return 0 < end + DAY - start <= _LONGEST_SPAN and end < start < DAY


def is_padded_clock(text: str) -> bool:
    """`0805`: nobody writes a number of minutes with a leading zero."""
    return len(text) in (4, 6) and text[0] == "0" and text.isascii() and text.isdigit()


def could_be_clock(text: str) -> bool:
    """`805` or `1130`."""
    return len(text) in (3, 4) and text.isascii() and text.isdigit() and text[-2] < "6" and int(text) < 4800


def looks_like_clock(numeral: str) -> bool:
    """`805`, `1130` or `11.30`: a number of minutes that may be meant as a clock time."""
    if "." in numeral:
        return re.fullmatch(r"(?:[01]?[0-9]|2[0-3])\.[0-5][0-9]", numeral) is not None
    return could_be_clock(numeral) and not is_padded_clock(numeral)


def as_clock(numeral: str) -> str:
    """`08:05` for `805` or `8.05`."""
    digits = numeral.replace(".", "").zfill(4)
    return f"{digits[:2]}:{digits[2:]}"


def clock_or_minutes(numeral: str) -> BadValue:
    hint = rewrite(numeral, "write {} or {}", as_clock(numeral), f"{numeral} min")
    return BadValue(f"{numeral} could be a clock time or minutes", hint)


def read_as_minutes(numeral: str) -> tuple[str, str]:
    """The cause and the hint of a warning about `1130` where a time belongs."""
    cause = f"{numeral} is read as {numeral} minutes after midnight, which is {clock(Fraction(numeral))}"
    text = "for the clock time, write {}; for minutes, write {}"
    return cause, rewrite(numeral, text, as_clock(numeral), f"{numeral} min")


def packed_clock(numeral: str) -> str:
    digits = re.sub(r"\.0+\Z", "", numeral)
    if not digits.isdigit() or len(digits) > 6:
        raise BadValue(f"{numeral} is not a clock time", "write 0805 or 08:05")
    return digits.zfill(4 if len(digits) <= 4 else 6) + "Z"


def read_time(text: str, day_first: bool | None = None) -> Moment | Number:
    """A moment, or a number of minutes."""
    zoned = text + "Z" if is_padded_clock(text) else text
    if (time := moment_in(zoned, day_first)) is not None:
        return time
    if text.startswith("-") and (before := moment_in(text[1:])) is not None and before.day is None:
        return -before.minute
    if (minutes := amount_in(text, DURATION_UNITS)) is not None:
        return minutes
    raise BadValue(f"'{text}' is not a time", _HOW)


@dataclass
class Calendar:
    day_starts: Number | None = None
    #: An ordinal.
    first_day: int | None = None
    #: Whether the flights' times are all known, and none has a date.
    undated: bool = False
    #: Whether the first day comes from a column with one date, beside times that have none.
    only_names_day: bool = False

    @classmethod
    def of(cls, first_day: date | None, day_starts: Number | None = None) -> Self:
        """That of a scenario that is loaded."""
        return cls(day_starts, first_day.toordinal() if first_day else None, undated=first_day is None)

    def begin_with(self, earliest: Moment) -> None:
        """Under `day starts 18:00`, a time at 01:00 is in the day that began on the date before."""
        assert earliest.day is not None
        day = earliest.day - (earliest.minute < (self.day_starts or 0))
        if not 1 <= day <= date.max.toordinal():
            raise BadValue("this date is outside the years 1 to 9999")
        self.first_day = day

    @property
    def first_date(self) -> date | None:
        return date.fromordinal(self.first_day) if self.first_day else None

    def spelled(self, minutes: Number) -> str:
        """A time of the scenario, with its date if the flights have dates."""
        return moment(self.first_date, minutes)

    def minutes(self, time: Moment | Number) -> Number:
        if not isinstance(time, Moment):
            minutes = time
        elif time.day is None:
            minutes = time.minute + DAY if time.minute < (self.day_starts or 0) else time.minute
        elif self.undated:
            raise BadValue("this time has a date, but the flights' times have none", "leave out the date")
        else:
            if self.first_day is None:
                self.begin_with(time)
            minutes = time.minute + DAY * (time.day - (self.first_day or 0))
        if size(minutes) > limits.MAX_MINUTES:
            raise BadValue(
                f"this time is too far from the first day: the limit is {limits.MAX_MINUTES:,} minutes"
            )
        return minutes
