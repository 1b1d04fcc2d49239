"""The places near a flight's request, and what keeps it from each while the other flights stay put."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from airlane_compiler.options import steps
from airlane_compiler.problem import lower
from airlane_dsl.checker import check, separation_between
from airlane_dsl.expressions import Number
from airlane_dsl.messages import ScenarioError
from airlane_dsl.scenario import Lane, Scenario
from airlane_dsl.schedule import Assignment, Schedule
from airlane_dsl.values import tidy
from airlane_dsl.wording import clock, figure

#: Only so many lanes, and so many steps on each side of the request, are looked at.
_MOST_LANES, _MOST_STEPS = 12, 1_000


@dataclass(frozen=True)
class Block:
    #: `flight`, `rule`, `limit` or `closed`.
    kind: str
    #: Of the flight or the rule.
    name: str | None
    message: str


@dataclass(frozen=True)
class Candidate:
    place: Assignment
    #: At the flight's own prices.
    cost: Number


class Surroundings:
    def __init__(self, scenario: Scenario, schedule: Schedule, index: int) -> None:
        self._scenario, self._schedule, self._index = scenario, schedule, index
        self._flight = scenario.flights[index]
        self._direction = scenario.directions[self._flight.direction]

    def candidates(self) -> list[Candidate]:
        """Cheapest first. Of the times in a row that the same things block on a lane, only the cheapest."""
        flight = self._flight
        lanes = sorted(self._lanes(), key=lambda lane: (self._lane_cost(lane), self._moves(lane)))
        found = [each for lane in lanes[:_MOST_LANES] for each in self._on_lane(lane)]
        return sorted(
            found,
            key=lambda each: (
                each.cost,
                sum(self._moves(Lane(*each.place[:2]))),
                abs(each.place.time - flight.time),
            ),
        )

    def try_out(self, place: Assignment) -> tuple[list[Block], Number | None]:
        """What blocks the place, or else the total cost with the flight there."""
        blocks = [*self._own_blocks(place)]
        within_limits = not blocks
        for other, start, end in self._neighbours(Lane(*place[:2])):
            if start < place.time < end:
                got, name = self._schedule[other], self._scenario.flights[other].name
                assert got is not None
                blocks.append(Block("flight", name, f"{name} at {clock(got.time)}"))
        moved = [place if index == self._index else got for index, got in enumerate(self._schedule)]
        if blocks and not self._scenario.rules:
            return blocks, None
        try:
            verdict = check(replace(self._scenario, costs=()) if blocks else self._scenario, moved)
        except ScenarioError:
            # An expression need only make sense where limits and other rules let the flight go.
            return blocks + [Block("rule", None, "a rule")] * (within_limits and not blocks), None
        broken = dict.fromkeys(each.rule for each in verdict.violations if each.kind == "rule")
        blocks += [Block("rule", name, f"rule {name}") for name in broken]
        return blocks, None if blocks else verdict.cost

    def _lanes(self) -> list[Lane]:
        tracks = sorted({*self._direction.tracks, self._flight.track})
        levels = sorted({*self._direction.levels, self._flight.level})
        return [Lane(*each) for each in product(tracks, levels)]

    def _moves(self, lane: Lane) -> tuple[int, int]:
        flight, direction = self._flight, self._direction
        tracks = steps(direction.tracks, np.array(flight.track), np.array(lane.track))
        levels = steps(direction.levels, np.array(flight.level), np.array(lane.level))
        return int(tracks), int(levels)

    def _lane_cost(self, lane: Lane) -> Number:
        tracks, levels = self._moves(lane)
        return tracks * self._flight.track_cost + levels * self._flight.level_cost

    def _own_blocks(self, place: Assignment) -> Iterator[Block]:
        flight, lane = self._flight, Lane(*place[:2])
        if lane not in self._direction.lanes:
            yield Block("closed", None, f"the lane being closed to {self._direction.name} flights")
        limits = (flight.max_track_change, flight.max_level_change)
        for moves, most, what in zip(self._moves(lane), limits, ("track", "level"), strict=True):
            if most is not None and moves > most:
                yield Block("limit", None, f"its max_{what}_change of {most}")
        if place.time > flight.time + flight.max_delay:
            yield Block("limit", None, f"its max_delay of {figure(flight.max_delay)} min")
        if place.time < flight.time - flight.max_early:
            yield Block("limit", None, f"its max_early of {figure(flight.max_early)} min")

    def _neighbours(self, lane: Lane) -> Iterator[tuple[int, Number, Number]]:
        """Each other flight on the lane, and the times strictly between which it keeps this one out."""
        for other, got in enumerate(self._schedule):
            if got is not None and other != self._index and got[:2] == lane:
                ahead = separation_between(self._scenario, self._index, other)
                behind = separation_between(self._scenario, other, self._index)
                yield other, got.time - ahead, got.time + behind

    def _on_lane(self, lane: Lane) -> Iterator[Candidate]:
        flight, step, lane_cost = self._flight, self._scenario.step, self._lane_cost(lane)
        wanted = -(-flight.time // step)
        first = max(-((flight.max_early - flight.time) // step), wanted - _MOST_STEPS)
        last = min((flight.time + flight.max_delay) // step, wanted + _MOST_STEPS)
        ticks = np.arange(first, max(first, last) + 1)

        def candidate(tick: int) -> Candidate:
            late = tick * step - flight.time
            cost = lane_cost + (late * flight.delay_cost if late >= 0 else -late * flight.early_cost)
            return Candidate(Assignment(*lane, tidy(tick * step)), tidy(cost))

        if any(self._own_blocks(Assignment(*lane, flight.time))):
            yield candidate(wanted)
            return
        spans = sorted((start // step + 1, -(-end // step)) for _, start, end in self._neighbours(lane))
        blocked = np.array([self._forbidden(lane, ticks), *((a <= ticks) & (ticks < b) for a, b in spans)])
        # A stretch that only adds to what blocks the one nearer to the request is nothing new.
        middle = int(np.clip(wanted - first, 0, len(ticks) - 1))
        frees_later = np.flatnonzero((blocked[:, :-1] & ~blocked[:, 1:]).any(axis=0)) + 1
        frees_earlier = np.flatnonzero((~blocked[:, :-1] & blocked[:, 1:]).any(axis=0))
        chosen = [middle, *frees_later[frees_later > middle], *frees_earlier[frees_earlier < middle]]
        yield from (candidate(int(ticks[at])) for at in chosen)
        clear = last + 1
        for start, end in spans:
            clear = end if start <= clear < end else clear
        if blocked.any(axis=0).all():
            yield candidate(clear)

    def _forbidden(self, lane: Lane, ticks: np.ndarray) -> np.ndarray:
        """Whether limits, or rules on this flight alone, rule out each tick on the lane."""
        grid = lower(self._scenario).grid
        options = grid.options(np.array([self._index]))
        return ~np.isin(ticks, options.tick[options.lane == grid.lanes.index(lane)])
