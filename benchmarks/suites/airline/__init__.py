"""Airline days with fuel, reroutes and climbs: generated, and those in --folder named airline*."""

import math
from collections.abc import Iterator

from benchmarks.harness import Bench, Case, Run, Table
from benchmarks.suites.airline.generator import SCENARIO, files

#: The limits of the first run and of the try for a proof, in times of an ordinary day on tracks.
_SHORT, _LONG = 60, 300
_HEADER = (
    "Scenario",
    "First schedule, times the day",
    f"Gap at {_SHORT} times, kg a flight",
    "Proof, times the day",
    "Peak MB",
    "Separation, kg a flight",
)


def generated(bench: Bench, flights: int, seed: int) -> Case:
    name = f"airline-{flights}.s{seed}"
    for ending, text in files(flights, seed).items():
        (bench.scratch / f"{name}-{ending}").write_text(text, encoding="utf-8")
    return bench.case(name, SCENARIO.format(name=name))


def suite(bench: Bench) -> Iterator[Table]:
    cases = [generated(bench, size, 1) for size in ((6,) if bench.quick else (300, 800))]
    note = f"""As `examples/airline.lane`, with generated weather. The limit is {_LONG} times the day."""
    yield Table("Airline days with fuel", _HEADER, [_row(bench, case, bench.day) for case in cases], note)
    if given := bench.given("^airline"):
        days = [each for each in bench.given("day$") if each not in given]
        day = bench.solve((days or [bench.day_case])[0])
        note = f'"The day" is `{day.case}`, which took {day.seconds:.2g} s.'
        yield Table(
            "Given airline days", _HEADER, [_row(bench, x, day) for x in given], note, published=False
        )


def _row(bench: Bench, case: Case, day: Run) -> list[object]:
    short, long = (bench.solve(case, time_limit=times * day.seconds) for times in (_SHORT, _LONG))
    fuel = long.answer.get("fuel")
    gap = math.inf if short.cost is None or short.bound is None else short.cost - short.bound
    return [
        f"`{case.name}`",
        (short.first_schedule or math.inf) / day.seconds,
        gap / max(1, len(short.answer.get("flights", ()))),
        long.seconds / day.seconds if long.proven else "Not proven",
        max(short.megabytes, long.megabytes),
        fuel and fuel["separation_fuel"] / fuel["flights"],
    ]
