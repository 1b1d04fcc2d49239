"""From the sphere to the page, and the meridians and parallels on it.

The projection is azimuthal equidistant, centred on what is drawn. Its only break is at the point opposite
the centre, so neither the date line nor a pole is a special case. `map.js` has the same formula.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from airlane_dsl.model.geometry import Point

Floats: TypeAlias = NDArray[np.float64]

WIDTH = 850
_LEAST_HEIGHT, _MOST_HEIGHT, _MARGIN = 460, 680, 26
#: Radians from top to bottom, at least: the coastline is too coarse for a closer look.
_LEAST_SPAN = math.radians(14)
#: Radians from side to side that a map of an ocean should show.
_OCEAN_SPAN = math.radians(50)
#: A great circle is drawn in straight pieces of at most this many radians.
PIECE = math.radians(2.5)
#: Pixels between two parallels, at least.
_LEAST_APART = 70
#: A name keeps this many pixels from the edge of the map, and from another name.
_INSET, _NAME_ROOM = 20, 44
#: Pixels at the top, where the zoom buttons and the time stand.
_CONTROLS = 50


def vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    north, east = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def great_circles(points: Sequence[Point]) -> Floats:
    """Unit vectors along the line through the points."""
    ends = vectors([point.lat for point in points], [point.lon for point in points])
    pieces = [ends[:1]]
    for start, end in pairwise(ends):
        angle = math.acos(min(max(start @ end, -1), 1))
        if PIECE < angle < math.pi:
            shares = np.linspace(0, 1, math.ceil(angle / PIECE) + 1)[1:-1, None]
            pieces.append(
                (np.sin((1 - shares) * angle) * start + np.sin(shares * angle) * end) / math.sin(angle)
            )
        pieces.append(end[None])
    return np.concatenate(pieces)


@dataclass(frozen=True)
class Projection:
    #: Rows: the unit vectors towards the east and the north at the centre, and the centre.
    axes: Floats
    #: Pixels per radian.
    scale: float = 1.0
    #: Where the centre is on the page.
    origin: tuple[float, float] = (0.0, 0.0)
    height: int = _LEAST_HEIGHT

    def __call__(self, places: Floats) -> Floats:
        """A row of x and y for each unit vector. y grows downwards."""
        east, north, up = (places @ self.axes.T).T
        radius, bearing = self.scale * np.arctan2(np.hypot(east, north), up), np.arctan2(east, north)
        x, y = self.origin
        return np.column_stack([x + radius * np.sin(bearing), y - radius * np.cos(bearing)])

    def at(self, lat: float, lon: float) -> tuple[float, float]:
        x, y = self(vectors([lat], [lon]))[0].tolist()
        return round(x, 1), round(y, 1)

    def shows(self, pixels: Floats, margin: float = 0) -> NDArray[np.bool_]:
        x, y = pixels[:, 0], pixels[:, 1]
        return (np.minimum(x, y) >= -margin) & (x <= WIDTH + margin) & (y <= self.height + margin)


def fitted(places: Floats) -> Projection:
    """The projection that shows all these unit vectors as large as it can."""
    lat, lon = _centre(places)
    unit = Projection(vectors([0, lat + 90, lat], [lon + 90, lon, lon]))
    flat = unit(places)
    low, high = flat.min(axis=0), flat.max(axis=0)
    across, down = np.maximum(high - low, 1e-9).tolist()
    scale = min((WIDTH - 5 * _MARGIN) / across, (_MOST_HEIGHT - 2 * _MARGIN) / max(down, _LEAST_SPAN))
    # The coasts tell where the routes are, and may be some way off.
    scale = min(scale, max(scale * 0.7, WIDTH / _OCEAN_SPAN))
    height = min(max(round(down * scale + 6 * _MARGIN), _LEAST_HEIGHT), _MOST_HEIGHT)
    x, y = (np.array([WIDTH, height]) - scale * (low + high)).tolist()
    return replace(unit, scale=scale, origin=(x / 2, y / 2), height=height)


def _centre(places: Floats) -> tuple[float, float]:
    """The latitude and longitude nearest to the farthest of the places, by a search on ever finer grids."""
    rough = np.unique(places.round(2), axis=0)
    rough /= np.linalg.norm(rough, axis=1, keepdims=True)
    lat = lon = 0.0
    for step in (15, 2, 0.25):
        lats, lons = (each.ravel() * step for each in np.mgrid[-8:9, -12:13])
        lats, lons = np.clip(lats + lat, -90, 90), lons + lon
        best = np.argmax((vectors(lats, lons) @ rough.T).min(axis=1))
        lat, lon = float(lats[best]), float(lons[best])
    return lat, lon


def thinned(line: Floats, cell: float) -> Floats:
    """The line without the points that lie in the same square of a grid as the point before them."""
    cells = np.floor(line / cell)
    return line.compress(np.concatenate([[True], np.any(cells[1:] != cells[:-1], axis=1)]), axis=0)


def path_data(lines: Iterable[Floats], closed: bool = False) -> str:
    """The `d` of an SVG path, to a tenth of a pixel."""
    parts = []
    for line in lines:
        steps = np.diff(np.round(line * 10), axis=0, prepend=0) / 10
        first, *rest = (f"{x:g} {y:g}" for x, y in steps.tolist())
        parts.append(f"M{first}{'l' if rest else ''}{' '.join(rest)}{'z' if closed else ''}")
    return "".join(parts).replace(" -", "-")


class Label(NamedTuple):
    text: str
    x: float
    y: float


def graticule(projection: Projection) -> tuple[str, list[Label]]:
    """The `d` of an SVG path, and the names: of meridians at the bottom, of parallels at the left."""
    step = next((each for each in (5, 10) if np.radians(each) * projection.scale >= _LEAST_APART), 30)
    apart = max(step, 10)
    shows_pole = projection.shows(projection(vectors([-90, 90], 0))).any()
    lines: list[Floats] = []
    labels: list[Label] = []

    def add(name: str, places: Floats, towards: tuple[int, int]) -> None:
        pixels = projection(places)
        # Near the point opposite the centre, a line would leap across the map.
        shown = projection.shows(pixels, 60) & (places @ projection.axes[2] > -0.97)
        for run in np.split(np.arange(len(shown)), np.flatnonzero(np.diff(shown)) + 1):
            if shown[run[0]]:
                lines.append(np.concatenate([pixels[run[::8]], pixels[run[-1:]]]))
        if len(inside := pixels[shown & projection.shows(pixels, -_INSET)]):
            x, y = inside[np.argmax(inside @ towards)].round(1).tolist()
            at_edge = (x if towards[0] else projection.height - y) < 2 * _INSET
            if shows_pole:
                at_edge = bool(towards[0]) or min(x, WIDTH - x, projection.height - y) < 2 * _INSET
            if (
                at_edge
                and y > _CONTROLS
                and all(abs(x - each.x) > _NAME_ROOM or abs(y - each.y) > _INSET for each in labels)
            ):
                labels.append(Label(name, x, y))

    for lon in range(-180 + apart, 181, apart):
        side = "" if lon % 180 == 0 else "W" if lon < 0 else "E"
        add(f"{abs(lon)}°{side}", vectors(np.linspace(-85, 85, 851), lon), (0, 1))
    for lat in range(-90 + step, 90, step):
        add(
            f"{abs(lat)}°{'S' * (lat < 0)}{'N' * (lat > 0)}",
            vectors(lat, np.linspace(-180, 180, 1441)),
            (-1, 0),
        )
    return path_data(lines), labels
