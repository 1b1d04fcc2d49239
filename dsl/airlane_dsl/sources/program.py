"""The statements of a scenario and of all that it includes, sorted by kind."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

from airlane_dsl import limits
from airlane_dsl.codes import CODES, Allowances, allowed_by
from airlane_dsl.files.text import decode, read_bytes
from airlane_dsl.messages import (
    ADD_LATERAL,
    Faults,
    Fix,
    Hint,
    Place,
    ScenarioError,
    closest,
    did_you_mean,
    fault,
    rewrite,
)
from airlane_dsl.notation.attributes import attribute_name
from airlane_dsl.syntax.mistakes import TOLERANCE_HINT, right_form
from airlane_dsl.syntax.parser import parse
from airlane_dsl.syntax.tokens import STATEMENT_WORDS, comment_in, statements_of
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed

LIBRARIES = {
    name: Path(__file__).parents[1] / "library" / f"{name}.lane" for name in ("aircraft", "icao", "nat")
}
_NOT_AMENDED = ("winds", "routes_via", "day_starts", "minimize")
_START_BYTES = 256
NEEDS_LATERAL = "to turn geometry on, " + ADD_LATERAL

FileReader: TypeAlias = Callable[[Path, Place | None, int], bytes]


class File(NamedTuple):
    name: str
    path: Path
    data: bytes


class Program:
    def __init__(
        self, faults: Faults, read_file: FileReader = read_bytes, files: Mapping[str, bytes] | None = None
    ) -> None:
        """`files` stand in for those of their names."""
        self.faults = faults
        self.read_file = read_file
        self._stand_ins = {os.path.normpath(name): data for name, data in (files or {}).items()}
        self._names_opened: set[str] = set()
        self.statements: list[Syntax] = []
        self.allowances = Allowances()
        self.inputs: list[Path] = []
        #: By the name under which each library appears in places: where it is first used.
        self.libraries: dict[str, Place] = {}
        #: The first words of statements that could not be read, and the names that they would have defined.
        #: What depends on them is not reported as missing.
        self.broken_kinds: set[str] = set()
        self.broken_names: set[str] = set()
        self._by_kind: dict[str, list[Syntax]] = defaultdict(list)
        self._folders: dict[str, Path] = {}
        self._texts: list[str] = []
        self._including: list[Path] = []
        self._included: set[Path] = set()
        #: Each file after all that it includes, and for each file those that led to it.
        self._file_order: list[str] = []
        self._includers: dict[str, tuple[str, ...]] = {}
        self._reading: list[str] = []
        self.amended: set[Syntax] = set()
        #: Each rule and cost as it was written.
        self.texts: dict[Syntax, str] = {}
        self._closure_tokens: dict[Syntax, list[Syntax]] = {}
        self._files_read = self._bytes_read = self._text_read = 0

    def all(self, *kinds: str) -> list[Syntax]:
        if len(kinds) == 1:
            return self._by_kind[kinds[0]]
        return [statement for statement in self.statements if statement.kind in kinds]

    def attributes_named(self) -> set[str]:
        """Whatever follows a dot in an expression."""
        found, pending = set(), [each for each in self.statements if each.kind != "flight"]
        while pending:
            if (syntax := pending.pop()).kind == "attribute":
                found.add(attribute_name(syntax.children[1].text))
            pending += syntax.children
        return found

    def is_included(self, syntax: Syntax) -> bool:
        return bool(self._includers[syntax.line.file])

    def is_built_in(self, syntax: Syntax) -> bool:
        return syntax.line.file in self.libraries

    def remove(self, statements: Collection[Syntax]) -> None:
        for statement in statements:
            self.statements.remove(statement)
            self._by_kind[statement.kind].remove(statement)

    @cached_property
    def has_geometry(self) -> bool:
        return bool(self._by_kind["lateral"] or self.amendments("lateral")) or "lateral" in self.broken_kinds

    def uses(self, library: str) -> bool:
        return f"<{library}>" in self.libraries

    @cached_property
    def has_aircraft(self) -> bool:
        return self.uses("aircraft") or bool(self._by_kind["performance"])

    def mentions(self, word: str) -> bool:
        """Anywhere in a scenario's text, in any letter case."""
        return any(word in each.lower() for each in self._texts)

    def single(self, kind: str) -> Syntax | None:
        """The one statement of this kind, as amended."""
        stated = self._by_kind[kind]
        for other in stated[1:]:
            hint = self.twice_hint(stated[0].place, other.place, kind not in _NOT_AMENDED)
            self.faults.add(other.place, f"{kind.replace('_', ' ')} is stated twice", hint)
        if amended := self.amendments(kind):
            return self._outermost(amended, f"{kind.replace('_', ' ')} is amended")
        return stated[0] if stated else None

    @staticmethod
    def twice_hint(first: Place, second: Place, can_amend: bool = True) -> str:
        if not can_amend or first.file == second.file:
            return also_at(first)
        return Hint(f"{also_at(first)}; to change its values, start the line with amend", Fix("amend"))

    def lacks(self, *first_words: str) -> bool:
        """Whether a statement of one of these kinds may have been lost to an error."""
        return not self.broken_kinds.isdisjoint(("include", *first_words))

    def open(self, name: Syntax, limit: int = limits.MAX_FILE_BYTES) -> File:
        """The file that a string names, relative to the file that holds the string."""
        path, given = self._find(name)
        if self.is_built_in(name):
            return File(str(path), path, path.read_bytes())
        self._count(name, path)
        limits.MAX_TOTAL_BYTES.check(self._bytes_read, name.place)
        data = self.read_file(path, name.place, limit) if given is None else given
        self._bytes_read += len(data)
        return self._input(path, data)

    def open_start(self, name: Syntax, is_wanted: Callable[[bytes], object]) -> File | None:
        """A file of any size that is to be read by its path, with only its first bytes as `data`.

        None if those are not wanted, or if no file on disk is meant. `open` then gives it, or its error.
        """
        path, given = self._find(name)
        try:
            start = read_bytes(path, name.place, _START_BYTES, cut=True)
        except ScenarioError:
            return None
        if given is not None or not is_wanted(start):
            return None
        # An editor learns from this call which files to watch. It succeeds only for unsaved text.
        with suppress(ScenarioError):
            self.read_file(path, name.place, 0)
            return None
        self._count(name, path)
        return self._input(path, start)

    def _find(self, name: Syntax) -> tuple[Path, bytes | None]:
        """The path, and what stands in for the file."""
        path = self._folders[name.line.file] / name.text
        if "\\" in name.text and not os.path.exists(path):
            path = self._folders[name.line.file] / name.text.replace("\\", "/")
        spellings = [os.path.normpath(each) for each in (name.text.replace("\\", "/"), path)]
        self._names_opened.update(() if self.is_built_in(name) else spellings)
        return path, next((self._stand_ins[each] for each in spellings if each in self._stand_ins), None)

    def _count(self, name: Syntax, path: Path) -> None:
        self.allowances.pass_on(name.line.file, name.line.number, str(path))
        self._files_read += 1
        limits.MAX_FILES.check(self._files_read, name.place)

    def _input(self, path: Path, data: bytes) -> File:
        if (resolved := path.resolve()) not in self.inputs:
            self.inputs.append(resolved)
        return File(str(path), resolved, data)

    @contextmanager
    def rehearsing(self) -> Iterator[Faults]:
        """For a reading that is to be done again. Its messages are lost, and its files do not count."""
        kept, self.faults = (self.faults, self._files_read, self._bytes_read), Faults()
        try:
            yield self.faults
        finally:
            self.faults, self._files_read, self._bytes_read = kept

    def check_stand_ins(self) -> None:
        for name in sorted(self._stand_ins.keys() - self._names_opened):
            cause = f"tables names {name}, but the scenario reads no such file"
            self.faults.add(Place("tables"), cause, did_you_mean(name, self._names_opened))

    def add_file(self, file: File) -> None:
        self._included.add(file.path)
        self._including.append(file.path)
        try:
            self.add_text(decode(file.data, file.name), file.name, Path(file.name).parent)
        finally:
            self._including.pop()

    def add_text(self, text: str, name: str, folder: Path) -> None:
        self._text_read += len(text)
        if self._text_read > limits.MAX_SCENARIO_BYTES:
            raise limits.exceeded(Place(name), "the scenario is too long", limits.MAX_SCENARIO_BYTES, "bytes")
        limits.MAX_FLIGHTS.check(len(re.findall(r"(?i)\nflight\s", text)), Place(name))
        self._folders[name] = folder
        self._texts.append(text)
        self._includers[name] = tuple(self._reading)
        self._reading.append(name)
        try:
            self._add_statements(text, name)
        finally:
            self._file_order.append(self._reading.pop())

    def _add_statements(self, text: str, name: str) -> None:
        has_tolerance = re.search(r"\+ ?[-−–]", text) is not None
        allowing = self._allowing_comments(text, name)
        for tokens in statements_of(text, name):
            if allowing:
                self._allow(tokens, allowing)
            if has_tolerance:
                self._warn_of_tolerances(tokens)
            with self.faults:
                self._add(tokens)
                continue
            self._note_broken(tokens)

    def _allowing_comments(self, text: str, name: str) -> dict[int, set[str]]:
        """The codes that each line allows. A comment on a line of its own speaks of the next other line."""
        found: dict[int, set[str]] = defaultdict(set)
        pending: set[str] = set()
        for number, line in enumerate(text.split("\n") if re.search(r"(?i)#\s*allow", text) else (), 1):
            comment = comment_in(line[: limits.MAX_STATEMENT_LENGTH])
            words, is_everywhere = allowed_by(comment)
            (self.allowances.everywhere if is_everywhere else pending).update(words)
            for word in words:
                # Other words with a hyphen are prose, as in: allow step-climbs.
                if word not in CODES and (meant := closest(word, CODES, 0.8)):
                    place = Place(name, number, len(line.rstrip()) - len(comment) + 1, line)
                    cause = f"no warning has the code {word}"
                    self.faults.warn("unknown-code", place, cause, rewrite(word, "did you mean {}?", meant))
            if pending and line.strip() != comment:
                found[number], pending = pending, set()
        return found

    def _allow(self, tokens: list[Syntax], allowing: Mapping[int, set[str]]) -> None:
        first, last = tokens[0].line, tokens[-1].line
        lines = range(first.number, last.number + 1)
        if codes := set[str]().union(*(allowing.get(number, ()) for number in lines)):
            self.allowances.by_line |= {(first.file, number): codes for number in lines}

    def _warn_of_tolerances(self, tokens: list[Syntax]) -> None:
        """`+-` is a plus and a sign. In `a + -b`, the spaces show that this is meant."""
        for plus, minus, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
            if (plus.kind, minus.kind) == ("PLUS", "MINUS") and (
                minus.column == plus.column + 1 or after.column > minus.column + 1
            ):
                self.faults.warn(
                    "plus-minus",
                    plus.place,
                    "'+-' only subtracts: it is no tolerance either way",
                    TOLERANCE_HINT,
                )

    def _note_broken(self, tokens: list[Syntax]) -> None:
        holds_data = False
        for index, token in enumerate(tokens):
            # A statement that was indented by mistake is lost with the one above it.
            if index == 0 or (
                token.line is not tokens[index - 1].line and token.text.lower() in STATEMENT_WORDS
            ):
                word = token.text.lower()
                kind = word if word in STATEMENT_WORDS else closest(word, STATEMENT_WORDS) or ""
                self.broken_kinds.add(kind)
                if kind in ("param", "let", "table", "rows", "var", "area", ""):
                    self.broken_names.update(each.text for each in tokens[index : index + 2])
                if kind == "var" or (word not in STATEMENT_WORDS and right_form(tokens)):
                    # In another language's form, the name may stand anywhere.
                    self.broken_names.update(each.text for each in tokens if each.kind == "WORD")
                holds_data |= kind in ("flight", "default", "tracks", "levels")
            if holds_data:
                self.broken_names.add(token.text)

    def _add(self, tokens: list[Syntax]) -> None:
        statement = parse(tokens)
        if statement.kind == "include":
            self._include(statement.children[0])
        elif statement.kind == "use":
            self._use(statement.children[0])
        else:
            self.statements.append(statement)
            self._by_kind[statement.kind].append(statement)
            if statement.kind == "closure":
                self._closure_tokens[statement] = tokens
            elif statement.kind in ("rule", "cost"):
                self.texts[statement] = "\n".join(
                    {each.line.number: each.line.text for each in tokens}.values()
                )

    def read_keywords_as_names(self) -> None:
        """`via` and `closed` are keywords of `track`, unless the scenario uses them as names there."""
        directions = {each.children[0].text for each in self.all("levels")}
        values = {each.children[0].text for each in self.all("param", "let")}
        for statement in self.all("track_points", "closure", "track"):
            name, *rest = statement.children
            if statement.kind == "track_points" and "via" in directions and not self.has_geometry:
                statement.kind = "track"
                statement.children = [name, Syntax("WORD", "via", name.line, name.column), *rest]
            elif statement.kind == "closure":
                tokens = self._closure_tokens[statement]
                word = next(each.text for each in tokens[3:] if each.is_word("closed"))
                if word in values:
                    with suppress(ScenarioError):
                        statement.kind, statement.children = "track", parse(tokens, word).children
            elif len(rest) > 1 and rest[0].is_word("closed") and rest[0].text not in directions:
                statement.kind = "closure"
                statement.children = [name, Syntax("closed", "", rest[0].line, rest[0].column, rest[1:])]
        for kind in ("track_points", "closure", "track"):
            self._by_kind[kind] = [each for each in self.statements if each.kind == kind]

    def amend_airspace(self) -> None:
        """Puts each `amend tracks` and `amend levels` in the place of the statement that it amends."""
        by_subject: dict[str, list[Syntax]] = defaultdict(list)
        for each in self.amendments("tracks", "levels"):
            by_subject[_subject(each)].append(each)
        for subject, amendments in by_subject.items():
            last = self._outermost(amendments, f"{subject} are amended")
            stated = [each for each in self.all(last.kind) if _subject(each) == subject]
            if not stated and not self.lacks(last.kind):
                hint = "a track message gives them; to take a lane away, write: track A closed"
                hint = hint if self.all("track_message") else "for new ones, leave out amend"
                self.faults.add(last.place, f"no statement gives {subject}, so they cannot be amended", hint)
            for statement in sorted(stated, key=self.is_built_in)[:1]:
                statement.children, statement.line, statement.column = last.children, last.line, last.column
                self.amended.add(statement)
        self.remove([each for each in self.all("amend") if each.children[0].kind in ("tracks", "levels")])

    def amendments(self, *kinds: str) -> list[Syntax]:
        """What follows each such `amend`. Those of included files come first, so that the others win."""
        found = [each.children[0] for each in self.all("amend") if each.children[0].kind in kinds]
        return sorted(found, key=lambda each: self._file_order.index(each.line.file))

    def _outermost(self, statements: list[Syntax], what: str) -> Syntax:
        """A file's statement wins over those of the files that it includes."""
        *others, last = sorted(statements, key=lambda each: self._file_order.index(each.line.file))
        for other in others:
            if not self.includes(last.line.file, other.line.file):
                self.faults.add(last.place, f"{what} twice", also_at(other.place))
        return last

    @property
    def scenario_files(self) -> Collection[str]:
        return self._includers.keys()

    def includes(self, outer: str, inner: str) -> bool:
        return outer in self._includers[inner]

    def label(self, kind: str) -> str:
        """The `title` or the `unit`."""
        if not self.all(kind):
            return ""
        (text,) = self._outermost(self.all(kind), f"the {kind} is stated").children
        with self.faults:
            return checked_name(text.text, text.place)
        return ""

    def _include(self, name: Syntax) -> None:
        file = self.open(name, limits.MAX_SCENARIO_BYTES)
        if file.path in self._including:
            cycle = [path.name for path in (*self._including[self._including.index(file.path) :], file.path)]
            self.faults.add(name.place, f"{name.text} includes itself", f"the cycle is {' -> '.join(cycle)}")
        elif len(self._including) > limits.MAX_INCLUDE_DEPTH:
            raise limits.MAX_INCLUDE_DEPTH.exceeded(name.place)
        elif file.path not in self._included:
            self.add_file(file)

    def _use(self, name: Syntax) -> None:
        if (path := LIBRARIES.get(name.text.lower())) is None:
            others = f'Airlane has {listed(LIBRARIES)}; for a file of your own, write include "file.lane"'
            raise fault(
                name.place,
                f"there is no library called {name.text}",
                did_you_mean(name.text, LIBRARIES, others),
            )
        if (label := f"<{path.stem}>") not in self.libraries:
            self.libraries[label] = name.place
            self.allowances.pass_on(name.line.file, name.line.number, label)
            self.add_text(path.read_text(encoding="utf-8"), label, path.parent)


def _subject(statement: Syntax) -> str:
    return "the tracks" if statement.kind == "tracks" else f"the levels of {statement.children[0].text}"


def also_at(first: Place) -> str:
    return f"the other is at {first.file}:{first.line}"


def checked_name(name: str, place: Place) -> str:
    if not name.strip():
        raise fault(place, "a name cannot be empty")
    if "\0" in name:
        raise fault(place, "a name cannot hold the null character")
    limits.MAX_NAME_LENGTH.check(len(name), place)
    return name
