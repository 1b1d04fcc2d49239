"""The errors for a function or a table that does not exist, each with what was likely meant."""

from collections.abc import Sequence

from airlane_dsl.messages import Place, ScenarioError, add_line, already_reported, did_you_mean, fault
from airlane_dsl.resolving import operations
from airlane_dsl.resolving.definitions import Definitions
from airlane_dsl.resolving.leaves import data_hint
from airlane_dsl.resolving.loops import OTHER_NAMES, REDUCTIONS
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import NEEDS_LATERAL

#: Functions of other languages, and other words for ours.
_INSTEAD = {
    **dict.fromkeys(("drop", "cancelled", "canceled", "cancel", "is_dropped"), "write dropped(f)"),
    **dict.fromkeys(("flies", "flown", "served", "scheduled"), "write not dropped(f)"),
    **dict.fromkeys(
        ("changed", "moved"), "write replanned(f), or compare with the request: time(f) != f.time"
    ),
    **dict.fromkeys(
        ("alldifferent", "all_different"), "write a rule: for f, g in pairs: track(f) != track(g)"
    ),
    **dict.fromkeys(("bool2int", "int"), "write if c then 1 else 0"),
    "pow": "write x^2",
    "value": "a var is read by its name alone",
}


def refuse_missing_for(name: str, place: Place, definitions: Definitions, world: World) -> None:
    """Before the arguments are read: in `count(flights)`, they would only add an error."""
    word, reduction = name.lower(), OTHER_NAMES.get(name.lower(), name.lower())
    if name in definitions.functions or name in world.program.broken_names or word in operations.FUNCTIONS:
        return
    if reduction in REDUCTIONS and (reduction == word or word not in world.attributes):
        cause = f"{name} needs a for" if reduction == word else f"there is no function called {name}"
        term = {"count": "f", "distinct": "f.airline"}.get(reduction, "...")
        raise fault(place, cause, f"for example: {reduction}({term} for f in flights)")


def function(
    name: str, place: Place, built_in: Sequence[str], definitions: Definitions, world: World
) -> ScenarioError:
    word = name.lower()
    hint = (
        NEEDS_LATERAL
        if word in operations.FUNCTIONS
        else did_you_mean(name, [*definitions.functions, *built_in])
    )
    if name in world.program.broken_names or (world.program.lacks("use") and not hint):
        return already_reported()
    if word in world.attributes:
        hint = data_hint(name)
    elif name in definitions.tables and definitions.tables[name].kind == "var":
        hint = f"a var takes square brackets: {name}[...]"
    elif name in definitions.tables:
        hint = f"a table takes square brackets: {name}[row, column]"
    elif name in ("mach_gap", "pbcs_gap", "catch_up"):
        hint = add_line("use icao", exact=True)
    return fault(place, f"there is no function called {name}", _INSTEAD.get(word, hint))


def table(name: str, place: Place, definitions: Definitions, world: World) -> ScenarioError:
    if name in world.program.broken_names or world.program.lacks():
        return already_reported()
    hint = did_you_mean(name, definitions.tables, add_line(f'table {name} from "file.csv"', exact=True))
    if name.lower() in operations.DECISIONS:
        hint = f"a decision takes round brackets: {name}(f)"
    elif name.lower() in world.attributes:
        hint = data_hint(name)
    return fault(place, f"there is no table called {name}", hint)
