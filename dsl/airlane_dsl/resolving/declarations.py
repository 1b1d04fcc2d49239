"""What `table`, `rows` and `var` declare. Each is made the first time that it is needed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from airlane_dsl import limits
from airlane_dsl.messages import Place, already_reported, fault
from airlane_dsl.model.expressions import (
    Attribute,
    Constant,
    Node,
    Value,
    VarValue,
    children,
    loops_over_flights,
)
from airlane_dsl.model.scenario import Var
from airlane_dsl.resolving import units
from airlane_dsl.resolving.loops import TOP, Loops, Resolving
from airlane_dsl.resolving.operations import lower_end_first
from airlane_dsl.resolving.terms import Term
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import clock, figure, shown

if TYPE_CHECKING:
    from airlane_dsl.resolving.tables import RowTable, Table


class VarFamily:
    """The decisions of one statement: one for each binding of its indices."""

    def __init__(self, statement: Syntax, resolver: Resolving, loops: Loops, declared: list[Var]) -> None:
        """Adds them to `declared`."""
        name, *indices, domain = statement.children
        self._name, self._terms, world = name.text, resolver.terms, resolver.world
        place, self._is_bool = statement.place, domain.kind == "bool"
        span = domain.children[0] if domain.kind == "real" else domain
        with world.faults.all_or_nothing():
            head = loops.head(place, indices[0].children if indices else (), TOP)
            if len(span.children) == 3:
                hint = "count in steps, and multiply where it is read"
                raise fault(span.children[2].place, "a var takes no step", hint)
            ends = [resolver.resolve(each, head.scope) for each in span.children]
            bounds = [self._terms.number(each) for each in ends] or [Constant(place, 0), Constant(place, 1)]
        self._unit = next((each.unit for each in ends if each.unit), "")
        self._models = head.variables
        every = loops.closed(place, "sum", head, self._terms.apply(place, "+", *bounds))
        if every.decides or every.variables:
            raise fault(place, f"the indices and bounds of {self._name} may read only data")
        loops.check_size(every, limits.MAX_RULE_INSTANCES, f"{self._name} has too many indices")
        if any(map(loops_over_flights, children(every))):
            world.note_fixed(every)
        self._entries: dict[tuple[Value, ...], Value] = {}
        evaluator = world.evaluator(place)
        for bindings in evaluator.terms(every, {}):
            key = tuple(evaluator.closure(each.node)(bindings) for each in self._models)
            if key in self._entries:
                continue
            low, high = (evaluator.closure(each)(bindings) for each in bounds)
            label = self._name + (f"[{','.join(map(self._spelled, self._models, key))}]" if indices else "")
            if domain.kind == "real":
                var = Var(label, place, "real", low, high)
            else:
                var = Var(
                    label, place, "bool" if self._is_bool else "whole", math.ceil(low), math.floor(high)
                )
            if var.low > var.high:
                cause = f"{label} has no {'whole ' * (low <= high)}value from {figure(low)} to {figure(high)}"
                hint = "for fractions, write real before the range" if low <= high else lower_end_first(span)
                raise fault(span.place, cause, hint)
            self._entries[key] = len(declared)
            declared.append(var)
            limits.MAX_VARS.check(len(declared), place)

    def _spelled(self, model: Term, value: Value) -> str:
        airspace = self._terms.world.airspace
        if model.kind == "track" and airspace:
            return next((track.name for track in airspace.tracks if track.number == value), shown(value))
        if isinstance(value, str):
            return value
        return clock(value) if model.unit == "time" else shown(value)

    def read(self, place: Place, keys: Sequence[Term]) -> Term:
        count = len(self._models)
        if len(keys) != count:
            takes = {0: "no index", 1: "one index"}.get(count, f"{count} indices")
            example = self._name + f"[{', '.join(['...'] * count)}]" * bool(count)
            raise fault(place, f"{self._name} takes {takes}, but has {len(keys)}", f"write {example}")
        index = self._terms.lookup(
            place, f"var {self._name}", self._entries, *map(self._key, self._models, keys)
        )
        node = self._terms.measured(VarValue(place, index, self._is_bool))
        return Term("truth" if self._is_bool else "number", node, place, unit=self._unit)

    def _key(self, model: Term, key: Term) -> Node:
        """The key as a value of the same kind as the index's."""
        terms = self._terms
        if key.kind == "faulty":
            raise already_reported()
        if model.kind == "flight":
            return Attribute(key.place, terms.flight(key), "name")
        if model.kind in ("track", "number"):
            return terms.number(terms.as_level(units.beside(terms, key, model), model))
        if model.kind == "text" and key.kind == "track" and key.word:
            return Constant(key.place, terms.world.spelling(key.word))
        if model.kind not in (key.kind, "any") and (model.kind, key.kind) != ("text", "flight"):
            raise terms.mismatch(key, model.kind)
        if key.table != model.table:
            raise fault(key.place, f"expected a row of {model.table}, but this is one of {key.table}")
        return key.node


class Declared:
    def __init__(self, resolver: Resolving, loops: Loops) -> None:
        self._resolver, self._loops = resolver, loops
        self.vars: list[Var] = []
        #: None for one that has an error.
        self._made: dict[Syntax, Table | VarFamily | RowTable | None] = {}
        self._making: list[Syntax] = []

    def indexed(self, statement: Syntax) -> Table | VarFamily:
        return cast("Table | VarFamily", self.of(statement))

    def rows(self, statement: Syntax) -> RowTable:
        return cast("RowTable", self.of(statement))

    def of(self, statement: Syntax) -> Table | VarFamily | RowTable:
        if statement in self._making:
            raise fault(statement.place, f"{statement.children[0].text} is defined in terms of itself")
        if statement not in self._made:
            self._made[statement] = None
            self._making.append(statement)
            try:
                self._made[statement] = self._make(statement)
            finally:
                self._making.pop()
        if (made := self._made[statement]) is None:
            raise already_reported()
        return made

    def _make(self, statement: Syntax) -> Table | VarFamily | RowTable:
        if statement.kind != "var":
            from airlane_dsl.resolving.tables import read_table

            return read_table(statement, self._resolver.terms)
        if not self._resolver.world.data_known:
            name = statement.children[0]
            raise fault(name.place, f"{name.text} is a decision, but is read where a fixed value belongs")
        return VarFamily(statement, self._resolver, self._loops, self.vars)
