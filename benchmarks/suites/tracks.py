"""Scenarios on tracks, from ordinary to congested: generated, from --folder, and --against a checkout."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.harness import Bench, Case, Run, Table
from benchmarks.harness.tables import median_and_worst

_KINDS = (
    ("classic", 40),
    ("classic", 320),
    ("flow", 300),
    ("day", 1300),
    ("mach", 300),
    ("mach", 700),
    ("rush", 700),
    ("rush", 1500),
)
_HEADER = ("Scenario", "Proof, s", "First schedule, s", "Peak MB")


def suite(bench: Bench) -> Iterator[Table]:
    cases = {
        f"`{kind}-{flights}`": [bench.generated(kind, flights, seed) for seed in bench.seeds]
        for kind, flights in _KINDS[: 1 if bench.quick else None]
    }
    rows = [_row(label, list(map(bench.solve, seeds))) for label, seeds in cases.items()]
    note = f"""`airlane generate --kind KIND --flights N`, with seeds 1 to {len(bench.seeds)}. The proof has
    the median, and the worst in brackets. The other columns have the worst."""
    yield Table("Flights on tracks", _HEADER, rows, note)
    if given := bench.given("|".join(f"{kind}-{flights}$" for kind, flights in _KINDS) + "|day$"):
        rows = [_row(f"`{run.case}`, cost {run.cost}", [run]) for run in map(bench.solve, given)]
        yield Table("Given scenarios on tracks", _HEADER, rows, published=False)
    if bench.other_checkout:
        yield _against(bench, bench.other_checkout, given or [seeds[0] for seeds in cases.values()])


def _row(label: str, runs: Sequence[Run]) -> list[object]:
    return [
        label,
        median_and_worst(run.proof_seconds for run in runs),
        max(run.first_schedule or float("inf") for run in runs),
        max(run.megabytes for run in runs),
    ]


def _against(bench: Bench, checkout: Path, cases: Sequence[Case]) -> Table:
    """Two different optima are an error of the whole run, since one's bound is above the other's cost."""
    # The first run of a checkout compiles its modules.
    bench.airlane("solve", cases[0].path, checkout=checkout)
    rows = []
    for case in cases:
        here, there = bench.solve(case), bench.solve(case, checkout=checkout)
        costs = [f"{run.cost:.10g}" if run.status == "optimal" else run.outcome for run in (here, there)]
        ratios = here.seconds / there.seconds, here.megabytes / there.megabytes
        rows.append([f"`{case.name}`", *costs, here.seconds, there.seconds, *ratios])
    header = ["Scenario", "Cost here", "There", "Seconds here", "There", "Ratio of times", "Ratio of memory"]
    return Table(f"Against {checkout}", header, rows, published=False)
