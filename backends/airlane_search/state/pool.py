"""The options among which an optimum lies, if any schedule costs at most a given cost limit."""

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.lists import DROPPED, NO_LANE, Options
from airlane_search import tuning
from airlane_search.state.groups import Group


class Pool:
    """Options stand in the order of `position`: by lane, then tick. Drops come first."""

    def __init__(self, group: Group, options: Options, reduced_cost: Floats, cost_limit: float) -> None:
        """The options come in the order of their flights, or in that of a pool."""
        self.group, self.cost_limit = group, cost_limit
        separation = group.problem.conflicts.separation
        self.gap = np.zeros((1, 1), np.int64) if separation is None else separation.gap
        option_table, longest = group.problem.option_table, int(self.gap.max())
        origin = int(option_table.first_tick[group.flights].min())
        self._origin = origin
        self._stride = int(option_table.last_tick[group.flights].max()) - origin + 2 * longest + 3
        position = self.positions_of(options)
        order = np.argsort(position.astype(np.min_scalar_type(position.max(initial=0))), kind="stable")
        self.options, self.reduced_cost, self.position = options[order], reduced_cost[order], position[order]
        self.owner = group.owners(self.options)
        self.kind = (
            np.zeros(len(order), np.int64) if separation is None else separation.class_of[self.options.flight]
        )
        self._graph: Graph | None = None
        self.first_flown = int(np.searchsorted(self.options.lane, 0))

    @staticmethod
    def of_all(group: Group) -> "Pool":
        options = group.options()
        return Pool(group, options, options.cost - group.cheapest[group.owners(options)], math.inf)

    @staticmethod
    def first(group: Group, start: Options | None = None) -> "Pool":
        """All options, or where flights have many paths, a few paths of each and those of `start`.

        The cheapest paths of a flight are nearly alike, and meet the same flights. So the ranks are spread.
        """
        if group.remembered_encounters is None:
            return Pool.of_all(group)
        parts = [group.drops, *([] if start is None else [start[np.isin(start.flight, group.flights)]])]
        for block, _, rows in group.problem.option_table.split(group.flights):
            by_path = block.cost.min(axis=2)[rows]
            counts = np.maximum(np.isfinite(by_path).sum(axis=1, keepdims=True), 1)
            ranks = np.rint(counts ** np.linspace(0, 1, tuning.FIRST_PATHS)).astype(np.int64) - 1
            paths = np.take_along_axis(np.argsort(by_path, axis=1, kind="stable"), ranks, axis=1)
            row, rank, offset = np.nonzero(np.isfinite(block.cost[rows[:, None], paths]))
            parts.append(block.options(rows[row], paths[row, rank], offset))
        options = Options.joined(parts).distinct()
        return Pool(group, options, options.cost - group.cheapest[group.owners(options)], -math.inf)

    def __len__(self) -> int:
        return len(self.options)

    @cached_property
    def tie_breaks(self) -> Floats:
        """Tiny and scattered, to break ties: flights with equal costs should not all try the same option."""
        return np.asarray(np.arange(len(self)) ** 2 % 1_000_003 * 1e-13, float)

    @cached_property
    def by_flight(self) -> Ints:
        return np.argsort(self.owner.astype(np.min_scalar_type(len(self.group))), kind="stable")

    @cached_property
    def drops(self) -> Ints:
        return np.flatnonzero(self.options.path[: self.first_flown] == DROPPED)

    @cached_property
    def _flight_starts(self) -> Ints:
        return np.cumsum(np.bincount(self.owner + 1, minlength=len(self.group) + 1))

    def options_of(self, flight: int) -> Ints:
        at = np.searchsorted(self.group.flights, flight)
        return self.by_flight[self._flight_starts[at] : self._flight_starts[at + 1]]

    def least_by_flight(self, values: Floats) -> Floats:
        least = np.full(len(self.group), np.inf)
        np.minimum.at(least, self.owner, values)
        return least

    def likeliest(self, options: Ints, ranks: Floats, count: int) -> Ints:
        """Of these options, so many of least rank for each flight."""
        options = options[np.lexsort((ranks + self.tie_breaks[options], self.owner[options]))]
        return options[
            np.arange(len(options)) - np.searchsorted(self.owner[options], self.owner[options]) < count
        ]

    def positions_of(self, options: Options) -> Ints:
        return (options.lane + 1) * np.int64(self._stride) + options.tick - self._origin

    def find(self, options: Options) -> Ints:
        """The index of each option here, or −1."""
        count = len(self.group)
        keys, wanted = (
            self.position * count + self.owner,
            self.positions_of(options) * count + self.group.owners(options),
        )
        at, keys, found = np.searchsorted(keys, wanted), np.r_[keys, -1], np.full(len(wanted), -1)
        # Several paths of a flight may share a position.
        pending = np.flatnonzero(keys[at] == wanted)
        while len(pending):
            is_same = self.options.path[at[pending]] == options.path[pending]
            found[pending[is_same]] = at[pending[is_same]]
            at[pending] += 1
            pending = pending[~is_same & (keys[at[pending]] == wanted[pending])]
        return found

    def graph(self, needed: Flags, likely: Callable[[], Flags]) -> Graph:
        """The conflicts among the needed options, and in a pool that is not huge, among all."""
        known = self._graph
        if known is None or (known.node[needed] < 0).any():
            kept = None
            if len(self) > tuning.WHOLE_GRAPH:
                kept = needed | likely() | (self.options.lane == NO_LANE)
                kept |= False if known is None else known.node >= 0
            known = self._graph = self.group.graph(self.options, kept)
        return known

    def searchable_graph(self, needed: Flags | None = None) -> Graph:
        """One that has each flight's likeliest options, at least."""

        def likeliest() -> Flags:
            kept = np.zeros(len(self), bool)
            kept[
                self.likeliest(
                    np.arange(len(self)), self.reduced_cost, 1 + tuning.WHOLE_GRAPH // 2 // len(self.group)
                )
            ] = True
            return kept

        graph = self.graph(np.zeros(len(self), bool) if needed is None else needed, likeliest)
        return graph if len(graph.first_node) > len(self.group) else self.graph(likeliest(), likeliest)

    @property
    def serves_all(self) -> bool:
        return bool(np.diff(self._flight_starts).all())

    def graph_of(self, options: Ints) -> Graph:
        """The conflicts among just these, which get their positions as their numbers."""
        known = self._graph
        if known is None or (known.node[options] < 0).any():
            return self.group.graph(self.options[options])
        return known.restricted(options)

    def undominated(self, among: Flags) -> Flags:
        """Leaves out options that the earliest optimum cannot take, if all its options are `among`.

        Of all optima, take one whose times add up to least. A flight in it that could go a tick earlier
        at no more cost, or a tick later at less, with every rule blind to the move, is held there by
        another flight exactly one gap away.
        """
        classes = np.flatnonzero(np.bincount(self.kind)).tolist()
        if (
            len(classes) > tuning.MOST_DOMINANCE_CLASSES
            or self.group.problem.conflicts.encounters is not None
        ):
            return among
        earlier, later = _free_moves(self.group, self.options)
        kept = among.copy()
        for _ in range(tuning.DOMINANCE_PASSES):
            held_before, held_after = ~earlier, ~later
            for kind in classes if self.group.problem.conflicts.separation else []:
                holders = np.flatnonzero(kept & (self.kind == kind) & (self.options.lane != NO_LANE))
                for held, gaps in ((held_before, -self.gap[kind]), (held_after, self.gap[:, kind])):
                    needy = np.flatnonzero(kept & ~held)
                    held[needy] = self._other_flight_at(
                        holders, self.position[needy] + gaps[self.kind[needy]], needy
                    )
            count = kept.sum()
            kept &= held_before & held_after
            if kept.sum() > 0.98 * count:
                break
        return kept

    def _other_flight_at(self, holders: Ints, positions: Ints, askers: Ints) -> Flags:
        first = np.searchsorted(self.position[holders], positions)
        padded = np.r_[self.position[holders], -1, -1]
        owners = np.r_[self.owner[holders], -1]
        # Of two options at a position, one is taken for another flight's. If not, too much is kept.
        found: Flags = (padded[first + 1] == positions) | (
            (padded[first] == positions) & (owners[first] != self.owner[askers])
        )
        return found & (positions >= 0)

    def narrowed(self, kept: Flags) -> "Pool":
        if kept.all():
            return copy(self)
        pool = Pool(self.group, self.options[kept], self.reduced_cost[kept], self.cost_limit)
        if self._graph is not None:
            pool._graph = self._graph.restricted(np.flatnonzero(kept))
        return pool


def _free_moves(group: Group, options: Options) -> tuple[Flags, Flags]:
    """Whether each option could go a tick earlier at no more cost, and a tick later at less."""
    option_table = group.problem.option_table
    earlier, later = np.zeros(len(options), bool), np.zeros(len(options), bool)
    for block, at, _ in option_table.split(options.flight):
        row, path, offset = option_table.cells(block, options[at])
        # noticed[row, offset] is true if a move from the offset before is out of range, or changes a table.
        noticed = np.zeros((block.shape[0], block.shape[2] + 1), bool)
        noticed[:, [0, -1]] = True
        if group.problem.conflicts.pair_rules is not None:
            noticed[group.problem.conflicts.pair_rules.timed[block.flights]] = True
        for table in group.side_constraints.tables:
            if table.block is block and (entries := table.values.numerators).shape[2] > 1:
                noticed[table.rows, 1:-1] |= (entries[..., 1:] != entries[..., :-1]).any(axis=1)
        cells, cost = (row * block.shape[1] + path) * block.shape[2] + offset, block.cost.ravel()
        earlier[at] = ~noticed[row, offset] & (cost.take(cells - 1, mode="clip") <= options.cost[at])
        later[at] = ~noticed[row, offset + 1] & (cost.take(cells + 1, mode="clip") < options.cost[at])
    return earlier, later
