"""`auto` beside CP-SAT, HiGHS and SCIP on tracks, and the formulations side by side."""

import json
from collections.abc import Iterator

from benchmarks.cpsat.running import cpsat, has_cpsat
from benchmarks.harness import Bench, Table

_CASES = (("classic", 40), ("flow", 300), ("mach", 300))


def suite(bench: Bench) -> Iterator[Table]:
    limit, rows = bench.peer_limit, []
    for kind, flights in [("classic", 6)] if bench.quick else _CASES:
        case = bench.generated(kind, flights)
        ours, highs, scip = (
            bench.solve(case, method=method, time_limit=limit) for method in ("auto", "slots/highs", "slots")
        )
        peer = cpsat(bench, case, limit).outcome if has_cpsat(bench) else "Not installed"
        rows.append([f"`{case.name}`", ours.outcome, peer, highs.outcome, scip.outcome])
    note = f"""The limit is {limit:g} s. CP-SAT has optional intervals, a no-overlap constraint for each
    lane, a greedy hint and eight workers."""
    header = ["Scenario", "`auto`", "CP-SAT", "`slots` on HiGHS", "`slots` on SCIP"]
    yield Table("Tracks beside other solvers", header, rows, note)
    yield _formulations(bench)


def _formulations(bench: Bench) -> Table:
    flights, limit = 4 if bench.quick else 20, bench.peer_limit / 2
    case = bench.generated("classic", flights)
    done = bench.airlane("compare", case.path, "--runs", 1, "--time-limit", limit, "--json")
    rows = []
    for row in json.loads(done.output):
        cost = "No schedule" if row["cost"] is None else f"{row['cost']:g}"
        proven = ", proven" * (row["status"] == "optimal")
        sizes = [row[key] for key in ("rows", "columns", "lp_bound", "nodes")]
        rows.append([f"`{row['formulation']}`", *sizes, cost + proven, float(row["seconds"])])
    note = f"""`airlane compare` on `{case.name}`, with SCIP and a limit of {limit:g} s."""
    header = ["Formulation", "Rows", "Columns", "LP bound", "Nodes", "Cost", "Seconds"]
    return Table("The formulations", header, rows, note)
