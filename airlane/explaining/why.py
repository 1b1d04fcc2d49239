"""Why a flight did not get what it asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from airlane.explaining.surroundings import Block, Candidate, Surroundings
from airlane.explaining.trials import Trials
from airlane.output.summary import change_in_words, mach_name
from airlane.results.assembly import slot_of
from airlane.results.result import Result, Slot
from airlane_dsl.checking.checker import path_name, request_of
from airlane_dsl.checking.flown import route_of
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import TOTAL, Flight, Scenario
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.notation.values import size
from airlane_dsl.wording import figure, listed, plain, when
from airlane_search.settings import Monitor, Settings

_FEWEST_ALTERNATIVES, _MOST_ALTERNATIVES = 3, 8
#: Figures of a result are floats, so their differences are rounded to this many decimals.
_DECIMALS = 9


@dataclass(frozen=True)
class Alternative:
    """A place that the flight did not get, seen with every other flight where it is now."""

    slot: Slot
    #: At the flight's own prices.
    cost: float
    blocked_by: list[Block]
    #: What moving there would add to the total, if nothing blocks it.
    adds: float | None
    #: With priorities: the first of them, before the total, that moving there would worsen.
    worsens: str | None = None


@dataclass(frozen=True)
class Grant:
    """The scenario solved again, with the flight held to its request."""

    status: str
    cost: float | None = None
    #: `cost` less the present total.
    adds: float | None = None
    #: Whether `adds` is the difference of two proven optima.
    proven: bool = False
    #: As in `Alternative`.
    worsens: str | None = None


@dataclass(frozen=True)
class Why:
    flight: str
    moved: bool
    #: The request, at the nearest step of time. It and `grant` are None for a flight that did not move.
    request: Alternative | None = None
    alternatives: list[Alternative] = field(default_factory=list)
    grant: Grant | None = None
    text: Sequence[str] = ()

    def to_dict(self) -> dict[str, Any]:
        blocks = self.request.blocked_by if self.request else []
        holders = [block.name for block in blocks if block.kind == "flight"]
        return {
            **asdict(self, dict_factory=_without_unset_geometry),
            "holders": holders,
            "text": self.lines(),
        }

    def lines(self) -> list[str]:
        return list(self.text)

    def __str__(self) -> str:
        return "\n".join(self.text)


def _without_unset_geometry(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {
        name: value for name, value in fields if value is not None or name not in ("shift", "mach", "worsens")
    }


def explain_move(
    scenario: Scenario, result: Result, flight_name: str, settings: Settings, monitor: Monitor
) -> Why:
    """`result` holds a schedule of the scenario, which has a flight of that name."""
    assert result.schedule is not None
    index = [flight.name for flight in scenario.flights].index(flight_name)
    flight, got, row = scenario.flights[index], result.schedule[index], result.flights[index]
    asked = _in_words(scenario, request_of(flight))
    on_its_lane = got is not None and got._replace(time=flight.time) == request_of(flight)
    if got is not None and on_its_lane and size(got.time - flight.time) < scenario.step:
        rounded = (
            "" if got.time == flight.time else f" It enters at {when(scenario, got.time)}, on a step of time."
        )
        return Why(flight_name, False, text=[f"{flight_name} got what it asked for: {asked}.{rounded}"])

    if got is not None and index in scenario.frozen:
        kept = f"{flight_name} asked for {asked}, and is frozen: it keeps {_in_words(scenario, got)}."
        return Why(flight_name, True, text=[kept])

    if got is not None and index in scenario.under_way:
        kept = f"{flight_name} asked for {asked}, and has entered, so only what lies ahead could change."
        return Why(flight_name, True, text=[kept, f"It has {_in_words(scenario, got)}."])

    monitor.stage = f"explaining {flight_name}"
    trials, around = Trials(settings, monitor), Surroundings(scenario, result.schedule, index)
    request = request_on_a_step(scenario, flight)
    nearby = [each for each in around.candidates() if each.place not in (got, request.place)]
    cheaper = sum(plain(each.cost) < row.cost for each in nearby)
    tried = [(request, _try_out(scenario, result, around, request))]
    for candidate in nearby[: min(max(cheaper, _FEWEST_ALTERNATIVES), _MOST_ALTERNATIVES)]:
        if not trials.over:
            tried.append((candidate, _try_out(scenario, result, around, candidate)))
    granted = trials.best_schedule(_held_to_request(scenario, index), settings.gap)
    grant = _grant(result, granted)

    outcome = "was dropped" if got is None else f"got {_in_words(scenario, got)}"
    lines = [
        f"{flight_name} asked for {asked}, and {outcome}, at a cost of {figure(row.cost)}.",
        f"Its request is {_state(tried[0][1])}.",
    ]
    if len(tried) > 1:
        lines.append("Its nearest alternatives, with the other flights where they are:")
        lines += [
            f"- {_in_words(scenario, each.place)} (cost {figure(each.cost)}): {_state(alternative)}"
            for each, alternative in tried[1:]
        ]
    lines += [_grant_words(result, grant), *_holders_then(scenario, tried[0][1], granted)]
    return Why(flight_name, True, tried[0][1], [each for _, each in tried[1:]], grant, lines)


def request_on_a_step(scenario: Scenario, flight: Flight) -> Candidate:
    """A request between two steps stands for the next one, or the one before if only that is allowed."""
    wait = -flight.time % scenario.step
    if wait > flight.max_delay and scenario.step - wait <= flight.max_early:
        early = scenario.step - wait
        return Candidate(request_of(flight)._replace(time=flight.time - early), early * flight.early_cost)
    return Candidate(request_of(flight)._replace(time=flight.time + wait), wait * flight.delay_cost)


def _held_to_request(scenario: Scenario, index: int) -> Scenario:
    flight, step = scenario.flights[index], scenario.step
    held = replace(
        flight.pinned(),
        drop_cost=None,
        max_delay=min(flight.max_delay, -flight.time % step),
        max_early=min(flight.max_early, flight.time % step),
    )
    flights, earlier = (*scenario.flights[:index], held, *scenario.flights[index + 1 :]), scenario.earlier
    if earlier and (before := earlier.assignments.get(index)) and before.alternative:
        # The path that it had must outlast the alternative that gave it.
        route = route_of(scenario, flight, before.path) if scenario.geometry else ()
        before = before._replace(alternative=0, route=route)
        earlier = replace(earlier, assignments={**earlier.assignments, index: before})
    return replace(scenario, flights=flights, earlier=earlier)


def _try_out(scenario: Scenario, result: Result, around: Surroundings, candidate: Candidate) -> Alternative:
    blocks, verdict = around.try_out(candidate.place)
    slot, cost = slot_of(scenario, candidate.place), plain(candidate.cost)
    if verdict is None:
        return Alternative(slot, cost, blocks, None)
    return Alternative(
        slot, cost, blocks, _above(result, verdict.cost), _worsened(result, verdict.costs, verdict.cost)
    )


def _worsened(result: Result, costs: Mapping[str, Number | float], total: Number | float) -> str | None:
    """The first priority that these costs change, if they raise it and it is not the total."""
    for objective in result.objectives:
        amount = total if objective.name == TOTAL else costs.get(objective.name, 0)
        if change := round(plain(amount) - objective.cost, _DECIMALS):
            return objective.name if change > 0 and objective.name != TOTAL else None
    return None


def _above(result: Result, total: Number | float) -> float:
    assert result.cost is not None
    return plain(round(plain(total) - result.cost, _DECIMALS))


def _grant(result: Result, granted: Result) -> Grant:
    if granted.cost is None:
        return Grant(granted.status)
    proven = result.status == granted.status == "optimal"
    return Grant(
        granted.status,
        granted.cost,
        _above(result, granted.cost),
        proven,
        _worsened(result, granted.costs, granted.cost),
    )


def _in_words(scenario: Scenario, place: Assignment) -> str:
    speed = f", {mach_name(float(place.mach))}" if place.mach else ""
    row = f" (alternative {place.alternative})" if place.alternative else ""
    return f"{path_name(scenario, place)}{speed} at {when(scenario, place.time)}{row}"


def _state(alternative: Alternative) -> str:
    if alternative.adds is None:
        return f"blocked by {listed(block.message for block in alternative.blocked_by)}"
    if alternative.worsens:
        return f"free, but would worsen the priority {alternative.worsens}"
    if alternative.adds > 0:
        return f"free, but would add {figure(alternative.adds)} to the total"
    if alternative.adds < 0:
        return f"free, and would take {figure(-alternative.adds)} off the total"
    return "free, at the same total"


def _grant_words(result: Result, grant: Grant) -> str:
    if grant.status == "infeasible":
        return "Granting the request is impossible: no schedule has it."
    if grant.cost is None or grant.adds is None or result.cost is None:
        return "The search stopped before it found a schedule that grants the request."
    totals = f"{figure(grant.cost)} in place of {figure(result.cost)}"
    if grant.worsens:
        sure = "would" if grant.proven else "may"
        return (
            f"Granting the request {sure} worsen the priority {grant.worsens}; the total would be {totals}."
        )
    if not grant.proven:
        return (
            f"The best schedule found that grants the request costs {totals}; the difference is not proven."
        )
    if not grant.adds:
        return "Granting the request would add nothing to the total: another schedule is just as cheap."
    return f"Granting the request would add {figure(grant.adds)} to the total: {totals}."


def _holders_then(scenario: Scenario, request: Alternative, granted: Result) -> list[str]:
    holders, prefix = (
        {block.name for block in request.blocked_by if block.kind == "flight"},
        scenario.level_prefix,
    )
    return [
        f"- {row.name} would then be {'moved: ' * (not row.dropped)}{change}"
        for row in granted.flights
        if row.name in holders and (change := change_in_words(row, prefix))
    ]
