"""Gives a scenario its earlier schedule and the present time, in whatever form the user has them."""

import os
from dataclasses import replace
from datetime import date, time, timedelta
from numbers import Real
from pathlib import Path

from airlane.output.schedules import json_text
from airlane.results.result import Result
from airlane_dsl import limits
from airlane_dsl.files.tables.formats import KINDS, Frame, cell_text, spelled
from airlane_dsl.files.text import read_bytes
from airlane_dsl.messages import Place
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Earlier
from airlane_dsl.schedules.earlier import read_now, with_earlier


def replanning(scenario: Scenario, previous: object, now: object, now_name: str = "now") -> Scenario:
    """Either of `previous` and `now` may be None. `now_name` is what the user calls the second."""
    minute = None
    if now is not None:
        minute, warnings = read_now(scenario, _now_text(now), Place(now_name))
        scenario = scenario.warned(warnings)
    if previous is None:
        return replace(scenario, earlier=Earlier({}, minute))
    if isinstance(previous, str | os.PathLike):
        scenario = replace(scenario, inputs=(*scenario.inputs, Path(os.path.realpath(previous))))
    scenario = with_earlier(scenario, *schedule_data(previous, "previous"), minute)
    return _without_trapped(scenario) if scenario.under_way else scenario


def _without_trapped(scenario: Scenario) -> Scenario:
    """A flight under way that the rules leave no path is frozen, so that what it breaks is excused."""
    from airlane_compiler.problem import lower

    assert scenario.earlier
    table, legs = lower(scenario).option_table, scenario.earlier.legs_fixed
    free = {index: legs[index] for index in legs if (at := table.locate(index))[0].counts[at[1]]}
    if len(free) == len(legs):
        return scenario
    return _without_trapped(replace(scenario, earlier=replace(scenario.earlier, legs_fixed=free)))


def schedule_data(source: object, argument: str) -> tuple[bytes, str]:
    """A file, a result or a frame as the reader of schedules takes it, and its name in messages."""
    if isinstance(source, str | os.PathLike):
        return read_bytes(Path(source), limit=limits.MAX_SCHEDULE_BYTES), os.fspath(source)
    if isinstance(source, Result):
        flights = [replace(row, route=row.route and []) for row in source.flights]
        return json_text(replace(source, flights=flights).to_dict()).encode(), "<result>"
    try:
        return Frame.of(source, "<frame>"), "<frame>"
    except TypeError:
        raise TypeError(
            f"{argument} must be a file, a Result, {KINDS}, not {type(source).__name__}"
        ) from None


def _now_text(now: object) -> str:
    if isinstance(now, str | date | time | timedelta) or type(now).__name__ in ("datetime64", "timedelta64"):
        return cell_text(now, is_clock=True)
    if isinstance(now, Real) and not isinstance(now, bool):
        return f"{spelled(now)} min"
    raise TypeError(f'now must be a time such as "12:30", a datetime or a number of minutes, not {now!r}')
