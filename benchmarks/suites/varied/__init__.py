"""Scenarios that mix load, separation and rules at random: generated, and any in --folder."""

import math
import statistics
from collections.abc import Iterator, Sequence

from benchmarks.harness import Bench, Case, Table
from benchmarks.suites.varied.mixed_rules import mixed_scenario

#: No seed from this one on was looked at while the search was tuned.
_FIRST_SEED = 1001
_COUNT = 24
#: In times the day on tracks: the limit of each run, and that for a first schedule.
_LIMIT, _EARLY = 25, 5
_HEADER = ("Scenarios", "A schedule early", "Within 1%", "Proven", "Median seconds to a proof", "Worst gap")


def suite(bench: Bench) -> Iterator[Table]:
    count, sizes = (1, (60, 60)) if bench.quick else (_COUNT, (150, 700))
    seeds = range(_FIRST_SEED, _FIRST_SEED + count)
    cases = [bench.case(f"mixed.s{seed}", mixed_scenario(seed, *sizes, narrow=bench.quick)) for seed in seeds]
    day = bench.day.seconds
    note = f"""The search was never tuned on these seeds. Each has 150 to 700 flights, on tracks or on
    routes, and up to three rules or costs of 16 kinds.
    The limit is {_LIMIT} times the day, and "early" is within {_EARLY} times."""
    on_routes = [case for case in cases if "lateral" in case.path.read_text(encoding="utf-8")]
    parts = {"On tracks": [case for case in cases if case not in on_routes], "On routes": on_routes}
    rows = [[name, *_row(bench, part, day)] for name, part in parts.items() if part]
    yield Table("Scenarios with mixed rules", ("Flights", *_HEADER), rows, note)
    if given := bench.given("^(varied|study)"):
        day = bench.solve((bench.given("day$") or [bench.day_case])[0]).seconds
        yield Table("Given varied scenarios", _HEADER, [_row(bench, given, day)], published=False)
    unproven = [
        [run.case, run.cost, run.bound, f"{run.gap:.2%}"]
        for run in bench.runs.values()
        if run.case in {case.name for case in (*cases, *given)} and not run.proven
    ]
    yield Table(
        "Varied scenarios left unproven", ("Scenario", "Cost", "Bound", "Gap"), unproven, published=False
    )


def _row(bench: Bench, cases: Sequence[Case], day: float) -> list[object]:
    repeats, bench.repeats = bench.repeats, 1
    runs = [bench.solve(case, time_limit=_LIMIT * day) for case in cases]
    bench.repeats = repeats
    gaps = [0 if run.proven else run.gap for run in runs]
    proofs = [run.seconds for run in runs if run.proven]
    early = sum(
        (run.first_schedule or math.inf) <= _EARLY * day or run.status == "infeasible" for run in runs
    )
    median = statistics.median(proofs) if proofs else None
    return [len(runs), early, sum(gap <= 0.01 for gap in gaps), len(proofs), median, f"{max(gaps):.1%}"]
