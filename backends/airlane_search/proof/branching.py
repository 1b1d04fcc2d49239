"""Branch and bound on what the rules read, over the master LP. The solver gets only the leaves."""

import heapq
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from airlane_search import tuning
from airlane_search.heuristics.dives import offer_rounded
from airlane_search.heuristics.improver import Improver
from airlane_search.lp.intervals import Box, Quantities
from airlane_search.lp.master import Master
from airlane_search.proof.small_mips import first_size, solve_most_promising
from airlane_search.relaxation import Relaxation
from airlane_search.state.groups import Group


def suits_branching(group: Group) -> bool:
    side = group.side_rows
    entries = sum(len(use.flights) for use in side.uses) * int(group.option_counts.max(initial=0))
    reads_single_flights = any(len(use.flights) == 1 for use in side.uses)
    return bool(
        (reads_single_flights or side.integer.any() or len(group.sums.rows) or len(group.drops))
        and (side.integer & ~group.pair_cost_columns).sum() <= tuning.MOST_BINARIES
        and entries <= tuning.MOST_ENTRIES
    )


@dataclass(order=True)
class _Node:
    bound: float
    #: Of nodes with one bound, the latest goes first.
    rank: int
    box: Box = field(compare=False)
    #: The options to give the solver next, once the node is a leaf.
    size: int = field(default=0, compare=False)


class Tree:
    def __init__(self, lp: Relaxation, improver: Improver) -> None:
        self.lp, self.improver, self.bounds = lp, improver, lp.bounds
        self.quantities = Quantities(lp.master.pool)
        self.ranks = count(0, -1)
        self.open = [_Node(lp.master.bound, next(self.ranks), self.quantities.whole)]

    @property
    def master(self) -> Master:
        return self.lp.master

    def search(self) -> Iterator[None]:
        """Ends once no better schedule can be left in the pool."""
        bounds, cost_limit = self.bounds, self.master.pool.cost_limit
        if self.quantities.split_by_sums(self.quantities.whole, self.master):
            # Those cases are many and much alike, so the same cuts serve them all.
            for _ in self.lp.tighten(narrows=False):
                self.improver.round(self.master)
                yield
            self.master.accuracy = tuning.USUAL_GAP
        while self.open and self.open[0].bound <= self._enough:
            bounds.stage("branching on rules")
            node: _Node | None = heapq.heappop(self.open)
            # Down to a leaf, since the LP is quickest from its last basis, and leaves give schedules.
            while node is not None:
                node = self._visit(node)
                bounds.total.monitor.nodes += 1
            yield
        bounds.prove(min(self.open[0].bound if self.open else math.inf, cost_limit))
        bounds.note(f"searched {-next(self.ranks):,} cases of the rules")

    @property
    def _enough(self) -> float:
        bounds = self.bounds
        return min(bounds.cutoff + 2 * bounds.noise(bounds.cutoff), self.master.pool.cost_limit)

    def _bound(self, node: _Node) -> bool:
        """Says whether the node can still hold a better schedule within the cost limit."""

        def take() -> None:
            node.bound = max(node.bound, self.master.bound)
            others = self.open[0].bound if self.open else math.inf
            self.bounds.prove(min(node.bound, others, self.master.pool.cost_limit))

        self.lp.optimise(self._enough, renew_work=True, watch=take)
        take()
        return node.bound <= self._enough and node.bound < math.inf

    def _visit(self, node: _Node) -> _Node | None:
        """Gives the child to go on with, if any."""
        quantities, own = self.quantities, self.quantities.own
        if (box := quantities.restrict(self.master, node.box)) is None:
            return None
        if not self._bound(node):
            return None
        # Changing to a node that is hardly better would only lose the LP's start.
        margin = max(self.bounds.step, min(self.lp.scale, (self.bounds.upper - node.bound) / 10))
        behind = bool(self.open) and node.bound > self.open[0].bound + margin
        if behind and (self.master.uses_artificial_slack or self.bounds.incumbent is not None):
            heapq.heappush(self.open, node)
            return None
        parts = [] if node.size else quantities.split(box, self.master)
        if not (self.master.is_exact or node.size or self.master.uses_artificial_slack):
            # Whatever the dive does, the rules' columns cost no more than at their dearer ends.
            ends = (
                self.master.own_cost * (end[:own] - self.master.own_values) for end in (box.lower, box.upper)
            )
            if not parts or node.bound + np.maximum(*ends).sum() < self.bounds.upper:
                self.improver.round(self.master, is_new_case=True)
        if not (parts or node.size or self.master.uses_artificial_slack):
            before = node.bound
            for _ in range(tuning.LEAF_CUT_ROUNDS):
                if parts or not self.master.fractional.any() or not self.master.cut(tuning.CUTS_PER_ROUND):
                    break
                if not self._bound(node):
                    return None
                parts = quantities.split(box, self.master)
            if not parts and node.bound - before > tuning.CUT_STALL * (self.bounds.upper - before):
                # Cuts still pay, and cost less than the solver.
                heapq.heappush(self.open, node)
                return None
        if not parts:
            self._solve_leaf(node)
            return None
        later, sooner = (_Node(node.bound, next(self.ranks), part) for part in parts)
        heapq.heappush(self.open, later)
        return sooner

    def _solve_leaf(self, node: _Node) -> None:
        master, bounds = self.master, self.bounds
        offer_rounded(master)
        if not node.size and master.fractional.any() and not master.uses_artificial_slack:
            self.improver.round(master, is_new_case=True)
        bounds.checkpoint()
        if node.bound <= self._enough:
            deque(self.improver.improve(), 0)
            node.size = 2 * node.size or first_size(bounds.group)
            bound, exhausted = solve_most_promising(bounds, master.pool, master, node.size, lambda _: None)
            node.bound = max(node.bound, bound)
            if not exhausted:
                heapq.heappush(self.open, node)
            elif node.bound < min(master.pool.cost_limit, bounds.cutoff + bounds.noise(bounds.cutoff)):
                bounds.give_up()
