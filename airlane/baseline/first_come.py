"""Gives each flight in turn its cheapest option that the flights before it leave free."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from airlane.baseline.outlook import Outlook
from airlane.results.assembly import priced_result
from airlane.results.result import Baseline, Result
from airlane.solving.verdicts import judge
from airlane_compiler.mip import Flags
from airlane_compiler.options.lists import DROPPED, Options
from airlane_compiler.problem import Problem, lower
from airlane_compiler.rules.linear import Linear, Table
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment, Schedule
from airlane_search.settings import InternalFault

#: A graph is built for this many options at a time, with the chosen ones of all flights before them.
_OPTIONS_AT_ONCE = 30_000
#: So that the flights before them never make up most of the work, at least this many for each of those.
_OPTIONS_PER_PLACED_FLIGHT = 4
#: A flight with more paths is placed by itself. It tries so many of its options before it tries all.
_MANY_PATHS, _TRIED_FIRST = 200, (8, 100, 1000)


def first_come(scenario: Scenario, should_stop: Callable[[], bool] = lambda: False) -> Result:
    """`invalid` if a flight is unplaced or a rule is broken. Raises `Stopped` once `should_stop` holds."""
    started = time.monotonic()
    result = judged_as_it_came(scenario, first_come_schedule(scenario, should_stop))
    return replace(result, seconds=time.monotonic() - started)


def judged_as_it_came(scenario: Scenario, schedule: Schedule) -> Result:
    """For a schedule that was made without foresight. It may leave flights unplaced and rules broken."""
    verdict = judge(scenario, schedule)
    for violation in verdict.violations:
        if violation.kind not in ("drop", "rule"):
            raise InternalFault(f"a schedule failed its check: {violation.message}")
    violations = [
        replace(each, message=f"{each.flights[0]} is unplaced: the flights before it left it no option")
        if each.kind == "drop"
        else each
        for each in verdict.violations
    ]
    result = priced_result("invalid" if violations else "feasible", scenario, schedule, verdict)
    assert result.cost is not None
    unplaced = sum(each.kind == "drop" for each in violations)
    dropped, broken = schedule.count(None) - unplaced, len(violations) - unplaced
    figures = result.costs, result.flights, result.measures, result.shares
    return replace(
        result, violations=violations, baseline=Baseline(result.cost, dropped, unplaced, broken, *figures)
    )


class Stopped(Exception):
    """The caller asked for the work to end."""


def first_come_schedule(scenario: Scenario, should_stop: Callable[[], bool]) -> list[Assignment | None]:
    """A flight with no place is None, whether or not it may be dropped."""
    if scenario.earlier and scenario.under_way:
        # They came first, and keep what they have.
        scenario = replace(scenario, earlier=replace(scenario.earlier, legs_fixed={}))
    problem = lower(_with_every_flight_optional(scenario))
    option_table, flights = problem.option_table, scenario.flights
    # The options of the others are already separated from the frozen flights.
    order = sorted(
        set(range(len(flights))).difference(scenario.frozen), key=lambda at: (flights[at].time, at)
    )
    outlook, schedule = _outlook(problem), [scenario.frozen.get(index) for index in range(len(flights))]
    placed = Options.joined([])
    for batch in _batches(problem, order):
        if _has_many_paths(problem, batch[0]):
            if should_stop():
                raise Stopped
            own = _choose_among_many(problem, outlook, batch[0], placed)
            schedule[batch[0]], placed = (
                next(iter(option_table.schedule(own)), None),
                Options.joined([placed, own]),
            )
            continue
        new = option_table.options(np.sort(batch))
        new = new[new.path != DROPPED]
        options = Options.joined([placed, new])
        graph = problem.conflicts.graph(options) if problem.conflicts.exist and len(new) else None
        taken = list(range(len(placed)))
        blocked = graph.excluded_by(np.array(taken, np.int64)) if graph else np.zeros(len(options), bool)
        starts, ends = (len(placed) + np.searchsorted(new.flight, batch, side) for side in ("left", "right"))
        for flight, start, end in zip(batch, starts.tolist(), ends.tolist(), strict=True):
            if should_stop():
                raise Stopped
            free = start + np.flatnonzero(~blocked[start:end])
            if (choice := _choose(problem, outlook, flight, options[free])) is None:
                continue
            taken.append(option := int(free[choice]))
            (schedule[flight],) = option_table.schedule(options[option : option + 1])
            if graph:
                blocked |= graph.excluded_by(np.array([option]))
        placed = options[np.array(taken, np.int64)]
    return schedule


def _with_every_flight_optional(scenario: Scenario) -> Scenario:
    """Else the compiler would count on later flights, and strike out options for their sake."""
    if not (scenario.rules or scenario.costs):
        return scenario
    flights = (replace(each, drop_cost=0) if each.drop_cost is None else each for each in scenario.flights)
    return replace(scenario, flights=tuple(flights))


def _outlook(problem: Problem) -> Outlook:
    """Of the costs across flights, only soft rules steer a choice. Tables are in the options' costs."""
    side = problem.side_constraints
    soft = Linear.total(
        each for each, cost in zip(side.costs, problem.scenario.costs, strict=True) if cost.soft
    )
    price = Linear({atom: each for atom, each in soft.terms.items() if not isinstance(atom, Table)})
    read = replace(side, objective=price)
    functions = [each for each in side.functions if each in read.atoms]
    return Outlook([holds for _, holds in side.demands], price, functions)


def _has_many_paths(problem: Problem, flight: int) -> bool:
    return (
        bool(problem.conflicts.encounters)
        and problem.option_table.locate(flight)[0].paths.count > _MANY_PATHS
    )


def _choose_among_many(problem: Problem, outlook: Outlook, flight: int, placed: Options) -> Options:
    """Its option, or none. Conflicts are worked out for ever dearer ones, until one will do."""
    table, own = problem.option_table, problem.option_table.options(np.array([flight]))
    own, costs = own[own.path != DROPPED], np.sort(own.cost)
    if problem.conflicts.pair_rules is None:
        reach = problem.conflicts.reach
        is_near = placed.tick + reach[placed.flight] > table.first_tick[flight]
        placed = placed[is_near & (placed.tick < table.last_tick[flight] + reach[flight])]
    for ceiling in (*costs[[x for x in _TRIED_FIRST if x < len(costs)]], np.inf):
        tried = own[own.cost <= ceiling]
        free = tried[~problem.conflicts.excluded(tried, placed)]
        if (choice := _choose(problem, outlook, flight, free, has_more=len(tried) < len(own))) is not None:
            return free[choice : choice + 1]
        if len(tried) == len(own):
            break
    return own[:0]


def _choose(
    problem: Problem, outlook: Outlook, flight: int, free: Options, has_more: bool = False
) -> int | None:
    """Settles the flight, and gives the position of its option.

    If it `has_more` options, all dearer, it is left unsettled wherever one of those might be chosen.
    """
    block, row = problem.option_table.locate(flight)
    _, paths, offsets = problem.option_table.cells(block, free)
    broken, price, settle = outlook.trying(flight, np.r_[paths, block.shape[1] - 1], np.r_[offsets, 0])

    def keeps(rules: list[Flags]) -> Flags:
        return ~reduce(np.logical_or, rules, np.zeros(len(free) + 1, bool))[:-1]

    # What stays broken without the flight, such as a least count, is no reason to leave it out.
    kept = keeps(broken) if keeps(broken).any() else keeps([each for each in broken if not each[-1]])
    is_least = keeps(broken) & (price[:-1] <= outlook.least_price * price.any())
    if has_more and not is_least.any():
        return None
    if not kept.any():
        settle(-1)
        return None
    cost = np.rint((free.cost * float(problem.unit) + price[:-1]) / float(problem.grain))
    best = np.flatnonzero(kept & (cost == cost[kept].min()))
    if len(best) > 1:
        delay, level, shift, mach_change, early = (
            np.broadcast_to(block.decision(name).numerators, block.shape)[row, paths[best], offsets[best]]
            for name in ("delay", "level", "shift", "mach_change", "early")
        )
        track = np.broadcast_to(block.paths.track, (block.shape[0], block.paths.count, 1))[
            row, paths[best], 0
        ]
        best = best[
            np.lexsort((early, mach_change, shift, np.abs(shift), np.maximum(track, 0), level, delay))
        ]
    settle(int(best[0]))
    return int(best[0])


def _batches(problem: Problem, order: Sequence[int]) -> Iterator[list[int]]:
    batch, size = [], 0
    for position, flight in enumerate(order):
        block, row = problem.option_table.locate(flight)
        batch.append(flight)
        size += int(block.counts[row])
        is_full = size >= max(_OPTIONS_AT_ONCE, _OPTIONS_PER_PLACED_FLIGHT * position) or flight == order[-1]
        if is_full or any(_has_many_paths(problem, each) for each in order[position : position + 2]):
            yield batch
            batch, size = [], 0
