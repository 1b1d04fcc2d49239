"""Makes a result of a schedule and the checker's verdict on it."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

from airlane.results.measures import measures_of, shares_of
from airlane.results.result import (
    FUEL_KEYS,
    PATH_KEYS,
    FlightResult,
    Objective,
    Replan,
    Result,
    RoutePoint,
    Slot,
)
from airlane.warning import schedule_warnings
from airlane_dsl.checking.checker import is_replanned, request_of
from airlane_dsl.checking.flown import flown, is_same_route, route_of
from airlane_dsl.checking.fuel import Usage, usage
from airlane_dsl.checking.variations import variation_of
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Route
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment, Change, Earlier, Schedule, Verdict
from airlane_dsl.wording import clock, figure, listed, plain, timestamp


def with_notes(result: Result, scenario: Scenario) -> Result:
    """The result with what must be known to trust it: the warnings, and the plans that were left out."""
    warnings = list(dict.fromkeys([*scenario.warnings, *result.warnings]))
    skipped = list(scenario.skipped) if scenario.geometry or scenario.skipped else None

    return replace(result, warnings=warnings, skipped=skipped, scenario=scenario)


def priced_result(status: str, scenario: Scenario, schedule: Schedule, verdict: Verdict) -> Result:
    """A result that shows a schedule with the checker's figures."""
    rows = zip(range(len(schedule)), schedule, verdict.changes, strict=True)
    flights = [_flight_result(scenario, *row) for row in rows]
    amounts = {**verdict.costs, "total": verdict.cost}
    measures, doubts = measures_of(scenario, schedule, verdict)
    result = Result(
        status,
        cost=plain(verdict.cost),
        costs={name: plain(amount) for name, amount in verdict.costs.items()},
        flights=flights,
        schedule=schedule,
        measures=measures,
        shares=shares_of(flights),
        warnings=[*schedule_warnings(scenario, schedule), *doubts],
        replan=_replan(scenario, scenario.earlier, flights, verdict) if scenario.earlier else None,
        variables={
            name: value if isinstance(value, bool) else plain(value)
            for name, value in verdict.variables.items()
        },
        objectives=[Objective(name, plain(amounts.get(name, 0))) for name in scenario.objectives],
        broken=[replace(each, cost=cast(Number, plain(each.cost))) for each in verdict.broken],
    )
    if scenario.has_aircraft:
        from airlane.results.fuel import fuel_of

        result = replace(result, fuel=fuel_of(flights))
    return with_notes(result, scenario)


def _replan(scenario: Scenario, earlier: Earlier, flights: list[FlightResult], verdict: Verdict) -> Replan:
    return Replan(
        now=None if earlier.now is None else clock(earlier.now),
        minute=None if earlier.now is None else plain(earlier.now),
        frozen=[row.name for row in flights if row.frozen],
        changed=[row.name for row in flights if row.replanned],
        new=[row.name for index, row in enumerate(flights) if index not in earlier.assignments],
        cancelled=list(earlier.cancelled),
        conflicts=list(verdict.excused),
        datetime=None if earlier.now is None else _dated(scenario, earlier.now),
        refiled=[row.name for row in flights if row.replanned and row.refiled],
        displaced=[row.name for row in flights if row.is_displaced],
    )


def _flight_result(scenario: Scenario, index: int, got: Assignment | None, change: Change) -> FlightResult:
    flight = scenario.flights[index]
    features: dict[str, Any] = _on_route(scenario, index, got) if scenario.geometry else {}
    if scenario.has_aircraft or scenario.extra_prices:
        features |= _usage(scenario, index, got, change)
    if "alternative" in scenario.price_names:
        features["alternative"] = got.alternative if got else 0
    if scenario.earlier:
        had, replanned = scenario.earlier.assignments.get(index), is_replanned(scenario, index, got)
        features.update(
            frozen=index in scenario.frozen, replanned=replanned, previous=had and slot_of(scenario, had)
        )
        features["refiled"] = scenario.earlier.refiled.get(index)
        if replanned and had and got and scenario.geometry:
            features["renewed"] = _renewed(scenario, index, had, got)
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
        mach_change=change.mach_change,
        datetime=_dated(scenario, got.time) if got else None,
        **features,
    )


def _renewed(scenario: Scenario, index: int, had: Assignment, got: Assignment) -> str:
    if (had.track, had.shift) != (got.track, got.shift):
        return ""
    before, now = (route_of(scenario, scenario.flights[index], each.path) for each in (had, got))
    if not is_same_route(*(tuple(x._replace(level=0, mach=1) for x in each) for each in (before, now))):
        return "route"
    return "profile" * (before[0][1:] == now[0][1:] and not is_same_route(before, now))


def _usage(scenario: Scenario, index: int, got: Assignment | None, change: Change) -> dict[str, float]:
    used = usage(scenario, index, got) if got else Usage(0, 0, 0)
    times = flown(scenario, index, got).flying_time if got else 0, used.extra_time
    figures = dict(zip(PATH_KEYS, (*times, change.reroute, change.climbs), strict=True))
    figures |= {name: getattr(used, name) for name in FUEL_KEYS if scenario.has_aircraft}
    return {name: plain(each) for name, each in figures.items()}


def slot_of(scenario: Scenario, place: Assignment) -> Slot:
    mach, shift = (None, None) if place.mach is None else (float(place.mach), place.shift)
    times = clock(place.time), plain(place.time)
    return Slot(
        _track_name(scenario, place.track), place.level, *times, mach, shift, _dated(scenario, place.time)
    )


def _dated(scenario: Scenario, minute: Number) -> str | None:
    return timestamp(scenario.first_day, minute) if scenario.first_day else None


def _track_name(scenario: Scenario, track: int | None) -> str | None:
    return None if track is None else scenario.tracks[track].name


def _on_route(scenario: Scenario, index: int, got: Assignment | None) -> dict[str, Any]:
    from airlane_dsl.schedules.paths import path_text

    if got is None:
        return {"route": []}
    flight, way, entry = scenario.flights[index], flown(scenario, index, got), float(got.time)
    route = route_of(scenario, flight, got.path)
    # What the other fields say of a move need not be said again.
    variation = variation_of(scenario, flight, got.path)
    moved_request = got.path._replace(alternative=got.alternative if variation else 0, route=())
    return {
        "shift": got.shift,
        "mach": float(route[0].mach if got.mach is None else got.mach),
        "route": [
            RoutePoint(name, round(lat, 8), round(lon, 8), level, plain(round(entry + minutes, 6)))
            for (name, lat, lon), level, minutes in zip(way.points, way.levels, way.minutes, strict=True)
        ],
        "flown_path": path_text(scenario, got.path, route),
        "route_changes": {}
        if moved_request == got.path
        else _route_changes(
            route_of(scenario, flight, moved_request),
            route,
            scenario.level_prefix or "level ",
            bool(variation),
        ),
    }


def _route_changes(asked: Route, route: Route, prefix: str, is_varied: bool) -> dict[str, str]:
    found = {}
    if [each.point[1:] for each in asked] != [each.point[1:] for each in route]:
        names = [each.point.name for each in route]
        found["track"] = "via " + " ".join(names if len(names) < 7 else [*names[:3], "...", *names[-2:]])
    if is_varied:
        asked = tuple(each._replace(point=x.point) for each, x in zip(asked, route, strict=True))
    for kind, mark in (("level", prefix), ("mach", "M")):
        wanted, given = (
            [
                f"{mark}{figure(getattr(then, kind))} from {then.point.name}"
                for before, then in pairwise(each[:-1])
                if getattr(then, kind) != getattr(before, kind)
            ]
            for each in (asked, route)
        )
        if given != wanted:
            instead = f" in place of {listed(wanted) or 'no step'}" * bool(wanted or not is_varied)
            found[kind] = (listed(given) or "no step") + instead
    return found
