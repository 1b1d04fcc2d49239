"""The separation between flights, in ticks, by classes of flights that it treats alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.table import Grid
from airlane_dsl import limits
from airlane_dsl.model.expressions import Constant

#: Merging stops paying once this many classes are known to differ.
_MOST_MERGED = 100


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


def separation_of(grid: Grid) -> Separation | None:
    """None if no two flights can conflict."""
    scenario = grid.scenario
    if scenario.separation is None or len(scenario.flights) < 2:
        return None
    # A longer gap forbids nothing more, and would only make for a larger M.
    horizon = max(1, int(grid.last_tick.max() - grid.first_tick.min()) + 1)
    if isinstance(scenario.separation, Constant):
        assert not isinstance(scenario.separation.value, str)
        ticks = min(horizon, -(-scenario.separation.value // scenario.step))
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
