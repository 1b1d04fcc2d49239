"""Formulations and solvers side by side. Runs go one at a time, each in a new process."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from airlane.output.layout import figure
from airlane.studies.jobs import Answer, Job, Options, Row, packed
from airlane.studies.processes import Worker
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import listed
from airlane_search.settings import FORMULATIONS

#: From the strongest outcome to the weakest.
_STATUSES = ("optimal", "infeasible", "feasible", "unknown", "error")
_MEASURES = ("rows", "columns", "nonzeros", "lp_bound")
_LANES_ONLY = ("switch", "split")


def suited(scenario: Scenario, formulations: Sequence[str]) -> list[str]:
    return [each for each in formulations if not (scenario.geometry and each in _LANES_ONLY)]


def left_out(scenario: Scenario, formulations: Sequence[str]) -> str:
    """Those that do not suit the scenario, in words. Raises ScenarioError if none suits it."""
    taken = suited(scenario, formulations)
    others = listed(each for each in formulations if each not in taken)
    if not taken:
        hint = f"choose from {listed(suited(scenario, FORMULATIONS))}"
        raise fault(Place(scenario.name), f"{others} can model only lanes, and this has routes", hint)
    return others


@dataclass
class Entry:
    """One scenario under one formulation and solver. The run at index n had the seed n."""

    scenario: str
    formulation: str
    solver: str
    measures: Row
    runs: list[Answer] = field(default_factory=list)

    def row(self) -> Row:
        """Status, cost and bound are those of the weakest run, so that a lucky seed does not flatter."""
        weakest = max(self.runs, key=lambda run: (_STATUSES.index(run.status), run.cost or 0))
        times = [run.seconds for run in self.runs]
        nodes = [run.figures["nodes"] for run in self.runs if "nodes" in run.figures]
        return {
            "scenario": self.scenario,
            "formulation": self.formulation,
            "solver": self.solver,
            **{name: self.measures.get(name) for name in _MEASURES},
            "nodes": statistics.median_low(nodes) if nodes else None,
            "status": weakest.status,
            "cost": weakest.cost,
            "bound": weakest.bound,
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


class Comparison:
    """`entries` fills as `run` goes, and keeps what has finished if `run` is interrupted."""

    def __init__(self, options: Options, repeats: int) -> None:
        self.options = options
        self.repeats = repeats
        self.entries: list[Entry] = []

    def run(
        self, scenarios: Sequence[Scenario], formulations: Sequence[str], solvers: Sequence[str]
    ) -> Iterator[str]:
        """Yields what it is about to do."""
        for scenario, formulation in [
            (each, name) for each in _named_apart(scenarios) for name in suited(each, formulations)
        ]:
            content = packed(scenario)
            yield f"{scenario.name}: measuring {formulation}"
            # A model's size does not depend on the solvers that are compared, and SCIP is always there.
            options = replace(self.options, formulation=formulation, solver="scip", gap=0.0, threads=1)
            measures = _alone(Job(content, options, "measure")).figures
            for solver in solvers:
                entry = Entry(scenario.name, formulation, solver, measures)
                self.entries.append(entry)
                for seed in range(self.repeats):
                    yield f"{scenario.name}: {formulation} on {solver}, run {seed + 1} of {self.repeats}"
                    options = replace(self.options, formulation=formulation, solver=solver, seed=seed)
                    entry.runs.append(_alone(Job(content, options)))
                    if entry.runs[-1].status == "error":
                        break

    def rows(self) -> list[Row]:
        return [entry.row() for entry in self.entries if entry.runs]

    def contradictions(self) -> list[str]:
        """For each scenario where a run proved a bound, and another has a checked schedule below it."""
        found = []
        for name, entries in itertools.groupby(self.entries, lambda entry: entry.scenario):
            runs = [
                (f"{entry.formulation} on {entry.solver} (seed {seed})", run)
                for entry in entries
                for seed, run in enumerate(entry.runs)
            ]
            costs = [(run.cost, who) for who, run in runs if run.cost is not None]
            if not costs:
                continue
            cost, finder = min(costs)
            prover, proof = max(runs, key=lambda each: self._floor(each[1]))
            floor = self._floor(proof)
            if floor > cost + 1e-6 + 1e-9 * abs(cost):
                claim = "no schedule exists" if math.isinf(floor) else f"none costs less than {figure(floor)}"
                fact = f"{finder} has a schedule of cost {figure(cost)}"
                found.append(f"{name}: {fact}, but {prover} proved that {claim}")
        return found

    def _floor(self, run: Answer) -> float:
        """What the run claims that no schedule goes below."""
        if run.status == "infeasible":
            return math.inf
        if run.status == "optimal" and run.cost is not None and not self.options.gap:
            return run.cost
        return -math.inf if run.bound is None else run.bound


def _named_apart(scenarios: Sequence[Scenario]) -> Iterator[Scenario]:
    """Runs are held against each other by name, and two scenarios from text or from one file share theirs."""
    seen: Counter[str] = Counter()
    for scenario in scenarios:
        seen[scenario.name] += 1
        count = seen[scenario.name]
        yield scenario if count == 1 else replace(scenario, name=f"{scenario.name} ({count})")


def _alone(job: Job) -> Answer:
    worker = Worker()
    try:
        return worker.run(job)
    finally:
        worker.close()
