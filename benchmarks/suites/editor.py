"""How soon the language server's diagnostics follow an edit, against `airlane check`."""

import time
from collections.abc import Iterator
from itertools import count
from statistics import median

from benchmarks.harness import Bench, Case, Table
from benchmarks.suites.days import Day
from benchmarks.suites.lsp_client import Client

_HEADER = [
    "Case",
    "check, s",
    "Open, s",
    "Edit, s",
    "Edit with a typo, s",
    "Completion, s",
    "Edit over check",
]
_NOTE = (
    "Each day has ceilings, a closure, a quadratic cost and an hourly cap. `check` is a whole process. "
    "Open runs from the start of the server to the first diagnostics, and an edit from `didChange` to the "
    "diagnostics of that version, through pipes. After each edit, the whole scenario is read and compiled."
)
_HOURLY_CAP = 60


def suite(bench: Bench) -> Iterator[Table]:
    """The language server's answers to an edit, against the time of `check`."""
    yield Table("The language server", _HEADER, [_row(bench, bench.day_case)], note=_NOTE)
    if given := bench.given("nat-day$"):
        rows = [_row(bench, case) for case in given]
        yield Table("The language server, on given days", _HEADER, rows, note=_NOTE)


def _row(bench: Bench, plain: Case) -> list[str | float]:
    text = Day(plain).with_rules(_HOURLY_CAP)
    case = bench.case(f"{plain.name}+rules+edits", text)
    check = bench.airlane("check", case.path).seconds
    serials, repeats = count(1), 1 if bench.quick else 7
    started = time.monotonic()
    with Client({"textDocument": {"publishDiagnostics": {"versionSupport": True}}}) as client:
        client.open(case.path, text)
        opening = time.monotonic() - started

        def edit(function: str) -> float:
            edited = f"{text}cost extra: {next(serials)} * sum({function}(f) for f in flights)\n"
            sent = time.monotonic()
            found = client.change(case.path, {"text": edited})
            seconds = time.monotonic() - sent
            if any(each["severity"] == 1 for each in found) != (function == "dealy"):
                raise RuntimeError(f"the wrong diagnostics for {function}: {found}")
            return seconds

        typo, sound = (median(edit(function) for _ in range(repeats)) for function in ("dealy", "delay"))
        cursor = {"line": text.count("\n"), "character": len("cost extra: ")}
        where = {"textDocument": {"uri": case.path.resolve().as_uri()}, "position": cursor}
        completion = bench.timed(lambda: client.request("textDocument/completion", where))
    return [f"{plain.name} with rules", check, opening, sound, typo, completion, sound / check]
