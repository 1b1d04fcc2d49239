"""What a value means beside another: `1130` beside a time, `00:10` beside a delay, `84` beside a speed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

from airlane_dsl.messages import Place, fault
from airlane_dsl.model.expressions import Apply, Attribute, Constant, Lookup, Node
from airlane_dsl.notation.points import latitude_in
from airlane_dsl.notation.times import could_span_midnight, read_as_minutes
from airlane_dsl.notation.values import MOST_MACH, mach_in
from airlane_dsl.resolving.terms import Term, Terms, constant
from airlane_dsl.wording import figure, shown

#: In minutes. `5:00` for a duration this long is more likely minutes and seconds.
_LONG_DURATION = 120
#: A longer sum is no difference of two times.
_LINKED_PARTS = 5


def beside(terms: Terms, term: Term, other: Term) -> Term:
    """The term, read as what it is compared with."""
    if other.unit == "time" and term.unit != "time":
        return as_time(terms, term)
    if other.unit == "time":
        _find_days(terms, term, certain=True)
    if other.unit == "duration":
        return as_duration(terms, term)
    if not {"mach", "spelled mach"}.isdisjoint((term.unit, other.unit)):
        return _beside_mach(terms, term, other)
    # Anywhere else, 30S is thirty seconds.
    if other.unit == "latitude" and term.value is not None and re.fullmatch("[0-9.]+S", term.word or ""):
        return constant(term.place, latitude_in(str(term.word)) or 0, unit="latitude")
    _link(terms, term, other, certain=True)
    return term


def _link(terms: Terms, term: Term, other: Term, certain: bool) -> None:
    if isinstance(other.node, Attribute) and other.kind == "number" and not (term.unit or other.unit):
        terms.links.append((term, other, certain))


def settle_links(terms: Terms) -> None:
    """What is compared with a column that a later statement showed to hold times is a time too."""
    while found := [
        link
        for link in terms.links
        if isinstance(data := link[1].node, Attribute) and terms.world.data.holds_times(data.name)
    ]:
        settled = set(map(id, found))
        terms.links = [link for link in terms.links if id(link) not in settled]
        for term, _, certain in found:
            as_time(terms, term, certain)


def sources(node: Node, certain: bool) -> Iterator[tuple[Node, bool]]:
    """The nodes whose value may be the node's, or a part of it. Only the former are `certain`."""
    pending, seen = [(node, certain)], set()
    while pending:
        node, certain = item = pending.pop()
        if item in seen:
            continue
        seen.add(item)
        if not isinstance(node, Apply):
            yield item
        elif node.operator in ("if", "min", "max"):
            pending += [(each, certain) for each in reversed(node.operands[node.operator == "if" :])]
        elif node.operator in ("+", "-"):
            pending += [(each, False) for each in reversed(node.operands)]


def _find_days(terms: Terms, term: Term, certain: bool) -> None:
    for node, is_time in sources(term.node, certain):
        if isinstance(node, Attribute):
            terms.world.data.find_days(node.name, is_time)


def as_time(terms: Terms, term: Term, certain: bool = True) -> Term:
    """Without `certain`, the term may as well be a duration."""
    world = terms.world
    for node, is_time in sources(term.node, certain):
        if isinstance(node, Attribute) and term.kind != "flight" and node.name in world.data.cells:
            world.data.read_as_times(node.name, is_time)
        elif node in world.clock_digits and world.data.has_clock_times:
            digits, place = world.clock_digits[node]
            if is_time or (len(digits) == 4 and digits.isdigit()):
                world.faults.warn("digits-as-minutes", place, *read_as_minutes(digits))
        elif term.unit == "duration" and _is_on_the_next_day(terms, node):
            text = world.clock_literals[node][0]
            cause = f"under day starts, {text} is a time on the next day"
            world.faults.warn(
                "clock-as-duration", node.place, cause, "for a duration, write minutes, as in 10 min"
            )
    if isinstance(term.node, Attribute) and term.kind != "flight" and world.data.holds_times(term.node.name):
        return term._replace(kind="number", unit="time")
    return term


def _is_on_the_next_day(terms: Terms, node: Node) -> bool:
    written = terms.world.clock_literals.get(node)
    return written is not None and isinstance(node, Constant) and node.value != written[1]


def as_duration(terms: Terms, term: Term, doubtful_from: float = _LONG_DURATION) -> Term:
    """`00:10` is ten minutes here, and `day starts` does not move it."""
    if term.unit != "time":
        return term
    world = terms.world
    known: dict[Node, Node] = {}

    def unmoved(node: Node) -> Node:
        if node in known:
            return known[node]
        known[node] = node
        world.bare_times.pop(node, None)
        if isinstance(node, Attribute):
            world.data.read_as_durations(node.name)
        elif isinstance(node, Lookup) and (column := world.clock_columns.get(node)):
            known[node] = replace(node, entries={key: column.get(x, x) for key, x in node.entries.items()})
        elif node in world.clock_literals:
            text, minutes = world.clock_literals[node]
            if minutes >= doubtful_from and text.count(":") == 1:
                cause = f"{text} stands for a duration here, and is read as {figure(minutes)} min"
                world.faults.warn(
                    "clock-as-duration", node.place, cause, "give it its unit, as in 20 min, 90 s or 2 h"
                )
            known[node] = Constant(node.place, minutes)
        elif isinstance(node, Apply) and node.operator in ("if", "min", "max"):
            first = node.operator == "if"
            operands = *node.operands[:first], *map(unmoved, node.operands[first:])
            known[node] = terms.apply(node.place, node.operator, *operands)
        return known[node]

    return term._replace(node=unmoved(term.node), unit="duration")


def summed(terms: Terms, operands: Sequence[Term], signs: Sequence[int]) -> tuple[list[Term], str]:
    """The operands of a sum as they are to be read, and the unit of the sum."""
    parts = list(operands)
    times = [index for index, each in enumerate(parts) if each.unit == "time"]
    if not times:
        for one, other in permutations(range(len(parts)), 2) if len(parts) < _LINKED_PARTS else ():
            if signs[one] != signs[other]:
                _link(terms, parts[one], parts[other], certain=False)
        units = {each.unit for each in parts} - {""}
        return parts, units.pop() if len(units) == 1 else ""
    added = [index for index in times if signs[index] > 0]
    if (surplus := 2 * len(added) - len(times) - 1) > 0:
        # Two times cannot be added, so the one that looks least like a time is a duration.
        added.sort(key=lambda i: (parts[i].node.decides, _is_request(parts[i].node), -i))
        for index in added[:surplus]:
            parts[index] = as_duration(terms, parts[index])
    balance = sum(sign for each, sign in zip(parts, signs, strict=True) if each.unit == "time")
    unknown = False
    for index, each in enumerate(parts):
        if each.unit == "time" and balance == 0:
            _find_days(terms, each, certain=False)
        if balance * signs[index] < 0 and not each.unit:
            parts[index] = as_time(terms, each, certain=False)
            unknown |= each.value is None or each.node in terms.world.clock_digits
    return parts, "" if unknown else {0: "duration", 1: "time"}.get(balance, "")


def warn_of_span(terms: Terms, operands: Sequence[Term], mark: str, place: Place) -> None:
    """`11:00 - 11:20` is arithmetic. Params that happen to make a difference negative are no typo."""
    if len(operands) != 2 or not all(
        each.unit == "time" and each.node.place == each.place for each in operands
    ):
        return
    start, end = (each.value for each in operands)
    if not (isinstance(start, int | Fraction) and isinstance(end, int | Fraction) and mark in "-/"):
        return
    if start < end or could_span_midnight(start, end):
        cause = "this is a difference of two times" if mark == "-" else "this divides one time by another"
        hint = "in a rule, write time(f) in 11:00..11:20; for a flight, give a time and a max_delay"
        terms.world.faults.warn("not-a-span", place, f"{cause}, and is no span", hint)


def _is_request(node: Node) -> bool:
    return isinstance(node, Attribute) and node.name == "time"


def _beside_mach(terms: Terms, term: Term, other: Term) -> Term:
    """Both sides become Mach numbers, if each is one in some spelling. Text is still compared as text."""
    if "text" in (term.kind, other.kind) and "number" not in (term.kind, other.kind):
        return term
    sides = [[] if each.unit == "mach" else terms.values_of(each.node) for each in (term, other)]
    if any(side is None or any(mach_in(value) is None for value in side) for side in sides):
        return term
    return as_mach(terms, term) if sides[0] else term


def as_mach(terms: Terms, term: Term) -> Term:
    """`84`, `084` and `M084` become 0.84."""
    node, place = term.node, term.place
    terms.world.mach_as_written.pop(node, None)
    if term.kind not in ("number", "text") or node.decides:
        return term
    values = sorted(terms.texts_of(node)) if term.kind == "text" else terms.values_of(node)
    if values is None:
        for source, _ in sources(node, True):
            terms.world.mach_as_written.pop(source, None)
    odd = [value for value in values or () if isinstance(value, str) or value > MOST_MACH]
    if unknown := next((value for value in odd if mach_in(value) is None), None):
        holder = f"{node.name} is" if isinstance(node, Attribute) else "this is"
        raise fault(
            place, f"a Mach number belongs here, but {holder} {shown(unknown)}", "write 0.84, M084 or 84"
        )
    if term.kind == "text":
        node = terms.mapped(place, "Mach numbers", node, odd, mach_in)
    elif odd or values is None:
        hundredths = terms.apply(place, ">", node, Constant(place, MOST_MACH))
        scaled = terms.apply(place, "*", node, Constant(place, Fraction(1, 100)))
        node = terms.apply(place, "if", hundredths, scaled, node)
    return Term("number", node, place, unit="mach")
