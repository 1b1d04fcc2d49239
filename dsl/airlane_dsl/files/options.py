"""What follows a file's name in `flights from` and `table`."""

import codecs
from collections.abc import Sequence

from airlane_dsl.files.flight_tables import NAME_HEADERS
from airlane_dsl.files.tables.sheets import Band, Reading
from airlane_dsl.messages import fault
from airlane_dsl.notation.attributes import attribute_name
from airlane_dsl.notation.points import longitude_in
from airlane_dsl.notation.values import reported_at
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed


def reading_of(name: Syntax, options: Sequence[Syntax], takes_changes: bool = False) -> Reading:
    reading = Reading(name.place)
    seen = set()
    for option in options:
        value = option.children[0]
        if option.kind in seen and option.kind not in ("column", "text"):
            raise fault(option.place, f"{option.kind} is stated twice for this file")
        seen.add(option.kind)
        match option.kind:
            case "sheet":
                reading.sheet = value.text
            case "column":
                attribute = attribute_name(option.children[1].text)
                reading.columns[value.text] = "flight" if attribute in NAME_HEADERS else attribute
            case "text":
                reading.texts.add(attribute_name(value.text))
            case "times":
                reading.times = _one_of(value, "clock", "minutes")
            case "dates":
                reading.day_first = _one_of(value, "day", "month") == "day"
            case "decimal":
                reading.decimal_comma = _one_of(value, "comma", "point") == "comma"
            case "within" | "cut":
                if reading.within:
                    raise fault(option.place, "a file takes within or cut at, and not both")
                reading.within = Band(*_band(*option.children), cuts=option.kind == "cut")
            case "taxi":
                reading.taxi = attribute_name(value.text)
            case "skip":
                reading.skip_faulty = bool(_one_of(value, "faulty"))
            case "with":
                _one_of(value, "changes")
                if not takes_changes:
                    raise fault(option.place, "'with changes' is only for alternatives")
                reading.with_changes = True
            case _:
                reading.encoding = _encoding(value)
    return reading


def _one_of(word: Syntax, *choices: str) -> str:
    if word.text.lower() not in choices:
        raise fault(word.place, f"expected {listed(choices, 'or')}, but found '{word.text}'")
    return word.text.lower()


def _band(first: Syntax, second: Syntax) -> tuple[float, float]:
    """The short way round, in whichever order the two are written."""
    one, other = (meridian_of(each, "within 60W..8W") for each in (first, second))
    width = (other - one) % 360
    if one == other:
        raise fault(second.place, "these two longitudes are the same", "for example: within 60W..8W")
    return (one, one + (width or 360)) if width <= 180 else (other, other + 360 - width)


def meridian_of(word: Syntax, example: str) -> float:
    with reported_at(word.place):
        longitude = 0 if word.text == "0" else longitude_in(word.text)
    if longitude is None:
        raise fault(word.place, f"{word.text} is not a longitude", f"for example: {example}")
    return float(longitude)


def _encoding(word: Syntax) -> str:
    try:
        name = codecs.lookup(word.text).name
        b"1234".decode(name, "ignore")
    except (LookupError, ValueError):
        name = ""
    # Python also lists codecs that are not the encoding of any file.
    if not name or name == "punycode" or "escape" in name:
        raise fault(word.place, f"there is no encoding called {word.text}", 'for example: encoding "cp1250"')
    return name
