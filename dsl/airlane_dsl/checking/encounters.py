"""The flights that hold one level at facing points too close together, both in distance and in time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from airlane_dsl.checking.facing import Floats, Indices, Spans, along, angles_at_offset, dot, facing_spans
from airlane_dsl.checking.flown import flown
from airlane_dsl.checking.separation import PairMinima, laterals, separations
from airlane_dsl.checking.sphere import NM_PER_RADIAN, coordinates, position_name
from airlane_dsl.checking.traffic import Traffic, neighbours, ranges, traffic_of
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import LEAST_SHORTFALL
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment

#: Rounding must not decide a case that lies exactly on a limit. In NM, and in minutes. The first is far
#: above the tolerance at the end of a leg, which lets in points that are a little nearer.
_DISTANCE_TOLERANCE, _TIME_TOLERANCE, _SAME_INSTANT = 2e-4, 1e-7, 1e-6
#: How two flights meet. Routes more than 135 degrees apart are opposite, as for controllers.
MANNERS = IN_TRAIL, CROSS, HEAD_ON, TOO_CLOSE = "are in trail", "cross", "meet head-on", "are too close"
_OPPOSITE = -np.sqrt(0.5)


class Encounter(NamedTuple):
    """The worst place of a conflict. The two flights are positions in the list that was checked."""

    leader: int
    follower: int
    gap: float
    needed: Number
    lateral: Number
    manner: str
    near: str
    level: int
    lat: float
    lon: float
    minute: float

    def where(self, scenario: Scenario) -> str:
        return f"near {self.near} at {scenario.level_prefix or 'level '}{self.level}"


class _Table(NamedTuple):
    """A minimum for any two of the routes."""

    kind: Indices
    values: Floats

    def of(self, leader: Indices, follower: Indices) -> Floats:
        return self.values[self.kind[leader], self.kind[follower]]


class _Facings(NamedTuple):
    """A row for each span in which the stretch `one` faces the stretch `other` at a level that both hold."""

    traffic: Traffic
    one: Indices
    other: Indices
    spans: Spans
    #: See `_extreme_gaps`.
    angles: Floats
    gaps: Floats
    #: The separation if the one leads, and if it follows.
    ahead: Floats
    behind: Floats

    def forbidden(self) -> tuple[Floats, Floats]:
        """The ends of the forbidden gaps. 0 is among them only if both orders need a separation."""
        most, least = (each - float(LEAST_SHORTFALL) + _TIME_TOLERANCE for each in (self.ahead, self.behind))
        return np.where(least >= 0, -least, _SAME_INSTANT), np.where(most >= 0, most, -_SAME_INSTANT)


def encounters(
    scenario: Scenario, placed: Sequence[tuple[int, Assignment]], trials: int = 0
) -> Iterator[Encounter]:
    """Every conflict among these flights, each given by its index, in the order in which they happen.

    With `trials`, only the conflicts between one of that many first entries and one of the rest.
    """
    by_time, by_distance = separations(scenario), laterals(scenario)
    found = [_worst_of_each_pair(_conflicts(each)) for each in _facings(scenario, placed, trials)]
    worst = _worst_of_each_pair(np.concatenate([np.empty((0, 10)), *found]))
    origin = float(min((got.time for _, got in placed), default=0))
    for row in worst[np.argsort(worst[:, 3], kind="stable")]:
        leader, follower, _, minute, gap, manner, level, *point = row.tolist()
        first, second = placed[int(leader)][0], placed[int(follower)][0]
        lat, lon = coordinates(point)
        yield Encounter(
            int(leader),
            int(follower),
            gap,
            by_time.between(first, second),
            max(by_distance.between(first, second), by_distance.between(second, first)),
            MANNERS[int(manner)],
            position_name(round(lat), round(lon)),
            int(level),
            lat,
            lon,
            origin + minute,
        )


def _facings(scenario: Scenario, placed: Sequence[tuple[int, Assignment]], trials: int) -> Iterator[_Facings]:
    """In batches, all that are passed less than the separation apart, and some more."""
    if scenario.separation is None or len(placed) < 2:
        return
    flights = np.array([index for index, _ in placed], dtype=np.intp)
    origin = min(got.time for _, got in placed)
    routes = [flown(scenario, index, got) for index, got in placed]
    traffic = traffic_of(routes, [float(got.time - origin) for _, got in placed])
    minutes, miles = _table(separations(scenario), flights), _table(laterals(scenario), flights)
    radians = (np.maximum(miles.values, miles.values.T) - _DISTANCE_TOLERANCE) / NM_PER_RADIAN
    reach, route = miles._replace(values=radians), traffic.route
    for one, other in neighbours(traffic, minutes.values.max(), radians.max(), trials):
        apart = flights[route[one]] != flights[route[other]]
        one, other = np.concatenate([one[apart], other[apart]]), np.concatenate([other[apart], one[apart]])
        one, other, spans = _spans(traffic, one, other, reach.of(route[one], route[other]))
        ahead, behind = minutes.of(route[one], route[other]), minutes.of(route[other], route[one])
        yield _Facings(traffic, one, other, spans, *_extreme_gaps(traffic, one, other, spans), ahead, behind)


def _table(minima: PairMinima, flights: Indices) -> _Table:
    return _Table(np.array(minima.kinds, dtype=np.intp)[flights], np.array(minima.by_kinds, dtype=np.float64))


def _conflicts(facings: _Facings) -> Floats:
    """A row for each span in conflict: leader, follower, shortfall, minute, gap, manner, level, x, y, z."""
    traffic, one, other, spans, angles, gaps, ahead, behind = facings
    first, second = traffic.route[one], traffic.route[other]
    bottom, top = facings.forbidden()
    low, high = np.maximum(gaps.min(axis=1), bottom), np.minimum(gaps.max(axis=1), top)
    hit = np.flatnonzero(low <= high)
    gap = np.clip(0, low[hit], high[hit])
    leads = (gap > _SAME_INSTANT / 2) | ((gap > -_SAME_INSTANT / 2) & (first[hit] < second[hit]))
    one, other, spans = one[hit], other[hit], Spans._make(column[hit] for column in spans)
    manner, angle = _manner_and_place(spans, _angle_of_gap(angles[hit], gaps[hit], gap))
    frame = traffic.arcs.frame[traffic.arc[one]]
    return np.column_stack(
        [
            np.where(leads, first[hit], second[hit]),
            np.where(leads, second[hit], first[hit]),
            np.where(leads, ahead[hit], behind[hit]) - np.abs(gap),
            traffic.start[one] + traffic.pace[one] * angle,
            np.abs(gap),
            manner,
            np.maximum(traffic.low[one], traffic.low[other]),
            frame[:, 0] * np.cos(angle)[:, None] + frame[:, 1] * np.sin(angle)[:, None],
        ]
    )


def _spans(traffic: Traffic, one: Indices, other: Indices, reach: Floats) -> tuple[Indices, Indices, Spans]:
    """The facing spans of these pairs of stretches, each with its pair. Equal pairs are worked out once."""
    arcs, first, second = traffic.arcs, traffic.arc[one], traffic.arc[other]
    reaches, reach_number = np.unique(reach, return_inverse=True)
    key = (first * len(arcs.length) + second) * len(reaches) + reach_number
    _, sample, alike = np.unique(key, return_index=True, return_inverse=True)
    # An arc whose ends are both far to one side of the other's great circle is that far all the way.
    sides = dot(arcs.ends[first[sample]], arcs.frame[second[sample], 2:])
    offset = np.sin(np.minimum(reach[sample], np.pi / 2))
    near = np.flatnonzero((sides.min(axis=1) < offset) & (sides.max(axis=1) > -offset) & (offset > 0))
    spans = facing_spans(arcs, first[sample[near]], second[sample[near]], reach[sample[near]])
    counts = np.bincount(near[spans.pair], minlength=len(sample))
    pair, rows = ranges((np.cumsum(counts) - counts)[alike], counts[alike])
    return one[pair], other[pair], Spans(pair, spans.own[rows], spans.other[rows], spans.terms[rows])


def _extreme_gaps(traffic: Traffic, one: Indices, other: Indices, spans: Spans) -> tuple[Floats, Floats]:
    """Ascending angles in each span between which the gap is monotonic, and the other's time less the one's.

    The foot moves at du/ds = cos i / (1 - z²), where i is the angle between the two planes. So the gap
    stands still where 1 - z² = cos i · (the other's pace) / (the one's pace).
    """
    pace, other_pace = traffic.pace[one], traffic.pace[other]
    offset = np.sqrt(np.clip(1 - _alignment(spans.terms) * other_pace / pace, 0, 1))
    start, end = spans.own[:, :1], spans.own[:, 1:]
    inner = np.sort(np.clip(angles_at_offset(spans.terms, offset), start, end), axis=1)
    x, y, _ = along(spans.terms, inner)
    feet = np.clip(np.arctan2(y, x), spans.other.min(axis=1)[:, None], spans.other.max(axis=1)[:, None])
    angles, feet = np.hstack([start, inner, end]), np.hstack([spans.other[:, :1], feet, spans.other[:, 1:]])
    lead = traffic.start[other] - traffic.start[one]
    return angles, lead[:, None] + feet * other_pace[:, None] - angles * pace[:, None]


def _alignment(terms: Floats) -> Floats:
    """The cosine of the angle between the planes of the two arcs."""
    return terms[:, 0, 0] * terms[:, 1, 1] - terms[:, 0, 1] * terms[:, 1, 0]


def _angle_of_gap(angles: Floats, gaps: Floats, gap: Floats) -> Floats:
    """About where the gap first has this value."""
    excess = gaps - gap[:, None]
    excess[np.abs(excess) < _SAME_INSTANT] = 0
    rows, part = np.arange(len(gap)), np.argmax(excess[:, :-1] * excess[:, 1:] <= 0, axis=1)
    before, after = np.abs(excess[rows, part]), np.abs(excess[rows, part + 1])
    share = before / np.maximum(before + after, _SAME_INSTANT)
    angle: Floats = angles[rows, part] * (1 - share) + angles[rows, part + 1] * share
    return angle


def _manner_and_place(spans: Spans, angle: Floats) -> tuple[Indices, Floats]:
    """Routes that cross are said to do so where they do, and others where the gap is least."""
    offsets = along(spans.terms, spans.own)[2] * NM_PER_RADIAN
    one_line = np.hypot(spans.terms[:, 2, 0], spans.terms[:, 2, 1]) * NM_PER_RADIAN < 0.1
    crosses = (offsets.min(axis=1) < -0.1) & (offsets.max(axis=1) > 0.1)
    alignment = _alignment(spans.terms)
    cases = {HEAD_ON: alignment < _OPPOSITE, IN_TRAIL: one_line, CROSS: crosses}
    manner = np.select(
        list(cases.values()), [MANNERS.index(each) for each in cases], MANNERS.index(TOO_CLOSE)
    )
    node = angles_at_offset(spans.terms, np.zeros_like(angle))[:, 0]
    return manner, np.where(manner == MANNERS.index(CROSS), node, angle)


def _worst_of_each_pair(rows: Floats) -> Floats:
    """The greatest shortfall, and of equal ones that of the plainest manner, then the first."""
    one, other = rows[:, :2].min(axis=1), rows[:, :2].max(axis=1)
    order = np.lexsort((rows[:, 3], rows[:, 5], -rows[:, 2].round(3), other, one))
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = (np.diff(one[order]) != 0) | (np.diff(other[order]) != 0)
    return rows[order[is_first]]
