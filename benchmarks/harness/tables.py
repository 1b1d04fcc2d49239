"""The results as Markdown, and their places in the manual."""

import math
import os
import platform
import re
import statistics
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

_PAGE_WIDTH = 124


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    #: A float is rounded, an infinite one is "not reached", and None is an empty cell.
    rows: Sequence[Sequence[object]]
    #: How it was measured.
    note: str = ""
    #: Whether it belongs in the manual: it needs nothing but the repository and public files.
    published: bool = True

    def markdown(self) -> str:
        rows = [self.header, ["---"] * len(self.header), *self.rows]
        grid = "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)
        return "\n\n".join(filter(None, [f"## {self.title}", paragraph(self.note), grid]))


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), _PAGE_WIDTH, break_on_hyphens=False, break_long_words=False)


def cell(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return f"{value:,}" if type(value) is int else str(value).replace("|", r"\|")
    if math.isinf(value):
        return "not reached"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def median_and_worst(values: Iterable[float]) -> str:
    found = [float(value) for value in values]
    return cell(statistics.median(found)) + (f" ({cell(max(found))})" if len(found) > 1 else "")


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    packages = ", ".join(f"{name} {version(name)}" for name in ("pyscipopt", "highspy", "numpy", "numba"))
    machine = f"{model[1] if model else platform.machine()}, with {cores} cores and {memory:.0f} GB"
    software = f"{platform.system()}, Python {platform.python_version()}, {packages}"
    return paragraph(f"{machine}; {software}.")


def opening_mark(name: str) -> str:
    return f"<!-- measured: {name} -->"


def with_section(page: str, name: str, text: str) -> str:
    """The page with the text between the name's two marks, which are added at its end if it has none."""
    opening, closing = opening_mark(name), f"<!-- end: {name} -->"
    section = f"{opening}\n\n{text}\n\n{closing}"
    before, found, rest = page.partition(opening)
    return before + section + rest.partition(closing)[2] if found else f"{page}\n{section}\n"
