"""Cuts that tie the rules' own columns to the options far more tightly than a big M does."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from airlane_compiler.exact import Array
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import spans
from airlane_search.lp.simplex import LpFailure, Simplex
from airlane_search.state.pair_costs import PairCost
from airlane_search.state.pool import Pool
from airlane_search.state.rows import Rows

_ROUNDING = 1e-9


class RuleCuts:
    """Cuts are rows `≤ limit` over the options and then the rules' columns. No option's entry is negative."""

    def __init__(self, pool: Pool, rules: Rows) -> None:
        self._size, self._implications = len(pool), _implications(pool, rules)
        self._pairs = [_PairInPool.of(pool, each) for each in pool.group.pair_costs]

    def broken_by(self, values: Floats, tolerance: float) -> tuple[Rows, Floats]:
        rows, limits = self._implications
        sums = np.bincount(rows.row_of_entry, rows.values * values[rows.columns], len(rows))
        broken = np.flatnonzero(sums > limits + tolerance)
        with suppress(LpFailure):
            hulls, more = self._pair_cuts(values, tolerance)
            return rows[broken] + hulls, np.r_[limits[broken], more]
        return rows[broken], limits[broken]

    def _pair_cuts(self, values: Floats, tolerance: float) -> tuple[Rows, Floats]:
        """With V for the cost of each two classes, any a and b with a[i] + b[j] ≤ V[i, j] give a cut.

        The deepest are the duals of the cheapest way to match the two flights' shares, a transport problem.
        """
        cases = []
        for pair in self._pairs:
            shares: list[Array] = [
                np.bincount(of, values[own], 1) for own, of in zip(pair.options, pair.classes, strict=True)
            ]
            one, other = (np.flatnonzero(each > 1e-4) for each in shares)
            table = pair.cost.table[np.ix_(one, other)]
            paid = pair.cost.factor * values[self._size + pair.cost.column] + pair.cost.constant
            # Matching the shares at random costs at least as much as matching them best.
            if table.size and shares[0][one] @ table @ shares[1][other] > paid + tolerance:
                cases.append((pair, other, paid, (table, shares[0][one], shares[1][other])))
        members, entries, limits = [], [], []
        for (pair, other, paid, _), duals in zip(cases, _transport([case[3] for case in cases]), strict=True):
            table = pair.cost.table
            first = (table[:, other] - duals).min(axis=1)
            second = (table - first[:, None]).min(axis=0)
            least = first.min() + second.min()
            weights = np.r_[(first - first.min())[pair.classes[0]], (second - second.min())[pair.classes[1]]]
            options = np.concatenate(pair.options)[weights > _ROUNDING]
            weights = weights[weights > _ROUNDING]
            if weights @ values[options] + least > paid + tolerance:
                members.append(np.r_[options, self._size + pair.cost.column])
                entries.append(np.r_[weights, -pair.cost.factor])
                limits.append(pair.cost.constant - least + _ROUNDING)
        cuts = Rows.of_ones(members)
        return Rows(cuts.sizes, cuts.columns, np.concatenate([np.zeros(0), *entries])), np.array(limits)


@dataclass(frozen=True)
class _PairInPool:
    cost: PairCost
    #: For each of the two flights: its options, and their classes.
    options: list[Ints]
    classes: list[Ints]

    @staticmethod
    def of(pool: Pool, cost: PairCost) -> "_PairInPool":
        options = [pool.options_of(flight) for flight in cost.flights]
        return _PairInPool(
            cost, options, [cost.classes(side, pool.options[own]) for side, own in enumerate(options)]
        )


def _transport(problems: list[tuple[Floats, Floats, Floats]]) -> list[Floats]:
    """For each table of costs with its supplies and demands, the duals of the demands."""
    if not problems:
        return []
    sides = [each / each.sum() for _, *both in problems for each in both]
    starts, lp = np.cumsum([0, *map(len, sides)]), Simplex()
    amounts = np.concatenate(sides)
    lp.add_rows(amounts, amounts, Rows(np.zeros(len(amounts), np.int64), starts[:0], amounts[:0]))
    for number, (table, _, _) in enumerate(problems):
        ends = (np.indices(table.shape).reshape(2, -1).T + starts[2 * number : 2 * number + 2]).ravel()
        lp.add_columns(table.ravel(), Rows(np.full(table.size, 2), ends, np.ones(len(ends))))
    return np.split(lp.solve(lambda: None).duals, starts[1:-1])[1::2]


def _implications(pool: Pool, rules: Rows) -> tuple[Rows, Floats]:
    """Where each of some options of a flight forces a column with two values, their shares together do.

    A fixed charge through `any` is the usual case: its row lets one flight in a thousand pay a thousandth.
    """
    side, size = pool.group.side_rows, len(pool)
    row, column, value = side.column_entries()
    width = side.upper - side.lower
    best = np.maximum(value * side.lower[column], value * side.upper[column])
    spare = np.bincount(row, best, len(rules)) - side.row_lower
    for use in side.uses:
        spare[use.rows] += np.maximum(use.factors, 0) * use.highest.sum()
    # What the row has to spare with the column at its worse value.
    left = (spare[row] - np.abs(value) * width[column]) * (1 + _ROUNDING) + _ROUNDING * (1 + np.abs(value))
    steepest = np.zeros(len(rules))
    np.maximum.at(steepest, rules.row_of_entry, -rules.values * (rules.columns < size))
    at = np.flatnonzero(
        (width == side.grains)[column] & (steepest[row] > left) & (np.abs(value) * width[column] > 1)
    )
    entries, at = spans(rules.starts[row[at]], rules.sizes[row[at]]), np.repeat(at, rules.sizes[row[at]])
    forcing = (rules.columns[entries] < size) & (-rules.values[entries] > left[at])
    options, at = rules.columns[entries[forcing]], at[forcing]
    # One cut for each column, each direction and each flight.
    keys = np.sort(
        ((2 * column[at] + (value[at] > 0)) * len(pool.group) + pool.owner[options]) * size + options
    )
    keys = keys[np.diff(keys, prepend=-1) > 0]
    cuts, sizes = np.unique(keys // max(1, size), return_counts=True)
    column, up = np.divmod(cuts // max(1, len(pool.group)), 2)
    own = Rows(np.ones(len(cuts), np.int64), column + size, np.where(up, -1, 1) / width[column])
    limits = np.where(up, -side.lower[column], side.upper[column]) / width[column]
    return Rows(sizes, keys % max(1, size), np.ones(len(keys))).beside(own), limits
