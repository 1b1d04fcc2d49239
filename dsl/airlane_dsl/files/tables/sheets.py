"""Rows of text cells, which every format of table is read into."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from airlane_dsl import limits
from airlane_dsl.messages import Message, Place, ScenarioError, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.attributes import BUILT_IN, attribute_name
from airlane_dsl.notation.times import day_comes_first
from airlane_dsl.notation.values import UNITS

ROWS_ABOVE_HEADER = 50
CLOCK_UNITS = ("hhmm", "hhmmz", "hh:mm", "hh:mm:ss", "hhmmss", "h:mm", "clock")
UTC_UNITS = ("utc", "z", "zulu", "gmt")


def split_header(header: str) -> tuple[str, str]:
    """`Max delay (min)` and `max_delay_min` are both the attribute `max_delay` with the unit `min`."""
    header = header.lstrip("#").strip()[:200]
    if match := re.fullmatch(r"(?s)(.+?)[(\[（]([^()\[\]]*)[)\]）]", header):
        name, unit = attribute_name(match[1]), match[2].strip().lower()
    else:
        name, unit = attribute_name(header), ""
        stem, _, suffix = name.rpartition("_")
        if attribute_name(stem) in BUILT_IN and suffix in (*UNITS, *UTC_UNITS, *CLOCK_UNITS):
            name, unit = attribute_name(stem), suffix
    return "callsign" if name == "call_sign" else name, unit


class Band(NamedTuple):
    """Degrees east. The eastern meridian may pass 180."""

    west: float
    east: float
    #: Whether routes get a point where they cross its edges.
    cuts: bool = False

    def holds(self, lon: float) -> bool:
        return (lon - self.west + 1e-9) % 360 <= self.east - self.west + 2e-9

    def __str__(self) -> str:
        ends = self.west, self.east - 360 * (self.east > 180)
        return "..".join(f"{abs(lon):g}{'EW'[lon < 0]}" for lon in ends)


@dataclass
class Reading:
    """What the scenario states about how to read a file."""

    place: Place
    sheet: str | None = None
    encoding: str | None = None
    #: `clock` or `minutes`: what plain numbers in the time column are.
    times: str | None = None
    day_first: bool | None = None
    decimal_comma: bool | None = None
    #: The attribute for each header that is renamed.
    columns: dict[str, str] = field(default_factory=dict)
    #: The attributes that are text, whatever they look like.
    texts: set[str] = field(default_factory=set)
    #: Filled in by the reading: the attributes for which a header or a cell gives a unit of time.
    with_units: set[str] = field(default_factory=set)
    #: The file with its sheet, the header and its unit for each column, and those that are parts of a plan.
    file: str = ""
    found: dict[str, tuple[str, str]] = field(default_factory=dict)
    plan_parts: dict[str, str] = field(default_factory=dict)
    #: The unit in each header that does not convert its column.
    idle_units: dict[str, str] = field(default_factory=dict)
    #: Whether its plans were taken to lack PBCS, since none states its equipment.
    lacks_equipment: bool = False
    within: Band | None = None
    #: Minutes from off-block to take-off, or the column that has them.
    taxi: Number | str | None = None
    skip_faulty: bool = False
    with_changes: bool = False
    #: Of a list of flights between airports: whether it is OpenSky's, and whether `time` holds the take-off.
    is_observed: bool = False
    times_are_departures: bool = False

    def refuse_plan_options(self, hint: str = "") -> None:
        if self.within or self.skip_faulty or self.taxi is not None:
            option = "skip faulty" if self.skip_faulty else "taxi"
            option = ("cut at" if self.within.cuts else "within") if self.within else option
            raise fault(self.place, f"'{option}' is only for flights with routes", hint)

    def day_comes_first(self, cells: Iterable[str]) -> bool | None:
        return day_comes_first(cells) if self.day_first is None else self.day_first

    def renamed(self, header: str) -> str | None:
        """The attribute that a `column` option makes of the header."""
        renames = {attribute_name(written): name for written, name in self.columns.items()}
        return renames.get(attribute_name(header)) or renames.get(split_header(header)[0])


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass
class Sheet:
    file: str
    #: Those that are not empty. Cells are trimmed, and empty cells at the end of a row are left off.
    rows: list[Row]
    #: Empty for a workbook, JSON or a data frame.
    delimiter: str
    #: The rows' numbers and the columns' indices of formulas whose saved result is only a placeholder.
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    #: Between the cells of a row that a message quotes, where the file has no comma or semicolon.
    shown_delimiter: str = " | "

    def uncalculated_fault(self, number: int, column: int) -> Message:
        cause = (
            "the formula in this cell was never calculated: the program that wrote it saved 0 in its place"
        )
        hint = "open the workbook in a spreadsheet program, recalculate it and save it again"
        row = next((row for row in self.rows if row.number == number), Row(number, []))
        return Message(self.place(row, column), cause, hint)

    def refuse_uncalculated(self) -> None:
        if self.uncalculated:
            raise ScenarioError([self.uncalculated_fault(*self.uncalculated[0])])

    def place(self, row: Row, column: int | None = None) -> Place:
        separator = self.delimiter if self.delimiter in (",", ";") else self.shown_delimiter
        text = separator.join(row.cells)
        if column is None:
            return Place(self.file, row.number, 0, text)
        mark = sum(len(cell) + len(separator) for cell in row.cells[:column]) + 1
        cell = "".join(row.cells[column : column + 1])
        return Place(self.file, row.number, column + 1 if row.number else 0, text, mark, cell)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def tidy_row(file: str, number: int, cells: list[str]) -> Row | None:
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > limits.MAX_COLUMNS:
        raise limits.MAX_COLUMNS.exceeded(Place(file, number))
    return Row(number, cells) if cells else None


def hours_text(span: timedelta) -> str:
    milliseconds = round(abs(span.total_seconds()) * 1000)
    minutes, milliseconds = divmod(milliseconds, 60_000)
    text = f"{'-' * (span < timedelta())}{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return text.removesuffix(".000")
