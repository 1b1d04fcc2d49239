"""Keeps a greedy schedule within rate caps and other rows of the rules."""

from collections import defaultdict

import numpy as np

from airlane_compiler.exact import Array
from airlane_compiler.mip import Floats
from airlane_compiler.options.lists import Options
from airlane_search.state.groups import Group


class Budgets:
    """What each row of the rules has to spare if every flight yet to be placed does its best for it."""

    def __init__(self, group: Group, settled: Options) -> None:
        side, option_table = group.side_rows, group.problem.option_table
        row, column, value = side.column_entries()
        best = np.maximum(value * side.lower[column], value * side.upper[column])
        spare = np.bincount(row, best, len(side.origins)) - side.row_lower + 1e-9
        #: For each flight: a row, a factor and a table, with the most and the least that they add.
        self.terms: dict[int, list[tuple[int, float, Array, float, float]]] = defaultdict(list)
        for use in side.uses:
            tables = list(
                zip(use.flights.tolist(), use.table.values.numerators, use.highest.tolist(), strict=True)
            )
            for number, factor in zip(use.rows, use.factors, strict=True):
                spare[number] += max(0, factor) * use.highest.sum()
                for flight, table, highest in tables:
                    ends = max(0, factor * highest), min(0, factor * highest)
                    self.terms[flight].append((number, factor / float(use.unit), table, *ends))
        self.spare: list[float] = spare.tolist()
        #: Among options of equal cost, those that spare a row go first.
        self.nudge = float(group.problem.grain / group.problem.unit) / 1000
        for block, at, _ in option_table.split(settled.flight):
            _, paths, offsets = option_table.cells(block, settled[at])
            for cell in zip(settled.flight[at].tolist(), paths.tolist(), offsets.tolist(), strict=True):
                self.spend(*cell)

    def strike_out(self, cost: Floats, flight: int) -> None:
        tied = bool(self.terms[flight]) and np.count_nonzero(cost == cost.min()) > 1
        for row, factor, table, most, least in self.terms[flight]:
            if tied:
                cost += np.asarray(most - factor * table, float) * (self.nudge / (most - least))
            if most - least > self.spare[row]:
                np.copyto(cost, np.inf, where=np.asarray(most - factor * table > self.spare[row], bool))

    def spend(self, flight: int, path: int, offset: int) -> None:
        for row, factor, table, most, _ in self.terms[flight]:
            self.spare[row] -= most - factor * table.item(path % table.shape[0], offset % table.shape[1])
