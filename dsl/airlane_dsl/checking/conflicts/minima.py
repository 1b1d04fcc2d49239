"""The minima that hold between two stretches of routes."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from airlane_dsl.checking.conflicts.facing import Floats, Indices, dot
from airlane_dsl.checking.conflicts.traffic import Traffic
from airlane_dsl.checking.flown import rounded
from airlane_dsl.checking.separation import PairMinima
from airlane_dsl.checking.sphere import NM_PER_RADIAN
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.expressions import Node, Number
from airlane_dsl.model.minima import (
    ANGLE,
    CROSSING,
    CROSSING_ANGLES,
    FOLLOWER_MACH,
    GENTLE,
    LEADER_MACH,
    MACH_GRAIN,
    OPPOSITE,
    SAME,
    SAME_ANGLE,
    UPPER_LEVEL,
    angles_around,
    angles_compared,
)
from airlane_dsl.model.scenario import Scenario

_NAMES = ("separation", "min"), ("separation", "NM"), ("lateral distance", "NM")


class _Kind(NamedTuple):
    """Stretches that no minimum tells apart: by their flights' data, or by their Mach numbers."""

    first_flight: int
    last_flight: int
    mach: Number


class Needed(NamedTuple):
    """By row. The minutes count the margin."""

    #: The miles, where they take the longer, and else 0.
    miles: Floats
    minutes: Floats


class _Tables:
    """A case is a class of angles, and whether a leg is gentle."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.geometry
        minima, nodes = scenario.geometry.minima, scenario.minima
        self.pairs = PairMinima(scenario, nodes)
        self.read = frozenset().union(*(node.variables for node in nodes))
        self.limits = sorted(angles_compared(nodes).union(CROSSING_ANGLES if minima.by_encounter else ()))
        self.slopes = (False, True) if GENTLE in self.read else (False,)
        self._cases = list(product(angles_around(self.limits), self.slopes))
        low, high = CROSSING_ANGLES
        kinds = [SAME if angle < low else OPPOSITE if angle > high else CROSSING for angle, _ in self._cases]
        #: By case: the kind of encounter if it has a statement of its own.
        self.stated = [kind if kind in minima.by_encounter else "" for kind in kinds]
        self.longitudinal = [minima.longitudinal(kind, scenario.separation) for kind in kinds]
        self._lateral, self._vertical = minima.lateral, minima.vertical
        self.of = lru_cache(8)(self._of)
        self.heights = lru_cache(64)(self._heights)

    def _of(self, kinds: Sequence[_Kind]) -> Floats:
        """The minutes, the miles and the lateral minimum, by case, leader and follower."""
        tables = np.zeros((3, len(self._cases), len(kinds), len(kinds)))
        for case, ((angle, is_gentle), least) in enumerate(zip(self._cases, self.longitudinal, strict=True)):
            for table, node, name in zip(
                tables, (*least, self._lateral) if least else (), _NAMES, strict=False
            ):
                if node:
                    table[case] = self._by_pair(node, name, kinds, {ANGLE: angle, GENTLE: is_gentle})
        tables[2] = np.maximum(tables[2], tables[2].transpose(0, 2, 1))
        return tables

    def _heights(self, kinds: Sequence[_Kind], upper_level: int) -> Floats:
        """The vertical minimum in levels. Flights at one level are always too near."""
        if self._vertical is None:
            return np.broadcast_to(1.0, (len(kinds), len(kinds)))
        table = self._by_pair(
            self._vertical, ("vertical minimum", "levels"), kinds, {UPPER_LEVEL: upper_level}
        )
        return np.maximum(np.maximum(table, table.T), 1)

    def _by_pair(
        self, node: Node, name: tuple[str, str], kinds: Sequence[_Kind], given: dict[str, Number]
    ) -> Floats:
        table = np.zeros((len(kinds), len(kinds)))
        for (a, leader), (b, follower) in product(enumerate(kinds), repeat=2):
            if pair := _two_flights(leader, follower):
                speeds = {LEADER_MACH: leader.mach, FOLLOWER_MACH: follower.mach}
                table[a, b] = self.pairs.value(node, *name, *pair, given | speeds)
        return table


def _two_flights(leader: _Kind, follower: _Kind) -> tuple[int, int] | None:
    """No flight follows itself."""
    pairs = (leader.first_flight, follower.last_flight), (leader.last_flight, follower.first_flight)
    return next((pair for pair in pairs if pair[0] != pair[1]), None)


_tables = cached_with_scenario(_Tables)


class StretchMinima:
    """For rows that each name two stretches of the traffic."""

    def __init__(self, scenario: Scenario, traffic: Traffic, flights: Indices) -> None:
        """`flights` has the flight of each route."""
        self._traffic, self._tables, self._margin = traffic, _tables(scenario), float(scenario.margin)
        self._ladder, self.stated = scenario.levels, np.array(self._tables.stated)
        self._kind, self._kinds = _kinds_of(self._tables, traffic, flights[traffic.route])
        self._minutes, self._miles, self._lateral = self._tables.of(self._kinds)
        self._uppers = np.unique(traffic.low) if UPPER_LEVEL in self._tables.read else traffic.low[:1] * 0
        self._heights = np.array([self._tables.heights(self._kinds, at) for at in self._uppers.tolist()])
        #: In levels, NM and minutes: stretches that are further apart cannot conflict.
        self.most_levels, self.most_miles = math.ceil(self._heights.max()) - 1, float(self._lateral.max())
        pace = float(traffic.pace.max())
        longest = (
            np.maximum(self._minutes, self._miles * pace / NM_PER_RADIAN).max(axis=(1, 2)) + self._margin
        )
        # By the law of sines, this is as far as a facing point can be from the intersection.
        sine = math.sin(min(self.most_miles / NM_PER_RADIAN, math.pi / 4)) / math.sin(math.pi / 4)
        detour = 2 * math.asin(min(sine, 1)) * pace * (self.stated == CROSSING)
        self.most_minutes = float((longest * np.where(self.stated == OPPOSITE, 2, 1) + detour).max())

    def cases(self, one: Indices, other: Indices) -> Indices:
        arcs, tables, case = self._traffic.arcs, self._tables, np.zeros_like(one)
        first, second = self._traffic.arc[one], self._traffic.arc[other]
        if tables.limits:
            poles = arcs.frame[first, 2], arcs.frame[second, 2]
            angle = np.degrees(np.arctan2(np.linalg.norm(np.cross(*poles), axis=1), dot(*poles)))
            limits = np.array(tables.limits, float)
            case = np.searchsorted(limits, angle - SAME_ANGLE) + np.searchsorted(limits, angle + SAME_ANGLE)
        if len(tables.slopes) > 1:
            case = 2 * case + (self._traffic.is_gentle[one] | self._traffic.is_gentle[other])
        return case

    def lateral(self, case: Indices, one: Indices, other: Indices) -> Floats:
        """In NM. It is 0 where the encounter needs no separation."""
        miles: Floats = self._lateral[case, self._kind[one], self._kind[other]]
        return miles

    def needed(self, case: Indices, leader: Indices, follower: Indices) -> Needed:
        at, pace = (case, self._kind[leader], self._kind[follower]), self._traffic.pace
        flown = self._miles[at] / NM_PER_RADIAN * np.maximum(pace[leader], pace[follower])
        minutes = self._minutes[at]
        return Needed(self._miles[at] * (flown > minutes), np.maximum(minutes, flown) + self._margin)

    def are_too_near(self, one: Indices, other: Indices) -> Indices:
        """The rows whose nearest levels are less than the vertical minimum apart."""
        low, high = self._traffic.low, self._traffic.high
        upper, lower = np.maximum(low[one], low[other]), np.minimum(high[one], high[other])
        table = np.searchsorted(self._uppers, upper, side="right") - 1
        least = self._heights[table, self._kind[one], self._kind[other]]
        return np.flatnonzero(upper - lower < least)

    def is_end_of_level(self, one: int, other: int, beyond: Mapping[int, int]) -> bool:
        """Whether two levels that are too near are so no more on the stretches `beyond` these."""
        traffic, kinds = self._traffic, (self._kind[one], self._kind[other])

        def is_near(level: int, low: int, high: int) -> bool:
            upper = max(level, low)
            return bool(upper - min(level, high) < self._tables.heights(self._kinds, upper)[kinds])

        def held(stretch: int) -> set[int]:
            low, high = int(traffic.low[stretch]), int(traffic.high[stretch])
            return {low, high, *(level for level in self._ladder if low < level < high)}

        def goes_on(stretch: int, level: int) -> bool:
            after = beyond.get(stretch)
            return after is not None and is_near(level, int(traffic.low[after]), int(traffic.high[after]))

        return any(
            is_near(own, theirs, theirs) and not goes_on(one, theirs) and not goes_on(other, own)
            for own, theirs in product(held(one), held(other))
        )


def _kinds_of(tables: _Tables, traffic: Traffic, flights: Indices) -> tuple[Indices, tuple[_Kind, ...]]:
    """The kind of each stretch, and the kinds. `flights` has the flight of each stretch."""
    by_data = np.array(tables.pairs.kinds, dtype=np.intp)
    if tables.read.isdisjoint((LEADER_MACH, FOLLOWER_MACH)):
        # With all of the scenario's flights, the tables serve every check.
        kind, flights, machs = by_data[flights], np.arange(len(by_data)), np.zeros(len(by_data))
    else:
        speeds, speed = np.unique(traffic.mach, return_inverse=True)
        by_data = kind = np.unique(by_data[flights] * len(speeds) + speed, return_inverse=True)[1]
        machs = traffic.mach
    first, last = np.full(by_data.max() + 1, flights.max()), np.zeros(by_data.max() + 1, np.intp)
    np.minimum.at(first, by_data, flights)
    np.maximum.at(last, by_data, flights)
    examples = machs[np.unique(by_data, return_index=True)[1]].tolist()
    return kind, tuple(map(_Kind, first.tolist(), last.tolist(), (rounded(x, MACH_GRAIN) for x in examples)))
