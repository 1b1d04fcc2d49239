"""The LP of one group as the search goes on: which pool it covers, and which method solves it."""

import math
from collections.abc import Callable, Iterator
from itertools import count

from airlane_search import tuning
from airlane_search.heuristics.dives import offer_rounded
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.lp.master import Master, Stalled
from airlane_search.lp.warm_starts import by_first_order, by_the_other_method, first_master, has_fine_steps
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.pool import Pool


class Relaxation:
    master: Master

    def __init__(
        self, bounds: GroupBounds, multipliers: Multipliers, scale: float, whole_pool: Pool | None
    ) -> None:
        """With a `whole_pool`, the LP always covers that."""
        self.bounds, self.multipliers, self.scale, self._whole_pool = bounds, multipliers, scale, whole_pool
        group, sequences = bounds.group, multipliers.sequences
        #: Whether the multipliers' bound is nearly the LP's, so that their reduced costs can choose the pool.
        self._tight = sequences is None or (
            (len(sequences.gap) == 1 or has_fine_steps(group))
            and group.problem.conflicts.only_lanes
            and len(group.side_rows.origins) == len(group.coupling)
        )
        #: How far the next pool reaches above the multipliers' bound, and the search above the LP's.
        self._threshold, self.allowance = tuning.UNPRICED_THRESHOLD * scale, math.inf
        if sequences is not None:
            expected = tuning.EXPECTED_GAP if len(sequences.gap) == 1 else tuning.EXPECTED_GAP_WITH_CLASSES
            self._threshold = scale * (
                max(tuning.LEAST_THRESHOLD, len(group) * expected) if self._tight else tuning.LOOSE_THRESHOLD
            )
            self.allowance = scale * max(3, len(group) * tuning.EXPECTED_GAP)
        self._widest: Master | None = None
        #: What the simplex method may spend on a solve. It grows whenever the first-order method stalls.
        self._simplex_work = math.inf if has_fine_steps(group) else tuning.SIMPLEX_WORK

    def next_pool(self) -> Pool:
        """Wider than the last."""
        bounds, multipliers, last = self.bounds, self.multipliers, self._widest
        if self._whole_pool is not None:
            return self._whole_pool
        if (
            last is not None
            and not self._tight
            and math.isfinite(last.bound)
            and not last.uses_artificial_slack
        ):
            needed = bounds.upper - last.bound + bounds.excess + self.scale / 2
            threshold, self.allowance = min(self.allowance, needed), 1.5 * self.allowance
            return last.wider_pool(threshold)
        if last is not None:
            self._threshold = (
                4 * self._threshold
                if last.uses_artificial_slack
                else max(2 * self._threshold, 1.5 * (last.bound - multipliers.bound))
            )
        threshold = min(self._threshold, bounds.upper - multipliers.bound + bounds.excess)
        return multipliers.pool(threshold, bounds.noise(multipliers.bound), generous=not self._tight)

    def start(self, pool: Pool) -> None:
        self.master = first_master(self.bounds, pool, self.multipliers, self.scale, self._widest)
        self.master.allow_work(self._simplex_work if pool.serves_all else math.inf)

    def remember(self) -> None:
        """The next pool and its LP start from this one, whatever becomes of it."""
        self._widest = self.master.snapshot()

    def forget(self) -> None:
        self._widest, self._threshold = None, 2 * self._threshold

    @property
    def covers_an_optimum(self) -> bool:
        """Whether the pool seems wide enough."""
        master, bounds = self.master, self.bounds
        cost_limit = master.pool.cost_limit
        return cost_limit >= bounds.upper - bounds.step / 2 or (
            not master.uses_artificial_slack and master.bound < cost_limit
        )

    def optimise(
        self, enough: float, renew_work: bool = False, watch: Callable[[], None] = lambda: None
    ) -> bool:
        """The methods take turns, each for as long as it gains."""
        if renew_work:
            self.master.allow_work(self._simplex_work)
        while True:
            try:
                return self.master.optimise(enough, watch)
            except Stalled:
                self._change_method()

    def _change_method(self) -> None:
        master, is_first = self.master, self._widest is None and self._simplex_work == tuning.SIMPLEX_WORK
        self.bounds.note(f"the LP turns to the {'first-order' if master.is_exact else 'simplex'} method")
        if master.is_exact and is_first and self.multipliers.likely is not None:
            # The duals of an LP that was never solved are a poorer guide than the multipliers.
            self.master = by_first_order(self.bounds, master.pool, self.multipliers, self.scale)
            return
        self._simplex_work *= 1 if master.is_exact else 8
        self.master = by_the_other_method(master)
        self.master.allow_work(self._simplex_work)

    def solve(self, meanwhile: Callable[[Master], None] = lambda master: None) -> None:
        """If that takes long, `meanwhile` gets the LP as it stands, ever less often."""
        bounds, rounds = self.bounds, count(1)

        def watch() -> None:
            bounds.prove(min(self.master.bound, self.master.pool.cost_limit))
            # A round of the simplex method is far shorter.
            if (done := next(rounds)) >= (32 if self.master.is_exact else 4) and done.bit_count() == 1:
                meanwhile(self.master)

        solved = self.optimise(bounds.cutoff + 2 * bounds.noise(bounds.cutoff), watch=watch)
        master = self._take_bound()
        worth_rounding = master.is_exact and len(master.pool) > tuning.SMALL_POOL
        if solved and (not master.fractional.any() or worth_rounding or bounds.incumbent is None):
            offer_rounded(master)
            self._take_bound()

    def _take_bound(self) -> Master:
        bounds, master = self.bounds, self.master
        bounds.prove(min(master.bound, master.pool.cost_limit))
        if math.isfinite(master.bound):
            bounds.contenders = master.pool.options, master.bound + master.reduced
        bounds.checkpoint()
        return master

    def tighten(self, narrows: bool = True, past_limit: bool = False) -> Iterator[None]:
        """Adds cuts while they pay. Yields where the LP is worth rounding.

        With `past_limit`, also once the bound has passed the pool's cost limit.
        """
        bounds, levels = self.bounds, [self.master.objective]
        many_split = self.master.fractional.sum() > tuning.FEW_SPLIT
        if self.master.is_exact and many_split and self._simplex_work == tuning.SIMPLEX_WORK:
            self._change_method()
        # A small LP is often made whole by cuts alone.
        round_at = 1 if not self.master.is_exact or len(self.master.pool) > tuning.SMALL_POOL else 12
        self.master.stabilise(self.master.duals[: len(bounds.group)], tuning.BOX_FOR_CUTS * self.scale)
        while len(levels) <= tuning.MOST_CUT_ROUNDS and (
            past_limit or self.master.bound < self.master.pool.cost_limit
        ):
            if len(levels) == round_at:
                yield
            if narrows:
                self._narrow()
            bounds.stage("adding cuts")
            if not self.master.cut(tuning.CUTS_PER_ROUND):
                break
            try:
                self.master.refresh()
            except Stalled:
                self._change_method()
            master = self._take_bound()
            exact = master.is_exact
            if exact and (
                master.objective > bounds.cutoff or len(levels) % 4 == 0 or not master.fractional.any()
            ):
                self.solve()
            levels.append(max(master.objective, levels[-1]))
            # An inexact objective wavers, so it is watched for longer.
            back = 3 if exact else 5
            if len(levels) > back + 1:
                recent = levels[-1] - levels[-1 - back]
                if recent <= tuning.CUT_STALL * (levels[-1] - levels[0]) + bounds.step / 20:
                    break
        self.master.refine()
        self.solve()
        bounds.note(f"added {len(levels) - 1} rounds of cuts")
        yield

    def _narrow(self) -> None:
        """To the options that an optimum is likely to take, once those are the lesser part of the pool."""
        bounds, master = self.bounds, self.master
        cost_limit = min(master.pool.cost_limit, bounds.upper, master.bound + self.allowance)
        kept = master.reduced <= min(cost_limit, bounds.cutoff) - master.bound + 2 * bounds.noise(
            master.bound
        )
        if kept.sum() <= len(kept) / 2 and len(kept) >= tuning.SMALL_POOL / 2:
            self.master = master.copy(master.pool.undominated(kept) | (master.shares > 0))
            self.master.pool.cost_limit = cost_limit
            if master.is_exact:
                self.solve()
            else:
                self.master.refresh()
