"""The syntax tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from airlane_dsl.messages import Place


class Line(NamedTuple):
    file: str
    number: int
    text: str


class Syntax:
    """A token (its kind is in capitals, or is punctuation in quotes), or a rule of the grammar."""

    __slots__ = ("children", "column", "kind", "line", "text")

    def __init__(
        self, kind: str, text: str, line: Line, column: int, children: Sequence[Syntax] = ()
    ) -> None:
        self.kind = kind
        #: A token as it was written; a string without its quotes and escapes.
        self.text = text
        self.line = line
        self.column = column
        self.children = children

    @property
    def place(self) -> Place:
        return Place(self.line.file, self.line.number, self.column, self.line.text)

    @property
    def literal(self) -> str | None:
        """The text of a value that is written out, such as `FL350` or `20 min`. None for a formula."""
        if self.kind in ("WORD", "STRING", "NUMBER", "TIME"):
            return self.text
        if self.kind == "quantity" and self.children[0].kind == "NUMBER":
            return f"{self.children[0].text} {self.children[1].text}"
        return None

    def is_word(self, word: str) -> bool:
        return self.kind == "WORD" and self.text.lower() == word
