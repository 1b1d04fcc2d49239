"""Checks and prices a schedule that comes without the values of the user's own variables."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from airlane_dsl.checking.checker import check
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule, Verdict, Violation
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import listed


def judge(scenario: Scenario, schedule: Schedule, given: Mapping[str, float] | None = None) -> Verdict:
    """The variables take the given values if all are there, and else the best for this schedule."""
    if not scenario.vars:
        return check(scenario, schedule)
    if given and all(var.name in given for var in scenario.vars):
        values = [tidy(Fraction(given[var.name]).limit_denominator(10**9)) for var in scenario.vars]
        return check(scenario, schedule, values)
    from airlane_compiler.priorities import priority_of, safe_weights, weighted
    from airlane_compiler.problem import lower
    from airlane_search.state.bounds import solve_exactly

    priced = scenario
    if len(scenario.objectives) > 1:
        priced = weighted(
            scenario, safe_weights([priority_of(scenario, name) for name in scenario.objectives])[0]
        )
    problem = lower(priced)
    chosen = problem.option_table.options_of(schedule)
    is_whole = len(chosen) == len(schedule)
    side, table = problem.side_constraints, problem.option_table
    if is_whole and (best := side.with_vars().values_for(table, chosen, solve_exactly)) is not None:
        return check(scenario, schedule, side.var_values(table, best))
    verdict = check(scenario, schedule)
    if verdict.violations and not is_whole:
        return verdict
    names = [rule.name for rule in scenario.rules if rule.instances.reads_vars]
    message = (
        f"no values of the variables keep rule{'s' * (len(names) > 1)} {listed(names)} with this schedule"
    )
    return replace(
        verdict, violations=(*verdict.violations, Violation("rule", (), message, next(iter(names), None)))
    )
