"""Gives the solver the few options that the LP could not rule out."""

import math
from collections.abc import Callable

import numpy as np

from airlane_compiler.formulations.model import Model
from airlane_compiler.formulations.slots import slots_builder, slots_model
from airlane_compiler.mip import Flags
from airlane_search.lp.master import CLIQUE, CUT, SUM, Master
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.groups import Group
from airlane_search.state.pool import Pool
from airlane_search.state.solver_parameters import solver_parameters


def small_model(pool: Pool, kept: Flags, master: Master | None) -> Model:
    """`slots` over the kept options, with the LP's tight cliques and cuts, and its limits on sums."""
    group, problem = pool.group, pool.group.problem
    indices = np.flatnonzero(kept)
    indices = indices[np.argsort(pool.owner[indices], kind="stable")]
    graph = None if problem.conflicts.only_lanes else pool.graph_of(indices)
    builder = slots_builder(problem, group.flights, pool.options[indices], group.side_rows, graph)
    own = builder.column_count - len(group.side_rows.cost) + np.arange(len(group.side_rows.cost))
    if master is not None:
        column = np.r_[np.full(len(pool), -1), own]
        column[indices] = 1 + np.arange(len(indices))
        tight = np.flatnonzero(
            ((master.kinds >= CLIQUE) & (master.duals != 0))
            | ((master.kinds == SUM) & np.isfinite(master.lower))
        )
        rows = master.rows[tight].renumbered(column)
        builder.add_rows(
            lambda: [f"cut({number})" for number in range(len(rows))],
            "cuts",
            rows.sizes,
            rows.columns,
            rows.values,
            master.lower[tight],
            master.upper[tight],
        )
    model = slots_model(problem, builder, pool.options[indices], group.side_rows)
    if master is not None:
        model.mip.lower[own], model.mip.upper[own] = master.own_bounds
    return model


def first_size(group: Group) -> int:
    """The options in the first MIP."""
    return 3 * len(group) + 200


def solve_most_promising(
    bounds: GroupBounds, pool: Pool, master: Master | None, size: int, on_bound: Callable[[float], None]
) -> tuple[float, bool]:
    """Solves the MIP over about `size` options, or without an LP over the whole pool.

    Gives a bound on the better schedules that the LP allows, and whether a larger size could add nothing.
    """
    kept, beyond, exhausted = np.ones(len(pool), bool), pool.cost_limit, True
    if master is not None:
        target = min(pool.cost_limit, bounds.cutoff)
        if (master.reduced < min(target - master.bound + bounds.step, math.inf)).sum() > 1.5 * size:
            # Costs come in steps, so a target between two of them proves no more than the lower one.
            wanted = master.bound + np.partition(master.reduced, size)[size]
            wanted = max(math.ceil(wanted / bounds.step - 0.3) * bounds.step, bounds.lower)
            target, exhausted = min(target, wanted), wanted >= target
        kept = np.isfinite(master.reduced) & (
            master.reduced <= target - master.bound + 2 * bounds.noise(target)
        )
        # The least that a schedule can cost if it takes an option that is left out.
        beyond = min(beyond, master.bound + master.reduced[~kept].min(initial=math.inf))
    kept = pool.undominated(kept)
    model, cutoff = small_model(pool, kept, master), bounds.cutoff
    outcome = bounds.run_solver(
        model.in_units(),
        cutoff=cutoff if math.isfinite(cutoff) else None,
        tuning=solver_parameters(bounds, master is not None and bool((master.kinds == CUT).any())),
        on_solution=lambda values: bounds.offer(model.chosen(values)),
        on_bound=lambda bound: on_bound(min(bound, beyond)),
    )
    bound = min(outcome.bound, beyond)
    on_bound(bound)
    bounds.note(f"solved a MIP of {int(kept.sum()):,} options in {outcome.nodes:,} nodes")
    bounds.checkpoint()
    return bound, exhausted
