"""Runs `check` on the text in the editor: what the loader learned, and where each message belongs."""

import os
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from airlane.editor.source import Source, Span, end_column
from airlane.warning import with_request_warnings, with_warnings
from airlane_dsl.files.documents import is_json
from airlane_dsl.files.tables.sheets import is_workbook
from airlane_dsl.files.text import encoding_of, read_bytes
from airlane_dsl.loading.loader import load
from airlane_dsl.messages import Message, Place, ScenarioError, printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.resolving.terms import Term
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import LIBRARIES
from airlane_dsl.syntax.tokens import tokens_of
from airlane_dsl.syntax.tree import Line, Syntax

#: The texts of the files that are open in the editor, by their real paths.
Unsaved = Mapping[str, Source]
_LONGEST_TEXT = 1_500


def real_path(name: str) -> str:
    """One key for all the names of a file."""
    return os.path.normcase(name if "\0" in name else os.path.realpath(name))


def _state(name: str, unsaved: Unsaved) -> object:
    """Something that changes when the file does."""
    if source := unsaved.get(real_path(name)):
        return source
    try:
        status = os.stat(name)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


class Input(NamedTuple):
    """A file that the scenario names, whether or not it could be read."""

    key: str
    #: None for the scenario's own file.
    named_at: Place | None
    state: object


class Analysis:
    """Making one loads the scenario. `finish` does the rest of the check, which can take much longer."""

    def __init__(self, name: str, unsaved: Unsaved) -> None:
        self.name = name
        #: By the names that places have.
        self.inputs: dict[str, Input] = {}
        self.messages: list[Message] = []
        self.world: World | None = None
        self._unsaved = unsaved
        self._data: dict[str, bytes] = {}
        self._sources: dict[str, Source] = {}
        self._seen: list[tuple[Syntax, Term]] = []
        self._scenario: Scenario | None = None
        with self._reporting():
            self._scenario = load(name, read_file=self._read, observe=self._observe)

    @property
    def is_finished(self) -> bool:
        return self._scenario is None

    def finish(self) -> None:
        from airlane_compiler.problem import lower

        if self._scenario is not None:
            with self._reporting():
                scenario = with_warnings(self._scenario)
                self.messages += scenario.warnings
                lower(scenario)
                self.messages += with_request_warnings(scenario).warnings[len(scenario.warnings) :]
            self._scenario = None

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except ScenarioError as error:
            self.messages += error.messages
        except Exception as error:
            traceback.print_exc()
            cause = f"Airlane could not check this scenario: {type(error).__name__}: {error}"
            self.messages.append(Message(Place(self.name), cause, "the server's log has the details"))

    def _read(self, path: Path, place: Place | None, limit: int) -> bytes:
        name = str(path)
        # The state is noted first, so that a change during the reading is not missed.
        state = _state(name, self._unsaved)
        self.inputs.setdefault(name, Input(real_path(name), place, state))
        if isinstance(state, Source):
            self._sources[name] = state
            self._data[name] = state.text.encode("utf-8", "replace")
        else:
            self._data[name] = read_bytes(path, place, limit)
        return self._data[name]

    def _observe(self, resolver: Resolver) -> None:
        self.world = resolver.world
        resolver.seen = self._seen

    def is_current(self, unsaved: Unsaved) -> bool:
        return all(each.state == _state(name, unsaved) for name, each in self.inputs.items())

    def name_of(self, key: str) -> str | None:
        """What the scenario calls the file with this real path, if it reads it."""
        return next((name for name, each in self.inputs.items() if each.key == key), None)

    def input_of(self, place: Place) -> str | None:
        """A place in a workbook names the sheet too, as in `day.xlsx[Monday]`."""
        if place.file in self.inputs:
            return place.file
        return next((name for name in self.inputs if place.file.startswith(f"{name}[")), None)

    def data(self, name: str) -> bytes:
        """Also of a file that the loader did not get to, since the statement that names it is half typed."""
        if name not in self._data:
            self._data[name] = read_bytes(Path(name))
        return self._data[name]

    def source(self, name: str) -> Source | None:
        """The file as an editor shows it. None if it is not text, or was not read."""
        if name not in self._sources:
            library = LIBRARIES.get(name[1:-1]) if name.startswith("<") else None
            data = library.read_bytes() if library else self._data.get(name)
            if data is None or is_workbook(data):
                return None
            text = data.decode(encoding_of(data), "replace").removeprefix("\ufeff")
            self._sources[name] = Source(text, str(library or name))
        return self._sources[name]

    def terms_of(self, file: str, node: Syntax) -> list[Term]:
        """What an expression came to. Inside a function there is a term for each use."""
        return self._terms.get((file, *_position(node)), [])

    @cached_property
    def _terms(self) -> dict[tuple[object, ...], list[Term]]:
        terms: dict[tuple[object, ...], list[Term]] = {}
        for node, term in self._seen:
            if term.kind != "faulty":
                terms.setdefault((node.line.file, *_position(node)), []).append(term)
        return terms


def _position(node: Syntax) -> tuple[object, ...]:
    """The same for two parses of one text. `a.b` and `a.b.c` differ in their last child."""
    last = node.children[-1] if node.children else node
    return node.kind, node.line.number, node.column, last.line.number, last.column


class Location(NamedTuple):
    source: Source
    span: Span


class Finding(NamedTuple):
    #: The real path of the file.
    key: str
    source: Source
    span: Span
    severity: str
    text: str
    #: The messages that it stands for: its own, or on a line that names a file, those in that file.
    messages: tuple[Message, ...]
    #: The message's own, or where its file is named.
    place: Place
    related: tuple[tuple[Location, str], ...] = ()

    @property
    def code(self) -> str:
        return self.messages[0].code


def findings(analysis: Analysis) -> list[Finding]:
    """Each message at its place. The line that names a file also says what is wrong in it, by code."""
    found = []
    inside: dict[tuple[str, str], list[Message]] = {}
    for message in analysis.messages:
        name = analysis.input_of(message.place) or analysis.name
        if name == analysis.name or (message.place.file == name and locate(analysis, message.place)):
            found.append(_finding(analysis, name, message.place, _text(message), [message]))
        elif named_at := analysis.inputs[name].named_at:
            text = f"{short(message.place)}: {_text(message)}"
            name = named_at.file
            found.append(_finding(analysis, name, named_at, text, [message]))
        while named_at := analysis.inputs[name].named_at:
            inside.setdefault((name, message.code), []).append(message)
            name = named_at.file
    return found + [_summary(analysis, name, messages) for (name, _), messages in inside.items()]


def _finding(analysis: Analysis, name: str, place: Place, text: str, messages: list[Message]) -> Finding:
    source = analysis.source(name) or Source("", name)
    location = locate(analysis, place) if place.file == name else None
    span = location.span if location else source.line_span(1)
    key = analysis.inputs[name].key
    return Finding(key, source, span, messages[0].severity, text, tuple(messages), place)


def _summary(analysis: Analysis, name: str, messages: list[Message]) -> Finding:
    named_at = analysis.inputs[name].named_at
    assert named_at is not None
    text = f"{short(messages[0].place)}: {_text(messages[0])}"
    if len(messages) > 1:
        text += f"\nand {len(messages) - 1} more in this file"
    related = tuple((at, _text(each)) for each in messages if (at := locate(analysis, each.place)))
    return _finding(analysis, named_at.file, named_at, text, messages)._replace(related=related)


def _text(message: Message) -> str:
    return "\n".join(printable(part[:_LONGEST_TEXT]) for part in (message.cause, message.hint) if part)


def short(place: Place) -> str:
    return re.split(r"[/\\]", str(place))[-1]


def locate(analysis: Analysis, place: Place) -> Location | None:
    """None where an editor has no line to show: in a workbook, or in JSON, whose rows are no lines."""
    source = analysis.source(place.file)
    if source is None or is_json(source.text):
        return None
    line = source.lines[place.line - 1] if 0 < place.line <= len(source.lines) else ""
    if place.mark:
        columns = _cell(line, place)
    else:
        columns = _token(line, place.column) if place.column and place.text == line else None
    if columns is None:
        return Location(source, source.line_span(place.line))
    return Location(source, Span(*(source.offset(place.line, column) for column in columns)))


def _token(line: str, column: int) -> tuple[int, int]:
    """The token that starts at the column, with its attribute if it has one; else the one before."""
    tokens = tokens_of(Line("", 0, line))
    index = sum(token.column <= column for token in tokens) - 1
    if index < 0:
        return column, column + 1
    last = tokens[index]
    if [each.kind for each in tokens[index + 1 : index + 3]] == ['"."', "WORD"]:
        last = tokens[index + 2]
    return tokens[index].column, end_column(last)


def _cell(line: str, place: Place) -> tuple[int, int] | None:
    """The place counts cells. The delimiter is the one that gives the cells that the place shows."""
    for delimiter in ",;\t|":
        escaped = re.escape(delimiter)
        cells = list(re.finditer(rf'(?:^|{escaped}) *("(?:[^"]|"")*"|[^{escaped}]*?) *(?={escaped}|$)', line))
        texts = [_unquoted(each[1]) for each in cells[: place.column]]
        shown = (delimiter if delimiter in ",;" else " | ").join(texts)
        if len(texts) == place.column and len(cells) > 1 and place.text.startswith(shown):
            start, end = cells[place.column - 1].span(1)
            return (start + 1, end + 1) if end > start else None
    return None


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"').strip() if cell.startswith('"') else cell.strip()
