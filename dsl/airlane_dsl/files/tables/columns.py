"""A table with a row for each flight: finding its header, and reading its columns."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import NamedTuple

from airlane_dsl.files.tables.cells import Numerals, means_empty, unguarded
from airlane_dsl.files.tables.sheets import ROWS_ABOVE_HEADER, Reading, Row, Sheet
from airlane_dsl.messages import (
    Faults,
    Place,
    add_option,
    already_reported,
    closest,
    fault,
    fixes_of,
)
from airlane_dsl.notation.attributes import (
    BUILT_IN,
    DURATIONS,
    REQUEST,
    Stated,
    attribute_name,
    read_attribute,
    read_datum,
)
from airlane_dsl.notation.times import could_be_clock, date_in, day_comes_first, is_padded_clock
from airlane_dsl.notation.values import DURATION_UNITS, UNITS, BadValue, number_in

NAME_HEADERS = ("flight", "callsign", "name")
_CLOCK_UNITS = ("hhmm", "hhmmz", "hh:mm", "hh:mm:ss", "hhmmss", "h:mm", "clock")
_UTC = ("utc", "z", "zulu", "gmt")


class Column(NamedTuple):
    position: int
    header: str
    unit: str


def split_header(header: str) -> tuple[str, str]:
    """`Max delay (min)` and `max_delay_min` are both the attribute `max_delay` with the unit `min`."""
    header = header.lstrip("#").strip()[:200]
    if match := re.fullmatch(r"(?s)(.+?)[(\[]([^()\[\]]*)[)\]]", header):
        name, unit = attribute_name(match[1]), match[2].strip().lower()
    else:
        name, unit = attribute_name(header), ""
        stem, _, suffix = name.rpartition("_")
        if attribute_name(stem) in BUILT_IN and suffix in (*UNITS, *_UTC, *_CLOCK_UNITS):
            name, unit = attribute_name(stem), suffix
    return "callsign" if name == "call_sign" else name, unit


def header_score(cells: list[str], reading: Reading) -> int:
    """How many of the cells are headers that any table of flights has."""
    renamed = {attribute_name(header) for header in reading.columns}
    known = (*NAME_HEADERS, *REQUEST, "route", *renamed)
    return len({split_header(cell)[0] for cell in cells if cell}.intersection(known)) + sum(
        attribute_name(cell) in renamed for cell in cells
    )


class Table:
    def __init__(self, sheet: Sheet, reading: Reading, faults: Faults) -> None:
        self.sheet = sheet
        self._reading = reading
        self.faults = faults
        self._cells: dict[str, list[str]] = {}
        example = "the first row should name the columns: flight, track, level, time"
        if not sheet.rows:
            raise fault(Place(sheet.file), "this table is empty", example)
        self.header = max(sheet.rows[:ROWS_ABOVE_HEADER], key=lambda row: header_score(row.cells, reading))
        if not header_score(self.header.cells, reading):
            raise fault(sheet.place(self.header), "this table has no header row", example)
        self.columns = self._columns()
        self.rows = [row for row in sheet.rows if row.number > self.header.number and self._holds_flight(row)]
        name = self.columns.get("flight")
        numbers = (
            cell for row in self.rows for i, cell in enumerate(row.cells) if not name or i != name.position
        )
        self.numerals = Numerals(sheet, reading, numbers)
        self._check_formulas()

    def _check_formulas(self) -> None:
        """The user's own data may never be read, so a placeholder there is only a warning."""
        names = {column.position: name for name, column in self.columns.items()}
        for number, index in self.sheet.uncalculated:
            if number > self.header.number and (name := names.pop(index, None)):
                message = self.sheet.uncalculated_fault(number, index)
                needed = name in ("flight", "route", "mach", "eobt", *BUILT_IN)
                (self.faults.add if needed else self.faults.warn)(message.place, message.cause, message.hint)

    def _columns(self) -> dict[str, Column]:
        renames = {attribute_name(header): name for header, name in self._reading.columns.items()}
        used = set()
        columns: dict[str, Column] = {}
        for index, header in enumerate(self.header.cells):
            name, unit = split_header(header)
            if key := next((each for each in (attribute_name(header), name) if each in renames), None):
                used.add(key)
                name, unit = renames[key], unit if unit in (*UNITS, *_CLOCK_UNITS) else ""
            elif not name or name.startswith("unnamed:") or name in renames.values():
                continue
            if name in columns:
                cause = f"two columns give {name}: '{columns[name].header}' and '{header}'"
                self.faults.add(self.sheet.place(self.header, index), cause, "remove or rename one of them")
            columns.setdefault(name, Column(index, header, unit))
        for header in self._reading.columns:
            if attribute_name(header) not in used:
                raise self._reading.missing_column(header, self.sheet, self.header)
        if name_header := next((each for each in NAME_HEADERS if each in columns), None):
            columns["flight"] = columns.pop(name_header)
        return columns

    def _holds_flight(self, row: Row) -> bool:
        if not self._reading.skip_faulty and (bad := self.fault_of_width(row)):
            self.faults.add(self.sheet.place(row, len(self.header.cells)), bad.cause, bad.hint)
            return False
        return row.cells != self.header.cells and not (len(row.cells) == 1 and row.cells[0].startswith("#"))

    def fault_of_width(self, row: Row) -> BadValue | None:
        if len(row.cells) <= len(self.header.cells):
            return None
        commas = self.sheet.delimiter == ","
        return BadValue(
            f"this row has {len(row.cells)} cells, but the header has {len(self.header.cells)}",
            "a cell that holds a comma needs quotes" if commas else "give every column a header",
        )

    def require(self, names: Collection[str]) -> bool:
        others = [column.header for name, column in self.columns.items() if name not in ("flight", *BUILT_IN)]
        missing = [name for name in names if name not in self.columns]
        for name in missing:
            guess = closest(name, others, cutoff=0.5)
            option = add_option(f'column "{guess or "HEADER"}" as {name}')
            # Without a guess, the option is only a pattern, and no fix.
            hint = "if it has another header, " + (option if guess else str(option))
            self.faults.add(self.sheet.place(self.header), f"this table has no {name} column", hint)
        return not missing

    def cells(self, name: str) -> list[str]:
        if name not in self._cells:
            index = self.columns[name].position
            cells = [row.cells[index] if index < len(row.cells) else "" for row in self.rows]
            blanks = self._blanks(name, cells)
            self._cells[name] = ["" if cell in blanks else cell for cell in cells] if blanks else cells
        return self._cells[name]

    def _blanks(self, name: str, cells: list[str]) -> set[str]:
        """The cells such as `n/a`, in a column that does not hold text."""
        distinct = set(cells)
        blanks = {cell for cell in distinct if means_empty(cell)}
        if not blanks or name in ("flight", "direction"):
            return set()
        if name in ("track", "route"):
            # A flight has one or the other.
            return blanks if "track" in self.columns and "route" in self.columns else set()
        if name not in BUILT_IN:
            others = distinct - blanks - {""}
            if name in self._reading.texts or not others or any(map(self._is_text, others)):
                return set()
        if failed := next((cell for cell in cells if cell in blanks and cell.startswith("#")), None):
            cause = f"{failed} is a formula's failure, and is read as an empty cell"
            self.faults.warn(
                self.place(self.rows[cells.index(failed)], name), cause, "empty means the default"
            )
        return blanks

    def _is_text(self, cell: str) -> bool:
        try:
            return not is_padded_clock(cell) and isinstance(read_datum(self.numerals.plain(cell), True), str)
        except BadValue:
            return False

    def place(self, row: Row, name: str) -> Place:
        return self.sheet.place(row, self.columns[name].position if name in self.columns else None)

    def readings(self, name: str) -> tuple[dict[str, Stated], dict[str, BadValue]]:
        """What each different cell means, or why it is faulty. A fault of the whole column is raised."""
        known, bad = self._read_cells(name)
        if whole := {cell: error for cell, error in bad.items() if _needs_option(error)}:
            self._report(name, self.cells(name), whole)
            raise already_reported()
        return known, bad

    def values(self, name: str) -> Mapping[str, Stated]:
        """What each different cell of the column means. A cell that is empty or faulty is left out."""
        known: dict[str, Stated] = {}
        with self.faults:
            known, bad = self._read_cells(name)
            self._report(name, self.cells(name), bad)
        return known

    def _read_cells(self, name: str) -> tuple[dict[str, Stated], dict[str, BadValue]]:
        distinct = [cell for cell in dict.fromkeys(self.cells(name)) if cell]
        read = self._reader(name, distinct)
        known: dict[str, Stated] = {}
        bad: dict[str, BadValue] = {}
        for cell in distinct:
            try:
                known[cell] = read(cell)
            except BadValue as error:
                bad[cell] = error
        return known, bad

    def _report(self, name: str, cells: list[str], bad: dict[str, BadValue]) -> None:
        fixes = set()
        for row, cell in zip(self.rows, cells, strict=True) if bad else ():
            # What one statement about the file would fix is said once.
            if (error := bad.get(cell)) and error.hint not in fixes:
                where = f"(row {row.number}, column '{self.columns[name].header}')"
                self.faults.add(self.place(row, name), f"{error.cause} {where}", error.hint)
                if _needs_option(error):
                    fixes.add(error.hint)

    def _reader(self, name: str, cells: list[str]) -> Callable[[str], Stated]:
        if name in ("track", "direction") or (name in self._reading.texts and name not in BUILT_IN):
            return str
        day_first = self._reading.day_first
        if day_first is None:
            day_first = day_comes_first(cells)
        if name == "date":
            return lambda cell: _iso_date(cell, day_first)
        suffix = self._time_suffix(cells) if name == "time" else self._unit_suffix(name)
        if name not in BUILT_IN and (suffix.strip() in DURATION_UNITS or any(map(_has_unit_of_time, cells))):
            self._reading.with_units.add(name)

        def read(cell: str) -> Stated:
            try:
                text = self.numerals.plain(unguarded(cell))
            except BadValue:
                if name in BUILT_IN:
                    raise
                return cell
            if suffix and number_in(text) is not None:
                text = packed_clock(text) if suffix == "Z" else text + suffix
            value = read_attribute(name, text, day_first)
            return cell if isinstance(value, str) else value

        return read

    def _unit_suffix(self, name: str) -> str:
        """What the header says that a plain number in this column is."""
        _, header, unit = self.columns[name]
        if unit in DURATION_UNITS and (name in ("time", *DURATIONS) or name not in BUILT_IN):
            return f" {unit}"
        if name not in BUILT_IN:
            return "Z" if unit in _CLOCK_UNITS else ""
        understood = {
            "time": unit in (*_UTC, *_CLOCK_UNITS) or set(re.split(r"[ ,]+", unit)) <= {*_UTC, *_CLOCK_UNITS},
            "level": unit in ("fl", "ft", "feet", "flight level", "100 ft"),
            "max_delay": unit in ("h:mm", "hh:mm", "hh:mm:ss"),
            "max_early": unit in ("h:mm", "hh:mm", "hh:mm:ss"),
        }.get(name, not re.search(r"(?:/|per) ?(?:s|sec|second|h|hr|hour)\b|\b(?:ft|feet|nm)\b", unit))
        if unit and not understood:
            hint = f'convert the column; or, to take its values as they are, add: column "{header}" as {name}'
            raise fault(self.place(self.header, name), f"Airlane cannot read {name} in '{unit}'", hint)
        return ""

    def _time_suffix(self, cells: list[str]) -> str:
        """`Z` if plain numbers are clock times, or their unit if they count from midnight."""
        if self._reading.times:
            return "Z" if self._reading.times == "clock" else " min"
        if suffix := self._unit_suffix("time"):
            return suffix
        if "hhmm" in self.columns["time"].unit or any(map(is_padded_clock, cells)):
            return "Z"
        numerals = {
            cell: re.sub(r"[.,]0+\Z", "", cell) for cell in cells if re.fullmatch(r"[0-9.,]{1,30}", cell)
        }
        if doubt := _doubt_about_minutes(list(numerals), list(numerals.values())):
            cell, other_meaning, hint = doubt
            row = self.rows[self.cells("time").index(cell)]
            raise fault(
                self.place(row, "time"), f"the time {cell} could be minutes, or {other_meaning}", hint
            )
        return ""


def _needs_option(error: BadValue) -> bool:
    return any(fix.action == "option" for fix in fixes_of(error.hint))


def _doubt_about_minutes(cells: list[str], wholes: list[str]) -> tuple[str, str, str] | None:
    """A cell of a column whose plain numbers may not be minutes, what else it may be, and the fix."""
    clocks = [cell for cell, whole in zip(cells, wholes, strict=True) if could_be_clock(whole)]
    small = [whole for whole in wholes if whole.isdigit() and int(whole) < 60]
    # One typo, such as 1175, does not make a column of clock times into minutes.
    if clocks and len(clocks) + len(small) >= 0.9 * len(cells):
        digits = wholes[cells.index(clocks[0])].zfill(4)
        hint = add_option("times as clock", "times as minutes")
        return clocks[0], f"the clock time {digits[:2]}:{digits[2:]}", hint
    retype = add_option("times as minutes") + "; or else write the times as 08:05"
    if cells and all(re.fullmatch(r"(?:[01]?[0-9]|2[0-3])[.,][0-5][0-9]", cell) for cell in cells):
        return cells[0], "a clock time with a point for the colon", retype
    serials = [cell for cell in cells if re.fullmatch(r"(?:[01]|[3-6][0-9]{4})[.,][0-9]+", cell)]
    if len(serials) >= 0.9 * len(cells) and any(len(re.split("[.,]", cell)[1]) > 2 for cell in serials):
        return serials[0], "a spreadsheet's count of days", retype
    return None


def _has_unit_of_time(cell: str) -> bool:
    return cell[0].isdigit() and cell.lstrip("0123456789., ").lower().rstrip(".") in DURATION_UNITS


def packed_clock(numeral: str) -> str:
    digits = re.sub(r"\.0+\Z", "", numeral)
    if not digits.isdigit() or len(digits) > 6:
        raise BadValue(f"{numeral} is not a clock time", "write 0805 or 08:05")
    return digits.zfill(4 if len(digits) <= 4 else 6) + "Z"


def _iso_date(cell: str, day_first: bool | None) -> str:
    try:
        found = date_in(cell[:60], day_first)
    except BadValue:
        return cell
    return date.fromordinal(found[0]).isoformat() if found and found[1].strip("0:") == "" else cell
