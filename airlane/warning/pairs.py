"""`pairs` has each two flights once, so a condition that tells the two apart depends on the rows' order."""

from collections import Counter
from collections.abc import Hashable, Mapping
from fractions import Fraction

import numpy as np

from airlane.warning.nodes import conditions, title, within_loops
from airlane_compiler.expressions.bindings import Batch, Bindings, Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_dsl.messages import Message, ScenarioError, warning
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Lookup,
    Node,
    Number,
    Variable,
    children,
    descendants,
)
from airlane_dsl.model.scenario import Cost, Rule, Scenario

#: Only pairs among the first so many flights are tried, which bounds the memory.
_MOST_FLIGHTS = 2000


class PairConditions:
    def __init__(self, scenario: Scenario, arrays: ArrayEvaluator) -> None:
        self.scenario, self.arrays = scenario, arrays
        #: For each statement, its conditions over pairs, with the two variables.
        self._found: dict[str, list[tuple[list[Node], str, str]]] = {}
        statements: list[Rule | Cost] = [*scenario.rules, *scenario.costs]
        for statement in statements:
            self._found[title(statement)] = [
                (conditions(node), loop.variables[0], loop.variables[1])
                for node, _ in within_loops(statement)
                if isinstance(node, Aggregate)
                for loop in node.loops
                if loop.domain == "pairs"
            ]
        self._written = {_form(*each) for found in self._found.values() for each in found}

    def warning(self, statement: Rule | Cost) -> Message | None:
        for tests, first, second in self._found[title(statement)]:
            # A symmetric condition is its own mirror image. Another may have a twin for the other order.
            if _form(tests, second, first) in self._written or any(map(_compares_rows, tests)):
                continue
            if (pair := self._left_out(tests, first, second)) is not None:
                f, g = (name.partition("#")[0] for name in (first, second))
                earlier, later = (self.scenario.flights[each].name for each in pair)
                return warning(
                    "row-order",
                    next(
                        test for test in tests if _form([test], first, second) != _form([test], second, first)
                    ).place,
                    f"{title(statement)} depends on the order of the flights' rows: pairs has each two once, "
                    f"so it never tries {f} = {later} with {g} = {earlier}",
                    f"for both orders, write: for {f} in flights for {g} in flights where {f} != {g} and ...",
                )
        return None

    def _left_out(self, tests: list[Node], first: str, second: str) -> tuple[int, int] | None:
        """Two flights, in the order of their rows, that can pass the tests only the other way round."""
        on_data = [test for test in tests if not test.decides and test.variables <= {first, second}]
        others = [test for test in tests if test not in on_data]
        everyone = self.arrays.everyone[:_MOST_FLIGHTS]
        passes = everyone[:, None] != everyone
        bindings: Bindings = {first: Batch(everyone[:, None]), second: Batch(everyone[None, :])}
        try:
            for test in on_data:
                passes = passes & self.arrays.holds(test, Context(bindings, (passes,)))
        except ScenarioError:
            # The data that the other order would read are missing, so that order was not meant.
            return None
        missed = (
            passes.T & ~passes if _form(others, first, second) == _form(others, second, first) else passes.T
        )
        found = np.argwhere(np.triu(missed))
        return (int(found[0, 0]), int(found[0, 1])) if len(found) else None


def _compares_rows(test: Node) -> bool:
    """`f < g` asks for the order of the rows."""
    return any(isinstance(node, Lookup) and node.table == "the list of flights" for node in descendants(test))


def _form(tests: list[Node], first: str, second: str) -> Hashable:
    return frozenset(_shape(test, {first: 0, second: 1}) for test in tests)


def _shape(node: Node, names: Mapping[str, int]) -> Hashable:
    """Equal for expressions that differ only in the order of their operands, or the side of a comparison."""
    if isinstance(node, Constant):
        return "constant", node.value
    if isinstance(node, Variable):
        return "variable", node.name.partition("#")[0]
    parts = children(node)
    if not isinstance(node, Apply):
        flight = getattr(node, "flight", None)
        whose = names.get(flight, "other") if isinstance(flight, str) else ("named", flight)
        what = getattr(node, "name", None) or getattr(node, "table", None) or getattr(node, "reduction", None)
        return isinstance(node, Attribute), what, whose, tuple(_shape(each, names) for each in parts)
    match node.operator:
        case "<" | "<=" | ">" | ">=":
            sign = 1 if node.operator[0] == ">" else -1
            return node.operator[1:], _sum([(parts[0], sign), (parts[1], -sign)], names)
        case "==" | "!=" | "abs":
            either = (_sum(list(zip(parts, (sign, -sign), strict=False)), names) for sign in (1, -1))
            return node.operator, frozenset(either)
        case "^" if isinstance(parts[1], Constant) and parts[1].value == 2:
            return "square", frozenset(_sum([(parts[0], sign)], names) for sign in (1, -1))
        case "+" | "-" | "neg":
            return _sum([(node, 1)], names)
        case "and" | "or" | "min" | "max" | "*":
            return node.operator, frozenset(Counter(_shape(each, names) for each in parts).items())
    return node.operator, tuple(_shape(each, names) for each in parts)


def _sum(terms: list[tuple[Node, Number]], names: Mapping[str, int]) -> Hashable:
    total: dict[Hashable, Number] = {}
    while terms:
        node, factor = terms.pop()
        if isinstance(node, Apply) and node.operator in ("+", "-", "neg"):
            signs = {"+": [1] * len(node.operands), "-": [1, -1], "neg": [-1]}[node.operator]
            terms += [(each, factor * sign) for each, sign in zip(node.operands, signs, strict=True)]
        elif isinstance(node, Constant) and isinstance(node.value, int | Fraction):
            total[1] = total.get(1, 0) + factor * node.value
        else:
            shape = _shape(node, names)
            total[shape] = total.get(shape, 0) + factor
    return frozenset(each for each in total.items() if each[1])
