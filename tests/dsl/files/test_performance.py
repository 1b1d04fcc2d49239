import os
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from airlane_dsl.files.performance import nearest_type, read_performance, shipped, shipped_types
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.messages import Faults, Place, ScenarioError

DESIGNATORS = sorted({shipped(name).name for name in shipped_types()})
#: Their drag rises so steeply at their ceilings that the table is less exact there.
STEEP = "B712", "RJ1H"


def flow(aircraft, *point):
    """Linear in each axis, at many points."""
    axes = aircraft.masses, aircraft.levels, aircraft.machs
    grid = np.reshape(aircraft.flows, [len(axis) for axis in axes])
    weights = [
        np.array([np.interp(np.atleast_1d(values), axis, unit) for unit in np.eye(len(axis))])
        for values, axis in zip(np.broadcast_arrays(*point), axes, strict=True)
    ]
    return np.einsum("ijn,in,jn->n", grid @ weights[2], *weights[:2])


@pytest.fixture(scope="module")
def model():
    if not os.environ.get("CI"):
        pytest.importorskip("pycontrails")
    from tools import aircraft_table

    return aircraft_table


@pytest.mark.parametrize(
    ("name", "mass", "level", "mach", "expected"),
    [
        ("B77W", 280_000, 340, 0.84, 8242),
        ("B789", 200_000, 380, 0.85, 5313),
        ("A333", 190_000, 370, 0.82, 5461),
        ("B763", 150_000, 350, 0.80, 4992),
        ("A21N", 80_000, 350, 0.78, 2399),
    ],
)
def test_reference_flows(name, mass, level, mach, expected):
    assert flow(shipped(name), mass, level, mach)[0] == pytest.approx(expected, rel=0.002)
    assert shipped(name).usual_mach == Fraction(str(mach))


def test_flows_and_their_differences_are_the_models(model):
    assert {*shipped_types()} == {*model.MODEL.aircraft_engine_params, *model.MODEL.synonym_dict}
    random = np.random.default_rng(0)
    for aircraft in map(shipped, DESIGNATORS):
        usual = float(aircraft.usual_mach)
        mass = random.uniform(aircraft.landing_mass, aircraft.masses[-1], 200)
        level = np.interp(mass, aircraft.masses, aircraft.ceilings) - random.uniform(0, 60, 200)
        mach = random.uniform(usual - 0.04, usual + 0.02, 200)
        errors = flow(aircraft, mass, level, mach) / model.flow(aircraft.name, mass, level, mach) - 1
        assert abs(errors).max() < (0.005 if aircraft.name in STEEP else 0.003), aircraft.name
        level, mach = level // 10 * 10, mach.round(2)
        points = (level, mach), (level - 10, mach), (level, mach - 0.01)
        ours = np.array([flow(aircraft, mass, *point) for point in points])
        theirs = np.array([model.flow(aircraft.name, mass, *point) for point in points])
        assert abs(ours[1:] / ours[0] - theirs[1:] / theirs[0]).max() < 0.0015, aircraft.name


def test_best_levels_and_ceilings_are_the_models(model):
    random = np.random.default_rng(0)
    for aircraft in map(shipped, DESIGNATORS):
        mass = random.uniform(aircraft.masses[0], aircraft.masses[-1])
        ours = [np.interp(mass, aircraft.masses, x) for x in (aircraft.best_levels, aircraft.ceilings)]
        theirs = model.best_and_ceiling(aircraft.name, mass, float(aircraft.usual_mach))
        assert ours == pytest.approx(theirs, abs=3), aircraft.name


def test_each_shipped_type_is_in_order():
    for aircraft in map(shipped, DESIGNATORS):
        assert all(light > heavy for light, heavy in pairwise(aircraft.best_levels))
        assert all(light >= heavy for light, heavy in pairwise(aircraft.ceilings))
        for best, ceiling in zip(aircraft.best_levels, aircraft.ceilings, strict=True):
            assert 250 < ceiling <= min(best + 20.01, aircraft.levels[-1])
        assert aircraft.machs[0] < aircraft.usual_mach < aircraft.max_mach
        assert aircraft.masses[0] < aircraft.landing_mass < aircraft.masses[-1]


def test_names_of_shipped_types():
    assert shipped("b77w") is shipped("B77W")
    assert shipped("MD88") is shipped("MD82")
    assert shipped("MD11") is None


def test_the_table_needs_no_numpy():
    code = "import sys, airlane_dsl.files.performance as p; p.shipped('B77W'); exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "pair",
    [
        *("A330:A333", "B777:B77W", "77W:B77W", "789:B789", "333:A333", "32N:A20N", "MD11:B772"),
        *("a330-200:A332", "B787-10:B78X", "Boeing 777-300ER:B77W", "737-800:B738", "A350-1000:A35K"),
        *("A320-200:A320", "B7W7:B77W", "GLF6:GLF5", "C172:", "ZZZZ:", ":"),
    ],
)
def test_nearest_type(pair):
    name, expected = pair.split(":")
    assert nearest_type(name, shipped_types()) == (expected or None)


def test_the_nearest_type_is_a_known_one():
    assert nearest_type("A330", ["B772", "A332"]) == "A332"
    assert nearest_type("77W", ["A332"]) is None


def read(text):
    faults = Faults()
    with faults:
        return read_performance(text.encode(), "f", Reading(Place("s")), faults)
    return faults.raise_any()


HEADER = "type,mass,level,mach,fuel_flow\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "X1,200000,350,0.82,5400",
        HEADER + "X1,2.0E+05,3.5e2,8.2e-01,5.4e3",
        "Aircraft;Weight (t);Altitude [ft];Mach;FF (kg/min)\nx1;200;35000;0,82;90",
        "fuel_flow_kg_s,mass_t,FL,M,typecode\n1.5,200,FL350,M082,X1",
        "type,mass (lb),alt,mach,fuel flow lb/h\nX1,440924.5,35000,.82,11904.96",
        HEADER + 'X1,200 t,"35,000 ft",0.82,90 kg/min\nX1,200000,350,0.82,5400',
        "type;mass;level;mach;fuel_flow\nX1;200.000;35.000;0,82;5.400",
    ],
)
def test_spellings_and_units(text):
    aircraft = read(text)["X1"]
    assert (*aircraft.masses, *aircraft.levels, *aircraft.flows) == pytest.approx((200_000, 350, 5400))
    assert aircraft.usual_mach == aircraft.max_mach == Fraction(82, 100)
    assert aircraft.best_levels == aircraft.ceilings == (350,)


def test_the_shipped_table_as_a_users():
    ours = shipped("A333")
    nodes = zip(product(ours.masses, ours.levels, ours.machs), ours.flows, strict=True)
    rows = [f"A333,{mass},{level},{mach},{flow}\n" for (mass, level, mach), flow in nodes if mach > 0.8]
    theirs = read(HEADER + "".join(reversed(rows)))["A333"]
    assert theirs.best_levels == pytest.approx(np.minimum(ours.best_levels, 410), abs=5)
    assert all(light > heavy for light, heavy in pairwise(theirs.best_levels))
    assert theirs.ceilings == pytest.approx(np.minimum(np.add(theirs.best_levels, 20), 410))
    assert (theirs.usual_mach, theirs.landing_mass) == (ours.usual_mach, ours.landing_mass)


@pytest.mark.parametrize("last", ["", "X,220000,370,0.8,", "X,220000,370,0.8,-"])
def test_levels_that_a_mass_cannot_reach(last):
    rows = "X,180000,350,0.8,5200\nX,180000,370,0.8,5000\nX,220000,350,0.8,6000\n"
    aircraft = read(HEADER + rows + last)["X"]
    assert (aircraft.flows, aircraft.ceilings) == ((5200, 5000, 6000, 6000), (370, 350))


def test_one_mach_for_each_level_keeps_the_fuel_a_mile():
    aircraft = read(HEADER + "X,180000,200,0.6,5400\nX,180000,330,0.8,5500\nX,180000,350,0.8,5200")["X"]
    assert (aircraft.machs, aircraft.flows) == ((0.8,), pytest.approx((7200, 5500, 5200)))


def test_optional_columns():
    text = "type,mass,level,mach,fuel_flow,ceiling_ft,usual_mach,MMO,landing_mass (t)\n"
    text += "X,2e5,350,.8,5000,36000,.81,.89,170\nX,2e5,350,.84,5500\nX,2e5,370,.8,4900\nX,2e5,370,.84,5400"
    aircraft = read(text)["X"]
    assert (aircraft.ceilings, aircraft.landing_mass) == ((360,), 170_000)
    assert (aircraft.usual_mach, aircraft.max_mach) == (Fraction(81, 100), Fraction(84, 100))


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("X,2e5,350,.8,5000\nX,2e5,350,.82,5200\nX,2e5,370,.8,4900", "4:1", "FL370 and Mach 0.82"),
        ("X,2e5,350,.8,5000\nX,22e4,350,.8,5500\nX,22e4,370,.8,5400", "2:1", "200,000 kg, FL370"),
        ("X,2e5,350,.8,5000\nX,2e5,350,.8,5001", "3:5", "row 2 has another flow"),
        ("X,2e5,350,.8,0", "2:5", "above 0"),
        ("X,2e5,350,.8,-5000", "2:5", "above 0"),
        ("X,2e5,350,.8,", "2:5", "no fuel flow"),
        ("X,2e5,350,.8,#REF!", "2:5", "not a number"),
        ("X,200,350,.8,5000\nX,220,350,.8,5500", "2:2", "mass (t)"),
        ("X,2e5,350,.8,90", "2:5", "kg/min"),
        ("X,2e5,350,.8,1.5", "2:5", "kg/s"),
        ("X,2e5,11000,.8,5000", "2:3", "metres"),
        ("X,2e5,35000,.8,5000\nX,2e5,370,.8,5000", "3:3", "one unit"),
        ("X,2e5,350,470,5000", "2:4", "not a Mach number"),
        ("X,,350,.8,5000", "2:2", "no mass"),
        ("type,mass,level,mach,fuel_flow (gal/h)\nX,2e5,350,.8,5000", "1:5", "gal/h"),
        ("type,mass,level,mach,fuel_flow (kg/min)\nX,2e5,350,.8,5000", "2:5", "kg/h"),
        ("type,mass,altitude_m,mach,fuel_flow\nX,2e5,11000,.8,5000", "1:3", "FL or ft"),
        ("type,mass,mach,fuel_flow\nX,2e5,.8,5000", "1", "no level column"),
        ("type,mass,level,mach,ff,usual_mach\nX,2e5,350,.8,5000,.84", "2:6", "outside the speeds"),
        ("type,mass,level,mach,ff,ceiling\nX,2e5,350,.8,5000,370\nX,2e5,370,.8,5000,390", "3:6", "another"),
    ],
)
def test_errors(text, place, words):
    with pytest.raises(ScenarioError) as caught:
        read(text if text.startswith("type") else HEADER + text)
    (message,) = caught.value.messages
    assert str(message.place) == f"f:{place}"
    assert words in str(message)
