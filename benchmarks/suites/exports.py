"""The time to export a day, and how HiGHS fares on exports of routes."""

import sys
from collections.abc import Iterator, Sequence

from benchmarks.harness import Bench, Case, Table
from benchmarks.harness.processes import CHECKOUT, measure

_SECONDS_FOR_HIGHS = 120
_HIGHS = f"""import sys, highspy
highs = highspy.Highs()
for name, value in dict(output_flag=False, mip_rel_gap=0.0, time_limit={_SECONDS_FOR_HIGHS}.0).items():
    highs.setOptionValue(name, value)
highs.readModel(sys.argv[1])
highs.run()
print(f"{{highs.getObjectiveValue():.6g}}, bound {{highs.getInfo().mip_dual_bound:.6g}}")"""


def suite(bench: Bench) -> Iterator[Table]:
    yield _exports(bench)
    yield _on_routes(bench, [bench.generated("ocean", 20 if bench.quick else 300, 2)])
    if given := bench.given("^ocean-[0-9]{1,3}$"):
        yield _on_routes(bench, given)


def _exports(bench: Bench) -> Table:
    rows = []
    for what, suffix, flags in (
        ("Complete `slots` model, MPS", "mps", []),
        ("Complete `slots` model, LP", "lp", []),
        ("`--reduce`, MPS", "mps", ["--reduce"]),
    ):
        path = bench.scratch / f"model.{suffix}"
        done = bench.airlane("export", bench.day_case.path, "-o", path, "--quiet", *flags)
        rows.append([what, done.seconds, path.stat().st_size / 1e6, done.megabytes])
        path.unlink()
    note = "`airlane export` on the generated day of 1,300 flights."
    return Table("Exports", ["Model", "Seconds", "File, MB", "Peak MB"], rows, note)


def _on_routes(bench: Bench, cases: Sequence[Case]) -> Table:
    rows, path = [], bench.scratch / "routes.mps"
    for case in cases:
        for flags in (["--formulation", "order"], ["--reduce"]):
            done = bench.airlane("export", case.path, "-o", path, "--quiet", *flags)
            highs = measure(
                [sys.executable, "-c", _HIGHS, path], bench.scratch, 2 * _SECONDS_FOR_HIGHS, CHECKOUT
            )
            figures = [done.seconds, path.stat().st_size / 1e6, highs.output.strip(), highs.seconds]
            rows.append([f"`{case.name}`", f"`{' '.join(flags)}`", *figures])
    note = f"HiGHS reads the MPS file, with a gap of 0 and a limit of {_SECONDS_FOR_HIGHS} s."
    header = ["Scenario", "Export", "Seconds", "File, MB", "HiGHS's cost", "HiGHS, s"]
    return Table("Exports of routes", header, rows, note)
