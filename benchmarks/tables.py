"""The results as Markdown."""

import math
import os
import platform
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.measuring import Run
from benchmarks.suites import Figure


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    packages = ", ".join(f"{name} {version(name)}" for name in ("pyscipopt", "highspy", "numpy"))
    machine = (
        f"{model[1] if model else platform.machine()}, {cores} cores, {memory:.0f} GB, {platform.system()}"
    )
    return f"{machine}; Python {platform.python_version()}, {packages}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return ["", *lines] if len(lines) > 2 else []


def _brief(value: float | None) -> str:
    if value is None:
        return ""
    if math.isinf(value):
        return "not reached"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def figure_table(figures: Sequence[Figure]) -> list[str]:
    groups: dict[str, list[Figure]] = defaultdict(list)
    for figure in figures:
        groups[figure.what].append(figure)
    rows = []
    for what, group in groups.items():
        sign = "≥" if group[0].at_least else "≤"
        given, generated = ([each for each in group if each.case.given == side] for side in (True, False))
        met = f"{sum(each.met for each in group)} of {len(group)}"
        rows.append([what, f"{sign} {_brief(group[0].target)}", _spread(given), _spread(generated), met])
    return _table(["Figure", "Target", "Given: median (worst)", "Generated: median (worst)", "Met"], rows)


def _spread(figures: Sequence[Figure]) -> str:
    values = [each.value for each in figures]
    if len(values) < 2:
        return "".join(map(_brief, values))
    return (
        f"{_brief(statistics.median(values))} ({_brief(min(values) if figures[0].at_least else max(values))})"
    )


def seed_table(runs: Sequence[Run]) -> list[str]:
    """The seeds of a generated case together. A run that ends unproven counts with the time that it took."""
    groups: dict[tuple[str, str, float], list[Run]] = defaultdict(list)
    for run in runs:
        groups[re.sub(r"\.s\d+", "", run.case), run.method, run.time_limit].append(run)
    rows = []
    for (case, method, limit), group in groups.items():
        if len(seeds := [run for run in group if re.search(r"\.s\d+", run.case)]) > 1:
            seconds = [run.seconds for run in seeds]
            proven = f"{sum(math.isfinite(run.proof_seconds) for run in seeds)} of {len(seeds)}"
            figures = statistics.median(seconds), max(seconds), max(run.megabytes for run in seeds)
            rows.append([case, method, _brief(limit), proven, *map(_brief, figures)])
    return _table(["Generated", "Method", "Limit s", "Proven", "Median s", "Worst s", "Worst MB"], rows)


def run_table(runs: Sequence[Run], yardstick: float | None) -> list[str]:
    fast = {
        run.case: run.seconds for run in runs if run.method == "auto" and math.isfinite(run.proof_seconds)
    }
    rows = []
    for run in runs:
        against = ""
        if run.case in fast and run.method != "auto":
            against = "> " * math.isinf(run.proof_seconds) + _brief(run.seconds / fast[run.case])
        exact = ("" if value is None else f"{value:.10g}" for value in (run.cost, run.bound))
        used = run.time_limit, run.seconds, run.cpu_seconds, run.megabytes, run.first_schedule
        in_y = _brief(yardstick and run.seconds / yardstick)
        rows.append([run.case, run.method, run.status, *exact, *map(_brief, used), in_y, against])
    header = ["Case", "Method", "Status", "Cost", "Bound", "Limit s", "Time s", "CPU s", "Peak MB"]
    return _table([*header, "First schedule s", "In Y", "Times auto"], rows)
