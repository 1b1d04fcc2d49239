"""The benchmarks run, their cases are what they claim to be, and they notice a contradiction."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import airlane
from airlane.instances.generator import scenario_text
from benchmarks.cpsat.running import cpsat, has_cpsat
from benchmarks.harness import Bench
from benchmarks.suites.days import OVERLOAD, Day


def test_a_suite_is_measured_and_rewrites_only_its_own_part_of_a_page(tmp_path):
    page, saved = tmp_path / "page.md", tmp_path / "runs.json"
    page.write_text("Before\n<!-- measured: tracks -->\nstale\n<!-- end: tracks -->\nAfter\n")
    command = [sys.executable, "-m", "benchmarks", "tracks", "--quick", "--into", page, "--json", saved]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    (run,) = json.loads(saved.read_text())["runs"]
    assert run["cost"] == airlane.solve(airlane.loads(scenario_text("classic", 40, 1))).cost
    assert 0 < run["first_schedule"] < run["seconds"]
    before, row, after = page.read_text().partition("| `classic-40` | ")
    assert row in done.stdout and before.startswith("Before") and "After" in after and "stale" not in before


def test_a_bound_above_another_run_s_cost_is_an_error(tmp_path):
    bench = Bench(tmp_path, repeats=1)
    run = bench.solve(bench.generated("classic", 6))
    assert not bench.errors()
    bench.runs["other",] = replace(run, method="other", cost=run.cost - 1, bound=None)
    assert [error.split(" claims")[0] for error in bench.errors()] == ["classic-6.s1 by auto"]


@pytest.mark.parametrize(("kind", "flights"), [("mach", 12), ("ocean", 12)])
def test_cpsat_finds_the_same_optimum(tmp_path, kind, flights):
    bench = Bench(tmp_path, repeats=1)
    if not has_cpsat(bench):
        pytest.skip("ortools is not installed")
    case = bench.generated(kind, flights, hours=0.2)
    run = cpsat(bench, case, 60)
    assert run.proven and run.cost == airlane.solve(airlane.load(case.path)).cost > 0
    assert not bench.errors()


def test_variations_on_a_day(tmp_path):
    case = Bench(tmp_path, quick=True).day_case
    day, plain = Day(case), airlane.solve(airlane.load(case.path)).cost
    assert airlane.solve(airlane.loads(day.repeated(2))).cost == 2 * plain
    assert airlane.solve(airlane.loads(day.with_rules(100))).cost > plain
    assert airlane.solve(airlane.loads(day.with_overload())).conflict.flights == OVERLOAD
