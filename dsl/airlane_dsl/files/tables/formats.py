"""Reads a sheet from a delimited file, a workbook, JSON, a data frame or a list of dicts."""

import csv
import dataclasses
import io
import re
import sys
from collections.abc import Callable, Mapping, Sequence, Set
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from types import GeneratorType
from typing import Any, NamedTuple, Self

from airlane_dsl import limits
from airlane_dsl.files.documents import flattened, is_json, objects_as_rows, parse_json
from airlane_dsl.files.tables.sheets import (
    Reading,
    Row,
    Sheet,
    hours_text,
    is_workbook,
    split_header,
    tidy_row,
)
from airlane_dsl.files.text import decode, normalised
from airlane_dsl.messages import Place, fault

_DELIMITERS = ",;\t|"
KINDS = "a pandas or Polars data frame, a dict of columns, or a list of dicts"


def read_sheet(data: bytes, file: str, reading: Reading, is_header: Callable[[list[str]], bool]) -> Sheet:
    """`is_header` knows the header row when it sees it: that tells the delimiter, or the sheet."""
    if isinstance(data, Frame):
        return data.sheet(file, reading)
    if is_workbook(data):
        from airlane_dsl.files.tables.workbooks import read_workbook

        return read_workbook(data, file, reading, is_header)
    if reading.sheet is not None:
        raise fault(reading.place, f"{file} is not a workbook, so it has no sheets")
    text = decode(data, file, reading.encoding)
    if is_json(text):
        cells = objects_as_rows(parse_json(text, file), file)
        return Sheet(file, _numbered(file, cells, 0), "")
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    if stated := re.match(r'(?i)"?sep=([^\w"\n])"?[,;\t ]*(?=\n|\Z)', text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _likely_delimiter(text, is_header)
    # A row takes as much memory as a few cells, however short it is.
    lines = text.count("\n")
    limits.MAX_CELLS.check(max(text.count(delimiter) + lines, 3 * lines), Place(file))
    return Sheet(file, _rows(text, file, delimiter), delimiter)


def _numbered(file: str, rows: list[list[str]], first: int) -> list[Row]:
    return [row for number, cells in enumerate(rows, first) if (row := tidy_row(file, number, cells))]


def _likely_delimiter(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """The one that gives a header, and the most rows that are as wide as it; then the widest header."""
    lines = [line for line in text[:100_000].split("\n")[:200] if line.strip()][:40]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        merits = (
            (sum(len(other) == len(row) for other in rows[index:]), len(row))
            for index, row in enumerate(rows)
            if is_header([_trimmed(cell) for cell in row[: limits.MAX_COLUMNS]])
        )
        return max(merits, default=(0, 0))

    present = [each for each in _DELIMITERS if any(each in line for line in lines)] or [","]
    if len(present) == 1:
        return present[0]
    # A comma is the likeliest to be part of a cell, so it loses a tie.
    return max(present, key=lambda each: (merit(each), each != ",", text.count(each, 0, 100_000)))


def _trimmed(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] in "“„‘" and cell[-1] in "”“’" else cell


def _rows(text: str, file: str, delimiter: str) -> list[Row]:
    # A space after a closing quote is harmless, though a strict reader would refuse it.
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'(?<=[^"{re.escape(delimiter)}\n])" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    # To save memory, the lines are not copied all at once, and equal cells share one string.
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    trim = lru_cache(50_000)(str.strip if text.isascii() else _trimmed)
    rows = []
    number = 1
    try:
        for cells in reader:
            if row := tidy_row(file, number, list(map(trim, cells))):
                rows.append(row)
            number = reader.line_num + 1
    except csv.Error as error:
        place = Place(file, number, 0, text.split("\n")[number - 1])
        if "limit" in str(error):
            hint = "is a quotation mark never closed?"
            raise limits.exceeded(
                place, "a cell is too long", csv.field_size_limit(), "characters", hint
            ) from None
        hint = 'a cell in quotes ends with a quote, and a quote inside it is doubled: "say ""this"""'
        raise fault(place, "the quotation marks in this row do not match", hint) from None
    return rows


class _Column(NamedTuple):
    header: str
    #: A time delta is a clock time in the column `time` and a duration elsewhere, so it waits for its name.
    cells: list[str | timedelta]


class Frame(bytes):
    """A table from Python in the place of a file's bytes. As bytes, it is that table as CSV."""

    _columns: list[_Column]
    #: Whether pandas holds numbers beside the rows, which may be their labels or may mean nothing.
    has_stray_index: bool

    @classmethod
    def of(cls, table: object, name: str) -> Self:
        """Raises TypeError if `table` is no table. `name` is for messages."""
        named, has_stray_index = _columns_of(table, name)
        limits.MAX_CELLS.check(len(named) * max((len(values) for _, values in named), default=0), Place(name))
        columns = [_Column(_text(_cell(header)), list(map(_cell, values))) for header, values in named]
        buffer = io.StringIO()
        csv.writer(buffer).writerows(_frame_rows(columns, Reading(Place(name))))
        frame = cls(buffer.getvalue().encode())
        frame._columns, frame.has_stray_index = columns, has_stray_index
        return frame

    def sheet(self, file: str, reading: Reading) -> Sheet:
        """What a statement says of a file's encoding or sheet does not concern a frame."""
        return Sheet(file, _numbered(file, _frame_rows(self._columns, reading), 1), "", shown_delimiter=",")


def _frame_rows(columns: Sequence[_Column], reading: Reading) -> list[list[str]]:
    texts = []
    for header, cells in columns:
        is_clock = (reading.renamed(header) or split_header(header)[0]) == "time"
        texts.append([header, *(_text(cell, is_clock) for cell in cells)])
    return list(map(list, zip(*texts, strict=True)))


def _columns_of(table: Any, name: str) -> tuple[list[tuple[object, Sequence[object]]], bool]:
    # Whoever has a frame has imported its library.
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(table, pandas.DataFrame):
        return _pandas_columns(table)
    if polars and isinstance(table, polars.DataFrame | polars.LazyFrame):
        # As Python's float, 0.84 in single precision would be 0.8399999737739563.
        widened = polars.col(polars.Float32).cast(polars.String).cast(polars.Float64)
        table = table.lazy().with_columns(widened).collect().to_dict(as_series=False)
    if hasattr(table, "to_pydict"):
        table = table.to_pydict()
    elif fields := getattr(getattr(table, "dtype", None), "names", None):
        table = {field: table[field] for field in fields}
    if isinstance(table, Mapping):
        for header, column in table.items():
            if isinstance(column, str | bytes | Mapping | Set) or not hasattr(column, "__len__"):
                raise TypeError(
                    f"column {header} of {name} must be a list or an array, not {type(column).__name__}"
                )
        if len(set(map(len, table.values()))) > 1:
            raise fault(Place(name), "the columns of this table differ in length")
        return [(header, list(column)) for header, column in table.items()], False
    if isinstance(table, list | tuple | GeneratorType | csv.DictReader):
        rows = list(map(_as_mapping, table))
        if None not in rows:
            flat = [flattened(row or {}) for row in rows]
            headers = dict.fromkeys(header for row in flat for header in row)
            return [(header, [row.get(header) for row in flat]) for header in headers], False
    raise TypeError(f"{name} must be {KINDS}, not {type(table).__name__}")


def _as_mapping(row: Any) -> Mapping[Any, object] | None:
    if dataclasses.is_dataclass(row):
        return {each.name: getattr(row, each.name) for each in dataclasses.fields(row)}
    return row if isinstance(row, Mapping) else row._asdict() if hasattr(row, "_asdict") else None


def _pandas_columns(table: Any) -> tuple[list[tuple[object, Sequence[object]]], bool]:
    """The index comes first, unless it merely numbers the rows or repeats a column."""
    named = [(header, table.iloc[:, position]) for position, header in enumerate(table.columns)]
    index = table.index
    is_matrix = len(named) > 0 and all(isinstance(header, Integral) for header, _ in named)
    numbers_rows = index.names == [None] and (index.dtype.kind in "iu" or not len(index)) and not is_matrix
    if not numbers_rows:
        levels = [(level, index.get_level_values(position)) for position, level in enumerate(index.names)]
        named[:0] = [(level, values) for level, values in levels if level not in list(table.columns)]
    columns = [
        (header, [None if absent else each for each, absent in zip(values.array, values.isna(), strict=True)])
        for header, values in named
    ]
    return list(columns), numbers_rows and list(index) != list(range(len(index)))


def _cell(value: Any) -> str | timedelta:
    if isinstance(value, str):
        return normalised(value).replace("\0", "").strip()
    if (numpy := sys.modules.get("numpy")) and isinstance(value, numpy.generic):
        if value.dtype.kind in "mM":
            value = value.astype(f"{value.dtype.kind}8[us]")
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        return _cell(" ".join(value))
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    return value if isinstance(value, timedelta) else spelled(value)


def cell_text(value: object, is_clock: bool) -> str:
    """Any single value from Python, NumPy or pandas. A time delta is a duration, unless `is_clock`."""
    return _text(_cell(value), is_clock)


def spelled(value: object) -> str:
    """A single value from Python, as a scenario or a table would write it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real | Decimal):
        number = float(value)
        return "" if number != number else f"{Decimal(f'{number:.15g}'):f}"
    if isinstance(value, datetime):
        if value.utcoffset() and value.time() == time():
            # It may be a date, which is not that of UTC.
            return f"{value.date()}T00:00:00 UTC{value:%z}"
        moment = value if value.utcoffset() is None else value.astimezone(UTC)
        # Arithmetic on timestamps leaves noise far below a millisecond.
        moment += timedelta(microseconds=500)
        return f"{moment.date()}T{moment.time().isoformat('milliseconds').removesuffix('.000')}Z"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return hours_text(value)
    return normalised(str(value)).strip()


def _text(cell: str | timedelta, is_clock: bool = False) -> str:
    if isinstance(cell, str):
        return cell
    return hours_text(cell) if is_clock else duration_text(cell)


def duration_text(span: timedelta) -> str:
    seconds = Fraction(round(span.total_seconds() * 1000), 1000)
    return f"{spelled(seconds)} s" if seconds % 60 else f"{seconds // 60} min"
