"""Turns the LP into ever better schedules: on a spare core beside the proof, or else in turns with it."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import cast

import numpy as np

from airlane_compiler.options.lists import Options
from airlane_search import tuning
from airlane_search.heuristics.dives import copy_to_dive, dive_by_fixing, dive_softly, search_from_shares
from airlane_search.heuristics.neighbourhoods import Neighbourhoods, mix
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.lp.master import Master
from airlane_search.lp.simplex_master import SimplexMaster
from airlane_search.lp.warm_starts import has_fine_steps
from airlane_search.state.bounds import GroupBounds


@dataclass
class _Heuristic:
    run: Callable[[Neighbourhoods], None]
    #: The one that is due soonest goes next. One that does not pay waits ever longer.
    due: float = 0
    wait: float = 1


class Improver:
    def __init__(self, bounds: GroupBounds) -> None:
        self.bounds, self._random = bounds, Random(bounds.total.settings.seed)
        #: By the latest LP, over the options to choose from.
        self._around: Neighbourhoods | None = None
        self._dive_is_due = False
        #: Whether a solved LP has been the guide.
        self.started = False
        self._has_dived, self._beside = threading.Event(), False
        self._found: list[Options] = []
        self._annealings, self._size = 0, float(tuning.FIRST_NEIGHBOURHOOD)
        self._heuristics = [_Heuristic(self._solve_around)]
        if not has_fine_steps(bounds.group):
            self._heuristics += map(_Heuristic, (self._dive_around, self._dive, self._anneal))

    def follow(self, master: Master) -> None:
        """Improves the schedule by an LP that is not yet solved, since that may take long."""
        if self.started or not master.pool.serves_all or len(self._heuristics) == 1:
            return
        is_first, self._around = self._around is None, Neighbourhoods(copy_to_dive(master), self._random)
        if not (self._start_beside() or is_first):
            self._step()

    def round(self, master: Master, is_new_case: bool = False) -> None:
        """Takes this LP as the guide from now on, and has it rounded, unless dives have done poorly."""
        bounds = self.bounds
        if not master.pool.serves_all:
            return
        bounds.stage("rounding the LP")
        # A case far below the incumbent has much to give. A tighter LP of the same case does not.
        is_far = self._is_far(master, tuning.POOR_DIVE / 2 if is_new_case else tuning.POOR_DIVE)
        is_due = is_far == is_new_case or not self._has_dived.is_set()
        self._around = Neighbourhoods(copy_to_dive(master), self._random)
        self._dive_is_due, self.started = is_due and not master.is_exact, True
        if master.is_exact:
            dive_by_fixing(copy_to_dive(cast(SimplexMaster, master)))
            self.bounds.note("rounded the LP")
            self._has_dived.set()
        elif not self._start_beside():
            self._step()
        self.bounds.checkpoint()

    def await_dive(self, master: Master) -> None:
        """Ends once some LP has been rounded."""
        if not self.started:
            self.round(master)
        while self._beside and not self._has_dived.wait(0.02):
            self.bounds.checkpoint()

    def search_support(self, master: Master) -> None:
        """Where the LP is nearly tight, an optimum often lies among the few options that it has shares of."""
        bounds = self.bounds
        if not master.is_exact and not self._is_far(master, tuning.NEARLY_TIGHT):
            mix(bounds, [master.pool.options[master.shares > master.tolerance]])
            bounds.note("searched the LP's support")
            bounds.checkpoint()

    def _is_far(self, master: Master, part: float) -> bool:
        """Whether the incumbent is above the LP by more than this part of what the LP pays for conflicts."""
        paid = master.bound - float(self.bounds.group.cheapest.sum())
        return not self.bounds.upper - master.bound <= part * paid

    def improve(self) -> Iterator[None]:
        """Without a spare core, goes on while that closes the gap at a fair pace."""
        bounds, gaps = self.bounds, [math.inf, math.inf]
        if not self.started or len(bounds.group) < tuning.FIRST_NEIGHBOURHOOD:
            return
        while not self._start_beside():
            gaps.append(bounds.upper - bounds.lower)
            if not gaps[-1] < tuning.SLOW_PROGRESS * gaps[-3]:
                return
            bounds.stage("improving the schedule")
            self._step()
            yield

    def persist(self) -> Iterator[None]:
        """In place of a proof: goes on until the time limit, or without one for as long as it pays."""
        bounds = self.bounds
        yield from self.improve()
        while self.started and bounds.total.deadline < math.inf:
            if self._beside:
                bounds.total.over.wait(0.05)
                bounds.checkpoint()
            else:
                self._step()
            yield
        bounds.give_up()

    def _start_beside(self) -> bool:
        def improve() -> None:
            while True:
                self._step()

        self._beside = self._beside or self.bounds.total.run_beside(improve)
        return self._beside

    def _step(self) -> None:
        bounds, around, before = self.bounds, self._around, self.bounds.upper
        assert around is not None
        if not self.started:
            self._anneal(around)
            bounds.total.over.wait(0.02 * self._beside)
        elif self._dive_is_due or (bounds.incumbent is None and not around.guide.is_exact):
            self._dive(around)
        elif bounds.incumbent is not None:
            # The solver suits an LP that is nearly whole, and needs no compiled loop.
            solver_waits = not around.guide.is_exact
            heuristic = min(
                self._heuristics[solver_waits:] + self._heuristics[:solver_waits], key=lambda each: each.due
            )
            began = time.monotonic()
            heuristic.run(around)
            paid = before - bounds.upper >= tuning.FAIR_PROGRESS * (before - bounds.lower)
            heuristic.wait = 0.5 if paid else min(2 * heuristic.wait, tuning.LONGEST_WAIT)
            # On one core the clock decides nothing, so that a run can be repeated.
            heuristic.due += heuristic.wait * (time.monotonic() - began if self._beside else 1)
        elif self._beside:
            bounds.total.over.wait(0.05)
        bounds.checkpoint()

    def _turns(self, around: Neighbourhoods, size: int) -> Iterator[None]:
        """Enough to free about every flight once, unless a dive is called for."""
        for _ in range(math.ceil(len(self.bounds.group) / size)):
            self.bounds.checkpoint()
            if self._dive_is_due:
                return
            yield

    def _solve_around(self, around: Neighbourhoods) -> None:
        """Adapts how many flights are free at a time."""
        bounds, size, before = self.bounds, int(self._size), self.bounds.upper
        finished = [around.solve(size) for _ in self._turns(around, size)]
        if finished.count(False) > len(finished) / 4:
            self._size = max(self._size / 1.5, tuning.FIRST_NEIGHBOURHOOD / 2)
        elif all(finished) and before - bounds.upper < 2 * tuning.FAIR_PROGRESS * (before - bounds.lower):
            self._size = min(1.4 * self._size, len(bounds.group))
        bounds.note(f"solved neighbourhoods of {size} flights")

    def _dive_around(self, around: Neighbourhoods) -> None:
        size = int(tuning.FIRST_NEIGHBOURHOOD * (0.75 + 1.5 * self._random.random()))
        for _ in self._turns(around, size):
            around.dive(size)
        self.bounds.note(f"rounded neighbourhoods of {size} flights")

    def _dive(self, around: Neighbourhoods) -> None:
        self._dive_is_due, guide = False, around.guide
        master = FirstOrderMaster(self.bounds, guide.pool, None, guide.scale)
        master.start_like(guide, np.arange(len(guide.pool)))
        found = dive_softly(master, self._random)
        self.bounds.note("rounded the LP")
        self._has_dived.set()
        self._mix_in(found)

    def _anneal(self, around: Neighbourhoods) -> None:
        """Needs no solved LP. Where paths cross densely, it also does better than a dive."""
        search, was_started = search_from_shares(around.guide), self.started
        if search.was_skipped:
            # The process that compiles the loop needs the core.
            self.bounds.total.over.wait(0.2 * self._beside)
            return
        chains = tuning.CHAINS_TO_POLISH * min(2**self._annealings, 8)
        search.anneal(chains, around.guide, lambda: self.started != was_started)
        self._annealings += 1
        self.bounds.note("annealed the schedule")
        if was_started:
            self._mix_in(search.best)

    def _mix_in(self, found: Options | None) -> None:
        if found is not None:
            self._found = [*self._found, found][-tuning.SCHEDULES_TO_MIX :]
            if self.bounds.incumbent is not None and len(self._found) > 1:
                mix(self.bounds, self._found)
