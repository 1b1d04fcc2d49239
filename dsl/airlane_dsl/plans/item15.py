"""The planned part of a filed route, and the level and speed in force at its first point."""

import re
from fractions import Fraction
from typing import NamedTuple

from airlane_dsl import limits
from airlane_dsl.notation.points import SAME_PLACE, SPELLINGS, coordinates_in, distance
from airlane_dsl.notation.routes import (
    NO_CHANGE,
    Change,
    Chart,
    FiledRoute,
    RoutePoint,
    change_in,
    check_legs,
    read_route,
)
from airlane_dsl.notation.values import (
    MOST_MACH,
    BadValue,
    number_in,
    read_flight_level,
    tidy,
)
from airlane_dsl.plans.flight_plan import BadPlan, LeftOut, in_part

_SPEED = r"(?:M[0-9]{3}|[NK][0-9]{4})"
_LEVEL = r"(?:[FA][0-9]{3}|[SM][0-9]{4})"
_POSITION = r"(?:[0-9]{2}(?:[0-9]{2})?[NS][0-9]{3}(?:[0-9]{2})?[EW]|[0-9]{2}/[0-9]{2}(?![0-9]))"
#: Typos that leave no doubt about what was meant, and their corrections.
_TYPOS = [
    (re.compile(typo), correction)
    for typo, correction in (
        (r" ?/ ?", "/"),
        (r"\bM ?0?\.([0-9]{2})(?= ?F)", r"M0\1"),
        (r"\bM([0-9]{2})(?=FL?[0-9]{3}\b)", r"M0\1"),
        (r"\b([NK])([0-9]{3})(?=FL?[0-9]{3}\b)", r"\g<1>0\2"),
        (rf"(/|\b{_SPEED} ?)FL(?=[0-9]{{3}}\b)", r"\1F"),
        (rf"(\A|/)({_SPEED})[ /](?=F[0-9]{{3}}\b)", r"\1\2"),
        (rf"\b([A-Z]{{5}}|{_POSITION})(?={_SPEED}{_LEVEL}\b)", r"\1/"),
        (rf"(?<![^ ])({_POSITION})(?=[A-Z]{{3}}|{_POSITION})", r"\1 "),
        (rf"\bDCT(?={_POSITION})", "DCT "),
        # Flight plans in the United States put dots between the words, and planners mark them with a plus.
        (r"(?<![0-9])\.+|\.+(?![0-9])|\.{2,}|[+,]", " "),
        (r"\b(?:NAT(?: TRACK| TRK)?|TRACK|TRK)[ -]([A-Z])\b", r"NAT\1"),
    )
]
_AIRWAY = re.compile(r"[A-Z]{1,3}[0-9]{1,3}[A-Z]?")
_PROCEDURE = re.compile(r"[A-Z]{2,6}[0-9][A-Z]?")
_CRUISE_CLIMB = re.compile(rf"C/(.+)/({_SPEED})({_LEVEL})({_LEVEL}|PLUS)")
_LIKE_A_POSITION = re.compile(
    r"[0-9O]{2,6}[NS]/?[0-9O]{1,8}[EW]?|[0-9]{2,6}[EW][0-9]{2,7}[NSEW]|[0-9]{2,5}[EW]"
)
_NOT_NAMES = ("DCT", "IFR", "VFR", "OAT", "GAT", "SID", "STAR", "DIRECT")
#: In NM. A word that is spelled like an airway is no point if that point is farther from the rest.
_LONGEST_LEG = 1_000


class Planned(NamedTuple):
    route: FiledRoute
    #: The speed and level that the route starts with.
    cruise: Change
    #: The names that each kind of doubt concerns, for a warning.
    doubts: dict[str, list[str]]


@in_part("route")
def planned_part(text: str, chart: Chart, within: tuple[float, float] | None) -> Planned:
    if len(text) > limits.MAX_PLAN_LENGTH:
        raise BadValue(f"it is too long: the limit is {limits.MAX_PLAN_LENGTH:,} characters")
    words = _without_far_airways(_corrected(text), chart)
    whole = read_route(" ".join(words), chart, lenient=True)
    names = [_name_in(word) for word in words]
    places = [chart.places(name) for name in names]
    for name, found in zip(names, places, strict=True):
        if not found and _LIKE_A_POSITION.fullmatch(name):
            raise BadValue(f"{name} is not a position", SPELLINGS)
        # Passing over a garbled word at either end would lose a point without a warning.
        if not found and re.search("[^A-Z0-9/]", name) and re.search(r"\w", name):
            raise BadValue(f"'{name}' is not a point or an airway", "put spaces between the words")
    points = _kept(whole, within)
    check_legs([each.point for each in points])
    kept = {each.point for each in points}
    tracks = tuple(name for name in whole.tracks if any(chart.is_on(name, each) for each in kept))
    inside = [
        index
        for index, name in enumerate(names)
        if kept.intersection(places[index]) or chart.track_called(name) in tracks
    ] or [0]
    on_tracks = {word for name in whole.tracks for word in chart.tracks[name].words}
    unknown = [
        (inside[0] < index < inside[-1], name)
        for index, name in enumerate(names)
        if not (places[index] or name in on_tracks or chart.track_called(name) or _is_no_point(name))
    ]
    filed = [point for found in places for point in found]
    plain = not any(map(_is_no_point, names)) and within is None
    doubts = {
        "unknown": [name for between, name in unknown if between],
        # Only a route of nothing but names and positions was written for Airlane, and meant whole.
        "ends": [name for between, name in unknown if plain and not between],
        "climb": [names[i] for i in inside if _CRUISE_CLIMB.fullmatch(words[i])],
        "missed": [
            track
            for track in tracks
            if filed
            and not any(chart.is_on(track, each) for each in filed)
            and not set(names).intersection(chart.tracks[track].words)
        ],
    }
    cruise = change_in(words[0]) if len(words[0]) > 6 else None
    return Planned(FiledRoute(points, tracks), cruise or NO_CHANGE, doubts)


def _corrected(text: str) -> list[str]:
    text = " ".join(text.upper().split())
    for typo, correction in _TYPOS:
        text = typo.sub(correction, text)
    if len(words := text.split()) > limits.MAX_ROUTE_WORDS:
        raise BadValue(f"it is too long: the limit is {limits.MAX_ROUTE_WORDS:,} words")
    if words and re.fullmatch(f"{_SPEED}VFR", words[0]):
        words[0] = "DCT"
    return words


def _name_in(word: str) -> str:
    """The word without its change of speed and level, or its runway."""
    if climb := _CRUISE_CLIMB.fullmatch(word):
        return climb[1]
    return word.rpartition("/")[0] if "/" in word and not coordinates_in(word) else word


def _is_no_point(name: str) -> bool:
    return name in ("", *_NOT_NAMES) or bool(
        _AIRWAY.fullmatch(name) or _PROCEDURE.fullmatch(name) or (len(name) > 6 and change_in(name))
    )


def _without_far_airways(words: list[str], chart: Chart) -> list[str]:
    """A file of the whole world's fixes has some that are named like airways, such as `N21A`."""
    doubtful = {word for word in words if word in chart.points and _is_no_point(word)}
    if not doubtful:
        return words
    rest = read_route(" ".join(word for word in words if word not in doubtful), chart, lenient=True).points
    far = {
        word
        for word in doubtful
        if len(rest) > 1
        and all(distance(one, each.point) > _LONGEST_LEG for one in chart.points[word] for each in rest)
    }
    return ["DCT" if word in far else word for word in words]


def _kept(route: FiledRoute, within: tuple[float, float] | None) -> tuple[RoutePoint, ...]:
    points: list[RoutePoint] = []
    pending = NO_CHANGE
    for point, change in route.points:
        pending = pending.then(change)
        inside = within is None or (point.lon - within[0] + 1e-9) % 360 <= within[1] - within[0] + 2e-9
        if inside and (not points or distance(points[-1].point, point) >= SAME_PLACE):
            points.append(RoutePoint(point, pending))
            pending = NO_CHANGE
    if len(points) > 1:
        return tuple(points)
    count = "only one known point" if points else "no known point"
    if within is None:
        hint = 'a route needs two; name its points with a line such as: points from "fixes.csv"'
        raise BadValue(f"it has {count}", hint)
    west, east = (f"{abs(lon):g}{'EW'[lon < 0]}" for lon in (within[0], within[1] - 360 * (within[1] > 180)))
    raise LeftOut("", f"its route has {count} within {west}..{east}")


@in_part("level")
def level_in(text: str) -> int:
    """`350`, `FL350`, `35000`, or as item 15 has it."""
    if (change := change_in(text)) and change.level is not None:
        return change.level
    if not (level := read_flight_level(text[:40])):
        raise BadValue(f"'{text}' is not a flight level", "write 350, FL350 or 35000 ft")
    return level


def speed_in(text: str, part: str) -> Change:
    """Knots, or a Mach number as in `0.84`, `84` or `M084`: no airliner flies at under 100 kt. 0 is none."""
    word = text[:40].upper().replace(" ", "").replace(",", ".")
    if part == "speed" and re.fullmatch("[NK][0-9]{3,4}", word):
        return Change(knots=int(word[1:]) / (1.852 if word[0] == "K" else 1))
    try:
        number = number_in(re.sub(r"\AM(?:ACH)?|KTS?\Z", "", word))
    except BadValue:
        number = None
    if number is None or number < 0:
        hint = "write 0.84 or M084" if part == "mach" else "write 480 for knots, or M084"
        raise BadPlan(part, f"'{text}' is not a {'Mach number' if part == 'mach' else 'speed'}", hint)
    if part == "speed" and not number:
        return NO_CHANGE
    if part == "speed" and not word.startswith("M") and (number >= 100 or "KT" in word):
        return Change(knots=float(number))
    return Change(mach=tidy(Fraction(number, 100)) if number > MOST_MACH else number)
