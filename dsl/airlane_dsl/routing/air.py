"""Wind, temperature and ground speed at many places at once. Places are unit vectors, and lengths radians."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from airlane_dsl.model.geometry import OUTER_PIECES, POLE, WeatherClock, Winds

Floats: TypeAlias = NDArray[np.float64]
NM_PER_RADIAN = 60 * 180 / np.pi
_SOUND_AT_SEA_LEVEL = 661.47
#: Places that are looked up together, so that their arrays stay in the processor's cache.
_AT_ONCE = 20_000
_fields: "WeakKeyDictionary[Winds, list[Any]]" = WeakKeyDictionary()


def wrapped(degrees: Floats | float) -> Floats:
    return np.asarray((degrees + 180) % 360 - 180)


def vectors(lat: Any, lon: Any) -> Floats:
    lat, lon = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def arcs(origin: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The tangent at the start of each great circle, and its length."""
    normal = np.cross(origin, end - origin)
    sine = np.linalg.norm(normal, axis=-1)
    tangent = np.cross(normal, origin) / np.maximum(sine, 1e-300)[..., None]
    return tangent, np.arctan2(sine, (origin * end).sum(axis=-1))


def clock_table(clocks: Sequence[WeatherClock | None]) -> Floats:
    """A row for each: its place, its minute, and its minutes for a radian."""
    rows = np.array([(*x.point[1:], x.minute, x.knots) if x else (0, 0, 0, 1) for x in clocks], float)
    return np.column_stack([vectors(rows[:, 0], rows[:, 1]), rows[:, 2], 60 * NM_PER_RADIAN / rows[:, 3]])


class Air(NamedTuple):
    """Knots along a heading and across it, the speed of sound, and that over the standard one."""

    along: Floats
    across: Floats
    sound: Floats
    warmth: Floats

    def ground_speed(self, mach: Any) -> Floats:
        """Not positive where the wind is too strong."""
        headway = (mach * self.sound) ** 2 - self.across**2
        return np.where(headway >= 0, self.along + np.sqrt(np.abs(headway)), 0)


def air_at(winds: Winds | None, place: Floats, heading: Floats, level: Any, clock: Floats) -> Air:
    """`level` may have more axes than the places, before theirs. `clock` has a row for each place."""
    level = np.asarray(level, float) + np.zeros(place.shape[:-1])
    standard = np.maximum(216.65, 288.15 - 0.19812 * level)
    sound = _SOUND_AT_SEA_LEVEL * np.sqrt(standard / 288.15)
    if winds is None:
        return Air(0 * level, 0 * level, sound, 0 * level + 1)
    x, y, z = np.moveaxis(place, -1, 0)
    flat = np.hypot(x, y)
    lat = np.degrees(np.arctan2(z, flat))
    is_pole = np.abs(lat) > POLE
    cosine, sine = (
        np.where(is_pole, at_pole, each / np.maximum(flat, 1e-300)) for at_pole, each in ((1, x), (0, y))
    )
    eastward = heading[..., 1] * cosine - heading[..., 0] * sine
    northward = heading[..., 2] * flat - z * (heading[..., 0] * cosine + heading[..., 1] * sine)
    centre = (winds.lons[0] + winds.lons[-1]) / 2
    lon = centre + wrapped(np.degrees(np.arctan2(sine, cosine)) - centre)
    minute: Any = 0.0
    if len(winds.times) > 1:
        chord = np.linalg.norm(place - clock[..., :3], axis=-1)
        minute = clock[..., 3] + clock[..., 4] * 2 * np.arcsin(np.minimum(chord / 2, 1))
    u, v, *kelvin = _sampled(winds, [each.ravel() for each in np.broadcast_arrays(minute, level, lat, lon)])
    u, v = u.reshape(level.shape), v.reshape(level.shape)
    warmth = np.sqrt(kelvin[0].reshape(level.shape) / standard) if kelvin else 0 * level + 1
    return Air(u * eastward + v * northward, u * northward - v * eastward, sound * warmth, warmth)


def _sampled(winds: Winds, coordinates: Sequence[Floats]) -> list[Floats]:
    if winds not in _fields:
        _fields[winds] = [np.asarray(x) for x in (winds.u, winds.v, winds.kelvin) if x is not None]
    axes = winds.times or (0.0,), winds.levels, winds.lats, winds.lons
    found = [np.zeros(len(coordinates[0])) for _ in _fields[winds]]
    for start in range(0, len(coordinates[0]), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        for node, weight in corners(axes, [each[part] for each in coordinates]):
            for total, field in zip(found, _fields[winds], strict=True):
                total[part] += weight * field.take(node)
    return found


def corners(axes: Sequence[Sequence[float]], coordinates: Sequence[Any]) -> list[tuple[Any, Any]]:
    """For linear interpolation in a flat grid: the nodes around each point, with their weights."""
    found: list[tuple[Any, Any]] = [(0, 1.0)]
    stride = 1
    for axis, value in zip(axes[::-1], coordinates[::-1], strict=True):
        if len(axis) > 1:
            position = np.interp(value, axis, np.arange(len(axis)))
            below = np.minimum(position.astype(np.int64), len(axis) - 2)
            share, offset = position - below, below * stride
            sides = (offset, 1 - share), (offset + stride, share)
            found = [(node + at, weight * part) for node, weight in found for at, part in sides]
        stride *= len(axis)
    return found


def minutes_between(
    winds: Winds | None,
    start: Floats,
    end: Floats,
    level: Any,
    mach: Any,
    clock: Floats,
    is_outer: bool = False,
) -> Floats:
    """Along each great circle, with the air at its middle, or at that of each piece of an outer one.

    It is huge where the flight makes no headway.
    """
    tangent, length = arcs(start, end)
    pieces = OUTER_PIECES if is_outer and winds else 1
    angle = (length[..., None] * (np.arange(pieces) + 0.5) / pieces)[..., None]
    cosine, sine, start, tangent = np.cos(angle), np.sin(angle), start[..., None, :], tangent[..., None, :]
    places, headings = start * cosine + tangent * sine, tangent * cosine - start * sine
    air = air_at(winds, places, headings, np.asarray(level)[..., None], clock[..., None, :])
    speed = air.ground_speed(np.asarray(mach)[..., None])
    paces = np.where(speed > 0, 60 * NM_PER_RADIAN / np.maximum(speed, 1e-9), 1e12)
    return np.asarray(np.where(length > 0, paces.mean(axis=-1) * length, 0))
