"""Which way an expression can move, as far as its form and the data show.

This defines what counts as a cap, and as a bound on a largest value. A sign or a slope is 1, 0 or −1, or
None for either way. False is less than true.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    Lookup,
    Node,
    Passage,
    Value,
    Variable,
    VarValue,
    children,
    descendants,
    joined_by,
    negated,
)
from airlane_dsl.model.scenario import Flight

Sign: TypeAlias = int | None

_ARITHMETIC = ("+", "-", "neg", "*", "/")
_OF_EITHER_SIGN = (
    "track",
    "level",
    "max_level",
    "min_level",
    "time",
    "shift",
    "exit_time",
    "extra_fuel",
    "extra_time",
)
_ROUNDING = ("floor", "ceil", "round")
#: How each operator follows its operands. The last entry stands for all further ones.
_SLOPES = {
    **dict.fromkeys(("+", "min", "max", "and", "or", *_ROUNDING), (1,)),
    **dict.fromkeys(("neg", "not"), (-1,)),
    **dict.fromkeys(("-", ">", ">="), (1, -1)),
    **dict.fromkeys(("<", "<=", "implies"), (-1, 1)),
}


def is_term(node: Node) -> bool:
    """Whether a cap counts this whole or not at all. It adds up no other terms."""
    is_arithmetic = isinstance(node, Apply) and node.operator in _ARITHMETIC
    return isinstance(node, VarValue) or not (node.ranges_over_decisions or is_arithmetic)


def is_extreme(slope: Sign, node: Node) -> bool:
    """Whether a bound from above on what has this slope in the node is a bound on each of its terms."""
    name = node.reduction if isinstance(node, Aggregate) else getattr(node, "operator", "")
    return (slope, name) in ((1, "max"), (-1, "min"))


class Monotony:
    """For the nodes below one root."""

    def __init__(self, flights: Sequence[Flight], root: Node) -> None:
        self._flights, self._root = flights, root
        self.sign = cache(self._sign)

    def _sign(self, node: Node) -> Sign:
        match node:
            case Constant():
                return _sign_of([node.value])
            case Attribute():
                flights = self._flights if isinstance(node.flight, str) else [self._flights[node.flight]]
                return _sign_of(flight.data.get(node.name, 0) for flight in flights)
            case Lookup():
                return _sign_of([*node.entries.values(), node.default or 0])
            case Variable():
                loops = (loop for each in descendants(self._root) for loop in getattr(each, "loops", ()))
                return _sign_of(each for loop in loops if node.name in loop.variables for each in loop.domain)
            case Decision() if node.name in _OF_EITHER_SIGN:
                return None
            case VarValue():
                return None
            case Passage():
                return 1 if node.name == "crosses" else None
            case Aggregate(reduction="sum" | "min" | "max"):
                return self.sign(node.body)
            case Apply(operator="max") if any(self.sign(each) in (0, 1) for each in node.operands):
                return 1
            case Apply(operator="*" | "/"):
                return _times(*map(self.sign, node.operands))
            case Apply(operator="^"):
                return 1 if self.sign(node.operands[0]) == 1 else None
            case Apply(operator="if"):
                return _common(map(self.sign, node.operands[1:]))
            case Apply(operator="+" | "-" | "neg" | "min" | "max" | "floor" | "ceil" | "round"):
                return _common(_times(slope, self.sign(each)) for slope, each in self._operands(node))
        return 1

    def _operands(self, node: Apply) -> Iterator[tuple[Sign, Node]]:
        """Each, with the slope that the node has in it."""
        first, last = node.operands[0], node.operands[-1]
        slopes: Sequence[Sign] = _SLOPES.get(node.operator, (None,))
        if node.operator in ("*", "/"):
            slopes = [None if each.decides else self.sign(each) for each in (last, first)]
            slopes = slopes if node.operator == "*" else (slopes[0], None)
        elif node.operator == "if":
            slopes = (self.sign(node.operands[1]) if self.sign(last) == 0 else None, 1)
        return ((slopes[min(at, len(slopes) - 1)], each) for at, each in enumerate(node.operands))

    def parts(self, node: Node, slope: Sign = 1) -> list[tuple[Sign, Node]]:
        """What the node makes of decisions by arithmetic alone, each with the slope that it has in it."""
        if not node.decides:
            return []
        if isinstance(node, Apply) and node.operator in (*_ARITHMETIC, *_ROUNDING):
            below = self._operands(node)
            return [part for own, each in below for part in self.parts(each, _times(slope, own))]
        is_wrapper = isinstance(node, Aggregate) and not (node.loops or node.condition or node.deciders)
        return self.parts(children(node)[0], slope) if is_wrapper else [(slope, node)]

    def slope(self, node: Node, of_lone_terms: bool) -> Sign:
        """How it moves as its aggregates gain terms; and if asked, as the terms outside them grow from 0."""
        if not node.decides:
            return 0
        if is_term(node):
            return self.sign(node) if of_lone_terms else 0
        if isinstance(node, Apply):
            return _common(_times(own, self.slope(each, of_lone_terms)) for own, each in self._operands(node))
        if not isinstance(node, Aggregate):
            return None
        condition, body = (
            self.slope(each, of_lone_terms) if each and each.ranges_over_decisions else 0
            for each in (node.condition, node.body)
        )
        gain = {"all": -1, "any": 1}.get(node.reduction, self.sign(node.body))
        if (node.reduction, gain) in (("min", 1), ("max", -1)):
            return None
        return _common([gain, _times(gain, condition), body])


def needed_data(node: Aggregate) -> list[Node]:
    """The tests on data without which a term adds nothing, wherever they stand."""
    body, tests = node.body, [] if node.condition is None else _needed(node.condition, True)
    if node.reduction in ("all", "any"):
        return tests + _needed(body, node.reduction == "any")
    is_switch = isinstance(body, Apply) and body.operator == "if"
    if node.reduction == "sum" and is_switch and getattr(children(body)[2], "value", None) == 0:
        return tests + _needed(children(body)[0], True)
    return tests


def counted_if(node: Node) -> list[Node] | None:
    """For a count, the tests that a term must pass."""
    if not (isinstance(node, Aggregate) and node.reduction == "sum"):
        return None
    tests, body = joined_by("and", node.condition), node.body
    if isinstance(body, Apply) and body.operator == "if":
        values = [getattr(each, "value", None) for each in body.operands[1:]]
        return [*tests, body.operands[0]] if values == [1, 0] else None
    return tests if getattr(body, "value", None) == 1 else None


def _needed(node: Node, truth: bool) -> list[Node]:
    if not node.decides:
        return [node if truth else negated(node)]
    match node:
        case Apply(operator="not"):
            return _needed(node.operands[0], not truth)
        case Apply(operator="implies") if not truth:
            return _needed(node.operands[0], True) + _needed(node.operands[1], False)
        case Apply() if node.operator == ("and" if truth else "or"):
            return [test for each in node.operands for test in _needed(each, truth)]
    return []


def _sign_of(values: Iterable[Value]) -> Sign:
    return _common(None if isinstance(each, str) else (each > 0) - (each < 0) for each in values)


def _times(one: Sign, other: Sign) -> Sign:
    return 0 if 0 in (one, other) else one and other and one * other


def _common(signs: Iterable[Sign]) -> Sign:
    found = set(signs) - {0}
    return None if len(found) > 1 else next(iter(found), 0)
