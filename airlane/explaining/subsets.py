"""The scenario in which only some flights must fly, and only some rules hold."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from airlane_dsl.model.expressions import Aggregate, children, descendants
from airlane_dsl.model.monotony import Monotony
from airlane_dsl.model.parts import named_flights, with_only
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
        self._named = [named_flights([rule.instances]) for rule in scenario.rules]
        self._named_always = named_flights(scenario.minima)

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
        kept = tuple(whole.rules[rule] for rule in rules)
        part = with_only(replace(whole, rules=kept, costs=(), measures=(), objectives=()), members)
        served = (x if at in required else _optional(x) for at, x in zip(members, part.flights, strict=True))
        return Subset(replace(part, flights=tuple(served)), members)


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


def _is_hereditary(scenario: Scenario, rule: Rule) -> bool:
    aggregates = [node for node in descendants(rule.instances) if isinstance(node, Aggregate)]
    slope = Monotony(scenario.flights, rule.instances).slope(rule.instances, of_lone_terms=False)
    return all(map(_forgets_dropped_flights, aggregates)) and slope in (0, -1)


def _forgets_dropped_flights(node: Aggregate) -> bool:
    """A term that reads only a flight's data stays when the flight is dropped."""
    flying = {flight for part in children(node) for flight in part.flying}
    return all(flying.issuperset(loop.variables) for loop in node.loops if isinstance(loop.domain, str))
