"""A schedule, and what the checker finds out about one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Route


class FlightPath(NamedTuple):
    """One way to fly a flight, but for its time. The level and Mach number are those at the first point."""

    #: An index into `Scenario.tracks`, or None on a route of the flight's own.
    track: int | None
    level: int
    #: Whole degrees north, on a route of the flight's own.
    shift: int = 0
    #: None without geometry.
    mach: Number | None = None
    #: Which of the flight's alternatives it takes, from 1. 0 is its request.
    alternative: int = 0
    #: As it is flown. Empty if it is the route of that request, moved as the other fields say.
    route: Route = ()

    def at(self, time: Number) -> "Assignment":
        return Assignment(self.track, self.level, time, *self[2:])


class Assignment(NamedTuple):
    """The fields of a `FlightPath`, and the time at its first point."""

    track: int | None
    level: int
    time: Number
    shift: int = 0
    mach: Number | None = None
    alternative: int = 0
    route: Route = ()

    @property
    def path(self) -> FlightPath:
        return FlightPath(self.track, self.level, *self[3:])


#: An entry for each flight, in the scenario's order. None is a dropped flight.
Schedule: TypeAlias = Sequence[Assignment | None]


@dataclass(frozen=True)
class Earlier:
    """The schedule that a replanning starts from."""

    #: By the flight's index. A new flight has no entry, and None is one that was dropped.
    assignments: Mapping[int, Assignment | None]
    now: Number | None = None
    #: The names of its flights that the scenario no longer has, and where it came from.
    cancelled: tuple[str, ...] = ()
    source: str = ""
    #: For each flight that has entered and may still change what lies ahead: how many legs it must keep.
    legs_fixed: Mapping[int, int] = field(default_factory=dict)
    #: Flights that are frozen though they enter after `now`.
    cleared: frozenset[int] = frozenset()
    #: Whether each flight asks for something else than it did then, where the schedule tells.
    refiled: Mapping[int, bool] = field(default_factory=dict)

    @cached_property
    def frozen(self) -> dict[int, Assignment]:
        """The flights that have entered by `now` or are cleared, and keep all that they have."""
        entered = {
            i: got
            for i, got in self.assignments.items()
            if got and self.now is not None and (got.time <= self.now or i in self.cleared)
        }
        return {index: got for index, got in entered.items() if index not in self.legs_fixed}

    @cached_property
    def under_way(self) -> dict[int, Assignment]:
        return {index: got for index in self.legs_fixed if (got := self.assignments[index])}


@dataclass(frozen=True)
class Loss:
    """Where and when two flights lack the most of their separation."""

    #: A point to the minute of arc. On a lane it is the track, and there is no latitude or longitude.
    position: str
    lat: float | None
    lon: float | None
    #: The upper one, if they hold two.
    level: int
    time: str
    minute: float
    #: None if the scenario has no dates.
    datetime: str | None
    #: In degrees between their courses, and whether that makes them `same`, `crossing` or `opposite`.
    angle: float
    encounter: str
    #: In minutes.
    shortfall: float
    needed: float


@dataclass(frozen=True)
class Violation:
    #: `separation`, `lane`, `limit`, `step`, `drop`, `missing`, `rule`, `closure`, `frozen` or `variable`.
    kind: str
    flights: tuple[str, ...]
    #: In the user's words.
    message: str
    rule: str | None = None
    #: For `separation`.
    loss: Loss | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Breach:
    """A broken instance of a soft rule."""

    rule: str
    flights: tuple[str, ...]
    message: str
    cost: Number


class Change(NamedTuple):
    """How far a flight moved, and what its own prices make of that."""

    track_change: int
    level_change: int
    delay: Number
    early: Number
    cost: Number
    mach_change: int = 0
    reroute: int = 0
    climbs: int = 0
    #: These two only where the scenario has a price for one of them.
    extra_fuel: int = 0
    extra_time: Number = 0


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    cost: Number
    #: Sums to `cost`: `track`, `level` and `delay`; `early` and `drop` if any flight may; `mach` with
    #: geometry; `alternative` and `replan` if any flight has such a price; each named cost and soft rule.
    costs: Mapping[str, Number]
    changes: tuple[Change, ...]
    broken: tuple[Breach, ...] = ()
    #: What would be violations if the flights were not frozen.
    excused: tuple[Violation, ...] = ()
    #: The values of the user's own decisions, by names such as `open[A]`.
    variables: Mapping[str, Number | bool] = field(default_factory=dict)
