"""The differences between their entry times that two paths forbid.

A line is a row of segments on the ground. Profiles that share one share the work of finding where they face.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from airlane_compiler.conflicts import sweep
from airlane_compiler.conflicts.facing import FACING_COLUMNS, LENGTH, MOST_PER_PAIR
from airlane_compiler.conflicts.minima import Speeds, reads_speeds, tables_of
from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.mip import Flags, Floats, Ints, spans
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.lists import NO_LANE
from airlane_compiler.options.table import OptionTable
from airlane_compiler.paths.columns import Geometry
from airlane_compiler.paths.profiles import Profiles
from airlane_compiler.paths.segments import Segments, segments_of
from airlane_dsl.model.minima import MACH_GRAIN

_ROWS_AT_ONCE = 1 << 20
#: For each flight.
_FEW_PROFILES = 100
#: Of the table that `facing` reads.
_SEGMENT_COLUMNS = 23


class Encounters:
    def __init__(self, option_table: OptionTable) -> None:
        scenario, self.option_table = option_table.scenario, option_table
        assert scenario.geometry is not None
        self._step = float(scenario.step)
        self._climb_rate = scenario.geometry.climb_rate
        #: By block and profile: its number here, or −1 until a node needs it.
        self._numbers = {each: np.full(_geometry(each).profiles.count, -1) for each in option_table.blocks}
        #: Profile p has the segments from `_first[p]` up to `_first[p + 1]`, and lies on `_line[p]`.
        self._first, self._line, self._first_segment = (
            np.zeros(1, np.int64),
            np.zeros(0, np.int64),
            np.zeros(1, np.int64),
        )
        self._profiles, self._segments = np.zeros((0, 5)), np.zeros((0, _SEGMENT_COLUMNS))
        self._leg_numbers: dict[bytes, int] = {}
        self._line_numbers: dict[bytes, int] = {}
        self._lock = threading.Lock()

        every = [_geometry(block).profiles for block in option_table.blocks]
        self._levels = np.unique(
            np.concatenate([scenario.levels, *(np.unique(each.level) for each in every)])
        )
        flight, mach = np.concatenate([_speeds_flown(block) for block in option_table.blocks], axis=1)
        self._machs = np.zeros(1, np.int64)
        if reads_speeds(scenario.minima):
            self._machs = np.unique(np.concatenate([_grains(each.mach).ravel() for each in every]))
        flown = np.unique(flight * len(self._machs) + self._speed(mach))
        speeds = Speeds(self._machs.astype(float) * float(MACH_GRAIN), *np.divmod(flown, len(self._machs)))
        self._tables, by_time, by_distance, by_height = tables_of(scenario, speeds, self._levels)
        self._kinds = np.column_stack([by_time.of_flight, by_distance.of_flight, by_height])
        self._by_speed = by_time.by_speed, by_distance.by_speed
        #: In ticks: the longest gap between facing points that can conflict, and the longest of each flight.
        self.duration, pace = np.zeros(len(scenario.flights), np.int64), 0.0
        for block, profiles in zip(option_table.blocks, every, strict=True):
            is_open, by_path = block.paths.is_open, _geometry(block).by_path
            self.duration[block.flights] = np.ceil(
                (by_path(profiles.durations()) * is_open).max(axis=(1, 2)) / self._step
            )
            pace = max(
                pace,
                (by_path(np.maximum.reduceat(profiles.pace, profiles.first[:-1], axis=-1)) * is_open).max(),
            )
        self.longest = math.ceil(self._longest(pace) / self._step)

    def _speed(self, grains: Ints) -> Ints:
        return np.searchsorted(self._machs, grains).clip(max=len(self._machs) - 1)

    def _profiles_of(self, nodes: Nodes) -> Ints:
        """A block with few profiles has them cut into segments together, and any other as they are needed."""
        found, parts, count = np.zeros(len(nodes.flight), np.int64), [], len(self._line)
        for block, at, rows in self.option_table.split(nodes.flight):
            (profiles, level_move, mach_move, course), numbers = _geometry(block), self._numbers[block]
            shape, path = (*profiles.pace.shape[:2], len(profiles.exists)), nodes.path[at]
            wanted = np.ravel_multi_index((level_move[path], mach_move[path], course[rows, path]), shape)
            if len(new := np.unique(wanted[numbers[wanted] < 0])):
                is_whole = profiles.count <= _FEW_PROFILES * len(block.flights)
                new = np.arange(profiles.count) if is_whole else new
                some = profiles if is_whole else profiles.picked(*np.unravel_index(new, shape))
                parts.append((some, block.segments if is_whole else segments_of(some, self._climb_rate)))
                numbers[new], count = count + np.arange(len(new)), count + len(new)
            found[at] = numbers[wanted]
        if parts:
            self._add(*_joined(parts))
        return found

    def _add(self, legs: Floats, segments: Segments) -> None:
        first = np.flatnonzero(np.diff(segments.profile, prepend=-1, append=-1))
        low, high, speed = segments.low, segments.high, self._speed(_grains(segments.mach))
        ranks = np.searchsorted(self._levels, [low, high])
        profiles = np.column_stack([*ranks, segments.minutes, segments.pace, speed * self._by_speed[0]])
        leg = _numbered(legs, range(len(legs) + 1), self._leg_numbers)[segments.leg]
        drops_level = [(np.roll(low, by) > low) | (np.roll(high, by) < high) for by in (1, -1)]
        drops_level[0][first[:-1]] = drops_level[1][first[1:] - 1] = False
        rows = np.column_stack([*drops_level, speed * self._by_speed[1], leg, segments.start, segments.end])
        line = _numbered(rows, first.tolist(), self._line_numbers)
        lines, examples = np.unique(line, return_index=True)
        examples = examples[lines >= len(self._first_segment) - 1]
        counts = np.diff(first)[examples]
        kept = spans(first[examples], counts)
        vectors = _vectors(legs[segments.leg[kept]], segments.start[kept], segments.end[kept])
        self._segments = np.vstack(
            [self._segments, np.column_stack([vectors, legs[segments.leg[kept], -1], rows[kept, :3]])]
        )
        self._first_segment = np.r_[self._first_segment, self._first_segment[-1] + np.cumsum(counts)]
        self._profiles, self._line = np.vstack([self._profiles, profiles]), np.r_[self._line, line]
        self._first = np.r_[self._first, self._first[-1] + first[1:]]

    def _longest(self, pace: float) -> float:
        tables = self._tables
        gaps = np.maximum(tables.minutes, tables.radians * pace).max(axis=(1, 2)) + tables.extra
        # By the law of sines, circles at 45° or more cross within this of two facing points.
        detour = math.asin(min(1, math.sqrt(2) * math.sin(min(tables.widest.max(), math.pi / 4))))
        return float(max(0, (gaps + 2 * detour * pace * tables.at_intersection).max()))

    def across(self, nodes: Nodes, count: int) -> Iterator[Differences]:
        """Only between the first so many nodes and the rest."""
        return self.between(nodes, (np.arange(len(nodes.flight)) >= count).astype(np.int64))

    def between(
        self, nodes: Nodes, sides: Ints | None = None, is_new: Flags | None = None
    ) -> Iterator[Differences]:
        """With `sides`, only between nodes of different sides. With `is_new`, only where one of two is."""
        is_new = np.ones(len(nodes.flight), bool) if is_new is None else is_new
        if not (is_new & (nodes.lane != NO_LANE)).any():
            return
        with self._lock:
            traffic = self._traffic(nodes, nodes.flight if sides is None else sides, is_new)
        longest = int(traffic.streams[:, sweep.SEGMENTS].max())
        facings = np.zeros((MOST_PER_PAIR * longest**2, FACING_COLUMNS))
        scratch = np.zeros(10), facings, np.zeros((len(facings), 2), np.int64)
        steps = len(traffic.spans) ** 2 * 30 + len(nodes.flight) ** 2 * longest * 5
        run = sweep.sweep.compiled_or_interpreted(steps)
        stream = int((~is_new[traffic.nodes[traffic.streams[:-1, sweep.FIRST_NODE], sweep.NUMBER]]).sum())
        room = min(_ROWS_AT_ONCE, 4 * len(nodes.flight) ** 2)
        while stream < len(traffic.streams) - 1:
            found = np.empty((room, 4), np.int64)
            reached, count = run(
                self._segments, self._profiles, traffic, self._tables, *scratch, stream, found
            )
            stream, room = reached, room * (1 if reached > stream else 4)
            yield Differences(*found[:count].T)

    def _traffic(self, nodes: Nodes, sides: Ints, is_new: Flags) -> sweep.Traffic:
        flown = np.flatnonzero(nodes.lane != NO_LANE)
        nodes = Nodes(*(each[flown] for each in nodes))
        profile = self._profiles_of(nodes)
        key = self._line[profile] * len(self._tables.widest) + self._kinds[nodes.flight, 1]
        key += is_new[flown] * (key.max() + 1)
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
        side = sides[flown[order]]
        is_alone = np.minimum.reduceat(side, starts) == np.maximum.reduceat(side, starts)
        streams.append(np.where(is_alone, side[starts], -1))
        whole = [
            (np.maximum if at % 2 else np.minimum).reduceat(extents[:, at], first_span) for at in range(4)
        ]
        streams.append(np.maximum.reduceat(last - first, starts))
        columns = [side, kind, vertical_kind, self._first[profile], first, last, lowest, highest]
        by_stream = np.vstack([np.column_stack(streams), [len(key)] + [0] * (len(streams) - 1)])
        by_node = np.column_stack([*columns, flown[order]])
        return sweep.Traffic(by_stream, np.column_stack(whole), extents, by_node, self.longest, self._step)


def _geometry(block: OptionBlock) -> Geometry:
    assert block.paths.geometry is not None
    return block.paths.geometry


def _grains(machs: Floats) -> Ints:
    return np.rint(machs / float(MACH_GRAIN)).astype(np.int64)


def _speeds_flown(block: OptionBlock) -> Ints:
    """The flights and the Mach numbers, in grains, of the legs of the paths that are within the limits."""
    profiles, _, mach_move, course = _geometry(block)
    row, path, _ = np.nonzero(block.paths.is_open)
    shape = len(block.flights), len(profiles.mach), len(profiles.exists)
    keys = np.ravel_multi_index((row, mach_move[path], course[row, path]), shape)
    row, move, flown = np.unravel_index(np.unique(keys), shape)
    counts = np.diff(profiles.first)[flown]
    machs = profiles.mach[move.repeat(counts), spans(profiles.first[flown], counts)]
    return np.array([block.flights[row].repeat(counts), _grains(machs)])


def _joined(parts: Sequence[tuple[Profiles, Segments]]) -> tuple[Floats, Segments]:
    """Each leg's origin, tangent and gentleness; and the segments."""
    legs, found, before = list[Floats](), list[Segments](), 0
    for profiles, own in parts:
        found.append(own._replace(profile=own.profile + before, leg=own.leg + sum(map(len, legs))))
        legs.append(np.column_stack([profiles.origin, profiles.tangent, profiles.is_gentle]))
        before += profiles.count
    return np.concatenate(legs), Segments(*map(np.concatenate, zip(*found, strict=True)))


def _numbered(rows: Floats, starts: Sequence[int], numbers: dict[bytes, int]) -> Ints:
    """For each run of rows from one start to the next, a number that equal runs share."""
    data, width = rows.tobytes(), rows[0].nbytes
    return np.array(
        [numbers.setdefault(data[a * width : b * width], len(numbers)) for a, b in pairwise(starts)]
    )


def _vectors(legs: Floats, start: Floats, end: Floats) -> Floats:
    """The first columns of the table that `facing` reads."""

    def place(angle: Floats) -> Floats:
        return legs[:, :3] * np.cos(angle)[:, None] + legs[:, 3:6] * np.sin(angle)[:, None]

    ends = place(start), place(start + np.pi / 2), np.cross(legs[:, :3], legs[:, 3:6])
    return np.column_stack([*ends, place(end), place(end + np.pi / 2), place((start + end) / 2), end - start])
