"""The manual's line about a word. The pages themselves are read, so that no second copy can go stale."""

import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from airlane.editor.vocabulary import statement_keywords

#: pyproject.toml puts these in the wheel.
PAGES = ("language.md", "routes.md", "separation.md", "data-files.md", "fuel.md")
#: In a wheel, and in a checkout.
_FOLDERS = (Path(__file__).parents[1] / "pages", Path(__file__).parents[3] / "docs")
_CODE = re.compile(r"`([^`]+)`")
#: A sentence explains the code that it starts with. Other code in it is only mentioned.
_SUBJECT = re.compile(r"(?:An? |The )?(?:`[^`]+`(?:,| and| or)? ?)+")
#: The header of a column that explains the forms before it. In other tables, code is an example or a fix.
_EXPLAINS = re.compile("Meaning|Notes|Runs over|Needed when|Effect")


class _Entry(NamedTuple):
    #: The pieces of code that it is about.
    forms: list[str]
    #: In Markdown.
    text: str
    #: An index into `PAGES`.
    page: int


class _Manual(NamedTuple):
    rows: list[_Entry]
    sentences: list[_Entry]


@cache
def _manual() -> _Manual:
    manual = _Manual([], [])
    for number, page in enumerate(PAGES):
        path = next((folder / page for folder in _FOLDERS if (folder / page).is_file()), None)
        text = path.read_text(encoding="utf-8") if path else ""
        text = re.sub(r"(?ms)^```.*?^```$|^#[^\n]*", "", text)
        text = re.sub(r"\[([^\]`]+)\]\([^)\s]+\)", r"\1", text)
        for block in re.split(r"\n\n+|\n(?=- )", text):
            if block.lstrip().startswith("|"):
                manual.rows.extend(_rows(block.strip().split("\n"), number))
            else:
                for sentence in re.split(r"(?<=\.) (?=[A-Z`])", " ".join(block.removeprefix("- ").split())):
                    if subject := _SUBJECT.match(sentence):
                        examples = [each for each in _CODE.findall(sentence) if " " in each]
                        manual.sentences.append(
                            _Entry([*_CODE.findall(subject[0]), *examples], sentence, number)
                        )
    return manual


def _rows(lines: list[str], page: int) -> list[_Entry]:
    header, _, *rows = (
        [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines
    )
    if not (column := next((index for index, name in enumerate(header) if _EXPLAINS.match(name)), 0)):
        return []
    entries = []
    for cells in rows:
        parts = zip(header[column:], cells[column:], strict=False)
        said = [
            cell if name.startswith(("Meaning", "Notes")) else f"{name}: {cell}"
            for name, cell in parts
            if cell
        ]
        entries.append(
            _Entry(_CODE.findall(cells[column - 1]), "\n\n".join([cells[column - 1], *said]), page)
        )
    return entries


def _first(entries: list[_Entry], pattern: str) -> str:
    return next((each.text for each in entries if any(re.match(pattern, form) for form in each.forms)), "")


def on_function(name: str, is_aggregate: bool = False) -> str:
    rows, sentences = _manual()
    name = re.escape(name)
    over_loop, plain = rf"{name}\(.* for ", rf"{name}(?:\((?!.* for )|$)"
    patterns = (over_loop, plain) if is_aggregate else (plain, over_loop)
    return next(
        filter(None, (_first(entries, each) for entries in (rows, sentences) for each in patterns)), ""
    )


def on_attribute(name: str) -> str:
    return _first(_manual().rows, rf"{re.escape(name)}$")


def on_keyword(word: str, opens: bool, statement: Sequence[str] = ()) -> str:
    """`opens` is for the first word of a statement. `statement` has the tokens, in lower case.

    Of the rows that show the word, the one that is most like the statement is taken.
    """
    if word == "from" and statement:
        return on_keyword(statement[0], True, statement)
    rows, sentences = _manual()
    pattern = ("" if opens else r"(?:.*\s)?") + rf"{re.escape(word)}\b(?![(.])"
    # An example of another statement says nothing about this one.
    others = set(statement_keywords()) - {word if opens else "", *statement[:1]}
    given = set(statement)
    best, best_likeness = "", -math.inf
    for entry in rows:
        for form in entry.forms:
            parts = re.findall(r"\b[a-z_]{2,}\b|[(\[]|\.\.(?=[0-9]+:)", form)
            if re.match(pattern, form) and parts[0] not in others and not (opens and form == word):
                # A later page wins only with a word more in common.
                likeness = len(given.intersection(parts)) - len({*parts} - given) / 20 - bool(entry.page) / 2
                if likeness > best_likeness:
                    best, best_likeness = entry.text, likeness
    mentions = (each.text for each in (*sentences, *rows) if f"`{word}`" in each.text)
    return best or _first(sentences, pattern) or next(mentions, "")
