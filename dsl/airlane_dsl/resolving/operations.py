"""The types of the operators and built-in functions."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import cast, get_args

from airlane_dsl.messages import Fix, Hint, Place, add_line, already_reported, did_you_mean, fault, rewrite
from airlane_dsl.model.expressions import (
    Constant,
    Decision,
    DecisionName,
    Node,
    Number,
    Operator,
    Passage,
    PassageName,
    Presence,
)
from airlane_dsl.notation.points import longitude_in
from airlane_dsl.notation.values import reported_at
from airlane_dsl.resolving import units
from airlane_dsl.resolving.checks import dimensions, slips
from airlane_dsl.resolving.terms import KINDS, Measure, Term, Terms, described
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed, shown

DECISIONS: tuple[DecisionName, ...] = get_args(DecisionName)
PASSAGES: tuple[PassageName, ...] = get_args(PassageName)
_PRESENCES = {
    "enters": ((2,), "a flight and an area", "enters(f, storm)"),
    "inside": ((3, 4), "a flight, an area, and a time or two", "inside(f, storm, 13:00, 14:00)"),
    "minutes_in": ((2,), "a flight and an area", "minutes_in(f, storm)"),
    "holds": (
        (3, 5),
        "a flight, a track, a level, and perhaps two times",
        "holds(f, A, FL350, 13:00, 14:00)",
    ),
}
_OF_AIRCRAFT = ("fuel", "extra_fuel", "co2")
#: These exist only with geometry.
GEOMETRIC_FUNCTIONS = (
    "mach", "mach_change", "shift", "exit_time", "distance", "flight_time", "extra_time", "reroute", "climbs",
    *_OF_AIRCRAFT, *PASSAGES, *_PRESENCES,
)  # fmt: skip
_UNITS = {
    "level": "level", "level_at": "level", "time": "time", "exit_time": "time", "time_at": "time",
    "max_level": "level", "min_level": "level", "latitude_at": "latitude",
    "mach": "mach", "distance": "distance", "delay": "duration", "early": "duration",
    "flight_time": "duration", "extra_time": "duration",
}  # fmt: skip
FUNCTIONS = (*DECISIONS, *PASSAGES, *_PRESENCES, "abs", "min", "max", "floor", "ceil", "round", "sqrt")
_TRUTHS = ("dropped", "replanned")


def operate(
    terms: Terms, place: Place, kind: str, marks: Sequence[tuple[str, Place]], operands: Sequence[Term]
) -> Term:
    """`marks` are the operators between the operands, where the grammar keeps them."""
    if kind in ("conjunction", "disjunction", "implies", "not"):
        operator = cast(Operator, {"conjunction": "and", "disjunction": "or"}.get(kind, kind))
        return Term("truth", terms.apply(place, operator, *map(terms.truth, operands)), place)
    if kind == "comparison":
        slips.check_chain(marks, terms.world)
        for (mark, _), (left, right) in zip(marks, pairwise(operands), strict=True):
            for data, other in ((left, right), (right, left)) if mark in ("==", "!=") else ():
                _check_texts(terms, data, [other])
        tests = [
            _compare(terms, at, cast(Operator, mark), left, right)
            for (mark, at), (left, right) in zip(marks, pairwise(operands), strict=True)
        ]
        return Term("truth", terms.joined(place, "and", tests), place)
    if kind == "if":
        return _choice(terms, place, *operands)
    unit, word, measure = "", None, Measure()
    if kind in ("sum", "product"):
        units.warn_of_span(terms, operands, *marks[0])
    if kind == "sum":
        signs = [1, *(1 if mark == "+" else -1 for mark, _ in marks)]
        operands = dimensions.agreeing(terms, operands, "added to")
        operands, unit = units.summed(terms, _in_levels(terms, operands), signs)
    if kind in ("sum", "bars", "sign"):
        measure = dimensions.shared(operands)
    elif kind == "product":
        measure = dimensions.of_product(terms, place, [mark for mark, _ in marks], operands)
    numbers = [terms.number(operand) for operand in operands]
    if kind == "bars":
        node = terms.apply(place, "abs", *numbers)
        unit = "duration" if operands[0].unit == "duration" else ""
    elif kind == "sign":
        node = numbers[0] if marks[0][0] == "+" else terms.apply(place, "neg", *numbers)
    elif kind == "quantity":
        unit, factor = _unit_and_factor(terms, place, operands[0], marks[0][0])
        node = terms.apply(place, "*", *numbers, Constant(place, factor))
        word = f"{operands[0].word}S" if marks[0][0] == "S" and operands[0].word else None
    elif kind == "sum":
        node = _sum(terms, marks, numbers)
        if any(operand.unit == "level" for operand in operands):
            kinds = [operand.unit for operand in operands if operand.unit in ("level", "time")]
            unit = _shared_unit(operands) if len(kinds) == 1 else ""
        if isinstance(node, Constant) and unit != "time" and numbers[0] in terms.world.clock_digits:
            terms.world.clock_digits[node] = terms.world.clock_digits[numbers[0]]
    else:
        node = numbers[0]
        for (mark, at), number in zip(marks, numbers[1:], strict=True):
            node = terms.apply(at, cast(Operator, mark), node, number)
    return Term("number", node, place, word, unit, measure=measure)


def _unit_and_factor(terms: Terms, place: Place, amount: Term, written: str) -> tuple[str, Number]:
    """A fixed value that has a unit has been converted, and is not converted again."""
    unit, factor = dimensions.WORDS[written.lower()]
    if amount.value is None or amount.unit not in ("duration", "distance", "level"):
        stated = Term("number", amount.node, place, unit=unit)
        known, header = dimensions.dimension(amount), amount.measure.header
        if (
            header in dimensions.WORDS
            and amount.measure.is_pure
            and dimensions.WORDS[header] != (unit, factor)
        ):
            terms.world.faults.warn("unit-mismatch", place, f"this is in {header}, but now counts {written}")
        elif (
            known not in ("", "count")
            and not header
            and (factor != 1 or known != dimensions.dimension(stated))
        ):
            cause = f"this has its unit already, but now counts {written}"
            terms.world.faults.warn("unit-mismatch", place, cause, "give the unit once")
        return unit, factor
    if amount.unit != unit or factor != 1:
        outcome = f"so {written} is ignored" if amount.unit == unit else f"but now counts {written}"
        cause = f"this is a {amount.unit} already, {outcome}"
        terms.world.faults.warn("unit-mismatch", place, cause, "give the unit once")
    return unit, 1 if amount.unit == unit else factor


def _compare(terms: Terms, place: Place, operator: Operator, left: Term, right: Term) -> Node:
    first, second = units.beside(terms, left, right), units.beside(terms, right, left)
    return terms.compare(place, operator, *dimensions.agreeing(terms, [first, second], "compared with"))


def _check_texts(terms: Terms, data: Term, others: Sequence[Term]) -> None:
    """Names and directions have a check of their own."""
    if getattr(data.node, "name", "") not in ("name", "direction"):
        slips.check_texts(terms, data, others)


def _among(terms: Terms, operands: Sequence[Term]) -> Sequence[Term]:
    """Each value of a `min`, a `max` or an `if`, read as the others are."""
    operands = dimensions.agreeing(terms, operands, "chosen beside")
    for unit in ("duration", "time"):
        if model := next((each for each in operands if each.unit == unit), None):
            return [units.beside(terms, each, model) for each in operands]
    return operands


def _shared_unit(operands: Sequence[Term]) -> str:
    """A level that is mixed with other decisions is a level no more, so numbers beside it are not feet."""
    found = {operand.unit for operand in operands}
    unit = next((each for each in ("time", "level") if each in found), max(found))
    mixed = any(operand.unit != unit and operand.node.decides for operand in operands)
    return "" if unit == "level" and mixed else unit


def _in_levels(terms: Terms, operands: Sequence[Term]) -> Sequence[Term]:
    """Data in feet become flight levels where they meet a level."""
    if (level := next((operand for operand in operands if operand.unit == "level"), None)) is None:
        return operands
    return [terms.as_level(each, level) if each.value is None else each for each in operands]


def _sum(terms: Terms, marks: Sequence[tuple[str, Place]], numbers: Sequence[Node]) -> Node:
    if len(numbers) == 2:
        return terms.apply(marks[0][1], cast(Operator, marks[0][0]), *numbers)
    signed = [
        each if mark == "+" else terms.apply(at, "neg", each)
        for (mark, at), each in zip(marks, numbers[1:], strict=True)
    ]
    return terms.apply(marks[0][1], "+", numbers[0], *signed)


def _choice(terms: Terms, place: Place, condition: Term, then: Term, otherwise: Term) -> Term:
    test = terms.truth(condition)
    then, otherwise = _among(terms, [then, otherwise])
    kind, first, second = terms.alike(then, otherwise, "choose between")
    if kind == "flight":
        raise fault(
            place, "an if cannot choose a flight", "choose between values: if c then time(f) else time(g)"
        )
    node, both = terms.apply(place, "if", test, first, second), [then, otherwise]
    return Term(kind, node, place, unit=_shared_unit(both), measure=dimensions.shared(both))


def membership(terms: Terms, place: Place, item: Term, container: Syntax, members: Sequence[Term]) -> Node:
    if container.kind != "range":
        if not members:
            return Constant(place, False)
        slips.check_list(terms, item, container, members)
        _check_texts(terms, item, members)
        return terms.joined(place, "or", [_compare(terms, place, "==", item, member) for member in members])
    if len(members) == 3:
        raise fault(
            members[2].place,
            "by belongs only in a for or a list of levels",
            "for single values, write a list: [310, 330]",
        )
    low, high = (units.beside(terms, each, item) for each in members)
    bounds = [terms.number(low), terms.number(high)]
    check_ends(container, *bounds)
    return terms.apply(
        place, "and", _compare(terms, place, ">=", item, low), _compare(terms, place, "<=", item, high)
    )


def check_ends(written: Syntax, low: Node, high: Node) -> None:
    """A range that is written out backwards is a typo. One that params make empty is not."""
    ends = written.children[:2]
    if not (isinstance(low, Constant) and isinstance(high, Constant) and low.value > high.value):  # type: ignore[operator]
        return
    if all(end.kind == "TIME" for end in ends):
        hint = (
            "past midnight, write 25:00 for 01:00; under day starts, earlier clock times are on the next day"
        )
        raise fault(written.place, "this range ends before it starts", hint)
    if all(
        end.literal is not None and (end.kind != "WORD" or end.text[-1].isdigit() or end.text.isupper())
        for end in ends
    ):
        raise fault(written.place, "this range ends before it starts", lower_end_first(written))


def lower_end_first(written: Syntax) -> str:
    text, ends = "write the lower end first", [end.text for end in written.children[:2]]
    # An end that is a formula has no text of its own.
    return Hint(text, Fix("replace", "..".join(ends[::-1]), "..".join(ends))) if all(ends) else text


def _meridian(terms: Terms, term: Term) -> Node:
    """Degrees east. Data may spell a longitude as text."""
    if term.node.decides:
        raise fault(term.place, "a meridian cannot depend on a decision", "for example: time_at(f, 30W)")
    if term.kind == "text":
        texts = sorted(terms.texts_of(term.node))
        for text in texts:
            if longitude_in(text) is None:
                raise fault(term.place, f"'{text}' is not a longitude", "for example: 30W")
        return terms.mapped(term.place, "longitudes", term.node, texts, longitude_in)
    node, value = terms.number(dimensions.expected(terms, term, ["longitude"], "a meridian")), term.value
    if isinstance(value, int | Fraction) and not -180 <= value <= 180:
        raise fault(term.place, f"{shown(value)} is not a longitude: they go up to 180", "for example: 30W")
    if isinstance(value, int | Fraction) and 0 < value < 180 and term.unit != "longitude":
        hint = rewrite(shown(value), "write {} or {}", f"{shown(value)}W", f"{shown(value)}E")
        terms.world.faults.warn(
            "longitude-side", term.place, f"the longitude {shown(value)} is read as degrees east", hint
        )
    return node


def _area(terms: Terms, term: Term) -> Node:
    """The index of the area that a text names."""
    areas = terms.world.areas
    if term.word in areas and not term.node.variables:
        return Constant(term.place, areas[term.word])
    if term.kind == "faulty" or terms.world.program.lacks("area"):
        raise already_reported()
    if term.kind != "text" or term.node.decides:
        new_area = add_line("area NAME 55N030W 57N030W 57N025W", exact=True)
        hint = f"the areas are {listed(areas)}" if areas else new_area
        raise fault(term.place, f"expected an area, but {described(term)} is {KINDS[term.kind]}", hint)
    folded = {name.casefold(): index for name, index in areas.items()}
    if isinstance(term.value, str) and term.value.casefold() not in folded:
        raise fault(term.place, f"there is no area called {term.value}", did_you_mean(term.value, areas))
    texts = terms.texts_of(term.node)
    return terms.mapped(
        term.place, "areas", term.node, texts, lambda x: areas.get(x, folded.get(x.casefold()))
    )


def _presence(terms: Terms, place: Place, name: str, arguments: Sequence[Term]) -> Term:
    counts, takes, example = _PRESENCES[name]
    if len(arguments) not in counts:
        raise fault(place, f"{name} takes {takes}", f"for example: {example}")
    times = (
        dimensions.expected(terms, each, ["time"], "this time") for each in arguments[2 + (name == "holds") :]
    )
    span = [terms.number(units.as_time(terms, each)) for each in times]
    for time in span:
        if time.decides:
            raise fault(
                time.place, "this time cannot depend on a decision", "for example: inside(f, storm, 13:00)"
            )
    flight, ends = terms.flight(arguments[0]), (*span[:1], *span[-1:])
    if span and getattr(terms.apply(place, ">", *ends), "value", False):
        terms.world.faults.warn(
            "empty-span", span[0].place, f"this span ends before it starts, so {name} is never true"
        )
    if name == "holds":
        track, levels = _track_and_level(terms, *arguments[1:3])
        return Term("truth", terms.measured(Presence(place, flight, track, ends, levels, True)), place)
    node = Presence(place, flight, _area(terms, arguments[1]), ends, in_minutes=name == "minutes_in")
    kind, unit = ("number", "duration") if node.in_minutes else ("truth", "")
    return Term(kind, terms.measured(node), place, unit=unit)


def _track_and_level(terms: Terms, track: Term, level: Term) -> tuple[Node, tuple[int, int]]:
    """The track's index, and the level as a range."""
    number, height, airspace = terms.number(track), terms.number(level), terms.world.airspace
    if airspace is None:
        raise already_reported()
    if number.decides:
        raise fault(
            track.place, "this track cannot depend on a decision", "name it, or write: for t in tracks"
        )
    if not (isinstance(height, Constant) and isinstance(height.value, int)):
        raise fault(level.place, "this must be a fixed level", "for example: FL350")
    indices: dict[int, int] = {each.number: index for index, each in enumerate(airspace.tracks)}
    with reported_at(level.place):
        held = airspace.level(height.value)
    return terms.mapped(track.place, "tracks", number, indices, indices.get), (held, held)


def call(terms: Terms, place: Place, name: str, arguments: Sequence[Term]) -> Term:
    if name in _PRESENCES:
        return _presence(terms, place, name, arguments)
    if name in PASSAGES:
        if len(arguments) != 2:
            cause = f"{name} takes a flight and a longitude, but has {len(arguments)} argument"
            raise fault(place, cause + "s" * (len(arguments) != 1), f"for example: {name}(f, 30W)")
        passage = Passage(place, terms.flight(arguments[0]), name, _meridian(terms, arguments[1]))
        kind = "truth" if name == "crosses" else "number"
        return Term(kind, terms.measured(passage), place, unit=_UNITS.get(name, ""))
    if name in ("min", "max"):
        if len(arguments) < 2:
            raise fault(
                place,
                f"{name} needs two values or more, or a for",
                f"{name}(a, b)   or   {name}(delay(f) for f in flights)",
            )
    elif len(arguments) != 1:
        raise fault(
            place, f"{name} takes one {'flight' if name in DECISIONS else 'value'}, but has {len(arguments)}"
        )
    if name in _OF_AIRCRAFT and not terms.world.program.has_aircraft:
        if terms.world.program.lacks("use", "performance"):
            raise already_reported()
        raise fault(place, f"{name} needs aircraft", add_line("use aircraft", exact=True))
    if name in DECISIONS:
        is_level = name in ("max_level", "min_level") and not terms.world.program.has_geometry
        node = Decision(place, terms.flight(arguments[0]), "level" if is_level else name)
        kind = "truth" if name in _TRUTHS else "track" if name == "track" else "number"
        measure = Measure("count" if name.endswith(("_change", "reroute", "climbs")) else "")
        return Term(kind, node, place, unit=_UNITS.get(name, ""), measure=measure)
    if name == "sqrt":
        root = terms.apply(place, "^", terms.number(arguments[0]), Constant(place, Fraction(1, 2)))
        return Term("number", root, place)
    arguments = _among(terms, _in_levels(terms, arguments))
    unit = (
        _shared_unit(arguments) if name in ("min", "max") or arguments[0].unit in ("duration", "time") else ""
    )
    result = terms.apply(place, cast(Operator, name), *map(terms.number, arguments))
    return Term("number", result, place, unit=unit, measure=dimensions.shared(arguments))
