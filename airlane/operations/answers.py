"""The whole answer to a scenario: its solve and, where no schedule exists, the explanation."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from airlane.deadlines import Job, OutOfTime
from airlane.results.result import Baseline, Result
from airlane.solving.supervisor import run
from airlane.warning import with_route_warnings
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule
from airlane_search.settings import Monitor, Settings

#: Where explanations follow under a time limit, the first solve leaves them this share of the time.
_SHARE_FOR_MORE = 1 / 3


def leaving_time(settings: Settings) -> Settings:
    left = settings.deadline - time.monotonic()
    return (
        settings
        if left == math.inf
        else replace(settings, deadline=settings.deadline - _SHARE_FOR_MORE * left)
    )


def with_marginals(scenario: Scenario, result: Result, settings: Settings, monitor: Monitor) -> Result:
    from airlane.explaining.marginals import marginals_of

    return replace(
        result, marginals=[] if result.schedule is None else marginals_of(scenario, result, settings, monitor)
    )


def answer(
    scenario: Scenario, settings: Settings, monitor: Monitor | None = None, start: Schedule | None = None
) -> Result:
    monitor = monitor or Monitor()
    result = run(scenario, settings, monitor, start)
    if result.status != "infeasible":
        return replace(result, warnings=with_route_warnings(scenario, result.schedule, result.warnings))
    from airlane.explaining.conflict import explain_conflict

    conflict = explain_conflict(scenario, settings, monitor, monitor.suspects)
    return replace(result, conflict=conflict, seconds=time.monotonic() - monitor.started)


def baseline_of(scenario: Scenario, should_stop: Callable[[], bool] = lambda: False) -> Baseline | None:
    from airlane.baseline.first_come import first_come

    return first_come(scenario, should_stop).baseline


def answer_with_baseline(
    scenario: Scenario, settings: Settings, monitor: Monitor, start: Schedule | None = None
) -> Result:
    """Under a time limit a schedule comes first, and the baseline is left out if no time remains for it."""
    if settings.deadline == math.inf:
        monitor.stage = "placing the flights as they come"
        baseline = baseline_of(scenario)
        return replace(answer(scenario, settings, monitor, start), baseline=baseline)
    answered, abandoned = threading.Event(), threading.Event()

    def after_a_schedule() -> Baseline | None:
        while monitor.cost is None and not answered.wait(0.01):
            pass
        return None if abandoned.is_set() else baseline_of(scenario, abandoned.is_set)

    job = Job(after_a_schedule)
    try:
        result = answer(scenario, settings, monitor, start)
        if result.status != "unknown":
            answered.set()
        with suppress(OutOfTime):
            waits = answered.is_set() and not monitor.stop.is_set()
            result = replace(result, baseline=job.result(settings.deadline if waits else 0))
        return result
    finally:
        abandoned.set()
        answered.set()
