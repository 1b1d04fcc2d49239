"""What `order`, `switch` and `split` share: an integer time for each flight, its price, and the rules."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from airlane_compiler.exact import common_grain
from airlane_compiler.formulations.builder import Entries, merge_entries
from airlane_compiler.formulations.flight_columns import FlightColumns, Frame
from airlane_compiler.formulations.model import Model, Share
from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.mip import Floats, Ints, spans
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.lists import DROPPED, NO_LANE, Options
from airlane_compiler.problem import Problem
from airlane_dsl import limits
from airlane_dsl.messages import Place
from airlane_dsl.wording import clock, figure


class Compact(Frame):
    def __init__(self, problem: Problem, options: Options | None) -> None:
        super().__init__(problem)
        option_table = problem.option_table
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
        step = problem.scenario.step
        origin = (
            f"time(flight) counts steps of {figure(step)} min; 0 is {clock(self.labels.time_origin * step)}"
        )
        self.time = self.add_columns("time", [self.everyone], origin, self.earliest, self.latest)
        self.builder.tighten_tolerance(0.1 / (1 + int(self.latest.max(initial=0))))
        self._constant = 0.0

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
            by_time = by_time[:, block.timings[1]]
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
        columns = np.zeros((len(self.flights), 2), np.int64)
        for kind, sign, most in (
            ("delay", 1, self.latest * step - wanted),
            ("early", -1, wanted - self.earliest * step),
        ):
            flights = np.flatnonzero(most > 0)
            upper = most[flights]
            origin = f"{kind}(flight) is at least the minutes {'after' if sign > 0 else 'before'} its request"
            whole = grain.denominator == 1
            minutes = self.add_columns(kind, [flights], origin, 0, upper, whole, float(grain))
            self.builder.charge(minutes, self.numbers(f"{kind}_cost")[flights])
            terms = [(minutes, 1.0), (self.time[flights], -sign * step)]
            self.add_rows(
                f"is_{kind}", [flights], f"each flight's {kind}", [*terms], lower=-sign * wanted[flights]
            )
            columns[flights, int(sign < 0)] = minutes
        # With only one of the two, it is linear in the time.
        for index in np.flatnonzero(columns.all(axis=1)).tolist():
            late = (self.flights[index].ticks - self.labels.time_origin) * step - wanted[index]
            self.flights[index].minutes = columns[index], np.maximum(0, [late, -late])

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
            members, self.builder.statement = use.flights.tolist(), side.origins[use.rows[0]].text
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
        rows, columns, values = merge_entries(entries)
        gains = ((values > 0) | np.isfinite(side.row_upper[rows])) & np.isin(columns, list(self._one_sided))
        for row, column in zip(rows[gains].tolist(), columns[gains].tolist(), strict=True):
            self.builder.statement = side.origins[row].text
            self._one_sided[column].make_exact(column)
        side.add_to(self.builder, self.labels, (rows, columns, values), shift)
        self.builder.charge(np.zeros(1, np.int64), np.array([self._constant]))
        return Model(self.problem, self.builder.finish(), self._chosen, self._shares, side, self._constant)

    @cached_property
    def _one_sided(self) -> dict[int, FlightColumns]:
        return {int(column): each for each in self.flights for column in (*each.changes[0], *each.minutes[0])}

    def _shares(self, values: Floats) -> list[Share]:
        return [share for flight in self.flights for share in flight.shares(values)]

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
                for column in self._one_sided.keys() & form.columns[form.values < 0].tolist():
                    flight.make_exact(column)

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
