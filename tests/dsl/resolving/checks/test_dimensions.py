import pytest

import airlane
from tests.dsl.conftest import codes

OCEAN = """\
levels west FL330..FL370
lateral 50 NM
default mach 0.84, level FL350, route "54N020W 54N040W"
flight X time 12:00, reach 900 NM, wait 5 min
flight Y time 13:00, reach 900 NM, wait 5 min
"""


@pytest.mark.parametrize(
    "text",
    [
        "rule r: delay(X) <= 50 NM",
        "rule r: distance(X) <= 2 h",
        "rule r: level(X) <= 20 min",
        "rule r: level(X) >= 12:00",
        "rule r: delay(X) <= FL350",
        "rule r: delay(X) <= 1000ft",
        "rule r: latitude_at(X, 30W) <= 55W",
        "rule r: level_change(X) <= 1000 ft",
        "rule r: track_change(X) <= 60 NM",
        "rule r: time(Y) >= time(X) + 50 NM",
        "rule r: time(Y) >= time(X) + distance(X)",
        "rule r: |time(X) - time(Y)| >= X.reach",
        "rule r: distance(X) >= X.wait",
        "rule r: sum(delay(f) for f in flights) <= 50 NM",
        "rule r: max(distance(f) for f in flights) in 1 h..2 h",
        "rule r: count(delay(f) > 0 for f in flights) <= 10 min",
        "rule r: min(delay(X), FL350) <= 5",
        "rule r: not crosses(X, 55N)",
        "rule r: time(Y) >= time(X) + 3/2 h",
        "rule r: delay(X) <= 1/4 h",
        "rule r: delay(X) <= X.wait h",
        "rule r costs 30E: delay(X) <= 5",
        "cost c: 3W * delay(X)",
        "cost c: delay(X) + 2E",
        "param p = 30W\ncosts delay 1\ndefault level_cost p + 40",
        "param p = FL100\nlimits delay p",
        "separation 1/4 h",
        "separation 3/2h",
        "separation FL100",
        "separation 10E",
        "step 1 NM",
        "amend lateral 1/2 NM",
    ],
)
def test_units_that_do_not_agree(text):
    assert "unit-mismatch" in codes(airlane.loads(OCEAN + text))


@pytest.mark.parametrize(
    "text",
    [
        "cost c: delay(X) + distance(X) + level_change(X)",
        "cost c: 2 * delay(X) + distance(X) / 8 + max(delay(X), level_change(X))",
        "cost c: 100 / 1 h * delay(X) + delay(X) / 1 h",
        "rule r: 8 * delay(X) <= 50 NM",
        "rule r: time(Y) - time(X) >= (distance(X) / 10) min",
        "rule r: delay(X) <= (1/4) h and delay(X) <= 1 h / 4 and delay(Y) <= Y.wait",
        "rule r: level(X) <= FL350 + 1000 ft and distance(X) <= X.reach + 10 km",
        "rule r: for h in 12:00..13:00 by 1h: time(X) != h + 1h - 55",
        "rule r costs 30 min: delay(X) <= 5",
        "separation max(5 min, 30 NM)",
        "separation if leader.wait > 1 then 14 NM else 10 min",
    ],
)
def test_units_that_agree(text):
    assert {"unit-mismatch", "unit-unclear", "hidden-name"}.isdisjoint(codes(airlane.loads(OCEAN + text)))


def test_a_setting_of_another_unit():
    assert codes(airlane.loads("param gap = 5 min\nseparation gap", {"gap": "FL100"})) == ["unit-mismatch"]


WAKES = "flight A time 12:00, wake H, max_delay 0\nflight B time 12:01, wake L\n"


@pytest.mark.parametrize(
    ("corner", "use", "warned"),
    [
        ("gap (s)", "gap[leader.wake, follower.wake]", []),
        ("leader \\ follower [sec]", "gap[leader.wake, follower.wake]", []),
        ("seconds", "max(gap[leader.wake, follower.wake], 1 min)", []),
        ("Wake gaps in seconds\n", "if leader.wake == H then gap[leader.wake, follower.wake] else 0", []),
        ("gap (s)", "gap[leader.wake, follower.wake] s", []),
        ("gap (s)", "(gap[leader.wake, follower.wake] + 0) / 60", []),
        ("gap (s)", "max(gap[leader.wake, follower.wake], 30) / 60", []),
        ("follower \\ leader (s)", "gap[leader.wake, follower.wake]", ["matrix-sides"]),
        ("trailing aircraft (s)", "gap[leader.wake, follower.wake]", ["matrix-sides"]),
    ],
)
def test_the_corner_of_a_matrix(scenario, corner, use, warned):
    text = f'table gap from "g.csv"\nseparation {use}\n{WAKES}'
    loaded = scenario(text, airspace="", g_csv=f"{corner},H,L\nH,120,180\nL,60,60\n")
    assert (airlane.solve(loaded).cost, codes(loaded)) == (2, warned)


@pytest.mark.parametrize(
    "use", ["2 * gap[leader.wake, follower.wake]", "gap[leader.wake, follower.wake] + 1"]
)
def test_seconds_that_are_mixed_with_plain_numbers_are_not_converted(scenario, use):
    text = f'table gap from "g.csv"\nseparation {use}\n{WAKES}'
    assert codes(scenario(text, airspace="", g_csv="(s),H,L\nH,120,180\nL,60,60\n")) == ["unit-unclear"]


def test_the_keys_of_a_long_table_in_the_other_order(scenario):
    text = f'table gap[follower, leader] from "g.csv"\nseparation gap[leader.wake, follower.wake]\n{WAKES}'
    assert codes(scenario(text, airspace="", g_csv="leader,follower,gap\nH,L,3\nL,H,1\n")) == ["matrix-sides"]


@pytest.mark.parametrize(
    ("header", "cell", "test", "holds", "warned"),
    [
        ("x (km)", 1000, "distance(X) <= X.x", False, []),
        ("x (km)", 1400, "distance(X) <= X.x", True, []),
        ("x (km)", 1000, "distance(X) <= X.x km", False, []),
        ("x (km)", 1000, "distance(X) <= X.x / 1.852", False, []),
        ("x (km)", 1000, "X.x >= 1000 and distance(X) > 0", True, []),
        ("x (NM)", 1000, "distance(X) <= X.x", True, []),
        ("x (ft)", 1000, "level(X) + X.x == FL360", True, []),
        ("x (ft)", 35000, "level(X) == X.x", True, []),
        ("x (ft)", 350, "level(X) == X.x", True, []),
        ("x （s）", "1.20E+02", "delay(X) + 2 == X.x", True, []),
        ("x (NM)", 5, "delay(X) <= X.x", True, ["unit-mismatch"]),
        ("x (min)", 1000, "distance(X) <= X.x", True, ["unit-mismatch"]),
        ("x (m)", 1000, "distance(X) <= X.x", True, ["unit-unclear"]),
        ("x_s", 90, "delay(X) <= X.x_s", True, ["unit-unclear"]),
    ],
)
def test_a_unit_in_a_header(scenario, header, cell, test, holds, warned):
    """X flies 703 NM, which is 1,302 km."""
    airspace = OCEAN.partition("flight X")[0]
    rows = f"flight,time,{header}\nX,12:00,{cell}\n"
    loaded = scenario(f'flights from "f.csv"\nrule r: {test}', airspace=airspace, f_csv=rows)
    assert (not airlane.check(loaded)["conflicts"], codes(loaded)) == (holds, warned)


def test_a_separation_from_a_column_of_kilometres(scenario):
    airspace, rows = OCEAN.partition("flight X")[0], "flight,time,gap (km)\nX,12:00,148\nY,12:01,148\n"
    text = 'flights from "f.csv"\nlimits level 0\nseparation '
    costs = [
        airlane.solve(scenario(text + x, airspace=airspace, f_csv=rows)).cost
        for x in ("leader.gap", "148 km")
    ]
    assert costs[0] == costs[1] > 0


@pytest.mark.parametrize(
    ("statement", "unit"), [("vertical", "NM"), ("amend lateral", "ft"), ("separation same:", "ft")]
)
def test_a_minimum_from_a_column_of_another_unit(scenario, statement, unit):
    airspace, rows = OCEAN.partition("flight X")[0], f"flight,time,x ({unit})\nX,12:00,20\n"
    loaded = scenario(f'flights from "f.csv"\n{statement} leader.x', airspace=airspace, f_csv=rows)
    assert codes(loaded) == ["unit-mismatch"]
