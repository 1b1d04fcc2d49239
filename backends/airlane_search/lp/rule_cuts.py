"""Cuts that tie the rules' own columns to the options far more tightly than a big M does."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from airlane_compiler.exact import Array
from airlane_compiler.mip import Floats, Ints, spans
from airlane_search import tuning
from airlane_search.lp.simplex import LpFailure, Simplex
from airlane_search.state.pair_costs import PairCost
from airlane_search.state.pool import Pool
from airlane_search.state.rows import Rows

_ROUNDING = 1e-9
#: The largest shares of a flight that are looked at.
_MATCHED = 8


class RuleCuts:
    """Cuts are rows `≤ limit` over the options and then the rules' columns. No option's entry is negative."""

    def __init__(self, pool: Pool, rules: Rows) -> None:
        self._size, self._implications = len(pool), _implications(pool, rules)
        self._pool = pool

    def broken_by(self, values: Floats, tolerance: float) -> tuple[Rows, Floats]:
        rows, limits = self._implications
        sums = np.bincount(rows.row_of_entry, rows.values * values[rows.columns], len(rows))
        broken = np.flatnonzero(sums > limits + tolerance)
        with suppress(LpFailure):
            hulls, more = self._pair_cuts(values, tolerance)
            return rows[broken] + hulls, np.r_[limits[broken], more]
        return rows[broken], limits[broken]

    def _underpaid(self, values: Floats, tolerance: float) -> list[PairCost]:
        """The pairs that pay less than a greedy matching of their flights' largest shares costs."""
        pool, costs = self._pool, self._pool.group.pair_costs
        option_table = pool.group.problem.option_table
        if not costs:
            return []
        support = np.flatnonzero(values[: self._size] > 1e-4)
        taken = pool.likeliest(support, -values[support], _MATCHED)
        owners, cell = pool.owner[taken], np.zeros(len(taken), np.int64)
        for block, at, _ in option_table.split(pool.options.flight[taken]):
            _, path, offset = option_table.cells(block, pool.options[taken[at]])
            cell[at] = path * block.shape[2] + offset
        # By flight and rank. A rank that no option has repeats the first, with no share.
        shares, cells = np.zeros((len(pool.group), _MATCHED)), np.zeros((len(pool.group), _MATCHED), np.int64)
        first = np.searchsorted(owners, owners)
        cells[owners] = cell[first, None]
        ranks = owners, np.arange(len(taken)) - first
        shares[ranks], cells[ranks] = values[taken], cell
        sides = np.searchsorted(pool.group.flights, costs.flights)
        allowed = costs.paid(values[self._size :]) + tolerance
        excess = _greedy_transport(costs.entries(cells[sides]), shares[sides[0]], shares[sides[1]], allowed)
        most = min(int((excess > 0).sum()), tuning.ADDED_PER_FLIGHT * len(pool.group))
        worst = np.argsort(-excess, kind="stable")[:most]
        return [costs[at] for at in worst.tolist()]

    def _pair_cuts(self, values: Floats, tolerance: float) -> tuple[Rows, Floats]:
        """With V for the cost of each two classes, any a and b with a[i] + b[j] ≤ V[i, j] give a cut.

        The deepest are the duals of the cheapest way to match the two flights' shares, a transport problem.
        """
        cases = []
        for cost in self._underpaid(values, tolerance):
            pair = _PairInPool.of(self._pool, cost)
            shares: list[Array] = [
                np.bincount(of, values[own], 1) for own, of in zip(pair.options, pair.classes, strict=True)
            ]
            one, other = (np.flatnonzero(each > 1e-4) for each in shares)
            table = pair.cost.table[np.ix_(one, other)]
            paid = pair.cost.factor * values[self._size + pair.cost.column] + pair.cost.constant
            if table.size:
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


def _greedy_transport(tables: Floats, supply: Floats, demand: Floats, allowed: Floats) -> Floats:
    """For each table, what it costs beyond the allowed to serve the cheapest open cell first."""
    excess = np.einsum("pi,pij,pj->p", supply, tables, demand) - allowed
    # Where matching at random is cheap enough, so is matching best.
    dear = np.flatnonzero(excess > 0)
    tables, supply, demand, each = tables[dear], supply[dear], demand[dear], np.arange(len(dear))
    excess[dear] = -allowed[dear]
    for _ in range(2 * _MATCHED - 1):
        is_open = (supply > 0)[:, :, None] & (demand > 0)[:, None, :]
        row, column = np.divmod(
            np.where(is_open, tables, np.inf).reshape(-1, _MATCHED**2).argmin(axis=1), _MATCHED
        )
        amount = np.minimum(supply[each, row], demand[each, column])
        supply[each, row] -= amount
        demand[each, column] -= amount
        excess[dear] += amount * tables[each, row, column]
    return np.asarray(excess)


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
