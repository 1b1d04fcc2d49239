"""What each flight pays, and the groups in which flights are compared."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod

from airlane.output.summary import airline_in
from airlane.results.columns import own_attributes
from airlane.results.result import Result
from airlane.solving.verdicts import judge
from airlane_dsl.checking.checker import evaluator_of
from airlane_dsl.checking.evaluation import Bindings, Evaluator
from airlane_dsl.messages import Place, did_you_mean, fault
from airlane_dsl.model.expressions import Aggregate, Apply, FlightRef, Node, Number, children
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
        for payer, amount in _own_terms(evaluator, part, {}) if evaluator else ():
            paid[payer] += amount
    return paid


def _own_terms(evaluator: Evaluator, node: Node, bindings: Bindings) -> Iterator[tuple[int, Number]]:
    """Once sums are multiplied out: each term that reads the decisions of one flight, with that flight."""

    def only_payer(nodes: Sequence[Node]) -> FlightRef | None:
        payers = {flight for each in nodes for flight in each.deciders}
        is_shared = len(payers) != 1 or any(each.ranges_over_decisions or each.reads_vars for each in nodes)
        return None if is_shared else payers.pop()

    if isinstance(node, Aggregate) and node.reduction == "sum":
        payer = only_payer(children(node))
        for term in evaluator.terms(node, bindings):
            if payer is not None:
                yield term[payer] if isinstance(payer, str) else payer, evaluator.closure(node.body)(term)
            elif not (node.condition and node.condition.decides):
                yield from _own_terms(evaluator, node.body, term)
    elif (payer := only_payer([node])) is not None:
        yield bindings[payer] if isinstance(payer, str) else payer, evaluator.closure(node)(bindings)
    elif isinstance(node, Apply):
        for at, operand in enumerate(node.operands):
            if operand.decides and (factor := _factor(evaluator, node, at, bindings)):
                yield from ((who, factor * x) for who, x in _own_terms(evaluator, operand, bindings))


def _factor(evaluator: Evaluator, node: Apply, at: int, bindings: Bindings) -> Number:
    """The coefficient of an operand, or 0 if the node is not linear in it."""
    if node.operator in ("+", "-", "neg"):
        return -1 if node.operator == "neg" or (node.operator == "-" and at) else 1
    others = [*node.operands[:at], *node.operands[at + 1 :]]
    if ((node.operator, at) != ("/", 0) and node.operator != "*") or any(each.decides for each in others):
        return 0
    factor: Number = prod(evaluator.closure(each)(bindings) for each in others)
    return factor if node.operator == "*" else 1 / Fraction(factor)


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
