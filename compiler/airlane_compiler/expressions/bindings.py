"""What the variables of an expression stand for on arrays, and where its value counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from airlane_compiler.exact import Array, Exact
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_dsl.model.expressions import Attribute, Constant, FlightRef, Lookup, Node, Value, Variable
from airlane_dsl.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Batch:
    """Flights that one variable stands for at once. To read their decisions, they share a block."""

    flights: Ints
    block: OptionBlock | None = None
    rows: Ints | slice | None = None


#: For each loop variable: a value, a flight's index, or a batch. A named flight may have a batch too.
Bindings: TypeAlias = Mapping[FlightRef, Any]


@dataclass(frozen=True)
class Context:
    bindings: Bindings
    #: An error counts only where all of these hold: elsewhere, the value is never used.
    guards: tuple[Flags, ...] = ()

    def within(self, guard: Flags) -> Context:
        return Context(self.bindings, (*self.guards, guard))

    def binding(self, added: Bindings) -> Context:
        return Context({**self.bindings, **added}, self.guards)


def single_value(scenario: Scenario, node: Node, bindings: Bindings) -> Value | None:
    """The value, if it is one that is simply there to be read. That is far quicker than an array."""
    match node:
        case Constant():
            return node.value
        case Variable():
            return None if isinstance(bound := bindings[node.name], Exact) else bound
        case Attribute():
            bound = bindings.get(node.flight, node.flight)
            return None if isinstance(bound, Batch) else scenario.flights[bound].data.get(node.name)
        case Lookup():
            key = tuple([single_value(scenario, each, bindings) for each in node.keys])
            return None if None in key else node.entries.get(key, node.default)  # type: ignore[arg-type]
    return None


def in_use(shape: tuple[int, ...], context: Context) -> Flags:
    """Which entries of an array of this shape the guards let through anywhere."""
    live = reduce(np.logical_and, context.guards, np.ones(shape, bool))
    padded = (1,) * (live.ndim - len(shape)) + shape
    axes = tuple(axis for axis, length in enumerate(padded) if length == 1)
    return np.asarray(live.any(axis=axes, keepdims=True)).reshape(shape)


def first_in_use(where: Flags, context: Context, flights: Array) -> int | None:
    """The first of the flights at which an error really counts."""
    if not where.any():
        return None
    live, flights = np.broadcast_arrays(reduce(np.logical_and, context.guards, where), flights)
    return int(flights[live][0]) if live.any() else None
