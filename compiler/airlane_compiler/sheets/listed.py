"""Flights whose places are listed for them: those with alternatives, and those that are frozen."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.table import Sheet
from airlane_dsl.model.expressions import NO_TRACK, Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment

_NOTHING = Exact.of([0], (1, 1, 1))


def kind_of(scenario: Scenario, index: int) -> str:
    if scenario.earlier and scenario.earlier.is_frozen(index):
        return "frozen"
    return "alternatives" if scenario.flights[index].alternatives else "free"


class WithAlternatives(Sheet):
    """Its arrays by row have the request first, and the last alternative repeated to fill them up."""

    priced_whole = True

    @cached_property
    def row_count(self) -> int:
        return 1 + max(len(flight.alternatives) for flight in self.members)

    def by_row(self, attribute: str) -> Exact:
        """By flight and row. The request's cost is 0."""
        values = [
            getattr(row, attribute, 0)
            for flight in self.members
            for row in (flight, *flight.alternatives, *flight.alternatives[-1:] * self.row_count)[
                : self.row_count
            ]
        ]
        return Exact.of(values, (len(self.members), -1, 1))

    @cached_property
    def rows_offered(self) -> tuple[Flags, Exact]:
        """By flight, row and time: whether the row allows that time, and the price."""
        ticks = self.first_tick[:, None, None] + np.arange(self.shape[2])
        late = Exact.whole(ticks) * Exact.of([self.scenario.step]) - self.by_row("time")
        allowed = late.compared(self._column("max_delay"), np.less_equal)
        allowed &= (-late).compared(self._column("max_early"), np.less_equal)
        counts = np.array([len(flight.alternatives) for flight in self.members])
        allowed &= (np.arange(self.row_count) <= counts[:, None])[:, :, None]
        by_time = self._column("delay_cost") * late.positive_part()
        by_time += self._column("early_cost") * (-late).positive_part()
        return allowed, (by_time + self.by_row("cost")).only(allowed)

    @cached_property
    def prices(self) -> tuple[Exact, Exact, Exact]:
        return *self.no_prices(), self._column("drop_cost")

    def offer(self, allowed: Flags, prices: Exact) -> None:
        """By flight, lane and time."""
        self._allowed = allowed | ~self.flown
        self.forbid(slice(None), ~self._allowed)
        self.surcharge = prices

    def offered(self) -> Flags:
        return super().offered() & self._allowed


class AlternativesOnLanes(WithAlternatives):
    """A lane and a time are one option, so where two rows allow them, only the cheaper counts."""

    #: For a sheet that tries one row: its number.
    only_row: int | None = None
    #: By row, sheets of that row alone, on which the statements about single flights have had their say.
    trials: Sequence[Sheet] = ()

    @cached_property
    def _lanes_of_rows(self) -> Ints:
        """By row and flight. A closed lane is −1."""
        number: dict[tuple[int, int], int] = {lane: at for at, lane in enumerate(self.direction.lanes)}
        tracks, levels = (self.by_row(name).numerators.ravel().tolist() for name in ("track", "level"))
        lanes = [number.get(lane, -1) for lane in zip(tracks, levels, strict=True)]
        return np.array(lanes).reshape(len(self.flights), -1).T

    def rows_overlap(self) -> Flags:
        """By flight: whether two of its rows allow one lane and time."""
        allowed, lanes = self.rows_offered[0], self._lanes_of_rows
        overlap = np.zeros(len(self.flights), bool)
        for one, other in combinations(range(self.row_count), 2):
            overlap |= (lanes[one] == lanes[other]) & (allowed[:, one] & allowed[:, other]).any(axis=1)
        return overlap

    def restrict(self) -> None:
        allowed, prices = self.rows_offered
        everyone = np.arange(len(self.flights))
        self._row = np.full(self.shape, -1, np.int8)
        chosen = np.zeros(self.shape, prices.numerators.dtype)
        least = np.full(self.shape, np.inf) if self.trials else None
        for row, lane in enumerate(self._lanes_of_rows):
            at, price = (everyone, lane), prices.numerators[:, row]
            better = allowed[:, row] & (lane >= 0)[:, None] & (self.only_row in (None, row))
            if least is None:
                better &= (self._row[at] < 0) | (price < chosen[at])
            else:
                trial = self.trials[row]
                assert trial.surcharge is not None
                whole = np.where(trial.allowed()[at], trial.surcharge[at].floats(), np.inf)
                better &= (self._row[at] < 0) | (whole < least[at])
                least[at] = np.where(better, whole, least[at])
            self._row[at] = np.where(better, row, self._row[at])
            chosen[at] = np.where(better, price, chosen[at])
        self.offer(self._row >= 0, Exact(chosen, prices.denominator, prices.size))

    @cached_property
    def within_limits(self) -> tuple[Flags, Flags]:
        return np.asarray((self._row >= 0).any(axis=2, keepdims=True)), self.in_window()

    @cached_property
    def times(self) -> dict[str, Exact]:
        ticks = self.first_tick[:, None, None] + np.arange(self.shape[2])
        return {"time": Exact.whole(ticks) * Exact.of([self.scenario.step])}

    @cached_property
    def _late(self) -> Exact:
        asked = self.by_row("time")[np.arange(len(self.flights))[:, None, None], np.maximum(self._row, 0), 0]
        return (self.times["time"] - asked).only(self._row >= 0)

    def decision(self, name: str) -> Exact:
        match name:
            case "delay" | "early":
                return (self._late if name == "delay" else -self._late).positive_part()
            case "alternative":
                return Exact.whole(np.maximum(self._row, 0).astype(np.int64))
            case "track_change" | "level_change":
                return _NOTHING
        return super().decision(name)

    def assignment(self, row: int, lane: int, tick: int) -> Assignment:
        offset = np.clip(tick - self.first_tick[row], 0, self.shape[2] - 1)
        return (
            super()
            .assignment(row, lane, tick)
            ._replace(alternative=max(0, int(self._row[row, lane, offset])))
        )


class Frozen(Sheet):
    """Every lane shows what the flight has. Only that of the drop is an option, and it has all the cost."""

    frozen = priced_whole = True

    @cached_property
    def places(self) -> list[Assignment]:
        assert self.scenario.earlier is not None
        return [self.scenario.earlier.frozen[index] for index in self.flights.tolist()]

    @cached_property
    def members(self) -> list[Flight]:
        flights = map(self.scenario.flights.__getitem__, self.flights.tolist())
        return [flight.asking(got.alternative) for flight, got in zip(flights, self.places, strict=True)]

    @cached_property
    def droppable(self) -> Flags:
        return np.ones(len(self.flights), bool)

    def restrict(self) -> None:
        self.forbid(slice(None), self.flown)

    def held(self, values: list[Number]) -> Exact:
        return Exact.of(values, (-1, 1, 1))

    def _level_steps(self, flight: Flight, got: Assignment) -> int:
        ladder = self.direction.route_levels if flight.track is None else self.direction.levels
        return _steps(ladder, flight.level, got.level)

    def _track_steps(self, flight: Flight, got: Assignment) -> int:
        assert flight.track is not None and got.track is not None
        return _steps(self.direction.tracks, flight.track, got.track)

    @cached_property
    def decisions(self) -> dict[str, Exact]:
        return self._kept()

    def _kept(self) -> dict[str, Exact]:
        places, tracks = self.places, self.scenario.tracks
        return {
            **self.times,
            "track": self.held(
                [NO_TRACK if got.track is None else tracks[got.track].number for got in places]
            ),
            "level": self.held([got.level for got in places]),
            "track_change": self.held(list(map(self._track_steps, self.members, places))),
            "level_change": self.held(list(map(self._level_steps, self.members, places))),
            "alternative": self.held([got.alternative for got in places]),
        }

    @cached_property
    def prices(self) -> tuple[Exact, Exact, Exact]:
        flights = map(self.scenario.flights.__getitem__, self.flights.tolist())
        rows = [
            flight.alternatives[got.alternative - 1].cost if got.alternative else 0
            for flight, got in zip(flights, self.places, strict=True)
        ]
        whole = self._lane_prices() + self._time_prices() + self.held(rows)
        return *self.no_prices(), whole

    @cached_property
    def within_limits(self) -> tuple[Flags, Flags]:
        return np.repeat(self.flown, len(self.flights), axis=0), self.in_window()

    def offered(self) -> Flags:
        return super().offered() & ~self.flown


def _steps(ladder: tuple[int, ...], requested: int, assigned: int) -> int:
    """As `steps`, for a place that need not be on the ladder."""
    low, high = sorted((requested, assigned))
    return sum(low <= rung <= high and rung != requested for rung in ladder)
