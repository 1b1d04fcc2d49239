"""`rule`, `cost`, `measure` and `minimize`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from airlane_dsl.messages import Place, already_reported, did_you_mean, fault
from airlane_dsl.model.costs import EXTRA_PRICES, PRICED, sum_of
from airlane_dsl.model.expressions import Aggregate, Apply, Constant, Node, Number
from airlane_dsl.model.scenario import TOTAL, Cost, Measure, Rule, Scenario
from airlane_dsl.notation.values import read_duration, reported_at
from airlane_dsl.resolving.admissibility import Admissibility
from airlane_dsl.resolving.checks import dimensions
from airlane_dsl.resolving.loops import TOP
from airlane_dsl.resolving.resolver import PRICES, Resolver
from airlane_dsl.sources.program import Program, also_at, checked_name
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed

_OTHER_WORDS = {
    **dict.fromkeys(("cost", "costs", "sum", "objective", "obj"), TOTAL),
    **dict.fromkeys(("dropped", "cancellations"), "drop"),
}


def clock_duration(written: Syntax) -> Number:
    """`00:10` where a duration belongs is no time of day, and `day starts` does not move it."""
    with reported_at(written.place):
        return read_duration(written.text)


class Statements:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._program = resolver.world.program
        self._admissibility = Admissibility(resolver.world, resolver.terms)
        self._priced = [
            each for each in self._program.all("cost", "rule") if each.kind == "cost" or _is_soft(each)
        ]
        #: None for one that has an error.
        self._costs: dict[Syntax, Cost | None] = {}
        self._reading: list[Syntax] = []
        resolver.world.cost_named = self._cost_named

    def _named(self, kind: str, statements: Iterable[Syntax]) -> Iterator[tuple[str, Syntax]]:
        seen: dict[str, Syntax] = {}
        for statement in statements:
            name = statement.children[0]
            with self._program.faults:
                first = seen.setdefault(checked_name(name.text, name.place), statement)
                if first is not statement and kind in (first.kind, statement.kind):
                    cause = f"there is already a {first.kind} called {name.text}"
                    raise fault(name.place, cause, also_at(first.place))
            yield name.text, statement

    def _over_clauses(self, statement: Syntax, reduction: str) -> Aggregate:
        _, *clauses, body = statement.children
        node = self._resolver.loops.aggregate(statement.place, reduction, body, clauses, TOP).node
        assert isinstance(node, Aggregate)
        return node

    def rules(self) -> tuple[Rule, ...]:
        rules = []
        for name, statement in self._named("rule", self._program.all("rule")):
            with self._program.faults:
                if not _is_soft(statement):
                    instances = self._over_clauses(statement, "all")
                    self._admissibility.rule(instances)
                    rules.append(Rule(name, statement.place, instances, text=self._program.texts[statement]))
        return tuple(rules)

    def costs(self) -> tuple[Cost, ...]:
        """The soft rules are among them."""
        return tuple(filter(None, (self._cost(each) for _, each in self._named("cost", self._priced))))

    def measures(self) -> tuple[Measure, ...]:
        """Call it after the rules and costs. With `for`, a measure is a sum, as a cost is."""
        measures, self._admissibility.needs_linear = [], False
        for name, statement in self._named("measure", self._program.all("measure")):
            with self._program.faults:
                if len(statement.children) > 2:
                    measure = Measure(name, statement.place, self._over_clauses(statement, "sum"))
                else:
                    term = self._resolver.resolve(statement.children[1])
                    is_number = term.kind not in ("truth", "text", "flight", "digits")
                    node = self._resolver.terms.number(term) if is_number else term.node
                    measure = Measure(name, statement.place, node, term.kind == "track")
                self._admissibility.expression(measure.node)
                measures.append(measure)
        return tuple(measures)

    def _cost(self, statement: Syntax) -> Cost | None:
        if statement not in self._costs:
            name, cost = statement.children[0].text, None
            self._reading.append(statement)
            with self._program.faults:
                if statement.kind == "rule":
                    cost = self._soft_rule(name, statement)
                else:
                    total = self._over_clauses(statement, "sum")
                    self._admissibility.expression(total)
                    cost = Cost(
                        name, statement.place, (total,) if total.loops else tuple(_parts(total.body, False))
                    )
            self._costs[self._reading.pop()] = cost and replace(cost, text=self._program.texts[statement])
        return self._costs[statement]

    def _cost_named(self, word: str, place: Place) -> Node | None:
        world, is_total = self._resolver.world, word.lower() == TOTAL
        named = [each for each in self._priced if each.children[0].text == word][:1]
        if not (named or is_total):
            return None
        built_in = [each for each in PRICED if each not in EXTRA_PRICES or each in world.extra_prices]
        if named and (is_total or word in (*built_in, "alternative")):
            cause = f"{word} could be your cost of that name, or the built-in one"
            raise fault(place, cause, "give your cost another name")
        for statement in named or self._priced:
            if statement in self._reading:
                reader = f"{statement.kind} {statement.children[0].text}"
                cause = f"{reader} is a part of {word}, so it cannot read that"
                raise fault(place, cause, "only a rule that must hold can read the total" * is_total)
        costs = [cost for each in named or self._priced if (cost := self._cost(each))]
        if world.flights is None or len(costs) < len(named or self._priced):
            raise already_reported()
        entries = [
            each for each in built_in if any(getattr(flight, f"{each}_cost") for flight in world.flights)
        ]
        entries = [each for each in entries if each != "mach" or self._program.has_geometry]
        entries += ["alternative"] * any(flight.alternatives for flight in world.flights)
        return self._resolver.terms.measured(sum_of(place, world.flights, entries * is_total, costs))

    def _soft_rule(self, name: str, statement: Syntax) -> Cost:
        _, written, *clauses, body = statement.children
        resolver, place, faults = self._resolver, statement.place, self._program.faults
        with faults.all_or_nothing():
            head = resolver.loops.head(place, clauses, TOP)
            term, amount = (resolver.resolve(each, head.scope) for each in (body, written.children[0]))
            amount = dimensions.expected(resolver.terms, amount, PRICES, "a price")
            holds, price = resolver.terms.truth(term), resolver.terms.number(amount)
        resolver.loops.warn_of_unused(head)
        if price.decides:
            hint = "to pay by how much it is broken, write a cost such as: 5 * max(0, time(f) - 18:00)"
            raise fault(amount.place, "the price of a soft rule cannot depend on a decision", hint)
        if isinstance(price, Constant) and price.value < 0:  # type: ignore[operator]
            raise fault(amount.place, "the price of a soft rule cannot be negative")
        charge = resolver.terms.measured(Apply(place, "if", (holds, Constant(place, 0), price)))
        total = resolver.loops.closed(place, "sum", head, charge)
        self._admissibility.rule(total)
        instances = Aggregate(place, "all", total.loops, total.condition, holds)
        return Cost(name, place, (total,), Rule(name, place, instances))


def _is_soft(rule: Syntax) -> bool:
    return rule.children[1].kind == "price"


def _parts(node: Node, negated: bool) -> Iterator[Aggregate]:
    if isinstance(node, Apply) and node.operator in ("+", "-", "neg"):
        for index, operand in enumerate(node.operands):
            yield from _parts(
                operand, negated != (node.operator == "neg" or (node.operator == "-" and index == 1))
            )
        return
    whole = (
        node
        if isinstance(node, Aggregate) and node.reduction == "sum"
        else Aggregate(node.place, "sum", (), None, node)
    )
    if negated:
        whole = Aggregate(
            whole.place, "sum", whole.loops, whole.condition, Apply(whole.place, "neg", (whole.body,))
        )
    yield whole


def read_objectives(program: Program, scenario: Scenario) -> tuple[str, ...]:
    if (statement := program.single("minimize")) is None:
        return ()
    own = scenario.cost_names
    known = [*dict.fromkeys([*scenario.price_names, "replan", *own]), TOTAL]
    written = {each.children[0].text for each in program.all("cost", "rule")}
    hard = {rule.name for rule in scenario.rules}
    objectives: list[str] = []
    for word in statement.children:
        name = word.text if word.text in known or word.text.lower() not in known else word.text.lower()
        if name in objectives:
            program.faults.add(word.place, f"{name} is named twice")
        elif name in known:
            objectives.append(name)
            if f"cost {name}" in own:
                cause = f"{name} is the built-in entry here, and not your cost of that name"
                program.faults.warn("hidden-name", word.place, cause, f'for your own, write "cost {name}"')
            elif name == TOTAL and name in own:
                cause = "total is the sum of all costs here, and not your cost of that name"
                program.faults.warn("hidden-name", word.place, cause, "give your cost another name")
        elif name in hard:
            hint = f"to price each broken instance, write rule {name} costs 1:"
            program.faults.add(word.place, f"rule {name} must hold, so it has no cost", hint)
        elif name not in written and not program.lacks("cost", "rule"):
            hint = f"they are {listed(known)}; for one of your own, write cost {name}: ..."
            hint = did_you_mean(_OTHER_WORDS.get(name.lower(), name), known, hint)
            program.faults.add(word.place, f"there is no cost called {name}", hint)
    return tuple(dict.fromkeys([*objectives, TOTAL]))
