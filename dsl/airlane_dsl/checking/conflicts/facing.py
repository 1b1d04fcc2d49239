"""Where two arcs face each other less than a distance apart. It depends on no level, speed or time.

Along one arc, the point at angle s has the coordinates x(s), y(s), z(s) in the frame of the other: towards
its start, along its heading, and across it. Each is `a cos s + b sin s`. The foot of the perpendicular lies
at the angle u = atan2(y, x) of the other arc, and the sine of the distance to it is |z|.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from airlane_dsl.checking.sphere import NM_PER_RADIAN

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

#: Radians. A foot this far beyond the end of an arc is on it.
_END_TOLERANCE = 1e-6 / NM_PER_RADIAN


class Arcs(NamedTuple):
    """A row for each arc."""

    #: By arc: its start, its heading there, and the normal of its plane.
    frame: Floats
    length: Floats
    #: By arc and end: the point.
    ends: Floats
    #: By arc and end: the headings that lead away from it, along the arc and along the next one of its route.
    #: Zeros stand for an arc that the route lacks.
    ways_out: Floats


class Spans(NamedTuple):
    """A row for each stretch of a first arc whose points face points of a second."""

    #: Which of the pairs of arcs it belongs to. Ascending.
    pair: Indices
    #: The angles along the first arc at which the span starts and ends.
    own: Floats
    #: The angles along the second arc that these two face.
    other: Floats
    #: By span, then x, y, z: the factors of cos s and sin s.
    terms: Floats
    #: For two ends, by span and arc: −1 or 1 if the arc before or after it leads nearer to the other's end.
    nearer: Indices

    def taken(self, rows: Indices) -> "Spans":
        return Spans._make(column[rows] for column in self)


def dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def along(terms: Floats, angles: Floats) -> Floats:
    """x, y and z, each with a row of values for each row of angles."""
    values: Floats = terms[:, :, 0].T[:, :, None] * np.cos(angles)
    return values + terms[:, :, 1].T[:, :, None] * np.sin(angles)


def angles_at_offset(terms: Floats, offset: Floats) -> Floats:
    """The two angles in [0, π) at which |z| has this value, or comes nearest to it."""
    cosine, sine = terms[:, 2, 0], terms[:, 2, 1]
    turn = np.arcsin(np.minimum(offset / np.maximum(np.hypot(cosine, sine), 1e-300), 1))
    node = np.arctan2(-cosine, sine)
    angles: Floats = np.stack([node - turn, node + turn], axis=1) % np.pi
    return angles


def facing_spans(arcs: Arcs, first: Indices, second: Indices, reach: Floats) -> Spans:
    """The feet of perpendiculars from each first arc to its second, and their ends that may face."""
    terms = np.einsum("nck,ntk->nct", arcs.frame[second], arcs.frame[first, :2])
    parts = _feet(terms, arcs.length[first], arcs.length[second], reach), _corners(arcs, first, second, reach)
    pair, own, other, nearer = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Spans(pair, own, other, terms[pair], nearer).taken(np.argsort(pair, kind="stable"))


def _feet(
    terms: Floats, length: Floats, other_length: Floats, reach: Floats
) -> tuple[Indices, Floats, Floats, Indices]:
    """Cuts the first arc wherever a condition can change, and keeps the parts whose middle meets them all."""
    offset = np.sin(np.minimum(reach, np.pi / 2))
    cuts = [np.zeros_like(length), length, *angles_at_offset(terms, offset).T]
    for end in (np.full_like(length, -_END_TOLERANCE), other_length + _END_TOLERANCE):
        beyond = terms[:, 1] * np.cos(end)[:, None] - terms[:, 0] * np.sin(end)[:, None]
        cuts.append(np.arctan2(-beyond[:, 0], beyond[:, 1]) % np.pi)
    angles = np.sort(np.minimum(np.stack(cuts, axis=1), length[:, None]), axis=1)
    x, y, z = along(terms, (angles[:, :-1] + angles[:, 1:]) / 2)
    foot = np.arctan2(y, x)
    on_arc = (foot >= -_END_TOLERANCE) & (foot <= other_length[:, None] + _END_TOLERANCE)
    pair, part = np.nonzero(on_arc & (np.abs(z) < offset[:, None]) & (angles[:, 1:] > angles[:, :-1]))
    own = np.stack([angles[pair, part], angles[pair, part + 1]], axis=1)
    x, y, _ = along(terms[pair], own)
    return (
        pair,
        own,
        np.clip(np.arctan2(y, x), 0, other_length[pair, None]),
        np.zeros((len(pair), 2), np.intp),
    )


def _corners(
    arcs: Arcs, first: Indices, second: Indices, reach: Floats
) -> tuple[Indices, Floats, Floats, Indices]:
    chords = arcs.ends[second][:, None] - arcs.ends[first][:, :, None]
    longest = 2 * np.sin(np.minimum(reach, np.pi) / 2)
    pair, own_end, other_end = np.nonzero(np.sqrt(dot(chords, chords)) < longest[:, None, None])
    chord = chords[pair, own_end, other_end][:, None]
    ways = (
        dot(arcs.ways_out[first[pair], own_end], chord),
        dot(arcs.ways_out[second[pair], other_end], -chord),
    )
    leads_nearer = np.stack(ways, axis=1) > _END_TOLERANCE
    facing = ~leads_nearer[:, :, 0].any(axis=1)
    nearer = leads_nearer[:, :, 1] * (2 * np.stack([own_end, other_end], axis=1) - 1)
    own, other = own_end * arcs.length[first[pair]], other_end * arcs.length[second[pair]]
    own, other = (np.repeat(each[facing, None], 2, axis=1) for each in (own, other))
    return pair[facing], own, other, nearer[facing]
