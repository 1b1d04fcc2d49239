"""The one place to ask which options conflict. It works out only what is asked."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from airlane_compiler.conflicts.lanes import Separation, separation_of
from airlane_compiler.conflicts.nodes import Nodes
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_compiler.options.table import OptionTable

if TYPE_CHECKING:
    from airlane_compiler.conflicts.encounters import Encounters
    from airlane_compiler.conflicts.graph import Graph, Source
    from airlane_compiler.conflicts.memory import RememberedEncounters
    from airlane_compiler.conflicts.pairs.patterns import PairRules


class Conflicts:
    """Two options conflict by sharing a lane, by geometry, or by a rule between their flights.

    Each source is None if it makes no conflict. Algorithms for lanes may read the separation's table.
    """

    def __init__(self, option_table: OptionTable) -> None:
        self._option_table = option_table
        self.pair_rules: PairRules | None = None

    @cached_property
    def separation(self) -> Separation | None:
        return None if self._option_table.scenario.geometry else separation_of(self._option_table)

    @cached_property
    def encounters(self) -> Encounters | None:
        scenario = self._option_table.scenario
        if scenario.geometry is None or not scenario.separates or len(scenario.flights) < 2:
            return None
        from airlane_compiler.conflicts.encounters import Encounters

        return Encounters(self._option_table)

    @property
    def exist(self) -> bool:
        return self.separation is not None or not self.only_lanes

    @property
    def only_lanes(self) -> bool:
        """Whether two options can conflict only if they share a lane."""
        return self.encounters is None and self.pair_rules is None

    @cached_property
    def reach(self) -> Ints:
        """By flight: one that enters this many ticks after it, or more, is separated from it."""
        if self.encounters is not None:
            return self.encounters.duration + self.encounters.longest + 1
        return np.full(len(self._option_table.flights), self.separation.longest if self.separation else 0)

    def graph(
        self,
        options: Options,
        kept: Flags | None = None,
        lanes: bool = True,
        memory: RememberedEncounters | None = None,
    ) -> Graph:
        """The conflicts among the options, or the kept ones. Without `lanes`, not those of lanes."""
        from airlane_compiler.conflicts.graph import conflict_graph

        sources = (self.separation if lanes else None, memory or self.encounters, self.pair_rules)
        between: list[Source] = [each.between for each in sources if each is not None]
        return conflict_graph(self._option_table, options, between, kept)

    def excluded(self, options: Options, taken: Options) -> Flags:
        """With geometry: which options of one flight conflict with any that are taken."""
        from airlane_compiler.conflicts.graph import conflict_graph

        if not (len(options) and len(taken)):
            return np.zeros(len(options), bool)
        encounters, flight = self.encounters, options.flight[0]
        assert encounters is not None
        sources: list[Source] = [lambda nodes: encounters.between(nodes, is_new=nodes.flight == flight)]
        sources += [self.pair_rules.between] if self.pair_rules else []
        graph = conflict_graph(self._option_table, Options.joined([options, taken]), sources)
        return graph.excluded_by(len(options) + np.arange(len(taken)))[: len(options)]

    def clusters(self) -> Ints:
        """A number for each flight. Those with different numbers are separated whatever they get."""
        table = self._option_table
        if self.separation is None and self.encounters is None:
            return table.flights
        # With geometry, flights of any direction can meet.
        stream = 0 * table.flights if self.encounters else self._streams()
        cluster, count = np.zeros(len(stream), np.int64), 0
        for number in np.unique(stream).tolist():
            flights = np.flatnonzero(stream == number)
            flights = flights[np.argsort(table.first_tick[flights], kind="stable")]
            clear = np.maximum.accumulate((table.last_tick + self.reach)[flights])
            cluster[flights] = count + np.cumsum(np.r_[False, table.first_tick[flights[1:]] >= clear[:-1]])
            count = int(cluster[flights[-1]]) + 1
        return cluster

    def _streams(self) -> Ints:
        """A number for each flight. Those that can share a lane have the same."""
        table = self._option_table
        count = 2 + max(int(block.lanes.max()) for block in table.blocks)
        # NO_LANE, which is −1, has the last place.
        stream, last_lane, links = np.arange(count), np.zeros(len(table.flights), np.int64), []
        for block in table.blocks:
            lanes = block.usable_lanes
            last_lane[block.flights] = last = lanes.max(axis=1)
            links.append((last[:, None] * np.int64(count) + lanes)[lanes != NO_LANE])
        one, other = np.divmod(np.unique(np.concatenate(links)), count)
        while (stream[one] != stream[other]).any():
            least = np.minimum(stream[one], stream[other])
            np.minimum.at(stream, np.r_[one, other], np.r_[least, least])
            stream = stream[stream]
        return stream[last_lane]

    def _paths(self) -> tuple[list[Ints], list[Ints]]:
        """Those of the free flights and of the frozen ones, as the columns of `Nodes`."""
        table, free, frozen = self._option_table, list[Ints](), list[Ints]()
        for block in table.blocks:
            paths = block.paths
            row, path, _ = cells = np.nonzero(paths.is_open)
            lane = path if paths.lane is None else np.broadcast_to(paths.lane, paths.is_open.shape)[cells]
            flight = block.flights[row]
            columns = np.array([flight, path, lane, table.first_tick[flight], table.last_tick[flight]])
            (frozen if paths.is_frozen else free).append(columns[:, lane != NO_LANE])
        return free, frozen

    def pairs_to_separate(self) -> int:
        """How many pairs of free flights can come too close within their limits."""
        source, (free, _) = self.separation or self.encounters, self._paths()
        if source is None or not free:
            return 0
        columns = np.concatenate(free, axis=1)
        # A window may hold no step at all.
        nodes, count, pairs = (
            Nodes(*columns[:, columns[3] <= columns[4]]),
            len(self._option_table.flights),
            [],
        )
        for found in source.between(nodes) if len(nodes.flight) else ():
            ends = np.sort([nodes.flight[found.one], nodes.flight[found.other]], axis=0)
            pairs.append(np.unique(ends[0] * count + ends[1]))
        return len(np.unique(np.concatenate(pairs))) if pairs else 0

    def too_close_to_frozen(self) -> Iterator[tuple[Ints, Ints, Ints, Ints, Ints]]:
        """Runs of ticks, as columns: a flight, its path, the frozen flight, and the first and last tick."""
        source, (free, frozen) = self.separation or self.encounters, self._paths()
        if source is None or not (free and frozen):
            return
        nodes, count = Nodes(*np.concatenate([*free, *frozen], axis=1)), sum(each.shape[1] for each in free)
        for one, other, low, high in source.across(nodes, count):
            own, blocker = np.minimum(one, other), np.maximum(one, other)
            first, last = np.where(one == blocker, [low, high], [-high, -low]) + nodes.first[blocker]
            yield nodes.flight[own], nodes.path[own], nodes.flight[blocker], first, last

    def forbid_near_frozen(self) -> None:
        """After this, a frozen flight conflicts with no option."""
        table = self._option_table
        # Along each path's times: 1 where a blocked run starts, and −1 after it ends.
        marks = {block: np.zeros((*block.shape[:2], block.shape[2] + 1), np.int32) for block in table.blocks}
        for flight, path, _, first, last in self.too_close_to_frozen():
            for block, at, rows in table.split(flight):
                for ticks, mark in ((first, 1), (last + 1, -1)):
                    offsets = np.clip(ticks[at] - block.first_tick[rows], 0, block.shape[2])
                    np.add.at(marks[block], (rows, path[at], offsets), mark)
        for block, marked in marks.items():
            block.forbid(slice(None), marked.cumsum(axis=2)[..., :-1] > 0)
