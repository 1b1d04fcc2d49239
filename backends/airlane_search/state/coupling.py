"""Rows that add up many flights and have no column of their own, such as rate caps.

With a multiplier y ≥ 0 on a row a·x ≥ b, no schedule's cost falls if each option pays −y·a and y·b is added.
"""

import numpy as np

from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_compiler.options.table import OptionTable
from airlane_search import tuning
from airlane_search.state.rows import Rows


class CouplingRows:
    def __init__(self, option_table: OptionTable, side: SideRows, flights: Ints) -> None:
        self.option_table, self.side, self.flights = option_table, side, flights
        sizes = np.zeros(len(side.origins), np.int64)
        for use in side.uses:
            sizes[use.rows] += len(use.table.rows)
        sizes[side.column_entries()[0]] = 0
        largest = np.argsort(-sizes, kind="stable")[: tuning.MOST_COUPLING_ROWS]
        self.rows = np.sort(largest[sizes[largest] >= tuning.FEWEST_FLIGHTS_IN_ROW])
        self.lower = side.row_lower[self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def over(self, options: Options) -> Rows:
        """The rows over options in the order of their flights."""
        wanted = np.zeros(len(self.side.origins), bool)
        wanted[self.rows] = True
        row, option, value = self.side.option_entries(self.option_table, options, wanted)
        return Rows(np.bincount(row, minlength=len(wanted))[self.rows], option, value)

    def of_all_rows(self, of_rows: Floats) -> Floats:
        duals = np.zeros(len(self.side.origins))
        duals[self.rows] = of_rows
        return duals

    def within(self, ceilings: Floats, duals: Floats) -> tuple[Options, Floats]:
        """The options that cost at most their flight's ceiling, once charged the duals of the rules' rows.

        Gives them, and their costs with those charges.
        """
        rates = (
            [(use, rate) for use in self.side.uses if (rate := duals[use.rows] @ use.factors)]
            if duals.any()
            else []
        )
        parts, costs, ceilings = [], [], np.minimum(ceilings, 1e300)
        for block, at, rows in self.option_table.split(self.flights):
            charged = block.cost[rows]
            for use, rate in rates:
                if use.table.block is block:
                    charged[np.searchsorted(rows, use.table.rows)] -= rate * use.values()
            cells = np.flatnonzero(charged <= ceilings[at, None, None])
            row, path, offset = np.unravel_index(cells, charged.shape)
            parts.append(block.options(rows[row], path, offset))
            costs.append(charged.ravel()[cells])
        options = Options.joined(parts)
        order = np.argsort(options.flight, kind="stable")
        return options[order], np.concatenate(costs)[order]
