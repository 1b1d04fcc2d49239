"""Warns of rules and costs that do nothing, or not what they seem to. docs/warnings.md lists the kinds."""

import math
from collections.abc import Sequence
from contextlib import suppress

from airlane.deadlines import OutOfTime, by_deadline
from airlane_dsl.messages import Message, ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule


def with_warnings(scenario: Scenario, deadline: float = math.inf) -> Scenario:
    """The scenario with the warnings about its rules and costs added, if it compiles by the deadline.

    The deadline is on the clock of `time.monotonic`. A solve or an export raises any error in compiling.
    """
    if scenario.measures:
        from airlane.warning.dropping import drop_left_out

        scenario = scenario.warned(list(filter(None, map(drop_left_out, scenario.measures))))
    if not (scenario.rules or scenario.costs) or not scenario.flights:
        return scenario
    from airlane.warning.statements import statement_warnings

    found: list[Message] = []
    with suppress(ScenarioError, OutOfTime):
        found += by_deadline(lambda: list(statement_warnings(scenario)), deadline)
    return scenario.warned(found)


def schedule_warnings(scenario: Scenario, schedule: Schedule) -> tuple[Message, ...]:
    """The warnings that only a schedule can show, but for those that the scenario has already."""
    if not scenario.rules or None not in schedule:
        return ()
    from airlane.warning.dropping import met_by_dropping

    dropped = {flight for flight, got in enumerate(schedule) if got is None}
    found = (met_by_dropping(scenario, rule, dropped) for rule in scenario.rules)
    return tuple(scenario.unallowed(each for each in found if each and each not in scenario.warnings))


def with_route_warnings(
    scenario: Scenario, schedule: Schedule | None, known: Sequence[Message]
) -> list[Message]:
    """Those known, and on routes what only the schedule's encounters and profiles show."""
    if scenario.geometry is None or schedule is None:
        return list(known)
    from airlane.warning.routes import route_warnings

    return scenario.unallowed((*known, *route_warnings(scenario, schedule)))


def with_request_warnings(scenario: Scenario) -> Scenario:
    """For `check`, which has no schedule but the requests."""
    requests = [flight.path_of().at(flight.time) for flight in scenario.flights]
    return scenario.warned(with_route_warnings(scenario, requests, ()))
