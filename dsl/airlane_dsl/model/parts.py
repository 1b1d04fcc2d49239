"""A scenario with only some of its flights, or with its expressions changed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar, cast

from airlane_dsl.model.expressions import Node, OfFlight, descendants, rebuilt
from airlane_dsl.model.scenario import Rule, Scenario

AnyNode = TypeVar("AnyNode", bound=Node)


def statements_of(scenario: Scenario) -> list[Node]:
    """The expressions of its rules and costs."""
    return [*(rule.instances for rule in scenario.rules), *(x for cost in scenario.costs for x in cost.parts)]


def expressions_of(scenario: Scenario) -> list[Node]:
    return [*statements_of(scenario), *(each.node for each in scenario.measures), *scenario.minima]


def named_flights(roots: Iterable[Node]) -> set[int]:
    leaves = (each for root in roots for each in descendants(root) if isinstance(each, OfFlight))
    return {leaf.flight for leaf in leaves if isinstance(leaf.flight, int)}


def with_nodes(scenario: Scenario, change: Callable[[Node], Node]) -> Scenario:
    """`change` gets each node of each expression once, from the leaves up, and must keep an aggregate one."""
    copy_of: Callable[[Node], Node] = cache(lambda node: change(rebuilt(node, copy_of)))

    def copy(node: AnyNode) -> AnyNode:
        return cast(AnyNode, copy_of(node))

    def rule(old: Rule) -> Rule:
        return replace(old, instances=copy(old.instances))

    costs = (
        replace(x, parts=tuple(map(copy, x.parts)), soft=x.soft and rule(x.soft)) for x in scenario.costs
    )
    geometry = scenario.geometry
    return replace(
        scenario,
        separation=scenario.separation and copy(scenario.separation),
        geometry=geometry and replace(geometry, minima=geometry.minima.changed(copy)),
        rules=tuple(map(rule, scenario.rules)),
        costs=tuple(costs),
        measures=tuple(each._replace(node=copy(each.node)) for each in scenario.measures),
    )


def with_only(scenario: Scenario, members: Sequence[int]) -> Scenario:
    """The members must include each flight that an expression names."""
    position = {flight: at for at, flight in enumerate(members)}

    def renumbered(node: Node) -> Node:
        is_named = isinstance(node, OfFlight) and isinstance(node.flight, int)
        return replace(node, flight=position[node.flight]) if is_named else node  # type: ignore[attr-defined,call-arg]

    if earlier := scenario.earlier:
        earlier = replace(
            earlier,
            cleared=frozenset(position[each] for each in earlier.cleared if each in position),
            **{  # type: ignore[arg-type]
                name: {position[at]: value for at, value in getattr(earlier, name).items() if at in position}
                for name in ("assignments", "legs_fixed", "refiled")
            },
        )
    flights = tuple(scenario.flights[each] for each in members)
    return replace(with_nodes(scenario, renumbered), flights=flights, earlier=earlier)
