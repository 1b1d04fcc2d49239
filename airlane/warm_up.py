"""`python -m airlane.warm_up` compiles every kernel into the cache, by a tiny scenario."""

import os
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
_OF_THE_LP = ("iterate", "lift", "find_runs", "heaviest", "link", "add_up", "scatter")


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


def warm_up(missing: str = "", is_first: bool = False) -> bool:
    """Says whether the cache took them all. The caller compiles the `missing` one, unless it `is_first`."""
    calls, kept = example_calls(), []
    by_name = {each.name: each for each in calls}
    # A solve on tracks compiles those of the LP at once. One on routes is busy with the geometry first.
    urgent = [missing] * is_first + [*_OF_THE_LP] * (missing == "sweep") + ["anneal", *_OF_THE_LP]
    for name in dict.fromkeys([*urgent, *by_name]):
        if missing and name not in urgent and hasattr(os, "nice"):
            os.nice(19)
        kept.append(by_name[name].compile(calls[by_name[name]]))
    return all(kept)


if __name__ == "__main__":
    # A solve that starts this process names its lock, and the kernel that it misses.
    try:
        is_kept = warm_up("".join(sys.argv[2:3]), "--first" in sys.argv)
    finally:
        for lock_file in sys.argv[1:2]:
            Path(lock_file).unlink(missing_ok=True)
    sys.exit(
        0 if is_kept else "airlane: the cache cannot be written; set NUMBA_CACHE_DIR to a folder that can"
    )
