"""The primal-dual hybrid gradient method, with reflection and Halpern's anchor, on the LP of some options.

It factorises nothing. Each flight's shares are projected onto the simplex, so its row needs no dual. The
steps are Pock and Chambolle's: one over the sum of the sizes in a column, or in a row. Few shares and duals
are positive after a step, so the products with the matrix are taken there and carried along.
"""

from typing import NamedTuple

import numpy as np

from airlane_compiler.kernels import Kernel, subroutine
from airlane_compiler.mip import Floats, Ints
from airlane_search.state.rows import Rows


class Matrix(NamedTuple):
    """By rows and by columns. Indices are unsigned, which spares compiled code a test for each."""

    first_in_row: Ints
    column: Ints
    by_row: Floats
    first_in_column: Ints
    row: Ints
    by_column: Floats
    row_sizes: Floats
    column_sizes: Floats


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
    matrix = Matrix(
        np.zeros(len(factors) + 1, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.float32),
        np.zeros(len(columns) + 2, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.float32),
        np.zeros(len(factors)),
        np.zeros(len(columns)),
    )
    _gather.compiled_or_interpreted(3 * room)(ends, rows.columns, rows.values, number, factors, units, matrix)
    return matrix


@Kernel
def _gather(
    ends: Ints, columns: Ints, values: Floats, number: Ints, factors: Floats, units: Floats, matrix: Matrix
) -> None:
    count, starts = 0, matrix.first_in_column
    for row in range(len(factors)):
        for entry in range(ends[row], ends[row + 1]):
            column = number[columns[entry]]
            if column >= 0:
                value = values[entry] * factors[row] * units[column]
                matrix.column[count], matrix.by_row[count] = column, value
                matrix.row_sizes[row] += abs(value)
                matrix.column_sizes[column] += abs(value)
                starts[column + 2] += 1
                count += 1
        matrix.first_in_row[row + 1] = count
    for column in range(2, len(starts)):
        starts[column] += starts[column - 1]
    for row in range(len(factors)):
        for entry in range(matrix.first_in_row[row], matrix.first_in_row[row + 1]):
            after = matrix.column[entry] + 1
            matrix.row[starts[after]], matrix.by_column[starts[after]] = row, matrix.by_row[entry]
            starts[after] += 1


#: Of the point, and of its product with the matrix: at the anchor, now, and after the last step.
_ANCHOR, _CURRENT, _STEPPED = range(3)


def iterate(
    lp: Lp, values: Floats, duals: Floats, weight: float, count: int
) -> tuple[Floats, Floats, Floats]:
    """From the given point as the anchor. Gives the values, the duals and the rows' sums.

    `weight` is about the size of a dual for each unit of a value.
    """
    x, y = np.tile(values, (3, 1)), np.tile(duals, (3, 1))
    charges, sums, levels = np.zeros_like(x), np.zeros_like(y), np.zeros(len(lp.first_option))
    steps = 1 / (weight * np.maximum(lp.matrix.column_sizes, 1)), weight / np.maximum(lp.matrix.row_sizes, 1)
    work = count * (int(lp.matrix.first_in_row[-1]) + 10 * len(values))
    _iterate.compiled_or_interpreted(work)(lp, x, y, charges, sums, levels, *steps, count)
    return x[_STEPPED], y[_STEPPED], sums[_STEPPED]


@subroutine
def _multiply(first: Ints, index: Ints, values: Floats, vector: Floats, product: Floats) -> None:
    for at in range(len(product)):
        product[at] = 0.0
    for at in range(len(vector)):
        factor = vector[at]
        if factor != 0:
            for entry in range(first[at], first[at + 1]):
                product[index[entry]] += values[entry] * factor


@subroutine
def _advance(point: Floats, pull: float) -> None:
    """Reflects the point in the step, and draws it towards the anchor. A pull of 1 makes the anchor."""
    anchor, current, stepped = point[_ANCHOR], point[_CURRENT], point[_STEPPED]
    for at in range(len(current)):
        if pull == 1:
            anchor[at] = current[at] = stepped[at]
        else:
            current[at] = (2 * stepped[at] - current[at]) * (1 - pull) + pull * anchor[at]


@subroutine
def _project(lp: Lp, values: Floats, step: Floats, levels: Floats) -> None:
    """Lowers each flight's shares alike until those left above 0 add up to 1, by Newton's method."""
    for flight in range(len(lp.first_option) - 1):
        own, level, before = range(lp.first_option[flight], lp.first_option[flight + 1]), levels[flight], -1.0
        for _ in range(60):
            total = steps = 0.0
            for option in own:
                if values[option] > level * step[option]:
                    total += values[option]
                    steps += step[option]
            if steps == before:
                break
            level, before = (total - 1) / steps if steps else -1e300, steps
        levels[flight] = level
        for option in own:
            values[option] = max(0.0, values[option] - level * step[option])
    for column in range(len(lp.lower)):
        at = len(values) - len(lp.lower) + column
        values[at] = min(max(values[at], lp.lower[column]), lp.upper[column])


@Kernel
def _iterate(
    lp: Lp,
    x: Floats,
    y: Floats,
    charges: Floats,
    sums: Floats,
    levels: Floats,
    primal_step: Floats,
    dual_step: Floats,
    count: int,
) -> None:
    matrix, cost = lp.matrix, lp.cost
    values, duals, charged, summed = x[_CURRENT], y[_CURRENT], charges[_CURRENT], sums[_CURRENT]
    new_values, new_duals, new_sums = x[_STEPPED], y[_STEPPED], sums[_STEPPED]
    for iteration in range(count + 1):
        if iteration:
            for column in range(len(values)):
                new_values[column] = values[column] - (cost[column] + charged[column]) * primal_step[column]
            _project(lp, new_values, primal_step, levels)
        _multiply(matrix.first_in_column, matrix.row, matrix.by_column, new_values, new_sums)
        for row in range(len(duals) if iteration else 0):
            moved = duals[row] + dual_step[row] * (2 * new_sums[row] - summed[row] - lp.limit[row])
            new_duals[row] = min(max(moved, lp.least_dual[row]), lp.most_dual[row])
        _multiply(matrix.first_in_row, matrix.column, matrix.by_row, new_duals, charges[_STEPPED])
        for point in (x, y, charges, sums):
            _advance(point, 1 / (iteration + 1))
