"""Where two courses face each other within the lateral minimum. It depends on no speed, level or time.

A segment is p(s) = origin·cos s + tangent·sin s. The foot of the perpendicular from p to another segment
lies on it, and near enough, if p is on the inner side of four planes. Each such condition has the form
x·cos s + y·sin s ≥ z, so the stretches that meet all four end at zeros of these.
"""

import math

from airlane_compiler.kernels import subroutine
from airlane_compiler.mip import Floats
from airlane_dsl.routing.air import NM_PER_RADIAN

#: A row for each segment holds these vectors, and then its length; whether its leg is gentle; for each end,
#: whether a level is held no further; and the number of its speed, if the lateral minimum reads that.
ORIGIN, TANGENT, NORMAL, END, END_TANGENT, MIDDLE, LENGTH = 0, 3, 6, 9, 12, 15, 18
IS_GENTLE, DROPS_LEVEL, SPEED = 19, 20, 22
#: A row for each facing stretch. Its ends lie `ONE_FROM` and `ONE_TO` along the first course's segment,
#: and so for the other. `SIDE` is 1 if the feet lie on the other, -1 if on the first, and 0 for two points.
#: `NEARER` has, for each course, −1 or 1 if the segment before or after leads nearer to the other's point.
ONE, OTHER, ONE_FROM, OTHER_FROM, ONE_TO, OTHER_TO, SIDE, COSINE, WIDEST, CASE, NEARER = range(11)
FACING_COLUMNS = NEARER + 2
#: Two segments give at most this many rows.
MOST_PER_PAIR = 22

#: Twice the checker's tolerance, so that rounding never lets through what the checker refuses.
_ON_SEGMENT = 2e-6 / NM_PER_RADIAN
_NOT_FACING = 2


@subroutine
def dot(segments: Floats, one: int, first: int, other: int, second: int) -> float:
    product: float = (
        segments[one, first] * segments[other, second]
        + segments[one, first + 1] * segments[other, second + 1]
        + segments[one, first + 2] * segments[other, second + 2]
    )
    return product


@subroutine
def _height(segments: Floats, moving: int, cosine: float, sine: float, fixed: int, vector: int) -> float:
    return cosine * dot(segments, moving, ORIGIN, fixed, vector) + sine * dot(
        segments, moving, TANGENT, fixed, vector
    )


@subroutine
def foot(segments: Floats, moving: int, along: float, fixed: int) -> float:
    """How far along the fixed segment the foot of the perpendicular lies."""
    cosine, sine = math.cos(along), math.sin(along)
    return math.atan2(
        _height(segments, moving, cosine, sine, fixed, TANGENT),
        _height(segments, moving, cosine, sine, fixed, ORIGIN),
    )


@subroutine
def _cut_points(segments: Floats, moving: int, fixed: int, reach: float, cuts: Floats) -> int:
    """Fills `cuts` with the ends of the moving segment and the zeros between, ascending."""
    length, count = segments[moving, LENGTH], 2
    cuts[0], cuts[1] = 0.0, length
    for plane in range(4):
        vector = TANGENT if plane == 0 else END_TANGENT if plane == 1 else NORMAL
        level = (_ON_SEGMENT if plane < 2 else reach) * (1 if plane % 2 else -1)
        x, y = dot(segments, moving, ORIGIN, fixed, vector), dot(segments, moving, TANGENT, fixed, vector)
        size = math.sqrt(x * x + y * y)
        # A sinusoid strays from its chord by at most size·length²/8, so most have no zero to look for.
        first, last = x - level, dot(segments, moving, END, fixed, vector) - level
        if size > abs(level) and max(min(first, last), -max(first, last)) <= size * length**2 / 8 + 1e-12:
            phase, half = math.atan2(y, x), math.acos(level / size)
            for sign in range(-1, 2, 2):
                zero = (phase + sign * half) % (2 * math.pi)
                if 0 < zero < length:
                    at = count
                    while cuts[at - 1] > zero:
                        cuts[at] = cuts[at - 1]
                        at -= 1
                    cuts[at] = zero
                    count += 1
    return count


@subroutine
def _leads_nearer(segments: Floats, segment: int, end: int, other: int, vector: int) -> bool:
    """Whether flying along the segment from one of its ends leads nearer to the point."""
    if end:
        return dot(segments, segment, END_TANGENT, other, vector) < -_ON_SEGMENT
    return dot(segments, segment, TANGENT, other, vector) > _ON_SEGMENT


@subroutine
def _way_nearer(segments: Floats, segment: int, end: int, is_last: bool, other: int, vector: int) -> int:
    """For `NEARER`, or `_NOT_FACING` if a way leads nearer with all of the segment's levels."""
    if _leads_nearer(segments, segment, end, other, vector):
        return _NOT_FACING
    if is_last or not _leads_nearer(segments, segment + 2 * end - 1, 1 - end, other, vector):
        return 0
    return 2 * end - 1 if segments[segment, DROPS_LEVEL + end] else _NOT_FACING


@subroutine
def angle_between(segments: Floats, one: int, other: int) -> float:
    """In degrees, between their directions where their great circles cross."""
    x, y = dot(segments, one, ORIGIN, other, NORMAL), dot(segments, one, TANGENT, other, NORMAL)
    return math.degrees(math.atan2(math.sqrt(x * x + y * y), dot(segments, one, NORMAL, other, NORMAL)))


@subroutine
def move_to_intersection(segments: Floats, facings: Floats, row: int) -> None:
    """Makes the row that of the nearest point at which the two great circles cross."""
    one, other = int(facings[row, ONE]), int(facings[row, OTHER])
    along = math.atan2(-dot(segments, one, ORIGIN, other, NORMAL), dot(segments, one, TANGENT, other, NORMAL))
    along -= math.pi * math.floor((along - facings[row, ONE_FROM]) / math.pi + 0.5)
    across = foot(segments, one, along, other)
    across -= 2 * math.pi * math.floor((across - facings[row, OTHER_FROM]) / (2 * math.pi) + 0.5)
    facings[row, ONE_FROM] = facings[row, ONE_TO] = along
    facings[row, OTHER_FROM] = facings[row, OTHER_TO] = across
    facings[row, SIDE] = 0


@subroutine
def add_facings(
    segments: Floats,
    one: int,
    other: int,
    limits: tuple[int, int, int, int],
    lateral: float,
    cuts: Floats,
    facings: Floats,
    count: int,
) -> int:
    """Adds the rows of two segments, and gives the new count. `limits` has each course's first and last."""
    reach = math.sin(min(lateral, math.pi / 2))
    for side in range(-1, 2, 2):
        moving, fixed = (one, other) if side == 1 else (other, one)
        for cut in range(_cut_points(segments, moving, fixed, reach, cuts) - 1):
            start, end = cuts[cut], cuts[cut + 1]
            cosine, sine = math.cos((start + end) / 2), math.sin((start + end) / 2)
            if (
                _height(segments, moving, cosine, sine, fixed, TANGENT) >= -_ON_SEGMENT
                and _height(segments, moving, cosine, sine, fixed, END_TANGENT) <= _ON_SEGMENT
                and abs(_height(segments, moving, cosine, sine, fixed, NORMAL)) < reach
            ):
                own, theirs = (0, 1) if side == 1 else (1, 0)
                facings[count, ONE], facings[count, OTHER], facings[count, SIDE] = one, other, side
                facings[count, ONE_FROM + own], facings[count, ONE_TO + own] = start, end
                facings[count, ONE_FROM + theirs] = foot(segments, moving, start, fixed)
                facings[count, ONE_TO + theirs] = foot(segments, moving, end, fixed)
                facings[count, COSINE] = cosine = dot(segments, one, NORMAL, other, NORMAL)
                facings[count, WIDEST] = min(reach * reach, 1 - cosine * cosine)
                facings[count, NEARER] = facings[count, NEARER + 1] = 0
                count += 1
    for corner in range(4):
        own, theirs = corner // 2, corner % 2
        here, there = END if own else ORIGIN, END if theirs else ORIGIN
        chord = 0.0
        for axis in range(3):
            chord += (segments[one, here + axis] - segments[other, there + axis]) ** 2
        if math.sqrt(chord) >= 2 * math.sin(min(lateral, math.pi) / 2):
            continue
        way = _way_nearer(segments, one, own, one == limits[own], other, there)
        other_way = _way_nearer(segments, other, theirs, other == limits[2 + theirs], one, here)
        if max(way, other_way) != _NOT_FACING:
            facings[count, NEARER], facings[count, NEARER + 1] = way, other_way
            facings[count, ONE], facings[count, OTHER], facings[count, SIDE] = one, other, 0
            facings[count, ONE_FROM] = facings[count, ONE_TO] = own * segments[one, LENGTH]
            facings[count, OTHER_FROM] = facings[count, OTHER_TO] = theirs * segments[other, LENGTH]
            count += 1
    return count


@subroutine
def lead_range(
    segments: Floats, facings: Floats, row: int, one_pace: float, other_pace: float
) -> tuple[float, float]:
    """The least and most of the first flight's minutes along its segment, less the other's along its own."""
    first = facings[row, ONE_FROM] * one_pace - facings[row, OTHER_FROM] * other_pace
    last = facings[row, ONE_TO] * one_pace - facings[row, OTHER_TO] * other_pace
    least, most, side = min(first, last), max(first, last), facings[row, SIDE]
    if side != 0:
        # The foot moves at cos θ / (1 − h²), where h is the height over the fixed segment's plane. Where
        # that makes up for the two paces, the difference has an extreme.
        square = 1 - facings[row, COSINE] * (other_pace / one_pace if side > 0 else one_pace / other_pace)
        if 0 < square < facings[row, WIDEST]:
            own = 0 if side > 0 else 1
            moving, fixed = int(facings[row, ONE + own]), int(facings[row, OTHER - own])
            x, y = dot(segments, moving, ORIGIN, fixed, NORMAL), dot(segments, moving, TANGENT, fixed, NORMAL)
            half = math.acos(min(1.0, math.sqrt(square / max(x * x + y * y, 1e-300))))
            for sign in range(-1, 2, 2):
                along = (math.atan2(y, x) + sign * half) % math.pi
                if facings[row, ONE_FROM + own] < along < facings[row, ONE_TO + own]:
                    across = foot(segments, moving, along, fixed)
                    here, there = (along, across) if side > 0 else (across, along)
                    lead = here * one_pace - there * other_pace
                    least, most = min(least, lead), max(most, lead)
    return least, most
