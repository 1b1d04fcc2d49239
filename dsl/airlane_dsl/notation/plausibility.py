"""Whether a line of points is one that an aircraft would fly, whatever it was read from."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.points import bearing, distance

#: A turn by more than these degrees is in doubt if both its legs are longer than these NM.
_SHARP_TURNS = ((100, 100), (150, 25))
#: A leg is a leap if it is longer than this in NM, and this many times as long as any other.
_LEAP, _LEAP_RATIO = 1_500, 3.5
#: In NM. A point that lengthens a route by the first is far off it, and by the second if it is in doubt too.
_FAR_OFF, _OFF = 1_000, 500
#: Of one name. Each two neighbours' namesakes are compared, so the work grows with the square.
_MOST_NAMESAKES = 50
HINT = "check the positions, their N, S, E and W, and their order; check --flight shows the points"

#: The airports of a flight, where they are known.
Ends = tuple[Point | None, Point | None]
NO_ENDS: Ends = None, None


@lru_cache(maxsize=4096)
def doubt_about(points: tuple[Point, ...]) -> str:
    """What is implausible, in words that follow `the route`. Nothing for a plausible one."""
    if len(points) < 3:
        return ""
    legs = [distance(*leg) for leg in pairwise(points)]
    for at, (before, point, after) in enumerate(zip(points, points[1:], points[2:], strict=False)):
        turn = abs((bearing(point, after) - bearing(point, before)) % 360 - 180)
        if any(turn > degrees and min(legs[at : at + 2]) > miles for degrees, miles in _SHARP_TURNS):
            return f"doubles back at {point.name}, turning by {turn:.0f} degrees"
    *_, second, longest = sorted(legs)
    if longest > max(_LEAP, _LEAP_RATIO * second):
        start, end = points[legs.index(longest) :][:2]
        return f"leaps {longest:,.0f} NM from {start.name} to {end.name}"
    return ""


def shortest_through(choices: Sequence[Sequence[Point]], ends: Ends = NO_ENDS) -> list[Point | None]:
    """One of each word's places, so that the whole route is shortest. None for a word without any."""
    if all(len(places) < 2 for places in choices):
        return [places[0] if places else None for places in choices]
    origin, destination = ([each] if each else [] for each in ends)
    # By dynamic programming: for each place of the latest word, the shortest way to it.
    best: list[tuple[float, list[Point]]] = [(0, [])]
    for places in filter(None, [origin, *choices, destination]):
        best = [
            min(
                ((miles + (distance(way[-1], place) if way else 0), [*way, place]) for miles, way in best),
                key=lambda each: each[0],
            )
            for place in places
        ]
        best = sorted(best, key=lambda each: each[0])[:_MOST_NAMESAKES]
    chosen = iter(best[0][1][len(origin) :])
    return [next(chosen) if places else None for places in choices]


def runs_backwards(points: Sequence[Point], ends: Ends) -> bool:
    """Whether the points lead from the destination to the origin."""
    origin, destination = ends
    if origin is None or destination is None or len(points) < 2:
        return False
    as_filed = distance(origin, points[0]) + distance(points[-1], destination)
    return as_filed > distance(origin, points[-1]) + distance(points[0], destination) + _OFF


def far_off(points: Sequence[Point], ends: Ends) -> Point | None:
    """The point that lengthens the route most, if no planner would have put it there."""
    if len(points) < 3:
        return None
    origin, destination = NO_ENDS if runs_backwards(points, ends) else ends
    line = [origin, *points, destination]
    legs = [distance(start, end) if start and end else 0 for start, end in pairwise(line)]
    is_in_doubt = bool(doubt_about(tuple(points)))

    def detour(at: int) -> float:
        before, after = line[at], line[at + 2]
        if before and after:
            is_short = 2 * min(legs[at : at + 2]) <= _OFF
            return 0 if is_short else legs[at] + legs[at + 1] - distance(before, after)
        # Without an airport, an end is off the route only if the rest is plausible without it.
        mends = is_in_doubt and not doubt_about((*points[:at], *points[at + 1 :]))
        return 2 * (legs[at] + legs[at + 1]) * mends

    miles, at = max((detour(at), at) for at in range(len(points)))
    return points[at] if miles > (_OFF if is_in_doubt else _FAR_OFF) else None
