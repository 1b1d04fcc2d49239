"""Where a library's statements give way to the user's own, and the data that `use nat` reads."""

from collections.abc import Sequence

from airlane_dsl.messages import Faults
from airlane_dsl.model.minima import ENCOUNTERS
from airlane_dsl.notation.attributes import Record, attribute_name
from airlane_dsl.sources.airspace import compass
from airlane_dsl.sources.program import Program
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed

NAT = "<nat>"
EQUIPMENT = ("pbcs", "adsb", "rvsm")
#: A table may spell a truth value as a letter or a digit.
SPELLED_TRUTHS = dict.fromkeys(("true", "yes", "y", "t", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0"), False
)


def give_way(program: Program) -> None:
    """Takes out what the user states too. A `separation` alone replaces those for each kind of encounter."""
    own = [each for each in program.statements if not program.is_built_in(each)]
    kinds = {each.children[0].kind if each.kind == "amend" else each.kind for each in own}
    kinds |= {f"separation_{each}" for each in ENCOUNTERS if "separation" in kinds}
    defaults = {
        attribute_name(x.children[0].text) for each in own if each.kind == "default" for x in each.children
    }
    directions = {compass(each.children[0].text) for each in own if each.kind == "levels"}

    def stays(statement: Syntax) -> bool:
        match statement.kind:
            case "default":
                statement.children = [x for x in statement.children if x.children[0].text not in defaults]
                return bool(statement.children)
            case "levels":
                # Directions with other names than west and east are another airspace.
                return directions.isdisjoint(("", statement.children[0].text))
        return statement.kind in ("function", "points") or statement.kind not in kinds

    program.remove([each for each in program.statements if program.is_built_in(each) and not stays(each)])


def settle_equipment(flights: Sequence[Record], defaults: Record, program: Program, faults: Faults) -> None:
    """Makes each true or false. Warns if nothing says what the flights carry."""
    is_stated = False
    for record in (*flights, defaults):
        for name in record.values.keys() & EQUIPMENT:
            is_stated = is_stated or record is not defaults or record.place_of(name).file != NAT
            if (truth := SPELLED_TRUTHS.get(str(record.values[name]).lower())) is None:
                faults.add(record.place_of(name), f"use nat needs {name} to be true or false")
            record.values[name] = bool(truth)
    if flights and not is_stated:
        cause = f"no flight states {listed(EQUIPMENT, 'or')}, so all are taken to have RVSM alone"
        hint = "plans give them in items 10 and 18; or add a line such as: default pbcs true, adsb true"
        faults.warn("no-equipment", program.libraries[NAT], cause, hint)
