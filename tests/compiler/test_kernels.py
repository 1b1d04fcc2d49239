"""A kernel gives the same whether it is interpreted or compiled."""

import math

import numpy as np

import airlane
from airlane.instances.generator import scenario_text
from airlane_compiler.conflicts.cliques import covering
from airlane_compiler.kernels import Kernel
from airlane_compiler.problem import lower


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
