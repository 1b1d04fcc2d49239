"""Proofs that a group has no schedule: some of its flights have none even by themselves."""

import math

import numpy as np

from airlane_compiler.mip import Ints
from airlane_compiler.options.lists import NO_LANE
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_search import tuning
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.lp.master import Master
from airlane_search.lp.simplex_master import SimplexMaster
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.groups import Group
from airlane_search.state.pool import Pool

#: The LP's least shortfall, in flights, that counts as proof. Its rounding is far smaller.
_SHORTFALL = 1e-3


def refute_by_confined(bounds: GroupBounds, unplaced: Ints) -> None:
    """Tries the flights with the fewest options, among those near a flight that found no place."""
    group, option_table = bounds.group, bounds.group.problem.option_table
    reach = int(group.problem.conflicts.reach.max())
    first, last = option_table.first_tick[group.flights, None], option_table.last_tick[group.flights, None]
    some = unplaced[:50]
    near = np.flatnonzero(
        ((first < option_table.last_tick[some] + reach) & (last > option_table.first_tick[some] - reach)).any(
            axis=1
        )
    )
    near = near[np.argsort(group.option_counts[near], kind="stable")]
    _try_alone(
        bounds,
        np.sort(group.flights[near[np.cumsum(group.option_counts[near]) <= tuning.POOL_FOR_SOLVER]]),
    )


def refute_by_multipliers(bounds: GroupBounds, multipliers: Multipliers) -> None:
    """Weigh each flight. If the lanes' heaviest sequences weigh less than all, they cannot carry all."""
    group, sequences = bounds.group, multipliers.sequences
    assert sequences is not None
    options, rise = group.options(), np.maximum(multipliers.values - group.cheapest, 0)
    owners, flown = group.owners(options), options.lane != NO_LANE
    rise[owners[~flown]] = 0
    cells, owners = sequences.cells(options)[flown], owners[flown]
    for part in (0.8, 0.5, 0.2):
        weights = (rise > part * rise.max()).astype(float)
        if sequences.best(cells, weights[owners])[2].sum() < weights.sum():
            bounds.refute(group.flights[weights > 0])
            bounds.checkpoint()


def refute_by_duals(bounds: GroupBounds, master: Master) -> None:
    """A penalty proves nothing, but the flights that pay it are the ones to try."""
    group = bounds.group
    dear = master.duals[: len(group)] - group.cheapest > master.penalty / 3
    if not dear.all() or group.side_constraints:
        _try_alone(bounds, group.flights[dear])
    if master.pool.cost_limit == math.inf:
        _try(bounds, master.pool, np.flatnonzero(master.shares))
    elif dear.all() and not group.side_constraints:
        _try_alone(bounds, group.flights)


def _try_alone(bounds: GroupBounds, flights: Ints) -> None:
    if len(flights) > 1:
        trial = Group(bounds.group.problem, flights, SideConstraints())
        _try(bounds, Multipliers(trial, trial.cheapest).pool(math.inf, 0), np.zeros(0, np.int64))


def _try(bounds: GroupBounds, pool: Pool, start: Ints) -> None:
    """For a pool with no cost limit."""
    test = SimplexMaster(bounds, pool, feasibility=True)
    test.add_options(start)
    test.optimise(_SHORTFALL)
    if test.bound > _SHORTFALL:
        bounds.refute(pool.group.flights[test.duals[: len(pool.group)] > 1e-6])
        bounds.checkpoint()
