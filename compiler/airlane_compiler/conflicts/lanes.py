"""The conflicts of flights that share a lane: the separation in ticks, by classes that it treats alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.mip import Flags, Ints, spans
from airlane_compiler.options.lists import NO_LANE
from airlane_compiler.options.table import OptionTable
from airlane_dsl import limits
from airlane_dsl.model.expressions import Constant

#: Merging stops paying once this many classes are known to differ.
_MOST_MERGED = 100
_PAIRS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Separation:
    """Options of two flights on one lane conflict if −gap[h, g] < tick(h) − tick(g) < gap[g, h]."""

    class_of: Ints
    #: By leader and follower. The diagonal is positive; for a class of one flight it is the largest gap.
    gap: Ints

    @cached_property
    def conflicting(self) -> tuple[Ints, Ints]:
        """By the classes g and h: the least and the most of tick(h) − tick(g) that is a conflict."""
        return 1 - self.gap.T, self.gap - 1

    @cached_property
    def longest(self) -> int:
        return int(self.gap.max())

    @cached_property
    def shortest(self) -> int:
        return int(self.gap.min())

    @property
    def uniform(self) -> bool:
        return len(self.gap) == 1

    def obeys_triangle(self) -> bool:
        """Whether flights that are separated from their neighbours are separated from all."""
        lone = np.bincount(self.class_of, minlength=len(self.gap)) == 1
        others = ~np.diag(lone)
        return all(
            bool(((self.gap[:, via, None] + self.gap[via] >= self.gap) | ~others).all())
            for via in range(len(self.gap))
        )

    def between(self, nodes: Nodes) -> Iterator[Differences]:
        order, start, end = self._on_one_axis(nodes, np.flatnonzero(nodes.lane != NO_LANE))
        later = np.arange(1, len(order) + 1)
        counts = np.searchsorted(start, end + self.longest) - later
        ends = np.searchsorted(np.cumsum(counts), np.arange(_PAIRS_AT_ONCE, counts.sum(), _PAIRS_AT_ONCE))
        for part in np.split(later - 1, ends):
            one, other = np.repeat(order[part], counts[part]), order[spans(later[part], counts[part])]
            yield self._differences(nodes, one, other)

    def across(self, nodes: Nodes, count: int) -> Iterator[Differences]:
        """Only between the first so many nodes and the rest, which have one tick each."""
        order, start, end = self._on_one_axis(nodes, np.arange(len(nodes.lane)))
        free, fixed = order < count, order >= count
        first = np.searchsorted(start[fixed], start[free] - self.longest, side="right")
        counts = np.maximum(0, np.searchsorted(start[fixed], end[free] + self.longest) - first)
        yield self._differences(nodes, order[fixed][spans(first, counts)], np.repeat(order[free], counts))

    def _on_one_axis(self, nodes: Nodes, some: Ints) -> tuple[Ints, Ints, Ints]:
        """The nodes in order, with their ends. Lanes lie end to end, too far apart for a conflict."""
        order = some[np.lexsort((nodes.first[some], nodes.lane[some]))]
        ticks = np.r_[nodes.first, nodes.last, 0]
        offset = nodes.lane[order] * np.int64(np.ptp(ticks) + self.longest + 1)
        return order, offset + nodes.first[order], offset + nodes.last[order]

    def _differences(self, nodes: Nodes, one: Ints, other: Ints) -> Differences:
        flights, (least, most) = (nodes.flight[one], nodes.flight[other]), self.conflicting
        kinds = self.class_of[flights[0]], self.class_of[flights[1]]
        low = np.maximum(least[kinds], nodes.first[other] - nodes.last[one])
        high = np.minimum(most[kinds], nodes.last[other] - nodes.first[one])
        kept = np.flatnonzero((low <= high) & (flights[0] != flights[1]))
        return Differences(one[kept], other[kept], low[kept], high[kept])


def separation_of(option_table: OptionTable) -> Separation | None:
    """None if no two flights can conflict."""
    scenario = option_table.scenario
    if scenario.separation is None or len(scenario.flights) < 2:
        return None
    # A longer gap forbids nothing more, and would only make for a larger M.
    horizon = max(1, int(option_table.last_tick.max() - option_table.first_tick.min()) + 1)
    if isinstance(scenario.separation, Constant):
        assert not isinstance(scenario.separation.value, str)
        ticks = min(horizon, -(-(scenario.separation.value + scenario.margin) // scenario.step))
        return (
            Separation(np.zeros(len(scenario.flights), np.int64), np.array([[ticks]])) if ticks > 0 else None
        )
    from airlane_compiler.conflicts.minima import evaluate_gaps

    class_of, gap, used = evaluate_gaps(scenario, horizon)
    if not gap[used].any():
        return None
    longest = int(gap[used].max())
    class_of, gap = _merged(class_of, np.where(used, gap, longest), np.diag(used))
    # Flights that need no gap among themselves are no clique, so each gets a class of its own.
    apart = np.where(np.diag(gap)[class_of] == 0, len(gap) + np.arange(len(class_of)), class_of)
    _, first, renumbered = np.unique(apart, return_index=True, return_inverse=True)
    if len(first) > limits.MAX_CLASSES:
        what = "the separation tells too many kinds of flight apart"
        raise limits.exceeded(
            scenario.separation.place, what, limits.MAX_CLASSES, "kinds", "avoid a separation of 0"
        )
    gap = gap[np.ix_(class_of[first], class_of[first])]
    lone = np.flatnonzero(np.bincount(renumbered) == 1)
    gap[lone, lone] = longest
    return Separation(renumbered, gap)


def _merged(class_of: Ints, gap: Ints, several: Flags) -> tuple[Ints, Ints]:
    """Joins classes whose gaps agree. The gap within a class counts only if it has several flights."""
    leaders: list[int] = []
    merged = np.zeros(len(gap), np.int64)
    within = np.diag(gap).copy()
    for new in range(len(gap)):
        known = np.array(leaders[:_MOST_MERGED], np.int64)
        differs = (gap[known] != gap[new]) | (gap[:, new] != gap[:, known].T)
        differs[:, new] = differs[np.arange(len(known)), known] = False
        between = gap[known, new]
        alike = ~differs.any(axis=1) & (gap[new, known] == between)
        alike &= (~several[known] | (gap[known, known] == between)) & (
            ~several[new] | (gap[new, new] == between)
        )
        if alike.any():
            merged[new] = alike.argmax()
            within[known[merged[new]]] = between[merged[new]]
        else:
            merged[new] = len(leaders)
            leaders.append(new)
    smaller = gap[np.ix_(leaders, leaders)]
    np.fill_diagonal(smaller, within[leaders])
    return merged[class_of], smaller
