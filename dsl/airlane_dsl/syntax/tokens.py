"""Cuts a file into statements, and each statement into tokens."""

import re
from collections.abc import Iterator

from airlane_dsl import limits
from airlane_dsl.messages import Place
from airlane_dsl.notation.values import DISTANCE_UNITS, UNITS
from airlane_dsl.syntax.tree import Line, Syntax

STATEMENT_WORDS = (
    "tracks", "levels", "track", "separation", "step", "day", "costs", "limits", "default", "flight",
    "flights", "table", "use", "include", "param", "let", "rule", "cost", "measure",
    "lateral", "vertical", "climb", "margin", "point", "points", "winds", "routes", "performance",
    "area", "rows", "alternatives", "var", "minimize", "minimise", "amend", "title", "unit",
)  # fmt: skip
JOINING_WORDS = {"and", "or", "not", "implies", "in", "for", "where", "then", "else", "by"}

TOKEN = re.compile(
    r"""\s*(?:
      (?P<TIME>(?=[0-9])(?:
          (?:\d{4}-\d\d-\d\d[Tt ])?\d+:\d+(?::\d+(?:\.\d+)?)?(?:\ ?[AaPp][Mm]\b)?
          (?:[Zz]\b|\ ?(?:UTC|utc|GMT)\b(?:[+-]\d\d?(?::?\d\d)?)?|[+-]\d\d:?\d\d\b)?
        | \d{4}-\d\d-\d\d(?:[Tt]\d{4,6}[Zz]?)?\b))
    | (?P<NUMBER>(?![0-9]+\.[0-9]+(?:[EWew]\b(?![+-][0-9])|[NS][0-9]|N\b))
          (?:[0-9]+\.[0-9]+|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[0-9]+(?:[eE][+-][0-9]+)?\b(?!\.[0-9]))
    | (?P<WORD>[0-9]+(?:\.[0-9]+)?[NS][0-9]+\.[0-9]+[EW]\b|[0-9]+\.[0-9]\w*|M[0-9]?\.[0-9]+\b|\w+)
    | (?P<MARK>\.\.|[,:.()\[\]|]|=(?![=<>]))
    | (?P<STRING>"(?:[^"\\]|\\.)*"|[“”„][^“”"]*[“”"]|"[^"“”]*[“”]|'[^']*'|[‘’][^‘’]*[‘’]|«[^»]*»)
    | (?P<COMPARE>[=!<>]=|<(?!>)|[>≤≥≠])
    | (?P<PLUS>\+) | (?P<MINUS>[-−–]) | (?P<TIMES_OR_OVER>\*(?!\*)|[/×]) | (?P<CARET>\^)
    | (?P<COMMENT>\#.*)
    | (?P<STRAY>\*\*|<>|=>|=<|&&|["“”„'‘’«].*|\S)
    )""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r'\\(["\\])|\\u\{([0-9a-fA-F]{1,5}|10[0-9a-fA-F]{4})\}')
_TYPESET = {"−": "-", "–": "-", "×": "*", "≤": "<=", "≥": ">=", "≠": "!="}
BRACKETS = {'"("': 1, '"["': 1, '")"': -1, '"]"': -1}


def _unescaped(match: re.Match[str]) -> str:
    if match[1]:
        return match[1]
    code = int(match[2], 16)
    return match[0] if 0xD800 <= code <= 0xDFFF else chr(code)


def tokens_of(line: Line) -> list[Syntax]:
    tokens = []
    for match in TOKEN.finditer(line.text.rstrip()):
        kind = match.lastgroup or ""
        text = match[kind]
        column = match.end() - len(text) + 1
        if kind == "MARK":
            kind = f'"{text}"'
        elif kind == "STRING":
            text = _ESCAPE.sub(_unescaped, text[1:-1])
        elif kind == "COMMENT":
            break
        else:
            text = _TYPESET.get(text, text)
        tokens.append(Syntax(kind, text, line, column))
    return tokens


def comment_in(line: str) -> str:
    """From the # on, unless that stands in quotes."""
    matches = TOKEN.finditer(line.rstrip()) if "#" in line else ()
    return next((match["COMMENT"] for match in matches if match.lastgroup == "COMMENT"), "")


def _opens_statement(tokens: list[Syntax]) -> bool:
    """Whether the line starts as a statement does, and as no part of an expression can."""
    return (
        len(tokens) > 1
        and tokens[0].text.lower() in STATEMENT_WORDS
        and tokens[1].kind in ("WORD", "STRING", "NUMBER")
        and tokens[1].text.lower() not in (*JOINING_WORDS, *UNITS, *DISTANCE_UNITS)
    )


def statements_of(text: str, file: str) -> Iterator[list[Syntax]]:
    """A statement goes on while a bracket is open, or lines are indented further than its first."""
    limits.MAX_LINES.check(text.count("\n"), Place(file))
    statement: list[Syntax] = []
    margin = open_brackets = length = 0
    for number, written in enumerate(text.split("\n"), 1):
        if written.lstrip().startswith("#"):
            continue
        tokens = tokens_of(Line(file, number, written[: limits.MAX_STATEMENT_LENGTH + 1]))
        if not tokens:
            continue
        # A bracket that was never closed must not swallow the statements after it.
        goes_on = tokens[0].column > margin or (open_brackets > 0 and not _opens_statement(tokens))
        if not (statement and goes_on):
            if statement:
                yield statement
            statement, margin, open_brackets, length = [], tokens[0].column, 0, 0
        length += len(written)
        if length > limits.MAX_STATEMENT_LENGTH:
            place = Place(file, number)
            raise limits.MAX_STATEMENT_LENGTH.exceeded(place)
        statement += tokens
        if open_brackets or "(" in written or "[" in written:
            open_brackets += sum(BRACKETS.get(token.kind, 0) for token in tokens)
    if statement:
        yield statement
