"""Expressions that are valid, but more likely a slip of the pen, or a habit from another language."""

import re
from collections.abc import Sequence
from itertools import pairwise

from airlane_dsl.messages import Place, closest, did_you_mean, rewrite
from airlane_dsl.model.expressions import Attribute, Lookup, Number, Variable
from airlane_dsl.notation.values import is_number
from airlane_dsl.resolving.checks.dimensions import dimension
from airlane_dsl.resolving.terms import Term, Terms
from airlane_dsl.resolving.world import World
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import figure, listed, shown

_WAKES = {"L", "M", "H", "J"}
#: Other words for the two flights of a separation, as the corner of a matrix may have them.
_SIDES = {
    "leader": {"leader", "leaders", "leading", "lead", "preceding", "ahead", "front", "first", "previous"},
    "follower": {"follower", "followers", "following", "trailing", "trail", "succeeding", "behind", "second"},
}


def check_commas(items: Sequence[Syntax], is_call: bool, world: World) -> None:
    """`1,500` is two values. In a list, `310,330` may well be."""
    commas = [(item, item.line.text[: item.column - 1]) for item in items[1:]]
    has_spaces = any(before.endswith(" ") for _, before in commas)
    for item, before in commas if len(items) > 2 or not is_call else ():
        whole = re.search(r"(?<![\w:.])[0-9]{1,3},\Z", before)
        if whole and (rest := re.match(r"[0-9]+(?![0-9:])", item.line.text[item.column - 1 :])):
            is_group = len(rest[0]) == 3
            if has_spaces or (is_group and (is_call or rest[0][0] == "0")):
                written = whole[0] + rest[0]
                place = Place(item.line.file, item.line.number, whole.start() + 1, item.line.text)
                choices = written.replace(",", "" if is_group else "."), written.replace(",", ", ")
                hint = rewrite(written, "for one number, write {}; for two, write {}", *choices)
                world.faults.warn("comma-in-number", place, f"{written} is two values", hint)


def check_number_and_name(word: Syntax, term: Term, is_variable: bool, world: World) -> None:
    """For `3w`, where w is a name. `1h` beside a loop over h is usual."""
    number, name = split_number(word.text)
    if term.value is not None and term.kind == "number" and not (is_variable and dimension(term) == "time"):
        cause = f"{word.text} is a number with a unit, and does not read {name}"
        hint = rewrite(word.text, "for the product, write {}", f"{number} * {name}")
        world.faults.warn("hidden-name", term.place, cause, hint)


def split_number(word: str) -> tuple[str, str]:
    name = word.lstrip("0123456789.")
    return word.removesuffix(name), name


def check_chain(marks: Sequence[tuple[str, Place]], world: World) -> None:
    for (one, _), (other, place) in pairwise(marks):
        if one == other == "!=":
            cause = "a != b != c compares only neighbours, so a and c may be equal"
            hint = "for all different, write: a != b and b != c and a != c"
            return world.faults.warn("chained-unequal", place, cause, hint)
        if {one[0], other[0]} == {"<", ">"}:
            cause = f"a {one} b {other} c bounds b twice from one side"
            return world.faults.warn("chained-unequal", place, cause, "for an interval, write a <= b <= c")


def check_list(terms: Terms, item: Term, container: Syntax, members: Sequence[Term]) -> None:
    """Mathematics writes the interval from a to b as [a, b]."""
    values = [each.value for each in members if is_number(each.value)]
    if container.kind != "list" or not len(members) == len(values) == 2 or values[0] >= values[1]:
        return
    if isinstance(item.node, Attribute) and (data := terms.values_of(item.node)):
        between = any(is_number(each) and values[0] < each < values[1] for each in data)
        is_interval = between and not set(values) <= set(data) and dimension(item) != "level"
    else:
        is_interval = dimension(item) in ("time", "distance", "latitude") and not isinstance(
            item.node, Variable
        )
    if is_interval:
        ends = [each.literal or "..." for each in container.children]
        cause = f"[{', '.join(ends)}] is a list of two values, and holds none between them"
        hint = rewrite(f"[{', '.join(ends)}]", "for the interval, write {}", "..".join(ends))
        terms.world.faults.warn("list-as-interval", container.place, cause, hint)


def check_range(written: Syntax, low: Number, high: Number, step: Number, world: World) -> None:
    """Of a `for`. Params may leave a range short, and that is no slip."""
    has_step = len(written.children) > 2
    if has_step and not all(each.literal and each.kind != "WORD" for each in written.children):
        return
    if low < high < low + step:
        cause = f"this range goes by {figure(step)}, so it holds only its first value"
    elif low < high and (high - low) % step and not has_step:
        cause = f"this range goes by {figure(step)}, so it does not reach its upper end"
    else:
        return
    world.faults.warn("range-step", written.place, cause, "give its step with by, as in 0.80..0.86 by 0.01")


def check_texts(terms: Terms, data: Term, others: Sequence[Term]) -> None:
    """A text that the data do not have makes a comparison false for all, without a word.

    A list may name more than today's flights have, so one match excuses all but near spellings.
    """
    node, world = data.node, terms.world
    if data.kind != "text" or not isinstance(node, Attribute | Lookup) or not (known := terms.texts_of(node)):
        return
    written = [
        (text, each.place)
        for each in others
        if each.kind in ("text", "track") and (each.value is not None or isinstance(each.node, Variable))
        for text in (sorted(terms.texts_of(each.node)) if each.kind == "text" else filter(None, [each.word]))
        if text and each.place.file not in world.program.libraries
    ]
    has_match = any(text in known for text, _ in written)
    if {*known, *(text for text, _ in written)} <= _WAKES or all(map(terms.names_track, known)):
        return
    for text, place in written:
        if text not in known and (not has_match or closest(text, known, 0.8)):
            owner = f"no flight's {node.name} is" if isinstance(node, Attribute) else f"{node.table} has no"
            values = f"the data have {listed(map(shown, sorted(known)), most=10)}"
            hint = did_you_mean(text, known, cutoff=0.8) or values
            return world.faults.warn("unknown-text", place, f"{owner} {shown(text)}", hint)


def check_sides(table: str, axes: Sequence[str], keys: Sequence[Term], world: World) -> None:
    """`axes` are the names of a table's keys, as its corner or its statement gives them."""
    if len(keys) != 2:
        return
    first, second = (_words_for(each) for each in keys)
    for at, axis in enumerate(axes[:2]):
        own, other = (first, second) if at == 0 else (second, first)
        words = set(re.findall("[a-z]+", axis.lower()))
        if words & (other - own) and not words & (own - other):
            nth, other_nth = ("first", "second") if at == 0 else ("second", "first")
            cause = f"{table} has '{axis.strip()}' as its {nth} key, but here that is the {other_nth}"
            hint = "the first key picks the row; swap the keys, or correct the heading"
            return world.faults.warn("matrix-sides", keys[0].place, cause, hint)


def _words_for(key: Term) -> set[str]:
    if not isinstance(key.node, Attribute):
        return set()
    return {*key.node.name.split("_"), *_SIDES.get(str(key.node.flight), ())}
