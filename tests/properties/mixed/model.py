"""A scenario in plain Python, and every option that its flights have. It shares no code with Airlane."""

from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import NamedTuple

from tests.properties.mixed import sky

#: Between the two meridians, whichever of their points the tracks have.
_STEPS_BETWEEN_MERIDIANS = 3


class Lane(NamedTuple):
    track: str
    level: int


class Climb(NamedTuple):
    """A change of level and of speed, from one of a route's inner points on."""

    point: int
    levels: int
    machs: int


class Route(NamedTuple):
    """A track, or else points of the flight's own."""

    track: str | None
    points: tuple = ()
    climb: Climb | None = None


class Request(NamedTuple):
    route: Route
    level: int
    mach: int | None
    time: int


class Row(NamedTuple):
    """An alternative. What it leaves out is as requested. `track` keeps the request's climb."""

    cost: int
    track: str | None = None
    route: Route | None = None
    level: int | None = None
    mach: int | None = None
    time: int | None = None


@dataclass(frozen=True)
class Flight:
    name: str
    request: Request
    direction: str
    heavy: bool
    seats: int
    #: By the entry of the result's costs. Without `drop`, the flight must fly.
    prices: dict
    #: `delay` and `early` in minutes; `track`, `level` and `mach` in steps; perhaps `climbs`.
    limits: dict
    rows: tuple = ()


@dataclass(frozen=True, eq=False)
class Option:
    """One way to fly a flight. It is dropped if it has no path."""

    flight: Flight = field(repr=False)
    path: Lane | sky.Path | None = None
    time: int | None = None
    track: str | None = None
    level: int | None = None
    mach: int | None = None
    shift: int = 0
    alternative: int = 0
    track_change: int = 0
    level_change: int = 0
    mach_change: int = 0
    climbs: int = 0
    delay: int = 0
    early: int = 0
    replanned: bool = False

    @property
    def flown(self):
        return self.track, self.path, self.time

    @property
    def moved(self):
        return bool(self.track_change or self.level_change or self.mach_change)

    def costs(self):
        flight = self.flight
        amounts = {
            "track": self.track_change,
            "level": self.level_change,
            "mach": self.mach_change,
            "climb": self.climbs,
            "delay": self.delay,
            "early": self.early,
            "drop": self.path is None,
            "replan": self.replanned,
        }
        costs = {name: amount * flight.prices.get(name, 0) for name, amount in amounts.items() if amount}
        return costs | ({"alternative": flight.rows[self.alternative - 1].cost} if self.alternative else {})


@dataclass(frozen=True)
class World:
    #: The points of each track, which are empty without geometry.
    tracks: dict
    levels: tuple
    step: int
    separation: int
    #: Further minutes for a light flight behind a heavy one.
    wake: int
    flights: tuple = ()
    closed: frozenset = frozenset()
    statements: tuple = ()
    #: The values that each variable may take.
    variables: dict = field(default_factory=dict)
    priorities: tuple = ()
    #: In a replanning: the options of the earlier schedule, and of the frozen flights as they count today.
    earlier: dict = field(default_factory=dict)
    frozen: dict = field(default_factory=dict)
    now: int | None = None
    margin: int = 0
    #: With geometry: by kind of encounter, minutes and NM; levels; and ft/min.
    by_encounter: dict = field(default_factory=dict)
    vertical: int = 10
    climb_rate: int | None = None
    #: Whether flights may be given climbs of their own, and changes to their alternatives.
    is_partial: bool = False

    @property
    def geometry(self):
        return any(self.tracks.values())

    @property
    def track_direction(self):
        return "east" if self.geometry and sky.runs_north_south(self.tracks["A"]) else "west"

    def points_of(self, route):
        return self.tracks[route.track] if route.track else route.points

    def requests(self, flight):
        """Its request, and then what each of its rows asks for."""
        asked = flight.request
        return [asked] + [
            Request(
                row.route or (self.on_track(asked.route, row.track) if row.track else asked.route),
                row.level or asked.level,
                row.mach or asked.mach,
                row.time or asked.time,
            )
            for row in flight.rows
        ]

    def on_track(self, route, track):
        """The climb is made at the new track's first point at or past the old one."""
        if route.climb is None:
            return Route(track)
        old, new = self.points_of(route), self.tracks[track]
        axis = 0 if sky.runs_north_south(old) else 1
        way, planned = old[-1][axis] - old[0][axis], old[route.climb.point][axis]
        past = [index for index, point in enumerate(new[:-1]) if (point[axis] - planned) * way >= 0]
        return Route(track, (), route.climb._replace(point=past[0]) if past else None)

    def path(self, route, level, mach, shift=0):
        if not self.geometry:
            return Lane(route.track, level)
        points = tuple((latitude + shift, longitude) for latitude, longitude in self.points_of(route))
        climb = route.climb or Climb(0, 0, 0)
        after = [leg >= climb.point for leg in range(len(points) - 1)]
        levels = tuple(level + 10 * climb.levels * each for each in after)
        return sky.Path(points, levels, tuple(mach + climb.machs * each for each in after))

    def has_levels_for(self, path):
        return set(path.levels if self.geometry else [path.level]) <= set(self.levels)

    def track_steps(self, start, end):
        if start == end or None in (start, end):
            return 0
        if not self.geometry:
            between = (name for name in self.tracks if min(start, end) <= name <= max(start, end))
            return sum(name != start and name not in self.closed for name in between)
        if sky.runs_north_south(self.tracks[start]):
            return _STEPS_BETWEEN_MERIDIANS
        return abs(self.tracks[start][0][0] - self.tracks[end][0][0])

    def counted(self, option, number):
        """With its changes counted from the request or row of this number."""
        asked, before = self.requests(option.flight)[number], self.earlier.get(option.flight.name)
        offsets = [option.level - asked.level]
        if self.is_partial:
            route = self.on_track(asked.route, option.track) if option.track else asked.route
            levels = self.path(route, asked.level, asked.mach).levels
            offsets = [given - own for given, own in zip(option.path.levels, levels, strict=True)]
        return replace(
            option,
            alternative=number,
            track_change=abs(option.shift) + self.track_steps(asked.route.track, option.track),
            level_change=max(map(abs, offsets)) // 10,
            climbs=sum(one != other for one, other in pairwise(offsets)),
            mach_change=abs(option.mach - asked.mach) if self.geometry else 0,
            delay=max(0, option.time - asked.time),
            early=max(0, asked.time - option.time),
            replanned=before is not None and before.flown != option.flown,
        )

    def dropped(self, flight):
        before = self.earlier.get(flight.name)
        return Option(flight, replanned=before is not None and before.path is not None)

    def times(self, flight, asked, extra_delay=0):
        """The steps within its limits, whatever the present time."""
        first, last = asked.time - flight.limits["early"], asked.time + flight.limits["delay"] + extra_delay
        return [time for time in range(first, last + 1) if time % self.step == 0]

    def options(self, flight, extra_delay=0):
        """All that the airspace and its limits allow. Rules and timed closures come later."""
        if flight.name in self.frozen:
            return [replace(self.frozen[flight.name], flight=flight)]
        found = []
        for number, asked in enumerate(self.requests(flight)):
            times = [t for t in self.times(flight, asked, extra_delay) if self.now is None or t > self.now]
            for route, level, mach, shift in self._moves(flight, asked):
                paths = self._profiles(flight, self.path(route, level, mach, shift), level - asked.level)
                for path in filter(self.has_levels_for, paths) if route.track not in self.closed else ():
                    places = (Option(flight, path, time, route.track, level, mach, shift) for time in times)
                    found += [self.counted(place, number) for place in places]
        return found + [self.dropped(flight)] * ("drop" in flight.prices)

    def _profiles(self, flight, path, offset):
        """The path, and those that change to another offset from the requested levels on the way."""
        yield path
        most = 10 * flight.limits["level"]
        for leg in range(1, len(path.levels)) if flight.limits.get("climbs") else ():
            for other in {*range(-most, most + 1, 10)} - {offset}:
                later = (level + other - offset for level in path.levels[leg:])
                yield path._replace(levels=(*path.levels[:leg], *later))

    def _moves(self, flight, asked):
        if flight.rows and not self.is_partial:
            return [(asked.route, asked.level, asked.mach, 0)]

        def either_way(name):
            return range(-flight.limits[name], flight.limits[name] + 1)

        routes, shifts = [asked.route], either_way("track")
        if asked.route.track:
            near = (name for name in self.tracks if self.track_steps(asked.route.track, name) in shifts)
            routes, shifts = [self.on_track(asked.route, name) for name in near], [0]
        levels = [asked.level + 10 * steps for steps in either_way("level")]
        machs = [asked.mach + steps for steps in either_way("mach")] if self.geometry else [None]
        return product(routes, levels, machs, shifts)

    def minimum(self, leader, follower):
        return self.separation + self.wake * (leader.heavy and not follower.heavy) + self.margin

    def too_close(self, a, b):
        if a.path is None or b.path is None:
            return False
        ahead, behind, gap = (
            self.minimum(a.flight, b.flight),
            self.minimum(b.flight, a.flight),
            b.time - a.time,
        )
        if isinstance(a.path, Lane):
            return a.path == b.path and -behind < gap < ahead
        lags = sky.lags(a.path, b.path, self.vertical, self.climb_rate)
        return any(self._is_short(lag, gap, ahead, behind) for lag in lags)

    def _is_short(self, lag, gap, ahead, behind):
        low, high, second = lag.low, lag.high, 1 / 60
        if stated := self.by_encounter.get(lag.encounter):
            minutes = max(stated[0], stated[1] * lag.pace) + self.margin
            ahead = behind = minutes * (2 if lag.encounter == "opposite" else 1)
            low, high = [lag.at_intersection] * 2 if lag.encounter == "crossing" else (low, high)
        return gap + low < ahead - second and gap + high > second - behind
