"""Warnings of weather that does not fit the flights."""

import pytest

from tests.dsl.conftest import codes

OCEAN = "levels west FL290..FL410\nlevels east FL290..FL410\nseparation 10 min\nlateral 50 NM\n"
ATLANTIC = "52N050W 53N040W 54N030W"
PLAN = (
    "(FPL-ABC1-IS-B77W/H-SDFGHIRWXY/LB1-KJFK0100-M084F350 00N050W 00N040W 00N030W-LFPG0700"
    "-DOF/260601 EET/00N050W0200 00N030W{})"
)


def table(header="lat,lon,u,v", lats=(50, 55), lons=(-50, -40, -30), further=("",)):
    return "\n".join([header, *(f"{y},{x},{len(z)},0{z}" for y in lats for x in lons for z in further)])


@pytest.fixture
def flown(scenario):
    def load(winds, route=ATLANTIC, time="02:00"):
        text = f'winds from "w"\nflight X route "{route}", level FL350, mach 0.84, time {time}'
        return scenario(text, airspace=OCEAN, w=winds)

    return load


@pytest.mark.parametrize(
    ("winds", "route", "where"),
    [
        (table(), ATLANTIC, None),
        (table(), "52N060W 54N020W", None),
        (table(), "52N050W 54N019W", "54N019W"),
        (table(), "44N050W 50N040W", "44N050W"),
        (table(lats=[0], lons=[0]), ATLANTIC, None),
        (table(lons=(170, 180, -170)), "52N165E 52N165W", None),
        (table(lons=(0, 120, 240)), "52N170E 52N170W", None),
        (table(lats=(59, 60), lons=(-60, 0)), "60N060W 60N000W", "6326N03000W"),
        (table("lat,lon,u,v,level", further=(",FL100", ",FL180")), ATLANTIC, "FL350"),
    ],
)
def test_a_route_may_leave_the_grid_by_one_cell(flown, winds, route, where):
    found = [each.cause.partition("flight ")[2] for each in flown(winds, route).warnings]
    assert found == ([f"X ({where})"] if where else [])


def test_a_dated_flight_must_be_near_a_time_of_the_weather(flown):
    winds = table("lat,lon,u,v,time", further=(",2026-06-01", ",2026-06-05T00:00Z"))
    for time in ("2026-05-31T00:00Z", "2026-06-06T00:00Z", "02:00"):
        assert codes(flown(winds, time=time)) == []
    for time in ("2026-06-03T00:00Z", "2025-06-01T00:00Z"):
        (warning,) = flown(winds, time=time).warnings
        assert warning.code == "outside-weather"
        assert warning.hint == "the file is for 2026-06-01 00:00 to 2026-06-05 00:00"


@pytest.mark.parametrize(
    ("header", "levels", "warns"),
    [
        ("u,v,level", "200 250 300", True),
        ("u,v,level", "250", True),
        ("u,v,level", "300.0 400.0", True),
        ("u,v,level", "300 350 400", False),
        ("u,v,level", "250 340", False),
        ("u,v,level", "FL200 FL250", False),
        ("u,v,level (FL)", "200 250", False),
        ("u,v,fl", "200 250", False),
        ("u,v,level (hPa)", "200 250", True),
        ("u,v,pressure_level", "250", True),
        ("u_kt,v_kt,level (hPa)", "200 250", False),
        ("u (m/s),v (m/s),level (hPa)", "200 250", False),
    ],
)
def test_an_export_without_units_is_warned_of(flown, header, levels, warns):
    winds = table(f"lat,lon,{header}", further=[f",{each}" for each in levels.split()])
    assert ("weather-units" in codes(flown(winds))) == warns


def test_estimates_that_drift_imply_a_wind(scenario):
    def warnings(estimate, wind=None):
        text = 'flights from "p"\n' + 'winds from "w"' * bool(wind)
        return scenario(
            text, airspace=OCEAN, p=PLAN.format(estimate), w=f"lat,lon,u,v\n0,0,{wind},0"
        ).warnings

    # 1,200 NM take 149 min in still air, and 123 min before a wind of 100 kt.
    assert not warnings("0420") and not warnings("0403", 100)
    (still,), (windy,) = warnings("0403"), warnings("0429", 100)
    assert still.code == windy.code == "missing-wind"
    assert "26 min later at 00N030W" in still.cause and "winds from" in still.hint
    assert "26 min sooner" in windy.cause and "winds from" not in windy.hint
