"""Maximises a smooth concave function by L-BFGS, with some variables held at or above 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from airlane_compiler.mip import Flags, Floats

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
    """`signed` marks the variables that may be negative. Ends when the mean slope is within the tolerance."""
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
