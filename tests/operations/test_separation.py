"""Encounters that a controller would not accept, each with the statement that forbids it, through `solve`."""

import pytest

import airlane
from tests.properties.routes.worlds import MESSAGE

AIRSPACE = "levels west FL290..FL410\nlevels east FL290..FL410\ndefault mach 0.84, level FL350, time 10:00\n"
PLAIN = AIRSPACE + "separation 10 min\nlateral 50 NM\n"
FIXED = "limits delay 0, level 0\n"
ROUTE = '"55N020W 55N030W 55N040W"'
LINE = f"route {ROUTE}"


def pair(first, second):
    return f"flight A route {first}\nflight B route {second}\n"


def solved(text, folder=None):
    return airlane.solve(airlane.loads(text, folder=folder), threads=1)


def said(result):
    return "\n".join(map(str, result.warnings))


def conflict(text):
    """What the checker says of the requests. The search must agree with it."""
    scenario = airlane.loads(text + FIXED)
    rows = [{"flight": each.name, "level": each.level, "minute": each.time} for each in scenario.flights]
    words = "".join(each.message for each in airlane.verify(scenario, rows).violations)
    assert airlane.solve(scenario, threads=1).status == ("infeasible" if words else "optimal")
    return words


CROSSING_AT_50 = pair(
    '"50N030W 54N030W 58N030W"', '"51.3257N034.9061W 54N030W 56.4548N024.4506W", time 10:13'
)
HEAD_ON = pair(
    '"58N030W 48N030W", level FL360, direction west',
    '"48N030W 5145N03000W/M084F370 58N030W", level FL360, direction east',
)
GENTLE = pair('"54N020W 55N030W"', '"55N020W 56N030W"')
STEEP = pair('"35N020W 39N030W"', '"36N020W 40N030W"')
CLIMB = '"50N030W 52N030W/M084F380 58N030W", level FL340'


@pytest.mark.parametrize(
    ("flights", "minima", "words"),
    [
        (
            CROSSING_AT_50,
            "separation crossing: 15 min",
            "cross near 54N030W at FL350, 12.99 min apart at the intersection: 2.01 min short of the 15 min "
            "that they need (separation crossing)",
        ),
        (HEAD_ON, "separation opposite: 10 min", "min that they need (separation opposite)"),
        (STEEP, "lateral if gentle then 50 NM else 60 NM", "where their routes are within 60 NM"),
        (pair(ROUTE, f"{ROUTE}, time 10:11"), "margin 2 min", "(with a margin of 2 min)"),
        (pair(ROUTE, f"{ROUTE}, level FL360"), "vertical 2000 ft", "at FL350 and FL360"),
        (
            pair(CLIMB, '"5350N03000W 58N030W", level FL340, time 10:29'),
            "climb 500 ft/min",
            "A and B are in trail near 53N030W at FL340",
        ),
    ],
)
def test_a_statement_forbids_what_is_allowed_without_it(flights, minima, words):
    assert conflict(PLAIN + flights) == ""
    plain = PLAIN.replace("lateral 50 NM\n", "") if "lateral" in minima else PLAIN
    assert words in conflict(f"{plain}{flights}{minima}\n")


def test_a_degree_on_a_gentle_slope_counts_as_60_miles():
    assert conflict(AIRSPACE + "lateral 60 NM\n" + GENTLE)
    assert conflict("use nat\n" + AIRSPACE + GENTLE) == ""
    assert conflict("use nat\n" + AIRSPACE + STEEP)


@pytest.mark.parametrize(
    "flights",
    [
        pair(CLIMB.replace(" 58N", " 5206N03000W 58N"), '"5210N03000W 58N030W", level FL360, time 10:16'),
        pair(CLIMB, '"5240N03000W 58N030W", level FL370, time 10:20'),
        pair('"55N020W 55N030W/M084F370 55N040W", time 12:00', '"55N031W 55N040W", time 12:42'),
        pair('"55N020W 55N030W", time 12:00', '"55N029W/M084F370 55N031W/M084F350 55N040W", time 12:40'),
    ],
)
@pytest.mark.parametrize("climb", ["", "climb 500 ft/min\n"])
def test_the_end_of_a_level_faces_another_end(flights, climb):
    assert "A and B" in conflict(PLAIN + climb + flights).replace("B and A", "A and B")


def test_a_climb_goes_on_across_waypoints():
    flights = pair(CLIMB, '"5350N03000W 58N030W", level FL340, time 10:29')
    cut = flights.replace("F380 58N", "F380 5206N03000W 5230N03000W 58N")
    assert conflict(PLAIN + "climb 500 ft/min\n" + cut) == conflict(PLAIN + "climb 500 ft/min\n" + flights)
    assert "add a line such as: climb 500 ft/min" in said(solved(PLAIN + FIXED + flights))


@pytest.mark.parametrize("minutes", ["10 min", "if leader.pbcs and follower.pbcs then 8 min else 10 min"])
def test_a_head_on_pair_that_gets_half_the_time_gets_a_warning(minutes):
    text = f"{AIRSPACE}default pbcs true\nseparation {minutes}\nlateral 23 NM\n{FIXED}{HEAD_ON}"
    assert "add a line such as: separation opposite: 15 min" in said(solved(text))
    assert "meet head-on" in conflict(text.replace(FIXED, "separation opposite: 15 min\n"))
    assert said(solved(text.replace("5145N", "4930N"))) == ""


@pytest.mark.parametrize(
    ("separation", "delay"),
    [
        ("if leader.adsb and follower.adsb then 14 NM else 10 min", 0),
        ("same: 40 NM", 2),
        ("same: 74.08 km", 2),
        ("same: max(40 NM, 6 min)", 3),
        ("same: max(80 NM, 6 min)", 7),
        ("same: 2 * 20 NM", 2),
        ("same: (80 NM / 8) min", 7),
        ("same: leader.gap", 2),
        ("80 NM / 8", 7),
        ("4 NM + 1 min", 2),
        ("crossing: 1 min", 17),
        ("same: none", 0),
    ],
)
def test_a_distance_becomes_a_time(separation, delay):
    flights = f"flight A {LINE}\nflight B {LINE}, time 10:03\nlimits level 0\n"
    text = f"{AIRSPACE}default adsb true, gap 40 NM\nlateral 19 NM\nseparation {separation}\n{flights}"
    assert solved(text).cost == delay


def test_a_distance_is_flown_at_the_slower_speed():
    flights = f"flight A {LINE}, mach 0.9\nflight B {LINE}, mach 0.6, time 10:01\n"
    assert "6.94 min that they need" in conflict(f"{AIRSPACE}lateral 19\nseparation same: 40 NM\n{flights}")


@pytest.mark.parametrize(
    ("levels", "start", "vertical", "cost"),
    [("FL350, FL351, FL360", 350, "1000 ft", 2), ("FL430..FL450", 430, "2000 ft", 2)],
)
def test_close_levels_get_a_warning_until_vertical_is_stated(levels, start, vertical, cost):
    text = f"levels west {levels}\nlevels east {levels}\nlateral 50 NM\nlimits delay 0\n"
    text += f"default mach 0.84, level FL{start}, time 10:00\n"
    text += pair('"54N020W 55N030W"', '"55N030W 54N020W"')
    plain, stated = solved(text), solved(f"{text}vertical {vertical}")
    assert (plain.cost, stated.cost) == (1, cost)
    assert "add a line such as: vertical" in said(plain) and said(stated) == ""


def test_a_minimum_may_read_the_speeds_that_are_given():
    text = """use icao
        levels west FL350
        lateral 50 NM
        separation mach_gap(leader.mach, follower.mach, 0)
        limits delay 20 min, mach 0.06
        costs mach 1, delay 5
        default level FL350, route "55N020W 55N030W 55N040W 55N050W"
        flight AHEAD time 11:50, mach 0.80, max_mach_change 0, max_delay 0
        flight LEAD time 12:00, mach 0.86, max_delay 0
        flight FOLL time 12:05, mach 0.80, max_mach_change 0
    """.replace("\n        ", "\n")
    assert "write mach(leader) and mach(follower)" in said(solved(text))
    result = solved(text.replace("leader.mach, follower.mach", "mach(leader), mach(follower)"))
    assert [row.mach for row in result.flights] == [0.8] * 3 and said(result) == ""
    assert result.flights[2].minute - result.flights[1].minute == 10


def test_the_search_and_the_checker_agree_where_routes_just_touch_the_minimum():
    result = solved(
        "lateral 120 NM\nseparation 20 min\nlevels west FL340..FL380\nlevels east FL340..FL380\n"
        "limits delay 40, level 0\ndefault level FL350\n"
        'flight F1 route "03N002E 00N000E/M085F380 03N000E/M081F360 01S002E", mach 0.83, time 12:09\n'
        'flight F2 route "03N002W 02S002W/M082F350 02S004E 00N004W", mach 0.80, time 12:03\n'
    )
    assert (result.status, result.cost) == ("optimal", 9)


def test_a_ceiling_binds_after_a_climb_only_with_max_level():
    text = f"""{PLAIN}limits delay 0\ndefault ceiling FL390
flight A level FL370, route "55N015W 55N020W", max_level_change 0
flight C level FL360, route "55N015W 55N020W", max_level_change 0
flight B level FL370, route "55N015W 55N020W 55N030W/M084F390 55N040W", time 10:01
rule ceiling: for f in flights: level(f) <= f.ceiling"""
    assert "write max_level" in said(solved(text)) and "remove" not in said(solved(text))
    result = solved(text.replace("level(f)", "max_level(f)"))
    assert max(point.level for point in result.flights[2].route) == 370 and said(result) == ""


def test_minutes_inside_an_area_count_only_at_its_levels():
    text = f"{PLAIN}area ice 50N025W 60N025W 60N035W 50N035W, FL350..FL360\nflight A {LINE}\n"
    text += "cost contrails: for f in flights: minutes_in(f, ice)\n"
    assert solved(text + FIXED).cost == pytest.approx(42.6, abs=0.1)
    assert solved(text).flights[0].level == 340


ON_TRACK_A = (
    'flight CLIMBS route "57N020W NATA 57N030W/M084F360 NATA", level FL340, time 12:00\n'
    'flight SPELT route "57N020W 57N030W 57N040W 57N050W", level FL360, time 13:00\n'
    "lateral 50 NM\nseparation 10 min\ndefault mach 0.84, pbcs false\n"
)


def test_a_closed_lane_that_is_flown_gets_a_warning_with_the_rule_that_forbids_it():
    text = "track A via 57N020W 57N030W 57N040W 57N050W\nlevels west FL330..FL360\n"
    text += "track A FL360 closed 11:00..18:00\n" + ON_TRACK_A
    result, rule = solved(text), "rule shut: for f in flights: not holds(f, A, FL360, 11:00, 18:00)"
    assert "after a change of level: CLIMBS" in said(result) and "name the track: SPELT" in said(result)
    assert result.cost == 0 and rule in said(result)
    assert max(point.level for row in solved(text + rule).flights for point in row.route) == 350


def test_reserved_levels_bind_however_the_track_is_flown(tmp_path):
    (tmp_path / "message.txt").write_text(
        MESSAGE.partition("\nA ")[0] + "\nA 57/20 57/30 57/40 57/50\nEAST LVLS NIL\nWEST LVLS 340 350 360\n"
        "REMARKS.\n1. PBCS OTS LEVELS 350-390. PBCS TRACKS AS FOLLOWS\nTRACK A\nEND OF PBCS OTS\n"
        "END OF PART ONE OF ONE PART)"
    )
    text = 'tracks from "message.txt"\ncosts drop 50\n' + ON_TRACK_A
    assert solved(text.replace("pbcs false", "pbcs true"), tmp_path).cost == 0
    rows = solved(text, tmp_path).flights
    assert {point.level for row in rows for point in row.route or ()} == {340}


def test_an_explanation_sees_that_delay_meets_a_minimum_by_encounter():
    result = solved(f"{PLAIN}{FIXED}separation same: 12 min\n{pair(ROUTE, ROUTE)}")
    assert "Allow every flight 12 min more delay" in str(result)


def test_a_margin_adds_on_lanes_too():
    text = "tracks A\nlevels west FL350\nseparation 5 min\nmargin 2 min\ndefault track A, level FL350\n"
    scenario = airlane.loads(text + "flight X time 10:00\nflight Y time 10:01")
    for formulation in ("auto", "slots", "order", "switch"):
        assert airlane.solve(scenario, formulation=formulation).cost == 6


@pytest.mark.parametrize(
    ("first", "second", "level", "delay"),
    [
        ("pbcs false", "pbcs true, adsb true", 350, 10),
        ("pbcs true", "pbcs true, adsb true", 350, 5),
        ("pbcs true, adsb true", "pbcs true, adsb true", 350, 2),
        ("rvsm true", "rvsm true", 360, 0),
        ("rvsm true", "rvsm false", 360, 10),
    ],
)
def test_the_north_atlantics_minima_go_by_equipment(first, second, level, delay):
    text = 'use nat\ndefault mach 0.84, time 10:00, route "DOGAL 55N020W"\nlimits level 0\n'
    result = solved(f"{text}flight A level FL350, {first}\nflight B level FL{level}, {second}")
    assert result.cost == delay and said(result) == ""


@pytest.mark.parametrize(
    ("own", "delay"),
    [
        ("separation 3 min", 3),
        ("separation same: 4 min", 4),
        ("separation crossing: 4 min", 10),
        ("default pbcs true", 5),
        ("let gentle = 3\nlet angle = 4\nparam upper_level = 5\nlet margin = 6\nlet climb = margin", 10),
    ],
)
def test_the_users_own_statements_and_names_win_over_the_library(own, delay):
    text = f"use nat\n{own}\ndefault mach 0.84, level FL350, time 10:00, {LINE}\nlimits level 0\n"
    assert solved(text + "flight A adsb false\nflight B adsb false").cost == delay


def test_plans_give_the_equipment(tmp_path):
    plan = "(FPL-{}-IS\n-B788/H-{}\n-EGLL1000\n-M084F350 DOGAL 55N020W 55N030W\n-KJFK0700\n-{})\n"
    items = [("SDWP2/LB1", "SUR/RSP180"), ("SDW/L", "0"), ("SD/B2", "0"), ("SDW/U1", "STS/NONRVSM")]
    (tmp_path / "plans.txt").write_text("".join(plan.format(f"BAW{n}", *x) for n, x in enumerate(items)))
    flights = airlane.loads('use nat\nflights from "plans.txt"', folder=tmp_path).flights
    carried = [[name for name in ("pbcs", "adsb", "rvsm") if each.data[name]] for each in flights]
    assert carried == [["pbcs", "adsb", "rvsm"], ["rvsm"], ["adsb"], []]
