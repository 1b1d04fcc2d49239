import json
import textwrap
from datetime import date
from fractions import Fraction

import pytest

from airlane_dsl.loading.loader import load
from airlane_dsl.plans.airports import airport

OCEAN = """\
levels west FL290..FL410
levels east FL290..FL410
lateral 50 NM
separation 10 min
point ALPHA 54N015W
point BRAVO 53N052W
point INLND 52N005W
track A via ALPHA 54N020W 55N030W 55N040W 54N050W BRAVO
"""
ROUTE = "N0470F330 CPT3F CPT UL9 ALPHA/M084F350 DCT 53N020W 54N030W/M083F370 54N040W BRAVO N21A TOPPS"
PLAN = f"""\
(FPL-TST1-IS
-B77W/H-SDE2FGHIJ5P2RWXY/LB1D1
-EGLL1000
-{ROUTE}
-KJFK0700 KBOS
-PBN/A1L1 SUR/RSP180 DOF/260601 REG/GTEST EET/EISN0040 53N020W0150 54N040W0320 RMK/TCAS)
"""
M083, M084 = Fraction(83, 100), Fraction(84, 100)
FLOWN = [
    ("ALPHA", 350, M084),
    ("53N020W", 350, M084),
    ("54N030W", 370, M083),
    ("54N040W", 370, M083),
    ("BRAVO", 370, M083),
]
# 53N020W is 188 NM on, which takes 23 min at 484 kt.
ENTRY = 10 * 60 + 110 - 23


def changed(*pairs, text=PLAN):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def other(name, *pairs):
    return changed("TST1", name, *pairs)


def flown(flight):
    return [(each.point.name, each.level, each.mach) for each in flight.route]


def warned(scenario):
    return "\n".join(map(str, scenario.warnings))


@pytest.fixture
def plans(scenario):
    return lambda text, options="", more="": scenario(
        f'{more}\nflights from "p"{options}', airspace=OCEAN, p=text
    )


ONE_LINE = PLAN.replace("\n", "")
SAME = {
    "as sent": PLAN,
    "one line": ONE_LINE,
    "lower case": PLAN.lower(),
    "teleprinter": "ZCZC AB1 010800\r\r\nFF EGGXZOZX\r\r\n\x02" + changed("\n", "\r\r\n") + "\v\x03NNNN",
    "alignment signs": changed("\n", "<<≡\n"),
    "wrapped between words": textwrap.fill(ONE_LINE, 30, break_on_hyphens=False, break_long_words=False),
    "wrapped inside words": changed("53N020W 5", "53N0\n20W 5", "/M083", "\n/M083", "DOF/26", "DOF/26\n"),
    "hyphens at the ends of lines": changed("\n-", "-\n"),
    "hyphens at both": changed("\n-", " -\n- "),
    "dashes from a word processor": changed("-", "–"),
    "quoted in an e-mail": "Here it is (as filed):\n" + textwrap.indent(PLAN, "> "),
    "utf-16": PLAN.encode("utf-16"),
    "message number and code": changed("FPL-TST1", "FPLAB/CD004-TST1/A1234"),
    "no opening bracket": PLAN[1:],
    "spaces inside items": changed("EGLL1", "EGLL 1", "KJFK0", "KJFK 0", "ALPHA/", "ALPHA / ", "W01", "W 01"),
    "number of aircraft": changed("B77W", "2B77W"),
    "signs in remarks": changed("GTEST", "G-TEST", "RMK/TCAS", "RMK/TCAS (7.1) NON-STD"),
    "other spellings of points": changed("53N020W 54N030W", "5320N 54/30", "54N040W B", "5400N04000W B"),
    "slips in groups": changed("M084F350", "M.84F350", "/M083F370", "M083F370", "N0470F330", "N470FL330"),
    "words run together": changed("53N020W 54N030W", "53N020W54N030W", "54N040W BR", "54N040WDCT BR"),
    "knots and kilometres": changed("M084F350", "N0484F350", "M083F370", "K0882S1130"),
    "estimate for a meridian": changed("53N020W0150", "020W0150"),
    "estimate for a name": changed("53N020W0150", "ALPHA0127"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_message_as_typists_and_teleprinters_vary_it(form, plans):
    scenario = plans(SAME[form])
    (flight,) = scenario.flights
    assert (flight.name, flight.time, flight.track, flown(flight)) == ("TST1", ENTRY, None, FLOWN)
    assert (scenario.first_day, scenario.warnings, scenario.skipped) == (date(2026, 6, 1), (), ())
    attributes = [
        flight.data[name] for name in ("callsign", "type", "wake", "origin", "destination", "airline")
    ]
    assert (attributes, flight.data["pbcs"]) == (["TST1", "B77W", "H", "EGLL", "KJFK", "TST"], True)


@pytest.mark.parametrize("change", [("P2", ""), ("SUR/RSP180", "SUR/RSP400"), ("P2RWXY/", "RWXY/P2")])
def test_pbcs_needs_both_items(change, plans):
    assert plans(changed(*change)).flights[0].data["pbcs"] is False


FAULTY = {
    "the message is cut off": PLAN[: PLAN.index(" EET")] + "\n",
    "item 8: 'XX' is not the flight rules": changed("-IS", "-XX"),
    "item 9: 'B77W' is not a type": changed("B77W/H", "B77W"),
    "item 10: it lacks a list of equipment": changed("-SDE2FGHIJ5P2RWXY/LB1D1", ""),
    "item 13: 'EGLL' is not an aerodrome with a time": changed("EGLL1000", "EGLL"),
    "item 13 (eobt): '1075' is not a time of day": changed("EGLL1000", "EGLL1075"),
    "item 13 (origin): there is no airport called XXXX": changed("EGLL", "XXXX", "EET/", "ORGN/"),
    "item 15 (route): it starts with 'CPT3F'": changed("N0470F330 ", ""),
    "item 15 (route): 95N020W is not a position": changed("53N020W 5", "95N020W 5"),
    "item 15 (route): 53NO20W is not a position": changed("53N020W 5", "53NO20W 5"),
    "item 15 (route): '*BRAVO*' is not a point": changed("BRAVO", "*BRAVO*"),
    "item 15 (route): in 54N030W/M083F37,": changed("F370", "F37"),
    "item 15 (route): NATB names track B": changed("DCT", "NATB"),
    "item 15 (route): it has only one known point": changed(ROUTE, "N0470F330 CPT ALPHA TOPPS"),
    "item 15 (route): it is too long": changed("DCT", "DCT " * 600),
    "item 15 (speed): it is Mach 0.1": changed("M084F350", "M010F350"),
    "item 16: 'PBN/": changed("-KJFK0700 KBOS\n", ""),
    "item 18 (dof): '261341' is not a date": changed("260601", "261341"),
    "the message is too long": changed("TCAS", "X" * 20_000),
    "item 15: level 430 is not one": changed("F350", "F430"),
}


@pytest.mark.parametrize("cause", FAULTY)
def test_a_faulty_plan_is_an_error_or_is_skipped(cause, plans, refusal):
    text = other("TST0") + FAULTY[cause] + other("TST2")
    said = refusal('flights from "p"', airspace=OCEAN, p=text)
    assert cause in said
    assert "TST1" in said
    scenario = plans(text, ", skip faulty")
    assert [flight.name for flight in scenario.flights] == ["TST0", "TST2"]
    ((name, why),) = scenario.skipped
    assert (name, cause in why, "TST1" in warned(scenario)) == ("TST1", True, True)


def test_a_fault_is_shown_at_its_item(refusal):
    assert "p:3:2: error: flight TST1, item 13" in refusal(
        'flights from "p"', airspace=OCEAN, p=changed("L1000", "L10")
    )


def test_a_plan_with_a_garbled_start_is_not_lost(refusal):
    text = PLAN + other("TST2", "(FPL", "(FLP")
    assert "belong to no flight plan" in refusal('flights from "p", skip faulty', airspace=OCEAN, p=text)


def test_within_cuts_routes_and_names_the_flights_that_it_leaves_out(plans):
    text = PLAN + other("TST2", ROUTE, "N0470F330 INLND ALPHA")
    for band in ("45W..25W", "25W..45W"):
        scenario = plans(text, f", within {band}")
        (flight,) = scenario.flights
        # The first estimate that is left is for 54N040W, 352 NM and 44 min on.
        assert (flown(flight), flight.time) == (FLOWN[2:4], 10 * 60 + 200 - 44)
        assert scenario.skipped == (("TST2", "its route has no known point within 45W..25W"),)


def test_within_across_the_date_line(plans):
    text = changed(ROUTE, "M084F350 45N160E 45N170E 45N180E 45N170W 45N160W", "EGLL", "RJAA")
    names = [name for name, _, _ in flown(plans(text, ", within 170E..170W").flights[0])]
    assert names == ["45N170E", "45N180E", "45N170W"]


def test_without_an_estimate_the_time_is_that_of_the_great_circle_from_the_origin(plans):
    # Heathrow is 548 NM from ALPHA, which takes 70 min at 470 kt.
    assert plans(changed("EET/", "ORGN/")).flights[0].time == 670
    elsewhere = changed("EGLL", "ZZZZ", "EET/", "DEP/A FIELD 4610N01500W ORGN/")
    assert plans(elsewhere).flights[0].time == 660


def test_the_time_back_from_an_estimate_is_flown_in_the_wind(scenario):
    text = changed(ROUTE, "M084F350 00N010W 00N020W", "53N020W0150", "00N020W0300")
    loaded = scenario('winds from "w"\nflights from "p"', airspace=OCEAN, p=text, w="lat,lon,u,v\n0,0,84,0")
    # 600 NM at 484 kt less 84 kt.
    assert loaded.flights[0].time == 600 + 180 - 90


def test_skip_faulty_covers_rows_on_tracks_and_rows_of_the_wrong_width(plans):
    table = "flight,track,level,mach,time\nT1,A,350,84,12:00\nT2,A,350,0,84,12:00\n"
    table += "T3,Q,350,84,12:00\nT4,A,x,84,1:00"
    scenario = plans(table + "\nT1,A,350,84,13:00", ", skip faulty")
    assert (len(scenario.flights), sorted(name for name, _ in scenario.skipped)) == (
        1,
        ["T1", "T2", "T3", "T4"],
    )


def test_airports_are_where_the_package_says():
    import airportsdata

    known = [row for code, row in airportsdata.load().items() if len(code) == 4 and code.isalnum()]
    for row in [*known[::700], known[-1]]:
        assert airport(row["icao"])[1:] == (row["lat"], row["lon"])
    assert (airport("LHR")[1:], airport("ZZZZ"), airport('","')) == (airport("EGLL")[1:], None, None)


def test_a_route_that_names_a_track_is_on_it_unless_it_has_other_points(plans):
    text = changed(ROUTE, "N0470F330 INLND ALPHA/M084F350 NATA 55N040W/M084F360 NATA BRAVO")
    on_track, own = plans(text, ", within 60W..8W").flights[0], plans(text).flights[0]
    assert (on_track.track, [level for _, level, _ in flown(on_track)]) == (0, [350] * 3 + [360] * 3)
    assert (own.track, own.level, len(own.route)) == (None, 330, 7)


DOUBTS = {
    "passed over, so the route goes straight past them: flight TST1 (NOWHR)": changed("DCT", "NOWHR"),
    "cruise climb": changed("54N030W/M083F370", "C/54N030W/M083F370F390"),
    "none of that track's points": changed(ROUTE, "M084F350 50N015W NATA 50N052W"),
    "counts once": PLAN + PLAN,
    "DEP message is passed over": PLAN + "(DEP-TST1-EGLL1010-KJFK-0)",
    "follows no plan": PLAN + "(CNL-TST9-EGLL1000-KJFK-0)",
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_what_is_in_doubt_gets_a_warning(doubt, plans):
    scenario = plans(DOUBTS[doubt])
    assert (len(scenario.flights), doubt in warned(scenario)) == (1, True)


def test_the_days_of_plans(plans):
    dates = {"TST2": "260601", "TST3": "260602", "TST4": "010626", "TST5": "260701"}
    text = PLAN + "".join(other(name, "260601", day) for name, day in dates.items())
    scenario = plans(text + other("TST6", "DOF/260601 ", "") + other("TST7", "L1000", "L2330"))
    days = [divmod(flight.time - ENTRY, 1440) for flight in scenario.flights]
    assert days == [(0, 0), (0, 0), (1, 0), (0, 0), (30, 0), (0, 0), (0, 810)]
    assert "day, month, year, which puts it among the others: flight TST4" in warned(scenario)
    assert "is taken as filed: flight TST5" in warned(scenario)


def test_a_date_left_over_among_many_is_a_fault(plans):
    text = "".join(other(f"T{number}") for number in range(20)) + changed("260601", "251028")
    scenario = plans(text, ", skip faulty")
    assert scenario.first_day == date(2026, 6, 1)
    assert scenario.skipped == (
        ("TST1", "item 18 (dof): 2025-10-28 is 216 days from nearly all other plans"),
    )


def test_undated_plans_on_each_side_of_midnight_are_not_a_day_apart(plans):
    late, early = (other(f"T{time}", "DOF/260601 ", "", "L1000", f"L{time}") for time in ("2355", "0005"))
    assert plans(late).flights[0].time == 1522
    assert [flight.time for flight in plans(late + early).flights] == [82, 92]


def test_a_callsign_may_fly_again_on_another_day_only(plans, refusal):
    again = plans(PLAN + changed("260601", "260602")).flights
    assert [(each.name, each.data["callsign"]) for each in again] == [
        ("TST1", "TST1"),
        ("TST1_260602", "TST1"),
    ]
    twice = PLAN + changed("L1000", "L1100")
    assert "already a flight called TST1" in refusal('flights from "p"', airspace=OCEAN, p=twice)


def test_later_messages_delay_change_and_cancel_plans(plans):
    text = PLAN + other("TST2") + other("TST3") + other("TST4", "L1000", "L2350")
    text += "(DLA-TST1-EGLL1030-KJFK-DOF/260601)\n(CNL-TST2-EGLL1000-KJFK-0)\n(DLA-TST4-EGLL0010-KJFK-0)\n"
    scenario = plans(text + "(CHG-TST3-EGLL1000-KJFK-0-9/A388/J-15/M085F390 53N020W 54N030W)")
    delayed, amended, next_day = scenario.flights
    assert (delayed.time, amended.level, amended.data["wake"]) == (ENTRY + 30, 390, "J")
    assert next_day.time == ENTRY - 600 + 1450
    assert scenario.skipped == (("TST2", "it is cancelled in line 26"),)


BARE_ROUTE = ROUTE.removeprefix("N0470F330 ")
TABLE = f"""\
flight,type,origin,destination,dof,eobt,tas,level,route,eet
TST1,B77W,EGLL,KJFK,260601,1000,470,33000,{BARE_ROUTE},EISN0040 53N020W0150
"""


def feed(**changes):
    plan = {
        "aircraft": "B77W/H-SDE2P2RWXY/LB1",
        "departure": "EGLL",
        "arrival": "KJFK",
        "cruise_tas": "470",
        "altitude": "33000",
        "deptime": "1000",
        "route": BARE_ROUTE,
        "remarks": "SUR/RSP180 EET/53N020W0150 RMK/PRIVATE WORDS /V/",
        **changes,
    }
    pilot = {"cid": 7654321, "name": "PRIVATE NAME", "callsign": "TST1", "flight_plan": plan}
    idle = {**pilot, "callsign": "TST2", "flight_plan": None}
    general = {"update_timestamp": "2026-06-01T12:00:00.1234567Z"}
    return json.dumps({"general": general, "pilots": [pilot, idle], "prefiles": [pilot], "controllers": []})


ROWS = {
    "as filed": TABLE,
    "from a spreadsheet": changed("260601", "2026-06-01", ",1000", ",10:00", "33000", "FL330", text=TABLE),
    "semicolons": changed(",", ";", "470", "0,81", text=TABLE),
    "speed and level in the route": changed("470,33000,", "0,n/a,N0470F330 ", text=TABLE),
    "own time": changed("eobt", "time", ",1000", ",11:27", text=TABLE),
    "json": json.dumps([dict(zip(*(line.split(",") for line in TABLE.splitlines()), strict=True))]),
    "feed": feed(),
    "feed with an older form of aircraft": feed(aircraft="H/B77W/L", altitude="FL330"),
}


@pytest.mark.parametrize("form", ROWS)
def test_tables_and_the_feed_give_the_same_flight(form, plans):
    scenario = plans(ROWS[form])
    (flight,) = scenario.flights
    assert (flight.time, flown(flight), scenario.first_day) == (ENTRY, FLOWN, date(2026, 6, 1))
    assert [flight.data[name] for name in ("type", "origin", "airline")] == ["B77W", "EGLL", "TST"]


def test_the_feed_gives_no_names_or_member_numbers(plans, refusal):
    scenario = plans(feed())
    assert (scenario.flights[0].data["wake"], scenario.flights[0].data["pbcs"]) == ("H", True)
    assert scenario.skipped == (("TST2", "it has filed no flight plan"),)
    said = refusal('flights from "p"', airspace=OCEAN, p=feed(deptime="9000"))
    assert "flight TST1, item 13 (eobt)" in said
    for text in (repr(scenario), said):
        assert "PRIVATE" not in text
        assert "7654321" not in text


def test_a_row_may_name_its_track_beside_its_route_or_as_it(plans):
    table = "flight,track,route,time\nT1,A,UL9 ALPHA NATA BRAVO N21A,12:00\nT2,,A,12:00"
    flights = plans(table, more="default level FL350, mach 84").flights
    assert [(each.track, len(each.route)) for each in flights] == [(0, 6), (0, 6)]


def test_rows_on_tracks_and_on_routes_mix_and_take_defaults(plans):
    table = (
        "flight,track,route,time,max_delay\nT1,A,n/a,12:00,\nT2,,NOWHR 53N020W 54N030W,12:00,\nT3,A,,12:00,x"
    )
    scenario = plans(table, ", skip faulty", "default level FL350, mach 84")
    assert [(each.track, each.route[0].mach) for each in scenario.flights] == [(0, M084), (None, M084)]
    assert "cut from the ends of a route" in warned(scenario)
    assert scenario.skipped == (("T3", "column max_delay: 'x' is not a duration"),)


@pytest.mark.parametrize(("text", "options"), [(PLAN, ""), (TABLE, ""), (feed(), ""), ("", ", skip faulty")])
def test_plans_need_geometry(text, options, refusal):
    assert "lateral 50 NM" in refusal(f'flights from "p"{options}', p=text)


def test_plans_from_a_simulation_network(shared):
    scenario = load(shared / "ocean" / "plans-848.lane")
    names = [each.name for each in scenario.flights] + [each.flight for each in scenario.skipped]
    assert len(scenario.flights) >= 780
    assert sorted(names) == [f"F{number:03}" for number in range(1, 849)]
