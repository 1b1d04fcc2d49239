"""Flights on their own routes: generated, and those in --folder named ocean* or plans*; beside CP-SAT."""

import math
import re
from collections.abc import Iterator, Sequence

from benchmarks.cpsat.running import cpsat, has_cpsat
from benchmarks.harness import Bench, Case, Run, Table

#: Each run is limited to this many times the time of an ordinary day on tracks.
_LIMIT_IN_DAYS = 60
_HEADER = ("Scenario", "Gap", "Seconds", "First schedule, s", "Peak MB")


def suite(bench: Bench) -> Iterator[Table]:
    small, middle, large, days = (20, 30, 40, 2) if bench.quick else (300, 750, 1500, 10)
    cases = [bench.generated("ocean", small, seed) for seed in bench.seeds]
    cases += [
        bench.generated("ocean", small, tracks=6),
        *(bench.generated("ocean", n) for n in (middle, large)),
    ]
    limit = _LIMIT_IN_DAYS * bench.day.seconds
    runs = [bench.solve(case, time_limit=limit) for case in cases]
    # The larger day is repeated only if that many proofs of it fit into the limit.
    size, one_day = (middle, runs[-2]) if days * runs[-2].proof_seconds <= 2 * limit else (small, runs[0])
    many_days = bench.solve(bench.generated("ocean", size, days=days), time_limit=2 * limit)
    note = f"""`airlane generate --kind ocean`. A name gives the flights, other options and the
    seed. The limit is {_LIMIT_IN_DAYS} times the day, and twice that for the {days} days in a row, which took
    {many_days.seconds / one_day.seconds:.1f} times as long as one."""
    yield Table("Flights on their own routes", _HEADER, [_row(run) for run in (*runs, many_days)], note)
    yield from _beside_cpsat(bench, [cases[0], cases[-2]][: 1 if bench.quick else 2])
    yield _under_nat(bench, cases[: len(bench.seeds)], limit, True)

    if given := bench.given("^(ocean|plans)"):
        day = bench.solve((bench.given("day$") or [bench.day_case])[0])
        runs = [bench.solve(case, time_limit=_LIMIT_IN_DAYS * day.seconds) for case in given]
        note = f'"The day" is `{day.case}`, which took {day.seconds:.2g} s.'
        yield Table("Given routes", _HEADER, [_row(run) for run in runs], note, published=False)
        yield from _beside_cpsat(bench, [case for case in given if case.name.startswith("ocean")][:2])
        yield _under_nat(bench, given, _LIMIT_IN_DAYS * day.seconds, False)


def _under_nat(bench: Bench, cases: Sequence[Case], limit: float, published: bool) -> Table:
    rows = []
    for case in cases:
        own = re.sub(
            r"(?m)^(points|levels|separation|lateral) .*\n", "", case.path.read_text(encoding="utf-8")
        )
        folder = case.path.resolve().parent.as_posix()
        text = "use nat\n" + f'from "{folder}/'.join(re.split(r'from "(?!/)', own))
        plain, nat = (
            bench.solve(each, time_limit=limit) for each in (case, bench.case(f"{case.name}-nat", text))
        )
        rows.append(
            [f"`{case.name}`", plain.outcome, nat.outcome, nat.seconds / plain.seconds, nat.megabytes]
        )
    note = "`use nat` takes the place of each scenario's own points, levels and minima."
    header = ["Scenario", "Its own minima", "`use nat`", "Times as long", "Peak MB"]
    return Table("Under the North Atlantic's minima", header, rows, note, published)


def _row(run: Run) -> list[object]:
    gap = "Proven" if run.proven else f"{run.gap:.2%}" if math.isfinite(run.gap) else "No bound"
    return [f"`{run.case}`", gap, run.seconds, run.first_schedule or math.inf, run.megabytes]


def _beside_cpsat(bench: Bench, cases: Sequence[Case]) -> Iterator[Table]:
    if not has_cpsat(bench):
        return
    limit, rows = 2 * bench.peer_limit, []
    for case in cases:
        ours, theirs = bench.solve(case, time_limit=limit), cpsat(bench, case, limit)
        optimum = f"{ours.cost:.10g}" if ours.proven else None
        rows.append([f"`{case.name}`", optimum, ours.outcome, theirs.outcome, theirs.megabytes])
    note = f"""Each runs alone, with a limit of {limit:g} s. Airlane's limit covers the whole process. That of
    CP-SAT covers only its search, with eight workers: it is handed Airlane's conflicts and a greedy schedule.
    It has a literal for each path and an entry time for each flight. Its schedules pass Airlane's check."""
    header = ["Scenario", "Optimum", "Airlane", "CP-SAT", "CP-SAT's peak MB"]
    yield Table("Routes beside CP-SAT", header, rows, note, published=False)
