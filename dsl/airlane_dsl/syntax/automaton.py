"""The LALR table that Lark makes of the grammar.

Importing Lark and building the table take longer than solving a small scenario, so the table is kept as
JSON beside the grammar. If the grammar has changed since, Lark builds it afresh.
"""

import json
import zlib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

GRAMMAR = Path(__file__).with_name("grammar.lark")
SAVED = Path(__file__).with_name("automaton.json")


class Production(NamedTuple):
    symbol: str
    #: The kind of tree that it makes. Empty if its children go straight to its parent.
    kind: str
    #: Whether a single child stands in for the tree.
    collapses: bool
    #: For each symbol on the right, whether the tree keeps it.
    kept: list[bool]


class Automaton(NamedTuple):
    #: For each state and symbol: the next state, or `~p` to reduce by production p. State 0 is the start.
    #: Keywords and punctuation are spelled in quotes.
    actions: list[dict[str, int]]
    productions: list[Production]
    final: int


def _checksum() -> int:
    return zlib.crc32(GRAMMAR.read_text(encoding="utf-8").encode())


def build() -> dict[str, Any]:
    """The table as plain data, numbered so that the same grammar always gives the same bytes."""
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark: Any = Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", lexer="basic")
    table = lark.parser.parser.parser.parse_table
    spelling = {terminal.name: f'"{terminal.pattern.value}"' for terminal in lark.terminals}
    states = [table.start_states["start"]]
    rules: list[Any] = []

    def number(item: Any, seen: list[Any]) -> int:
        if item not in seen:
            seen.append(item)
        return seen.index(item)

    actions = [
        {
            spelling.get(symbol, str(symbol)): number(to, states) if move is Shift else ~number(to, rules)
            for symbol, (move, to) in sorted(table.states[state].items())
        }
        for state in states
    ]
    productions = [
        [
            str(rule.origin.name),
            "" if rule.origin.name.startswith("_") else str(rule.alias or rule.origin.name),
            bool(rule.options.expand1 and not rule.alias),
            [not (symbol.is_term and symbol.filter_out) for symbol in rule.expansion],
        ]
        for rule in rules
    ]
    final = states.index(table.end_states["start"])
    return {"grammar": _checksum(), "final": final, "productions": productions, "actions": actions}


@cache
def automaton() -> Automaton:
    table = json.loads(SAVED.read_bytes())
    if table["grammar"] != _checksum():
        table = build()
    return Automaton(table["actions"], [Production(*each) for each in table["productions"]], table["final"])


if __name__ == "__main__":
    SAVED.write_text(json.dumps(build(), separators=(",", ":")) + "\n", encoding="utf-8")
