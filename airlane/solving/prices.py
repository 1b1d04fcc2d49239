"""A price for each flight, which gives a bound and tells which options can matter.

Pay each flight its price u, and let each lane take its most profitable path, where an option earns
u − cost. Whatever u is, no schedule costs less than Σu less those profits, and one that uses an option
costs more by at least what forcing that option loses: its regret. Good prices are found by maximising a
smoothed form of the bound, in which paths share each lane by weight exp(profit / temperature).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airlane.solving.groups import Group
from airlane.solving.paths import LOG_LIMIT, Paths
from airlane.solving.standing import Standing
from airlane_compiler.mip import Floats
from airlane_compiler.options import DROPPED, Options

#: With fewer flights, the LP is quicker without prices.
FEWEST_FLIGHTS = 60
#: In temperatures: how far behind a flight's best option the others still count, and a price may rise.
_REACH, _TRUST = 9.0, 7.0
#: Both widen by at most this much where prices press against them.
_MOST_ROOM = 8
_MOST_STAGES = 16
_MEMORY = 8
#: The last temperature, as a part of what a flight pays above its least cost.
_COLDEST = 1 / 40


@dataclass(frozen=True, eq=False)
class Prices:
    group: Group
    values: Floats
    #: None if each price is the flight's least cost, so that no path earns anything.
    paths: Paths | None = None
    #: The smoothed solution: options, and each one's share of its flight.
    likely: tuple[Options, Floats] | None = None

    @cached_property
    def _profits(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Before and after each cell, on each lane, and from dropping each flight."""
        assert self.paths is not None
        options = self.group.options(self.values)
        owners, flown = self.group.owners(options), options.lane != DROPPED
        profits, dropping = self.values[owners] - options.cost, np.zeros(len(self.group))
        dropping[owners[~flown]] = profits[~flown]
        return *self.paths.best(self.paths.cells(options)[flown], profits[flown]), dropping

    @property
    def profit_after(self) -> Floats:
        return self._profits[1]

    @cached_property
    def bound(self) -> float:
        profit = 0 if self.paths is None else self._profits[2].sum() + self._profits[3].sum()
        return float(self.values.sum() - profit) + self.group.least_tied_cost

    @property
    def mean_rise(self) -> float:
        """What a flight pays above its least cost, at the least."""
        return max(0.0, self.bound - self.group.least_tied_cost - float(self.group.cheapest.sum())) / len(
            self.group
        )

    def within(self, reach: Floats | float) -> tuple[Options, Floats]:
        """The options whose regret is at most `reach`, and their regrets."""
        # A regret is at least cost − price, so dearer options need no look.
        options = self.group.options(self.values + reach)
        owners = self.group.owners(options)
        regret = options.cost - self.values[owners]
        if self.paths is not None:
            before, after, total, dropping = self._profits
            lost = (total - before - after).ravel().take(self.paths.cells(options), mode="clip")
            regret += np.where(options.lane == DROPPED, dropping[owners], lost)
        kept = np.flatnonzero(regret <= (reach if isinstance(reach, float) else reach[owners]))
        return options[kept], regret[kept]


def find_prices(standing: Standing, scale: float) -> Prices:
    """`scale` is a guess at what a flight pays above its least cost."""
    group = standing.group
    best = Prices(group, group.cheapest)
    if group.problem.separation is None or len(group) < FEWEST_FLIGHTS:
        return best
    paths = Paths(group)
    prices, warmer, temperature, room = Prices(group, group.cheapest, paths), None, scale / 3, 1.5
    for _ in range(_MOST_STAGES if paths.affordable else 0):
        smoothed = _Smoothed(prices, temperature, room)
        values = _ascend(smoothed, standing.checkpoint)
        # The best prices are nearly linear in the temperature, so two stages foretell the next.
        ahead = values if warmer is None or smoothed.held_back else values + (values - warmer) / 2
        prices = Prices(group, ahead, paths, (smoothed.options, smoothed.shares))
        if prices.bound >= best.bound or best.paths is None:
            best = prices
        overflows = (values - group.cheapest).max() > temperature * (LOG_LIMIT - 100) / 2
        if smoothed.held_back and room < _MOST_ROOM and not overflows:
            room *= 2
        elif smoothed.held_back or overflows or temperature <= max(scale / 100, _COLDEST * prices.mean_rise):
            break
        else:
            warmer, temperature, room = values, temperature / 2, max(1.0, room / 2)
    return best


class _Smoothed:
    """The smoothed bound near some prices, over the options that count there."""

    def __init__(self, prices: Prices, temperature: float, room: float) -> None:
        assert prices.paths is not None
        group = prices.group
        self.paths, self.temperature, self.start = prices.paths, temperature, prices.values
        reach = _REACH * temperature * room**0.5
        options, regret = prices.within(reach * 1.5)
        owners, least = group.owners(options), np.full(len(group), reach)
        np.minimum.at(least, owners, regret)
        flown = options.lane != DROPPED
        # A flight may stay out at a little above its price. That keeps the price where these options suffice.
        self.outside = self.start + _TRUST * temperature * room
        self.may_drop = np.zeros(len(group), bool)
        self.may_drop[owners[~flown]] = options.cost[~flown] < self.outside[owners[~flown]]
        np.minimum.at(self.outside, owners[~flown], options.cost[~flown])
        self.options = options[flown & (regret <= least[owners] + reach)]
        self.owners, self.cells = group.owners(self.options), self.paths.cells(self.options)
        self.exponents = (self.start[self.owners] - self.options.cost) / temperature
        self.shares: Floats = np.zeros(0)
        self.held_back = False

    def __call__(self, values: Floats) -> tuple[float, Floats]:
        """The value, and how much of each flight is taken."""
        exponents = self.exponents + ((values - self.start) / self.temperature)[self.owners]
        self.shares, on_lanes = self.paths.soft(self.cells, np.exp(np.minimum(exponents, LOG_LIMIT)))
        out = (values - self.outside) / self.temperature
        off_lanes = np.logaddexp(0, out)
        staying_out = np.exp(out - off_lanes)
        self.held_back = bool((staying_out[~self.may_drop] > 0.3).any())
        taken = np.bincount(self.owners, self.shares, len(values)) + staying_out
        return float(values.sum() - self.temperature * (on_lanes + off_lanes.sum())), taken


def _ascend(
    smoothed: _Smoothed, checkpoint: Callable[[], None], evaluations: int = 40, tolerance: float = 0.008
) -> Floats:
    """L-BFGS, scaled by the step that would take each flight exactly once if the others stood still."""
    values, temperature = smoothed.start, smoothed.temperature
    level, taken = smoothed(values)
    history: list[tuple[Floats, Floats]] = []
    step = None
    for _ in range(evaluations):
        checkpoint()
        slope = 1 - taken
        if np.abs(slope).mean() <= tolerance:
            break
        if step is None:
            off = np.abs(slope) > 1e-6
            scaling = (
                np.where(off, np.clip(-np.log(taken + 1e-30), -3, 3) / np.where(off, slope, 1), 1)
                * temperature
            )
            step = _direction(slope, scaling, history)
            step *= min(1.0, 4 * temperature / np.abs(step).max())
        new_level, new_taken = smoothed(values + step)
        if not new_level >= level + 1e-4 * (slope @ step):
            step *= 0.4
            continue
        if step @ (new_taken - taken) > 1e-12 * temperature:
            history = [*history[1 - _MEMORY :], (step, new_taken - taken)]
        values, level, taken, step = values + step, new_level, new_taken, None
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
