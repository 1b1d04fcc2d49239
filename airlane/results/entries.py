"""The entries of `Result.schedule`. Each has every attribute, and unpacks as programs expect it to."""

from collections import namedtuple
from dataclasses import replace
from typing import Any

from airlane.results.result import Result
from airlane_dsl.model.geometry import Route
from airlane_dsl.model.schedule import Assignment, Schedule


class LaneAssignment(namedtuple("LaneAssignment", "track level time")):
    """On a lane, as requested or moved: three fields."""

    shift, mach, alternative, route = 0, None, 0, ()


class PathAssignment(namedtuple("PathAssignment", "track level time shift mach alternative")):
    """With geometry, or on an alternative: six fields."""

    route: Route = ()


def for_programs(result: Result) -> Result:
    """The result as the public functions return it."""
    return replace(result, schedule=result.schedule and [got and _entry(got) for got in result.schedule])


def _entry(got: Assignment) -> Any:
    if got == Assignment(*got[:3]):
        return LaneAssignment(*got[:3])
    entry = PathAssignment(*got[:6])
    entry.route = got.route
    return entry


def assignments_of(result: Result) -> Schedule | None:
    """Undoes `for_programs`."""
    return result.schedule and [got and Assignment(*got[:6], route=got.route) for got in result.schedule]
