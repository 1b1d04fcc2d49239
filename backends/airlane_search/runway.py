"""One lane with long gaps in fine steps, as on a runway: builds the order of flights from the front.

There the LP has too many times to choose from, while the sensible orders are few. A state is the set of
flights placed and the class of the last; it holds the least cost by the time of that last one. Only the
most promising states of each size are kept. If none that could beat the best schedule is lost, that is a
proof.
"""

import math
from dataclasses import dataclass

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints, spans
from airlane_compiler.options.lists import Options
from airlane_search import tuning
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.state.bounds import GroupBounds
from airlane_search.state.groups import Group

#: The cost of flights left behind is worked out for every so many ticks.
_COARSE = 8


def suits_sequencing(group: Group) -> bool:
    separation, blocks = group.problem.conflicts.separation, group.problem.option_table.split(group.flights)
    return (
        separation is not None
        and group.problem.conflicts.only_lanes
        and not group.side_constraints
        and len(group.lanes) == 1
        and all(block.shape[1] == 1 for block, _, _ in blocks)
        and not len(group.drops)
        and separation.shortest >= tuning.SHORTEST_RUNWAY_GAP
        and len(separation.gap) <= tuning.MOST_RUNWAY_CLASSES
        and separation.obeys_triangle()
    )


@dataclass(frozen=True)
class _States:
    kind: Ints
    #: With the last flight at or before tick t, the cost is `costs[offset + min(t, end) − begin]`.
    begin: Ints
    end: Ints
    offset: Ints
    costs: Floats
    #: The moves that led here: from a state, by a flight, to a state.
    moves: tuple[Ints, Ints, Ints]

    def cost(self, state: Ints | int, tick: Ints) -> Floats:
        return self.costs[self.offset[state] + np.minimum(tick, self.end[state]) - self.begin[state]]


class Sequencer:
    """Ticks count from the group's first."""

    def __init__(self, bounds: GroupBounds, multipliers: Multipliers) -> None:
        self.bounds, self.price = bounds, multipliers.values
        group, option_table, separation = (
            bounds.group,
            bounds.group.problem.option_table,
            bounds.group.problem.conflicts.separation,
        )
        assert separation is not None
        self.origin = int(option_table.first_tick[group.flights].min())
        self.first, self.last = (
            ticks[group.flights] - self.origin for ticks in (option_table.first_tick, option_table.last_tick)
        )
        self.kind = separation.class_of[group.flights]
        # One more class leads the first flight, with no gap.
        self.gap = np.vstack([separation.gap, np.zeros(len(separation.gap), np.int64)])
        self.least_gap_before = separation.gap.min(axis=0)[self.kind]
        self.width = int((self.last - self.first).max()) + 1
        self.cost = np.full((len(group), self.width + 1), np.inf)
        for block, at, rows in option_table.split(group.flights):
            self.cost[at, : min(self.width, block.shape[2])] = block.cost[rows, 0, : self.width]
        self.least_from = np.minimum.accumulate(self.cost[:, ::-1], axis=1)[:, ::-1]
        cheapest_here = np.where(self.cost == self.least_from, np.arange(self.width + 1), self.width)
        self.cheapest_from = np.minimum.accumulate(cheapest_here[:, ::-1], axis=1)[:, ::-1]
        # The flights to come cost their multipliers, less the best profit that is left on the lane, plus what
        # each must pay above its multiplier. Above any schedule's cost, that may as well be finite.
        finite = np.where(np.isfinite(self.cost), np.abs(self.cost), 0)
        self.hopeless = 4 * float(finite.max(axis=1).sum() + np.abs(self.price).sum()) + 1
        self.excess = np.clip(self.least_from - self.price[:, None], 0, self.hopeless)
        self.profit_after = (
            np.zeros((int(self.last.max()) + 1, 1))
            if multipliers.sequences is None
            else multipliers.profit_after[..., 0]
        )
        self.profit_kind = 0 * self.kind if multipliers.sequences is None else multipliers.sequences.class_of

    def run(self, beam: int) -> bool:
        """Offers the best schedule found, and proves what it can. Says whether a wider beam would fit."""
        zero, placed, lost = np.zeros(1, np.int64), np.zeros((1, len(self.kind)), bool), math.inf
        levels = [_States(zero + len(self.gap) - 1, zero, zero, zero, np.zeros(1), (zero, zero, zero))]
        entries = 0
        while len(placed) and len(levels) <= len(self.kind):
            self.bounds.checkpoint()
            states, placed, least_lost = self._extend(levels[-1], placed, beam)
            levels.append(states)
            lost, entries = min(lost, least_lost), entries + len(states.costs)
        if len(placed):
            self.bounds.offer(self._trace(levels))
        self.bounds.prove(lost)
        return 4 * entries <= tuning.MOST_RUNWAY_ENTRIES and lost < math.inf

    def _extend(self, states: _States, placed: Flags, beam: int) -> tuple[_States, Flags, float]:
        closing = np.where(placed, self.last.max(), self.last).min(axis=1).max()
        near = np.flatnonzero(~placed.all(axis=0) & ((self.first <= closing) | placed.any(axis=0)))
        state, flight, tick, cost, bound, move = self._candidates(states, placed, near)
        used, move = np.unique(move, return_inverse=True)
        state, flight = state[used], flight[used]
        sets = placed[np.ix_(state, near)] | (near == flight[:, None])
        keys = np.ascontiguousarray(
            np.column_stack([np.packbits(sets, axis=1), self.kind[flight].astype(np.uint8)])
        )
        _, example, target = np.unique(
            keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True
        )
        promise = _least(target[move], bound, len(example))
        order = np.argsort(promise, kind="stable")
        lost = float(promise[order[beam]]) if len(order) > beam else math.inf
        number = np.full(len(example), -1)
        number[order[:beam]] = np.arange(min(beam, len(order)))
        example, target = example[order[:beam]], number[target]
        kept = target[move] >= 0
        curves = _staircases(target[move][kept], tick[kept], cost[kept], len(example))
        placed = placed[state[example]]
        placed[np.arange(len(example)), flight[example]] = True
        moves = state[target >= 0], flight[target >= 0], target[target >= 0]
        return _States(self.kind[flight[example]], *curves, moves), placed, lost

    def _candidates(
        self, states: _States, placed: Flags, near: Ints
    ) -> tuple[Ints, Ints, Ints, Floats, Floats, Ints]:
        """Moves as state and flight; and for each tick that could pay: its cost, its bound and its move."""
        bounds, waiting = self.bounds, ~placed[:, near]
        limit = min(bounds.cutoff + 2 * bounds.noise(bounds.cutoff), self.hopeless / 2)
        state, column = np.nonzero(waiting)
        gap = self.gap[states.kind[state], self.kind[near[column]]]
        start = np.maximum(states.begin[state] + gap, self.first[near[column]])
        state, column, gap, start = (
            each[start <= self.last[near[column]]] for each in (state, column, gap, start)
        )
        flight, base = near[column], int(states.begin.min())
        coarse = np.arange(base, max(base, self.last[near].max()) + 1, _COARSE)
        earliest = coarse + (self.least_gap_before - self.first)[near, None]
        excess = self.excess[near[:, None], np.clip(earliest, 0, self.width)]
        all_excess, multipliers = waiting @ excess, (~placed @ self.price)[state] - self.price[flight]

        def to_come(move: Ints, tick: Ints) -> Floats:
            at = (tick - base) // _COARSE
            others = all_excess[state[move], at] - excess[column[move], at]
            rest: Floats = (
                multipliers[move] + others - self.profit_after[tick, self.profit_kind[flight[move]]]
            )
            return rest

        least = states.cost(state, states.end[state]) + self.least_from[flight, start - self.first[flight]]
        move = np.flatnonzero(least + to_come(np.arange(len(state)), start) <= limit)
        # Once the state's cost has stopped falling, nothing is gained past the flight's cheapest tick.
        settled = np.maximum(start, states.end[state] + gap)[move] - self.first[flight[move]]
        stop = self.first[flight[move]] + self.cheapest_from[flight[move], np.minimum(settled, self.width)]
        counts = np.minimum(stop, self.last[flight[move]]) - start[move] + 1
        tick, move = spans(start[move], counts), np.repeat(move, counts)
        cost = (
            states.cost(state[move], tick - gap[move])
            + self.cost[flight[move], tick - self.first[flight[move]]]
        )
        bound = cost + to_come(move, tick)
        kept = np.flatnonzero(bound <= limit)
        return state, flight, tick[kept], cost[kept], bound[kept], move[kept]

    def _trace(self, levels: list[_States]) -> Options:
        everyone = np.arange(len(levels[-1].kind))
        state, latest = int(levels[-1].cost(everyone, levels[-1].end).argmin()), int(self.last.max())
        taken = []
        for before, after in zip(levels[-2::-1], levels[:0:-1], strict=True):
            ways = []
            sources, flights, targets = after.moves
            for source, flight in zip(
                sources[targets == state].tolist(), flights[targets == state].tolist(), strict=True
            ):
                gap, first = int(self.gap[before.kind[source], self.kind[flight]]), self.first[flight]
                ticks = np.arange(max(before.begin[source] + gap, first), min(latest, self.last[flight]) + 1)
                if len(ticks):
                    costs = before.cost(source, ticks - gap) + self.cost[flight, ticks - first]
                    ways.append((costs.min(), int(ticks[costs.argmin()]), source, flight, gap))
            _, tick, state, flight, gap = min(ways)
            taken.append((flight, tick))
            latest = tick - gap
        order, ticks = np.array(taken).T
        group = self.bounds.group
        return group.problem.option_table.options_at(group.flights[order], 0 * order, ticks + self.origin)


def _least(keys: Ints, values: Floats, count: int) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, keys, values)
    return least


def _staircases(state: Ints, tick: Ints, cost: Floats, count: int) -> tuple[Ints, Ints, Ints, Floats]:
    """For each state, the least cost up to each tick: from its first tick to its first cheapest one."""
    cheapest = cost == _least(state, cost, count)[state]
    begin = _least(state, tick.astype(float), count).astype(np.int64)
    end = _least(state[cheapest], tick[cheapest].astype(float), count).astype(np.int64)
    lengths, kept = end - begin + 1, tick <= end[state]
    offset = np.cumsum(lengths) - lengths
    # Complex numbers compare by their real part first, so the running least starts afresh with each state.
    curve = np.repeat(-np.arange(count, dtype=complex), lengths)
    curve.imag = _least((offset - begin)[state[kept]] + tick[kept], cost[kept], len(curve))
    return begin, end, offset, np.minimum.accumulate(curve).imag.copy()
