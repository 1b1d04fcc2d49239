"""Seeded scenarios that mix size, load, separation, limits, prices and everyday rules at random."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from airlane.instances.generator import MACH_NUMBERS, Dice, scenario_text
from airlane_dsl.wording import clock

_AIRLINES = ("AAL", "ACA", "AFR", "BAW", "DAL", "DLH", "KLM", "UAL")
#: Each with about its mean gap in minutes.
_SEPARATIONS = {
    "10 min": 10,
    "15 min": 15,
    "mach_gap(leader.mach, follower.mach, 1800)": 10,
    "if leader.pbcs and follower.pbcs then pbcs_gap(leader.mach, follower.mach, 1200) else 12 min": 10,
    "if leader.heavy and not follower.heavy then 12 min else if leader.heavy then 9 min else 7 min": 9,
}


@dataclass(frozen=True)
class _Day:
    """What the rules are drawn from."""

    random: Random
    #: Each flight's name and requested time, by time.
    flights: list[tuple[str, int]]
    tracks: str
    max_delay: int
    has_routes: bool

    @property
    def span(self) -> str:
        return f"{clock(self.flights[0][1])}..{clock(self.flights[-1][1])}"

    def peak(self, minutes: int) -> int:
        """The most requests in so long a time."""
        times = [time for _, time in self.flights]
        return max(sum(start <= time < start + minutes for time in times) for start in times)

    def pairs(self, share: int, furthest: int) -> list[tuple[str, str, int]]:
        """For one flight in `share`, a later one, and the minutes between their requests."""
        starts = self.random.sample(range(len(self.flights) - furthest), len(self.flights) // share)
        ends = [start + self.random.randint(1, furthest) for start in starts]
        return [
            (self.flights[start][0], self.flights[end][0], self.flights[end][1] - self.flights[start][1])
            for start, end in zip(starts, ends, strict=True)
        ]


def _order(day: _Day) -> str:
    alike = day.random.choice(("f.airline == g.airline", "f.level == g.level and f.heavy == g.heavy"))
    return f"rule order: for f, g in pairs where {alike} and 0 < g.time - f.time <= 6: time(f) <= time(g)"


def _connections(day: _Day) -> str:
    return "\n".join(
        f"rule link{number}: time({second}) - time({first}) >= {apart + day.random.randint(-4, 4)}"
        for number, (first, second, apart) in enumerate(day.pairs(20, 30))
    )


def _forbidden_differences(day: _Day) -> str:
    lows = [(*pair, day.random.randint(-8, 4)) for pair in day.pairs(2, 10)]
    return "\n".join(
        f"rule gap{number}: delay({second}) - delay({first}) not in {low}..{low + 3}"
        for number, (first, second, _, low) in enumerate(lows)
    )


def _crossing(day: _Day) -> str:
    if day.has_routes:
        return (
            "rule fix: for f, g in pairs where f.airline == g.airline: crosses(f, 30W) and crosses(g, 30W)\n"
            "    and level_at(f, 30W) == level_at(g, 30W) implies |time_at(f, 30W) - time_at(g, 30W)| >= 2"
        )
    one, other = day.tracks[0], day.tracks[1]
    return (
        f"let over_fix(f) = time(f) + (if track(f) == {one} then 40 else 37)\n"
        f"rule fix: for f, g in pairs: level(f) == level(g) and track(f) != track(g)\n"
        f"    and track(f) in [{one}, {other}] and track(g) in [{one}, {other}]\n"
        "    implies |over_fix(f) - over_fix(g)| >= 3"
    )


def _stacked(day: _Day) -> str:
    return "\n".join(
        f"rule above{number}: level({first}) > level({second}) or |time({first}) - time({second})| >= 8"
        for number, (first, second, _) in enumerate(day.pairs(12, 6))
    )


def _formation(day: _Day) -> str:
    return "\n".join(
        f"cost wing{number}: if level({first}) == level({second}) + 10"
        f" and time({second}) - time({first}) in 0..2 then 0 else 25"
        for number, (first, second, _) in enumerate(day.pairs(30, 5))
    )


def _missed_connections(day: _Day) -> str:
    return "\n".join(
        f"cost wait{number}: 3 * max(0, time({first}) + {apart + 3} - time({second}))"
        for number, (first, second, apart) in enumerate(day.pairs(20, 30))
    )


def _flow_cap(day: _Day) -> str:
    return (
        f"rule flow: for q in {day.span} by 20 min:\n"
        f"    count(f for f in flights where q <= time(f) < q + 20 min) <= {day.peak(20) * 9 // 10 + 1}"
    )


def _sector_cap(day: _Day) -> str:
    return (
        f"rule upper: for h in {day.span} by 30 min:\n"
        f"    count(f for f in flights where level(f) >= FL360 and h <= time(f) < h + 1 h)"
        f" <= {day.peak(60) // 2}"
    )


def _soft_cap(day: _Day) -> str:
    return (
        f"cost workload: for q in {day.span} by 30 min:\n"
        f"    6 * max(0, count(f for f in flights where q <= time(f) < q + 30 min) - {day.peak(30) * 4 // 5})"
    )


def _equity(day: _Day) -> str:
    names = ", ".join(f'"{each}"' for each in _AIRLINES)
    return (
        "let mean(a) = sum(delay(f) for f in flights where f.airline == a)\n"
        "    / max(1, count(f for f in flights where f.airline == a))\n"
        f"cost equity: {len(day.flights) // 2} * max(mean(a) for a in [{names}])"
    )


def _worst_delay(day: _Day) -> str:
    return f"cost worst: {day.random.choice((3, 10, 30))} * max(delay(f) for f in flights)"


def _few_moved(day: _Day) -> str:
    return f"rule few: count(f for f in flights where level_change(f) > 0) <= {len(day.flights) // 6}"


def _budget(day: _Day) -> str:
    share = f'sum(delay(f) for f in flights where f.airline == "{day.random.choice(_AIRLINES)}")'
    return f"rule budget: {share} <= {len(day.flights) // 10}"


def _opening(day: _Day) -> str:
    price = day.random.choice((40, 150))
    return (
        "cost opening: for l in [FL330, FL340, FL370, FL380]:\n"
        f"    if any(level(f) == l for f in flights) then {price} else 0"
    )


def _patience(day: _Day) -> str:
    return "cost patience: for f in flights: 0.1 * delay(f)^2"


RULES: dict[str, Callable[[_Day], str]] = {
    each.__name__.strip("_").replace("_", " "): each
    for each in (
        _order, _connections, _forbidden_differences, _crossing, _stacked, _formation, _missed_connections,
        _flow_cap, _sector_cap, _soft_cap, _equity, _worst_delay, _few_moved, _budget, _opening, _patience,
    )
}  # fmt: skip


def mixed_scenario(seed: int, fewest: int, most: int, narrow: bool = False) -> str:
    """One in five has free routes. `narrow` keeps the options few enough for a complete model."""
    random, dice = Random(f"mixed {seed}"), Dice(seed)
    count, has_routes = random.randint(fewest, most), random.random() < 0.2
    max_delay = random.choice((4, 6, 8) if narrow else (10, 20, 30))
    if has_routes:
        tracks, (statements, requests) = "", _routes(random, count, seed, narrow)
        limits = ["level 1", "track 0" if narrow else "track 1"]
    else:
        tracks = "ABCDEFG"[: random.randint(2, 3) if narrow else random.randint(3, 7)]
        statements, requests = _lanes(random, dice, count, tracks, narrow)
        limits = random.sample(("early 5 min", "track 1", "level 2"), random.randint(0, 2))
    drops = ", drop 300" if has_routes or random.random() < 0.8 else ""
    statements += [f"limits {', '.join([f'delay {max_delay} min', *limits])}"]
    statements += [f"costs track 15, level 8, delay 1{drops}"]
    requests.sort(key=lambda request: request[1])
    day = _Day(random, [request[:2] for request in requests], tracks, max_delay, has_routes)
    kinds = random.sample(sorted(RULES), random.randint(1, 3))
    own_prices = random.random() < 0.4
    flights = [
        f'flight {name} {place}, time {clock(time)}, airline "{random.choice(_AIRLINES)}"'
        f", pbcs {str(dice.chance(0.7)).lower()}, heavy {str(dice.chance(0.6)).lower()}"
        + (f", delay_cost {random.randint(1, 3)}" if own_prices else "")
        for name, time, place in requests
    ]
    title = f"# Generated: {count} flights on {'routes' if has_routes else 'tracks'}; {', '.join(kinds)}."
    return "\n".join([title, *statements, *(RULES[kind](day) for kind in kinds), *flights]) + "\n"


def _lanes(
    random: Random, dice: Dice, count: int, tracks: str, narrow: bool
) -> tuple[list[str], list[tuple[str, int, str]]]:
    levels = range(350, 371, 10) if narrow else range(330, random.choice((381, 401)), 10)
    separation = random.choice(sorted(_SEPARATIONS))
    minutes = (
        count
        * _SEPARATIONS[separation]
        / (random.uniform(0.25, 0.4 if narrow else 0.55) * len(tracks) * len(levels))
    )
    statements = ["use icao", f"tracks {', '.join(tracks)}", f"levels west FL{levels[0]}..FL{levels[-1]}"]
    requests = [
        (
            f"F{number}",
            360 + dice.around_peak(min(minutes, 900)),
            f"track {dice.near_middle(tracks)}, level FL{dice.near_middle(levels)}"
            f", mach {dice.weighted(MACH_NUMBERS)}",
        )
        for number in range(count)
    ]
    return [*statements, f"separation {separation}"], requests


def _routes(
    random: Random, count: int, seed: int, narrow: bool
) -> tuple[list[str], list[tuple[str, int, str]]]:
    hours = count / random.uniform(40, 80)
    lines = scenario_text("ocean", count, seed, hours=hours).splitlines()
    statements = [line for line in lines if line.startswith(("levels", "day", "separation", "lateral"))]
    found = (re.fullmatch(r"flight (\S+) (.*), time (\d+):(\d+)(.*)", line) for line in lines)
    return statements, [
        (each[1], 60 * int(each[3]) + int(each[4]), each[2] + each[5]) for each in found if each
    ]
