"""The fast path for one group: from a first schedule to a proof. docs/methods.md has the arguments."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from airlane_compiler.mip import Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_search import tuning
from airlane_search.heuristics.greedy import first_schedule, offer_start
from airlane_search.heuristics.improver import Improver
from airlane_search.heuristics.local_search import LocalSearch
from airlane_search.lagrangian.dual_ascent import find_multipliers
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.lp.master import CLIQUE, Master
from airlane_search.lp.simplex import LpFailure
from airlane_search.path_pricing import PathPricing
from airlane_search.proof.infeasibility import refute_by_confined, refute_by_duals, refute_by_multipliers
from airlane_search.relaxation import Relaxation
from airlane_search.runway import Sequencer, suits_sequencing
from airlane_search.state.bounds import GroupBounds, Settled
from airlane_search.state.pool import Pool


class Search:
    def __init__(self, bounds: GroupBounds, start: Options | None = None) -> None:
        """Makes the first schedule, also from the options of `start`."""
        self.bounds, self.group, self._start = bounds, bounds.group, start
        self.greedy, self.unplaced = first_schedule(bounds, lambda: self._first_pool)
        if start is not None and not bounds.proven:
            offer_start(bounds, start, lambda: self._first_pool)
        #: About what a flight pays above its least cost.
        self.scale = self._mean_rise(self.greedy)
        self.improver = Improver(bounds)

    def _mean_rise(self, options: Options) -> float:
        above_least = float((options.cost - self.group.cheapest[self.group.owners(options)]).sum())
        return max(above_least / max(1, len(options)), self.bounds.step)

    @cached_property
    def _first_pool(self) -> Pool:
        return Pool.first(self.group, self._start)

    def turns(self) -> Iterator[None]:
        """Yields where other groups may have a turn. Ends by raising `Settled`."""
        bounds = self.bounds
        bounds.checkpoint()
        if len(self.unplaced):
            with suppress(LpFailure):
                refute_by_confined(bounds, self.unplaced)
        if bounds.incumbent is None:
            pool = self._first_pool
            search = LocalSearch(
                bounds, pool.options, pool.searchable_graph(), np.full(len(self.group), self.scale)
            )
            search.start_from(pool.find(self.greedy))
            search.run(tuning.CHAINS_TO_REPAIR)
        bounds.stage("finding multipliers")
        multipliers = find_multipliers(bounds, self.scale)
        bounds.prove(multipliers.bound)
        # A few flights that pay for a drop say nothing of the others.
        usual = self._mean_rise(self.greedy[self.greedy.lane != NO_LANE])
        if multipliers.sequences is not None:
            if bounds.incumbent is None:
                refute_by_multipliers(bounds, multipliers)
            bounds.note("found Lagrange multipliers")
            self.scale = min(max(multipliers.mean_rise, usual / 10), usual)
            yield
        else:
            self.scale = usual
        if suits_sequencing(self.group):
            yield from self._sequence(multipliers)
        if self.group.remembered_encounters:
            yield from self._widen(PathPricing(bounds, multipliers, self.scale, self._first_pool))
        whole_pool = None if self.group.problem.conflicts.encounters is None else self._first_pool
        yield from self._widen(Relaxation(bounds, multipliers, self.scale, whole_pool))

    def cliques(self) -> tuple[Ints, Options]:
        """Those that the LP over all options needs, as sizes and members. They hold for any schedule."""
        bounds, pool = self.bounds, self._first_pool
        scale = self._mean_rise(self.greedy[self.greedy.lane != NO_LANE])
        lp = Relaxation(bounds, find_multipliers(bounds, scale), scale, pool)
        lp.start(pool)
        with suppress(Settled, LpFailure):
            lp.optimise(math.inf)
            lp.master.accuracy = tuning.USUAL_GAP
            lp.optimise(math.inf)
        rows = lp.master.rows[np.flatnonzero(lp.master.kinds == CLIQUE)]
        return rows.sizes, pool.options[rows.columns]

    def _sequence(self, multipliers: Multipliers) -> Iterator[None]:
        self.bounds.stage("sequencing")
        self.bounds.note("one lane with long gaps in fine steps, so the order is built from the front")
        sequencer, beam = Sequencer(self.bounds, multipliers), 30
        while sequencer.run(beam):
            self.bounds.note(f"kept {beam:,} states of each size")
            beam *= 4
            yield

    def _widen(self, lp: Relaxation) -> Iterator[None]:
        """Searches ever larger pools, until one holds an optimum."""
        bounds = self.bounds
        while True:
            bounds.checkpoint()
            if (known := self.group.remembered_encounters) and known.edges > tuning.MOST_EDGES_TO_WIDEN:
                bounds.note("a proof would need the conflicts of too many paths")
                yield from self.improver.persist()
            pool = lp.next_pool()
            try:
                self._relax(lp, pool)
                if lp.covers_an_optimum:
                    yield from self._prove(lp)
                    lp.allowance *= 4
            except LpFailure:
                bounds.note("the LP failed, so the solver gets the whole pool")
                lp.forget()
                yield from self._finish(pool, None)

    def _relax(self, lp: Relaxation, pool: Pool) -> None:
        bounds = self.bounds
        bounds.stage("solving the LP")
        lp.start(pool)
        lp.solve(self.improver.follow)
        if lp.master.accuracy == tuning.ROUGH_GAP:
            # A large LP takes long over its last digits, and neither a dive nor a wider pool needs them.
            if not (lp.master.uses_artificial_slack or self.improver.started):
                self.improver.round(lp.master)
            if lp.covers_an_optimum or lp.master.uses_artificial_slack:
                lp.master.accuracy = tuning.USUAL_GAP
                lp.solve(self.improver.follow)
        bounds.note(f"solved the LP over {len(pool):,} options")
        if lp.master.uses_artificial_slack and bounds.incumbent is None:
            refute_by_duals(bounds, lp.master)
        if not (lp.master.is_exact or lp.master.uses_artificial_slack or self.improver.started):
            self.improver.round(lp.master)
        elif isinstance(lp, PathPricing) and not lp.master.uses_artificial_slack:
            self.improver.round(lp.master, is_new_case=True)
        lp.remember()

    def _prove(self, lp: Relaxation) -> Iterator[None]:
        """Ends once no better schedule can be left in the pool, or a wider one is called for."""
        from airlane_search.proof.branching import suits_branching

        bounds, master = self.bounds, lp.master
        if (
            not master.uses_artificial_slack
            and len(master.pool) > tuning.POOL_FOR_SOLVER
            and suits_branching(self.group)
        ):
            from airlane_search.proof.branching import Tree

            tree = Tree(lp, self.improver)
            if tree.quantities.split(tree.quantities.whole, master) and self._is_weak(lp):
                if (
                    master.pool.cost_limit < bounds.upper
                    and lp.allowance < bounds.upper - master.bound < math.inf
                ):
                    # A tree that ends at the pool's edge would have to start again.
                    lp.allowance = bounds.upper - master.bound
                else:
                    yield from tree.search()
                return
        if not master.uses_artificial_slack:
            for _ in lp.tighten():
                self.improver.round(lp.master)
                yield
            self.improver.search_support(lp.master)
            yield from self.improver.improve()
        if lp.covers_an_optimum:
            yield from self._finish(lp.master.pool, lp.master)

    def _is_weak(self, lp: Relaxation) -> bool:
        """Whether a dive ends further above the LP than conflicts alone explain."""
        self.improver.await_dive(lp.master)
        usual = self.scale * max(1, len(self.group) * tuning.EXPECTED_GAP * 2)
        return self.bounds.upper - lp.master.bound > usual

    def _finish(self, pool: Pool, master: Master | None) -> Iterator[None]:
        """Solves ever larger MIPs, until one covers the pool or proves the optimum."""
        from airlane_search.proof.small_mips import first_size, solve_most_promising

        bounds, size = self.bounds, first_size(self.group)
        while True:
            bounds.stage("proving")
            if solve_most_promising(bounds, pool, master, size, bounds.prove)[1]:
                break
            size *= 2
            yield
            yield from self.improver.improve()
        if pool.cost_limit >= bounds.upper + bounds.excess / 2:
            bounds.give_up()
