"""Why each moved flight is not at its request, for all of them at once and without a solve.

Each request is tried with the other flights where they are. Of the rules and costs, only the terms that read
the flight are worked out again, so all flights together take about as long as a few checks.
"""

import math
import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import Any, Literal, NamedTuple

from airlane.explaining.granting import OneGranted
from airlane.explaining.surroundings import Block
from airlane.explaining.why import request_on_a_step
from airlane.results.entries import assignments_of
from airlane.results.result import Result
from airlane_compiler.rules.normal_form import Constraint, constraints_of
from airlane_dsl.checking.breaches import instance_of
from airlane_dsl.checking.checker import change_of, evaluator_of, is_replanned, own_faults
from airlane_dsl.checking.conflicts.encounters import encounters
from airlane_dsl.checking.evaluation import Bindings
from airlane_dsl.checking.separation import separations
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.costs import PRICED
from airlane_dsl.model.expressions import (
    Number,
)
from airlane_dsl.model.scenario import TOTAL, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule
from airlane_dsl.notation.values import size, tidy
from airlane_dsl.wording import figure, listed, when

#: Of one rule, a motive names this many instances, and quotes this many characters.
_MOST_INSTANCES, _MOST_QUOTED = 3, 160


class Motive(NamedTuple):
    """`forbidden` holds whatever the other flights do, and `blocked` and `free` where they now are."""

    kind: Literal["frozen", "step", "forbidden", "blocked", "free", "unknown"]
    #: Whole sentences. The last leads up to the blocks, if there are any.
    text: str
    blocks: Sequence[Block] = ()
    #: What a free request would add to the total.
    adds: Number | None = None


_UNKNOWN = Motive("unknown", "This was not worked out for the report. Ask with --why.")


def motives_of(scenario: Scenario, result: Result, deadline: float = math.inf) -> dict[int, Motive]:
    """By the index of each flight that is moved or dropped. Those left at the deadline are `unknown`."""
    moved = [at for at, row in enumerate(result.flights) if row.dropped or row.changes or row.alternative]
    found = dict.fromkeys(moved, _UNKNOWN)
    if moved and time.monotonic() < deadline:
        inquiry = _Inquiry(scenario, result, moved)
        for index in moved:
            if time.monotonic() >= deadline:
                break
            # An expression need not have a value at a request.
            with suppress(ScenarioError):
                found[index] = inquiry.motive(index)
    return found


class _Inquiry:
    def __init__(self, scenario: Scenario, result: Result, moved: Sequence[int]) -> None:
        self._scenario, self._result = scenario, result
        self._schedule = schedule = assignments_of(result) or []
        self._requests = {at: request_on_a_step(scenario, scenario.flights[at]).place for at in moved}
        self._holders = (_holders_on_routes if scenario.geometry else _holders_on_lanes)(
            scenario, schedule, self._requests
        )
        self._lanes = [frozenset(direction.lanes) for direction in scenario.directions]
        # A schedule that breaks a rule may leave the variables without values.
        values = [tidy(Fraction(each).limit_denominator(10**9)) for each in result.variables.values()]
        rules = [each for each in constraints_of(scenario) if values or not each.instances.reads_vars]
        self._own_rules = [each for each in rules if each.kind == "single"]
        self._shared_rules = [each for each in rules if each.kind != "single"]
        self._costs = {
            name: cost
            for name, cost in zip(scenario.cost_names, scenario.costs, strict=True)
            if values or not any(part.reads_vars for part in cost.parts)
        }
        if rules or self._costs:
            granted = [self._requests.get(index, got) for index, got in enumerate(schedule)]
            self._now = evaluator_of(scenario, schedule, values=values)
            self._trial = OneGranted(scenario, self._now, evaluator_of(scenario, granted, values=values))

    def motive(self, index: int) -> Motive:
        scenario, flight = self._scenario, self._scenario.flights[index]
        got, request = self._schedule[index], self._requests[index]
        if got and scenario.frozen.get(index) == got:
            entered = f"It entered at {when(scenario, got.time)}"
            return Motive("frozen", f"{entered}, so it is frozen as the earlier schedule had it.")
        its_request = "its request"
        if request.time != flight.time:
            steps = f"steps of {figure(scenario.step)} min"
            if got and got.path == request.path and size(got.time - flight.time) < scenario.step:
                return Motive("step", f"Entries come in {steps}, and its request lies between two.")
            its_request += f" (at {when(scenario, request.time)}, since entries come in {steps})"

        change = change_of(scenario, index, request)
        faults = list(own_faults(scenario, index, request, change, self._lanes[flight.direction]))
        if index in scenario.under_way and faults and faults[0][0] == "frozen":
            return Motive("frozen", f"It {faults[0][1]}.")
        blocks = [
            Block("closed" if kind == "lane" else "limit", None, f"as requested, {flight.name} {words}")
            for kind, words in faults
        ]
        if blocks := blocks + self._broken(self._own_rules, index, is_sure=not blocks):
            return Motive("forbidden", f"Whatever the other flights do, {its_request} is ruled out:", blocks)

        before, after = (_prices(scenario, index, each) for each in (got, request))
        rises: dict[str, Number] = {name: after[name] - before[name] for name in before}
        blocks = self._holders[index] or self._broken(self._shared_rules, index)
        if not blocks:
            return self._free(index, its_request, rises)
        lead = "It makes room. With"
        if sum(rises.values()) > 0:
            lead = f"It pays less so: it saves {self._savings(index, rises)}. Besides, with"
        elif got is None and self._result.status == "optimal":
            lead = "No free place is better than the drop. With"
        return Motive("blocked", f"{lead} {self._the_rest(blocks)}, {its_request} is blocked by:", blocks)

    def _the_rest(self, blocks: Sequence[Block] = ()) -> str:
        reads_vars = self._scenario.vars and not any(each.kind == "flight" for each in blocks)
        return f"the other flights {'and the variables as' if reads_vars else 'where'} they are"

    def _broken(self, rules: Sequence[Constraint], index: int, is_sure: bool = True) -> list[Block]:
        """Unless `is_sure` that the request is within the flight's limits, a rule need not have a value."""
        blocks: list[Block] = []
        for each in rules:
            with suppress(*[ScenarioError] * (not is_sure)):
                instances = self._trial.granting(index).broken(each.instances)
                blocks += (self._block(each, index, found) for found in islice(instances, _MOST_INSTANCES))
        return list(dict.fromkeys(blocks))

    def _block(self, constraint: Constraint, index: int, bindings: Bindings) -> Block:
        rule, scenario = constraint.rule, self._scenario
        if rule.is_closure:
            return Block("closed", rule.name, f"the closure ({rule.shown_name})")
        words = instance_of(scenario, constraint.instances, bindings)[1]
        others = [each for each in words if each != scenario.flights[index].name]
        message = f"rule {rule.name}" + f", for {', '.join(others)}" * bool(others)
        if cap := constraint.cap:
            load = _rounded(self._trial.closure(cap.load)(bindings))
            return Block("rule", rule.name, f"the cap of {message}, which would come to {load}")
        quoted = " ".join(rule.text.partition(": ")[2].split())
        quoted = quoted[:_MOST_QUOTED] + "..." * (len(quoted) > _MOST_QUOTED)
        return Block("rule", rule.name, message + f" ({quoted})" * bool(quoted))

    def _free(self, index: int, its_request: str, rises: dict[str, Number]) -> Motive:
        scenario, result = self._scenario, self._result
        for name, cost in self._costs.items():
            trial = self._trial.granting(index)
            rises[name] = sum(trial.closure(part)({}) - self._now.closure(part)({}) for part in cost.parts)
        adds = tidy(sum(rises.values()))
        ranked = ((name, adds if name == TOTAL else rises.get(name, 0)) for name in scenario.objectives)
        priority, rise = next((each for each in ranked if each[1]), (TOTAL, adds))
        state = "breaks nothing more" if result.violations else "is free"
        text = f"With {self._the_rest()}, {its_request} {state}"
        if priority != TOTAL:
            text += f", {'but would worsen' if rise > 0 else 'and would improve'} the priority {priority}."
        elif rise > 0:
            text = f"It is cheaper so: it saves {self._savings(index, rises)}. {text}"
            text += f", but would add {self._money(rise)} to the total."
        elif rise < 0:
            text += f", and would take {self._money(-rise)} off the total."
        else:
            text += ", at the same total: it is a tie."
        if rise <= 0 and result.violations is not None:
            text += " This schedule was given, not optimised."
        elif rise < 0 and result.status != "optimal":
            text += " This schedule is not proven the best."
        if (
            (earlier := scenario.earlier)
            and index in earlier.assignments
            and not result.flights[index].replanned
        ):
            text = f"It keeps what the earlier schedule gave it. {text}"
        return Motive("free", text, adds=adds)

    def _savings(self, index: int, rises: Mapping[str, Number]) -> str:
        """What the request would raise, the largest first."""
        row = self._result.flights[index]

        def saving(name: str) -> str:
            money = self._money(rises[name])
            if cost := self._costs.get(name):
                return f"{money} under the {'soft rule' if cost.soft else 'cost'} {cost.name}"
            if name == "fuel":
                return f"{_rounded(-(row.extra_fuel or 0))} kg of fuel"
            if name == "flight_time":
                return f"{_rounded(-(row.extra_time or 0))} min of flight time"
            words = {"replan": "a change of plan", "alternative": "its alternative"}.get(name, name)
            return f"{money} on the price of {words}"

        return listed(saving(name) for name in sorted(rises, key=lambda x: -rises[x]) if rises[name] > 0)

    def _money(self, amount: Number) -> str:
        return f"{_rounded(amount)} {self._scenario.unit}".rstrip()


def _rounded(number: Number | float) -> str:
    return figure(round(float(number), 2) or number)


def _prices(scenario: Scenario, index: int, got: Assignment | None) -> dict[str, Number]:
    """What the flight adds to each entry of the costs that its own prices give."""
    flight, change = scenario.flights[index], change_of(scenario, index, got)
    amounts: dict[str, Any] = change._asdict()
    amounts |= {"dropped": got is None, "replanned": is_replanned(scenario, index, got)}
    prices = {name: (getattr(flight, f"{name}_cost") or 0) * amounts[PRICED[name]] for name in PRICED}
    prices["alternative"] = flight.alternatives[got.alternative - 1].cost if got and got.alternative else 0
    return {name: prices[name] for name in scenario.price_names}


def _holders_on_routes(
    scenario: Scenario, schedule: Schedule, requests: Mapping[int, Assignment]
) -> dict[int, list[Block]]:
    placed = [*requests.items(), *((index, got) for index, got in enumerate(schedule) if got)]
    found = defaultdict(list)
    for met in encounters(scenario, placed, trials=len(requests)):
        own, other = (placed[each][0] for each in sorted(met[:2]))
        name = scenario.flights[other].name
        found[own].append(Block("flight", name, f"{name} (they {met.manner} {met.where(scenario)})"))
    return found


def _holders_on_lanes(
    scenario: Scenario, schedule: Schedule, requests: Mapping[int, Assignment]
) -> dict[int, list[Block]]:
    minima = separations(scenario)
    lanes: dict[object, dict[int, list[tuple[Number, int]]]] = defaultdict(lambda: defaultdict(list))
    for minute, index, lane in sorted((got.time, at, got[:2]) for at, got in enumerate(schedule) if got):
        lanes[lane][minima.kinds[index]].append((minute, index))
    found = defaultdict(list)
    for index, request in requests.items():
        near = []
        for alike in lanes[request[:2]].values():
            if (sample := next((other for _, other in alike if other != index), None)) is not None:
                first = bisect_right(alike, (request.time - minima.between(sample, index), math.inf))
                near += alike[first : bisect_left(alike, (request.time + minima.between(index, sample),))]
        for minute, other in sorted(near):
            if other != index:
                name = scenario.flights[other].name
                found[index].append(Block("flight", name, f"{name} at {when(scenario, minute)}"))
    return found
