"""Gets the two results that `diff` compares."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from airlane.diffing.closest import closest
from airlane.diffing.difference import Difference
from airlane.diffing.groups import chosen_attributes
from airlane.inputs.arguments import Options, check_is_no_replanning
from airlane.operations.verification import verify
from airlane.solving.supervisor import run
from airlane.warning import with_route_warnings
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Monitor


def side_name(name: str, settings: Sequence[str]) -> str:
    """`day.lane with gap=5`, from the `NAME=VALUE` that set it apart."""
    return f"{name} with {', '.join(settings)}" if settings else name


def of_schedules(
    scenario: Scenario, sources: Sequence[object], names: Sequence[str], by: Sequence[str]
) -> Difference:
    """Each source is what `verify` takes."""
    attributes = chosen_attributes([scenario], by)
    difference = Difference(names, [verify(scenario, each) for each in sources], attributes)
    difference.inputs += (Path(each).resolve() for each in sources if isinstance(each, str | PathLike))
    return difference


def of_optima(
    scenarios: Sequence[Scenario], names: Sequence[str], by: Sequence[str], options: Options, monitor: Monitor
) -> Difference:
    """The time limit is for each of the three solves. Ctrl-C in the first two raises KeyboardInterrupt."""
    attributes, results = chosen_attributes(scenarios, by), []
    for each in scenarios:
        check_is_no_replanning(each, "diff")
    first, second = ({flight.name for flight in each.flights} for each in scenarios)
    if first and second and first.isdisjoint(second):
        cause = f"this scenario has no flight in common with {scenarios[0].name}"
        raise fault(
            Place(scenarios[1].name), cause, "flights are matched by name; for totals alone, use sweep"
        )
    for side, scenario in zip("AB", scenarios, strict=True):
        monitor.stage = f"solving {side}"
        result = run(scenario, options.started(), Monitor(stop=monitor.stop, note=monitor.note))
        if monitor.stop.is_set():
            raise KeyboardInterrupt
        results.append(result)
    is_closest = False
    if all(each.schedule is not None for each in results):
        monitor.stage = "finding the optimum of B that is closest to A's"
        results[1], is_closest = closest(results[0], results[1], options.started(), monitor)
    results = [
        replace(result, warnings=with_route_warnings(scenario, result.schedule, result.warnings))
        for scenario, result in zip(scenarios, results, strict=True)
    ]
    return Difference(names, results, attributes, is_closest)
