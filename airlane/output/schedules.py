"""A result as the CSV and JSON files that `verify` reads back."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

from airlane.result import Result

_COLUMNS = (
    "flight", "track", "level", "time", "dropped", "track_change", "level_change", "delay", "early", "cost",
    "requested_track", "requested_level", "requested_time",
)  # fmt: skip


def json_text(record: Mapping[str, Any]) -> str:
    """One key a line and one flight a line: easy to read and to edit, and much faster than `indent`."""

    def value_text(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {json.dumps(each)}" for each in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {value_text(record[key])}" for key in record) + "\n}"


def csv_text(result: Result) -> str:
    from airlane_dsl.files.cells import spreadsheet_safe as safe

    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_COLUMNS)
    for row in result.flights:
        asked = row.requested
        slot = [safe(row.track or ""), row.level, safe(row.time or ""), "true" if row.dropped else "false"]
        change = [row.track_change, row.level_change, row.delay, row.early, row.cost]
        writer.writerow([safe(row.name), *slot, *change, safe(asked.track), asked.level, safe(asked.time)])
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return text if text.isascii() else "\ufeff" + text
