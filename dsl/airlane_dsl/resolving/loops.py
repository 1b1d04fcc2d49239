"""`for` and `where`, in rules and aggregates alike, and the scopes that they open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from math import prod
from typing import NamedTuple, Protocol

from airlane_dsl import limits
from airlane_dsl.messages import Place, add_line, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import (
    Aggregate,
    Constant,
    Derivation,
    Loop,
    Node,
    Number,
    Reduction,
    Value,
    Variable,
    joined_by,
    loops_over_flights,
)
from airlane_dsl.resolving.checks import dimensions
from airlane_dsl.resolving.terms import Measure, Term, Terms, faulty, flight_term
from airlane_dsl.resolving.world import World
from airlane_dsl.syntax.tree import Syntax

PBCS_LISTS = ("pbcs_tracks", "pbcs_levels")
#: The lists that the airspace gives.
AIRSPACE_LISTS = ("tracks", "levels", "directions", "areas", *PBCS_LISTS)
DOMAINS = ("flights", "pairs", *AIRSPACE_LISTS)
_HOW = "write flights, pairs, tracks, levels, directions, a range such as 1..5, or a list such as [A, B]"
REDUCTIONS: dict[str, Reduction] = {
    "sum": "sum",
    "count": "sum",
    "avg": "sum",
    "min": "min",
    "max": "max",
    "all": "all",
    "any": "any",
    "distinct": "any",
}
#: What other languages call them.
OTHER_NAMES = {
    **dict.fromkeys(("mean", "average"), "avg"),
    **dict.fromkeys(("unique", "set", "setof", "sorted"), "distinct"),
    **dict.fromkeys(("len", "card", "length", "size"), "count"),
    **dict.fromkeys(("quicksum", "total"), "sum"),
    "forall": "all",
    "exists": "any",
}
_OTHER_DOMAINS = {
    **dict.fromkeys(
        ("range", "rangeset"), "a range has two dots, and includes both ends: 10:00..18:00 by 1 h"
    ),
    **dict.fromkeys(
        ("permutations", "product", "ordered_pairs"), "for both orders: for f, g in ordered pairs"
    ),
    "combinations": "for each two flights once: for f, g in pairs",
}


class Scope(NamedTuple):
    #: Loop variables, and the arguments of a let.
    names: Mapping[str, Term]
    #: Inside a library, the user's call: errors are shown there.
    call: Place | None = None

    def place(self, syntax: Syntax) -> Place:
        return self.call or syntax.place


TOP = Scope({})


class Resolving(Protocol):
    """What the parts of the resolver need of the whole."""

    world: World
    terms: Terms

    def resolve(self, syntax: Syntax, scope: Scope = TOP) -> Term: ...

    def defines(self, name: Syntax) -> bool: ...

    def has_function(self, name: str) -> bool: ...

    def written_out(self, syntax: Syntax, scope: Scope = TOP) -> tuple[Syntax, Scope]: ...

    def rows_named(self, name: Syntax) -> list[Value] | None: ...

    def value_of(self, node: Node, place: Place, what: str, hint: str = "") -> Value: ...

    def stepped_range(
        self, syntax: Syntax, what: str, most: int, scope: Scope
    ) -> tuple[list[Number], Number]: ...


def _called(syntax: Syntax) -> str:
    return syntax.children[0].text.lower() if syntax.kind == "call" else ""


@dataclass
class Head:
    """The clauses of an aggregate, and the names that its body can read."""

    scope: Scope
    loops: list[Loop] = field(default_factory=list)
    conditions: list[Node] = field(default_factory=list)
    #: The loops' variables, in order.
    variables: list[Term] = field(default_factory=list)
    #: Their names, as they were written.
    written: list[Syntax] = field(default_factory=list)


class Loops:
    def __init__(self, resolver: Resolving) -> None:
        self._resolver = resolver
        self._world = resolver.world
        self._terms = resolver.terms
        self._serials = count(1)
        #: The loop variables that an expression has named.
        self.used: set[str] = set()
        #: By the node of each list that `distinct` takes from the flights.
        self._derivations: dict[Node, Derivation] = {}

    def aggregate(
        self, place: Place, word: str, body: Syntax, clauses: Sequence[Syntax], scope: Scope
    ) -> Term:
        faults, name = self._world.faults, word.lower()
        with faults.all_or_nothing():
            if name not in REDUCTIONS:
                hint = "use sum, count, avg, min, max, all or any"
                hint = did_you_mean(OTHER_NAMES.get(name, word), REDUCTIONS, hint)
                faults.add(place, f"{word} cannot be taken over a for", hint)
            head = self.head(place, clauses, scope)
            term = self._resolver.resolve(body, head.scope)
            node = self._body(name, term)
        # A sum of a constant is a count.
        if term.value is None:
            self.warn_of_unused(head)
        reduction = REDUCTIONS[name]
        aggregate = self.closed(place, reduction, head, node)
        if name == "distinct":
            return self._distinct(aggregate, term)
        if name == "avg":
            return Term("number", self._average(aggregate), place, unit=term.unit, measure=term.measure)
        if reduction in ("all", "any"):
            return Term("truth", aggregate, place)
        measure = Measure("count") if name == "count" else dimensions.shared([term])
        return Term("number", aggregate, place, unit="" if reduction == "sum" else term.unit, measure=measure)

    def warn_of_unused(self, head: Head) -> None:
        for name, variable in zip(head.written, head.variables, strict=False):
            is_read = variable.kind == "faulty" or not self.used.isdisjoint(variable.node.variables)
            if not (is_read or name.text.startswith("_") or head.scope.call):
                cause = f"nothing reads {name.text}, so its loop only repeats the same term"
                hint = f"is {name.text} meant in place of another name? If not, leave the loop out"
                self._world.faults.warn("unused-variable", name.place, cause, hint)

    def head(self, place: Place, clauses: Sequence[Syntax], scope: Scope) -> Head:
        """Reports errors and carries on."""
        limits.MAX_LOOPS.check(sum(clause.kind == "loop" for clause in clauses), place)
        head, faults = Head(scope), self._world.faults
        bound: set[str] = set()
        for clause in clauses:
            if clause.kind == "where":
                with faults:
                    test = self._resolver.resolve(clause.children[0], head.scope)
                    head.conditions.append(self._terms.truth(test))
                continue
            variables = {name.text: faulty(place) for name in clause.children[0].children}
            with faults:
                for name in clause.children[0].children:
                    if name.text in bound or name.kind == "NUMBER":
                        raise fault(
                            name.place, f"{name.text} cannot be a variable here", "choose another name"
                        )
                    bound.add(name.text)
                    if (name.text in scope.names or self._resolver.defines(name)) and not scope.call:
                        other = "an outer variable" if name.text in scope.names else "the param, let or var"
                        cause = f"this {name.text} hides {other} of that name, which cannot be read inside"
                        faults.warn("hidden-name", name.place, cause, "give the inner one another name")
                variables = self._loop(clause, head)
            head.variables += variables.values()
            head.written += clause.children[0].children
            head.scope = head.scope._replace(names={**head.scope.names, **variables})
        return head

    def closed(self, place: Place, reduction: Reduction, head: Head, body: Node) -> Aggregate:
        bound = [name for loop in head.loops for name in loop.variables]
        loops = (*head.loops, *self._terms.references.loops_for(bound, [*head.conditions, body]))
        aggregate = Aggregate(place, reduction, loops, self._all_of(place, head.conditions), body)
        self._terms.measured(aggregate)
        return aggregate

    def _all_of(self, place: Place, tests: Sequence[Node]) -> Node | None:
        return self._terms.joined(place, "and", tests) if tests else None

    def _body(self, word: str, term: Term) -> Node:
        if word in ("all", "any"):
            return self._terms.truth(term)
        if word == "distinct" or word not in REDUCTIONS:
            return term.node
        if word != "count":
            return self._terms.number(term)
        one, zero = Constant(term.place, 1), Constant(term.place, 0)
        if term.kind in ("flight", "any") or isinstance(term.node, Variable) or term.value == 1:
            return one
        if term.kind in ("truth", "faulty"):
            return self._terms.apply(term.place, "if", self._terms.truth(term), one, zero)
        hint = "write count(f for f in flights where ...), or use sum to add values up"
        raise fault(term.place, "count takes a loop's variable, or something true or false", hint)

    def _average(self, total: Aggregate) -> Node:
        place, terms, tests = total.place, self._terms, joined_by("and", total.condition)
        for test in [each for each in tests if each.decides][:1]:
            cause = (
                "avg divides by the number of terms that data selects, and this condition reads a decision"
            )
            hint = "to bound the mean of the chosen terms by m, write sum(x - m for ... where ...) <= 0"
            hint += "; in a measure, divide a sum by a count"
            self._world.faults.warn("partial-average", test.place, cause, hint)
        on_data = self._all_of(place, [each for each in tests if not each.decides])
        one = Constant(place, 1)
        selected = terms.measured(Aggregate(place, "sum", total.loops, on_data, one))
        return terms.apply(place, "/", total, terms.apply(place, "max", selected, one))

    def _distinct(self, source: Aggregate, body: Term) -> Term:
        place = source.place
        if source.decides or body.kind in ("list", "range"):
            hint = "for example: distinct(f.airline for f in flights)"
            raise fault(place, "distinct lists values of data, which are known before solving", hint)
        if not source.variables.isdisjoint(source.body.variables):
            hint = "an outer loop's variable may stand in its where"
            raise fault(body.place, "the values that distinct lists cannot depend on an outer loop", hint)
        tests = [
            each for each in joined_by("and", source.condition) if source.variables.isdisjoint(each.variables)
        ]
        widest = Aggregate(place, "any", source.loops, self._all_of(place, tests), source.body)
        if widest.variables:
            raise fault(place, "the flights that distinct reads cannot depend on an outer loop")
        self.check_size(widest, limits.MAX_RULE_INSTANCES, "distinct has too many terms")
        values = self._world.evaluator(place).distinct(widest)
        items = [
            flight_term(place, self._world.flight_names[value], value)
            if body.kind == "flight"
            else body._replace(node=Constant(place, value), word=None)
            for value in values
        ]
        node = source if source.variables else Constant(place, 0)
        if loops_over_flights(widest):
            self._derivations[node] = Derivation("distinct", (widest,))
        return Term("list", node, place, items=tuple(items))

    def note_fixed(self, listing: Term) -> None:
        """Its items are about to be built into an expression."""
        self._world.derivations += filter(None, [self._derivations.get(listing.node)])

    def check_size(self, node: Aggregate, most: int, what: str) -> None:
        if prod(loop.size(len(self._world.flight_names)) for loop in node.loops) > most:
            raise limits.exceeded(node.place, what, most, hint="they are counted before where")

    def belongs(self, place: Place, value: Node, source: Aggregate) -> Node:
        """Whether a `distinct` that an outer loop narrows has this value."""
        same = self._terms.apply(place, "==", source.body, value)
        return self._terms.measured(Aggregate(place, "any", source.loops, source.condition, same))

    def _loop(self, clause: Syntax, head: Head) -> dict[str, Term]:
        names, place = [each.text for each in clause.children[0].children], head.scope.place(clause)
        domain, scope = self._resolver.written_out(clause.children[1], head.scope)
        rows = self._resolver.rows_named(domain)
        word = domain.text.lower() if domain.kind == "WORD" and rows is None else ""
        is_pair = word == "pairs" or domain.kind == "ordered_pairs"
        listing = None
        if not (is_pair or word == "flights" or domain.kind == "range" or rows is not None):
            listing = self.list_of(domain, scope)
            if listing is None:
                hint = self._hint_for(domain)
                hint = did_you_mean(word, DOMAINS, hint) if hint == _HOW else hint
                raise fault(scope.place(domain), "a for cannot run over this", hint)
        if len(names) != 1 + is_pair:
            hint = "for f in flights   or   for f, g in pairs   or   for f, g in ordered pairs"
            if rows is not None:
                hint = f"write for row in {domain.text}, and read its columns with a dot"
            raise fault(place, "pairs takes two variables, and all else takes one", hint)
        unique = tuple(f"{name}#{next(self._serials)}" for name in names)
        if is_pair or word == "flights" or (listing and any(item.kind == "flight" for item in listing.items)):
            flights = [flight_term(place, each, "")._replace(word=None) for each in unique]
            self._over_flights(place, word, listing, flights, head)
            return dict(zip(names, flights, strict=True))
        variable = Term("number", Variable(place, unique[0]), place)
        values: Sequence[Value]
        derivation = self._derivations.get(listing.node) if listing else None
        if rows is not None:
            values, variable = rows, variable._replace(kind="row", unit="row", table=domain.text)
        elif listing is None:
            values, derivation = self._range(domain, scope)
            first = self._resolver.resolve(domain.children[0], scope)
            variable = self._like(
                variable, first._replace(kind="track" if first.kind == "track" else "number")
            )
        else:
            model, values = self._listed(listing.items)
            variable = self._like(variable, model) if model else variable._replace(kind="any")
            if isinstance(listing.node, Aggregate):
                head.conditions.append(self.belongs(place, variable.node, listing.node))
        self._terms.references.domains[unique[0]] = tuple(values)
        unit = "track" if variable.kind == "track" else variable.unit
        head.loops.append(Loop(unique, tuple(values), unit, derivation=derivation))
        return {names[0]: variable}

    def _range(self, domain: Syntax, scope: Scope) -> tuple[list[Number], Derivation | None]:
        noted = self._world.derivations
        before = len(noted)
        values, step = self._resolver.stepped_range(domain, "values in this range", limits.MAX_RANGE, scope)
        if len(noted) == before:
            return values, None
        low, high, *by = (self._terms.number(self._resolver.resolve(each, scope)) for each in domain.children)
        if not any(map(loops_over_flights, by)):
            noted[before:] = [each for each in noted[before:] if each.kind != "value"]
        return values, Derivation("range", (low, high, Constant(low.place, step)))

    def _like(self, variable: Term, model: Term) -> Term:
        if model.node in self._world.clock_digits and model.unit != "time":
            self._world.clock_digits[variable.node] = self._world.clock_digits[model.node]
        return variable._replace(kind=model.kind, unit=model.unit, table=model.table, measure=model.measure)

    def _hint_for(self, domain: Syntax) -> str:
        word = domain.text.lower().removesuffix("s")
        if word in self._world.attributes:
            return f"write distinct(f.{word} for f in flights)"
        if any(
            each.children[0].text == domain.text for each in self._world.program.all("table", "long_table")
        ):
            return f'to run over the rows of a file, read it with: rows {domain.text} from "..."'
        return _OTHER_DOMAINS.get(_called(domain) or domain.text.lower(), _HOW)

    def _over_flights(
        self, place: Place, word: str, listing: Term | None, flights: list[Term], head: Head
    ) -> None:
        variables = tuple(next(iter(each.node.variables)) for each in flights)
        if word == "pairs":
            head.loops.append(Loop(variables, "pairs"))
            return
        head.loops += [Loop((each,), "flights") for each in variables]
        if len(flights) == 2:
            head.conditions.append(self._terms.compare(place, "!=", *flights))
        elif listing and isinstance(listing.node, Aggregate):
            head.conditions.append(self.belongs(place, flights[0].node, listing.node))
        elif listing:
            self.note_fixed(listing)
            tests = [self._terms.compare(place, "==", flights[0], item) for item in listing.items]
            head.conditions.append(self._terms.joined(place, "or", tests))

    def list_of(self, syntax: Syntax, scope: Scope) -> Term | None:
        """The list that the syntax stands for, if it is one."""
        place, word = scope.place(syntax), syntax.text.lower() if syntax.kind == "WORD" else ""
        given = scope.names.get(syntax.text)
        if given and given.kind == "list":
            return given
        is_own = given is not None or self._resolver.defines(syntax)
        if word in AIRSPACE_LISTS and not (is_own and word == "areas"):
            kind, unit, values = self._of_airspace(word, place)
            items = tuple(Term(kind, Constant(place, value), place, unit=unit) for value in values)
            return Term("list", Constant(place, 0), place, items=items)
        if word and not is_own and syntax.text not in self._world.program.broken_names:
            return None
        if _called(syntax) in _OTHER_DOMAINS and not self._resolver.has_function(_called(syntax)):
            return None
        term = self._resolver.resolve(syntax, scope)
        if term.kind == "faulty":
            raise already_reported()
        return term if term.kind == "list" else None

    def _listed(self, items: Sequence[Term]) -> tuple[Term | None, list[Value]]:
        """An item of the kind that all can be, and their values."""
        if not items:
            return None, []
        # In [L, M, H], the H is text like the others, even if a track has that name.
        model = next((item for item in items if item.kind == "text"), items[0])
        pairs = [self._terms.alike(model, item, "list") for item in items]
        if len({kind for kind, _, _ in pairs}) > 1:
            model = next(item for item in items if item.kind != model.kind)
            pairs = [self._terms.alike(model, item, "list") for item in items]
        values = [
            self._resolver.value_of(node, item.place, "an item of this list")
            for (_, _, node), item in zip(pairs, items, strict=True)
        ]
        return model, values

    def _of_airspace(self, word: str, place: Place) -> tuple[str, str, list[Value]]:
        if (airspace := self._world.airspace) is None:
            raise already_reported()
        if word == "tracks":
            return "track", "", [track.number for track in airspace.tracks]
        if word == "areas":
            return "text", "", list(map(self._world.spelling, self._world.areas))
        if word in PBCS_LISTS and not airspace.published:
            hint = add_line('tracks from "nat.txt"', exact=True)
            raise fault(place, f"{word} needs a track message", hint)
        if word == "pbcs_tracks":
            return "track", "", list(airspace.reserved_lanes)
        if word == "pbcs_levels":
            return "number", "level", [*sorted(set[int]().union(*airspace.reserved_lanes.values()))]
        if word == "levels":
            return "number", "level", list(airspace.levels)
        return "text", "", list(airspace.direction_names)
