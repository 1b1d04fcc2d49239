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
from airlane_search.heuristics.dives import copy_to_dive, dive_by_fixing, dive_softly
from airlane_search.heuristics.local_search import LocalSearch
from airlane_search.heuristics.neighbourhoods import Neighbourhoods
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.lp.master import Master
from airlane_search.lp.simplex_master import SimplexMaster
from airlane_search.state.bounds import GroupBounds


@dataclass
class _Heuristic:
    run: Callable[[Master], None]
    #: Whether it is of use with this LP as its guide.
    applies: Callable[[Master], bool] = lambda guide: True
    #: The one that is due soonest goes next. One that does not pay waits ever longer.
    due: float = 0
    wait: float = 1


class Improver:
    def __init__(self, bounds: GroupBounds) -> None:
        self.bounds, self._random = bounds, Random(bounds.total.settings.seed)
        self._neighbourhoods = Neighbourhoods(bounds, self._random)
        #: The latest LP, over the options to choose from.
        self._guide: Master | None = None
        self._dive_is_due = False
        #: Whether a solved LP has been the guide.
        self.started = False
        self._has_dived, self._beside = threading.Event(), False
        self._found: list[Options] = []
        self._annealings = 0
        self._heuristics = [
            _Heuristic(self._search, lambda guide: self.started or self._annealings > 0),
            _Heuristic(self._anneal, lambda guide: not guide.is_exact),
            _Heuristic(
                self._dive, lambda guide: not guide.is_exact and (self.started or self._annealings > 1)
            ),
        ]

    def follow(self, master: Master) -> None:
        """Improves the schedule by an LP that is not yet solved, since that may take long."""
        if self.started or not master.pool.serves_all or self.bounds.incumbent is None:
            return
        is_first, self._guide = self._guide is None, copy_to_dive(master)
        if not (self._start_beside() or is_first):
            self._step()

    def round(self, master: Master, is_new_case: bool = False) -> None:
        """Takes this LP as the guide from now on, and has it rounded, unless dives have done poorly."""
        bounds = self.bounds
        if not master.pool.serves_all:
            return
        bounds.stage("rounding the LP")
        is_due = is_new_case or not (self._is_far(master, tuning.POOR_DIVE) and self._has_dived.is_set())
        self._guide, self._dive_is_due, self.started = copy_to_dive(master), is_due, True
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
            Neighbourhoods(bounds, self._random).mix([master.pool.options[master.shares > tuning.SUPPORT]])
            bounds.note("searched the LP's support")
            bounds.checkpoint()

    def _is_far(self, master: Master, part: float) -> bool:
        """Whether the incumbent is above the LP by more than this part of what the LP pays for conflicts."""
        paid = master.bound - float(self.bounds.group.cheapest.sum())
        return not self.bounds.upper - master.bound <= part * paid

    def improve(self) -> Iterator[None]:
        """Without a spare core, goes on while that closes the gap at a fair pace."""
        bounds, gaps = self.bounds, [math.inf, math.inf]
        if not self.started or len(bounds.group) < tuning.FEWEST_FLIGHTS_TO_IMPROVE:
            return
        while not self._start_beside():
            gaps.append(bounds.upper - bounds.lower)
            if not gaps[-1] < tuning.SLOW_PROGRESS * gaps[-3]:
                return
            bounds.stage("improving the schedule")
            self._step()
            yield

    def _start_beside(self) -> bool:
        def improve() -> None:
            while True:
                self._step()

        self._beside = self._beside or self.bounds.total.run_beside(improve)
        return self._beside

    def _step(self) -> None:
        bounds, guide, before = self.bounds, self._guide, self.bounds.upper
        assert guide is not None
        if not guide.is_exact and (self._dive_is_due or bounds.incumbent is None):
            self._dive(guide)
        elif bounds.incumbent is not None:
            usable = (each for each in self._heuristics if each.applies(guide))
            heuristic = min(usable, key=lambda each: each.due)
            began = time.monotonic()
            heuristic.run(guide)
            paid = before - bounds.upper >= tuning.FAIR_PROGRESS * (before - bounds.lower)
            heuristic.wait = 0.5 if paid else min(2 * heuristic.wait, tuning.LONGEST_WAIT)
            # On one core the clock decides nothing, so that a run can be repeated.
            heuristic.due += heuristic.wait * (time.monotonic() - began if self._beside else 1)
        elif self._beside:
            bounds.total.over.wait(0.05)
        bounds.checkpoint()

    def _search(self, guide: Master) -> None:
        self._neighbourhoods.search(guide, lambda: self._guide is not guide)

    def _dive(self, guide: Master) -> None:
        self._dive_is_due = False
        found = dive_softly(cast(FirstOrderMaster, guide).copy(np.ones(len(guide.pool), bool)), self._random)
        self.bounds.note("rounded the LP")
        self._has_dived.set()
        self._mix_in(found)

    def _anneal(self, guide: Master) -> None:
        """Where paths cross densely, the LP is a poor guide, and a long annealing does best."""
        bounds, pool, incumbent = self.bounds, guide.pool, self.bounds.incumbent
        assert incumbent is not None
        scale = max(bounds.step, (bounds.lower - float(bounds.group.cheapest.sum())) / len(bounds.group))
        # The gap for each flight tells about how hot it must be to leave the incumbent behind.
        heat = min(tuning.HOTTEST, 4 * (bounds.upper - bounds.lower) / len(bounds.group) / scale)
        search, taken = (
            LocalSearch(bounds, pool.options, pool.searchable_graph(), scale, guide),
            pool.find(incumbent),
        )
        search.start_from(taken[taken >= 0])
        chains = tuning.CHAINS_TO_ANNEAL * heat * min(2**self._annealings, 8) / (1 if self.started else 8)
        was_started = self.started
        search.run(chains, heat, heat / 20, lambda: self.started != was_started)
        self._annealings += 1
        bounds.note("annealed the schedule")
        self._mix_in(search.best)

    def _mix_in(self, found: Options | None) -> None:
        if found is not None:
            self._found = [*self._found, found][-tuning.SCHEDULES_TO_MIX :]
            if self.bounds.incumbent is not None and len(self._found) > 1:
                self._neighbourhoods.mix(self._found)
