"""Excel workbooks, as rows of the text that their cells would have in a clean CSV file."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from airlane_dsl import limits
from airlane_dsl.files.tables.sheets import ROWS_ABOVE_HEADER, Reading, Row, Sheet, hours_text, tidy_row
from airlane_dsl.files.text import normalised
from airlane_dsl.messages import Place, ScenarioError, add_option, did_you_mean, fault
from airlane_dsl.wording import listed

_EXCEL_ROWS = 1_048_576
_TAG = rb"(?:\w{1,9}:)?"
_FORMULA_WITHOUT_RESULT = re.compile(
    rb"<%bc ([^<>]{0,200})>\s*<%bf\b[^<>]{0,200}(?:/>|>[^<]*</%bf>)"
    rb"\s*(?:<%bv ?/>|<%bv>(0(?:\.0)?)?</%bv>)?\s*</%bc>" % ((_TAG,) * 7)
)
#: A program that cannot calculate saves 0 for each formula, and asks the next one to calculate them all.
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calc(?:Completed|OnSave)="(?:0|false)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')


def read_workbook(data: bytes, file: str, reading: Reading, is_header: Callable[[list[str]], bool]) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which is data.
            warnings.simplefilter("ignore")
            _check_archive(archive, file)
            import openpyxl

            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            worksheet = _chosen(book.worksheets, file, reading, is_header)
            label = f"{file}[{worksheet.title}]"
            xml = archive.read(worksheet._worksheet_path)
            books = [name for name in archive.namelist() if name.endswith("workbook.xml")][:1]
            calculated = not any(_NOT_CALCULATED.search(archive.read(name)) for name in books)
            placeholders = _check_formulas(xml, label, calculated)
            rows = _rows(worksheet, label, _EXCEL_ROWS + 1)
            _fill_merged(rows, xml, label)
            return Sheet(label, rows, "", placeholders)
    except ScenarioError:
        raise
    except Exception:
        # A damaged workbook makes the zip and XML readers fail in more ways than they document.
        hint = "save it again from the spreadsheet program, as .xlsx or as CSV"
        raise fault(Place(file), "this file is damaged, or is not an Excel workbook", hint) from None


def _check_archive(archive: zipfile.ZipFile, file: str) -> None:
    members = archive.infolist()
    if sum(member.file_size for member in members) > limits.MAX_WORKBOOK_BYTES:
        what = "this workbook is too large unpacked"
        raise limits.exceeded(Place(file), what, limits.MAX_WORKBOOK_BYTES, "bytes", "save the sheet as CSV")
    for member in members:
        # Only these two methods are unpacked in bounded pieces, and Excel writes no other.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        with archive.open(member) as part:
            content = part.read(member.file_size)
        # A few nested XML entities can stand for gigabytes.
        if b"<!ENTITY" in content.replace(b"\0", b"") and not member.filename.startswith("xl/media/"):
            raise zipfile.BadZipFile


def _chosen(
    worksheets: list[Any], file: str, reading: Reading, is_header: Callable[[list[str]], bool]
) -> Any:
    titles = [worksheet.title for worksheet in worksheets]
    if (wanted := reading.sheet) is not None:
        for worksheet in worksheets:
            if normalised(worksheet.title).strip().casefold() == wanted.strip().casefold():
                return worksheet
        if wanted in map(str, range(1, len(worksheets) + 1)):
            return worksheets[int(wanted) - 1]
        hint = did_you_mean(wanted, titles, f"it has {listed(titles)}")
        raise fault(reading.place, f"{file} has no sheet called {wanted}", hint)
    visible = [worksheet for worksheet in worksheets if worksheet.sheet_state == "visible"]
    if len(visible) == 1:
        return visible[0]
    fitting = [
        each for each in visible if any(is_header(row.cells) for row in _rows(each, file, ROWS_ABOVE_HEADER))
    ]
    if len(fitting) > 1:
        cause = f"{file} has several sheets that could be meant: {listed(each.title for each in fitting)}"
        raise fault(reading.place, cause, add_option(f'sheet "{fitting[0].title}"'))
    return (fitting or visible)[0]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _check_formulas(xml: bytes, label: str, calculated: bool) -> list[tuple[int, int]]:
    """A formula with no result would silently mean the default. Returns those with only a placeholder."""
    placeholders = []
    for match in _FORMULA_WITHOUT_RESULT.finditer(xml):
        if not (cell := re.search(rb'\br="([A-Z]{1,3})([0-9]{1,7})"', match[1])):
            continue
        if match[2] or b't="str"' in match[1]:
            if not calculated:
                placeholders.append((int(cell[2]), _column_number(cell[1]) - 1))
        else:
            cause = f"the formula in cell {(cell[1] + cell[2]).decode()} has no saved result"
            hint = "open the workbook in a spreadsheet program and save it again"
            raise fault(Place(label, int(cell[2]), _column_number(cell[1])), cause, hint)
    return placeholders


def _rows(worksheet: Any, label: str, last: int) -> list[Row]:
    # The size that a sheet declares may be wrong either way.
    worksheet.reset_dimensions()
    # Serial number 0, in the 1904 date system and in the usual one.
    day_zero = datetime(1904, 1, 1) if worksheet.parent.epoch.year == 1904 else datetime(1899, 12, 31)
    rows = []
    count = 0
    for number, cells in zip(range(1, last + 1), worksheet.iter_rows(), strict=False):
        if (count := count + len(cells)) > limits.MAX_CELLS:
            raise limits.MAX_CELLS.exceeded(Place(label))
        if cells and (row := tidy_row(label, number, [_text(cell, day_zero) for cell in cells])):
            rows.append(row)
        if number > _EXCEL_ROWS:
            raise limits.exceeded(Place(label), "this sheet is too long", _EXCEL_ROWS, "rows")
    return rows


def _fill_merged(rows: list[Row], xml: bytes, label: str) -> None:
    """A cell that is merged down several rows holds for each of them."""
    numbers = [row.number for row in rows]
    count = 0
    for letters, top, bottom in _MERGED.findall(xml):
        index = _column_number(letters) - 1
        covered = rows[bisect_left(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        if covered and covered[0].number == int(top) and index < len(covered[0].cells):
            for row in covered[1:]:
                count += 1 + max(0, index - len(row.cells))
                row.cells.extend([""] * (index + 1 - len(row.cells)))
                row.cells[index] = covered[0].cells[index]
                if count > limits.MAX_CELLS:
                    raise limits.MAX_CELLS.exceeded(Place(label))


def _text(cell: Any, day_zero: datetime) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return normalised(value).strip()
    if isinstance(value, datetime):
        # Excel keeps a time past 24:00 as a date just after the start of its calendar.
        if abs(value - day_zero) < timedelta(days=60):
            return hours_text(value - day_zero)
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        shows_time = value.time() != time() or "h" in cell.number_format.lower()
        return value.isoformat() if shows_time else value.date().isoformat()
    if isinstance(value, time):
        return hours_text(datetime.combine(datetime.min, value) - datetime.min)
    if isinstance(value, timedelta):
        return hours_text(value)
    if isinstance(value, float):
        return f"{Decimal(f'{value:.15g}'):f}"
    # The format 0000 shows 805 as 0805.
    return str(value).zfill(4) if type(value) is int and cell.number_format == "0000" else str(value)
