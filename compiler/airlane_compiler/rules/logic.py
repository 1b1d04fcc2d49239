"""Builds truths from others."""

from collections.abc import Sequence
from dataclasses import replace

from airlane_dsl.messages import Place
from airlane_dsl.model.expressions import Aggregate, Apply, Constant, Node, Operator, joined_by


def negated(node: Node) -> Node:
    if isinstance(node, Apply) and node.operator == "not":
        return node.operands[0]
    return Apply(node.place, "not", (node,))


def all_of(place: Place, parts: Sequence[Node]) -> Node:
    return _joined(place, "and", parts)


def any_of(place: Place, parts: Sequence[Node]) -> Node:
    return _joined(place, "or", parts)


def _joined(place: Place, operator: Operator, parts: Sequence[Node]) -> Node:
    flat = tuple(each for part in parts for each in joined_by(operator, part))
    return (
        Apply(place, operator, flat)
        if len(flat) > 1
        else flat[0]
        if flat
        else Constant(place, operator == "and")
    )


def is_present(node: Aggregate) -> Node:
    """Whether it has a term. Reading the body leaves out those of dropped flights."""
    return replace(node, reduction="any", body=Apply(node.place, "==", (node.body, node.body)))
