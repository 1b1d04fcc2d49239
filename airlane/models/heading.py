"""The comment at the top of an export, which tells a reader what its names mean."""

from collections.abc import Iterable, Iterator

from airlane.models.compiled import Compiled
from airlane.models.statements import removed_options
from airlane_compiler.priorities import weights_of
from airlane_dsl.wording import counted, figure

#: The columns of rules and costs, by the first word of their names.
HELPERS = {
    "var": "a variable of the scenario's own",
    "abs": "an absolute value",
    "max": "a largest value, or a least one negated",
    "floor": "a value rounded down",
    "holds": "1 if a comparison holds",
    "and": "1 if several conditions all hold",
    "if": "the value of the branch that a condition picks",
    "pick": "1 for the operand or the sign that is picked",
    "plus": "the positive part of a difference",
    "minus": "the negative part of a difference",
    "value": "a sum over options that several rows read",
}
_PATHS = {
    "route": "A route is a track, or the flight's own moved n degrees north or s south: n0 is as filed",
    "alternative": "A flight with alternatives has their numbers in place of its path; 0 is its request",
    "varied": "A flight that may be rerouted or climb has numbered paths, such as path12, which verify reads",
    "frozen": "A frozen flight has the one path called frozen",
}


def heading_of(compiled: Compiled) -> Iterator[str]:
    scenario, model = compiled.scenario, compiled.model
    if compiled.is_reduced:
        yield "It has the optimal cost of the complete model, but not its LP bound or its duals."
        yield "It leaves out most options, so do not add rows or change costs here."
    yield "Read a solution back with: airlane verify SCENARIO SOLUTION"
    if len(scenario.objectives) > 1:
        weights = weights_of(scenario)
        terms = " + ".join(f"{figure(weights[name])} * {name}" for name in scenario.objectives)
        yield f"The objective weighs the priorities as {terms}: solve it with a relative gap of 0"
    meanings = [block.origin for block in model.mip.column_blocks if block.origin]
    meanings += (
        "var(name,indices) is " + HELPERS["var"]
        if kind == "var"
        else f"{kind}(statement,instance) is {HELPERS[kind]}"
        for kind in (column.kind for column in model.side.columns)
    )
    yield from _section("Columns:", meanings)
    yield from _section("Names and numbers:", _conventions(compiled))
    removed = removed_options(compiled).items()
    yield from _section(
        "Statements that removed options, and need no row for that:",
        (f"{compiled.wherever_read(statement)}: {counted(count, 'option')}" for statement, count in removed),
    )


def _section(title: str, lines: Iterable[str]) -> list[str]:
    indented = [f" {line}" for line in dict.fromkeys(lines)]
    return [title, *indented] if indented else []


def _conventions(compiled: Compiled) -> Iterator[str]:
    scenario = compiled.scenario
    day = f"of {scenario.first_day}" if scenario.first_day else "of the first day"
    yield f"A time in a name is HHMM from midnight {day}, so 2510 is 01:10 on the next day"
    has = {
        "route": scenario.geometry,
        "alternative": "alternative" in scenario.price_names,
        "varied": any(each.varies for each in scenario.flights),
        "frozen": scenario.frozen,
    }
    yield from (words for kind, words in _PATHS.items() if has[kind])
    if compiled.formulation not in ("switch", "split"):
        yield "Tracks and levels stand in names as the scenario spells them"
        return
    for direction in scenario.directions:
        tracks = (scenario.tracks[track].name for track in direction.tracks)
        levels = (f"{scenario.level_prefix}{level}" for level in direction.levels)
        for kind, names in (("track", tracks), ("level", levels)):
            numbered = ", ".join(f"{number} = {name}" for number, name in enumerate(names, 1))
            yield f"{kind}(flight) for {direction.name} flights: {numbered}"
