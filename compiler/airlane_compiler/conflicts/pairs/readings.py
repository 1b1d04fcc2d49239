"""What a rule reads of one flight's options: a decision, a passage, or a table of the user's."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import lcm

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.table import Grid, Sheet


def joined(parts: Sequence[Exact]) -> Exact:
    """End to end along the first axis."""
    denominator = lcm(*{part.denominator for part in parts})
    size = max(part.size * (denominator // part.denominator) for part in parts)
    return Exact(np.concatenate([part.over(denominator, size) for part in parts]), denominator, size)


class Reading:
    def __init__(self, grid: Grid, flights: Ints, table_of: Callable[[Sheet, Ints], Exact]) -> None:
        """`table_of` gives the values for some rows of a sheet, with axes of length 1 as in the sheet."""
        self._grid, self._row = grid, {}
        self._tables: dict[Sheet, Exact] = {}
        for sheet, _, rows in grid.split(flights):
            table = table_of(sheet, rows)
            self._tables[sheet] = table.reshaped(*(1, 1, *table.numerators.shape)[-3:])
            self._row[sheet] = rows
        self.reads_time = any(table.numerators.shape[2] > 1 for table in self._tables.values())
        self.whole = all(table.denominator == 1 for table in self._tables.values())

    def _rows(self, sheet: Sheet, rows: Ints) -> Ints:
        return np.searchsorted(self._row[sheet], rows) % len(self._tables[sheet].numerators)

    def table(self, sheet: Sheet, rows: Ints) -> Exact:
        return self._tables[sheet][self._rows(sheet, rows)]

    def along(self, flights: Ints, lanes: Ints, offsets: Ints, width: int) -> Exact:
        """By flight and lane given, the values at `width` ticks from an offset in the flight's window."""
        parts, places = [], []
        for sheet, at, rows in self._grid.split(flights):
            table = self._tables[sheet]
            _, lane_count, tick_count = table.numerators.shape
            lane = (lanes[at] - sheet.first_lane) % lane_count
            ticks = np.minimum(offsets[at, None] + np.arange(width), tick_count - 1)
            parts.append(table[self._rows(sheet, rows)[:, None], lane[:, None], ticks])
            places.append(at)
        return joined(parts)[np.argsort(np.concatenate(places))]

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """By flight, the least and the most within its limits. A flight with no option has 0 and 0."""
        low, high = np.zeros((2, len(self._grid.sheet_of)))
        for sheet, table in self._tables.items():
            rows, values = self._row[sheet], table.floats()
            lanes, times = (
                np.broadcast_to(each, (sheet.shape[0], *each.shape[1:]))[rows] for each in sheet.within_limits
            )
            lanes = lanes if values.shape[1] > 1 else np.asarray(lanes.any(axis=1, keepdims=True))
            times = times if values.shape[2] > 1 else np.asarray(times.any(axis=2, keepdims=True))
            for ends, absent, extreme in ((low, np.inf, np.min), (high, -np.inf, np.max)):
                found = extreme(np.where(lanes & times, values, absent), axis=(1, 2))
                ends[sheet.flights[rows]] = np.where(np.isfinite(found), found, 0)
        return low, high
