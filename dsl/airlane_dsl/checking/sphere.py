"""Great circles, winds and speeds, one leg at a time. Angles along a leg are radians."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from airlane_dsl.model.geometry import POLE, WeatherClock, Winds

Vector: TypeAlias = tuple[float, float, float]

NM_PER_RADIAN = 60 * 180 / math.pi
_KNOTS_AT_MACH_ONE, _SEA_LEVEL_KELVIN, _TROPOPAUSE_KELVIN, _KELVIN_PER_LEVEL = 661.47, 288.15, 216.65, 0.19812
#: Radians. Rounding leaves a point this far from a meridian that it is on.
_ON_MERIDIAN = 1e-11


class Arc(NamedTuple):
    """The points `start cos s + heading sin s`, for s from 0 to `length`."""

    start: Vector
    heading: Vector
    length: float

    def at(self, angle: float) -> Vector:
        return _mix(self.start, math.cos(angle), self.heading, math.sin(angle))

    def heading_at(self, angle: float) -> Vector:
        return _mix(self.start, -math.sin(angle), self.heading, math.cos(angle))

    def part(self, first: float, last: float) -> "Arc":
        return Arc(self.at(first), self.heading_at(first), last - first)

    def reaches(self, meridian: float) -> float | None:
        """The angle at which the arc is first on the meridian. It is exactly 0 or `length` at an end."""
        sine, cosine = math.sin(math.radians(meridian)), math.cos(math.radians(meridian))
        outward, eastward = (cosine, sine, 0.0), (-sine, cosine, 0.0)
        for_plane = dot(self.start, eastward), dot(self.heading, eastward)
        if abs(for_plane[0]) < _ON_MERIDIAN:
            if dot(self.start, outward) > -_ON_MERIDIAN:
                return 0.0
            if abs(for_plane[1]) > _ON_MERIDIAN / self.length:
                return None
            # It flies along the opposite meridian, and meets this one at the pole.
            angle = math.atan2(-dot(self.start, outward), dot(self.heading, outward)) % math.pi
        elif abs(dot(self.at(self.length), eastward)) < _ON_MERIDIAN:
            angle = self.length
        else:
            angle = math.atan2(-for_plane[0], for_plane[1]) % math.pi
        if angle > self.length + _ON_MERIDIAN or dot(self.at(angle), outward) < -_ON_MERIDIAN:
            return None
        return self.length if angle > self.length - _ON_MERIDIAN else angle


@lru_cache(maxsize=50_000)
def arc_between(lat: float, lon: float, to_lat: float, to_lon: float) -> Arc:
    start, end = _vector(lat, lon), _vector(to_lat, to_lon)
    # From the chord, since that keeps its digits on a short leg.
    chord = _mix(end, 1, start, -1)
    across = _mix(chord, 1, start, -dot(chord, start))
    sine = math.hypot(*across)
    return Arc(start, _mix(across, 1 / sine, start, 0), math.atan2(sine, dot(start, end)))


def coordinates(point: Sequence[float]) -> tuple[float, float]:
    x, y, z = point
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def degrees_east(start: float, end: float) -> float:
    """From one longitude to another, the short way round."""
    return (end - start + 180) % 360 - 180


def position_name(lat: float, lon: float) -> str:
    """`54N020W`, or `5430N02000W` to the nearest minute of arc."""
    (north, north_minutes), (east, east_minutes) = (divmod(round(abs(each) * 60), 60) for each in (lat, lon))
    half, side = "S" if round(lat * 60) < 0 else "N", "W" if round(lon * 60) < 0 else "E"
    if north_minutes or east_minutes:
        return f"{north:02}{north_minutes:02}{half}{east:03}{east_minutes:02}{side}"
    return f"{north:02}{half}{east:03}{side}"


def ground_speed(
    arc: Arc, level: int, mach: float, winds: Winds | None, clock: WeatherClock | None = None
) -> float:
    """Knots. It is not positive if the wind is too strong."""
    return speed_and_warmth(arc, level, mach, winds, clock)[0]


def speed_and_warmth(
    arc: Arc, level: int, mach: float, winds: Winds | None, clock: WeatherClock | None
) -> tuple[float, float]:
    """The ground speed, and the speed of sound over that at the standard temperature."""
    standard = max(_TROPOPAUSE_KELVIN, _SEA_LEVEL_KELVIN - _KELVIN_PER_LEVEL * level)
    airspeed = mach * _KNOTS_AT_MACH_ONE * math.sqrt(standard / _SEA_LEVEL_KELVIN)
    if winds is None:
        return airspeed, 1
    lat, lon = coordinates(middle := arc.at(arc.length / 2))
    lon = 0 if abs(lat) > POLE else lon
    heading = arc.heading_at(arc.length / 2)
    east, north = dot(heading, _vector(0, lon + 90)), dot(heading, _vector(lat + 90, lon))
    minute = 0.0
    if clock:
        angle = 2 * math.asin(min(1, math.dist(middle, _vector(clock.point.lat, clock.point.lon)) / 2))
        minute = clock.minute + 60 * NM_PER_RADIAN * angle / clock.knots
    u, v, kelvin = _weather(winds, minute, level, lat, lon)
    warmth = math.sqrt(kelvin / standard) if winds.kelvin else 1
    along, across, airspeed = u * east + v * north, u * north - v * east, airspeed * warmth
    return along + math.sqrt(airspeed**2 - across**2) if airspeed > abs(across) else 0.0, warmth


def _weather(winds: Winds, minute: float, level: int, lat: float, lon: float) -> tuple[float, float, float]:
    middle = (winds.lons[0] + winds.lons[-1]) / 2
    lon = middle + degrees_east(middle, lon)
    layers = [
        (moment * len(winds.levels) + layer, a * b)
        for (moment, a), (layer, b) in product(
            weights(winds.times or (0,), minute), weights(winds.levels, level)
        )
    ]
    u = v = kelvin = 0.0
    for (layer, a), (row, b), (column, c) in product(
        layers, weights(winds.lats, lat), weights(winds.lons, lon)
    ):
        node, weight = (layer * len(winds.lats) + row) * len(winds.lons) + column, a * b * c
        u += weight * winds.u[node]
        v += weight * winds.v[node]
        kelvin += weight * winds.kelvin[node] if winds.kelvin else 0
    return u, v, kelvin


def weights(axis: Sequence[float], value: float) -> list[tuple[int, float]]:
    """The nodes around the value, for linear interpolation."""
    above = bisect_right(axis, value)
    if above in (0, len(axis)):
        return [(max(above - 1, 0), 1.0)]
    share = (value - axis[above - 1]) / (axis[above] - axis[above - 1])
    return [(above - 1, 1 - share), (above, share)]


def _vector(lat: float, lon: float) -> Vector:
    lat, lon = math.radians(lat), math.radians(lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _mix(a: Vector, of_a: float, b: Vector, of_b: float) -> Vector:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b
