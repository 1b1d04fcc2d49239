"""`airlane sweep`."""

import re
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from airlane.cli import options, studies
from airlane.cli.results import Outputs
from airlane.cli.session import Session
from airlane.output.layout import counted, figure
from airlane_dsl.messages import Place, ScenarioError, fault

if TYPE_CHECKING:
    from airlane.studies.pools import Pool
    from airlane.studies.sweep import Case, Sweep

Values = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=A,B,C", help="The values of a param. May repeat.")
]
Cores = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", min=1, help="Local runs at once; one for each core by default."),
]
Cluster = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Run everything again, whatever has been saved.")]


def sweep(
    files: studies.Files,
    assignments: Values = None,
    formulation: options.Formulation = options.FormulationName.auto,
    solver: options.Solver = options.SolverName.scip,
    time_limit: studies.RunLimit = None,
    gap: options.Gap = 0.0,
    threads: Cores = None,
    cluster: Cluster = None,
    fresh: Fresh = False,
    as_json: options.Json = False,
    tables: studies.Tables = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Solve every combination of files and param values. With -o, a stopped sweep resumes."""
    from airlane.inputs.sources import Source
    from airlane.studies.jobs import Options
    from airlane.studies.journal import Journal
    from airlane.studies.sweep import Sweep, cases_of
    from airlane.studies.tables import sweep_lines

    values = {name: _listed(name, text) for name, text in options.parameters(assignments).items()}
    try:
        cases = cases_of([Source(str(file)) for file in dict.fromkeys(files)], values)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="'--set'") from None
    session = Session(quiet, verbose, strict)
    outputs = Outputs(as_json, tables or (), report)
    with session.progress():
        inputs = _checked_inputs(cases, outputs)
        beside = outputs.files[0] if outputs.files else report
        journal = Journal(beside.with_name(f"{beside.name}.journal")) if beside else None
        study = Sweep(cases, Options(formulation.value, solver.value, time_limit, gap), journal, fresh)
        with suppress(KeyboardInterrupt), closing(_pool(session, cluster, threads)) as pool:
            _run(session, study, pool, outputs.files, inputs)
    if journal and study.reused:
        session.tell(f"Took {study.reused:,} of {counted(len(cases), 'run')} from {journal.path}")
    if len(study.answers) < len(cases):
        how = "the same command resumes" if journal else "with -o FILE, a stopped sweep can resume"
        session.tell(f"Stopped after {len(study.answers):,} of {counted(len(cases), 'run')}; {how}")
    has_fault = any(answer.is_fault for answer in study.answers.values())
    studies.finish(
        session, study.rows(), outputs, inputs, lines=sweep_lines, page="sweep_page", has_fault=has_fault
    )


def _listed(name: str, text: str) -> list[str]:
    """The values between the commas. A comma inside double quotes belongs to its value."""
    values = [value.strip() for value in re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', text)]
    if not all(values):
        raise typer.BadParameter(f"{name!r} has an empty value", param_hint="'--set'")
    return list(dict.fromkeys(values))


def _checked_inputs(cases: Sequence["Case"], outputs: Outputs) -> list[Path]:
    """The files that the scenarios read. None of them is among the outputs."""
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
    return inputs


def _is_study(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return (
            re.match(rb'(\xef\xbb\xbf)?scenario,.*formulation|\[\s*\{"scenario"', file.read(4096)) is not None
        )
    return False


def _pool(session: Session, cluster: str | None, threads: int | None) -> "Pool":
    if cluster is None:
        from airlane.studies.pools import LocalPool, core_count

        return LocalPool(threads or core_count())

    from airlane.studies.cluster import ClusterPool

    session.monitor.stage = f"connecting to {cluster}"
    pool = ClusterPool(cluster)
    if not pool.capacity():
        session.tell("The cluster has no workers yet; waiting for one")
    return pool


def _run(
    session: Session, study: "Sweep", pool: "Pool", files: Sequence[Path], inputs: Sequence[Path]
) -> None:
    from airlane.studies.tables import label

    total = counted(len(study.cases), "run")
    session.monitor.stage = f"0 of {total} done"
    next_save, reused = 0.0, 0
    for index in study.run(pool, session.warn):
        row = study.row(index)
        session.monitor.stage = f"{len(study.answers):,} of {total} done"
        session.note(
            f"{label(row)}: {row['status']}{'' if row['cost'] is None else ' ' + figure(row['cost'])}"
        )
        # The journal has each row at once. The tables follow, but may take a tenth of the time at most.
        if study.reused == reused and (started := time.monotonic()) >= next_save:
            # A table that is open in a spreadsheet may be locked. If it still is at the end, that is told.
            with suppress(ScenarioError):
                studies.save(study.rows(), files, inputs)
            next_save = started + 10 * (time.monotonic() - started)
        reused = study.reused
