"""Flights that data names, as in `time(f.after)` and `time(c.first)`.

Each such name becomes one more loop, over just that flight, in the aggregate that binds what the name reads.
"""

from collections.abc import Hashable, Iterable
from itertools import count

from airlane_dsl.files.tables.cells import means_empty
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.expressions import (
    Apply,
    Attribute,
    Constant,
    FlightRef,
    Lookup,
    Loop,
    Node,
    Value,
    Variable,
    descendants,
)
from airlane_dsl.resolving.world import World
from airlane_dsl.wording import figure

NOBODY = ""


def spelled_as_name(value: Value) -> str:
    return value if isinstance(value, str) else figure(value)


class References:
    def __init__(self, world: World) -> None:
        self._world = world
        #: What each loop variable runs over, and where the values of each table were written.
        self.domains: dict[str, tuple[Value, ...]] = {}
        self.sources: dict[str, dict[Value, Place]] = {}
        self._variables: dict[Hashable, str] = {}
        self._named: dict[str, Node] = {}
        self._unknown: dict[str, dict[Value, Place]] = {}
        self._serials = count(1)

    def values(self, node: Node) -> dict[Value, Place]:
        """What data can make the node, as far as that is plain to see, and where each was written."""
        match node:
            case Attribute(name="name"):
                return dict.fromkeys(self._world.flight_names, node.place)
            case Attribute():
                cells = reversed(self._world.data.cells.get(node.name, ()))
                found = {each.record.values[node.name]: each.record for each in cells}
                return {value: record.place_of(node.name) for value, record in found.items()}  # type: ignore[misc]
            case Lookup():
                return self.sources.get(node.table) or dict.fromkeys(node.entries.values(), node.place)
            case Variable():
                return dict.fromkeys(self.domains.get(node.name, ()), node.place)
            case Apply(operator="if"):
                return self.values(node.operands[1]) | self.values(node.operands[2])
        return {node.value: node.place} if isinstance(node, Constant) else {}

    def can_name_flights(self, node: Node) -> bool:
        return any(spelled_as_name(value) in self._world.flight_names for value in self.values(node))

    def as_text(self, node: Node) -> Node:
        """The node's value as a name, which is empty where a flight or a row has no such value."""
        place = node.place
        if isinstance(node, Attribute) and node.name != "name":
            entries: dict[tuple[Value, ...], Value] = {
                (flight.name,): spelled_as_name(flight.data[node.name])
                for flight in self._world.flights or ()
                if node.name in flight.data
            }
            return Lookup(place, node.name, entries, (Attribute(place, node.flight, "name"),), NOBODY)
        if isinstance(node, Lookup):
            entries = {key: spelled_as_name(value) for key, value in node.entries.items()}
            return Lookup(place, node.table, entries, node.keys, NOBODY)
        entries = {(value,): spelled_as_name(value) for value in self.values(node)}
        return Lookup(place, "the list of flights", entries, (node,), NOBODY)

    def flight_named_by(self, node: Node, place: Place) -> FlightRef:
        names = self._world.flight_names
        evaluator = self._world.evaluator(place)
        if node.decides:
            raise fault(place, "a flight cannot be chosen by a decision", "name it, or read it from data")
        if not node.variables:
            self._world.note_fixed(node)
            name = spelled_as_name(evaluator.closure(node)({}))
            if name not in names:
                raise self._world.no_flight(name, place)
            return names[name]
        if (key := _signature(node)) not in self._variables:
            word = node.name if isinstance(node, Attribute) else "flight"
            variable = self._variables[key] = f"{word}#named{next(self._serials)}"
            self._named[variable] = self.as_text(node)
            self._unknown[variable] = {
                value: where
                for value, where in self.values(node).items()
                if (name := spelled_as_name(value)) not in names
                and not (means_empty(name) or name.lower() in (NOBODY, "none"))
            }
        return self._variables[key]

    def loops_for(self, bound: Iterable[str], parts: list[Node]) -> list[Loop]:
        """The loops that an aggregate of these parts needs after those that bind `bound`."""
        read = {name for part in parts for name in part.variables}
        for variable, named in reversed(self._named.items()):
            if variable in read:
                read |= named.variables
        known, loops = set(bound), []
        for variable, named in self._named.items():
            if variable in read and not known.isdisjoint(named.variables):
                known.add(variable)
                loops.append(Loop((variable,), "flights", named=named))
                self._refuse_unknown(variable, parts)
        return loops

    def _refuse_unknown(self, variable: str, parts: list[Node]) -> None:
        """A word that the statement itself tests for, as in `where f.after != NIL`, is no typo."""
        if not self._unknown[variable]:
            return
        tested = {each.value for part in parts for each in descendants(part) if isinstance(each, Constant)}
        world, used = self._world, self._named[variable].place
        hint = f"{used.file}:{used.line} reads it as a flight; for no flight, leave it empty"
        with world.faults.all_or_nothing():
            for value, place in self._unknown[variable].items():
                if value not in tested:
                    with world.faults:
                        raise world.no_flight(spelled_as_name(value), place, hint)


def _signature(node: Node) -> Hashable:
    """Equal for two mentions of the same data."""
    match node:
        case Attribute():
            return node.flight, node.name
        case Variable():
            return node.name
        case Lookup():
            return node.table, tuple(map(_signature, node.keys))
    return node
