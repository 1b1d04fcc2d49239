"""The answer to a scenario, as programs and the JSON output see it."""

from collections.abc import Mapping
from dataclasses import InitVar, asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from airlane.warning import schedule_warnings
from airlane_dsl.checking.checker import is_replanned, request_of
from airlane_dsl.checking.flown import flown
from airlane_dsl.messages import Message, did_you_mean
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Skipped
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment, Breach, Change, Earlier, Schedule, Verdict, Violation
from airlane_dsl.wording import clock, plain

JSON_FORMAT = 1
_GEOMETRY_KEYS = ("shift", "mach", "mach_change", "route")
_REPLAN_KEYS = ("frozen", "replanned", "previous")


@dataclass(frozen=True)
class Slot:
    #: None on a route of the flight's own.
    track: str | None
    level: int
    time: str
    minute: float
    #: Both are None without geometry.
    mach: float | None = None
    shift: int | None = None

    def to_dict(self, with_geometry: bool = False) -> dict[str, Any]:
        record = dict(vars(self))
        if not with_geometry:
            del record["mach"], record["shift"]
        return record


@dataclass(frozen=True)
class RoutePoint:
    """A point as it is flown. The level holds from it on."""

    name: str
    lat: float
    lon: float
    level: int
    minute: float


@dataclass(frozen=True)
class FlightResult:
    """What one flight got. A dropped flight has no track, level or time."""

    name: str
    track: str | None
    level: int | None
    time: str | None
    minute: float | None
    dropped: bool
    track_change: int
    level_change: int
    delay: float
    early: float
    cost: float
    requested: Slot
    #: The rest are for scenarios with geometry. Degrees north.
    shift: int = 0
    mach: float | None = None
    #: In steps of 0.01.
    mach_change: int = 0
    #: Empty for a dropped flight, and None without geometry.
    route: list[RoutePoint] | None = None
    #: The rest are for a replan, and `frozen` is None otherwise.
    frozen: bool | None = None
    replanned: bool = False
    #: None for a new flight, and for one that the earlier schedule dropped.
    previous: Slot | None = None
    #: 0 for its request, or its row of `alternatives` from 1. None in a scenario without alternatives.
    alternative: int | None = None

    def to_dict(self) -> dict[str, Any]:
        record = {**vars(self), "requested": self.requested.to_dict()}
        if self.alternative is None:
            del record["alternative"]
        if self.frozen is None:
            for key in _REPLAN_KEYS:
                del record[key]
        elif self.previous:
            record["previous"] = self.previous.to_dict(with_geometry=self.route is not None)
        if self.route is None:
            for key in _GEOMETRY_KEYS:
                del record[key]
        else:
            record["route"] = [dict(vars(point)) for point in self.route]
        return record


@dataclass(frozen=True)
class Mend:
    """A change to the scenario that was tried, and gave a checked schedule."""

    #: `delay` (minutes added to every flight's limit) or `drop` (a number of flights).
    kind: str
    amount: float
    flights: list[str]
    #: Whether it is proven that no smaller amount works.
    least: bool
    message: str


@dataclass(frozen=True)
class Conflict:
    """Flights and rules that cannot all be served."""

    flights: list[str]
    rules: list[str]
    reason: str
    #: Whether it is proven that none of them can be removed.
    minimal: bool
    #: For each flight and rule: `file:line: what it asks`.
    sources: list[str]
    mends: list[Mend]


@dataclass(frozen=True)
class Objective:
    """One of the priorities of `minimize`. Its bound holds among the schedules that keep those before it."""

    name: str
    cost: float
    bound: float | None = None


@dataclass(frozen=True)
class Baseline:
    """The first-come-first-served schedule, to hold a result against."""

    cost: float
    dropped: int
    #: The flights that found no place, and may not be dropped. They add nothing to the cost.
    unplaced: int
    #: The instances of rules that the finished schedule breaks.
    broken: int
    costs: Mapping[str, float]
    flights: list[FlightResult] = field(repr=False)

    @property
    def comparable(self) -> bool:
        """Whether it is a valid schedule. If not, it may cost less than the optimum."""
        return not (self.unplaced or self.broken)

    def to_dict(self) -> dict[str, Any]:
        counts = {"dropped": self.dropped, "unplaced": self.unplaced, "broken": self.broken}
        return {"cost": self.cost, **counts, "costs": dict(self.costs)}


@dataclass(frozen=True)
class Replan:
    """What changed since the earlier schedule. The lists hold the names of flights."""

    #: As a clock time and in minutes. None if nothing is frozen by the clock.
    now: str | None
    minute: float | None
    frozen: list[str]
    changed: list[str]
    new: list[str]
    cancelled: list[str]
    #: The minima, limits and rules that frozen flights break, which no schedule can undo.
    conflicts: list[Violation]

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "conflicts": list(map(violation_record, self.conflicts))}


@dataclass(frozen=True)
class Result:
    status: str
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    formulation: str | None = None
    solver: str | None = None
    costs: Mapping[str, float] = field(default_factory=dict)
    flights: list[FlightResult] = field(default_factory=list)
    violations: list[Violation] | None = None
    conflict: Conflict | None = None
    #: The exact schedule behind `flights`.
    schedule: Schedule | None = field(default=None, repr=False)
    warnings: list[Message] = field(default_factory=list)
    #: The flight plans that `within` or `skip faulty` left out. None without geometry.
    skipped: list[Skipped] | None = None
    baseline: Baseline | None = None
    replan: Replan | None = None
    #: The values of the user's own decisions, by names such as `open[A]`.
    variables: Mapping[str, float | bool] = field(default_factory=dict)
    objectives: list[Objective] = field(default_factory=list)
    #: The instances of soft rules that the schedule breaks.
    broken: list[Breach] = field(default_factory=list)
    if TYPE_CHECKING:
        scenario: Scenario | None = None
    else:
        # No field, so that `==`, `repr` and `dataclasses.asdict` pass it by. `replace` keeps it.
        scenario: InitVar[Scenario | None] = None

        def __post_init__(self, scenario):
            object.__setattr__(self, "scenario", scenario)

    # With `__getitem__` alone, Python and pandas would take a result for a sequence.
    __iter__ = None

    def __getitem__(self, name: str) -> FlightResult:
        if name not in self:
            hint = did_you_mean(str(name), self._by_name) if self.flights else f"its status is {self.status}"
            raise KeyError(f"this result has no flight called {name}" + (hint and f": {hint}"))
        return self._by_name[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    @cached_property
    def _by_name(self) -> dict[str, FlightResult]:
        return {row.name: row for row in self.flights}

    def to_frame(self, library: str = "pandas") -> Any:
        """A `pandas` or `polars` frame with a row for each flight, and the user's own attributes."""
        from airlane.results.columns import flight_columns
        from airlane.results.frames import frame_of

        return frame_of(flight_columns(self.scenario, list(map(vars, self.flights))), library)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        record: dict[str, Any] = {
            "format": JSON_FORMAT,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "seconds": round(self.seconds, 3),
            "formulation": self.formulation,
            "solver": self.solver,
            "costs": dict(self.costs),
            "flights": [row.to_dict() for row in self.flights],
            "warnings": [warning_text(warning) for warning in self.warnings],
        }
        if scenario := self.scenario:
            if scenario.first_day:
                record["first_day"] = scenario.first_day.isoformat()
            record |= {key: text for key in ("title", "unit") if (text := getattr(scenario, key))}
            if scenario.vars:
                record["variables"] = dict(self.variables)
            if scenario.objectives:
                record["objectives"] = list(map(asdict, self.objectives))
            if any(cost.soft for cost in scenario.costs):
                record["broken"] = list(map(violation_record, self.broken))
        if self.skipped is not None:
            record["skipped"] = [each._asdict() for each in self.skipped]
        if self.violations is not None:
            record["violations"] = list(map(violation_record, self.violations))
        if self.conflict is not None:
            record["conflict"] = asdict(self.conflict)
        if self.baseline is not None:
            record["baseline"] = self.baseline.to_dict()
        if self.replan is not None:
            record["replan"] = self.replan.to_dict()
        return record


class LaneAssignment(NamedTuple):
    """An entry of `Result.schedule` as programs get it without geometry: they may unpack its three fields."""

    track: int
    level: int
    time: Number

    @property
    def shift(self) -> int:
        return 0

    @property
    def mach(self) -> None:
        return None


def for_programs(result: Result) -> Result:
    """The result as the public functions return it."""
    if result.schedule is None:
        return result
    entries = [
        LaneAssignment(got.track, got.level, got.time)
        if got and got.track is not None and got == Assignment(*got[:3])
        else got
        for got in result.schedule
    ]
    return replace(result, schedule=cast(Schedule, entries))


def assignments_of(result: Result) -> Schedule | None:
    """Undoes `for_programs`."""
    return result.schedule and [got and Assignment(*got) for got in result.schedule]


def violation_record(violation: Violation | Breach) -> dict[str, Any]:
    return {**vars(violation), "flights": list(violation.flights)}


def warning_text(warning: Message) -> str:
    """A warning as JSON lists it."""
    return f"{warning.place}: {warning.cause}" + (f" ({warning.hint})" if warning.hint else "")


def with_notes(result: Result, scenario: Scenario) -> Result:
    """The result with what must be known to trust it: the warnings, and the plans that were left out."""
    warnings = list(dict.fromkeys([*scenario.warnings, *result.warnings]))
    skipped = list(scenario.skipped) if scenario.geometry or scenario.skipped else None

    return replace(result, warnings=warnings, skipped=skipped, scenario=scenario)


def priced_result(status: str, scenario: Scenario, schedule: Schedule, verdict: Verdict) -> Result:
    """A result that shows a schedule with the checker's figures."""
    rows = zip(range(len(schedule)), schedule, verdict.changes, strict=True)
    flights = [_flight_result(scenario, *row) for row in rows]
    if any(flight.alternatives for flight in scenario.flights):
        chosen = (got.alternative if got else 0 for got in schedule)
        flights = [replace(row, alternative=number) for row, number in zip(flights, chosen, strict=True)]
    replan = None
    if scenario.earlier:
        flights = [
            _replanned(scenario, scenario.earlier, index, row, schedule[index])
            for index, row in enumerate(flights)
        ]
        replan = _replan(scenario.earlier, flights, verdict)
    amounts = {**verdict.costs, "total": verdict.cost}
    result = Result(
        status,
        cost=plain(verdict.cost),
        costs={name: plain(amount) for name, amount in verdict.costs.items()},
        flights=flights,
        schedule=schedule,
        warnings=list(schedule_warnings(scenario, schedule)),
        replan=replan,
        variables={
            name: value if isinstance(value, bool) else plain(value)
            for name, value in verdict.variables.items()
        },
        objectives=[Objective(name, plain(amounts.get(name, 0))) for name in scenario.objectives],
        broken=[replace(each, cost=cast(Number, plain(each.cost))) for each in verdict.broken],
    )
    return with_notes(result, scenario)


def _replanned(
    scenario: Scenario, earlier: Earlier, index: int, row: FlightResult, got: Assignment | None
) -> FlightResult:
    had = earlier.assignments.get(index)
    previous, replanned = slot_of(scenario, had) if had else None, is_replanned(scenario, index, got)
    return replace(row, frozen=earlier.is_frozen(index), replanned=replanned, previous=previous)


def _replan(earlier: Earlier, flights: list[FlightResult], verdict: Verdict) -> Replan:
    return Replan(
        now=None if earlier.now is None else clock(earlier.now),
        minute=None if earlier.now is None else plain(earlier.now),
        frozen=[row.name for row in flights if row.frozen],
        changed=[row.name for row in flights if row.replanned],
        new=[row.name for index, row in enumerate(flights) if index not in earlier.assignments],
        cancelled=list(earlier.cancelled),
        conflicts=list(verdict.excused),
    )


def _flight_result(scenario: Scenario, index: int, got: Assignment | None, change: Change) -> FlightResult:
    flight = scenario.flights[index]
    mach = float(flight.route[0].mach) if scenario.geometry else None
    return FlightResult(
        name=flight.name,
        track=_track_name(scenario, got.track) if got else None,
        level=got.level if got else None,
        time=clock(got.time) if got else None,
        minute=plain(got.time) if got else None,
        dropped=got is None,
        track_change=change.track_change,
        level_change=change.level_change,
        delay=plain(change.delay),
        early=plain(change.early),
        cost=plain(change.cost),
        requested=slot_of(scenario, request_of(flight)),
        shift=got.shift if got else 0,
        mach=(mach if got.mach is None else float(got.mach)) if got else None,
        mach_change=change.mach_change,
        route=(_route(scenario, index, got) if got else []) if scenario.geometry else None,
    )


def slot_of(scenario: Scenario, place: Assignment) -> Slot:
    mach, shift = (None, None) if place.mach is None else (float(place.mach), place.shift)
    return Slot(
        _track_name(scenario, place.track), place.level, clock(place.time), plain(place.time), mach, shift
    )


def _track_name(scenario: Scenario, track: int | None) -> str | None:
    return None if track is None else scenario.tracks[track].name


def _route(scenario: Scenario, index: int, got: Assignment) -> list[RoutePoint]:
    route, entry = flown(scenario, index, got), float(got.time)
    return [
        RoutePoint(name, round(lat, 8), round(lon, 8), level, plain(round(entry + minutes, 6)))
        for (name, lat, lon), level, minutes in zip(route.points, route.levels, route.minutes, strict=True)
    ]
