"""Each cap with its use. A cap is a rule that holds a total over flights at or below a limit."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from airlane.reporting.entries import Traffic
from airlane.reporting.times import Calendar, Columns, TimeAxis
from airlane_compiler.rules.normal_form import Constraint, normal_form
from airlane_dsl.checking.breaches import instance_of
from airlane_dsl.checking.checker import evaluator_of, request_of
from airlane_dsl.checking.evaluation import Bindings, Evaluator
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import Node
from airlane_dsl.model.monotony import counted_if
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.values import tidy

#: Of one rule, this many instances are worked out, and this many bars or charts are drawn.
MOST_INSTANCES, _MOST_SHOWN = 5_000, 12
#: A cap that repeats over time is a chart from this many instances on.
_LEAST_COLUMNS = 4
_WIDE, _NARROW, _LEFT, _RIGHT = 1120, 544, 50, 24


class Use(NamedTuple):
    #: The values of the rule's variables, but for `minute`.
    label: str
    #: The value of the rule's variable for time, if it has one.
    minute: float | None
    limit: float
    #: None without a schedule.
    used: float | None
    #: What granting every request would use. None if the rule has no value then.
    requested: float | None

    @property
    def is_full(self) -> bool:
        return self.used is not None and self.used >= self.limit

    @property
    def is_exceeded(self) -> bool:
        return self.used is not None and self.used > self.limit

    @property
    def is_overbooked(self) -> bool:
        return self.requested is not None and self.requested > self.limit

    @property
    def used_if_full(self) -> float:
        return (self.used or 0) * self.is_full

    @property
    def most(self) -> float:
        return max(self.limit, self.used or 0, self.requested or 0)


class Series(NamedTuple):
    label: str
    width: int
    chart: Columns
    uses: list[Use]


@dataclass(frozen=True)
class Cap:
    name: str
    uses: list[Use]
    #: The tightest, drawn either as bars or as charts over time.
    bars: list[Use]
    charts: list[Series]
    left_out: int

    @property
    def is_reached(self) -> bool:
        return any(use.is_full for use in self.uses)


def caps_of(traffic: Traffic) -> list[Cap]:
    scenario, result, assigned = traffic.scenario, traffic.result, traffic.schedule
    rules = [*scenario.rules, *(cost.soft for cost in scenario.costs if cost.soft)]
    # Without a schedule, the variables have no values.
    rules = [rule for rule in rules if result.variables or not rule.instances.reads_vars]
    constraints = (each for rule in rules for each in normal_form(scenario, rule, keep_caps=True))
    found = [each for each in constraints if each.cap]
    if not found:
        return []
    values = [tidy(Fraction(each).limit_denominator(10**9)) for each in result.variables.values()]
    requests = evaluator_of(scenario, list(map(request_of, scenario.flights)), values=values)
    schedule = None if assigned is None else evaluator_of(scenario, assigned, values=values)
    caps = []
    for constraint in found:
        uses: list[Use] = []
        # A rule need not have a value at a request that cannot be granted.
        with suppress(ScenarioError):
            uses += islice(_uses(scenario, constraint, schedule, requests), MOST_INSTANCES)
        if uses:
            caps.append(_cap(constraint.rule.name, uses, traffic.calendar))
    return caps


def _uses(
    scenario: Scenario, constraint: Constraint, schedule: Evaluator | None, requests: Evaluator
) -> Iterator[Use]:
    evaluator, loops, cap = schedule or requests, constraint.instances.loops, constraint.cap
    assert cap is not None
    variables = [name for loop in loops for name in loop.variables]
    timed = next((loop.variables[0] for loop in reversed(loops) if loop.unit == "time"), None)
    for bindings in evaluator.terms(constraint.instances, {}):
        if any(evaluator.closure(each)(bindings) for each in cap.exemptions):
            continue
        limit = evaluator.closure(cap.limit)(bindings)
        if counted_if(cap.load) is not None:
            limit = math.ceil(limit) - 1 if cap.is_strict else math.floor(limit)
        words = zip(variables, instance_of(scenario, constraint.instances, bindings)[1], strict=True)
        yield Use(
            ", ".join(word.split(" = ", 1)[-1] for name, word in words if name != timed),
            None if timed is None else float(bindings[timed]),
            float(limit),
            _value(schedule, cap.load, bindings) if schedule else None,
            _value(requests, cap.load, bindings),
        )


def _value(evaluator: Evaluator, node: Node, bindings: Bindings) -> float | None:
    try:
        return float(evaluator.closure(node)(bindings))
    except ScenarioError:
        return None


def _cap(name: str, uses: list[Use], calendar: Calendar) -> Cap:
    by_label: dict[str, dict[float, Use]] = defaultdict(dict)
    for use in uses:
        if use.minute is not None:
            by_label[use.label][use.minute] = use
    series = [[own[minute] for minute in sorted(own)] for own in by_label.values()]
    if sum(map(len, series)) < len(uses) or min(map(len, series)) < _LEAST_COLUMNS:
        bars = [_with_time(use, calendar) for (use,) in _tightest([[use] for use in uses])]
        return Cap(name, uses, bars, [], len(uses) - len(bars))
    most, width = max(use.most for use in uses), _WIDE if len(series) == 1 else _NARROW
    charts = []
    for own in _tightest(series):
        starts = [use.minute or 0 for use in own]
        edges = [*starts, starts[-1] + min(after - before for before, after in pairwise(starts))]
        axis = TimeAxis(calendar, edges[0], edges[-1], _LEFT, width - _RIGHT)
        charts.append(
            Series(own[0].label, width, Columns(axis, edges, most, 110 if width == _WIDE else 70), own)
        )
    return Cap(name, uses, [], charts, len(series) - len(charts))


def _tightest(groups: Sequence[list[Use]]) -> list[list[Use]]:
    """Those with the least room, in the rule's own order."""

    def room(index: int) -> float:
        return min(
            use.limit - ((use.requested or 0) if use.used is None else use.used) for use in groups[index]
        )

    return [groups[index] for index in sorted(sorted(range(len(groups)), key=room)[:_MOST_SHOWN])]


def _with_time(use: Use, calendar: Calendar) -> Use:
    if use.minute is None:
        return use
    return use._replace(label=", ".join(filter(None, [use.label, calendar.moment(use.minute)])))
