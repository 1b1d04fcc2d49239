"""A text as it was written, with the parser's statements and the way back from their places.

The parser sees normalised text, without invisible characters and with accents composed, so its columns
are not always those of the file. An offset counts the characters of the text as it was written.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from airlane_dsl.files.text import normalised
from airlane_dsl.messages import ScenarioError
from airlane_dsl.syntax.parser import parse
from airlane_dsl.syntax.tokens import TOKEN, statements_of
from airlane_dsl.syntax.tree import Syntax

_LINE_END = re.compile("\r\r\n|\r\n|[\r\n\u0085\u2028\u2029]")
NAMES = ("WORD", "STRING", "NUMBER")


class Span(NamedTuple):
    start: int
    end: int


class Statement:
    """The tokens of one statement, and what the parser makes of them. It may be half typed."""

    def __init__(self, tokens: list[Syntax]) -> None:
        self.tokens = tokens

    @cached_property
    def tree(self) -> Syntax | None:
        """None if the statement has a syntax error."""
        with suppress(ScenarioError):
            return parse(self.tokens)
        return None

    @cached_property
    def parents(self) -> dict[Syntax, Syntax]:
        """For each node of the tree. Keywords and most punctuation are not in it."""
        parents = {}
        waiting = [self.tree] if self.tree else []
        while waiting:
            parent = waiting.pop()
            for child in parent.children:
                parents[child] = parent
                waiting.append(child)
        return parents

    @property
    def word(self) -> str:
        return self.tokens[0].text.lower()

    def is_keyword(self, token: Syntax) -> bool:
        """Whether the parser read this word as a keyword, and not as a name."""
        return token.kind == "WORD" and self.tree is not None and token not in self.parents

    def acts_as_keyword(self, token: Syntax) -> bool:
        """In `track A closed`, the grammar has a name where the loader knows the word."""
        is_closure = self.word == "track" and self.index(token) == 2 and token.is_word("closed")
        return is_closure or self.is_keyword(token)

    def is_attribute(self, token: Syntax) -> bool:
        """Whether it follows a dot, or is the name of a setting."""
        parent = self.parents.get(token)
        is_key = parent is not None and parent.kind == "setting" and token is parent.children[0]
        return token.kind in NAMES and (is_key or self.beside(token, -1) == '"."')

    def beside(self, token: Syntax, step: int) -> str:
        """The kind of the token that is this many further on, or nothing."""
        index = self._indices[token] + step
        return self.tokens[index].kind if 0 <= index < len(self.tokens) else ""

    def index(self, token: Syntax) -> int:
        return self._indices[token]

    @cached_property
    def _indices(self) -> dict[Syntax, int]:
        return {token: index for index, token in enumerate(self.tokens)}


class Source:
    def __init__(self, text: str, name: str = "<text>") -> None:
        self.text = text
        self.name = name
        self._normal = normalised(text)
        #: As the parser sees them. Their numbers count from 1.
        self.lines = self._normal.split("\n")
        ends = [match.span() for match in _LINE_END.finditer(text)]
        self._starts = [0, *(end for _, end in ends)]
        self._ends = [*(start for start, _ in ends), len(text)]

    def read(self) -> Iterator[Statement]:
        """Raises ScenarioError where the text exceeds a limit."""
        return map(Statement, statements_of(self._normal, self.name))

    @cached_property
    def statements(self) -> list[Statement]:
        """As many as lie within the limits."""
        statements: list[Statement] = []
        with suppress(ScenarioError):
            statements.extend(self.read())
        return statements

    def line_span(self, number: int) -> Span:
        """Without its line end."""
        index = min(max(number, 1), len(self._starts)) - 1
        return Span(self._starts[index], self._ends[index])

    def line_end(self, number: int) -> str:
        """The characters that end the line, or for the last line those that end the one before."""
        index = min(number, len(self._starts) - 1)
        return self.text[self._ends[index - 1] : self._starts[index]] if index else "\n"

    def line_at(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    def offset(self, number: int, column: int) -> int:
        start, end = self.line_span(number)
        if number <= len(self.lines) and end - start == len(self.lines[number - 1]):
            return min(start + column - 1, end)
        cuts = range(start, end + 1)
        return cuts[bisect_right(cuts, column - 1, key=lambda cut: len(normalised(self.text[start:cut]))) - 1]

    def span(self, token: Syntax) -> Span:
        """Of a token, with a string's quotes."""
        number = token.line.number
        return Span(self.offset(number, token.column), self.offset(number, end_column(token)))

    def extent(self, statement: Statement) -> Span:
        return Span(self.span(statement.tokens[0]).start, self.span(statement.tokens[-1]).end)

    def written(self, span: Span) -> str:
        return self.text[span.start : span.end]

    def comments(self) -> dict[int, Span]:
        """By line number."""
        found = {}
        for number, line in enumerate(self.lines, 1):
            if "#" in line:
                *_, last = TOKEN.finditer(line.rstrip())
                if last.lastgroup == "COMMENT":
                    start = self.offset(number, last.start("COMMENT") + 1)
                    found[number] = Span(start, self.line_span(number).end)
        return found

    def statement_at(self, offset: int) -> Statement | None:
        """The one that has the offset's line among its lines."""
        number = self.line_at(offset)
        index = bisect_right(self.statements, number, key=lambda each: each.tokens[0].line.number)
        return next(
            (s for s in self.statements[index - 1 : index] if s.tokens[-1].line.number >= number), None
        )

    def token_at(self, offset: int) -> tuple[Statement, Syntax] | None:
        """The token that the offset lies in or ends. Between two that touch, a name wins."""
        if (statement := self.statement_at(offset)) is None:
            return None
        number = self.line_at(offset)
        on_line = [token for token in statement.tokens if token.line.number == number]
        index = bisect_right(on_line, offset, key=lambda token: self.span(token).start)
        touching = [token for token in on_line[max(index - 2, 0) : index] if self.span(token).end >= offset]
        touching.sort(key=lambda token: token.kind in (*NAMES, "TIME"))
        return (statement, touching[-1]) if touching else None


def end_column(token: Syntax) -> int:
    """The column after the token."""
    if token.kind == "STRING" and (match := TOKEN.match(token.line.text, token.column - 1)):
        return match.end() + 1
    return (
        token.column + len(token.text)
        if token.line.text.startswith(token.text, token.column - 1)
        else token.column + 1
    )
