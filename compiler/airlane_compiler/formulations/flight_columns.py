"""One flight's columns in `order`, `switch` and `split`, and tables written over them.

A table is written in the flight's own columns where it is linear in them. Only where it is not does the
flight get a binary for each of its paths, its times, or its options. A dropped flight stands at its first
time, so the column that drops it can make up for whatever the others then add.

The columns of delay, earliness and changes are bounded from below only, since they are paid for. Rows that
make them exact are added where a rule or a cost would gain by overstating them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from airlane_compiler.formulations.builder import BigM, start_model
from airlane_compiler.formulations.model import LEAST_SHARE, Share, shares_of
from airlane_compiler.formulations.names import Labels
from airlane_compiler.formulations.slots import option_meaning, option_names, path_parts
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.lists import DROPPED, NO_LANE, Options
from airlane_compiler.problem import Problem


@dataclass(frozen=True)
class Form:
    columns: Ints
    values: Floats
    constant: float = 0.0

    def __add__(self, other: Form) -> Form:
        columns, values = np.r_[self.columns, other.columns], np.r_[self.values, other.values]
        return Form(columns, values, self.constant + other.constant)


Side: TypeAlias = Ints | Floats | float
Terms: TypeAlias = list[tuple[Ints, Side]]
#: Columns, and for each its value on each path, or at each time.
Basis: TypeAlias = tuple[Ints, Floats]
NO_BASIS = np.zeros(0, np.int64), np.zeros((0, 1))
NOTHING = Form(np.zeros(0, np.int64), np.zeros(0))


class Frame:
    """What the flights of one model share."""

    #: By flight, its column of time.
    time: Ints

    def __init__(self, problem: Problem) -> None:
        self.problem, self.labels = problem, Labels(problem.scenario)
        self.builder = start_model(problem, self.labels)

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
        terms: Terms,
        lower: Side = -np.inf,
        upper: Side = np.inf,
        big_m: BigM | None = None,
    ) -> None:
        names = partial(self.labels.of_flights, kind, *flights)
        self.builder.add_sums(names, origin, terms, lower, upper, big_m)


class FlightColumns:
    """One flight's choices. `paths` and `offsets` index its block; a flight with none has a stand-in."""

    def __init__(self, model: Frame, index: int, block: OptionBlock, row: int, cells: Flags) -> None:
        self.model, self.index, self.block, self.row = model, index, block, row
        flown = cells[: block.paths.count]
        self.droppable = bool(block.droppable[row] and cells[-1, 0])
        self.grounded = not flown.any()
        self.paths = np.zeros(1, np.int64) if self.grounded else np.flatnonzero(flown.any(axis=1))
        self.offsets = np.zeros(1, np.int64) if self.grounded else np.flatnonzero(flown.any(axis=0))
        self.cells = flown[np.ix_(self.paths, self.offsets)] | self.grounded
        self.ticks = self.offsets + block.first_tick[row]
        self.lanes = np.full(1, NO_LANE) if self.grounded else block.lanes[row, self.paths]
        #: Its track and level as positions; the changes of those; and its minutes of delay and earliness.
        self.coordinates: Basis | None = None
        self.changes: Basis = NO_BASIS
        self.minutes: Basis = NO_BASIS
        self._exact: set[int] = set()

    @cached_property
    def drop(self) -> Ints:
        """The column that drops the flight, if it may be."""
        names = partial(self.model.labels.of_flights, "drop", np.array([self.index]))
        return self.model.builder.add_columns(
            int(self.droppable), names, "drop(flight) is 1 if the flight is dropped", lower=self.grounded
        )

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
            f"lane(flight,{path_parts(self.model.problem)}) is 1 for the path that the flight takes",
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
    def options(self) -> Options:
        path, offset = np.nonzero(self.cells)
        return self.block.options(np.full(len(path), self.row), self.paths[path], self.offsets[offset])

    def picks_of(self, options: Options) -> Ints:
        columns = np.zeros(self.cells.shape, np.int64)
        columns[self.cells] = self.option_picks
        return columns[np.searchsorted(self.paths, options.path), np.searchsorted(self.ticks, options.tick)]

    @cached_property
    def option_picks(self) -> Ints:
        builder, labels, path_picks = self.model.builder, self.model.labels, self.path_picks
        names = partial(option_names, labels, self.model.problem.option_table, self.options)
        picks = builder.add_columns(len(self.options), names, option_meaning(self.model.problem))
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
        self._tie_to_time("on_option", picks, self.options.tick)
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
            both = np.r_[self.coordinates[0], self.changes[0]], np.r_[self.coordinates[1], self.changes[1]]
            for basis in (self.coordinates, self.changes, both):
                if form := _fitted(values, *basis):
                    return form
        return Form(self.path_picks, values)

    def _by_time(self, values: Floats) -> Form:
        if not values.any():
            return NOTHING
        slope = values[-1] / (self.ticks[-1] - self.ticks[0])
        if _alike(values, slope * (self.ticks - self.ticks[0])):
            first = self.ticks[0] - self.model.labels.time_origin
            return Form(self.model.time[[self.index]], np.array([slope]), -slope * first)
        return _fitted(values, *self.minutes) or Form(self.time_picks, values)

    def make_exact(self, column: int) -> None:
        """For one of the columns of `changes` or `minutes`."""
        if column in self._exact:
            return
        for kind, own, values in zip(("track", "level"), *self.changes, strict=False):
            if own == column:
                self._exact.add(column)
                self._link(
                    f"on_{kind}_change", np.r_[own, self.path_picks], np.r_[1, values[0] - values], values[0]
                )
                return
        model, flights, (columns, minutes) = self.model, [np.array([self.index])], self.minutes
        self._exact.update(columns.tolist())
        step = float(model.problem.scenario.step)
        at_first = -minutes[1, 0] - step * (self.ticks[0] - model.labels.time_origin)
        self._link("on_request", np.r_[columns, model.time[self.index]], np.array([1, -1, -step]), at_first)
        late = model.add_columns(
            "late", flights, "late(flight) is 1 if it has a delay, and 0 if it is early", 0, 1
        )
        origin, most = "a flight is late or early, and not both", minutes.max(axis=1)
        big_m = most[:1], "the most that the flight can be late"
        model.add_rows(
            "only_late", flights, origin, [(columns[:1], 1), (late, -most[0])], upper=0, big_m=big_m
        )
        big_m = most[1:], "the most that the flight can be early"
        model.add_rows(
            "only_early", flights, origin, [(columns[1:], 1), (late, most[1])], upper=most[1], big_m=big_m
        )

    def shares(self, values: Floats) -> list[Share]:
        """A number between two whole ones counts as a share of each."""
        found = [Share(self.index, DROPPED, None, amount) for amount in values[self.drop].tolist()]
        if "option_picks" in vars(self):
            found += shares_of(self.options, values[self.option_picks])
        elif sum(each.amount for each in found) < 1 - LEAST_SHARE:
            if self.coordinates is None or "path_picks" in vars(self):
                by_path = values[self.path_picks]
            else:
                columns, positions = self.coordinates
                by_path = np.maximum(0, 1 - np.abs(positions - values[columns, None])).prod(axis=0)
            found += (
                Share(self.index, path, None, amount)
                for path, amount in zip(self.paths.tolist(), by_path.tolist(), strict=True)
            )
            tick, part = divmod(float(values[self.model.time[self.index]]) + self.model.labels.time_origin, 1)
            found += (
                Share(self.index, None, int(tick), 1 - part),
                Share(self.index, None, int(tick) + 1, part),
            )
        return [each for each in found if each.amount > LEAST_SHARE]


def _fitted(values: Floats, columns: Ints, positions: Floats) -> Form | None:
    """The values, which start at 0, over the first columns that are independent; None if that cannot be."""
    moves, kept = (positions - positions[:, :1]).T, list[int]()
    for at in range(len(columns)):
        if np.linalg.matrix_rank(moves[:, [*kept, at]]) > len(kept):
            kept.append(at)
    if not kept:
        return None
    slopes = np.array([float(f"{slope:.14g}") for slope in np.linalg.lstsq(moves[:, kept], values)[0]])
    slopes[np.abs(slopes) < 1e-12 * np.abs(values).max()] = 0
    if not _alike(values, moves[:, kept] @ slopes):
        return None
    return Form(columns[kept], slopes, -float(slopes @ positions[kept, 0]))


def _alike(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= min(1e-13 * np.abs(first).max(), 1e-3))
