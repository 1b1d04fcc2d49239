"""Runs a solve in a thread of its own, so that it can be left at any moment, and checks its answer."""

from __future__ import annotations

import atexit
import math
import threading
import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from airlane.results.assembly import priced_result, with_notes
from airlane.results.result import Result
from airlane.solving.priorities import Solved, solve_in_turn
from airlane_backends.solver_thread import THREAD_NAME as SOLVER_THREAD_NAME
from airlane_backends.solvers import solver_named
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import check
from airlane_dsl.model.scenario import TOTAL, Scenario
from airlane_dsl.model.schedule import Schedule
from airlane_dsl.wording import plain
from airlane_search.settings import InternalFault, Monitor, Settings
from airlane_search.state.bounds import THREAD_NAME, TotalBounds, Totals

if TYPE_CHECKING:
    from airlane_compiler.formulations.model import Model

_POLL_SECONDS = 0.02
#: How long a solve that is told to stop gets to hand over what it has.
_GRACE_SECONDS = 0.15
#: A solve that ends sooner than this needs no check of its first schedule.
_FIRST_CHECK_SECONDS = 0.75


class NotProven(Exception):
    """`status` is `infeasible` or `unknown`."""

    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


def run(
    scenario: Scenario, settings: Settings, monitor: Monitor | None = None, start: Schedule | None = None
) -> Result:
    """On Ctrl-C, sets `monitor.stop` and gives the best schedule so far. `start` need not be feasible."""
    monitor = monitor or Monitor()
    if scenario.earlier and start is None:
        start = list(map(scenario.earlier.assignments.get, range(len(scenario.flights))))
    if len(scenario.objectives) > 1:
        solved, exact = solve_in_turn(scenario, settings, monitor, partial(_solved, monitor), start)
        bounds: dict[str, float | None] = {name: plain(bound) for name, bound in exact.items()}
    else:
        solved = _solved(monitor, scenario, settings, start)
        bounds = {TOTAL: solved.bound}
    result = Result(solved.status)
    if solved.schedule is not None and solved.verdict is not None:
        result = priced_result(solved.status, scenario, solved.schedule, solved.verdict)
    if result.fuel:
        from airlane.results.fuel import fuel_for_separation, fuel_of

        result = replace(result, fuel=fuel_of(result.flights, fuel_for_separation(scenario, result.flights)))
    objectives = [replace(each, bound=bounds.get(each.name)) for each in result.objectives]
    result = replace(result, bound=bounds.get(TOTAL), objectives=objectives)
    result, seconds = with_notes(result, scenario), time.monotonic() - monitor.started
    return replace(result, seconds=seconds, formulation=settings.formulation, solver=settings.solver)


def reduced_model(
    scenario: Scenario, settings: Settings, monitor: Monitor | None = None, formulation: str = "slots"
) -> Model:
    """The model over a proven optimum's options, and those that came closest."""
    from airlane_compiler.formulations import formulate

    monitor = monitor or Monitor()
    total = _supervise(scenario, replace(settings, formulation="auto", gap=0.0, threads=1), monitor)
    status = "infeasible" if total.infeasible else _checked(scenario, total.totals(), monitor).status
    if status != "optimal":
        raise NotProven("infeasible" if total.infeasible else "unknown")
    options = Options.joined(each.closest_options() for each in total.by_group)
    return formulate(lower(scenario), formulation, options.distinct())


def _solved(monitor: Monitor, scenario: Scenario, settings: Settings, start: Schedule | None) -> Solved:
    total = _supervise(scenario, settings, monitor, start)
    if total.infeasible is None:
        return _checked(scenario, total.totals(), monitor)
    monitor.suspects = total.infeasible.suspects.tolist()
    return Solved("infeasible")


def _solve(scenario: Scenario, total: TotalBounds, start: Schedule | None) -> None:
    settings = total.settings
    total.monitor.stage = "compiling"
    problem = lower(scenario)
    first = None if start is None else problem.option_table.options_of(start)
    if settings.formulation == "auto":
        from airlane_search.auto import solve_automatically

        solve_automatically(problem, total, first)
    else:
        from airlane_search.direct import solve_directly

        solve_directly(problem, total, settings.formulation, first)


def _supervise(
    scenario: Scenario, settings: Settings, monitor: Monitor, start: Schedule | None = None
) -> TotalBounds:
    if settings.solver == "xpress":
        # The fast path often needs no MIP, and a missing package should not go unnoticed until it does.
        solver_named(settings.solver)
    total = TotalBounds(settings, monitor)
    ended = threading.Event()

    def work() -> None:
        total.attempt(lambda: _solve(scenario, total, start))
        ended.set()

    started, check_seconds = time.monotonic(), None
    try:
        threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()
        while not ended.wait(_POLL_SECONDS) and not monitor.stop.is_set() and not total.over.is_set():
            now = time.monotonic()
            if now + (check_seconds or 0) >= settings.deadline:
                break
            if check_seconds is None and monitor.cost is not None and now - started > _FIRST_CHECK_SECONDS:
                totals = total.totals()
                if totals.chosen is not None:
                    found = _checked(scenario, totals, monitor)
                    assert found.schedule is not None and found.verdict is not None
                    priced_result(found.status, scenario, found.schedule, found.verdict)
                    check_seconds = time.monotonic() - now
        total.over.set()
        ended.wait(min(_GRACE_SECONDS, max(0, settings.deadline - time.monotonic())))
    except KeyboardInterrupt:
        monitor.stop.set()
    finally:
        total.over.set()
    if total.faults:
        raise total.faults[0]
    return total


def _checked(scenario: Scenario, totals: Totals, monitor: Monitor) -> Solved:
    bound = _shown(totals.bound) if math.isfinite(totals.bound) else None
    if totals.chosen is None:
        return Solved("unknown", bound)
    problem = lower(scenario)
    schedule = problem.option_table.schedule(totals.chosen)
    verdict = check(scenario, schedule, totals.values)
    if verdict.violations:
        raise InternalFault(f"the schedule that was found failed its check: {verdict.violations[0].message}")
    scale = (
        float(np.abs(totals.chosen.cost).sum() * problem.unit)
        + abs(totals.cost)
        + abs(float(problem.constant))
    )
    # The checker and the compiler may round a flight's fuel to different kilograms.
    rounding = sum(flight.fuel_cost for flight in scenario.flights) if scenario.has_aircraft else 0
    if abs(float(verdict.cost) - totals.cost) > 1e-11 * scale + 1e-7 * problem.unit + rounding:
        raise InternalFault(
            f"the schedule costs {float(verdict.cost):.15g}, and the model says {totals.cost:.15g}"
        )
    if monitor.first_schedule is None:
        monitor.first_schedule = time.monotonic() - monitor.started
    if totals.proven:
        return Solved("optimal", plain(verdict.cost), schedule, verdict)
    return Solved("feasible", bound, schedule, verdict)


def _shown(bound: float) -> float:
    """Without the noise in its last digits, unless those digits are large enough to matter."""
    rounded = float(f"{bound:.15g}")
    return plain(rounded if rounded - bound < 1e-7 else bound)


@atexit.register
def _let_searches_end() -> None:
    """Python aborts if it ends a thread that is inside a solver. These have been told to stop."""
    for thread in threading.enumerate():
        if thread.name in (THREAD_NAME, SOLVER_THREAD_NAME):
            thread.join()
