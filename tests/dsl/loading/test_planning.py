"""Routes from airports, aircraft, and the statements that let a flight change in part."""

import csv
import re
from collections import Counter
from itertools import product

import pytest
from pytest import approx

import airlane
from airlane_dsl.checking.fuel import flow
from airlane_dsl.files.performance import shipped
from airlane_dsl.files.weather import source
from airlane_dsl.routing.quickest import around_great_circle, quickest_routes
from tests.dsl.conftest import codes

OCEAN = "levels west FL290..FL410\nlevels east FL290..FL410\nseparation 10 min\nlateral 50 NM\n"
PLANNED = OCEAN + "use aircraft\nroutes via 15W, 20W, 30W, 40W, 50W\n"
TRIP = "flight X origin EGLL, destination KJFK, type B77W, departure 10:00"
FILED = 'flight X route "55N020W 55N030W 55N040W", level FL350, mach 0.84, time 12:00, type B77W'
OPENSKY = "callsign,typecode,origin,destination,firstseen\n"


def reference_rows(shared, pattern):
    return re.findall(rf"(?m)^\| {pattern}(.*) \|$", (shared / "day/README.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("is_windy", [False, True])
def test_the_reference_routes_are_met(shared, scenario, is_windy):
    rows = reference_rows(shared, r"(\w+) to (\w+) \| (\w+), (\d+) t, FL(\d+), ([\d.]+) \| ")
    assert len(rows) == 8
    text = "".join(
        f"flight F{at} origin {a}, destination {b}, type {kind}, mass {tonnes}000, level FL{level}, "
        f"mach {mach}, departure {1000 * at} min\n"
        for at, (a, b, kind, tonnes, level, mach, _) in enumerate(rows)
    )
    winds = f'winds from "{(shared / "day/gfs.nc").as_posix()}"\n' * is_windy
    day = scenario(text + winds + "limits level 0", airspace=PLANNED)
    for at, (flight, got) in enumerate(zip(day.flights, airlane.solve(day).flights, strict=True)):
        lats, minutes, kilograms, *clock = rows[at][-1].split(" | ")[3 * is_windy :]
        assert [point.lat for point in got.route] == list(map(int, lats.split()))
        assert got.flight_time == approx(float(minutes), abs=0.2)
        assert got.fuel == approx(int(kilograms), rel=0.005)
        if is_windy:
            lons, (_, level, mach) = [each.lon for each in got.route], flight.route[0]
            lattice = around_great_circle(flight.airports, lons, 1, level, float(mach), None)
            assert quickest_routes([lattice], day.geometry.winds)[0][1:] == approx(
                [*map(float, clock)], abs=0.2
            )
            assert got.minute - 1000 * at == approx(float(clock[0]), abs=0.6)


def test_the_reference_flows_are_met(shared):
    rows = reference_rows(shared, r"(\w+), (\d+) t, FL(\d+), ([\d.]+) \| ")
    flows = [flow(shipped(kind), 1000 * int(t), int(level), float(mach)) for kind, t, level, mach, _ in rows]
    assert len(rows) == 5 and flows == approx([int(row[-1]) for row in rows], rel=0.005)


def test_a_real_day_s_list_is_read_as_it_comes(shared, scenario):
    day = scenario(
        f'flights from "{(shared / "day/quiet-day.csv").as_posix()}", skip faulty', airspace=PLANNED
    )
    counts = [int(each.cause.split()[0]) for each in day.warnings if each.code == "plans-left-out"]
    assert (len(day.flights), sorted(counts)) == (160, [11, 14, 21, 156, 251])
    assert len(day.skipped) == sum(counts)


def test_a_list_of_observed_flights(scenario, refusal):
    rows = [
        "BAW1,B77W,EGLL,KJFK,2026-05-05 10:00:00+00:00",
        "BAW1,B77W,KJFK,EGLL,2026-05-05 23:00:00+00:00",
        "A,B77W,,KJFK,2026-05-05 10:00:00+00:00",
        "B,B77W,QQQQ,KJFK,2026-05-05 10:00:00+00:00",
        "C,A320,EGLL,LFPG,2026-05-05 10:00:00+00:00",
        "D,,EGLL,KJFK,2026-05-05 10:00:00+00:00",
    ]
    day = scenario('flights from "f.csv"', airspace=PLANNED, f_csv=OPENSKY + "\n".join(rows))
    assert [(x.name, day.directions[x.direction].name) for x in day.flights] == [
        ("BAW1", "west"),
        ("BAW1_2", "east"),
    ]
    assert Counter(codes(day)) == {"plans-left-out": 4}
    unknown = OPENSKY + "\n".join([*rows, "E,A330,EGLL,KJFK,2026-05-05 10:00:00+00:00"])
    assert "nearest known type is A333" in refusal('flights from "f.csv"', airspace=PLANNED, f_csv=unknown)
    assert len(scenario('flights from "f.csv", skip faulty', airspace=PLANNED, f_csv=unknown).flights) == 2


def test_what_a_flight_leaves_out_is_worked_out(scenario):
    def flight(more="", trip=TRIP):
        return scenario(trip + more, airspace=PLANNED).flights[0]

    plain, far = flight(), flight(trip=TRIP.replace("KJFK", "KLAX"))
    assert plain.route[0].mach == approx(0.84) and far.mass > plain.mass and far.level < plain.level
    assert flight(", level FL330").mass > flight(", level FL370").mass
    assert flight(', mass "300 t"').mass == flight(", mass 300000").mass == 300_000
    assert flight(", time 12:00").time == 720
    assert [each.point.lon for each in flight(trip=TRIP.replace("KJFK", "LPLA")).route] == [-15, -20]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TRIP.replace("B77W", "B777"), "the nearest known type is B77W"),
        (TRIP.replace(", type B77W", ""), "it has no type"),
        (TRIP.replace("KJFK", "KJFQ"), "there is no airport called KJFQ"),
        (TRIP.replace(", departure 10:00", ""), "it has no departure"),
        (TRIP + ", mass 280", "the mass is 280 kg"),
        (TRIP + ", mass 617000", "the mass is 617,000 kg"),
        (TRIP + "\nlimits reroute 120 NM", "degrees"),
        (TRIP + "\nlimits reroute 0.5 deg", "no room for a step of 1"),
        (TRIP + "\nlimits reroute 50 deg", "up to 30 degrees"),
        (TRIP + "\nlimits climbs 1.5", "whole number"),
        (TRIP + "\nlimits level 2 deg", "not in degrees"),
        (TRIP + "\ncosts fuel -1", "from 0 up"),
        (TRIP + "\nlimits ahead 10 min", "limits reroute 2 deg, climbs 1"),
    ],
)
def test_faults_are_named(refusal, text, words):
    assert words in refusal(text, airspace=PLANNED)


@pytest.mark.parametrize(
    ("airspace", "text", "words"),
    [
        (OCEAN, FILED + "\ncosts fuel 1", "use aircraft"),
        (OCEAN, FILED + "\ncost c: fuel(X)", "use aircraft"),
        (OCEAN, "routes via 15W\n" + TRIP, "from 2 to 60 meridians"),
        (OCEAN, "routes via 15W, 20W, 15W\n" + TRIP, "named twice"),
        (OCEAN, "routes via 15W, 20W by 0.01 deg\n" + TRIP, "from 0.25 to 10"),
        ("", "flight X time 12:00\nuse aircraft", "lateral"),
        ("", "flight X time 12:00\nlimits climbs 1", "lateral"),
        ("", "flight X time 12:00\nroutes via 15W, 20W", "lateral"),
    ],
)
def test_what_a_statement_needs_is_named(refusal, airspace, text, words):
    assert words in refusal(text, airspace=airspace)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FILED, []),
        (FILED.replace("0.84", "2.09"), ["unusual-mach", "outside-table"]),
        (FILED + "\nlimits mach 0.02\ncosts fuel 1", ["free-speed"]),
        (FILED + "\nlimits mach 0.02\ncosts fuel 1, flight_time 40", []),
        (FILED + "\nlimits mach 0.02\ncost c: fuel(X) + 40 * flight_time(X)", []),
    ],
)
def test_speeds_that_are_in_doubt(scenario, text, expected):
    assert codes(scenario(text, airspace=OCEAN + "use aircraft\n")) == expected


@pytest.mark.parametrize(
    ("limit", "row", "option", "warns"),
    [
        ("level 1", "55N020W 56N030W 55N040W,", "", True),
        ("level 1", "55N020W 56N030W 55N040W,", ", with changes", False),
        ("level 1", ",FL360", "", False),
        ("reroute 1 deg", ",FL360", "", True),
        ("delay 5 min", ",FL360", "", False),
    ],
)
def test_a_limit_that_alternatives_overrule(scenario, limit, row, option, warns):
    text = f'{FILED}\nlimits {limit}\nalternatives from "a.csv"{option}'
    day = scenario(text, airspace=OCEAN, a_csv=f"flight,cost,route,level\nX,5,{row}")
    assert codes(day) == ["pinned-alternative"] * warns


def test_the_new_words_stay_free_for_a_user_s_own_names(scenario, tmp_path):
    text = f"""{FILED}, max_climbs 2.5, mass heavy, reroute_cost 7, fuel 3
param routes = 2
let climbs(f) = f.max_climbs
cost fuel: X.fuel * routes + climbs(X) + X.reroute_cost + delay(X)
rule performance: X.mass == "heavy" implies delay(X) >= 1"""
    result = airlane.solve(scenario(text, airspace=OCEAN))
    assert result.costs == {"track": 0, "level": 0, "delay": 1, "mach": 0, "fuel": 16.5}
    assert "fuel" not in result.to_dict() and "climbs" not in result.to_dict()["flights"][0]
    airlane.save(result, tmp_path / "out.csv")
    assert "co2" not in next(csv.reader((tmp_path / "out.csv").open(encoding="utf-8-sig")))


def test_a_flight_meets_the_weather_of_its_requested_time(scenario):
    cells = product(("2026-05-05T00:00Z,0", "2026-05-05T08:00Z,0", "2026-05-05T16:00Z,100", "2026-05-06,100"))
    winds = "lat,lon,v,time,u\n" + "".join(f"55,-30,0,{cell}\n" for (cell,) in cells)

    def flown(time, more=""):
        text = FILED.replace("12:00", time) + f'\nwinds from "w.csv"\n{more}'
        return airlane.solve(scenario(text, airspace=OCEAN + "use aircraft\n", w_csv=winds))["X"].flight_time

    calm, rising, strong = map(flown, ("02:00", "2026-05-05T12:00Z", "18:00"))
    assert calm < rising < strong and calm / strong == approx(1 - 100 / 484, abs=0.005)
    assert flown("12:00", "limits delay 2 h\nrule late: delay(X) >= 2 h") == rising


def test_the_part_of_a_large_file_gives_what_the_whole_does(shared, scenario, monkeypatch):
    text = f'winds from "{(shared / "day/gfs.nc").as_posix()}"\n{TRIP}\nlimits reroute 3 deg\ncosts fuel 1'
    whole, survey = scenario(text, airspace=PLANNED), source._survey
    monkeypatch.setattr(source, "_survey", lambda *arguments: survey(*arguments)._replace(winds=None))
    part = scenario(text, airspace=PLANNED)
    assert len(part.geometry.winds.u) < len(whole.geometry.winds.u) / 2
    assert airlane.solve(part).flights == airlane.solve(whole).flights
