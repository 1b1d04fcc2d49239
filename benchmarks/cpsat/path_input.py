"""Airlane's own conflict graph, as the plain whole numbers that `paths.py` reads."""

from functools import cache
from typing import Any

import numpy as np

from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem


def path_input(problem: Problem, options: Options) -> dict[str, Any]:
    """A path is a node of the graph. Times are in steps, and costs are multiplied by `scale`."""
    if problem.scenario.rules or problem.scenario.costs:
        return {"unsupported": "rules or named costs"}
    graph = problem.conflicts.graph(options)
    costs = np.rint(options.cost * float(problem.unit / problem.grain)).astype(np.int64)
    paths = []
    for row in graph.option:
        own = row[row >= 0]
        ticks, prices = options.tick[own], costs[own]
        if np.diff(prices, 2).any() or (np.diff(ticks) != 1).any():
            return {"unsupported": "early times, or gaps in a window"}
        paths.append(
            {
                "flight": int(options.flight[own[0]]),
                "first": int(ticks[0]),
                "options": own.tolist(),
                "costs": prices.tolist(),
            }
        )
    return {
        "scale": float(1 / problem.grain),
        "paths": paths,
        "conflicts": _conflicts(graph, options),
        "hint": _greedy(graph, options),
    }


def _conflicts(graph: Graph, options: Options) -> list[tuple[int, int, list[int]]]:
    """Two paths, and the differences between their entry times, second less first, that are forbidden."""
    width = graph.option.shape[1]
    example = graph.option.max(axis=1)
    origin = (options.tick[example] - graph.bit[example]).tolist()

    @cache
    def differences(pattern: int) -> list[int]:
        first, second = np.nonzero(graph.masks[pattern][:, None] >> np.arange(width) & 1)
        return sorted(set((second - first).tolist()))

    owners = np.repeat(np.arange(len(graph.owner)), np.diff(graph.first_edge))
    edges = zip(owners.tolist(), graph.neighbour.tolist(), graph.pattern.tolist(), strict=True)
    return [
        (one, other, [each + origin[other] - origin[one] for each in differences(pattern)])
        for one, other, pattern in edges
        if one < other
    ]


def _greedy(graph: Graph, options: Options) -> list[int]:
    """In the order of the requests, each flight takes its cheapest option that is still free."""
    free, taken = np.ones(len(options), bool), []
    for own in sorted(
        np.split(np.arange(len(options)), np.flatnonzero(np.diff(options.flight)) + 1),
        key=lambda own: options.tick[own].min(),
    ):
        if len(open_ := own[free[own]]):
            taken.append(int(open_[options.cost[open_].argmin()]))
            free &= ~graph.excluded_by(np.array(taken[-1:]))
    return taken
