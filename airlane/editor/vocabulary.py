"""The words of the language, from the parser's table and the resolver's, and the role of each token."""

import re
from collections.abc import Iterable
from enum import Enum
from functools import cache

from airlane.editor.source import Source, Span, Statement
from airlane_dsl.model.expressions import FOLLOWER, LEADER
from airlane_dsl.model.minima import ANGLE, GENTLE, UPPER_LEVEL
from airlane_dsl.notation.values import DISTANCE_UNITS, UNITS
from airlane_dsl.resolving.loops import DOMAINS, REDUCTIONS
from airlane_dsl.resolving.operations import FUNCTIONS
from airlane_dsl.syntax.automaton import automaton
from airlane_dsl.syntax.tree import Syntax

BUILT_IN_FUNCTIONS = tuple(sorted({*FUNCTIONS, *REDUCTIONS}))
BUILT_IN_NAMES = tuple(sorted({*DOMAINS, LEADER, FOLLOWER, ANGLE, GENTLE, UPPER_LEVEL}))
CONSTANTS = ("false", "none", "true")
UNIT_WORDS = tuple(sorted({*UNITS, *DISTANCE_UNITS}))
#: A word that spells a value: `FL350`, `M084`, `30W`, `10min`.
VALUE_WORD = r"(?:[0-9][\w.]*?|[Ff][Ll][0-9]{1,3}|[Ff][0-9]{3}|M(?:0[0-9]{2}|[0-9]?\.[0-9]+))"


def keywords_among(terminals: Iterable[str]) -> list[str]:
    return sorted({each[1:-1] for each in terminals if each[0] == '"' and each[1:-1].isalpha()})


@cache
def statement_keywords() -> list[str]:
    return keywords_among(automaton().actions[0])


@cache
def inner_keywords() -> list[str]:
    """Those that can stand after the first word of a statement."""
    return keywords_among(terminal for row in automaton().actions[1:] for terminal in row)


class Role(Enum):
    """What a token is for, with its name in Pygments, in TextMate, and in the Language Server Protocol."""

    KEYWORD = "Keyword", "keyword.control", "keyword"
    #: A call, or the name that a statement defines.
    FUNCTION = "Name.Function", "entity.name.function", "function"
    BUILT_IN_FUNCTION = "Name.Builtin", "support.function", "function"
    BUILT_IN_NAME = "Name.Builtin.Pseudo", "variable.language", "type"
    ATTRIBUTE = "Name.Attribute", "variable.other.property", "property"
    NAME = "Name", "", "variable"
    CONSTANT = "Keyword.Constant", "constant.language", "enumMember"
    NUMBER = "Literal.Number", "constant.numeric", "number"
    UNIT = "Keyword.Type", "keyword.other.unit", "number"
    STRING = "Literal.String", "string.quoted", "string"
    OPERATOR = "Operator", "keyword.operator", "operator"
    PUNCTUATION = "Punctuation", "punctuation", ""
    COMMENT = "Comment.Single", "comment.line.number-sign", "comment"
    ERROR = "Error", "invalid.illegal", ""

    def __init__(self, pygments: str, textmate: str, protocol: str) -> None:
        self.pygments, self.scope, self.token_type = pygments, f"{textmate}.lane", protocol


#: The first words of the statements whose name is a label or a definition, and no part of the airspace.
DEFINING_WORDS = ("cost", "let", "measure", "param", "rows", "rule", "table", "var")
ROLE_OF_KIND = {
    **dict.fromkeys(("NUMBER", "TIME"), Role.NUMBER),
    **dict.fromkeys(("COMPARE", "PLUS", "MINUS", "TIMES_OR_OVER", "CARET"), Role.OPERATOR),
    "STRING": Role.STRING,
    "STRAY": Role.ERROR,
}


def roles(source: Source) -> list[tuple[Span, Role]]:
    """In the order of the text."""
    found = [(span, Role.COMMENT) for span in source.comments().values()]
    for statement in source.statements:
        found += ((source.span(token), role_of(statement, token)) for token in statement.tokens)
    return sorted(found, key=lambda each: each[0])


def role_of(statement: Statement, token: Syntax) -> Role:
    """No word is reserved, so this asks the parser."""
    if token.kind != "WORD":
        return ROLE_OF_KIND.get(token.kind, Role.PUNCTUATION)
    word, parent = token.text.lower(), statement.parents.get(token)
    if statement.is_attribute(token):
        return Role.ATTRIBUTE
    if statement.acts_as_keyword(token) if statement.tree else _looks_like_keyword(statement, token):
        return Role.KEYWORD
    if statement.index(token) == 1 and statement.word in DEFINING_WORDS:
        return Role.FUNCTION
    if parent is None or parent.kind == "quantity":
        is_unit = token is parent.children[-1] if parent else statement.beside(token, -1) == "NUMBER"
        if is_unit and word in UNIT_WORDS:
            return Role.UNIT
    if statement.beside(token, 1) == '"("':
        return Role.BUILT_IN_FUNCTION if word in BUILT_IN_FUNCTIONS else Role.FUNCTION
    if parent and parent is statement.tree and statement.index(token) == 1 and len(parent.children) > 1:
        return Role.NAME
    if word in CONSTANTS:
        return Role.CONSTANT
    if word in BUILT_IN_NAMES:
        return Role.BUILT_IN_NAME
    return Role.NUMBER if re.fullmatch(VALUE_WORD, token.text) else Role.NAME


def _looks_like_keyword(statement: Statement, token: Syntax) -> bool:
    """In a statement that is half typed, or in an expression that is quoted on its own."""
    word = token.text.lower()
    if word in statement_keywords():
        return token is statement.tokens[0] and statement.beside(token, 1) != '"("'
    return word in inner_keywords()
