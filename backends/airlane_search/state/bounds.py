"""The best schedule so far, or incumbent, and the best bound: of each group and of the whole scenario."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn

import numpy as np

from airlane_backends.interface import Outcome, Request
from airlane_backends.solvers import solver_named
from airlane_backends.stages import Precision, solve_in_stages
from airlane_compiler.exact import Number
from airlane_compiler.mip import Floats, Ints, Mip
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem
from airlane_compiler.rules.linear import Atom
from airlane_search import tuning
from airlane_search.settings import InternalFault, Monitor, Settings
from airlane_search.state.groups import Group

_MILLIONTH = Fraction(1, 10**6)
_ROUNDING = 5e-16
THREAD_NAME = "airlane-search"


def precision_of(problem: Problem) -> Precision:
    """To the grain, unless that is below a millionth of the smallest price, of the unit and of 1."""
    step = max(problem.grain, _MILLIONTH * min(problem.smallest_price, problem.unit))
    resolution = max(step, Fraction(problem.smallest_price) / 100)
    return Precision(float(step / problem.unit), float(resolution / problem.unit))


class Settled(Exception):
    """There is no more to do for a group: its answer is proven, or the solve is over."""


@dataclass(frozen=True)
class Totals:
    """`cost` and `bound` are in the user's terms."""

    chosen: Options | None
    cost: float
    bound: float
    proven: bool
    #: Of the user's own variables.
    values: Sequence[Number] = ()


def solve_exactly(
    mip: Mip, deadline: float = math.inf, should_stop: Callable[[], bool] = lambda: False
) -> Floats | None:
    """For the small MIP of the user's variables. HiGHS starts sooner than SCIP."""
    return solver_named("highs")(mip, Request(deadline, should_stop, absolute_gap=1e-9)).values


class TotalBounds:
    """All groups together. Any thread may call it."""

    def __init__(self, settings: Settings, monitor: Monitor) -> None:
        self.settings = settings
        self.monitor = monitor
        #: A little before the caller's, so that a solver can hand over its last bound and count of nodes.
        self.deadline = settings.deadline - min(0.15, 0.02 * max(0.0, settings.deadline - time.monotonic()))
        self._began = time.monotonic()
        self.by_group: list[GroupBounds] = []
        #: Set once the solve is over, for whatever reason.
        self.over = threading.Event()
        self.lock = threading.RLock()
        #: The group that has no schedule, once one is proven to have none.
        self.infeasible: GroupBounds | None = None
        # Running sums, so that a report does not take longer with more groups.
        self._lower = self._upper = 0.0
        self._unserved = 0
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.threads = settings.threads or cores
        self._spare_cores = threading.Semaphore(self.threads - 1)
        self._others: list[threading.Thread] = []
        #: What any thread of the solve has raised.
        self.faults: list[BaseException] = []

    def run_beside(self, job: Callable[[], None]) -> bool:
        """Starts the job in a thread of its own if a core is spare. Says whether one was."""

        def work() -> None:
            self.attempt(job)
            self._spare_cores.release()

        if not self._spare_cores.acquire(blocking=False):
            return False
        thread = threading.Thread(target=work, name=THREAD_NAME, daemon=True)
        thread.start()
        self._others.append(thread)
        return True

    def attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Settled:
            pass
        except BaseException as fault:
            self.faults.append(fault)
            self.over.set()

    def wait_for_others(self) -> None:
        """Gives up this thread's core."""
        self._spare_cores.release()
        while self._others:
            self._others.pop().join()

    def open(self, groups: list[Group]) -> list[GroupBounds]:
        by_group = [GroupBounds(self, group) for group in groups]
        with self.lock:
            self.by_group, self._unserved = by_group, len(groups)
            self._lower = sum(each.lower for each in by_group)
        for bounds in by_group:
            if bounds.lower == math.inf:
                bounds.refute(bounds.group.flights[bounds.group.cheapest == math.inf][:1])
        return by_group

    @property
    def end_of_turn(self) -> float:
        """For a heuristic that starts now. On one core the clock decides nothing, so that a run repeats."""
        now = time.monotonic()
        return math.inf if self.threads == 1 else now + 1 + (now - self._began) / 10

    def should_stop(self) -> bool:
        return self.over.is_set() or time.monotonic() >= self.deadline

    def report(self, problem: Problem, lower_rose: float, upper_was: float, upper_is: float) -> None:
        self._lower += lower_rose
        if upper_is < upper_was:
            self._unserved -= upper_was == math.inf
            self._upper += upper_is - (0 if upper_was == math.inf else upper_was)
        bound = self.monitor.bound = _in_user_terms(problem, self._lower)
        if not self._unserved:
            cost = self.monitor.cost = _in_user_terms(problem, self._upper)
            if self.settings.gap == math.inf or (
                self.settings.gap and cost - bound <= self.settings.gap * abs(cost)
            ):
                self.over.set()

    def totals(self) -> Totals:
        with self.lock:
            by_group = self.by_group
            if not by_group:
                return Totals(None, math.inf, -math.inf, False)
            problem, parts = (
                by_group[0].group.problem,
                [each.incumbent for each in by_group if each.incumbent is not None],
            )
            values = {atom: value for each in by_group for atom, value in each.values.items()}
            return Totals(
                Options.joined(parts).by_flight() if len(parts) == len(by_group) else None,
                _in_user_terms(problem, sum(each.upper for each in by_group)),
                _in_user_terms(
                    problem, sum(each.lower - 4 * each.precision_lost * each.rounding for each in by_group)
                ),
                all(each.proven and not each.precision_lost for each in by_group),
                problem.side_constraints.var_values(problem.option_table, values),
            )


def _in_user_terms(problem: Problem, units: float) -> float:
    return float(Fraction(units) * problem.unit + problem.constant) if math.isfinite(units) else units


class GroupBounds:
    """One group. `lower` holds for every schedule of the group, whatever model it was proven on."""

    def __init__(self, total: TotalBounds, group: Group) -> None:
        self.total = total
        self.group = group
        self.precision = precision_of(group.problem)
        #: A better schedule is better by at least this.
        self.step = self.precision.step
        self._whole_steps = self.step == float(group.problem.grain / group.problem.unit)
        #: How far floating point may have moved the cost of the best schedule, or of one like it.
        self.rounding = 0.0
        self.incumbent: Options | None = None
        #: Of what the side constraints read, in the incumbent.
        self.values: dict[Atom, Number] = {}
        self.upper, self._abandoned = math.inf, False
        self.lower = float(group.cheapest.sum()) + group.least_side_cost
        #: Options that the LP has not ruled out, and the least that a schedule with each can cost.
        self.contenders: tuple[Options, Floats] | None = None
        #: Flights among which the reason for having no schedule lies.
        self.suspects: Ints = group.flights

    def noise(self, cost: float) -> float:
        """More than rounding can add to a bound of this size."""
        return self.step / 100 + 1e-12 * abs(cost) + self.rounding

    @property
    def excess(self) -> float:
        """How far a bound must pass the best cost to prove it: nothing, until the noise nears a step."""
        return 0.0 if self.incumbent is None else max(0.0, 4 * self.noise(self.upper) - self.step)

    @property
    def cutoff(self) -> float:
        """The most that a better schedule can cost."""
        return self.upper - self.step

    @property
    def proven(self) -> bool:
        return self.lower >= self.upper - self.step / 2

    @property
    def precision_lost(self) -> bool:
        """Whether the costs have more digits than floating point holds, so that `proven` is no proof."""
        return self.rounding > 2 * self.precision.tolerance

    def should_stop(self) -> bool:
        return self.proven or self._abandoned or self.total.should_stop()

    def checkpoint(self) -> None:
        if self.should_stop():
            raise Settled

    def offer(self, chosen: Options) -> bool:
        """Takes one option for each flight, none in conflict. Says whether they are the best yet."""
        chosen = chosen.by_flight()
        if len(chosen) != len(self.group) or (chosen.flight != self.group.flights).any():
            raise InternalFault("a solution does not give each flight one option")
        side, problem = self.group.side_constraints, self.group.problem
        solve = partial(solve_exactly, deadline=self.total.deadline, should_stop=self.total.should_stop)
        if (values := side.values_for(problem.option_table, chosen, solve) if side else {}) is None:
            return False
        own = float(chosen.cost.sum())
        cost = own + float(side.objective.at(values) / problem.unit)
        with self.total.lock:
            if cost >= self.upper - self.step / 2:
                return False
            self.rounding = _ROUNDING * (float(abs(chosen.cost).sum()) + abs(cost - own))
            if cost < self.lower - 2 * self.precision.tolerance - self.noise(cost):
                raise InternalFault("a schedule costs less than the bound that was proven")
            previous, self.incumbent, self.upper = self.upper, chosen, cost
            self.values = values
            self.total.report(self.group.problem, 0, previous, cost)
        return True

    def prove(self, bound: float) -> None:
        """Takes a bound on every schedule that is better than the best so far."""
        with self.total.lock:
            if bound == math.inf and self.incumbent is None:
                self.refute(self.suspects)
                return
            if bound > self.cutoff + self.noise(self.cutoff):
                bound = self.upper
            elif math.isfinite(bound) and self._whole_steps:
                bound = math.ceil((bound - self.noise(bound)) / self.step) * self.step
            if min(bound, self.upper) > self.lower:
                previous, self.lower = self.lower, min(bound, self.upper)
                self.total.report(self.group.problem, self.lower - previous, self.upper, self.upper)

    def refute(self, suspects: Ints) -> None:
        """Takes a proof that the group has no schedule."""
        with self.total.lock:
            if self.incumbent is not None:
                raise InternalFault("a scenario with a schedule was proven to have none")
            self.suspects = suspects
            self.total.infeasible = self.total.infeasible or self
            self.total.over.set()

    def closest_options(self) -> Options:
        """The incumbent's, and a few for each flight that came closest to making as good a schedule."""
        assert self.incumbent is not None
        options, floors = self.contenders or (self.incumbent, np.zeros(len(self.incumbent)))
        closest = np.argsort(floors, kind="stable")[: tuning.NEIGHBOURHOOD_OPTIONS * len(self.group)]
        closest = closest[floors[closest] <= self.upper + self.noise(self.upper)]
        return Options.joined([self.incumbent, options[closest]])

    def give_up(self) -> NoReturn:
        self.note("the solver's tolerance or options leave this schedule unproven")
        self._abandoned = True
        raise Settled

    def stage(self, name: str) -> None:
        self.total.monitor.stage = name

    def note(self, line: str) -> None:
        """For --verbose. Small groups are too many to tell of."""
        if len(self.group) >= 10 or len(self.total.by_group) <= 3:
            unit = float(self.group.problem.unit)
            best = "none" if self.incumbent is None else f"{self.upper * unit:.10g}"
            self.total.monitor.note(
                f"{len(self.group):,} flights: {line}; best {best}, bound {self.lower * unit:.10g}"
            )

    def run_solver(self, mip: Mip, deadline: float = math.inf, **details: Any) -> Outcome:
        """Looks for schedules that beat the best. `on_solution` must offer each. The bound can be trusted."""
        settings = self.total.settings
        request = Request(min(deadline, self.total.deadline), self.should_stop, seed=settings.seed, **details)
        # Heuristics make many small solves, which would drown the log.
        request = replace(request, log=settings.log if request.node_limit is None else None)
        solver = solver_named(settings.solver)
        solver = settings.solver_options.applied_to(solver) if settings.solver_options else solver
        outcome = solve_in_stages(solver, mip, request, self.precision, lambda: self.upper)
        self.total.monitor.nodes += outcome.nodes
        return outcome
