"""The public functions. They check their arguments, and leave the work to the other modules."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from airlane import notebook
from airlane.inputs.arguments import (
    FilePath,
    Params,
    Tables,
    check_choice,
    check_count,
    listed_names,
    options_of,
    steered,
)
from airlane.inputs.sources import Source, source_of
from airlane.results.entries import assignments_of, for_programs
from airlane.results.result import Result
from airlane.warning import with_request_warnings
from airlane_dsl.messages import Place, ScenarioError, fault
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import shown
from airlane_search.settings import FORMULATIONS, SOLVERS, InternalFault, Monitor

if TYPE_CHECKING:
    from datetime import datetime, time, timedelta

    from airlane.diffing.difference import Difference
    from airlane.explaining.why import Why
    from airlane.models.exports import ModelSize
    from airlane.models.model import Model
    from airlane.output.description import Description
    from airlane.output.records import Record
    from airlane.simulation.outcome import Simulation
    from airlane.studies.tables import Study

__all__ = [
    "Interrupted", "Result", "Scenario", "ScenarioError", "check", "compare", "compile", "diff", "export",
    "first_come", "load", "loads", "report", "save", "simulate", "solve", "sweep", "verify", "why",
]  # fmt: skip

#: Text such as `12:30`, or a number of minutes.
Now: TypeAlias = "str | float | datetime | time | timedelta"
#: Text such as `90min`, or a number of minutes.
Duration: TypeAlias = "str | float | timedelta"
Scenarios: TypeAlias = Scenario | FilePath | Iterable[Scenario | FilePath]

notebook.install()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve` or `simulate`. It ends a loop as any Ctrl-C does; `result` has what was found."""

    def __init__(self, result: "Result | Simulation") -> None:
        super().__init__()
        self.result = result


def load(path: FilePath, params: Params | None = None, *, tables: Tables | None = None) -> Scenario:
    """Read a scenario, with `params` overriding its `param` values. Bad input raises ScenarioError.

    `tables` maps the names of data files to the frames, or lists of dicts, that stand in for them.
    """
    return Source.of(os.fspath(Path(path)), params, tables).evaluated()


def loads(
    text: str, params: Params | None = None, *, folder: FilePath | None = None, tables: Tables | None = None
) -> Scenario:
    """Read a scenario from text. The files it names are looked for in `folder`, or the current one."""
    if not isinstance(text, str):
        raise TypeError(f"loads takes the scenario's text, not {type(text).__name__}; load takes a file")
    return Source.of("<text>", params, tables, text, folder).evaluated()


def check(
    scenario: Scenario | FilePath,
    *,
    previous: object = None,
    now: "Now | None" = None,
    flight: str | Iterable[str] = (),
) -> "Description":
    """Describe a scenario or its file, and what would be wrong if every flight got its request.

    With `flight`, one name or several, it shows how those were read.
    """
    from airlane.output.description import Description

    loaded = _loaded(scenario)
    checked = with_request_warnings(_prepared(loaded, previous, now))
    if names := [flight] if isinstance(flight, str) else list(map(str, flight)):
        checked = replace(checked, readings=source_of(loaded).load(names).readings)
    return Description(checked, names)


def solve(
    scenario: Scenario,
    *,
    formulation: str = "auto",
    solver: str = "scip",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    previous: object = None,
    now: "Now | None" = None,
    baseline: bool = False,
    solver_options: Mapping[str, object] | None = None,
    log: FilePath | None = None,
    seed: int = 0,
    start: object = None,
    marginals: bool = False,
) -> Result:
    """Find the cheapest schedule, and check it. That none exists is a status, not an exception.

    `previous` is an earlier schedule, as a Result, a frame or a file; its flights up to `now` are frozen.
    With `baseline`, the result also says what first come, first served would cost.
    `start` is a first schedule. With `marginals`, the result also says what each rule costs.
    """
    _check_scenario(scenario)
    settings = steered(
        options_of(formulation, solver, time_limit, gap, threads).started(), seed, solver_options
    )
    monitor = Monitor()
    scenario = _prepared(scenario, previous, now)

    from airlane.operations import answers, steering

    scenario, first = steering.read_start(steering.with_option_warnings(scenario, settings), start)
    if log is not None:
        settings = replace(settings, log=steering.start_log(log, scenario.inputs, monitor))
    answer = answers.answer_with_baseline if baseline else answers.answer
    result = answer(scenario, answers.leaving_time(settings) if marginals else settings, monitor, first)
    result = for_programs(
        answers.with_marginals(scenario, result, settings, monitor) if marginals else result
    )
    if monitor.stop.is_set():
        raise Interrupted(result)
    return result


def first_come(scenario: Scenario, *, previous: object = None, now: "Now | None" = None) -> Result:
    """Give each flight, in the order of the requests, its cheapest option that is still free.

    The status is `invalid` if that leaves a flight unplaced or a rule broken; `baseline` has the counts.
    """
    from airlane.baseline import first_come as baseline

    return for_programs(baseline.first_come(_prepared(scenario, previous, now)))


def why(result: Result, flight: str, *, time_limit: float | None = None, threads: int | None = None) -> "Why":
    """Say what keeps a flight from its request, and what granting it would cost. This solves again."""
    from airlane.explaining.why import explain_move

    scenario, result = _opened(result)
    options = options_of(result.formulation or "auto", result.solver or "scip", time_limit, 0.0, threads)
    if result.schedule is None or result.status == "invalid":
        raise ValueError(f"there is no valid schedule to explain: the status is {result.status}")
    monitor = Monitor()
    explanation = explain_move(scenario, result, result[flight].name, options.started(), monitor)
    if monitor.stop.is_set():
        raise KeyboardInterrupt
    return explanation


def report(result: "Result | Study | Record", path: FilePath, *, whys: Iterable["Why"] = ()) -> None:
    """Write what any of these functions gives as one HTML file. `whys` are from `why`."""
    from airlane.operations.answers import baseline_of
    from airlane.output.files import check_form, write_file
    from airlane.output.records import Record
    from airlane.reporting.pages import schedule_page
    from airlane.reporting.records import record_page
    from airlane.reporting.studies import study_page
    from airlane.studies.tables import Study

    if isinstance(result, Study | Record):
        check_form(path, "report", (".html", ".htm"), result.inputs)
        write_file(
            path, study_page(result) if isinstance(result, Study) else record_page(result), result.inputs
        )
        return
    scenario, result = _opened(result)
    check_form(path, "report", (".html", ".htm"), scenario.inputs)
    if result.baseline is None and result.schedule is not None:
        result = replace(result, baseline=baseline_of(scenario))
    write_file(path, schedule_page(scenario, result, [each.lines() for each in whys]), scenario.inputs)


def save(result: "Result | Study | Record", path: FilePath, *, trajectories: bool = False) -> None:
    """Write what any of these functions gives as `.csv`, `.xlsx` or `.json`, or a schedule as `.geojson`.

    With `trajectories`, write a row for each flight and point of a schedule.
    """
    from airlane.output.files import check_form, write_file
    from airlane.output.records import Record
    from airlane.output.schedules import schedule_content, schedule_forms
    from airlane.output.trajectories import check_has_trajectories, trajectory_content
    from airlane.studies.tables import Study

    if isinstance(result, Study | Record) and not trajectories:
        check_form(path, "save", schedule_forms(None), result.inputs)
        write_file(path, result.content(Path(path)), result.inputs)
        return
    scenario, result = _opened(result)
    if result.schedule is None:
        raise ValueError(f"there is no schedule to save: the status is {result.status}")
    if trajectories:
        check_has_trajectories(scenario, "a trajectory")
    check_form(path, "save", schedule_forms(None if trajectories else scenario), scenario.inputs)
    content = trajectory_content if trajectories else schedule_content
    write_file(path, content(result, Path(path)), scenario.inputs)


def compile(
    scenario: Scenario, formulation: str = "slots", *, previous: object = None, now: "Now | None" = None
) -> "Model":
    """Give the MIP that `export` would write, to look at, to add to, or to solve in another way."""
    from airlane.models.compiled import compiled
    from airlane.models.model import Model

    check_choice("formulation", formulation, FORMULATIONS)
    return Model(compiled(_prepared(scenario, previous, now), formulation))


def export(
    scenario: Scenario,
    path: FilePath,
    *,
    formulation: str = "slots",
    reduce: bool = False,
    solver: str = "scip",
    time_limit: float | None = None,
    threads: int | None = None,
    previous: object = None,
    now: "Now | None" = None,
) -> "ModelSize":
    """Write the model as `.mps` or `.lp`, also `.gz`, and give its `rows`, `columns` and `nonzeros`.

    With `reduce`, solve first, as the next three options say, and write a small model with the same optimum.
    """
    scenario = _prepared(scenario, previous, now)
    check_choice("formulation", formulation, FORMULATIONS)
    # One thread unless asked, since only then is the reduced model the same each time.
    settings = options_of("auto", solver, time_limit, 0.0, 1 if threads is None else threads).started()
    monitor = Monitor()

    from airlane.models import exports
    from airlane.solving.supervisor import NotProven

    try:
        return exports.export(scenario, path, formulation, reduce, settings, monitor)
    except NotProven as error:
        if error.status == "infeasible":
            raise fault(Place(scenario.name), "no schedule exists, so there is no reduced model") from None
        if monitor.stop.is_set():
            raise KeyboardInterrupt from None
        raise TimeoutError("the search ended before an optimum was proven") from None


def verify(scenario: Scenario, path: object, *, previous: object = None, now: "Now | None" = None) -> Result:
    """Check and price a schedule, as a file, a Result or a frame, or a solver's solution to an export."""
    from airlane.operations import verification

    return for_programs(verification.verify(_prepared(scenario, previous, now), path))


def sweep(
    scenarios: Scenarios,
    params: Mapping[str, object] | None = None,
    *,
    formulation: str = "auto",
    solver: str = "scip",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    cluster: str | None = None,
    journal: FilePath | None = None,
) -> "Study":
    """Solve each scenario with each combination of the values in `params`, as in `{"cap": [5, 10]}`.

    `threads` runs go at once. With a `journal` file, a sweep that was stopped resumes.
    """
    from airlane.studies.sweep import run_sweep

    options = options_of(formulation, solver, time_limit, gap, threads)
    return run_sweep(list(map(source_of, _each_of(scenarios))), params or {}, options, cluster, journal)


def compare(
    scenarios: Scenarios,
    *,
    formulations: str | Sequence[str] = FORMULATIONS,
    solvers: str | Sequence[str] = "scip",
    runs: int = 3,
    time_limit: float | None = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    params: Mapping[str, object] | None = None,
) -> "Study":
    """Time formulations and solvers side by side, one run at a time. The time limit is for each run.

    Each scenario is run with each combination of the values in `params`.
    """
    from airlane.studies.cases import cases_of, typed_values
    from airlane.studies.compare import Comparison

    options = options_of("auto", "scip", time_limit, gap, threads)
    check_count("runs", runs)
    formulations = listed_names("formulations", formulations, FORMULATIONS)
    solvers = listed_names("solvers", solvers, SOLVERS)
    if params:
        cases = cases_of(list(map(source_of, _each_of(scenarios))), typed_values(params))
        loaded = [(case.source.with_params(case.params).evaluated(), case.json_params) for case in cases]
    else:
        loaded = [(each if isinstance(each, Scenario) else load(each), {}) for each in _each_of(scenarios)]
    comparison = Comparison(loaded, options, int(runs))
    list(comparison.run(formulations, solvers))
    if found := comparison.contradictions():
        raise InternalFault(f"the runs disagree. {found[0]}")
    return comparison.study()


def simulate(
    scenario: Scenario | FilePath,
    *,
    notice: "Duration | None" = None,
    clear: "Duration | None" = None,
    every: "Duration | None" = None,
    traffic: str | float | None = None,
    jitter: "Duration | None" = None,
    runs: int | None = None,
    seed: int = 0,
    solver: str = "scip",
    time_limit: float | None = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    cluster: str | None = None,
) -> "Simulation":
    """Try a scenario with short notice, `traffic` such as `"120%"` or 1.2, and entries that are off.

    The time limit is for each solve, and `threads` of those go at once.
    """
    from airlane.simulation.conditions import conditions_of
    from airlane.simulation.simulator import Simulator
    from airlane.studies.pools import open_pool

    conditions = conditions_of(notice, clear, every, traffic, jitter, runs, seed)
    options = options_of("auto", solver, time_limit, gap, threads)
    simulator = Simulator(_loaded(scenario), conditions, options)
    try:
        with closing(open_pool(cluster, options.threads)) as pool:
            list(simulator.run(pool))
    except KeyboardInterrupt:
        raise Interrupted(simulator.outcome()) from None
    return simulator.outcome()


def diff(
    *sides: object,
    by: str | Iterable[str] = (),
    solver: str = "scip",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = 1,
) -> "Difference":
    """Compare two schedules, as `diff(scenario, a, b)`, or the optima of two scenarios, as `diff(a, b)`.

    A schedule is anything that `verify` takes. `by` names attributes by which to group the flights.
    """
    from airlane.diffing.sides import of_optima, of_schedules, side_name

    attributes = [by] if isinstance(by, str) else list(by)
    options = options_of("auto", solver, time_limit, gap, threads)
    if len(sides) == 3:
        names = [os.fspath(x) if isinstance(x, str | os.PathLike) else "a schedule" for x in sides[1:]]
        return of_schedules(_loaded(sides[0]), sides[1:], names, attributes)
    if len(sides) != 2 or any(isinstance(each, Result) for each in sides):
        raise TypeError("diff takes a scenario and two schedules, or two scenarios")
    scenarios, monitor = list(map(_loaded, sides)), Monitor()
    names = [
        side_name(own.name, [f"{x}={shown(y)}" for x, y in own.params.items() if other.params.get(x, y) != y])
        for own, other in (scenarios, scenarios[::-1])
    ]
    difference = of_optima(scenarios, names, attributes, options, monitor)
    if monitor.stop.is_set():
        raise KeyboardInterrupt
    return difference


def _loaded(scenario: object) -> Scenario:
    loaded = load(scenario) if isinstance(scenario, str | os.PathLike) else scenario
    _check_scenario(loaded)
    return cast(Scenario, loaded)


def _each_of(scenarios: Scenarios) -> list[Scenario | FilePath]:
    is_one = isinstance(scenarios, str) or not isinstance(scenarios, Iterable)
    found = [scenarios] if is_one else list(scenarios)  # type: ignore[arg-type]
    if not found or not all(isinstance(each, Scenario | str | os.PathLike) for each in found):
        raise TypeError("expected a Scenario or the name of its file, or a list of those")
    return found  # type: ignore[return-value]


def _check_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise TypeError(f"expected a Scenario from airlane.load or loads, not {type(scenario).__name__}")


def _prepared(scenario: Scenario, previous: object, now: object) -> Scenario:
    _check_scenario(scenario)
    if previous is None and now is None:
        return scenario
    from airlane.operations.replanning import replanning

    return replanning(scenario, previous, now)


def _opened(result: object) -> tuple[Scenario, Result]:
    """A result's scenario, and the result as the modules behind these functions take it."""
    if not isinstance(result, Result) or result.scenario is None:
        raise TypeError(f"expected a Result from solve, verify or first_come, not {type(result).__name__}")
    return result.scenario, replace(result, schedule=assignments_of(result))
