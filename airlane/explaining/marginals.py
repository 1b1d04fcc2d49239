"""What each rule costs: the saving with one more in every instance of a cap, or else without the rule."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from airlane.results.result import Marginal, Result
from airlane.solving.supervisor import run
from airlane_compiler.problem import lower
from airlane_compiler.rules.normal_form import Constraint, normal_form
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import Apply, Constant, any_of
from airlane_dsl.model.scenario import Cost, Rule, Scenario
from airlane_dsl.wording import plain
from airlane_search.settings import Monitor, Settings

#: Figures of a result are floats, so their differences are rounded to this many decimals.
_DECIMALS = 9


def marginals_of(scenario: Scenario, result: Result, settings: Settings, monitor: Monitor) -> list[Marginal]:
    """`result` holds a schedule, from which each solve starts. The solves share the time that is left."""
    variations, found = list(_variations(scenario)), []
    for position, (statement, change, eased) in enumerate(variations):
        monitor.stage, now = f"easing {statement.name}", time.monotonic()
        share = replace(settings, deadline=now + (settings.deadline - now) / (len(variations) - position))
        # The schedule stays valid under an eased rule, so even with no time there is a saving of 0.
        other = replace(result, status="feasible", bound=None)
        if isinstance(statement, Rule) and statement.name not in lower(scenario).binding_rules:
            found.append(Marginal(statement.name, 0, change, True, 0, 0))
            continue
        if not monitor.stop.is_set() and now < settings.deadline:
            # An expression may have no value on an option that only this rule kept away.
            with suppress(ScenarioError):
                solved = run(eased, share, Monitor(stop=monitor.stop, note=monitor.note), result.schedule)
                other = other if solved.cost is None else solved
        found.append(_marginal(statement.name, change, result, other))
    return found


def _variations(scenario: Scenario) -> Iterator[tuple[Rule | Cost, str, Scenario]]:
    for rule in scenario.rules:
        constraints = normal_form(scenario, rule, keep_caps=True)
        is_cap = any(each.kind == "cap" for each in constraints)
        eased = list(map(_with_one_more, constraints)) if is_cap else []
        rules = tuple(new for each in scenario.rules for new in (eased if each is rule else [each]))
        yield rule, "one more" if is_cap else "removed", replace(scenario, rules=rules)
    for cost in scenario.costs:
        if cost.soft:
            costs = tuple(
                replace(each, parts=(), soft=None) if each is cost else each for each in scenario.costs
            )
            yield cost, "removed", replace(scenario, costs=costs)


def _with_one_more(constraint: Constraint) -> Rule:
    cap, place = constraint.cap, constraint.rule.place
    if cap is None:
        return replace(constraint.rule, instances=constraint.instances)
    limit = Apply(place, "+", (cap.limit, Constant(place, 1)))
    body = any_of(place, [*cap.exemptions, Apply(place, "<" if cap.is_strict else "<=", (cap.load, limit))])
    return replace(constraint.rule, instances=replace(constraint.instances, body=body))


def _marginal(name: str, change: str, before: Result, after: Result) -> Marginal:
    def less(one: float | None, other: float | None) -> float | None:
        return None if one is None or other is None else plain(round(one - other, _DECIMALS))

    saving, is_proven = less(before.cost, after.cost), before.status == after.status == "optimal"
    assert saving is not None
    pairs = zip(before.objectives, after.objectives, strict=True)
    priorities = {one.name: less(one.cost, other.cost) or 0 for one, other in pairs}
    if is_proven:
        return Marginal(name, saving, change, True, saving, saving, priorities)
    if len(priorities) > 1:
        # A bound on the total holds only once the priorities before it are settled.
        return Marginal(name, saving, change, False, None, None, priorities)
    least = max(0, less(before.bound, after.cost) or 0)
    return Marginal(name, max(0, saving), change, False, least, less(before.cost, after.bound))
