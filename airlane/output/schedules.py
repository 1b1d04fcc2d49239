"""A result as a file: the CSV, Excel and JSON that `verify` reads back, or GeoJSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from airlane.output.tables import TABLE_FORMS, Columns, table_content
from airlane.results.result import FUEL_KEYS, PATH_KEYS, Result
from airlane_dsl.files.text import escaped
from airlane_dsl.model.scenario import Scenario

#: Those that the result has, in the order that programs know.
_CSV_COLUMNS = (
    "flight", "track", "level", "time", "dropped", "track_change", "level_change", "delay", "early", "cost",
    "requested_track", "requested_level", "requested_time", "shift", "mach", "mach_change", "requested_mach",
    "alternative", "frozen", "replanned", "first_day", "flown_path", "datetime", "requested_datetime",
    *PATH_KEYS, *FUEL_KEYS, "refiled",
)  # fmt: skip


def schedule_forms(scenario: Scenario | None) -> tuple[str, ...]:
    return (".csv", ".json", *[".geojson"] * bool(scenario and scenario.geometry), ".xlsx")


def schedule_content(result: Result, path: Path, record: Mapping[str, Any] | None = None) -> str | bytes:
    """In the form that the name ends in. `record` is the JSON result, if that has been made already."""
    if path.suffix.lower() in TABLE_FORMS:
        return table_content(saved_columns(result), path, "Schedule")
    if path.suffix.lower() == ".geojson":
        from airlane.output.geojson import feature_collection

        record = feature_collection(result)
    return json_text(record or result.to_dict()) + "\n"


def json_text(record: Mapping[str, Any]) -> str:
    """One key a line and one flight a line: easy to read and to edit, and much faster than `indent`."""

    def value_text(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {json.dumps(each)}" for each in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {value_text(record[key])}" for key in record) + "\n}"


def saved_columns(result: Result) -> Columns:
    from airlane.results.columns import schedule_columns

    columns = {name: each.values for name, each in schedule_columns(result.scenario, result.flights).items()}
    for name in columns.keys() & {"flight", "track", "requested_track", "flown_path"}:
        columns[name] = [cell and escaped(cell) for cell in columns[name]]
    if "shift" in columns:
        columns["shift"] = [None if row.dropped else row.shift for row in result.flights]
    # The times count from this day, and a later scenario may start on another.
    if first_day := result.scenario and result.scenario.first_day:
        columns["first_day"] = [first_day.isoformat()] * len(result.flights)
        columns["datetime"] = [row.datetime for row in result.flights]
        columns["requested_datetime"] = [row.requested.datetime for row in result.flights]
    return {name: columns[name] for name in _CSV_COLUMNS if name in columns}
