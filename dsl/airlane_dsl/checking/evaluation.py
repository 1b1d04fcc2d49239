"""Evaluates expressions exactly. Each node becomes a closure once, and is then run for every binding."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, Protocol, TypeAlias

from airlane_dsl.checking.arithmetic import STRICT
from airlane_dsl.messages import fault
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
    Number,
    OfFlight,
    Passage,
    PassageName,
    Presence,
    Variable,
    VarValue,
    descendants,
)
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import missing_entry, shown

#: The value of each loop variable. A flight is its index.
Bindings: TypeAlias = dict[str, Any]
Closure: TypeAlias = Callable[[Bindings], Any]

REDUCTIONS: dict[str, Callable[[Iterator[Any]], Any]] = {
    "sum": sum,
    "min": lambda terms: min(terms, default=0),
    "max": lambda terms: max(terms, default=0),
    "all": all,
    "any": any,
}


class Routes(Protocol):
    def passage(self, index: int, name: PassageName, meridian: Number) -> Number | None:
        """None if the flight does not cross the meridian."""

    def presence(self, node: Presence, index: int, area: int, span: Sequence[Number]) -> Number: ...


class Evaluator:
    def __init__(
        self,
        flights: Sequence[Flight] = (),
        decisions: Mapping[str, Sequence[Number]] | None = None,
        dropped: frozenset[int] = frozenset(),
        routes: Routes | None = None,
        values: Sequence[Number] = (),
    ) -> None:
        """`decisions` holds, by the decision's name, its value for each flight. `values` are the vars'."""
        self._routes = routes
        self._values = values
        self._flights = flights
        self._decisions = decisions or {}
        self._dropped = dropped
        self._closures: dict[Node, Closure] = {}

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {flight.name: index for index, flight in enumerate(self._flights)}

    def closure(self, node: Node) -> Closure:
        if node not in self._closures:
            self._closures[node] = self._compile(node)
        return self._closures[node]

    def terms(self, node: Aggregate, bindings: Bindings, where: bool = True) -> Iterator[Bindings]:
        """Sets `bindings` for each term in turn. Without `where`, also for those that fail the condition."""
        each = self.bindings(node.loops, bindings)
        if self._dropped:
            flying = node.body.flying | (node.condition.flying if node.condition else frozenset())
            if not self._dropped.isdisjoint(flying):
                return iter(())
            names = [flight for flight in flying if isinstance(flight, str)]
            each = (term for term in each if self._dropped.isdisjoint(map(term.__getitem__, names)))
        return filter(self.closure(node.condition), each) if node.condition and where else each

    def distinct(self, node: Aggregate) -> tuple[Any, ...]:
        """The different values of its terms, in the order in which they first come."""
        return tuple(dict.fromkeys(map(self.closure(node.body), self.terms(node, {}))))

    def bindings(self, loops: Sequence[Loop], bindings: Bindings) -> Iterator[Bindings]:
        if not loops:
            yield bindings
            return
        loop = loops[-1]
        first, second = loop.variables[0], loop.variables[-1]
        everyone = range(len(self._flights))
        for _ in self.bindings(loops[:-1], bindings):
            if loop.named:
                if (index := self._indices.get(self.closure(loop.named)(bindings))) is not None:
                    bindings[first] = index
                    yield bindings
            elif loop.domain == "pairs":
                for bindings[first], bindings[second] in combinations(everyone, 2):
                    yield bindings
            else:
                for bindings[first] in everyone if loop.domain == "flights" else loop.domain:
                    yield bindings

    def _compile(self, node: Node) -> Closure:
        match node:
            case Constant(value=value):
                return lambda _: value
            case Variable(name=name):
                return lambda bindings: bindings[name]
            case Decision():
                return _entry(self._decisions[node.name], node.flight)
            case Passage():
                return self._at_meridian(node)
            case Presence():
                return self._presence(node)
            case VarValue():
                index = self.closure(node.index)
                return lambda bindings: self._values[index(bindings)]
            case Attribute():
                return self._attribute(node)
            case Lookup():
                return self._lookup(node)
            case Aggregate():
                return self._aggregate(node)
        assert isinstance(node, Apply)
        operands = [self.closure(operand) for operand in node.operands]
        if node.operator not in STRICT:
            return _lazy(node.operator, operands)
        return self._fallible(node, *operands) if node.operator in ("/", "^") else _strict(node, operands)

    def _attribute(self, node: Attribute) -> Closure:
        flight_of, name = _entry(self._flights, node.flight), node.name

        def read(bindings: Bindings) -> Any:
            flight = flight_of(bindings)
            try:
                return flight.data[name]
            except KeyError:
                where = f"{flight.place.file}:{flight.place.line}"
                hint = f"give it one at {where}, or add a line: default {name} ..."
                raise fault(node.place, f"flight {flight.name} has no {name}", hint) from None

        return read

    def _at_meridian(self, node: Passage) -> Closure:
        routes, meridian_of = self._routes, self.closure(node.meridian)
        index_of = _entry(range(len(self._flights)), node.flight)
        assert routes is not None

        def read(bindings: Bindings) -> Any:
            index, meridian = index_of(bindings), meridian_of(bindings)
            value = routes.passage(index, node.name, meridian)
            if node.name == "crosses":
                return value is not None
            if value is None:
                where = f"{shown(abs(meridian))}{'W' if meridian < 0 else 'E'}"
                cause = f"flight {self._flights[index].name} does not cross {where}, so it has no {node.name}"
                raise fault(node.place, cause, f"ask first whether it does, with crosses(f, {where})")
            return value

        return read

    def _presence(self, node: Presence) -> Closure:
        routes, index_of = self._routes, _entry(range(len(self._flights)), node.flight)
        area, span = self.closure(node.area), [self.closure(each) for each in node.span]
        assert routes is not None
        return lambda bindings: routes.presence(
            node, index_of(bindings), area(bindings), [end(bindings) for end in span]
        )

    def _lookup(self, node: Lookup) -> Closure:
        keys = [self.closure(key) for key in node.keys]

        def look_up(bindings: Bindings) -> Any:
            key = tuple([each(bindings) for each in keys])
            try:
                return node.entries[key]
            except KeyError:
                if node.default is not None:
                    return node.default
                cause = missing_entry(node.table, key)
                raise fault(node.place, cause + self._for_whom(node, bindings)) from None

        return look_up

    def _aggregate(self, node: Aggregate) -> Closure:
        body, reduce, outer = self.closure(node.body), REDUCTIONS[node.reduction], sorted(node.variables)
        known: dict[tuple[Any, ...], Any] = {}

        def aggregate(bindings: Bindings) -> Any:
            key = tuple([bindings[name] for name in outer])
            if key not in known:
                known[key] = reduce(map(body, self.terms(node, bindings)))
            return known[key]

        return aggregate

    def _fallible(self, node: Apply, left: Closure, right: Closure) -> Closure:
        function = STRICT[node.operator]

        def apply(bindings: Bindings) -> Any:
            try:
                return function(left(bindings), right(bindings))
            except BadValue as bad:
                raise fault(node.place, bad.cause + self._for_whom(node, bindings), bad.hint) from None

        return apply

    def _for_whom(self, node: Node, bindings: Bindings) -> str:
        names = [_entry(self._flights, each)(bindings).name for each in flights_read(node)]
        return f" (for {' and '.join(names)})" if names else ""


def flights_read(node: Node) -> list[FlightRef]:
    """The flights whose data or decisions the node reads, but for those that it loops over itself."""
    read = (each.flight for each in descendants(node) if isinstance(each, OfFlight))
    return [flight for flight in dict.fromkeys(read) if isinstance(flight, int) or flight in node.variables]


def _entry(values: Sequence[Any], flight: FlightRef) -> Closure:
    if isinstance(flight, str):
        return lambda bindings: values[bindings[flight]]
    value = values[flight]
    return lambda _: value


def _strict(node: Apply, operands: list[Closure]) -> Closure:
    function, first, last = STRICT[node.operator], operands[0], operands[-1]
    if len(operands) == 1:
        return first if node.operator in ("+", "min", "max") else lambda bindings: function(first(bindings))
    if len(operands) > 2:
        reduce = sum if node.operator == "+" else function
        return lambda bindings: reduce([operand(bindings) for operand in operands])
    if isinstance(node.operands[1], Constant):
        value = node.operands[1].value
        return lambda bindings: function(first(bindings), value)
    return lambda bindings: function(first(bindings), last(bindings))


def _lazy(operator: str, operands: list[Closure]) -> Closure:
    first, last = operands[0], operands[-1]
    if operator == "if":
        then = operands[1]
        return lambda bindings: then(bindings) if first(bindings) else last(bindings)
    if operator == "implies":
        return lambda bindings: not first(bindings) or last(bindings)
    settles = operator == "or"

    def chain(bindings: Bindings) -> bool:
        for operand in operands:
            if operand(bindings) == settles:
                return settles
        return not settles

    return chain
