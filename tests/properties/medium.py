"""Seeded worlds of 60 to 150 flights: too large for brute force, and large enough for pricing."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

from tests.properties.small import with_separation
from tests.properties.worlds import KINDS, Formula, Plane, World


def crowded_world(seed):
    """A few lanes, short windows, and demand near to what the lanes can take."""
    dice = random.Random(f"crowded {seed}")
    tracks, levels = dict(enumerate("ABC"[: dice.randint(1, 3)], 1)), range(1, dice.randint(1, 2) + 2)
    lanes = list(product(tracks, levels))
    if len(lanes) > 3 and dice.random() < 0.4:
        lanes.remove(dice.choice(lanes))
    world = World(tracks, {"west": levels}, {"west": lanes}, 1, Formula("none", None), ())
    world = with_separation(dice, world, (2, 3, 3, 4, 5, 6), ("fixed", "fixed", "table", "urgent"))
    world = _with_demand(dice, world, dice.randint(60, 150), dice.uniform(0.55, 1.0), dice.randint(6, 12))
    if dice.random() < 0.25:
        world = _with_burst(dice, world)
    rules = {"cap": _cap(dice, world)} if dice.random() < 0.3 else {}
    costs = {"patience": _patience(world)} if dice.random() < 0.2 else {}
    return replace(world, rules=rules, costs=costs)


def runway_world(seed):
    """One lane, wide windows, and gaps of 30 steps or more."""
    dice = random.Random(f"runway {seed}")
    world = World({1: "A"}, {"west": [1]}, {"west": [(1, 1)]}, 1, Formula("none", None), ())
    world = with_separation(dice, world, (30, 30, 35, 45, 64), ("fixed", "table", "table", "urgent"))
    return _with_demand(dice, world, dice.randint(60, 70), dice.uniform(0.55, 0.88), dice.randint(90, 160))


def _with_demand(dice, world, count, load, max_delay):
    habits = {habit for habit in ("drop", "early", "limit", "fraction") if dice.random() < 0.35}
    lanes, unit = world.lanes["west"], Fraction(1, 4) if "fraction" in habits else 1

    def sometimes(habit, value, otherwise):
        return value if habit in habits and dice.random() < 0.5 else otherwise

    planes = [
        Plane(
            f"F{number}",
            "west",
            *dice.choice(lanes + lanes[:2]),
            time=0,
            max_delay=max_delay,
            max_early=sometimes("early", max_delay // 2, 0),
            max_track_change=sometimes("limit", dice.randint(0, 1), None),
            track_cost=unit * dice.randint(4, 20),
            level_cost=unit * dice.randint(2, 12),
            delay_cost=unit * dice.randint(1, 3),
            early_cost=unit * dice.randint(0, 3),
            drop_cost=sometimes("drop", dice.choice((8, 25, 200, 10**5)), None),
            kind=dice.choice(KINDS),
            urgent=dice.random() < 0.5,
        )
        for number in range(count)
    ]
    gaps = sum(map(world.separation.value, planes, planes[1:] + planes[:1]))
    headway = gaps / count / len(lanes) / load
    # Even spacing with jitter keeps the flights in one group, and most worlds feasible.
    times = [480 + round(headway * (number + dice.uniform(0, 3 * len(lanes) + 1))) for number in range(count)]
    return replace(world, planes=tuple(replace(each, time=t) for each, t in zip(planes, times, strict=True)))


def _with_burst(dice, world):
    """Some flights in a row ask for one time, and about as many as can be served then."""
    planes, start = list(world.planes), dice.randrange(20)
    first = planes[start]
    room = len(world.lanes["west"]) * (first.max_delay // world.separation.value(first, first) + 1)
    for at in range(start, start + min(35, room + dice.randint(-3, 1))):
        planes[at] = replace(planes[at], time=first.time)
    return replace(world, planes=tuple(planes))


def _cap(dice, world):
    """Of the flights that ask for a lane in some spell, it lets about two in three in."""
    start, span = dice.choice(world.planes[:40]).time, dice.randint(15, 40)
    track, level = world.lanes["west"][0]
    asking = sum((f.track, f.level) == (track, level) and 0 <= f.time - start <= span for f in world.planes)
    most = 2 * asking // 3
    inside = (
        f"track(f) == {world.tracks[track]} and level(f) == {level} and time(f) in {start}..{start + span}"
    )

    def holds(schedule):
        flown = filter(None, schedule.values())
        return sum(got[:2] == (track, level) and start <= got.time <= start + span for got in flown) <= most

    return Formula(f"count(f for f in flights where {inside}) <= {most}", holds)


def _patience(world):
    def value(schedule):
        flown = (schedule[plane.name] for plane in world.planes if plane.urgent)
        return sum(Fraction(got.delay**2, 10) for got in flown if got)

    return Formula("sum(0.1 * delay(f)^2 for f in flights where f.urgent)", value)
