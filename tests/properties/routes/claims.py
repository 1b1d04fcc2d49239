"""What must hold of any scenario on routes: brute force through the checker, and flying the schedule."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

import airlane
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import change_of, check, own_faults
from airlane_dsl.checking.conflicts.encounters import encounters
from airlane_dsl.model.schedule import Assignment
from tests.properties.routes.flying import losses

FORMULATIONS = ("auto", "slots", "order")


def options_of(scenario, index):
    """All that the checker allows, from a range wider than the limits of any small world. Cheapest first."""
    flight = scenario.flights[index]
    lanes = scenario.directions[flight.direction].lanes
    ways = [(None, shift) for shift in range(-2, 3)]
    if flight.track is not None:
        ways = [(track, 0) for track in range(len(scenario.tracks))]
    machs = [flight.route[0].mach + Fraction(steps, 100) for steps in range(-2, 3)]
    times = [(flight.time // scenario.step + ticks) * scenario.step for ticks in range(-2, 10)]
    found = [] if flight.drop_cost is None else [(flight.drop_cost, None)]
    for (track, shift), level, mach in product(ways, range(330, 380, 10), machs):
        for time in times:
            got = Assignment(track, level, time, shift, mach)
            change = change_of(scenario, index, got)
            faults = [words for _, words in own_faults(scenario, index, got, change, lanes)]
            if not faults:
                found.append((change.cost, got))
            elif any("enters at" not in words and "valid" not in words for words in faults):
                break
    return sorted(found, key=lambda option: option[0])


def same_conflicts(world):
    """The compiler and the checker find the same among all options. Gives their number."""
    scenario = replace(world.load(), rules=(), costs=())
    problem = lower(scenario)
    table = problem.option_table
    options = table.options(table.flights)
    options = options[options.path >= 0]
    graph = problem.conflicts.graph(options)
    compiled = {(at, int(other)) for at in range(len(options)) for other in graph.rivals(at) if at < other}
    cells = zip(options.flight.tolist(), options.path.tolist(), options.tick.tolist(), strict=True)
    placed = [(flight, table.path(flight, path).at(tick * scenario.step)) for flight, path, tick in cells]
    checked = {tuple(sorted(met[:2])) for met in encounters(scenario, placed)}
    assert compiled == checked, [(x in checked, placed[x[0]], placed[x[1]]) for x in compiled ^ checked][:2]
    return len(checked)


def brute_force(scenario):
    """The least cost, or None. A further flight must never mend a rule, or lower a named cost."""
    options = [options_of(scenario, index) for index in range(len(scenario.flights))]
    placed = [(index, got) for index, own in enumerate(options) for _, got in own if got]
    clashes = defaultdict(set)
    for met in encounters(scenario, placed):
        clashes[placed[met.leader]].add(placed[met.follower])
        clashes[placed[met.follower]].add(placed[met.leader])
    unseparated, best, winner = scenario.without_separation(), None, None

    def extend(schedule, spent, barred):
        nonlocal best, winner
        at, named = len(schedule), 0
        if scenario.rules or scenario.costs:
            verdict = check(unseparated, schedule + [None] * (len(options) - at))
            if any(each.kind == "rule" for each in verdict.violations):
                return
            named = sum(verdict.costs[cost.name] for cost in scenario.costs)
        if at == len(options):
            if best is None or spent + named < best:
                best, winner = spent + named, schedule
            return
        for cost, got in options[at]:
            if (best is None or spent + named + cost < best) and (at, got) not in barred:
                extend([*schedule, got], spent + cost, barred | clashes[at, got])

    extend([], 0, frozenset())
    if winner is not None:
        verdict = check(scenario, winner)
        assert (verdict.violations, verdict.cost) == ((), best)
    return best


def agrees_with_brute_force(world, formulations=FORMULATIONS):
    scenario = world.load()
    same_conflicts(world)
    best = brute_force(scenario)
    for formulation in formulations:
        result = airlane.solve(scenario, formulation=formulation, threads=1, time_limit=60)
        expected = ("infeasible", None) if best is None else ("optimal", pytest.approx(float(best), abs=1e-7))
        assert (result.status, result.cost) == expected, (
            f"{formulation}: {result.status} {result.cost}, not {best}"
        )
        if best is None:
            _conflict_is_one(scenario, result.conflict)
        else:
            assert list(losses(result, world.standard)) == [], formulation
    return result.status


def agree_with_each_other(world, formulations=FORMULATIONS):
    """For worlds too large for brute force. One that runs out of time must not contradict another."""
    scenario = world.load()
    results = {
        name: airlane.solve(scenario, formulation=name, threads=1, time_limit=20) for name in formulations
    }
    cheapest = min((each.cost for each in results.values() if each.cost is not None), default=None)
    for name, result in results.items():
        if cheapest is not None:
            assert result.status != "infeasible", f"{name}: infeasible, not {cheapest}"
            assert (result.bound or 0) <= cheapest + 1e-6, (
                f"{name}: a bound of {result.bound}, over {cheapest}"
            )
        assert list(losses(result, world.standard)) == [], name
    return results[formulations[0]].status


def _conflict_is_one(scenario, conflict):
    """Its flights have no schedule under its rules, even if all others may be left out."""
    flights = [
        each if each.name in conflict.flights else replace(each, drop_cost=0) for each in scenario.flights
    ]
    rules = [rule for rule in scenario.rules if rule.name in conflict.rules]
    assert brute_force(replace(scenario, flights=tuple(flights), rules=tuple(rules), costs=())) is None
