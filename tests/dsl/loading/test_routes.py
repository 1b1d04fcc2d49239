"""Loading scenarios with geometry."""

from fractions import Fraction

import pytest

from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.model.expressions import NO_TRACK, Passage, descendants
from airlane_dsl.model.geometry import Validity

LEVELS = "levels west FL310..FL390\nlevels east FL310..FL390\n"
OCEAN = LEVELS + "lateral 50 NM\n"
ASKS = "default level FL350, mach 0.84, time 12:00\n"
R = '"54N020W 55N030W 55N040W 54N050W"'
TRACKS = "track A via 56N020W 57N030W 57N040W\ntrack B via 54/20 55/30 55/40\n"
MESSAGE = """(NAT-1/1 TRACKS FLS 340/400 INCLUSIVE
JUN 01/1130Z TO JUN 01/1900Z
PART ONE OF ONE PART-
A ALPHA 57/20 58/30 58/40
EAST LVLS NIL
WEST LVLS 350 400
B 54/20 55/30 55/40
EAST LVLS NIL
WEST LVLS 350
END OF PART ONE OF ONE PART)
"""


@pytest.fixture
def ocean(scenario):
    return lambda text, **more: scenario(ASKS + text, **{"airspace": OCEAN, **more})


def way(loaded, index=0):
    return loaded.directions[loaded.flights[index].direction].name


def names(flight):
    return " ".join(each.point.name for each in flight.route)


def test_a_flight_on_its_own_route(ocean):
    loaded = ocean('point DOGAL 54N015W\nflight X route "dogal 54N020W 55N030W/M082F370 55N040W"')
    (flight,) = loaded.flights
    assert [(w.point.name, w.level) for w in flight.route] == [
        ("DOGAL", 350), ("54N020W", 350), ("55N030W", 370), ("55N040W", 370),
    ]  # fmt: skip
    assert (flight.track, flight.data["track"], way(loaded)) == (None, NO_TRACK, "west")
    assert (flight.max_track_change, flight.max_mach_steps) == (0, 0)
    assert loaded.directions[0].route_levels == tuple(range(310, 400, 10))
    assert not loaded.warnings


@pytest.mark.parametrize(
    ("route", "expected"),
    [
        ('"45N170E 45N170W"', "east"),
        ('"45N170W 45N170E"', "west"),
        ('"05S000E 05N000E"', "east"),
        (f"{R}, direction eastbound", "east"),
    ],
)
def test_the_direction_of_a_route(ocean, route, expected):
    assert way(ocean(f"flight X route {route}")) == expected


@pytest.mark.parametrize("mach", ["0.84", ".84", "84", "084", "M084", "M.84", "M0.84", '"0.84"', "42 * 2"])
def test_spellings_of_mach(ocean, mach):
    (flight,) = ocean(f"flight X route {R}, mach {mach}").flights
    assert flight.data["mach"] == flight.route[0].mach == Fraction("0.84")


def test_mach_as_a_decision(ocean):
    text = f"limits mach 0.02\ncosts mach 3\nflight X route {R}\n"
    text += f"flight Y route {R}, max_mach_change 0.01, mach_cost 7"
    assert [(each.max_mach_steps, each.mach_cost) for each in ocean(text).flights] == [(2, 3), (1, 7)]


def test_the_first_point_may_give_the_level_and_speed(scenario):
    loaded = scenario('flight X route "54N020W/M082F370 55N030W", time 12:00', airspace=OCEAN)
    assert (loaded.flights[0].level, loaded.flights[0].data["mach"]) == (370, Fraction("0.82"))


def test_a_route_that_overrules_the_flights_own_level_gets_a_warning(ocean):
    loaded = ocean('flight X route "54N020W/M084F370 55N030W", level FL330')
    assert loaded.flights[0].level == 370
    assert "FL370 and not FL330" in loaded.warnings[0].cause


@pytest.mark.parametrize(
    ("lateral", "miles"),
    [("50", 50), ("50 NM", 50), ("50nm", 50), ("92.6 km", 50), ("max(leader.gap, 23 NM)", 30)],
)
def test_lateral(ocean, lateral, miles):
    loaded = ocean(f"lateral {lateral}\nflight X route {R}, gap 30 NM", airspace=LEVELS)
    assert (
        Evaluator(loaded.flights).closure(loaded.geometry.minima.lateral)({"leader": 0, "follower": 0})
        == miles
    )


def test_without_lateral_the_new_words_are_the_users_own(scenario):
    loaded = scenario(
        "param km = 2\nlet nm = km\nlet distance(f) = f.mach\nparam lateral = 1\n"
        'flight point track A, level 350, time 12:00, route "X Y", mach 7, mach_cost high, leg 50NM, via nm\n'
        'flights from "f.csv"\nrule points: distance(point) >= lateral',
        f_csv="flight,track,level,time,leg\nY,A,350,13:00,50 NM\n",
    )
    first, second = (flight.data for flight in loaded.flights)
    assert [first[name] for name in ("route", "mach", "mach_cost", "leg", "via")] == [
        "X Y",
        7,
        "high",
        "50NM",
        2,
    ]
    assert (second["leg"], loaded.geometry, loaded.flights[0].route) == ("50 NM", None, ())


def test_a_direction_may_be_called_via(scenario):
    loaded = scenario("tracks A\nlevels via FL340, FL350\ntrack A via FL350", airspace="")
    assert loaded.directions[0].lanes == ((0, 350),)


def test_a_track_carries_the_direction_in_which_its_points_run(ocean):
    loaded = ocean(TRACKS + "track Z via 50/40 50/30\nflight X track B\nflight Y track Z")
    assert [each.tracks for each in loaded.directions] == [(0, 1), (2,)]
    assert (way(loaded, 0), way(loaded, 1)) == ("west", "east")
    assert names(loaded.flights[0]) == "54N020W 55N030W 55N040W"
    assert loaded.flights[0].max_track_change is None


@pytest.mark.parametrize(
    ("airspace", "request_"),
    [
        ("levels east FL350\nlateral 50\n", "track B"),
        ("levels east FL350\nlateral 50\n", 'route "NATB"'),
        (OCEAN + "track B east\n", "track B"),
        (OCEAN + "track B east\ntrack B west\n", 'route "NATB", direction east'),
        (OCEAN + "track B east\ntrack B west\n", 'route "55/40 NATB 54/20"'),
    ],
)
def test_a_track_is_flown_backwards_by_the_other_direction(ocean, airspace, request_):
    loaded = ocean(TRACKS + f"flight X {request_}", airspace=airspace)
    (flight,) = loaded.flights
    assert (way(loaded), flight.track, names(flight)) == ("east", 1, "55N040W 55N030W 54N020W")
    assert loaded.geometry.track_points[flight.direction, 1][0].lon == -40


@pytest.mark.parametrize(
    ("route", "track"),
    [
        ("NATB", 1),
        ("B", 1),
        ("54/20 NATB 55/30/M084F370 NATB", 1),
        ("54/15 NATB", None),
        ("54/20 55/30 55/40", None),
    ],
)
def test_a_route_that_is_just_a_track_is_on_it(ocean, route, track):
    (flight,) = ocean(TRACKS + f'flight X route "{route}"').flights
    assert flight.track == track
    assert flight.route[-1].level == (370 if "F370" in route else 350)


def test_a_flights_own_track_or_route_wins_over_a_default(ocean):
    assert ocean(TRACKS + f"default track A\nflight X route {R}").flights[0].track is None
    assert ocean(TRACKS + f"default route {R}\nflight X track A").flights[0].track == 0


@pytest.mark.parametrize(
    ("other", "steps"),
    [
        ("5430/20 5430/30 5430/40", 1),
        ("5410/20 5410/40", 1),
        ("56/20 56/30 56/40", 2),
        ("5030/20 54/30 57/40", 2),
        ("58/30 58/40 70/60", 4),
    ],
)
def test_steps_between_tracks_are_their_mean_distance_where_both_run(ocean, other, steps):
    loaded = ocean(f"track A via 54/20 54/30 54/40\ntrack B via {other}")
    assert loaded.geometry.track_steps == ((0, steps), (steps, 0))


def test_steps_between_tracks_over_the_date_line(ocean):
    loaded = ocean("track 1 via 40N170E 40N180E 40N170W\ntrack 2 via 43N170E 43N180W 43N170W")
    assert loaded.geometry.track_steps[0][1] == 3


def test_a_message_gives_points_and_validity_and_levels_may_stand_beside_it(ocean):
    text = f'tracks from "m"\npoint ALPHA 57N010W\nflight X track A\nflight Y route {R}'
    loaded = ocean(text, m=MESSAGE)
    west = loaded.directions[0]
    assert names(loaded.flights[0]) == "ALPHA 57N020W 58N030W 58N040W"
    assert (west.lanes, west.levels[-1], west.route_levels[-1]) == (((0, 350), (0, 400), (1, 350)), 400, 390)
    assert loaded.geometry.validity[0] == Validity(690, 1140)
    assert (loaded.geometry.track_steps[0][1], loaded.warnings) == (3, ())


def test_without_levels_own_routes_have_those_of_the_message(ocean):
    loaded = ocean(f'tracks from "m"\nflight Y route {R}', airspace="lateral 50\n", m=MESSAGE)
    assert loaded.directions[0].route_levels == (350, 400)
    assert "not known: ALPHA" in loaded.warnings[0].cause


@pytest.mark.parametrize(
    ("times", "start"),
    [
        ("time 2026-05-31T23:00Z", 1440 + 690),
        ("time 36:00", 1440 + 690),
        ("time 12:00\nday starts 13:00", 1440 + 690),
    ],
)
def test_validity_is_in_the_scenarios_minutes(ocean, times, start):
    assert ocean(f'tracks from "m"\nflight X track B, {times}', m=MESSAGE).geometry.validity[1].start == start


def test_points_and_winds_from_files(ocean):
    loaded = ocean(
        'points from "p.csv"\nwinds from "w.csv"\npoint MINE 5430/20\nflight X route "MINE TWIN"',
        p_csv="name,lat,lon\nTWIN,-30,150\nTWIN,55,-30\nMINE,0,0\n",
        w_csv="lat,lon,u,v\n50,-40,60,0\n50,-10,60,0\n60,-40,80,0\n60,-10,80,0\n",
    )
    assert [each.point[1:] for each in loaded.flights[0].route] == [(54.5, -20), (55, -30)]
    assert loaded.geometry.winds.u == (60, 60, 80, 80)


@pytest.mark.parametrize(
    ("meridian", "degrees"),
    [("30W", -30), ("30.5W", -30.5), ("170E", 170), ("-30", -30), ("gate", -40), ("X.fix", -20)],
)
def test_meridians(ocean, meridian, degrees):
    text = f"param gate = 30W\nflight X route {R}, fix 20W\nrule r: time_at(X, {meridian}) <= 14:00"
    loaded = ocean(text, params={"gate": "40W"})
    (passage,) = (each for each in descendants(loaded.rules[0].instances) if isinstance(each, Passage))
    assert Evaluator(loaded.flights).closure(passage.meridian)({}) == degrees
    assert [each.code for each in loaded.warnings] == ["unused-param"] * (meridian != "gate")


@pytest.mark.parametrize(
    ("latitude", "degrees"), [("55N", 55), ("54.5N", 54.5), ("30S", -30), ("30.5S", -30.5)]
)
def test_latitudes(ocean, latitude, degrees):
    loaded = ocean(f"flight X route {R}\nrule r: latitude_at(X, 30W) <= {latitude}")
    assert loaded.rules[0].instances.body.operands[1].value == degrees


def test_a_longitude_without_its_side_gets_a_warning(ocean):
    assert "degrees east" in ocean(f"flight X route {R}\nrule r: crosses(X, 30)").warnings[0].cause


def test_flights_in_the_air_over_midnight_need_day_starts(ocean, refusal):
    night = f'flight X route {R}, time 23:00\nflight Y route "54/50 54/20", time 00:50\n'
    assert "day starts 23:00" in refusal(ASKS + night, airspace=OCEAN)
    assert not ocean(night + "day starts 18:00").warnings
    assert not ocean(night.replace("00:50", "04:00")).warnings
    assert (
        "across midnight"
        in ocean(night + f"flight Z route {R}\nflight W route {R}, time 11:00").warnings[0].cause
    )


def test_skip_faulty_names_each_plan_that_does_not_fit_the_airspace(ocean, refusal):
    rows = ["A,350,54/20 55/30", "B,450,54/20 55/30", "A,360,54/20 55/30", "C,350,54/20 NATQ 55/30"]
    table = "flight,level,route\n" + "\n".join(rows)
    loaded = ocean('flights from "f.csv", skip faulty', f_csv=table)
    assert [each.name for each in loaded.flights] == ["A"]
    causes = dict(loaded.skipped)
    assert "level 450" in causes["B"] and "already" in causes["A"] and "track Q" in causes["C"]
    assert "3 of the 4 flights" in loaded.warnings[-1].cause
    assert "flight B: item 15: level 450" in refusal(
        ASKS + 'flights from "f.csv"', airspace=OCEAN, f_csv=table
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("flight X", "has no route or track"),
        ('flight X route "54N020W"', "fewer than two points"),
        ('flight X route "54N020W 5420N"', "fewer than two points"),
        ('point DOGAL 54/15\nflight X route "DOGLA 54N020W"', "did you mean DOGAL?"),
        ('flight X route "54N020W 55N030"', "55N030 is not a position"),
        ('flight X route "54N020W 55N030W/M84F370 55N040W"', "is not a speed and level"),
        ('flight X route "54N020W 55N030W/M008F370 55N040W"', "Mach 0.08"),
        (
            'flight X route "54N020W 55N030W/M084F450 55N040W", max_level_change 0',
            "level 450, from 55N030W on",
        ),
        ('flight X route "54N020W 54S160E"', "opposite sides of the Earth"),
        ('flight X route "NATB"', "names track B"),
        (f"flight X route {R}, mach 480", "not a Mach number"),
        (f"flight X route {R}, mach_cost -1", "mach_cost must be a number from 0 up"),
        (f"flight X route {R}, level 450", "level 450 is not one of"),
        (f"limits mach 2\nflight X route {R}", "two steps are 0.02"),
        (f"limits track none\nflight X route {R}", "needs a limit"),
        (f"{TRACKS}flight X route {R}, track A", "a track or a route, not both"),
        (f"{TRACKS}track A east\ntrack A west\nflight X track A", "open both ways"),
        ("tracks A, B\ntrack A via 54/20 55/30", "track B has no points"),
        ("track A via 54/20", "needs two points"),
        ("track A via 54/20 NOONE", "no point called NOONE"),
        ("track A via 54/20 55N030W/M084F370", "speeds and levels belong in a flight's route"),
        (TRACKS + "track A via 54/20 55/30", "stated twice"),
        ("point P 54/20\npoint P 55/20", "stated twice"),
        ("point P somewhere", "is not a position"),
        ("margin 50 NM", "is a duration, but this is a distance"),
        (f"flight X route {R}\nrule r: time_at(X) > 0", "takes a flight and a longitude"),
        (f"flight X route {R}\nrule r: crosses(X, shift(X))", "cannot depend on a decision"),
        (f"flight X route {R}\nrule r: crosses(X, 200W)", "go up to 180"),
        (f"flight X route {R}\nrule r: crosses(leader, 30W)", "only in separation"),
        (f"flight X route {R}\nseparation time_at(leader, 30W)", "cannot depend on a decision"),
    ],
)
def test_refusals(refusal, text, said):
    found = refusal(ASKS + text, airspace=OCEAN)
    assert said in found
    assert found.count(": error: ") == 1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{LEVELS}flight X route {R}", "lateral 50 NM"),
        (f"{LEVELS}tracks A\nflight X route {R}", "lateral 50 NM"),
        ("limits mach 0.02", "lateral 50 NM"),
        ("cost c: sum(distance(f) for f in flights)", "lateral 50 NM"),
        ("lateral 50 miles", "NM and km"),
        ("lateral 0", "more than 0"),
        ("lateral 10 min", "lateral is a distance"),
        (
            f"{LEVELS}lateral leader.gap\nflight X route {R}, gap -1\nflight Y route {R}, gap -1",
            "but is -1 NM",
        ),
        (f"lateral 50\nflight X route {R}", "the airspace has no levels"),
        (f"lateral 50\nlevels east FL350\nflight X route {R}", "no levels west"),
    ],
)
def test_what_geometry_needs(refusal, text, said):
    assert said in refusal(ASKS + text, airspace="")


def test_mach_is_required(refusal):
    assert "has no mach" in refusal(f"flight X route {R}, level 350, time 12:00", airspace=OCEAN)


@pytest.mark.parametrize("text", ["track A via 54/20 55/30", "point P 54/20", 'winds from "w.csv"'])
def test_geometry_without_lateral_gets_a_warning(scenario, text):
    assert "lateral 50 NM" in scenario(text).warnings[0].hint
