"""The one layout of a scenario. It sets white space and the case of keywords, and nothing else.

Lines break where their author broke them, and a file keeps its encoding.
"""

import codecs
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from airlane.editor.source import Source, Statement, end_column
from airlane_dsl.files.text import decode, encoding_of, normalised
from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.notation.values import DURATION_UNITS
from airlane_dsl.syntax.parser import parse
from airlane_dsl.syntax.tokens import BRACKETS, tokens_of
from airlane_dsl.syntax.tree import Line, Syntax

#: What some old programs leave at the end of a file.
_PADDING = "\0\x1a"
_INDENT = "    "
_BYTE_ORDER_MARK = "\ufeff"
#: In these, a bracket belongs to the name before it. In `time (1 + 2)`, it starts a value.
_NAMES_WITH_BRACKETS = ("call", "aggregate", "lookup", "function", "var", "long_table")
#: A longer flight name is left out of the alignment, so that it does not push all its neighbours aside.
_WIDEST_ALIGNED = 12


def formatted_bytes(data: bytes, name: str) -> bytes:
    meant = decode(data, name)
    encoding = encoding_of(data)
    if encoding in ("utf-16", "utf-32"):
        # These codecs leave the byte order mark in the text, and so write the same one back.
        encoding += "-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be"
    text = data.decode(encoding, "replace").rstrip(_PADDING)
    if normalised(text) != meant:
        raise fault(Place(name), "this file mixes two encodings", "save it again as UTF-8")
    return formatted(text, name).encode(encoding)


def formatted(text: str, name: str = "<text>") -> str:
    """Raises ScenarioError, with the messages of `check`, if the text has syntax errors."""
    source = Source(text, name)
    statements = _parsed(source)
    #: By line number: how deep the line is indented, and its code.
    code: dict[int, tuple[int, str]] = {}
    for statement, width in zip(statements, _name_widths(statements), strict=True):
        spacing = _Spacing(source, statement, width)
        for depth, tokens in _indented(statement):
            code[tokens[0].line.number] = depth, spacing.line(tokens)
    result = _BYTE_ORDER_MARK * text.startswith(_BYTE_ORDER_MARK) + "".join(_lines(source, code))
    if result != text and _meaning(Source(result).statements) != _meaning(statements):
        raise fault(Place(name), "this file cannot be laid out without changing its meaning")
    return result


def _parsed(source: Source) -> list[Statement]:
    faults, statements = Faults(), []
    for statement in source.read():
        statements.append(statement)
        if statement.tree is None:
            with faults:
                parse(statement.tokens)
    faults.raise_any()
    return statements


def _meaning(statements: Sequence[Statement]) -> list[list[tuple[str, str]]]:
    return [
        [(token.kind, token.text.lower() if each.is_keyword(token) else token.text) for token in each.tokens]
        for each in statements
    ]


def _lines(source: Source, code: dict[int, tuple[int, str]]) -> Iterator[str]:
    comments = {number: source.written(span).rstrip() for number, span in source.comments().items()}
    numbers = sorted({*code, *comments})
    # A comment on a line of its own is indented like the code below it.
    depths, depth = {}, 0
    for number in reversed(numbers):
        if number in code:
            depths[number], text = code[number]
            depth = depths[number] + text.startswith((")", "]"))
        else:
            depths[number] = depth
    for before, number in pairwise([0, *numbers]):
        if before and number > before + 1:
            yield source.line_end(before)
        parts = (code[number][1] if number in code else "", comments.get(number))
        yield _INDENT * depths[number] + "  ".join(filter(None, parts)) + source.line_end(number)


def _name_widths(statements: Sequence[Statement]) -> Iterator[int]:
    """For flights on consecutive lines, the width of the longest name. For other statements, 0."""
    run: list[int] = []
    last_line = 0
    for statement in statements:
        width = _name_width(statement)
        if not width or statement.tokens[0].line.number != last_line + 1 or not any(run):
            yield from _aligned(run)
            run = []
        run.append(width)
        last_line = statement.tokens[-1].line.number
    yield from _aligned(run)


def _aligned(widths: list[int]) -> list[int]:
    return [max((width for width in widths if width <= _WIDEST_ALIGNED), default=0)] * len(widths)


def _name_width(statement: Statement) -> int:
    if statement.word != "flight":
        return 0
    name = statement.tokens[1]
    return end_column(name) - name.column


def _indented(statement: Statement) -> Iterator[tuple[int, list[Syntax]]]:
    """Each line, with its depth: one more than that of the line on which its bracket, `if` or `for` began."""
    #: What is open, innermost last, each with the depth of its line.
    opened: list[tuple[str, int]] = [("statement", 0)]
    previous, depth, chained = "", -1, 0

    def close(*kinds: str) -> int:
        while opened[-1][0] not in kinds:
            opened.pop()
        return opened.pop()[1]

    for _, group in groupby(statement.tokens, lambda token: token.line.number):
        tokens = list(group)
        for token in tokens:
            word = token.text.lower() if statement.is_keyword(token) else token.kind
            inner = opened[-1][1] + 1
            if BRACKETS.get(word) == -1:
                inner = close("bracket")
            elif word == "else":
                chained = close("if")
                inner = chained + 1
            if token is tokens[0]:
                depth = depth + 1 if previous in ("", "then", "else") else inner
            if BRACKETS.get(word) == 1:
                opened.append(("bracket", depth))
            elif word == "if":
                opened.append(("if", chained if previous == "else" and token is not tokens[0] else depth))
            elif word == '":"' and token is tokens[-1]:
                opened.append(("colon", depth))
            previous = word
        yield depth, tokens


class _Spacing:
    def __init__(self, source: Source, statement: Statement, name_width: int) -> None:
        self._source = source
        self._statement = statement
        self._padding = max(name_width - _name_width(statement), 0)
        nodes = set(statement.parents.values())
        self._opening_bars = {(node.line.number, node.column) for node in nodes if node.kind == "bars"}
        #: The places of `..` where an end is a formula: `a..b + 1` would look as if the sum came last.
        self._loose_ranges = {
            self._dots_of(node)
            for node in nodes
            if node.kind == "range" and any(end.kind in ("sum", "product") for end in node.children[:2])
        }

    def _dots_of(self, node: Syntax) -> Syntax:
        last = node.children[0]
        while last.children:
            last = last.children[-1]
        following = self._statement.tokens[self._statement.index(last) :] if last.text else []
        return next((token for token in following if token.kind == '".."'), node)

    def line(self, tokens: list[Syntax]) -> str:
        words = [self._spelled(token) for token in tokens]
        gaps = [self._gap(*pair) for pair in pairwise(tokens)]
        line = words[0] + "".join(gap + word for gap, word in zip(gaps, words[1:], strict=True))
        again = tokens_of(Line("", 0, normalised(line)))
        # Tokens can run together into others, as `f . 2nd` would. A space keeps any two apart.
        return line if [each.kind for each in again] == [each.kind for each in tokens] else " ".join(words)

    def _spelled(self, token: Syntax) -> str:
        # After a track's levels, this word may also be the name of a param, whose case counts.
        may_be_name = self._statement.word == "track" and token.is_word("closed")
        if self._statement.is_keyword(token) and not may_be_name:
            return token.text.lower()
        return self._source.written(self._source.span(token))

    def _gap(self, left: Syntax, right: Syntax) -> str:
        if self._is_tight(left, right):
            return ""
        return " " * (1 + self._padding) if left is self._statement.tokens[1] else " "

    def _is_tight(self, left: Syntax, right: Syntax) -> bool:
        statement = self._statement
        above = statement.parents[left].kind if left in statement.parents else ""
        if right.kind in ('","', '":"', '")"', '"]"', '"."', "CARET") or left.kind in (
            '"("',
            '"["',
            '"."',
            "CARET",
        ):
            return True
        if '".."' in (left.kind, right.kind):
            return self._loose_ranges.isdisjoint((left, right))
        if self._is_tolerance(right) or self._is_tolerance(left):
            return left.kind == "PLUS" and self._is_tolerance(right)
        if right.kind == '"|"' and not self._opens(right):
            return True
        if left.kind == '"|"':
            return self._opens(left)
        if left.kind in ("PLUS", "MINUS"):
            return above == "sign"
        if self._is_in_rate(left) or self._is_in_rate(right):
            return True
        if above == "slashed":
            return statement.parents[left] is statement.parents.get(right)
        return right.kind in ('"("', '"["') and above in _NAMES_WITH_BRACKETS

    def _is_in_rate(self, token: Syntax) -> bool:
        """The slash of `500 ft/min`."""
        index, tokens = self._statement.index(token), self._statement.tokens
        words = [each.text.lower() for each in tokens[index - 1 : index + 2] if each.kind != "STRING"]
        return (
            len(words) == 3 and words[0] in ("ft", "feet") and words[1] == "/" and words[2] in DURATION_UNITS
        )

    def _opens(self, bar: Syntax) -> bool:
        return (bar.line.number, bar.column) in self._opening_bars

    def _is_tolerance(self, minus: Syntax) -> bool:
        """The minus of `11:00 +- 5`, which `check` warns of. As `11:00 + -5` it would pass for intended."""
        statement = self._statement
        if minus.kind != "MINUS" or statement.beside(minus, -1) != "PLUS":
            return False
        plus, _, after = statement.tokens[statement.index(minus) - 1 : statement.index(minus) + 2]
        return plus.line is minus.line and (
            minus.column == plus.column + 1 or (after.line is minus.line and after.column > minus.column + 1)
        )
