"""Gives one formulation of the whole scenario to the solver."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from airlane_compiler.formulations import formulate
from airlane_compiler.formulations.model import Model
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_search.settings import Monitor, Settings
from airlane_search.state.bounds import Settled, TotalBounds
from airlane_search.state.groups import Group, whole


def complete_model(
    problem: Problem,
    formulation: str,
    deadline: float = math.inf,
    should_stop: Callable[[], bool] = lambda: False,
) -> Model:
    """On routes, the LP of `order` is useless by itself, so it gets the cliques of the search's LP."""
    problem, cliques = problem.with_rules_as_rows, None
    group = Group(problem, problem.option_table.flights, SideConstraints())
    if formulation == "order" and problem.conflicts.encounters is not None and group.option_counts.all():
        from concurrent.futures import ThreadPoolExecutor, wait

        from airlane_search.group_search import Search

        total = TotalBounds(Settings(deadline=deadline, threads=1), Monitor())
        # HiGHS keeps one count of threads for each calling thread, and the caller's may have another.
        with ThreadPoolExecutor(1) as thread, suppress(Settled):
            job = thread.submit(lambda: Search(total.open([group])[0]).cliques())
            try:
                while not (wait([job], 0.05).done or should_stop()):
                    pass
            finally:
                total.over.set()
            cliques = job.result()
    return formulate(problem, formulation, cliques=cliques)


def solve_directly(problem: Problem, total: TotalBounds, formulation: str, start: Options | None) -> None:
    problem = problem.with_rules_as_rows
    (bounds,) = total.open([whole(problem)])
    if start is not None and not total.should_stop():
        from airlane_search.heuristics.greedy import offer_start
        from airlane_search.state.pool import Pool

        # With its rules as rows, the problem may forbid other options, and count in another unit.
        start = problem.option_table.options_at(start.flight, start.path, start.tick)
        start = start[np.isfinite(start.cost)]
        offer_start(bounds, start, lambda: Pool.first(bounds.group, start))
    bounds.checkpoint()
    if total.settings.formulation == "auto":
        options = bounds.group.options()
        bounds.contenders = (
            options,
            options.cost - bounds.group.cheapest[bounds.group.owners(options)] + bounds.lower,
        )
    bounds.stage("building the model")
    model = complete_model(problem, formulation, (time.monotonic() + total.deadline) / 2, total.should_stop)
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
