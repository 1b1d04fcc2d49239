"""Expressions after names and types are checked: `let` is expanded and `param` is filled in.

The checker and the compiler each evaluate these nodes with code of their own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, TypeAlias

from airlane_dsl.messages import Place

Number: TypeAlias = int | Fraction
Value: TypeAlias = int | Fraction | bool | str

DecisionName: TypeAlias = Literal[
    "track", "level", "time", "track_change", "level_change", "delay", "early",
    "mach", "mach_change", "shift", "exit_time", "distance", "dropped", "replanned", "alternative",
    "max_level", "min_level", "flight_time", "extra_time", "fuel", "extra_fuel", "co2", "reroute", "climbs",
]  # fmt: skip
PassageName: TypeAlias = Literal["crosses", "time_at", "level_at", "latitude_at"]
Operator: TypeAlias = Literal[
    "+", "-", "*", "/", "^", "neg", "abs", "min", "max", "floor", "ceil", "round",
    "==", "!=", "<", "<=", ">", ">=", "and", "or", "not", "implies", "if",
]  # fmt: skip
Reduction: TypeAlias = Literal["sum", "min", "max", "all", "any"]

# A flight in an expression: the name of a loop variable, or an index into the scenario's flights.
FlightRef: TypeAlias = str | int
# The two flights that a separation reads.
LEADER, FOLLOWER = "leader", "follower"
# What `track(f)` and `f.track` are on a route of the flight's own. No track has this number.
NO_TRACK = -1

# A power whose exponent is not whole is irrational, so it is rounded to this many decimals.
ROOT_DECIMALS = 6


@dataclass(eq=False)
class Node:
    """Nodes may be shared, and are never changed. They compare by identity."""

    place: Place
    #: The loop variables that the node reads and does not bind itself.
    variables: frozenset[str] = field(init=False, default=frozenset())
    #: The flights whose decisions it mentions, but for those that it loops over itself.
    deciders: frozenset[FlightRef] = field(init=False, default=frozenset())
    #: Those of them that it mentions other than in `dropped`. It has a value only if they all fly.
    flying: frozenset[FlightRef] = field(init=False, default=frozenset())
    #: Whether it reads decisions besides those of `deciders`: in an aggregate over flights, or of a `var`.
    ranges_over_decisions: bool = field(init=False, default=False)
    reads_vars: bool = field(init=False, default=False)

    @property
    def decides(self) -> bool:
        return bool(self.deciders) or self.ranges_over_decisions

    def _inherit(self, *children: Node) -> None:
        for child in children:
            self.variables |= child.variables
            self.deciders |= child.deciders
            self.flying |= child.flying
            self.ranges_over_decisions |= child.ranges_over_decisions
            self.reads_vars |= child.reads_vars

    def _decided_by(self, flight: FlightRef) -> None:
        self.deciders = self.flying = frozenset([flight])
        self.variables = frozenset([flight] if isinstance(flight, str) else [])


@dataclass(eq=False)
class Constant(Node):
    value: Value


@dataclass(eq=False)
class Variable(Node):
    """A loop variable that stands for a value, not for a flight."""

    name: str

    def __post_init__(self) -> None:
        self.variables = frozenset([self.name])


@dataclass(eq=False)
class Attribute(Node):
    """`Flight.data[name]`. Reading one that the flight lacks is an error."""

    flight: FlightRef
    name: str

    def __post_init__(self) -> None:
        if isinstance(self.flight, str):
            self.variables = frozenset([self.flight])


@dataclass(eq=False)
class Decision(Node):
    """A track is `Track.number`, times are minutes, and `dropped` and `replanned` are true or false."""

    flight: FlightRef
    name: DecisionName

    def __post_init__(self) -> None:
        self._decided_by(self.flight)
        if self.name == "dropped":
            self.flying = frozenset()


@dataclass(eq=False)
class Passage(Node):
    """A decision, read where the flight first reaches a meridian. All but `crosses` fail if it never does."""

    flight: FlightRef
    name: PassageName
    #: Degrees east. It reads no decision.
    meridian: Node

    def __post_init__(self) -> None:
        self._decided_by(self.flight)
        self._inherit(self.meridian)


@dataclass(eq=False)
class Presence(Node):
    """A decision: whether the flight is inside an area, or along a track, at some moment of a span."""

    flight: FlightRef
    #: An index into `Scenario.areas`, or `Scenario.tracks`. Neither it nor the span reads a decision.
    area: Node
    #: The first and the last minute, or nothing for any time.
    span: tuple[Node, ...] = ()
    #: Only while it holds a level from the first of these to the second. None is any level.
    levels: tuple[int, int] | None = None
    is_track: bool = False
    #: Whether its value is the minutes that the flight spends there. It then has no span.
    in_minutes: bool = False

    def __post_init__(self) -> None:
        self._decided_by(self.flight)
        self._inherit(self.area, *self.span)


@dataclass(eq=False)
class VarValue(Node):
    """One of the user's own decisions."""

    #: An index into `Scenario.vars`. It may read the decisions of one flight.
    index: Node
    is_bool: bool

    def __post_init__(self) -> None:
        self._inherit(self.index)
        self.ranges_over_decisions = self.reads_vars = True


@dataclass(eq=False)
class Apply(Node):
    """`+`, `and`, `or`, `min` and `max` take any number of operands, and `if` takes three.

    `and`, `or`, `implies` and `if` evaluate from the left, and only what they need. `round` takes halves
    away from zero. `0^0` is 1.
    """

    operator: Operator
    operands: tuple[Node, ...]

    def __post_init__(self) -> None:
        self._inherit(*self.operands)


@dataclass(eq=False)
class Lookup(Node):
    """An entry of a table. A key that is not in it is an error, unless there is a default."""

    table: str
    entries: Mapping[tuple[Value, ...], Value]
    keys: tuple[Node, ...]
    default: Value | None = None

    def __post_init__(self) -> None:
        self._inherit(*self.keys)


@dataclass(frozen=True)
class Derivation:
    """How something that was fixed on loading follows from the flights, and may differ with other traffic."""

    kind: Literal["value", "range", "distinct"]
    #: The value; the two ends and the step; or an aggregate whose bodies are the values.
    nodes: tuple[Node, ...]


@dataclass(frozen=True)
class Loop:
    """`pairs` binds two variables to each two flights once, in the scenario's order; the others bind one."""

    variables: tuple[str, ...]
    domain: Literal["flights", "pairs"] | tuple[Value, ...]
    #: `track` or `time` if the values are to be shown as such, and `row` for the numbers of a table's rows.
    unit: str = ""
    #: For `flights`: only the flight whose name this gives, if any. It reads the variables of earlier loops.
    named: Node | None = None
    #: How the values follow from the flights, if they do.
    derivation: Derivation | None = field(default=None, compare=False)

    def size(self, flights: int) -> int:
        """The most bindings that it has for each of the loops before it."""
        if not isinstance(self.domain, str):
            return len(self.domain)
        return 1 if self.named else flights * (flights - 1) // 2 if self.domain == "pairs" else flights


@dataclass(eq=False)
class Aggregate(Node):
    """Reduces `body` over the bindings of `loops` for which `condition` holds. A count is a sum of ones.

    A term is left out if `body` or `condition` has a dropped flight among its `flying`. The `min` or
    `max` of no terms is 0. No two nested loops bind the same name.
    """

    reduction: Reduction
    loops: tuple[Loop, ...]
    condition: Node | None
    body: Node

    def __post_init__(self) -> None:
        self._inherit(self.body, *([self.condition] if self.condition else []))
        self._inherit(*(loop.named for loop in self.loops if loop.named))
        bound = {name for loop in self.loops for name in loop.variables}
        self.ranges_over_decisions |= not self.deciders.isdisjoint(bound)
        self.variables -= bound
        self.deciders -= bound
        self.flying -= bound


def children(node: Node) -> Sequence[Node]:
    match node:
        case Apply():
            return node.operands
        case Lookup():
            return node.keys
        case Passage():
            return [node.meridian]
        case Presence():
            return [node.area, *node.span]
        case VarValue():
            return [node.index]
        case Aggregate():
            return [node.condition, node.body] if node.condition else [node.body]
    return ()


def descendants(node: Node) -> list[Node]:
    """The node and all below it, each once, from left to right."""
    seen: dict[Node, None] = {}
    pending = [node]
    while pending:
        if (each := pending.pop()) not in seen:
            seen[each] = None
            pending += reversed(children(each))
            if isinstance(each, Aggregate):
                pending += [loop.named for loop in each.loops if loop.named]
    return list(seen)


def joined_by(operator: Operator, node: Node | None) -> list[Node]:
    """The operands of a chain of `and` or of `or`, or the node itself."""
    if isinstance(node, Apply) and node.operator == operator:
        return [each for operand in node.operands for each in joined_by(operator, operand)]
    return [node] if node else []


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
    if len(flat) == 1:
        return flat[0]
    return Apply(place, operator, flat) if flat else Constant(place, operator == "and")


def is_present(node: Aggregate) -> Node:
    """Whether it has a term. Reading the body leaves out those of dropped flights."""
    return replace(node, reduction="any", body=Apply(node.place, "==", (node.body, node.body)))


def loops_over_flights(node: Node) -> bool:
    aggregates = (each for each in descendants(node) if isinstance(each, Aggregate))
    return any(isinstance(loop.domain, str) or loop.derivation for each in aggregates for loop in each.loops)


def rebuilt(node: Node, change: Callable[[Node], Node]) -> Node:
    """A copy in which each node directly below it is changed."""
    match node:
        case Apply():
            return replace(node, operands=tuple(map(change, node.operands)))
        case Lookup():
            return replace(node, keys=tuple(map(change, node.keys)))
        case Passage():
            return replace(node, meridian=change(node.meridian))
        case Presence():
            return replace(node, area=change(node.area), span=tuple(map(change, node.span)))
        case VarValue():
            return replace(node, index=change(node.index))
        case Aggregate():
            loops = tuple(replace(loop, named=loop.named and change(loop.named)) for loop in node.loops)
            condition = node.condition and change(node.condition)
            return replace(node, loops=loops, condition=condition, body=change(node.body))
    return node


def substituted(node: Node, old: Node, new: Node) -> Node:
    """With another node in place of one that reads a decision."""
    if node is old or not node.decides:
        return new if node is old else node
    return rebuilt(node, lambda each: substituted(each, old, new))


#: The nodes that read one flight.
OfFlight: TypeAlias = Attribute | Decision | Passage | Presence
