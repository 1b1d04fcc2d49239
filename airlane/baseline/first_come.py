"""The baseline as a checked result."""

import time
from collections.abc import Callable
from dataclasses import replace

from airlane.baseline.placing import first_come_schedule
from airlane.results.assembly import priced_result
from airlane.results.result import Baseline, Result
from airlane.solving.verdicts import judge
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import InternalFault


def first_come(scenario: Scenario, should_stop: Callable[[], bool] = lambda: False) -> Result:
    """`invalid` if a flight is unplaced or a rule is broken. Raises `Stopped` once `should_stop` holds."""
    started = time.monotonic()
    schedule = first_come_schedule(scenario, should_stop)
    verdict = judge(scenario, schedule)
    for violation in verdict.violations:
        if violation.kind not in ("drop", "rule"):
            raise InternalFault(f"the baseline failed its check: {violation.message}")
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
    baseline = Baseline(result.cost, dropped, unplaced, broken, result.costs, result.flights)
    return replace(result, violations=violations, baseline=baseline, seconds=time.monotonic() - started)
