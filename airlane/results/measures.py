"""What a schedule achieves beside its cost: the user's measures, and the shares of requests that are kept."""

from collections.abc import Sequence

from airlane.results.result import FlightResult, MeasureValue
from airlane_dsl.checking.breaches import spelled
from airlane_dsl.checking.checker import evaluator_of
from airlane_dsl.messages import Message, ScenarioError, fault, warning
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule, Verdict
from airlane_dsl.wording import plain

#: By the name of each share, the kind of change that loses it.
SHARES = {"level": "level", "route": "track", "speed": "mach", "time": "time"}


def measures_of(
    scenario: Scenario, schedule: Schedule, verdict: Verdict
) -> tuple[dict[str, MeasureValue], list[Message]]:
    """One without a value is None, with a warning. It must not cost the user the schedule."""
    if not scenario.measures:
        return {}, []
    evaluator = evaluator_of(scenario, schedule, verdict.changes, list(verdict.variables.values()))
    values: dict[str, MeasureValue] = {}
    doubts = []
    for name, place, node, is_track in scenario.measures:
        try:
            for index in sorted(each for each in node.flying if isinstance(each, int) and not schedule[each]):
                raise fault(place, f"flight {scenario.flights[index].name} is dropped")
            if node.reads_vars and not verdict.variables:
                raise fault(place, "no values of the variables fit this schedule")
            value = evaluator.closure(node)({})
            is_plain = isinstance(value, bool | str)
            values[name] = (
                spelled(scenario, "track", value) if is_track else value if is_plain else plain(value)
            )
        except ScenarioError as error:
            values[name], why = None, error.messages[0]
            doubts.append(warning("no-value", place, f"measure {name} has no value: {why.cause}", why.hint))
    return values, scenario.unallowed(doubts)


def shares_of(flights: Sequence[FlightResult]) -> dict[str, float]:
    kept = dict.fromkeys(SHARES, 0)
    for row in (each for each in flights if not each.dropped):
        changes = set(row.changes)
        # An entry that follows a reroute is on time.
        if row.reroute and not (row.delay or row.early or row.alternative):
            changes.discard("time")
        for name, kind in SHARES.items():
            kept[name] += kind not in changes
    return {name: count / len(flights) if flights else 1 for name, count in kept.items()}
