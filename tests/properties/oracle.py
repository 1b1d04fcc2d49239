"""What a world's schedules are and cost, by trying them all. It shares no code with Airlane."""

import math
from fractions import Fraction

from tests.properties.worlds import Place


def exact(number):
    """Whole numbers are kept as ints, which are far quicker."""
    return number.numerator if number.denominator == 1 else number


def place_of(world, plane, track, level, time):
    open_tracks = {each for each, _ in world.lanes[plane.direction]}
    tracks = _rungs(open_tracks, plane.track, track)
    levels = _rungs(world.levels[plane.direction], plane.level, level)
    delay, early = max(time - plane.time, 0), max(plane.time - time, 0)
    cost = tracks * plane.track_cost + levels * plane.level_cost
    cost += delay * plane.delay_cost + early * plane.early_cost
    return Place(track, level, exact(time), tracks, levels, exact(delay), exact(early), exact(cost))


def _rungs(ladder, start, end):
    return sum(start < rung <= end or end <= rung < start for rung in ladder)


def within_limits(world, plane, place):
    return (
        (place.track, place.level) in world.lanes[plane.direction]
        and place.time % world.step == 0
        and place.delay <= plane.max_delay
        and place.early <= plane.max_early
        and (plane.max_track_change is None or place.track_change <= plane.max_track_change)
        and (plane.max_level_change is None or place.level_change <= plane.max_level_change)
    )


def places(world, plane):
    first = math.floor(Fraction(plane.time - plane.max_early) / world.step)
    last = math.ceil(Fraction(plane.time + plane.max_delay) / world.step)
    nearby = (
        place_of(world, plane, track, level, tick * world.step)
        for track, level in world.lanes[plane.direction]
        for tick in range(first, last + 1)
    )
    return [place for place in nearby if within_limits(world, plane, place)]


def size(world):
    """At least as many as the schedules that a search can meet."""
    return math.prod(len(places(world, plane)) + 1 for plane in world.planes)


def apart(world, first, here, second, there):
    if here is None or there is None or here[:2] != there[:2] or world.separation.value is None:
        return True
    gap = world.separation.value
    return there.time - here.time >= gap(first, second) or here.time - there.time >= gap(second, first)


def is_valid(world, schedule):
    """A schedule gives each flight's name a `Place`, or None to drop it."""
    rows = [(plane, schedule[plane.name]) for plane in world.planes]
    return (
        all(within_limits(world, plane, got) if got else plane.drop_cost is not None for plane, got in rows)
        and all(apart(world, *row, *other) for at, row in enumerate(rows) for other in rows[:at])
        and all(rule.value(schedule) for rule in world.rules.values())
    )


def cost_of(world, schedule):
    own = sum(got.cost if (got := schedule[each.name]) else each.drop_cost or 0 for each in world.planes)
    return own + sum(cost.value(schedule) for cost in world.costs.values())


def schedules(world, optional=(), rules=None, choices=None):
    """Every valid schedule, as one dict that keeps changing. `optional` flights may be dropped too."""
    rules = [world.rules[name] for name in (world.rules if rules is None else rules)]
    choices = choices or [
        places(world, plane) + [None] * (plane.drop_cost is not None or plane.name in optional)
        for plane in world.planes
    ]
    schedule = {}

    def extend(depth):
        if depth == len(world.planes):
            if all(rule.value(schedule) for rule in rules):
                yield schedule
            return
        plane, earlier = world.planes[depth], world.planes[:depth]
        for place in choices[depth]:
            if all(apart(world, plane, place, other, schedule[other.name]) for other in earlier):
                schedule[plane.name] = place
                yield from extend(depth + 1)

    return extend(0) if all(choices) else iter(())


def optimum(world, choices=None):
    return min((cost_of(world, schedule) for schedule in schedules(world, choices=choices)), default=None)


def can_serve(world, flights, rules):
    others = {plane.name for plane in world.planes}.difference(flights)
    return next(schedules(world, others, rules), None) is not None


def fewest_drops(world):
    must_fly = [plane.name for plane in world.planes if plane.drop_cost is None]
    counts = (sum(schedule[name] is None for name in must_fly) for schedule in schedules(world, must_fly))
    return min(counts, default=None)
