"""A scenario whose names, types and data have been checked. Every number is exact; times are minutes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from airlane_dsl.codes import Allowances
from airlane_dsl.messages import Message, Place, is_allowed
from airlane_dsl.model.aircraft import Performance
from airlane_dsl.model.expressions import Aggregate, Derivation, Node, Number, Value
from airlane_dsl.model.geometry import Geometry, Point, Reroute, Route, Skipped, WeatherClock
from airlane_dsl.model.readings import ColumnReading, FlightReading
from airlane_dsl.model.schedule import Assignment, Earlier, FlightPath

#: What `minimize` calls the sum of all costs.
TOTAL = "total"


class Track(NamedTuple):
    name: str
    #: Its own number if it has one, else its position from 1.
    number: int


class Lane(NamedTuple):
    #: An index into `Scenario.tracks`.
    track: int
    level: int


@dataclass(frozen=True)
class Direction:
    """A change from r to x takes one step for each of `tracks` or `levels` beyond r, up to and with x."""

    name: str
    #: Indices of the tracks with a lane open to this direction, ascending.
    tracks: tuple[int, ...]
    #: Ascending.
    levels: tuple[int, ...]
    #: The open lanes, sorted. Without geometry, no other direction has any of them.
    lanes: tuple[Lane, ...]
    #: With geometry: what `levels` is to flights on tracks, for flights on their own routes.
    route_levels: tuple[int, ...] = ()


class Alternative(NamedTuple):
    """Another request that a flight would accept, at a price. The fields are those of `Flight`."""

    place: Place
    cost: Number
    track: int | None
    level: int
    time: Number
    route: Route = ()
    reroutes: tuple[Reroute, ...] = ()


@dataclass(frozen=True, slots=True)
class Flight:
    name: str
    place: Place
    #: An index into `Scenario.directions`.
    direction: int
    #: The request: an index into `Scenario.tracks`, a level, and minutes from midnight of the first day.
    #: A flight on a route of its own has no track.
    track: int | None
    level: int
    time: Number
    track_cost: Number
    level_cost: Number
    delay_cost: Number
    early_cost: Number
    drop_cost: Number | None
    max_delay: Number
    max_early: Number
    max_track_change: int | None
    max_level_change: int | None
    #: All that a dot can read, built-in attributes and defaults included. `track` is `Track.number`.
    data: Mapping[str, Value]
    #: With geometry, the request point by point, also on a track. It starts at `level`.
    route: Route = ()
    mach_cost: Number = 1
    #: In steps of `MACH_STEP`.
    max_mach_steps: int = 0
    #: It gets its request or one of these. Unless `varies_alternatives`, only its time may change besides.
    alternatives: tuple[Alternative, ...] = ()
    replan_cost: Number = 0
    reroutes: tuple[Reroute, ...] = ()
    max_climbs: int = 0
    #: Whether its limits on changes also hold around each of its alternatives.
    varies_alternatives: bool = False
    reroute_cost: Number = 0
    climb_cost: Number = 0
    #: For a kilogram and a minute beyond the request.
    fuel_cost: Number = 0
    flight_time_cost: Number = 0
    #: The origin and the destination, where the scenario needs them.
    airports: tuple[Point, Point] | None = None
    aircraft: Performance | None = None
    #: Kilograms at the first point.
    mass: float = 0
    #: None unless the weather changes with time.
    clock: WeatherClock | None = None

    @property
    def varies(self) -> bool:
        """Whether it may be given more than its alternatives, or than its request moved as a whole."""
        return (
            self.varies_alternatives
            if self.alternatives
            else bool(self.reroutes or self.max_climbs or self.varies_alternatives)
        )

    def pinned(self) -> "Flight":
        """With its request as its only path."""
        limits = dict.fromkeys(("max_track_change", "max_level_change", "max_mach_steps", "max_climbs"), 0)
        return replace(self, alternatives=(), reroutes=(), varies_alternatives=False, **limits)  # type: ignore[arg-type]

    @property
    def undelayed_times(self) -> set[Number]:
        """On any of its paths. The entry follows a reroute that moves the first point."""
        requests: list[Flight | Alternative] = [self, *self.alternatives]
        return {x.time + later for x in requests for later in (0, *(each.later for each in x.reroutes))}

    @property
    def entry_span(self) -> tuple[Number, Number]:
        times = self.undelayed_times if self.alternatives or self.reroutes else (self.time,)
        return min(times) - self.max_early, max(times) + self.max_delay

    @property
    def requested_times(self) -> list[Number]:
        """Its own, and that of each alternative."""
        return [self.time, *(each.time for each in self.alternatives)]

    def path_of(self, alternative: int = 0) -> FlightPath:
        """The one that it asks for, or that of an alternative."""
        row = self.alternatives[alternative - 1] if alternative else self
        return FlightPath(row.track, row.level, 0, row.route[0].mach if row.route else None, alternative)

    def asking(self, alternative: int) -> "Flight":
        """The flight as if it had asked for that alternative, counted from 1, and had no other."""
        if not self.alternatives:
            return self
        alone = replace(self, alternatives=()) if self.varies_alternatives else self.pinned()
        if not alternative:
            return alone
        row = self.alternatives[alternative - 1]
        return replace(
            alone, track=row.track, level=row.level, time=row.time, route=row.route, reroutes=row.reroutes
        )


class Area(NamedTuple):
    name: str
    place: Place
    #: The corners, joined by great circles. The last is joined to the first.
    points: tuple[Point, ...]
    #: The lowest and the highest, unless it has all.
    levels: tuple[int, int] | None = None


class Closure(NamedTuple):
    """Of a track or of an area, as indices into the scenario's. Both ends of the span are included."""

    place: Place
    track: int | None
    area: int | None
    #: Both are None for all day.
    start: Number | None
    end: Number | None
    #: Ascending. Empty for every level.
    levels: tuple[int, ...]


class Var(NamedTuple):
    """One of the user's own decisions."""

    #: As in `open[A]`.
    name: str
    place: Place
    kind: Literal["bool", "whole", "real"]
    low: Number
    high: Number


@dataclass(frozen=True)
class Rule:
    name: str
    place: Place
    #: An `all` with a term for each instance. A rule without `for` has no loops, and so one instance.
    instances: Aggregate
    #: Whether it stands for a statement such as `track A closed 11:00..11:30`, which is then its name.
    is_closure: bool = False
    #: Whether a replanning excuses what frozen flights break. It does for every rule of the user's.
    is_excusable: bool = True
    #: As it was written. Empty for a rule that Airlane made.
    text: str = ""
    #: A closure's name with its dates, if the scenario has any.
    dated_name: str = ""

    @property
    def shown_name(self) -> str:
        return self.dated_name or self.name


@dataclass(frozen=True)
class Cost:
    name: str
    place: Place
    #: One `sum` for each part that the cost adds or subtracts at its top level. A part that is no sum
    #: over flights is wrapped in a sum with no loops, so it is left out if it reads a dropped flight.
    parts: tuple[Aggregate, ...]
    #: The soft rule that it stands for. Its one part then has the price of each broken instance.
    soft: Rule | None = None
    text: str = ""


class Measure(NamedTuple):
    """Worked out on a schedule, and never optimised."""

    name: str
    place: Place
    node: Node
    #: Whether its value is a track's number.
    is_track: bool = False


@dataclass(frozen=True, eq=False)
class Scenario:
    #: The file's name, as the user gave it.
    name: str
    tracks: tuple[Track, ...]
    directions: tuple[Direction, ...]
    flights: tuple[Flight, ...]
    #: Minutes, from the data of `LEADER` and `FOLLOWER`; never negative. None for `separation none`.
    #: With geometry, its minima may add to this or replace it.
    separation: Node | None
    #: Assigned times are multiples of this, counted from midnight of the first day. They may be negative.
    step: Number
    rules: tuple[Rule, ...] = ()
    costs: tuple[Cost, ...] = ()
    measures: tuple[Measure, ...] = ()
    #: What was worked out from the flights on loading, but for the values of loops.
    derivations: tuple[Derivation, ...] = ()
    #: The parameters' values in force.
    params: Mapping[str, Value] = field(default_factory=dict)
    #: The costs and limits in force where a flight states none, by attribute name.
    defaults: Mapping[str, Number | None] = field(default_factory=dict)
    #: The date of the first day, if any time has a date.
    first_day: date | None = None
    #: False if that date only stood beside the times. A result's frame then has clock times too.
    has_dated_times: bool = True
    #: `day starts`, in minutes.
    day_starts: Number | None = None
    #: Every file that was read, resolved.
    inputs: tuple[Path, ...] = ()
    warnings: tuple[Message, ...] = ()
    #: None without `lateral`.
    geometry: Geometry | None = None
    skipped: tuple[Skipped, ...] = ()
    title: str = ""
    #: What costs are counted in, such as `EUR`.
    unit: str = ""
    #: By index, the points of each track that has two or more, also without geometry.
    track_lines: Mapping[int, tuple[Point, ...]] = field(default_factory=dict)
    areas: tuple[Area, ...] = ()
    #: For showing. Each is among `rules` too.
    closures: tuple[Closure, ...] = ()
    vars: tuple[Var, ...] = ()
    #: What `minimize` names, with `total` among them. Empty without that statement.
    objectives: tuple[str, ...] = ()
    #: `track` and `level`, where the scenario states none and so has one that means nothing to the user.
    implied: frozenset[str] = frozenset()
    #: The user's attributes that hold times.
    time_attributes: frozenset[str] = frozenset()
    #: None unless this is a replanning.
    earlier: Earlier | None = None
    #: Minutes on top of every longitudinal minimum.
    margin: Number = 0
    columns: tuple[ColumnReading, ...] = ()
    #: Of the flights that the loader was asked to explain, by name.
    readings: Mapping[str, FlightReading] = field(default_factory=dict)
    #: `Term.unit` of each param that has one.
    param_units: Mapping[str, str] = field(default_factory=dict)
    #: Those of `reroute`, `climb`, `fuel` and `flight_time` that a statement has made entries of `costs`.
    extra_prices: tuple[str, ...] = ()
    has_aircraft: bool = False
    #: With `limits ahead`: the minutes after `now` from which a flight that has entered may still change.
    ahead: Number | None = None
    allowances: Allowances = field(default_factory=Allowances)
    #: The warnings that a comment allows. They are not among `warnings`.
    allowed: tuple[Message, ...] = ()

    def unallowed(self, warnings: Iterable[Message]) -> list[Message]:
        return [each for each in dict.fromkeys(warnings) if not is_allowed(each, self.allowances)]

    def warned(self, warnings: Iterable[Message]) -> "Scenario":
        """With these warnings too."""
        known = dict.fromkeys((*self.warnings, *self.allowed))
        if len(every := known | dict.fromkeys(warnings)) == len(known):
            return self
        allowed = tuple(each for each in every if is_allowed(each, self.allowances))
        return replace(self, warnings=tuple(self.unallowed(every)), allowed=allowed)

    @property
    def minima(self) -> list[Node]:
        """Each expression that says how far apart two flights must be."""
        return [*filter(None, [self.separation]), *(self.geometry.minima.nodes if self.geometry else ())]

    @property
    def separates(self) -> bool:
        return bool(self.separation or (self.geometry and any(self.geometry.minima.by_encounter.values())))

    def without_separation(self) -> "Scenario":
        geometry = self.geometry and replace(
            self.geometry, minima=replace(self.geometry.minima, by_encounter={})
        )
        return replace(self, separation=None, geometry=geometry)

    @cached_property
    def levels(self) -> list[int]:
        """Those of all directions, ascending."""
        return sorted({level for each in self.directions for level in (*each.levels, *each.route_levels)})

    @cached_property
    def lanes(self) -> list[Lane]:
        """Those of all directions in turn."""
        return [lane for direction in self.directions for lane in direction.lanes]

    @property
    def now(self) -> Number | None:
        return self.earlier.now if self.earlier else None

    @property
    def frozen(self) -> Mapping[int, Assignment]:
        return self.earlier.frozen if self.earlier else {}

    @property
    def under_way(self) -> Mapping[int, Assignment]:
        """The flights that have entered, and may change what lies ahead."""
        return self.earlier.under_way if self.earlier else {}

    @cached_property
    def level_prefix(self) -> str:
        """`FL` where the levels are flight levels, and nothing where they are merely numbered."""
        levels = [level for direction in self.directions for level in direction.levels]
        return "FL" if levels and all(level >= 100 and level % 5 == 0 for level in levels) else ""

    @cached_property
    def price_names(self) -> tuple[str, ...]:
        """The entries of `costs` that the flights' own prices can give."""
        extra = {
            "mach": self.geometry is not None,
            "alternative": any(flight.alternatives for flight in self.flights),
            "replan": self.earlier is not None and any(flight.replan_cost for flight in self.flights),
        }
        return (
            "track",
            "level",
            "delay",
            "early",
            "drop",
            *(name for name, present in extra.items() if present),
            *self.extra_prices,
        )

    @cached_property
    def cost_names(self) -> tuple[str, ...]:
        """The entry of each of `costs`. One that is called `delay` is `cost delay`: the built-in stays."""
        names, entries = {cost.name for cost in self.costs}, []
        for cost in self.costs:
            entry = cost.name
            while entry in self.price_names or (entry != cost.name and entry in names):
                entry = f"cost {entry}"
            entries.append(entry)
        return tuple(entries)

    def lane_name(self, track: int, level: int) -> str:
        parts = {
            "track": f"track {self.tracks[track].name}",
            "level": f"{self.level_prefix or 'level '}{level}",
        }
        return (
            ", ".join(words for part, words in parts.items() if part not in self.implied) or "the only lane"
        )
