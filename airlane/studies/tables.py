"""The rows of a study as JSON, as CSV and as a table for the terminal."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, TypeAlias

from airlane.output.figures import GROUPED, combined
from airlane.output.summary import measure_text
from airlane.output.tables import table_content
from airlane.output.terminal import table_lines
from airlane.results.frames import Column, frame_of
from airlane_dsl.messages import Message
from airlane_dsl.wording import figure

Row: TypeAlias = dict[str, Any]

_COMPARED = {
    "Formulation": "formulation", "Solver": "solver", "Rows": "rows",
    "Columns": "columns", "Non-zeros": "nonzeros", "LP bound": "lp_bound", "Nodes": "nodes",
    "Status": "status", "Cost": "cost", "Bound": "bound",
}  # fmt: skip
_SWEPT = {"Status": "status", "Cost": "cost", "Bound": "bound", "Moved": "moved", "Dropped": "dropped"}
_WORDS = ("Scenario", "Formulation", "Solver", "Status")


class Study(list[Row]):
    """The rows of `sweep` or `compare`, each as `--json` prints it."""

    def __init__(
        self, rows: Sequence[Row], is_sweep: bool, warnings: Sequence[Message], inputs: Sequence[Path]
    ) -> None:
        super().__init__(rows)
        self.is_sweep, self.warnings, self.inputs = is_sweep, warnings, inputs
        self._has_totals = False

    def to_frame(self, library: str = "pandas") -> Any:
        """With the columns of the CSV file."""
        return frame_of({name: Column(values) for name, values in _columns(self).items()}, library)

    @property
    def totals(self) -> list[Row]:
        """Of a sweep over several scenarios, such as days: a `total` and a `mean` for each set of params."""
        by_params = defaultdict(list)
        for row in self if self.is_sweep and not self._has_totals else ():
            by_params[json.dumps(row["params"])].append(row)
        days = len({row["scenario"] for row in self})
        # A sweep that was stopped may lack some days.
        whole = (rows for rows in by_params.values() if len(rows) == days > 1)
        return [
            _together(rows, name, how) for rows in whole for name, how in (("total", sum), ("mean", fmean))
        ]

    def content(self, path: Path) -> str | bytes:
        """In the form that the name ends in."""
        is_json = path.suffix.lower() == ".json"
        return json_text(self) + "\n" if is_json else table_content(_columns(self), path, "Runs")

    def with_totals(self) -> "Study":
        whole = Study([*self, *self.totals], self.is_sweep, self.warnings, self.inputs)
        whole._has_totals = True
        return whole

    @property
    def notes(self) -> list[str]:
        has_sums = any(row["measures"] for row in self.totals)
        return ["A total adds up each measure. For a share or a maximum, read the mean."] * has_sums

    def lines(self) -> list[str]:
        return _sweep_lines(self.with_totals()) + self.notes if self.is_sweep else _comparison_lines(self)

    def __str__(self) -> str:
        return "\n".join(
            [*self.lines(), *(f"Failed: {label(row)}\n{row['error']}" for row in self if row["error"])]
        )

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


def _together(rows: Sequence[Row], name: str, reduce: Callable[[list[float]], float]) -> Row:
    """It has no cost unless every day has. Its shares are those of all flights."""
    statuses = {row["status"] for row in rows}
    status = next(
        each for each in ("error", "infeasible", "unknown", "feasible", "optimal") if each in statuses
    )
    found = combined(rows, reduce) | {"scenario": f"{name} of {len(rows)}", "status": status, "error": None}
    if found["cost"] is None:
        return found | {key: {} for key in GROUPED if key in found}
    flights = max(1, sum(row["flights"] for row in rows))
    shares = {
        key: sum(row["shares"][key] * row["flights"] for row in rows) / flights for key in rows[0]["shares"]
    }
    return found | {"shares": shares}


def json_text(rows: Sequence[Row]) -> str:
    return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in rows) + "\n]" if rows else "[]"


def spread_out(rows: Sequence[Row]) -> dict[tuple[str, str], list[Any]]:
    """The columns by their keys. `params`, `costs` and the like have one for each name, and `runs` none."""
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        if key in ("params", *GROUPED):
            for name in dict.fromkeys(name for row in rows for name in row.get(key, ())):
                columns[key, name] = [row.get(key, {}).get(name) for row in rows]
        elif key != "runs":
            columns[key, ""] = [row.get(key) for row in rows]
    return columns


def _columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """A parameter's column has its name, unless a row has that key; a cost's column is `costs.NAME`."""

    def header(key: str, name: str) -> str:
        return key if not name else name if key == "params" and name not in rows[0] else f"{key}.{name}"

    return {header(*key): values for key, values in spread_out(rows).items()} or {"scenario": []}


def _comparison_lines(rows: Sequence[Row]) -> list[str]:
    names = list(rows[0].get("params", ())) if rows else []
    cells = [
        [
            row["scenario"],
            *(typed(row["params"][name]) for name in names),
            *(_cell(row[key]) for key in _COMPARED.values()),
            "-" if row["gap"] is None else f"{row['gap']:.1%}",
            f"{row['seconds']:.2f}",
            f"{row['seconds_min']:.2f} to {row['seconds_max']:.2f}",
        ]
        for row in rows
    ]
    return _table(["Scenario", *names, *_COMPARED, "Gap", "Median s", "Spread s"], cells)


def _sweep_lines(rows: Sequence[Row]) -> list[str]:
    names = list(rows[0]["params"]) if rows else []
    shown = {title: key for title, key in _SWEPT.items() if key != "dropped" or any(row[key] for row in rows)}
    measures = list(dict.fromkeys(name for row in rows for name in row["measures"]))
    cells = [
        [
            row["scenario"],
            *(typed(row["params"][name]) for name in names),
            *(_cell(row[key]) for key in shown.values()),
            *(measure_text(row["measures"].get(name)) for name in measures),
            f"{row['seconds']:.2f}",
        ]
        for row in rows
    ]
    return _table(["Scenario", *names, *shown, *measures, "Seconds"], cells)


def method(row: Row) -> str:
    return f"{row['formulation']} on {row['solver']}"


def case_label(row: Row) -> str:
    return " ".join(
        [row["scenario"], *(f"{name}={typed(value)}" for name, value in row.get("params", {}).items())]
    )


def label(row: Row) -> str:
    """Which run a row is."""
    return f"{case_label(row)}, {method(row)}" if "runs" in row else case_label(row)


def failures(rows: Sequence[Row], label: Callable[[Row], str] = label) -> dict[str, list[str]]:
    """Each error, with the runs that met it."""
    found = defaultdict(list)
    for row in rows:
        if row.get("error"):
            found[row["error"]].append(label(row))
    return found


def contradictions(rows: Sequence[Row], optima_are_bounds: bool = False) -> Iterator[tuple[Row, Row, float]]:
    """A run with a schedule, a run of its scenario that proved a higher bound, and that bound."""

    def floor(run: Row) -> float:
        if run["status"] == "infeasible":
            return math.inf
        bound = run["cost"] if optima_are_bounds and run["status"] == "optimal" else run.get("bound")
        return -math.inf if bound is None else float(bound)

    by_scenario: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_scenario[case_label(row)] += [row | run for run in row.get("runs") or [row]]
    for runs in by_scenario.values():
        finder = min(runs, key=lambda run: math.inf if run["cost"] is None else run["cost"])
        prover, cost = max(runs, key=floor), finder["cost"]
        if cost is not None and floor(prover) > cost + 1e-6 + 1e-9 * abs(cost):
            yield finder, prover, floor(prover)


def typed(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _cell(value: str | float | None) -> str:
    if value is None:
        return "-"
    return value if isinstance(value, str) else figure(round(value, 3) or value)


def _table(header: Sequence[str], cells: Sequence[Sequence[str]]) -> list[str]:
    return table_lines(header, cells, {index for index, title in enumerate(header) if title not in _WORDS})
