"""The named suites. Each runs its cases, and yields what it measured against a target."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from benchmarks.cases import KINDS, OVERLOAD, Case, Day, planes_in
from benchmarks.measuring import Bench, Run

#: Landing instances are small up to the first number of planes, and large above the second.
_SMALL_LANDING, _MEDIUM_LANDING = 50, 100
_MOST_RUNWAYS = 4


@dataclass(frozen=True)
class Figure:
    """A value is infinite if the run did not get there. Figures with the same words share a row."""

    what: str
    case: Case
    value: float
    target: float
    #: Whether the target is a floor, and not a ceiling.
    at_least: bool = False

    @property
    def met(self) -> bool:
        return self.value >= self.target if self.at_least else self.value <= self.target


def _ratio(run: Run, base: Run) -> float:
    return run.proof_seconds / base.seconds


def _all_cases(bench: Bench) -> list[Case]:
    cases = [*bench.catalogue.given, *(case for kind in KINDS for case in bench.catalogue.of_kind(kind))]
    return list(dict.fromkeys(cases))


def _landings(bench: Bench, file: Path, time_limit: float) -> Iterator[tuple[Case, Run]]:
    """With one runway more each time, until nobody has to wait."""
    for runways in range(1, _MOST_RUNWAYS + 1):
        case = bench.catalogue.landing(file, runways)
        run = bench.run(case, time_limit=time_limit)
        yield case, run
        if run.cost == 0:
            return


def _landing_files(bench: Bench, above: int, up_to: float) -> list[Path]:
    return [file for file in bench.catalogue.landing_files if above < planes_in(file) <= up_to]


def _above_known(bench: Bench, kind: str, case: Case, run: Run, percent: float) -> Iterator[Figure]:
    if (known := bench.known.get(case.name)) is not None:
        excess = math.inf if run.cost is None else round(100 * (run.cost - known) / (abs(known) or 1), 6)
        yield Figure(f"{kind}: % above the best known cost", case, excess, percent)


def cases(bench: Bench) -> Iterator[Figure]:
    """Every case by each of --methods."""
    files = bench.catalogue.landing_files
    landings = [bench.catalogue.landing(*each) for each in product(files, range(1, _MOST_RUNWAYS + 1))]
    for case, method in product([*_all_cases(bench), *landings], bench.methods):
        bench.run(case, method)
    yield from ()


def ordinary(bench: Bench) -> Iterator[Figure]:
    """Small and ordinary cases are proven, and the smallest by every formulation."""
    for kind in ("classic-10", "classic-40", "classic-320", "flow-300", "day"):
        methods = ("auto", "slots", "order", "switch", "split") if kind == "classic-10" else ("auto",)
        for method, case in product(methods, bench.catalogue.of_kind(kind)):
            seconds = bench.run(case, method).proof_seconds
            yield Figure(f"{kind}: seconds to a proof by {method}", case, seconds, bench.time_limit)


def against_slots(bench: Bench) -> Iterator[Figure]:
    """The first day by the fast path, and by its complete slots model on SCIP. It takes minutes."""
    for case in bench.catalogue.of_kind("day")[:1]:
        fast, complete = bench.run(case), bench.run(case, "slots/scip", max(1800, bench.time_limit))
        yield Figure("day: times faster than slots", case, complete.seconds / fast.proof_seconds, 80, True)
        yield Figure("day: peak MB", case, fast.megabytes, 400)


def time_limit(bench: Bench) -> Iterator[Figure]:
    """The largest rush hour ends on time under a limit of ten seconds."""
    for case in bench.catalogue.of_kind("rush-1500"):
        run = bench.run(case, time_limit=10)
        seconds = run.seconds if run.bound is not None else math.inf
        yield Figure("rush-1500: seconds to end with a bound, under a limit of 10", case, seconds, 10)


def rules(bench: Bench) -> Iterator[Figure]:
    """A day with ceilings, a closure, a quadratic delay cost and an hourly cap, against the plain day."""
    for case in bench.catalogue.of_kind("day"):
        day = Day(case)
        uncapped = bench.catalogue.written(f"{case.name}+rules-but-cap", day.with_rules(None), case.given)
        hours = Counter((row["track"], row["minute"] // 60) for row in bench.flights(uncapped))
        # A tenth below the busiest hour of the best schedule without it, so that the cap binds.
        cap = max(hours.values(), default=0) * 9 // 10
        capped = bench.catalogue.written(f"{case.name}+rules", day.with_rules(cap), case.given)
        run, loose = bench.run(capped), bench.run(uncapped)
        ratio = _ratio(run, bench.run(case)) if run.status == "optimal" else math.inf
        yield Figure("day with rules: times the plain day", case, ratio, 5)
        rise = 0 if run.bound is None or loose.cost is None else run.bound - loose.cost
        yield Figure("day with rules: cost that the cap is proven to add", case, rise, 0.1, True)


def overload(bench: Bench) -> Iterator[Figure]:
    """Nine flights with room for eight, hidden in a day, are named exactly and mended both ways."""
    for case in bench.catalogue.of_kind("day"):
        day = Day(case)
        for how, when in product(("limits", "rule"), ("peak", "edge")):
            text = day.with_overload(how == "rule", when == "peak")
            run = bench.run(bench.catalogue.written(f"{case.name}+overload-{how}-{when}", text, case.given))
            conflict = run.answer.get("conflict", {})
            exact = conflict and conflict["flights"] == OVERLOAD and conflict["minimal"]
            ratio = _ratio(run, bench.run(case)) if exact and len(conflict["mends"]) == 2 else math.inf
            yield Figure(f"overload by {how} at the {when}: times the plain day", case, ratio, 5)


def _days(bench: Bench, case: Case, count: int) -> Case:
    return bench.catalogue.written(f"{case.name}x{count}", Day(case).repeated(count), case.given)


def ten_days(bench: Bench) -> Iterator[Figure]:
    """Ten days in a row in one scenario, against one."""
    for case in bench.catalogue.of_kind("day"):
        run = bench.run(_days(bench, case, 10), time_limit=10 * bench.time_limit)
        yield Figure("ten days: times one day", case, _ratio(run, bench.run(case)), 12)
        yield Figure("ten days: peak MB", case, run.megabytes, 2000)


def reading(bench: Bench) -> Iterator[Figure]:
    """`airlane check` on 1, 5, 10 and 20 days of inline flights grows linearly."""
    for case in bench.catalogue.of_kind("day")[:1]:
        runs = {count: bench.run(_days(bench, case, count), "check") for count in (1, 5, 10, 20)}
        for few, many in ((1, 10), (5, 10), (10, 20)):
            ratio = runs[many].seconds / runs[few].seconds if runs[many].status == "checked" else math.inf
            # A tenth above linear is allowed for noise.
            yield Figure(f"reading: {many} days in times {few}", case, ratio, round(1.1 * many / few, 1))


def against_order(bench: Bench) -> Iterator[Figure]:
    """Small landing instances by auto, and by order on SCIP capped at 60 s. Either target will do."""
    ours = theirs = 0.0
    for file in _landing_files(bench, 0, _SMALL_LANDING):
        for case, run in _landings(bench, file, bench.time_limit):
            ours, theirs = ours + run.proof_seconds, theirs + min(60, bench.run(case, "order", 60).seconds)
            yield Figure("small landing instances: seconds to a proof", case, run.proof_seconds, 2)
    if theirs:
        together = Case("all together", Path(), True)
        yield Figure("small landing instances: share of the time of order", together, ours / theirs, 0.2)


def _congested(
    kind: str, proof: float, early_gap: float | None = None
) -> Callable[[Bench], Iterator[Figure]]:
    def suite(bench: Bench) -> Iterator[Figure]:
        y = bench.yardstick
        for case in bench.catalogue.of_kind(kind):
            # The run may go on past its target, to show by how much that is missed.
            run = bench.run(case, time_limit=max(1.25 * proof * y, min(bench.time_limit, y)))
            yield Figure(f"{kind}: Y to a proof", case, run.proof_seconds / y, proof)
            yield Figure(f"{kind}: Y to a first schedule", case, (run.first_schedule or math.inf) / y, 1 / 15)
            yield Figure(f"{kind}: peak MB", case, run.megabytes, 2000)
            yield from _above_known(bench, kind, case, run, 0)
            if early_gap is not None:
                early = run if run.proof_seconds <= y / 3 else bench.run(case, time_limit=y / 3)
                yield Figure(f"{kind}: % above its bound at Y/3", case, 100 * early.gap, early_gap)

    suite.__doc__ = f"{kind} cases against their targets in Y."
    return suite


def small_landings(bench: Bench) -> Iterator[Figure]:
    """Landing instances of up to 50 planes against their target in Y."""
    for file in _landing_files(bench, 0, _SMALL_LANDING):
        for case, run in _landings(bench, file, bench.time_limit):
            yield Figure(
                "small landing instances: Y to a proof", case, run.proof_seconds / bench.yardstick, 1 / 30
            )
            yield from _above_known(bench, "small landing instances", case, run, 0)


def large_landings(bench: Bench) -> Iterator[Figure]:
    """Landing instances of up to 100 planes are proven in 2 Y; larger ones get 4 Y."""
    for file in _landing_files(bench, _SMALL_LANDING, _MEDIUM_LANDING):
        for case, run in _landings(bench, file, 2.5 * bench.yardstick):
            yield Figure(f"{file.stem}: Y to a proof", case, run.proof_seconds / bench.yardstick, 2)
            yield from _above_known(bench, file.stem, case, run, 0)
    for file in _landing_files(bench, _MEDIUM_LANDING, math.inf):
        for case, run in _landings(bench, file, 4 * bench.yardstick):
            # Without a known cost, being this near to the bound shows the same and more.
            yield Figure(f"{file.stem}: % above its bound at 4 Y", case, 100 * run.gap, 1)
            yield from _above_known(bench, file.stem, case, run, 1)


def peers(bench: Bench) -> Iterator[Figure]:
    """The first case of each kind by the fast path, by CP-SAT, and by complete slots on HiGHS and SCIP."""
    for case in (case for kind in KINDS for case in bench.catalogue.of_kind(kind)[:1]):
        for method in ("auto", "cpsat", "slots/highs", "slots/scip"):
            bench.run(case, method)
    yield from ()


_NAMED = (
    cases,
    ordinary,
    against_slots,
    time_limit,
    rules,
    overload,
    ten_days,
    reading,
    against_order,
    peers,
)
SUITES: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    **{suite.__name__.replace("_", "-"): suite for suite in (*_NAMED, small_landings, large_landings)},
    "day": _congested("day", 1 / 30),
    "rush-700": _congested("rush-700", 1),
    "rush-1500": _congested("rush-1500", 4, early_gap=0.5),
    "mach-300": _congested("mach-300", 1 / 2),
    "mach-700": _congested("mach-700", 2, early_gap=1),
}
