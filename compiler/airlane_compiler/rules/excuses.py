"""Rewrites a rule in normal form so that it holds where frozen flights alone are to blame.

docs/replanning.md has the definition. What is added reads data only, or frozen flights, whose decisions are
constants. So a cap stays one row, and a rule on pairs stays one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Lookup,
    Node,
    Value,
    all_of,
    any_of,
    children,
    is_present,
    joined_by,
    negated,
    rebuilt,
    substituted,
)
from airlane_dsl.model.monotony import Monotony, is_extreme, is_term, needed_data
from airlane_dsl.model.scenario import Scenario


class Excuses:
    def __init__(self, scenario: Scenario, monotony: Monotony) -> None:
        self._monotony = monotony
        self._frozen: dict[tuple[Value, ...], Value] = {
            (scenario.flights[at].name,): True for at in scenario.frozen
        }

    def excused(self, node: Node) -> Node:
        if not node.decides:
            return node
        relaxed, is_all = self._relaxed(node), isinstance(node, Aggregate) and node.reduction == "all"
        if is_all or (node.ranges_over_decisions and len(joined_by("and", node)) > 1):
            return relaxed
        place = node.place
        only_frozen = all_of(
            place, [negated(self._reads([node], frozen=False)), self._reads([node], frozen=True)]
        )
        return any_of(place, [only_frozen, relaxed])

    def _reads(self, nodes: Sequence[Node], frozen: bool) -> Node:
        """Whether they read the decision of a frozen flight; or else a variable, or a flight that is free."""
        found: list[Node] = []
        for node in nodes:
            if not node.ranges_over_decisions:
                names = (Attribute(node.place, flight, "name") for flight in sorted(node.deciders, key=str))
                tests = (
                    Lookup(node.place, "the frozen flights", self._frozen, (name,), False) for name in names
                )
                found += tests if frozen else map(negated, tests)
            elif isinstance(node, Aggregate):
                needed, reads = all_of(node.place, needed_data(node)), self._reads(children(node), frozen)
                found.append(Aggregate(node.place, "any", node.loops, needed, reads))
            else:
                is_variable = node.reads_vars and not isinstance(node, Apply)
                found += [
                    Constant(node.place, is_variable and not frozen),
                    self._reads(children(node), frozen),
                ]
        return any_of(nodes[0].place, found)

    def _relaxed(self, node: Node) -> Node:
        """With the excuses for its parts. The node itself if they add nothing to that for the whole."""
        place = node.place
        match node:
            case Aggregate(reduction="all"):
                tests = joined_by("and", node.condition)
                on_data = list(takewhile(lambda test: not test.decides, tests))
                term = any_of(place, [*map(negated, tests[len(on_data) :]), node.body])
                return replace(
                    node, condition=all_of(place, on_data) if on_data else None, body=self.excused(term)
                )
            case Apply(operator="and") if len(node.deciders) > 1 or node.ranges_over_decisions:
                return all_of(place, list(map(self.excused, node.operands)))
            case Apply(operator="or"):
                deciding = [each for each in node.operands if each.decides]
                if len(deciding) == 1:
                    return rebuilt(node, self._relaxed)
                if any(self._relaxed(each) is not each for each in deciding):
                    return any_of(place, [node, all_of(place, list(map(self.excused, deciding)))])
            case Apply(operator="<" | "<=") if len(node.deciders) > 1 or node.ranges_over_decisions:
                excess = Apply(place, "-", node.operands)
                is_cap = self._monotony.slope(excess, of_lone_terms=True) == 1
                return self._cap(node, excess) if is_cap else self._spread(node, excess)
        return node

    def _cap(self, node: Apply, excess: Node) -> Node:
        """Where the frozen flights overfill it, the others add nothing."""
        place, is_free = node.place, partial(self._reads, frozen=False)
        past = _without(excess, is_free)
        empty = _without(excess, lambda nodes: Constant(place, any(each.decides for each in nodes)))
        fits_empty, fits_past = (replace(node, operands=(each, Constant(place, 0))) for each in (empty, past))
        is_overfilled = all_of(place, [negated(fits_past), fits_empty])
        return Apply(place, "if", (is_overfilled, Apply(place, "<=", (excess, past)), node))

    def _spread(self, node: Apply, excess: Node) -> Node:
        """Of each choice of terms from its largest and least values, one must be a free flight's."""
        place, parts = node.place, self._monotony.parts(excess)
        extremes = [part for slope, part in parts if is_extreme(slope, part) and isinstance(part, Aggregate)]
        if not extremes:
            return node
        applies = [negated(self._reads([part], frozen=False)) for _, part in parts if part not in extremes]
        held = []
        for each in extremes:
            tests = [self._reads(children(each), frozen=False), *joined_by("and", each.condition)]
            free = replace(each, condition=all_of(place, tests))
            held.append(any_of(place, [negated(is_present(free)), substituted(node, each, free)]))
        return Apply(
            place, "if", (all_of(place, [*applies, *map(is_present, extremes)]), all_of(place, held), node)
        )


def _without(node: Node, is_absent: Callable[[Sequence[Node]], Node]) -> Node:
    """As if some of its terms were not there."""
    place = node.place
    if not node.decides:
        return node
    if is_term(node):
        return Apply(place, "if", (is_absent([node]), Constant(place, 0), node))
    if not isinstance(node, Aggregate):
        return rebuilt(node, lambda each: _without(each, is_absent))
    parts = [*joined_by("and", node.condition), node.body]
    plain = [each for each in parts if not each.ranges_over_decisions]
    *tests, body = (each if each in plain else _without(each, is_absent) for each in parts)
    present = [negated(is_absent(plain))] if plain else []
    return replace(node, condition=all_of(place, [*present, *tests]), body=body)
