from fractions import Fraction

import pytest

from airlane_dsl.checking.checker import check, request_conflicts, request_of
from airlane_dsl.checking.flown import flown
from airlane_dsl.loading.loader import loads
from airlane_dsl.messages import ScenarioError
from tests.properties.routes.test_route_geometry import checked_conflicts
from tests.properties.routes.worlds import MESSAGE

R = "54N020W 55N030W 55N040W 54N050W"
CLIMB = R.replace("030W", "030W/M084F370")
HEAD = "levels west FL310..FL390\nlevels east FL310..FL390\nlateral 50 NM\n"
TRACKS = f"track A via {R}\ntrack B via 52N020W 53N025W 53N035W 53N040W 52N050W\n"


def flight(name, route, level=350, mach=0.84, rest="time 11:00"):
    way = ", direction east" if route.startswith("05S") else ""
    return f'flight {name} route "{route}", level FL{level}, mach {mach}, {rest}{way}\n'


def one(route=CLIMB, more="", **changes):
    scenario = loads(HEAD + more + flight("X", route))
    got = request_of(scenario.flights[0])._replace(**changes)
    return scenario, got, check(scenario, [got])


@pytest.mark.parametrize(
    ("first", "second", "forbidden", "words"),
    [
        ((R,), (R,), (-9, 9), "are in trail near 54N020W at FL350, 3 min apart: 7 min short of the 10"),
        ((R, 350, 0.80), (R,), (-9, 16), "are in trail near 55N034W at FL350, 0 min apart"),
        ((R,), ("55N020W 56N030W 56N040W 55N050W",), None, ""),
        ((R,), ("5430N02000W 5530N03000W 5530N04000W 5430N05000W",), (-9, 10), "within 50 NM"),
        ((R,), (" ".join(R.split()[::-1]),), (-140, 140), "meet head-on near 55N035W"),
        (("00N005W 00N005E",), ("05S000E 05N000E",), (-16, 16), "cross near 00N000E at FL350"),
        (("55N015W 58N020W",), ("5430N01500W 52N020W",), (-9, 9), "are too close near 55N015W"),
        ((CLIMB,), (R, 360), (-10, 9), "near 55N031W at FL360"),
        (("45N170E 45N180E 45N170W",), ("45N170E 45N180E 45N170W",), (-9, 9), "near 45N170E"),
    ],
)
def test_the_forbidden_differences_of_entry_time(first, second, forbidden, words):
    def pair(time):
        return loads(
            HEAD + "separation 10 min\n" + flight("X", *first) + flight("Y", *second, rest=f"time {time}")
        )

    expected = set(range(forbidden[0], forbidden[1] + 1)) if forbidden else set()
    assert checked_conflicts(pair("11:00"), range(-150, 151)) == expected
    assert words in "".join(violation.message for violation in request_conflicts(pair("11:03")))


@pytest.mark.parametrize(
    ("separation", "delays"),
    [
        ("none", []),
        ("0 min", []),
        ("3 s", [-2, -1, 0, 1, 2]),
        ("if leader.heavy then 3 s else 0 s", [1, 2]),
        ("if leader.heavy then 1 s else 3 s", [-2, -1, 0]),
    ],
)
def test_a_shortfall_of_one_second_counts_and_either_may_lead_at_one_instant(separation, delays):
    flights = flight("X", R, rest="time 11:00, heavy true") + flight("Y", R, rest="time 11:00, heavy false")
    scenario = loads(f"{HEAD}separation {separation}\n{flights}")
    found = checked_conflicts(scenario, [Fraction(seconds, 60) for seconds in range(-5, 6)])
    assert sorted(delay * 60 for delay in found) == delays


@pytest.mark.parametrize(
    ("lateral", "conflicts"), [("60 NM", 0), ("60.001 NM", 1), ("if leader.a then 61 NM else 1 NM", 1)]
)
def test_exactly_the_lateral_distance_is_enough_and_the_larger_order_holds(lateral, conflicts):
    flights = flight("X", "00N010W 00N020W", rest="time 11:00, a false")
    flights += flight("Y", "01N010W 05N020W", rest="time 11:02, a true")
    assert (
        len(request_conflicts(loads(HEAD.replace("50 NM", lateral) + "separation 10 min\n" + flights)))
        == conflicts
    )


@pytest.mark.parametrize("lat", range(40, 48))
def test_the_end_of_a_climb_of_exactly_30_miles_holds_the_old_level(lat):
    climb = flight("X", f"{lat}N020W {lat}N021W/M084F370 {lat}30N02100W")
    onward = flight("Y", f"{lat + 1}N021W {lat + 3}N022W", rest="time 11:09")
    assert len(request_conflicts(loads(HEAD + "separation 10 min\n" + climb + onward))) == 1


def test_the_whole_profile_moves_and_each_step_has_its_price():
    more = "limits track 1, mach 0.02\ncosts track 15, level 8, mach 3\n"
    scenario, got, verdict = one(more=more, level=360, shift=-1, mach=Fraction(82, 100), time=662)
    route = flown(scenario, 0, got)
    assert [point.name for point in route.points] == ["53N020W", "54N030W", "54N040W", "53N050W"]
    assert route.levels == (360, 380, 380, 380)
    assert (verdict.violations, verdict.costs) == ((), {"track": 15, "level": 8, "delay": 2, "mach": 6})
    assert verdict.changes[0].cost == 31


def test_a_climb_is_carried_to_another_track_at_its_longitude():
    scenario, got, verdict = one("54N020W NATA 55N030W/M084F370 NATA 54N050W", TRACKS, track=1)
    assert flown(scenario, 0, got).levels == (350, 350, 370, 370, 370)
    assert (verdict.violations, verdict.changes[0].track_change) == ((), 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"level": 380}, "X from 55N030W on is above the highest level of west flights"),
        ({"level": 355}, "X is at FL355, which is no level of west flights"),
        ({"shift": 1}, "X moves 1 degree north, but its limit is 0"),
        ({"shift": 35}, "X is shifted 35 degrees north, which takes it onto or over a pole"),
        ({"mach": Fraction(83, 100)}, "X flies at Mach 0.83, 0.01 slower than it asks, but its limit is 0"),
        ({"mach": Fraction(845, 1000)}, "X flies at Mach 0.845, which is no whole number of steps"),
        ({"track": 0}, "X is on track A, but must keep to its own route"),
    ],
)
def test_what_a_flight_may_not_be_given(changes, words):
    assert words in one(more=TRACKS, **changes)[2].violations[0].message


def test_only_a_change_of_track_is_bound_by_its_validity(tmp_path):
    (tmp_path / "nat.txt").write_text(MESSAGE.format(start="1200", end="1900"))
    text = 'tracks from "nat.txt"\nlateral 50 NM\nflight X track A, level FL350, mach 0.84, time 11:10\n'
    scenario = loads(text, folder=tmp_path)
    asked = request_of(scenario.flights[0])
    assert not check(scenario, [asked]).violations
    assert not check(scenario, [asked._replace(track=1, time=677)]).violations
    (violation,) = check(scenario, [asked._replace(track=1, time=676)]).violations
    assert "valid from 12:00 to 19:00, but passes 30W at 11:59:" in violation.message


@pytest.mark.parametrize(
    ("route", "expression", "value"),
    [
        ("00N010W 00N020W", "distance(X)", 600),
        # 600 NM at 484.19 kt is 4461.06 s.
        ("00N010W 00N020W", "60 * (exit_time(X) - time(X))", 4461),
        ("00N010W 00N020W", "60 * (time_at(X, 12W) - time(X))", 892),
        ("00N010W 00N020W", "time_at(X, 20W) - exit_time(X) + time_at(X, 10W)", 660),
        (CLIMB, "level_at(X, 30W) + level_at(X, 29W) + level_at(X, 50W)", 370 + 350 + 370),
        (CLIMB, "latitude_at(X, 40W)", 55),
        ("45N170E 45N170W", "latitude_at(X, 180W)", Fraction("45.4385")),
        ("50N020W 50N030W 40N010W", "floor(latitude_at(X, 25W))", 50),
        ("80N020W 80N160E", "latitude_at(X, 90W)", 90),
        (R, "count(m for m in 1..3 where crosses(X, 150E))", 0),
        (R, "100 * mach(X) + mach_change(X) + shift(X)", 84),
    ],
)
def test_what_expressions_read_of_a_route(route, expression, value):
    scenario = loads(HEAD + flight("X", route, rest="time 11:00, direction west") + f"cost it: {expression}")
    assert check(scenario, [request_of(scenario.flights[0])]).costs["it"] == value


def test_a_meridian_that_is_not_crossed_is_an_error():
    with pytest.raises(ScenarioError, match=r"(?s)X does not cross 10W.*crosses\(f, 10W\)"):
        one(more="cost it: time_at(X, 10W)\n")
