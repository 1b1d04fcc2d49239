"""`airlane solve` and `airlane verify`, and how their result is shown and saved."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from airlane.cli import exits, options
from airlane.cli.exits import interrupts
from airlane.cli.outputs import Outputs
from airlane.cli.session import Session
from airlane.inputs.arguments import steered
from airlane.output import terminal
from airlane.output.files import write_file
from airlane.output.schedules import json_text, schedule_content
from airlane.output.text import result_lines, status_line
from airlane.results.assembly import with_notes
from airlane.results.result import Result
from airlane_dsl.messages import Faults, Place, did_you_mean, printable
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Settings

if TYPE_CHECKING:
    from airlane.explaining.why import Why

WhyFlights = Annotated[
    list[str] | None,
    typer.Option("--why", metavar="FLIGHT", help="Say why this flight was moved. May repeat."),
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--solver-option", metavar="NAME=VALUE", help="One of the solver's own options. May repeat."
    ),
]
Log = Annotated[
    Path | None, typer.Option("--log", metavar="FILE", help="Write the log of the search and the solver.")
]
Trajectories = Annotated[
    Path | None,
    typer.Option(
        "--trajectories",
        metavar="FILE",
        help="Save a row for each flight and point, as .csv, .xlsx or .json.",
    ),
]
Start = Annotated[
    Path | None, typer.Option("--start", metavar="SCHEDULE", help="A first schedule to improve on.")
]
Marginals = Annotated[bool, typer.Option("--marginals", help="Solve again, to say what each rule costs.")]
SolutionFile = Annotated[
    Path,
    typer.Argument(
        metavar="SOLUTION", help="A solver's solution for an export, or a schedule as CSV or JSON."
    ),
]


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
    marginals: Marginals = False,
    solver_options: SolverOptions = None,
    log: Log = None,
    seed: options.Seed = 0,
    start: Start = None,
    as_json: options.Json = False,
    schedules: options.Schedules = None,
    trajectories: Trajectories = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Find the cheapest schedule, and show what changed for whom."""
    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, schedules or (), report, baseline, trajectories)
    asked_about = list(dict.fromkeys(why or ()))
    try:
        settings = Settings(formulation.value, solver.value, gap=gap, threads=threads)
        settings = steered(settings, seed, options.parameters(solver_options, "--solver-option"))
    except ValueError as error:
        raise typer.BadParameter(printable(str(error)), param_hint="'--solver-option'") from None
    with session.progress():
        scenario = session.load(file, assignments, session.deadline(time_limit), previous, now)

        from airlane.operations import answers, steering

        scenario, first = steering.read_start(steering.with_option_warnings(scenario, settings), start)
        session.warn(scenario.warnings)
        outputs.check(scenario.inputs, scenario)
        _check_names(scenario, asked_about)
        settings = replace(
            settings,
            deadline=session.deadline(time_limit, _output_seconds(scenario, outputs)),
            log=None if log is None else steering.start_log(log, scenario.inputs, session.monitor),
        )
        outputs = replace(outputs, deadline=session.deadline(time_limit, _page_seconds(scenario)))
        interrupts.protect(session.monitor)
        answer = answers.answer_with_baseline if outputs.need_baseline else answers.answer
        result = answer(
            scenario,
            answers.leaving_time(settings) if asked_about or marginals else settings,
            session.monitor,
            first,
        )
        if outputs.need_baseline and result.baseline is None and not interrupts.seen:
            session.tell("There is no baseline: the time limit left no time for it")
        whys = _explain(
            session, scenario, result, asked_about, answers.leaving_time(settings) if marginals else settings
        )
        if marginals:
            result = answers.with_marginals(scenario, result, settings, session.monitor)
    _finish(session, scenario, replace(result, seconds=session.elapsed), outputs, whys)


def _output_seconds(scenario: Scenario, outputs: Outputs) -> float:
    """A generous estimate of the time from the end of the search to the end of the process."""
    per_flight = 3e-4 if scenario.geometry else 4e-5
    files = [*outputs.files, *[outputs.trajectories] * 4] if outputs.trajectories else outputs.files
    workbooks = sum(path.suffix.lower() == ".xlsx" for path in files)
    writing = (per_flight * (1 + len(files)) + 3e-4 * workbooks) * len(scenario.flights)
    motives = (6e-4 if scenario.geometry else 1e-4) * len(scenario.flights)
    return (
        0.15 + 0.3 * bool(workbooks) + writing + (motives + _page_seconds(scenario) if outputs.report else 0)
    )


def _page_seconds(scenario: Scenario) -> float:
    return 0.3 + (8e-4 if scenario.geometry else 2e-4) * len(scenario.flights)


def _check_names(scenario: Scenario, asked_about: list[str]) -> None:
    names = [flight.name for flight in scenario.flights]
    faults = Faults()
    for name in asked_about:
        if name not in names:
            hint = did_you_mean(name, names, cutoff=0.6)
            faults.add(Place(scenario.name), f"--why {name}: there is no such flight", hint)
    faults.raise_any()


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


def verify(
    file: options.ScenarioFile,
    solution: SolutionFile,
    assignments: options.Set = None,
    previous: options.Previous = None,
    now: options.Now = None,
    baseline: options.Baseline = False,
    as_json: options.Json = False,
    schedules: options.Schedules = None,
    trajectories: Trajectories = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Check and price a solver's solution or an edited schedule."""
    from airlane.operations import verification
    from airlane.operations.answers import baseline_of

    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, schedules or (), report, baseline, trajectories)
    with session.progress():
        scenario = session.load(file, assignments, previous=previous, now=now)
        outputs.check([*scenario.inputs, solution], scenario)
        session.monitor.stage = "checking"
        result = verification.verify(scenario, solution)
        if outputs.need_baseline:
            session.monitor.stage = "placing the flights as they come"
            result = replace(result, baseline=baseline_of(scenario))
    _finish(session, scenario, replace(result, seconds=session.elapsed), outputs)


def _finish(
    session: Session, scenario: Scenario, result: Result, outputs: Outputs, whys: Sequence["Why"] = ()
) -> NoReturn:
    interrupts.hold()
    reported = with_notes(result, scenario)
    result = reported if outputs.baseline else replace(reported, baseline=None)
    session.warn(result.warnings)
    record = {}
    if outputs.as_json or any(path.suffix.lower() == ".json" for path in outputs.files):
        record = result.to_dict() | ({"why": [why.to_dict() for why in whys]} if whys else {})
    status = exits.OF_STATUS[result.status]

    # Files come first, since a pager can hold up standard output for as long as it likes.
    written: list[Path] = []
    faults = Faults()
    for path, text in _contents(scenario, reported, outputs, record, whys):
        # One file that fails costs neither the others nor the answer on the screen.
        with faults:
            write_file(path, text, scenario.inputs)
            written.append(path)

    if outputs.as_json:
        terminal.show(json_text(record))
    else:
        lines = [status_line(result)] if session.quiet else result_lines(scenario, result)
        for why in whys:
            lines += ["", *map(printable, why.lines())]
        terminal.show("\n".join(lines))

    if written:
        session.tell(f"Wrote {', '.join(map(str, written))}")
    if (unwritten := [*outputs.files, *filter(None, [outputs.trajectories])]) and status != exits.DONE:
        session.tell(f"Did not write {', '.join(map(str, unwritten))}: there is no valid schedule")
    faults.raise_any()
    raise typer.Exit(status)


def _contents(
    scenario: Scenario, result: Result, outputs: Outputs, record: dict[str, Any], whys: Sequence["Why"]
) -> Iterator[tuple[Path, str | bytes]]:
    if exits.OF_STATUS[result.status] == exits.DONE:
        for path in outputs.files:
            yield path, schedule_content(result, path, record)
        if outputs.trajectories:
            from airlane.output.trajectories import trajectory_content

            yield outputs.trajectories, trajectory_content(result, outputs.trajectories)
    # An early Ctrl-C should not cost the user the report of an earlier run.
    if outputs.report and not (interrupts.seen and result.status == "unknown"):
        from airlane.reporting.pages import schedule_page

        # With no answer, the time is up, and drawing the requests alone is not worth more of it.
        lines, is_brief = [why.lines() for why in whys], result.status == "unknown"
        yield outputs.report, schedule_page(scenario, result, lines, is_brief, outputs.deadline)
