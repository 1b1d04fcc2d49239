"""What `order`, `switch` and `split` share: an integer time for each flight, and tables written over it.

A table is written in the flight's own columns where it is linear in them. Only where it is not does the
flight get a binary for each of its paths, its times, or its options. A dropped flight stands at its first
time, so the column that drops it can make up for whatever the others then add.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from airlane_compiler.exact import common_grain
from airlane_compiler.formulations.model import Entries, Model, merge_entries, start_model
from airlane_compiler.formulations.names import Labels
from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.formulations.slots import option_names
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.lists import DROPPED, NO_LANE, Options, spans
from airlane_compiler.problem import Problem
from airlane_dsl import limits
from airlane_dsl.messages import Place


@dataclass(frozen=True)
class Form:
    columns: Ints
    values: Floats
    constant: float = 0.0

    def __add__(self, other: Form) -> Form:
        columns, values = np.r_[self.columns, other.columns], np.r_[self.values, other.values]
        return Form(columns, values, self.constant + other.constant)


NOTHING = Form(np.zeros(0, np.int64), np.zeros(0))


class FlightColumns:
    """One flight's choices. `paths` and `offsets` index its block; a flight with none has a stand-in."""

    def __init__(self, model: Compact, index: int, block: OptionBlock, row: int, cells: Flags) -> None:
        self.model, self.index, self.block, self.row = model, index, block, row
        flown = cells[: block.paths.count]
        self.droppable = bool(block.droppable[row] and cells[-1, 0])
        self.grounded = not flown.any()
        self.paths = np.zeros(1, np.int64) if self.grounded else np.flatnonzero(flown.any(axis=1))
        self.offsets = np.zeros(1, np.int64) if self.grounded else np.flatnonzero(flown.any(axis=0))
        self.cells = flown[np.ix_(self.paths, self.offsets)] | self.grounded
        self.ticks = self.offsets + block.first_tick[row]
        self.lanes = np.full(1, NO_LANE) if self.grounded else block.lanes[row, self.paths]
        #: Columns that give a path's track and level as positions, with their values for each path.
        self.coordinates: tuple[Ints, Floats] | None = None

    @cached_property
    def drop(self) -> Ints:
        """The column that drops the flight, if it may be."""
        names = partial(self.model.labels.of_flights, "drop", np.array([self.index]))
        return self.model.builder.add_columns(int(self.droppable), names, "drop(flight)", lower=self.grounded)

    def _name(self, kind: str) -> list[str]:
        return self.model.labels.of_flights(kind, np.array([self.index]))

    def _link(self, kind: str, columns: Ints, values: Floats, total: float) -> None:
        kept = values != 0
        origin = "ties a flight's binaries to its other columns"
        names = partial(self._name, kind)
        self.model.builder.add_rows(
            names, origin, np.array([kept.sum()]), columns[kept], values[kept], total, total
        )

    def _path_names(self, kind: str) -> list[str]:
        labels, flights = self.model.labels, np.full(len(self.paths), self.index)
        places = labels.places(self.model.problem.option_table, flights, self.paths)
        return [f"{kind}({labels.flights[self.index]},{place})" for place in places]

    @cached_property
    def path_picks(self) -> Ints:
        picks = self.model.builder.add_columns(
            len(self.paths),
            partial(self._path_names, "lane"),
            "lane(flight,track,level) is 1 for the lane that the flight takes",
        )
        self._link("flight", np.r_[picks, self.drop], np.ones(len(picks) + len(self.drop)), 1)
        if self.coordinates is not None:
            for kind, column, values in zip(("on_track", "on_level"), *self.coordinates, strict=True):
                self._link(kind, np.r_[column, picks], np.r_[1, values[0] - values], values[0])
        return picks

    def _tie_to_time(self, kind: str, picks: Ints, ticks: Ints) -> None:
        first = self.ticks[0] - self.model.labels.time_origin
        self._link(kind, np.r_[self.model.time[self.index], picks], np.r_[1.0, self.ticks[0] - ticks], first)

    @cached_property
    def time_picks(self) -> Ints:
        labels = self.model.labels
        picks = self.model.builder.add_columns(
            len(self.ticks),
            lambda: [f"at({labels.flights[self.index]},{time})" for time in labels.times(self.ticks)],
            "at(flight,time) is 1 for the time that the flight takes",
        )
        self._link("one_time", np.r_[picks, self.drop], np.ones(len(picks) + len(self.drop)), 1)
        self._tie_to_time("on_time", picks, self.ticks)
        return picks

    @cached_property
    def option_picks(self) -> Ints:
        path, offset = np.nonzero(self.cells)
        builder, labels, path_picks = self.model.builder, self.model.labels, self.path_picks
        options = self.block.options(np.full(len(path), self.row), self.paths[path], self.offsets[offset])
        origin = "x(flight,track,level,time) is 1 for the option that the flight takes"
        names = partial(option_names, labels, self.model.problem.option_table, options)
        picks = builder.add_columns(len(path), names, origin)
        counts = self.cells.sum(axis=1)
        starts = np.cumsum(counts) - counts
        builder.add_rows(
            partial(self._path_names, "on_lane"),
            "ties a flight's options to its lanes",
            counts + 1,
            np.insert(picks, starts, path_picks),
            np.insert(np.ones(len(picks)), starts, -1),
            0,
            0,
        )
        self._tie_to_time("on_option", picks, options.tick)
        return picks

    def exclude_gaps(self) -> None:
        """Forbids what the columns' bounds allow and the flight's options do not."""
        if not self.cells.all():
            _ = self.option_picks
        elif len(self.ticks) <= self.ticks[-1] - self.ticks[0]:
            _ = self.time_picks
        elif self.droppable and len(self.ticks) > 1:
            width, first = self.ticks[-1] - self.ticks[0], self.ticks[0] - self.model.labels.time_origin
            terms = [(self.model.time[[self.index]], 1), (self.drop, width)]
            origin = "a dropped flight stands at its first time"
            self.model.builder.add_sums(partial(self._name, "parked"), origin, terms, upper=first + width)
        if self.grounded and not self.droppable:
            origin = "the flight's limits and rules leave it no option"
            self.model.builder.add_sums(
                partial(self._name, "stranded"), origin, [(np.zeros(1, np.int64), 1)], upper=0
            )

    def express(self, table: Floats) -> Form:
        """A table by path and time as a linear form. It is worked out from the flight's first option."""
        table = np.broadcast_to(table, self.block.shape[1:])
        values = table[np.ix_(self.paths, self.offsets)]
        by_path, by_time = values[:, 0] - values[0, 0], values[0] - values[0, 0]
        if self.cells.all() and _alike(values, values[0, 0] + by_path[:, None] + by_time):
            form = self._by_path(by_path) + self._by_time(by_time)
        else:
            form = Form(self.option_picks, values[self.cells] - values[0, 0])
        return form + Form(self.drop, np.full(len(self.drop), table[-1, 0] - values[0, 0]), values[0, 0])

    def _by_path(self, values: Floats) -> Form:
        if not values.any():
            return NOTHING
        if self.coordinates is not None:
            columns, positions = self.coordinates
            moves = (positions - positions[:, :1]).T
            slopes = np.array([float(f"{slope:.14g}") for slope in np.linalg.lstsq(moves, values)[0]])
            slopes[np.abs(slopes) < 1e-12 * np.abs(values).max()] = 0
            if _alike(values, moves @ slopes):
                return Form(columns, slopes, -float(slopes @ positions[:, 0]))
        return Form(self.path_picks, values)

    def _by_time(self, values: Floats) -> Form:
        if not values.any():
            return NOTHING
        slope = values[-1] / (self.ticks[-1] - self.ticks[0])
        if _alike(values, slope * (self.ticks - self.ticks[0])):
            first = self.ticks[0] - self.model.labels.time_origin
            return Form(self.model.time[[self.index]], np.array([slope]), -slope * first)
        return Form(self.time_picks, values)


def _alike(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= min(1e-13 * np.abs(first).max(), 1e-3))


class Compact:
    def __init__(self, problem: Problem, options: Options | None) -> None:
        self.problem, option_table = problem, problem.option_table
        self.labels = Labels(problem.scenario)
        self.builder = start_model(problem, self.labels)
        self.everyone: Ints = np.arange(len(problem.scenario.flights))
        allowed = {block: np.isfinite(block.cost) & (options is None) for block in option_table.blocks}
        if options is not None:
            for block, at, _ in option_table.split(options.flight):
                allowed[block][option_table.cells(block, options[at])] = True
        places = map(option_table.locate, self.everyone.tolist())
        self.flights = [
            FlightColumns(self, at, block, row, allowed[block][row]) for at, (block, row) in enumerate(places)
        ]
        #: The least and the most that each time column can be.
        self.earliest, self.latest = (
            np.array([flight.ticks[end] for flight in self.flights], np.int64) - self.labels.time_origin
            for end in (0, -1)
        )
        origin = f"time(flight) counts steps from {self.labels.time(self.labels.time_origin)}"
        self.time = self.add_columns("time", [self.everyone], origin, self.earliest, self.latest)
        self.builder.tighten_tolerance(0.1 / (1 + int(self.latest.max(initial=0))))
        self._constant = 0.0

    def add_columns(
        self,
        kind: str,
        flights: list[Ints],
        origin: str,
        lower: Ints | int,
        upper: Ints | Floats | int,
        integer: bool = True,
        grain: float = 0.0,
    ) -> Ints:
        names = partial(self.labels.of_flights, kind, *flights)
        return self.builder.add_columns(len(flights[0]), names, origin, lower, upper, integer, grain=grain)

    def add_rows(
        self,
        kind: str,
        flights: list[Ints],
        origin: str,
        terms: list[tuple[Ints, Ints | Floats | float]],
        lower: Ints | Floats | float = -np.inf,
        upper: Ints | Floats | float = np.inf,
    ) -> None:
        self.builder.add_sums(partial(self.labels.of_flights, kind, *flights), origin, terms, lower, upper)

    def numbers(self, attribute: str) -> Floats:
        """A price of each flight, unless its paths were listed."""
        flights = zip(self.problem.scenario.flights, self.flights, strict=True)
        return np.array(
            [
                0.0 if each.block.paths.listed else float(getattr(flight, attribute))
                for flight, each in flights
            ]
        )

    @cached_property
    def prices(self) -> dict[OptionBlock, tuple[Floats, Floats, Floats]]:
        """What the flights' own columns charge by path and by time, and the rest of each option's cost."""
        prices = {}
        for block in self.problem.option_table.blocks:
            by_path, by_time, _ = (part.floats() for part in block.prices)
            rest = 0 * by_path[:, :1] if block.surcharge is None else block.surcharge.floats()
            if block.paths.listed:
                # Changes and delay count from each path's own request, which the columns do not know.
                rest = rest + (by_path + by_time) * block.flown
                by_path, by_time = 0 * by_path, 0 * by_time
            prices[block] = np.broadcast_to(by_path, (*block.shape[:2], 1)), by_time, rest
        return prices

    def price_time(self) -> None:
        """Delay and earliness in minutes, each at least its side of time − request."""
        scenario = self.problem.scenario
        step, start = float(scenario.step), self.labels.time_origin * scenario.step
        wanted = np.array([float(flight.time - start) for flight in scenario.flights])
        grain = common_grain([scenario.step, *(flight.time for flight in scenario.flights)])
        for kind, sign, most in (
            ("delay", 1, self.latest * step - wanted),
            ("early", -1, wanted - self.earliest * step),
        ):
            flights = np.flatnonzero(most > 0)
            upper = most[flights]
            origin, whole = f"{kind}(flight) in minutes", grain.denominator == 1
            minutes = self.add_columns(kind, [flights], origin, 0, upper, whole, float(grain))
            self.builder.charge(minutes, self.numbers(f"{kind}_cost")[flights])
            terms = [(minutes, 1.0), (self.time[flights], -sign * step)]
            self.add_rows(
                f"is_{kind}", [flights], f"each flight's {kind}", [*terms], lower=-sign * wanted[flights]
            )

    def pairs(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each two flights that can conflict, and the gap that each needs ahead of the other."""
        separation = self.problem.conflicts.separation
        assert separation is not None
        order = np.argsort(self.earliest, kind="stable")
        ends = np.searchsorted(self.earliest[order], self.latest[order] + separation.longest)
        counts = ends - self.everyone - 1
        if counts.sum() > limits.MAX_PAIRS:
            place = Place(self.problem.scenario.name)
            raise limits.exceeded(
                place, "too many flights can meet", limits.MAX_PAIRS, "pairs", "use --formulation auto"
            )
        one, other = np.repeat(order, counts), order[spans(self.everyone + 1, counts)]
        one, other = np.minimum(one, other), np.maximum(one, other)
        ahead = separation.gap[separation.class_of[one], separation.class_of[other]]
        behind = separation.gap[separation.class_of[other], separation.class_of[one]]
        # Some difference of the two times must lie strictly between −behind and ahead.
        meet = np.maximum(self.earliest[other] - self.latest[one], 1 - behind) <= np.minimum(
            self.latest[other] - self.earliest[one], ahead - 1
        )
        lanes = [sum(1 << lane for lane in {*each.lanes.tolist()} - {NO_LANE}) for each in self.flights]
        meet &= np.array(
            [lanes[a] & lanes[b] != 0 for a, b in zip(one.tolist(), other.tolist(), strict=True)], bool
        )
        return one[meet], other[meet], ahead[meet], behind[meet]

    def finish(self, abs_form: str | None) -> Model:
        for flight in self.flights:
            flight.exclude_gaps()
        for block in self.problem.option_table.blocks:
            self._charge_the_rest(block)
        side = SideRows(self.problem.side_constraints, abs_form)
        entries: list[Entries] = []
        shift = np.zeros(len(side.origins))
        for use in side.uses:
            members = use.flights.tolist()
            forms = [
                self.flights[flight].express(table)
                for flight, table in zip(members, use.values(), strict=True)
            ]
            columns, values = (
                np.concatenate([f.columns for f in forms]),
                np.concatenate([f.values for f in forms]),
            )
            self.builder.reserve(len(columns) * len(use.rows))
            rows = np.repeat(use.rows, len(columns))
            entries.append((rows, np.tile(columns, len(use.rows)), np.outer(use.factors, values).ravel()))
            shift[use.rows] += np.array(use.factors) * sum(form.constant for form in forms)
        side.add_to(self.builder, merge_entries(entries), shift)
        self.builder.charge(np.zeros(1, np.int64), np.array([self._constant]))
        return Model(self.problem, self.builder.finish(), self._chosen, self._constant)

    def _charge_the_rest(self, block: OptionBlock) -> None:
        """What no column charges yet, and the price of a drop less what the parked flight pays already."""
        (_, by_time, rest), for_drop = self.prices[block], block.prices[2].floats()
        for row, index in enumerate(block.flights.tolist()):
            flight = self.flights[index]
            self.builder.charge(flight.drop, for_drop[row, 0, :1] - by_time[row, 0, flight.offsets[0]])
            if rest[row].any():
                form = flight.express(rest[row])
                self.builder.charge(form.columns, form.values)
                self._constant += form.constant

    def _chosen(self, values: Floats) -> Options:
        paths = []
        for flight in self.flights:
            if flight.coordinates is None or flight.block.paths.listed:
                at = values[flight.path_picks].argmax()
            else:
                columns, positions = flight.coordinates
                at = np.abs(positions - values[columns, None]).sum(axis=0).argmin()
            paths.append(DROPPED if values[flight.drop].sum() > 0.5 else flight.paths[at])
        ticks = np.rint(values[self.time]).astype(np.int64) + self.labels.time_origin
        return self.problem.option_table.options_at(self.everyone, np.array(paths, np.int64), ticks)
