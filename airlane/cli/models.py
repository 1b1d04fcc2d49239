"""`airlane check`, `compile` and `export`, which describe a scenario, show its model, or write that."""

from pathlib import Path
from typing import Annotated

import typer

from airlane.cli import exits, options
from airlane.cli.outputs import Outputs
from airlane.cli.session import Session
from airlane.models import exports
from airlane.output import terminal
from airlane.output.schedules import json_text
from airlane.output.text import warning_count
from airlane.results.result import warning_records
from airlane.warning import with_request_warnings
from airlane_dsl.messages import printable
from airlane_search.settings import Settings

ModelFile = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The model: .mps or .lp, also with .gz.")
]
Formulation = Annotated[options.FormulationName, typer.Option("--formulation", help="Which model.")]
Reduce = Annotated[
    bool, typer.Option("--reduce", help="Solve first, and write a small model with the same optimal cost.")
]
SearchLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", min=0, help="Give up the proof of --reduce by then."),
]
RuleName = Annotated[
    str | None,
    typer.Option(
        "--rule", metavar="NAME", help="Show one instance of a rule, a cost or the separation as rows."
    ),
]
Relaxation = Annotated[
    bool, typer.Option("--relaxation", help="Solve the LP: its bound, split flights and binding rules.")
]
ReadFlights = Annotated[
    list[str] | None,
    typer.Option("--flight", metavar="NAME", help="Show how this flight was read. May repeat."),
]
Conflicts = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Save the conflicts as .csv, .xlsx or .json. May repeat."
    ),
]
Latex = Annotated[bool, typer.Option("--latex", help="Print the formulation as a LaTeX document.")]
LpLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", callback=options.seconds, help="Give up the LP by then."),
]
#: From this many non-zeros, a file has tens of megabytes.
_LARGE = 500_000


def check(
    file: options.ScenarioFile,
    flights: ReadFlights = None,
    assignments: options.Set = None,
    previous: options.Previous = None,
    now: options.Now = None,
    as_json: options.Json = False,
    tables: Conflicts = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Report a scenario's errors, or else describe it and the conflicts among its requests."""
    session, outputs = Session(quiet, verbose, strict), Outputs(as_json, tables or (), report)
    with session.progress():
        scenario = session.load(file, assignments, previous=previous, now=now, explain=flights or ())
        outputs.check(scenario.inputs)

        from airlane.output.description import Description
        from airlane_compiler.problem import lower

        # Some errors, such as a division by zero, show only when expressions are evaluated.
        session.monitor.stage = "checking"
        lower(scenario)
        scenario = with_request_warnings(scenario)
        session.warn(scenario.warnings)
        record = Description(scenario, flights or ())
    outputs.hand_over(session, record, lambda: record.lines(verbose)[: 1 if quiet and not flights else None])


def compile(
    file: options.ScenarioFile,
    formulation: Formulation = options.FormulationName.slots,
    rule: RuleName = None,
    relaxation: Relaxation = False,
    latex: Latex = False,
    time_limit: LpLimit = None,
    assignments: options.Set = None,
    previous: options.Previous = None,
    now: options.Now = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Show what each statement becomes in the MIP."""
    from airlane.models.compiled import compiled
    from airlane.models.instances import instance_named
    from airlane.models.latex import latex_of
    from airlane.models.relaxation import relaxation_of
    from airlane.models.statements import option_count, statement_lines, statements_of

    if latex and not as_json and (relaxation or rule is not None):
        raise typer.BadParameter(
            "it prints a whole document, so give it alone or with --json", param_hint="'--latex'"
        )
    session, status = Session(quiet, verbose, strict), exits.DONE
    with session.progress():
        scenario = session.load(file, assignments, previous=previous, now=now)
        document = {"latex": latex_of(scenario, formulation.value)} if latex else {}
        lines, record = [*document.values()], dict[str, object]()
        if as_json or not latex:
            session.monitor.stage = "building the model"
            model = compiled(scenario, formulation.value)
            size, statements = exports.size_of(model), statements_of(model)
            record = {"formulation": model.formulation, **size._asdict(), "options": option_count(model)}
            record["statements"] = [each.to_dict() for each in statements]
            lines = [f"The {model.formulation} model: {size}{warning_count(len(session.warnings))}"]
            lines += [] if quiet or relaxation or rule is not None else statement_lines(statements)
        if rule is not None:
            instance = instance_named(model, rule)
            record["rule"], lines = instance.to_dict(), [*lines, "", *map(printable, instance.lines())]
        if relaxation:
            session.monitor.stage = "solving the LP"
            lp = relaxation_of(model, session.deadline(time_limit))
            record["relaxation"], lines = (
                lp.to_dict(),
                [*lines, *[""] * (rule is not None), *map(printable, lp.lines())],
            )
            status = exits.OF_STATUS[lp.status]
    terminal.show(
        json_text(record | document | warning_records(session.warnings)) if as_json else "\n".join(lines)
    )
    raise typer.Exit(status)


def export(
    file: options.ScenarioFile,
    output: ModelFile,
    formulation: Formulation = options.FormulationName.slots,
    reduce: Reduce = False,
    solver: options.Solver = options.SolverName.scip,
    time_limit: SearchLimit = None,
    threads: options.Threads = None,
    assignments: options.Set = None,
    previous: options.Previous = None,
    now: options.Now = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Write the model as an MPS or LP file, for Xpress or any other solver."""
    from airlane.solving.supervisor import NotProven

    session = Session(quiet, verbose, strict)

    def announce(size: exports.ModelSize) -> None:
        if size.nonzeros >= _LARGE:
            advice = " --reduce writes a small one with the same optimal cost." * (not reduce)
            if scenario.geometry and formulation.value != "order" and not reduce:
                advice += " On routes, --formulation order is complete and far smaller."
            session.tell(f"This model is large: {size}.{advice}")

    settings = Settings(solver=solver.value, deadline=session.deadline(time_limit), threads=threads)
    try:
        with session.progress():
            scenario = session.load(file, assignments, settings.deadline, previous, now)
            size = exports.export(
                scenario, output, formulation.value, reduce, settings, session.monitor, announce
            )
    except NotProven as error:
        why = (
            "no schedule exists; `airlane solve` says why"
            if error.status == "infeasible"
            else "the search ended before an optimum was proven"
        )
        terminal.tell(f"Did not write {output}: {why}\n  without --reduce, the complete model is written")
        raise typer.Exit(exits.OF_STATUS[error.status]) from None
    if as_json:
        warnings = warning_records(session.warnings) if session.warnings else {}
        terminal.show(json_text({"file": str(output), **size._asdict(), **warnings}))
    elif not quiet:
        terminal.show(printable(f"Wrote {output}: {size}") + warning_count(len(session.warnings)))
