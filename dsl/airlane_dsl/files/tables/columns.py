"""What all tables with a header share: finding it, naming the columns, and placing the faults of cells."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from airlane_dsl.files.tables.formats import read_sheet
from airlane_dsl.files.tables.sheets import ROWS_ABOVE_HEADER, Reading, Row, is_workbook, split_header
from airlane_dsl.files.text import FALLBACK_ENCODING, encoding_of, is_spreadsheet_error
from airlane_dsl.messages import Faults, Place, add_option, did_you_mean, fault, options_in
from airlane_dsl.notation.attributes import attribute_name
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import listed

T = TypeVar("T")


class Column(NamedTuple):
    position: int
    header: str
    unit: str


class Table(ABC):
    _rows_above_header: int | None = ROWS_ABOVE_HEADER

    def __init__(self, data: bytes, file: str, reading: Reading, faults: Faults, names: str = "") -> None:
        """`names` are the columns that it should have, for a hint."""
        self.reading, self.faults = reading, faults
        self.sheet = sheet = read_sheet(data, file, reading, lambda cells: self._score(cells) > 1)
        self._check_sheet()
        self._header_hint = hint = "the first row should name the columns" + f": {names}" * bool(names)
        if not sheet.rows:
            raise fault(Place(sheet.file), "this table is empty", hint)
        self.header = max(sheet.rows[: self._rows_above_header], key=lambda row: self._score(row.cells))
        if not self._score(self.header.cells):
            self.header = max(sheet.rows[: self._rows_above_header], key=lambda row: len(row.cells))
        if not self._score(self.header.cells) and not _could_be_header(self.header.cells):
            raise fault(sheet.place(self.header), "this table has no header row", hint)
        self.columns = self._columns(self.header.cells)
        self.rows = [row for row in sheet.rows if row.number > self.header.number and self._holds_data(row)]
        if not (is_workbook(data) or reading.encoding) and encoding_of(data) == FALLBACK_ENCODING:
            self._warn_of_code_page()

    @abstractmethod
    def _score(self, cells: list[str]) -> int:
        """How much the row looks like the header. From 2 up, it tells the delimiter or the sheet."""

    def _check_sheet(self) -> None:
        self.reading.refuse_plan_options()
        self.sheet.refuse_uncalculated()

    def _name_and_unit(self, header: str) -> tuple[str, str]:
        name, unit = split_header(header)
        return self.reading.renamed(header) or name, unit

    def _columns(self, headers: list[str]) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        for index, header in enumerate(headers):
            name, unit = self._name_and_unit(header)
            if name in columns:
                cause = f"two columns give {name}: '{columns[name].header}' and '{header}'"
                self.faults.add(self.sheet.place(self.header, index), cause, "remove or rename one of them")
            elif name and not name.startswith("unnamed:"):
                columns[name] = Column(index, header, unit)
        for wanted in self.reading.columns:
            if all(attribute_name(wanted) not in (attribute_name(x), split_header(x)[0]) for x in headers):
                hint = did_you_mean(
                    wanted, [*filter(None, headers)], f"it has {listed(filter(None, headers))}"
                )
                raise fault(self.reading.place, f"{self.sheet.file} has no column '{wanted}'", hint)
        return columns

    def _holds_data(self, row: Row) -> bool:
        if not self.reading.skip_faulty and (bad := self.fault_of_width(row)):
            self.faults.add(self.sheet.place(row, len(self.header.cells)), bad.cause, bad.hint)
            return False
        if len(row.cells) == 1 and is_comment(row.cells):
            return False
        if is_spreadsheet_error(row.cells[0]) and not self.reading.skip_faulty:
            # Beside other cells, its column's reader judges it, unless that would take it for a name.
            names = self.columns.get("flight")
            if len(row.cells) == 1 or (names and names.position == 0):
                bad = failed_formula(row.cells[0])
                self.faults.add(self.sheet.place(row, 0), bad.cause, bad.hint)
                return False
        return True

    def fault_of_width(self, row: Row) -> BadValue | None:
        if len(row.cells) <= len(self.header.cells):
            return None
        commas = self.sheet.delimiter == ","
        return BadValue(
            f"this row has {len(row.cells)} cells, but the header has {len(self.header.cells)}",
            "a cell that holds a comma needs quotes" if commas else "give every column a header",
        )

    def _warn_of_code_page(self) -> None:
        """Bytes do not say which legacy code page they are in."""
        for row in self.rows:
            for index, cell in enumerate(row.cells):
                if not cell.replace("°", "").isascii():
                    cause = f"this file is not UTF-8, so '{cell}' was read as {FALLBACK_ENCODING}"
                    text = "if that is wrong, save it as UTF-8, or add to the line that names it"
                    hint = add_option('encoding "cp1250"', text=text)
                    return self.faults.warn("code-page", self.sheet.place(row, index), cause, hint)

    def cells(self, name: str) -> list[str]:
        index = self.columns[name].position
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def place(self, row: Row, name: str) -> Place:
        return self.sheet.place(row, self.columns[name].position if name in self.columns else None)

    def _report(self, name: str, bad: Mapping[str, BadValue]) -> None:
        fixes = set()
        for row, cell in zip(self.rows, self.cells(name), strict=True) if bad else ():
            # What one statement about the file would fix is said once.
            if (error := bad.get(cell)) and error.hint not in fixes:
                where = f"(row {row.number}, column '{self.columns[name].header}')"
                self.faults.add(self.place(row, name), f"{error.cause} {where}", error.hint)
                if options_in(error.hint):
                    fixes.add(error.hint)


def _could_be_header(cells: list[str]) -> bool:
    return len(cells) > 1 and not any(cell[:1].isdigit() for cell in cells)


def is_comment(cells: list[str]) -> bool:
    """A row of nothing but `#####` is a ruled line."""
    is_rule = len(cells) == 1 and not cells[0].strip("#")
    return cells[0].startswith("#") and (is_rule or not is_spreadsheet_error(cells[0]))


def failed_formula(cell: str) -> BadValue:
    hint = "mend the formula" if cell.strip("#") else "widen the column"
    return BadValue(f"{cell} is a spreadsheet's error, not a value", f"{hint}, and save the file again")


def read_each(cells: Iterable[str], read: Callable[[str], T]) -> tuple[dict[str, T], dict[str, BadValue]]:
    """What each different cell means, or why it is faulty."""
    known, bad = {}, {}
    for cell in dict.fromkeys(cells):
        try:
            known[cell] = read(cell)
        except BadValue as error:
            bad[cell] = error
    return known, bad
