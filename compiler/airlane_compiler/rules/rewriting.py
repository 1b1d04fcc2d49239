"""Finds the forms of a rule that need fewer rows than it has instances, or none."""

from itertools import takewhile

from airlane_compiler.rules.linear import Linear, Table
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Lookup,
    Loop,
    Node,
    Variable,
    VarValue,
    joined_by,
    negated,
)

#: Each case is evaluated over every option, so a variable with more indices is read flight by flight.
_MOST_CASES = 200


def data_filter(node: Aggregate) -> Node | None:
    """What a term must pass to matter, as far as that is tested before any decision is read."""
    tests = [node.condition] if node.condition else []
    if node.reduction == "all" and isinstance(node.body, Apply) and node.body.operator in ("implies", "or"):
        first = node.body.operands[0]
        tests.append(first if node.body.operator == "implies" else negated(first))
    on_data = list(
        takewhile(lambda test: not test.decides, (each for test in tests for each in joined_by("and", test)))
    )
    return Apply(node.place, "and", tuple(on_data)) if on_data else None


def on_each_var(rule: Aggregate) -> Aggregate:
    """`for f: a(f) implies open[t]` is `any(a(f) for f) implies open[t]`: one row in place of one a flight.

    `open[track(f)]` is first read as `track(f) == t implies open[t]`, for each t.
    """
    place, over_flights = rule.place, [loop for loop in rule.loops if isinstance(loop.domain, str)]
    if (
        not rule.reads_vars
        or len(over_flights) != 1
        or over_flights[0].domain == "pairs"
        or over_flights[0].named
    ):
        return rule
    (flight,) = over_flights[0].variables
    loops = [loop for loop in rule.loops if loop not in over_flights]
    own: list[Node] = []
    shared: list[Node] = []
    for part in [*map(negated, joined_by("and", rule.condition)), *joined_by("or", rule.body)]:
        if isinstance(part, VarValue) and part.index.deciders == {flight} and isinstance(part.index, Lookup):
            if len(part.index.entries) > _MOST_CASES:
                return rule
            index = Variable(place, f"index#{len(loops)}")
            loops.append(Loop((index.name,), tuple(part.index.entries.values())))
            own.append(Apply(place, "!=", (part.index, index)))
            shared.append(VarValue(part.place, index, part.is_bool))
        else:
            (own if flight in part.variables else shared).append(part)
    if not own or any(part.ranges_over_decisions or part.deciders - {flight} for part in own):
        return rule
    if any(part.deciders for part in shared):
        return rule
    unneeded = Aggregate(place, "all", tuple(over_flights), None, Apply(place, "or", tuple(own)))
    # Tests on data stay in front, since they may guard the rest against an error.
    parts = (
        *(each for each in shared if not each.decides),
        unneeded,
        *(each for each in shared if each.decides),
    )
    return Aggregate(place, "all", tuple(loops), None, Apply(place, "or", parts))


def bounds_on_options(slack: Linear) -> list[tuple[Table, Linear]] | None:
    """`slack ≥ 0` as conditions on tables that each option keeps or breaks by itself, if it comes to that."""
    bounds = []
    for table, factor in slack.terms.items():
        # A sum over several flights must have no room even for 1.
        if not isinstance(table, Table) or not (
            len(slack.terms) == len(table.rows) == 1 or 0 <= slack.constant < -factor
        ):
            return None
        bounds.append((table, Linear({table: factor}, slack.constant)))
    return bounds or None
