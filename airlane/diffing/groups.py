"""What each flight pays, and the groups in which flights are compared."""

from collections.abc import Sequence

from airlane.output.summary import airline_in
from airlane.results.columns import own_attributes
from airlane.results.result import Result
from airlane.solving.verdicts import judge
from airlane_dsl.checking.checker import evaluator_of
from airlane_dsl.messages import Place, did_you_mean, fault
from airlane_dsl.model.expressions import Number, children
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.attributes import attribute_name
from airlane_dsl.notation.values import is_number
from airlane_dsl.wording import figure, listed, when

_REQUEST = ("direction", "track", "level", "time")


def payments(result: Result) -> list[Number]:
    """At its own prices, with the terms of named costs and soft rules that read its decisions alone."""
    scenario, schedule = result.scenario, result.schedule
    assert scenario and schedule is not None
    verdict = judge(scenario, schedule, result.variables)
    paid = [each.cost for each in verdict.changes]
    evaluator = evaluator_of(scenario, schedule, verdict.changes) if scenario.costs else None
    for part in (part for cost in scenario.costs for part in cost.parts):
        payers = {flight for node in children(part) for flight in node.deciders}
        if evaluator and len(payers) == 1 and not any(node.ranges_over_decisions for node in children(part)):
            payer, amount = payers.pop(), evaluator.closure(part.body)
            for bindings in evaluator.terms(part, {}):
                paid[bindings[payer] if isinstance(payer, str) else payer] += amount(bindings)
    return paid


def chosen_attributes(scenarios: Sequence[Scenario], asked: Sequence[str]) -> list[str]:
    """Without any that are asked for, the airline if it is known, and else the direction."""
    flights = [flight for each in scenarios for flight in each.flights]
    has_airlines = 2 * sum(bool(_airline(each)) for each in flights) > len(flights)
    own = [name for each in scenarios for name in own_attributes(each)]
    known = dict.fromkeys(
        [*["airline"] * has_airlines, *own, *_REQUEST, *(x for each in flights for x in each.data)]
    )
    for name in asked:
        if attribute_name(name) not in known:
            hint = did_you_mean(name, known, f"they have {listed(dict.fromkeys([*own, *_REQUEST]))}")
            raise fault(Place(scenarios[0].name), f"the flights have no attribute called {name}", hint)
    return list(dict.fromkeys(map(attribute_name, asked))) or ["airline" if has_airlines else "direction"]


def _airline(flight: Flight) -> object:
    return flight.data.get("airline") or airline_in(flight.name)


def group_of(scenario: Scenario, flight: Flight, attribute: str) -> str | None:
    """By its request or its data. Times are grouped by the hour. None if it has no such attribute."""
    value = _airline(flight) if attribute == "airline" else flight.data.get(attribute)
    if attribute == "track":
        return "own route" if flight.track is None else scenario.tracks[flight.track].name
    if not is_number(value):
        return None if value in (None, "") else str(value).lower() if isinstance(value, bool) else str(value)
    if attribute in ("time", *scenario.time_attributes):
        return f"from {when(scenario, value // 60 * 60)}"
    return scenario.level_prefix * (attribute == "level") + figure(value)
