"""A day with more or less traffic, drawn from a scenario's own flights."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import count
from random import Random

from airlane_dsl import limits
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.expressions import (
    Aggregate,
    Attribute,
    Constant,
    Derivation,
    Lookup,
    Node,
    Number,
    Value,
    VarValue,
    descendants,
    rebuilt,
)
from airlane_dsl.model.parts import expressions_of, named_flights, with_nodes, with_only
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.values import is_number, tidy
from airlane_dsl.wording import figure

_MOST_MINUTES_OFF = 60


def check_traffic(scenario: Scenario, share: Number) -> None:
    limits.MAX_FLIGHTS.check(size_of(scenario, share), Place(scenario.name))
    if scenario.flights and not size_of(scenario, share):
        raise fault(Place(scenario.name), f"{figure(100 * share)}% of its traffic is less than one flight")
    for node in (x for root in expressions_of(scenario) for x in descendants(root)) if share > 1 else ():
        if isinstance(node, VarValue) and any(map(_is_name, descendants(node.index))):
            cause = "this variable has one value for each flight, and added flights would have none"
            raise fault(node.place, cause, "add the flights to the scenario itself")


def size_of(scenario: Scenario, share: Number) -> int:
    """Flights that a statement names always stay."""
    return max(round(share * len(scenario.flights)), len(named_flights(expressions_of(scenario))))


def drawn(scenario: Scenario, share: Number, dice: Random) -> Scenario:
    """No flight gets a second copy before each has one."""
    everyone, wanted = range(len(scenario.flights)), size_of(scenario, share)
    if wanted <= len(everyone):
        named = named_flights(expressions_of(scenario))
        others = dice.sample([each for each in everyone if each not in named], wanted - len(named))
        members = sorted([*named, *others])
        return with_only(_restated(scenario, [scenario.flights[each] for each in members], ()), members)
    rounds, rest = divmod(wanted - len(everyone), len(everyone))
    models = [
        scenario.flights[each] for each in (*[*everyone] * rounds, *sorted(dice.sample(everyone, rest)))
    ]
    taken, grain = {each.name for each in scenario.flights}, max(scenario.step, 1)
    # Whole steps, so that a copy of a request that is on a step is on one too.
    grain = grain if grain % scenario.step == 0 else scenario.step
    copies = []
    for model in models:
        taken.add(name := next(x for number in count(1) if (x := f"{model.name}+{number}") not in taken))
        steps = dice.randint(-(_MOST_MINUTES_OFF // grain), _MOST_MINUTES_OFF // grain)
        copies.append(_copy(scenario, model, name, steps * grain))
    flights = (*scenario.flights, *copies)
    names = [(model.name, copy.name) for model, copy in zip(models, copies, strict=True)]
    return replace(_restated(scenario, flights, names), flights=flights)


def _restated(scenario: Scenario, flights: Sequence[Flight], names: Sequence[tuple[str, str]]) -> Scenario:
    """With the tables and the loops that its statements would have for these flights."""
    own, theirs = Evaluator(scenario.flights), Evaluator(flights)

    @cache
    def portable(node: Node) -> Node:
        """A flight's number differs among the others."""
        is_named = isinstance(node, Attribute) and isinstance(node.flight, int)
        return Constant(node.place, own.closure(node)({})) if is_named else changed(rebuilt(node, portable))

    def derived(derivation: Derivation) -> tuple[Value, ...]:
        return _values(derivation.kind, list(map(portable, derivation.nodes)), theirs)

    def changed(node: Node) -> Node:
        if not isinstance(node, Aggregate):
            return _with_entries(node, names, flights) if names else node
        loops = (
            replace(each, domain=derived(each.derivation)) if each.derivation else each for each in node.loops
        )
        return replace(node, loops=tuple(loops))

    for each in scenario.derivations:
        if set(derived(each)) != set(_values(each.kind, each.nodes, own)):
            cause = "this is worked out from the scenario's own flights, and differs with other traffic"
            raise fault(each.nodes[0].place, cause, "write its value in its place")
    return with_nodes(scenario, changed)


def _values(kind: str, nodes: Sequence[Node], evaluator: Evaluator) -> tuple[Value, ...]:
    if kind == "distinct" and isinstance(source := nodes[0], Aggregate):
        return evaluator.distinct(source)
    values = tuple(evaluator.closure(each)({}) for each in nodes)
    if kind != "range":
        return values
    low, high, step = values
    return tuple(tidy(low + step * at) for at in range((high - low) // step + 1))


def _copy(scenario: Scenario, model: Flight, name: str, later: Number) -> Flight:
    times = {
        key: value + later
        for key in ("time", *scenario.time_attributes)
        if is_number(value := model.data.get(key))
    }
    return replace(
        model,
        name=name,
        time=model.time + later,
        data={**model.data, **times, "name": name},
        alternatives=tuple(each._replace(time=each.time + later) for each in model.alternatives),
        clock=model.clock and model.clock._replace(minute=model.clock.minute + float(later)),
    )


def _is_name(node: Node) -> bool:
    return isinstance(node, Attribute) and node.name == "name"


def _with_entries(node: Node, names: Sequence[tuple[str, str]], flights: Sequence[Flight]) -> Node:
    """In a table by flight, a copy has the entries of its model. In the flights' order it comes last."""
    if not isinstance(node, Lookup) or not any(map(_is_name, node.keys)):
        return node
    if node.table == "flights" and len(node.keys) == 1:
        return replace(node, entries={(each.name,): at for at, each in enumerate(flights)})
    entries, copies = dict(node.entries), dict[object, list[str]]()
    for model, copy in names:
        copies.setdefault(model, []).append(copy)
    for at in (at for at, key in enumerate(node.keys) if _is_name(key)):
        entries |= {
            (*key[:at], copy, *key[at + 1 :]): value
            for key, value in entries.items()
            for copy in copies.get(key[at], ())
        }
    return replace(node, entries=entries)
