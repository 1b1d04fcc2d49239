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
    size = middle if days * runs[-2].proof_seconds <= 2 * limit else small
    many_days = bench.solve(bench.generated("ocean", size, days=days), time_limit=2 * limit)
    runs += [
        many_days,
        *(bench.solve(_under_nat(bench, x), time_limit=limit) for x in cases[: len(bench.seeds)]),
    ]
    note = f"""`airlane generate --kind ocean`. A name gives the flights, options and seed; `nat` is
    `use nat`. The limit is {_LIMIT_IN_DAYS} times the day, and twice that for {days} days."""
    yield Table("Flights on their own routes", _HEADER, list(map(_row, runs)), note)
    yield from _beside_cpsat(bench, [cases[0], cases[-2]][: 1 if bench.quick else 2])

    if given := bench.given("^(ocean|plans)"):
        day = bench.solve((bench.given("day$") or [bench.day_case])[0])
        both = (each for case in given for each in (case, _under_nat(bench, case)))
        runs = [bench.solve(case, time_limit=_LIMIT_IN_DAYS * day.seconds) for case in both]
        note = f'"The day" is `{day.case}`, which took {day.seconds:.2g} s.'
        yield Table("Given routes", _HEADER, [_row(run) for run in runs], note, published=False)
        yield from _beside_cpsat(bench, [case for case in given if case.name.startswith("ocean")][:2])


def _under_nat(bench: Bench, case: Case) -> Case:
    """`use nat` takes the place of the scenario's own points, levels and minima."""
    own = re.sub(r"(?m)^(points|levels|separation|lateral) .*\n", "", case.path.read_text(encoding="utf-8"))
    folder = case.path.resolve().parent.as_posix()
    return bench.case(
        f"{case.name}-nat", "use nat\n" + f'from "{folder}/'.join(re.split(r'from "(?!/)', own))
    )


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
