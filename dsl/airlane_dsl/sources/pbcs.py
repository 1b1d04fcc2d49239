"""The rule that keeps flights with `pbcs false` off the lanes that a track message reserves."""

from collections.abc import Sequence

from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    Lookup,
    Loop,
    Node,
    Value,
)
from airlane_dsl.model.scenario import Flight, Rule
from airlane_dsl.sources.airspace import Airspace

RULE_NAME = "pbcs_tracks"
_FLIGHT = "f#0"
#: A table may spell a truth value as a letter or a digit.
_NOT_APPROVED = ("false", "0", "n", "no", "f")


def reserved_lanes(airspace: Airspace) -> dict[int, tuple[int, ...]]:
    """The reserved levels, by the number of each track that has any."""
    return {
        track.number: levels
        for track in airspace.tracks
        if track.name in airspace.published and (levels := airspace.published[track.name].pbcs_levels)
    }


def pbcs_rules(airspace: Airspace, flights: Sequence[Flight], others: Sequence[Rule]) -> tuple[Rule, ...]:
    """No rule if it would bind no flight. A flight without `pbcs` may use every lane."""
    if not (reserved := reserved_lanes(airspace)):
        return ()
    barred: dict[tuple[Value, ...], Value] = {
        (flight.name,): str(flight.data.get("pbcs")).lower() in _NOT_APPROVED for flight in flights
    }
    if not any(barred.values()):
        return ()
    place = next(track.place for track in airspace.published.values() if track.pbcs_levels)

    def joined(operator: str, tests: Sequence[Node]) -> Node:
        return (
            tests[0] if len(tests) == 1 else Apply(place, "and" if operator == "and" else "or", tuple(tests))
        )

    def among(decision: Decision, values: Sequence[int]) -> Node:
        return joined("or", [Apply(place, "==", (decision, Constant(place, value))) for value in values])

    track, level = Decision(place, _FLIGHT, "track"), Decision(place, _FLIGHT, "level")
    lanes = [
        joined(
            "and",
            [among(track, [each for each in reserved if reserved[each] == levels]), among(level, levels)],
        )
        for levels in dict.fromkeys(reserved.values())
    ]
    condition = Lookup(place, "the list of flights", barred, (Attribute(place, _FLIGHT, "name"),))
    keeps_off = Apply(place, "not", (joined("or", lanes),))
    name = RULE_NAME
    while any(rule.name == name for rule in others):
        name += "_"
    return (Rule(name, place, Aggregate(place, "all", (Loop((_FLIGHT,), "flights"),), condition, keeps_off)),)
