"""A schedule as GeoJSON (RFC 7946): a line for each flight."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from airlane.results.result import FlightResult, Result, RoutePoint
from airlane_dsl.checking.sphere import arc_between, coordinates, degrees_east

#: Maps draw straight lines in longitude and latitude, so a leg is halved until those stay this many
#: degrees from its great circle, which is about a mile.
_STRAY, _MOST_HALVINGS = 0.02, 9
_DECIMALS = 5

_Position = tuple[float, float]


def feature_collection(result: Result) -> dict[str, Any]:
    record: dict[str, Any] = {"type": "FeatureCollection", "features": list(map(_feature, result.flights))}
    if result.scenario and result.scenario.first_day:
        record["first_day"] = result.scenario.first_day.isoformat()
    return record


def _feature(row: FlightResult) -> dict[str, Any]:
    """A dropped flight has no geometry."""
    lines = _cut_at_date_line(list(_positions(row.route))) if row.route else []
    geometry: dict[str, Any] | None = None
    if len(lines) == 1:
        geometry = {"type": "LineString", "coordinates": lines[0]}
    elif lines:
        geometry = {"type": "MultiLineString", "coordinates": lines}
    return {"type": "Feature", "geometry": geometry, "properties": row.to_dict()}


def _positions(route: Sequence[RoutePoint]) -> Iterator[_Position]:
    yield route[0].lon, route[0].lat
    for start, end in pairwise(route):
        yield from _along((start.lon, start.lat), (end.lon, end.lat), _MOST_HALVINGS)


def _along(start: _Position, end: _Position, halvings: int) -> Iterator[_Position]:
    arc = arc_between(start[1], start[0], end[1], end[0])
    lat, lon = coordinates(arc.at(arc.length / 2))
    turn = degrees_east(start[0], end[0])
    aside = degrees_east(start[0] + turn / 2, lon) * math.cos(math.radians(lat))
    # A long leg over the equator bends both ways, and may pass through the middle of its chord.
    is_straight = math.hypot(aside, lat - (start[1] + end[1]) / 2) <= _STRAY and abs(turn) <= 10
    if is_straight or not halvings:
        yield end
    else:
        yield from _along(start, (lon, lat), halvings - 1)
        yield from _along((lon, lat), end, halvings - 1)


def _cut_at_date_line(positions: Sequence[_Position]) -> list[list[_Position]]:
    lines = [[positions[0]]]
    for lon, lat in positions[1:]:
        last_lon, last_lat = lines[-1][-1]
        onward = last_lon + degrees_east(last_lon, lon)
        if abs(onward) > 180 + 1e-9:
            edge = math.copysign(180, onward)
            crossing = last_lat + (lat - last_lat) * (edge - last_lon) / (onward - last_lon)
            if abs(last_lon - edge) > 1e-9:
                lines[-1].append((edge, crossing))
            lines.append([(-edge, crossing)])
            onward -= 2 * edge
        lines[-1].append((onward, lat))
    return [
        [(round(lon, _DECIMALS), round(lat, _DECIMALS)) for lon, lat in line]
        for line in lines
        if len(line) > 1
    ]
