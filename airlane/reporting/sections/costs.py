"""What a schedule costs beside first come, first served, and who bears that: by attribute, and in delay."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from airlane.output.summary import NOT_GIVEN, airline_in, gap_note, head_count
from airlane.reporting.amounts import amount, round_step
from airlane.reporting.entries import MINUTES, Entry, Traffic, minutes_of
from airlane.reporting.sections.attributes import as_written, kind_of, shown_attributes, texts_of
from airlane.reporting.times import Calendar, round_minutes
from airlane.results.result import Baseline, FlightResult, Result
from airlane_dsl.model.expressions import Number, Value

#: Further groups are added up in one row.
_MOST_GROUPS = 60
#: A number with more values than this is grouped in ranges.
_MOST_VALUES = 16
_MOST_BINS = 20
_WORST_HIT = 10
_CLOCK = re.compile(r"\A([0-9]{2}):[0-9]{2}\Z")


class Totals(NamedTuple):
    cost: float
    costs: Mapping[str, float]
    unchanged: int
    moved: int
    #: In the baseline, with those that found no place.
    dropped: int
    minutes: Mapping[str, float]
    longest_delay: float
    #: The part of the cost that no single flight bears.
    shared: float


class Gain(NamedTuple):
    schedule: Totals
    baseline: Totals | None
    #: The baseline's cost less the schedule's. None unless both are complete and break no rule.
    saving: float | None
    #: The delay, and those others of `MINUTES` that some flight of the schedule has.
    causes: list[str]

    @property
    def waits(self) -> list[str]:
        return [cause for cause in self.causes if MINUTES[cause][1]]


def gain_of(result: Result) -> Gain:
    baseline = None if result.violations else result.baseline
    saving = None
    if baseline and baseline.comparable and result.cost is not None:
        saving = round(baseline.cost - result.cost, 9)
    present = {cause for row in result.flights for cause, minutes in minutes_of(row).items() if minutes}
    causes = [cause for cause in MINUTES if cause == "delay" or cause in present]
    return Gain(_totals(result), _totals(baseline) if baseline else None, saving, causes)


def gap_of(result: Result) -> str:
    """In brackets. With priorities, that of the first which is not proven."""
    goals = [(f" in {each.name}", each.cost, each.bound) for each in result.objectives]
    for where, cost, bound in goals or [("", result.cost or 0, result.bound)]:
        if bound is None:
            return f"(gap unknown{where})"
        if bound < cost:
            return f"{gap_note(cost, bound).strip(' )') or f'(gap {amount(-bound)}'}{where})"
    return ""


def _totals(of: Result | Baseline) -> Totals:
    cost, longest = of.cost or 0, max((row.delay for row in of.flights), default=0)
    shared = cost - math.fsum(row.cost for row in of.flights)
    shared *= abs(shared) > 1e-9 * max(abs(cost), 1)
    return Totals(cost, of.costs, *head_count(of.flights), _minutes(of.flights), longest, shared)


def _minutes(rows: Sequence[FlightResult]) -> dict[str, float]:
    each = list(map(minutes_of, rows))
    return {cause: round(sum(own[cause] for own in each), 6) for cause in MINUTES}


class Group(NamedTuple):
    name: str
    flights: int
    changed: int
    dropped: int
    minutes: Mapping[str, float]
    cost: float
    #: None without a baseline that can be compared.
    baseline_cost: float | None


class Breakdown(NamedTuple):
    attribute: str
    #: The costliest first.
    groups: list[Group]


class Bin(NamedTuple):
    label: str
    flights: int
    early: bool


def worst_hit(entries: Sequence[Entry]) -> list[Entry]:
    """Of entries that come the costliest first."""
    return [entry for entry in entries if entry.is_changed and entry.row and entry.row.cost >= 0][:_WORST_HIT]


def best_off(entries: Sequence[Entry]) -> list[Entry]:
    """Those whose change is worth more than it costs."""
    return [entry for entry in reversed(entries) if entry.row and entry.row.cost < 0][:_WORST_HIT]


def breakdowns_of(traffic: Traffic) -> list[Breakdown]:
    """One for each attribute in which the flights differ. Those that group nothing come last."""
    result = traffic.result
    compared = result.baseline.flights if result.baseline and result.baseline.comparable else None

    def group(name: str, members: Sequence[Entry]) -> Group:
        rows = [result.flights[entry.index] for entry in members]
        return Group(
            name,
            len(rows),
            sum(entry.is_changed for entry in members),
            sum(row.dropped for row in rows),
            _minutes(rows),
            sum(row.cost for row in rows),
            None if compared is None else sum(compared[entry.index].cost for entry in members),
        )

    breakdowns = []
    for attribute, labels in _labels(traffic):
        members: dict[str, list[Entry]] = defaultdict(list)
        for entry in traffic.entries:
            members[labels[entry.index]].append(entry)
        groups = sorted((group(*each) for each in members.items()), key=lambda each: (-each.cost, each.name))
        if rest := groups[_MOST_GROUPS + 1 :] and groups[_MOST_GROUPS:]:
            others = [entry for each in rest for entry in members[each.name]]
            groups[_MOST_GROUPS:] = [group(f"{len(rest):,} others", others)]
        if len(groups) > 1:
            breakdowns.append(Breakdown(attribute, groups))
    return sorted(
        breakdowns, key=lambda each: each.groups[0].flights == 1 and len(each.groups) > _MOST_VALUES
    )


def _labels(traffic: Traffic) -> Iterator[tuple[str, list[str]]]:
    """Each attribute's name, and the group of each flight."""
    scenario, calendar = traffic.scenario, traffic.calendar
    flights, names = scenario.flights, shown_attributes(scenario)
    airlines = [airline_in(flight.name) for flight in flights]
    if "airline" not in names and sum(map(bool, airlines)) > len(flights) / 2:
        yield "airline, from the call sign", [each or NOT_GIVEN for each in airlines]
    for name in names:
        values = [flight.data.get(name) for flight in flights]
        match kind_of(scenario, name):
            case "time":
                yield name, _by_hour(values, calendar)
            case "other":
                yield name, _grouped(values)
            case _:
                yield name, [_CLOCK.sub(r"\1:00 to \1:59", x or NOT_GIVEN) for x in texts_of(traffic, name)]
    yield "requested track", [traffic.track_label(flight.track) for flight in flights]
    yield "requested level", [f"{scenario.level_prefix}{flight.level}" for flight in flights]
    yield "requested time (UTC)", _by_hour([flight.time for flight in flights], calendar)
    yield "direction", [scenario.directions[flight.direction].name for flight in flights]
    if scenario.geometry:
        yield "requested Mach", _grouped([flight.route[0].mach for flight in flights])
    for name in scenario.defaults:
        yield name, _grouped([flight.data.get(name) for flight in flights])


def _by_hour(values: Sequence[Value | None], calendar: Calendar) -> list[str]:
    length = round_minutes(max((calendar.last - calendar.first) / 24, 60))
    return _ranges(
        values, lambda value: calendar.span(value - value % length, value - value % length + length)
    )


def _grouped(values: Sequence[Value | None]) -> list[str]:
    numbers = {value for value in values if not isinstance(value, bool | str | None)}
    if len(numbers) <= _MOST_VALUES:
        return list(map(as_written, values))
    step = round_step(float(max(numbers) - min(numbers)) / 8)

    def label(value: Number) -> str:
        low = math.floor(value / step + 1e-9) * step
        return f"{amount(low, 6)} to under {amount(low + step, 6)}"

    return _ranges(values, label)


def _ranges(values: Sequence[Value | None], label: Callable[[Number], str]) -> list[str]:
    return [as_written(value) if isinstance(value, bool | str | None) else label(value) for value in values]


def delay_bins(entries: Sequence[Entry]) -> tuple[list[Bin], int]:
    """The flights that are early or late, and the minutes that a bin spans. Its label is its far end."""
    shifts = [entry.row.delay - entry.row.early for entry in entries if entry.row]
    shifts = [shift for shift in shifts if shift]
    if not shifts:
        return [], 1
    width = round(round_step(max((max(*shifts, 0) - min(*shifts, 0)) / _MOST_BINS, 1)))
    counts = Counter(math.ceil(shift / width) if shift > 0 else math.floor(shift / width) for shift in shifts)
    positions = (position for position in range(min(*counts, 0), max(*counts, 0) + 1) if position)
    return [Bin(amount(at * width), counts[at], at < 0) for at in positions], width
