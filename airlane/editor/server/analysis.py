"""Runs `check` on a scenario as the editor has it, and keeps what the loader learned on the way."""

import os
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from airlane.editor.source import Source
from airlane.warning import with_warnings
from airlane_dsl.files.tables.sheets import is_workbook
from airlane_dsl.files.text import encoding_of, read_bytes
from airlane_dsl.loading.loader import load
from airlane_dsl.messages import Message, Place, ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.resolving.terms import Term
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import LIBRARIES
from airlane_dsl.syntax.tree import Syntax

#: The texts of the files that are open in the editor, by their real paths.
Unsaved = Mapping[str, Source]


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
