"""What a schedule costs, as expressions that a rule can read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from airlane_dsl.messages import Place
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    DecisionName,
    Lookup,
    Loop,
    Node,
    Passage,
    Presence,
    Value,
    rebuilt,
)
from airlane_dsl.model.scenario import Cost, Flight

#: For each entry of `costs` that is a price times a decision: that decision.
PRICED: dict[str, DecisionName] = {
    "track": "track_change", "level": "level_change", "delay": "delay", "early": "early",
    "mach": "mach_change", "drop": "dropped", "replan": "replanned",
    "reroute": "reroute", "climb": "climbs", "fuel": "extra_fuel", "flight_time": "extra_time",
}  # fmt: skip
#: These are entries only once a statement names them, so a scenario may have costs of its own so called.
EXTRA_PRICES = ("reroute", "climb", "fuel", "flight_time")
_FLIGHT = "f#0"


def sum_of(place: Place, flights: Sequence[Flight], entries: Iterable[str], costs: Iterable[Cost]) -> Apply:
    """Of these entries of the flights' own prices, and these named costs."""
    parts = [priced(place, flights, entry) for entry in entries]
    parts += (_self_contained(part, flights) for cost in costs for part in cost.parts)
    return Apply(place, "+", (Constant(place, 0), *parts))


def priced(place: Place, flights: Sequence[Flight], entry: str) -> Aggregate:
    flight, zero = Attribute(place, _FLIGHT, "name"), Constant(place, 0)
    prices: dict[tuple[Value, ...], Value]
    if entry == "alternative":
        prices = {
            (each.name, row): it.cost for each in flights for row, it in enumerate(each.alternatives, 1)
        }
        term: Node = Lookup(place, "the prices", prices, (flight, Decision(place, _FLIGHT, "alternative")), 0)
    else:
        prices = {(each.name,): getattr(each, f"{entry}_cost") or 0 for each in flights}
        price = Lookup(place, "the prices", prices, (flight,))
        decision = Decision(place, _FLIGHT, PRICED[entry])
        # The price of a replanning is also due for a flight that is newly dropped.
        decision.flying = frozenset() if entry == "replan" else decision.flying
        is_truth = entry in ("drop", "replan")
        term = (
            Apply(place, "if", (decision, price, zero)) if is_truth else Apply(place, "*", (price, decision))
        )
    return Aggregate(place, "sum", (Loop((_FLIGHT,), "flights"),), None, term)


def _self_contained(part: Aggregate, flights: Sequence[Flight]) -> Aggregate:
    """With a loop for each flight that it names. A drop then leaves out this part, and not the whole rule."""
    variables = {each: f"flight#{each}" for each in sorted(part.deciders) if isinstance(each, int)}

    @cache
    def changed(node: Node) -> Node:
        if variables.keys().isdisjoint(node.deciders):
            return node
        if isinstance(node, Decision | Passage | Presence):
            return replace(node, flight=variables[int(node.flight)])
        return rebuilt(node, changed)

    loops = (
        Loop((name,), "flights", named=Constant(part.place, flights[at].name))
        for at, name in variables.items()
    )
    renamed = changed(part)
    assert isinstance(renamed, Aggregate)
    return replace(renamed, loops=(*part.loops, *loops))
