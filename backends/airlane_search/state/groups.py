"""Splits the flights into groups that cannot affect each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.table import DROPPED, Options
from airlane_compiler.problem import Problem
from airlane_compiler.rules.side_constraints import Ties
from airlane_search import tuning

if TYPE_CHECKING:
    from airlane_compiler.formulations.side_rows import Side
    from airlane_search.state.coupling import CouplingRows
    from airlane_search.state.pair_costs import PairCost


@dataclass(frozen=True, eq=False)
class Group:
    """Costs are in the problem's unit. Arrays by flight follow `flights`, which ascend."""

    problem: Problem
    flights: Ints
    ties: Ties

    def __len__(self) -> int:
        return len(self.flights)

    @cached_property
    def _position(self) -> Ints:
        position = np.zeros(len(self.problem.scenario.flights), np.int64)
        position[self.flights] = np.arange(len(self))
        return position

    def owners(self, options: Options) -> Ints:
        """The position in this group of each option's flight."""
        if 20 * len(self) < len(self.problem.scenario.flights):
            # A table for each of very many small groups would take too much memory.
            return np.searchsorted(self.flights, options.flight)
        return self._position[options.flight]

    def options(self, ceilings: Floats | None = None) -> Options:
        return self.problem.grid.options(self.flights, ceilings)

    @cached_property
    def drops(self) -> Options:
        parts = []
        for sheet, _, rows in self.problem.grid.split(self.flights):
            rows = rows[np.isfinite(sheet.cost[rows, -1, 0]) & (sheet.lanes[-1] == DROPPED)]
            lanes = np.full(len(rows), DROPPED)
            parts.append(Options(sheet.flights[rows], lanes, sheet.first_tick[rows], sheet.cost[rows, -1, 0]))
        return Options.joined(parts)

    @cached_property
    def cheapest(self) -> Floats:
        """Infinite for a flight with no option."""
        least = np.zeros(len(self))
        for sheet, at, rows in self.problem.grid.split(self.flights):
            least[at] = sheet.cheapest[rows]
        return least

    @cached_property
    def option_counts(self) -> Ints:
        counts = np.zeros(len(self), np.int64)
        for sheet, at, rows in self.problem.grid.split(self.flights):
            counts[at] = sheet.counts[rows]
        return counts

    @cached_property
    def side(self) -> Side:
        from airlane_compiler.formulations.side_rows import Side

        return Side(self.ties, share_tables=True)

    @cached_property
    def pair_costs(self) -> list[PairCost]:
        from airlane_search.state.pair_costs import pair_costs

        return pair_costs(self.problem.grid, self.ties, self.side)

    @cached_property
    def pair_cost_columns(self) -> Flags:
        inner = np.zeros(len(self.side.cost), bool)
        inner[[column for each in self.pair_costs for column in each.inner_columns]] = True
        return inner

    @cached_property
    def coupling(self) -> CouplingRows:
        from airlane_search.state.coupling import CouplingRows

        return CouplingRows(self.problem.grid, self.side, self.flights)

    @cached_property
    def least_tied_cost(self) -> float:
        return float(self.ties.objective.low / self.problem.unit)

    def cost_of(self, chosen: Options) -> float | None:
        """Of one option for each flight, none in conflict; None if they break a rule."""
        tied = self.ties.cost_of(self.problem.grid, chosen) if self.ties else 0
        return None if tied is None else float(chosen.cost.sum()) + float(tied / self.problem.unit)


def whole(problem: Problem) -> Group:
    return Group(problem, np.arange(len(problem.scenario.flights)), problem.ties)


def independent_groups(problem: Problem) -> list[Group]:
    """Largest first. Flights stay together if they can come within one separation, or a rule ties them."""
    if not problem.scenario.flights:
        return [whole(problem)]
    spell = _spells(problem)
    root = np.arange(spell.max() + 1)
    links: list[Ints | list[int]] = [spell[flights] for flights in problem.ties.links()]
    if problem.pair_rules is not None:
        one, other = spell[problem.pair_rules.pairs]
        links += list(np.column_stack(np.divmod(np.unique(one * len(root) + other), len(root))))
    for spells in links:
        joined = root[spells]
        if len(joined) and joined.min() < joined.max():
            root[np.isin(root, joined)] = joined.min()
    _, group_of, sizes = np.unique(_bundled(problem, root[spell]), return_inverse=True, return_counts=True)
    members = np.split(np.argsort(group_of, kind="stable"), np.cumsum(sizes)[:-1])
    groups = map(Group, [problem] * len(sizes), members, problem.ties.split(group_of, len(sizes)))
    return sorted(groups, key=len, reverse=True)


def _bundled(problem: Problem, labels: Ints) -> Ints:
    """Joins tiny groups that no rule ties, since setting up a search takes longer than theirs does."""
    sizes = np.bincount(labels)
    tiny = (sizes > 0) & (sizes <= tuning.TINY_GROUP)
    for table in problem.ties.tables:
        tiny[labels[table.sheet.flights[table.rows]]] = False
    bundle = np.where(tiny, -1 - np.cumsum(sizes * tiny) // tuning.BUNDLE, np.arange(len(sizes)))
    return np.asarray(bundle[labels])


def _spells(problem: Problem) -> Ints:
    """Numbers the busy spells of each direction."""
    grid, count = problem.grid, len(problem.scenario.flights)
    if problem.encounters is not None:
        # With geometry, flights of any direction can meet for as long as they fly.
        direction, stay = (
            np.zeros(count, np.int64),
            problem.encounters.duration + problem.encounters.longest + 1,
        )
    elif problem.separation is not None:
        direction = np.array([flight.direction for flight in problem.scenario.flights])
        stay = np.full(count, problem.separation.longest)
    else:
        return np.arange(count)
    spell, spells = np.zeros(count, np.int64), 0
    for number in sorted(set(direction.tolist())):
        flights = np.flatnonzero(direction == number)
        flights = flights[np.argsort(grid.first_tick[flights], kind="stable")]
        clear = np.maximum.accumulate(grid.last_tick[flights] + stay[flights])
        spell[flights] = spells + np.cumsum(np.r_[False, grid.first_tick[flights[1:]] >= clear[:-1]])
        spells = int(spell[flights[-1]]) + 1
    return spell
