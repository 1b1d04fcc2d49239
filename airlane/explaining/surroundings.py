"""The places near a flight's request, and what keeps it from each while the other flights stay put."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from airlane.solving.verdicts import judge
from airlane_compiler.conflicts.conflicts import Conflicts
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.table import OptionTable
from airlane_compiler.paths.columns import window
from airlane_compiler.paths.listings import Listing
from airlane_compiler.problem import lower
from airlane_dsl.checking.allowances import path_faults
from airlane_dsl.checking.checker import change_of, check, separation_between
from airlane_dsl.checking.conflicts.encounters import encounters
from airlane_dsl.checking.flown import level_ladder, signed_steps
from airlane_dsl.checking.variations import variation_of
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import MACH_STEP
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Earlier, FlightPath, Schedule, Verdict
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import figure, when

#: Only so many paths, and so many steps on each side of the request, are looked at.
_MOST_PATHS, _MOST_STEPS = 12, 1_000
#: A free time is looked for up to this many steps beyond the last that is looked at.
_LOOK_AHEAD = 3_000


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


class _Given(Listing):
    """Some paths for one flight, whatever its limits, over some ticks. Other free flights get none."""

    def __init__(
        self, scenario: Scenario, index: int, paths: Sequence[FlightPath], ticks: list[range]
    ) -> None:
        super().__init__(scenario)
        self._index, self._paths, self._ranges = index, paths, ticks

    def serves(self, index: int) -> bool:
        return index == self._index or index not in self.scenario.frozen

    def listing(self, index: int) -> Sequence[FlightPath]:
        return self._paths if index == self._index else [self.scenario.flights[index].path_of()]

    def is_open(self, flight: Flight, path: FlightPath) -> bool:
        return flight is self.scenario.flights[self._index]

    def windows(self, index: int) -> list[range]:
        return self._ranges if index == self._index else [range(0)]


class Surroundings:
    def __init__(self, scenario: Scenario, schedule: Schedule, index: int) -> None:
        self._scenario, self._schedule, self._index = scenario, schedule, index
        self._flight = scenario.flights[index]
        self._direction = scenario.directions[self._flight.direction]
        self._others = {other: got for other, got in enumerate(schedule) if got and other != index}

    def candidates(self) -> list[Candidate]:
        """Cheapest first. Of the times in a row that the same things block on a path, only the cheapest."""
        places = (path.at(self._undelayed(path)) for path in dict.fromkeys([*self._paths(), *self._varied()]))
        nearest = sorted(places, key=lambda place: (self._cost(place), self._moves(place)))[:_MOST_PATHS]
        found = [
            each
            for place, runs in zip(nearest, self._blocked_runs(nearest), strict=True)
            for each in self._on_path(place, sorted(runs))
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

    def _paths(self) -> list[FlightPath]:
        """Some are closed, or a step beyond the flight's limits."""
        flight = self._flight
        if flight.alternatives:
            return [flight.path_of(row) for row in range(len(flight.alternatives) + 1)]
        tracks = [None] if flight.track is None else sorted({flight.track, *self._direction.tracks})
        shifts = _outwards((flight.max_track_change or 0) + 1 if flight.track is None else 0)
        ladder, most = level_ladder(self._scenario, flight), flight.max_level_change
        levels = [
            level
            for level in sorted({flight.level, *ladder})
            if most is None or not flight.route or abs(signed_steps(ladder, flight.level, level)) <= most + 1
        ]
        faster = (
            tidy(flight.route[0].mach + steps * MACH_STEP) for steps in _outwards(flight.max_mach_steps)
        )
        machs = [mach for mach in faster if mach > 0] if flight.route else [None]
        return [FlightPath(*each) for each in product(tracks, levels, shifts, machs)]

    def _varied(self) -> list[FlightPath]:
        """Its cheapest paths, if it has more than `_paths` lists."""
        if not self._flight.varies:
            return []
        block, row = lower(self._scenario).option_table.locate(self._index)
        is_open = np.broadcast_to(block.within_limits[0], (*block.shape[:2], 1))[row, :, 0]
        prices = np.broadcast_to(block.prices[0].floats(), (*block.shape[:2], 1))[row, :, 0]
        cheapest = np.flatnonzero(is_open)[np.argsort(prices[is_open], kind="stable")[:_MOST_PATHS]]
        return [block.paths.path(row, number) for number in cheapest.tolist()]

    def _undelayed(self, path: FlightPath) -> Number:
        variation = variation_of(self._scenario, self._flight, path)
        return self._flight.requested_times[path.alternative] + (variation.later if variation else 0)

    def _closures(self, place: Assignment) -> Iterator[Block]:
        if self._scenario.geometry:
            for kind, words in path_faults(self._scenario, self._index, place, self._direction.lanes):
                if kind == "lane":
                    yield Block("closed", None, f"the airspace (it {words})")
                elif kind == "limit" and self._flight.aircraft:
                    yield Block("limit", None, f"its aircraft (it {words})")
        elif place[:2] not in self._direction.lanes:
            yield Block("closed", None, f"the lane being closed to {self._direction.name} flights")

    def _flights_in_the_way(self, place: Assignment) -> Iterator[Block]:
        scenario, index = self._scenario, self._index
        if scenario.geometry:
            placed = [(index, place), *self._others.items()]
            for met in encounters(scenario, placed, trials=1):
                name = scenario.flights[placed[max(met.leader, met.follower)][0]].name
                yield Block("flight", name, f"{name} (they {met.manner} {met.where(scenario)})")
            return
        for other, got in self._others.items():
            if got[:2] == place[:2]:
                ahead, behind = (
                    separation_between(scenario, *pair) for pair in ((index, other), (other, index))
                )
                if got.time - ahead < place.time < got.time + behind:
                    name = scenario.flights[other].name
                    yield Block("flight", name, f"{name} at {when(self._scenario, got.time)}")

    def _ticks(self, place: Assignment) -> tuple[int, range]:
        """That of the place, which is at its requested time, and those around it that are looked at."""
        allowed = window(self._scenario, self._flight, place.time)
        wanted = max(-(-place.time // self._scenario.step), allowed.start)
        first = max(allowed.start, wanted - _MOST_STEPS)
        return wanted, range(first, max(first + 1, min(allowed.stop, wanted + _MOST_STEPS + 1)))

    def _blocked_runs(self, places: Sequence[Assignment]) -> list[list[tuple[int, int]]]:
        """For each place's path, the ticks from and before which each other flight keeps this one out."""
        latest = max((got.time for got in self._others.values()), default=0)
        around = replace(self._scenario, earlier=Earlier(self._others, latest))
        ticks = [range(near.start, near.stop + _LOOK_AHEAD) for _, near in map(self._ticks, places)]
        given = _Given(around, self._index, [place.path for place in places], ticks)
        runs: list[list[tuple[int, int]]] = [[] for _ in places]
        for columns in Conflicts(OptionTable(around, [given])).too_close_to_frozen():
            for _, path, _, first, last in np.array(columns).T[columns[0] == self._index].tolist():
                runs[path].append((first, last + 1))
        return runs

    def _forbidden(self, place: Assignment, ticks: Ints) -> Flags:
        """Whether each tick on the place's path is ruled out, wherever the other flights are."""
        block, row = lower(self._scenario).option_table.locate(self._index)
        paths = block.on_path([place.path] * len(block.flights))[row, :, 0]
        offsets = np.flatnonzero(np.isfinite(block.cost[row, paths]).any(axis=0))
        return ~np.isin(ticks, block.first_tick[row] + offsets)

    def _cost(self, place: Assignment) -> Number:
        return change_of(self._scenario, self._index, place).cost

    def _moves(self, place: Assignment) -> tuple[int, int, int]:
        change = change_of(self._scenario, self._index, place)
        return change.track_change, change.level_change, change.mach_change

    def _limits(self, place: Assignment) -> Iterator[Block]:
        flight, now = self._flight.asking(place.alternative), self._scenario.now
        if now is not None and place.time <= now:
            yield Block("limit", None, f"its being {when(self._scenario, now)} already")
        limits = (flight.max_track_change, flight.max_level_change)
        for moves, most, what in zip(self._moves(place), limits, ("track", "level"), strict=False):
            if most is not None and moves > most:
                yield Block("limit", None, f"its max_{what}_change of {most}")
        if place.time > self._undelayed(place.path) + flight.max_delay:
            yield Block("limit", None, f"its max_delay of {figure(flight.max_delay)} min")
        if place.time < self._undelayed(place.path) - flight.max_early:
            yield Block("limit", None, f"its max_early of {figure(flight.max_early)} min")

    def _on_path(self, path: Assignment, spans: Sequence[tuple[int, int]]) -> Iterator[Candidate]:
        step, (wanted, near) = self._scenario.step, self._ticks(path)
        ticks, first, last = np.array(near), near[0], near[-1]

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


def _outwards(most: int) -> list[int]:
    return sorted(range(-min(most, _MOST_PATHS), min(most, _MOST_PATHS) + 1), key=abs)
