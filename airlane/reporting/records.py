"""The pages of `check`, `diff` and `simulate`."""

from collections import Counter
from collections.abc import Collection
from pathlib import PurePath

from airlane.diffing.difference import Difference
from airlane.output.description import Description, conflicts_in_words
from airlane.output.records import Record
from airlane.reporting.amounts import round_step
from airlane.reporting.folders import Folder
from airlane.reporting.pages import schedule_page
from airlane.reporting.rendering import render_page
from airlane.results.result import Result
from airlane.simulation.outcome import Simulation

_MOST_BINS = 20


def record_page(record: Record) -> str:
    scenario = record.scenarios[0]
    title = scenario.title or PurePath(scenario.name).name
    if isinstance(record, Description):
        requests = Result("unknown", warnings=list(scenario.warnings), skipped=list(scenario.skipped))
        worst_first = sorted(record["conflicts"], key=lambda each: -(each["shortfall"] or 0))
        words = conflicts_in_words(worst_first)
        return schedule_page(scenario, requests, template="check.html", found=worst_first, found_words=words)
    shared = {"record": record, "title": title, "warnings": record.messages}
    if isinstance(record, Difference):
        folder = Folder([*(each.name for each in record.scenarios), record["a"]["name"], record["b"]["name"]])
        return render_page(
            "diff.html", ["schedule.css"], folder=folder, unit=record.unit, changed=record.changed(), **shared
        )
    assert isinstance(record, Simulation)
    plan = (record["losses"] or {}).get("plan")
    counts = [row["losses"] for row in record.rows if row["plan"] == plan and row["losses"] is not None]
    return render_page(
        "simulation.html", ["schedule.css"], scenario=scenario, spread=_histogram(counts), **shared
    )


def _histogram(counts: Collection[int]) -> tuple[int, dict[int, int]]:
    """The width of a bin, and how many counts fall in each, by its least."""
    if not counts:
        return 1, {}
    width = round(round_step(max((max(counts) - min(counts) + 1) / _MOST_BINS, 1)))
    found = Counter(each // width * width for each in counts)
    return width, {least: found[least] for least in range(min(found), max(found) + 1, width)}
