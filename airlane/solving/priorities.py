"""Minimises the priorities of `minimize` in turn, each without worsening those before it.

A ceiling on a largest value, or on a sum that has no room, only forbids options. Such a priority is settled
by trying ceilings. Any other is minimised alone. A rule then holds it: safe weights would need only one
solve, but the search does far worse with prices that differ so widely. The total is the exception.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from airlane.deadlines import OutOfTime, by_deadline
from airlane_compiler.priorities import MOST_STEPS, Priority, ceiling, priority_of, safe_weights, weighted
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import check
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import TOTAL, Rule, Scenario
from airlane_dsl.model.schedule import Schedule, Verdict
from airlane_dsl.wording import figure
from airlane_search.settings import InternalFault, Monitor, Settings

#: Each priority but the last may take this part of the time that is left, and a trial this part of that.
_SHARE, _SHARE_PER_TRIAL = 0.6, 0.4
#: A sum is tried at its least value for only so long, since minimising it settles that too.
_TRIAL_SECONDS = 5.0
#: For a good start only. A weight that is safe would be so large that the other prices are lost again.
_GUIDING_WEIGHT, _GUIDING_GAP = 100, 0.002


class Solved(NamedTuple):
    status: str
    bound: float | None = None
    schedule: Schedule | None = None
    verdict: Verdict | None = None


Solve: TypeAlias = Callable[[Scenario, Settings, Schedule | None], Solved]


def solve_in_turn(
    scenario: Scenario, settings: Settings, monitor: Monitor, solve: Solve, start: Schedule | None
) -> tuple[Solved, dict[str, Number]]:
    """Also gives each priority's bound, among the schedules that are no worse in those before it."""
    turns, status = None, "unknown"
    try:
        turns = _Turns(scenario, settings, monitor, solve, start)
        status = turns.take()
    except KeyboardInterrupt:
        monitor.stop.set()
    except OutOfTime:
        pass
    if turns is None or turns.verdict is None:
        return Solved(status), {}
    status = "optimal" if all(map(turns.is_proven, turns.priorities)) else "feasible"
    return Solved(status, None, turns.schedule, turns.verdict), turns.bounds


class _Turns:
    def __init__(
        self, scenario: Scenario, settings: Settings, monitor: Monitor, solve: Solve, start: Schedule | None
    ) -> None:
        self._start = start
        self._scenario, self._settings, self._monitor, self._solve = scenario, settings, monitor, solve
        self.priorities = by_deadline(
            lambda: [priority_of(scenario, name) for name in scenario.objectives], settings.deadline
        )
        self.bounds = {priority.name: priority.low for priority in self.priorities}
        #: The best so far, with the verdict of the scenario as it was written.
        self.schedule: Schedule | None = None
        self.verdict: Verdict | None = None
        self._held: dict[Priority, Rule] = {}

    def take(self) -> str:
        """Gives the status of the last solve."""
        status, end = "unknown", self._settings.deadline
        for priority in self.priorities:
            now, is_last = time.monotonic(), priority is self.priorities[-1]
            deadline = end if is_last else now + _SHARE * (end - now)
            tried = not is_last and self.try_ceilings(priority, deadline)
            if not (self.verdict and (tried or self.is_proven(priority) or self.is_over(deadline))):
                status = self.minimise(priority, deadline)
                if status == "unknown" and not self.verdict and not self.is_over(end):
                    status = self.minimise(priority, end)
                if self.verdict is None:
                    break
            self.hold(priority)
        return status

    def is_over(self, deadline: float) -> bool:
        return self._monitor.stop.is_set() or time.monotonic() >= deadline

    def value(self, priority: Priority) -> Number:
        assert self.verdict is not None
        return _value(self.verdict, priority)

    def is_proven(self, priority: Priority) -> bool:
        return self.verdict is not None and self.value(priority) <= self.bounds[priority.name]

    def hold(self, priority: Priority) -> None:
        self._held[priority] = ceiling(self._scenario, priority.name, self.value(priority))

    def _turn(self, name: str, ceilings: Mapping[Priority, Rule]) -> tuple[Scenario, list[Priority]]:
        """The total goes without the priorities that have a ceiling and would tie flights together."""
        without = [each for each in ceilings if name == TOTAL != each.name and not each.is_additive]
        turn = weighted(self._scenario, {name: 1} | {each.name: -1 for each in without})
        return replace(turn, rules=(*self._scenario.rules, *ceilings.values())), without

    def _run(self, turn: Scenario, deadline: float, gap: float) -> Solved:
        found = self._solve(
            turn, replace(self._settings, deadline=deadline, gap=gap), self.schedule or self._start
        )
        if found.schedule is not None and found.verdict is not None:
            verdict = check(self._scenario, found.schedule, list(found.verdict.variables.values()))
            values = [_value(verdict, priority) for priority in self.priorities]
            if self.verdict is None or values <= list(map(self.value, self.priorities)):
                self.schedule, self.verdict = found.schedule, verdict
        return found

    def try_ceilings(self, priority: Priority, deadline: float) -> bool:
        """First the least possible value, then by bisection. Says whether that went as far as it can."""
        passed = most = self.bounds[priority.name]
        while not (self.is_proven(priority) or self.is_over(deadline)):
            rule = ceiling(self._scenario, priority.name, most)
            turn, _ = self._turn(TOTAL, self._held | {priority: rule})
            problem = by_deadline(partial(lower, turn), self._settings.deadline)
            if any(origin.name == rule.name for origin, _ in problem.side_constraints.demands):
                return False
            self._monitor.note(f"trying {priority.name} at most {figure(most)}")
            now = time.monotonic()
            seconds = min(
                _SHARE_PER_TRIAL * (deadline - now), _TRIAL_SECONDS if priority.is_additive else math.inf
            )
            found = self._run(turn, now + seconds, gap=math.inf)
            if found.status == "infeasible":
                self.bounds[priority.name] = most + priority.grain
            if found.verdict is None:
                passed = most + priority.grain
            highest = priority.high if self.verdict is None else self.value(priority) - priority.grain
            if passed > highest or priority.is_additive:
                return deadline < math.inf and not priority.is_additive
            most = passed + (highest - passed) // (2 * priority.grain) * priority.grain
        return True

    def _total_to_weigh(self, priority: Priority) -> Priority | None:
        """A row over every option's cost is weak, and a weight on the total leaves its prices alike."""
        total = next((each for each in self._held if each.name == TOTAL), None)
        if total is None or not (total.is_additive and self.is_proven(total)) or self._settings.gap:
            return None
        return total if safe_weights([total, priority])[1] <= MOST_STEPS // 100 else None

    def _start_well(self, priority: Priority, deadline: float) -> None:
        """With no other price, most options tie and the LP is no guide. The others break those ties."""
        self._monitor.note(f"weighing {priority.name} against the total")
        turn = replace(
            weighted(self._scenario, {priority.name: _GUIDING_WEIGHT, TOTAL: 1}),
            rules=(*self._scenario.rules, *self._held.values()),
        )
        now = time.monotonic()
        self._run(turn, now + min(_SHARE * (deadline - now), 4 * _TRIAL_SECONDS), _GUIDING_GAP)

    def minimise(self, priority: Priority, deadline: float) -> str:
        if priority.is_additive and priority.name != TOTAL and priority is not self.priorities[-1]:
            self._start_well(priority, deadline)
            if self.is_proven(priority):
                return "optimal"
        self._monitor.note(f"minimising {priority.name}")
        turn, without = self._turn(priority.name, self._held)
        known = sum(self.bounds[each.name] for each in without)
        if (total := self._total_to_weigh(priority)) is not None:
            weights = safe_weights([total, priority])[0]
            others = (rule for each, rule in self._held.items() if each is not total)
            turn = replace(weighted(self._scenario, weights), rules=(*self._scenario.rules, *others))
            known = -weights[TOTAL] * self.value(total)
        found = self._run(turn, deadline, self._settings.gap)
        if self.verdict is None:
            return found.status
        if found.status == "infeasible":
            raise InternalFault("a priority was proven to have no schedule, though one is known")
        if found.bound is not None:
            least = (
                found.verdict.cost if found.verdict and found.status == "optimal" else Fraction(found.bound)
            )
            room = self.value(priority) - least - known
            # A ceiling can give a real variable a value between two grains.
            if not any(var.kind == "real" for var in self._scenario.vars):
                room = math.floor(Fraction(room) / priority.grain + Fraction(1, 1000)) * priority.grain
            self.bounds[priority.name] = max(self.bounds[priority.name], self.value(priority) - max(0, room))
        return found.status


def _value(verdict: Verdict, priority: Priority) -> Number:
    return verdict.cost if priority.name == TOTAL else verdict.costs.get(priority.name, 0)
