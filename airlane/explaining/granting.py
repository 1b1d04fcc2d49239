"""Evaluates rules and costs with one flight at its request, working out again only the terms that read it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

from airlane_dsl.checking.evaluation import REDUCTIONS, Bindings, Closure, Evaluator
from airlane_dsl.model.expressions import (
    Aggregate,
    Decision,
    Loop,
    Node,
    Passage,
    Presence,
    children,
    descendants,
)
from airlane_dsl.model.scenario import Scenario


class OneGranted(Evaluator):
    """Reads one flight's decisions from `granted`, and those of the others from `now`."""

    def __init__(self, scenario: Scenario, now: Evaluator, granted: Evaluator) -> None:
        super().__init__(scenario.flights, values=now._values)
        self._now, self._granted, self._index = now, granted, -1
        self._known: dict[tuple[Any, ...], Any] = {}
        self._term = cache(lambda node: replace(node, loops=()))
        self._nests = cache(_nests)

    def granting(self, index: int) -> "OneGranted":
        if index != self._index:
            self._index, self._dropped = index, self._now._dropped - {index}
            self._known.clear()
        return self

    def broken(self, instances: Aggregate) -> Iterator[Bindings]:
        """But for those that are not about the flight, and that the schedule breaks already."""
        term = self._term(instances)
        holds, held = self.closure(instances.body), self._now.closure(term)
        everything = self._reads_in_every_term(instances, {})
        for bindings in self.terms(instances, {}) if everything else self._own_terms(self, instances, {}):
            if not holds(bindings) and (self._is_about_it(term, bindings) or held(bindings)):
                yield bindings

    def _compile(self, node: Node) -> Closure:
        if not node.decides:
            return self._now.closure(node)
        if isinstance(node, Decision | Passage | Presence):
            flight: Any = node.flight
            now, granted = self._now.closure(node), self._granted.closure(node)
            return lambda bound: (granted if bound.get(flight, flight) == self._index else now)(bound)
        return super()._compile(node)

    def _aggregate(self, node: Aggregate) -> Closure:
        body, old_body, old_value = self.closure(node.body), *map(self._now.closure, (node.body, node))
        reduce, outer = REDUCTIONS[node.reduction], sorted(node.variables)
        rankings: dict[tuple[Any, ...], list[Any]] = {}

        def value(bindings: Bindings, key: tuple[Any, ...]) -> Any:
            if self._reads_in_every_term(node, bindings):
                return reduce(map(body, self.terms(node, bindings)))
            old = list(map(old_body, self._own_terms(self._now, node, bindings)))
            new = list(map(body, self._own_terms(self, node, bindings)))
            if old == new:
                return old_value(bindings)
            if node.reduction == "sum":
                return old_value(bindings) - sum(old) + sum(new)
            if key not in rankings:
                terms = map(old_body, self._now.terms(node, bindings))
                rankings[key] = sorted(terms, reverse=node.reduction in ("max", "any"))
            # The extreme of the other flights' terms is among these.
            return reduce(chain(Counter(rankings[key][: len(old) + 1]) - Counter(old), new))

        def aggregate(bindings: Bindings) -> Any:
            key = (node, *[bindings[name] for name in outer])
            if key not in self._known:
                self._known[key] = value(bindings, key)
            return self._known[key]

        return aggregate

    def _reads_in_every_term(self, node: Aggregate, bindings: Bindings) -> bool:
        return self._nests(node) or self._is_about_it(node, bindings)

    def _is_about_it(self, node: Node, bindings: Mapping[Any, Any]) -> bool:
        return any(bindings.get(each, each) == self._index for each in node.deciders)

    def _own_terms(self, evaluator: Evaluator, node: Aggregate, bindings: Bindings) -> Iterator[Bindings]:
        """Those in which a variable stands for the flight, as that evaluator has them."""
        term = self._term(node)
        return (found for own in self._naming(node.loops, bindings) for found in evaluator.terms(term, own))

    def _naming(self, loops: Sequence[Loop], bindings: Bindings) -> Iterator[Bindings]:
        if not _over_flights(loops):
            return
        (loop, *rest), index = loops, self._index
        each: Iterator[object] = self.bindings([loop], bindings)
        if not (loop.named or _over_flights(rest)):
            others = (at for at in range(len(self._flights)) if at != index)
            sets = (sorted((index, at)) for at in others) if loop.domain == "pairs" else [[index]]
            each = (bindings.update(zip(loop.variables, own, strict=True)) for own in sets)
        for _ in each:
            is_named = _over_flights([loop]) and index in map(bindings.get, loop.variables)
            yield from self.bindings(rest, bindings) if is_named else self._naming(rest, bindings)


def _over_flights(loops: Sequence[Loop]) -> bool:
    return any(isinstance(loop.domain, str) for loop in loops)


def _nests(node: Aggregate) -> bool:
    """Whether its terms hold an aggregate over the decisions of flights."""
    below = (each for child in children(node) for each in descendants(child))
    return any(isinstance(each, Aggregate) and each.decides and _over_flights(each.loops) for each in below)
