"""`airlane compare` and `airlane sweep`."""

import re
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from airlane.cli import exits, options
from airlane.cli.exits import interrupts
from airlane.cli.outputs import Outputs
from airlane.cli.session import Session
from airlane.inputs.arguments import Options
from airlane.inputs.sources import Source
from airlane.output import terminal
from airlane.output.files import write_file
from airlane_dsl.messages import Faults, Message, Place, ScenarioError, fault, printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import counted, figure
from airlane_search.settings import FORMULATIONS, SOLVERS

if TYPE_CHECKING:
    from airlane.studies.cases import Case
    from airlane.studies.pools import Pool
    from airlane.studies.sweep import Sweep
    from airlane.studies.tables import Row, Study

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="The scenarios.")]
RunLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", callback=options.seconds, help="The limit for each run."),
]
Formulations = Annotated[
    list[str] | None,
    typer.Option("--formulation", metavar="A,B", help=f"Any of {', '.join(FORMULATIONS)}; all by default."),
]
Solvers = Annotated[
    list[str] | None,
    typer.Option("--solver", metavar="A,B", help=f"Any of {', '.join(SOLVERS)}; scip by default."),
]
Runs = Annotated[int, typer.Option("--runs", metavar="N", min=1, help="Runs of each, with different seeds.")]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=A,B,C", help="The values of a param, or a range: 0..10 by 2. May repeat."
    ),
]
Totals = Annotated[
    bool, typer.Option("--totals", help="Add the total and the mean of the files to --json and -o too.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Run everything again, whatever has been saved.")]


def compare(
    files: Files,
    formulations: Formulations = None,
    solvers: Solvers = None,
    runs: Runs = 3,
    time_limit: RunLimit = 60.0,
    gap: options.Gap = 0.0,
    threads: options.Threads = None,
    assignments: Values = None,
    as_json: options.Json = False,
    tables: options.Tables = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Time formulations and solvers side by side, over several runs."""
    from airlane.studies.compare import Comparison

    formulations = _chosen("--formulation", formulations or FORMULATIONS, FORMULATIONS)
    solvers = _chosen("--solver", solvers or ["scip"], SOLVERS)
    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, tables or (), report)
    with session.progress():
        cases = _load(session, files, assignments)
        comparison = Comparison(cases, Options(time_limit=time_limit, gap=gap, threads=threads), runs)
        outputs.check(path for scenario, _ in cases for path in scenario.inputs)
        with suppress(KeyboardInterrupt):
            for step in comparison.run(formulations, solvers, session.tell):
                session.monitor.stage = step
                session.note(step)
    has_fault = any(run.is_fault for entry in comparison.entries for run in entry.runs)
    alarms = [
        f"airlane: internal error: THE RUNS DISAGREE. {contradiction}\n"
        "  this is a bug in Airlane or a solver; trust no proof for this scenario"
        for contradiction in comparison.contradictions()
    ]
    _finish(session, comparison.study(), outputs, has_fault, alarms)


def _chosen(option: str, given: Sequence[str], choices: Sequence[str]) -> list[str]:
    names = [name.strip() for each in given for name in each.split(",")]
    for name in names:
        if name not in choices:
            raise typer.BadParameter(f"{name!r} is not one of {', '.join(choices)}", param_hint=f"'{option}'")
    return list(dict.fromkeys(names))


def _load(
    session: Session, files: Sequence[Path], assignments: list[str] | None
) -> list[tuple[Scenario, "Row"]]:
    loaded, faults = [], Faults()
    for case in _cases(files, _with_texts_quoted(files[0], options.parameters(assignments))):
        with faults:
            typed = [f"{name}={text}" for name, text in case.params.items()]
            loaded.append((session.load(Path(case.source.name), typed), case.json_params))
    faults.raise_any()
    return loaded


def _with_texts_quoted(file: Path, given: dict[str, str]) -> dict[str, str]:
    """A text that some flight has is one value, commas and all. So is the empty text."""
    texts: set[object] = set()
    if any("," in text for text in given.values()):
        with suppress(ScenarioError):
            flights = Source(str(file)).load().flights
            texts = {
                each.casefold()
                for flight in flights
                for each in flight.data.values()
                if isinstance(each, str)
            }
    return {
        name: f'"{text}"' if not text or ("," in text and text.casefold() in texts) else text
        for name, text in given.items()
    }


def _cases(files: Sequence[Path], given: dict[str, str]) -> list["Case"]:
    from airlane.studies.cases import cases_of, listed_values

    values = {name: listed_values(text) for name, text in given.items()}
    for name in (name for name in values if not all(values[name])):
        raise typer.BadParameter(f"{name!r} has an empty value", param_hint="'--set'")
    try:
        return cases_of([Source(str(file)) for file in dict.fromkeys(files)], values)
    except ValueError as error:
        raise typer.BadParameter(printable(str(error)), param_hint="'--set'") from None


def sweep(
    files: Files,
    assignments: Values = None,
    formulation: options.Formulation = options.FormulationName.auto,
    solver: options.Solver = options.SolverName.scip,
    time_limit: RunLimit = None,
    gap: options.Gap = 0.0,
    threads: options.Cores = None,
    cluster: options.Cluster = None,
    fresh: Fresh = False,
    totals: Totals = False,
    as_json: options.Json = False,
    tables: options.Tables = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Solve every combination of files and param values. With -o, a stopped sweep resumes."""
    from airlane.studies.pools import open_pool
    from airlane.studies.sweep import Journal, Sweep

    cases = _cases(files, options.parameters(assignments))
    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, tables or (), report)
    with session.progress():
        _check_outputs(cases, outputs)
        beside = outputs.files[0] if outputs.files else report
        journal = Journal(beside.with_name(f"{beside.name}.journal")) if beside else None
        runs = Sweep(cases, Options(formulation.value, solver.value, time_limit, gap), journal, fresh)
        if cluster is not None:
            session.monitor.stage = f"connecting to {cluster}"
        with suppress(KeyboardInterrupt), closing(open_pool(cluster, threads)) as pool:
            _run(session, runs, pool, outputs.files)
    if journal and runs.reused:
        session.tell(f"Took {runs.reused:,} of {counted(len(cases), 'run')} from {journal.path}")
    if len(runs.answers) < len(cases):
        how = "the same command resumes" if journal else "with -o FILE, a stopped sweep can resume"
        session.tell(f"Stopped after {len(runs.answers):,} of {counted(len(cases), 'run')}; {how}")
    has_fault = any(answer.is_fault for answer in runs.answers.values())
    _finish(session, runs.study(), outputs, has_fault, with_totals=totals)


def _check_outputs(cases: Sequence["Case"], outputs: Outputs) -> None:
    """None of them may be a file that the scenarios read."""
    inputs: list[Path] = []
    unread = {Path(case.source.name) for case in cases}
    for case in cases if outputs.files or outputs.report else ():
        if (file := Path(case.source.name)) in unread:
            with suppress(ScenarioError):
                inputs += case.source.with_params(case.params).load().inputs
                unread.remove(file)
    outputs.check([*inputs, *unread])
    # Which files a broken scenario reads is not known, so only the table of a study may be replaced.
    for path in outputs.files if any(file.exists() for file in unread) else ():
        if path.is_file() and path.stat().st_size and not _is_study(path):
            cause = f"this file would be overwritten, and may be an input of {min(unread)}, which has errors"
            raise fault(Place(str(path)), cause, "choose another name, or remove the file")


def _is_study(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return (
            re.match(rb'(\xef\xbb\xbf)?scenario,.*formulation|\[\s*\{"scenario"', file.read(4096)) is not None
        )
    return False


def _run(session: Session, runs: "Sweep", pool: "Pool", files: Sequence[Path]) -> None:
    from airlane.studies.tables import label

    if not pool.capacity():
        session.tell("The cluster has no workers yet; waiting for one")

    total = counted(len(runs.cases), "run")
    session.monitor.stage = f"0 of {total} done"
    next_save, reused = 0.0, 0
    for index in runs.run(pool, session.warn):
        row = runs.row(index)
        session.monitor.stage = f"{len(runs.answers):,} of {total} done"
        session.note(
            f"{label(row)}: {row['status']}{'' if row['cost'] is None else ' ' + figure(row['cost'])}"
        )
        # The journal has each row at once. The tables follow, but may take a tenth of the time at most.
        if files and runs.reused == reused and (started := time.monotonic()) >= next_save:
            rows = runs.study()
            # A table that is open in a spreadsheet may be locked. If it still is at the end, that is told.
            with suppress(ScenarioError):
                for path in files:
                    write_file(path, rows.content(path), rows.inputs)
            next_save = started + 10 * (time.monotonic() - started)
        reused = runs.reused


def _finish(
    session: Session,
    study: "Study",
    outputs: Outputs,
    has_fault: bool,
    alarms: Sequence[str] = (),
    with_totals: bool = False,
) -> NoReturn:
    from airlane.studies.tables import failures, json_text

    interrupts.hold()
    faults: list[Message] = []
    rows = study.with_totals() if with_totals else study
    # With nothing finished, the files of an earlier study are worth more than empty ones.
    for path in [*outputs.files, *filter(None, [outputs.report])] if study else []:
        try:
            write_file(path, _page(study) if path == outputs.report else rows.content(path), study.inputs)
            session.tell(f"Wrote {path}")
        except ScenarioError as error:
            faults += error.messages
    if outputs.as_json or study:
        terminal.show(json_text(rows) if outputs.as_json else "\n".join(study.lines()))

    failed = failures(study)
    for cause, labels in failed.items():
        more = f" and {len(labels) - 1:,} more" if len(labels) > 1 else ""
        terminal.tell(f"Failed: {labels[0]}{more}\n{cause}")
    for message in (*faults, *alarms):
        terminal.tell(str(message))
    if has_fault or alarms:
        raise typer.Exit(exits.FAULT)
    raise typer.Exit(exits.BAD_INPUT if failed or faults else exits.DONE)


def _page(study: "Study") -> str:
    from airlane.reporting.studies import study_page

    return study_page(study)
