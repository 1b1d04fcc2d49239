"""Hands the tasks of a simulation to the workers, earliest run first, and keeps what has ended."""

import heapq
import pickle
import queue
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

from airlane.inputs.arguments import Options, check_is_no_replanning
from airlane.output.figures import Figures
from airlane.simulation.conditions import Conditions
from airlane.simulation.jitter import Incident, Tally
from airlane.simulation.outcome import Simulation
from airlane.simulation.tasks import Planning, Shaking
from airlane.simulation.traffic import check_traffic
from airlane.studies.jobs import Answer, Job
from airlane.studies.pools import Pool
from airlane_backends.solvers import solver_named
from airlane_compiler.problem import lower
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import InternalFault

#: A task shakes about so many flights, over as many runs as that takes, but never more runs than the second.
_FLIGHTS_AT_ONCE, _RUNS_AT_ONCE = 8000, 100
_POLL_SECONDS = 0.1


class Simulator:
    def __init__(self, scenario: Scenario, conditions: Conditions, options: Options) -> None:
        """Raises for what would make every run fail."""
        check_is_no_replanning(scenario, "simulate")
        check_traffic(scenario, conditions.traffic)
        if conditions.jitter and not scenario.separates:
            cause = "jitter counts losses of separation, and this scenario has `separation none`"
            raise fault(Place(scenario.name), cause, "state the minimum as a separation, and not as a rule")
        solver_named(options.solver)
        if scenario.rules or scenario.costs:
            lower(scenario)
        self._scenario, self._conditions = scenario, conditions
        self._options = replace(options, threads=1)
        is_rolling = conditions.notice is not None
        self._plans = ["rolling"] * is_rolling + ["hindsight", "first_come"]
        self._shaken = self._plans if is_rolling else ["hindsight"]
        #: By draw and plan; and by run and plan, until the run has ended.
        self._figures: dict[int, dict[str, Figures]] = defaultdict(dict)
        self._incidents: dict[int, dict[str, list[Incident] | None]] = defaultdict(dict)
        self._tallies = {plan: Tally() for plan in self._shaken}
        self._ended: list[int] = []
        self._warnings = dict.fromkeys(scenario.warnings)
        self._waiting: list[tuple[int, int, int, Planning | Shaking]] = []
        self._serials = count()
        #: How many are done, of how many, and of what.
        self.progress = 0, conditions.runs, "run"

    def run(self, pool: Pool) -> Iterator[None]:
        """Yields as each task ends."""
        pickled, finished = pickle.dumps(self._scenario), queue.SimpleQueue[Future[Answer]]()
        running: dict[Future[Answer], Planning | Shaking] = {}
        for draw in range(self._conditions.draws):
            for plan in self._plans:
                self._add(Planning(self._conditions, draw, plan, self._options))
        while self._waiting or running:
            while self._waiting and len(running) < max(pool.capacity(), 1):
                task = heapq.heappop(self._waiting)[-1]
                # The time limit is for each solve, of which a task may have many.
                future = pool.submit(Job(pickled, replace(self._options, time_limit=None), task))
                running[future] = task
                future.add_done_callback(finished.put)
            with suppress(queue.Empty):
                future = finished.get(timeout=_POLL_SECONDS)
                self._take(running.pop(future), future.result())
                yield

    def _add(self, task: Planning | Shaking) -> None:
        first_run = task.runs.start if isinstance(task, Shaking) else -1
        heapq.heappush(self._waiting, (task.draw, first_run, next(self._serials), task))

    def _runs_of(self, draw: int) -> range:
        return range(self._conditions.runs) if self._conditions.draws == 1 else range(draw, draw + 1)

    def _take(self, task: Planning | Shaking, answer: Answer) -> None:
        if answer.error:
            first, *rest = answer.error.splitlines()
            cause = f"run {task.draw + 1} failed: {first.replace(': error: ', ': ', 1)}"
            if answer.is_fault:
                raise InternalFault("\n".join([cause, *rest]))
            raise fault(
                Place(self._scenario.name), cause, "".join(x.strip() for x in rest[-1:] if "^" not in x)
            )
        found: dict[str, Any] = answer.figures
        if isinstance(task, Shaking):
            for run, incidents in zip(task.runs, found["incidents"], strict=True):
                self._incidents[run][task.plan] = incidents
            self._end(task.draw, task.runs)
        elif "next" in found:
            self._add(found["next"])
            if self._conditions.draws == 1:
                self.progress = found["next"].day.done, len(found["next"].day.batches), "batch"
        else:
            self._figures[task.draw][task.plan] = found["figures"]
            self._warnings |= dict.fromkeys(found.get("warnings", ()))
            self._shake(task, found.get("schedule"))
            self._end(task.draw, self._runs_of(task.draw))

    def _shake(self, task: Planning, schedule: Any) -> None:
        runs = self._runs_of(task.draw) if task.plan in self._shaken else range(0)
        if schedule is None or not self._conditions.jitter:
            # The schedule has passed its check, so it has no loss as it stands.
            for run in runs:
                self._incidents[run][task.plan] = None if schedule is None else []
            return
        size = min(_RUNS_AT_ONCE, max(1, _FLIGHTS_AT_ONCE // max(1, len(schedule))))
        for first in range(0, len(runs), size):
            self._add(Shaking(self._conditions, task.draw, task.plan, schedule, runs[first : first + size]))

    def _end(self, draw: int, runs: range) -> None:
        """A run counts only once every plan has had it, so that the plans are compared on the same days."""
        if len(self._figures[draw]) < len(self._plans):
            return
        for run in [each for each in runs if len(self._incidents.get(each, ())) == len(self._shaken)]:
            for plan, incidents in self._incidents.pop(run).items():
                if incidents is not None:
                    self._tallies[plan].add(run, incidents)
            self._ended.append(run)
        self.progress = len(self._ended), self._conditions.runs, "run"

    def outcome(self) -> Simulation:
        """Of the runs that have ended. With one day, also of its plans that have."""
        is_one_day, runs = self._conditions.draws == 1, sorted(self._ended)
        days = {run: self._figures[0 if is_one_day else run] for run in runs}
        planned = [self._figures[0]] if is_one_day else list(days.values())
        return Simulation(
            self._scenario, self._conditions, planned, days, self._tallies, list(self._warnings)
        )
