"""Holds the formulations against brute force on routes, and prints each scenario that fails, made smaller.

python -m tests.properties.routes.long_run --count 2000 --seed 1
"""

import argparse
import sys
import traceback
from collections import Counter
from dataclasses import replace
from functools import partial

from tests.properties.routes.claims import FORMULATIONS, agree_with_each_other, agrees_with_brute_force
from tests.properties.routes.worlds import route_world


def world_of(seed, flights=None):
    return route_world(seed, with_rules=seed % 2 == 0, flights=flights)


def _outcome(world, claim):
    """The status, or the exception."""
    try:
        return claim(world)
    except Exception as failure:
        return failure


def _shrunk(world, claim, failure):
    for line in reversed(world.optional):
        smaller = replace(world, optional=[each for each in world.optional if each != line])
        if type(again := _outcome(smaller, claim)) is type(failure):
            world, failure = smaller, again
    return world, failure


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000, help="how many scenarios")
    parser.add_argument("--seed", type=int, default=1, help="of the first scenario; even seeds have rules")
    parser.add_argument(
        "--formulation", action="append", choices=FORMULATIONS, help="may repeat; all by default"
    )
    parser.add_argument("--flights", type=int, help="so many in each, and no brute force")
    arguments = parser.parse_args()
    agreement = agree_with_each_other if arguments.flights else agrees_with_brute_force
    claim, statuses = partial(agreement, formulations=arguments.formulation or FORMULATIONS), Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        world = world_of(seed, arguments.flights)
        outcome = _outcome(world, claim)
        if not isinstance(outcome, str):
            world, failure = _shrunk(world, claim, outcome)
            cause = "".join(traceback.format_exception(failure, limit=-2))
            print(f"== --seed {seed} --count 1\n{world.listing()}{cause}", flush=True)
            outcome = "failed"
        statuses[outcome] += 1
        if statuses.total() % 50 == 0 or statuses.total() == arguments.count:
            counts = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items()))
            print(f"{counts}; the next seed is {seed + 1}", file=sys.stderr)
    return 1 if statuses["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
