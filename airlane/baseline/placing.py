"""Gives each flight in turn its cheapest option that the flights before it leave free."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from airlane.baseline.choosing import Chooser
from airlane.baseline.rules import is_across
from airlane_compiler.options.table import DROPPED, Options
from airlane_compiler.problem import Problem, lower
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment

#: A graph is built for this many options at a time, with the chosen ones of all flights before them.
_OPTIONS_AT_ONCE = 30_000
#: So that the flights before them never make up most of the work, at least this many for each of those.
_OPTIONS_PER_PLACED_FLIGHT = 4


class Stopped(Exception):
    """The caller asked for the work to end."""


def first_come_schedule(scenario: Scenario, should_stop: Callable[[], bool]) -> list[Assignment | None]:
    """A flight with no place is None, whether or not it may be dropped."""
    problem = lower(_without_rules_across_flights(scenario))
    grid, flights = problem.grid, scenario.flights
    # The options of the others are already separated from the frozen flights.
    frozen = scenario.earlier.frozen if scenario.earlier else {}
    order = sorted(
        set(range(len(flights))).difference(frozen), key=lambda index: (flights[index].time, index)
    )
    chooser = Chooser(scenario, problem, list(frozen), order)
    schedule = [frozen.get(index) for index in range(len(flights))]
    placed = Options.joined([])
    for batch in _batches(problem, order):
        new = grid.options(np.sort(batch))
        new = new[new.lane != DROPPED]
        options = Options.joined([placed, new])
        graph = problem.graph(options) if problem.has_conflicts and len(new) else None
        taken = list(range(len(placed)))
        blocked = graph.excluded_by(np.array(taken, np.int64)) if graph else np.zeros(len(options), bool)
        starts, ends = (len(placed) + np.searchsorted(new.flight, batch, side) for side in ("left", "right"))
        for flight, start, end in zip(batch, starts.tolist(), ends.tolist(), strict=True):
            if should_stop():
                raise Stopped
            free = start + np.flatnonzero(~blocked[start:end])
            if (choice := chooser.choose(flight, options[free])) is None:
                continue
            taken.append(option := int(free[choice]))
            schedule[flight] = grid.assignment(flight, int(options.lane[option]), int(options.tick[option]))
            if graph:
                blocked |= graph.excluded_by(np.array([option]))
        placed = options[np.array(taken, np.int64)]
    return schedule


def _without_rules_across_flights(scenario: Scenario) -> Scenario:
    """With those, the compiler would also strike out options for the sake of later flights."""
    rules = tuple(rule for rule in scenario.rules if not is_across(rule))
    costs = tuple(cost for cost in scenario.costs if not is_across(cost.soft))
    is_same = (len(rules), len(costs)) == (len(scenario.rules), len(scenario.costs))
    return scenario if is_same else replace(scenario, rules=rules, costs=costs)


def _batches(problem: Problem, order: Sequence[int]) -> Iterator[list[int]]:
    batch, size = [], 0
    for position, flight in enumerate(order):
        sheet, row = problem.grid.locate(flight)
        batch.append(flight)
        size += int(sheet.counts[row])
        if size >= max(_OPTIONS_AT_ONCE, _OPTIONS_PER_PLACED_FLIGHT * position) or flight == order[-1]:
            yield batch
            batch, size = [], 0
