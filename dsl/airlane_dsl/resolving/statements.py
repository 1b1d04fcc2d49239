"""`rule`, `cost` and `minimize`."""

from collections.abc import Iterable, Iterator

from airlane_dsl.messages import did_you_mean, fault
from airlane_dsl.model.expressions import Aggregate, Apply, Constant, Node, Number
from airlane_dsl.model.scenario import TOTAL, Cost, Rule, Scenario
from airlane_dsl.notation.values import read_duration, reported_at
from airlane_dsl.resolving.admissibility import Admissibility
from airlane_dsl.resolving.loops import TOP
from airlane_dsl.resolving.resolver import Resolver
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
                    rules.append(Rule(name, statement.place, instances))
        return tuple(rules)

    def costs(self) -> tuple[Cost, ...]:
        """The soft rules are among them."""
        costs = []
        priced = [each for each in self._program.all("cost", "rule") if each.kind == "cost" or _is_soft(each)]
        for name, statement in self._named("cost", priced):
            with self._program.faults:
                if statement.kind == "rule":
                    costs.append(self._soft_rule(name, statement))
                    continue
                total = self._over_clauses(statement, "sum")
                self._admissibility.expression(total)
                parts = (total,) if total.loops else tuple(_parts(total.body, False))
                costs.append(Cost(name, statement.place, parts))
        return tuple(costs)

    def _soft_rule(self, name: str, statement: Syntax) -> Cost:
        _, written, *clauses, body = statement.children
        resolver, place, faults = self._resolver, statement.place, self._program.faults
        with faults.all_or_nothing():
            head = resolver.loops.head(place, clauses, TOP)
            term, amount = (resolver.resolve(each, head.scope) for each in (body, written.children[0]))
            holds, price = resolver.terms.truth(term), resolver.terms.number(amount)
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
                program.faults.warn(word.place, cause, f'for your own, write "cost {name}"')
            elif name == TOTAL and name in own:
                cause = "total is the sum of all costs here, and not your cost of that name"
                program.faults.warn(word.place, cause, "give your cost another name")
        elif name in hard:
            hint = f"to price each broken instance, write rule {name} costs 1:"
            program.faults.add(word.place, f"rule {name} must hold, so it has no cost", hint)
        elif name not in written and not program.lacks("cost", "rule"):
            hint = f"they are {listed(known)}; for one of your own, write cost {name}: ..."
            hint = did_you_mean(_OTHER_WORDS.get(name.lower(), name), known, hint)
            program.faults.add(word.place, f"there is no cost called {name}", hint)
    return tuple(dict.fromkeys([*objectives, TOTAL]))
