"""Gives the solver the few options that the LP could not rule out."""

import math

import numpy as np

from airlane.solving.direct import bound_of
from airlane.solving.master import CLIQUE, Master
from airlane.solving.pool import Pool
from airlane.solving.standing import Standing
from airlane_compiler.formulations.model import Model
from airlane_compiler.formulations.slots import slots_builder, slots_model
from airlane_compiler.mip import Flags

#: The models are small and already reduced, so probing and long strong branching cost more than they save.
TUNING: dict[str, dict[str, bool | int | float | str]] = {
    "scip": {
        "propagating/probing/maxprerounds": 0,
        "presolving/maxrestarts": 0,
        "misc/usesymmetry": 0,
        "separating/aggregation/freq": -1,
    },
}


def small_model(pool: Pool, kept: Flags, master: Master | None) -> Model:
    """`slots` over the kept options, with the LP's tight cliques and cuts."""
    group, problem = pool.group, pool.group.problem
    indices = np.flatnonzero(kept)
    indices = indices[np.argsort(pool.owner[indices], kind="stable")]
    builder = slots_builder(problem, group.flights, pool.options[indices], group.side)
    if master is not None:
        column = np.full(len(pool), -1)
        column[indices] = 1 + np.arange(len(indices))
        tight = np.flatnonzero((master.kinds[: len(master.duals)] >= CLIQUE) & (master.duals != 0))
        rows = master.rows[tight].renumbered(column)
        builder.add_rows(
            lambda: [f"cut({number})" for number in range(len(rows))],
            "cuts",
            rows.sizes,
            rows.columns,
            rows.values,
            upper=master.upper[tight],
        )
    return slots_model(problem, builder, pool.options[indices])


def solve_up_to(standing: Standing, pool: Pool, master: Master | None, target: float) -> None:
    """Finds the optimum if it is at most `target`, and else proves that it is more."""
    target = min(target, pool.horizon, standing.cutoff)
    kept = np.ones(len(pool), bool)
    if master is not None:
        kept = master.reduced <= target - master.bound + 2 * standing.noise(target)
    # The least that a schedule can cost if its earliest form takes an option that is left out.
    beyond = (
        pool.horizon
        if master is None
        else min(pool.horizon, master.bound + master.reduced[~kept].min(initial=math.inf))
    )
    kept = pool.undominated(kept)
    standing.contenders = pool.options[kept]
    model, cutoff = small_model(pool, kept, master), standing.cutoff
    outcome = standing.run_solver(
        model.in_units(),
        cutoff=cutoff if math.isfinite(cutoff) else None,
        tuning=TUNING.get(standing.board.settings.solver, {}),
        on_solution=lambda values: standing.offer(model.chosen(values)),
        on_bound=lambda bound: standing.prove(min(bound, beyond)),
    )
    standing.prove(min(bound_of(standing, model, outcome), beyond))
    standing.note(f"solved a MIP of {int(kept.sum()):,} options in {outcome.nodes:,} nodes")
