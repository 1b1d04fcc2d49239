"""Chooses one flight's option among the free ones, by price and by the rules across flights."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from airlane.baseline.partial import PartialSchedule
from airlane.baseline.rules import Instance, instances_by_flight, is_across
from airlane_compiler.expressions.evaluator import ArrayEvaluator, Batch, Context
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.table import Options
from airlane_compiler.problem import Problem
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import Node, Number
from airlane_dsl.model.scenario import Scenario


class _Candidate(NamedTuple):
    #: In grains.
    cost: Number
    #: Delay, level and track; then how far it is from the request in other ways.
    ties: tuple[int, ...]
    position: int
    cell: tuple[int, int]


class Chooser:
    def __init__(
        self, scenario: Scenario, problem: Problem, frozen: Sequence[int], order: Sequence[int]
    ) -> None:
        self._grid, self._grain = problem.grid, problem.grain
        self._grains_per_unit = float(problem.unit / problem.grain)
        self._partial = PartialSchedule(problem.grid)
        self._arrays = ArrayEvaluator(problem.scenario)
        hard = [rule.instances for rule in scenario.rules if is_across(rule)]
        soft = [part for cost in scenario.costs if is_across(cost.soft) for part in cost.parts]
        self._hard, self._soft = (
            instances_by_flight(self._partial, rules, [*frozen, *order]) for rules in (hard, soft)
        )
        for flight in frozen:
            self._partial.settle(flight, (-1, 0))

    def choose(self, flight: int, free: Options) -> int | None:
        """Settles the flight, and gives the position of its option."""
        hard, soft = self._hard.pop(flight, []), self._soft.pop(flight, [])
        paid = sum(each.least_price() for each in soft)

        def penalty() -> Number:
            return Fraction(sum(each.least_price() for each in soft) - paid, self._grain) if soft else 0

        choice = self._cheapest(flight, free, hard, penalty)
        if choice is None and hard:
            # What stays broken without the flight, such as a least count, is no reason to leave it out.
            self._partial.settle(flight, None)
            within_reach = [each for each in hard if not each.is_broken()]
            if len(within_reach) < len(hard):
                choice = self._cheapest(flight, free, within_reach, penalty)
        self._partial.settle(flight, choice.cell if choice else None)
        return choice.position if choice else None

    def _cheapest(
        self, flight: int, free: Options, hard: list[Instance], penalty: Callable[[], Number]
    ) -> _Candidate | None:
        """`penalty` gives the price of the soft rules that the flight breaks where it is settled."""
        best, passed_over = None, np.zeros(len(free), bool)
        for candidate in self._by_preference(flight, free, passed_over):
            if best and candidate > best:
                break
            self._partial.settle(flight, candidate.cell)
            broken = next((at for at, each in enumerate(hard) if each.is_broken()), None)
            if broken is not None:
                # The next option is likely to break the same one.
                hard.insert(0, hard.pop(broken))
                passed_over |= self._alike(flight, free, candidate, hard[0].is_broken)
                continue
            priced = candidate._replace(cost=candidate.cost + penalty())
            if priced == candidate:
                return candidate
            best = min(best or priced, priced)
            passed_over |= self._alike(flight, free, candidate, penalty)
        return best

    def _alike(self, flight: int, free: Options, candidate: _Candidate, test: Callable[[], object]) -> Flags:
        """The options on which the test reads what it reads on the candidate, and so has its outcome.

        A full hour on one track then takes one test, and not one for each of its levels and minutes.
        """
        partial, (sheet, row) = self._partial, self._grid.locate(flight)
        partial.settle(flight, candidate.cell)
        trace: list[tuple[Node, Any]] = []
        partial.trace = trace
        test()
        partial.trace = None
        batch = Batch(np.full((1, 1, 1), flight), sheet, np.array([row]))
        alike = np.isfinite(sheet.cost[row : row + 1]) & sheet.flown
        for node, bindings in trace:
            (decider,) = node.deciders
            if bindings.get(decider, decider) != flight:
                continue
            try:
                # Each part is read only where those before it came out the same.
                values = self._arrays.value(node, Context({**bindings, decider: batch}, (alike,))).numerators
            except ScenarioError:
                return np.zeros(len(free), bool)
            values = np.broadcast_to(values, alike.shape)
            alike = alike & (values == values[(0, *candidate.cell)])
        return np.asarray(alike[(0, *self._grid.cells(sheet, free)[1:])])

    def _by_preference(self, flight: int, free: Options, passed_over: Flags) -> Iterator[_Candidate]:
        """`passed_over` may grow on the way."""
        sheet, _ = self._grid.locate(flight)
        _, lanes, times = cells = self._grid.cells(sheet, free)

        def values(name: str) -> Ints:
            return np.broadcast_to(sheet.decision(name).numerators, sheet.shape)[cells]

        cost = np.rint(free.cost * self._grains_per_unit)
        delay, level, early = map(values, ("delay", "level", "early"))
        mach_change = values("mach_change") if self._grid.scenario.geometry else 0 * early

        def candidate(at: int) -> _Candidate:
            got = self._grid.assignment(flight, int(free.lane[at]), int(free.tick[at]))
            assert got is not None
            ties = delay[at], level[at], got.track or 0, abs(got.shift), got.shift, mach_change[at], early[at]
            return _Candidate(int(cost[at]), ties, at, (int(lanes[at]), int(times[at])))

        ranked = (at for at in np.lexsort((level, delay, cost)).tolist() if not passed_over[at])
        for _, equals in groupby(ranked, lambda at: (cost[at], delay[at], level[at])):
            yield from (each for each in sorted(map(candidate, equals)) if not passed_over[each.position])
