"""A rule about a named flight does not bind once that flight is dropped."""

from collections.abc import Set

from airlane.warning.nodes import conditions, title, within_loops
from airlane_dsl.messages import Message, warning
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    Node,
    children,
    joined_by,
)
from airlane_dsl.model.scenario import Cost, Measure, Rule, Scenario
from airlane_dsl.wording import listed


def named_flights(scenario: Scenario, node: Aggregate) -> list[int]:
    """The flights whose decisions the rule reads by name: as `time(MED)`, or through `where f == MED`."""
    named = {each for each in node.flying if isinstance(each, int)}
    for test in conditions(node):
        picks = [_picked(scenario, each, node.body) for each in joined_by("or", test)]
        if None not in picks:
            named.update(index for index, flight in enumerate(scenario.flights) if flight.name in picks)
    return sorted(named)


def _picked(scenario: Scenario, test: Node, body: Node) -> str | None:
    if not (isinstance(test, Apply) and test.operator == "=="):
        return None
    for one, other in (test.operands, test.operands[::-1]):
        if isinstance(one, Attribute) and one.name == "name" and one.flight in body.flying:
            if isinstance(other, Constant):
                return str(other.value)
            if isinstance(other, Attribute) and other.name == "name" and isinstance(other.flight, int):
                return scenario.flights[other.flight].name
    return None


def met_by_dropping(scenario: Scenario, rule: Rule, dropped: Set[int]) -> Message | None:
    names = [
        scenario.flights[each].name for each in named_flights(scenario, rule.instances) if each in dropped
    ]
    if not names:
        return None
    return warning(
        "met-by-dropping",
        rule.place,
        f"rule {rule.name} is met by dropping {listed(names, most=5)}: a rule does not bind a dropped flight",
        f"to forbid that, give {listed(names, most=5)} drop_cost none",
    )


def drop_left_out(statement: Rule | Cost | Measure) -> Message | None:
    """`if dropped(f) then 100 else delay(f)` never gives 100: `delay(f)` leaves the term out."""
    for node, _ in within_loops(statement):
        if not isinstance(node, Aggregate):
            continue
        flying = {flight for part in children(node) for flight in part.flying}
        for mention in _mentions_of_drops(node):
            if mention.flight in flying and not _only_excuses(node, mention):
                cause = (
                    f"in {title(statement)}, dropped is never true: a term that also reads another decision "
                    "of the flight is left out once the flight is dropped"
                )
                return warning(
                    "never-dropped", mention.place, cause, "give dropped a rule, or a sum, of its own"
                )
    return None


def _mentions_of_drops(node: Node) -> list[Decision]:
    """But for those in an aggregate within."""
    found = []
    for part in children(node):
        if isinstance(part, Decision) and part.name == "dropped":
            found.append(part)
        elif not isinstance(part, Aggregate):
            found += _mentions_of_drops(part)
    return found


def _only_excuses(node: Aggregate, mention: Decision) -> bool:
    """Whether a drop would leave the term out, keep the rule, or add 0, as it is written."""
    body = node.body
    if any(
        isinstance(test, Apply) and test.operator == "not" and mention in test.operands
        for test in conditions(node)
    ):
        return True
    if isinstance(body, Apply) and body.operator == "if" and body.operands[0] is mention:
        return isinstance(body.operands[1], Constant) and body.operands[1].value == (node.reduction == "all")
    return node.reduction == "all" and mention in joined_by("or", body)
