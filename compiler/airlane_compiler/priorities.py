"""The priorities of `minimize` as one objective with weights, or as ceilings on those that are settled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from airlane_compiler.problem import lower
from airlane_compiler.rules.normal_form import normal_form
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.costs import PRICED, sum_of
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Constant,
    Number,
)
from airlane_dsl.model.scenario import TOTAL, Flight, Rule, Scenario

#: Doubles hold 15 digits, and a solver needs some of them for its tolerance.
MOST_STEPS = 10**13


class Priority(NamedTuple):
    """Its value lies from `low` to `high`, and two values differ by a multiple of `grain`."""

    name: str
    low: Number
    high: Number
    grain: Number
    #: Whether it is a sum of what each flight's option costs.
    is_additive: bool


def priority_of(scenario: Scenario, name: str) -> Priority:
    # Rules across flights only take schedules away, but they bear on the grain of a real variable.
    rules = tuple(
        rule
        for rule in scenario.rules
        if rule.instances.reads_vars or all(each.kind == "single" for each in normal_form(scenario, rule))
    )
    problem = lower(replace(weighted(scenario, {name: 1}), rules=rules).without_separation())
    ends = [Fraction(0), Fraction(0)]
    for block in problem.option_table.blocks:
        served = np.isfinite(block.cheapest)
        dearest = np.max(block.cost, axis=(1, 2), where=np.isfinite(block.cost), initial=-np.inf)
        for end, costs in enumerate((block.cheapest, dearest)):
            ends[end] += Fraction(float(costs[served].sum())) * problem.unit
    objective, grain = problem.side_constraints.objective, problem.grain
    low, high = (round(end / grain) * grain + problem.constant for end in ends)
    return Priority(name, low + objective.low, high + objective.high, grain, not objective.terms)


def safe_weights(priorities: Sequence[Priority]) -> tuple[dict[str, Number], Number]:
    """One grain of each outweighs all that those after it can change. Also gives the range, in grains."""
    weights: dict[str, Number] = {}
    swing: Number = 0
    finest = min(priority.grain for priority in priorities)
    for priority in reversed(priorities):
        weights[priority.name] = swing // priority.grain + 1
        swing += weights[priority.name] * (priority.high - priority.low)
    return weights, swing // finest


def as_one_objective(scenario: Scenario) -> Scenario:
    """With the same optima. Raises `ScenarioError` if floating point cannot tell them from the rest."""
    return weighted(scenario, weights_of(scenario)) if len(scenario.objectives) > 1 else scenario


@cached_with_scenario
def weights_of(scenario: Scenario) -> dict[str, Number]:
    weights, steps = safe_weights([priority_of(scenario, name) for name in scenario.objectives])
    if steps > MOST_STEPS:
        cause = "one model cannot hold these priorities: with safe weights, its objective needs "
        cause += f"{len(str(steps))} digits, and floating point leaves a solver 13"
        hint = "export each priority alone, with rules that hold those before; or use airlane solve"
        raise fault(Place(scenario.name), cause, hint)
    return weights


def weighted(scenario: Scenario, weights: Mapping[str, Number]) -> Scenario:
    """Each entry of `costs` counts with its weight, and with that of the total."""

    def weight(name: str) -> Number:
        return weights.get(TOTAL, 0) + (weights.get(name, 0) if name != TOTAL else 0)

    factors = {f"{name}_cost": weight(name) for name in PRICED if name in scenario.price_names}
    factors = {attribute: factor for attribute, factor in factors.items() if factor != 1}

    def priced(flight: Flight) -> Flight:
        prices = {
            name: price * factor for name, factor in factors.items() if (price := getattr(flight, name))
        }
        rows = tuple(row._replace(cost=row.cost * weight("alternative")) for row in flight.alternatives)
        return replace(flight, alternatives=rows, **prices)

    costs = [
        replace(cost, parts=tuple(_times(part, weight(name)) for part in cost.parts))
        for name, cost in zip(scenario.cost_names, scenario.costs, strict=True)
        if weight(name)
    ]
    return replace(scenario, flights=tuple(map(priced, scenario.flights)), costs=tuple(costs), objectives=())


def _times(part: Aggregate, factor: Number) -> Aggregate:
    body = Apply(part.place, "*", (Constant(part.place, factor), part.body))
    return part if factor == 1 else replace(part, body=body)


def ceiling(scenario: Scenario, name: str, most: Number) -> Rule:
    """The rule that keeps an entry of `costs`, or their total, at or below a value."""
    place = Place(scenario.name)
    entries = (each for each in scenario.price_names if name in (each, TOTAL))
    costs = (
        cost
        for entry, cost in zip(scenario.cost_names, scenario.costs, strict=True)
        if name in (entry, TOTAL)
    )
    holds = Apply(place, "<=", (sum_of(place, scenario.flights, entries, costs), Constant(place, most)))
    return Rule(f"priority {name}", place, Aggregate(place, "all", (), None, holds), is_excusable=False)
