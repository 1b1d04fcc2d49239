"""Aggregates whose terms are not those meant: a flight that is paired with itself, and a `min` of nothing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

from airlane.warning.nodes import roots, title
from airlane_dsl.checking.checker import evaluator_of
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import Message, ScenarioError, warning
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Loop,
    Node,
    all_of,
    children,
    descendants,
    joined_by,
)
from airlane_dsl.model.scenario import Cost, Rule, Scenario

#: How many bindings of the loops are tried.
_TRIED = 500


class _Site(NamedTuple):
    """An aggregate, with what stands around it."""

    node: Aggregate
    parent: Node | None
    loops: tuple[Loop, ...]
    conditions: tuple[Node, ...]


def _sites(statement: Rule | Cost) -> Iterator[_Site]:
    seen: set[Node] = set()
    pending: list[tuple[Node, Node | None, tuple[Loop, ...], tuple[Node, ...]]]
    pending = [(root, None, (), ()) for root in roots(statement)]
    while pending:
        node, parent, loops, conditions = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        if isinstance(node, Aggregate):
            yield _Site(node, parent, loops, conditions)
            loops, conditions = (*loops, *node.loops), (*conditions, *_on_data(node.condition))
        pending += [(child, node, loops, conditions) for child in children(node)]


def _on_data(condition: Node | None) -> list[Node]:
    return [each for each in joined_by("and", condition) if not each.decides]


class Terms:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @cached_property
    def _requests(self) -> Evaluator:
        flights = self._scenario.flights
        return evaluator_of(self._scenario, [each.path_of().at(each.time) for each in flights])

    def warning(self, statement: Rule | Cost) -> Message | None:
        for site in _sites(statement):
            with suppress(ScenarioError):
                if found := self._paired_with_itself(statement, site) or self._empty_min(statement, site):
                    return found
        return None

    def _paired_with_itself(self, statement: Rule | Cost, site: _Site) -> Message | None:
        node, every = site.node, (*site.loops, *site.node.loops)
        read = {flight for part in children(node) for flight in part.deciders}
        over_flights = [x for x in every if x.domain == "flights" and not x.named and x.variables[0] in read]
        for first, second in combinations(over_flights, 2) if not node.reads_vars else ():
            # A count around each flight may be meant to count that flight too, unless it must be 0.
            may_count_itself = (
                node.reduction == "sum" and first not in node.loops and not _tests_for_none(site)
            )
            if second not in node.loops or node.reduction == "max" or may_count_itself:
                continue
            (f,), (g,) = first.variables, second.variables
            itself = replace(second, named=Attribute(node.place, f, "name"))
            loops = tuple(itself if each is second else each for each in every)
            tests = all_of(node.place, [*site.conditions, *joined_by("and", node.condition)])
            body, applies = self._requests.closure(node.body), self._requests.closure(tests)
            for bindings in filter(applies, islice(self._requests.bindings(loops, {}), _TRIED)):
                # False breaks an all, and 0 decides a min. Anything else decides an any, or adds to a sum.
                if bool(body(bindings)) != (node.reduction in ("all", "min")):
                    name = self._scenario.flights[bindings[f]].name
                    f, g = (each.partition("#")[0] for each in (f, g))
                    cause = (
                        f"{title(statement)} also pairs each flight with itself: {f} and {g} are both {name}"
                    )
                    hint = (
                        f"add: where {f} != {g}   or, for each two flights once, write: for {f}, {g} in pairs"
                    )
                    return warning("self-pair", node.place, cause, hint)
        return None

    def _empty_min(self, statement: Rule | Cost, site: _Site) -> Message | None:
        node = site.node
        if (
            node.reduction != "min"
            or node.condition is None
            or _is_in_spread(statement, site)
            or _is_guarded(statement)
        ):
            return None
        if not (node.condition.decides or self._has_no_term(site)):
            return None
        cause = f"in {title(statement)}, this min may have no term, and is then 0"
        hint = "for a limit on every term, write all(x >= ... for ...); or guard it: any(...) implies ..."
        return warning("empty-min", node.place, cause, hint)

    def _has_no_term(self, site: _Site) -> bool:
        applies = self._requests.closure(all_of(site.node.place, site.conditions))
        outer = filter(applies, islice(self._requests.bindings(site.loops, {}), _TRIED // 10))
        return any(next(self._requests.terms(site.node, dict(each)), None) is None for each in outer)


def _beside(site: _Site, operators: Sequence[str]) -> Node | None:
    """The other operand, if the aggregate stands in one of these operations."""
    parent = site.parent
    if isinstance(parent, Apply) and parent.operator in operators and len(parent.operands) == 2:
        return parent.operands[parent.operands[0] is site.node]
    return None


def _tests_for_none(site: _Site) -> bool:
    other = _beside(site, ("==", "<=", ">=", "<", ">"))
    is_strict = isinstance(site.parent, Apply) and site.parent.operator == "<"
    return isinstance(other, Constant) and other.value == int(is_strict)


def _is_in_spread(statement: Rule | Cost, site: _Site) -> bool:
    """`max(...) - min(...)` of no terms is 0, as it should be."""
    is_subtracted = isinstance(site.parent, Apply) and site.parent.operator in ("-", "neg")
    return is_subtracted and any(each.node.reduction == "max" for each in _sites(statement))


def _is_guarded(statement: Rule | Cost) -> bool:
    """Whether it asks if there are terms, as in `any(...) implies ...`."""
    tests = (part for root in roots(statement) for node in descendants(root) for part in _guards(node))
    return any(
        isinstance(each, Aggregate) and each.reduction in ("any", "sum", "all")
        for test in tests
        for each in descendants(test)
    )


def _guards(node: Node) -> Sequence[Node]:
    if isinstance(node, Aggregate):
        return joined_by("and", node.condition)
    if isinstance(node, Apply) and node.operator in ("implies", "if", "or", "and"):
        return node.operands[: 1 if node.operator in ("implies", "if") else None]
    return ()
