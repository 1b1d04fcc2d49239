"""Points, routes and winds: what a scenario holds once `lateral` turns geometry on.

Only data and the constants of the definition stand here. The checker and the compiler each work out where a
flight is with code of their own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from airlane_dsl.model.expressions import Number
from airlane_dsl.model.minima import Minima

MACH_STEP = Fraction(1, 100)
#: Without a rate of climb, a flight that changes level holds the old and the new for this far, in NM.
LEVEL_CHANGE_DISTANCE = 30
#: Expressions are exact, so what they read from the geometry is rounded to a multiple of these: the flying
#: time in `exit_time` and `time_at` in minutes, `distance` in NM, and `latitude_at` in degrees.
FLYING_TIME_GRAIN, DISTANCE_GRAIN, LATITUDE_GRAIN = Fraction(1, 60), Fraction(1, 10), Fraction(1, 10_000)
#: In radians: a point this near an area's edge is on it, and a shorter stretch inside is a mere touch.
ON_EDGE, LEAST_STAY = 1e-10, 1e-7
#: In NM. A leg runs along a track where it stays this near to one of its legs, for at least this far.
ON_TRACK, LEAST_ALONG_TRACK = 1, 5
#: In degrees. From this latitude on, a point is the pole, and has the wind of longitude 0.
POLE = 90 - 1e-7
#: In degrees, and in Mach number. Two paths that differ nowhere by this much are one.
SAME_PATH = 1e-7
#: The way from an airport, or on to one, has the wind at the middle of each of this many equal pieces.
OUTER_PIECES = 40


class Point(NamedTuple):
    #: A point with no name of its own is named by its coordinates, as in `54N020W`.
    name: str
    #: Degrees north, and degrees east from -180 to 180.
    lat: float
    lon: float


class Waypoint(NamedTuple):
    """The level and Mach number hold from this point on. Those of the last point repeat the last leg's."""

    point: Point
    level: int
    mach: Number


#: At least two waypoints. No two in a row coincide or are antipodes.
Route: TypeAlias = tuple[Waypoint, ...]


class Reroute(NamedTuple):
    """A request with some of its points moved along their meridians."""

    points: tuple[Point, ...]
    #: The most steps that a point has moved.
    steps: int
    #: Minutes by which the time of entry follows, for a flight from an airport.
    later: int


class WeatherClock(NamedTuple):
    """A flight meets each place's weather at the time that it would get there from this point."""

    point: Point
    #: As in `Winds.times`.
    minute: float
    knots: float


class Validity(NamedTuple):
    """A flight may change to the track if it passes the meridian from `start` to `end`, both included."""

    start: Number
    end: Number
    #: Degrees east. The time is `time_at` there; on a track that does not cross it, that at the first point.
    meridian: float = -30.0


@dataclass(frozen=True, eq=False)
class Winds:
    """A full grid. The wind is linear in each axis between its nodes, and that of the edge beyond them."""

    #: Each ascends. A grid without levels has the one level 0.
    levels: tuple[float, ...]
    lats: tuple[float, ...]
    #: May pass 180. A longitude is looked up as the one of lon + k·360 that lies in or nearest to these.
    lons: tuple[float, ...]
    #: Knots towards the east and towards the north, by time, then level, then latitude, then longitude.
    u: Sequence[float]
    v: Sequence[float]
    #: In the same order. None for the standard temperature.
    kelvin: Sequence[float] | None = None
    #: Ascending, as 1,440 times the date's ordinal, plus the minute of the day. Empty if the file gives none.
    times: tuple[float, ...] = ()


class Extent(NamedTuple):
    """Where and when flights need the weather. The axes are those of `Winds`."""

    south: float
    north: float
    west: float
    #: Up to 360 more than `west`.
    east: float
    lowest: float
    highest: float
    first: float
    last: float


@dataclass(frozen=True, eq=False)
class Geometry:
    minima: Minima
    #: By the indices of a direction and a track: its points in the order that the direction flies them.
    #: It has every track with points, since a frozen flight may be on one that is closed.
    track_points: Mapping[tuple[int, int], tuple[Point, ...]] = field(default_factory=dict)
    #: By the indices of two tracks: the steps that a change from one to the other counts as.
    track_steps: tuple[tuple[int, ...], ...] = ()
    #: By the index of each track that has one.
    validity: Mapping[int, Validity] = field(default_factory=dict)
    winds: Winds | None = None
    #: In levels a minute.
    climb_rate: Number | None = None


class Skipped(NamedTuple):
    """A flight plan that `skip faulty` left out."""

    flight: str
    cause: str
