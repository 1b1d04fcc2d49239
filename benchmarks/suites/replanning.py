"""Replanning at the peak after some requests have changed, and the baseline, each beside the first solve."""

import json
import random
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import airlane
from airlane_dsl.wording import quoted_name
from benchmarks.harness import Bench, Case, Table

_CHANGED, _HOUR, _LIMIT = 20, 60, 60
_HEADER = (
    "Scenario", "First solve s", "Replan s", "Times the first", "Replan", "Frozen", "Changed", "Baseline s",
    "Saving",
)  # fmt: skip
_NOTE = f"""The present time is the middle of the hour with the most requests. Of the flights that are next
to enter, {_CHANGED} ask for a time 5 to 30 min later, and `costs replan` is 20. Both solves are whole
processes. The baseline is timed within one process, once the scenario is loaded, and the saving is that of
the first solve on it."""


def suite(bench: Bench) -> Iterator[Table]:
    cases = [bench.day_case, bench.generated("ocean", 30 if bench.quick else 750)]
    yield Table("Replanning and the baseline", _HEADER, [_row(bench, case) for case in cases], _NOTE)
    if given := bench.given("^(nat-day|ocean-749)$"):
        rows = [_row(bench, case) for case in given]
        yield Table("Replanning given scenarios", _HEADER, rows, _NOTE)


def _row(bench: Bench, case: Case) -> list[object]:
    first = bench.solve(case, time_limit=_LIMIT)
    earlier = bench.scratch / f"{case.name}-earlier.json"
    earlier.write_text(json.dumps(first.answer))
    flights = first.answer["flights"]
    now = _peak(sorted(flight["requested"]["minute"] for flight in flights))
    waiting = [flight for flight in flights if flight["minute"] is not None and flight["minute"] > now]
    soon = sorted(waiting, key=lambda flight: flight["minute"])[: 5 * _CHANGED]
    dice = random.Random(1)
    lines = [f"include {json.dumps(str(case.path.resolve()), ensure_ascii=False)}", "costs replan 20"]
    for flight in dice.sample(soon, min(_CHANGED, len(soon))):
        minute = flight["requested"]["minute"] + dice.randint(5, 30)
        lines.append(f"amend flight {quoted_name(flight['name'])} time {minute} min")
    changed = bench.case(f"{case.name}-changed", "\n".join(lines) + "\n")
    again = bench.solve(changed, "--from", str(earlier), "--now", f"{now} min", time_limit=_LIMIT)
    replan = again.answer.get("replan", {})

    scenario = airlane.load(case.path)
    baseline = airlane.first_come(scenario).baseline
    assert baseline is not None and first.cost is not None
    return [
        f"`{case.name}`",
        first.seconds,
        again.seconds,
        again.seconds / first.seconds,
        again.status,
        *(len(replan.get(key, ())) for key in ("frozen", "changed")),
        bench.timed(lambda: airlane.first_come(scenario)),
        f"{1 - first.cost / baseline.cost:.0%}" if baseline.comparable and baseline.cost else None,
    ]


def _peak(minutes: Sequence[float]) -> int:
    start = max(range(len(minutes)), key=lambda at: bisect_right(minutes, minutes[at] + _HOUR) - at)
    return round(minutes[start] + _HOUR / 2)
