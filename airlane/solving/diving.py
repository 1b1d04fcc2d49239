"""Rounds an LP solution to a schedule: fix the options that it nearly takes, solve again, and repeat."""

import numpy as np

from airlane.solving.master import LpFailure, Master
from airlane_compiler.mip import Ints

#: Each step fixes this part of the flights that are still split.
_PACE = 0.1


def offer_if_whole(master: Master) -> bool:
    """For a solution that breaks no conflict row."""
    if master.short or master.fractional.any():
        return False
    master.standing.offer(master.pool.options[master.shares > 0.5])
    return True


def dive(master: Master) -> None:
    """Leaves the LP as it was, but for more rows and columns, and unsolved."""
    fixed: list[Ints] = []
    try:
        master.settle()
        while not offer_if_whole(master) and master.fractional.any():
            fixed.append(_nearly_taken(master))
            master.fix(fixed[-1], 1)
            master.settle()
            if (master.short or len(fixed) % 4 == 0) and master.price():
                master.settle()
            if master.objective > master.standing.cutoff + master.standing.noise(master.objective):
                break
    except LpFailure:
        pass  # The fixed options break a cut together.
    for options in fixed:
        master.fix(options, 0)


def _nearly_taken(master: Master) -> Ints:
    split = np.flatnonzero(master.fractional)
    split = split[np.argsort(-master.shares[split], kind="stable")]
    count = max(1, int(_PACE * master.shares[split].sum()))
    # Two options that each have more than half cannot exclude each other.
    return split[: max(1, int((master.shares[split[:count]] > 0.51).sum()))]
