"""Numbers, times and names as users read them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

from airlane_dsl.model.expressions import Number, Value
from airlane_dsl.model.scenario import Scenario

# A name that cannot be taken for a number, a time or the start of an expression.
_PLAIN_NAME = re.compile(
    r"(?!(?:if|not|for|from|true|false)\Z)[a-z_][a-z0-9_]*|0|[1-9][0-9]{0,8}", re.I | re.A
)


def plain(number: Number | float) -> int | float:
    """The number as JSON holds it: an int if it is whole."""
    return int(number) if number == int(number) else float(number)


def clock(minute: Number) -> str:
    """`08:05`, `08:05:30`, `25:10` on the next day, or `-00:05` before the first."""
    hours, seconds = divmod(max(minute, -minute) * 60, 3600)
    minutes, seconds = divmod(seconds, 60)
    text = f"{'-' if minute < 0 else ''}{hours:02}:{minutes:02}"
    if seconds:
        text += ":" + f"{float(seconds):09.6f}".rstrip("0").rstrip(".")
    return text


def moment(first_day: date | None, minute: Number) -> str:
    """A time of a scenario: `2026-05-06 01:10` if it has dates, and else `25:10`."""
    days, rest = divmod(minute, 24 * 60)
    if first_day is None or not 1 <= first_day.toordinal() + days <= date.max.toordinal():
        return clock(minute)
    return f"{date.fromordinal(first_day.toordinal() + days)} {clock(rest)}"


def timestamp(first_day: date | None, minute: Number) -> str:
    """`2026-05-06T01:10Z`, as a scenario, a table and other programs read it."""
    text = moment(first_day, minute)
    return text.replace(" ", "T") + "Z" if " " in text else text


def figure(number: Number | float) -> str:
    """The number to six decimals at most."""
    if number == int(number):
        return str(int(number))
    return (
        f"{float(number):.6f}".rstrip("0").rstrip(".")
        if abs(float(number)) > 1e-6
        else f"{float(number):.3g}"
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown(value: Value) -> str:
    """The value as an expression would spell it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else figure(value)


def missing_entry(table: str, key: Sequence[Value]) -> str:
    if table.startswith("column "):
        return f"{table} is empty in row {shown(key[0])}"
    return f"{table} has no entry for {', '.join(map(shown, key))}"


def quoted_name(name: str) -> str:
    """The name as a .lane file must spell it."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    spelled = (
        "\\" + char if char in '"\\' else char if char.isprintable() else f"\\u{{{ord(char):x}}}"
        for char in name
    )
    return f'"{"".join(spelled)}"'


def listed(items: Iterable[str], last: str = "and", most: int = 20) -> str:
    """`A, B and C`."""
    words = list(items)
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def flights_named(cases: Sequence[str]) -> str:
    return ("flight " if len(cases) == 1 else f"{len(cases):,} flights, ") + listed(cases, most=8)


def when(scenario: Scenario, minute: Number) -> str:
    return moment(scenario.first_day, minute)


def level_span(levels: Sequence[int]) -> str:
    """Ascending levels as a `levels` statement would give them."""
    steps = {high - low for low, high in pairwise(levels)}
    if len(levels) < 3 or len(steps) > 1:
        return ", ".join(map(str, levels))
    step = steps.pop()
    if step == 10:
        return f"FL{levels[0]}..FL{levels[-1]}"
    return f"{levels[0]}..{levels[-1]}" + (f" by {step}" if step > 1 else "")
