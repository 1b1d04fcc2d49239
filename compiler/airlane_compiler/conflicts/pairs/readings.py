"""What a rule reads of one flight's options: a decision, a passage, or a table of the user's."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import lcm

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.table import OptionTable


def joined(parts: Sequence[Exact]) -> Exact:
    """End to end along the first axis."""
    denominator = lcm(*{part.denominator for part in parts})
    size = max(part.size * (denominator // part.denominator) for part in parts)
    return Exact(np.concatenate([part.over(denominator, size) for part in parts]), denominator, size)


class Reading:
    def __init__(
        self, option_table: OptionTable, flights: Ints, table_of: Callable[[OptionBlock, Ints], Exact]
    ) -> None:
        """`table_of` gives the values for some rows of a block, with axes of length 1 as in the block."""
        self._option_table, self._row = option_table, {}
        self._tables: dict[OptionBlock, Exact] = {}
        for block, _, rows in option_table.split(flights):
            table = table_of(block, rows)
            self._tables[block] = table.reshaped(*(1, 1, *table.numerators.shape)[-3:])
            self._row[block] = rows
        self.reads_time = any(table.numerators.shape[2] > 1 for table in self._tables.values())
        self.whole = all(table.denominator == 1 for table in self._tables.values())

    def _rows(self, block: OptionBlock, rows: Ints) -> Ints:
        return np.searchsorted(self._row[block], rows) % len(self._tables[block].numerators)

    def table(self, block: OptionBlock, rows: Ints) -> Exact:
        return self._tables[block][self._rows(block, rows)]

    def along(self, flights: Ints, paths: Ints, offsets: Ints, width: int) -> Exact:
        """By flight and path given, the values at `width` ticks from an offset in the flight's window."""
        parts, places = [], []
        for block, at, rows in self._option_table.split(flights):
            table = self._tables[block]
            _, path_count, tick_count = table.numerators.shape
            path = paths[at] % path_count
            ticks = np.minimum(offsets[at, None] + np.arange(width), tick_count - 1)
            parts.append(table[self._rows(block, rows)[:, None], path[:, None], ticks])
            places.append(at)
        return joined(parts)[np.argsort(np.concatenate(places))]

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """By flight, the least and the most within its limits. A flight with no option has 0 and 0."""
        low, high = np.zeros((2, len(self._option_table.block_of)))
        for block, table in self._tables.items():
            rows, values = self._row[block], table.floats()
            paths, times = (each[rows] for each in block.within_limits)
            if values.shape[2] == 1:
                times = np.asarray(times.any(axis=2, keepdims=True))
            if values.shape[1] == times.shape[1] == 1:
                paths = np.asarray(paths.any(axis=1, keepdims=True))
            for ends, absent, extreme in ((low, np.inf, np.min), (high, -np.inf, np.max)):
                found = extreme(np.where(paths & times, values, absent), axis=(1, 2))
                ends[block.flights[rows]] = np.where(np.isfinite(found), found, 0)
        return low, high
