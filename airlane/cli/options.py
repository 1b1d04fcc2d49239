"""The arguments and options that commands share. Use one as `solver: options.Solver = SolverName.scip`."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from airlane.inputs.arguments import MAX_SEED


class FormulationName(Enum):
    auto = "auto"
    slots = "slots"
    order = "order"
    switch = "switch"
    split = "split"


class SolverName(Enum):
    scip = "scip"
    highs = "highs"
    xpress = "xpress"


def seconds(value: float | None) -> float | None:
    if value is not None and not value >= 0:
        raise typer.BadParameter("give a number of seconds, such as 60")
    return value


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise typer.BadParameter("give a fraction from 0 to 1, such as 0.01 for 1%")
    return value


def parameters(assignments: list[str] | None, option: str = "--set") -> dict[str, str]:
    """What the option was given: each name, and the text after its `=`."""
    values: dict[str, str] = {}
    for assignment in assignments or ():
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not (name and equals):
            raise typer.BadParameter(f"{assignment!r} is not NAME=VALUE", param_hint=f"'{option}'")
        if name in values:
            raise typer.BadParameter(f"{name!r} is set twice", param_hint=f"'{option}'")
        values[name] = value
    return values


ScenarioFile = Annotated[Path, typer.Argument(metavar="FILE", help="The scenario, a .lane file.")]
Formulation = Annotated[
    FormulationName, typer.Option("--formulation", help="The model to build; auto is the fast path.")
]
Solver = Annotated[SolverName, typer.Option("--solver", help="The MIP solver.")]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", callback=seconds, help="End the whole command by then."),
]
Gap = Annotated[
    float,
    typer.Option("--gap", metavar="FRACTION", callback=_fraction, help="Stop this close to the bound."),
]
Threads = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", min=1, help="Cores to use; all by default. 1 is repeatable."),
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a param. May repeat.")
]
Previous = Annotated[
    Path | None,
    typer.Option("--from", metavar="SCHEDULE", help="Replan from this earlier schedule, as saved with -o."),
]
Now = Annotated[
    str | None,
    typer.Option("--now", metavar="TIME", help="Freeze the flights up to this time; others enter after it."),
]
Baseline = Annotated[
    bool, typer.Option("--baseline", help="Say what the schedule saves on first come, first served.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Schedules = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the schedule as .csv, .xlsx, .json or .geojson. May repeat.",
    ),
]
Tables = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="FILE", help="Save the rows as .csv, .xlsx or .json. May repeat."),
]
Cores = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", min=1, help="Local runs at once; one for each core by default."),
]
Cluster = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=MAX_SEED, help="For all random choices.")
]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a self-contained HTML report.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Treat warnings as errors.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress, warnings or details.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Say what is being done, and why.")]
