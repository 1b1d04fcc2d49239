"""The differences between their entry times that two paths forbid."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airlane_compiler.conflicts.facing import (
    LENGTH,
    MIDDLE,
    MOST_PER_PAIR,
    ONE,
    OTHER,
    add_facings,
    dot,
    lead_range,
)
from airlane_compiler.conflicts.minima import pair_values
from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.kernels import Kernel, subroutine
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import NO_LANE, spans
from airlane_compiler.options.table import OptionTable
from airlane_compiler.paths.profiles import NM_PER_RADIAN
from airlane_dsl.model.geometry import LEAST_SHORTFALL

#: In NM and minutes. Each errs on the safe side of the checker's tolerance.
_NEARER, _SOONER, _SAME_INSTANT = 1e-4, 2e-7, 5e-7
_ROWS_AT_ONCE = 1 << 20
#: For each segment of each path: the levels held, the minutes to its start, and the minutes for a radian.
_LOW, _HIGH, _START, _PACE = range(4)


class _Traffic(NamedTuple):
    """Nodes on one line with one kind of lateral minimum form a stream. They stand by stream, then time."""

    #: By stream: its first node, first segment, number of segments, kind, and first row of `periods`.
    streams: Ints
    #: For each segment of each stream: the earliest and latest minute at which a flight is on it.
    periods: Floats
    #: By node: its flight, kind of separation, first row of the profiles, first and last tick, lowest and
    #: highest level, and its number for the caller.
    nodes: Ints
    #: By stream: the most ticks after its first that one of its nodes can still conflict.
    stays: Ints


_FIRST_NODE, _FIRST_SEGMENT, _SEGMENTS, _LATERAL_KIND, _FIRST_PERIOD = range(5)
_FLIGHT, _KIND, _PROFILE, _FIRST, _LAST, _LOWEST, _HIGHEST, _NUMBER = range(8)


class Encounters:
    def __init__(self, option_table: OptionTable) -> None:
        scenario, self.option_table = option_table.scenario, option_table
        assert scenario.geometry is not None and scenario.separation is not None
        self._step = float(scenario.step)
        self._kind, minutes = pair_values(scenario, scenario.separation, "separation")[:2]
        self._lateral_kind, miles = pair_values(scenario, scenario.geometry.lateral, "lateral minimum")[:2]
        #: By leader and follower: the longest gap that is a conflict. Negative if none is.
        self._gap = minutes.floats() - float(LEAST_SHORTFALL) + _SOONER
        self._lateral = (np.maximum(miles.floats(), miles.floats().T) - _NEARER) / NM_PER_RADIAN
        #: In ticks: the longest separation, and the longest that each flight can take.
        self.longest = math.ceil(max(0, self._gap.max()) / self._step)
        self.duration = np.zeros(len(scenario.flights), np.int64)
        segments, profiles, lines = list[Floats](), [], dict[bytes, int]()
        #: For each block, by flight and path: the line, and the first row of the profiles.
        self._places: list[tuple[Ints, Ints]] = []
        rows = 0
        for block in option_table.blocks:
            geometry = block.paths.geometry
            assert geometry is not None
            paths = geometry.profiles
            table = _segment_table(paths.origin, paths.tangent, paths.length)
            line = []
            for part in np.split(table, paths.first[1:-1]):
                line.append(lines.setdefault(part.tobytes(), len(lines)))
                segments += [part] if len(lines) > len(segments) else []
            columns = np.broadcast_arrays(paths.low[:, None], paths.high[:, None], paths.start, paths.pace)
            profiles.append(np.stack(columns, axis=-1).reshape(-1, 4))
            move = geometry.level_move * paths.pace.shape[1] + geometry.mach_move
            self._places.append(
                (np.array(line)[geometry.course], rows + move * len(table) + paths.first[geometry.course])
            )
            rows += len(profiles[-1])
            longest = np.where(block.paths.is_open, geometry.by_path(paths.durations()), 0).max(axis=(1, 2))
            self.duration[block.flights] = np.ceil(longest / self._step)
        self._segments, self._profiles = np.concatenate(segments), np.concatenate(profiles)
        self._first_segment = np.r_[0, np.cumsum([len(part) for part in segments])]

    def across(self, nodes: Nodes, count: int) -> Iterator[Differences]:
        """Only between the first so many nodes and the rest."""
        return self.between(nodes, (np.arange(len(nodes.flight)) >= count).astype(np.int64))

    def between(self, nodes: Nodes, sides: Ints | None = None) -> Iterator[Differences]:
        """With `sides`, by node, only between nodes of different sides."""
        if (nodes.lane == NO_LANE).all():
            return
        traffic = self._traffic(nodes)
        if sides is not None:
            traffic.nodes[:, _FLIGHT] = sides[traffic.nodes[:, _NUMBER]]
        longest = int(traffic.streams[:, _SEGMENTS].max())
        facings = np.zeros((MOST_PER_PAIR * longest**2, 9))
        scratch = np.zeros(10), facings, np.zeros((len(facings), 2), np.int64)
        minima = self._gap, self._lateral, self._step, self.longest
        sweep = _sweep.compiled_or_interpreted(
            len(traffic.periods) ** 2 * 30 + len(nodes.flight) ** 2 * longest * 5
        )
        stream, room = 0, min(_ROWS_AT_ONCE, 4 * len(nodes.flight) ** 2)
        while stream < len(traffic.streams) - 1:
            found = np.empty((room, 4), np.int64)
            reached, count = sweep(self._segments, self._profiles, traffic, *minima, *scratch, stream, found)
            stream, room = reached, room * (1 if reached > stream else 4)
            yield Differences(*found[:count].T)

    def _traffic(self, nodes: Nodes) -> _Traffic:
        flown = np.flatnonzero(nodes.lane != NO_LANE)
        nodes = Nodes(*(each[flown] for each in nodes))
        line, profile = np.zeros((2, len(nodes.flight)), np.int64)
        for block, at, rows in self.option_table.split(nodes.flight):
            places = self._places[self.option_table.blocks.index(block)]
            line[at], profile[at] = (each[rows, nodes.path[at]] for each in places)
        key = line * len(self._lateral) + self._lateral_kind[nodes.flight]
        order = np.lexsort((nodes.first, key))
        line, profile, flight = line[order], profile[order], nodes.flight[order]
        first, last = nodes.first[order], nodes.last[order]
        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
        sizes, counts = np.diff(starts, append=len(key)), np.diff(self._first_segment)[line]
        first_period = np.cumsum(counts[starts]) - counts[starts]
        streams = [starts, self._first_segment[line[starts]], counts[starts]]
        streams += [self._lateral_kind[flight[starts]], first_period]

        held = self._profiles[spans(profile, counts)]
        length = self._segments[spans(self._first_segment[line], counts), LENGTH]
        period = spans(np.repeat(first_period, sizes), counts)
        periods = np.tile([np.inf, -np.inf], (int(counts[starts].sum()), 1))
        np.minimum.at(periods[:, 0], period, np.repeat(first * self._step, counts) + held[:, _START])
        ends = np.repeat(last * self._step, counts) + held[:, _START] + held[:, _PACE] * length
        np.maximum.at(periods[:, 1], period, ends)
        lowest = np.minimum.reduceat(held[:, _LOW], np.cumsum(counts) - counts).astype(np.int64)
        highest = np.maximum.reduceat(held[:, _HIGH], np.cumsum(counts) - counts).astype(np.int64)
        stays = np.maximum.reduceat(last - first + self.duration[flight] + self.longest, starts)
        return _Traffic(
            np.vstack([np.column_stack(streams), [len(key), 0, 0, 0, 0]]),
            periods,
            np.column_stack(
                [flight, self._kind[flight], profile, first, last, lowest, highest, flown[order]]
            ),
            stays,
        )


def _segment_table(origin: Floats, tangent: Floats, length: Floats) -> Floats:
    def place(angle: Floats) -> Floats:
        return origin * np.cos(angle)[:, None] + tangent * np.sin(angle)[:, None]

    vectors = np.cross(origin, tangent), place(length), place(length + np.pi / 2), place(length / 2)
    return np.column_stack([origin, tangent, *vectors, length])


@subroutine
def _face(
    segments: Floats,
    traffic: _Traffic,
    one: int,
    other: int,
    lateral: float,
    gap: float,
    cuts: Floats,
    facings: Floats,
) -> int:
    """Fills `facings` for two streams, where flights of both can be at about the same time."""
    streams, periods, count = traffic.streams, traffic.periods, 0
    start, begin = streams[one, _FIRST_SEGMENT], streams[other, _FIRST_SEGMENT]
    limits = start, start + streams[one, _SEGMENTS] - 1, begin, begin + streams[other, _SEGMENTS] - 1
    here, there = streams[one, _FIRST_PERIOD], streams[other, _FIRST_PERIOD]
    if (
        lateral <= 0
        or periods[here, 0] - periods[there + streams[other, _SEGMENTS] - 1, 1] > gap
        or periods[there, 0] - periods[here + streams[one, _SEGMENTS] - 1, 1] > gap
    ):
        return 0
    for own in range(streams[one, _SEGMENTS]):
        for theirs in range(streams[other, _SEGMENTS]):
            here, there = streams[one, _FIRST_PERIOD] + own, streams[other, _FIRST_PERIOD] + theirs
            if periods[here, 0] - periods[there, 1] > gap or periods[there, 0] - periods[here, 1] > gap:
                continue
            # cos x ≥ 1 − x²/2.
            apart = lateral + (segments[start + own, LENGTH] + segments[begin + theirs, LENGTH]) / 2
            if dot(segments, start + own, MIDDLE, begin + theirs, MIDDLE) >= 1 - apart * apart / 2 - 1e-12:
                count = add_facings(
                    segments, start + own, begin + theirs, limits, lateral, cuts, facings, count
                )
    return count


@subroutine
def _join(intervals: Ints, count: int, low: int, high: int) -> int:
    """Adds an interval to some that do not touch each other, and gives their new count."""
    at = 0
    while at < count:
        if intervals[at, 0] <= high + 1 and low <= intervals[at, 1] + 1:
            low, high, count = min(low, intervals[at, 0]), max(high, intervals[at, 1]), count - 1
            intervals[at, 0], intervals[at, 1] = intervals[count, 0], intervals[count, 1]
        else:
            at += 1
    intervals[count, 0], intervals[count, 1] = low, high
    return count + 1


@subroutine
def _forbidden(
    segments: Floats,
    profiles: Floats,
    facings: Floats,
    facing_count: int,
    offsets: tuple[int, int],
    gaps: tuple[float, float],
    step: float,
    possible: tuple[int, int],
    intervals: Ints,
) -> int:
    """Fills `intervals` with the possible ticks from one path's entry to the other's that conflict."""
    count = 0
    # Where one order needs no separation, two flights that pass at the same instant are in that order.
    ahead = gaps[0] if gaps[0] >= 0 else -_SAME_INSTANT
    behind = gaps[1] if gaps[1] >= 0 else -_SAME_INSTANT
    for row in range(facing_count if max(ahead, behind) >= 0 else 0):
        own, theirs = offsets[0] + int(facings[row, ONE]), offsets[1] + int(facings[row, OTHER])
        if profiles[own, _LOW] <= profiles[theirs, _HIGH] and profiles[theirs, _LOW] <= profiles[own, _HIGH]:
            least, most = lead_range(segments, facings, row, profiles[own, _PACE], profiles[theirs, _PACE])
            lead = profiles[own, _START] - profiles[theirs, _START]
            low = max(math.ceil((lead + least - behind) / step), possible[0])
            high = min(math.floor((lead + most + ahead) / step), possible[1])
            if low <= high:
                count = _join(intervals, count, low, high)
    return count


@Kernel
def _sweep(
    segments: Floats,
    profiles: Floats,
    traffic: _Traffic,
    gap: Floats,
    lateral: Floats,
    step: float,
    longest: int,
    cuts: Floats,
    facings: Floats,
    intervals: Ints,
    first_stream: int,
    found: Ints,
) -> tuple[int, int]:
    """Pairs each stream with those before it until `found` is full. Gives the next stream, and the rows."""
    streams, nodes, count = traffic.streams, traffic.nodes, 0
    for one in range(first_stream, len(streams) - 1):
        complete = count
        for other in range(one + 1):
            miles = lateral[streams[one, _LATERAL_KIND], streams[other, _LATERAL_KIND]]
            facing_count = _face(segments, traffic, one, other, miles, longest * step, cuts, facings)
            if facing_count == 0:
                continue
            oldest, end = streams[other, _FIRST_NODE], streams[other + 1, _FIRST_NODE]
            for a in range(streams[one, _FIRST_NODE], streams[one + 1, _FIRST_NODE]):
                while oldest < end and nodes[oldest, _FIRST] + traffic.stays[other] < nodes[a, _FIRST]:
                    oldest += 1
                for b in range(oldest, min(a, end)):
                    if nodes[b, _FIRST] > nodes[a, _FIRST] + traffic.stays[one]:
                        break
                    if (
                        nodes[a, _LOWEST] > nodes[b, _HIGHEST]
                        or nodes[b, _LOWEST] > nodes[a, _HIGHEST]
                        or nodes[a, _FLIGHT] == nodes[b, _FLIGHT]
                    ):
                        continue
                    offsets = (
                        nodes[a, _PROFILE] - streams[one, _FIRST_SEGMENT],
                        nodes[b, _PROFILE] - streams[other, _FIRST_SEGMENT],
                    )
                    gaps = gap[nodes[a, _KIND], nodes[b, _KIND]], gap[nodes[b, _KIND], nodes[a, _KIND]]
                    possible = nodes[b, _FIRST] - nodes[a, _LAST], nodes[b, _LAST] - nodes[a, _FIRST]
                    for at in range(
                        _forbidden(
                            segments,
                            profiles,
                            facings,
                            facing_count,
                            offsets,
                            gaps,
                            step,
                            possible,
                            intervals,
                        )
                    ):
                        if count == len(found):
                            return one, complete
                        found[count, 0], found[count, 1] = nodes[a, _NUMBER], nodes[b, _NUMBER]
                        found[count, 2], found[count, 3] = intervals[at, 0], intervals[at, 1]
                        count += 1
    return len(streams) - 1, count
