"""`flights from`: a record for each row of a table, whose columns are the attributes of flights."""

import re
from collections.abc import Callable, Collection, Iterable
from datetime import date
from functools import partial
from typing import TypeAlias

from airlane_dsl import limits
from airlane_dsl.files.tables.cells import Numerals, means_empty, unguarded
from airlane_dsl.files.tables.columns import Column, Table, read_each
from airlane_dsl.files.tables.sheets import CLOCK_UNITS, UTC_UNITS, Reading, Row, split_header
from airlane_dsl.messages import (
    ADD_LATERAL,
    Faults,
    Place,
    add_option,
    closest,
    fault,
    options_in,
)
from airlane_dsl.notation.attributes import (
    BUILT_IN,
    DURATIONS,
    REQUEST,
    Record,
    Stated,
    attribute_name,
    read_attribute,
    read_datum,
    resembled,
)
from airlane_dsl.notation.dates import clear_day, mentions_dates
from airlane_dsl.notation.times import (
    as_clock,
    could_be_clock,
    is_padded_clock,
    packed_clock,
)
from airlane_dsl.notation.values import DURATION_UNITS, UNITS, BadValue, number_in
from airlane_dsl.wording import listed

NAME_HEADERS = ("flight", "callsign", "name")
_COLUMNS = "flight, track, level, time"
_ID_WORDS = {"id", "no", "number", "nr", "flt", "acid", "ident", "callsign"}
_USUAL_TEXTS = ("route", "wake", "airline", "origin", "destination", "adep", "ades", "pbcs")
_TYPE_HEADER = re.compile("(?:ac_?|a/c_|aircraft_?|iata_?)?(?:type(?:_?code)?|aircraft|equipment)")
#: IATA's types 73H and 32S are neither hours nor seconds.
_TYPE_CODE = re.compile("[0-9]{2}[A-Z]")
_PLANS = rb'(?i)\bFPL\s?-\s?[\w/]{2,15}\s*-\s?[IVYZ][SGNMX]?\s*-|"flight_plan"\s*:'


def read_flights(
    data: bytes, file: str, reading: Reading, defaults: Collection[str], faults: Faults
) -> list[Record]:
    """For a scenario without geometry."""
    reading.refuse_plan_options(ADD_LATERAL)
    if re.search(_PLANS, data[:200_000].replace(b"\0", b"")):
        raise fault(reading.place, f"{file} holds flight plans, and those need geometry", ADD_LATERAL)
    table = flight_table(data, file, reading, faults)
    if "route" in table.columns and "track" not in (*table.columns, *defaults):
        cause = "this table has no track column, and its routes need geometry"
        hint = ADD_LATERAL + '; or, if they are tracks, add after the file name: column "route" as track'
        raise fault(table.place(table.header, "route"), cause, hint)
    return table.flights(defaults)


def flight_table(
    data: bytes,
    file: str,
    reading: Reading,
    faults: Faults,
    names: str = _COLUMNS,
    select: "Selector | None" = None,
) -> "FlightTable":
    """`select` may take rows away before they count."""
    table = FlightTable(data, file, reading, faults, names)
    limits.MAX_ATTRIBUTES.check(len(table.columns), table.sheet.place(table.header))
    if not table.rows:
        hint = "was it saved with a filter on, or is it the wrong file or sheet?"
        faults.warn(
            "no-flights",
            table.sheet.place(table.header),
            "this table has a header, but no rows of flights",
            hint,
        )
    if select:
        select(table)
    limits.MAX_FLIGHTS.check(len(table.rows), Place(file))
    return table


def header_score(cells: list[str], reading: Reading) -> int:
    """How many of the cells are headers that any table of flights has."""
    renamed = {attribute_name(header) for header in reading.columns}
    known = (*NAME_HEADERS, *REQUEST, "route", *renamed)
    return len({split_header(cell)[0] for cell in cells if cell}.intersection(known)) + sum(
        attribute_name(cell) in renamed for cell in cells
    )


class FlightTable(Table):
    def __init__(
        self, data: bytes, file: str, reading: Reading, faults: Faults, names: str = _COLUMNS
    ) -> None:
        super().__init__(data, file, reading, faults, names)
        self._cells: dict[str, list[str]] = {}
        name = self.columns.get("flight")
        numbers = (
            cell for row in self.rows for i, cell in enumerate(row.cells) if not name or i != name.position
        )
        self.numerals = Numerals(self.sheet, reading, numbers)
        self._check_formulas()
        self._note_columns()

    def _note_columns(self) -> None:
        self.reading.file = self.sheet.file
        in_order = sorted(self.columns.items(), key=lambda each: each[1].position)
        self.reading.found = {name: (each.header, each.unit) for name, each in in_order}

    def rename(self, name: str, new: str) -> bool:
        """Whether it has the column, and none of the new name."""
        if can := name in self.columns and new not in self.columns:
            self.columns[new] = self.columns.pop(name)
            self._note_columns()
        return can

    def keep(self, rows: list[Row]) -> None:
        self.rows, self._cells = rows, {}

    def _check_formulas(self) -> None:
        """The user's own data may never be read, so a placeholder there is only a warning."""
        names = {column.position: name for name, column in self.columns.items()}
        for number, index in self.sheet.uncalculated:
            if number > self.header.number and (name := names.pop(index, None)):
                message = self.sheet.uncalculated_fault(number, index)
                needed = name in ("flight", "route", "mach", "eobt", *BUILT_IN)
                report = self.faults.add if needed else partial(self.faults.warn, "failed-formula")
                report(message.place, message.cause, message.hint)

    def _check_sheet(self) -> None:
        """Plans have options of their own, and only some columns need their formulas."""

    def _score(self, cells: list[str]) -> int:
        return header_score(cells, self.reading)

    def _name_and_unit(self, header: str) -> tuple[str, str]:
        """A column that is renamed displaces the one that had its name."""
        name, unit = split_header(header)
        if renamed := self.reading.renamed(header):
            return renamed, unit if unit in (*UNITS, *CLOCK_UNITS) else ""
        return "" if name in self.reading.columns.values() else name, unit

    def _columns(self, headers: list[str]) -> dict[str, Column]:
        columns = super()._columns(headers)
        if name_header := next((each for each in NAME_HEADERS if each in columns), None):
            columns["flight"] = columns.pop(name_header)
        return columns

    def _holds_data(self, row: Row) -> bool:
        return row.cells != self.header.cells and super()._holds_data(row)

    def require(self, names: Collection[str], hint: str = "", or_else: str = "") -> None:
        """`or_else` is a column that would do in place of `track`."""
        with self.faults.all_or_nothing():
            for name in [name for name in names if name not in self.columns]:
                wanted = [*filter(None, [or_else]), name] if name == "track" else [name]
                guesses = (f'column "{x}" as {each}' for each in wanted if (x := self._likely_header(each)))
                guess = next(guesses, None)
                option = add_option(guess or f'column "HEADER" as {wanted[0]}')
                # Without a guess, the option is only a pattern, and no fix.
                rename = "if it has another header, " + (option if guess else str(option))
                cause = f"this table has no {listed(wanted, 'or')} column"
                self.faults.add(self.sheet.place(self.header), cause, hint or rename)

    def _likely_header(self, name: str) -> str | None:
        others = {key: each.header for key, each in self.columns.items() if key not in ("flight", *BUILT_IN)}
        alike = (key for key in others if name in resembled(key, ["flight", "route", *BUILT_IN]))
        if name == "flight":
            alike = (key for key in others if self._could_name_flights(key))
        key = closest(name, others, cutoff=0.75) or next(alike, None)
        return others[key] if key else None

    def _is_id(self, name: str) -> bool:
        is_like = not _ID_WORDS.isdisjoint(name.split("_")) or closest(name, NAME_HEADERS, 0.75) is not None
        return is_like and name not in BUILT_IN and not mentions_dates(name) and self._differ(name)

    def _could_name_flights(self, name: str) -> bool:
        is_usual = name in _USUAL_TEXTS or _TYPE_HEADER.fullmatch(name)
        is_text = not is_usual and all(cell[:1].isalpha() for cell in super().cells(name))
        return self._is_id(name) or (is_text and self._differ(name))

    def _differ(self, name: str) -> bool:
        return len(set(super().cells(name))) == len(self.rows)

    def _number_flights(self) -> None:
        """By a first column that has no header, or else by their rows, unless some column may name them."""
        if "flight" in self.columns:
            return
        firsts = [row.cells[0] for row in self.rows]
        has_index = re.fullmatch(r"(?i)(?:unnamed: ?0)?", self.header.cells[0]) and all(firsts)
        if has_index and len(set(firsts)) == len(firsts) and not any(map(self._is_id, self.columns)):
            self.columns["flight"] = Column(0, self.header.cells[0], "")
            self._note_columns()
        elif not self._likely_header("flight"):
            self._cells["flight"] = [str(number) for number in range(1, len(self.rows) + 1)]

    def flights(self, defaults: Collection[str], or_else: str = "") -> list[Record]:
        self._number_flights()
        names = ["flight"] * ("flight" not in self._cells)
        self.require([*names, *(name for name in REQUEST if name not in defaults)], or_else=or_else)
        return self.records(name for name in self.columns if name not in ("flight", "name"))

    def records(self, names: Iterable[str]) -> list[Record]:
        """One for each row, with the values of these columns."""
        records = [
            Record(unguarded(name), self.sheet.place(row), {}, set(), partial(self.place, row))
            for name, row in zip(self.cells("flight"), self.rows, strict=True)
        ]
        for name in names:
            values: dict[str, Stated] = {}
            with self.faults:
                values, bad = self._read(name)
                self._report(name, bad)
            for record, cell in zip(records, self.cells(name), strict=True):
                if cell in values:
                    record.values[name] = values[cell]
                elif cell:
                    record.faulty.add(name)
        return records

    def cells(self, name: str) -> list[str]:
        if name not in self._cells:
            cells = super().cells(name)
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
            if name in self.reading.texts or not others or any(map(self._is_text, others)):
                return set()
        if failed := next((cell for cell in cells if cell in blanks and cell.startswith("#")), None):
            cause = f"{failed} is a formula's failure, and is read as an empty cell"
            self.faults.warn(
                "failed-formula",
                self.place(self.rows[cells.index(failed)], name),
                cause,
                "empty means the default",
            )
        return blanks

    def _is_text(self, cell: str) -> bool:
        try:
            return not is_padded_clock(cell) and isinstance(read_datum(self.numerals.plain(cell), True), str)
        except BadValue:
            return False

    def readings(self, name: str) -> tuple[dict[str, Stated], dict[str, BadValue]]:
        """What each different cell means, or why it is faulty. A fault of the whole column is raised."""
        known, bad = self._read(name)
        with self.faults.all_or_nothing():
            self._report(name, {cell: error for cell, error in bad.items() if options_in(error.hint)})
        return known, bad

    def _read(self, name: str) -> tuple[dict[str, Stated], dict[str, BadValue]]:
        distinct = [cell for cell in dict.fromkeys(self.cells(name)) if cell]
        return read_each(distinct, self._reader(name, distinct))

    def _reader(self, name: str, cells: list[str]) -> Callable[[str], Stated]:
        if name in ("track", "direction") or (name in self.reading.texts and name not in BUILT_IN):
            return str
        if _TYPE_HEADER.fullmatch(name) and any(map(_TYPE_CODE.fullmatch, cells)):
            return str
        day_first = self.reading.day_comes_first(cells)
        if name == "date":
            return lambda cell: _iso_date(cell, day_first)
        suffix = self._time_suffix(cells) if name == "time" else self._unit_suffix(name)
        if name not in BUILT_IN and (suffix.strip() in DURATION_UNITS or any(map(_has_unit_of_time, cells))):
            self.reading.with_units.add(name)
        if (unit := self.columns[name].unit) and not suffix and any(cell[-1].isdigit() for cell in cells):
            self.reading.idle_units[name] = unit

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
            return "Z" if unit in CLOCK_UNITS else ""
        understood = {
            "time": unit in (*UTC_UNITS, *CLOCK_UNITS)
            or set(re.split(r"[ ,]+", unit)) <= {*UTC_UNITS, *CLOCK_UNITS},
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
        if self.reading.times:
            return "Z" if self.reading.times == "clock" else " min"
        if suffix := self._unit_suffix("time"):
            return suffix
        if "hhmm" in self.columns["time"].unit or any(map(is_padded_clock, cells)):
            return "Z"
        numerals = {
            cell: re.sub(r"[.,]0+\Z", "", cell) for cell in cells if re.fullmatch(r"[0-9.,]{1,30}", cell)
        }
        if doubt := _doubt_about_minutes(list(numerals), list(numerals.values())):
            cell, other_meaning, hint, is_likely = doubt
            place = self.place(self.rows[self.cells("time").index(cell)], "time")
            if is_likely:
                raise fault(place, f"the time {cell} could be minutes, or {other_meaning}", hint)
            cause = f"the time {cell} is read as minutes, but could be {other_meaning}"
            self.faults.warn("digits-as-minutes", place, cause, hint)
        return ""


Selector: TypeAlias = Callable[[FlightTable], None]


def _doubt_about_minutes(cells: list[str], wholes: list[str]) -> tuple[str, str, str, bool] | None:
    """A cell of a column whose plain numbers may not be minutes, what else it may be, the fix, and
    whether that other meaning is likely.
    """
    clocks = [cell for cell, whole in zip(cells, wholes, strict=True) if could_be_clock(whole)]
    small = [whole for whole in wholes if whole.isdigit() and int(whole) < 60]
    # One typo, such as 1175, does not make a column of clock times into minutes.
    if clocks and len(clocks) + len(small) >= 0.9 * len(cells):
        hint = add_option("times as clock", "times as minutes")
        return clocks[0], f"the clock time {as_clock(wholes[cells.index(clocks[0])])}", hint, True
    retype = add_option("times as minutes") + "; or else write the times as 08:05"
    # A spreadsheet saves 13.10 as 13.1, and 13.00 as 13. Quarters and halves are usual in minutes too.
    points = [re.fullmatch(r"(?:[01]?[0-9]|2[0-3])(?:[.,]([0-5][0-9]?))?", cell) for cell in cells]
    if cells and all(points):
        decimals = [each[1] or "" for each in points if each]
        odd = [each for each in decimals if each not in ("", "0", "00", "5", "50", "25")]
        if (is_whole := all(len(each) == 2 for each in decimals)) or odd:
            cell = cells[0 if is_whole else decimals.index(max(odd, key=len))]
            return (
                cell,
                "a clock time with a point for the colon",
                retype,
                is_whole or len(max(odd, key=len)) > 1,
            )
    serials = [cell for cell in cells if re.fullmatch(r"(?:[01]|[3-6][0-9]{4})[.,][0-9]+", cell)]
    if len(serials) >= 0.9 * len(cells) and any(len(re.split("[.,]", cell)[1]) > 2 for cell in serials):
        return serials[0], "a spreadsheet's count of days", retype, True
    return None


def _has_unit_of_time(cell: str) -> bool:
    return cell[0].isdigit() and cell.lstrip("0123456789., ").lower().rstrip(".") in DURATION_UNITS


def _iso_date(cell: str, day_first: bool | None) -> str:
    day = None if cell.isdigit() and len(cell) < 8 else clear_day(cell, day_first)
    return cell if day is None else date.fromordinal(day).isoformat()
