"""The words of a route: points, tracks, and changes of speed and level. Flight plans share them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

from airlane_dsl.limits import MAX_ROUTE_WORDS
from airlane_dsl.messages import ADD_POINTS, add_line, did_you_mean
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Point, Route, Waypoint
from airlane_dsl.notation.plausibility import NO_ENDS, Ends, shortest_through
from airlane_dsl.notation.points import SAME_PLACE, SPELLINGS, coordinates_in, distance, progress_along
from airlane_dsl.notation.values import LEAST_MACH, MOST_MACH, BadValue, tidy
from airlane_dsl.wording import figure, listed

_HALF_WAY_ROUND = 180 * 60
_FEET_IN_A_METRE = 1 / 0.3048
# A cruise climb has a second level or PLUS after the first.
_CHANGE = (
    r"(?:M([0-9]{3})|([NK])([0-9]{4}))?(?:[FA]([0-9]{3})|[SM]([0-9]{4}))?(PLUS|[FA][0-9]{3}|[SM][0-9]{4})?"
)


class Change(NamedTuple):
    """A group such as `M084F370`. It gives at most one of `mach` and `knots`, a true airspeed."""

    level: int | None = None
    mach: Number | None = None
    knots: float | None = None

    @property
    def has_speed(self) -> bool:
        return self.mach is not None or self.knots is not None

    def then(self, later: "Change") -> "Change":
        """What is in force after both."""
        speed = later if later.has_speed else self
        return Change(self.level if later.level is None else later.level, speed.mach, speed.knots)

    def applied(self, level: int, mach: Number) -> tuple[int, Number]:
        level = level if self.level is None else self.level
        if self.knots is not None:
            return level, mach_of(self.knots, level)
        return level, mach if self.mach is None else self.mach


NO_CHANGE = Change()


class RoutePoint(NamedTuple):
    point: Point
    #: What changes here, or has changed at words passed over since the point before. At the first point,
    #: all that the route has said so far.
    change: Change = NO_CHANGE


class FiledRoute(NamedTuple):
    points: tuple[RoutePoint, ...]
    #: The names of the tracks that the route mentions.
    tracks: tuple[str, ...] = ()
    #: The names between the first and last known point that are neither points nor airways.
    unknown: tuple[str, ...] = ()


class TrackLine(NamedTuple):
    #: In the order written, without the names whose place is not known.
    points: tuple[Point, ...]
    #: In capitals, with those names.
    words: tuple[str, ...]


@dataclass
class Chart:
    """What the words of a route can refer to."""

    #: By the name in capitals.
    points: Mapping[str, Sequence[Point]] = field(default_factory=dict)
    tracks: dict[str, TrackLine] = field(default_factory=dict)

    def track_called(self, word: str) -> str | None:
        """The track that a word such as `NATB` stands for, whether or not there is one."""
        if word in self.points or not word.startswith(("NAT", "TRK")):
            return None
        known = next((name for name in self.tracks if name.upper() == word[3:]), None)
        return known or (word[3:] if re.fullmatch("NAT[A-Z]", word) else None)

    def track_flown(self, route: FiledRoute) -> str | None:
        """The track that the route names, if the route has no other points."""
        return next(
            (name for name in route.tracks if all(self.is_on(name, x.point) for x in route.points)), None
        )

    def is_on(self, track: str, point: Point) -> bool:
        return any(distance(point, each) < SAME_PLACE for each in self.tracks[track].points)

    def places(self, word: str) -> Sequence[Point]:
        """Where a name or a position may be."""
        if word in self.points:
            return self.points[word]
        return [point] if (point := coordinates_in(word)) else []


def speed_of_sound(level: int) -> float:
    """Knots in the standard atmosphere."""
    return 661.47 * sqrt(max(216.65, 288.15 - 0.19812 * level) / 288.15)


@lru_cache(maxsize=4096)
def mach_of(knots: float, level: int) -> Number:
    """To the nearest 0.01."""
    return tidy(Fraction(round(100 * knots / speed_of_sound(level)), 100))


@lru_cache(maxsize=4096)
def change_in(text: str) -> Change | None:
    """`M084F370`, `N0487F370`, `K0900S1130`, or either half. Metric levels go to the nearest 1,000 ft."""
    if not text or not (match := re.fullmatch(_CHANGE, text.upper())):
        return None
    mach, unit, speed, level, tens_of_metres, upper_level = match.groups()
    if upper_level and not (level or tens_of_metres):
        return None
    if tens_of_metres:
        level = str(10 * round(int(tens_of_metres) * _FEET_IN_A_METRE / 100))
    return Change(
        int(level) if level else None,
        tidy(Fraction(int(mach), 100)) if mach else None,
        int(speed) / (1.852 if unit == "K" else 1) if speed else None,
    )


class _Word(NamedTuple):
    name: str
    change: Change
    #: Where it may be. Empty for a track, and for a name that is not known.
    places: Sequence[Point] = ()
    track: str | None = None


def read_route(text: str, chart: Chart, lenient: bool = False, ends: Ends = NO_ENDS) -> FiledRoute:
    """`lenient` passes over airways, procedures and unknown names, as a flight plan needs.

    There may be fewer than two points.
    """
    spelled = re.sub(r"\bNAT[ -]([A-Z])\b", r"NAT\1", text.upper()).replace(",", " ")
    written = re.sub(r"\s*/\s*", "/", spelled).split()
    if len(written) > MAX_ROUTE_WORDS:
        raise BadValue(f"this route is too long: the limit is {MAX_ROUTE_WORDS:,} words")
    words = [_word(each, chart, lenient) for each in written if each not in ("DCT", "IFR", "VFR")]
    tracks = tuple(dict.fromkeys(each.track for each in words if each.track))
    on_tracks = {name for track in tracks for name in chart.tracks[track].words}
    unknown = [
        index
        for index, each in enumerate(words)
        if each.name and not (each.places or each.track or each.name in on_tracks)
    ]
    if unknown and not lenient:
        raise unknown_point(words[unknown[0]].name, chart)
    known = [index for index, each in enumerate(words) if each.places or each.track]
    inside = [words[index].name for index in unknown if known and known[0] < index < known[-1]]
    return FiledRoute(_placed(words, chart, ends), tracks, tuple(name for name in inside if name.isalpha()))


def unknown_point(name: str, chart: Chart) -> BadValue:
    if name[0].isdigit():
        return BadValue(f"{name} is not a position", SPELLINGS)
    hint = add_line(f"point {name} 54N015W", 'points from "fixes.csv"')
    if not name.isalpha():
        hint = "leave out airways and procedures; for a point, " + hint
    return BadValue(f"there is no point called {name}", did_you_mean(name, chart.points, hint))


def _word(written: str, chart: Chart, lenient: bool) -> _Word:
    if written.isalnum() and len(written) < 7 and not written.startswith(("NAT", "TRK")):
        return _Word(written, NO_CHANGE, chart.places(written))
    # C/ opens a cruise climb.
    name, change = written.removeprefix("C/") if written.count("/") > 1 else written, NO_CHANGE
    if name not in chart.points and len(name) > 6 and (alone := change_in(name)):
        return _Word("", alone)
    if "/" in name and coordinates_in(name) is None:
        name, _, group = name.rpartition("/")
        if (found := change_in(group)) is not None:
            change = found
        elif not lenient or (
            re.match("[MNKF][0-9]", group) and (name in chart.points or coordinates_in(name))
        ):
            raise BadValue(
                f"in {written}, '{group}' is not a speed and level", "write M084F370, N0487F370 or K0900F370"
            )
    if (track := chart.track_called(name)) is not None:
        if track not in chart.tracks:
            hint = f"the tracks are {listed(chart.tracks)}" if chart.tracks else ""
            hint = hint or add_line('tracks from "nat.txt"', f"track {track} via 54N020W 55N030W")
            raise BadValue(f"{name} names track {track}, which is not one of this airspace's tracks", hint)
        if chart.tracks[track].words and len(chart.tracks[track].points) < 2:
            raise BadValue(f"fewer than two of the points of track {track} are known", ADD_POINTS)
        return _Word(name, change, track=track)
    return _Word("" if name == "DCT" else name, change, chart.places(name))


def _placed(words: Sequence[_Word], chart: Chart, ends: Ends) -> tuple[RoutePoint, ...]:
    places = [each.places[0] if each.places else None for each in words]
    if any(len(each.places) > 1 for each in words):
        # Any point of a track stands in for it.
        chosen = shortest_through(
            [chart.tracks[x.track].points if x.track else x.places for x in words], ends
        )
        places = [None if word.track else place for word, place in zip(words, chosen, strict=True)]
    points: list[RoutePoint] = []
    pending = NO_CHANGE
    for index, (word, place) in enumerate(zip(words, places, strict=True)):
        pending = pending.then(word.change)
        passed = [place] if place else []
        if word.track:
            before, after = [each.point for each in points[-2:]], list(filter(None, places[index + 1 :]))
            passed = _between(chart.tracks[word.track].points, before, after[:2])
        for point in passed:
            if points and distance(points[-1].point, point) < SAME_PLACE:
                points[-1] = RoutePoint(points[-1].point, points[-1].change.then(pending))
            else:
                points.append(RoutePoint(point, pending))
            pending = NO_CHANGE
    return tuple(points)


def _between(line: Sequence[Point], before: Sequence[Point], after: Sequence[Point]) -> list[Point]:
    """`before` and `after` are the two nearest points on each side.

    With points on one side only, the track is flown the way that they go. If one point does not tell, it is
    flown as written, unless that leaves none of it.
    """
    if not line:
        return []
    last = len(line) - 1
    behind, ahead = ([progress_along(line, each) for each in side] for side in (before, after))
    known = behind or ahead
    if known and known[0] != known[-1]:
        is_reversed = known[0] > known[-1]
    else:
        is_reversed = behind[-1] >= last if behind else bool(ahead) and ahead[0] <= 0
    start = behind[-1] if behind else last + 1 if is_reversed else -1
    end = ahead[0] if ahead else -1 if is_reversed else last + 1
    passed = [point for index, point in enumerate(line) if min(start, end) < index < max(start, end)]
    return passed if start < end else passed[::-1]


def check_legs(points: Sequence[Point]) -> None:
    if len(points) < 2:
        raise BadValue("this route has fewer than two points", 'for example: route "54N020W 55N030W"')
    for start, end in pairwise(points):
        if distance(start, end) > _HALF_WAY_ROUND - 1:
            cause = (
                f"{start.name} and {end.name} are on opposite sides of the Earth, so no one leg joins them"
            )
            raise BadValue(cause, "put a point between them")


def waypoints_of(points: Sequence[RoutePoint], level: int, mach: Number) -> Route:
    """The level and Mach number hold until a point changes them. A change at the last point is none."""
    waypoints = []
    for index, (point, change) in enumerate(points, 1):
        if change != NO_CHANGE and index < len(points):
            level, mach = change.applied(level, mach)
            if not LEAST_MACH <= mach <= MOST_MACH:
                cause = f"the speed at {point.name} is Mach {figure(mach)}"
                raise BadValue(f"{cause}, but must be from {figure(LEAST_MACH)} to {MOST_MACH}")
        waypoints.append(Waypoint(point, level, mach))
    return tuple(waypoints)
