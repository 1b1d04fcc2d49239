"""Every (flight, lane, time) that a schedule may use, and what each costs.

Flights of one direction with windows of like width share a sheet: a dense array by flight, lane and time.
Times are ticks, whole multiples of the scenario's step.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airlane_compiler.exact import Exact, common_grain
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_dsl import limits
from airlane_dsl.model.expressions import NO_TRACK, Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule

#: The lane of the option that drops a flight.
DROPPED = -1


@dataclass(frozen=True)
class Options:
    """A list of options, as parallel arrays. A flight's drop option has the first tick of its window."""

    flight: Ints
    lane: Ints
    tick: Ints
    cost: Floats

    def __len__(self) -> int:
        return len(self.flight)

    def __getitem__(self, index: Ints | Flags | slice) -> Options:
        return Options(self.flight[index], self.lane[index], self.tick[index], self.cost[index])

    @staticmethod
    def joined(parts: Iterable[Options]) -> Options:
        nothing = np.zeros(0, np.int64)
        parts = list(parts) or [Options(nothing, nothing, nothing, np.zeros(0))]
        if len(parts) == 1:
            return parts[0]
        return Options(
            *(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True))
        )

    def distinct(self) -> Options:
        """Each option once, in the order of flight, lane and tick."""
        if not len(self):
            return self
        ticks = self.tick - self.tick.min()
        keys = (self.flight * (self.lane.max() + 2) + self.lane + 1) * (ticks.max() + 1) + ticks
        return self[np.unique(keys, return_index=True)[1]]

    def by_flight(self) -> Options:
        return self[np.argsort(self.flight, kind="stable")]


def spans(starts: Ints, counts: Ints) -> Ints:
    """The ranges from each start, of the given lengths, end to end."""
    ends = np.cumsum(counts)
    result: Ints = np.repeat(starts - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)
    return result


def steps(values: Sequence[int], requested: Ints, assigned: Ints) -> Ints:
    """How many of the ascending `values` lie beyond the request, up to and with the assigned one."""
    position = np.searchsorted(values, assigned)
    up = position - np.searchsorted(values, requested, side="right") + 1
    down = np.searchsorted(values, requested, side="left") - position
    count: Ints = np.maximum(np.maximum(up, down), 0)
    return count


class Sheet:
    """Its arrays have the axes flight, lane and time, and length 1 along an axis that does not matter.

    If any of its flights may be dropped, one more lane at the end stands for that. It looks like the first.
    """

    #: In the problem's unit, and infinite where not allowed. Set once the rules are in.
    cost: Floats
    #: Whether its flights are frozen. Each then has one option, in the lane of a drop, as it meets no other.
    frozen = False
    #: Whether the surcharge holds all that lanes and times cost, in place of `prices`.
    priced_whole = False

    def __init__(self, grid: Grid, direction: int, flights: Ints, first_lane: int, lane_count: int) -> None:
        """Its lanes have the numbers from `first_lane` among those of all sheets."""
        self.scenario, self.direction = grid.scenario, grid.scenario.directions[direction]
        self.flights, self.first_lane, self.lane_count = flights, first_lane, lane_count
        self.first_tick, self.last_tick = grid.first_tick[flights], grid.last_tick[flights]
        #: What rules forbid, and what named costs add.
        self.forbidden: Flags | None = None
        self.surcharge: Exact | None = None

    def restrict(self) -> None:
        """Forbids what the flights cannot have for reasons other than their limits and the rules."""

    @cached_property
    def members(self) -> list[Flight]:
        return [self.scenario.flights[index] for index in self.flights.tolist()]

    @cached_property
    def droppable(self) -> Flags:
        return np.array([flight.drop_cost is not None for flight in self.members])

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        width = max(1, int((self.last_tick - self.first_tick).max()) + 1)
        return len(self.flights), self.lane_count + bool(self.droppable.any()), width

    @cached_property
    def flown(self) -> Flags:
        return (np.arange(self.shape[1]) < self.lane_count).reshape(1, -1, 1)

    @property
    def flying(self) -> Flags:
        """The lanes in which a rule sees the flight fly."""
        return self.flown | self.frozen

    @cached_property
    def lanes(self) -> Ints:
        return np.where(self.flown.ravel(), self.first_lane + np.arange(self.shape[1]), DROPPED)

    @cached_property
    def _tracks_and_levels(self) -> Ints:
        return np.array([*self.direction.lanes, self.direction.lanes[0]][: self.shape[1]]).T[:, None, :, None]

    def _column(self, attribute: str) -> Exact:
        return Exact.of([getattr(flight, attribute) or 0 for flight in self.members], (-1, 1, 1))

    @cached_property
    def times(self) -> dict[str, Exact]:
        ticks = self.first_tick[:, None, None] + np.arange(self.shape[2])
        time = Exact.whole(ticks) * Exact.of([self.scenario.step])
        late = time - self._requested_times()
        return {"time": time, "delay": late.positive_part(), "early": (-late).positive_part()}

    def _requested_times(self) -> Exact:
        return self._column("time")

    @cached_property
    def decisions(self) -> dict[str, Exact]:
        tracks, levels = self._tracks_and_levels
        return {
            "track": Exact.of([track.number for track in self.scenario.tracks])[tracks],
            "level": Exact.whole(levels),
            "track_change": Exact.whole(
                steps(self.direction.tracks, self._column("track").numerators, tracks)
            ),
            "level_change": Exact.whole(
                steps(self.direction.levels, self._column("level").numerators, levels)
            ),
            **self.times,
        }

    def decision(self, name: str) -> Exact:
        match name:
            case "dropped":
                return Exact.whole(~self.flying)
            case "replanned":
                return self._replanned
            case "alternative" if name not in self.decisions:
                return Exact.of([0], (1, 1, 1))
        return self.decisions[name]

    def on_path(self, places: Sequence[Assignment]) -> Flags:
        """By flight and lane: whether that is the place given for the flight, at any time."""
        wanted: dict[str, list[Number]] = {
            "track": [
                NO_TRACK if got.track is None else self.scenario.tracks[got.track].number for got in places
            ],
            "level": [got.level for got in places],
        }
        if self.scenario.geometry:
            wanted["shift"] = [got.shift for got in places]
            wanted["mach"] = [got.mach or 0 for got in places]
            wanted["alternative"] = [got.alternative for got in places]
        same = self.flown
        for name, values in wanted.items():
            same = same & self.decision(name).compared(Exact.of(values, (-1, 1, 1)), np.equal)
        return np.broadcast_to(same, (*self.shape[:2], 1))

    def cells_of(self, schedule: Schedule) -> Flags:
        """The options that are what a schedule of the whole scenario gives to the flights."""
        entries = [schedule[index] for index in self.flights.tolist()]
        places = [got or Assignment(None, -1, 0) for got in entries]
        on_time = self.times["time"].compared(Exact.of([got.time for got in places], (-1, 1, 1)), np.equal)
        dropped = np.array([got is None for got in entries])[:, None, None]
        return np.asarray((self.on_path(places) & on_time & ~dropped) | (dropped & ~self.flown))

    @cached_property
    def _replanned(self) -> Exact:
        earlier = self.scenario.earlier
        if earlier is None or self.frozen:
            return Exact.whole(np.zeros((1, 1, 1), bool))
        planned = np.array([index in earlier.assignments for index in self.flights.tolist()])
        schedule = [earlier.assignments.get(index) for index in range(len(self.scenario.flights))]
        return Exact.whole(planned[:, None, None] & ~self.cells_of(schedule))

    def assignment(self, row: int, lane: int, tick: int) -> Assignment:
        return Assignment(*self.direction.lanes[lane], tick * self.scenario.step)

    def _lane_prices(self) -> Exact:
        value, column = self.decisions, self._column
        return column("track_cost") * value["track_change"] + column("level_cost") * value["level_change"]

    def _open_lanes(self) -> Flags:
        return self.flown

    @cached_property
    def prices(self) -> tuple[Exact, Exact, Exact]:
        """The flights' own costs: by lane, by time, and for a drop."""
        return self._lane_prices(), self._time_prices(), self._column("drop_cost")

    def _time_prices(self) -> Exact:
        value, column = self.decisions, self._column
        return column("delay_cost") * value["delay"] + column("early_cost") * value["early"]

    def no_prices(self) -> tuple[Exact, Exact]:
        flights, lanes, width = self.shape
        return Exact(np.zeros((flights, lanes, 1), np.int64), 1, 0), Exact(
            np.zeros((flights, 1, width), np.int64), 1, 0
        )

    @cached_property
    def within_limits(self) -> tuple[Flags, Flags]:
        """The lanes and the times that each flight's limits leave to it."""
        lanes = self._open_lanes()
        for change in ("track_change", "level_change"):
            most = [getattr(flight, f"max_{change}") for flight in self.members]
            limit = np.array([np.inf if each is None else each for each in most], float)
            lanes = lanes & (self.decisions[change].numerators <= limit[:, None, None])
        return lanes, self.in_window()

    def in_window(self) -> Flags:
        return np.arange(self.shape[2]) <= (self.last_tick - self.first_tick)[:, None, None]

    def allowed(self) -> Flags:
        return self.offered() if self.forbidden is None else self.offered() & ~self.forbidden

    def offered(self) -> Flags:
        """The options before any rule has forbidden one."""
        lanes, times = self.within_limits
        offered = lanes & times
        offered[self.droppable, -1, 0] = True
        return offered

    def forbid(self, rows: Ints | slice, cells: Flags) -> None:
        if self.forbidden is None:
            self.forbidden = np.zeros(self.shape, bool)
        self.forbidden[rows] |= cells

    def charge(self, rows: Ints, amounts: Exact) -> None:
        spread = np.zeros((self.shape[0], *amounts.numerators.shape[1:]), amounts.numerators.dtype)
        spread[rows] = amounts.numerators
        added = Exact(spread, amounts.denominator, amounts.size)
        self.surcharge = added if self.surcharge is None else self.surcharge + added

    def grain(self) -> Number:
        """Every option's cost is a whole multiple of this."""
        return common_grain(part.grain() for part in (*self.prices, self.surcharge) if part is not None)

    def set_costs(self, unit: Number) -> None:
        by_lane, by_time, for_drop = (part.floats(unit) for part in self.prices)
        lanes, times = self.within_limits
        self.cost = np.where(lanes, by_lane, np.inf) + np.where(times, by_time, np.inf)
        self.cost[self.droppable, -1, 0] = for_drop[self.droppable, 0, 0]
        if self.forbidden is not None:
            self.cost[self.forbidden] = np.inf
        if self.surcharge is not None:
            self.cost += self.surcharge.floats(unit)

    @cached_property
    def cheapest(self) -> Floats:
        return np.asarray(self.cost.reshape(len(self.flights), -1).min(axis=1))

    @cached_property
    def counts(self) -> Ints:
        """How many options each flight has."""
        return np.asarray(np.isfinite(self.cost).reshape(len(self.flights), -1).sum(axis=1))


class Grid:
    """The sheets of a scenario, and where each flight stands in them."""

    def __init__(self, scenario: Scenario, lane_counts: Sequence[int]) -> None:
        """It has no sheets yet. `lane_counts` has the lanes that each flight's will have."""
        self.scenario = scenario
        flights = scenario.flights
        self.lanes = [lane for direction in scenario.directions for lane in direction.lanes]
        windows = [window(scenario, index) for index in range(len(flights))]
        first, last = [each.start for each in windows], [each.stop - 1 for each in windows]
        _refuse_too_many(scenario, first, last, lane_counts)
        self.first_tick, self.last_tick = np.array(first, np.int64), np.array(last, np.int64)
        self.sheet_of = np.zeros(len(flights), np.int64)
        self.row_of = np.zeros(len(flights), np.int64)
        self.sheets: list[Sheet] = []

    def width_classes(self) -> list[int]:
        """Windows of one class differ by less than a factor of two."""
        return [max(0, width).bit_length() for width in (self.last_tick - self.first_tick).tolist()]

    def add(self, sheet: Sheet) -> None:
        self.sheet_of[sheet.flights] = len(self.sheets)
        self.row_of[sheet.flights] = np.arange(len(sheet.flights))
        self.sheets.append(sheet)
        sheet.restrict()
        if "replan" in self.scenario.price_names and not sheet.frozen:
            prices = Exact.of([flight.replan_cost for flight in sheet.members], (-1, 1, 1))
            sheet.charge(np.arange(len(sheet.flights)), sheet.decision("replanned") * prices)

    def locate(self, flight: int) -> tuple[Sheet, int]:
        return self.sheets[self.sheet_of[flight]], int(self.row_of[flight])

    def split(self, flights: Ints) -> list[tuple[Sheet, Ints, Ints]]:
        """For each sheet that holds some of the flights: their positions in `flights`, and their rows."""
        sheets = self.sheet_of[flights]
        found = [(sheet, np.flatnonzero(sheets == number)) for number, sheet in enumerate(self.sheets)]
        return [(sheet, at, self.row_of[flights[at]]) for sheet, at in found if len(at)]

    def cells(self, sheet: Sheet, options: Options) -> tuple[Ints, Ints, Ints]:
        """Where options of the sheet's flights stand in its arrays."""
        lane = np.where(options.lane == DROPPED, sheet.shape[1] - 1, options.lane - sheet.first_lane)
        return self.row_of[options.flight], lane, options.tick - self.first_tick[options.flight]

    def options(self, flights: Ints, ceilings: Floats | None = None) -> Options:
        """The options of the ascending flights, in their order; with `ceilings`, those that cost no more."""
        parts = []
        for sheet, at, rows in self.split(flights):
            cost = sheet.cost if len(rows) == len(sheet.flights) else sheet.cost[rows]
            most = np.finfo(float).max
            cells = np.flatnonzero(
                cost <= (most if ceilings is None else np.minimum(ceilings[at], most)[:, None, None])
            )
            row, rest = np.divmod(cells, cost[0].size)
            lane, offset = np.divmod(rest, cost.shape[2])
            flight = flights[at][row]
            parts.append(
                Options(flight, sheet.lanes[lane], self.first_tick[flight] + offset, cost.ravel()[cells])
            )
        return parts[0] if len(parts) == 1 else Options.joined(parts).by_flight()

    def assignment(self, flight: int, lane: int, tick: int) -> Assignment | None:
        sheet, row = self.locate(flight)
        if sheet.frozen and self.scenario.earlier:
            return self.scenario.earlier.frozen[flight]
        return None if lane == DROPPED else sheet.assignment(row, lane - sheet.first_lane, tick)

    def options_of(self, schedule: Schedule) -> Options:
        """Those entries of the schedule that are options, in the order of the flights."""
        parts = []
        for sheet in self.sheets:
            cells = np.isfinite(sheet.cost) & (sheet.frozen or sheet.cells_of(schedule))
            row, lane, offset = np.nonzero(cells)
            flight, cost = sheet.flights[row], sheet.cost[row, lane, offset]
            parts.append(Options(flight, sheet.lanes[lane], self.first_tick[flight] + offset, cost))
        return Options.joined(parts).by_flight()

    def schedule(self, chosen: Options) -> list[Assignment | None]:
        """From one option for each flight of the scenario, in its order."""
        return list(map(self.assignment, chosen.flight.tolist(), chosen.lane.tolist(), chosen.tick.tolist()))


def window(scenario: Scenario, index: int) -> range:
    """The ticks from the first to the last at which the flight may enter."""
    flight, step, earlier = scenario.flights[index], scenario.step, scenario.earlier
    if earlier and (got := earlier.frozen.get(index)):
        return range(got.time // step, got.time // step + 1)
    times = flight.requested_times
    first = -((flight.max_early - min(times)) // step)
    if earlier and earlier.now is not None:
        first = max(first, earlier.now // step + 1)
    return range(first, (max(times) + flight.max_delay) // step + 1)


def _refuse_too_many(scenario: Scenario, first: list[int], last: list[int], lanes: Sequence[int]) -> None:
    total = 0
    for flight, start, end, count in zip(scenario.flights, first, last, lanes, strict=True):
        total += max(1, end - start + 1) * count
        if total > limits.MAX_OPTIONS:
            what = f"with flight {flight.name}, there are too many choices of flight, lane and time"
            hint = "use a longer step, or allow less delay"
            raise limits.exceeded(flight.place, what, limits.MAX_OPTIONS, "options", hint)
        if abs(start) > 10**12:
            what = f"the step is too short to count the time of flight {flight.name} in"
            raise limits.exceeded(flight.place, what, 10**12, "steps", "use a longer step")
