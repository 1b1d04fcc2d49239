"""The primal-dual hybrid gradient method, with reflection and Halpern's anchor, on the LP of some options.

It factorises nothing. Each flight's shares are projected onto the simplex, so its row needs no dual. A row
holds runs of a flight's times on one path, so a product with the matrix takes two running sums for each run.
"""

from typing import NamedTuple

import numpy as np

from airlane_compiler.kernels import Kernel, subroutine
from airlane_compiler.mip import Floats, Ints
from airlane_search.state.rows import Rows


class Matrix(NamedTuple):
    """Row r has the runs from `first_run[r]` on. Each has one value, from its `begin` up to its `end`.

    Indices are unsigned, which spares compiled code a test for each.
    """

    first_run: Ints
    begin: Ints
    end: Ints
    value: Floats

    def times(self, vector: Floats) -> Floats:
        totals = np.r_[0, np.cumsum(vector)]
        by_run = np.r_[0, np.cumsum(self.value * (totals[self.end] - totals[self.begin]))]
        return np.asarray(np.diff(by_run[self.first_run]), float)

    def transposed_times(self, vector: Floats, width: int) -> Floats:
        parts = self.value * np.repeat(vector, np.diff(self.first_run))
        changes = np.bincount(self.begin, parts, width + 1) - np.bincount(self.end, parts, width + 1)
        return np.cumsum(changes[:width], dtype=float)

    @property
    def sizes(self) -> "Matrix":
        return self._replace(value=np.abs(self.value))


class Lp(NamedTuple):
    """Minimise cost·x with A·x ≤ limit. The options come first, by flight, and then columns with bounds."""

    cost: Floats
    first_option: Ints
    lower: Floats
    upper: Floats
    limit: Floats
    #: A row may be broken at a price, and an equality also undercut. That bounds its multiplier.
    least_dual: Floats
    most_dual: Floats
    matrix: Matrix


def submatrix(rows: Rows, first: int, factors: Floats, columns: Ints, units: Floats, width: int) -> Matrix:
    """The rows from `first` on, each times its factor, over these of `width` columns, each in its unit."""
    number = np.full(width, -1, np.int32)
    number[columns] = np.arange(len(columns))
    ends = np.r_[rows.starts[first:], len(rows.columns)]
    room = int(ends[-1] - ends[0])
    begin, end = np.empty((2, room), np.uint32)
    matrix = Matrix(np.zeros(len(factors) + 1, np.uint32), begin, end, np.empty(room))
    scratch = np.zeros(len(columns) + 1), np.zeros(rows.sizes.max(initial=0), np.int64)
    _find_runs.compiled_or_interpreted(3 * room)(
        ends, rows.columns, rows.values, number, factors, units, *scratch, matrix
    )
    count = matrix.first_run[-1]
    return Matrix(matrix.first_run, begin[:count], end[:count], matrix.value[:count])


@Kernel
def _find_runs(
    ends: Ints,
    columns: Ints,
    values: Floats,
    number: Ints,
    factors: Floats,
    units: Floats,
    dense: Floats,
    held: Ints,
    matrix: Matrix,
) -> None:
    """Spreads each row out in `dense`, whose last place stays 0, and clears it run by run."""
    runs = 0
    for row in range(len(factors)):
        count = 0
        for entry in range(ends[row], ends[row + 1]):
            column = number[columns[entry]]
            if column >= 0:
                dense[column] += values[entry] * units[column]
                held[count] = column
                count += 1
        for at in range(count):
            begin = end = held[at]
            value = dense[begin]
            if value != 0:
                while dense[begin - 1] == value:
                    begin -= 1
                    dense[begin] = 0
                while dense[end] == value:
                    dense[end] = 0
                    end += 1
                matrix.begin[runs], matrix.end[runs], matrix.value[runs] = begin, end, value * factors[row]
                runs += 1
        matrix.first_run[row + 1] = runs


class Side(NamedTuple):
    """The values, or the duals: at the anchor, now, and after the last step; and each one's step."""

    anchor: Floats
    current: Floats
    stepped: Floats
    step: Floats

    @staticmethod
    def at(point: Floats, step: Floats) -> "Side":
        return Side(point, point.copy(), point.copy(), step)


def iterate(lp: Lp, primal: Side, dual: Side, count: int) -> None:
    width = len(primal.anchor)
    changes = np.diff(lp.matrix.transposed_times(dual.current, width), prepend=0, append=0)
    work = count * (6 * len(lp.matrix.value) + 10 * width)
    scratch = np.zeros(width + 1), np.zeros(len(lp.first_option))
    _iterate.compiled_or_interpreted(work)(lp, primal, dual, changes, *scratch, count)


@subroutine
def _project(lp: Lp, values: Floats, step: Floats, levels: Floats) -> None:
    """Lowers each flight's shares alike until those left above 0 add up to 1, by Newton's method."""
    for flight in range(len(lp.first_option) - 1):
        first, end = lp.first_option[flight], lp.first_option[flight + 1]
        own, own_step, level, before = values[first:end], step[first:end], levels[flight], -1.0
        for _ in range(60):
            total = steps = 0.0
            for at in range(len(own)):
                is_left = own[at] > level * own_step[at]
                total += own[at] * is_left
                steps += own_step[at] * is_left
            if steps == before:
                break
            level, before = (total - 1) / steps if steps else -1e300, steps
        levels[flight] = level
        for at in range(len(own)):
            own[at] = max(0.0, own[at] - level * own_step[at])
    for column in range(len(lp.lower)):
        at = len(values) - len(lp.lower) + column
        values[at] = min(max(values[at], lp.lower[column]), lp.upper[column])


@Kernel
def _iterate(
    lp: Lp, primal: Side, dual: Side, changes: Floats, totals: Floats, levels: Floats, count: int
) -> None:
    """`changes` holds by how much the duals charge each column more than the one before."""
    first_run, begin, end, value = lp.matrix
    for iteration in range(count):
        pull, charge, total = 1 / (iteration + 2), 0.0, 0.0
        for at in range(len(primal.step)):
            charge += changes[at]
            changes[at] = 0.0
            primal.stepped[at] = primal.current[at] - (lp.cost[at] + charge) * primal.step[at]
        _project(lp, primal.stepped, primal.step, levels)
        for at in range(len(primal.step)):
            reflected = 2 * primal.stepped[at] - primal.current[at]
            primal.current[at] = reflected + pull * (primal.anchor[at] - reflected)
            total += reflected
            totals[at + 1] = total
        for row in range(len(dual.step)):
            runs, excess = range(np.uint64(first_run[row]), np.uint64(first_run[row + 1])), -lp.limit[row]
            for run in runs:
                excess += value[run] * (totals[end[run]] - totals[begin[run]])
            moved = dual.current[row] + dual.step[row] * excess
            dual.stepped[row] = min(max(moved, lp.least_dual[row]), lp.most_dual[row])
            reflected = 2 * dual.stepped[row] - dual.current[row]
            price = dual.current[row] = reflected + pull * (dual.anchor[row] - reflected)
            if price != 0:
                for run in runs:
                    changes[begin[run]] += value[run] * price
                    changes[end[run]] -= value[run] * price
