"""`airlane simulate` and `airlane diff`."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from airlane.cli import exits, options
from airlane.cli.outputs import Outputs
from airlane.cli.session import Session
from airlane.inputs.arguments import Options
from airlane_dsl.messages import Faults, printable

Notice = Annotated[
    str | None,
    typer.Option("--notice", metavar="90min", help="Plan in batches: a request is known this long ahead."),
]
Clear = Annotated[
    str | None,
    typer.Option("--clear", metavar="60min", help="A clearance is fixed this long ahead; 60min by default."),
]
Every = Annotated[
    str | None,
    typer.Option("--every", metavar="15min", help="How often a batch is planned; 15min by default."),
]
Traffic = Annotated[
    str | None,
    typer.Option("--traffic", metavar="120%", help="Each run draws this much traffic from the flights."),
]
Jitter = Annotated[
    str | None, typer.Option("--jitter", metavar="3min", help="Each entry is off by up to this, either way.")
]
Runs = Annotated[
    int | None,
    typer.Option("--runs", metavar="N", min=1, help="10 with --traffic, and else 100 with --jitter."),
]
SolveLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit", metavar="SECONDS", callback=options.seconds, help="The limit for each solve."
    ),
]
Sides = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE A B | A.lane B.lane", help="A scenario and two schedules, or two scenarios."
    ),
]
By = Annotated[
    list[str] | None,
    typer.Option(
        "--by", metavar="ATTRIBUTE", help="Group the flights by this; airline by default. May repeat."
    ),
]
SetA = Annotated[
    list[str] | None, typer.Option("--set-a", metavar="NAME=VALUE", help="As --set, for A alone.")
]
SetB = Annotated[
    list[str] | None, typer.Option("--set-b", metavar="NAME=VALUE", help="As --set, for B alone.")
]
OneThread = Annotated[
    int, typer.Option("--threads", metavar="N", min=1, help="Cores to use. 1 is repeatable.")
]
_BAR = 20


def simulate(
    file: options.ScenarioFile,
    notice: Notice = None,
    clear: Clear = None,
    every: Every = None,
    traffic: Traffic = None,
    jitter: Jitter = None,
    runs: Runs = None,
    seed: options.Seed = 0,
    assignments: options.Set = None,
    solver: options.Solver = options.SolverName.scip,
    time_limit: SolveLimit = 60.0,
    gap: options.Gap = 0.0,
    threads: options.Cores = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
    tables: options.Tables = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Try a scenario with short notice, more traffic, and entries that are off."""
    from airlane.simulation.conditions import BadCondition, conditions_of

    try:
        conditions = conditions_of(notice, clear, every, traffic, jitter, runs, seed)
    except BadCondition as bad:
        raise typer.BadParameter(printable(bad.cause), param_hint=f"'--{bad.option}'") from None
    session, outputs, faults = (
        Session(quiet, verbose, strict),
        Outputs(as_json, tables or (), report),
        Faults(),
    )
    if (runs or 1) > conditions.runs:
        session.tell("One run is enough: without --traffic or --jitter, all would be the same")
    with session.progress():
        scenario = session.load(file, assignments)
        outputs.check(scenario.inputs)

        from airlane.simulation.simulator import Simulator
        from airlane.studies.pools import open_pool

        simulator = Simulator(scenario, conditions, Options("auto", solver.value, time_limit, gap))
        with suppress(KeyboardInterrupt), closing(open_pool(cluster, threads)) as pool, faults:
            session.monitor.stage = _bar(*simulator.progress)
            for _ in simulator.run(pool):
                if (stage := _bar(*simulator.progress)) != session.monitor.stage:
                    session.monitor.stage = stage
                    session.note(stage)
    outcome = simulator.outcome()
    if not any(outcome[plan] for plan in ("hindsight", "rolling", "first_come")):
        faults.raise_any()
        return
    outputs.hand_over(session, outcome)
    faults.raise_any()
    statuses = {each["status"] for each in outcome["rows"] if each["plan"] == "hindsight"}
    if any(each.get("cost") is None and each["status"] == "unknown" for each in outcome["rows"]):
        raise typer.Exit(exits.LIMIT_REACHED)
    raise typer.Exit(
        exits.NO_SCHEDULE if statuses == {"infeasible"} and conditions.traffic == 1 else exits.DONE
    )


def _bar(done: int, total: int, noun: str) -> str:
    filled = _BAR * done // total
    return f"[{'#' * filled:.<{_BAR}}] {noun} {done:,} of {total:,}"


def diff(
    files: Sides,
    by: By = None,
    assignments: options.Set = None,
    for_a: SetA = None,
    for_b: SetB = None,
    solver: options.Solver = options.SolverName.scip,
    time_limit: SolveLimit = None,
    gap: options.Gap = 0.0,
    threads: OneThread = 1,
    as_json: options.Json = False,
    tables: options.Tables = None,
    report: options.Report = None,
    strict: options.Strict = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Compare two schedules, or the optima of two scenarios: what is saved, and who gains."""
    from airlane.diffing import sides

    are_optima = len(files) < 3
    if (
        len(files) > 3
        or (len(files) == 1 and not (for_a or for_b))
        or (len(files) == 2 and _is_schedule(files[1]))
    ):
        raise typer.BadParameter("give a scenario and two schedules, two scenarios, or one with --set-b")
    if not are_optima and (for_a or for_b):
        raise typer.BadParameter(
            "two schedules are priced by one scenario, so use --set", param_hint="'--set-a'"
        )
    session, outputs = Session(quiet, verbose, strict), Outputs(as_json, tables or (), report)
    with session.progress():
        if are_optima:
            given = list(zip((files[0], files[-1]), (for_a or [], for_b or []), strict=True))
            scenarios = [session.load(file, _overridden(assignments, own)) for file, own in given]
            outputs.check(path for each in scenarios for path in each.inputs)
            names = [sides.side_name(str(file), own) for file, own in given]
            settings = Options("auto", solver.value, time_limit, gap, threads)
            difference = sides.of_optima(scenarios, names, by or (), settings, session.monitor)
        else:
            scenario = session.load(files[0], assignments)
            outputs.check([*scenario.inputs, *files[1:]])
            difference = sides.of_schedules(scenario, files[1:], list(map(str, files[1:])), by or ())
    outputs.hand_over(session, difference)
    raise typer.Exit(max(exits.OF_STATUS[each.status] for each in difference.results))


def _is_schedule(file: Path) -> bool:
    return file.suffix.lower() in (".csv", ".json", ".geojson", ".xlsx")


def _overridden(shared: list[str] | None, own: list[str]) -> list[str]:
    return [
        f"{name}={value}" for name, value in (options.parameters(shared) | options.parameters(own)).items()
    ]
