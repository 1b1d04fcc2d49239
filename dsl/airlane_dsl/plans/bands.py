"""The part of a route that a scenario plans: that within a band of longitudes, and that along a track."""

from collections.abc import Sequence
from itertools import pairwise

from airlane_dsl.files.tables.sheets import Band
from airlane_dsl.notation.points import SAME_PLACE, distance, eastward, latitude_at, point_at
from airlane_dsl.notation.routes import NO_CHANGE, Chart, FiledRoute, RoutePoint
from airlane_dsl.notation.values import BadValue
from airlane_dsl.plans.flight_plan import LeftOut

#: In NM. This much of a route before or after its track is the way to it over land.
_APPROACH = 400


def with_edges(points: Sequence[RoutePoint], band: Band) -> tuple[RoutePoint, ...]:
    """With a point, to the nearest minute of latitude, wherever a leg crosses an edge of the band."""
    found = list(points[:1])
    for start, end in pairwise(points):
        span = eastward(start.point.lon, end.point.lon)
        edges = sorted((eastward(start.point.lon, edge) / (span or 1e-9), edge) for edge in band[:2])
        for share, edge in edges:
            if 0 < share < 1 and (lat := latitude_at((start.point, end.point), edge)) is not None:
                point = point_at(round(60 * lat) / 60, eastward(0, edge))
                if min(distance(point, each.point) for each in (start, end)) > 1:
                    found.append(RoutePoint(point))
        found.append(end)
    return tuple(found)


def inside(points: Sequence[RoutePoint], band: Band | None) -> list[int]:
    """The indices of the points in the band. There are two or more."""
    kept: list[int] = []
    for at, (point, _) in enumerate(points):
        is_inside = band is None or band.holds(point.lon)
        if is_inside and (not kept or distance(points[kept[-1]].point, point) >= SAME_PLACE):
            kept.append(at)
    if len(kept) > 1:
        return kept
    count = "only one known point" if kept else "no known point"
    if band is None:
        hint = 'a route needs two; name its points with a line such as: points from "fixes.csv"'
        raise BadValue(f"it has {count}", hint)
    raise LeftOut("", f"its route has {count} within {band}")


def along_track(route: FiledRoute, kept: list[int], chart: Chart, filed: Sequence[RoutePoint]) -> list[int]:
    """Without the fixes that lead to the one track that a plan names, and from it: it is on that track."""
    if len(route.tracks) != 1:
        return kept
    points = [route.points[at].point for at in kept]
    on = [at for at, point in enumerate(points) if chart.is_on(route.tracks[0], point)]
    if len(on) < 2 or len(on) <= on[-1] - on[0]:
        return kept
    known, line = {each.point for each in filed}, chart.tracks[route.tracks[0]].points
    for approach, end in ((points[: on[0]], points[on[0]]), (points[on[-1] + 1 :], points[on[-1]])):
        # A point that is not known was made at the edge of the band.
        fixes = [point for point in approach if point in known]
        is_at_end = min(distance(end, line[0]), distance(end, line[-1])) < SAME_PLACE
        if fixes and not (
            is_at_end and all(x.name in chart.points and distance(x, end) < _APPROACH for x in fixes)
        ):
            return kept
    return kept[on[0] : on[-1] + 1]


def only(points: Sequence[RoutePoint], kept: Sequence[int]) -> tuple[RoutePoint, ...]:
    """What changes at the other points changes at the next one that is kept."""
    found = []
    for before, at in pairwise([-1, *kept]):
        change = NO_CHANGE
        for each in points[before + 1 : at + 1]:
            change = each.change if change is NO_CHANGE else change.then(each.change)
        found.append(RoutePoint(points[at].point, change))
    return tuple(found)
