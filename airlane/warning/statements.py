"""Gives each rule and cost the warning that best names what is wrong with it."""

from contextlib import suppress

from airlane.warning.clocks import Clocks
from airlane.warning.dropping import drop_left_out, met_by_dropping, named_flights
from airlane.warning.effects import Effects
from airlane.warning.nodes import roots, title, within_loops
from airlane.warning.pairs import PairConditions
from airlane.warning.terms import Terms
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.problem import lower
from airlane_dsl.messages import MAX_MESSAGES, Fix, Hint, Message, ScenarioError, warning
from airlane_dsl.model.expressions import Apply, Attribute, Constant, descendants
from airlane_dsl.model.scenario import Cost, Rule, Scenario
from airlane_dsl.wording import quoted_name

#: The rule that a track message's remarks give. The user did not write it.
_FROM_MESSAGE = "pbcs_tracks"


def statement_warnings(scenario: Scenario) -> list[Message]:
    problem, arrays = lower(scenario), ArrayEvaluator(scenario)
    effects, clocks, pairs = (
        Effects(problem, arrays),
        Clocks(problem.option_table),
        PairConditions(scenario, arrays),
    )
    terms = Terms(scenario)
    warned = {(each.place.file, each.place.line) for each in (*scenario.warnings, *scenario.allowed)}
    statements: list[Rule | Cost] = [rule for rule in scenario.rules if rule.name != _FROM_MESSAGE]
    statements += scenario.costs
    found: list[Message] = []
    for statement in statements:
        if len(found) >= MAX_MESSAGES:
            break
        if message := terms.warning(statement):
            found.append(message)
            continue
        if not any(root.decides for root in roots(statement)):
            found.append(_reads_no_decision(scenario, statement))
            continue
        is_void = False
        # An option that another rule forbids may have no value in this statement, and that is no error.
        with suppress(ScenarioError):
            is_void = effects.is_void(statement) and not _is_switched_off(statement)
        # The cause comes before its effect, and reading the file may have named the cause already.
        message = drop_left_out(statement) or pairs.warning(statement) or clocks.warning(statement, is_void)
        if message is None and scenario.geometry:
            from airlane.warning.routes import bound_on_first_level

            message = bound_on_first_level(scenario, statement)
        if message is None and is_void:
            message = _does_nothing(statement, effects)
        if message and (message.place.file, message.place.line) not in warned:
            found.append(message)
        if isinstance(statement, Rule) and not statement.is_closure:
            with suppress(ScenarioError):
                grounded = effects.grounded(statement, named_flights(scenario, statement.instances))
                found += filter(None, [met_by_dropping(scenario, statement, grounded)])
    return found


def _reads_no_decision(scenario: Scenario, statement: Rule | Cost) -> Message:
    effect = (
        "it cannot change the schedule" if isinstance(statement, Rule) else "every schedule pays the same"
    )
    decisions = ("track", "level", "time", *(["mach"] if scenario.geometry else []))
    cause = f"{title(statement)} reads no decision, so {effect}"
    for node in (
        each for root in roots(statement) for part in (root.body, root) for each in descendants(part)
    ):
        if isinstance(node, Attribute) and node.name in decisions:
            flight = node.flight
            f = (
                flight.partition("#")[0]
                if isinstance(flight, str)
                else quoted_name(scenario.flights[flight].name)
            )
            hint = f"{f}.{node.name} is the request; for what the flight gets, write {node.name}({f})"
            return warning("no-decision", node.place, cause, Hint(hint, Fix("decision", node.name)))
    return warning(
        "no-decision",
        statement.place,
        cause,
        "a dot reads data; decisions are calls, as in level(f) or delay(f)",
    )


def _does_nothing(statement: Rule | Cost, effects: Effects) -> Message:
    if all(effects.applies_to_nobody(root) for root in roots(statement)):
        cause = f"{title(statement)} does nothing: its where holds for no flight and option"
        return warning(
            "no-effect", statement.place, cause, "check the condition against the flights' data and limits"
        )
    if isinstance(statement, Rule) and statement.is_closure:
        cause = f"{title(statement)} takes no option from any flight"
        return warning(
            "no-effect", statement.place, cause, "check its place, its levels and its times; times are UTC"
        )
    if isinstance(statement, Rule):
        cause = f"{title(statement)} rules out no option: it holds whatever the flights get"
    else:
        cause = f"{title(statement)} is the same whatever the flights get"
    return warning(
        "no-effect", statement.place, cause, "check its numbers, their units and its conditions, or remove it"
    )


def _is_switched_off(statement: Rule | Cost) -> bool:
    """By a fixed truth or a weight of 0, which is how a param turns a statement off."""
    if all(isinstance(root.condition, Constant) for root in roots(statement)):
        return True
    return any(
        isinstance(operand, Constant)
        and (operand.value == 0 if node.operator == "*" else isinstance(operand.value, bool))
        for node, _ in within_loops(statement)
        if isinstance(node, Apply) and node.operator in ("*", "and", "or", "implies", "if")
        for operand in (node.operands[:1] if node.operator == "if" else node.operands)
    )
