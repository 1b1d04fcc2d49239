"""How a scenario's files were understood, for `check` to show."""

from typing import NamedTuple


class ColumnReading(NamedTuple):
    file: str
    header: str
    #: What expressions call it.
    name: str
    #: `number`, `time`, `text`, `true or false` and so on.
    type: str
    unit: str
    use: str


class ValueReading(NamedTuple):
    name: str
    #: As a scenario would spell it.
    value: str
    #: The text of its cell or item, if that is known.
    written: str
    #: `file:line:column`, or nothing for a built-in default.
    place: str
    is_default: bool


class FlightReading(NamedTuple):
    name: str
    place: str
    values: list[ValueReading]
    #: How its time was found, and what is in doubt.
    notes: list[str]
