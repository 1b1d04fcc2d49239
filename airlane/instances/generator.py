"""Seeded scenarios with generated demand, for trying Airlane out and for benchmarks."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple, TypeVar

from airlane_dsl.wording import clock

#: Demand is bell-shaped over time, tracks and levels. Each range spans this many standard deviations.
_SPAN = 4.4
MACH_NUMBERS = {"0.80": 13, "0.81": 4, "0.82": 16, "0.83": 21, "0.84": 26, "0.85": 17, "0.86": 3}

MAX_FLIGHTS = 100_000
MAX_TRACKS = 12
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_DAY = 24 * 60
_DELAY_COSTS = {1: 40, 2: 40, 3: 20}

# The kind `ocean`: the North Atlantic on the flights' own routes, both ways, crossing, and with step climbs.
_WESTBOUND_SHARE = 0.7
#: Of the westbound flights, where there are tracks.
_SHARE_ON_TRACKS = 0.43
_CLIMBING_SHARE = 0.3
#: The minute of the first eastbound request. The westbound flow starts an hour after the eastbound peak.
_EAST_STARTS = 2 * 60
#: Most flights file the even levels westbound and the odd ones eastbound.
_WEST_LEVELS = {300: 5, 310: 1, 320: 13, 330: 2, 340: 19, 350: 5, 360: 22, 370: 4, 380: 19, 390: 2, 400: 8}
_EAST_LEVELS = {310: 8, 330: 17, 340: 1, 350: 24, 360: 1, 370: 24, 380: 1, 390: 17, 410: 7}
_TOP_LEVEL = 410

_Item = TypeVar("_Item")


class Dice:
    """Draws from `random()` alone: Python promises to keep only its sequence from version to version."""

    def __init__(self, seed: int) -> None:
        self._uniform = random.Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + int(self._uniform() * (high - low + 1))

    def chance(self, share: float) -> bool:
        return self._uniform() < share

    def weighted(self, weights: dict[_Item, int]) -> _Item:
        pool = [item for item, weight in weights.items() for _ in range(weight)]
        return pool[self.between(0, len(pool) - 1)]

    def some(self, items: Sequence[_Item], count: int) -> list[_Item]:
        chosen = sorted(range(len(items)), key=lambda _: self._uniform())[:count]
        return [items[index] for index in sorted(chosen)]

    def near_middle(self, items: Sequence[_Item]) -> _Item:
        return items[min(max(int(self._bell() * len(items)), 0), len(items) - 1)]

    def around_peak(self, minutes: float) -> int:
        while not 0 <= (share := self._bell()) <= 1:
            pass
        return round(share * minutes)

    def _bell(self) -> float:
        return NormalDist(0.5, 1 / _SPAN).inv_cdf(self._uniform() or 0.5)


class _Size(NamedTuple):
    """How a kind looks with so many flights in one direction."""

    flights: int
    tracks: float
    #: The share of all lanes' time that the flights need, over the whole span of their requests.
    load: float


@dataclass(frozen=True)
class _Kind:
    separation: int
    directions: int
    sizes: tuple[_Size, ...]


_KINDS = {
    "classic": _Kind(20, 2, (_Size(5, 2, 1.25), _Size(20, 3, 1.11), _Size(160, 4, 0.5))),
    "flow": _Kind(10, 1, (_Size(300, 4, 0.347),)),
    "day": _Kind(10, 2, (_Size(650, 6, 0.295),)),
    "rush": _Kind(10, 1, (_Size(700, 6, 0.5), _Size(1500, 10, 0.397))),
    "mach": _Kind(10, 1, (_Size(300, 4, 0.347), _Size(700, 7, 0.265))),
}
KINDS = (*_KINDS, "ocean")


@dataclass(frozen=True)
class _Stream:
    """The traffic of one direction."""

    prefix: str
    start: int
    #: Each track's open levels, as a scenario spells them.
    lanes: Mapping[str, Sequence[str]]


def scenario_text(
    kind: str,
    flights: int,
    seed: int,
    *,
    days: int = 1,
    tracks: int | None = None,
    hours: float | None = None,
) -> str:
    """A whole scenario with `flights` inline flights a day. `tracks` and `hours` are for each direction.

    By default they grow with the flights, so that a kind is about as crowded at every size. An
    `ocean` has tracks only if they are asked for, and only westbound.
    """
    _check(kind, flights, seed, days, tracks, hours)
    if kind == "ocean":
        statements, requests = _ocean_demand(flights, _LETTERS[: tracks or 0], hours, Dice(seed))
    else:
        statements, requests = _lane_demand(kind, flights, tracks, hours, Dice(seed))
    given = {"days": days if days > 1 else None, "tracks": tracks, "hours": hours}
    extras = "".join(f" --{name} {value}" for name, value in given.items() if value is not None)
    lines = [f"# Generated demand: airlane generate --kind {kind} --flights {flights} --seed {seed}{extras}"]
    lines += statements
    for day in range(days):
        suffix = f"_{day + 1}" if day else ""
        lines.append("")
        lines += [
            f"flight {name}{suffix} {lane}, time {clock(time + day * _DAY)}, {rest}"
            for name, time, lane, rest in requests
        ]
    return "\n".join(lines).rstrip() + "\n"


def _lane_demand(
    kind: str, flights: int, tracks: int | None, hours: float | None, dice: Dice
) -> tuple[list[str], list[tuple[str, int, str, str]]]:
    """The statements, and each flight's name, time, and attributes before and after its time."""
    shape = _KINDS[kind]
    size = _size_for(shape.sizes, flights / shape.directions)
    airspace, streams = _airspace(kind, tracks or min(max(round(size.tracks), 2), MAX_TRACKS), dice)

    requests = []
    for position, stream in enumerate(streams):
        count = (flights + len(streams) - 1 - position) // len(streams)
        lanes = sum(map(len, stream.lanes.values()))
        minutes = count * shape.separation / (size.load * lanes) if hours is None else hours * 60
        times = sorted(stream.start + dice.around_peak(minutes) for _ in range(count))
        for number, time in enumerate(times, start=101):
            requests.append((f"{stream.prefix}{number}", time, *_request(stream, kind == "mach", dice)))

    separation = "mach_gap(leader.mach, follower.mach, 1800)" if kind == "mach" else f"{shape.separation} min"
    library = ["use icao"] * (kind == "mach")
    return [*library, *airspace, "", f"separation {separation}", "limits delay 20 min"], requests


def _check(kind: str, flights: int, seed: int, days: int, tracks: int | None, hours: float | None) -> None:
    if kind not in KINDS:
        raise ValueError(f"the kind must be one of {', '.join(KINDS)}")
    if flights < 0 or seed < 0:
        raise ValueError("neither the flights nor the seed can be negative")
    if not 1 <= days <= 366:
        raise ValueError("the days must be from 1 to 366")
    if flights * days > MAX_FLIGHTS:
        raise ValueError(f"at most {MAX_FLIGHTS:,} flights can be generated, over all days")
    if tracks is not None and not 1 <= tracks <= MAX_TRACKS:
        raise ValueError(f"the tracks must be from 1 to {MAX_TRACKS}")
    if hours is not None and not 0 <= hours <= 24:
        raise ValueError("the hours must be from 0 to 24")


def _size_for(sizes: Sequence[_Size], flights: float) -> _Size:
    """Between known sizes, blend them. Beyond them, keep the load, and let tracks and hours grow alike."""
    for small, large in pairwise(sizes):
        if small.flights <= flights <= large.flights:
            share = math.log(flights / small.flights) / math.log(large.flights / small.flights)
            tracks = small.tracks + share * (large.tracks - small.tracks)
            return _Size(round(flights), tracks, small.load + share * (large.load - small.load))
    nearest = sizes[0] if flights <= sizes[0].flights else sizes[-1]
    return _Size(round(flights), nearest.tracks * math.sqrt(flights / nearest.flights), nearest.load)


def _airspace(kind: str, tracks: int, dice: Dice) -> tuple[list[str], list[_Stream]]:
    if kind == "classic":
        numbers = [str(number) for number in range(1, tracks + 1)]
        return [f"tracks 1..{tracks}", "levels outbound 1..4", "levels inbound 5..8"], [
            _Stream("O", 8 * 60, dict.fromkeys(numbers, "1234")),
            _Stream("I", 8 * 60, dict.fromkeys(numbers, "5678")),
        ]
    west = dict.fromkeys(_LETTERS[:tracks], _flight_levels(310, 390))
    streams = [_Stream("W", 10 * 60 + 30, west)]
    if kind != "day":
        return [f"tracks {', '.join(west)}", "levels west FL310..FL390"], streams

    # As on the North Atlantic: one westbound track lacks its low levels, and the southern eastbound are thin.
    west[dice.some(list(west), 1)[0]] = _flight_levels(350, 390)
    east = dict.fromkeys(_LETTERS[-min(round(tracks * 4 / 3), MAX_TRACKS) :], _flight_levels(320, 400))
    thin = list(east)[math.ceil(len(east) * 3 / 8) :]
    for position, name in enumerate(thin):
        fewest = max(6 - 5 * position // len(thin), 3)
        east[name] = dice.some(east[name], dice.between(fewest, fewest + 2))
    lines = [f"tracks {', '.join([*west, *east])}", "levels west FL310..FL390", "levels east FL320..FL400"]
    for direction, lanes in (("west", west), ("east", east)):
        for name, levels in lanes.items():
            lines.append(f"track {name} {direction}" + (f" {', '.join(levels)}" if len(levels) < 9 else ""))
    return lines, [*streams, _Stream("E", _DAY, east)]


def _flight_levels(lowest: int, highest: int) -> list[str]:
    return [f"FL{level}" for level in range(lowest, highest + 1, 10)]


def _request(stream: _Stream, with_mach: bool, dice: Dice) -> tuple[str, str]:
    """The attributes before a flight's time, and those after it."""
    track = dice.near_middle(list(stream.lanes))
    level = dice.near_middle(stream.lanes[track])
    minute = dice.weighted(_DELAY_COSTS)
    rest = f"track_cost {minute * dice.between(12, 20)}, level_cost {minute * dice.between(6, 12)}"
    rest += f", delay_cost {minute}" + (f", mach {dice.weighted(MACH_NUMBERS)}" if with_mach else "")
    return f"track {track}, level {level}", rest


class _Flow(NamedTuple):
    """The latitudes at which its routes leave Europe and reach 50W."""

    east: tuple[int, int]
    west: tuple[int, int]


#: With their shares. The second and third cross the first.
_FLOWS = {
    _Flow((49, 57), (47, 56)): 55,
    _Flow((57, 62), (50, 55)): 10,
    _Flow((45, 50), (51, 56)): 8,
    _Flow((57, 63), (59, 66)): 15,
    _Flow((38, 47), (36, 45)): 12,
}

_Route = Sequence[tuple[int, int]]


def _ocean_demand(
    flights: int, track_names: str, hours: float | None, dice: Dice
) -> tuple[list[str], list[tuple[str, int, str, str]]]:
    """The statements, and each flight's name, time, and attributes before and after its time."""
    # Flights share few routes, and a few routes take most of them.
    routes = [_drawn_route(dice) for _ in range(max(round(2.5 * math.sqrt(flights)), 1))]
    popularity = {number: math.ceil(60 / (number + 3)) for number in range(len(routes))}
    north = 52 + len(track_names) // 2
    tracks = {name: _route(north - at, north - at - 1, 2) for at, name in enumerate(track_names)}
    minutes = 60 * (min(flights**0.75 / 12, 18) if hours is None else hours)
    westbound = round(flights * _WESTBOUND_SHARE)
    west_starts = _EAST_STARTS + round(minutes / 2) + 60
    requests = []
    for prefix, count, start in (("W", westbound, west_starts), ("E", flights - westbound, _EAST_STARTS)):
        times = sorted(start + dice.around_peak(minutes) for _ in range(count))
        for number, time in enumerate(times, start=101):
            level = dice.weighted(_WEST_LEVELS if prefix == "W" else _EAST_LEVELS)
            mach = dice.weighted(MACH_NUMBERS)
            if tracks and prefix == "W" and dice.chance(_SHARE_ON_TRACKS):
                way = f"track {dice.near_middle(list(tracks))}"
            else:
                words = _words(routes[dice.weighted(popularity)])[:: 1 if prefix == "W" else -1]
                if dice.chance(_CLIMBING_SHARE) and level < _TOP_LEVEL:
                    higher = min(level + dice.weighted({10: 1, 20: 2}), _TOP_LEVEL)
                    words[dice.between(1, len(words) - 2)] += f"/M0{mach[2:]}F{higher}"
                way = f'route "{" ".join(words)}"'
            requests.append((f"{prefix}{number}", time, f"{way}, level FL{level}", f"mach {mach}"))
    statements = [
        *(f"track {name} via {' '.join(_words(route))}" for name, route in tracks.items()),
        "levels west FL290..FL410",
        "levels east FL290..FL410",
        "",
        "day starts 00:00",
        "separation 10 min",
        "lateral 50 NM",
        "limits delay 20 min, level 2, track 1",
        "costs track 15, level 8, delay 1, drop 500",
    ]
    return statements, requests


def _drawn_route(dice: Dice) -> _Route:
    flow = dice.weighted(_FLOWS)
    return _route(dice.between(*flow.east), dice.between(*flow.west), dice.between(0, 3))


def _route(east: int, west: int, bulge: int) -> _Route:
    """Whole degrees north and west, from east to west. Like a great circle, it bends towards the pole."""
    first = 10 if east >= 58 else 15
    shares = {lon: (lon - first) / (50 - first) for lon in (first, 20, 30, 40, 50)}
    points = [
        (round(east + (west - east) * at + 4 * bulge * at * (1 - at)), lon) for lon, at in shares.items()
    ]
    # South of Newfoundland the ocean goes on.
    return points + [(west - 3, 60)] * (west < 45)


def _words(route: _Route) -> list[str]:
    return [f"{lat:02}N{lon:03}W" for lat, lon in route]
