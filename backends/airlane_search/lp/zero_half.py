"""Zero-half cuts: add up some rows, halve the sum, and round down on both sides.

That is valid for any rows with whole coefficients. It cuts off an LP solution if the right-hand sides add
up to an odd number, while the rows' slack and the shares of options with an odd coefficient add up to
less than 1. Gaussian elimination modulo 2, on the largest shares first, finds such sets of rows.
"""

from random import Random

import numpy as np

from airlane_compiler.mip import Floats, Ints
from airlane_search import tuning
from airlane_search.lp.cliques import TAKEN
from airlane_search.state.rows import Rows, bits_of, uniform


def zero_half_cuts(
    rows: Rows,
    limits: Floats,
    slack: Floats,
    usable: Ints,
    shares: Floats,
    most: int,
    longest: float,
    random: Random,
) -> tuple[Rows, Floats]:
    """At most `most` cuts from the `usable` rows `≤ limits`. Earlier rows are preferred."""
    taken = np.flatnonzero(shares > TAKEN)
    taken = taken[np.argsort(1e-3 * uniform(random, len(taken)) - shares[taken])]
    bit = np.full(len(shares), -1)
    bit[taken] = np.arange(len(taken))
    usable = usable[slack[usable] < tuning.MOST_SLACK]
    seen = rows[usable].renumbered(bit)
    # Rows that hold only whole options add nothing to a set.
    fractional = np.bincount(seen.row_of_entry, shares[taken][seen.columns] < 1 - TAKEN, len(usable)) > 0
    order = np.flatnonzero(fractional)
    order = order[
        np.argsort(
            slack[usable[order]].round(5)
            + 1e-6 * (seen.sizes[order] > 8)
            + 1e-7 * uniform(random, len(order))
        )
    ]
    usable, odd = usable[order], [0] * len(seen)
    is_odd = seen.values % 2 == 1
    for row, column in zip(seen.row_of_entry[is_odd].tolist(), seen.columns[is_odd].tolist(), strict=True):
        odd[row] |= 1 << column
    found = _eliminate(
        [odd[row] for row in order.tolist()],
        (limits[usable] % 2 == 1).tolist(),
        slack[usable].tolist(),
        shares[taken].tolist(),
        longest,
    )
    members, values, bounds = [], [], []
    for chosen in _diverse(found, most):
        sum_of = usable[bits_of(chosen)]
        part = rows[sum_of]
        first = part.columns.min()
        total = np.bincount(part.columns - first, part.values)
        kept = np.flatnonzero(total >= 2)
        members.append(kept + first)
        values.append(total[kept] // 2)
        bounds.append(limits[sum_of].sum() // 2)
    cuts = Rows.of_ones(members)
    return Rows(cuts.sizes, cuts.columns, np.concatenate([np.zeros(0), *values])), np.array(bounds)


def _eliminate(
    odd: list[int], parities: list[bool], slack: list[float], shares: list[float], longest: float
) -> dict[int, float]:
    """Sets of rows, as bitsets, with their weights. Tight rows come first."""
    pivots: dict[int, tuple[int, int, bool]] = {}
    found = {}
    loose = sum(1 << row for row, amount in enumerate(slack) if amount > 1e-6)
    for row, (columns, parity) in enumerate(zip(odd, parities, strict=True)):
        chosen = 1 << row
        while chosen.bit_count() <= longest:
            heaviest = (columns & -columns).bit_length() - 1
            if (
                parity
                and (weight := _weight(chosen & loose, slack, _weight(columns, shares, 0.0)))
                < tuning.HEAVIEST_ZERO_HALF
            ):
                found[chosen] = weight
            if not columns:
                break
            pivot = pivots.get(heaviest)
            if pivot is None or (not chosen & loose and chosen.bit_count() < pivot[1].bit_count()):
                pivots[heaviest] = (columns, chosen, parity)
            if pivot is None:
                break
            columns, chosen, parity = columns ^ pivot[0], chosen ^ pivot[1], parity ^ pivot[2]
    return found


def _weight(bitset: int, weights: list[float], total: float) -> float:
    """Stops counting once the total is too heavy."""
    while bitset and total < tuning.HEAVIEST_ZERO_HALF:
        lowest = bitset & -bitset
        total += weights[lowest.bit_length() - 1]
        bitset ^= lowest
    return total


def _diverse(found: dict[int, float], most: int) -> list[int]:
    """The sets that cut deepest for their size, without those that mostly repeat a better one."""
    kept: list[int] = []
    for chosen in sorted(found, key=lambda each: (found[each] - 1) / each.bit_count() ** 0.5)[: 8 * most]:
        size = chosen.bit_count()
        if all((chosen & other).bit_count() < 0.7 * max(size, other.bit_count()) for other in kept):
            kept.append(chosen)
            if len(kept) == most:
                break
    return kept
