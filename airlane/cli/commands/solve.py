"""`airlane solve`."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from airlane.cli import options
from airlane.cli.interrupts import interrupts
from airlane.cli.results import Outputs, finish
from airlane.cli.session import Session
from airlane.results.result import Result
from airlane_dsl.messages import Message, Place, ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Settings

if TYPE_CHECKING:
    from airlane.explaining.why import Why

WhyFlights = Annotated[
    list[str] | None,
    typer.Option("--why", metavar="FLIGHT", help="Say why this flight was moved. May repeat."),
]
#: With `--why` and a time limit, the first solve leaves this share of the time for solving again.
_SHARE_FOR_WHY = 1 / 3


def solve(
    file: options.ScenarioFile,
    formulation: options.Formulation = options.FormulationName.auto,
    solver: options.Solver = options.SolverName.scip,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 0.0,
    threads: options.Threads = None,
    assignments: options.Set = None,
    previous: options.Previous = None,
    now: options.Now = None,
    baseline: options.Baseline = False,
    why: WhyFlights = None,
    as_json: options.Json = False,
    schedules: options.Schedules = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Find the cheapest schedule, and show what changed for whom."""
    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, schedules or (), report, baseline)
    asked_about = list(dict.fromkeys(why or ()))
    with session.progress():
        scenario = session.load(file, assignments, session.deadline(time_limit), previous, now)
        outputs.check(scenario.inputs, scenario)
        _check_names(scenario, asked_about)

        from airlane.operations.answers import answer

        reserve = _output_seconds(scenario, outputs)
        settings = Settings(
            formulation.value, solver.value, session.deadline(time_limit, reserve), gap, threads
        )
        first = settings
        if asked_about and time_limit is not None:
            first = replace(settings, deadline=settings.deadline - _SHARE_FOR_WHY * time_limit)
        first_come = outputs.baseline_for(session, scenario, first.deadline)
        interrupts.protect(session.monitor)
        result = replace(answer(scenario, first, session.monitor), baseline=first_come)
        whys = _explain(session, scenario, result, asked_about, settings)
    finish(session, scenario, replace(result, seconds=session.elapsed), outputs, whys)


def _output_seconds(scenario: Scenario, outputs: Outputs) -> float:
    """A generous estimate of the time from the end of the search to the end of the process."""
    per_flight = 2e-4 if scenario.geometry else 4e-5
    seconds = 0.15 + per_flight * len(scenario.flights) * (1 + len(outputs.files))
    return seconds + (0.2 + 2e-4 * len(scenario.flights) if outputs.report else 0)


def _check_names(scenario: Scenario, asked_about: list[str]) -> None:
    names = [flight.name for flight in scenario.flights]
    faults = []
    for name in asked_about:
        if name not in names:
            from difflib import get_close_matches

            near = [each for each in names if each.lower() == name.lower()] or get_close_matches(name, names)
            hint = f"did you mean {near[0]}?" if near else ""
            faults.append(Message(Place(scenario.name), f"--why {name}: there is no such flight", hint))
    if faults:
        raise ScenarioError(faults)


def _explain(
    session: Session, scenario: Scenario, result: Result, names: list[str], settings: Settings
) -> list["Why"]:
    if not names:
        return []
    if result.schedule is None:
        session.tell("--why has nothing to explain: there is no schedule")
        return []

    from airlane.explaining.why import explain_move

    whys = []
    # Ctrl-C gives up the explanations that remain, and keeps the schedule.
    with suppress(KeyboardInterrupt):
        for position, name in enumerate(names):
            if interrupts.seen:
                break
            now = time.monotonic()
            share = replace(settings, deadline=now + (settings.deadline - now) / (len(names) - position))
            whys.append(explain_move(scenario, result, name, share, session.monitor))
    return whys
