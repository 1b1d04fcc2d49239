"""The pieces of a simulation that a worker runs. Each is short, so that progress shows and little is lost."""

import time
from dataclasses import dataclass, replace
from functools import lru_cache
from random import Random
from typing import Any

from airlane.baseline.first_come import first_come, judged_as_it_came
from airlane.inputs.arguments import Options
from airlane.output.figures import figures_of
from airlane.results.result import Result
from airlane.simulation.conditions import Conditions
from airlane.simulation.jitter import shaken
from airlane.simulation.rolling import RollingDay, placed
from airlane.simulation.traffic import drawn
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule

#: A rolling day reports back after the batch in which so many seconds have passed.
_SECONDS_AT_ONCE = 1.0


@lru_cache(maxsize=2)
def _day(scenario: Scenario, conditions: Conditions, draw: int) -> Scenario:
    dice = Random(f"traffic {conditions.seed} {draw}")
    return scenario if conditions.traffic == 1 else drawn(scenario, conditions.traffic, dice)


@dataclass(frozen=True)
class Planning:
    """Gives `figures`, with `schedule` and `warnings` if there is a schedule; or else the `next` task."""

    conditions: Conditions
    draw: int
    #: `hindsight`, `rolling` or `first_come`.
    plan: str
    options: Options
    day: RollingDay | None = None

    def __call__(self, whole: Scenario) -> dict[str, Any]:
        scenario = _day(whole, self.conditions, self.draw)
        if self.plan == "first_come":
            return _ended(first_come(scenario))
        if self.plan == "rolling":
            return self._roll(scenario)
        result = placed(replace(scenario, measures=()), self.options)
        if result.schedule is None:
            return {"figures": {"status": result.status}}
        judged = judged_as_it_came(scenario, result.schedule)
        # Only a solve's own schedule has its status. An eased one may turn out valid.
        status = "feasible" if result.status == "unknown" and judged.status == "feasible" else result.status
        return _ended(judged, status=status, bound=result.bound)

    def _roll(self, scenario: Scenario) -> dict[str, Any]:
        day, end = self.day or RollingDay.of(scenario, self.conditions), time.monotonic() + _SECONDS_AT_ONCE
        while day.done < len(day.batches):
            if not day.plan_next(scenario, self.options):
                return {"figures": {"status": "unknown"}}
            if time.monotonic() > end:
                return {"next": replace(self, day=day)}
        result = judged_as_it_came(scenario, [day.cleared[index] for index in range(len(scenario.flights))])
        return _ended(result, batches=len(day.batches), unproven_batches=day.unproven)


def _ended(result: Result, **more: object) -> dict[str, Any]:
    assert result.baseline
    counts = {name: getattr(result.baseline, name) for name in ("dropped", "unplaced", "broken")}
    figures = {"status": result.status} | figures_of(result) | counts | more
    return {"figures": figures, "schedule": result.schedule, "warnings": result.warnings}


@dataclass(frozen=True)
class Shaking:
    """Gives the `incidents` of each run."""

    conditions: Conditions
    draw: int
    plan: str
    schedule: Schedule
    runs: range

    def __call__(self, whole: Scenario) -> dict[str, Any]:
        scenario, jitter = _day(whole, self.conditions, self.draw), self.conditions.jitter
        dice = (Random(f"jitter {self.conditions.seed} {run}") for run in self.runs)
        return {"incidents": [shaken(scenario, self.schedule, jitter, each) for each in dice]}
