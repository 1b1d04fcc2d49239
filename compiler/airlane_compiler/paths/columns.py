"""The paths of some flights as columns, and what a generator of such paths must tell."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from airlane_compiler.exact import Array, Exact
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.paths.profiles import Profiles
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Route
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import FlightPath

#: In the column `track`, for a route of the flight's own.
OWN_ROUTE = -1
_ZERO = np.zeros((1, 1, 1), np.int64)


class Numbered(Protocol):
    def __getitem__(self, number: int, /) -> FlightPath: ...


class Geometry(NamedTuple):
    """Where each path stands among the profiles. The moves are by path, and the course by flight and path."""

    profiles: Profiles
    level_move: Ints
    mach_move: Ints
    course: Ints

    def by_path(self, values: Array) -> Any:
        """From the axes of the profiles, with courses last, to those of the paths."""
        moves = (self.level_move, self.mach_move)[: values.ndim - 1]
        return values[(*moves, self.course)][..., None]


@dataclass(frozen=True, eq=False)
class Paths:
    """A `FlightPath` for each flight and each number up to `count`.

    Columns have the axes flight, path and time, with length 1 along the last, and any that does not matter.
    """

    flights: Ints
    count: int
    #: An index into the scenario's tracks.
    track: Ints
    level: Ints
    #: Whether the airspace and the flight's limits allow it.
    is_open: Flags
    track_change: Ints
    level_change: Ints
    #: Delay counts from this time. The path may be entered from the first tick to the last.
    requested_time: Exact
    first_tick: Ints
    last_tick: Ints
    #: Without geometry, its number among the lanes of all directions, or −1 if it is none of them.
    lane: Ints | None = None
    geometry: Geometry | None = None
    mach: Exact | None = None
    mach_change: Ints = field(default_factory=lambda: _ZERO)
    shift: Ints = field(default_factory=lambda: _ZERO)
    alternative: Ints = field(default_factory=lambda: _ZERO)
    reroute: Ints = field(default_factory=lambda: _ZERO)
    climbs: Ints = field(default_factory=lambda: _ZERO)
    #: What it costs besides the prices of its changes.
    price: Exact = field(default_factory=lambda: Exact.whole(_ZERO))
    #: By flight and path, if they were listed one by one. Else each is a move of its flight's request.
    listed: Sequence[Numbered] = ()
    is_frozen: bool = False
    #: Whether only those count as open that the flight's aircraft can fly.
    keeps_envelope: bool = False

    def path(self, row: int, number: int) -> FlightPath:
        if self.listed:
            return self.listed[row][number]

        def entry(column: Array) -> int:
            return int(column[row % len(column), number % column.shape[1], 0])

        track, mach = entry(self.track), self.mach.item(row * self.count + number) if self.mach else None
        return FlightPath(None if track == OWN_ROUTE else track, entry(self.level), entry(self.shift), mach)


class Generator(ABC):
    """Makes one kind of path."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @abstractmethod
    def serves(self, index: int) -> bool:
        """Whether the flight's paths are of this kind."""

    @abstractmethod
    def layout(self, index: int) -> tuple[int, Hashable]:
        """How many paths the flight has, and what else the flights of one `Paths` must have in common."""

    @abstractmethod
    def paths(self, flights: Ints) -> Paths: ...

    def windows(self, index: int) -> list[range]:
        """The ticks at which the flight may enter: on each of its paths, or one range for all."""
        flight = self.scenario.flights[index]
        return [window(self.scenario, flight, flight.time)]

    def _ticks(self, flights: Ints) -> tuple[Ints, Ints]:
        """The first and the last, as columns."""
        ends = np.array(
            [[(each.start, each.stop - 1) for each in self.windows(at)] for at in flights.tolist()]
        )
        return ends[..., :1], ends[..., 1:]


def key_of(path: FlightPath) -> tuple[int, int, int, int]:
    """Its entries in the columns `track`, `level`, `shift` and `alternative`."""
    return OWN_ROUTE if path.track is None else path.track, path.level, path.shift, path.alternative


def window(scenario: Scenario, flight: Flight, requested: Number) -> range:
    step, now = scenario.step, scenario.now
    first = -((flight.max_early - requested) // step)
    return range(
        first if now is None else max(first, now // step + 1), (requested + flight.max_delay) // step + 1
    )


def column(flights: Sequence[Flight], attribute: str) -> Exact:
    return Exact.of([getattr(flight, attribute) or 0 for flight in flights], (-1, 1, 1))


def within_limits(flights: Sequence[Flight], track_change: Ints, level_change: Ints) -> Flags:
    limits = np.array([(each.max_track_change, each.max_level_change) for each in flights], float)
    most = np.nan_to_num(limits, nan=np.inf)[:, None]
    return np.asarray((track_change <= most[..., :1]) & (level_change <= most[..., 1:]))


def steps(ladder: Sequence[int], requested: Ints | int, assigned: Ints | int) -> Ints:
    """How many rungs of the ascending ladder lie beyond the request, up to and with the assigned value."""
    up = np.searchsorted(ladder, assigned, "right") - np.searchsorted(ladder, requested, "right")
    return np.asarray(np.maximum(up, np.searchsorted(ladder, requested) - np.searchsorted(ladder, assigned)))


def level_ladder(scenario: Scenario, flight: Flight) -> Sequence[int]:
    direction = scenario.directions[flight.direction]
    return direction.route_levels if flight.track is None else direction.levels


def shifted(route: Route, shift: int) -> Array:
    """A row for each point: latitude, longitude, level and Mach number."""
    return np.array([(point.lat + shift, point.lon, level, float(mach)) for point, level, mach in route])
