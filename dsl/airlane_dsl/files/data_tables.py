"""The files of `rows` and `table`: named columns, each of its own type, or a matrix with labels."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from airlane_dsl.files.tables.cells import Numerals, means_empty, unguarded
from airlane_dsl.files.tables.columns import Table, read_each
from airlane_dsl.files.tables.formats import Frame, read_sheet
from airlane_dsl.files.tables.sheets import Reading, Row, Sheet
from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.model.expressions import Value
from airlane_dsl.notation.attributes import read_datum
from airlane_dsl.notation.dates import clear_day, date_headers
from airlane_dsl.notation.times import (
    Calendar,
    Moment,
    could_be_clock,
    is_padded_clock,
    packed_clock,
    read_time,
)
from airlane_dsl.notation.values import (
    DISTANCE_UNITS,
    DURATION_UNITS,
    UNITS,
    BadValue,
    flight_level_in,
    kind_of,
    number_in,
    reported_at,
)

T = TypeVar("T")


class TypedColumn(NamedTuple):
    name: str
    #: As written. An empty cell is empty here, and None in `values`.
    texts: list[str]
    values: list[Value | None]
    #: `number`, `truth` or `text`; `any` if it has no value.
    kind: str
    #: `time`, `duration`, `level` or nothing.
    unit: str = ""
    #: A row with a number such as 1202, if all may be clock times.
    clock_digits: int | None = None
    #: A row with text, if others have numbers or times, which are then read as text too.
    odd_row: int | None = None
    #: By its text, each clock time without a date.
    bare: Mapping[str, Moment] = {}
    #: The unit in the header, if it has not converted the column.
    header_unit: str = ""


class Rows(Table):
    _rows_above_header = None

    def __init__(self, data: bytes, file: str, reading: Reading, calendar: Calendar, faults: Faults) -> None:
        self.typed: dict[str, TypedColumn] = {}
        self.dated_rows: set[int] = set()
        self.date_column = ""
        with faults.all_or_nothing():
            super().__init__(data, file, reading, faults)
            self._cells = _Cells(self.sheet, self.rows, reading, calendar)
            for name in self.columns:
                with faults:
                    self.typed[name] = self._typed(name)

    def _score(self, cells: list[str]) -> int:
        """A title or a comment may stand above the header."""
        return 0 if len(cells) == 1 and cells[0].startswith("#") else min(2, sum(map(bool, cells)))

    def cell_place(self, row: int, column: TypedColumn) -> Place:
        return self.place(self.rows[row], column.name)

    def put_times_on_dates(self, read: Container[str], calendar: Calendar) -> None:
        """A clock time is on its row's date, unless the scenario has `read` that column to use it itself."""
        for name in date_headers(self.typed) if calendar.first_day else ():
            texts = self.typed[name].texts
            day_first = self.reading.day_comes_first(texts)
            days = {text: clear_day(text, day_first) for text in texts}
            if name in read or any(text and not day for text, day in days.items()):
                continue
            for column in self.typed.values():
                for row, text in enumerate(column.texts if column.name != name else ()):
                    if (day := days[texts[row]]) and text in column.bare:
                        time = column.bare[text]
                        is_after_midnight = calendar.only_names_day and time.minute < (
                            calendar.day_starts or 0
                        )
                        with reported_at(self.cell_place(row, column)):
                            column.values[row] = calendar.minutes(time.on(day + is_after_midnight))
                        self.dated_rows.add(row)
                        self.date_column = name
            return

    def _typed(self, name: str) -> TypedColumn:
        texts, unit = list(map(unguarded, self.cells(name))), self.columns[name].unit
        as_text = TypedColumn(name, texts, [text or None for text in texts], "text")
        filled = [text for text in dict.fromkeys(texts) if text and not means_empty(text)]
        if not filled:
            return TypedColumn(name, texts, [None] * len(texts), "any")
        if name in self.reading.texts:
            return as_text

        def read_all(read: Callable[[str], T]) -> dict[str, T]:
            known, bad = read_each(filled, read)
            for text, error in bad.items():
                raise error.at(self.cell_place(texts.index(text), as_text))
            return known

        digits = all(could_be_clock(text.zfill(4)) for text in filled)
        is_clock = (
            digits
            and (
                "hhmm" in unit
                or any(map(is_padded_clock, filled))
                or (self.reading.times == "clock" and any(map(could_be_clock, filled)))
            )
            and unit not in DURATION_UNITS
            and self.reading.times != "minutes"
        )
        day_first = self.reading.day_comes_first(filled)
        read = read_all(lambda text: self._cells.datum(text, is_clock, day_first, unit))
        kinds = {"number" if isinstance(value, Moment) else kind_of(value) for value in read.values()}
        if kinds == {"text"}:
            return as_text
        if len(kinds) > 1:
            odd = next((text for text in filled if isinstance(read[text], str)), filled[-1])
            return as_text._replace(odd_row=texts.index(odd))
        values = read_all(lambda text: self._cells.in_minutes(read[text]))
        bare = {text: each for text, each in read.items() if isinstance(each, Moment) and each.day is None}
        idle = (
            ""
            if unit in DURATION_UNITS or any(number_in(self._cells.plain(x)) is None for x in filled)
            else unit
        )
        if all(isinstance(value, Moment) for value in read.values()):
            unit = "time"
        elif unit in DURATION_UNITS:
            unit = "duration"
        else:
            unit = "level" if all(map(flight_level_in, filled)) else ""
        doubt = None if unit else self._cells.doubtful(filled)
        row = None if doubt is None else texts.index(doubt)
        return TypedColumn(
            name, texts, list(map(values.get, texts)), kinds.pop(), unit, row, None, bare, idle
        )


@dataclass
class Label:
    text: str
    value: Value
    place: Place


@dataclass
class Matrix:
    row_labels: list[Label]
    column_labels: list[Label]
    #: None for an empty cell. A row may stop short.
    rows: list[list[Value | None]]
    kind: str
    #: An entry such as 1202, if all may be clock times but were read as numbers.
    clock_digits: tuple[str, Place] | None = None
    #: What the corner says of the rows and of the columns.
    sides: Sequence[str] = ()
    #: The unit in the corner or in a title, if the entries are plain numbers.
    header_unit: str = ""


def read_matrix(data: bytes, file: str, reading: Reading, calendar: Calendar, faults: Faults) -> Matrix:
    if isinstance(data, Frame) and data.has_stray_index:
        hint = 'if they do, name the index with rename_axis("row"); if not, use reset_index(drop=True)'
        raise fault(Place(file), "the numbers in this frame's index may or may not label its rows", hint)
    sheet = read_sheet(data, file, reading, lambda cells: len(cells) > 1)
    reading.refuse_plan_options()
    sheet.refuse_uncalculated()
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in sheet.rows), default=0)
    start = next((i for i, row in enumerate(sheet.rows) if len(row.cells) > margin + 1), None)
    if start is None or start + 1 == len(sheet.rows):
        hint = "the first row labels the columns, and the first cell of each other row labels that row"
        raise fault(Place(file), "this table has no entries", hint)
    header, *body = sheet.rows[start:]
    cells = _Cells(sheet, sheet.rows, reading, calendar)

    def value_at(row: Row, index: int, is_clock: bool) -> Value:
        try:
            return cells.in_minutes(cells.datum(row.cells[index], is_clock, reading.day_first))
        except BadValue as bad:
            raise bad.at(sheet.place(row, index)) from None

    def label(row: Row, index: int) -> Label:
        if not (text := row.cells[index]):
            raise fault(sheet.place(row, index), "this label is empty", "label every row and column")
        value = value_at(row, index, reading.times == "clock" and is_padded_clock(text))
        return Label(text, value, Place(sheet.file, row.number, index + 1))

    column_labels = [label(header, index) for index in range(margin + 1, len(header.cells))]
    matrix = Matrix([label(row, margin) for row in body], column_labels, [], "")
    entries = list(dict.fromkeys(cell for row in body for cell in row.cells[margin + 1 :]))
    known: dict[str, Value | None] = dict.fromkeys(["", *_blanks(entries)])
    filled = [cell for cell in entries if cell not in known]
    is_clock = reading.times == "clock" and any(map(could_be_clock, filled))
    with faults.all_or_nothing():
        for row in body:
            with faults:
                if len(row.cells) > len(header.cells):
                    hint = "the first row needs a cell above the labels of the rows, which may be empty"
                    raise fault(sheet.place(row, len(header.cells)), "this entry has no column label", hint)
                for index, cell in enumerate(row.cells[margin + 1 :], margin + 1):
                    if cell not in known:
                        value = value_at(row, index, is_clock)
                        matrix.kind = matrix.kind or kind_of(value)
                        if kind_of(value) != matrix.kind:
                            cause = (
                                f"'{cell}' is not of the same kind as the first entry, which is {matrix.kind}"
                            )
                            raise fault(
                                sheet.place(row, index), cause, "leave a cell empty if it has no entry"
                            )
                        known[cell] = value
                matrix.rows.append([known[cell] for cell in row.cells[margin + 1 :]])
    matrix.kind = matrix.kind or "number"
    corner = header.cells[margin]
    matrix.sides = re.split(r"(?i)[\\/|]| (?:x|by|vs\.?) ", re.sub(r"[(\[].*?[)\]]", "", corner[:200]))
    if all(number_in(cells.plain(cell)) is not None for cell in filled):
        headings = [corner, *(" ".join(row.cells) for row in reversed(sheet.rows[:start]))]
        matrix.header_unit = next(filter(None, map(_unit_in, headings)), "")
    if doubtful := cells.doubtful(filled):
        row = next(row for row in body if doubtful in row.cells[margin + 1 :])
        matrix.clock_digits = doubtful, sheet.place(row, row.cells.index(doubtful, margin + 1))
    return matrix


def _unit_in(heading: str) -> str:
    """As in `gap (s)`, `[s] leader`, `gap in seconds` and `seconds`."""
    words = re.findall(
        r"[(\[（] ?(?:in )?(\w+) ?[)\]）]|(?:\bin |_)(\w+)\Z|\A(\w{2,})\Z", heading[:200].lower()
    )
    return next((word for found in words for word in found if word in (*UNITS, *DISTANCE_UNITS)), "")


def _blanks(entries: list[str]) -> list[str]:
    """Among numbers, `n/a` is an empty cell."""
    first = next((cell for cell in entries if cell and not means_empty(cell)), "")
    return list(filter(means_empty, entries)) if first[:1].isdigit() or first[:1] in tuple("+-−.,") else []


class _Cells:
    """Reads the cells of a column and of a matrix alike."""

    def __init__(self, sheet: Sheet, rows: list[Row], reading: Reading, calendar: Calendar) -> None:
        self._reading, self._calendar = reading, calendar
        self.plain = Numerals(sheet, reading, (cell for row in rows for cell in row.cells)).plain

    def datum(self, cell: str, is_clock: bool, day_first: bool | None, unit: str = "") -> Value | Moment:
        text = self.plain(cell)
        if is_clock and number_in(text) is not None:
            return read_time(packed_clock(text))
        if unit in DURATION_UNITS and number_in(text) is not None:
            text += f" {unit}"
        return read_datum(text, day_first)

    def in_minutes(self, value: Value | Moment) -> Value:
        return self._calendar.minutes(value) if isinstance(value, Moment) else value

    def doubtful(self, cells: list[str]) -> str | None:
        """A cell that may be a clock time, if all may be and the scenario does not say."""
        if self._reading.times or not all(could_be_clock(cell.zfill(4)) for cell in cells):
            return None
        return next(filter(could_be_clock, cells), None)
