"""The scenario in which only some flights must fly, and only some rules hold."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from airlane_dsl.model.expressions import (
    Aggregate,
    Node,
    OfFlight,
    children,
    descendants,
    rebuilt,
)
from airlane_dsl.model.monotony import Monotony
from airlane_dsl.model.scenario import Flight, Rule, Scenario


@dataclass(frozen=True)
class Subset:
    scenario: Scenario
    #: For each of its flights, the index in the whole scenario.
    members: Sequence[int]

    def positions(self, flights: Iterable[int]) -> list[int]:
        position = {flight: at for at, flight in enumerate(self.members)}
        return [position[flight] for flight in flights]


class Subsets:
    """Flights are indices into the whole scenario's, and so are rules."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._frozen = scenario.frozen
        self.must_fly = must_fly_in(scenario)
        self._hereditary = [_is_hereditary(scenario, rule) for rule in scenario.rules]
        self._named = [_named_flights(rule.instances) for rule in scenario.rules]
        self._named_always = {flight for node in scenario.minima for flight in _named_flights(node)}

    def hereditary(self, rules: Iterable[int]) -> list[int]:
        """Those that still hold when any flights are taken out of a schedule and out of the scenario."""
        return [rule for rule in rules if self._hereditary[rule]]

    def serving(self, flights: Collection[int], rules: Sequence[int]) -> Subset:
        """It has a schedule exactly if the flights can be served while any others may be left out."""
        whole, required = self.scenario, set(flights)
        members: Sequence[int] = range(len(whole.flights))
        if self.hereditary(rules) == list(rules):
            members = sorted(
                required.union(self._named_always, self._frozen, *(self._named[rule] for rule in rules))
            )
        position = {flight: at for at, flight in enumerate(members)}
        renumbered = partial(_renumbered, position=position)
        kept = [whole.rules[rule] for rule in rules]
        part = replace(
            whole,
            flights=tuple(
                whole.flights[i] if i in required else _optional(whole.flights[i]) for i in members
            ),
            separation=whole.separation and renumbered(whole.separation),
            rules=tuple(_renumbered_rule(rule, position) for rule in kept),
            costs=(),
            objectives=(),
            earlier=whole.earlier
            and replace(
                whole.earlier,
                assignments={
                    position[i]: got for i, got in whole.earlier.assignments.items() if i in position
                },
                legs_fixed={position[i]: x for i, x in whole.earlier.legs_fixed.items() if i in position},
            ),
            geometry=whole.geometry
            and replace(whole.geometry, minima=whole.geometry.minima.changed(renumbered)),
        )
        return Subset(part, members)


def must_fly_in(scenario: Scenario) -> list[int]:
    """A frozen flight is part of the airspace: it is in every subset, and in no conflict."""
    return [
        at
        for at, each in enumerate(scenario.flights)
        if (each.drop_cost is None and at not in scenario.frozen) or at in scenario.under_way
    ]


def _optional(flight: Flight) -> Flight:
    # Staying out is its cheapest option, so it flies only where a rule needs it.
    return replace(flight, drop_cost=-1)


def _named_flights(node: Node) -> set[int]:
    leaves = (each for each in descendants(node) if isinstance(each, OfFlight))
    return {leaf.flight for leaf in leaves if isinstance(leaf.flight, int)}


def _renumbered_rule(rule: Rule, position: Mapping[int, int]) -> Rule:
    instances = _renumbered(rule.instances, position)
    assert isinstance(instances, Aggregate)
    return replace(rule, instances=instances)


def _renumbered(root: Node, position: Mapping[int, int]) -> Node:
    @cache
    def copy(node: Node) -> Node:
        node = rebuilt(node, copy)
        is_named = isinstance(node, OfFlight) and isinstance(node.flight, int)
        return replace(node, flight=position[node.flight]) if is_named else node  # type: ignore[attr-defined,call-arg]

    return copy(root)


def _is_hereditary(scenario: Scenario, rule: Rule) -> bool:
    aggregates = [node for node in descendants(rule.instances) if isinstance(node, Aggregate)]
    slope = Monotony(scenario.flights, rule.instances).slope(rule.instances, of_lone_terms=False)
    return all(map(_forgets_dropped_flights, aggregates)) and slope in (0, -1)


def _forgets_dropped_flights(node: Aggregate) -> bool:
    """A term that reads only a flight's data stays when the flight is dropped."""
    flying = {flight for part in children(node) for flight in part.flying}
    return all(flying.issuperset(loop.variables) for loop in node.loops if isinstance(loop.domain, str))
