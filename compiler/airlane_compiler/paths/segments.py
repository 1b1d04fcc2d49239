"""Cuts each profile into segments: parts of a leg along which the levels held do not change."""

from typing import NamedTuple

import numpy as np

from airlane_compiler.mip import Floats, Ints
from airlane_compiler.paths.profiles import Profiles
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import LEVEL_CHANGE_DISTANCE
from airlane_dsl.routing.air import NM_PER_RADIAN

#: A change of level that ends this near to the end of a leg ends there.
_ROUNDING = 1e-7 / NM_PER_RADIAN


class Segments(NamedTuple):
    """By profile, and then as flown. Profiles stand by the move of level, that of speed, and course."""

    profile: Ints
    leg: Ints
    #: How far along the leg.
    start: Floats
    end: Floats
    low: Ints
    high: Ints
    #: Minutes from the first point to its start, and minutes for a radian.
    minutes: Floats
    pace: Floats
    mach: Floats


def segments_of(profiles: Profiles, climb_rate: Number | None) -> Segments:
    _, speeds, legs = profiles.pace.shape
    pace, minutes = profiles.pace.reshape(-1, legs), profiles.start.reshape(-1, legs)
    level, before = (np.repeat(each, speeds, axis=0) for each in (profiles.level, profiles.level_before))
    changes = np.flatnonzero((level != before).any(axis=0))
    end_leg: Ints = np.tile(changes, (len(pace), 1))
    end = np.full(end_leg.shape, LEVEL_CHANGE_DISTANCE / NM_PER_RADIAN)
    if climb_rate:
        durations = np.abs(level - before)[:, changes] / float(climb_rate)
        end_leg, end = _ends_of_changes(profiles, changes, durations)
    end = np.where(end < profiles.length[end_leg] - _ROUNDING, end, profiles.length[end_leg])

    # A segment starts with each leg, and where each change is done.
    leg, start = np.hstack([np.indices(pace.shape)[1], end_leg]), np.hstack([0 * pace, end])
    order = np.lexsort((start, leg))
    leg, start = (np.take_along_axis(each, order, axis=1) for each in (leg, start))
    end = np.where(np.diff(leg, append=-1) == 0, np.roll(start, -1, axis=1), profiles.length[leg])
    move, _ = kept = np.nonzero(end > start)
    leg, start, end, done = (each[kept] for each in (leg, start, end, np.cumsum(order >= legs, axis=1)))
    low, high, begun = level[move, leg], level[move, leg], np.searchsorted(changes, leg, side="right")
    for position in range(int((begun - done).max())):
        at = np.flatnonzero(done + position < begun)
        left = before[move[at], changes[done[at] + position]]
        low[at], high[at] = np.minimum(low[at], left), np.maximum(high[at], left)
    timing = minutes[move, leg] + pace[move, leg] * start, pace[move, leg], profiles.mach[move % speeds, leg]
    return Segments(move * len(profiles.exists) + profiles.course[leg], leg, start, end, low, high, *timing)


def _ends_of_changes(profiles: Profiles, changes: Ints, durations: Floats) -> tuple[Ints, Floats]:
    """By move and change: the leg on which it is done, and how far along. Each waits for the one before."""
    pace, minutes = (each.reshape(len(durations), -1) for each in (profiles.pace, profiles.start))
    course, move = profiles.course[changes], np.arange(len(durations))[:, None]
    done, number = minutes[:, changes] + durations, np.arange(len(changes)) - np.searchsorted(course, course)
    for position in range(1, int(number.max(initial=0)) + 1):
        at = np.flatnonzero(number == position)
        done[:, at] = np.maximum(done[:, at], done[:, at - 1] + durations[:, at])
    leg, last = np.tile(changes, (len(durations), 1)), profiles.first[course + 1] - 1
    while (goes_on := (leg < last) & (minutes[move, np.minimum(leg + 1, last)] < done)).any():
        leg += goes_on
    return leg, (done - minutes[move, leg]) / pace[move, leg]
