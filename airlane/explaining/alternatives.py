"""The places near a flight's request, and what keeps it from each while the other flights stay put."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from airlane.explaining import paths
from airlane.solving.verdicts import judge
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import change_of, check, request_of, separation_between
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Lane, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule, Verdict
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import clock, figure

#: Only so many lanes or paths, and so many steps on each side of the request, are looked at.
_MOST_PATHS, _MOST_STEPS = 12, 1_000
#: Minutes beyond its limit in which a flight with geometry is looked for a free time.
_LOOK_AHEAD = 240


@dataclass(frozen=True)
class Block:
    #: `flight`, `rule`, `limit` or `closed`.
    kind: str
    #: Of the flight, the rule or the closure.
    name: str | None
    message: str


@dataclass(frozen=True)
class Candidate:
    place: Assignment
    #: At the flight's own prices.
    cost: Number


class Surroundings(ABC):
    """A path is an assignment at the requested time."""

    def __init__(self, scenario: Scenario, schedule: Schedule, index: int) -> None:
        self._scenario, self._schedule, self._index = scenario, schedule, index
        self._flight = scenario.flights[index]
        self._direction = scenario.directions[self._flight.direction]

    def candidates(self) -> list[Candidate]:
        """Cheapest first. Of the times in a row that the same things block on a path, only the cheapest."""
        rows = range(len(self._flight.alternatives) + 1)
        listed = [request_of(self._flight.asking(row))._replace(alternative=row) for row in rows]
        nearest = sorted(
            listed if len(rows) > 1 else self._paths(), key=lambda path: (self._cost(path), self._moves(path))
        )[:_MOST_PATHS]
        found = [
            each
            for path, spans in zip(nearest, self._blocked_ticks(nearest), strict=True)
            for each in self._on_path(path, sorted(spans))
        ]
        time = self._flight.time
        return sorted(
            found, key=lambda each: (each.cost, sum(self._moves(each.place)), abs(each.place.time - time))
        )

    def try_out(self, place: Assignment) -> tuple[list[Block], Verdict | None]:
        """What blocks the place, or else the verdict with the flight there."""
        blocks = [*self._closures(place), *self._limits(place)]
        within_limits = not blocks
        blocks += self._flights_in_the_way(place)
        moved = [place if index == self._index else got for index, got in enumerate(self._schedule)]
        if blocks and not self._scenario.rules:
            return blocks, None
        try:
            verdict = (
                check(replace(self._scenario, costs=()), moved) if blocks else judge(self._scenario, moved)
            )
        except ScenarioError:
            # An expression need only make sense where limits and other rules let the flight go.
            return blocks + [Block("rule", None, "a rule")] * (within_limits and not blocks), None
        for kind, name in dict.fromkeys((each.kind, each.rule) for each in verdict.violations):
            if kind == "rule":
                blocks.append(Block("rule", name, f"rule {name}"))
            elif kind == "closure":
                blocks.append(Block("closed", name, f"the closure ({name})"))
        return blocks, None if blocks else verdict

    @abstractmethod
    def _paths(self) -> Iterable[Assignment]: ...

    @abstractmethod
    def _closures(self, place: Assignment) -> Iterator[Block]: ...

    @abstractmethod
    def _flights_in_the_way(self, place: Assignment) -> Iterator[Block]: ...

    @abstractmethod
    def _blocked_ticks(self, nearest: Sequence[Assignment]) -> list[list[tuple[int, int]]]:
        """For each path, the ticks from and before which each other flight keeps this one out."""

    @abstractmethod
    def _forbidden(self, path: Assignment, ticks: np.ndarray) -> np.ndarray:
        """Whether each tick on the path is ruled out, wherever the other flights are."""

    def _cost(self, place: Assignment) -> Number:
        return change_of(self._scenario, self._flight, place).cost

    def _moves(self, place: Assignment) -> tuple[int, int, int]:
        change = change_of(self._scenario, self._flight, place)
        return change.track_change, change.level_change, change.mach_change

    def _limits(self, place: Assignment) -> Iterator[Block]:
        flight, earlier = self._flight.asking(place.alternative), self._scenario.earlier
        if earlier and earlier.now is not None and place.time <= earlier.now:
            yield Block("limit", None, f"its being {clock(earlier.now)} already")
        limits = (flight.max_track_change, flight.max_level_change)
        for moves, most, what in zip(self._moves(place), limits, ("track", "level"), strict=False):
            if most is not None and moves > most:
                yield Block("limit", None, f"its max_{what}_change of {most}")
        if place.time > flight.time + flight.max_delay:
            yield Block("limit", None, f"its max_delay of {figure(flight.max_delay)} min")
        if place.time < flight.time - flight.max_early:
            yield Block("limit", None, f"its max_early of {figure(flight.max_early)} min")

    def _on_path(self, path: Assignment, spans: Sequence[tuple[int, int]]) -> Iterator[Candidate]:
        step, flight = self._scenario.step, self._flight.asking(path.alternative)
        allowed = paths.ticks_of(self._scenario, flight)
        wanted = max(-(-flight.time // step), allowed.start)
        first, last = max(allowed.start, wanted - _MOST_STEPS), min(allowed.stop - 1, wanted + _MOST_STEPS)
        ticks = np.arange(first, max(first, last) + 1)

        def candidate(tick: int) -> Candidate:
            place = path._replace(time=tidy(tick * step))
            return Candidate(place, self._cost(place))

        forbidden = None if any(self._limits(candidate(wanted).place)) else self._forbidden(path, ticks)
        if forbidden is None or (forbidden.all() and any(self._closures(path))):
            yield candidate(wanted)
            return
        blocked = np.array([forbidden, *((a <= ticks) & (ticks < b) for a, b in spans)])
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


class _OnLanes(Surroundings):
    def _paths(self) -> Iterable[Assignment]:
        flight = self._flight
        assert flight.track is not None
        tracks = sorted({*self._direction.tracks, flight.track})
        levels = sorted({*self._direction.levels, flight.level})
        return [Assignment(track, level, flight.time) for track, level in product(tracks, levels)]

    def _closures(self, place: Assignment) -> Iterator[Block]:
        if place[:2] not in self._direction.lanes:
            yield Block("closed", None, f"the lane being closed to {self._direction.name} flights")

    def _flights_in_the_way(self, place: Assignment) -> Iterator[Block]:
        for name, time, start, end in self._neighbours(place):
            if start < place.time < end:
                yield Block("flight", name, f"{name} at {clock(time)}")

    def _blocked_ticks(self, nearest: Sequence[Assignment]) -> list[list[tuple[int, int]]]:
        step = self._scenario.step
        return [
            [(start // step + 1, -(-end // step)) for _, _, start, end in self._neighbours(path)]
            for path in nearest
        ]

    def _neighbours(self, place: Assignment) -> Iterator[tuple[str, Number, Number, Number]]:
        """Each other flight on the lane, its time, and those strictly between which it keeps this one out."""
        for other, got in enumerate(self._schedule):
            if got is not None and other != self._index and got[:2] == place[:2]:
                ahead = separation_between(self._scenario, self._index, other)
                behind = separation_between(self._scenario, other, self._index)
                yield self._scenario.flights[other].name, got.time, got.time - ahead, got.time + behind

    def _forbidden(self, path: Assignment, ticks: np.ndarray) -> np.ndarray:
        if path.track is None or any(self._closures(path)):
            return np.ones(len(ticks), bool)
        grid = lower(self._scenario).grid
        options = grid.options(np.array([self._index]))
        return ~np.isin(ticks, options.tick[options.lane == grid.lanes.index(Lane(path.track, path.level))])


class _OnRoutes(Surroundings):
    def _paths(self) -> Iterable[Assignment]:
        near = paths.paths_of(self._scenario, self._flight, beyond=1, most=_MOST_PATHS)
        return [path for path in near if path.mach and path.mach > 0]

    def _closures(self, place: Assignment) -> Iterator[Block]:
        for kind, words in paths.faults_of(self._scenario, self._index, place):
            if kind == "lane":
                yield Block("closed", None, f"the airspace (it {words})")

    def _flights_in_the_way(self, place: Assignment) -> Iterator[Block]:
        for other, met in paths.in_the_way(self._scenario, self._schedule, self._index, place):
            name = self._scenario.flights[other].name
            yield Block("flight", name, f"{name} (they {met.manner} {met.where(self._scenario)})")

    def _blocked_ticks(self, nearest: Sequence[Assignment]) -> list[list[tuple[int, int]]]:
        blocked = paths.blocked_ticks(self._scenario, self._schedule, self._index, nearest, _LOOK_AHEAD)
        return [[(start, end) for _, start, end in spans] for spans in blocked]

    def _forbidden(self, path: Assignment, ticks: np.ndarray) -> np.ndarray:
        places = (path._replace(time=tidy(tick * self._scenario.step)) for tick in ticks.tolist())
        closed = np.array([any(self._closures(place)) for place in places])
        if self._scenario.rules:
            sheet, row = lower(self._scenario).grid.locate(self._index)
            lanes = sheet.on_path([path] * len(sheet.flights))[row, :, 0]
            open_ticks = sheet.first_tick[row] + np.flatnonzero(
                np.isfinite(sheet.cost[row, lanes]).any(axis=0)
            )
            closed |= ~np.isin(ticks, open_ticks)
        return closed


def surroundings(scenario: Scenario, schedule: Schedule, index: int) -> Surroundings:
    return (_OnRoutes if scenario.geometry else _OnLanes)(scenario, schedule, index)
