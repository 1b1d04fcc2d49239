"""Chooses the method for a master LP, and gives it its first options and rows."""

import numpy as np

from airlane_compiler.mip import Floats
from airlane_search import tuning
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.lp.cliques import full_windows, overfull_cliques
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.lp.master import CLIQUE, WINDOW, Master
from airlane_search.lp.simplex_master import SimplexMaster
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.groups import Group
from airlane_search.state.pool import Pool


def has_fine_steps(group: Group) -> bool:
    """As on runways: very many times tie, but few are split. That suits the simplex method throughout."""
    separation = group.problem.conflicts.separation
    return (
        separation is not None
        and not separation.uniform
        and separation.shortest >= tuning.SHORTEST_RUNWAY_GAP
    )


def suits_first_order(multipliers: Multipliers) -> bool:
    """With several classes the LP needs many cliques, and the simplex method is slow from the start."""
    return (
        multipliers.sequences is not None
        and len(multipliers.sequences.gap) > 1
        and not has_fine_steps(multipliers.group)
    )


def first_master(
    bounds: GroupBounds, pool: Pool, multipliers: Multipliers, scale: float, earlier: Master | None
) -> Master:
    """`earlier` is one over another pool."""
    if earlier is not None and not earlier.is_exact and pool.serves_all:
        master = FirstOrderMaster(bounds, pool, multipliers.sequences, scale)
        master.start_like(earlier, pool.find(earlier.pool.options))
        master.accuracy = max(earlier.accuracy, tuning.USUAL_GAP)
        return master
    if earlier is None and suits_first_order(multipliers) and pool.serves_all:
        return by_first_order(bounds, pool, multipliers, scale)
    return _by_simplex(bounds, pool, multipliers, scale, _smoothed_shares(pool, multipliers), earlier)


def _smoothed_shares(pool: Pool, multipliers: Multipliers) -> Floats:
    shares = np.zeros(len(pool))
    if multipliers.likely is not None:
        found = pool.find(multipliers.likely[0])
        shares[found[found >= 0]] = multipliers.likely[1][found >= 0]
    return shares


def by_first_order(
    bounds: GroupBounds, pool: Pool, multipliers: Multipliers, scale: float
) -> FirstOrderMaster:
    master, likely = (
        FirstOrderMaster(bounds, pool, multipliers.sequences, scale),
        _smoothed_shares(pool, multipliers),
    )
    master.shares, master.duals[: len(pool.group)] = (
        likely * (likely > master.least_share),
        multipliers.values,
    )
    if len(pool) >= tuning.SMALL_POOL:
        master.accuracy = tuning.ROUGH_GAP
    near, ranks = np.flatnonzero(pool.reduced_cost <= 3 * scale), pool.reduced_cost + pool.tie_breaks
    master.start_with(pool.likeliest(near, pool.reduced_cost[near], tuning.LIKELY_OPTIONS))
    master.start_with(np.flatnonzero(ranks == pool.least_by_flight(ranks)[pool.owner]))
    if len(pool.gap) == 1:
        master.add_rows(WINDOW, full_windows(pool, likely, 0.7))
    else:
        eligible, graph = master.eligible(), master.graph()
        master.add_rows(
            CLIQUE, overfull_cliques(graph, master.shares, eligible, pool.reduced_cost - scale / 5, 0.01, 0.8)
        )
    return master


def by_the_other_method(master: Master) -> Master:
    """The same LP, from the point that it has reached."""
    successor: Master
    if master.is_exact:
        successor = FirstOrderMaster(master.bounds, master.pool, master.sequences, master.scale)
        successor.start_like(master, np.arange(len(master.pool)))
    else:
        successor = SimplexMaster(master.bounds, master.pool, master.sequences, master.scale)
        successor.start_like(master)
    successor.take_bound_of(master)
    return successor


def _by_simplex(
    bounds: GroupBounds,
    pool: Pool,
    multipliers: Multipliers,
    scale: float,
    likely: Floats,
    earlier: Master | None,
) -> SimplexMaster:
    start, ranks = likely > 0.01, pool.reduced_cost + pool.tie_breaks
    start[: pool.first_flown] = True
    start[ranks == pool.least_by_flight(ranks)[pool.owner]] = True
    known = None
    if earlier is not None and earlier.is_exact:
        known = earlier.pool.options[earlier.active[earlier.reduced[earlier.active] <= scale]]
    # Where multipliers leave most flights undecided, the best schedule is the better guide.
    undecided = likely[start].sum() < 0.7 * len(pool.group)
    for options in (known, bounds.incumbent if undecided else None):
        if options is not None:
            found = pool.find(options)
            start[found[found >= 0]] = True
    master = SimplexMaster(bounds, pool, multipliers.sequences, scale)
    master.add_options(np.flatnonzero(start))
    master.add_rows(WINDOW, full_windows(pool, likely, 0.7))
    if multipliers.sequences is not None:
        master.stabilise(multipliers.values, tuning.FIRST_BOX * scale)
    return master
