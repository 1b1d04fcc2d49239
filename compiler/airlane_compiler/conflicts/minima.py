"""Evaluates the minima for every two kinds of flight."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.expressions.bindings import Batch, Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.paths.profiles import rounded
from airlane_dsl import limits
from airlane_dsl.messages import fault
from airlane_dsl.model import minima as stated
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, FlightRef, Node, Number, descendants
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.routing.air import NM_PER_RADIAN

#: In NM and minutes. Each errs on the safe side of the checker, by more than rounding and by nothing else.
_NEARER, _SOONER = 1e-9, 2e-7


class Speeds(NamedTuple):
    """The Mach numbers of all legs, and which flight can fly at which of them."""

    machs: Floats
    flight: Ints
    number: Ints


class Kinds:
    """Flights that some minima do not tell apart. If those read speeds, each kind has a row for each."""

    def __init__(
        self,
        scenario: Scenario,
        roots: Sequence[Node],
        what: str,
        speeds: Speeds | None = None,
        cases: int = 1,
    ) -> None:
        self._scenario, self._what, flights = scenario, what, scenario.flights
        nodes = [each for root in roots for each in descendants(root)]
        read = {
            each.name for each in nodes if isinstance(each, Attribute) and each.flight in (LEADER, FOLLOWER)
        }
        self.by_speed = reads_speeds(roots)
        if speeds is None or not self.by_speed:
            speeds = Speeds(np.zeros(1), np.arange(len(flights)), np.zeros(len(flights), np.int64))
        kinds: dict[tuple[object, ...], int] = {}
        by_data = np.array(
            [kinds.setdefault(tuple(map(each.data.get, read)), len(kinds)) for each in flights]
        )
        #: The row of each flight at the first of the speeds.
        self.of_flight, self.count = by_data * len(speeds.machs), len(kinds) * len(speeds.machs)
        if self.count > (most := int(limits.MAX_CLASSES / max(1, cases / 3) ** 0.5)):
            cause, hint = (
                f"the {what} tells too many kinds of flight apart",
                "let it read a class, or a rounded number",
            )
            raise limits.exceeded(roots[0].place, cause, most, "kinds", hint)
        # Without geometry, only flights of one direction can meet. A frozen one has that of its lane.
        streams = np.array([0 if scenario.geometry else each.direction for each in flights])
        for index, got in () if scenario.geometry else scenario.frozen.items():
            streams[index] = next(
                (at for at, each in enumerate(scenario.directions) if got[:2] in each.lanes), 0
            )
        counts = np.zeros((self.count, len(scenario.directions)))
        np.add.at(counts, (self.of_flight[speeds.flight] + speeds.number, streams[speeds.flight]), 1)
        #: By leader and follower: whether the two can arise.
        self.used: Flags = counts @ counts.T > 0
        np.fill_diagonal(self.used, counts.max(axis=1) > 1)
        self._examples = np.unique(by_data, return_index=True)[1].repeat(len(speeds.machs))
        self._machs = rounded(np.tile(speeds.machs, len(kinds)), stated.MACH_GRAIN)

    def values(self, node: Node, given: Mapping[str, Number]) -> Exact:
        """By leader and follower."""
        examples, flights = self._examples, self._scenario.flights
        bindings: dict[FlightRef, object] = {
            LEADER: Batch(examples[:, None]),
            FOLLOWER: Batch(examples[None, :]),
        }
        bindings |= {stated.LEADER_MACH: self._machs[:, None], stated.FOLLOWER_MACH: self._machs[None, :]}
        bindings.update(given.items())
        values = ArrayEvaluator(self._scenario).value(node, Context(bindings, (self.used,)))
        for leader, follower in np.argwhere(self.used & (values.numerators < 0))[:1].tolist():
            last = np.flatnonzero(self.of_flight == self.of_flight[examples[follower]])[-1]
            pair = f"{flights[examples[leader]].name} leads {flights[last].name}"
            cause = f"the {self._what} is negative when {pair}"
            raise fault(node.place, cause, "use max(0, ...)")
        return values.only(self.used)


def reads_speeds(roots: Sequence[Node]) -> bool:
    return any(root.variables & {stated.LEADER_MACH, stated.FOLLOWER_MACH} for root in roots)


def evaluate_gaps(scenario: Scenario, horizon: int) -> tuple[Ints, Ints, Flags]:
    """On lanes: the kind of each flight; the ticks by leader and follower; and which of those can arise."""
    assert scenario.separation is not None
    kinds, step = Kinds(scenario, [scenario.separation], "separation"), scenario.step
    minutes = kinds.values(scenario.separation, {}) + Exact.of([scenario.margin])
    per_minute = Exact.of([step.denominator]) * Exact(np.ones(1, np.int64), step.numerator, 1)
    ticks = np.minimum((-(-minutes * per_minute).floor()).numerators, horizon)
    return kinds.of_flight, np.where(kinds.used, ticks, 0).astype(np.int64), kinds.used


class Tables(NamedTuple):
    """The minima on routes. A case is a class of angles and, if that is read, whether a leg is gentle."""

    #: Ascending, in degrees: where a minimum may change. Each is a class, and so is what lies between two.
    angles: Floats
    slopes: int
    #: By case: whether times are compared where the great circles cross.
    at_intersection: Flags
    #: By case, leader and follower. The longest gap that is a conflict is the longer of the minutes and of
    #: the radians as flown, and then `extra` by case. If that is negative, no gap is.
    minutes: Floats
    radians: Floats
    extra: Floats
    #: In radians, by case and two kinds, and the largest of all cases. It is 0 where no separation is needed.
    lateral: Floats
    widest: Floats
    #: Levels go by their rank. By the upper level and two kinds: the lowest level that is too near to it.
    lowest_near: Ints
    most_ranks: int
    is_on_ladder: Flags


def tables_of(scenario: Scenario, speeds: Speeds, levels: Ints) -> tuple[Tables, Kinds, Kinds, Ints]:
    """And the kinds for the separation and the lateral minimum, and each flight's for the vertical one."""
    assert scenario.geometry is not None
    minima, (low, high) = scenario.geometry.minima, stated.CROSSING_ANGLES
    angles = sorted(stated.angles_compared(scenario.minima).union((low, high) if minima.by_encounter else ()))
    slopes = 1 + any(stated.GENTLE in node.variables for node in scenario.minima)
    cases = [{stated.ANGLE: x, stated.GENTLE: y} for x in stated.angles_around(angles) for y in range(slopes)]
    encounters = [
        stated.ENCOUNTERS[(each[stated.ANGLE] >= low) + (each[stated.ANGLE] > high)] for each in cases
    ]
    measures = np.array([each if each in minima.by_encounter else "" for each in encounters])
    longitudinal = [minima.longitudinal(each, scenario.separation) for each in encounters]
    roots = list(dict.fromkeys(node for each in longitudinal for node in each or () if node))
    by_time = Kinds(scenario, roots, "separation", speeds, len(cases))
    by_distance = Kinds(scenario, [minima.lateral], "lateral minimum", speeds, len(cases))
    minutes, miles = np.zeros((2, len(cases), by_time.count, by_time.count))
    lateral = np.zeros((len(cases), by_distance.count, by_distance.count))
    for at, (case, least) in enumerate(zip(cases, longitudinal, strict=True)):
        if least:
            minutes[at] = by_time.values(least.minutes, case).floats()
            miles[at] = by_time.values(least.miles, case).floats() if least.miles else 0
            lateral[at] = by_distance.values(minima.lateral, case).floats() - stated.SAME_DISTANCE + _NEARER
    lateral = np.maximum(lateral, lateral.transpose(0, 2, 1), order="C") / NM_PER_RADIAN
    # Each of two opposite flights takes the minimum to get from a facing point to where they pass.
    scale = np.where(measures == stated.OPPOSITE, 2.0, 1.0)
    lowest_near, by_height = _lowest_near(scenario, minima.vertical, levels)
    tables = Tables(
        np.array(angles, float),
        slopes,
        measures == stated.CROSSING,
        minutes * scale[:, None, None],
        miles / NM_PER_RADIAN,
        scale * float(scenario.margin) - float(stated.LEAST_SHORTFALL) + _SOONER,
        lateral,
        lateral.max(axis=0),
        lowest_near,
        int((np.arange(len(levels)) - lowest_near.min(axis=(1, 2))).max()),
        np.isin(levels, scenario.levels),
    )
    return tables, by_time, by_distance, by_height


def _lowest_near(scenario: Scenario, vertical: Node | None, levels: Ints) -> tuple[Ints, Ints]:
    """And the kind of each flight."""
    if vertical is None:
        return np.arange(len(levels)).reshape(-1, 1, 1), np.zeros(len(scenario.flights), np.int64)
    kinds, tables = Kinds(scenario, [vertical], "vertical minimum", cases=len(levels)), []
    for upper in levels.tolist():
        least = kinds.values(vertical, {stated.UPPER_LEVEL: upper}).floats()
        tables.append(
            np.searchsorted(levels, upper - np.maximum(np.maximum(least, least.T), 1), side="right")
        )
    return np.array(tables), kinds.of_flight
