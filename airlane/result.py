"""The answer to a scenario, as programs and the JSON output see it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from airlane_dsl.scenario import Flight, Scenario
from airlane_dsl.schedule import Assignment, Change, Schedule, Verdict, Violation
from airlane_dsl.wording import clock, plain

JSON_FORMAT = 1


@dataclass(frozen=True)
class Slot:
    track: str
    level: int
    time: str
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
            "flights": [{**vars(row), "requested": dict(vars(row.requested))} for row in self.flights],
        }
        if self.violations is not None:
            record["violations"] = [{**vars(each), "flights": list(each.flights)} for each in self.violations]
        if self.conflict is not None:
            record["conflict"] = asdict(self.conflict)
        return record


def priced_result(status: str, scenario: Scenario, schedule: Schedule, verdict: Verdict) -> Result:
    """A result that shows a schedule with the checker's figures."""
    rows = zip(scenario.flights, schedule, verdict.changes, strict=True)
    return Result(
        status,
        cost=plain(verdict.cost),
        costs={name: plain(amount) for name, amount in verdict.costs.items()},
        flights=[_flight_result(scenario, *row) for row in rows],
        schedule=schedule,
    )


def _flight_result(
    scenario: Scenario, flight: Flight, got: Assignment | None, change: Change
) -> FlightResult:
    return FlightResult(
        name=flight.name,
        track=scenario.tracks[got.track].name if got else None,
        level=got.level if got else None,
        time=clock(got.time) if got else None,
        minute=plain(got.time) if got else None,
        dropped=got is None,
        track_change=change.track_change,
        level_change=change.level_change,
        delay=plain(change.delay),
        early=plain(change.early),
        cost=plain(change.cost),
        requested=Slot(
            scenario.tracks[flight.track].name, flight.level, clock(flight.time), plain(flight.time)
        ),
    )
