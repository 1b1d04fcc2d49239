"""Airlane drives Lark's table with its own loop. Lark's own parser must build the same trees."""

import re
from functools import cache
from pathlib import Path

import pytest
from lark import Lark, Token, Tree, UnexpectedInput

from airlane_dsl.messages import ScenarioError
from airlane_dsl.notation.values import DISTANCE_UNITS, UNITS
from airlane_dsl.syntax.automaton import GRAMMAR
from airlane_dsl.syntax.parser import parse
from airlane_dsl.syntax.tokens import STATEMENT_WORDS, statements_of

ROOT = Path(__file__).parents[3]
SCENARIOS = sorted(
    path for folder in ("examples", "dsl", "fuzz/seeds") for path in (ROOT / folder).rglob("*.lane")
)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


@cache
def lark():
    return Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", lexer="basic")


@cache
def terminals():
    """Lark's names for keywords and punctuation, by their spelling."""
    named = {terminal.pattern.value: terminal.name for terminal in lark().terminals}
    return named | dict.fromkeys((*UNITS, *DISTANCE_UNITS), "UNIT")


def readings(token):
    """No word is reserved: one that could be a keyword is tried as that first, and then as a name."""
    if token.kind == "WORD":
        return [*filter(None, [terminals().get(token.text.lower())]), "WORD"]
    return [terminals()[token.text] if token.kind.startswith('"') else token.kind]


def by_lark(parser, tokens, start=0):
    """The tree of the first reading that Lark accepts, with each token's position as its text; or None."""
    try:
        for position in range(start, len(tokens)):
            *keywords, plain = readings(tokens[position])
            for keyword in keywords:
                if keyword in parser.choices() and (tree := _with(parser.copy(), keyword, tokens, position)):
                    return tree
            parser.feed_token(Token(plain, str(position)))
        return parser.feed_eof()
    except UnexpectedInput:
        return None


def _with(parser, keyword, tokens, position):
    try:
        parser.feed_token(Token(keyword, str(position)))
    except UnexpectedInput:
        return None
    return by_lark(parser, tokens, position + 1)


def as_lark_tree(node, positions):
    if id(node) in positions:
        return str(positions[id(node)])
    return Tree(node.kind, [as_lark_tree(child, positions) for child in node.children])


def compare(text):
    """Gives the number of statements that both accept. What one refuses, so must the other."""
    accepted = 0
    for tokens in statements_of(text, "test.lane"):
        try:
            ours = as_lark_tree(parse(tokens), {id(token): at for at, token in enumerate(tokens)})
        except ScenarioError:
            ours = None
        assert ours == by_lark(lark().parse_interactive(), tokens), tokens[0].line.text
        accepted += ours is not None
    return accepted


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.name)
def test_on_a_scenario(path):
    text = path.read_text(encoding="utf-8")
    assert compare(text) or all(line.startswith("#") for line in text.splitlines())


def test_on_every_statement_in_the_manual():
    accepted = 0
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        accepted += sum(compare(block) for kind, block in FENCED.findall(text) if kind in ("lane", "text"))
        for quoted in re.findall(r"`([^`\n]+)`", FENCED.sub("", text)):
            # A phrase in a sentence or a table is a statement, or may be an expression.
            quoted = quoted.replace(r"\|", "|")
            accepted += compare(quoted if quoted.split(" ")[0] in STATEMENT_WORDS else f"let it = {quoted}")
    assert accepted > 500


def test_on_keywords_used_as_names():
    text = "flight from track by, level in\nrule for: for if in flights where if.then: time(not) >= 5 min"
    assert compare(text) == 2
