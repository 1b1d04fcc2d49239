"""JSON files, with every number kept as the text that spells it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from airlane_dsl import limits
from airlane_dsl.files.text import normalised
from airlane_dsl.messages import Place, fault
from airlane_dsl.wording import listed

_START = re.compile(r'\s*(?:\[\s*(?:\{|\]\s*\Z|\[|"[^"\n]*"\s*[,\]])|\{\s*(?:"|\}\s*\Z))')
#: Lines that come along when JSON is copied from a page: a comment, or the fence of a block of code.
_ASIDE = re.compile(r"^[ \t]*(?://|```).*", re.MULTILINE)


def is_json(text: str) -> bool:
    """A table may start with a bracket too, as in `[flight],track`."""
    return bool(_START.match(_ASIDE.sub("", text[:10_000].lstrip())))


def parse_json(text: str, file: str, strict: bool = False) -> object:
    """Several documents in a row, as in JSON Lines, come back as a list.

    `strict` refuses control characters, and shows the line of an error. A feed's lines name people.
    """
    import json

    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=strict)
    text = _ASIDE.sub("", text)
    word = re.compile(r"\S")
    documents = []
    position = 0
    try:
        while start := word.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or "Unterminated" in error.msg
        hint = "it is cut off: download it again" if cut_off else error.msg.lower().removesuffix(" at")
        line = text.split("\n")[error.lineno - 1] if strict else ""
        raise fault(Place(file, error.lineno, error.colno, line), "this is not valid JSON", hint) from None
    except RecursionError:
        raise fault(Place(file), "this JSON is nested too deeply") from None
    return documents[0] if len(documents) == 1 else documents


def nested(document: object) -> Iterator[object]:
    """The document and every value in it, in the order of the file."""
    pending = [document]
    while pending:
        yield (item := pending.pop())
        if isinstance(item, dict | list):
            pending += reversed(item.values() if isinstance(item, dict) else item)


def text_of(value: object) -> str:
    """A value as a table's cell would hold it. A list of texts is joined with spaces."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = " ".join(value)
    return normalised(value).replace("\0", "").strip() if isinstance(value, str) else ""


def objects_as_rows(document: object, file: str) -> list[list[str]]:
    """A header of all the keys, then a row for each object. The list may be the value of a key."""
    if isinstance(document, dict):
        lists = {
            key: value
            for key, value in document.items()
            if isinstance(value, list) and all(isinstance(each, dict) for each in value)
        }
        filled = [key for key in lists if key.lower() == "flights"] or [key for key in lists if lists[key]]
        if len(filled) > 1:
            cause = f"this JSON has several lists that could be meant: {listed(filled)}"
            raise fault(Place(file), cause, "save the one that is meant in a file of its own")
        if not lists and not any(isinstance(value, dict | list) for value in document.values()):
            document = [document]
        elif lists:
            document = lists[(filled or list(lists))[0]]
    if not isinstance(document, list) or not all(isinstance(each, dict) for each in document):
        hint = 'a table in JSON is written [{"flight": "UA1", "track": "A", "level": 350, "time": "08:05"}]'
        raise fault(
            Place(file), "this JSON is not a list of objects, a form that Airlane does not read", hint
        )
    objects = [{text_of(key): text_of(value) for key, value in flattened(each).items()} for each in document]
    header = list(dict.fromkeys(key for each in objects for key in each))
    limits.MAX_CELLS.check(len(header) * len(objects), Place(file))
    return [header, *([each.get(key, "") for key in header] for each in objects)]


def flattened(row: Mapping[Any, object]) -> dict[object, object]:
    """`{"max": {"delay": 5}}` has the column `max delay`."""
    cells: dict[object, object] = {}
    for key, value in row.items():
        if isinstance(value, Mapping):
            cells |= {f"{key} {inner}": each for inner, each in value.items()}
        else:
            cells[key] = value
    return cells
