"""Evaluates an expression for many flights, paths and times at once."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations, product
from typing import Any

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.expressions.bindings import (
    Batch,
    Bindings,
    Context,
    first_in_use,
    in_use,
    single_value,
)
from airlane_compiler.expressions.operators import apply, choose, power, reciprocal, truth
from airlane_compiler.mip import Flags, Ints
from airlane_dsl import limits
from airlane_dsl.messages import ScenarioError, fault
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    FlightRef,
    Lookup,
    Loop,
    Node,
    Passage,
    Presence,
    Value,
    Variable,
)
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import figure, missing_entry


class ArrayEvaluator:
    """Every value is an `Exact`: truth is 1 or 0, and a text is its number in `texts`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.everyone = np.arange(len(scenario.flights))
        self.texts: dict[str, int] = {}
        self._columns: dict[str, tuple[Exact, Flags]] = {}
        self._constants: dict[Value, Exact] = {}
        self._aggregates: dict[tuple[Any, ...], Exact] = {}

    def value(self, node: Node, context: Context) -> Exact:
        match node:
            case Constant():
                return self._constant(node.value)
            case Variable():
                bound = context.bindings[node.name]
                return bound if isinstance(bound, Exact) else self._constant(bound)
            case Attribute():
                return self._attribute(node, context)
            case Decision():
                batch = context.bindings[node.flight]
                table: Exact = batch.block.decision(node.name)
                return table if len(table.numerators) == 1 else table[batch.rows]
            case Passage():
                return self._passage(node, context)
            case Presence():
                return self._presence(node, context)
            case Lookup():
                known = single_value(self.scenario, node, context.bindings)
                return self._lookup(node, context) if known is None else self._constant(known)
            case Aggregate():
                return self._aggregate(node, context)
        assert isinstance(node, Apply)
        if node.operator in ("and", "or", "implies"):
            return Exact.whole(self._logic(node, context))
        if node.operator == "if":
            return self._choice(node, context)
        return self._strict(node, [self.value(operand, context) for operand in node.operands], context)

    def holds(self, node: Node | None, context: Context) -> Flags:
        return np.ones(1, bool) if node is None else truth(self.value(node, context))

    def bindings_of(
        self, loops: Sequence[Loop], outer: Bindings | None = None
    ) -> Iterator[dict[FlightRef, Any]]:
        """`outer` binds what the names of flights read besides these loops."""
        free, named = [loop for loop in loops if not loop.named], [loop for loop in loops if loop.named]
        names = [name for loop in free for name in loop.variables]
        for parts in product(*map(self._domain, free)):
            bindings: dict[FlightRef, Any] = dict(
                zip(names, (value for part in parts for value in part), strict=True)
            )
            for loop in named:
                if (flight := self._flight_named(loop, {**(outer or {}), **bindings})) is None:
                    break
                bindings[loop.variables[0]] = flight
            else:
                yield bindings

    def last_as_array(self, loops: Sequence[Loop]) -> Iterator[tuple[dict[FlightRef, Any], str, Ints]]:
        """Each binding of all but the last variable, which is a flight's; with that, and its flights."""
        *leading, name = loops[-1].variables
        firsts = (Loop((each,), "flights") for each in leading)
        for outer in self.bindings_of([*loops[:-1], *firsts]):
            if len(flights := self.everyone[outer[leading[0]] + 1 if leading else 0 :]):
                yield outer, name, flights

    def binding_columns(self, loops: Sequence[Loop]) -> dict[FlightRef, list[Any]]:
        """All bindings at once: the values of each variable."""
        rows = list(self.bindings_of(loops))
        return {name: [row[name] for row in rows] for loop in loops for name in loop.variables}

    @cached_property
    def _indices(self) -> dict[Value, int]:
        return {flight.name: index for index, flight in enumerate(self.scenario.flights)}

    def _flight_named(self, loop: Loop, bindings: Bindings) -> int | None:
        assert loop.named is not None
        if (name := single_value(self.scenario, loop.named, bindings)) is None:
            value = self.value(loop.named, Context(bindings))
            if value.numerators.size > 1:
                hint = "name the flight from the variables of one aggregate"
                raise fault(loop.named.place, "this flight depends on both an inner and an outer loop", hint)
            name = list(self.texts)[int(value.item())] if self.texts else ""
        return self._indices.get(name)

    def _domain(self, loop: Loop) -> Iterator[tuple[Any, ...]]:
        if isinstance(loop.domain, str):
            return combinations(range(len(self.everyone)), len(loop.variables))
        return ((value,) for value in loop.domain)

    def _number(self, value: Value) -> int | Fraction:
        return self.texts.setdefault(value, len(self.texts)) if isinstance(value, str) else value

    def _constant(self, value: Value) -> Exact:
        if value not in self._constants:
            self._constants[value] = Exact.of([self._number(value)])
        return self._constants[value]

    def column(self, name: str) -> tuple[Exact, Flags]:
        """An attribute of every flight, and which flights lack it."""
        if name not in self._columns:
            data = [flight.data for flight in self.scenario.flights]
            values = Exact.of([self._number(each.get(name, 0)) for each in data])
            self._columns[name] = values, np.array([name not in each for each in data], bool)
        return self._columns[name]

    def _flights(self, reference: FlightRef, context: Context) -> Ints:
        bound = context.bindings.get(reference, reference)
        return bound.flights if isinstance(bound, Batch) else np.array([bound])

    def _attribute(self, node: Attribute, context: Context) -> Exact:
        values, lacking = self.column(node.name)
        flights = self._flights(node.flight, context)
        if (found := first_in_use(lacking[flights], context, flights)) is not None:
            flight = self.scenario.flights[found]
            where = f"{flight.place.file}:{flight.place.line}"
            hint = f"give it one at {where}, or add a line: default {node.name} ..."
            raise fault(node.place, f"flight {flight.name} has no {node.name}", hint)
        return values[flights]

    def _passage(self, node: Passage, context: Context) -> Exact:
        batch, meridians = context.bindings[node.flight], self.value(node.meridian, context)
        result = self._constant(0)
        for numerator in np.unique(meridians.numerators).tolist():
            meridian, here = value_of(numerator, meridians), meridians.numerators == numerator
            crosses = batch.block.passage("crosses", meridian)[batch.rows]
            missing = here & ~truth(crosses) & (node.name != "crosses")
            if (found := first_in_use(missing, context, batch.flights)) is not None:
                where = f"{figure(max(meridian, -meridian))}{'W' if meridian < 0 else 'E'}"
                cause = f"flight {self.scenario.flights[found].name} does not cross {where}"
                raise fault(node.place, cause, f"test that first, with crosses(f, {where})")
            value = (
                crosses if node.name == "crosses" else batch.block.passage(node.name, meridian)[batch.rows]
            )
            result = choose(here, value, result)
        return result

    def _presence(self, node: Presence, context: Context) -> Exact:
        batch, areas = context.bindings[node.flight], self.value(node.area, context).numerators
        span, result = [self.value(each, context) for each in node.span], self._constant(0)
        for position, area in enumerate(np.unique(areas).tolist()):
            value = batch.block.presence(node, area, span, batch.rows)
            result = choose(areas == area, value, result) if position else value
        return result

    def _logic(self, node: Apply, context: Context) -> Flags:
        # Each of the three is a conjunction, with some operands and the result negated.
        # Masks of one shape are joined first, as paths and times are far fewer than their combinations.
        masks: dict[tuple[int, ...], Flags] = {}
        for position, operand in enumerate(node.operands):
            holds = self.holds(operand, Context(context.bindings, (*context.guards, *masks.values())))
            goes_on = node.operator == "and" or (node.operator == "implies" and position == 0)
            masks[holds.shape] = masks.get(holds.shape, True) & (holds if goes_on else ~holds)
            if not masks[holds.shape].any():
                return np.full(1, node.operator != "and")
        undecided = reduce(operator.and_, masks.values())
        return np.asarray(undecided if node.operator == "and" else ~undecided)

    def _choice(self, node: Apply, context: Context) -> Exact:
        condition, then, otherwise = node.operands
        holds = self.holds(condition, context)
        if holds.all() or not holds.any():
            return self.value(then if holds.all() else otherwise, context)
        return choose(
            holds, self.value(then, context.within(holds)), self.value(otherwise, context.within(~holds))
        )

    def _strict(self, node: Apply, values: list[Exact], context: Context) -> Exact:
        if node.operator == "/":
            return values[0] * self._pointwise(node, reciprocal, values[1:], context)
        if node.operator == "^":
            return self._pointwise(node, power, values, context)
        return apply(node.operator, values)

    def _lookup(self, node: Lookup, context: Context) -> Exact:
        keys = [self.value(key, context) for key in node.keys]
        words = list(self.texts)
        is_text = [self._is_text(key, context) for key in node.keys]

        def entry(*numbers: Any) -> Value:
            key = tuple(words[each] if text else each for each, text in zip(numbers, is_text, strict=True))
            if (found := node.entries.get(key, node.default)) is None:
                raise BadValue(missing_entry(node.table, key))
            return found

        return self._pointwise(node, entry, keys, context) if words or not any(is_text) else self._constant(0)

    def _is_text(self, node: Node, context: Context) -> bool:
        match node:
            case Constant():
                return isinstance(node.value, str)
            case Variable():
                return isinstance(context.bindings[node.name], str)
            case Attribute():
                found = (
                    flight.data[node.name] for flight in self.scenario.flights if node.name in flight.data
                )
                return isinstance(next(found, None), str)
            case Lookup():
                return isinstance(next(iter(node.entries.values()), node.default), str)
            case Apply(operator="if"):
                return self._is_text(node.operands[1], context)
        return False

    def _pointwise(
        self, node: Node, function: Callable[..., Value], values: list[Exact], context: Context
    ) -> Exact:
        """Calls the function once for each distinct combination of the values that is really used."""
        distinct, codes = [], np.zeros(1, np.int64)
        for value in values:
            numerators, inverse = np.unique(value.numerators, return_inverse=True)
            distinct.append([value_of(each, value) for each in numerators.tolist()])
            codes = codes * len(numerators) + inverse.reshape(value.numerators.shape)
        used = in_use(codes.shape, context)
        present = np.unique(codes[used])
        positions = np.unravel_index(present, [len(each) for each in distinct])
        results = []
        for code, *indices in zip(present.tolist(), *(each.tolist() for each in positions), strict=True):
            try:
                results.append(self._number(function(*map(operator.getitem, distinct, indices))))
            except BadValue as bad:
                raise self._fault(node, bad, codes == code, context) from None
        if _too_long(results):
            raise limits.exceeded(
                node.place, "the exact result is too long", limits.MAX_DIGITS, "digits", "round it"
            )
        return Exact.of([*results, 0])[np.where(used, np.searchsorted(present, codes), len(results))]

    def _fault(self, node: Node, bad: BadValue, where: Flags, context: Context) -> ScenarioError:
        batches = [each for each in context.bindings.values() if isinstance(each, Batch)]
        flights = dict.fromkeys(first_in_use(where, context, batch.flights) for batch in batches)
        names = [self.scenario.flights[each].name for each in flights if each is not None]
        return fault(node.place, bad.cause + (f" (for {' and '.join(names)})" if names else ""), bad.hint)

    def _aggregate(self, node: Aggregate, context: Context) -> Exact:
        names: list[FlightRef] = [*sorted(node.variables)]
        outer = [context.bindings[name] for name in names]
        if node.decides or any(isinstance(each, Batch | Exact) for each in outer):
            return self._term_by_term(node, context)
        if not in_use((1,), context).any():
            return self._constant(0)
        key = (node, *outer)
        if key not in self._aggregates:
            self._aggregates[key] = self._at_once(node, Context(dict(zip(names, outer, strict=True))))
        return self._aggregates[key]

    def _at_once(self, node: Aggregate, context: Context) -> Exact:
        """An aggregate of data that is one number: its last loop over flights runs as an array."""
        last = node.loops[-1] if node.loops else None
        if last is None or not isinstance(last.domain, str) or last.named:
            return self._term_by_term(node, context)
        terms: list[int | Fraction] = []
        for bindings, name, flights in self.last_as_array(node.loops):
            inner = context.binding({**bindings, name: Batch(flights)})
            kept = np.broadcast_to(self.holds(node.condition, inner), flights.shape)
            if kept.any():
                body = self.value(node.body, inner.within(kept))
                body = replace(body, numerators=np.broadcast_to(body.numerators, kept.shape)[kept])
                best = np.argmin if node.reduction in ("min", "all") else np.argmax
                terms.append(
                    body.total() if node.reduction == "sum" else body.item(int(best(body.numerators)))
                )
        if node.reduction == "sum":
            return Exact.of([sum(terms)])
        return Exact.of(
            [(min if node.reduction in ("min", "all") else max)(terms, default=node.reduction == "all")]
        )

    def _term_by_term(self, node: Aggregate, context: Context) -> Exact:
        result, seen = self._constant(node.reduction == "all"), np.zeros(1, bool)
        for bindings in self.bindings_of(node.loops, context.bindings):
            inner = context.binding(bindings)
            kept = self.holds(node.condition, inner)
            if not kept.any():
                continue
            term = self.value(node.body, inner.within(kept))
            if node.reduction == "sum":
                result = result + term.only(kept)
            else:
                extreme = apply("min" if node.reduction in ("min", "all") else "max", [result, term])
                result, seen = choose(kept, choose(seen, extreme, term), result), seen | kept
                result = replace(result, size=int(np.abs(result.numerators).max()))
        return result


def value_of(numerator: int, array: Exact) -> int | Fraction:
    return numerator if array.denominator == 1 else Fraction(numerator, array.denominator)


def _too_long(numbers: list[int | Fraction]) -> bool:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = math.lcm(common, denominator)
        if common.bit_length() > 10 * limits.MAX_DIGITS // 3:
            return True
    return False
