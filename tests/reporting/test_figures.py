"""The chart for a notebook."""

from dataclasses import replace
from xml.etree import ElementTree

import airlane
from airlane.reporting.rendering import demand_svg


def test_the_chart_is_a_whole_svg_with_or_without_a_schedule(examples):
    scenario = airlane.load(examples / "first.lane")
    asked, served = (
        [each.text for each in ElementTree.fromstring(demand_svg(scenario, result)).findall("{*}text")]
        for result in (None, airlane.solve(scenario))
    )
    assert {"Requested", "UTC", "11:00"} <= set(asked)
    assert "Served with a change" in served and "Served with a change" not in asked
    assert demand_svg(replace(scenario, flights=())) == ""
