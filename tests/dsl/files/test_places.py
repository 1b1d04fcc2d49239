import pytest

from airlane_dsl.files.places import degrees_in, read_points, read_winds
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.messages import Faults, Place, ScenarioError
from airlane_dsl.notation.values import BadValue


def read(reader, text):
    faults = Faults()
    with faults:
        return reader(text.encode(), "f", Reading(Place("s")), faults)
    return faults.raise_any()


@pytest.mark.parametrize(
    "text", ["-15.5", "15.5W", "W015 30", "01530W", "0153000W", "15°30'00\"W", "-15°30′"]
)
def test_degrees_as_people_write_them(text):
    assert degrees_in(text, "lon") == -15.5


@pytest.mark.parametrize("text", ["91", "5430", "54 60N", "15W", "nan", "1e9"])
def test_what_is_no_latitude(text):
    with pytest.raises(BadValue):
        degrees_in(text, "lat")


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nALPHA,54.5,-15\nALPHA,-10,170",
        "Fixes\n\nLongitude (deg);Ident;Latitude\n345;alpha;54,500\n170E;Alpha;10S",
        '[{"name": "ALPHA", "lat": 54.5, "lon": -15}, {"name": "ALPHA", "lat": -10, "lon": 170}]',
        "I\n600 Version - generated\n\n 54.500000 -015.000000 ALPHA\n-10.000000  170.000000 ALPHA\n99\n",
        "A\r\n1200 Version\r\n54.5 -15.0 ALPHA ENRT EG 2115159 ALPHA\r\n-10.0 170.0 ALPHA ENRT AG\r\n99",
    ],
)
def test_files_of_points(text):
    assert read(read_points, text) == [("ALPHA", 54.5, -15), ("ALPHA", -10, 170)]


def test_winds_are_sorted_into_a_grid():
    rows = [
        f"{lat},{lon},FL{level},{level / 10},{lat}"
        for lon in (-10, 300)
        for lat in (60, 50)
        for level in (390, 300)
    ]
    winds = read(read_winds, "lat,lon,level,u,v\n" + "\n".join(rows))
    assert (winds.levels, winds.lats, winds.lons) == ((300, 390), (50, 60), (-60, -10))
    assert (winds.u, winds.v) == ((30,) * 4 + (39,) * 4, (50, 50, 60, 60) * 2)


def test_a_grid_across_the_date_line_or_round_the_earth_has_no_seam():
    across = read(read_winds, "lat,lon,u,v\n45,-170,3,0\n45,170,1,0\n45,180,2,0\n45,-180,2,0")
    assert (across.levels, across.lons, across.u) == ((0,), (170, 180, 190), (1, 2, 3))
    around = read(read_winds, "lat,lon,u,v\n45,0,1,0\n45,120,2,0\n45,240,3,0")
    assert (around.lons, around.u) == ((-120, 0, 120, 240), (3, 1, 2, 3))


@pytest.mark.parametrize("level", ["350", "350,0", "FL350", "35000", "35.000", "35 000 ft"])
def test_the_levels_of_winds(level):
    assert read(read_winds, f"lat;lon;level;u;v\n45;0;{level};1,5;0").levels == (350,)


def test_winds_in_other_units():
    winds = read(read_winds, "lat,lon,u (m/s),v (km/h)\n45,0,10,18.52")
    assert (*winds.u, *winds.v) == pytest.approx((19.4384, 10), abs=1e-4)


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_points, "name,lat\nA,1", "no lon column"),
        (read_points, "name,lat,lon", "no rows"),
        (read_points, "name,lat,lon\nA,-120,54", "f:2:2: error: '-120' is not a latitude"),
        (read_points, "name,lat,lon\nA,54,5,-15", "has 4 cells"),
        (read_points, "I\n1101 Version\n2 54.0 -15.0 0 350 50 0.0 AB", "f:3: error: this line is not a fix"),
        (read_winds, "lat,lon,u,v\n50,0,1,1\n60,10,1,1", "no wind at lat 50, lon 10"),
        (read_winds, "lat,lon,u,v\n50,0,1,1\n50,0,2,1", "already another wind"),
        (read_winds, "lat,lon,u,v\n50,0,200,200", "283 kt"),
        (read_winds, "lat,lon,u,v\n50,0,,1", "has no u"),
        (read_winds, "lat,lon,level (hPa),u,v\n50,0,250,1,1", "levels in 'hpa'"),
    ],
)
def test_faulty_files_of_places(reader, text, cause):
    with pytest.raises(ScenarioError) as caught:
        read(reader, text)
    assert cause in str(caught.value)


def test_a_table_may_have_more_lines_than_other_files():
    assert read(read_winds, "lat,lon,u,v" + "\n" * 260_000 + "45,0,1,2").v == (2,)
