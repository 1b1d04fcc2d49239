"""The whole answer to a scenario: its solve and, where no schedule exists, the explanation."""

import math
import threading
import time
from dataclasses import replace

from airlane.results.result import Baseline, Result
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
    from concurrent.futures import ThreadPoolExecutor

    from airlane.baseline.first_come import first_come

    if deadline == math.inf:
        return first_come(scenario).baseline
    # In a thread, since compiling the scenario or a kernel cannot be cut short.
    thread, abandoned = ThreadPoolExecutor(1), threading.Event()
    outcome = thread.submit(first_come, scenario, abandoned.is_set)
    thread.shutdown(wait=False)
    try:
        return outcome.result(min(max(0.0, deadline - time.monotonic()) / 2, threading.TIMEOUT_MAX)).baseline
    except TimeoutError:
        return None
    finally:
        abandoned.set()
