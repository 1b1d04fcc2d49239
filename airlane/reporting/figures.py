"""A small chart that stands alone, for a notebook."""

from airlane.reporting.entries import calendar_of, entries_of
from airlane.reporting.rendering import environment
from airlane.reporting.sections.demand import demand_of
from airlane.results.result import Result
from airlane_dsl.model.scenario import Scenario

_WIDTH = 720


def demand_svg(scenario: Scenario, result: Result | None = None) -> str:
    """The requests over time, against what was served. Empty if there are no flights."""
    entries = entries_of(scenario, result or Result("unknown"))
    if not entries:
        return ""
    demand = demand_of(scenario, entries, calendar_of(scenario, entries), (), width=_WIDTH, left=56)
    template = environment().get_template("figure.svg")
    return template.render(demand=demand, width=_WIDTH, scheduled=entries[0].row is not None)
