"""What the map shows before any script runs: land, tracks, areas, routes by load, and conflicts."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airlane.reporting.entries import Path, Traffic
from airlane.reporting.maps.land import land_path
from airlane.reporting.maps.projection import (
    WIDTH,
    Floats,
    Label,
    Projection,
    fitted,
    graticule,
    great_circles,
    path_data,
    vectors,
)
from airlane.reporting.sections.closures import Closure
from airlane.reporting.sections.conflicts import RequestConflict
from airlane_dsl.checking.sphere import NM_PER_RADIAN
from airlane_dsl.model.geometry import Point
from airlane_dsl.model.scenario import Area, Scenario

#: Radii in pixels. A circle's area is in proportion to its conflicts, unless it would be too small to see.
_SMALLEST, LARGEST = 3.5, 17.0
#: So that a handful of conflicts does not look like a crowd, the largest circle stands for this many or more.
_LEAST_CROWD = 8
#: NM. The least is more than a conflict can be from the whole degrees that name its place.
_REACHES = (50, 100, 150, 200, 300, 500, 1000)
#: The least number of flights of each class of load. The map uses up to `_CLASSES` of these.
_LOADS, _CLASSES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000), 5
_THINNEST, _THICKEST = 0.9, 6.0
_LABEL_HEIGHT, _LETTER_WIDTH = 15, 9


class Spot(NamedTuple):
    x: float
    y: float
    radius: float
    where: str
    by_level: dict[int, int]

    @property
    def conflicts(self) -> int:
        return sum(self.by_level.values())


def reach_of(projection: Projection) -> int:
    """NM from a place within which conflicts are counted there: about the width of the largest circle."""
    wanted = 1.8 * LARGEST / projection.scale * NM_PER_RADIAN
    return next((each for each in _REACHES if each >= wanted), _REACHES[-1])


def spots_of(conflicts: Sequence[RequestConflict], projection: Projection, reach: int | None) -> list[Spot]:
    """The largest first. Each place, from the busiest on, takes what is left within `reach`."""
    placed = [each for each in conflicts if each.point]
    positions = np.array([each.point[1:] for each in placed if each.point]).reshape(-1, 2)
    places, levels = vectors(*positions.T), np.array([each.level for each in placed])
    by_name = defaultdict(list)
    for index, each in enumerate(placed):
        by_name[each.where].append(index)
    is_left = np.ones(len(placed), bool)
    found = []
    for where, own in sorted(by_name.items(), key=lambda each: -len(each[1])):
        if not is_left[own].any():
            continue
        lat, lon = positions[own[0]]
        taken = np.array(own)
        if reach:
            is_near = places @ vectors(round(lat), round(lon)) >= math.cos(reach / NM_PER_RADIAN)
            taken = np.flatnonzero(is_left & is_near)
        is_left[taken] = False
        found.append(Spot(*projection.at(lat, lon), 0, where, dict(Counter(levels[taken].tolist()))))
    most = max([_LEAST_CROWD, *(spot.conflicts for spot in found)])
    return [
        spot._replace(radius=round(max(LARGEST * math.sqrt(spot.conflicts / most), _SMALLEST), 1))
        for spot in sorted(found, key=lambda spot: -spot.conflicts)
    ]


class LoadClass(NamedTuple):
    least: int
    width: float
    outline: str


class Region(NamedTuple):
    """An area."""

    label: Label
    outline: str
    closures: list[Closure]

    @property
    def spans(self) -> list[tuple[float | None, float | None, tuple[int, ...]]]:
        """Its closures as JSON holds them, with None for an open end."""
        return [
            (
                None if math.isinf(each.start) else each.start,
                None if math.isinf(each.end) else each.end,
                each.levels,
            )
            for each in self.closures
        ]


@dataclass(frozen=True)
class Map:
    projection: Projection
    land: str
    graticule: str
    degrees: list[Label]
    tracks: str
    track_names: list[Label]
    regions: list[Region]
    loads: list[LoadClass]
    spots: list[Spot]
    #: The NM that a spot reaches. None without geometry, where it stands for a track.
    reach: int | None
    #: The flights that hold each level on some leg, the highest level first.
    levels: dict[int, int]
    width: int = WIDTH


def map_of(traffic: Traffic, conflicts: Sequence[RequestConflict], closures: Sequence[Closure]) -> Map | None:
    """None if no place is known."""
    scenario = traffic.scenario
    requested = [path for each in traffic.entries if (path := traffic.path(each.index, each.asked))]
    assigned = [path for each in traffic.entries if (path := traffic.path(each.index, each.got))]
    ways, drawn = {*requested, *assigned}, requested if traffic.schedule is None else assigned
    lines = sorted({path.points for path in ways} | set(scenario.track_lines.values()))
    if not lines:
        return None
    borders = [great_circles([*area.points, area.points[0]]) for area in scenario.areas]
    projection = fitted(np.concatenate([*map(great_circles, lines), *borders]))
    regions = [
        _region(
            _area_name(scenario, area), projection(border), [each for each in closures if each.area == index]
        )
        for index, (area, border) in enumerate(zip(scenario.areas, borders, strict=True))
    ]
    held = Counter(level for path in drawn for level in set(path.levels))
    levels = sorted({level for path in ways for level in path.levels}, reverse=True)
    reach = reach_of(projection) if scenario.geometry else None
    return Map(
        projection,
        land_path(projection),
        *graticule(projection),
        path_data(projection(great_circles(line)) for line in scenario.track_lines.values()),
        _track_names(scenario, projection),
        regions,
        _loads(drawn, projection),
        spots_of(conflicts, projection, reach),
        reach,
        {level: held[level] for level in levels},
    )


def _area_name(scenario: Scenario, area: Area) -> str:
    levels = " to ".join(f"{scenario.level_prefix}{each}" for each in dict.fromkeys(area.levels or ()))
    return f"{area.name}, {levels}" if levels else area.name


def _region(name: str, border: Floats, closures: list[Closure]) -> Region:
    x, y = (border[:, 0].min() + border[:, 0].max()) / 2, border[:, 1].min()
    return Region(
        Label(name, round(float(x), 1), round(float(y), 1)), path_data([border], closed=True), closures
    )


def _track_names(scenario: Scenario, projection: Projection) -> list[Label]:
    """Each beyond the track's first point or, if that place is taken, beyond its last, or further out."""
    labels: list[Label] = []
    for track, line in scenario.track_lines.items():
        name, pixels = scenario.tracks[track].name, projection(great_circles(line))
        room = _LETTER_WIDTH * len(name) + 6
        places = [
            end + (end - inner) / max(np.hypot(*(end - inner)), 1e-9) * (LARGEST + room * (further + 0.5))
            for further in range(3)
            for end, inner in (pixels[:2], pixels[:-3:-1])
        ]
        free = (
            (x, y)
            for x, y in places
            if all(abs(x - each.x) >= room or abs(y - each.y) >= _LABEL_HEIGHT for each in labels)
        )
        labels.append(Label(name, *(round(float(each), 1) for each in next(free, places[0]))))
    return labels


def _loads(paths: Sequence[Path], projection: Projection) -> list[LoadClass]:
    """A leg's load counts both directions. `map.js` counts it again for the flights that are picked out."""
    legs: Counter[tuple[Point, ...]] = Counter()
    for path in paths:
        places = [Point("", lat, lon) for _, lat, lon in path.points]
        legs.update(tuple(sorted(leg)) for leg in pairwise(places))
    reached = [least for least in _LOADS if least <= max(legs.values(), default=0)]
    classes = sorted({1, *reached[-(_CLASSES - 1) :]})
    lines = defaultdict(list)
    for leg, load in legs.items():
        lines[max(least for least in classes if least <= load)].append(projection(great_circles(leg)))
    widths = [max(_THICKEST * math.sqrt(least / max(classes[-1], 16)), _THINNEST) for least in classes]
    return [
        LoadClass(least, round(width, 1), path_data(lines[least]))
        for least, width in zip(classes, widths, strict=True)
    ]
