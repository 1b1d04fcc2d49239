"""Holds the fast path against the complete model, on scenarios of 60 to 150 flights with mixed rules.

python -m tests.search.mixed_run --count 1000 --seed 1
"""

import argparse
import math
import sys
import time
from collections import Counter
from contextlib import nullcontext
from unittest.mock import patch

import airlane
from airlane.solving.supervisor import run
from airlane_search import tuning
from airlane_search.settings import Monitor, Settings
from benchmarks.suites.varied.mixed_rules import mixed_scenario


class _Recorder(Monitor):
    """Keeps the highest bound that was ever shown."""

    highest_bound = -math.inf

    def __setattr__(self, name, value):
        if name == "bound" and value is not None:
            self.highest_bound = max(self.highest_bound, value)
        super().__setattr__(name, value)


def _solve(scenario, formulation, seconds, threads=1, simplex=True):
    monitor, settings = (
        _Recorder(),
        Settings(formulation, deadline=time.monotonic() + seconds, threads=threads),
    )
    with nullcontext() if simplex else patch.object(tuning, "SIMPLEX_WORK", 0):
        result = run(scenario, settings, monitor)
    bound = (
        math.inf if result.status == "infeasible" else max(monitor.highest_bound, result.bound or -math.inf)
    )
    return result, bound


def no_bound_passes_a_cost(seed, seconds, fewest=60, most=150):
    """Gives the statuses of the complete model, and of the fast path with and without the simplex method."""
    scenario = airlane.loads(mixed_scenario(seed, fewest, most, narrow=True))
    runs = {
        "slots": _solve(scenario, "slots", seconds),
        "auto": _solve(scenario, "auto", seconds),
        "auto, first-order": _solve(scenario, "auto", seconds, threads=1 + seed % 2, simplex=False),
    }
    best = min((result.cost for result, _ in runs.values() if result.cost is not None), default=math.inf)
    told = "; ".join(
        f"{name}: {result.status}, {result.cost}, bound {bound}" for name, (result, bound) in runs.items()
    )
    assert all(bound <= best + 1e-6 * max(1, abs(best)) for _, bound in runs.values()), f"seed {seed}: {told}"
    return tuple(result.status for result, _ in runs.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000, help="how many scenarios")
    parser.add_argument("--seed", type=int, default=1, help="of the first scenario; the others follow")
    parser.add_argument("--seconds", type=float, default=2, help="the time limit of each solve")
    arguments, outcomes = parser.parse_args(), Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        try:
            outcome = " ".join(no_bound_passes_a_cost(seed, arguments.seconds))
        except Exception as failure:
            outcome = f"failed: {failure!r}"
        outcomes[outcome] += 1
        print(seed, outcome, flush=True)
    print(*(f"{count:6,} {outcome}" for outcome, count in outcomes.most_common()), sep="\n")
    return int(any(outcome.startswith("failed") for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
