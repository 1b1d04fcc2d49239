"""Rounds an LP solution to a schedule, a little at a time, solving again in between."""

import math
from contextlib import suppress
from random import Random
from typing import TypeVar

import numpy as np

from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.lists import Options
from airlane_search import tuning
from airlane_search.heuristics.greedy import greedy_in_graph, greedy_schedule
from airlane_search.heuristics.local_search import LocalSearch
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.lp.master import Master
from airlane_search.lp.simplex import LpFailure
from airlane_search.lp.simplex_master import SimplexMaster
from airlane_search.state.rows import uniform

AnyMaster = TypeVar("AnyMaster", bound=Master)


def offer_rounded(master: Master) -> None:
    _offer_greedy(master)
    if master.bounds.incumbent is None and not master.uses_artificial_slack and master.pool.serves_all:
        _repair(master)


def _offer_greedy(master: Master) -> None:
    """For a solution that breaks no conflict row: two options with over half a share each do not conflict."""
    pool, group = master.pool, master.pool.group
    taken = np.flatnonzero(master.shares > 0.5 + max(master.tolerance, 1e-3))
    if group.problem.conflicts.only_lanes and master.is_exact:
        settled = pool.options[taken]
        chosen, unplaced = greedy_schedule(group, settled[np.unique(settled.flight, return_index=True)[1]])
    elif pool.serves_all:
        graph = pool.searchable_graph(master.shares > 0)
        chosen, unplaced = greedy_in_graph(group, pool.options, graph, taken)
    else:
        return
    if not len(unplaced):
        master.bounds.offer(chosen)


def search_from_shares(master: Master) -> LocalSearch:
    pool = master.pool
    search = LocalSearch(
        master.bounds, pool.options, pool.searchable_graph(master.shares > 0), master.scales, master
    )
    taken = np.flatnonzero(master.shares > 0.05)
    search.start_from(taken[np.argsort(-master.shares[taken], kind="stable")])
    return search


def _repair(master: Master) -> Options | None:
    search = search_from_shares(master)
    search.run(tuning.CHAINS_TO_POLISH, tuning.POLISHING_TEMPERATURE)
    return search.best


def copy_to_dive(master: AnyMaster) -> AnyMaster:
    """The solved LP over its most promising options, with no box on the duals: rounding moves them far."""
    is_best = master.reduced <= master.pool.least_by_flight(master.reduced)[master.pool.owner]
    copy = master.copy((master.promising() & np.isfinite(master.reduced)) | is_best | (master.shares > 0))
    copy.stabilise(master.duals[: len(master.pool.group)], math.inf)
    return copy


def dive_softly(master: FirstOrderMaster, random: Random, ceiling: float = math.inf) -> Options | None:
    """Rewards each option for its share. Unlike fixing, that lets a flight change its mind.

    Halves that exclude each other in an odd cycle withstand any reward, so some options are fixed too.
    The dive is given up once the LP costs more than `ceiling`.
    """
    pool, scales = master.pool, master.scales
    master.cost = master.cost + tuning.DIVE_NOISE * scales[pool.owner] * (uniform(random, len(pool)) - 0.5)
    for fixings in range(tuning.MOST_ROUNDS):
        master.step(1, tuning.DIVE_REWARD * scales)
        added = master.step(1, tuning.DIVE_REWARD * scales)
        if master.objective > ceiling and fixings > 1:
            return None
        split = np.flatnonzero((master.shares > 0.1) & (master.shares < 0.9))
        if len(split):
            likeliest = split[np.argsort(0.1 * uniform(random, len(split)) - master.shares[split])]
            closed = _fixed(master, likeliest[: math.ceil(tuning.DIVE_PACE * master.shares[split].sum())])
            master.restrict(closed, *master.own_bounds)
            if closed.sum() > len(closed) / 3:
                cost, master = master.cost[~closed], master.copy(~closed)
                master.cost = cost
        elif not added:
            break
    _offer_greedy(master)
    return _repair(master)


def _fixed(master: Master, options: Ints) -> Flags:
    """Closes what each option excludes; or the option itself, if that would leave a flight with nothing."""
    pool, closed, graph = master.pool, master.closed, master.graph()
    left = np.bincount(pool.owner[~closed], minlength=len(pool.group))
    for option in options.tolist():
        if not closed[option]:
            excluded = np.union1d(graph.rivals(option), pool.options_of(pool.options.flight[option]))
            for more in (excluded[~closed[excluded] & (excluded != option)], np.array([option])):
                lost = np.bincount(pool.owner[more], minlength=len(left))
                if (lost < left).all():
                    closed[more], left = True, left - lost
                    break
    return closed


def dive_by_fixing(master: SimplexMaster) -> None:
    bounds, least_side_cost = master.bounds, master.pool.group.least_side_cost
    master.most_work = math.inf
    # The fixed options may break a cut together.
    with suppress(LpFailure):
        master.settle()
        while master.fractional.any() and master.cost @ master.shares + least_side_cost <= bounds.upper:
            master.fix(_nearly_taken(master))
            master.refresh()
            while master.uses_artificial_slack and master.add_options(master.price()):
                master.settle()
        offer_rounded(master)


def _nearly_taken(master: Master) -> Ints:
    split = np.flatnonzero(master.fractional)
    split = split[np.argsort(-master.shares[split], kind="stable")]
    count = max(1, int(tuning.DIVE_PACE * master.shares[split].sum()))
    return split[: max(1, int((master.shares[split[:count]] > 0.51).sum()))]
