"""The figures by which schedules are compared: of one, of several together, and side by side."""

import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from airlane.output.summary import changeable_shares, head_count, measure_text
from airlane.results.result import MeasureValue, Result
from airlane_dsl.model.scenario import TOTAL, Scenario
from airlane_dsl.wording import plain

Figures: TypeAlias = dict[str, Any]
#: The keys whose values are figures by name.
GROUPED = ("costs", "shares", "measures", "fuel")
_COUNTS = {
    "moved": "Flights moved", "dropped": "Flights dropped", "unplaced": "Flights unplaced",
    "broken": "Cases against a rule", "violations": "Violations", "delay": "Total delay, min",
}  # fmt: skip
_FUEL = {"fuel": "Fuel, kg", "co2": "CO2, kg", "extra_fuel": "Fuel beyond the requests, kg"}


def figures_of(result: Result) -> Figures:
    """Of a result that has a schedule."""
    _, moved, dropped = head_count(result.flights)
    return {
        "flights": len(result.flights),
        "cost": result.cost,
        "moved": moved,
        "dropped": dropped,
        "delay": plain(round(sum(row.delay for row in result.flights), 9)),
        "costs": dict(result.costs),
        "shares": dict(result.shares),
        "measures": dict(result.measures),
    } | ({"fuel": {name: getattr(result.fuel, name) for name in _FUEL}} if result.fuel else {})


def combined(records: Sequence[Mapping[str, Any]], reduce: Callable[[list[float]], float]) -> Figures:
    """Figure by figure. A truth is 0 or 1. A text stays if all share it, and what any lacks is None."""

    def together(values: list[Any]) -> Any:
        if all(isinstance(each, int | float) for each in values):
            return plain(round(reduce(values), 9))
        return values[0] if values.count(values[0]) == len(values) else None

    def group(key: str) -> Figures:
        # An entry of the costs that a scenario lacks costs it nothing.
        return {
            line.label: together(line.values) for line in _named(records, key, 0 if key == "costs" else None)
        }

    keys = dict.fromkeys(key for each in records for key in each)
    return {
        key: group(key) if key in GROUPED else together([each.get(key) for each in records]) for key in keys
    }


def mean_of(records: Sequence[Mapping[str, Any]]) -> Figures:
    return dict(records[0]) if len(records) == 1 else combined(records, statistics.fmean)


def priority_notes(scenarios: Sequence[Scenario]) -> list[str]:
    orders = dict.fromkeys(each.objectives for each in scenarios if each.objectives[:1] not in ((), (TOTAL,)))
    return [
        f"The priority is {', then '.join(each)}, so the cheaper schedule may be the worse."
        for each in orders
    ]


class Line(NamedTuple):
    """One figure of several schedules."""

    label: str
    values: list[MeasureValue]
    #: The key under which it is grouped, if any.
    group: str = ""

    def text(self, value: MeasureValue, signed: bool = False) -> str:
        if not isinstance(value, int | float) or isinstance(value, bool):
            return measure_text(value)
        if self.group == "shares":
            return f"{100 * value:+.1f} points" if signed else f"{value:.1%}"
        shown = round(value, 2 if abs(value) >= 1 else 3) or value
        return f"{plain(float(f'{shown:.15g}')):{'+' * signed},}"

    @property
    def is_part(self) -> bool:
        """Whether it belongs under the line before it."""
        return self.group in ("costs", "spread")

    @property
    def texts(self) -> list[str]:
        return list(map(self.text, self.values))

    @property
    def change(self) -> str:
        """From the first value to the last. Empty if there is none."""
        first, last = self.values[0], self.values[-1]
        if first == last or not all(type(each) in (int, float) for each in (first, last)):
            return ""
        return self.text(round(float(last) - float(first), 9), signed=True)  # type: ignore[arg-type]


def _named(records: Sequence[Mapping[str, Any]], group: str, absent: int | None = None) -> list[Line]:
    names = dict.fromkeys(name for each in records for name in each.get(group, ()))
    return [Line(name, [each.get(group, {}).get(name, absent) for each in records], group) for name in names]


def side_by_side(records: Sequence[Figures], scenario: Scenario) -> Iterator[Line]:
    """Without the counts and the parts of the cost that are 0 in all."""
    yield Line(f"Cost, {scenario.unit}".removesuffix(", "), [each["cost"] for each in records], "cost")
    yield from (line for line in _named(records, "costs", 0) if any(line.values))
    if len({each["flights"] for each in records}) > 1:
        yield Line("Flights", [each["flights"] for each in records])
    for key, label in _COUNTS.items():
        if any(values := [each.get(key, 0) for each in records]):
            yield Line(label, values)
    yield from (line._replace(label=_FUEL[line.label]) for line in _named(records, "fuel"))
    yield from measure_lines(records, scenario)


def measure_lines(records: Sequence[Figures], scenario: Scenario) -> Iterator[Line]:
    """The shares that can be less than all, and the user's measures."""
    for line in _named(records, "shares"):
        if line.label in changeable_shares(scenario):
            yield line._replace(label=f"With the requested {line.label}")
    yield from _named(records, "measures")
