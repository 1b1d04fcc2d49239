"""What must be true of Airlane's answers for a world. Each function asserts, and gives the status it saw."""

import math
import random
import time
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from unittest.mock import patch

from airlane.explaining.why import explain_move
from airlane.operations.answers import answer
from airlane.solving.supervisor import run
from airlane_dsl.checking.checker import check
from airlane_dsl.model.schedule import Assignment
from airlane_search.settings import Monitor, Settings
from tests.properties import oracle
from tests.properties.small import random_schedule

#: `priced` is `auto` with the pricing that it otherwise keeps for large groups.
METHODS = ("auto", "priced", "slots", "order", "switch", "split")
SOLVERS = ("scip", "highs", *(["xpress"] if find_spec("xpress") else []))
_SECONDS, _REFERENCE_SECONDS = 60, 20
#: A mend's delay is held against brute force only up to this many schedules.
_MOST_SCHEDULES = 30_000


class _Recorder(Monitor):
    """Keeps the highest bound and the lowest cost that a user could have seen."""

    highest_bound, lowest_cost = -math.inf, math.inf

    def __setattr__(self, name, value):
        if name == "bound" and value is not None:
            self.highest_bound = max(self.highest_bound, value)
        if name == "cost" and value is not None:
            self.lowest_cost = min(self.lowest_cost, value)
        super().__setattr__(name, value)


def _solve(scenario, method, solver="scip", threads=1, seconds=_SECONDS, explain=True, **more):
    formulation = "auto" if method == "priced" else method
    settings = Settings(formulation, solver, time.monotonic() + seconds, threads=threads, **more)
    monitor = _Recorder()
    with (
        patch("airlane_search.tuning.FEWEST_FLIGHTS_FOR_MULTIPLIERS", 1)
        if method == "priced"
        else nullcontext()
    ):
        return (answer if explain else run)(scenario, settings, monitor), monitor


def _slack(cost):
    """Solvers take costs that are closer than about a millionth for equal."""
    return 2e-6 + 1e-11 * abs(cost)


def _same(number, exact):
    return number is not None and abs(number - exact) <= _slack(exact)


def _as_places(world, schedule):
    numbers = list(world.tracks)
    return {
        plane.name: got and oracle.place_of(world, plane, numbers[got.track], got.level, got.time)
        for plane, got in zip(world.planes, schedule, strict=True)
    }


def _is_honest(world, result, label):
    schedule = _as_places(world, result.schedule)
    assert oracle.is_valid(world, schedule), f"{label}: the schedule is not valid: {result.schedule}"
    cost = oracle.cost_of(world, schedule)
    assert _same(result.cost, cost), f"{label}: the schedule costs {float(cost)}, not {result.cost}"


def agrees_with_brute_force(world, seed):
    dice, scenario, best = random.Random(seed), world.load(), oracle.optimum(world)
    _checker_agrees(dice, world, scenario)
    for method in METHODS:
        solver = "highs" if dice.random() < 0.15 else "scip"
        result, seen = _solve(scenario, method, solver, dice.choice((1, 1, 2)), explain=method == "auto")
        label = f"{method} on {solver}"
        if best is None:
            assert result.status == "infeasible", f"{label}: {result.status}, but there is no schedule"
            if method == "auto":
                _conflict_is_true(world, result.conflict)
            continue
        told = f"{label}: {result.status}, {result.cost}, bound {result.bound}; the optimum is {float(best)}"
        assert result.status == "optimal" and _same(result.cost, best) and _same(result.bound, best), told
        assert seen.highest_bound <= best + _slack(best), f"{told}; it showed the bound {seen.highest_bound}"
        assert seen.lowest_cost >= best - _slack(best), f"{told}; it showed the cost {seen.lowest_cost}"
        _is_honest(world, result, label)
        if method == "auto" and world.planes and dice.random() < 0.4:
            _why_is_true(world, scenario, result, dice.choice(world.planes), best)
    return "infeasible" if best is None else "optimal"


def _two_runs(seed):
    """One of the fast path and one of a complete model. Twelve seeds in a row try each on each solver."""
    solver = SOLVERS[seed // 4 % len(SOLVERS)]
    return (METHODS[seed % 2], solver), (METHODS[2 + seed % 4], solver)


def proves_only_the_optimum(world, seed, runs=None):
    """Exactly, whatever the prices. Gives `feasible` if some method found no proof, which is no fault."""
    scenario, best, status = world.load(), oracle.optimum(world), "optimal"
    for method, solver in runs or _two_runs(seed):
        result, seen = _solve(scenario, method, solver, explain=False)
        label = f"{method} on {solver}"
        told = f"{label}: {result.status}, {result.cost}, bound {result.bound}; the optimum is {best}"
        if best is None:
            assert result.status == "infeasible", told
            continue
        assert result.status in ("optimal", "feasible"), told
        schedule = _as_places(world, result.schedule)
        assert oracle.is_valid(world, schedule), told
        assert result.status == "feasible" or oracle.cost_of(world, schedule) == best, told
        last_digit = 1e-14 * abs(best) + 1e-9
        assert result.bound is None or result.bound <= best + last_digit, told
        assert seen.highest_bound <= best + _slack(best), f"{told}; it showed the bound {seen.highest_bound}"
        if result.status == "feasible":
            status = "feasible"
    return "infeasible" if best is None else status


def _checker_agrees(dice, world, scenario):
    numbers = list(world.tracks)
    for _ in range(6):
        schedule = random_schedule(dice, world)
        schedule |= {f.name: None for f in world.planes if f.drop_cost is not None and dice.random() < 0.4}
        rows = [
            got and Assignment(numbers.index(got.track), got.level, got.time) for got in schedule.values()
        ]
        verdict, valid = check(scenario, rows), oracle.is_valid(world, schedule)
        assert valid != bool(verdict.violations), f"the checker says {verdict.violations} of {rows}"
        cost = oracle.cost_of(world, schedule)
        assert verdict.cost == cost, f"the checker prices {rows} at {verdict.cost}, not {cost}"


def _conflict_is_true(world, conflict):
    flights, rules = set(conflict.flights), set(conflict.rules)
    assert conflict.minimal, f"not called minimal: {conflict}"
    assert not oracle.can_serve(world, flights, rules), f"no conflict: {conflict}"
    for name in flights:
        assert oracle.can_serve(world, flights - {name}, rules), f"{name} is not needed in {conflict}"
    for name in rules:
        assert oracle.can_serve(world, flights, rules - {name}), f"{name} is not needed in {conflict}"
    assert all(plane.drop_cost is None for plane in world.planes if plane.name in flights), conflict
    mends = {mend.kind: mend for mend in conflict.mends}
    assert all(mend.least for mend in conflict.mends), f"not called least: {conflict}"
    drop, fewest = mends.get("drop"), oracle.fewest_drops(world)
    assert (drop and drop.amount) == fewest, f"{fewest} drops are the fewest: {conflict}"
    if drop:
        others = {plane.name for plane in world.planes if plane.drop_cost is None}.difference(drop.flights)
        assert len(drop.flights) == fewest and oracle.can_serve(world, others, None), f"no mend: {drop}"
    _delay_is_least(world, conflict, mends.get("delay"))


def _with_delay(world, extra):
    return replace(world, planes=tuple(replace(f, max_delay=f.max_delay + extra) for f in world.planes))


def _delay_is_least(world, conflict, mend):
    if mend is None:
        assert "extra delay" in conflict.reason, f"nothing is said of delay: {conflict}"
        too_little = 3 * world.step if "No extra delay" in conflict.reason else 0
    else:
        amount = Fraction(mend.amount).limit_denominator(1000)
        mended = _with_delay(world, amount)
        result, _ = _solve(mended.load(), "auto", gap=math.inf, explain=False)
        assert result.schedule is not None, f"no mend: {mend}"
        _is_honest(mended, result, "the mend")
        too_little = amount - Fraction(1, 1000)
    if oracle.size(short := _with_delay(world, too_little)) <= _MOST_SCHEDULES:
        assert next(oracle.schedules(short), None) is None, f"{float(too_little)} min is enough: {conflict}"


def _why_is_true(world, scenario, result, plane, best):
    why = explain_move(scenario, result, plane.name, Settings(threads=1), Monitor())
    schedule = _as_places(world, result.schedule)

    def is_request(got):
        return got and got[:2] == (plane.track, plane.level) and abs(got.time - plane.time) < world.step

    assert why.moved != bool(is_request(schedule[plane.name])), why
    if not why.moved:
        return
    choices = [oracle.places(world, f) + [None] * (f.drop_cost is not None) for f in world.planes]
    choices[world.planes.index(plane)] = list(filter(is_request, oracle.places(world, plane)))
    granted = oracle.optimum(world, choices)
    if granted is None:
        assert why.grant.status == "infeasible", why
    else:
        assert why.grant.proven and abs(why.grant.adds - (granted - best)) <= 2 * _slack(granted), why
    numbers = {name: number for number, name in world.tracks.items()}
    for each in (why.request, *why.alternatives):
        minute = Fraction(each.slot.minute).limit_denominator(1000)
        place = oracle.place_of(world, plane, numbers[each.slot.track], each.slot.level, minute)
        moved, others = {**schedule, plane.name: place}, [f for f in world.planes if f is not plane]
        blocks = {(block.kind, block.name) for block in each.blocked_by}
        expected = {
            ("flight", f.name) for f in others if not oracle.apart(world, plane, place, f, moved[f.name])
        }
        expected |= {("rule", name) for name, rule in world.rules.items() if not rule.value(moved)}
        own = blocks & {("limit", None), ("closed", None)}
        assert blocks - own == expected and bool(own) != oracle.within_limits(world, plane, place), (
            each,
            why,
        )
        assert blocks or abs(each.adds - (oracle.cost_of(world, moved) - best)) <= 2 * _slack(best), each


def agrees_with_complete_model(world, seed):
    """Where time runs out, no bound of any run may pass the cost of any other."""
    scenario, solver = world.load(), "highs" if seed % 4 == 3 else "scip"
    complete = "order" if len(world.lanes["west"]) == 1 else "slots"
    reference = _solve(scenario, complete, solver, seconds=_REFERENCE_SECONDS, explain=False)
    seconds = _SECONDS if reference[0].status in ("optimal", "infeasible") else _REFERENCE_SECONDS
    runs = {f"{complete} on {solver}": reference}
    for threads in (1, 2):
        runs[f"auto with {threads} threads"] = _solve(
            scenario, "auto", solver, threads, seconds, explain=False
        )
    told = "; ".join(f"{label}: {r.status}, {r.cost}, bound {r.bound}" for label, (r, _) in runs.items())
    statuses = [result.status for result, _ in runs.values()]
    best = min((result.cost for result, _ in runs.values() if result.cost is not None), default=math.inf)
    assert "infeasible" not in statuses or best == math.inf, told
    for label, (result, seen) in runs.items():
        bound = max(seen.highest_bound, -math.inf if result.bound is None else result.bound)
        assert bound <= best + _slack(best), f"{label} showed the bound {bound}; {told}"
        if result.schedule is not None:
            _is_honest(world, result, label)
    if statuses[0] in ("optimal", "infeasible"):
        assert len(set(statuses)) == 1, f"the fast path is slower than the complete model; {told}"
    return statuses[0]
