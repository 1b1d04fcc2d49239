"""A schedule's totals, beside those of first come, first served."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from airlane.output.summary import has_moved
from airlane.results.result import Baseline, FlightResult, Result


class Totals(NamedTuple):
    cost: float
    costs: Mapping[str, float]
    unchanged: int
    moved: int
    #: In the baseline, with those that found no place.
    dropped: int
    delay: float
    longest_delay: float


class Gain(NamedTuple):
    schedule: Totals
    baseline: Totals | None
    #: The baseline's cost less the schedule's. None unless both are complete and break no rule.
    saving: float | None


def gain_of(result: Result) -> Gain:
    baseline = None if result.violations else result.baseline
    saving = None
    if baseline and baseline.comparable and result.cost is not None:
        saving = round(baseline.cost - result.cost, 9)
    return Gain(_totals(result), _totals(baseline) if baseline else None, saving)


def _totals(of: Result | Baseline) -> Totals:
    rows: Sequence[FlightResult] = of.flights
    moved, dropped = sum(map(has_moved, rows)), sum(row.dropped for row in rows)
    delays = [row.delay for row in rows]
    return Totals(
        of.cost or 0,
        of.costs,
        len(rows) - moved - dropped,
        moved,
        dropped,
        sum(delays),
        max(delays, default=0),
    )
