"""The forms in which a schedule is saved, by the ending of the file's name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from airlane.output.schedules import csv_text, json_text
from airlane.results.result import Result
from airlane_dsl.model.scenario import Scenario


def schedule_forms(scenario: Scenario | None) -> tuple[str, ...]:
    return (".csv", ".json", *[".geojson"] * bool(scenario and scenario.geometry))


def schedule_text(result: Result, path: Path, record: Mapping[str, Any] | None = None) -> str:
    """`record` is the JSON result, if that has been made already."""
    if path.suffix.lower() == ".geojson":
        from airlane.output.geojson import geojson_text

        return geojson_text(result)
    return (
        json_text(record or result.to_dict()) + "\n" if path.suffix.lower() == ".json" else csv_text(result)
    )
