"""Routes that no aircraft would fly, the time and the day of a plan, and the messages that follow it."""

import json
import random

import pytest

import airlane
from airlane_dsl.notation.points import distance
from airlane_dsl.wording import timestamp
from tests.dsl.conftest import codes

OCEAN = "levels west FL290..FL410\nlevels east FL290..FL410\nlateral 50 NM\nseparation 10 min\n"
ROUTE = "54N020W 55N030W 55N040W"


def plan(route=ROUTE, other="DOF/260601 EET/54N020W0150", start="EGLL1000", end="KJFK", kit="SDW/L"):
    return f"(FPL-TST1-IS\n-B77W/H-{kit}\n-{start}\n-M084F350 {route}\n-{end}0700\n-{other})\n"


@pytest.fixture
def plans(scenario):
    return lambda text, options="", more="", **files: scenario(
        f'{more}\nflights from "p"{options}', airspace=OCEAN, p=text, **files
    )


def points(loaded):
    return " ".join(each.point.name for each in loaded.flights[0].route)


def entries(loaded):
    return {each.name: timestamp(loaded.first_day, each.time)[8:-1] for each in loaded.flights}


BAD_ROUTES = [
    "54N020W 55N040W 55N030W 54N050W",
    "54N020W 45N030W 55N040W",
    "54N020W 55S030W 55N040W",
    "54N020W 55N030E 55N040W",
    "54N020W 55N030W 55N140W",
    "54N020W 55N030W 54N020W 54N040W",
]


@pytest.mark.parametrize("route", BAD_ROUTES)
def test_one_test_of_a_route_whatever_it_came_from(scenario, route):
    flight = "default level FL350, mach 0.84, time 12:00, direction west\nflight X "
    sources = [
        f'{flight}route "{route}"',
        f"track A via {route}\n{flight}track A",
        f'{flight}route "{ROUTE}"\nalternatives from "a.csv"',
        f'{flight}route "{ROUTE}"\nflights from "f.csv"',
        'default direction west\nflights from "p"',
    ]
    files = {"a_csv": f"flight,cost,route\nX,1,{route}\n", "f_csv": f"flight,route\nY,{route}\n"}
    for text in sources:
        assert "implausible-route" in codes(scenario(text, airspace=OCEAN, p=plan(route, "0"), **files))


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (plan("54N020W 55N030W 56N035W 57N029W 60N029W"), ", within 30W..10W", "implausible-route"),
        (plan(f"{ROUTE} 5450"), "", "implausible-route"),
        (plan(f"{ROUTE} N54/050W"), "", "implausible-route"),
        (plan(start="KJFK1000", end="EGLL"), "", "implausible-route"),
        (plan("54N020W N54A 54N050W"), "", "long-airway"),
        (plan(other="EET/54N020W0150 55N030W0435"), "", "estimate-mismatch"),
        (plan(other="EET/54N020W0150 55N030W0135"), "", "estimate-mismatch"),
        (plan(other="EET/54N020W 1H50"), "", "estimate-mismatch"),
        (plan(other="EET/45N020W0150"), "", "estimate-mismatch"),
        (plan("62N005W 60N015W " + ROUTE, "0"), ", within 60W..20W", "estimate-mismatch"),
        (plan(other="EET/54N020W0150 DLE/55N030W0030"), "", "delay-en-route"),
        (plan("54N020W 55N030W STAY1/0030 55N040W"), "", "delay-en-route"),
    ],
)
def test_a_plan_in_doubt(plans, text, options, code):
    assert code in codes(plans(text, options))


@pytest.mark.parametrize("word", ["N55/W030", "N55 W030", "N5500W03000", "N0450 55N030W", "K0830 55N030W"])
def test_a_position_is_not_taken_for_an_airway_nor_a_speed_for_a_position(plans, word):
    loaded = plans(plan(f"54N020W {word} 55N040W"))
    assert (points(loaded), codes(loaded)) == (ROUTE, [])
    assert float(loaded.flights[0].route[1].mach) == (0.78 if " 55N" in word else 0.84)


def test_namesakes_are_chosen_by_the_whole_route(plans):
    dice, names = random.Random(1), ["ALPHA", "BRAVO", "CHARL", "DELTA"]
    for _ in range(10):
        rows = [f"{name},{54 - n},{-20 - 10 * n}" for n, name in enumerate(names)]
        rows += [f"{name},{dice.uniform(-60, 30)},{dice.uniform(-180, 180)}" for name in names * 2]
        dice.shuffle(rows)
        text = "name,lat,lon\n" + "\n".join(rows)
        loaded = plans(plan(" ".join(names), "0"), more='points from "f.csv"', f_csv=text)
        assert [each.point.lat for each in loaded.flights[0].route] == [54, 53, 52, 51]


@pytest.mark.parametrize(
    "route", [f"FAROF {ROUTE}", f"{ROUTE} FAROF", "54N020W FAROF/M084F370 55N030W 55N040W"]
)
@pytest.mark.parametrize("place", ["10S030W", "30N020E", "25N035W"])
def test_the_only_known_namesake_is_passed_over_if_it_is_far_off(plans, route, place):
    loaded = plans(plan(route), more=f"point FAROF {place}")
    assert (points(loaded), codes(loaded)) == (ROUTE, ["implausible-route"])
    assert loaded.flights[0].route[-1].level == (370 if "F370" in route else 350)


@pytest.mark.parametrize(
    ("route", "flown"),
    [
        ("54N020W NATB 55N040W/M084F370 NATB", ROUTE),
        ("NATB NATB", ROUTE),
        ("NATB 54N020W NATB 55N040W", ROUTE),
        ("55N030W 55N040W NATB", "55N030W 55N040W"),
        ("55N040W NATB 54N020W NATB", "55N040W 55N030W 54N020W"),
        ("55N040W 55N030W NATB", "55N040W 55N030W 54N020W"),
    ],
)
def test_a_track_is_flown_once_and_one_way(scenario, route, flown):
    text = f'track B via {ROUTE}\nflight X route "{route}", level FL350, mach 0.84, time 12:00'
    assert points(scenario(text, airspace=OCEAN)) == flown


def test_a_fix_on_the_way_to_a_track_leaves_the_plan_on_it(plans):
    tracks = f"point INDIA 53N012W\ntrack A via 55N020W 56N030W 56N040W\ntrack B via {ROUTE}\ntrack B closed"
    text = plan("INDIA 54N020W/M084F370 NATB 55N040W")
    for band in ("within", "cut at"):
        got = airlane.solve(plans(text, f", {band} 60W..8W", tracks))["TST1"]
        assert (got.requested.track, got.track, got.level, got.time) == ("B", "A", 370, "11:50")
    assert codes(plans(text, more=tracks)) == ["closed-lane-flown"]


@pytest.mark.parametrize(
    ("route", "start", "end", "estimates", "entry"),
    [
        ("54N015W 54N020W", "EGLL1000", "KJFK", "EISN0040 EGGX0130 CZQX0240", "11:30"),
        # From 15W to 20W is 176 NM, or 22 min, and on to 30W takes 44 min.
        ("54N020W 55N030W", "EGLL1000", "KJFK", "CZQX0240", "11:56"),
        ("54N015W 54N020W 55N030W", "EGLL1000", "KJFK", "CZQX0240 54N020W0150", "11:28"),
        ("55N030W 54N020W", "KJFK1000", "EGLL", "CZQX0200 EGGX0340", "13:40"),
    ],
)
def test_an_estimate_for_a_boundary(plans, route, start, end, estimates, entry):
    assert entries(plans(plan(route, f"DOF/260601 EET/{estimates}", start, end))) == {"TST1": f"01T{entry}"}


def test_an_estimate_for_a_point_before_the_band(plans):
    loaded = plans(plan(), ", within 60W..25W")
    assert (entries(loaded), codes(loaded)) == ({"TST1": "01T12:34"}, [])


def test_taxi_time(plans, refusal):
    for option, more in (
        ("15 min", ""),
        ("15", ""),
        ("900s", ""),
        ("t", "param t = 15"),
        ("out", "default out 15"),
    ):
        loaded = plans(plan(), f", taxi {option}", more)
        assert (entries(loaded), codes(loaded)) == ({"TST1": "01T12:05"}, [])
    table = f"flight,dof,eobt,level,mach,route,eet,Taxi out\nA,260601,2200,350,.84,{ROUTE},54N020W0150,20\n"
    assert entries(plans(table, ', taxi "Taxi out"')) == {"A": "02T00:10"}
    assert "no out column" in refusal('flights from "p", taxi out', airspace=OCEAN, p=table)
    assert "it has no taxi time" in refusal('flights from "p", taxi out', airspace=OCEAN, p=plan())
    assert "only for flights with routes" in refusal('flights from "p", taxi 5', p="flight,time\n")


def test_cutting_at_the_edges_of_a_band_keeps_the_flight_where_and_when_it_was(plans):
    dice = random.Random(2)
    for _ in range(20):
        lons = sorted(dice.sample(range(2, 70, 6), 4), reverse=dice.random() < 0.5)
        route = " ".join(f"{dice.randint(52, 54)}N{lon:03}W" for lon in lons)
        table, band = (
            f"flight,time,level,mach,route\nA,12:00,350,0.84,{route}\n",
            (max(lons) - 1, min(lons) + 3),
        )
        rules = "".join(f"cost at{lon}: time_at(A, {lon}W) + 1000 * latitude_at(A, {lon}W)\n" for lon in band)
        whole, cut = (plans(table, each, rules) for each in ("", f", cut at {band[0]}W..{band[1]}W"))
        assert {each.point.lon for each in cut.flights[0].route[:: len(cut.flights[0].route) - 1]} == {
            -x for x in band
        }
        costs = [airlane.first_come(each).costs for each in (whole, cut)]
        assert all(abs(costs[0][f"at{lon}"] - costs[1][f"at{lon}"]) < 10 for lon in band)
        flown = distance(whole.flights[0].route[0].point, cut.flights[0].route[0].point)
        assert cut.flights[0].time == round(720 + 60 * flown / 484.2)


def test_cutting_finds_flights_that_meet_between_an_edge_and_a_point(plans):
    rows = "flight,time,level,mach,route\nA,12:00,350,.84,55N008W 53N020W 53N030W\n"
    rows += "B,12:00,350,.84,53N008W 55N020W 55N030W\n"
    costs = [airlane.solve(plans(rows, f", {each} 30W..10W")).cost for each in ("within", "cut at")]
    assert costs == [0, 1]


TWO_DAYS = plan() + plan(other="DOF/260602 EET/54N020W0150")
BACK = plan("55N030W 54N020W", "DOF/260601 EET/55N030W0330", "KJFK1900", "EGLL")
LATE = plan(start="EGLL2330")
AGAIN = plan() + plan(start="EGLL1800")


@pytest.mark.parametrize(
    ("text", "flights", "warned"),
    [
        (plan() + "(CNL-TST1-EGLL1800-KJFK-DOF/260601)", {"TST1": "01T11:50"}, ["unmatched-message"]),
        (plan() + "(CNL-TST1-EGLL1000-KBOS-DOF/260601)", {"TST1": "01T11:50"}, ["unmatched-message"]),
        (plan() + "(DLA-TST1-EGKK1100-KJFK-DOF/260601)", {"TST1": "01T11:50"}, ["unmatched-message"]),
        (plan() + "(DLA-TST1-EGLL1100-KJFK-260602)", {"TST1": "01T11:50"}, ["unmatched-message"]),
        (plan() + "(DLA-TST1-EGLL1100-KJFK-0)(CNL-TST1-EGLL1100-KJFK)" + BACK, {"TST1": "01T22:30"}, []),
        (plan() + "(DLA-TST1-EGLL0950-KJFK-0)", {"TST1": "02T11:40"}, ["doubtful-date"]),
        (TWO_DAYS + "(CNL-TST1-EGLL1000-KJFK-260601)", {"TST1": "02T11:50"}, []),
        (TWO_DAYS + "(CNL-TST1-EGLL1000-KJFK)", {"TST1": "01T11:50"}, ["unmatched-message"]),
        (
            TWO_DAYS + "(DLA-TST1-EGLL1100-KJFK-DOF/260601)",
            {"TST1": "01T12:50", "TST1_260602": "02T11:50"},
            [],
        ),
        (plan() + BACK, {"TST1": "01T11:50", "TST1_1900": "01T22:30"}, []),
        (AGAIN + "(DLA-TST1-EGLL1030-KJFK-0)", {"TST1": "01T12:20", "TST1_1800": "01T19:50"}, []),
        (AGAIN + "(CNL-TST1-EGLL1000-KJFK-0)", {"TST1": "01T19:50"}, []),
        (plan() + "(CHG-TST1-EGLL1000-KJFK-0-7/TST9)(DLA-TST9-EGLL1100-KJFK-0)", {"TST9": "01T12:50"}, []),
        (
            plan() + "(CHG-TST1-EGLL1000-KJFK-0-16/KBOS0600)(DLA-TST1-EGLL1100-KBOS-0)",
            {"TST1": "01T12:50"},
            [],
        ),
        (LATE + "(DLA-TST1-EGLL0030-KJFK-DOF/260602)", {"TST1": "02T02:20"}, []),
        *(
            (
                LATE + "(DLA-TST1-EGLL0030-KJFK-DOF/260601)"
                f"(CHG-TST1-EGLL0030-KJFK-{quoted}-18/{new} EET/54N020W0150)",
                {"TST1": "02T02:20"},
                [],
            )
            for quoted in ("DOF/260601", "DOF/260602")
            for new in ("DOF/260601", "DOF/260602", "REG/GABCD")
        ),
        (LATE + "(CHG-TST1-EGLL2330-KJFK-0-13/EGLL0030)", {"TST1": "01T02:20"}, ["doubtful-date"]),
        (
            LATE + "(CHG-TST1-EGLL2330-KJFK-0-13/EGLL0030-18/DOF/260602 EET/54N020W0150)",
            {"TST1": "02T02:20"},
            [],
        ),
    ],
)
def test_messages_match_plans_by_callsign_aerodromes_time_and_date(plans, text, flights, warned):
    loaded = plans(text)
    assert (entries(loaded), [each for each in codes(loaded) if each != "plans-left-out"]) == (
        flights,
        warned,
    )


def test_a_callsign_that_flies_twice_is_replanned_by_its_times(plans):
    earlier = airlane.solve(plans(plan() + BACK))
    replan = airlane.solve(plans(BACK), previous=earlier, now="23:00").replan
    assert (replan.frozen, replan.new, len(replan.cancelled)) == (["TST1"], [], 1)


@pytest.mark.parametrize(
    ("state", "deptime", "entry"),
    [
        ({"groundspeed": 540}, "2115", "01T23:05"),
        ({"groundspeed": 300}, "0130", "02T03:20"),
        ({"groundspeed": 0, "latitude": 51.5, "longitude": -0.4}, "2350", "02T01:40"),
        ({"groundspeed": 0, "latitude": 51.5, "longitude": -0.4}, "1500", "02T16:50"),
        ({"groundspeed": 0, "latitude": 40.6, "longitude": -73.8}, "1500", "01T16:50"),
    ],
)
def test_a_plan_in_a_feed_without_a_date_is_dated_by_where_the_aircraft_is(plans, state, deptime, entry):
    filed = {"departure": "EGLL", "arrival": "KJFK", "deptime": deptime, "route": f"M084F350 {ROUTE}"}
    pilot = {"callsign": "TST1", **state, "flight_plan": filed | {"remarks": "EET/54N020W0150"}}
    feed = {"general": {"update_timestamp": "2026-06-02T01:15:00.1234567Z"}, "pilots": [pilot]}
    assert entries(plans(json.dumps(feed))) == {"TST1": entry}


@pytest.mark.parametrize("header", ["dof", "date", "Flight date"])
@pytest.mark.parametrize(
    ("late", "early"),
    [("2026-06-01,2330", "2026-06-02,0030"), ("2026-06-01,19:30-04:00", "2026-06-01,20:30-04:00")],
)
def test_departures_in_a_table_are_on_their_dates(plans, header, late, early):
    rows = "".join(f"{name},{x},350,.84,{ROUTE},54N020W0150\n" for name, x in (("A", late), ("B", early)))
    loaded = plans(f"flight,{header},eobt,level,mach,route,eet\n{rows}")
    assert entries(loaded) == {"A": "02T01:20", "B": "02T02:20"}


@pytest.mark.parametrize(
    ("old", "new", "warned"),
    [
        ("L1 ", " ", ["no-equipment"]),
        ("D1", "", ["no-equipment"]),
        ("SUR/", "RMK/NO ", []),
        ("W", "", ["no-equipment", "close-levels"]),
        ("PBN", "STS/NONRVSM PBN", ["no-equipment", "close-levels"]),
    ],
)
def test_pbcs_needs_all_its_equipment(plans, old, new, warned):
    kit, other = "SDP2W/LB1D1", "PBN/A1L1 SUR/RSP180"
    assert plans(plan(other=other, kit=kit)).flights[0].data["pbcs"] is True
    loaded = plans(plan(other=other.replace(old, new), kit=kit.replace(old, new)))
    assert (loaded.flights[0].data["pbcs"], codes(loaded)) == (False, warned)


def test_a_shortened_plan_keeps_its_pbcs_with_a_warning(plans):
    loaded = plans(plan(other="SUR/RSP180", kit="SDP2W/LB1"))
    assert (loaded.flights[0].data["pbcs"], codes(loaded)) == (True, ["no-equipment"])


def test_a_table_of_plans_that_says_nothing_of_pbcs(plans):
    table, reads = (
        f"flight,origin,eobt,level,mach,route\nA,EGLL,1000,350,.84,{ROUTE}\n",
        "cost c: if A.pbcs then 1 else 0",
    )
    assert [codes(plans(table, more=each)) for each in ("", reads, reads + "\ndefault pbcs false")] == [
        [],
        ["no-equipment"],
        [],
    ]
