"""A result as the CSV and JSON files that `verify` reads back."""

import csv
import io
import json
from collections.abc import Callable, Mapping
from typing import Any

from airlane.results.result import FlightResult, Result

_COLUMNS = (
    "flight", "track", "level", "time", "dropped", "track_change", "level_change", "delay", "early", "cost",
    "requested_track", "requested_level", "requested_time",
)  # fmt: skip
_GEOMETRY_COLUMNS = ("shift", "mach", "mach_change", "requested_mach")


def json_text(record: Mapping[str, Any]) -> str:
    """One key a line and one flight a line: easy to read and to edit, and much faster than `indent`."""

    def value_text(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {json.dumps(each)}" for each in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {value_text(record[key])}" for key in record) + "\n}"


def _optional_columns(result: Result) -> dict[str, Callable[[FlightResult], object]]:
    columns: dict[str, Callable[[FlightResult], object]] = {}
    if any(row.alternative is not None for row in result.flights):
        columns["alternative"] = lambda row: row.alternative
    if result.replan:
        columns["frozen"] = lambda row: json.dumps(row.frozen)
        columns["replanned"] = lambda row: json.dumps(row.replanned)
    # The times count from this day, and a later scenario may start on another.
    if first_day := result.scenario and result.scenario.first_day:
        columns["first_day"] = lambda _: first_day
    return columns


def csv_text(result: Result) -> str:
    from airlane_dsl.files.tables.cells import spreadsheet_safe as safe

    buffer = io.StringIO()
    writer = csv.writer(buffer)
    has_geometry = any(row.route is not None for row in result.flights)
    more = _optional_columns(result)
    writer.writerow([*_COLUMNS, *_GEOMETRY_COLUMNS * has_geometry, *more])
    for row in result.flights:
        asked = row.requested
        slot = [safe(row.track or ""), row.level, safe(row.time or ""), "true" if row.dropped else "false"]
        change = [row.track_change, row.level_change, row.delay, row.early, row.cost]
        request = [safe(asked.track or ""), asked.level, safe(asked.time)]
        path = [None if row.dropped else row.shift, row.mach, row.mach_change, asked.mach] * has_geometry
        writer.writerow(
            [safe(row.name), *slot, *change, *request, *path, *(cell(row) for cell in more.values())]
        )
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return text if text.isascii() else "\ufeff" + text
