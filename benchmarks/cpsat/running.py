"""Runs CP-SAT on a case, and puts its schedule through Airlane's check."""

import json
import math
import subprocess
from pathlib import Path

import numpy as np

import airlane
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import check
from benchmarks.cpsat.lane_input import lane_input
from benchmarks.cpsat.path_input import path_input
from benchmarks.harness import Bench, Case, Run


def has_cpsat(bench: Bench) -> bool:
    looking = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('ortools'))"
    return not subprocess.call([bench.cpsat_python, "-c", looking])


def cpsat(bench: Bench, case: Case, limit: float) -> Run:
    scenario = airlane.load(case.path)
    if scenario.geometry is None:
        run = _run(bench, case, limit, "lanes.py", lane_input(case.path))
        if run.cost is not None:
            saved = bench.scratch / "peer-schedule.json"
            saved.write_text(json.dumps({"flights": run.answer["flights"]}))
            result = airlane.verify(scenario, saved)
            _hold(bench, run, not result.violations, result.cost)
        return run
    problem = lower(scenario)
    options = problem.option_table.options(np.arange(len(scenario.flights)))
    run = _run(bench, case, limit, "paths.py", path_input(problem, options))
    if run.cost is not None:
        verdict = check(scenario, problem.option_table.schedule(options[np.array(run.answer["options"])]))
        _hold(bench, run, not verdict.violations, float(verdict.cost))
    return run


def _run(bench: Bench, case: Case, limit: float, script: str, data: object) -> Run:
    path = bench.scratch / "peer.json"
    path.write_text(json.dumps(data))
    command: list[str | Path] = [bench.cpsat_python, Path(__file__).with_name(script), path, str(limit)]
    return bench.answered(case, "CP-SAT", limit, command)


def _hold(bench: Bench, run: Run, valid: bool, cost: float | None) -> None:
    if not valid or not math.isclose(cost or 0, run.cost or 0, abs_tol=1e-6):
        bench.failures.append(f"CP-SAT's schedule for {run.case} is not valid at the cost that it claims")
