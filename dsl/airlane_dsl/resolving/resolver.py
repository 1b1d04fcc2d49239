"""Checks the names and types of an expression, and writes out its params and lets."""

from collections.abc import Collection, Mapping, Sequence
from math import inf

from airlane_dsl import limits
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import Fix, Hint, Place, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Aggregate, Attribute, Constant, Node, Number, Value, descendants
from airlane_dsl.notation.attributes import DURATIONS
from airlane_dsl.notation.values import DURATION_UNITS, FEET, BadValue, quantity_in, tidy
from airlane_dsl.resolving import leaves, operations, units
from airlane_dsl.resolving.checks import dimensions, slips
from airlane_dsl.resolving.declarations import Declared
from airlane_dsl.resolving.definitions import (
    Definitions,
    overridden,
    refuse_missing_for,
    unknown_function,
    unknown_table,
)
from airlane_dsl.resolving.loops import TOP, Loops, Scope
from airlane_dsl.resolving.terms import Term, Terms, constant, faulty
from airlane_dsl.resolving.world import World
from airlane_dsl.syntax.tree import Syntax

_MARKS = ("COMPARE", "PLUS", "MINUS", "TIMES_OR_OVER", "CARET")
#: A price may be counted in minutes, or grow with speed.
PRICES = ("", "time", "mach")
#: What some attributes and other fixed values measure.
_DIMENSIONS = {
    **dict.fromkeys(("time", "the step", "the start of the day"), ("time",)),
    **dict.fromkeys(("level", "a level"), ("level",)),
    **dict.fromkeys(("max_track_change", "max_level_change"), ("",)),
}


class Resolver:
    def __init__(self, world: World, settings: Mapping[str, object]) -> None:
        self.world = world
        self.terms = Terms(world)
        self.loops = Loops(self)
        self._settings = settings
        self._definitions = Definitions(world.program, settings)
        self.declared = Declared(self, self.loops)
        #: What each param and let came to, by its arguments.
        self._expansions: dict[Syntax, dict[tuple[object, ...], Term]] = {}
        self._expanding: list[Syntax] = []
        self._depth = self._steps = self._all_steps = 0
        #: For an editor: what each piece of syntax came to.
        self.seen: list[tuple[Syntax, Term]] | None = None
        self._probing = self._out_of_steps = False

    def resolve(self, syntax: Syntax, scope: Scope = TOP) -> Term:
        """Reports errors and carries on, so that one does not hide the next."""
        place = scope.place(syntax)
        self._depth += 1
        term = None
        with self.world.faults:
            self._count_step(place)
            limits.MAX_NESTING.check(self._depth, place)
            # All errors inside a library are shown at the call, where one is enough.
            if scope.call and self.world.faults.any_at(place):
                raise already_reported()
            try:
                term = self._term(syntax, scope, place)
            except BadValue as bad:
                raise bad.at(place) from None
        self._depth -= 1
        if term and term.unit in ("distance", "duration"):
            self.terms.units.setdefault(term.node, term.unit)
        if self.seen is not None and term:
            self.seen.append((syntax, term))
        return term or faulty(place)

    def _count_step(self, place: Place) -> None:
        """Lets can double the work at each level while their result, being constant, stays small."""
        if not self._expanding:
            self._steps = 0
            return
        self._spend(1, place)
        self._steps += 1
        if self._steps > limits.MAX_EXPRESSION_SIZE:
            self._out_of_steps = True
            raise limits.MAX_EXPRESSION_SIZE.exceeded(place)

    def _spend(self, steps: int, place: Place) -> None:
        if self._out_of_steps:
            raise already_reported()
        self._all_steps += steps
        if self._all_steps > limits.MAX_TOTAL_SIZE:
            self._out_of_steps = True
            what = "the lets and ranges are too large together once they are written out"
            raise limits.exceeded(place, what, limits.MAX_TOTAL_SIZE, "operations")

    def _term(self, syntax: Syntax, scope: Scope, place: Place) -> Term:
        parts = syntax.children
        match syntax.kind:
            case "WORD" | "STRING":
                term, (number, name) = self._name(syntax, scope, place), slips.split_number(syntax.text)
                if (
                    number
                    and (name in scope.names or name in self._definitions.values)
                    and not self.defines(syntax)
                ):
                    slips.check_number_and_name(syntax, term, name in scope.names, self.world)
                return term
            case "NUMBER":
                return leaves.number_term(syntax.text, place, self.world)
            case "TIME":
                return leaves.time_term(syntax.text, place, self.world)
            case "attribute":
                owner = self.resolve(parts[0], scope)
                if owner.kind == "row":
                    return self.declared.rows(self._definitions.rows[owner.table]).read(
                        place, owner, parts[1].text
                    )
                flight = self.terms.flight(owner)
                return leaves.attribute_term(flight, parts[1].text, place, self.world, self._probing)
            case "call":
                refuse_missing_for(parts[0].text, place, self._definitions, self.world)
                if parts[0].text.lower() in ("min", "max"):
                    slips.check_commas(parts[1:], True, self.world)
                return self._call(
                    parts[0].text, [self.resolve(each, scope) for each in parts[1:]], scope, place
                )
            case "aggregate":
                return self.loops.aggregate(place, parts[0].text, parts[1], parts[2:], scope)
            case "lookup":
                if (
                    (given := scope.names.get(parts[0].text))
                    and given.kind == "row"
                    and parts[0].text not in self._definitions.tables
                ):
                    raise fault(
                        place,
                        f"{parts[0].text} is a row",
                        f"read a column with a dot: {parts[0].text}.{parts[1].text or 'NAME'}",
                    )
                keys = [self.resolve(each, scope) for each in parts[1:]]
                return self.declared.indexed(self._indexed(parts[0].text, place)).read(place, keys)
            case "in" | "not_in":
                return self._membership(syntax, scope, place)
            case "list" | "range":
                if syntax.kind == "list":
                    slips.check_commas(parts, False, self.world)
                items = tuple(self.resolve(each, scope) for each in parts)
                return Term(syntax.kind, Constant(place, 0), place, items=items)
            case "product" if self._is_rate(parts, scope):
                height = self.terms.number(self.resolve(parts[0], scope))
                minutes = Constant(place, DURATION_UNITS[parts[2].text.lower()])
                return Term("number", self.terms.apply(place, "/", height, minutes), place, unit="rate")
            case "quantity":
                return operations.operate(
                    self.terms, place, syntax.kind, [(parts[1].text, place)], [self.resolve(parts[0], scope)]
                )
        marks = [(each.text, scope.place(each)) for each in parts if each.kind in _MARKS]
        operands = [self.resolve(each, scope) for each in parts if each.kind not in _MARKS]
        return operations.operate(self.terms, place, syntax.kind, marks, operands)

    def _is_rate(self, parts: Sequence[Syntax], scope: Scope) -> bool:
        """As in `500 ft/min`, unless the last word is a name of the user's."""
        height, mark, per = *parts[:2], parts[-1]
        is_own = per.text in scope.names or (self.defines(per) and not self.world.program.is_built_in(per))
        is_time = len(parts) == 3 and mark.text == "/" and per.text.lower() in DURATION_UNITS and not is_own
        return is_time and (
            quantity_in(height.text, FEET) is not None or self.resolve(height, scope).unit == "level"
        )

    def defines(self, name: Syntax) -> bool:
        """Whether a param or let has this name. Quotes mean text, unless the definition has them too."""
        definition = self._definitions.values.get(name.text)
        return definition is not None and name.kind in ("WORD", definition.children[0].kind)

    def has_function(self, name: str) -> bool:
        return name in self._definitions.functions

    def written_out(self, syntax: Syntax, scope: Scope = TOP) -> tuple[Syntax, Scope]:
        """The list or range that a name stands for, and else the syntax itself."""
        body = syntax
        for _ in range(0 if syntax.text in scope.names else limits.MAX_NESTING):
            if not self.defines(body) or (definition := self._definitions.values[body.text]).kind != "let":
                break
            if (body := definition.children[1]).kind in ("list", "range"):
                self._expansions.setdefault(definition, {})
                return body, TOP
        return syntax, scope

    def spliced(self, items: Sequence[Syntax]) -> list[Syntax]:
        """The items of a statement, with those of each list among them in its place."""
        written = [self.written_out(item)[0] for item in items]
        return [part for each in written for part in (each.children if each.kind == "list" else [each])]

    def rows_named(self, name: Syntax) -> list[Value] | None:
        statement = self._definitions.rows.get(name.text)
        return None if statement is None else self.declared.rows(statement).numbers

    def names_place(self, attribute: str, word: str) -> bool:
        airspace = self.world.airspace
        return airspace is not None and word in {
            "track": airspace.track_names.exact,
            "direction": airspace.direction_names,
        }.get(attribute, ())

    def suggest_param(self, word: Syntax) -> str:
        return did_you_mean(word.text, self._definitions.values) if word.kind == "WORD" else ""

    def _name(self, name: Syntax, scope: Scope, place: Place) -> Term:
        if name.text in scope.names and (name.kind == "WORD" or not name.text.isidentifier()):
            self.loops.used |= scope.names[name.text].node.variables
            return scope.names[name.text]._replace(place=place)
        if self.world.program.is_built_in(name) and (term := leaves.encounter_term(name.text, place)):
            return term
        if self.defines(name):
            definition = self._definitions.values[name.text]
            if definition.kind == "var":
                return self.declared.indexed(definition).read(place, ())
            return self._expand(definition, (), place, None)
        if name.kind == "STRING":
            needs_quotes = not (name.text.isidentifier() or self.world.has_text(name.text))
            if needs_quotes and (cost := self.world.cost_named(name.text, place)):
                return Term("number", cost, place, name.text)
            return constant(place, self.world.spelling(name.text), name.text)
        if name.text in self._definitions.functions:
            raise fault(place, f"{name.text} is a function", f"give it its arguments: {name.text}(...)")
        if indexed := self._definitions.tables.get(name.text):
            if indexed.kind == "var":
                raise fault(place, f"{name.text} has an index", f"read one of them: {name.text}[...]")
            raise fault(place, f"{name.text} is a table", f"read an entry: {name.text}[row, column]")
        if name.text in self._definitions.rows:
            raise fault(place, f"{name.text} is a table of rows", f"run over it: for row in {name.text}")
        return leaves.word_term(name.text, place, self.world, [*scope.names, *self._definitions.values])

    def _membership(self, syntax: Syntax, scope: Scope, place: Place) -> Term:
        item = self.resolve(syntax.children[0], scope)
        container, within = self.written_out(syntax.children[1], scope)
        if container.kind == "range":
            listing = self.resolve(container, within)
        elif (found := self.loops.list_of(container, within)) is not None:
            listing = found
        else:
            lets = self._definitions.values if container.kind == "WORD" else ()
            hint = did_you_mean(container.text, set(lets) - {container.text}, "x in 1..5   or   x in [A, B]")
            raise fault(scope.place(container), "in needs a range or a list", hint)
        if isinstance(listing.node, Aggregate) and listing.items:
            _, _, value = self.terms.alike(listing.items[0], item, "compare")
            if value.decides:
                raise fault(
                    place, "a list that an outer loop narrows can be searched only for data", "use any(...)"
                )
            node = self.loops.belongs(place, value, listing.node)
        else:
            self.loops.note_fixed(listing)
            node = operations.membership(self.terms, place, item, container, listing.items)
        return Term("truth", self.terms.apply(place, "not", node) if syntax.kind == "not_in" else node, place)

    def _call(self, name: str, arguments: Sequence[Term], scope: Scope, place: Place) -> Term:
        program, functions = self.world.program, self._definitions.functions
        definition = functions.get(name)
        in_library = definition is not None and program.is_built_in(definition)
        if definition is not None and (in_library or scope.call is None):
            names = [each.text for each in definition.children[1].children]
            if in_library and len(names) == len(arguments):
                arguments = [
                    units.as_mach(self.terms, each) if called.endswith("_mach") else each
                    for called, each in zip(names, arguments, strict=True)
                ]
            return self._expand(definition, arguments, place, place if in_library else None)
        lacking = () if program.has_geometry else operations.GEOMETRIC_FUNCTIONS
        built_in = [each for each in operations.FUNCTIONS if each not in lacking]
        if name.lower() in built_in:
            return operations.call(self.terms, place, name.lower(), arguments)
        raise unknown_function(name, place, built_in, self._definitions, self.world)

    def _expand(
        self, definition: Syntax, arguments: Sequence[Term], place: Place, call: Place | None
    ) -> Term:
        name = definition.children[0].text
        names = (
            [each.text for each in definition.children[1].children] if definition.kind == "function" else []
        )
        if len(set(names)) < len(names):
            raise fault(definition.children[1].place, f"two arguments of {name} have the same name")
        if len(names) != len(arguments):
            count = f"{len(names)} argument{'s' * (len(names) > 1)}"
            raise fault(
                place, f"{name} takes {count}, but has {len(arguments)}", f"{name}({', '.join(names)})"
            )
        if definition in self._expanding:
            cycle = [each.children[0].text for each in self._expanding[self._expanding.index(definition) :]]
            raise fault(
                place, f"{name} is defined in terms of itself", f"the cycle is {' -> '.join([*cycle, name])}"
            )
        known = self._expansions.setdefault(definition, {})
        key = (call, *(_identity(argument) for argument in arguments))
        if key not in known:
            self._expanding.append(definition)
            term = self.resolve(
                definition.children[-1], Scope(dict(zip(names, arguments, strict=True)), call)
            )
            self._expanding.pop()
            known[key] = faulty(place)
            known[key] = self._param(name, term) if definition.kind == "param" else term
        return known[key]._replace(place=place)

    def _param(self, name: str, default: Term) -> Term:
        if default.kind == "faulty":
            return default
        if default.kind == "list":
            raise fault(default.place, "a param is one value", f"for a list, write let {name} = [...]")
        if not isinstance(default.node, Constant) and (default.kind != "flight" or default.node.variables):
            hint = Hint("use let for what depends on flights", Fix("replace", "let", "param"))
            value = self.value_of(default.node, default.place, "a param", hint, reads_data=False)
            default = default._replace(node=Constant(default.place, value))
        if name in self._settings:
            return overridden(name, default, self._settings[name], self.world, self.terms)
        return default

    def _indexed(self, name: str, place: Place) -> Syntax:
        definitions = self._definitions
        if name in definitions.tables:
            return definitions.tables[name]
        if name in definitions.values and definitions.values[name].kind == "var":
            return definitions.values[name]
        raise unknown_table(name, place, definitions, self.world)

    def value_of(self, node: Node, place: Place, what: str, hint: str = "", reads_data: bool = True) -> Value:
        if isinstance(node, Constant):
            return node.value
        has_data = any(isinstance(each, Attribute | Aggregate) for each in descendants(node))
        if node.variables or node.decides or (has_data and not (reads_data and self.world.data_known)):
            on = "a decision" if node.decides else "a for" if node.variables else "flights"
            raise fault(place, f"{what} must be a fixed value, but this depends on {on}", hint)
        if has_data:
            self.world.note_fixed(node)
        value: Value = (self.world.evaluator(place) if has_data else Evaluator()).closure(node)({})
        return value

    def fixed_value(self, syntax: Syntax, what: str) -> Value:
        """The value of a flight's attribute, which `what` names."""
        term = self.resolve(syntax)
        if what in DURATIONS:
            term = self.duration(term, what)
        elif what in _DIMENSIONS or what.endswith("_cost"):
            term = dimensions.expected(self.terms, term, _DIMENSIONS.get(what, PRICES), what)
        return self._as_data(term, what)

    def duration(self, term: Term, what: str, wanted: Collection[str] = ("time",)) -> Term:
        if term.unit == "distance":
            raise fault(term.place, f"{what} is a duration, but this is a distance", "for example: 10 min")
        term = dimensions.expected(self.terms, term, wanted, what)
        return units.as_duration(self.terms, term, doubtful_from=60)

    def _as_data(self, term: Term, what: str) -> Value:
        """The value as data holds it: a flight or a named track is its name."""
        if term.kind == "faulty":
            raise already_reported()
        if term.kind in ("list", "range"):
            raise fault(term.place, f"{what} must be one value, but this is a {term.kind}")
        if term.kind == "flight" and term.word in self.world.flight_names:
            return str(term.word)
        value = self.value_of(term.node, term.place, what)
        tracks = self.world.airspace.tracks if term.kind == "track" and self.world.airspace else ()
        return next((each.name for each in tracks if each.number == value and not each.name.isdigit()), value)

    def fixed_number(self, syntax: Syntax, what: str, scope: Scope = TOP, is_step: bool = False) -> Number:
        term = self.resolve(syntax, scope)
        if what in _DIMENSIONS:
            term = dimensions.expected(self.terms, term, _DIMENSIONS[what], what)
        term = units.as_duration(self.terms, term, doubtful_from=inf) if is_step else term
        value = self.value_of(self.terms.number(term), term.place, what)
        assert not isinstance(value, str)
        return value

    def fixed_range(self, syntax: Syntax, what: str, most: int, scope: Scope = TOP) -> list[Number]:
        return self.stepped_range(syntax, what, most, scope)[0]

    def stepped_range(
        self, syntax: Syntax, what: str, most: int, scope: Scope
    ) -> tuple[list[Number], Number]:
        """Its values and its step."""
        low, high, *by = (
            self.fixed_number(each, "an end or step of a range", scope, is_step=index == 2)
            for index, each in enumerate(syntax.children)
        )
        place = scope.place(syntax)
        operations.check_ends(syntax, Constant(place, low), Constant(place, high))
        parts = [self.resolve(each, scope) for each in syntax.children]
        ends = dimensions.agreeing(self.terms, parts, "in one range with")[:2]
        self.world.bare_times.pop(parts[2].node if by else None, None)
        usual_step = (
            10
            if any(end.unit == "level" for end in ends)
            else 1000
            if what == "levels" and low >= 10_000
            else 1
        )
        if (step := by[0] if by else usual_step) <= 0:
            raise fault(scope.place(syntax.children[2]), "the step of a range must be more than 0")
        if (count := (high - low) // step + 1) > most:
            raise limits.exceeded(place, f"there are too many {what}", most)
        if what in ("levels", "tracks") and count > 0 and (high - low) % step:
            raise fault(
                place,
                "this range does not reach its upper end in whole steps",
                "change an end, or the step with by",
            )
        if what not in ("levels", "tracks"):
            slips.check_range(syntax, low, high, step, self.world)
        self._spend(max(count, 0), place)
        return [tidy(low + step * index) for index in range(count)], step

    def param_units(self) -> dict[str, str]:
        definitions = (self._definitions.values[name] for name in self._definitions.params)
        found = ((each, term) for each in definitions for term in self._expansions.get(each, {}).values())
        return {each.children[0].text: term.unit for each, term in found if term.unit}

    def params(self) -> dict[str, Value]:
        """Call it once all that can read a param is resolved."""
        values = {}
        self._warn_of_unread_params()
        for name in self._definitions.params:
            with self.world.faults:
                definition = self._definitions.values[name]
                values[name] = self._as_data(self._expand(definition, (), definition.place, None), "a param")
        return values

    def _warn_of_unread_params(self) -> None:
        """An included file may serve other scenarios too, so its params count only if they are set."""
        program = self.world.program
        for name in self._definitions.params:
            definition, is_set = self._definitions.values[name], name in self._settings
            if definition not in self._expansions and (is_set or not program.is_included(definition)):
                cause = f"nothing reads the param {name}" + ", so setting it changes nothing" * is_set
                hint = "write its name where its value belongs, or remove it"
                self.world.faults.warn("unused-param", definition.children[0].place, cause, hint)

    def check_unused(self) -> None:
        """Finds what errors it can in the definitions that nothing has used."""
        self._probing = True
        definitions = self._definitions
        for definition in (*definitions.values.values(), *definitions.functions.values()):
            if (
                definition not in self._expansions
                and definition.kind != "var"
                and not self.world.program.is_built_in(definition)
            ):
                place = definition.place
                count = len(definition.children[1].children) if definition.kind == "function" else 0
                with self.world.faults:
                    self._expand(definition, [faulty(place)] * count, place, None)
        for definition in definitions.tables.values():
            with self.world.faults:
                self.declared.indexed(definition)

    def declare(self) -> None:
        """Reads the rows, whose texts then need no quotes, and makes the variables in the order written."""
        for statement in self.world.program.all("rows", "var"):
            with self.world.faults:
                self.declared.of(statement)


def _identity(term: Term) -> tuple[object, ...]:
    if term.kind in ("list", "range"):
        return term.kind, term.node if term.node.variables else None, *map(_identity, term.items)
    if term.kind == "flight":
        assert isinstance(term.node, Attribute)
        return term.kind, term.node.flight
    return term.kind, term.word, term.unit, term.measure, term.node if term.value is None else term.value
