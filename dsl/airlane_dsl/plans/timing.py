"""When a plan reaches its first planned point, and on which day."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from airlane_dsl.checking.sphere import arc_between, ground_speed
from airlane_dsl.model.geometry import Point, Waypoint, Winds
from airlane_dsl.notation.points import coordinates_in, distance, eastward, longitude_in
from airlane_dsl.notation.times import DAY, day_in, moment_in
from airlane_dsl.notation.values import BadValue
from airlane_dsl.plans.flight_plan import BadPlan, Plan, in_part

#: In NM. An estimate gives its position to the minute of arc.
_SAME_POSITION = 1
#: In days. A date that is farther than this from the others may be left over from an earlier flight.
_NEAR = 3
#: It is a fault if it is this many days off, and the others are this many times as many. As the earliest
#: date it would be the scenario's first day, from which every clock time in a rule or a result counts.
_FAR, _OUTNUMBERED = 30, 20


def departure_of(plan: Plan) -> tuple[int, int | None]:
    """The minute of the day, and the day if the time has its own."""
    text = plan.parts["eobt"]
    # A spreadsheet drops the zeros of 0750.
    if packed := re.fullmatch(r"([0-9]{1,4})(?:[.,]0+)?", text):
        hours, minutes = divmod(int(packed[1]), 100)
        if minutes < 60 and 60 * hours + minutes <= DAY:
            return 60 * hours + minutes, None
    else:
        with suppress(BadValue):
            if (moment := moment_in(text)) and moment.minute <= DAY:
                return round(moment.minute), moment.day
    raise BadPlan("eobt", f"'{text}' is not a time of day", "write 0805 or 08:05, in UTC")


def minutes_to_entry(
    plan: Plan, route: Sequence[Waypoint], cruising_knots: float, winds: Winds | None
) -> int:
    """From the departure to the first point of the route."""
    flown = [0.0]
    for start, end in pairwise(route):
        arc = arc_between(start.point.lat, start.point.lon, end.point.lat, end.point.lon)
        if (knots := ground_speed(arc, start.level, float(start.mach), winds)) <= 0:
            raise BadPlan("route", f"the wind after {start.point.name} is stronger than its speed")
        flown.append(flown[-1] + 60 * distance(start.point, end.point) / knots)
    for where, elapsed in _estimates(plan.parts.get("eet", "")):
        index = next((i for i, each in enumerate(route) if _is_at(where, each.point)), None)
        if index is not None and elapsed >= flown[index]:
            return round(elapsed - flown[index])
    return round(60 * distance(_origin(plan), route[0].point) / cruising_knots)


def _estimates(text: str) -> Iterable[tuple[str, int]]:
    """Each is a place, and the hours and minutes from take-off."""
    joined = re.sub(r"[ /:]+(?=[0-9]{4}(?: |\Z))", "", " ".join(text[:4000].upper().split()))
    for word in re.split("[ ,]", joined.removeprefix("EET/")):
        if estimate := re.fullmatch("(.{2,20})([0-9]{2})([0-5][0-9])", word):
            yield estimate[1], 60 * int(estimate[2]) + int(estimate[3])


def _is_at(where: str, point: Point) -> bool:
    """An estimate may be for a name, a position or a meridian. Most are for the border of an airspace."""
    if where == point.name or where.isalpha():
        return where == point.name
    try:
        if position := coordinates_in(where):
            return abs(position.lat - point.lat) < 1 and distance(position, point) < _SAME_POSITION
        meridian = longitude_in(where)
    except BadValue:
        return False
    return meridian is not None and abs(eastward(float(meridian), point.lon)) < 1e-6


def _origin(plan: Plan) -> Point:
    code = plan.parts.get("origin", "").upper()
    with in_part("origin"):
        stated = map(coordinates_in, [code, *plan.parts.get("aerodrome", "").split()])
        if origin := next(filter(None, stated), None) or airport(code):
            return origin
    cause = f"there is no airport called {code}" if code else "it names no airport"
    hint = "give the airport's ICAO code, an estimate such as EET/54N020W0145, or in a table the time"
    raise BadPlan("origin", f"{cause}, and no EET/ is for a planned point, so its time is not known", hint)


def _day(year: str, month: str, day: str) -> int | None:
    try:
        return date(2000 + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return None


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
            return _day(digits[1], digits[2], digits[3]), _day(digits[3], digits[2], digits[1])
        return day_in(text, self._day_first), None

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


@cache
def _airports() -> tuple[list[str], bytes]:
    """The package's own loader parses all 28,000 rows, which takes far longer than finding a few."""
    package = find_spec("airportsdata")
    assert package is not None and package.origin is not None
    data = Path(package.origin).with_name("airports.csv").read_bytes()
    return next(csv.reader([data[: data.index(b"\n")].decode()])), data


@lru_cache(maxsize=4096)
def airport(code: str) -> Point | None:
    """By its four-letter ICAO code, or its three-letter IATA code. They are the first two columns."""
    if len(code) not in (3, 4) or not (code.isascii() and code.isalnum()):
        return None
    columns, data = _airports()
    pattern = (b'\n"%s",' if len(code) == 4 else b'","%s",') % code.encode()
    found = data.find(pattern)
    while found >= 0:
        start = data.rfind(b"\n", 0, found + 1) + 1
        line = data[start : data.find(b"\n", start)].decode()
        row = dict(zip(columns, next(csv.reader([line])), strict=False))
        if code in (row["icao"], row["iata"]):
            return Point(code, float(row["lat"]), float(row["lon"]))
        found = data.find(pattern, found + 1)
    return None
