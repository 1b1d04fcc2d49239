"""The instances of a rule that a schedule breaks, in the user's words."""

from collections.abc import Iterator, Set
from functools import lru_cache
from itertools import filterfalse

from airlane_dsl.checking.evaluation import Bindings, Evaluator, flights_read
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import NO_TRACK, Aggregate, Apply, Decision, Node, Passage, Value
from airlane_dsl.model.monotony import Monotony
from airlane_dsl.model.scenario import Cost, Rule, Scenario
from airlane_dsl.model.schedule import Breach, Violation
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import listed, shown, when

_WANTED = {"<=": "at most", ">=": "at least", "<": "less than", ">": "more than", "==": "exactly"}


def broken_instances(
    scenario: Scenario, rule: Rule, evaluator: Evaluator, frozen: Set[int] = frozenset()
) -> Iterator[tuple[Violation, bool]]:
    """Each, and whether it is excused because of the frozen flights."""
    node, kind = rule.instances, "closure" if rule.is_closure else "rule"
    excuses = None
    if frozen and rule.is_excusable:
        from airlane_dsl.checking.excuses import Excuses

        excuses = Excuses(evaluator, Monotony(scenario.flights, node), frozen)
    holds, applies = evaluator.closure(node.body), node.condition and evaluator.closure(node.condition)
    for bindings in evaluator.terms(node, {}, where=False):
        try:
            if (applies and not applies(bindings)) or holds(bindings):
                continue
        except ScenarioError:
            # An expression need not have a value where a frozen flight is outside its limits.
            if excuses is None:
                raise
            if not excuses.cover_term(node, bindings):
                yield Violation(kind, (), f"rule {rule.name} ({_line(rule)}) is broken", rule.name), False
            continue
        violation = Violation(kind, *_described(scenario, rule, evaluator, bindings), rule.name)
        yield violation, excuses is not None and excuses.cover_term(node, bindings)


def soft_breaches(scenario: Scenario, cost: Cost, evaluator: Evaluator) -> Iterator[Breach]:
    if rule := cost.soft:
        holds, price = evaluator.closure(rule.instances.body), evaluator.closure(cost.parts[0].body)
        for bindings in filterfalse(holds, evaluator.terms(rule.instances, {})):
            yield Breach(cost.name, *_described(scenario, rule, evaluator, bindings), tidy(price(bindings)))


def _line(rule: Rule) -> str:
    return f"{rule.place.file}:{rule.place.line}"


@lru_cache(maxsize=1)
def _named_flights(body: Node) -> list[int]:
    return [flight for flight in flights_read(body) if isinstance(flight, int)]


def _described(
    scenario: Scenario, rule: Rule, evaluator: Evaluator, bindings: Bindings
) -> tuple[tuple[str, ...], str]:
    """The flights that a broken instance involves, and the message."""
    body, named = rule.instances.body, _named_flights(rule.instances.body)
    own, instance = instance_of(scenario, rule.instances, bindings)
    who = ", ".join(instance or (scenario.flights[index].name for index in named))
    if rule.is_closure:
        return (who,), f"{who} is there during the closure: {rule.shown_name} ({_line(rule)})"
    message = f"rule {rule.name} ({_line(rule)}) is broken" + (who and f" for {who}")
    counted: list[int] = []
    if comparison := _failed_comparison(body, evaluator, bindings):
        message += ": " + _figures(scenario, comparison, evaluator, bindings)
        counted = counted_flights(comparison.operands[0], evaluator, bindings)
    if counted:
        message += f" (it counts {listed(scenario.flights[index].name for index in counted)})"
    return tuple(scenario.flights[index].name for index in dict.fromkeys(own + named + counted)), message


def instance_of(scenario: Scenario, rule: Aggregate, bindings: Bindings) -> tuple[list[int], list[str]]:
    """The flights that the rule's variables stand for, and a word on each variable."""
    flights, words = [], []
    for loop in rule.loops:
        for variable in loop.variables:
            value = bindings[variable]
            if isinstance(loop.domain, str):
                flights.append(value)
                words.append(scenario.flights[value].name)
            else:
                written = variable.rpartition("#")[0] or variable
                words.append(f"{written} = {spelled(scenario, loop.unit, value)}")
    return flights, words


def spelled(scenario: Scenario, unit: str, value: Value) -> str:
    if unit in ("time", "exit_time", "time_at") and not isinstance(value, str):
        return when(scenario, value)
    if unit == "row":
        return f"row {value}"
    if unit == "track":
        if value == NO_TRACK:
            return "its own route"
        return next((track.name for track in scenario.tracks if track.number == value), shown(value))
    return shown(value)


def _failed_comparison(body: Node, evaluator: Evaluator, bindings: Bindings) -> Apply | None:
    """The comparison of a decision that the breach comes down to, if there is one."""
    if not isinstance(body, Apply):
        return None
    if body.operator == "implies":
        return _failed_comparison(body.operands[1], evaluator, bindings)
    if body.operator == "and":
        failed = next(each for each in body.operands if not evaluator.closure(each)(bindings))
        return _failed_comparison(failed, evaluator, bindings)
    return body if body.operator in _WANTED and body.operands[0].decides else None


def _figures(scenario: Scenario, comparison: Apply, evaluator: Evaluator, bindings: Bindings) -> str:
    left = comparison.operands[0]
    unit = left.name if isinstance(left, Decision | Passage) else ""
    actual, bound = (
        spelled(scenario, unit, evaluator.closure(each)(bindings)) for each in comparison.operands
    )
    return f"{unit or 'the left side'} is {actual}, and must be {_WANTED[comparison.operator]} {bound}"


def counted_flights(node: Node, evaluator: Evaluator, bindings: Bindings) -> list[int]:
    """The flights that add something to a sum or count."""
    if not (isinstance(node, Aggregate) and node.reduction == "sum"):
        return []
    variables = [name for loop in node.loops if isinstance(loop.domain, str) for name in loop.variables]
    terms = filter(evaluator.closure(node.body), evaluator.terms(node, bindings))
    return list(dict.fromkeys(term[name] for term in terms for name in variables))
