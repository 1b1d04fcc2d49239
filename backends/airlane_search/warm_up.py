"""`python -m airlane_search.warm_up` compiles every kernel into the cache, by a tiny scenario."""

import sys
from pathlib import Path

import numpy as np

from airlane_compiler.conflicts.cliques import covering
from airlane_compiler.kernels import Calls, interpreted
from airlane_compiler.problem import lower
from airlane_dsl.loading.loader import loads
from airlane_search.heuristics.local_search import LocalSearch
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.settings import Monitor, Settings
from airlane_search.state.bounds import TotalBounds
from airlane_search.state.groups import whole
from airlane_search.state.pool import Pool

_SCENARIO = """
levels west FL350
separation 2 min
lateral 50 NM
limits delay 2 min
flight A route "55N020W 55N030W", level FL350, mach 0.8, time 12:00
flight B route "55N020W 55N030W", level FL350, mach 0.8, time 12:00
"""
#: A solve compiles what it needs first by itself, so these begin with what it needs soon after.
_ORDER = ("iterate", "lift", "find_runs", "heaviest", "link", "add_up", "scatter", "sweep", "anneal", "cover")


def example_calls() -> Calls:
    group = whole(lower(loads(_SCENARIO)))
    (bounds,) = TotalBounds(Settings(threads=1), Monitor()).open([group])
    pool = Pool(group, group.options(), group.options().cost, np.inf)
    with interpreted() as calls:
        master = FirstOrderMaster(bounds, pool, None, 1.0)
        master.start_with(np.arange(len(pool)))
        master.step()
        master.rows.weighted_sum_by_loop(master.duals, len(pool))
        covering(master.graph(), lambda size: None)
        LocalSearch(bounds, pool.options, master.graph(), master.scales).start_from(np.arange(len(pool)))
    return calls


def warm_up(first: str = "") -> bool:
    """Says whether the cache took them all."""
    calls, order = example_calls(), (first, *_ORDER)
    return all(each.compile(calls[each]) for each in sorted(calls, key=lambda each: order.index(each.name)))


if __name__ == "__main__":
    # The process that starts this one names its lock, and the kernel that it needs most.
    try:
        is_kept = warm_up(*sys.argv[2:])
    finally:
        for lock_file in sys.argv[1:2]:
            Path(lock_file).unlink(missing_ok=True)
    sys.exit(
        0 if is_kept else "airlane: the cache cannot be written; set NUMBA_CACHE_DIR to a folder that can"
    )
