"""Whether frozen flights alone are to blame for a broken rule. docs/replanning.md has the definition."""

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import replace
from typing import Any, TypeAlias

from airlane_dsl.checking.evaluation import REDUCTIONS, Bindings, Evaluator
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Constant,
    Node,
    children,
    joined_by,
    rebuilt,
    substituted,
)
from airlane_dsl.model.monotony import Monotony, counted_if, is_extreme, is_term, needed_data

#: A node, and the truth that is wanted of it.
_Wish: TypeAlias = tuple[Node, bool]
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


class Excuses:
    def __init__(self, evaluator: Evaluator, monotony: Monotony, frozen: Set[int]) -> None:
        self._evaluator, self._monotony, self._frozen = evaluator, monotony, frozen

    def cover_term(self, node: Aggregate, bindings: Bindings, wanted: bool = True) -> bool:
        """Whether the term is left out by its `where`, is as wanted, or is excused."""
        tests = [(test, False) for test in joined_by("and", node.condition)]
        return self._any([*tests, (node.body, wanted)], bindings)

    def _value(self, node: Node, bindings: Bindings) -> Any:
        return self._evaluator.closure(node)(bindings)

    def _terms(self, node: Aggregate, bindings: Bindings) -> Iterator[Bindings]:
        return self._evaluator.terms(node, dict(bindings), where=False)

    def _read(self, node: Node, bindings: Bindings) -> Iterator[bool]:
        """For each decision that it reads, whether that is frozen."""
        if not node.ranges_over_decisions:
            yield from (bindings.get(each, each) in self._frozen for each in node.deciders)  # type: ignore[arg-type]
        elif isinstance(node, Aggregate):
            tests = needed_data(node)
            for inner in self._evaluator.bindings(node.loops, dict(bindings)):
                if all(self._value(test, inner) for test in tests):
                    yield from (read for each in children(node) for read in self._read(each, inner))
        else:
            yield from [False] * (node.reads_vars and not isinstance(node, Apply))
            yield from (read for each in children(node) for read in self._read(each, bindings))

    def _is_free(self, nodes: Sequence[Node], bindings: Bindings) -> bool:
        return not all(read for node in nodes for read in self._read(node, bindings))

    def _is_frozen(self, nodes: Sequence[Node], bindings: Bindings) -> bool:
        return not self._is_free(nodes, bindings) and any(any(self._read(each, bindings)) for each in nodes)

    def _any(self, wishes: Sequence[_Wish], bindings: Bindings) -> bool:
        deciding = [wish for wish in wishes if wish[0].decides]
        if len(deciding) > 1 and self._is_frozen([node for node, _ in deciding], bindings):
            return True
        plain = wishes if len(deciding) > 1 else [wish for wish in wishes if wish not in deciding]
        return any(self._value(node, bindings) == wanted for node, wanted in plain) or (
            bool(deciding) and all(self._covers(*wish, bindings) for wish in deciding)
        )

    def _covers(self, node: Node, wanted: bool, bindings: Bindings) -> bool:
        if not node.ranges_over_decisions and self._is_frozen([node], bindings):
            return True
        match node:
            case _ if not node.decides:
                pass
            case Aggregate() if node.reduction == ("all" if wanted else "any"):
                return all(self.cover_term(node, inner, wanted) for inner in self._terms(node, bindings))
            case Apply(operator="not"):
                return self._covers(node.operands[0], not wanted, bindings)
            case Apply(operator="and" | "or" | "implies"):
                wishes = [(each, wanted) for each in node.operands]
                if node.operator == "implies":
                    wishes[0] = node.operands[0], not wanted
                if (node.operator == "and") == wanted:
                    return all(self._covers(*wish, bindings) for wish in wishes)
                return self._any(wishes, bindings)
            case Apply(operator="if"):
                test, *branches = node.operands
                ways = zip((False, True), branches, strict=True)
                return all(self._any([(test, other), (each, wanted)], bindings) for other, each in ways)
            case Apply() if node.operator in _OPPOSITE:
                operator = node.operator if wanted else _OPPOSITE[node.operator]
                orders = {"<": [1], ">": [-1], "=": [1, -1], "!": []}[operator[0]]
                if orders:
                    excesses = (Apply(node.place, "-", node.operands[::order]) for order in orders)
                    return all(self._at_most_zero(each, "=" not in operator, bindings) for each in excesses)
        return self._is_frozen([node], bindings) or self._value(node, bindings) == wanted

    def _at_most_zero(self, excess: Node, is_strict: bool, bindings: Bindings) -> bool:
        def holds(value: Any) -> bool:
            return bool(value < 0 if is_strict else value <= 0)

        def holds_at(part: Node, value: Any) -> bool:
            return holds(self._value(substituted(excess, part, Constant(part.place, value)), bindings))

        parts = self._monotony.parts(excess)
        extremes = [part for slope, part in parts if is_extreme(slope, part)]
        if len(parts) == 1 and extremes:
            return self._each_at_most_zero(excess, extremes[0], is_strict, bindings)
        if self._is_frozen([excess], bindings) or holds(self._value(excess, bindings)):
            return True
        count = parts[0][1] if len(parts) == 1 and parts[0][0] == 1 else excess
        tests = counted_if(count)
        if isinstance(count, Aggregate) and tests and holds_at(count, 0) and not holds_at(count, 1):
            wishes = [(test, False) for test in tests]
            return all(self._any(wishes, inner) for inner in self._terms(count, bindings))
        if self._monotony.slope(excess, of_lone_terms=True) == 1:
            empty = self._without(excess, bindings, lambda nodes, _: any(each.decides for each in nodes))
            past = self._without(excess, bindings, self._is_free)
            return holds(empty) and bool(self._value(excess, bindings) <= past)
        spreads = [part for part in extremes if isinstance(part, Aggregate)]
        if not spreads or self._is_free([part for _, part in parts if part not in spreads], bindings):
            return False
        for each in spreads:
            terms = [
                (self._is_free(children(each), inner), self._value(each.body, inner))
                for inner in self._evaluator.terms(each, dict(bindings))
            ]
            if not terms or not all(holds_at(each, value) for is_free, value in terms if is_free):
                return False
        return True

    def _each_at_most_zero(self, excess: Node, extreme: Node, is_strict: bool, bindings: Bindings) -> bool:
        def at(term: Node) -> Node:
            sides = substituted(excess, extreme, term), Constant(term.place, 0)
            return Apply(term.place, "<" if is_strict else "<=", sides)

        if not isinstance(extreme, Aggregate):
            return all(self._covers(at(each), True, bindings) for each in children(extreme))
        return self._covers(replace(extreme, reduction="all", body=at(extreme.body)), True, bindings) and (
            self._value(at(Constant(extreme.place, 0)), bindings)
            or self._is_frozen([extreme], bindings)
            or any(True for _ in self._evaluator.terms(extreme, dict(bindings)))
        )

    def _without(
        self, node: Node, bindings: Bindings, is_absent: Callable[[Sequence[Node], Bindings], bool]
    ) -> Any:
        """Its value if some of its terms were not there."""
        if not node.decides or is_term(node):
            return 0 if is_absent([node], bindings) else self._value(node, bindings)
        if not isinstance(node, Aggregate):
            known = rebuilt(node, lambda each: Constant(each.place, self._without(each, bindings, is_absent)))
            return Evaluator().closure(known)({})

        def value(part: Node, inner: Bindings) -> Any:
            ranges = part.ranges_over_decisions
            return self._without(part, inner, is_absent) if ranges else self._value(part, inner)

        tests = joined_by("and", node.condition)
        plain = [each for each in (*tests, node.body) if not each.ranges_over_decisions]
        return REDUCTIONS[node.reduction](
            value(node.body, inner)
            for inner in self._terms(node, bindings)
            if not is_absent(plain, inner) and all(value(test, inner) for test in tests)
        )
