"""Caps and their use."""

import pytest

import airlane
from airlane.reporting.entries import Traffic
from airlane.reporting.sections.caps import caps_of

TEXT = """
tracks A, B
levels west FL350
separation 1 min
limits delay 30 min, track 0
flight ONE   track A, level FL350, time 10:00, seats 300
flight TWO   track A, level FL350, time 10:05, seats 200
flight THREE track A, level FL350, time 10:09, seats 100
flight FOUR  track B, level FL350, time 10:35, seats 100
"""
EARLY = "f for f in flights where time(f) < 10:10"


def caps(statements):
    scenario = airlane.loads(TEXT + statements)
    result = airlane.solve(scenario)
    return caps_of(Traffic(scenario, result))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (f"count({EARLY}) <= 2", [("", 3, 2, 2)]),
        (f"2 >= count({EARLY})", [("", 3, 2, 2)]),
        (f"1 <= count({EARLY}) < 3", [("", 3, 2, 2)]),
        ("sum(f.seats for f in flights where time(f) < 10:10) <= 550", [("", 600, 500, 550)]),
        (f"for t in tracks: t == A implies count({EARLY} and track(f) == t) <= 5", [("A", 3, 3, 5)]),
        (f"count({EARLY}) >= 2", []),
        ("for f in flights: delay(f) <= 5 min", []),
        (f"count({EARLY}) <= 0 and time(ONE) < 10:05", [("", 3, None, 0)]),
    ],
)
def test_each_cap_has_what_was_requested_what_was_used_and_its_limit(rule, expected):
    uses = [use for cap in caps(f"rule r: {rule}") for use in cap.bars]
    assert [(use.label, use.requested, use.used, use.limit) for use in uses] == expected


def test_a_cap_that_repeats_over_time_is_a_chart_for_each_track():
    (cap,) = caps(
        "rule r: for t in tracks for q in 10:00..10:30 by 10 min:\n"
        "    count(f for f in flights where track(f) == t and q <= time(f) < q + 10 min) <= 2"
    )
    assert {each.label: [use.used for use in each.uses] for each in cap.charts} == {
        "A": [2, 1, 0, 0],
        "B": [0, 0, 0, 1],
    }
    assert cap.charts[0].chart.edges == [600, 610, 620, 630, 640] and not cap.bars


def test_of_many_instances_the_tightest_are_shown():
    (cap,) = caps(f"rule r: for n in 0..30: count({EARLY}) <= 33 - n")
    assert ([use.limit for use in cap.bars], cap.left_out) == (list(range(14, 2, -1)), 19)
