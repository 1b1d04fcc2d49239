"""The whole answer to a scenario: its solve and, where no schedule exists, the explanation."""

import math
import threading
import time
from dataclasses import replace

from airlane.results.result import Baseline, Result
from airlane.solving.deadlines import OutOfTime, by_deadline
from airlane.solving.supervisor import run
from airlane.warning import with_route_warnings
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Monitor, Settings


def answer(scenario: Scenario, settings: Settings, monitor: Monitor | None = None) -> Result:
    monitor = monitor or Monitor()
    result = run(scenario, settings, monitor)
    if result.status != "infeasible":
        return replace(result, warnings=with_route_warnings(scenario, result.schedule, result.warnings))
    from airlane.explaining.conflict import explain_conflict

    conflict = explain_conflict(scenario, settings, monitor, monitor.suspects)
    return replace(result, conflict=conflict, seconds=time.monotonic() - monitor.started)


def baseline_of(scenario: Scenario, deadline: float = math.inf) -> Baseline | None:
    """None if it takes more than half of the time until the deadline, as a solve is still to come."""
    from airlane.baseline.first_come import first_come

    abandoned, halfway = threading.Event(), (time.monotonic() + deadline) / 2
    try:
        return by_deadline(lambda: first_come(scenario, abandoned.is_set), halfway).baseline
    except OutOfTime:
        return None
    finally:
        abandoned.set()
