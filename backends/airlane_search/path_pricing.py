"""The LP where flights have too many paths for all their conflicts to be worked out.

An option that costs more than its flight's dual cannot improve the LP, whatever it conflicts with. Nor can
it be in a better schedule, if it costs more than that dual and the gap. So the pool starts small, and grows
by the duals.
"""

import math
from collections.abc import Iterator

from airlane_search import tuning
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.lp.warm_starts import by_first_order
from airlane_search.relaxation import Relaxation
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.pool import Pool


class PathPricing(Relaxation):
    def __init__(self, bounds: GroupBounds, multipliers: Multipliers, scale: float, first_pool: Pool) -> None:
        super().__init__(bounds, multipliers, scale, None)
        self._first_pool, self.allowance = first_pool, tuning.FIRST_ALLOWANCE * scale
        #: The options that a flight may gain. The first duals are far too high, and would ask for most.
        self._most = tuning.FIRST_PATHS // 2

    def next_pool(self) -> Pool:
        bounds, last = self.bounds, self._widest
        if last is None:
            return self._first_pool
        if not math.isfinite(last.bound):
            return Pool.of_all(bounds.group)
        self.allowance *= 4 if last.uses_artificial_slack else 1.1
        self._most = min(2 * self._most, tuning.MOST_ENTRIES)
        bounds.stage("pricing paths")
        needed = bounds.upper - last.bound + bounds.excess + tuning.FIRST_ALLOWANCE * self.scale
        return last.wider_pool(min(self.allowance, max(needed, 0)), self._most)

    def start(self, pool: Pool) -> None:
        if self._widest is None and len(pool) >= tuning.SMALL_POOL and pool.serves_all:
            self.master = by_first_order(self.bounds, pool, self.multipliers, self.scale)
        else:
            super().start(pool)

    def remember(self) -> None:
        """The first pool has late times on dear paths, which would meet most others."""
        master = self.master
        if master.pool is self._first_pool and not master.is_exact and not master.uses_artificial_slack:
            pool = master.pool
            kept = (master.cost <= master.duals[pool.owner] + self.scale) | (master.shares > 0)
            kept[: pool.first_flown] = True
            self._widest = master.copy(kept)
            self._widest.pool.cost_limit = -math.inf
        else:
            super().remember()

    def forget(self) -> None:
        self._first_pool, self._widest = Pool.of_all(self.bounds.group), None

    def tighten(self, narrows: bool = True, past_limit: bool = True) -> Iterator[None]:
        """Cuts move the duals. They are kept, so that the next pool is priced by those."""
        yield from super().tighten(narrows=False, past_limit=True)
        self.remember()
