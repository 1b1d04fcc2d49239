"""Rewrites a model whose rows span more digits than a solver can be trusted with, and loses no solution.

A large price that the best solution avoids is usually all that makes a row steep. So the ceiling on the
cost narrows the columns, which fixes those that would pay the price. What stays steep is relaxed.
"""

from dataclasses import replace

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints, Mip

#: A row is steep if one term can change this many times more than another.
_STEEPEST = 1e7
#: Of a steep row, the terms within this factor of the largest are kept.
_KEPT = 1e6
#: More than rounding can add to a sum, as a part of its terms' sizes.
_ROUNDING = 1e-14
_LAST_BITS = 1e-15
_ROUNDS = 8


def has_steep_rows(mip: Mip) -> bool:
    return mip.steep and bool(_too_small(mip).any())


def loosened(mip: Mip) -> Mip:
    """With the large sides of rows that have a continuous column moved out by their last few bits.

    Beside a side of 10^8, the last bit of a coefficient is more than a fine tolerance. A row that is
    met only with a column at its bound would then look impossible. Small sides stay exact, since
    HiGHS has been seen to lose an optimum when a side of 0 became -1e-6.
    """
    continuous = _sums(mip, np.where(mip.integer[mip.columns], 0.0, 1.0)) > 0

    def room(sides: Floats) -> Floats:
        return np.where(continuous & (np.abs(sides) > _KEPT), _LAST_BITS * np.abs(sides), 0.0)

    lower, upper = mip.row_lower, mip.row_upper
    return replace(mip, row_lower=lower - room(lower), row_upper=upper + room(upper))


def without_steep_rows(mip: Mip, ceiling: float) -> tuple[Mip, Floats]:
    """A model with every solution that costs at most the ceiling, and what each of its columns counts in."""
    mip = _one_sided(mip)
    for _ in range(_ROUNDS):
        mip = _narrowed(mip, ceiling)
        if (mip.lower > mip.upper).any():
            return replace(mip, cost=np.zeros(mip.column_count)), np.ones(mip.column_count)
    mip = _clipped(_without(mip, (mip.lower == mip.upper)[mip.columns]))
    return _rescaled(_without(mip, _too_small(mip)))


def _rows(mip: Mip) -> Ints:
    return np.repeat(np.arange(mip.row_count), np.diff(mip.starts))


def _sums(mip: Mip, terms: Floats) -> Floats:
    return np.bincount(_rows(mip), terms, mip.row_count).astype(float)


def _ends(mip: Mip) -> tuple[Floats, Floats]:
    """The least and the most that each entry adds to its row."""
    ends = mip.values * mip.lower[mip.columns], mip.values * mip.upper[mip.columns]
    return np.minimum(*ends), np.maximum(*ends)


def _noise(mip: Mip) -> Floats:
    return _ROUNDING * (_sums(mip, np.abs(_ends(mip)).max(axis=0)) + np.abs(mip.row_lower))


def _extremes(mip: Mip, sizes: Floats) -> tuple[Floats, Floats]:
    """For each row, the smallest and the largest of its entries' sizes that are not 0."""
    smallest, largest, rows = np.full(mip.row_count, np.inf), np.zeros(mip.row_count), _rows(mip)
    np.minimum.at(smallest, rows, np.where(sizes > 0, sizes, np.inf))
    np.maximum.at(largest, rows, sizes)
    return smallest, largest


def _too_small(mip: Mip) -> Flags:
    swings, rows = np.abs(mip.values) * (mip.upper - mip.lower)[mip.columns], _rows(mip)
    smallest, largest = _extremes(mip, swings)
    return np.asarray((largest > _STEEPEST * smallest)[rows] & (swings * _KEPT < largest[rows]))


def _one_sided(mip: Mip) -> Mip:
    """With every row as `a·x ≥ b`."""
    below, above, rows = np.isfinite(mip.row_lower), np.isfinite(mip.row_upper), _rows(mip)
    sizes, sides = np.diff(mip.starts), np.r_[mip.row_lower[below], -mip.row_upper[above]]
    return replace(
        mip,
        row_lower=sides,
        row_upper=np.full(len(sides), np.inf),
        starts=np.r_[0, np.cumsum(np.r_[sizes[below], sizes[above]])],
        columns=np.r_[mip.columns[below[rows]], mip.columns[above[rows]]],
        values=np.r_[mip.values[below[rows]], -mip.values[above[rows]]],
        row_blocks=(),
    )


def _narrowed(mip: Mip, ceiling: float) -> Mip:
    """No column can move further from its best end than its rows, and the ceiling, have to spare."""
    spare = (_sums(mip, _ends(mip)[1]) - mip.row_lower + _noise(mip))[_rows(mip)]
    cheapest, priced = np.minimum(mip.cost * mip.lower, mip.cost * mip.upper), np.flatnonzero(mip.cost)
    budget = ceiling - mip.offset - cheapest.sum() + _ROUNDING * (np.abs(cheapest).sum() + abs(ceiling))
    columns, values = np.r_[mip.columns, priced], np.r_[mip.values, -mip.cost[priced]]
    grains = np.where(mip.integer, 1.0, 0.0 if mip.grains is None else mip.grains)[columns]
    room = np.r_[spare, np.full(len(priced), budget)] / np.abs(values)
    whole = grains > 0
    room[whole] = np.floor(room[whole] / grains[whole] + 1e-6) * grains[whole]
    lower, upper, up = mip.lower.copy(), mip.upper.copy(), values > 0
    shrinks = room < (upper - lower)[columns] - grains / 2
    np.maximum.at(lower, columns[up & shrinks], (mip.upper[columns] - room)[up & shrinks])
    np.minimum.at(upper, columns[~up & shrinks], (mip.lower[columns] + room)[~up & shrinks])
    # Rounding must not cross two bounds that are equal.
    met = np.abs(upper - lower) < (0 if mip.grains is None else mip.grains / 2)
    return replace(mip, lower=lower, upper=np.where(met, lower, upper))


def _without(mip: Mip, entries: Flags) -> Mip:
    """These entries count at their best."""
    most = np.where(entries, _ends(mip)[1], 0.0)
    return replace(
        mip,
        row_lower=mip.row_lower - _sums(mip, most) - _ROUNDING * _sums(mip, np.abs(most)),
        starts=np.r_[0, np.cumsum(np.bincount(_rows(mip)[~entries], minlength=mip.row_count))],
        columns=mip.columns[~entries],
        values=mip.values[~entries],
    )


def _clipped(mip: Mip) -> Mip:
    """A binary needs no larger a coefficient than meets its row alone."""
    need = np.maximum(mip.row_lower - _sums(mip, _ends(mip)[0]), 0) + _noise(mip)
    binary = (mip.integer & (mip.lower == 0) & (mip.upper == 1))[mip.columns]
    most = np.where(binary, need[_rows(mip)], np.inf)
    values = np.clip(mip.values, -most, most)
    sides = mip.row_lower + _sums(mip, np.where(values < 0, values - mip.values, 0.0))
    return replace(mip, values=values, row_lower=sides - _noise(mip) * (_sums(mip, values != mip.values) > 0))


def _rescaled(mip: Mip) -> tuple[Mip, Floats]:
    """Continuous columns that have become narrow count in smaller units, and so do rows."""
    spans = mip.upper - mip.lower
    units = np.where(~mip.integer & (spans > 0) & (spans < 1), spans, 1.0)
    values = mip.values * units[mip.columns]
    smallest, largest = _extremes(mip, np.abs(values))
    factors = np.where(
        largest > 0, np.clip(1 / smallest, 1, np.maximum(1, _KEPT / np.maximum(largest, 1e-30))), 1
    )
    rescaled = replace(
        mip,
        cost=mip.cost * units,
        lower=mip.lower / units,
        upper=mip.upper / units,
        grains=None if mip.grains is None else mip.grains / units,
        values=values * factors[_rows(mip)],
        row_lower=mip.row_lower * factors,
    )
    return rescaled, units
