"""Turns the fixes that a message carries into edits of the text as it was written."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from airlane.editor.server.analysis import Analysis, Finding, locate
from airlane.editor.source import Source, Span, Statement
from airlane_dsl.messages import Fix, Message, Place, fixes_of
from airlane_dsl.notation.attributes import attribute_name
from airlane_dsl.syntax.tokens import tokens_of
from airlane_dsl.syntax.tree import Line, Syntax
from airlane_dsl.wording import quoted_name


class Edit(NamedTuple):
    title: str
    source: Source
    span: Span
    text: str


def fixes(analysis: Analysis, message: Message) -> list[Edit]:
    site = _Site(analysis, message.place)
    return [edit for fix in fixes_of(message.hint) if (edit := site.edit(fix))]


def allowance(analysis: Analysis, finding: Finding) -> Edit | None:
    """The comment that accepts a warning. For a data file or a library, it goes where that is named."""
    if not (finding.code and analysis.world):
        return None
    program, place = analysis.world.program, finding.place
    place = program.libraries.get(place.file, place)
    if place.file not in program.scenario_files and (name := analysis.input_of(place)):
        place = analysis.inputs[name].named_at or place
    source = analysis.source(place.file) if place.line and place.file in analysis.inputs else None
    if not (source and (statement := source.statement_at(source.line_span(place.line).start))):
        return None
    title = f"Allow {finding.code}" + " here" * (source is finding.source)
    return _line_above(title, source, statement, f"# allow {finding.code}")


def _line_above(title: str, source: Source, statement: Statement, line: str) -> Edit:
    """Inserted after the indent, and so after any byte order mark."""
    first = statement.tokens[0]
    start = source.span(first).start
    text = line + source.line_end(first.line.number) + first.line.text[: first.column - 1]
    return Edit(title, source, Span(start, start), text)


class _Site:
    """What a message points at. In a table there is no statement."""

    def __init__(self, analysis: Analysis, place: Place) -> None:
        self.analysis, self.place = analysis, place
        self.source, self.span = locate(analysis, place) or (Source(""), Span(0, 0))
        in_scenario = place.column and not place.mark
        self.statement = self.source.statement_at(self.span.start) if in_scenario else None
        self.tokens = self.statement.tokens if self.statement else []
        #: Of the token that is pointed at.
        self.index = sum(self.source.span(token).end <= self.span.start for token in self.tokens)

    def edit(self, fix: Fix) -> Edit | None:
        match fix.action:
            case "rename" | "replace":
                return next(self._replacements(fix), None)
            case "line":
                return self._new_line(fix.new)
            case "option" | "flights option":
                return self._new_option(fix)
        return self._in_statement(self.statement, fix) if self.statement else None

    def _in_statement(self, statement: Statement, fix: Fix) -> Edit | None:
        source = self.source
        start, end = source.extent(statement)
        match fix.action:
            case "data" | "decision":
                return self._data_or_decision(fix)
            case "setting" if statement.word == "flight":
                return self._appended(statement, fix.new)
            case "amend" if statement.word != "amend":
                return self._inserted("Start the line with amend", start, "amend ")
            case "comma":
                return self._inserted("Add a comma", source.span(self.tokens[self.index - 1]).end, ",")
            case "close" if _parses(source.text[start:end] + fix.new):
                return self._inserted(f"Add {fix.new} at the end", end, fix.new)
            case "indent" if statement is not source.statements[0]:
                return self._inserted("Indent this line", self.span.start, "    ")
            case "unindent":
                margin = Span(source.line_span(self.place.line).start, self.span.start)
                return Edit("Remove the indent", source, margin, "")
        return None

    def _changed(self, span: Span, text: str) -> Edit:
        return Edit(f"Change {self.source.written(span)} to {text.strip()}", self.source, span, text)

    def _inserted(self, title: str, offset: int, text: str) -> Edit:
        return Edit(title, self.source, Span(offset, offset), text)

    def _appended(self, statement: Statement, text: str) -> Edit:
        comma = "" if statement.tokens[-1].kind == '","' else ","
        return self._inserted(f"Add {text}", self.source.extent(statement).end, f"{comma} {text}")

    def _over(self, tokens: list[Syntax]) -> Span:
        return Span(self.source.span(tokens[0]).start, self.source.span(tokens[-1]).end)

    def _replacements(self, fix: Fix) -> Iterator[Edit]:
        """The nearest first. A message may point at the start of an expression, or at a setting's value."""
        if self.place.mark:
            yield from self._within(self.span, fix.old, fix.new)
        elif self.place.column and self.place.text.startswith("#", self.place.column - 1):
            word = re.compile(rf"(?i)(?<![\w-]){re.escape(fix.old)}(?![\w-])")
            for part in word.finditer(self.source.text, *self.source.line_span(self.place.line)):
                yield self._changed(Span(*part.span()), fix.new)
        old = [attribute_name(token.text) for token in tokens_of(Line("", 0, fix.old))]
        for index in sorted(range(len(self.tokens)), key=lambda each: abs(each - self.index)):
            run = self.tokens[index : index + len(old)]
            if self.tokens[index].kind == "STRING":
                start, end = self.source.span(self.tokens[index])
                escaped = fix.new.replace("\\", "\\\\").replace('"', '\\"')
                yield from self._within(Span(start + 1, end - 1), fix.old, escaped)
            elif run and [attribute_name(token.text) for token in run] == old:
                span = self._over(run)
                yield self._changed(span, _spelled(fix, self.source.text, span))

    def _within(self, span: Span, old: str, new: str) -> Iterator[Edit]:
        """In a string or a cell: the whole of it, the last part of a path, or a word of a route."""
        text = self.source.written(span)
        for part in (*re.finditer(r'[^/\\"]+(?="?$)', text), *re.finditer(r'[^\s/\\"]+', text)):
            if part[0] != new and attribute_name(part[0]) == attribute_name(old):
                yield self._changed(Span(span.start + part.start(), span.start + part.end()), new)

    def _data_or_decision(self, fix: Fix) -> Edit | None:
        """From one of `level`, `f.level` and `level(f)` to another, with the flight that is written."""
        name, tokens = fix.new, self.tokens[self.index : self.index + 4]
        kinds = [token.kind for token in tokens]
        if kinds[1:3] == ['"."', "WORD"] and tokens[2].text.lower() == name.lower():
            span, flight = self._over(tokens[:3]), tokens[0].text
        elif kinds[1:] == ['"("', "WORD", '")"'] and tokens[0].text == name:
            span, flight = self._over(tokens), tokens[2].text
        elif tokens and tokens[0].text == name and kinds[1:2] != ['"("']:
            words = [token.text for token in self.tokens]
            span = self._over(tokens[:1])
            flight = words[words.index("for") + 1] if "for" in words[:-1] else "f"
        else:
            return None
        flight = quoted_name(flight)
        return self._changed(span, f"{flight}.{name}" if fix.action == "data" else f"{name}({flight})")

    def _new_option(self, fix: Fix) -> Edit | None:
        analysis, place = self.analysis, self.place
        tables = analysis.world.program.all("flights") if analysis.world else []
        if fix.action == "flights option" and len(tables) == 1:
            place = tables[0].place
        elif self.statement is None:
            place = analysis.inputs[analysis.input_of(place) or analysis.name].named_at or place
        site = _Site(analysis, place)
        names_file = any(token.is_word("from") for token in site.tokens[1:3])
        return site._appended(site.statement, fix.new) if site.statement and names_file else None

    def _new_line(self, line: str) -> Edit | None:
        """Above the first statement of the scenario's own file. Statements may come in any order."""
        source = self.analysis.source(self.analysis.name)
        if not (source and source.statements and _parses(line)):
            return None
        return _line_above(f"Add a line: {line}", source, source.statements[0], line)


def _spelled(fix: Fix, text: str, span: Span) -> str:
    """The new text as it must stand in this span: a name may need quotes, and a word for a sign spaces."""
    if fix.action == "rename":
        return fix.new if fix.new in ("from", "if", "not", "for") else quoted_name(fix.new)
    if not fix.new.isalpha() or fix.old.isalpha():
        return fix.new
    before = " " * (not (text[span.start - 1].isspace() or text[span.start - 1] in "(["))
    return before + fix.new + " " * (not text[span.end : span.end + 1].isspace())


def _parses(text: str) -> bool:
    return all(each.tree for each in Source(text).statements)
