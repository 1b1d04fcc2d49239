"""Points, longitudes and outlines as they are spelled, and the little geometry that loading needs."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise
from math import atan2, cos, degrees, hypot, radians, sin

from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.values import BadValue, tidy

SPELLINGS = "write 54N020W, 5430N02000W, 54/20, 5430/20, 5420N or H5420"
#: In NM. Two points that are nearer than this are one.
SAME_PLACE = 0.01

# These are compiled on first use: most scenarios have no points.
_ICAO = r"([0-9]{2}|[0-9]{4}|[0-9]{6})([NS])/?([0-9]{2,7})([EW])"
_LETTERS_FIRST = r"([NS])([0-9]{2}|[0-9]{4}|[0-9]{6})/?([EW])([0-9]{2,7})"
_DECIMAL = r"([0-9]{1,2}(?:\.[0-9]{1,12})?)([NS])/?([0-9]{1,3}(?:\.[0-9]{1,12})?)([EW])"
_TRACK_MESSAGE = r"([0-9]{2}|[0-9]{4})/([0-9]{2,5})"
_ARINC = r"([0-9]{2})(?:([0-9]{2})([NESW])|([NESW])([0-9]{2}))"
# Some databases have N for the H.
_HALF_DEGREE = r"[HN]([0-9]{2})([0-9]{2})"
_LONGITUDE = r"([0-9]{1,3}(?:\.[0-9]{1,12})?|[0-9]{5})°?([EW])"
#: ARINC 424 has one letter for each quadrant.
_QUADRANTS = {"N": "NW", "E": "NE", "S": "SE", "W": "SW"}
#: Degrees from its middle. A larger outline would leave in doubt which side of it is meant.
_FARTHEST = 75
_Flat = tuple[float, float]


@lru_cache(maxsize=4096)
def coordinates_in(word: str) -> Point | None:
    """The point that the word spells, named by its coordinates. None if it is no such spelling."""
    word = word.upper()
    if word.isalpha() or len(word) > 40:
        return None
    if match := re.fullmatch(_ICAO, word):
        lat, lon, sides = match[1], match[3], match[2] + match[4]
    elif match := re.fullmatch(_LETTERS_FIRST, word):
        lat, lon, sides = match[2], match[4], match[1] + match[3]
    elif match := re.fullmatch(_TRACK_MESSAGE, word):
        lat, lon, sides = match[1], match[2], "NW"
    elif match := re.fullmatch(_ARINC, word):
        # The letter stands in the middle for longitudes from 100 up.
        lat, lon, sides = match[1], match[2] or "1" + match[5], _QUADRANTS[match[3] or match[4]]
    elif match := re.fullmatch(_HALF_DEGREE, word):
        lat, lon, sides = match[1] + "30", match[2], "NW"
    elif match := re.fullmatch(_DECIMAL, word):
        return _on_earth(word, float(match[1]), float(match[3]), match[2] + match[4])
    else:
        return None
    return _on_earth(word, float(_angle(word, lat)), float(_angle(word, lon)), sides)


def _angle(word: str, digits: str) -> Number:
    """Two or three digits of degrees, and then pairs of minutes and seconds."""
    cut = 2 + len(digits) % 2
    minutes, seconds = int(digits[cut : cut + 2] or 0), int(digits[cut + 2 :] or 0)
    if minutes > 59 or seconds > 59:
        raise BadValue(f"{word} is not a position: minutes of arc go up to 59", "half a degree is 30 minutes")
    return int(digits[:cut]) + Fraction(60 * minutes + seconds, 3600)


def _on_earth(word: str, lat: float, lon: float, sides: str) -> Point:
    if lat > 90:
        raise BadValue(f"{word} is not a position: latitudes go up to 90", SPELLINGS)
    if lon > 180:
        raise BadValue(f"{word} is not a position: longitudes go up to 180", SPELLINGS)
    return point_at(0.0 - lat if sides[0] == "S" else lat, 0.0 - lon if sides[1] == "W" else lon)


def point_at(lat: float, lon: float) -> Point:
    """The point, named as a flight plan would spell it, to the nearest minute of arc."""
    north, east = divmod(round(abs(lat) * 60), 60), divmod(round(abs(lon) * 60), 60)
    minutes = (f"{north[1]:02}", f"{east[1]:02}") if north[1] or east[1] else ("", "")
    name = f"{north[0]:02}{minutes[0]}{'NS'[lat < 0]}{east[0]:03}{minutes[1]}{'EW'[lon < 0]}"
    return Point(name, lat, lon)


def longitude_in(text: str) -> Number | None:
    """Degrees east of `30W`, `030W`, `03030W` or `30.5W`. None if the text is no longitude."""
    if not (match := re.fullmatch(_LONGITUDE, text.upper())):
        return None
    angle = _angle(text, match[1]) if len(match[1]) == 5 and match[1].isdigit() else Fraction(match[1])
    if angle > 180:
        raise BadValue(f"{text} is not a longitude: they go up to 180")
    return tidy(-angle if match[2] == "W" else angle)


def latitude_in(text: str) -> Number | None:
    """Degrees north of `55N` or `30.5S`. None if the text is no latitude."""
    if not (match := re.fullmatch(r"([0-9]{1,2}(?:\.[0-9]{1,12})?)([NS])", text.upper())):
        return None
    if (angle := Fraction(match[1])) > 90:
        raise BadValue(f"{text} is not a latitude: they go up to 90")
    return tidy(-angle if match[2] == "S" else angle)


def _towards(start: Point, end: Point) -> tuple[float, float, float]:
    """The unit vector of `end`, in the east, north and up of `start`."""
    here, there, apart = radians(start.lat), radians(end.lat), radians(end.lon - start.lon)
    return (
        cos(there) * sin(apart),
        cos(here) * sin(there) - sin(here) * cos(there) * cos(apart),
        sin(here) * sin(there) + cos(here) * cos(there) * cos(apart),
    )


@lru_cache(maxsize=16_384)
def distance(start: Point, end: Point) -> float:
    """NM along the great circle."""
    east, north, up = _towards(start, end)
    return 60 * degrees(atan2(hypot(east, north), up))


@lru_cache(maxsize=4096)
def bearing(start: Point, end: Point) -> float:
    """Degrees from north at which the great circle leaves `start`."""
    east, north, _ = _towards(start, end)
    return degrees(atan2(east, north))


def eastward(start: float, end: float) -> float:
    """Degrees from one longitude to another the short way round: negative to the west."""
    return (end - start + 180) % 360 - 180


def heading(points: Sequence[Point]) -> str:
    """`west` or `east` by the ends' longitudes. Empty if neither way round is the shorter."""
    apart = eastward(points[0].lon, points[-1].lon)
    return "" if apart in (0, -180) else "west" if apart < 0 else "east"


def latitude_at(points: Sequence[Point], lon: float) -> float | None:
    """Where the great circles between the points first reach the meridian. None if they never do."""
    for start, end in pairwise(points):
        span, gone = eastward(start.lon, end.lon), eastward(start.lon, lon)
        if gone == 0:
            return start.lat
        if span and 0 < gone / span <= 1 + 1e-12:
            a, b = radians(start.lat), radians(end.lat)
            rise = sin(a) * cos(b) * sin(radians(span - gone)) + sin(b) * cos(a) * sin(radians(gone))
            side = 1 if span > 0 else -1
            return degrees(atan2(side * rise, side * cos(a) * cos(b) * sin(radians(span))))
    return None


def progress_along(points: Sequence[Point], point: Point) -> float:
    """Where the point lies beside a line: i at its point i, and below 0 or above the last beyond its ends."""
    index = min(range(len(points)), key=lambda each: distance(points[each], point))
    if len(points) < 2 or distance(points[index], point) < SAME_PLACE:
        return index
    other, sign = (index + 1, 1) if index + 1 < len(points) else (index - 1, -1)
    along, across = _towards(points[index], points[other]), _towards(points[index], point)
    return index + (0.25 if sign * (along[0] * across[0] + along[1] * across[1]) > 0 else -0.25)


def check_outline(points: Sequence[Point]) -> tuple[Point, ...]:
    """The corners, without a last one that repeats the first. A cause follows the area's name."""
    corners = list(points)
    if len(corners) > 1 and distance(corners[0], corners[-1]) < SAME_PLACE:
        corners.pop()
    if len(corners) < 3:
        raise BadValue("needs three corners or more", "for example: area storm 55N030W 57N030W 57N025W")
    flat = _projected(corners)
    edges = list(zip(flat, [*flat[1:], flat[0]], strict=True))
    for (one, (a, b)), (other, (c, d)) in combinations(enumerate(edges), 2):
        if max(_side(a, b, c) * _side(a, b, d), _side(c, d, a) * _side(c, d, b)) < -1e-24:
            cause = f"crosses itself: the edges from {corners[one].name} and from {corners[other].name} meet"
            raise BadValue(cause, "list the corners in order, going round the area")
    if abs(sum(_side(flat[0], a, b) for a, b in edges)) < 1e-12:
        raise BadValue("has all its corners on one line")
    return tuple(corners)


def _side(start: _Flat, end: _Flat, point: _Flat) -> float:
    return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0])


def _projected(corners: Sequence[Point]) -> list[_Flat]:
    """Gnomonic, so that great circles are straight."""
    y, z, x = map(sum, zip(*(_towards(Point("", 0, 0), each) for each in corners), strict=True))
    middle = Point("", degrees(atan2(z, hypot(x, y))), degrees(atan2(y, x)))
    vectors = [_towards(middle, each) for each in corners]
    if any(up < cos(radians(_FARTHEST)) for _, _, up in vectors):
        cause = f"is too large: a corner lies over {_FARTHEST} degrees from its middle"
        raise BadValue(cause, "split it in two")
    return [(east / up, north / up) for east, north, up in vectors]
