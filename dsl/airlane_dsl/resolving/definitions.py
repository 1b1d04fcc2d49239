"""The names that statements define, the values set from outside, and the errors for unknown names."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from airlane_dsl.checking.arithmetic import bounded
from airlane_dsl.files.text import normalised
from airlane_dsl.messages import Place, ScenarioError, add_line, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.points import latitude_in, longitude_in
from airlane_dsl.notation.times import Moment, is_padded_clock, read_as_minutes, read_time
from airlane_dsl.notation.values import (
    DISTANCE_UNITS,
    DURATION_UNITS,
    TRUTHS,
    UNITS,
    BadValue,
    amount_in,
    flight_level_in,
    mach_in,
    number_in,
    quantity_in,
    read_duration,
    reported_at,
)
from airlane_dsl.resolving import operations
from airlane_dsl.resolving.checks import dimensions
from airlane_dsl.resolving.leaves import data_hint
from airlane_dsl.resolving.loops import OTHER_NAMES, REDUCTIONS
from airlane_dsl.resolving.terms import Term, Terms, constant, flight_term
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import NEEDS_LATERAL, Program, also_at, checked_name
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed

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


class Definitions:
    """Values, functions and tables are used in different ways, so each has names of its own."""

    def __init__(self, program: Program, settings: Mapping[str, object]) -> None:
        self.values: dict[str, Syntax] = {}
        self.functions: dict[str, Syntax] = {}
        #: All that is read with square brackets, a `var` with indices too.
        self.tables: dict[str, Syntax] = {}
        self.rows: dict[str, Syntax] = {}
        statements = program.all("param", "let", "function", "table", "long_table", "rows", "var")
        # The user's own definitions come first, so a library can grow without breaking them.
        for statement in sorted(statements, key=program.is_built_in):
            name = statement.children[0]
            known = {"function": self.functions, "rows": self.rows}.get(statement.kind, self.values)
            if statement.kind in ("table", "long_table") or (
                statement.kind == "var" and len(statement.children) > 2
            ):
                known = self.tables
            with program.faults:
                if name.kind == "NUMBER":
                    raise fault(
                        name.place, f"the number {name.text} cannot be a name", "put it in double quotes"
                    )
                first = known.setdefault(checked_name(name.text, name.place), statement)
                if first is not statement and not program.is_built_in(statement):
                    raise fault(name.place, f"{name.text} is defined twice", also_at(first.place))
        self.params = [name for name, statement in self.values.items() if statement.kind == "param"]
        for setting in settings:
            if setting not in self.params and setting not in program.broken_names and not program.lacks():
                known_params = f"its params are {listed(self.params)}" if self.params else "it has no params"
                hint = did_you_mean(str(setting), self.params, known_params)
                program.faults.add(
                    Place(f"--set {setting}"), f"the scenario has no param called {setting}", hint
                )


def overridden(name: str, default: Term, setting: object, world: World, terms: Terms) -> Term:
    """The param's value from outside, which must be of the same kind as its default."""
    place = Place(f"--set {name}")
    world.bare_times.pop(default.node, None)
    with reported_at(place):
        text = _spelled(setting, default.unit)
        if default.kind in ("text", "track", "flight"):
            if len(text) > 1 and text[0] + text[-1] in ('""', "''", "“”"):
                text = text[1:-1]
            term = constant(place, world.spelling(text), text)
            if default.kind == "flight":
                return flight_term(default.place, terms.flight(term), text)
            return term if default.kind == "text" else Term("track", terms.track(term), place, text)
        if default.kind == "truth":
            if (truth := {**TRUTHS, "1": True, "0": False}.get(text.lower())) is None:
                raise BadValue(f"{name} must be true or false, but is '{text}'")
            return constant(default.place, truth)
        if isinstance(setting, Fraction) and default.unit != "rate":
            return constant(default.place, bounded(setting), unit=default.unit)
        term = constant(default.place, _number(name, text, world, default.unit), unit=_unit(text, default))
        written = dimensions.of_text(text).dimension or (
            "longitude" if longitude_in(text) is not None else ""
        )
        if written and term.unit and written != dimensions.dimension(term):
            cause = f"{name} is a {term.unit}, so the unit of {text} is ignored"
            world.faults.warn("unit-mismatch", place, cause, "check the units")
        if isinstance(setting, str):
            world.note_spelling(term.node, text, place)
        if default.unit == "time":
            with suppress(BadValue):
                world.note_time(term.node, text, read_time(text), place)
        if default.unit == "time" and term.node in world.clock_digits:
            world.faults.warn("digits-as-minutes", place, *read_as_minutes(text))
        return term


def _unit(text: str, default: Term) -> str:
    """A separation may be set to a distance in place of a time, and the other way round."""
    spelled = {"duration": DURATION_UNITS, "distance": DISTANCE_UNITS}
    found = (unit for unit, words in spelled.items() if quantity_in(text, words) is not None)
    return next(found, default.unit) if default.unit in ("", *spelled) else default.unit


def _spelled(setting: object, unit: str) -> str:
    if isinstance(setting, int | Fraction) and not isinstance(setting, bool):
        return str(bounded(setting))
    if isinstance(setting, float):
        return f"{setting:.15g}"
    if isinstance(setting, str):
        return normalised(setting).strip()
    from airlane_dsl.files.tables.formats import cell_text

    return cell_text(setting, is_clock=unit == "time")


def _number(name: str, text: str, world: World, unit: str) -> Number:
    if unit == "rate":
        if (feet := number_in(re.sub(r"(?i) ?(?:ft|feet) ?/ ?min$", "", text))) is None:
            raise BadValue(f"{name} must be a rate, but is '{text}'", "for example 500 or 500ft/min")
        return Fraction(feet, 100)
    if unit == "duration" and ":" in text:
        return read_duration(text)
    if unit == "latitude" and (degrees := latitude_in(text)) is not None:
        return degrees
    if not is_padded_clock(text):
        amount = amount_in(text, UNITS | DISTANCE_UNITS)
        for number in (amount, flight_level_in(text), longitude_in(text), latitude_in(text)):
            if number is not None:
                return number
    if text[:1] in ("M", "m") and (mach := mach_in(text)) is not None:
        return mach
    try:
        time = read_time(text)
    except BadValue:
        raise BadValue(
            f"{name} must be a number, but is '{text}'", "for example 5, 0.84, 90s, 08:05 or FL350"
        ) from None
    if isinstance(time, Moment) and time.could_be_span:
        raise BadValue(
            f"{text} could be a span, or a time with its offset from UTC",
            "for an offset, write 08:00 UTC-09:00",
        )
    return world.calendar.minutes(time)


def refuse_missing_for(name: str, place: Place, definitions: Definitions, world: World) -> None:
    """Before the arguments are read: in `count(flights)`, they would only add an error."""
    word, reduction = name.lower(), OTHER_NAMES.get(name.lower(), name.lower())
    if name in definitions.functions or name in world.program.broken_names or word in operations.FUNCTIONS:
        return
    if reduction in REDUCTIONS and (reduction == word or word not in world.attributes):
        cause = f"{name} needs a for" if reduction == word else f"there is no function called {name}"
        term = {"count": "f", "distinct": "f.airline"}.get(reduction, "...")
        raise fault(place, cause, f"for example: {reduction}({term} for f in flights)")


def unknown_function(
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


def unknown_table(name: str, place: Place, definitions: Definitions, world: World) -> ScenarioError:
    if name in world.program.broken_names or world.program.lacks():
        return already_reported()
    hint = did_you_mean(name, definitions.tables, add_line(f'table {name} from "file.csv"', exact=True))
    if name.lower() in operations.DECISIONS:
        hint = f"a decision takes round brackets: {name}(f)"
    elif name.lower() in world.attributes:
        hint = data_hint(name)
    return fault(place, f"there is no table called {name}", hint)
