"""The inner loops that find the differences of entry times that each two nodes on routes forbid."""

import math
from typing import NamedTuple

from airlane_compiler.conflicts.facing import (
    CASE,
    END,
    IS_GENTLE,
    LENGTH,
    MIDDLE,
    NEARER,
    NORMAL,
    ONE,
    ORIGIN,
    OTHER,
    SPEED,
    add_facings,
    angle_between,
    dot,
    lead_range,
    move_to_intersection,
)
from airlane_compiler.conflicts.minima import Tables
from airlane_compiler.kernels import Kernel, subroutine
from airlane_compiler.mip import Floats, Ints
from airlane_dsl.model.minima import SAME_ANGLE

#: In minutes. It errs on the safe side of the checker's tolerance.
_SAME_INSTANT = 9.9e-5
#: For each segment of each profile: the ranks of the levels held, the minutes to its start, the minutes for a
#: radian, and the number of its speed if the separation reads that.
LOW, HIGH, START, PACE, MACH = range(5)


class Traffic(NamedTuple):
    """Nodes on one line with one kind of lateral minimum form a stream. They stand by stream, then time."""

    #: By stream: its first node, first segment, number of segments, kind, and first row of `spans`; the
    #: flight of all its nodes, or −1; and the most ticks from a node's first to its last.
    streams: Ints
    #: By stream: the first four columns of `spans`, over all its segments.
    extents: Floats
    #: For each segment of each stream, the least and the most of: the levels, the minutes at which a flight
    #: is on it, the minutes from entry to its start, and the minutes for a radian.
    spans: Floats
    #: By node: its flight, kinds of separation and of vertical minimum, first row of the profiles, first and
    #: last tick, lowest and highest level, and its number for the caller.
    nodes: Ints
    #: The most ticks between facing points that can be a conflict, and the minutes of a tick.
    longest: int
    step: float


FIRST_NODE, FIRST_SEGMENT, SEGMENTS, LATERAL_KIND, FIRST_SPAN, ONLY_FLIGHT, WIDTH = range(7)
EARLIEST, LATEST, LEAST_START, MOST_START, LEAST_PACE, MOST_PACE = range(2, 8)
FLIGHT, KIND, VERTICAL_KIND, PROFILE, FIRST, LAST, LOWEST, HIGHEST, NUMBER = range(9)


@subroutine
def _case(segments: Floats, tables: Tables, one: int, other: int) -> int:
    case = 0
    if len(tables.angles):
        angle = angle_between(segments, one, other)
        for at in range(len(tables.angles)):
            limit = tables.angles[at]
            case += int(angle > limit - SAME_ANGLE) + int(angle > limit + SAME_ANGLE)
    if tables.slopes > 1:
        case = 2 * case + int(max(segments[one, IS_GENTLE], segments[other, IS_GENTLE]))
    return case


@subroutine
def _is_aside(segments: Floats, one: int, other: int, lateral: float) -> bool:
    """Whether both ends of one lie on one side of the other's plane, too far away. Then all of it does."""
    first, last = dot(segments, one, ORIGIN, other, NORMAL), dot(segments, one, END, other, NORMAL)
    return min(first, last) > lateral + 1e-12 or max(first, last) < -lateral - 1e-12


@subroutine
def _face(
    segments: Floats, traffic: Traffic, tables: Tables, one: int, other: int, cuts: Floats, facings: Floats
) -> int:
    """Fills `facings` for two streams, where flights of both can be at about the same time and level."""
    streams, spans, count, gap = traffic.streams, traffic.spans, 0, traffic.longest * traffic.step
    start, begin = streams[one, FIRST_SEGMENT], streams[other, FIRST_SEGMENT]
    limits = start, start + streams[one, SEGMENTS] - 1, begin, begin + streams[other, SEGMENTS] - 1
    for own in range(start, limits[1] + 1):
        for theirs in range(begin, limits[3] + 1):
            here, there = streams[one, FIRST_SPAN] + own - start, streams[other, FIRST_SPAN] + theirs - begin
            if (
                spans[here, EARLIEST] - spans[there, LATEST] > gap
                or spans[there, EARLIEST] - spans[here, LATEST] > gap
                or spans[here, LOW] - spans[there, HIGH] > tables.most_ranks
                or spans[there, LOW] - spans[here, HIGH] > tables.most_ranks
            ):
                continue
            kind = streams[one, LATERAL_KIND] + int(segments[own, SPEED])
            other_kind = streams[other, LATERAL_KIND] + int(segments[theirs, SPEED])
            apart = tables.widest[kind, other_kind] + (segments[own, LENGTH] + segments[theirs, LENGTH]) / 2
            # cos x ≥ 1 − x²/2.
            if dot(segments, own, MIDDLE, theirs, MIDDLE) < 1 - apart * apart / 2 - 1e-12:
                continue
            widest = tables.widest[kind, other_kind]
            if _is_aside(segments, own, theirs, widest) or _is_aside(segments, theirs, own, widest):
                continue
            case = _case(segments, tables, own, theirs)
            first, lateral = count, tables.lateral[case, kind, other_kind]
            if lateral > 0:
                count = add_facings(segments, own, theirs, limits, lateral, cuts, facings, count)
            for row in range(first, count):
                facings[row, CASE] = case
                if tables.at_intersection[case]:
                    move_to_intersection(segments, facings, row)
    return count


@subroutine
def _window(
    segments: Floats, traffic: Traffic, one: int, other: int, facings: Floats, count: int
) -> tuple[float, float]:
    """Bounds on the ticks from an entry into one stream to one into the other that can conflict."""
    streams, spans, low, high = traffic.streams, traffic.spans, math.inf, -math.inf
    for row in range(count):
        a = streams[one, FIRST_SPAN] + int(facings[row, ONE]) - streams[one, FIRST_SEGMENT]
        b = streams[other, FIRST_SPAN] + int(facings[row, OTHER]) - streams[other, FIRST_SEGMENT]
        least = lead_range(segments, facings, row, spans[a, LEAST_PACE], spans[b, MOST_PACE])[0]
        most = lead_range(segments, facings, row, spans[a, MOST_PACE], spans[b, LEAST_PACE])[1]
        low = min(low, least + spans[a, LEAST_START] - spans[b, MOST_START])
        high = max(high, most + spans[a, MOST_START] - spans[b, LEAST_START])
    # An intersection may lie before a segment's start, but then `longest` allows for the way there.
    return low / traffic.step - traffic.longest - 1, high / traffic.step + traffic.longest + 1


@subroutine
def _is_near(tables: Tables, kinds: tuple[int, int], level: int, low: float, high: float) -> bool:
    is_near: bool = min(level, high) >= tables.lowest_near[max(level, int(low)), kinds[0], kinds[1]]
    return is_near


@subroutine
def _is_end_of_level(
    profiles: Floats, tables: Tables, kinds: tuple[int, int], own: int, theirs: int, ours: int, others: int
) -> bool:
    """Whether two levels that are too near are so no more on `ours` and `others`, if those are next."""
    low, high = int(profiles[own, LOW]), int(profiles[own, HIGH])
    other_low, other_high = int(profiles[theirs, LOW]), int(profiles[theirs, HIGH])
    for a in range(low, high + 1):
        for b in range(other_low, other_high + 1):
            if (
                (tables.is_on_ladder[a] or not low < a < high)
                and (tables.is_on_ladder[b] or not other_low < b < other_high)
                and _is_near(tables, kinds, a, float(b), float(b))
                and (ours == own or not _is_near(tables, kinds, b, profiles[ours, LOW], profiles[ours, HIGH]))
                and (
                    others == theirs
                    or not _is_near(tables, kinds, a, profiles[others, LOW], profiles[others, HIGH])
                )
            ):
                return True
    return False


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
def _gap(tables: Tables, case: int, leader: int, follower: int, pace: float) -> float:
    gap = max(tables.minutes[case, leader, follower], tables.radians[case, leader, follower] * pace)
    # Where one order needs no separation, two flights that pass at the same instant are in that order.
    return gap + tables.extra[case] if gap + tables.extra[case] >= 0 else -_SAME_INSTANT


@subroutine
def _forbidden(
    segments: Floats,
    profiles: Floats,
    traffic: Traffic,
    tables: Tables,
    facings: Floats,
    facing_count: int,
    pair: tuple[int, int],
    first_segments: tuple[int, int],
    intervals: Ints,
) -> int:
    """Fills `intervals` with the possible ticks from one node's entry to the other's that conflict."""
    nodes, (a, b), count = traffic.nodes, pair, 0
    kinds = nodes[a, VERTICAL_KIND], nodes[b, VERTICAL_KIND]
    for row in range(facing_count):
        own = nodes[a, PROFILE] + int(facings[row, ONE]) - first_segments[0]
        theirs = nodes[b, PROFILE] + int(facings[row, OTHER]) - first_segments[1]
        upper = int(max(profiles[own, LOW], profiles[theirs, LOW]))
        if min(profiles[own, HIGH], profiles[theirs, HIGH]) < tables.lowest_near[upper, kinds[0], kinds[1]]:
            continue
        ours, others = own + int(facings[row, NEARER]), theirs + int(facings[row, NEARER + 1])
        if (ours != own or others != theirs) and not _is_end_of_level(
            profiles, tables, kinds, own, theirs, ours, others
        ):
            continue
        kind, other_kind = (
            nodes[a, KIND] + int(profiles[own, MACH]),
            nodes[b, KIND] + int(profiles[theirs, MACH]),
        )
        case, slower = int(facings[row, CASE]), max(profiles[own, PACE], profiles[theirs, PACE])
        ahead, behind = (
            _gap(tables, case, kind, other_kind, slower),
            _gap(tables, case, other_kind, kind, slower),
        )
        least, most = lead_range(segments, facings, row, profiles[own, PACE], profiles[theirs, PACE])
        lead = profiles[own, START] - profiles[theirs, START]
        low = max(math.ceil((lead + least - behind) / traffic.step), nodes[b, FIRST] - nodes[a, LAST])
        high = min(math.floor((lead + most + ahead) / traffic.step), nodes[b, LAST] - nodes[a, FIRST])
        if low <= high and max(ahead, behind) >= 0:
            count = _join(intervals, count, low, high)
    return count


@Kernel
def sweep(
    segments: Floats,
    profiles: Floats,
    traffic: Traffic,
    tables: Tables,
    cuts: Floats,
    facings: Floats,
    intervals: Ints,
    first_stream: int,
    found: Ints,
) -> tuple[int, int]:
    """Pairs each stream with those before it until `found` is full. Gives the next stream, and the rows."""
    streams, nodes, extents, count = traffic.streams, traffic.nodes, traffic.extents, 0
    gap, ranks = traffic.longest * traffic.step, tables.most_ranks
    for one in range(first_stream, len(streams) - 1):
        complete = count
        for other in range(one + 1):
            # Most pairs end here, which spares them the cost of a call.
            if (
                max(extents[one, LOW] - extents[other, HIGH], extents[other, LOW] - extents[one, HIGH])
                > ranks
                or extents[one, EARLIEST] - extents[other, LATEST] > gap
                or extents[other, EARLIEST] - extents[one, LATEST] > gap
                or streams[one, ONLY_FLIGHT] == streams[other, ONLY_FLIGHT] >= 0
            ):
                continue
            facing_count = _face(segments, traffic, tables, one, other, cuts, facings)
            if facing_count == 0:
                continue
            soonest, latest = _window(segments, traffic, one, other, facings, facing_count)
            oldest, end = streams[other, FIRST_NODE], streams[other + 1, FIRST_NODE]
            firsts = streams[one, FIRST_SEGMENT], streams[other, FIRST_SEGMENT]
            for a in range(streams[one, FIRST_NODE], streams[one + 1, FIRST_NODE]):
                while (
                    oldest < end and nodes[oldest, FIRST] + streams[other, WIDTH] < nodes[a, FIRST] + soonest
                ):
                    oldest += 1
                for b in range(oldest, min(a, end)):
                    if nodes[b, FIRST] > nodes[a, LAST] + latest:
                        break
                    if (
                        nodes[a, LOWEST] - nodes[b, HIGHEST] > tables.most_ranks
                        or nodes[b, LOWEST] - nodes[a, HIGHEST] > tables.most_ranks
                        or nodes[a, FLIGHT] == nodes[b, FLIGHT]
                    ):
                        continue
                    pair = a, b
                    for at in range(
                        _forbidden(
                            segments,
                            profiles,
                            traffic,
                            tables,
                            facings,
                            facing_count,
                            pair,
                            firsts,
                            intervals,
                        )
                    ):
                        if count == len(found):
                            return one, complete
                        found[count, 0], found[count, 1] = nodes[a, NUMBER], nodes[b, NUMBER]
                        found[count, 2], found[count, 3] = intervals[at, 0], intervals[at, 1]
                        count += 1
    return len(streams) - 1, count
