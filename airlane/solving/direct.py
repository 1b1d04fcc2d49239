"""Gives one formulation of the whole scenario to the solver."""

import math

from airlane.solving.groups import whole
from airlane.solving.settings import InternalFault
from airlane.solving.standing import FINEST_STEP, Board, Standing
from airlane_backends.interface import Outcome
from airlane_compiler.formulations import formulate
from airlane_compiler.formulations.model import Model
from airlane_compiler.problem import Problem


def solve_directly(problem: Problem, board: Board) -> None:
    (standing,) = board.open([whole(problem)])
    if board.should_stop():
        return
    standing.stage("building the model")
    model = formulate(problem, board.settings.formulation)
    mip = model.in_units()
    standing.note(f"{mip.row_count:,} rows, {mip.column_count:,} columns, {mip.nonzero_count:,} non-zeros")
    standing.stage("solving")
    outcome = standing.run_solver(
        mip,
        threads=board.threads,
        on_solution=lambda values: standing.offer(model.chosen(values)),
        on_bound=standing.prove,
    )
    standing.prove(bound_of(standing, model, outcome))


def bound_of(standing: Standing, model: Model, outcome: Outcome) -> float:
    """Takes the solver's schedule, and gives what its run proves of the model's better schedules."""
    if outcome.status == "infeasible":
        return math.inf
    if outcome.values is None:
        return outcome.bound
    chosen = model.chosen(outcome.values)
    standing.offer(chosen)
    if outcome.status == "stopped":
        return outcome.bound
    cost = standing.group.cost_of(chosen)
    if cost is None:
        raise InternalFault(
            "the solver's optimum breaks a rule: the rule's numbers are too fine for its tolerance"
        )
    # Within the solver's tolerance of its objective, the schedule's exact cost is the optimum.
    tolerance = standing.step / 2 if standing.step > FINEST_STEP else 1e-6 * max(1.0, abs(cost))
    return cost if abs(cost - outcome.objective) <= tolerance else outcome.bound
