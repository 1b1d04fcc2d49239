"""Of a scenario's optima, the one that differs from another scenario's schedule in the fewest flights."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from airlane.results.assembly import priced_result
from airlane.results.result import Result
from airlane.solving.supervisor import run
from airlane.solving.verdicts import judge
from airlane_compiler.priorities import ceiling, weighted
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import is_replanned
from airlane_dsl.checking.flown import route_of
from airlane_dsl.model.expressions import Apply, Constant, Decision, Node
from airlane_dsl.model.parts import with_nodes
from airlane_dsl.model.scenario import TOTAL, Scenario
from airlane_dsl.model.schedule import Assignment, Earlier
from airlane_search.settings import InternalFault, Monitor, Settings

#: Without a time limit, the search gets so many times the time of the solve, and at least so many seconds.
_PATIENCE, _LEAST_SECONDS = 10, 30


class Closest(NamedTuple):
    result: Result
    #: Whether no schedule that is as good differs in fewer flights.
    is_proven: bool


def closest(first: Result, second: Result, settings: Settings, monitor: Monitor) -> Closest:
    """Both have schedules. `second` is replaced by one that is as good."""
    scenario = second.scenario
    assert scenario and second.schedule is not None
    beside = replace(scenario, earlier=Earlier(carried_into(scenario, first)))
    distance = sum(is_replanned(beside, *each) for each in enumerate(second.schedule))
    if not distance:
        return Closest(second, True)
    verdict = judge(scenario, second.schedule, second.variables)
    held = [ceiling(scenario, x, verdict.costs.get(x, 0)) for x in scenario.objectives if x != TOTAL]
    # A changed flight costs 1, and the least step of the total more than all those changes together.
    weight = distance // lower(scenario).grain + 1
    priced = weighted(
        with_nodes(replace(scenario, rules=(*scenario.rules, *held)), _never_replanned), {TOTAL: weight}
    )
    flights = tuple(replace(each, replan_cost=1) for each in priced.flights)
    if (deadline := settings.deadline) == math.inf:
        deadline = time.monotonic() + max(_LEAST_SECONDS, _PATIENCE * second.seconds)
    found = run(
        replace(priced, flights=flights, measures=(), earlier=beside.earlier),
        replace(settings, deadline=deadline, gap=0),
        Monitor(stop=monitor.stop, note=monitor.note),
        second.schedule,
    )
    if found.schedule is None:
        return Closest(second, False)
    again = judge(scenario, found.schedule, found.variables)
    if again.violations:
        raise InternalFault(f"the closest optimum failed its check: {again.violations[0].message}")
    if again.cost > verdict.cost:
        return Closest(second, False)
    result = priced_result(second.status, scenario, found.schedule, again)
    return Closest(replace(result, bound=second.bound), found.status == "optimal")


def _never_replanned(node: Node) -> Node:
    """The user's `replanned` stays false, as it is without an earlier schedule."""
    is_read = isinstance(node, Decision) and node.name == "replanned"
    return Apply(node.place, "and", (Constant(node.place, False), node)) if is_read else node


def carried_into(scenario: Scenario, other: Result) -> dict[int, Assignment | None]:
    """By this scenario's flights. Those are left out that it lacks, or that have a track which it lacks."""
    source = other.scenario
    assert source and other.schedule is not None
    if (source.geometry is None) != (scenario.geometry is None):
        return {}
    indices = {each.name: at for at, each in enumerate(scenario.flights)}
    tracks = {None: None} | {track.name: at for at, track in enumerate(scenario.tracks)}
    days = (source.first_day - scenario.first_day).days if source.first_day and scenario.first_day else 0
    found: dict[int, Assignment | None] = {}
    for flight, got, row in zip(source.flights, other.schedule, other.flights, strict=True):
        if flight.name in indices and row.track in tracks:
            found[indices[flight.name]] = got and got._replace(
                track=tracks[row.track],
                time=got.time + days * 24 * 60,
                alternative=0,
                route=route_of(source, flight, got.path) if source.geometry else (),
            )
    return found
