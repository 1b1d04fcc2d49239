"""The few figures that the README shows. After the suite `varied`, they include its share of proofs."""

import statistics
from collections.abc import Iterator

from benchmarks.harness import Bench, Table

_CASES = {
    "A North Atlantic day of 1,300 flights on tracks": ("day", 1300),
    "300 flights on their own routes": ("ocean", 300),
    "700 flights with separation by Mach number": ("mach", 700),
    "A rush hour of 1,500 flights": ("rush", 1500),
}


def suite(bench: Bench) -> Iterator[Table]:
    rows = []
    for what, (kind, flights) in _CASES.items():
        cases = (bench.generated(kind, 20 if bench.quick else flights, seed) for seed in bench.seeds)
        rows.append([what, statistics.median(bench.solve(case).proof_seconds for case in cases)])
    note = f"""Seconds from starting the command to a proven optimum: the median of {len(bench.seeds)}
    generated scenarios of each kind. [Figures](docs/figures.md) has the method."""
    if mixed := [run for run in bench.runs.values() if run.case.startswith("mixed.s")]:
        proven, close = sum(run.proven for run in mixed), sum(not x.proven and x.gap <= 0.01 for x in mixed)
        note += f""" Rules make it harder: of {len(mixed)} scenarios with random rules, each given
        {mixed[0].time_limit:.0f} seconds, {proven} were proven, and {close} more ended within 1% of the
        optimum."""
    yield Table("Speed", ["Scenario", "Seconds"], rows, note)
