"""The page of a comparison or a sweep: a plot and a table of its JSON rows."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from airlane.output.summary import gap_note
from airlane.reporting import curves
from airlane.reporting.amounts import round_step
from airlane.reporting.folders import Folder
from airlane.reporting.rendering import render_page
from airlane.studies.tables import Row, Study, case_label, contradictions, failures, label, method, spread_out
from airlane_dsl.wording import figure

MARGIN, PITCH = 24, 28
_PROVEN = ("optimal", "infeasible")
_HEADINGS = {
    "lp_bound": "LP bound",
    "nonzeros": "Non-zeros",
    "seconds_min": "Fastest",
    "seconds_max": "Slowest",
}
_TOTALLED = ("scenario", "params", "status", "cost", "flights", "moved", "dropped", "measures", "shares")
#: A logarithmic axis has no zero.
_SHORTEST = 0.001


class Table(NamedTuple):
    #: Each column's name, and whether it holds numbers.
    columns: list[tuple[str, bool]]
    cells: list[list[str]]


class Dot(NamedTuple):
    #: Its position among the rows, which ties it to its row of the table.
    row: int
    label: str
    y: float
    #: In percent of the width, which is the screen's. None for a run with nothing to plot.
    x: float | None
    low: float
    high: float
    proven: bool
    note: str


class Group(NamedTuple):
    name: str
    top: float
    height: float
    dots: list[Dot]


@dataclass(frozen=True)
class Plot:
    title: str
    #: What the line through a dot means.
    spread: str
    height: float
    ticks: list[tuple[float, str]]
    groups: list[Group]


class _Reading(NamedTuple):
    label: str
    #: The least, the typical and the greatest value.
    values: tuple[float, float, float] | None
    note: str


def study_page(study: Study) -> str:
    return render_page(
        "study.html",
        ["schedule.css"],
        title="Sweep" if study.is_sweep else "Formulations and solvers compared",
        rows=study,
        table=_table(study),
        totals=_table([{key: row[key] for key in _TOTALLED if key in row} for row in study.totals]),
        plot=(_cost_plot if study.is_sweep else _time_plot)(study),
        curves=curves.curves_of(study) if study.is_sweep else [],
        frame=curves,
        alarms=[] if study.is_sweep else _disagreements(study),
        warnings=study.warnings,
        failures=failures(
            study,
            lambda row: (
                f"{row['scenario']}, {_settings(row) or method(row)}" if study.is_sweep else label(row)
            ),
        ),
        chart={"MARGIN": MARGIN},
        folder=Folder(row["scenario"] for row in study),
    )


def _table(rows: Sequence[Row]) -> Table:
    """Without the errors, which are too long for a cell: the page lists them apart."""
    shown = {key: each for key, each in spread_out(rows).items() if key[0] != "error" and set(each) != {None}}
    columns = [(_heading(*key), not any(isinstance(each, str) for each in shown[key])) for key in shown]
    for key in (key for key in shown if key[0] == "shares"):
        shown[key] = [each if each is None else round(100 * each, 1) for each in shown[key]]
    for key in (key for key in shown if key[0] == "measures"):
        shown[key] = [(round(each, 3) or each) if isinstance(each, float) else each for each in shown[key]]
    return Table(columns, [list(map(_text, row)) for row in zip(*shown.values(), strict=True)])


def _disagreements(rows: Sequence[Row]) -> list[str]:
    """Each scenario for which one run has a schedule that another proves impossible."""
    found = []
    for finder, prover, floor in contradictions(rows):
        claim = f"a bound of {figure(floor)}" if floor < math.inf else "that there is none"
        schedule = f"{method(finder)} has a schedule of cost {figure(finder['cost'])}"
        found.append(f"{case_label(finder)}: {schedule}, but {method(prover)} proves {claim}")
    return found


def _time_plot(rows: Sequence[Row]) -> Plot:
    def reading(row: Row) -> _Reading:
        if row["seconds"] is None or row["status"] == "error":
            return _Reading(method(row), None, row["status"])
        low, middle, high = (
            max(row.get(key) or row["seconds"], _SHORTEST)
            for key in ("seconds_min", "seconds", "seconds_max")
        )
        note = f"{middle:.3g} s" if middle < 1000 else f"{middle:.0f} s"
        return _Reading(method(row), (low, middle, high), note + _caveat(row))

    readings = [reading(row) for row in rows]
    powers = [math.log10(value) for each in readings for value in each.values or ()] or [0]
    first = math.floor(min(powers))
    last = max(math.ceil(max(powers)), first + 1)
    ticks = {
        size * 10.0**power: f"{size * 10.0**power:g} s" for power in range(first, last) for size in (1, 3)
    }
    ticks[10.0**last] = f"{10.0**last:g} s"
    title = "Median time, on a logarithmic scale"
    return _plot(title, "Fastest to slowest run", rows, readings, ticks, math.log10)


def _cost_plot(rows: Sequence[Row]) -> Plot:
    def reading(row: Row) -> _Reading:
        settings = _settings(row)
        cost, bound = row["cost"], row.get("bound")
        if cost is None:
            return _Reading(settings, None, row["status"])
        return _Reading(settings, (cost if bound is None else bound, cost, cost), figure(cost) + _caveat(row))

    readings = [reading(row) for row in rows]
    values = [0.0, *(value for each in readings for value in each.values or ())]
    step = round_step((max(values) - min(values) or 1) / 8)
    first = math.floor(min(values) / step)
    steps = range(first, max(math.ceil(max(values) / step), first + 1) + 1)
    ticks = {at * step: figure(at * step) for at in steps}
    return _plot("Cost", "Down to the bound", rows, readings, ticks, float)


def _plot(
    title: str,
    spread: str,
    rows: Sequence[Row],
    readings: Sequence[_Reading],
    ticks: Mapping[float, str],
    scale: Callable[[float], float],
) -> Plot:
    start, end = scale(min(ticks)), scale(max(ticks))

    def x(value: float) -> float:
        return round(100 * (scale(value) - start) / (end - start), 2)

    by_scenario: dict[str, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        by_scenario[case_label(row) if "runs" in row else row["scenario"]].append(index)
    groups, top = [], float(MARGIN)
    for scenario, indices in by_scenario.items():
        dots = []
        for position, index in enumerate(indices):
            name, values, note = readings[index]
            low, middle, high = map(x, values) if values else (0, None, 0)
            y = top + PITCH * (position + 1.5)
            dots.append(Dot(index, name, y, middle, low, high, rows[index]["status"] in _PROVEN, note))
        groups.append(Group(scenario, top, PITCH * (len(dots) + 1) + 4, dots))
        top += groups[-1].height
    return Plot(title, spread, top + MARGIN, [(x(value), text) for value, text in ticks.items()], groups)


def _settings(row: Row) -> str:
    return ", ".join(f"{name} = {_text(value)}" for name, value in (row.get("params") or {}).items())


def _caveat(row: Row) -> str:
    if row["status"] == "feasible":
        return ", not proven" + ("" if row.get("bound") is None else gap_note(row["cost"], row["bound"]))
    return "" if row["status"] == "optimal" else f", {row['status']}"


def _heading(key: str, part: str) -> str:
    if key in ("params", "measures"):
        return part
    if key == "shares":
        return f"Kept {part}, %"
    words = f"{part} {key.removesuffix('s')}" if part else key.replace("_", " ")
    return _HEADINGS.get(key, words.capitalize())


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return figure(value) if math.isfinite(value) else ""
    return "" if value is None else str(value)
