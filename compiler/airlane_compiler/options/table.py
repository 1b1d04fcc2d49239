"""Every flight, path and tick that a schedule may use. A tick is a whole multiple of the scenario's step."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.lists import DROPPED, Options
from airlane_compiler.paths.columns import Generator
from airlane_compiler.paths.listings import Alternatives, Frozen
from airlane_compiler.paths.moves import Lanes, MovedRoutes
from airlane_compiler.paths.variations import VariedRoutes
from airlane_dsl import limits
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, FlightPath, Schedule

#: A flight gets its paths from the first that serves it.
GENERATORS: tuple[type[Generator], ...] = (Frozen, VariedRoutes, Alternatives, MovedRoutes, Lanes)


class OptionTable:
    """The blocks of a scenario, and where each flight stands in them."""

    def __init__(self, scenario: Scenario, generators: Sequence[Generator] = ()) -> None:
        """The given generators go before the usual ones."""
        self.scenario, self.flights = scenario, np.arange(len(scenario.flights))
        generators = [*generators, *(each(scenario) for each in GENERATORS)]
        alike: dict[tuple[Generator, Hashable, int], list[int]] = defaultdict(list)
        ends, total = [], 0
        for index, flight in enumerate(scenario.flights):
            generator = next(each for each in generators if each.serves(index))
            layout, windows = generator.layout(index), generator.windows(index)
            first, last = min(each.start for each in windows), max(each.stop for each in windows) - 1
            total += max(1, last - first + 1) * layout[0]
            _refuse_too_many(flight, total, first)
            ends.append((first, last))
            # The windows of one block differ by less than a factor of two.
            alike[generator, layout, max(0, last - first).bit_length()].append(index)
        self.first_tick, self.last_tick = np.array(ends, np.int64).reshape(-1, 2).T.copy()
        self.block_of, self.row_of = np.zeros((2, len(ends)), np.int64)
        self.blocks: list[OptionBlock] = []
        for (generator, _, _), indices in alike.items():
            own = np.array(indices)
            self.block_of[own], self.row_of[own] = len(self.blocks), np.arange(len(own))
            self.blocks.append(
                OptionBlock(scenario, generator.paths(own), self.first_tick[own], self.last_tick[own])
            )

    def locate(self, flight: int) -> tuple[OptionBlock, int]:
        return self.blocks[self.block_of[flight]], int(self.row_of[flight])

    def split(self, flights: Ints) -> list[tuple[OptionBlock, Ints, Ints]]:
        """For each block that holds some of the flights: their positions in `flights`, and their rows."""
        blocks = self.block_of[flights]
        found = [(block, np.flatnonzero(blocks == number)) for number, block in enumerate(self.blocks)]
        return [(block, at, self.row_of[flights[at]]) for block, at in found if len(at)]

    def cells(self, block: OptionBlock, options: Options) -> tuple[Ints, Ints, Ints]:
        """Where options of the block's flights stand in its arrays."""
        path = np.where(options.path == DROPPED, np.int64(block.shape[1] - 1), options.path)
        return self.row_of[options.flight], path, options.tick - self.first_tick[options.flight]

    def options(self, flights: Ints, ceilings: Floats | None = None) -> Options:
        """The options of the ascending flights, in their order; with `ceilings`, those that cost no more."""
        parts, most = [], np.finfo(float).max
        for block, at, rows in self.split(flights):
            cost = block.cost if len(rows) == len(block.flights) else block.cost[rows]
            ceiling = most if ceilings is None else np.minimum(ceilings[at], most)[:, None, None]
            row, rest = np.divmod(np.flatnonzero(cost <= ceiling), cost[0].size)
            parts.append(block.options(rows[row], *np.divmod(rest, cost.shape[2])))
        return parts[0] if len(parts) == 1 else Options.joined(parts).by_flight()

    def options_at(self, flights: Ints, paths: Ints, ticks: Ints) -> Options:
        """In the order of their flights."""
        offsets = np.where(paths == DROPPED, 0, ticks - self.first_tick[flights])
        parts = (block.options(rows, paths[at], offsets[at]) for block, at, rows in self.split(flights))
        return Options.joined(parts).by_flight()

    def options_of(self, schedule: Schedule) -> Options:
        """Those entries of the schedule that are options, in the order of the flights."""
        return Options.joined(
            block.options(
                *np.nonzero(np.isfinite(block.cost) & (block.paths.is_frozen or block.cells_of(schedule)))
            )
            for block in self.blocks
        ).by_flight()

    def path(self, flight: int, number: int) -> FlightPath | None:
        block, row = self.locate(flight)
        return None if number == DROPPED else block.paths.path(row, number)

    def schedule(self, chosen: Options) -> list[Assignment | None]:
        """An entry for each of the options."""
        paths, step = map(self.path, chosen.flight.tolist(), chosen.path.tolist()), self.scenario.step
        return [path and path.at(tick * step) for path, tick in zip(paths, chosen.tick.tolist(), strict=True)]


def _refuse_too_many(flight: Flight, options: int, first_tick: int) -> None:
    if options > limits.MAX_OPTIONS:
        what = f"with flight {flight.name}, there are too many choices of flight, lane and time"
        hint = "use a longer step, or allow less delay"
        raise limits.exceeded(flight.place, what, limits.MAX_OPTIONS, "options", hint)
    if abs(first_tick) > 10**12:
        what = f"the step is too short to count the time of flight {flight.name} in"
        raise limits.exceeded(flight.place, what, 10**12, "steps", "use a longer step")
