"""While flights are settled one by one, an interval always holds the value that they end with."""

import random

import numpy as np
import pytest

from airlane.baseline.intervals import Unbounded
from airlane.baseline.partial import PartialSchedule
from airlane_compiler.options.table import DROPPED
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import evaluator_of
from tests.properties.route_worlds import route_world
from tests.properties.small import small_world


def narrows_to_the_value(scenario, dice):
    """Gives the number of intervals that were met on the way."""
    grid = lower(scenario).grid
    nodes = [rule.instances for rule in scenario.rules] + [
        each for cost in scenario.costs for each in cost.parts
    ]
    schedule, cells = [], []
    for flight in range(len(scenario.flights)):
        options = grid.options(np.array([flight]))
        options = options[options.lane != DROPPED]
        if not len(options) or (scenario.flights[flight].drop_cost is not None and dice.random() < 0.3):
            schedule.append(None)
            cells.append(None)
            continue
        option = options[np.array([dice.randrange(len(options))])]
        schedule.append(grid.assignment(flight, int(option.lane[0]), int(option.tick[0])))
        cells.append(tuple(int(each[0]) for each in grid.cells(grid.locate(flight)[0], option)[1:]))
    values = [evaluator_of(scenario, schedule).closure(node)({}) for node in nodes]
    partial, met = PartialSchedule(grid), 0
    for flight in dice.sample(range(len(cells)), len(cells)):
        for node, value in zip(nodes, values, strict=True):
            try:
                low, high = partial.bounds(node)({})
            except Unbounded:
                continue
            assert low <= value <= high
            met += 1
        partial.settle(flight, cells[flight])
    assert [partial.bounds(node)({}) for node in nodes] == [(value, value) for value in values]
    return met


@pytest.mark.parametrize(("draw", "count"), [(small_world, 25), (route_world, 12)])
def test_random_rules_and_costs(draw, count):
    assert (
        sum(narrows_to_the_value(draw(seed).load(), random.Random(seed)) for seed in range(1, count)) > count
    )
