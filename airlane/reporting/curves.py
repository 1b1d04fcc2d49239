"""The trade-off curves of a sweep: its costs against a param that is a number."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from airlane.reporting.amounts import round_step
from airlane.studies.cases import amount_of
from airlane.studies.tables import Row, spread_out, typed
from airlane_dsl.wording import figure

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 1120, 260, 90, 270, 14, 40
#: More lines than this cannot be told apart, and more labels on the axis would touch.
_MOST_LINES, _MOST_LABELS = 8, 13


class Point(NamedTuple):
    row: int
    x: float
    y: float
    proven: bool


class Line(NamedTuple):
    label: str
    #: As SVG has it. A run with no schedule leaves a gap.
    path: str
    points: list[Point]


class Curve(NamedTuple):
    title: str
    param: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    lines: list[Line]


def curves_of(rows: Sequence[Row]) -> list[Curve]:
    """The total, and each cost and measure that varies, against the number that takes the most values."""
    axes = {name: _positions(rows, name) for name in (rows[0]["params"] if rows else ())}
    param = max(axes, key=lambda name: len(set(axes[name])), default="")
    if len(set(axes.get(param, ()))) < 2:
        return []
    series, several = defaultdict(list), len({row["scenario"] for row in rows}) > 1
    for index in sorted(range(len(rows)), key=axes[param].__getitem__):
        row = rows[index]
        others = [f"{name} = {typed(value)}" for name, value in row["params"].items() if name != param]
        series[", ".join([row["scenario"]] * several + others)].append(index)
    parts, measures = _varying(rows, "costs", "Cost of"), _varying(rows, "measures", "Measure")
    charts = {"Cost": [row["cost"] for row in rows]} | (parts if len(parts) > 1 else {}) | measures
    if len(series) > _MOST_LINES or set(charts["Cost"]) == {None}:
        return []
    return [_curve(title, param, rows, axes[param], values, series) for title, values in charts.items()]


def _varying(rows: Sequence[Row], group: str, title: str) -> dict[str, list[float | None]]:
    """The numbers of a group that are not the same in all rows."""
    columns = {f"{title} {name}": values for (key, name), values in spread_out(rows).items() if key == group}
    return {
        name: values
        for name, values in columns.items()
        if len(known := set(values) - {None}) > 1 and all(type(each) in (int, float) for each in known)
    }


def _positions(rows: Sequence[Row], name: str) -> list[float]:
    """None unless all its values are numbers in one unit."""
    amounts = [amount for row in rows if (amount := amount_of(typed(row["params"][name])))]
    is_axis = len(amounts) == len(rows) and len({each.form for each in amounts}) == 1
    return [float(each.number) for each in amounts] if is_axis else []


def _curve(
    title: str,
    param: str,
    rows: Sequence[Row],
    positions: list[float],
    values: list[float | None],
    series: dict[str, list[int]],
) -> Curve:
    known = [value for value in values if value is not None]
    step = round_step((max(known) - min(known) or 1) / 4)
    lowest = math.floor(min(known) / step)
    highest = max(math.ceil(max(known) / step), lowest + 1)
    start, span = min(positions), max(positions) - min(positions)

    def x(position: float) -> float:
        return round(LEFT + 12 + (position - start) / span * (WIDTH - LEFT - RIGHT - 24), 1)

    def y(value: float) -> float:
        return round(
            HEIGHT - BOTTOM - (value / step - lowest) / (highest - lowest) * (HEIGHT - TOP - BOTTOM), 1
        )

    lines = []
    for label, indices in series.items():
        path, points, pen = "", [], "M"
        for index in indices:
            if (value := values[index]) is not None:
                points.append(Point(index, x(positions[index]), y(value), rows[index]["status"] == "optimal"))
                path += f"{pen}{points[-1].x} {points[-1].y}"
            pen = "M" if value is None else "L"
        lines.append(Line(label, path, points))
    x_ticks: list[tuple[float, str]] = []
    for position, label in sorted(
        {at: typed(row["params"][param]) for at, row in zip(positions, rows, strict=True)}.items()
    ):
        if not x_ticks or x(position) - x_ticks[-1][0] >= (WIDTH - LEFT - RIGHT) / _MOST_LABELS:
            x_ticks.append((x(position), label))
    y_ticks = [(y(at * step), figure(at * step)) for at in range(lowest, highest + 1)]
    return Curve(title, param, x_ticks, y_ticks, lines)
