"""An expression with its type, and the ways in which one type may stand for another."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from airlane_dsl import limits
from airlane_dsl.checking.arithmetic import bounded
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import (
    Fix,
    Hint,
    Place,
    ScenarioError,
    already_reported,
    did_you_mean,
    fault,
)
from airlane_dsl.model.expressions import (
    Apply,
    Attribute,
    Constant,
    FlightRef,
    Lookup,
    Node,
    Operator,
    Value,
    Variable,
    VarValue,
    children,
)
from airlane_dsl.notation.values import LEAST_FEET, is_number, kind_of, reported_at
from airlane_dsl.resolving.references import References
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import unknown
from airlane_dsl.wording import shown

K = TypeVar("K", bound=Value)
KINDS = {
    "number": "a number",
    "truth": "true or false",
    "text": "text",
    "flight": "a flight",
    "track": "a track",
    "any": "data",
    "digits": "a mix of numbers and text such as 0305",
    "list": "a list",
    "range": "a range",
    "row": "a row of a table",
}
_FIXES = {
    ("truth", "number"): "to count it, write count(... for ...) or: if c then 1 else 0",
    ("number", "truth"): "compare it with something, as in x > 0",
    ("text", "truth"): 'compare it with something, as in x == "H"',
    ("flight", "number"): "read a decision, as in time(f), or data, as in f.time",
    ("list", "number"): "a list stands after in: track(f) in [A, B]   or   for t in [A, B]",
    ("range", "number"): "a range stands after in: time(f) in 11:00..11:30",
    ("row", "number"): "read one of its columns with a dot",
    ("row", "flight"): "read one of its columns with a dot",
}


class Measure(NamedTuple):
    """What a number measures, where `Term.unit` does not say. See `checks/dimensions.py`."""

    #: `time`, `distance`, `level`, `count` and so on.
    dimension: str = ""
    #: The unit of a header, in which the number still is.
    header: str = ""
    #: Whether all of the number is in that unit, so that a factor converts it.
    is_pure: bool = True


class Term(NamedTuple):
    #: `number`, `truth`, `text`, `flight` or `track` (a number that is also a track); `any` for data of
    #: a scenario without flights; `faulty` once an error in it has been reported; `digits` for data such
    #: as 1202 and 0305, until it is compared with a time; `list`, `range`, and `row` for a row's number.
    kind: str
    #: For a flight, its name.
    node: Node
    place: Place
    #: The name as it was written, which may be that of a flight and of a track at once.
    word: str | None = None
    #: `level`, `time`, `duration`, `distance`, `longitude`, `latitude`, `mach` or `rate`, where known;
    #: `spelled mach` for data such as 84 or M084.
    unit: str = ""
    #: Of a list. Where an outer loop decides which of them belong, `node` is the aggregate that gives those.
    items: tuple["Term", ...] = ()
    #: Of a row: the name of its table.
    table: str = ""
    measure: Measure = Measure()

    @property
    def value(self) -> Value | None:
        return self.node.value if isinstance(self.node, Constant) else None


def faulty(place: Place) -> Term:
    return Term("faulty", Constant(place, 0), place)


def constant(place: Place, value: Value, word: str | None = None, unit: str = "") -> Term:
    return Term(kind_of(value), Constant(place, value), place, word, unit)


def flight_term(place: Place, flight: FlightRef, word: str) -> Term:
    return Term("flight", Attribute(place, flight, "name"), place, word)


class Terms:
    """Makes nodes, within the limits on size and depth, and converts between types."""

    def __init__(self, world: World) -> None:
        self.world = world
        #: Comparisons and differences of plain numbers, of which one may yet turn out to be a time.
        self.links: list[tuple[Term, Term, bool]] = []
        self.references = References(world)
        #: The nodes that are a `distance` or a `duration`, and what each constant with a distance came from.
        self.units: dict[Node, str] = {}
        self.unfolded: dict[Node, Apply] = {}
        self._extents: dict[Node, tuple[int, int]] = {}

    def size(self, node: Node) -> int:
        return self._extents.get(node, (1, 0))[0]

    def measured(self, node: Node) -> Node:
        extents = [self._extents.get(child, (1, 0)) for child in children(node)]
        size, depth = 1 + sum(each[0] for each in extents), 1 + max(each[1] for each in extents)
        limits.MAX_EXPRESSION_SIZE.check(size, node.place)
        limits.MAX_NESTING.check(depth, node.place)
        self._extents[node] = size, depth
        return node

    def apply(self, place: Place, operator: Operator, *operands: Node) -> Node:
        """Constants are worked out. An error in that waits, since an `if` may guard against it."""
        node = Apply(place, operator, operands)
        values = [operand.value for operand in operands if isinstance(operand, Constant)]
        if len(values) == len(operands):
            try:
                with reported_at(place):
                    value = Evaluator().closure(node)({})
                    folded = Constant(place, bounded(value) if is_number(value) else value)
                if any(self.units.get(each) == "distance" or each in self.unfolded for each in operands):
                    self.unfolded[folded], self._extents[folded] = node, self._extents[self.measured(node)]
                return folded
            except ScenarioError:
                if operator not in ("/", "^") or (operator == "/" and values[1] != 0):
                    raise
        return self.measured(node)

    def joined(self, place: Place, operator: Operator, tests: Sequence[Node]) -> Node:
        return tests[0] if len(tests) == 1 else self.apply(place, operator, *tests)

    def lookup(
        self, place: Place, table: str, entries: Mapping[tuple[Value, ...], Value], *keys: Node
    ) -> Node:
        key = tuple(each.value for each in keys if isinstance(each, Constant))
        if len(key) == len(keys) and key in entries:
            return Constant(place, entries[key])
        return self.measured(Lookup(place, table, entries, keys))

    def mapped(
        self, place: Place, what: str, node: Node, keys: Iterable[K], convert: Callable[[K], Value | None]
    ) -> Node:
        """Looks the node up in a list of what each of its values stands for, if anything."""
        entries: dict[tuple[Value, ...], Value] = {
            (key,): value for key in keys if (value := convert(key)) is not None
        }
        return self.lookup(place, f"the list of {what}", entries, node)

    def mismatch(self, term: Term, wanted: str) -> ScenarioError:
        if term.kind == "faulty":
            return already_reported()
        cause = f"expected {KINDS[wanted]}, but {described(term)} is {KINDS[term.kind]}"
        example = "" if term.kind == "number" and wanted != "text" else self._example(term)
        return fault(term.place, cause, example or _FIXES.get((term.kind, wanted), ""))

    def _example(self, term: Term) -> str:
        if odd := self.world.odd_cells.get(term.node):
            return f"at {odd[1]} it is {shown(odd[0])}"
        if term.kind == "digits" or self._is_numeric_column(term):
            return "if it is all text, " + text_option(described(term))
        if (
            isinstance(term.node, Attribute)
            and term.kind == "text"
            and term.node.name in self.world.attribute_values
        ):
            record = self.world.attributes[term.node.name]["text"]
            return f"at {record.place_of(term.node.name)} it is {shown(str(record.values[term.node.name]))}"
        return ""

    def _is_numeric_column(self, term: Term) -> bool:
        name = term.node.name if isinstance(term.node, Attribute) and term.kind == "number" else ""
        cells = self.world.data.cells.get(name)
        return bool(cells and cells[0].record.place.file in self.world.data.tables)

    def truth(self, term: Term) -> Node:
        if term.kind not in ("truth", "any"):
            raise self.mismatch(term, "truth")
        return term.node

    def number(self, term: Term) -> Node:
        if term.kind in ("number", "track", "any") or isinstance(term.node, VarValue):
            return term.node
        if term.kind in ("text", "flight") and self._names_tracks(term):
            return self.track(term)
        raise self.mismatch(term, "number")

    def _names_tracks(self, term: Term) -> bool:
        if (airspace := self.world.airspace) is None:
            return False
        if term.word is not None:
            return term.word in airspace.track_names.exact
        values = self.texts_of(term.node) if isinstance(term.node, Attribute | Lookup | Variable) else set()
        return bool(values) and all(map(self.names_track, values))

    def names_track(self, text: str) -> bool:
        return self.world.airspace is not None and self.world.airspace.find_track(text) is not None

    def track(self, term: Term) -> Node:
        """The number of the track that a text names."""
        if (airspace := self.world.airspace) is None:
            raise already_reported()
        name = term.value if term.kind == "text" else term.word
        if isinstance(name, str):
            with reported_at(term.place):
                return Constant(term.place, airspace.tracks[airspace.track(name)].number)
        texts = sorted({*self.texts_of(term.node), *airspace.track_names.exact})
        return self.mapped(term.place, "tracks", term.node, texts, airspace.track_number)

    def values_of(self, node: Node) -> list[Value] | None:
        """All that the node can come to, where that is plain to see."""
        if isinstance(node, Attribute):
            return sorted(self.world.attribute_values.get(node.name, ()), key=str)
        if isinstance(node, Lookup):
            return list(node.entries.values())
        if isinstance(node, Variable):
            return list(self.references.domains.get(node.name, ())) or None
        return [node.value] if isinstance(node, Constant) else None

    def texts_of(self, node: Node) -> set[str]:
        """The texts that the user's data can give the node."""
        if isinstance(node, Apply):
            return {text for operand in node.operands[1:] for text in self.texts_of(operand)}
        return {value for value in self.values_of(node) or () if isinstance(value, str)}

    def flight(self, term: Term) -> FlightRef:
        if term.kind == "flight":
            assert isinstance(term.node, Attribute)
            return term.node.flight
        names = self.world.flight_names
        name = term.value if isinstance(term.value, str) else term.word
        if name is not None and name in names:
            return names[name]
        if name is None and term.value is None and self._names_flights(term):
            return self.references.flight_named_by(term.node, term.place)
        if name is None or term.kind in ("track", "faulty", "list", "range", "row"):
            raise self.mismatch(term, "flight")
        if not self.world.flights_complete or name in self.world.program.broken_names:
            raise already_reported()
        raise self.world.no_flight(name, term.place)

    def _names_flights(self, term: Term) -> bool:
        if term.kind == "any" or (term.kind == "text" and isinstance(term.node, Lookup)):
            return True
        return term.kind in ("text", "number", "digits") and self.references.can_name_flights(term.node)

    def alike(self, left: Term, right: Term, verb: str) -> tuple[str, Node, Node]:
        """The kind that both can be, and each as that kind."""
        for one, other, swapped in ((left, right, False), (right, left, True)):
            if (found := self._as_kind_of(one, other)) is not None:
                kind, node = found
                return (kind, other.node, node) if swapped else (kind, node, other.node)
        sides = [x for x in (left, right) if x.kind != "number" or "text" in (left.kind, right.kind)]
        hint = next(filter(None, map(self._example, sides)), "") or _FIXES.get((left.kind, right.kind), "")
        kinds = " and ".join(f"{described(each)} ({KINDS[each.kind]})" for each in (left, right))
        raise fault(right.place, f"cannot {verb} {kinds}", hint or _FIXES.get((right.kind, left.kind), ""))

    def _as_kind_of(self, one: Term, other: Term) -> tuple[str, Node] | None:
        kinds = one.kind, other.kind
        if "faulty" in kinds:
            raise already_reported()
        if "list" in kinds or "range" in kinds or one.table != other.table:
            return None
        if one.kind in (other.kind, "any"):
            return other.kind, one.node
        if kinds == ("track", "number") or (other.kind == "number" and isinstance(one.node, VarValue)):
            return "number", one.node
        if other.kind == "flight" and one.word in self.world.flight_names:
            return "flight", Constant(one.place, str(one.word))
        if kinds == ("number", "flight") and one.value is None and self._names_flights(one):
            return "text", self.references.as_text(one.node)
        # Beside the types 77W and 32S, 320 and 73H are types too.
        if kinds == ("number", "text") and one.word and self._is_code(one, other):
            return "text", Constant(one.place, self.world.spelling(one.word))
        if kinds == ("flight", "text") and other.value is None:
            return "text", one.node
        # In f.wake == H, the H is text, even if a track has that name.
        if kinds == ("track", "text") and self._is_literal_track(one) and not self._names_tracks(other):
            return "text", Constant(one.place, str(one.word))
        if kinds == ("text", "track") and (self._names_tracks(one) or not self._is_literal_track(other)):
            return "track", self.track(one)
        if kinds == ("text", "flight") and one.value is not None:
            return "flight", Attribute(one.place, self.flight(one), "name")
        return None

    def _is_code(self, number: Term, data: Term) -> bool:
        codes = self.texts_of(data.node) if number.value is not None and data.value is None else ()
        return any(code[:1].isdigit() for code in codes) and not self._names_tracks(data)

    @staticmethod
    def _is_literal_track(term: Term) -> bool:
        return term.word is not None and term.value is not None

    def compare(self, place: Place, operator: Operator, left: Term, right: Term) -> Node:
        for data, other in ((left, right), (right, left)) if operator in ("==", "!=") else ():
            if other.value == "" and data.kind != "flight" and isinstance(data.node, Attribute | Lookup):
                # The one way to ask whether a cell is empty.
                return self.apply(place, operator, self.references.as_text(data.node), other.node)
        kind, first, second = self.alike(self.as_level(left, right), self.as_level(right, left), "compare")
        if operator in ("==", "!="):
            self._check_name(left, right)
            self._check_name(right, left)
        elif kind == "flight":
            order = self.world.flight_names
            first, second = (
                self.mapped(place, "flights", each, order, order.get) for each in (first, second)
            )
        elif kind in ("text", "truth", "digits"):
            first, second = self.number(left), self.number(right)
        return self.apply(place, operator, first, second)

    def _check_name(self, data: Term, other: Term) -> None:
        """A typo in a name would make the comparison false for every flight, without a word."""
        world, text = self.world, other.value
        if not (isinstance(data.node, Attribute) and data.kind == "text" and isinstance(text, str)):
            return
        attribute = data.node.name
        if attribute == "direction":
            names = world.airspace.direction_names if world.airspace else (text,)
            if text not in names:
                raise unknown("direction", text, names).at(other.place)
        elif attribute == "name" and text not in world.flight_names and world.flights_complete:
            hint = did_you_mean(text, world.flight_names)
            world.faults.warn("unknown-text", other.place, f"there is no flight called {text}", hint)

    def as_level(self, term: Term, other: Term) -> Term:
        """Beside a level, 37000 is feet."""
        airspace, node, place = self.world.airspace, term.node, term.place
        if other.unit != "level" or term.kind != "number" or not (airspace and airspace.in_flight_levels()):
            return term
        values = (
            self.world.attribute_values.get(node.name, ()) if isinstance(node, Attribute) else [term.value]
        )
        if not any(isinstance(value, int) and value >= 10 * LEAST_FEET for value in values):
            return term
        in_feet = self.apply(place, ">=", node, Constant(place, 10 * LEAST_FEET))
        return term._replace(
            node=self.apply(place, "if", in_feet, self.apply(place, "/", node, Constant(place, 100)), node)
        )


def described(term: Term) -> str:
    if isinstance(term.node, Attribute) and term.kind != "flight":
        return term.node.name
    if term.kind in ("list", "range", "row"):
        return "this"
    if term.kind != "text" and term.word is not None:
        return term.word
    return "this" if term.value is None else shown(term.value)


def text_option(attribute: str) -> Hint:
    return Hint(f"add to the flights from line: text {attribute}", Fix("flights option", f"text {attribute}"))
