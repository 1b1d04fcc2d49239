"""What can be typed at the cursor. The parser says which kinds of token fit, and the scenario which names."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from airlane.editor import vocabulary
from airlane.editor.server import manual
from airlane.editor.server.names import Names, variables
from airlane.editor.source import Source, Span, Statement
from airlane_dsl.files.flight_tables import NAME_HEADERS
from airlane_dsl.files.options import reading_of
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.loading.records import GEOMETRIC_PARTS, PARTS
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import FOLLOWER, LEADER
from airlane_dsl.model.minima import ANGLE, GENTLE, UPPER_LEVEL
from airlane_dsl.notation.attributes import BUILT_IN, GEOMETRIC, attribute_name
from airlane_dsl.resolving.loops import DOMAINS
from airlane_dsl.resolving.operations import GEOMETRIC_FUNCTIONS
from airlane_dsl.sources.program import LIBRARIES
from airlane_dsl.syntax.mistakes import EXAMPLES
from airlane_dsl.syntax.parser import expected_after
from airlane_dsl.syntax.tokens import BRACKETS
from airlane_dsl.wording import quoted_name

MOST_ITEMS = 2_000
#: Stands in for the word that is being typed.
_BLANK = "_"
#: The words that may follow these in a statement that reads a file.
_CHOICES = {
    ("times", "as"): ("clock", "minutes"),
    ("ordered", "by"): ("latitude",),
    ("dates",): ("day", "month"),
    ("decimal",): ("comma", "point"),
    ("skip",): ("faulty",),
}
_READ_BY_MINIMA = {"separation": (ANGLE, GENTLE), "lateral": (ANGLE, GENTLE), "vertical": (UPPER_LEVEL,)}
_USUAL_UNITS = ("min", "s", "h", "ft", "NM", "km")


class Item(NamedTuple):
    label: str
    #: `keyword`, `function`, `attribute`, `variable`, `value`, or a category of `Names.defined`.
    category: str
    text: str
    detail: str = ""
    #: In Markdown.
    documentation: str = ""


class Completion(NamedTuple):
    #: The text that an item replaces.
    span: Span
    #: The likeliest first.
    items: list[Item]
    #: Whether items were left out, so that the editor must ask again as the word grows.
    is_cut: bool = False


def complete(names: Names, offset: int) -> Completion:
    source = names.source
    comment = source.comments().get(source.line_at(offset))
    if comment and comment.start < offset:
        return Completion(Span(offset, offset), [])
    span, is_quoted = _being_typed(source, offset)
    probe = Source(f"{source.text[: span.start]}{_BLANK} {source.text[span.end :]}", source.name)
    found = probe.token_at(span.start + len(_BLANK))
    if found is None or found[1].text != _BLANK:
        return Completion(span, [])
    unique: dict[str, Item] = {}
    for item in _Context(names, found[0], found[0].index(found[1])).items():
        if is_quoted and item.category not in ("keyword", "function", "variable"):
            quoted = item.text if item.text.startswith('"') else f'"{item.text}"'
            unique.setdefault(item.label, item._replace(text=quoted))
        elif not is_quoted:
            unique.setdefault(item.label, item)
    items = list(unique.values())
    if len(items) <= MOST_ITEMS:
        return Completion(span, items)
    typed = source.text[span.start + is_quoted : offset].casefold()
    return Completion(
        span, [each for each in items if each.label.casefold().startswith(typed)][:MOST_ITEMS], True
    )


def _being_typed(source: Source, offset: int) -> tuple[Span, bool]:
    """The word up to the cursor, or the whole string that the cursor is in; and whether it is a string."""
    if found := source.token_at(offset):
        span = source.span(found[1])
        if found[1].kind == "STRING" and span.start < offset < span.end:
            return span, True
        if found[1].kind == "STRAY" and found[1].text.startswith('"') and span.start < offset:
            return Span(span.start, offset), True
    line = source.text[source.line_span(source.line_at(offset)).start : offset]
    word = re.match(r"\w*", line[::-1])
    return Span(offset - (word.end() if word else 0), offset), False


class _Context:
    def __init__(self, names: Names, statement: Statement, index: int) -> None:
        self._names = names
        self._statement = statement
        self._index = index
        self._before = statement.tokens[:index]
        #: Keywords in lower case, and the kinds of all other tokens.
        self._words = [each.text.lower() if each.kind == "WORD" else each.kind for each in self._before]

    def items(self) -> Iterator[Item]:
        if not self._before:
            for word in vocabulary.statement_keywords():
                yield Item(word, "keyword", word, EXAMPLES.get(word, ""), manual.on_keyword(word, True))
            return
        if self._words[-1] == '"."':
            yield from self._after_dot()
            return
        expected = expected_after(self._before)
        if "WORD" in expected:
            yield from self._values() if "TIME" in expected else self._plain_names()
        # The grammar has a name there.
        if self._words[0] == "track" and len(self._words) == 2:
            yield Item("closed", "keyword", "closed", "", manual.on_keyword("closed", False, self._words))
        if "UNIT" in expected and self._words[-1] == "NUMBER":
            yield from _items(_USUAL_UNITS, "value", "unit")
        for word in vocabulary.keywords_among(expected):
            yield Item(word, "keyword", word, "", manual.on_keyword(word, False, self._words))

    def _defined(self, *categories: str) -> Iterator[Item]:
        for category in categories:
            yield from _items(self._names.defined[category], category, category)

    def _after_dot(self) -> Iterator[Item]:
        if rows := self._names.table_behind(self._statement, self._index - 1):
            yield from _items((each.attribute for each in self._names.columns(rows)), "attribute", "column")
        # The dot of `0.84` or `FL310..FL390` asks for nothing.
        elif not re.match(rf"{vocabulary.VALUE_WORD}\b", self._before[self._index - 2].text):
            yield from self._attributes()
            yield from _items(["name"], "attribute", "built in")

    def _attributes(self) -> Iterator[Item]:
        built_in = (*BUILT_IN, *(GEOMETRIC if self._names.has_geometry else ()))
        world = self._names.world
        own = [*self._names.attribute_places(), *(world.attributes if world else ())]
        own = [each for each in own if each not in (*built_in, *NAME_HEADERS)]
        yield from _items(own, "attribute", "flights' data")
        for name in built_in:
            yield Item(name, "attribute", name, "built in", manual.on_attribute(name))

    def _plain_names(self) -> Iterator[Item]:
        """Where the grammar wants a name, and no expression."""
        words = self._words[self._words[0] == "amend" :]
        first = words[0] if words else ""
        if "from" in words[1:8] and "STRING" in words:
            yield from self._option_values()
        elif first in PARTS:
            parts = PARTS[first] | (GEOMETRIC_PARTS[first] if self._names.has_geometry else {})
            for part, attribute in parts.items():
                yield Item(part, "attribute", part, attribute, manual.on_attribute(attribute))
        elif words == ["flight"]:
            yield from self._defined("flight") if self._words[0] == "amend" else ()
        elif first in ("flight", "default"):
            stated = {attribute_name(word) for word in words[1 + (first == "flight") :]}
            yield from (each for each in self._attributes() if each.label not in stated)
        elif words in (["track"], ["area"]):
            yield from self._defined(first)
        elif first == "track":
            yield from self._defined("point" if "via" in words else "direction")
            yield from () if "via" in words else self._levels()
        elif first == "table" and '"["' in words:
            tokens = self._statement.tokens
            for name in (after for each, after in pairwise(tokens) if each.is_word("from")):
                columns = self._names.columns_of(name, Reading(name.place)) if name.kind == "STRING" else []
                yield from _items((each.attribute for each in columns), "attribute", "column")
        elif first == "area":
            yield from self._defined("point")
        elif first == "use":
            yield from _items(LIBRARIES, "value", "library")
        elif first in ("minimize", "minimise"):
            yield from self._defined("cost")
            yield from _items((*PARTS["costs"], "total"), "cost", "built in")

    def _option_values(self) -> Iterator[Item]:
        words = self._words
        for before, choices in _CHOICES.items():
            if tuple(words[-len(before) :]) == before:
                yield from _items(choices, "value")
                return
        if words[-1] == "as":
            yield from _items(["flight"], "attribute", "the flight's name")
            yield from self._attributes()
        elif words[-1] in ("column", "text"):
            name = self._before[words.index("STRING", words.index("from"))]
            tree = Statement(self._before[: -1 - (words[-2] == '","')]).tree
            try:
                reading = reading_of(name, tree.children[tree.children.index(name) + 1 :] if tree else ())
            except ScenarioError:
                reading = Reading(name.place)
            columns = self._names.columns_of(name, reading)
            labels = (each.header if words[-1] == "column" else each.attribute for each in columns)
            yield from _items(labels, "attribute", "column")

    def _values(self) -> Iterator[Item]:
        """Where an expression can start."""
        statement, words = self._statement, self._words
        if words[0] in ("flight", "default", "amend") and words[-1] in ("track", "direction", "level"):
            yield from self._levels() if words[-1] == "level" else self._defined(words[-1])
            yield from self._defined("param", "let")
            return
        if words[0] in ("track", "area", "levels", "tracks") and not any(word in BRACKETS for word in words):
            yield from self._levels() if words[0] in ("track", "area") else ()
            yield from self._defined("param", "let")
            return
        in_scope = variables(statement, statement.tokens[self._index])
        if words[-1] == "in" and any(each.token is self._before[-2] for each in in_scope.values()):
            for word in DOMAINS:
                yield Item(word, "value", word, "", manual.on_keyword(word, False, ["for", "in"]))
            yield Item("distinct", "function", "distinct", "built in", manual.on_function("distinct", True))
            yield from self._defined("rows", "let")
            return
        yield from _items(in_scope, "variable", "variable")
        if (read := _READ_BY_MINIMA.get(words[words[0] == "amend"])) is not None:
            yield from _items((LEADER, FOLLOWER), "variable", "flight")
            for name in read if self._names.has_geometry else ():
                yield Item(name, "variable", name, "built in", manual.on_attribute(name))
        if words[-1] == "COMPARE" and words[-3:-2] == ['"."']:
            yield from self._texts(self._before[-2].text)
        elif words[0] in ("flight", "default", "amend"):
            yield from self._texts(self._before[-1].text)
        yield from self._defined("param", "let", "var", "function", "table")
        for name in vocabulary.BUILT_IN_FUNCTIONS:
            if self._names.has_geometry or name not in GEOMETRIC_FUNCTIONS:
                yield Item(name, "function", name, "built in", manual.on_function(name))
        yield from self._defined("track", "direction", "area", "flight")
        yield from (Item(word, "keyword", word) for word in vocabulary.CONSTANTS)

    def _texts(self, attribute: str) -> Iterator[Item]:
        world = self._names.world
        values = world.attribute_values.get(attribute_name(attribute), ()) if world else ()
        for text in sorted(each for each in values if isinstance(each, str)):
            quoted = quoted_name(text)
            yield Item(text, "value", quoted if quoted != text else f'"{text}"', "in the flights' data")

    def _levels(self) -> Iterator[Item]:
        levels = self._names.airspace.levels if self._names.airspace else ()
        prefix = "FL" if all(100 <= level < 1000 for level in levels) else ""
        return _items((f"{prefix}{level}" for level in levels), "value", "level")


def _items(labels: Iterable[str], category: str, detail: str = "") -> Iterator[Item]:
    return (Item(label, category, quoted_name(label), detail) for label in labels)
