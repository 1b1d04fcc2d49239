"""The differences between their entry times that two paths forbid.

A line is a row of segments on the ground. Profiles that share one share the work of finding where they face.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from airlane_compiler.conflicts import sweep
from airlane_compiler.conflicts.facing import FACING_COLUMNS, LENGTH, MOST_PER_PAIR
from airlane_compiler.conflicts.minima import Speeds, reads_speeds, tables_of
from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.lists import NO_LANE, spans
from airlane_compiler.options.table import OptionTable
from airlane_compiler.paths.segments import Segments
from airlane_dsl.model.minima import MACH_GRAIN

_ROWS_AT_ONCE = 1 << 20


class Encounters:
    def __init__(self, option_table: OptionTable) -> None:
        scenario, self.option_table = option_table.scenario, option_table
        assert scenario.geometry is not None
        self._step = float(scenario.step)
        legs, segments, self._profile_of = _all_segments(option_table.blocks)
        #: Profile p has the segments from `_first[p]` up to `_first[p + 1]`.
        self._first = np.flatnonzero(np.diff(segments.profile, prepend=-1, append=-1))
        flight, segment = self._open_segments()
        machs, speed = np.zeros(1), np.zeros(len(segments.leg), np.int64)
        if reads_speeds(scenario.minima):
            machs, speed = np.unique(np.rint(segments.mach / float(MACH_GRAIN)), return_inverse=True)
        flown = np.divmod(np.flatnonzero(np.bincount(flight * len(machs) + speed[segment])), len(machs))
        levels = np.unique(np.r_[segments.low, segments.high, scenario.levels])
        speeds = Speeds(machs * float(MACH_GRAIN), *flown)
        self._tables, by_time, by_distance, by_height = tables_of(scenario, speeds, levels)
        self._kinds = np.column_stack([by_time.of_flight, by_distance.of_flight, by_height])

        ranks = np.searchsorted(levels, [segments.low, segments.high])
        self._profiles = np.column_stack([*ranks, segments.minutes, segments.pace, speed * by_time.by_speed])
        self._find_lines(legs, segments, speed * by_distance.by_speed)
        #: In ticks: the longest gap between facing points that can conflict, and the longest of each flight.
        self.longest = math.ceil(self._longest(float(segments.pace[segment].max(initial=0))) / self._step)
        self.duration = np.zeros(len(scenario.flights), np.int64)
        ends = segments.minutes + segments.pace * (segments.end - segments.start)
        np.maximum.at(self.duration, flight, np.ceil(ends / self._step).astype(np.int64)[segment])

    def _open_segments(self) -> tuple[Ints, Ints]:
        """The flight and the segment, for each segment of each path that is within the limits."""
        flights, profiles = [], []
        for block, profile in self._profile_of.items():
            row, path, _ = np.nonzero(block.paths.is_open)
            flights.append(block.flights[row])
            profiles.append(profile[row, path])
        first, counts = (each[np.concatenate(profiles)] for each in (self._first, np.diff(self._first)))
        return np.concatenate(flights).repeat(counts), spans(first, counts)

    def _find_lines(self, legs: Floats, segments: Segments, speed: Ints) -> None:
        """`speed` is the number of each segment's, if the lateral minimum reads that."""
        low, high, leg = segments.low, segments.high, _numbered(legs, range(len(legs) + 1))[segments.leg]
        drops_level = [(np.roll(low, by) > low) | (np.roll(high, by) < high) for by in (1, -1)]
        drops_level[0][self._first[:-1]] = drops_level[1][self._first[1:] - 1] = False
        rows = np.column_stack([*drops_level, speed, leg, segments.start, segments.end])
        self._line = _numbered(rows, self._first.tolist())
        examples = np.unique(self._line, return_index=True)[1]
        counts = np.diff(self._first)[examples]
        self._first_segment, kept = np.r_[0, np.cumsum(counts)], spans(self._first[examples], counts)
        vectors = _vectors(legs[segments.leg[kept]], segments.start[kept], segments.end[kept])
        self._segments = np.column_stack([vectors, legs[segments.leg[kept], -1], rows[kept, :3]])

    def _longest(self, pace: float) -> float:
        tables = self._tables
        gaps = np.maximum(tables.minutes, tables.radians * pace).max(axis=(1, 2)) + tables.extra
        # By the law of sines, circles at 45° or more cross within this of two facing points.
        detour = math.asin(min(1, math.sqrt(2) * math.sin(min(tables.widest.max(), math.pi / 4))))
        return float(max(0, (gaps + 2 * detour * pace * tables.at_intersection).max()))

    def across(self, nodes: Nodes, count: int) -> Iterator[Differences]:
        """Only between the first so many nodes and the rest."""
        return self.between(nodes, (np.arange(len(nodes.flight)) >= count).astype(np.int64))

    def between(self, nodes: Nodes, sides: Ints | None = None) -> Iterator[Differences]:
        """With `sides`, by node, only between nodes of different sides."""
        if (nodes.lane == NO_LANE).all():
            return
        traffic = self._traffic(nodes)
        if sides is not None:
            traffic.nodes[:, sweep.FLIGHT] = sides[traffic.nodes[:, sweep.NUMBER]]
        longest = int(traffic.streams[:, sweep.SEGMENTS].max())
        facings = np.zeros((MOST_PER_PAIR * longest**2, FACING_COLUMNS))
        scratch = np.zeros(10), facings, np.zeros((len(facings), 2), np.int64)
        steps = len(traffic.spans) ** 2 * 30 + len(nodes.flight) ** 2 * longest * 5
        run = sweep.sweep.compiled_or_interpreted(steps)
        stream, room = 0, min(_ROWS_AT_ONCE, 4 * len(nodes.flight) ** 2)
        while stream < len(traffic.streams) - 1:
            found = np.empty((room, 4), np.int64)
            reached, count = run(
                self._segments, self._profiles, traffic, self._tables, *scratch, stream, found
            )
            stream, room = reached, room * (1 if reached > stream else 4)
            yield Differences(*found[:count].T)

    def _traffic(self, nodes: Nodes) -> sweep.Traffic:
        flown = np.flatnonzero(nodes.lane != NO_LANE)
        nodes = Nodes(*(each[flown] for each in nodes))
        profile: Ints = np.zeros(len(flown), np.int64)
        for block, at, rows in self.option_table.split(nodes.flight):
            profile[at] = self._profile_of[block][rows, nodes.path[at]]
        key = self._line[profile] * len(self._tables.widest) + self._kinds[nodes.flight, 1]
        order = np.lexsort((nodes.first, key))
        profile, flight, first, last = (
            each[order] for each in (profile, nodes.flight, nodes.first, nodes.last)
        )
        starts, counts = np.flatnonzero(np.diff(key[order], prepend=-1)), np.diff(self._first)[profile]
        first_segment = self._first_segment[self._line[profile]]
        first_span = np.cumsum(counts[starts]) - counts[starts]

        low, high, minutes, pace, _ = self._profiles[spans(self._first[profile], counts)].T
        enters = np.repeat(first * self._step, counts) + minutes
        leaves = np.repeat(last * self._step, counts) + minutes
        leaves += pace * self._segments[spans(first_segment, counts), LENGTH]
        span = spans(np.repeat(first_span, np.diff(starts, append=len(key))), counts)
        extents = np.tile([np.inf, -np.inf], (int(counts[starts].sum()), 4))
        for column, values in enumerate((low, high, enters, leaves, minutes, minutes, pace, pace)):
            (np.maximum if column % 2 else np.minimum).at(extents[:, column], span, values)
        lowest = np.minimum.reduceat(low, np.cumsum(counts) - counts).astype(np.int64)
        highest = np.maximum.reduceat(high, np.cumsum(counts) - counts).astype(np.int64)
        kind, lateral_kind, vertical_kind = self._kinds[flight].T
        streams = [starts, first_segment[starts], counts[starts], lateral_kind[starts], first_span]
        streams += [np.minimum.reduceat(lowest, starts), np.maximum.reduceat(highest, starts)]
        streams.append(np.maximum.reduceat(last - first, starts))
        columns = [flight, kind, vertical_kind, self._first[profile], first, last, lowest, highest]
        by_stream = np.vstack([np.column_stack(streams), [len(key)] + [0] * (len(streams) - 1)])
        by_node = np.column_stack([*columns, flown[order]])
        return sweep.Traffic(by_stream, extents, by_node, self.longest, self._step)


def _all_segments(blocks: Sequence[OptionBlock]) -> tuple[Floats, Segments, dict[OptionBlock, Ints]]:
    """Each leg's origin, tangent and gentleness; the segments; and by block, the profile of each path."""
    legs, parts, profile_of = list[Floats](), list[Segments](), {}
    for block in blocks:
        geometry, own = block.paths.geometry, block.segments
        assert geometry is not None
        profiles, before = geometry.profiles, int(parts[-1].profile[-1]) + 1 if parts else 0
        move = geometry.level_move * profiles.pace.shape[1] + geometry.mach_move
        profile_of[block] = before + move * len(profiles.exists) + geometry.course
        parts.append(own._replace(profile=own.profile + before, leg=own.leg + sum(map(len, legs))))
        legs.append(np.column_stack([profiles.origin, profiles.tangent, profiles.is_gentle]))
    return np.concatenate(legs), Segments(*map(np.concatenate, zip(*parts, strict=True))), profile_of


def _numbered(rows: Floats, starts: Sequence[int]) -> Ints:
    """For each run of rows from one start to the next, a number that equal runs share."""
    data, width, numbers = rows.tobytes(), rows[0].nbytes, dict[bytes, int]()
    return np.array(
        [numbers.setdefault(data[a * width : b * width], len(numbers)) for a, b in pairwise(starts)]
    )


def _vectors(legs: Floats, start: Floats, end: Floats) -> Floats:
    """The first columns of the table that `facing` reads."""

    def place(angle: Floats) -> Floats:
        return legs[:, :3] * np.cos(angle)[:, None] + legs[:, 3:6] * np.sin(angle)[:, None]

    ends = place(start), place(start + np.pi / 2), np.cross(legs[:, :3], legs[:, 3:6])
    return np.column_stack([*ends, place(end), place(end + np.pi / 2), place((start + end) / 2), end - start])
