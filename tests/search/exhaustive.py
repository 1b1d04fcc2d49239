"""Every schedule of a small world, found by the oracle and put in the fast path's terms."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from airlane_compiler.options.lists import DROPPED, Options
from airlane_compiler.problem import lower
from airlane_dsl.model.scenario import Lane
from airlane_search.settings import Monitor, Settings
from airlane_search.state.bounds import TotalBounds
from airlane_search.state.groups import whole
from tests.properties import oracle
from tests.properties.small import small_world


@dataclass
class Case:
    bounds: object
    #: By schedule and flight.
    lanes: np.ndarray
    ticks: np.ndarray
    #: In the problem's unit, without its constant.
    costs: np.ndarray

    @property
    def group(self):
        return self.bounds.group

    def options(self):
        """Those of all schedules, end to end."""
        scenario = self.group.problem.scenario
        first_lanes = np.cumsum([0, *(len(each.lanes) for each in scenario.directions)])
        paths = self.lanes - first_lanes[[each.direction for each in scenario.flights]]
        flights, paths = (
            np.tile(self.group.flights, len(self.costs)),
            np.where(self.lanes == DROPPED, DROPPED, paths),
        )
        return Options(flights, paths.ravel(), self.lanes.ravel(), self.ticks.ravel(), np.zeros(len(flights)))

    def indices_in(self, pool):
        """By schedule and flight: the option's index in the pool, or -1."""
        return pool.find(self.options()).reshape(self.lanes.shape)


def bounds_of(problem):
    return TotalBounds(Settings(threads=1), Monitor()).open([whole(problem)])[0]


@cache
def _seeded(seed, with_rules):
    world = small_world(seed, with_rules)
    return case_of(world) if oracle.size(world) <= 1500 else None


def case_of(world):
    """None if the world has no schedule."""
    problem = lower(world.load())
    option_table, tracks = problem.option_table, list(world.tracks)
    rows, costs = [], []
    for schedule in oracle.schedules(world):
        places = [schedule[plane.name] for plane in world.planes]
        rows.append(
            [
                (DROPPED, first)
                if place is None
                else (
                    problem.scenario.lanes.index(Lane(tracks.index(place.track), place.level)),
                    place.time // world.step,
                )
                for place, first in zip(places, option_table.first_tick, strict=True)
            ]
        )
        costs.append(float((oracle.cost_of(world, schedule) - problem.constant) / problem.unit))
    if not rows or not world.planes:
        return None
    cells = np.array(rows, np.int64)
    return Case(bounds_of(problem), cells[..., 0], cells[..., 1], np.array(costs))


def cases(count, with_rules, wanted=lambda case: True):
    """The first so many seeded worlds that have a schedule and are wanted."""
    found = 0
    for seed in range(100 * count):
        case = _seeded(seed, with_rules)
        if case and wanted(case):
            yield replace(case, bounds=bounds_of(case.group.problem))
            if (found := found + 1) == count:
                return
    raise AssertionError(f"only {found} such worlds")


def at_most(bounds, costs):
    return bool(np.all(bounds <= costs + 1e-6 + 1e-9 * np.abs(np.where(costs == math.inf, 0, costs))))
