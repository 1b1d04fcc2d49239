"""The first solves after installing, while Numba compiles, against a later one."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, Case, Table
from benchmarks.harness.processes import CHECKOUT, measure

_HEADER = ("Scenario", "First run, s", "The next at once, s", "A later run, s", "First over later")
_NOTE = "The first run starts with an empty cache of compiled loops. A later one starts once that is full."


def suite(bench: Bench) -> Iterator[Table]:
    sizes = {"day": 100} if bench.quick else {"day": 1300, "mach": 300, "rush": 700, "ocean": 300}
    rows = [_row(bench, bench.generated(kind, flights)) for kind, flights in sizes.items()]
    yield Table("The first run", _HEADER, rows, _NOTE)
    if given := bench.given("^ocean-[0-9]{1,3}$"):
        rows = [_row(bench, case) for case in given]
        yield Table("The first run, on given routes", _HEADER, rows, _NOTE)


def _row(bench: Bench, case: Case) -> list[object]:
    cache = Path(tempfile.mkdtemp(dir=bench.scratch))
    command: list[str | Path] = ["env", f"NUMBA_CACHE_DIR={cache}", sys.executable, "-m", "airlane"]

    def solve() -> float:
        done = measure([*command, "solve", case.path, "--quiet"], bench.scratch, 600, CHECKOUT)
        if done.exit_status:
            bench.failures.append(f"a first run of {case.name} failed: {done.errors[-600:]}")
        return done.seconds

    first, second = solve(), solve()
    while any(cache.rglob("compiling.lock")):
        time.sleep(0.1)
    later = solve()
    return [f"`{case.name}`", first, second, later, first / later]
