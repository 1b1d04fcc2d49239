"""Every rule as constraints in one form, so that two spellings of a rule are alike to all that follows.

`not`, `implies` and `if` are pushed down to the comparisons. A bound on a largest value, or on a count that
has no room, is a bound on each term. Each `all` joins the rule's own loops.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import takewhile
from typing import Literal, NamedTuple

from airlane_compiler.expressions.bindings import Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Constant,
    FlightRef,
    Node,
    Number,
    Operator,
    all_of,
    any_of,
    children,
    descendants,
    is_present,
    joined_by,
    negated,
    substituted,
)
from airlane_dsl.model.monotony import Monotony, counted_if, is_extreme
from airlane_dsl.model.scenario import Rule, Scenario

_OPPOSITE: dict[str, Operator] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


class Cap(NamedTuple):
    """A total over flights stays at or below a limit, unless one of the exemptions holds."""

    exemptions: Sequence[Node]
    load: Node
    limit: Node
    is_strict: bool


class Constraint(NamedTuple):
    rule: Rule
    #: An `all`.
    instances: Aggregate

    @property
    def kind(self) -> Literal["single", "pair", "cap", "general"]:
        parts = children(self.instances)
        if sole_decider(self.instances) is not None:
            return "single"
        if not any(part.ranges_over_decisions for part in parts):
            return "pair" if len({each for part in parts for each in part.deciders}) == 2 else "general"
        return "cap" if self.cap else "general"

    @property
    def is_written_single(self) -> bool:
        return sole_decider(self.rule.instances) is not None

    @property
    def cap(self) -> Cap | None:
        *exemptions, last = joined_by("or", self.instances.body)
        if not (isinstance(last, Apply) and last.operator in ("<", "<=")):
            return None
        load, limit = last.operands
        is_cap = _totals_flights(load) and not (_totals_flights(limit) or limit.deciders)
        return Cap(exemptions, load, limit, last.operator == "<") if is_cap else None


def sole_decider(node: Aggregate) -> FlightRef | None:
    """The flight, if each term reads the decisions of just one, which is named or has a loop of its own."""
    deciders = {each for part in children(node) for each in part.deciders}
    if len(deciders) != 1 or any(part.ranges_over_decisions for part in children(node)):
        return None
    (flight,) = deciders
    is_own = any(loop.variables == (flight,) for loop in node.loops)
    return flight if isinstance(flight, int) or is_own else None


@cached_with_scenario
def constraints_of(scenario: Scenario) -> list[Constraint]:
    """What must hold, after the excuses of a replanning."""
    return [each for rule in scenario.rules for each in normal_form(scenario, rule, with_excuses=True)]


def normal_form(
    scenario: Scenario, rule: Rule, with_excuses: bool = False, keep_caps: bool = False
) -> list[Constraint]:
    """With `keep_caps`, a count that has no room stays a cap."""
    monotony = Monotony(scenario.flights, rule.instances)
    node = _Normaliser(scenario, monotony, keep_caps).normal(rule.instances, True)
    if with_excuses and scenario.frozen and rule.is_excusable:
        from airlane_compiler.rules.excuses import Excuses

        node = Excuses(scenario, monotony).excused(node)
    may_drop = any(flight.drop_cost is not None for flight in scenario.flights)
    return [
        Constraint(rule, each) for each in _flattened(Aggregate(rule.place, "all", (), None, node), may_drop)
    ]


def _flattened(node: Aggregate, may_drop: bool) -> Iterator[Aggregate]:
    """A drop leaves out each instance that reads the flight, so an `and` of unlike parts may have to stay."""
    tests, parts = joined_by("and", node.condition), joined_by("or", node.body)
    if guards := list(takewhile(lambda part: not part.decides, parts[:-1])):
        tests += map(negated, guards)
        node = replace(
            node, condition=all_of(node.place, tests), body=any_of(node.place, parts[len(guards) :])
        )
    body = node.body
    if isinstance(body, Aggregate) and body.reduction == "all":
        tests += joined_by("and", body.condition)
        condition = all_of(node.place, tests) if tests else None
        yield from _flattened(replace(body, loops=node.loops + body.loops, condition=condition), may_drop)
        return
    parts, flying = joined_by("and", body), frozenset().union(*(test.flying for test in tests))
    are_alike = not may_drop or all(body.flying <= flying | part.flying for part in parts)
    if len(parts) > 1 and body.ranges_over_decisions and are_alike:
        for part in parts:
            yield from _flattened(replace(node, body=part), may_drop)
    else:
        yield node


class _Normaliser:
    def __init__(self, scenario: Scenario, monotony: Monotony, keep_caps: bool) -> None:
        self._arrays, self._monotony, self._keep_caps = ArrayEvaluator(scenario), monotony, keep_caps
        self.normal = cache(self._normal)

    def _normal(self, node: Node, wanted: bool) -> Node:
        """What holds exactly if the node has the wanted truth."""
        place, both, either = node.place, *((all_of, any_of) if wanted else (any_of, all_of))
        match node:
            case _ if not node.decides:
                pass
            case Aggregate(reduction="all" | "any"):
                reduction: Literal["all", "any"] = "all" if (node.reduction == "all") == wanted else "any"
                return replace(node, reduction=reduction, body=self.normal(node.body, wanted))
            case Apply(operator="not"):
                return self.normal(node.operands[0], not wanted)
            case Apply(operator="and" | "or"):
                parts = [self.normal(each, wanted) for each in node.operands]
                return (both if node.operator == "and" else either)(place, parts)
            case Apply(operator="implies"):
                test, then = node.operands
                return either(place, [self.normal(test, not wanted), self.normal(then, wanted)])
            case Apply(operator="if"):
                test, *branches = node.operands
                ways = zip((False, True), branches, strict=True)
                return all_of(
                    place,
                    [
                        any_of(place, [self.normal(test, other), self.normal(each, wanted)])
                        for other, each in ways
                    ],
                )
            case Apply() if node.operator in _OPPOSITE:
                return self._comparison(
                    replace(node, operator=node.operator if wanted else _OPPOSITE[node.operator])
                )
        return node if wanted else negated(node)

    def _comparison(self, node: Apply) -> Node:
        if node.operator in (">", ">="):
            node = Apply(node.place, "<" if node.operator == ">" else "<=", node.operands[::-1])
        excess = Apply(node.place, "-", node.operands)
        parts = self._monotony.parts(excess)
        if node.operator == "==":
            has_extreme = any(is_extreme(slope, part) for _, part in parts for slope in (1, -1))
            is_one_flights = len(node.deciders) == 1 and not node.ranges_over_decisions
            if has_extreme or (self._monotony.slope(excess, of_lone_terms=True) and not is_one_flights):
                halves = (replace(node, operator="<="), replace(node, operator=">="))
                return all_of(node.place, list(map(self._comparison, halves)))
        if node.operator in ("==", "!="):
            return node
        if len(parts) == 1 and is_extreme(*parts[0]):
            return self._on_each_term(node, parts[0][1])
        count = parts[0][1] if len(parts) == 1 and parts[0][0] == 1 and not self._keep_caps else node
        tests = counted_if(count)
        if tests and self._is_fixed_at(node, count, 0, True) and self._is_fixed_at(node, count, 1, False):
            assert isinstance(count, Aggregate)
            return self.normal(
                Aggregate(node.place, "any", count.loops, None, all_of(node.place, tests)), False
            )
        return _as_cap(node, excess)

    def _on_each_term(self, node: Apply, extreme: Node) -> Node:
        if not isinstance(extreme, Aggregate):
            return all_of(
                node.place,
                [self.normal(substituted(node, extreme, each), True) for each in children(extreme)],
            )
        each = replace(
            extreme, reduction="all", body=self.normal(substituted(node, extreme, extreme.body), True)
        )
        if self._is_fixed_at(node, extreme, 0, True):
            return each
        # The largest of no terms is 0.
        if_empty = substituted(node, extreme, Constant(node.place, 0))
        return all_of(node.place, [each, any_of(node.place, [if_empty, is_present(extreme)])])

    def _is_fixed_at(self, node: Apply, part: Node, value: int, truth: bool) -> bool:
        """Whether the comparison has that truth in every instance, if its one deciding part has the value."""
        known = substituted(node, part, Constant(node.place, value))
        with suppress(ScenarioError):
            return not known.variables and bool(self._arrays.holds(known, Context({})).all()) == truth
        return False


def _as_cap(node: Apply, excess: Node) -> Node:
    """With what totals flights on the left, and all else on the right, if that leaves no negative factor."""
    terms = _summands(excess, 1)
    load = [(factor, term) for factor, term in terms if _totals_flights(term)]
    if not load or any(factor <= 0 for factor, _ in load):
        return node
    scale = Fraction(load[0][0]) if len(load) == 1 else 1
    limit = [(-factor, term) for factor, term in terms if not _totals_flights(term)]
    return replace(node, operands=tuple(_total(node, side, scale) for side in (load, limit)))


def _summands(node: Node, factor: Number) -> list[tuple[Number, Node]]:
    match node:
        case Apply(operator="+" | "-" | "neg") if node.decides:
            signs = {"+": [1] * len(node.operands), "-": [1, -1], "neg": [-1]}[node.operator]
            return [
                term
                for sign, each in zip(signs, node.operands, strict=True)
                for term in _summands(each, sign * factor)
            ]
        case Apply(
            operator="*",
            operands=(Constant(value=int() | Fraction() as by), rest)
            | (rest, Constant(value=int() | Fraction() as by)),
        ):
            return _summands(rest, factor * by)
    return [(factor, node)]


def _total(node: Node, terms: Sequence[tuple[Number, Node]], scale: Number) -> Node:
    place = node.place
    parts = [
        term if factor == scale else Apply(place, "*", (Constant(place, Fraction(factor) / scale), term))
        for factor, term in terms
    ]
    return parts[0] if len(parts) == 1 else Apply(place, "+", (Constant(place, 0), *parts))


def _totals_flights(node: Node) -> bool:
    return node.ranges_over_decisions and any(
        isinstance(each, Aggregate)
        and each.decides
        and any(isinstance(loop.domain, str) for loop in each.loops)
        for each in descendants(node)
    )
