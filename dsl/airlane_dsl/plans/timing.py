"""How long a plan takes from take-off to its first planned point, and whether its estimates agree."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from airlane_dsl.checking.sphere import arc_between, ground_speed
from airlane_dsl.files.tables.cells import means_empty
from airlane_dsl.model.geometry import Point, Waypoint, WeatherClock, Winds
from airlane_dsl.notation.points import coordinates_in, distance, eastward, latitude_at, longitude_in
from airlane_dsl.notation.values import BadValue
from airlane_dsl.plans.airports import aerodrome
from airlane_dsl.plans.flight_plan import BadPlan, Plan
from airlane_dsl.plans.item15 import Planned
from airlane_dsl.wording import clock

#: In NM. An estimate gives its position to the minute of arc.
_SAME_POSITION = 1
#: Where a flight information region of the North Atlantic is entered across a meridian: the direction
#: (1 is east), the longitude, and the latitudes between which that meridian is the boundary.
_BOUNDARIES = {
    "EGGX": ((-1, -10, 54.6, 61), (-1, -15, 51, 54), (-1, -8, 45, 51), (1, -30, 45, 61)),
    "CZQX": ((-1, -30, 45, 61),),
    "EISN": ((1, -15, 51, 54),),
    "EGPX": ((1, -10, 54.6, 61),),
    "LPPO": ((1, -40, 22.3, 45), (-1, -15, 36.5, 42)),
    "KZWY": ((-1, -40, 22.3, 45),),
    "LPPC": ((1, -15, 36.5, 42),),
}
#: Two times disagree if they differ by this many minutes, and by the share that a jet stream could explain.
_TOLERANCE, _WIND_SHARE = 15, 0.45
#: Minutes by which a flight may stray from its own estimates.
_DRIFT = 10


class Entry(NamedTuple):
    #: From take-off.
    minutes: int
    #: How they were found, in words.
    source: str
    #: The details of each kind of doubt.
    doubts: dict[str, str]


class _Estimate(NamedTuple):
    where: str
    #: From take-off.
    elapsed: int
    #: The minutes of flight from the first planned point to there: negative before it.
    flown: float

    def __str__(self) -> str:
        return f"EET/{self.where}{clock(self.elapsed).replace(':', '')}"

    def entry(self, doubts: dict[str, str]) -> Entry:
        minutes = round(self.elapsed - self.flown)
        way = f", {'less' if self.flown > 0 else 'plus'} {abs(self.elapsed - minutes)} min of flight"
        return Entry(minutes, f"{self}{way * (minutes != self.elapsed)}", doubts)


def minutes_along(
    points: Sequence[Point],
    route: Sequence[Waypoint],
    winds: Winds | None,
    weather_clock: WeatherClock | None,
) -> list[float]:
    """From the first point to each. `route` has the level and the speed from each point on."""
    flown = [0.0]
    for (start, end), leg in zip(pairwise(points), route, strict=False):
        miles = distance(start, end)
        arc = arc_between(start.lat, start.lon, end.lat, end.lon) if miles else None
        if (knots := ground_speed(arc, leg.level, float(leg.mach), winds, weather_clock) if arc else 1) <= 0:
            raise BadPlan("route", f"the wind after {start.name} is stronger than its speed")
        flown.append(flown[-1] + 60 * miles / knots)
    return flown


def entry_of(
    plan: Plan,
    planned: Planned,
    route: Sequence[Waypoint],
    cruising_knots: float,
    winds: Winds | None,
    weather_clock: WeatherClock | None,
) -> Entry:
    """By an estimate for a planned point; else for another point or a boundary; else from the origin."""
    filed: dict[str, int] = {}
    for where, elapsed in _estimates(plan.parts.get("eet", "")):
        filed.setdefault(where, elapsed)
    points = [each.point for each in route]
    placed = _at_points(filed, points, minutes_along(points, route, winds, weather_clock)) if filed else []
    doubts = {"estimates": _disagreement(placed) or _beside_route(filed, points)}
    if usable := [each for each in placed if each.elapsed >= each.flown]:
        if not doubts["estimates"]:
            doubts["other wind" if winds else "no wind"] = _drift(usable)
        return usable[0].entry(doubts)
    origin = aerodrome(plan, "origin")
    before = [*filter(None, [origin]), *planned.before]
    if filed and not doubts["estimates"]:
        line = [*before, *points]
        flown = minutes_along(line, [*[route[0]] * len(before), *route], winds, weather_clock)
        flown = [each - flown[len(before)] for each in flown]
        others = [*_at_points(filed, line, flown), *_at_boundaries(filed, line, flown)]
        if usable := [each for each in others if each.elapsed >= each.flown]:
            return min(usable, key=lambda each: abs(each.flown)).entry(doubts)
    if not filed and re.search(r"\w{3}", plan.parts.get("eet", "")) and not means_empty(plan.parts["eet"]):
        doubts["estimates"] = "none of them can be read"
    if origin is None:
        code = plan.parts.get("origin", "").upper()
        cause = f"there is no airport called {code}" if code else "it names no airport"
        hint = "give the airport's ICAO code, an estimate such as EET/54N020W0145, or in a table the time"
        raise BadPlan(
            "origin", f"{cause}, and no EET/ is for a planned point, so its time is not known", hint
        )
    direct, as_filed = (
        distance(origin, points[0]),
        sum(distance(*leg) for leg in pairwise([*before, points[0]])),
    )
    miles, way = (as_filed, "route") if planned.is_cut else (direct, "great circle")
    if (longer := 60 * (as_filed - miles) / cruising_knots) > _TOLERANCE:
        doubts["detour"] = f"{longer:.0f} min"
    source = f"{miles:,.0f} NM along the {way} from {origin.name} at {cruising_knots:.0f} kt"
    return Entry(round(60 * miles / cruising_knots), source, doubts)


def _at_points(filed: dict[str, int], points: Sequence[Point], flown: Sequence[float]) -> list[_Estimate]:
    by_name = {point.name: at for at, point in reversed(list(enumerate(points)))}
    found = []
    for where, elapsed in filed.items():
        at = by_name.get(where)
        if at is None and not where.isalpha():
            at = next((at for at, point in enumerate(points) if _is_at(where, point)), None)
        if at is not None:
            found.append(_Estimate(where, elapsed, flown[at]))
    return found


def _at_boundaries(
    filed: dict[str, int], points: Sequence[Point], flown: Sequence[float]
) -> Iterator[_Estimate]:
    for region in (each for each in filed if each in _BOUNDARIES):
        crossings = [
            flown[at]
            + (flown[at + 1] - flown[at]) * distance(start, Point("", lat, lon)) / distance(start, end)
            for direction, lon, south, north in _BOUNDARIES[region]
            for at, (start, end) in enumerate(pairwise(points))
            if direction * eastward(start.lon, end.lon) > 0
            and (lat := latitude_at((start, end), lon)) is not None
            and south - 1e-6 <= lat <= north + 1e-6
        ]
        if crossings:
            yield _Estimate(region, filed[region], min(crossings))


def _disagreement(estimates: Sequence[_Estimate]) -> str:
    for one, other in pairwise(sorted(estimates, key=lambda each: each.flown)):
        filed, flown = other.elapsed - one.elapsed, other.flown - one.flown
        if abs(filed - flown) > max(_TOLERANCE, _WIND_SHARE * max(filed, flown)):
            return f"{filed} min from {one.where} to {other.where}, which takes {flown:.0f}"
    early = next((each for each in estimates if each.elapsed < each.flown), None)
    return f"{early} is sooner than the route allows" if early else ""


def _drift(estimates: Sequence[_Estimate]) -> str:
    """The first estimate sets the flight's time."""
    start = estimates[0].elapsed - estimates[0].flown
    late, where = max(((start + x.flown - x.elapsed, x.where) for x in estimates), key=lambda x: abs(x[0]))
    return f"{abs(late):.0f} min {'later' if late > 0 else 'sooner'} at {where}" * (round(abs(late)) > _DRIFT)


def _beside_route(filed: dict[str, int], points: Sequence[Point]) -> str:
    """An estimate for a position at a planned point's longitude, but at another latitude."""
    latitudes = {point.lon: point for point in points}
    for where in filed if len(latitudes) == len(points) else ():
        position = None if where.isalpha() else _position(where)
        if position and (point := latitudes.get(position.lon)) and abs(point.lat - position.lat) >= 1:
            return f"an estimate for {where}, but the route has {point.name}"
    return ""


def _position(where: str) -> Point | None:
    try:
        return coordinates_in(where)
    except BadValue:
        return None


def _estimates(text: str) -> Iterator[tuple[str, int]]:
    """Each is a place, and the hours and minutes from take-off."""
    joined = re.sub(r"[ /:]+(?=[0-9]{4}(?: |\Z))", "", " ".join(text[:4000].upper().split()))
    for word in re.split("[ ,]", joined.removeprefix("EET/")):
        if estimate := re.fullmatch("(.{2,20})([0-9]{2})([0-5][0-9])", word):
            yield estimate[1], 60 * int(estimate[2]) + int(estimate[3])


def _is_at(where: str, point: Point) -> bool:
    """For a position or a meridian."""
    try:
        if position := coordinates_in(where):
            return abs(position.lat - point.lat) < 1 and distance(position, point) < _SAME_POSITION
        meridian = longitude_in(where)
    except BadValue:
        return False
    return meridian is not None and abs(eastward(float(meridian), point.lon)) < 1e-6
