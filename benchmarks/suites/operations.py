"""`simulate` and `diff` beside a plain solve: on generated routes, and those in --folder named routed*."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Case, Table

_HEADER = ("Scenario", "Plain solve, s", "Rolling day", "100 runs of jitter", "Diff")
_NOTE = """In times the plain solve, with `--notice 90min`, with `--jitter 3min`, and against a separation
of 5 min."""


def suite(bench: Bench) -> Iterator[Table]:
    cases = [bench.day_case, bench.generated("ocean", 20 if bench.quick else 300)]
    yield Table("Simulating and comparing", _HEADER, [_row(bench, case) for case in cases], _NOTE)
    if given := bench.given("^routed"):
        yield Table("On given scenarios", _HEADER, [_row(bench, x) for x in given], _NOTE, published=False)


def _row(bench: Bench, case: Case) -> list[object]:
    plain = bench.airlane("solve", case.path, "--quiet").seconds
    text = f'include "{case.path.resolve().as_posix()}"\namend separation 5 min\n'
    runs = (
        ("simulate", case.path, "--notice", "90min", "--clear", "60min", "--every", "15min"),
        ("simulate", case.path, "--jitter", "3min", "--runs", "100"),
        ("diff", case.path, bench.case(f"{case.name}-closer", text).path),
    )
    return [f"`{case.name}`", plain, *(bench.airlane(*each, "--quiet").seconds / plain for each in runs)]
