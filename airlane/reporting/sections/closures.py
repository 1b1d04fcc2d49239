"""The lanes and areas that are closed to every flight for a while.

Besides the `closed` statements, a rule counts as a closure if it judges each flight by its track, level, time
and direction alone. Where it closes a lane is found by trying it on one flight, at times all over the charts.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from airlane.reporting.entries import Row, Traffic, open_rows
from airlane_compiler.rules.normal_form import normal_form
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import (
    NO_TRACK,
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    Lookup,
    Node,
    Number,
    Variable,
    descendants,
)
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import level_span

#: Besides each time that a rule names, it is tried at this many that are evenly spread.
_SAMPLES = 120
#: Minutes before the first entry and after the last, within which a closure's ends are found.
_BEYOND = 180

_Span = tuple[float, float]


class Closure(NamedTuple):
    #: Such as `track A at FL350, FL360`.
    place: str
    #: The rule that makes it, or nothing for a `closed` statement.
    rule: str
    #: An index into `Scenario.tracks`, `NO_TRACK` for routes of the flights' own, or None for an area.
    track: int | None
    area: int | None
    #: Empty for every level.
    levels: tuple[int, ...]
    #: Minutes, both included. An end that lies far from all flights is infinite.
    start: float
    end: float


def closures_of(traffic: Traffic) -> list[Closure]:
    found = list(_closures_by_rules(traffic))
    for each in traffic.scenario.closures:
        span = -math.inf if each.start is None else each.start, math.inf if each.end is None else each.end
        place = _place(traffic, each.track, each.area, each.levels)
        found.append(Closure(place, "", each.track, each.area, each.levels, *map(float, span)))
    return sorted(found, key=lambda each: (each.start, each.place))


def _place(traffic: Traffic, track: int | None, area: int | None, levels: Sequence[int]) -> str:
    scenario = traffic.scenario
    if area is not None:
        parts = [f"area {scenario.areas[area].name}"]
    elif track == NO_TRACK:
        parts = ["own routes"]
    else:
        parts = [f"track {traffic.track_label(track)}"] * ("track" not in scenario.implied)
    if levels:
        span = level_span(levels).replace("..", " to ").replace(", ", f", {scenario.level_prefix}")
        parts.append(span if span.startswith("FL") else f"{scenario.level_prefix or 'level '}{span}")
    return " at ".join(parts) or "every lane"


def _closures_by_rules(traffic: Traffic) -> Iterator[Closure]:
    scenario, calendar = traffic.scenario, traffic.calendar
    stated = (each for rule in scenario.rules if not rule.is_closure for each in normal_form(scenario, rule))
    rules = [(each.rule.name, each.instances) for each in stated if _closes_lanes(each.instances)]
    first, last = (calendar.first - _BEYOND) / scenario.step, (calendar.last + _BEYOND) / scenario.step
    ticks = range(math.floor(first), math.ceil(last) + 1)
    levels: dict[tuple[str, int, _Span], set[int]] = defaultdict(set)
    every_level: dict[int, set[int]] = defaultdict(set)
    for direction, own in traffic.by_direction:
        lanes = sorted(open_rows(direction, own))
        for lane in lanes:
            every_level[lane.track].add(lane.level)
        for name, instances in rules if own else ():
            for lane, span in _closed_by(scenario, instances, own[0].flight, lanes, ticks):
                levels[name, lane.track, span].add(lane.level)
    for (name, track, span), closed in levels.items():
        some = () if closed >= every_level[track] else tuple(sorted(closed))
        yield Closure(_place(traffic, track, None, some), name, track, None, some, *span)


def _closes_lanes(instances: Aggregate) -> bool:
    def is_general(node: Node) -> bool:
        if isinstance(node, Decision):
            return isinstance(node.flight, str) and node.name in ("track", "level", "time")
        if isinstance(node, Attribute):
            return isinstance(node.flight, str) and node.name == "direction"
        if isinstance(node, Aggregate):
            over_flights = [loop for loop in node.loops if isinstance(loop.domain, str)]
            wanted = [("flights", None)] if node is instances else []
            return [(loop.domain, loop.named) for loop in over_flights] == wanted
        return isinstance(node, Apply | Constant | Lookup | Variable)

    return instances.decides and all(map(is_general, descendants(instances)))


def _closed_by(
    scenario: Scenario, instances: Aggregate, flight: Flight, lanes: Sequence[Row], ticks: range
) -> Iterator[tuple[Row, _Span]]:
    nodes = descendants(instances)
    read = {node.name for node in nodes if isinstance(node, Decision)}
    samples = _samples(nodes, ticks, scenario.step) if "time" in read else [ticks[0], ticks[-1]]

    def is_closed(lane: Row, tick: int) -> bool:
        number = NO_TRACK if lane.track == NO_TRACK else scenario.tracks[lane.track].number
        evaluator = Evaluator(
            [flight], {"track": [number], "level": [lane.level], "time": [tidy(tick * scenario.step)]}
        )
        try:
            return not evaluator.closure(instances)({})
        except ScenarioError:
            return False

    known: dict[tuple[int, int], list[_Span]] = {}
    for lane in lanes:
        key = lane.track * ("track" in read), lane.level * ("level" in read)
        if key not in known:
            known[key] = list(_spans(partial(is_closed, lane), samples, float(scenario.step)))
        yield from ((lane, span) for span in known[key])


def _samples(nodes: Sequence[Node], ticks: range, step: Number) -> list[int]:
    values = [node.value for node in nodes if isinstance(node, Constant)]
    for node in nodes:
        if isinstance(node, Aggregate):
            values += [
                value for loop in node.loops if not isinstance(loop.domain, str) for value in loop.domain
            ]
    named = {value // step + offset for value in values if not isinstance(value, str) for offset in (0, 1)}
    even = ticks[:: max((ticks.stop - ticks.start) // _SAMPLES, 1)]
    return sorted({*even, ticks[-1], *(tick for tick in named if tick in ticks)})


def _spans(is_closed: Callable[[int], bool], samples: Sequence[int], step: float) -> Iterator[_Span]:
    """Between two samples that differ, the change is found by bisection."""
    start, was_closed = -math.inf, is_closed(samples[0])
    for before, after in pairwise(samples):
        if (closed := is_closed(after)) != was_closed:
            change = before + bisect_left(range(before, after), True, key=lambda at: is_closed(at) == closed)
            if was_closed:
                yield start, (change - 1) * step
            start, was_closed = change * step, closed
    if was_closed:
        yield start, math.inf
