"""The answer to a scenario, as programs and the JSON output see it."""

from collections.abc import Collection, Mapping
from dataclasses import InitVar, asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from airlane_dsl.messages import Message, did_you_mean
from airlane_dsl.model.geometry import Skipped
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Breach, Schedule, Violation

JSON_FORMAT = 1
MeasureValue: TypeAlias = float | bool | str | None
_GEOMETRY_KEYS = ("shift", "mach", "mach_change", "route", "flown_path", "route_changes")
#: With aircraft a flight has both. It has the first with a price for flight time, reroutes or climbs.
PATH_KEYS, FUEL_KEYS = ("flight_time", "extra_time", "reroute", "climbs"), ("fuel", "co2", "extra_fuel")
_REPLAN_KEYS = ("frozen", "replanned", "previous", "refiled")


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
    #: `time` as in 2026-05-06T01:10Z, if the scenario has dates.
    datetime: str | None = None

    def to_dict(self, with_geometry: bool = False) -> dict[str, Any]:
        record = dict(vars(self))
        if self.datetime is None:
            del record["datetime"]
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
    #: With geometry, the points, levels and speeds as a saved schedule records them.
    flown_path: str | None = None
    #: In words, how its route differs from the request after the first point: in `track`, `level` and `mach`.
    route_changes: Mapping[str, str] = field(default_factory=dict, hash=False)
    #: `time` as in 2026-05-06T01:10Z, if the scenario has dates.
    datetime: str | None = None
    #: `PATH_KEYS` and `FUEL_KEYS`, as expressions read them. They are 0 for a dropped flight.
    flight_time: float | None = None
    extra_time: float | None = None
    reroute: int | None = None
    climbs: int | None = None
    fuel: int | None = None
    co2: float | None = None
    extra_fuel: int | None = None
    #: In a replan: whether its request has changed. None if it is new, or the earlier schedule does not tell.
    refiled: bool | None = None
    #: In a replan: `route` or `profile`, if that has changed in a way that `previous` does not show.
    renewed: str = field(default="", repr=False)

    @property
    def is_displaced(self) -> bool:
        """Whether a replan has changed it to something else than its request, which is as it was."""
        return bool(self.replanned and self.refiled is False and (self.dropped or self.changes))

    @property
    def changes(self) -> tuple[str, ...]:
        """Which of `track`, `level`, `mach` and `time` are not as requested."""
        asked = self.requested
        differs = {
            "track": self.track != asked.track or self.shift,
            "level": self.level != asked.level,
            "mach": self.mach != asked.mach,
            "time": self.minute != asked.minute,
        }
        return (
            ()
            if self.dropped
            else tuple(kind for kind in differs if differs[kind] or kind in self.route_changes)
        )

    def to_dict(self) -> dict[str, Any]:
        record = {**vars(self), "requested": self.requested.to_dict()}
        del record["renewed"]
        if self.requested.datetime is None:
            del record["datetime"]
        for key in ("alternative", *PATH_KEYS, *FUEL_KEYS):
            if record[key] is None:
                del record[key]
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
class Fuel:
    """Kilograms and minutes, over the flights that fly."""

    flights: int
    fuel: int
    co2: float
    #: Beyond the requests.
    extra_fuel: int
    extra_co2: float
    flight_time: float
    extra_time: float
    #: Beyond each flight's own cheapest path. None for a schedule that no solve gave.
    separation_fuel: int | None
    separation_co2: float | None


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
    measures: Mapping[str, MeasureValue] = field(default_factory=dict)
    shares: Mapping[str, float] = field(default_factory=dict)

    @property
    def comparable(self) -> bool:
        """Whether it is a valid schedule. If not, it may cost less than the optimum."""
        return not (self.unplaced or self.broken)

    def to_dict(self) -> dict[str, Any]:
        counts = {"dropped": self.dropped, "unplaced": self.unplaced, "broken": self.broken}
        measures = {"measures": dict(self.measures)} if self.measures else {}
        return {"cost": self.cost, **counts, "costs": dict(self.costs), **measures}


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
    #: `now` with its date, if the scenario has dates.
    datetime: str | None = None
    #: Of `changed`: those that ask for something else now, and those that are known to ask for the same.
    refiled: list[str] = field(default_factory=list)
    displaced: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        record = {**asdict(self), "conflicts": list(map(violation_record, self.conflicts))}
        return {key: value for key, value in record.items() if value or key != "datetime"}


@dataclass(frozen=True)
class Marginal:
    """What the total would fall by if a rule were eased."""

    name: str
    saving: float
    #: `one more` in every instance of a cap, or `removed`.
    change: str
    proven: bool
    #: The true saving lies between these. None where nothing is known.
    at_least: float | None
    at_most: float | None
    #: With `minimize`, the saving in each priority.
    priorities: dict[str, float] = field(default_factory=dict)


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

    #: None unless they were asked for.
    marginals: list[Marginal] | None = None
    #: None without aircraft, or without a schedule.
    fuel: Fuel | None = None
    #: The scenario's, by name. None is one that has no value for this schedule.
    measures: Mapping[str, MeasureValue] = field(default_factory=dict)
    #: Of all flights, those that fly with their requested `level`, `route`, `speed` and `time`: from 0 to 1.
    shares: Mapping[str, float] = field(default_factory=dict)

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
        from airlane.results.columns import frame_columns
        from airlane.results.frames import frame_of

        return frame_of(frame_columns(self.scenario, self.flights), library)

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
            "shares": dict(self.shares),
            "flights": [row.to_dict() for row in self.flights],
            **warning_records(self.warnings),
        }
        if scenario := self.scenario:
            if scenario.first_day:
                record["first_day"] = scenario.first_day.isoformat()
            record |= {key: text for key in ("title", "unit") if (text := getattr(scenario, key))}
            if scenario.measures:
                record["measures"] = dict(self.measures)
            if scenario.vars:
                record["variables"] = dict(self.variables)
            if scenario.objectives:
                record["objectives"] = list(map(asdict, self.objectives))
            if any(cost.soft for cost in scenario.costs):
                record["broken"] = list(map(violation_record, self.broken))
        if self.fuel is not None:
            record["fuel"] = asdict(self.fuel)
        if self.skipped is not None:
            record["skipped"] = [each._asdict() for each in self.skipped]
        if self.violations is not None:
            record["violations"] = list(map(violation_record, self.violations))
        if self.conflict is not None:
            record["conflict"] = asdict(self.conflict)
        if self.baseline is not None:
            record["baseline"] = self.baseline.to_dict()
        if self.marginals is not None:
            record["marginals"] = list(map(asdict, self.marginals))
        if self.replan is not None:
            record["replan"] = self.replan.to_dict()
        return record


def violation_record(violation: Violation | Breach) -> dict[str, Any]:
    record = {**vars(violation), "flights": list(violation.flights)}
    if loss := record.pop("loss", None):
        record |= {key: value for key, value in vars(loss).items() if value or key != "datetime"}
    return record


def warning_text(warning: Message) -> str:
    """A warning as JSON lists it."""
    hint = f" ({warning.hint})" if warning.hint else ""
    return f"{warning.place}: {warning.cause} [{warning.code}]{hint}"


def warning_records(warnings: Collection[Message]) -> dict[str, list[Any]]:
    """The keys that JSON has for the warnings: each as one text, and if there are any, each in its parts."""
    details = [
        {"code": each.code, "file": each.place.file, "line": each.place.line, "column": each.place.column}
        | {"cause": each.cause, "hint": str(each.hint)}
        for each in warnings
    ]
    return {"warnings": list(map(warning_text, warnings))} | ({"warning_details": details} if details else {})
