"""`airlane verify`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from airlane.cli import options
from airlane.cli.results import Outputs, finish
from airlane.cli.session import Session

SolutionFile = Annotated[
    Path,
    typer.Argument(
        metavar="SOLUTION", help="A solver's solution for an export, or a schedule as CSV or JSON."
    ),
]


def verify(
    file: options.ScenarioFile,
    solution: SolutionFile,
    assignments: options.Set = None,
    previous: options.Previous = None,
    now: options.Now = None,
    baseline: options.Baseline = False,
    as_json: options.Json = False,
    schedules: options.Schedules = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Check and price a solver's solution or an edited schedule."""
    from airlane.operations import verification

    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, schedules or (), report, baseline)
    with session.progress():
        scenario = session.load(file, assignments, previous=previous, now=now)
        outputs.check([*scenario.inputs, solution], scenario)
        session.monitor.stage = "checking"
        result = verification.verify(scenario, solution)
        result = replace(result, baseline=outputs.baseline_for(session, scenario))
    finish(session, scenario, replace(result, seconds=session.elapsed), outputs)
