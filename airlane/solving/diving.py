"""Rounds an LP solution to a schedule: fix the options that it nearly takes, solve again, and repeat."""

from contextlib import suppress

import numpy as np

from airlane.solving.master import Master
from airlane.solving.simplex import LpFailure
from airlane_compiler.mip import Ints

#: Each step fixes this part of the flights that are still split.
import os

_PACE = float(os.environ.get("PACE", 0.1))
_OPTIONS_PER_FLIGHT = int(os.environ.get("OPF", 30))


def offer_if_whole(master: Master) -> bool:
    """For a solution that breaks no conflict row."""
    if master.short or master.fractional.any():
        return False
    master.standing.offer(master.pool.options[master.shares > 0.5])
    return True


def dive(original: Master) -> None:
    """Works on a copy of the solved LP, with the most promising options."""
    standing, count = (
        original.standing,
        min(len(original.pool) - 1, _OPTIONS_PER_FLIGHT * len(original.pool.group)),
    )
    master = original.copy(
        (original.reduced <= np.partition(original.reduced, count)[count]) | (original.shares > 0)
    )
    # The fixed options may break a cut together.
    with suppress(LpFailure):
        master.settle()
        while not offer_if_whole(master) and master.fractional.any():
            master.fix(_nearly_taken(master))
            master.settle()
            while master.add_options(master.price()) and master.settle() and master.short:
                pass
            if master.objective > standing.cutoff + standing.noise(master.objective):
                break


def _nearly_taken(master: Master) -> Ints:
    split = np.flatnonzero(master.fractional)
    split = split[np.argsort(-master.shares[split], kind="stable")]
    count = max(1, int(_PACE * master.shares[split].sum()))
    # Two options that each have more than half cannot exclude each other.
    return split[: max(1, int((master.shares[split[:count]] > 0.51).sum()))]
