"""The planned part of a filed route, and the level and speed in force at its first point."""

import re
from collections.abc import Sequence, Set
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from airlane_dsl import limits
from airlane_dsl.files.tables.sheets import Band
from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.plausibility import Ends, far_off, runs_backwards
from airlane_dsl.notation.points import SPELLINGS, coordinates_in, distance
from airlane_dsl.notation.routes import (
    NO_CHANGE,
    Change,
    Chart,
    FiledRoute,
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
from airlane_dsl.plans import bands
from airlane_dsl.plans.flight_plan import BadPlan, in_part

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
        # Each half is spelled like an airway, but one airway never follows another.
        (r"(?<![^ ])([NS][0-9]{2}(?:[0-9]{2})?) ([EW][0-9]{3}(?:[0-9]{2})?)(?![^ /])", r"\1\2"),
        # Flight plans in the United States put dots between the words, and planners mark them with a plus.
        (r"(?<![0-9])\.+|\.+(?![0-9])|\.{2,}|[+,]", " "),
        (r"\b(?:NAT(?: TRACK| TRK)?|TRACK|TRK)[ -]([A-Z])\b", r"NAT\1"),
    )
]
_AIRWAY = re.compile(r"[A-Z]{1,3}[0-9]{1,3}[A-Z]?")
_LONE_SPEED = re.compile("N0[1-6][0-9]{2}|K0[3-9][0-9]{2}|K1[01][0-9]{2}|M0[3-9][0-9]")
_PROCEDURE = re.compile(r"[A-Z]{2,6}[0-9][A-Z]?")
_CRUISE_CLIMB = re.compile(rf"C/(.+)/({_SPEED})({_LEVEL})({_LEVEL}|PLUS)")
_LIKE_A_POSITION = re.compile(
    r"[0-9O]{2,6}[NS]/?[0-9O]{1,8}[EW]?|[0-9]{2,6}[EW][0-9]{2,7}[NSEW]|[0-9]{2,5}[EW]"
)
#: Looser: a word that has both halves of a position, or is nothing but digits.
_PART_OF_A_POSITION = re.compile(
    r"(?=.*[NS])(?=.*[EW])[NSEW/.]*[0-9]{2,}[NSEW/.0-9]*[NSEW/][NSEW/.0-9]*[0-9]{2}[NSEW]?|[0-9]{2,}[0-9/]{2,}"
)
_NOT_NAMES = ("DCT", "IFR", "VFR", "OAT", "GAT", "SID", "STAR", "DIRECT")
#: In NM. A word that is spelled like an airway is no point if that point is farther from the rest.
_LONGEST_LEG = 1_000
#: In NM. An airway longer than this may bend so far from its great circle that it matters.
_LONG_AIRWAY = 700
_MOST_FAR_NAMESAKES = 5


class Planned(NamedTuple):
    route: FiledRoute
    #: The speed and level that the route starts with.
    cruise: Change
    #: The names that each kind of doubt concerns, for a warning.
    doubts: dict[str, list[str]]
    #: The known points before the first planned one.
    before: tuple[Point, ...] = ()
    is_cut: bool = False


@in_part("route")
def planned_part(text: str, chart: Chart, within: Band | None, ends: Ends, has_time: bool) -> Planned:
    """With `has_time`, the time at the first point is stated, so that point stays."""
    if len(text) > limits.MAX_PLAN_LENGTH:
        raise BadValue(f"it is too long: the limit is {limits.MAX_PLAN_LENGTH:,} characters")
    words = _without_far_airways(_corrected(text), chart)
    whole, namesakes = _without_far_namesakes(words, chart, ends)
    names = [_name_in(word) for word in words]
    places = [chart.places(name) for name in names]
    for name, found in zip(names, places, strict=True):
        if not found and _LIKE_A_POSITION.fullmatch(name):
            raise BadValue(f"{name} is not a position", SPELLINGS)
        # Passing over a garbled word at either end would lose a point without a warning.
        if not found and re.search("[^A-Z0-9/]", name) and re.search(r"\w", name):
            raise BadValue(f"'{name}' is not a point or an airway", "put spaces between the words")
    is_cut = bool(within and within.cuts)
    line = bands.with_edges(whole.points, within) if within and is_cut else whole.points
    chosen = bands.inside(line, within)
    if within and (is_cut or not has_time):
        chosen = bands.along_track(whole._replace(points=line), chosen, chart, whole.points)
    points = bands.only(line, chosen)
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
        "namesake": [each.name for each in namesakes if within is None or within.holds(each.lon)],
        "position": [word for word in words if not word.isalpha() and _is_lost_position(word, chart)],
        "band": [line[at + 1].point.name for at, after in pairwise(chosen) if after > at + 1][:1],
        "backwards route": [f"{points[0].point.name} first"]
        * runs_backwards([x.point for x in points], ends),
        "airway": _long_airways(names, places, kept),
        "hold": [word for word in words if re.match("STAY[0-9]/", word)],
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
    before = tuple(each.point for each in line[: chosen[0]])
    return Planned(FiledRoute(points, tracks), cruise or NO_CHANGE, doubts, before, is_cut)


def _without_far_namesakes(words: list[str], chart: Chart, ends: Ends) -> tuple[FiledRoute, list[Point]]:
    """The list of points may lack a fix, and have another of its name. Changes `words` to pass that over."""
    namesakes: list[Point] = []
    while True:
        route = read_route(" ".join(words), chart, True, ends)
        points = [each.point for each in route.points]
        far = far_off(points, ends) if any(each.name in chart.points for each in points) else None
        names = list(map(_name_in, words)) if far and far.name in chart.points else []
        if far is None or far.name not in names or len(namesakes) == _MOST_FAR_NAMESAKES:
            return route, namesakes
        namesakes.append(far)
        words[:] = [
            x.replace(name, "DCT", 1) if name == far.name else x for name, x in zip(names, words, strict=True)
        ]


def _is_lost_position(word: str, chart: Chart) -> bool:
    return bool(_PART_OF_A_POSITION.fullmatch(word)) and not chart.places(_name_in(word))


def _long_airways(names: Sequence[str], places: Sequence[Sequence[Point]], kept: Set[Point]) -> list[str]:
    """Airlane knows no airways, and flies from one known point straight to the next."""
    found = []
    for at in range(1, len(names) - 1):
        if places[at - 1] and places[at + 1] and not places[at] and _AIRWAY.fullmatch(names[at]):
            start, end = (next(filter(kept.__contains__, places[side]), None) for side in (at - 1, at + 1))
            if start and end and (miles := distance(start, end)) > _LONG_AIRWAY:
                found.append(f"{names[at]} for {miles:,.0f} NM")
    return found


def _corrected(text: str) -> list[str]:
    text = " ".join(text.upper().split())
    for typo, correction in _TYPOS:
        text = typo.sub(correction, text)
    if len(words := text.split()) > limits.MAX_ROUTE_WORDS:
        raise BadValue(f"it is too long: the limit is {limits.MAX_ROUTE_WORDS:,} words")
    if words and re.fullmatch(f"{_SPEED}VFR", words[0]):
        words[0] = "DCT"
    return words


@lru_cache(maxsize=4096)
def _name_in(word: str) -> str:
    """The word without its change of speed and level, or its runway."""
    if climb := _CRUISE_CLIMB.fullmatch(word):
        return climb[1]
    return word.rpartition("/")[0] if "/" in word and not coordinates_in(word) else word


@lru_cache(maxsize=4096)
def _is_no_point(name: str) -> bool:
    return name in ("", *_NOT_NAMES) or bool(
        _AIRWAY.fullmatch(name) or _PROCEDURE.fullmatch(name) or (len(name) > 6 and change_in(name))
    )


def _places(word: str, chart: Chart) -> Sequence[Point]:
    with suppress(BadValue):
        return chart.places(word)
    return ()


def _without_far_airways(words: list[str], chart: Chart) -> list[str]:
    """A file of the whole world's fixes has some that are named like airways, such as `N21A`.

    A speed without its level, such as `N0450`, is spelled like a point near the equator.
    """
    speeds = {word for word in words if _LONE_SPEED.fullmatch(word) and word not in chart.points}
    doubtful = speeds | {word for word in words if word in chart.points and _is_no_point(word)}
    if not doubtful:
        return words
    rest = read_route(" ".join(word for word in words if word not in doubtful), chart, lenient=True).points
    far = {
        word
        for word in doubtful
        if len(rest) > 1
        and all(distance(one, each.point) > _LONGEST_LEG for one in _places(word, chart) for each in rest)
    }
    return [word if word not in far else f"DCT/{word}" if word in speeds else "DCT" for word in words]


@lru_cache(maxsize=1024)
@in_part("level")
def level_in(text: str) -> int:
    """`350`, `FL350`, `35000`, or as item 15 has it."""
    if (change := change_in(text)) and change.level is not None:
        return change.level
    if not (level := read_flight_level(text[:40])):
        raise BadValue(f"'{text}' is not a flight level", "write 350, FL350 or 35000 ft")
    return level


@lru_cache(maxsize=1024)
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
