"""Solves changed scenarios on behalf of an explanation, within its time."""

import math
import time
from dataclasses import dataclass, replace

from airlane.explaining.capacity import room_of, smallest_overload
from airlane.explaining.subsets import must_fly_in
from airlane.results.result import Result
from airlane.solving.supervisor import run
from airlane_compiler.problem import lower
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Monitor, Settings

#: So few flights with so many times each are settled far sooner with a whole number for each time.
_FEW_FLIGHTS, _MANY_STEPS = 10, 25


def _formulation(scenario: Scenario) -> str:
    if scenario.geometry or len(scenario.flights) > _FEW_FLIGHTS:
        return "auto"
    room = room_of(lower(scenario))
    return "order" if (room.last_tick - room.first_tick >= _MANY_STEPS).any() else "auto"


@dataclass(frozen=True)
class Trials:
    settings: Settings
    monitor: Monitor

    @property
    def over(self) -> bool:
        return self.monitor.stop.is_set() or time.monotonic() >= self.settings.deadline

    def share(self, part: float) -> "Trials":
        """The same, with a part of the time that is left."""
        now = time.monotonic()
        deadline = now + part * (self.settings.deadline - now)
        return replace(self, settings=replace(self.settings, deadline=deadline))

    def within(self, seconds: float) -> "Trials":
        deadline = min(self.settings.deadline, time.monotonic() + seconds)
        return replace(self, settings=replace(self.settings, deadline=deadline))

    def any_schedule(self, scenario: Scenario) -> Result:
        return self.best_schedule(replace(scenario, costs=(), objectives=()), gap=math.inf)

    def best_schedule(self, scenario: Scenario, gap: float = 0.0) -> Result:
        if self.over:
            return Result("unknown")
        try:
            if self._overloaded(scenario):
                return Result("infeasible")
            settings = replace(self.settings, formulation=_formulation(scenario), gap=gap)
            return run(
                replace(scenario, measures=()) if scenario.measures else scenario,
                settings,
                Monitor(stop=self.monitor.stop),
            )
        except ScenarioError:
            # The change lets in options that the user's expressions were never meant for, or too many.
            return Result("unknown")

    def _overloaded(self, scenario: Scenario) -> bool:
        """On lanes, counting settles most trials that have no schedule, and far sooner than a solver."""
        if scenario.geometry:
            return False
        problem = lower(scenario)
        must_fly = must_fly_in(scenario)
        return bool(smallest_overload(problem, room_of(problem), must_fly, lambda: self.over))
