"""The fast path for one group: from a first schedule to a proof. docs/fast-path.md has the arguments."""

import math
from collections.abc import Iterator

import numpy as np

from airlane.solving.cliques import full_windows
from airlane.solving.diving import dive, offer_if_whole
from airlane.solving.groups import Group
from airlane.solving.master import LpFailure, Master
from airlane.solving.pool import Pool, make_pool
from airlane.solving.prices import Prices, find_prices
from airlane.solving.standing import Settled, Standing
from airlane_compiler.options import Options
from airlane_compiler.rules.ties import Ties

_CUTS_PER_ROUND = 60
_MOST_CUT_ROUNDS = 40


def search(standing: Standing, scale: float) -> Iterator[None]:
    """Yields where other groups may have a turn. Ends by raising `Settled`."""
    standing.checkpoint()
    standing.stage("pricing")
    prices = find_prices(standing, scale)
    standing.prove(prices.bound)
    standing.note("priced the flights")
    separation = standing.group.problem.separation
    reach = 8 * scale
    if prices.paths is not None:
        assert separation is not None
        scale = max(prices.mean_rise, scale / 10)
        reach = scale * max(2, len(standing.group) * (0.003 if separation.uniform else 0.02))
    known: Options | None = None
    while True:
        standing.checkpoint()
        reach = min(reach, standing.upper - prices.bound)
        pool = make_pool(prices, reach, standing.noise(prices.bound))
        master = None
        try:
            master = _relax(standing, pool, prices, known)
            known = pool.options[master.held[master.reduced[master.held] <= scale]]
            if _covers(standing, master):
                yield from _tighten(standing, master)
        except LpFailure:
            master = None
        if master is None or _covers(standing, master):
            yield from _finish(standing, pool, master)
        if master is not None and not master.short:
            reach = max(2 * reach, 1.5 * (master.bound - prices.bound))
        else:
            reach *= 4


def _covers(standing: Standing, master: Master) -> bool:
    """Whether the pool seems wide enough to hold an optimum."""
    horizon = master.pool.horizon
    return horizon >= standing.upper - standing.step / 2 or (not master.short and master.bound < horizon)


def _relax(standing: Standing, pool: Pool, prices: Prices, known: Options | None) -> Master:
    standing.stage("solving the LP")
    likely = np.zeros(len(pool))
    if prices.likely is not None:
        found = pool.find(prices.likely[0])
        likely[found[found >= 0]] = prices.likely[1][found >= 0]
    start = likely > 0.01
    start[: pool.first_flown] = True
    order = np.lexsort((pool.regret, pool.owner))
    start[order[np.diff(pool.owner[order], prepend=-1) > 0]] = True
    for options in (known, standing.best if prices.likely is None else None):
        if options is not None:
            found = pool.find(options)
            start[found[found >= 0]] = True
    master = Master(standing, pool, np.flatnonzero(start))
    master.add_rows(full_windows(pool, likely, 0.7))
    _optimise(standing, master)
    standing.note(f"solved the LP with {len(master.held):,} of {len(pool):,} options")
    if master.short and standing.best is None:
        _try_to_refute(standing, master)
    return master


def _optimise(standing: Standing, master: Master) -> None:
    enough = standing.cutoff + 2 * standing.noise(standing.cutoff)
    master.optimise(enough)
    standing.prove(min(master.bound, master.pool.horizon))
    standing.contenders = master.pool.options[master.reduced <= standing.upper - master.bound]
    standing.checkpoint()
    if master.bound <= enough:
        offer_if_whole(master)
    standing.checkpoint()


def _try_to_refute(standing: Standing, master: Master) -> None:
    """A penalty proves nothing, but it points at flights that may have no schedule even by themselves."""
    group = standing.group
    dear = master.duals[: len(group)] - group.cheapest > master.penalty / 3
    trials = [Group(group.problem, group.flights[dear], Ties())] if 0 < dear.sum() < len(group) else []
    for trial in [*trials, group] if master.pool.horizon == math.inf else trials:
        pool = master.pool if trial is group else make_pool(Prices(trial, trial.cheapest), math.inf, 0)
        found = pool.find(
            master.pool.options[master.held[dear[master.pool.owner[master.held]] | (trial is group)]]
        )
        test = Master(standing, pool, found[found >= 0], feasibility=True)
        test.optimise(1e-3)
        if test.bound > 1e-3:
            standing.refute(trial.flights[test.duals[: len(trial)] > 1e-6])
            standing.checkpoint()


def _tighten(standing: Standing, master: Master) -> Iterator[None]:
    """Adds cuts while they pay, and rounds the LP to a schedule on the way."""
    if master.short:
        return
    bounds, dived = [master.bound], False
    while len(bounds) <= _MOST_CUT_ROUNDS and master.bound < master.pool.horizon:
        if not dived and (master.fractional.sum() > 450 or len(bounds) > 12):
            dived = _dive(standing, master)
            yield
        standing.stage("adding cuts")
        if not master.cut(_CUTS_PER_ROUND):
            break
        _optimise(standing, master)
        bounds.append(master.bound)
        if len(bounds) > 4 and bounds[-1] - bounds[-4] <= 0.04 * (bounds[-1] - bounds[0]):
            break
    standing.note(f"added {len(bounds) - 1} rounds of cuts")
    _dive(standing, master)
    yield


def _dive(standing: Standing, master: Master) -> bool:
    standing.stage("rounding the LP")
    dive(master)
    standing.note("rounded the LP")
    _optimise(standing, master)
    return True


def _finish(standing: Standing, pool: Pool, master: Master | None) -> Iterator[None]:
    """Solves ever larger MIPs, until one covers the pool or proves the optimum."""
    from airlane.solving.finishing import solve_up_to

    target = math.inf
    if master is not None and len(pool) > 3 * len(pool.group) + 200:
        target = master.bound + float(
            np.partition(master.reduced, 3 * len(pool.group) + 200)[3 * len(pool.group) + 200]
        )
    while True:
        standing.stage("proving")
        target = max(target, standing.lower + standing.step)
        solve_up_to(standing, pool, master, target)
        standing.checkpoint()
        if master is None or target >= min(
            pool.horizon, standing.cutoff, master.bound + master.reduced.max(initial=0)
        ):
            if pool.horizon >= standing.upper:
                standing.board.monitor.note("the solver's tolerance is too coarse to prove this optimum")
                raise Settled
            return
        target += 2 * (target - master.bound)
        yield
