"""Finds good multipliers by maximising a smoothed form of their bound, at falling temperatures.

Sequences share each lane by the weight exp(profit / temperature). The slope for a flight is then 1 less how
much of it is taken, and for a coupling row how far it is broken.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from airlane_compiler.mip import Flags, Floats
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_search import tuning
from airlane_search.lagrangian.lane_sequences import LOG_LIMIT, LaneSequences
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.state.bounds import GroupBounds

_MEMORY = 8
_EVALUATIONS = 40


@dataclass(frozen=True)
class Point:
    level: float
    slope: Floats
    #: About the inverse of the curvature along each variable.
    scaling: Floats


def ascend(
    function: Callable[[Floats], Point], start: Floats, signed: Flags, longest_step: float, tolerance: float
) -> Floats:
    """L-BFGS, until the mean slope is within the tolerance. Only `signed` variables may go below 0."""
    values, point, step = start, function(start), None
    history: list[tuple[Floats, Floats]] = []
    for _ in range(_EVALUATIONS):
        free = signed | (values > 0) | (point.slope > 0)
        slope = point.slope * free
        if np.abs(slope).mean() <= tolerance:
            break
        if step is None:
            step = _direction(slope, point.scaling, history) * free
            step *= min(1.0, longest_step / max(np.abs(step).max(), 1e-300))
            step = np.where(signed, step, np.maximum(step, -values))
        trial = function(values + step)
        if not trial.level >= point.level + 1e-4 * abs(slope @ step):
            step, history = (step * 0.4, history) if slope @ step > 0 else (None, [])
            continue
        change = (point.slope - trial.slope) * (step != 0)
        if step @ change > 1e-12 * longest_step:
            history = [*history[1 - _MEMORY :], (step, change)]
        values, point, step = values + step, trial, None
    return values


def _direction(slope: Floats, scaling: Floats, history: list[tuple[Floats, Floats]]) -> Floats:
    direction, weights = slope.copy(), []
    for step, change in reversed(history):
        weights.append((step @ direction) / (step @ change))
        direction -= weights[-1] * change
    direction *= scaling
    if history:
        step, change = history[-1]
        direction *= (step @ change) / (change @ (scaling * change))
    for (step, change), weight in zip(history, reversed(weights), strict=True):
        direction += step * (weight - (change @ direction) / (step @ change))
    return direction


def find_multipliers(bounds: GroupBounds, scale: float) -> Multipliers:
    """`scale` is a guess at what a flight pays above its least cost."""
    group, count = bounds.group, len(bounds.group)
    best = Multipliers(group, group.cheapest)
    if (
        group.problem.conflicts.separation is None
        or count < tuning.FEWEST_FLIGHTS_FOR_MULTIPLIERS
        or not (sequences := LaneSequences(group)).affordable
    ):
        return best
    multipliers = Multipliers(group, group.cheapest, sequences, np.zeros(len(group.coupling)))
    warmer, temperature, room = None, scale / 3, 1.5
    coldest = (
        tuning.COLDEST
        if len(sequences.gap) == 1 or sequences.gap.min() >= tuning.SHORTEST_RUNWAY_GAP
        else tuning.COLDEST_WITH_CLASSES
    )
    signed = np.arange(count + len(group.coupling)) < count

    def priced(values: Floats, smoothed: _Smoothed) -> Multipliers:
        return Multipliers(
            group,
            values[:count],
            sequences,
            np.maximum(values[count:], 0),
            (smoothed.options, smoothed.shares),
        )

    for _ in range(tuning.MOST_ASCENT_STAGES):
        smoothed = _Smoothed(bounds, multipliers, temperature, room)
        values = ascend(smoothed, smoothed.start, signed, 4 * temperature, tuning.ASCENT_TOLERANCE)
        # The best multipliers are nearly linear in the temperature, so two stages foretell the next.
        ahead = values if warmer is None or smoothed.held_back else values + (values - warmer) / 2
        previous, multipliers = multipliers.bound, priced(ahead, smoothed)
        if multipliers.bound >= best.bound or best.sequences is None:
            best = multipliers
        # Below this temperature, the weights would overflow.
        floor = (values[:count] - group.cheapest).max() / (LOG_LIMIT - 100)
        strayed = warmer is not None and multipliers.bound < best.bound - temperature
        if (smoothed.held_back or strayed) and room < tuning.MOST_WIDENING and temperature > floor:
            # The multipliers moved further than these options allow for. If that did harm, go back.
            multipliers, room = best if strayed else multipliers, room * (4 if strayed else 2)
        elif smoothed.held_back or temperature <= max(
            2 * floor, scale / 100, coldest * multipliers.mean_rise
        ):
            if (
                warmer is not None
                and multipliers.bound > 0.02 * len(group) * multipliers.mean_rise + previous
            ):
                # Still rising, as when many options cost the same: follow the line down to no temperature.
                best = max(best, priced(2 * values - warmer, smoothed), key=lambda each: each.bound)
            break
        else:
            warmer, temperature, room = values, temperature / 2, max(1.0, room / 2)
    return best


class _Smoothed:
    """The smoothed bound near some multipliers, over the options that count there."""

    def __init__(
        self, bounds: GroupBounds, multipliers: Multipliers, temperature: float, room: float
    ) -> None:
        assert multipliers.sequences is not None
        group, threshold = multipliers.group, tuning.SMOOTHING_WIDTH * temperature * room**0.5
        self.bounds, self.sequences, self.temperature = bounds, multipliers.sequences, temperature
        self.start = np.r_[multipliers.values, multipliers.of_rows]
        options, reduced_cost = multipliers.within(threshold * 1.5)
        owners, least = group.owners(options), np.full(len(group), threshold)
        np.minimum.at(least, owners, reduced_cost)
        self.options = options[reduced_cost <= least[owners] + threshold]
        if multipliers.likely is not None:
            # Along a full lane, small errors add up to a large reduced cost. Shares do not suffer so.
            earlier, shares = multipliers.likely
            self.options = Options.joined([self.options, earlier[shares > tuning.LIKELY_SHARE]]).distinct()
        self.owners, self.drops = group.owners(self.options), np.flatnonzero(self.options.lane == NO_LANE)
        self.flown = np.flatnonzero(self.options.lane != NO_LANE) if len(self.drops) else slice(None)
        self.cells = self.sequences.cells(self.options)[self.flown]
        self.rows, self.lower = group.coupling.over(self.options), group.coupling.lower
        # A flight may stay out at a little above its multiplier. That keeps it where these options suffice.
        self.outside = multipliers.values + tuning.TRUST_REGION * temperature * room
        self.shares: Floats = np.zeros(len(self.options))
        self.held_back = False

    def __call__(self, values: Floats) -> Point:
        self.bounds.checkpoint()
        temperature, rows, shares = self.temperature, self.rows, self.shares
        multipliers, of_rows = np.split(values, [len(self.outside)])
        profits = multipliers[self.owners] - self.options.cost
        if of_rows.any():
            profits += rows.weighted_sum(of_rows, len(profits))
        exponents = np.minimum(profits / temperature, LOG_LIMIT)
        shares[self.flown], on_lanes = self.sequences.soft(self.cells, np.exp(exponents[self.flown]))
        # Staying out, and being dropped, are each a lane of their own for one flight.
        alone = np.concatenate([(multipliers - self.outside) / temperature, exponents[self.drops]])
        off_lanes = np.logaddexp(0, alone)
        staying_out, shares[self.drops] = np.split(np.exp(alone - off_lanes), [len(multipliers)])
        self.held_back = bool((staying_out > 0.3).any())
        taken = np.bincount(self.owners, shares, len(multipliers)) + staying_out
        # The step that would take each flight exactly once, or meet each row, if all else stood still.
        slope, off = 1 - taken, np.abs(1 - taken) > 1e-6
        scaling = np.where(off, np.clip(-np.log(taken + 1e-30), -3, 3) / np.where(off, slope, 1), 1)
        if len(rows):
            parts = rows.values * shares[rows.columns]
            slope = np.concatenate([slope, self.lower - np.bincount(rows.row_of_entry, parts, len(rows))])
            spread = np.bincount(rows.row_of_entry, parts * rows.values, len(rows))
            scaling = np.concatenate([scaling, 1 / np.maximum(spread, 1)])
        level = multipliers.sum() + of_rows @ self.lower - temperature * (on_lanes + off_lanes.sum())
        return Point(float(level), slope, scaling * temperature)
