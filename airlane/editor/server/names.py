"""What the names in a statement refer to, where those things are defined, and the outline of a file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from airlane.editor.server.analysis import Analysis, Location, locate, real_path
from airlane.editor.source import NAMES, Source, Span, Statement
from airlane.editor.vocabulary import DEFINING_WORDS
from airlane_dsl.files.flight_tables import NAME_HEADERS, header_score
from airlane_dsl.files.options import reading_of
from airlane_dsl.files.tables.formats import read_sheet
from airlane_dsl.files.tables.sheets import ROWS_ABOVE_HEADER, Reading, Sheet, split_header
from airlane_dsl.messages import Place, ScenarioError
from airlane_dsl.notation.attributes import REQUEST, attribute_name
from airlane_dsl.syntax.tokens import BRACKETS
from airlane_dsl.syntax.tree import Syntax

#: By the first word of a statement, what the name after it is the name of.
DEFINED_BY = {
    **{word: word for word in (*DEFINING_WORDS, "flight", "point", "area")},
    "levels": "direction",
    "track": "track",
}
#: Where one word has several meanings, the language takes them in this order.
VALUES = ("param", "let", "var", "rows", "track", "direction", "flight", "area", "point")
_WIDEST_LABEL = 60


class Definition(NamedTuple):
    place: Place
    #: None for what comes from a data file.
    statement: Syntax | None = None


class Variable(NamedTuple):
    token: Syntax
    #: The first word of what it runs over. Empty for the argument of a function.
    domain: str


class Column(NamedTuple):
    header: str
    #: The name that reads it.
    attribute: str
    place: Place


def first_word(statement: Syntax) -> str:
    return re.split(r"\W", statement.line.text[statement.column - 1 :], maxsplit=1)[0].lower()


class Names:
    """As they are seen from one open file."""

    def __init__(self, analysis: Analysis, source: Source) -> None:
        self.analysis = analysis
        self.source = source
        self.world = analysis.world
        self.airspace = self.world.airspace if self.world else None
        self.has_geometry = self.world is not None and self.world.program.has_geometry
        #: What the scenario's places call this file.
        self.file = analysis.name_of(real_path(source.name)) or source.name

    @cached_property
    def trees(self) -> list[Syntax]:
        """The statements of the whole scenario. Those of libraries come last, since the user's own win."""
        if self.world is None:
            return [each.tree for each in self.source.statements if each.tree]
        program = self.world.program
        return sorted(program.statements, key=program.is_built_in)

    @cached_property
    def defined(self) -> dict[str, dict[str, Definition]]:
        """By category: `function`, or one of the values of `DEFINED_BY`."""
        found: dict[str, dict[str, Definition]] = {each: {} for each in ("function", *DEFINED_BY.values())}
        # `tracks A, B` comes before `track A closed`, and the outline of an area before its closure.
        for tree in sorted(self.trees, key=lambda each: "clos" in each.kind or each.kind == "track"):
            word = first_word(tree)
            category = "function" if tree.kind == "function" else DEFINED_BY.get(word)
            if tree.kind == "tracks":
                for name in self._tracks_of(tree):
                    found["track"].setdefault(name.text, Definition(name.place, tree))
            elif category and tree.children and (name := tree.children[0]).kind in NAMES:
                found[category].setdefault(name.text, Definition(name.place, tree))
        self._add_loaded(found)
        return found

    @staticmethod
    def _tracks_of(tree: Syntax) -> Iterator[Syntax]:
        for item in tree.children:
            yield from (each for each in item.children[:2] or [item] if each.kind in NAMES)

    def _add_loaded(self, found: dict[str, dict[str, Definition]]) -> None:
        """The names that only ranges and data files give."""
        if self.world is None:
            return
        for name, (record, _) in self.world.data.flights.items():
            found["flight"].setdefault(name, Definition(record.place))
        first = next((tree for tree in self.trees if first_word(tree) == "tracks"), None)
        if first is None or (airspace := self.airspace) is None:
            return
        for name, published in airspace.published.items():
            found["track"][name] = Definition(published.place)
        for category, names in (
            ("track", airspace.track_names.exact),
            ("direction", airspace.direction_names),
        ):
            for name in names:
                found[category].setdefault(name, Definition(first.place, first))

    def meaning(self, statement: Statement, token: Syntax) -> tuple[str, Definition] | None:
        """The category and the definition of what a name stands for where it is."""
        if token.kind not in NAMES or statement.is_keyword(token) or statement.is_attribute(token):
            return None
        index, tokens = statement.index(token), statement.tokens
        parent = statement.parents.get(token)
        categories: tuple[str, ...] = VALUES
        if index == 1 and statement.word in DEFINED_BY:
            categories = ("function",) if statement.beside(token, 1) == '"("' else ()
            categories = (*categories, DEFINED_BY[statement.word])
        elif statement.word in ("minimize", "minimise"):
            categories = ("cost", "rule")
        elif statement.beside(token, 1) == '"("':
            categories = ("function",)
        elif statement.beside(token, 1) == '"["':
            categories = ("table", "var")
        elif token.kind == "WORD" and (variable := variables(statement, token).get(token.text)):
            place = variable.token.place
            return "variable", Definition(Place(self.file, place.line, place.column, place.text))
        elif token.kind == "NUMBER":
            categories = ("track",) if tokens[index - 1].is_word("track") else ()
        elif parent and parent.kind == "call" and self._is_flight_argument(parent, token):
            categories = ("param", "let", "flight")
        elif tokens[index - 1].text.lower() in ("track", "flight", "direction"):
            categories = (tokens[index - 1].text.lower(), *VALUES)
        found = (each for each in categories if token.text in self.defined[each])
        return next(((each, self.defined[each][token.text]) for each in found), None)

    def _is_flight_argument(self, call: Syntax, token: Syntax) -> bool:
        is_built_in = call.children[0].text not in self.defined["function"]
        return is_built_in and token is call.children[1] and token.text in self.defined["flight"]

    def path_named(self, token: Syntax) -> str | None:
        """The file that a string in this file names, if the scenario reads it."""
        folder = Path(token.line.file).parent
        names = (str(folder / spelled) for spelled in (token.text, token.text.replace("\\", "/")))
        return next(filter(None, (self.analysis.name_of(real_path(name)) for name in names)), None)

    def columns(self, statement: Syntax) -> list[Column]:
        """Of the table that a whole statement names."""
        strings = [index for index, each in enumerate(statement.children) if each.kind == "STRING"]
        if not strings:
            return []
        name, *options = statement.children[strings[-1] :]
        with suppress(ScenarioError):
            return self.columns_of(name, reading_of(name, options))
        return []

    def columns_of(self, name: Syntax, reading: Reading) -> list[Column]:
        """The header alone is read, so this works for a table that has errors."""
        file = self.path_named(name) or str(Path(name.line.file).parent / name.text)
        try:
            sheet = _top_of_table(self.analysis.data(file), file, reading.sheet, reading.encoding)
        except ScenarioError:
            return []
        header = max(
            sheet.rows, key=lambda row: (header_score(row.cells, reading), len(row.cells)), default=None
        )
        renamed = {attribute_name(old): new for old, new in reading.columns.items()}
        return [
            Column(
                cell, renamed.get(attribute_name(cell)) or split_header(cell)[0], sheet.place(header, index)
            )
            for index, cell in enumerate(header.cells if header else ())
            if cell and header
        ]

    def table_behind(self, statement: Statement, dot: int) -> Syntax | None:
        """The `rows` statement whose columns the dot at this index reads. None if it reads a flight."""
        owner = statement.tokens[dot - 1]
        variable = variables(statement, owner).get(owner.text)
        if variable is None or statement.beside(owner, -1) == '"."':
            return None
        rows = self.defined["rows"].get(variable.domain)
        return rows.statement if rows else None

    def attribute_places(self) -> dict[str, Place]:
        """Where each attribute of the flights is first given: a column's header, or a setting."""
        places: dict[str, Place] = {}
        for tree in sorted(self.trees, key=lambda each: each.kind != "default"):
            if tree.kind == "flights":
                columns = self.columns(tree)
                # A file of flight plans has no header.
                is_table = any(each.attribute in (*NAME_HEADERS, *REQUEST) for each in columns)
                for column in columns if is_table else ():
                    places.setdefault(column.attribute, column.place)
            elif tree.kind in ("default", "flight"):
                for setting in (each for each in tree.children if each.kind == "setting"):
                    if (name := attribute_name(setting.children[0].text)) not in places:
                        places[name] = setting.place
        return places


@lru_cache(maxsize=8)
def _top_of_table(data: bytes, file: str, sheet: str | None, encoding: str | None) -> Sheet:
    """Kept, since a workbook takes too long to read for each completion."""
    reading = Reading(Place(file), sheet, encoding)
    whole = read_sheet(data, file, reading, lambda cells: sum(map(bool, cells)) > 1)
    return replace(whole, rows=whole.rows[:ROWS_ABOVE_HEADER])


def variables(statement: Statement, at: Syntax) -> dict[str, Variable]:
    """The loop variables and arguments that hold at a token. It goes by tokens, for half-typed statements."""
    tokens, position = statement.tokens, statement.index(at)
    found: dict[str, Variable] = {}
    if statement.word == "let" and statement.beside(tokens[0], 2) == '"("':
        for token in tokens[3:]:
            if token.kind not in (*NAMES, '","'):
                break
            if token.kind in NAMES:
                found[token.text] = Variable(token, "")
    for level in _levels_around(tokens, position):
        # The indices of a `var` are loops without a `for`.
        in_loops = statement.word == "var" and level[:1] == tokens[3:4]
        # The names since the last `for`, or since the comma that ends the loop before. None elsewhere.
        names: list[Syntax] | None = [] if in_loops else None
        for index, token in enumerate(level):
            if token.is_word("for") or token.kind == '":"':
                in_loops = token.kind != '":"'
                names = [] if in_loops else None
            elif token.kind == '","' and in_loops:
                names = names or []
            elif names and token.is_word("in"):
                domain = "".join(each.text for each in level[index + 1 : index + 2])
                found |= {name.text: Variable(name, domain or "flights") for name in names}
                names = None
            elif names is not None:
                names = [*names, token] if token.kind in NAMES else None
    return found


def _levels_around(tokens: list[Syntax], position: int) -> list[list[Syntax]]:
    """For the statement and each bracket around the position, its own tokens. Outermost first."""
    open_levels: list[list[Syntax]] = [[]]
    around: list[list[Syntax]] = []
    for index, token in enumerate(tokens):
        if BRACKETS.get(token.kind) == -1 and len(open_levels) > 1:
            open_levels.pop()
        open_levels[-1].append(token)
        if index == position:
            around = list(open_levels)
        if BRACKETS.get(token.kind) == 1:
            open_levels.append([])
    return around


def definition(names: Names, offset: int) -> Location | None:
    if (found := names.source.token_at(offset)) is None:
        return None
    place = _place(names, *found)
    if place is None:
        return None
    location = locate(names.analysis, place)
    if location is None and (file := names.analysis.input_of(place)):
        return Location(Source("", file), Span(0, 0))
    return Location(location.source, Span(0, 0)) if location and not place.line else location


def _place(names: Names, statement: Statement, token: Syntax) -> Place | None:
    index = statement.index(token)
    if statement.word == "use" and index == 1:
        return Place(f"<{token.text.lower()}>")
    if token.kind == "STRING" and statement.tokens[index - 1].text.lower() in ("from", "include"):
        file = names.path_named(token)
        return Place(file) if file and names.analysis.inputs[file].state else None
    if statement.is_attribute(token):
        name = attribute_name(token.text)
        if statement.beside(token, -1) == '"."' and (rows := names.table_behind(statement, index - 1)):
            return next((each.place for each in names.columns(rows) if each.attribute == name), None)
        return None if statement.word in ("costs", "limits") else names.attribute_places().get(name)
    meaning = names.meaning(statement, token)
    return meaning[1].place if meaning else None


class Symbol(NamedTuple):
    name: str
    #: `function`, or the statement's first word.
    category: str
    extent: Span
    name_span: Span


def outline(source: Source) -> list[Symbol]:
    """A symbol for each statement, also for one that is half typed."""
    symbols = []
    for statement in source.statements:
        tokens, extent = statement.tokens, source.extent(statement)
        if statement.word in DEFINED_BY and len(tokens) > 1 and tokens[1].kind in NAMES:
            is_function = statement.word == "let" and statement.beside(tokens[1], 1) == '"("'
            category = "function" if is_function else statement.word
            symbols.append(Symbol(tokens[1].text.strip() or '""', category, extent, source.span(tokens[1])))
        elif statement.tree:
            last = [token for token in tokens if token.line is tokens[0].line][-1]
            label = " ".join(source.written(Span(extent.start, source.span(last).end)).split())
            label = label if len(label) <= _WIDEST_LABEL else label[: _WIDEST_LABEL - 3] + "..."
            symbols.append(Symbol(label, statement.word, extent, source.span(tokens[0])))
    return symbols
