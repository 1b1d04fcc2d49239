"""What a number measures, so that a distance is not taken for a time.

A product measures nothing that is known, since a plain factor may be a price or a speed. A column whose
header gives km or ft keeps its numbers until they meet a value with another unit, and is converted there.
"""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction

from airlane_dsl.messages import Place, rewrite
from airlane_dsl.model.expressions import Attribute, Constant, Number
from airlane_dsl.notation.values import (
    DISTANCE_UNITS,
    DURATION_UNITS,
    FEET,
    LEAST_FEET,
    flight_level_in,
    is_number,
)
from airlane_dsl.resolving.terms import Measure, Term, Terms
from airlane_dsl.resolving.world import World

_OF_UNIT = {"duration": "time", "spelled mach": "mach", "row": ""}
#: For each word, the `Term.unit` that it gives, and the factor.
WORDS: dict[str, tuple[str, Number]] = {
    word: (unit, factor)
    for unit, words in (("duration", DURATION_UNITS), ("distance", DISTANCE_UNITS), ("level", FEET))
    for word, factor in words.items()
}
_NOT_CONVERTED = (
    "m",
    "metres",
    "meters",
    "mi",
    "miles",
    "ms",
    "d",
    "days",
    "kg",
    "t",
    "kt",
    "eur",
    "usd",
    "€",
    "$",
)
_NAMES = {"mach": "a Mach number", "rate": "a rate of climb", "count": "a count"}


def dimension(term: Term) -> str:
    return term.measure.dimension or _OF_UNIT.get(term.unit, term.unit)


def _named(term: Term) -> str:
    if (found := dimension(term)).startswith("per "):
        return f"a number divided by a {found[4:]}"
    return "a duration" if found == "time" and term.unit != "time" else _NAMES.get(found, f"a {found}")


def of_header(word: str) -> Measure:
    """For plain numbers under this unit."""
    if word in WORDS:
        return Measure(_OF_UNIT.get(WORDS[word][0], WORDS[word][0]), word)
    return Measure("", word, False) if word in _NOT_CONVERTED else Measure()


def of_text(text: str) -> Measure:
    """For a value that was written with its unit, and so is converted."""
    if flight_level_in(text):
        return Measure("level")
    found = re.fullmatch(r"[-+0-9.,]+ ?([a-z]+)", text.lower())
    return Measure(of_header(found[1]).dimension) if found else Measure()


def of_attribute(name: str, world: World) -> Measure:
    cells, tables = world.data.cells.get(name, ()), world.data.tables
    files = {each.record.place.file for each in cells}
    words = {tables[file].plain_units.get(name, "") if file in tables else "" for file in files}
    if word := max(words, default=""):
        return of_header(word)._replace(is_pure=len(words) == 1 and word in WORDS)
    if any(name in tables[file].with_units for file in files & tables.keys()):
        return Measure("time")
    if written := of_text(cells[0].record.place_of(name).written if cells else "").dimension:
        return Measure(written)
    # The end of a name such as gap_s is only a sign of its unit. `min` may mean the least.
    stem, _, suffix = name.rpartition("_")
    is_unit = stem and suffix in WORDS and not suffix.startswith("min")
    return of_header(suffix)._replace(is_pure=False) if is_unit else Measure()


def converted(terms: Terms, term: Term) -> Term:
    """In minutes, NM or levels, if it still is in the unit of a header."""
    _, word, is_pure = term.measure
    if not word or term.kind != "number":
        return term
    unit, factor = WORDS.get(word, ("", 0))
    airspace, values = terms.world.airspace, terms.values_of(term.node)
    is_in_hundreds = values and max(filter(is_number, values), default=0) < LEAST_FEET
    if unit == "level" and (is_in_hundreds or not (airspace and airspace.in_flight_levels())):
        factor = 1
    if is_pure:
        node = terms.apply(term.place, "*", term.node, Constant(term.place, factor))
        terms.units[node] = unit
        return Term("number", node, term.place, unit=unit)
    # Beside a level, 37000 is feet anyway.
    if factor != 1 and not (unit == "level" and isinstance(term.node, Attribute)):
        warn_of_header(terms, term)
    return term._replace(measure=Measure(term.measure.dimension))


def warn_of_header(terms: Terms, term: Term) -> None:
    word = term.measure.header
    hint = f"write its unit after it: (...) {word}" if word in WORDS else "give the column in min, NM or ft"
    terms.world.faults.warn("unit-unclear", term.place, f"this is in {word}, but is not converted here", hint)


def agreeing(terms: Terms, operands: Sequence[Term], how: str) -> Sequence[Term]:
    """The operands in one unit. `how` is `compared with`, `added to` or `chosen beside`."""
    measured = [each for each in operands if dimension(each) or each.measure.header]
    if len(measured) < 2:
        return operands
    if len({each.measure.header for each in measured}) > 1:
        operands = [converted(terms, each) for each in operands]
    first, *others = [each for each in operands if dimension(each)] or [operands[0]]
    for other in others:
        pair, is_fixed = {dimension(first), dimension(other)}, (first.value, other.value) != (None, None)
        if len(pair) == 1:
            continue
        # A cost may add minutes to miles, and a separation may choose between them.
        if "count" in pair or how == "added to":
            is_fault = is_fixed or "time" in (first.unit, other.unit)
        else:
            is_fault = not (how == "chosen beside" and pair == {"time", "distance"})
        if is_fault:
            _warn(terms, other, f"{_named(other)} is {how} {_named(first)}", first)
            break
    return operands


def expected(terms: Terms, term: Term, wanted: Collection[str], what: str) -> Term:
    """`wanted` holds the dimensions that `what` may have. A plain number has any."""
    if "" not in wanted and dimension(term) in ("", *wanted):
        term = converted(terms, term)
    if dimension(term) not in ("", "count", *wanted):
        _warn(terms, term, f"{what} cannot be {_named(term)}, so its unit is ignored")
    return term


def _warn(terms: Terms, term: Term, cause: str, *others: Term) -> None:
    is_quotient = any(dimension(each).startswith("per ") for each in (term, *others))
    hint = "a unit binds tighter than /; write (3/2) h or 1.5 h" if is_quotient else "check the units"
    terms.world.faults.warn("unit-mismatch", term.place, cause, hint)


def shared(operands: Sequence[Term]) -> Measure:
    """Of a sum of the operands, or of a choice among them."""
    measures = {each.measure._replace(dimension=dimension(each)) for each in operands if each.value != 0}
    known = measures - {Measure()}
    if len({each[:2] for each in known}) != 1:
        return Measure()
    found = known.pop()
    return found._replace(is_pure=found.is_pure and len(measures) == 1) if found.header else found


def of_product(terms: Terms, place: Place, marks: Sequence[str], operands: Sequence[Term]) -> Measure:
    for each in operands:
        if dimension(each) in ("longitude", "latitude") and each.value is not None and each.word:
            _warn(terms, each, f"{each.word} is {_named(each)}, and is used as a factor")
    *above, last = operands
    is_per_unit = (
        marks[-1] == "/" and last.value is not None and last.unit in ("duration", "distance", "level")
    )
    if is_per_unit and all(each.value is not None and not dimension(each) for each in above):
        return (
            Measure()
            if _warns_of_fraction(terms, place, len(operands))
            else Measure(f"per {dimension(last)}")
        )
    column = next((each for each in operands if each.measure.header in WORDS), None)
    if column is None or any(each.value is None for each in operands if each is not column):
        return Measure()
    # A multiple of a column has been converted by hand if the factor is that of its unit.
    factor = Fraction(1)
    for mark, each in zip(("*", *marks), operands, strict=True):
        if each is not column and is_number(each.value) and each.value:
            factor = factor * each.value if mark == "*" else factor / each.value
    is_converted = abs(factor / WORDS[column.measure.header][1] - 1) < Fraction(1, 100)
    return Measure() if is_converted else Measure("", column.measure.header, False)


def _warns_of_fraction(terms: Terms, place: Place, operands: int) -> bool:
    found = re.match(r"(([0-9]{1,9}) ?/ ?([0-9]{1,9})) ?([A-Za-z]+)", place.text[place.column - 1 :])
    if not (found and operands == 2 and int(found[2]) < int(found[3])):
        return False
    cause = f"{found[0]} is {found[2]} divided by {found[3]} {found[4]}, since a unit binds tighter than /"
    hint = rewrite(found[0], "write {}", f"({found[1]}) {found[4]}")
    if (share := Fraction(100 * int(found[2]), int(found[3]))).denominator == 1:
        hint += rewrite(found[0], " or {}", f"{float(share) / 100:g} {found[4]}")
    terms.world.faults.warn("unit-mismatch", place, cause, hint)
    return True
