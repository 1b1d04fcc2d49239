"""Splits the flights into groups that cannot affect each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_compiler.problem import Problem
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_search import tuning

if TYPE_CHECKING:
    from airlane_compiler.conflicts.graph import Graph
    from airlane_compiler.conflicts.memory import RememberedEncounters
    from airlane_compiler.formulations.side_rows import SideRows
    from airlane_search.state.coupling import CouplingRows
    from airlane_search.state.pair_costs import PairCosts
    from airlane_search.state.sums import Sums


@dataclass(frozen=True, eq=False)
class Group:
    """Costs are in the problem's unit. Arrays by flight follow `flights`, which ascend."""

    problem: Problem
    flights: Ints
    side_constraints: SideConstraints

    def __len__(self) -> int:
        return len(self.flights)

    @cached_property
    def _position(self) -> Ints:
        position = np.zeros(len(self.problem.option_table.flights), np.int64)
        position[self.flights] = np.arange(len(self))
        return position

    def owners(self, options: Options) -> Ints:
        """The position in this group of each option's flight."""
        if 20 * len(self) < len(self.problem.option_table.flights):
            # A table for each of very many small groups would take too much memory.
            return np.searchsorted(self.flights, options.flight)
        return self._position[options.flight]

    def options(self, ceilings: Floats | None = None) -> Options:
        return self.problem.option_table.options(self.flights, ceilings)

    @cached_property
    def remembered_encounters(self) -> RememberedEncounters | None:
        """None unless the flights have so many paths that only some get their conflicts worked out."""
        blocks = ((block.paths, rows) for block, _, rows in self.problem.option_table.split(self.flights))
        paths = sum(
            each.count
            * len(rows)
            * (1 if each.reroute.any() or each.climbs.any() else tuning.WHOLE_MOVE_SHARE)
            for each, rows in blocks
        )
        if self.problem.conflicts.encounters is None or paths <= tuning.MANY_PATHS * len(self):
            return None
        from airlane_compiler.conflicts.memory import RememberedEncounters

        return RememberedEncounters(self.problem.conflicts.encounters)

    def graph(self, options: Options, kept: Flags | None = None) -> Graph:
        return self.problem.conflicts.graph(options, kept, memory=self.remembered_encounters)

    @cached_property
    def drops(self) -> Options:
        """And the options of frozen flights, which are in no conflict either."""
        parts = []
        for block, _, rows in self.problem.option_table.split(self.flights):
            rows = rows[np.isfinite(block.cost[rows, -1, 0]) & (block.lanes[rows, -1] == NO_LANE)]
            parts.append(block.options(rows, np.full(len(rows), -1), np.zeros_like(rows)))
        return Options.joined(parts)

    @cached_property
    def lanes(self) -> Ints:
        """Those that its flights can take, ascending."""
        own = [block.usable_lanes[rows] for block, _, rows in self.problem.option_table.split(self.flights)]
        return np.flatnonzero(np.bincount(np.concatenate([each.ravel() for each in own]) + 1)[1:])

    @cached_property
    def cheapest(self) -> Floats:
        """Infinite for a flight with no option."""
        least = np.zeros(len(self))
        for block, at, rows in self.problem.option_table.split(self.flights):
            least[at] = block.cheapest[rows]
        return least

    @cached_property
    def option_counts(self) -> Ints:
        counts = np.zeros(len(self), np.int64)
        for block, at, rows in self.problem.option_table.split(self.flights):
            counts[at] = block.counts[rows]
        return counts

    @cached_property
    def side_rows(self) -> SideRows:
        from airlane_compiler.formulations.side_rows import SideRows

        return SideRows(self.side_constraints, share_tables=True)

    @cached_property
    def pair_costs(self) -> PairCosts:
        from airlane_search.state.pair_costs import pair_costs

        return pair_costs(self.problem.option_table, self.side_constraints, self.side_rows)

    @cached_property
    def pair_cost_columns(self) -> Flags:
        inner = np.zeros(len(self.side_rows.cost), bool)
        inner[[column for each in self.pair_costs for column in each.inner_columns]] = True
        return inner

    @cached_property
    def coupling(self) -> CouplingRows:
        from airlane_search.state.coupling import CouplingRows

        return CouplingRows(self.problem.option_table, self.side_rows, self.flights)

    @cached_property
    def sums(self) -> Sums:
        from airlane_search.state.sums import Sums

        return Sums(self.side_rows)

    @cached_property
    def least_side_cost(self) -> float:
        return float(self.side_constraints.objective.low / self.problem.unit)


def whole(problem: Problem) -> Group:
    return Group(problem, problem.option_table.flights, problem.side_constraints)


def independent_groups(problem: Problem) -> list[Group]:
    """Largest first. Flights stay together if they can come within one separation, or a rule ties them."""
    if not len(problem.option_table.flights):
        return [whole(problem)]
    cluster = problem.conflicts.clusters()
    root = np.arange(cluster.max() + 1)
    links: list[Ints | list[int]] = [cluster[flights] for flights in problem.side_constraints.links()]
    if problem.conflicts.pair_rules is not None:
        one, other = cluster[problem.conflicts.pair_rules.pairs]
        links += list(np.column_stack(np.divmod(np.unique(one * len(root) + other), len(root))))
    for clusters in links:
        joined = root[clusters]
        if len(joined) and joined.min() < joined.max():
            root[np.isin(root, joined)] = joined.min()
    _, group_of, sizes = np.unique(_bundled(problem, root[cluster]), return_inverse=True, return_counts=True)
    members = np.split(np.argsort(group_of, kind="stable"), np.cumsum(sizes)[:-1])
    groups = map(Group, [problem] * len(sizes), members, problem.side_constraints.split(group_of, len(sizes)))
    return sorted(groups, key=len, reverse=True)


def _bundled(problem: Problem, labels: Ints) -> Ints:
    """Joins tiny groups that no rule ties, since setting up a search takes longer than theirs does."""
    sizes = np.bincount(labels)
    tiny = (sizes > 0) & (sizes <= tuning.TINY_GROUP)
    for table in problem.side_constraints.tables:
        tiny[labels[table.block.flights[table.rows]]] = False
    bundle = np.where(tiny, -1 - np.cumsum(sizes * tiny) // tuning.BUNDLE, np.arange(len(sizes)))
    return np.asarray(bundle[labels])
