"""`airlane compare`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from airlane.cli import options, studies
from airlane.cli.results import Outputs
from airlane.cli.session import Session
from airlane_dsl.messages import Message, ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import FORMULATIONS, SOLVERS

Formulations = Annotated[
    list[str] | None,
    typer.Option("--formulation", metavar="A,B", help=f"Any of {', '.join(FORMULATIONS)}; all by default."),
]
Solvers = Annotated[
    list[str] | None,
    typer.Option("--solver", metavar="A,B", help=f"Any of {', '.join(SOLVERS)}; scip by default."),
]
Runs = Annotated[int, typer.Option("--runs", metavar="N", min=1, help="Runs of each, with different seeds.")]


def compare(
    files: studies.Files,
    formulations: Formulations = None,
    solvers: Solvers = None,
    runs: Runs = 3,
    time_limit: studies.RunLimit = 60.0,
    gap: options.Gap = 0.0,
    threads: options.Threads = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    tables: studies.Tables = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Time formulations and solvers side by side, over several runs."""
    from airlane.studies.compare import Comparison
    from airlane.studies.jobs import Options
    from airlane.studies.tables import comparison_lines
    from airlane_backends.solvers import solver_named

    formulations = _chosen("--formulation", formulations or FORMULATIONS, FORMULATIONS)
    solvers = _chosen("--solver", solvers or ["scip"], SOLVERS)
    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, tables or (), report)
    comparison = Comparison(Options(time_limit=time_limit, gap=gap, threads=threads), runs)
    with session.progress():
        scenarios = _load(session, files, assignments)
        inputs = [path for scenario in scenarios for path in scenario.inputs]
        outputs.check(inputs)
        _tell_skipped(session, scenarios, formulations)
        for solver in solvers:
            solver_named(solver)
        with suppress(KeyboardInterrupt):
            for step in comparison.run(scenarios, formulations, solvers):
                session.monitor.stage = step
                session.note(step)
    studies.finish(
        session,
        comparison.rows(),
        outputs,
        inputs,
        lines=comparison_lines,
        page="comparison_page",
        has_fault=any(run.is_fault for entry in comparison.entries for run in entry.runs),
        alarms=[
            f"airlane: internal error: THE RUNS DISAGREE. {contradiction}\n"
            "  this is a bug in Airlane or a solver; trust no proof for this scenario"
            for contradiction in comparison.contradictions()
        ],
    )


def _tell_skipped(session: Session, scenarios: Sequence[Scenario], formulations: Sequence[str]) -> None:
    from airlane.studies.compare import left_out

    for scenario in scenarios:
        if skipped := left_out(scenario, formulations):
            session.tell(f"{scenario.name}: skipping {skipped}, which can model only lanes, not routes")


def _chosen(option: str, given: Sequence[str], choices: Sequence[str]) -> list[str]:
    names = [name.strip() for each in given for name in each.split(",")]
    for name in names:
        if name not in choices:
            raise typer.BadParameter(f"{name!r} is not one of {', '.join(choices)}", param_hint=f"'{option}'")
    return list(dict.fromkeys(names))


def _load(session: Session, files: Sequence[Path], assignments: list[str] | None) -> list[Scenario]:
    scenarios: list[Scenario] = []
    faults: list[Message] = []
    for file in dict.fromkeys(files):
        try:
            scenarios.append(session.load(file, assignments))
        except ScenarioError as error:
            faults += error.messages
    if faults:
        raise ScenarioError(faults)
    return scenarios
