"""`sweep` and `compare` as programs call them."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from airlane.inputs.arguments import FilePath
from airlane.inputs.sources import Source
from airlane.studies.compare import Comparison, left_out
from airlane.studies.jobs import Options
from airlane.studies.journal import Journal
from airlane.studies.pools import LocalPool, Pool, core_count
from airlane.studies.sweep import Sweep, cases_of
from airlane.studies.tables import Study
from airlane_backends.solvers import solver_named
from airlane_dsl.files.tables.frames import spelled
from airlane_dsl.messages import Message, ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import InternalFault


def run_sweep(
    sources: Sequence[Source],
    params: Mapping[str, object],
    options: Options,
    threads: int | None,
    cluster: str | None,
    journal: FilePath | None,
) -> Study:
    """A case with bad input is a row with an `error`. If no case loads, the first one's error is raised."""
    if not isinstance(params, Mapping):
        raise TypeError('params must map names to lists of values, as in {"cap": [5, 10]}')
    cases = cases_of(sources, {name: _texts(name, values) for name, values in params.items()})
    solver_named(options.solver)
    study = Sweep(cases, options, None if journal is None else Journal(Path(journal)))
    warnings: dict[Message, None] = {}
    with closing(_pool(cluster, threads)) as pool:
        for _ in study.run(pool, lambda found: warnings.update(dict.fromkeys(found))):
            pass
    if len(study.load_errors) == len(cases):
        raise ScenarioError(study.load_errors[0].messages)
    return Study(study.rows(), True, list(warnings), list(study.inputs))


def _texts(name: str, values: object) -> list[str]:
    """The values as they would be typed after `--set`."""
    given = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not given:
        raise ValueError(f"params has no values for {name}")
    return list(dict.fromkeys(spelled(each.item() if hasattr(each, "item") else each) for each in given))


def _pool(cluster: str | None, threads: int | None) -> Pool:
    if cluster is None:
        return LocalPool(threads or core_count())
    from airlane.studies.cluster import ClusterPool

    return ClusterPool(cluster)


def run_comparison(
    scenarios: Sequence[Scenario],
    formulations: Sequence[str],
    solvers: Sequence[str],
    options: Options,
    runs: int,
) -> Study:
    for scenario in scenarios:
        left_out(scenario, formulations)
    for solver in solvers:
        solver_named(solver)
    comparison = Comparison(options, runs)
    for _ in comparison.run(scenarios, formulations, solvers):
        pass
    if contradictions := comparison.contradictions():
        raise InternalFault(f"the runs disagree. {contradictions[0]}")
    warnings = dict.fromkeys(warning for scenario in scenarios for warning in scenario.warnings)
    inputs = [path for scenario in scenarios for path in scenario.inputs]
    return Study(comparison.rows(), False, list(warnings), inputs)
