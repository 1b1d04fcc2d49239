"""The flights that pass facing points too close together, in distance, in height and in time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airlane_dsl.checking.conflicts.facing import (
    Floats,
    Indices,
    Spans,
    along,
    angles_at_offset,
    dot,
    facing_spans,
)
from airlane_dsl.checking.conflicts.minima import StretchMinima
from airlane_dsl.checking.conflicts.traffic import Traffic, neighbours, ranges, traffic_of
from airlane_dsl.checking.flown import flown
from airlane_dsl.checking.sphere import NM_PER_RADIAN, coordinates, position_name
from airlane_dsl.model.minima import (
    CROSSING,
    CROSSING_ANGLES,
    LEAST_SHORTFALL,
    OPPOSITE,
    SAME,
    SAME_DISTANCE,
    Minima,
)
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.wording import figure

#: In minutes. Rounding must not decide a case that lies exactly on a limit.
_TIME_TOLERANCE, _SAME_INSTANT = 1e-7, 1e-4
#: How two flights meet. Routes more than 135 degrees apart are opposite, as for controllers.
MANNERS = IN_TRAIL, CROSS, HEAD_ON, TOO_CLOSE = "are in trail", "cross", "meet head-on", "are too close"
_OPPOSITE = -np.sqrt(0.5)


class Encounter(NamedTuple):
    """The worst place of a conflict. The two flights are positions in the list that was checked."""

    leader: int
    follower: int
    shortfall: float
    minute: float
    manner: str
    #: The kind of encounter, if that has a separation of its own. Its minutes are measured as it says.
    stated: str
    gap: float
    #: The separation in NM if it is a distance, and else 0.
    miles: float
    lateral: float
    #: In degrees, between their courses.
    angle: float
    #: The nearest levels that the two hold there.
    lower_level: int
    level: int
    lat: float
    lon: float

    @property
    def kind(self) -> str:
        (low, high), angle = CROSSING_ANGLES, round(self.angle, 4)
        return self.stated or (SAME if angle < low else OPPOSITE if angle > high else CROSSING)

    @property
    def near(self) -> str:
        return position_name(round(self.lat), round(self.lon))

    def where(self, scenario: Scenario) -> str:
        levels = (
            f"{scenario.level_prefix or 'level '}{each}" for each in sorted({self.lower_level, self.level})
        )
        return f"near {self.near} at {' and '.join(levels)}"

    def words(self, scenario: Scenario) -> str:
        """What follows the names of the two flights."""
        gap, needed = (Fraction(round(each * 100), 100) for each in (self.gap, self.gap + self.shortfall))
        within = (
            "" if self.manner == IN_TRAIL else f" where their routes are within {figure(self.lateral)} NM"
        )
        apart = {CROSSING: "apart at the intersection", OPPOSITE: "from passing"}.get(
            self.stated, f"apart{within}"
        )
        details = [f"separation {self.stated}"] * bool(self.stated)
        details += [f"{figure(round(self.miles, 2))} NM at the slower speed"] * bool(self.miles)
        details += [f"with a margin of {figure(scenario.margin)} min"] * bool(scenario.margin)
        return (
            f"{self.manner} {self.where(scenario)}, {figure(gap)} min {apart}: "
            f"{figure(needed - gap)} min short of the {figure(needed)} min that they need"
        ) + f" ({', '.join(details)})" * bool(details)


#: The columns of a conflict are the fields of an `Encounter`, but with a case, and with x, y and z.
_LEADER, _FOLLOWER, _SHORTFALL, _MINUTE, _MANNER, _COLUMNS = 0, 1, 2, 3, 4, 15


def encounters(
    scenario: Scenario,
    placed: Sequence[tuple[int, Assignment]],
    trials: int = 0,
    minima: Minima | None = None,
) -> Iterator[Encounter]:
    """Every conflict among these flights, each given by its index, in the order in which they happen.

    With `trials`, only the conflicts between one of that many first entries and one of the rest.
    `minima` stand in for the scenario's.
    """
    if not scenario.separates or len(placed) < 2:
        return
    flights = np.array([index for index, _ in placed], dtype=np.intp)
    origin = min(got.time for _, got in placed)
    routes = [flown(scenario, index, got) for index, got in placed]
    traffic = traffic_of(routes, [float(got.time - origin) for _, got in placed])
    if minima and scenario.geometry:
        scenario = replace(scenario, geometry=replace(scenario.geometry, minima=minima))
    least, found = StretchMinima(scenario, traffic, flights), [np.empty((0, _COLUMNS))]
    bounds = least.most_minutes, least.most_miles / NM_PER_RADIAN, least.most_levels
    for one, other in neighbours(traffic, *bounds, trials):
        rows = least.are_too_near(one, other)
        rows = rows[flights[traffic.route[one[rows]]] != flights[traffic.route[other[rows]]]]
        both_ways = np.concatenate([one[rows], other[rows]]), np.concatenate([other[rows], one[rows]])
        found.append(_worst_of_each_pair(_conflicts(traffic, least, *both_ways)))
    worst = _worst_of_each_pair(np.concatenate(found))
    for row in worst[np.argsort(worst[:, _MINUTE], kind="stable")].tolist():
        leader, follower, shortfall, minute, manner, case, gap, miles, lateral, angle, *rest = row
        how = MANNERS[int(manner)], str(least.stated[int(case)]), gap, miles, lateral, angle
        lower, upper, *point = rest
        where = int(lower), int(upper), *coordinates(point)
        yield Encounter(int(leader), int(follower), shortfall, float(origin) + minute, *how, *where)


def _conflicts(traffic: Traffic, minima: StretchMinima, one: Indices, other: Indices) -> Floats:
    """A row for each span of these pairs of stretches that is in conflict."""
    case = minima.cases(one, other)
    reach = (minima.lateral(case, one, other) - SAME_DISTANCE) / NM_PER_RADIAN
    spans = _spans(traffic, one, other, reach)
    one, other, case = one[spans.pair], other[spans.pair], case[spans.pair]
    at_intersection = minima.stated[case] == CROSSING
    angles, gaps = _extreme_gaps(traffic, one, other, spans)
    if at_intersection.any():
        rows = np.flatnonzero(at_intersection)
        angles[rows], gaps[rows] = _gap_at_intersection(traffic, one[rows], other[rows], spans.taken(rows))
    # From the moment of passing, each flies half of the time between the facing points.
    scale = np.where(minima.stated[case] == OPPOSITE, 2, 1)
    ahead, behind = minima.needed(case, one, other), minima.needed(case, other, one)
    most, least = (scale * x.minutes - float(LEAST_SHORTFALL) + _TIME_TOLERANCE for x in (ahead, behind))
    # A gap of 0 is forbidden only if both orders need a separation.
    low = np.maximum(gaps.min(axis=1), np.where(least >= 0, -least, _SAME_INSTANT))
    high = np.minimum(gaps.max(axis=1), np.where(most >= 0, most, -_SAME_INSTANT))
    hit = np.flatnonzero(low <= high)
    hit = hit[_do_face(traffic, minima, one[hit], other[hit], spans.nearer[hit])]
    one, other, case, gap = one[hit], other[hit], case[hit], np.clip(0, low[hit], high[hit])
    first, second = traffic.route[one], traffic.route[other]
    leads = (gap > _SAME_INSTANT / 2) | ((gap > -_SAME_INSTANT / 2) & (first < second))
    miles, needed = np.where(leads, np.array(ahead)[:, hit], np.array(behind)[:, hit])
    angle = _angle_of_gap(angles[hit], gaps[hit], gap)
    manner, angle = _manner_and_place(spans.taken(hit), angle, minima.stated[case])
    frame, upper = traffic.arcs.frame[traffic.arc[one]], np.maximum(traffic.low[one], traffic.low[other])
    return np.column_stack(
        [
            np.where(leads, first, second),
            np.where(leads, second, first),
            needed - np.abs(gap) / scale[hit],
            traffic.start[one] + traffic.pace[one] * angle,
            manner,
            case,
            np.abs(gap) / scale[hit],
            miles,
            minima.lateral(case, one, other),
            np.degrees(np.arccos(np.clip(_alignment(spans.terms[hit]), -1, 1))),
            np.minimum(upper, np.minimum(traffic.high[one], traffic.high[other])),
            upper,
            frame[:, 0] * np.cos(angle)[:, None] + frame[:, 1] * np.sin(angle)[:, None],
        ]
    )


def _do_face(
    traffic: Traffic, minima: StretchMinima, one: Indices, other: Indices, nearer: Indices
) -> Indices:
    """The rows that face. Where a route leads on nearer, its point must be the end of a level."""
    own = np.stack([one, other], axis=1)
    beyond, faces = own + nearer, np.asarray(~nearer.any(axis=1))
    keeps_all = (traffic.low[beyond] <= traffic.low[own]) & (traffic.high[beyond] >= traffic.high[own])
    for row in np.flatnonzero(~faces & ~(keeps_all & (nearer != 0)).any(axis=1)).tolist():
        pairs = zip(own[row].tolist(), beyond[row].tolist(), strict=True)
        faces[row] = minima.is_end_of_level(one[row], other[row], {a: b for a, b in pairs if a != b})
    return np.flatnonzero(faces)


def _spans(traffic: Traffic, one: Indices, other: Indices, reach: Floats) -> Spans:
    """The facing spans of these pairs of stretches. Equal pairs are worked out once."""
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
    return spans.taken(rows)._replace(pair=pair)


def _gap_at_intersection(
    traffic: Traffic, one: Indices, other: Indices, spans: Spans
) -> tuple[Floats, Floats]:
    """As `_extreme_gaps`, where the two great circles cross nearest to the span."""
    node = angles_at_offset(spans.terms, np.zeros(len(one)))[:, :1]
    node -= np.pi * np.round((node - spans.own[:, :1]) / np.pi)
    x, y, _ = along(spans.terms, node)
    foot = np.arctan2(y, x)
    foot -= 2 * np.pi * np.round((foot - spans.other[:, :1]) / (2 * np.pi))
    own, theirs = (
        traffic.start[at, None] + traffic.pace[at, None] * s for at, s in ((one, node), (other, foot))
    )
    return node, theirs - own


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


def _manner_and_place(spans: Spans, angle: Floats, stated: NDArray[np.str_]) -> tuple[Indices, Floats]:
    """Routes that cross are said to do so where they do, and others where the gap is least."""
    offsets = along(spans.terms, spans.own)[2] * NM_PER_RADIAN
    one_line = np.hypot(spans.terms[:, 2, 0], spans.terms[:, 2, 1]) * NM_PER_RADIAN < 0.1
    crosses = (offsets.min(axis=1) < -0.1) & (offsets.max(axis=1) > 0.1)
    alignment = _alignment(spans.terms)
    is_head_on = (alignment < _OPPOSITE) & (stated != CROSSING)
    cases = {HEAD_ON: is_head_on, IN_TRAIL: one_line, CROSS: crosses | (stated == CROSSING)}
    manner = np.select(
        list(cases.values()), [MANNERS.index(each) for each in cases], MANNERS.index(TOO_CLOSE)
    )
    node = angles_at_offset(spans.terms, np.zeros_like(angle))[:, 0]
    return manner, np.where(crosses & (manner == MANNERS.index(CROSS)), node, angle)


def _worst_of_each_pair(rows: Floats) -> Floats:
    """The greatest shortfall, and of equal ones that of the plainest manner, then the first."""
    one, other = np.sort(rows[:, [_LEADER, _FOLLOWER]], axis=1).T
    order = np.lexsort((rows[:, _MINUTE], rows[:, _MANNER], -rows[:, _SHORTFALL].round(3), other, one))
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = (np.diff(one[order]) != 0) | (np.diff(other[order]) != 0)
    return rows[order[is_first]]
