"""Gives one formulation of the whole scenario to the solver."""

from airlane_compiler.formulations import formulate
from airlane_compiler.problem import Problem
from airlane_search.state.bounds import TotalBounds
from airlane_search.state.groups import whole


def solve_directly(problem: Problem, total: TotalBounds, formulation: str) -> None:
    problem = problem.with_rules_as_rows
    (bounds,) = total.open([whole(problem)])
    if total.should_stop():
        return
    if total.settings.formulation == "auto":
        bounds.contenders = bounds.group.options()
    bounds.stage("building the model")
    model = formulate(problem, formulation)
    mip = model.in_units()
    bounds.note(f"{mip.row_count:,} rows, {mip.column_count:,} columns, {mip.nonzero_count:,} non-zeros")
    bounds.stage("solving")
    outcome = bounds.run_solver(
        mip,
        threads=total.threads,
        on_solution=lambda values: bounds.offer(model.chosen(values)),
        on_bound=bounds.prove,
    )
    bounds.prove(outcome.bound)
    if not bounds.should_stop():
        bounds.give_up()
