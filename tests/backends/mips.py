"""Small MIPs for the tests of the backends, and their optima by enumeration."""

import itertools
import math
import os
import shutil
from importlib.util import find_spec

import numpy as np
import pytest

from airlane_compiler.mip import Block, Mip

INF = math.inf


def need(solver):
    """A missing solver skips the test, except in CI."""
    found = find_spec("xpress") if solver == "xpress" else solver in ("scip", "highs") or shutil.which(solver)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{solver} is not installed")


def dense_mip(cost, lower, upper, rows=(), integer=True, origin="", **rest):
    """Each row is (lower, coefficients, upper)."""
    count = len(cost)
    matrix = np.array([row[1] for row in rows], float).reshape(len(rows), count)
    row_of, columns = np.nonzero(matrix)
    return Mip(
        cost=np.array(cost, float),
        lower=np.full(count, lower, float),
        upper=np.full(count, upper, float),
        integer=np.full(count, integer, bool),
        row_lower=np.array([row[0] for row in rows], float),
        row_upper=np.array([row[2] for row in rows], float),
        starts=np.searchsorted(row_of, np.arange(len(rows) + 1)),
        columns=columns,
        values=matrix[row_of, columns],
        column_blocks=(Block(count, lambda: [f"x({index})" for index in range(count)]),),
        row_blocks=(Block(len(rows), lambda: [f"r({index})" for index in range(len(rows))], origin),),
        **rest,
    )


def random_mip(seed):
    random = np.random.default_rng(seed)
    lower = random.integers(-2, 2, 6)
    rows = []
    for _ in range(random.integers(1, 5)):
        weights = random.integers(-3, 4, 6) * random.choice([1, 0.5])
        middle = weights @ (lower + 1) + random.integers(-4, 5)
        below, above = [(0, 0), (2, 1), (INF, 0), (0, INF), (INF, INF)][random.integers(5)]
        rows.append((middle - below, weights, middle + above))
    cost = random.integers(-9, 10, 6) * random.choice([1, 0.1, 0.001, 50_000])
    return dense_mip(
        cost, lower, lower + random.integers(0, 4, 6), rows, offset=random.choice([0, -7.5, 1e4])
    )


def optimum(mip):
    ranges = [range(int(low), int(high) + 1) for low, high in zip(mip.lower, mip.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), float)
    for row in range(mip.row_count):
        entries = slice(mip.starts[row], mip.starts[row + 1])
        activity = points[:, mip.columns[entries]] @ mip.values[entries]
        points = points[(activity >= mip.row_lower[row]) & (activity <= mip.row_upper[row])]
    return (points @ mip.cost).min() + mip.offset if len(points) else None


def market_split():
    """Solutions are easy to find, and the proof takes any solver hours."""
    weights = np.random.default_rng(1).integers(0, 100, (6, 50))
    matrix = np.hstack([weights, np.eye(6), -np.eye(6)])
    rows = [(half, row, half) for row, half in zip(matrix, weights.sum(axis=1) // 2, strict=True)]
    return dense_mip([0] * 50 + [1] * 12, 0, [1] * 50 + [5000] * 12, rows, offset=3.0)
