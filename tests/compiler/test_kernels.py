"""A kernel gives the same whether it is interpreted or compiled, and whatever becomes of its cache."""

import gc
import math
import os
import resource
import subprocess
import sys

import numba
import numpy as np
import pytest

import airlane
from airlane import warm_up
from airlane.instances.generator import scenario_text
from airlane_compiler import background_compiling, kernels
from airlane_compiler.conflicts.cliques import covering
from airlane_compiler.conflicts.sweep import sweep
from airlane_compiler.kernels import Kernel, NotCompiled, without_waiting
from airlane_compiler.problem import lower
from airlane_search import tuning
from airlane_search.state.bounds import Settled
from benchmarks.suites.varied.mixed_rules import mixed_scenario


def conflicts_and_cliques(problem):
    graph = problem.conflicts.graph(problem.option_table.options(np.arange(len(problem.scenario.flights))))
    return [*graph, *covering(graph, lambda size: None)]


def test_conflicts_and_cliques_on_routes(monkeypatch):
    text = scenario_text("ocean", 8, 1, hours=0.1).replace("delay 20 min", "delay 3 min")
    problem, usual = lower(airlane.loads(text)), Kernel.compiled_or_interpreted
    monkeypatch.setattr(Kernel, "compiled_or_interpreted", lambda kernel, steps: kernel._function)
    interpreted = conflicts_and_cliques(problem)
    monkeypatch.setattr(Kernel, "compiled_or_interpreted", lambda kernel, steps: usual(kernel, math.inf))
    compiled = conflicts_and_cliques(problem)
    assert len(compiled[-1]) and all(
        np.array_equal(*both) for both in zip(interpreted, compiled, strict=True)
    )


def test_the_warm_up_compiles_every_kernel_for_the_types_that_solves_use(monkeypatch):
    monkeypatch.setattr(kernels, "INTERPRETED_STEPS", 0)
    monkeypatch.setattr(tuning, "SIMPLEX_WORK", 0)
    for text in (mixed_scenario(3, 100, 100), scenario_text("ocean", 60, 1, hours=0.5)):
        airlane.solve(airlane.loads(text), threads=1, gap=0.02)
    calls = warm_up.example_calls()
    assert set(calls) == {each for each in gc.get_objects() if type(each) is Kernel}
    used = [kernel for kernel in calls if kernel._compiled]
    assert len(used) >= len(calls) - 2
    for kernel in used:
        assert kernel._compiled.signatures == [tuple(map(numba.typeof, calls[kernel]))], kernel.name


_PROGRAM = """
from airlane_compiler import background_compiling
from airlane_compiler.kernels import Kernel
background_compiling.is_helped = lambda *_: False
Kernel.announce = lambda: print("compiling")
@Kernel
def double(number):
    return 2 * number
print(double.compiled_or_interpreted(1e9)(21), sum(double._compiled.stats.cache_hits.values()))
"""


@pytest.fixture
def run_kernel(tmp_path):
    """Gives what a process prints: whether it announces compiling, the result, and the hits in the cache."""
    (tmp_path / "loop.py").write_text(_PROGRAM)

    def run(**more):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "loop.py"]
        return subprocess.run(
            command, env=env, capture_output=True, text=True, check=True, **more
        ).stdout.split()

    return run


def test_a_full_or_damaged_cache_costs_only_time_and_is_mended(run_kernel, tmp_path):
    disk_is_full = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))}
    assert run_kernel(**disk_is_full) == ["compiling", "42", "0"]
    assert run_kernel() == ["compiling", "42", "0"]
    for pattern in ("*.nbc", "*.nbi"):
        next(tmp_path.rglob(pattern)).write_bytes(b"")
        assert run_kernel() == ["42", "0"]
    assert run_kernel() == ["42", "1"]


def test_a_cache_that_cannot_be_made_costs_only_time(run_kernel, tmp_path, monkeypatch):
    for name in ("cache", "__pycache__", "home"):
        (tmp_path / name).touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert run_kernel() == ["compiling", "42", "0"]


@pytest.fixture
def new_install(monkeypatch, tmp_path):
    """The loop for geometry is not in the cache. Gives the commands that are started."""
    started = []

    class Process:
        def __init__(self, command, **_):
            started.append(command)

        def wait(self):
            return 0

    monkeypatch.setattr(sweep, "_compiled", None)
    monkeypatch.setitem(vars(sweep), "_receipt", tmp_path / "sweep.ready")
    monkeypatch.setattr(kernels, "INTERPRETED_STEPS", 0)
    monkeypatch.setattr(background_compiling, "_lock_file", None)
    monkeypatch.setattr(background_compiling, "_cache_folder", lambda: tmp_path)
    monkeypatch.setattr(background_compiling.subprocess, "Popen", Process)
    return started


def test_one_process_compiles_in_the_background_and_begins_with_what_is_needed(new_install, monkeypatch):
    for _ in range(2):
        monkeypatch.setattr(background_compiling, "_lock_file", None)
        with pytest.raises(NotCompiled), without_waiting():
            sweep.compiled_or_interpreted(1)()
    assert [command[-2:] for command in new_install] == [["sweep", "--first"]]


def test_a_short_time_limit_gives_a_schedule_before_anything_is_compiled(new_install, monkeypatch):
    def never_ends(arguments):
        raise Settled

    monkeypatch.setitem(vars(sweep), "compile", never_ends)
    result = airlane.solve(airlane.loads(scenario_text("ocean", 30, 1, hours=1)), time_limit=14)
    assert result.status == "feasible" and result.schedule.count(None) < 10
