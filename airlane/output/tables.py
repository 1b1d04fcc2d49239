"""Columns as a CSV file or a workbook. In both, the user's text stays text."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from airlane_dsl.messages import Place, fault

Columns: TypeAlias = Mapping[str, Sequence[Any]]
TABLE_FORMS = (".csv", ".xlsx")
_EXCEL_ROWS = 1_048_576
#: What XML cannot hold.
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def columns_of(rows: Sequence[Mapping[str, Any]], names: Sequence[str] = ()) -> Columns:
    """`names` come first, also if no row has them."""
    keys = dict.fromkeys([*names, *(key for row in rows for key in row)])
    return {key: [row.get(key) for row in rows] for key in keys}


def table_content(columns: Columns, path: Path, title: str) -> str | bytes:
    """In the form that the name ends in. `title` is that of a workbook's sheet."""
    return _workbook(columns, path, title) if path.suffix.lower() == ".xlsx" else columns_as_csv(columns)


def columns_as_csv(columns: Columns) -> str:
    from airlane_dsl.files.tables.cells import spreadsheet_safe as safe

    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [
            json.dumps(cell) if isinstance(cell, bool) else safe(cell) if isinstance(cell, str) else cell
            for cell in row
        ]
        for row in (columns, *zip(*columns.values(), strict=True))
    )
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return text if text.isascii() else "\ufeff" + text


def _workbook(columns: Columns, path: Path, title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    from airlane_dsl.files.tables.cells import spreadsheet_safe

    if (count := max(map(len, columns.values()), default=0)) >= _EXCEL_ROWS:
        raise fault(Place(str(path)), f"a sheet cannot hold {count:,} rows", "write a .csv file")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for number, (name, cells) in enumerate(columns.items(), 1):
        widest = max(len(str(each)) if isinstance(each, str) else 9 for each in (name, *cells[:200]))
        sheet.column_dimensions[get_column_letter(number)].width = min(widest, 40) + 3

    def cell(value: object, font: Font | None = None) -> object:
        if not isinstance(value, str):
            return value
        # Reading takes one apostrophe off what looks guarded.
        value = spreadsheet_safe(value) if value.startswith("'") else value
        made = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", value))
        # Else `=1+1` would be a formula, and `#N/A` an error.
        made.data_type, made.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
        if font:
            made.font = font
        return made

    sheet.append([cell(name, Font(bold=True)) for name in columns])
    for row in zip(*columns.values(), strict=True):
        sheet.append(list(map(cell, row)))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
