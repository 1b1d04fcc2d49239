"""Checks and prices any schedule with exact numbers, by code that shares nothing with the formulations."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice
from typing import Any

from airlane_dsl.checking.allowances import mach_steps, path_faults, shift_in_words
from airlane_dsl.checking.areas import Stay, stays
from airlane_dsl.checking.breaches import broken_instances, soft_breaches
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.checking.flown import (
    Crossing,
    Flown,
    flown,
    is_same_route,
    level_ladder,
    rounded,
    route_of,
    signed_steps,
    track_steps,
)
from airlane_dsl.checking.fuel import usage
from airlane_dsl.checking.losses import too_close
from airlane_dsl.checking.separation import separations
from airlane_dsl.checking.variations import variation_of
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.costs import PRICED
from airlane_dsl.model.expressions import NO_TRACK, Number, PassageName, Presence
from airlane_dsl.model.geometry import FLYING_TIME_GRAIN
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Breach, Change, FlightPath, Schedule, Verdict, Violation
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import figure, when

#: Pairs can outnumber flights by far, so the violations of the separation, and of each rule, end here.
MAX_LISTED = 100_000


def check(scenario: Scenario, schedule: Schedule, values: Sequence[Number] | None = None) -> Verdict:
    """`values` are those of the scenario's vars. Without them, the statements that read one are left out."""
    rows = list(zip(scenario.flights, schedule, strict=True))
    changes = tuple([change_of(scenario, index, got) for index, got in enumerate(schedule)])
    open_lanes = [frozenset(direction.lanes) for direction in scenario.directions]
    found = [
        Violation(kind, (flight.name,), f"{flight.name} {what}")
        for index, (flight, got) in enumerate(rows)
        for kind, what in own_faults(scenario, index, got, changes[index], open_lanes[flight.direction])
    ]
    found += islice(too_close(scenario, schedule), MAX_LISTED)
    frozen = {index for index, got in scenario.frozen.items() if got == schedule[index]}
    kept = {rows[index][0].name for index in frozen}
    violations = [each for each in found if not kept.issuperset(each.flights)]
    excused = [each for each in found if kept.issuperset(each.flights)]
    violations += _out_of_range(scenario, values)
    costs = _own_costs(scenario, schedule, changes)
    broken: list[Breach] = []
    if scenario.rules or scenario.costs:
        evaluator = evaluator_of(scenario, schedule, changes, values or ())
        for rule in scenario.rules:
            if values is not None or not rule.instances.reads_vars:
                found_in_rule = broken_instances(scenario, rule, evaluator, frozen)
                first_listed = list(islice(found_in_rule, MAX_LISTED))
                excused += (each for each, is_excused in first_listed if is_excused)
                unexcused = (
                    each for each, is_excused in chain(first_listed, found_in_rule) if not is_excused
                )
                violations += islice(unexcused, MAX_LISTED)
        for name, cost in zip(scenario.cost_names, scenario.costs, strict=True):
            if values is not None or not any(part.reads_vars for part in cost.parts):
                costs[name] = tidy(sum(evaluator.closure(part)({}) for part in cost.parts))
                broken += islice(soft_breaches(scenario, cost, evaluator), MAX_LISTED)
    variables = {
        var.name: bool(value) if var.kind == "bool" else value
        for var, value in zip(scenario.vars, values or (), strict=values is not None)
    }
    total = tidy(sum(costs.values()))
    return Verdict(tuple(violations), total, costs, changes, tuple(broken), tuple(excused), variables)


def _out_of_range(scenario: Scenario, values: Sequence[Number] | None) -> Iterator[Violation]:
    for var, value in zip(scenario.vars, values or (), strict=False):
        if not var.low <= value <= var.high or (var.kind != "real" and value.denominator != 1):
            wanted = f"a {'whole ' * (var.kind != 'real')}number from {figure(var.low)} to {figure(var.high)}"
            yield Violation("variable", (), f"{var.name} is {figure(value)}, and must be {wanted}")


def is_replanned(scenario: Scenario, index: int, got: Assignment | None) -> bool:
    """Whether the flight had an assignment, or was dropped, in the earlier schedule, and now differs."""
    if scenario.earlier is None or index not in scenario.earlier.assignments:
        return False
    before = scenario.earlier.assignments[index]
    if got is None or before is None:
        return got is not before
    if got == before or got[:3] != before[:3] or not scenario.geometry:
        return got[:3] != before[:3]
    return not is_same_route(
        *(route_of(scenario, scenario.flights[index], each.path) for each in (got, before))
    )


def request_of(flight: Flight) -> Assignment:
    return flight.path_of().at(flight.time)


def request_conflicts(scenario: Scenario) -> list[Violation]:
    """What would be wrong if every flight got its request."""
    requests = list(map(request_of, scenario.flights))
    scenario = replace(scenario, earlier=None) if scenario.earlier else scenario
    try:
        return list(check(replace(scenario, costs=()), requests).violations)
    except ScenarioError:
        # A rule need not have a value at a request that cannot be granted, such as a closed lane.
        return list(check(replace(scenario, costs=(), rules=()), requests).violations)


def separation_between(scenario: Scenario, leader_index: int, follower_index: int) -> Number:
    """Minutes on a lane, with the margin. 0 under `separation none`."""
    return separations(scenario).between(leader_index, follower_index)


def path_name(scenario: Scenario, got: Assignment | FlightPath) -> str:
    """`track B, FL350`, `its route, FL350` or `its route 1 degree north, FL350`."""
    if got.route:
        levels = " then ".join(
            f"{scenario.level_prefix}{x}" for x, _ in groupby(x.level for x in got.route[:-1])
        )
        points = " ".join(each.point.name for each in got.route)
        return f"{points if got.track is None else f'track {scenario.tracks[got.track].name}'}, {levels}"
    if got.track is not None:
        return scenario.lane_name(got.track, got.level)
    shifted = f" {shift_in_words(got.shift)}" if got.shift else ""
    return f"its route{shifted}, {scenario.level_prefix or 'level '}{got.level}"


def change_of(scenario: Scenario, index: int, got: Assignment | None) -> Change:
    flight = scenario.flights[index]
    if got is None:
        return Change(0, 0, 0, 0, flight.drop_cost or 0)
    tracks = levels = machs = 0
    delay: Number = 0
    early: Number = 0
    cost: Number = 0
    variation = variation_of(scenario, flight, got.path) if got.route else None
    if flight.alternatives:
        cost, flight = _price_of_alternative(flight, got), flight.asking(got.alternative)
    if got.track != flight.track or got.shift:
        tracks = abs(got.shift) if flight.track is None else track_steps(scenario, flight, got.track)
        cost += tracks * flight.track_cost
    if variation or got.level != flight.level:
        first = signed_steps(level_ladder(scenario, flight), flight.level, got.level)
        levels = max(map(abs, variation.offsets if variation else [first]))
        cost += levels * flight.level_cost
    if scenario.geometry:
        machs = mach_steps(flight, got)
        cost += machs * flight.mach_cost
    requested = flight.time + variation.later if variation else flight.time
    if got.time > requested:
        delay = tidy(got.time - requested)
        cost += delay * flight.delay_cost
    elif got.time < requested:
        early = tidy(requested - got.time)
        cost += early * flight.early_cost
    if not scenario.extra_prices:
        return Change(tracks, levels, delay, early, tidy(cost), machs)
    reroute, climbs = (variation.reroute, variation.climbs) if variation else (0, 0)
    _, fuel, minutes = (
        usage(scenario, index, got) if flight.fuel_cost or flight.flight_time_cost else (0, 0, 0)
    )
    cost += reroute * flight.reroute_cost + climbs * flight.climb_cost
    cost += fuel * flight.fuel_cost + minutes * flight.flight_time_cost
    return Change(tracks, levels, delay, early, tidy(cost), machs, reroute, climbs, fuel, minutes)


def _price_of_alternative(flight: Flight, got: Assignment | None) -> Number:
    return flight.alternatives[got.alternative - 1].cost if got and got.alternative else 0


def own_faults(
    scenario: Scenario,
    index: int,
    got: Assignment | None,
    change: Change,
    open_lanes: Collection[tuple[int, int]],
) -> Iterator[tuple[str, str]]:
    """The kind of each violation that needs no other flight, and the words that follow the flight's name."""
    flight = scenario.flights[index]
    if (earlier := scenario.earlier) is not None and earlier.now is not None:
        if before := earlier.frozen.get(index):
            if got != before:
                yield (
                    "frozen",
                    f"entered at {when(scenario, before.time)} on {path_name(scenario, before)}, "
                    "and must keep that",
                )
        elif before := earlier.under_way.get(index):
            if not (got and _continues(scenario, flight, before, got, earlier.legs_fixed[index])):
                point = route_of(scenario, flight, before.path)[earlier.legs_fixed[index]].point.name
                yield (
                    "frozen",
                    f"entered at {when(scenario, before.time)}, and must keep what it has up to {point}",
                )
        elif got is not None and got.time <= earlier.now:
            yield (
                "frozen",
                f"enters at {when(scenario, got.time)}, but it is {when(scenario, earlier.now)} already",
            )
    if got is None:
        if flight.drop_cost is None:
            yield "drop", "is dropped, but has no drop_cost and so must fly"
        return
    if scenario.geometry:
        yield from path_faults(scenario, index, got, open_lanes)
    elif (got.track, got.level) not in open_lanes:
        direction = scenario.directions[flight.direction].name
        yield (
            "lane",
            f"is on {path_name(scenario, got)}, which is closed to {direction} flights",
        )
    if got.time % scenario.step:
        yield (
            "step",
            f"enters at {when(scenario, got.time)}, which is no multiple of the step "
            f"of {figure(scenario.step)} min",
        )
    for minutes, most, how in (
        (change.delay, flight.max_delay, "late"),
        (change.early, flight.max_early, "early"),
    ):
        if minutes > most:
            excess = f"{figure(minutes - most)} min over its limit of {figure(most)} min"
            yield (
                "limit",
                f"enters at {when(scenario, got.time)}, {figure(minutes)} min {how}: {excess}",
            )
    if flight.alternatives and not flight.varies_alternatives:
        if change.track_change or change.level_change:
            yield (
                "limit",
                f"is on {path_name(scenario, got)}, which is neither its request nor an alternative",
            )
        return
    for steps, limit, what in (
        (change.track_change, flight.max_track_change, "track"),
        (change.level_change, flight.max_level_change, "level"),
    ):
        if limit is not None and steps > limit:
            moves = f"moves {steps} {what}{'s' * (steps > 1)} to {path_name(scenario, got)}"
            if what == "track" and flight.track is None:
                moves = f"moves {shift_in_words(got.shift)}"
            yield "limit", f"{moves}, but its limit is {limit}"


def _continues(scenario: Scenario, flight: Flight, before: Assignment, got: Assignment, legs: int) -> bool:
    one, other = (route_of(scenario, flight, each.path)[: legs + 1] for each in (before, got))
    return before.time == got.time and is_same_route(one, other)


def _own_costs(scenario: Scenario, schedule: Schedule, changes: Sequence[Change]) -> dict[str, Number]:
    rows = list(zip(scenario.flights, changes, strict=True))
    costs = {
        "track": sum([f.track_cost * change.track_change for f, change in rows if change.track_change]),
        "level": sum([f.level_cost * change.level_change for f, change in rows if change.level_change]),
        "delay": sum([f.delay_cost * change.delay for f, change in rows if change.delay]),
    }
    if scenario.geometry:
        costs["mach"] = sum([f.mach_cost * change.mach_change for f, change in rows if change.mach_change])
    if any(f.max_early or change.early for f, change in rows):
        costs["early"] = sum([f.early_cost * change.early for f, change in rows if change.early])
    if any(f.drop_cost is not None for f in scenario.flights):
        costs["drop"] = sum(
            [change.cost for change, got in zip(changes, schedule, strict=True) if got is None]
        )
    if "alternative" in scenario.price_names:
        costs["alternative"] = sum(map(_price_of_alternative, scenario.flights, schedule))
    if "replan" in scenario.price_names:
        moved = (index for index, got in enumerate(schedule) if is_replanned(scenario, index, got))
        costs["replan"] = sum(scenario.flights[index].replan_cost for index in moved)
    for name in scenario.extra_prices:
        costs[name] = sum(getattr(f, f"{name}_cost") * getattr(change, PRICED[name]) for f, change in rows)
    return {name: tidy(amount) for name, amount in costs.items()}


def evaluator_of(
    scenario: Scenario,
    schedule: Schedule,
    changes: Sequence[Change] | None = None,
    values: Sequence[Number] = (),
) -> Evaluator:
    if changes is None:
        changes = [change_of(scenario, *row) for row in enumerate(schedule)]
    # No term reads the zeros of a dropped flight: such terms are left out.
    decisions: dict[str, Sequence[Number]] = {
        "track": [
            NO_TRACK if not got or got.track is None else scenario.tracks[got.track].number
            for got in schedule
        ],
        "level": [got.level if got else 0 for got in schedule],
        "time": [tidy(got.time) if got else 0 for got in schedule],
        "track_change": [change.track_change for change in changes],
        "level_change": [change.level_change for change in changes],
        "delay": [change.delay for change in changes],
        "early": [change.early for change in changes],
        "dropped": [got is None for got in schedule],
        "replanned": [is_replanned(scenario, index, got) for index, got in enumerate(schedule)],
        "alternative": [got.alternative if got else 0 for got in schedule],
    }
    dropped = frozenset(index for index, got in enumerate(schedule) if got is None)
    if not scenario.geometry:
        return Evaluator(scenario.flights, decisions, dropped, values=values)
    routes = [got and flown(scenario, index, got) for index, got in enumerate(schedule)]
    decisions |= {
        "mach": [
            got.mach if got and got.mach else f.asking(got.alternative if got else 0).route[0].mach
            for f, got in zip(scenario.flights, schedule, strict=True)
        ],
        "mach_change": [change.mach_change for change in changes],
        "shift": [got.shift if got else 0 for got in schedule],
        "exit_time": [
            tidy(time + route.flying_time) if route else 0
            for time, route in zip(decisions["time"], routes, strict=True)
        ],
        "max_level": [max(route.levels) if route else 0 for route in routes],
        "min_level": [min(route.levels) if route else 0 for route in routes],
        "distance": [route.distance if route else 0 for route in routes],
        "flight_time": [route.flying_time if route else 0 for route in routes],
        "reroute": [change.reroute for change in changes],
        "climbs": [change.climbs for change in changes],
        **{name: _Usages(scenario, schedule, name) for name in ("fuel", "co2", "extra_fuel", "extra_time")},
    }
    passages = _Routes(scenario, routes, decisions["time"])
    return Evaluator(scenario.flights, decisions, dropped, passages, values)


class _Usages(Sequence[Number]):
    """Worked out only for the flights that an expression reads."""

    def __init__(self, scenario: Scenario, schedule: Schedule, name: str) -> None:
        self._scenario, self._schedule, self._name = scenario, schedule, name

    def __len__(self) -> int:
        return len(self._schedule)

    def __getitem__(self, index: Any) -> Any:
        got = self._schedule[index]
        return getattr(usage(self._scenario, index, got), self._name) if got else 0


class _Routes:
    def __init__(self, scenario: Scenario, routes: Sequence[Flown | None], entries: Sequence[Number]) -> None:
        self._areas, self._routes, self._entries = scenario.areas, routes, entries
        self._track_lines = scenario.track_lines
        self._crossings: dict[tuple[int, Number], Crossing | None] = {}
        self._stays: dict[tuple[int, int, bool], list[Stay]] = {}

    def passage(self, index: int, name: PassageName, meridian: Number) -> Number | None:
        if (key := (index, meridian)) not in self._crossings:
            route = self._routes[index]
            self._crossings[key] = route.crossing(float(meridian % 360)) if route else None
        if (crossing := self._crossings[key]) is None:
            return None
        if name == "time_at":
            return tidy(self._entries[index] + crossing.flying_time)
        return crossing.level if name == "level_at" else crossing.latitude

    def presence(self, node: Presence, index: int, area: int, span: Sequence[Number]) -> Number:
        if (key := (index, area, node.is_track)) not in self._stays:
            route = self._routes[index]
            points = self._track_lines.get(area, ()) if node.is_track else self._areas[area].points
            self._stays[key] = list(stays(route, points, node.is_track)) if route else []
        found = self._stays[key]
        if bands := [*filter(None, [node.levels, None if node.is_track else self._areas[area].levels])]:
            low, high = max(band[0] for band in bands), min(band[1] for band in bands)
            found = [stay for stay in found if max(stay.low, low) <= min(stay.high, high)]
        if node.in_minutes:
            return rounded(sum(stay.end - stay.start for stay in found), FLYING_TIME_GRAIN)
        times = ([self._entries[index] + rounded(each, FLYING_TIME_GRAIN) for each in x[:2]] for x in found)
        return any(max(start, span[0]) <= min(end, span[1]) for start, end in times) if span else bool(found)
