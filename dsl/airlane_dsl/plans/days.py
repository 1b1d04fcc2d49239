"""The day and the time at which a plan departs."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from itertools import pairwise

from airlane_dsl.notation.dates import clear_day, has_placeholder, packed_day
from airlane_dsl.notation.times import DAY, Moment, moment_in
from airlane_dsl.notation.values import BadValue
from airlane_dsl.plans.flight_plan import BadPlan, Plan

#: In days. A date that is farther than this from the others may be left over from an earlier flight.
_NEAR = 3
#: It is a fault if it is this many days off, and the others are this many times as many. As the earliest
#: date it would be the scenario's first day, from which every clock time in a rule or a result counts.
_FAR, _OUTNUMBERED = 30, 20


def departure_of(plan: Plan, day_first: bool | None) -> Moment:
    text = plan.parts["eobt"]
    # A spreadsheet drops the zeros of 0750.
    if packed := re.fullmatch(r"([0-9]{1,4})(?:[.,]0+)?", text):
        hours, minutes = divmod(int(packed[1]), 100)
        if minutes < 60 and 60 * hours + minutes <= DAY:
            return Moment(60 * hours + minutes)
    else:
        with suppress(BadValue):
            if (time := moment_in(text, day_first)) and time.minute <= DAY:
                is_bare = has_placeholder(time) and "dof" in plan.parts
                return time._replace(minute=round(time.minute), day=None if is_bare else time.day)
    raise BadPlan("eobt", f"'{text}' is not a time of day", "write 0805 or 08:05, in UTC")


class Days:
    """The days of one file's plans. Each date is judged by the others."""

    def __init__(self, dates: Iterable[str], day_first: bool | None, fallback: str = "") -> None:
        self._day_first = day_first
        counts = Counter(text for text in dates if text)
        self._readings = {text: self._read(text) for text in counts}
        self._counts: Counter[int] = Counter()
        for text, count in counts.items():
            if (day := self._readings[text][0]) is not None:
                self._counts[day] += count
        #: The day of most plans, and of several such the first.
        self.usual = min(self._counts, key=lambda day: (-self._counts[day], day), default=None)
        if self.usual is None:
            self.usual = self._read(fallback)[0]
        days = sorted(self._counts)
        runs = [[day] for day in days[:1]]
        for before, day in pairwise(days):
            if day - before > _NEAR:
                runs.append([])
            runs[-1].append(day)
        sizes = [sum(self._counts[day] for day in run) for run in runs]
        most = max(sizes, default=0)
        #: For each day outside the bulk of the plans, how many times as many plans the bulk has.
        self._stray = {
            day: most / size for run, size in zip(runs, sizes, strict=True) if 2 * size <= most for day in run
        }

    def _read(self, text: str) -> tuple[int | None, int | None]:
        """As YYMMDD or any date that a table may have, and as DDMMYY."""
        if digits := re.fullmatch(r"([0-9]{2})([0-9]{2})([0-9]{2})(?:[.,]0+)?", text):
            return packed_day("".join(digits.groups())), packed_day("".join(digits.groups()[::-1]))
        return clear_day(text, self._day_first), None

    def day_of(self, text: str) -> tuple[int | None, str]:
        """The day, and `backwards` or `stray` if it is in doubt."""
        if not text:
            return self.usual, ""
        day, backwards = self._readings[text]
        if day is not None and day not in self._stray:
            return day, ""
        if backwards is not None and self.usual is not None and abs(backwards - self.usual) <= 1:
            return backwards, "backwards"
        if day is None:
            raise BadPlan("dof", f"'{text}' is not a date", "write the year, month and day, as in 260505")
        if self.usual and abs(day - self.usual) > _FAR and self._stray[day] >= _OUTNUMBERED:
            cause = f"{date.fromordinal(day)} is {abs(day - self.usual):,} days from nearly all other plans"
            raise BadPlan("dof", cause, f"is it left over? Most are on {date.fromordinal(self.usual)}")
        return day, "stray"
