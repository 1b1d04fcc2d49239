"""The files of `rows` and `table`: named columns, each of its own type, or a matrix with labels."""

from dataclasses import dataclass
from typing import NamedTuple

from airlane_dsl.files.tables.cells import Numerals, means_empty, unguarded
from airlane_dsl.files.tables.columns import packed_clock, split_header
from airlane_dsl.files.tables.formats import Frame, read_sheet
from airlane_dsl.files.tables.sheets import Reading, Row, Sheet, warn_of_code_page
from airlane_dsl.messages import Faults, Place, already_reported, fault
from airlane_dsl.model.expressions import Value
from airlane_dsl.notation.attributes import attribute_name, read_datum
from airlane_dsl.notation.times import (
    Calendar,
    Moment,
    could_be_clock,
    day_comes_first,
    is_padded_clock,
    read_time,
)
from airlane_dsl.notation.values import DURATION_UNITS, BadValue, flight_level_in, kind_of, number_in


class Column(NamedTuple):
    position: int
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


class Rows:
    def __init__(self, data: bytes, file: str, reading: Reading, calendar: Calendar, faults: Faults) -> None:
        self.sheet: Sheet = read_sheet(data, file, reading, lambda cells: sum(map(bool, cells)) > 1)
        self._reading, self._calendar = reading, calendar
        reading.refuse_plan_options()
        self.sheet.refuse_uncalculated()
        rows = [row for row in self.sheet.rows if not (len(row.cells) == 1 and row.cells[0].startswith("#"))]
        if not rows:
            raise fault(Place(file), "this table is empty", "the first row should name the columns")
        # A title may stand above the header.
        start = next((at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)
        self.header, *self.rows = rows[start:]
        warn_of_code_page(data, self.sheet, self.rows, reading, faults)
        failures = faults.failures
        for row in self.rows:
            if len(row.cells) > len(self.header.cells):
                cause = f"this row has {len(row.cells)} cells, but the header has {len(self.header.cells)}"
                faults.add(self.sheet.place(row, len(self.header.cells)), cause, "give every column a header")
        self._numerals = Numerals(self.sheet, reading, (cell for row in self.rows for cell in row.cells))
        self.columns: dict[str, Column] = {}
        for name, (position, unit) in self._headers().items():
            with faults:
                self.columns[name] = self._column(name, position, unit)
        if faults.failures > failures:
            raise already_reported()

    def place(self, row: int, column: Column) -> Place:
        return self.sheet.place(self.rows[row], column.position)

    def _headers(self) -> dict[str, tuple[int, str]]:
        renames = {attribute_name(header): name for header, name in self._reading.columns.items()}
        found: dict[str, tuple[int, str]] = {}
        for position, header in enumerate(self.header.cells):
            name, unit = split_header(header)
            name = renames.pop(attribute_name(header), "") or renames.pop(name, name)
            if name in found:
                place = self.sheet.place(self.header, position)
                raise fault(place, f"two columns give {name}", "remove or rename one of them")
            if name and not name.startswith("unnamed:"):
                found[name] = position, unit
        for header in renames:
            raise self._reading.missing_column(header, self.sheet, self.header)
        return found

    def _column(self, name: str, position: int, unit: str) -> Column:
        texts = [unguarded(row.cells[position]) if position < len(row.cells) else "" for row in self.rows]
        as_text = Column(position, texts, [text or None for text in texts], "text")
        filled = [text for text in dict.fromkeys(texts) if text and not means_empty(text)]
        if not filled:
            return Column(position, texts, [None] * len(texts), "any")
        if name in self._reading.texts:
            return as_text
        digits = all(could_be_clock(text.zfill(4)) for text in filled)
        is_clock = (
            digits
            and (
                "hhmm" in unit
                or any(map(is_padded_clock, filled))
                or (self._reading.times == "clock" and any(map(could_be_clock, filled)))
            )
            and unit not in DURATION_UNITS
            and self._reading.times != "minutes"
        )
        day_first = day_comes_first(filled) if self._reading.day_first is None else self._reading.day_first
        read = {text: self._value(text, texts, position, is_clock, unit, day_first) for text in filled}
        kinds = {"number" if isinstance(value, Moment) else kind_of(value) for value in read.values()}
        if kinds == {"text"}:
            return as_text
        if len(kinds) > 1:
            odd = next((text for text in filled if isinstance(read[text], str)), filled[-1])
            return as_text._replace(odd_row=texts.index(odd))
        times = [text for text, value in read.items() if isinstance(value, Moment)]
        values: dict[str, Value] = {}
        for text, value in read.items():
            try:
                values[text] = self._calendar.minutes(value) if isinstance(value, Moment) else value
            except BadValue as bad:
                raise fault(self.place(texts.index(text), as_text), bad.cause, bad.hint) from None
        if len(times) == len(filled):
            unit = "time"
        elif unit in DURATION_UNITS:
            unit = "duration"
        else:
            unit = "level" if all(map(flight_level_in, filled)) else ""
        doubt = (
            next(filter(could_be_clock, filled), None)
            if digits and not (unit or self._reading.times)
            else None
        )
        row = None if doubt is None else texts.index(doubt)
        return Column(position, texts, list(map(values.get, texts)), kinds.pop(), unit, row)

    def _value(
        self, text: str, texts: list[str], position: int, is_clock: bool, unit: str, day_first: bool | None
    ) -> Value | Moment:
        try:
            plain = self._numerals.plain(text)
            if is_clock:
                return read_time(packed_clock(plain))
            if unit in DURATION_UNITS and number_in(plain) is not None:
                plain += f" {unit}"
            return read_datum(plain, day_first)
        except BadValue as bad:
            row: Row = self.rows[texts.index(text)]
            raise fault(self.sheet.place(row, position), bad.cause, bad.hint) from None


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
    failures = faults.failures
    cells = _Cells(sheet, reading, calendar)
    column_labels = [cells.label(header, index) for index in range(margin + 1, len(header.cells))]
    row_labels = [cells.label(row, margin) for row in body]
    entries = list(dict.fromkeys(cell for row in body for cell in row.cells[margin + 1 :]))
    cells.note_blanks(entries)
    doubtful = cells.note_clock_times(entries)
    rows = []
    for row in body:
        with faults:
            if len(row.cells) > len(header.cells):
                hint = "the first row needs a cell above the labels of the rows, which may be empty"
                raise fault(sheet.place(row, len(header.cells)), "this entry has no column label", hint)
            rows.append(cells.entries(row, margin + 1))
    if faults.failures > failures:
        raise already_reported()
    matrix = Matrix(row_labels, column_labels, rows, cells.kind or "number")
    if doubtful:
        row = next(row for row in body if doubtful in row.cells[margin + 1 :])
        matrix.clock_digits = doubtful, sheet.place(row, row.cells.index(doubtful, margin + 1))
    return matrix


class _Cells:
    def __init__(self, sheet: Sheet, reading: Reading, calendar: Calendar) -> None:
        self._sheet = sheet
        self._reading = reading
        self._calendar = calendar
        self._numerals = Numerals(sheet, reading, (cell for row in sheet.rows for cell in row.cells))
        self._known: dict[str, Value | None] = {"": None}
        #: That of the first entry, which all must share.
        self.kind = ""
        self._clock_times = False

    def note_blanks(self, entries: list[str]) -> None:
        """Among numbers, `n/a` is an empty cell."""
        first = next((cell for cell in entries if cell and not means_empty(cell)), "")
        if first[:1].isdigit() or first[:1] in tuple("+-−.,"):
            self._known.update(dict.fromkeys(filter(means_empty, entries)))

    def note_clock_times(self, entries: list[str]) -> str | None:
        """Returns an entry that may be a clock time, if all may be and the scenario does not say."""
        filled = [cell for cell in entries if cell not in self._known]
        first = next(filter(could_be_clock, filled), None)
        self._clock_times = self._reading.times == "clock" and first is not None
        if self._reading.times or not all(could_be_clock(cell.zfill(4)) for cell in filled):
            return None
        return first

    def _value(self, row: Row, index: int, clock: bool) -> Value:
        try:
            text = self._numerals.plain(row.cells[index])
            if clock and number_in(text) is not None:
                value: Value | Moment = read_time(packed_clock(text))
            else:
                value = read_datum(text, self._reading.day_first)
            return self._calendar.minutes(value) if isinstance(value, Moment) else value
        except BadValue as bad:
            raise fault(self._sheet.place(row, index), bad.cause, bad.hint) from None

    def label(self, row: Row, index: int) -> Label:
        if not row.cells[index]:
            raise fault(self._sheet.place(row, index), "this label is empty", "label every row and column")
        value = self._value(row, index, self._reading.times == "clock" and is_padded_clock(row.cells[index]))
        return Label(row.cells[index], value, Place(self._sheet.file, row.number, index + 1))

    def entries(self, row: Row, start: int) -> list[Value | None]:
        known = self._known
        for index, cell in enumerate(row.cells[start:], start):
            if cell not in known:
                value = self._value(row, index, self._clock_times)
                self.kind = self.kind or kind_of(value)
                if kind_of(value) != self.kind:
                    cause = f"'{cell}' is not of the same kind as the first entry, which is {self.kind}"
                    raise fault(self._sheet.place(row, index), cause, "leave a cell empty if it has no entry")
                known[cell] = value
        return [known[cell] for cell in row.cells[start:]]
