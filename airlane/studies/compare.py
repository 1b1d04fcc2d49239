"""Formulations and solvers side by side. Runs go one at a time, each in a new process."""

import math
import pickle
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache

from airlane.inputs.arguments import Options
from airlane.studies.jobs import Answer, Job, Worker
from airlane.studies.tables import Row, Study, case_label, contradictions, method
from airlane_backends.solvers import solver_named
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import figure, listed
from airlane_search.settings import FORMULATIONS

#: From the strongest outcome to the weakest.
_STATUSES = ("optimal", "infeasible", "feasible", "unknown", "error")
_MEASURES = ("rows", "columns", "nonzeros", "lp_bound")
_LANES_ONLY = ("switch", "split")
_Tell = Callable[[str], None]


def _suited(scenario: Scenario, formulations: Sequence[str], tell: _Tell) -> list[str]:
    """Tells of those that do not suit the scenario. Raises ScenarioError if none does."""
    able = [each for each in FORMULATIONS if not (scenario.geometry and each in _LANES_ONLY)]
    taken = [each for each in formulations if each in able]
    others = listed(each for each in formulations if each not in able)
    if not taken:
        hint = f"choose from {listed(able)}"
        raise fault(Place(scenario.name), f"{others} can model only lanes, and this has routes", hint)
    if others:
        tell(f"{scenario.name}: skipping {others}, which can model only lanes, not routes")
    return taken


@dataclass
class Entry:
    """One scenario under one formulation and solver. The run at index n had the seed n."""

    scenario: str
    formulation: str
    solver: str
    measures: Row
    runs: list[Answer] = field(default_factory=list)
    params: Row = field(default_factory=dict)

    def row(self) -> Row:
        """Status, cost and bound are those of the weakest run, so that a lucky seed does not flatter."""
        weakest = max(self.runs, key=lambda run: (_STATUSES.index(run.status), run.cost or 0))
        times = [run.seconds for run in self.runs]
        nodes = [run.figures["nodes"] for run in self.runs if "nodes" in run.figures]
        return {
            "scenario": self.scenario,
            **({"params": self.params} if self.params else {}),
            "formulation": self.formulation,
            "solver": self.solver,
            **{name: self.measures.get(name) for name in _MEASURES},
            "nodes": statistics.median_low(nodes) if nodes else None,
            "status": weakest.status,
            "cost": weakest.cost,
            "bound": weakest.bound,
            "gap": _gap(weakest),
            "seconds": round(statistics.median(times), 3),
            "seconds_min": round(min(times), 3),
            "seconds_max": round(max(times), 3),
            "error": weakest.error,
            "runs": [
                {
                    "seed": seed,
                    "status": run.status,
                    "cost": run.cost,
                    "bound": run.bound,
                    "nodes": run.figures.get("nodes"),
                    "seconds": round(run.seconds, 3),
                }
                for seed, run in enumerate(self.runs)
            ],
        }


def _gap(run: Answer) -> float | None:
    """As a share of the cost."""
    if run.cost is None or run.bound is None or (not run.cost and run.bound):
        return None
    return round(max(run.cost - run.bound, 0) / abs(run.cost), 6) if run.cost else 0


class Comparison:
    """`entries` fills as `run` goes, and keeps what has finished if `run` is interrupted."""

    def __init__(self, cases: Sequence[tuple[Scenario, Row]], options: Options, repeats: int) -> None:
        """Each scenario comes with the params that were set for it."""
        self.cases, self.scenarios = cases, [scenario for scenario, _ in cases]
        self.options = options
        self.repeats = repeats
        self.entries: list[Entry] = []

    def run(
        self, formulations: Sequence[str], solvers: Sequence[str], tell: _Tell = lambda _: None
    ) -> Iterator[str]:
        """Yields what it is about to do. What cannot be done is raised before the first run."""
        tell = cache(tell)
        models = [
            (*case, name)
            for case in _named_apart(self.cases)
            for name in _suited(case[0], formulations, tell)
        ]
        for solver in solvers:
            solver_named(solver)
        for scenario, params, formulation in models:
            content = pickle.dumps(scenario)
            yield f"{scenario.name}: measuring {formulation}"
            # A model's size does not depend on the solvers that are compared, and SCIP is always there.
            options = replace(self.options, formulation=formulation, solver="scip", gap=0.0, threads=1)
            measures = _alone(Job(content, options, "measure")).figures
            for solver in solvers:
                entry = Entry(scenario.name, formulation, solver, measures, params=params)
                self.entries.append(entry)
                for seed in range(self.repeats):
                    yield f"{scenario.name}: {formulation} on {solver}, run {seed + 1} of {self.repeats}"
                    options = replace(self.options, formulation=formulation, solver=solver, seed=seed)
                    entry.runs.append(_alone(Job(content, options)))
                    if entry.runs[-1].status == "error":
                        break

    def study(self) -> Study:
        warnings = dict.fromkeys(warning for scenario in self.scenarios for warning in scenario.warnings)
        inputs = [path for scenario in self.scenarios for path in scenario.inputs]
        return Study([entry.row() for entry in self.entries if entry.runs], False, list(warnings), inputs)

    def contradictions(self) -> list[str]:
        def who(run: Row) -> str:
            return f"{method(run)} (seed {run['seed']})"

        found = []
        for finder, prover, floor in contradictions(self.study(), optima_are_bounds=not self.options.gap):
            claim = "no schedule exists" if math.isinf(floor) else f"none costs less than {figure(floor)}"
            fact = f"{who(finder)} has a schedule of cost {figure(finder['cost'])}"
            found.append(f"{case_label(finder)}: {fact}, but {who(prover)} proved that {claim}")
        return found


def _named_apart(cases: Sequence[tuple[Scenario, Row]]) -> Iterator[tuple[Scenario, Row]]:
    """Runs are held against each other by name, and two scenarios from text or from one file share theirs."""
    seen: Counter[tuple[str, str]] = Counter()
    for scenario, params in cases:
        seen[key := (scenario.name, repr(params))] += 1
        yield scenario if seen[key] == 1 else replace(scenario, name=f"{scenario.name} ({seen[key]})"), params


def _alone(job: Job) -> Answer:
    with closing(Worker()) as worker:
        return worker.run(job)
