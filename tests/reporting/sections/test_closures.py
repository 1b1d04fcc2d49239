"""Closures that are written as rules."""

import math

import pytest

import airlane
from airlane.reporting.entries import Traffic
from airlane.reporting.sections.closures import closures_of

TEXT = """
tracks A, B
levels west FL340, FL350, FL360
levels east FL370
separation 10 min
flight ONE track A, level FL350, time 08:00, heavy true
flight TWO track B, level FL370, time 20:00, heavy false
"""


def closures(statements):
    scenario = airlane.loads(TEXT + statements)
    found = closures_of(Traffic(scenario, airlane.Result("unknown")))
    return [(each.place, each.start, each.end) for each in found]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("for f in flights: not (track(f) == B and time(f) in 11:30..11:59)", [("track B", 690, 719)]),
        ("for f in flights where track(f) == A: time(f) != 11:31", [("track A", 691, 691)]),
        ("for f in flights: |time(f) - 12:00| > 20 min or track(f) == A", [("track B", 700, 740)]),
        ("for f in flights: time(f) <= 21:00", [("track A", 1261, math.inf), ("track B", 1261, math.inf)]),
        (
            "for f in flights where f.direction == west: track(f) == B implies level(f) >= FL360",
            [("track B at FL340, FL350", -math.inf, math.inf)],
        ),
        (
            "for f in flights for t in [10:01, 15:01]: track(f) == A implies not (t <= time(f) < t + 2 min)",
            [("track A", 601, 602), ("track A", 901, 902)],
        ),
        ("for f in flights where f.heavy: track(f) != B", []),
        ("for f in flights: delay(f) <= 5 min", []),
        ("track(ONE) == A", []),
        ("count(f for f in flights where track(f) == B) <= 1", []),
    ],
)
def test_a_rule_is_a_closure_if_it_closes_a_lane_to_every_flight(rule, expected):
    assert closures(f"rule r: {rule}") == expected


def test_the_ends_are_found_to_the_step():
    rule = "step 0.25 min\nrule r: for f in flights where track(f) == A: not (11:00 < time(f) < 11:02)"
    assert closures(rule) == [("track A", 660.25, 661.75)]
