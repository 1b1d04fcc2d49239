"""NetCDF and GRIB. Most tests read in this process, since a child takes a second to start."""

import pickle
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import product

import eccodes
import numpy as np
import pytest
import xarray as xr

from airlane.editor.server.analysis import Analysis
from airlane_dsl import limits
from airlane_dsl.files.weather import child, source
from airlane_dsl.loading.loader import loads
from airlane_dsl.messages import Faults, ScenarioError
from airlane_dsl.model.geometry import Extent

KNOTS = 3600 / 1852
NOON = datetime(2026, 6, 1, 12)
LEVELS = {200: 386.62, 250: 339.99, 300: 300.65}
LATS, LONS = np.array([60.0, 50, 40]), np.arange(0.0, 360, 30)
SCENARIO = """levels west FL290..FL410
levels east FL290..FL410
separation 10 min
lateral 50 NM
flight X route "52N050W 53N040W", level FL340, mach 0.84, time 02:00
winds from "w"
"""


def minute(time):
    return 1440 * time.toordinal() + 60 * time.hour + time.minute


def truth(name, hour, pressure, lat, lon):
    """Each axis leaves its own mark, in m/s or K."""
    mark = hour + pressure / 20 + lat / 7 + lon % 360 / 11
    return {"u": mark, "v": -mark / 2, "t": 200 + mark / 3}[name]


def era5(hours=(0, 6), lons=LONS):
    axes = np.meshgrid(hours, list(LEVELS), LATS, lons, indexing="ij")
    dims = "time", "level", "latitude", "longitude"
    units = {"u": "m s**-1", "v": "m s**-1", "t": "K"}
    return xr.Dataset(
        {name: (dims, truth(name, *axes), {"units": unit}) for name, unit in units.items()},
        {
            "time": [NOON + timedelta(hours=each) for each in hours],
            "level": ("level", list(LEVELS), {"units": "millibars"}),
            "latitude": LATS,
            "longitude": lons,
        },
    )


def message(name, hour=0, pressure=250, edition=2, lats=LATS, lons=LONS, hole=False, **keys):
    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_pl_grib{edition}")
    settings = {
        "Ni": len(lons),
        "Nj": len(lats),
        "iScansNegatively": int(lons[0] > lons[1]),
        "jScansPositively": int(lats[0] < lats[1]),
        "latitudeOfFirstGridPointInDegrees": lats[0],
        "latitudeOfLastGridPointInDegrees": lats[-1],
        "longitudeOfFirstGridPointInDegrees": lons[0],
        "longitudeOfLastGridPointInDegrees": lons[-1],
        "iDirectionIncrementInDegrees": 30,
        "jDirectionIncrementInDegrees": 10,
        "dataDate": 20260601,
        "dataTime": 1200,
        "step": hour,
        "shortName": name,
        "level": pressure,
        "bitsPerValue": 16,
        "bitmapPresent": int(hole),
    }
    for key, value in (settings | keys).items():
        eccodes.codes_set(handle, key, value)
    values = truth(name if name in "uvt" else "u", hour, pressure, lats[:, None], lons)
    values[0, 0] = 9999 if hole else values[0, 0]
    eccodes.codes_set_values(handle, values.ravel("F" if keys.get("jPointsAreConsecutive") else "C"))
    data = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return data


def grib(hours=(0, 6), **keys):
    return b"".join(message(*each, **keys) for each in product("uvt", hours, LEVELS))


def joined(first, second):
    """One message with both fields: sections 4 to 7 are repeated."""
    at = 16
    while second[at + 4] != 4:
        at += int.from_bytes(second[at : at + 4])
    body = first[16:-4] + second[at:]
    return first[:8] + (16 + len(body)).to_bytes(8) + body


@pytest.fixture(autouse=True)
def messages_with_one_field():
    yield
    eccodes.codes_grib_multi_support_off()


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(source, "_from_child", child.answer)


@pytest.fixture
def opened(tmp_path, in_process):
    def open_file(content, **options):
        path = tmp_path / f"w{len(list(tmp_path.iterdir()))}"
        path.write_bytes(content) if isinstance(content, bytes) else content.to_netcdf(path, **options)
        return source.open_source(path, "w", source.format_of(path.read_bytes()), Faults())

    return open_file


def assert_true(winds, hours=(0, 6), pressures=(300, 250, 200), lons=range(-180, 181, 30), lats=(40, 50, 60)):
    assert winds.times == tuple(minute(NOON) + 60 * each for each in hours)
    assert winds.levels == pytest.approx([LEVELS[each] for each in pressures], abs=0.02)
    assert (winds.lats, winds.lons) == (tuple(lats), tuple(lons))
    axes = np.meshgrid(hours, pressures, lats, lons, indexing="ij")
    for name, values, scale in (("u", winds.u, KNOTS), ("v", winds.v, KNOTS), ("t", winds.kelvin, 1)):
        assert values.typecode == "f"
        np.testing.assert_allclose(values, scale * truth(name, *axes).ravel(), atol=0.02)


def with_units(data, **changes):
    return data.assign({k: (data[k].dims, f(data[k].values), {"units": x}) for k, (f, x) in changes.items()})


def as_forecast(data, **coords):
    steps = (data.time - data.time[0]).values
    return data.rename(time="step").assign_coords(step=steps, time=NOON).assign_coords(coords)


def by_standard_name(data):
    names = {"u": "eastward_wind", "v": "northward_wind", "t": "air_temperature", "latitude": "latitude"}
    for name, standard in names.items():
        data[name].attrs["standard_name"] = standard
    return data.rename(u="a", v="b", t="c", latitude="y")


def by_expver(data):
    is_final = data.time == data.time[0]
    return xr.concat([data.where(is_final), data.where(~is_final)], "expver").assign_coords(expver=[1, 5])


def with_surface_wind(data):
    low = data.u.isel(level=0, drop=True).assign_attrs(standard_name="eastward_wind")
    return xr.Dataset({"u10": 0 * low, **data})


SPELLINGS = {
    "plain": lambda x: x,
    "new ERA5": lambda x: x.rename(time="valid_time", level="pressure_level").expand_dims(number=[0]),
    "OPeNDAP": lambda x: x.rename(u="ugrdprs", v="vgrdprs", t="tmpprs", level="lev", latitude="lat"),
    "standard names": by_standard_name,
    "any order": lambda x: x.transpose("longitude", "level", "time", "latitude").isel(
        latitude=[2, 1, 0], level=[1, 2, 0], time=[1, 0]
    ),
    "both 0 and 360": lambda x: era5(lons=np.arange(0.0, 361, 30)),
    "other units": lambda x: with_units(
        x,
        u=(lambda u: u * KNOTS, "knots"),
        t=(lambda t: t - 273.15, "degC"),
        level=(lambda level: 100 * level, "Pa"),
    ),
    "time and step": as_forecast,
    "valid_time": lambda x: as_forecast(x, valid_time=("step", x.time.values), time=datetime(2000, 1, 1)),
    "expver": by_expver,
    "surface wind": with_surface_wind,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_netcdf_as_it_comes(opened, spelling):
    assert_true(opened(SPELLINGS[spelling](era5())).winds(None))


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_packed_netcdf_is_read_whole_and_refused_when_cut(opened, tmp_path, kind):
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 100, "_FillValue": -32767}
    options = {"format": kind, "engine": "netcdf4", "encoding": dict.fromkeys("uvt", packing)}
    assert_true(opened(era5(), unlimited_dims=["time"], **options).winds(None))
    for length in (30, -5):
        with pytest.raises(ScenarioError, match="w: error: this file is damaged or cut off"):
            opened((tmp_path / "w0").read_bytes()[:length])


def test_one_level_and_one_time_as_scalars(opened):
    assert_true(opened(era5().isel(level=1, time=1)).winds(None), [6], [250])
    bare = opened(era5().isel(time=0, drop=True).drop_vars("t")).winds(None)
    assert (bare.times, bare.kelvin) == ((), None)


def test_the_latest_run_counts_where_forecasts_overlap(opened):
    early, late = as_forecast(era5()), as_forecast(era5((6, 12)), time=NOON + timedelta(hours=6))
    early["u"][1] = 0
    assert_true(opened(xr.concat([early, late], "time")).winds(None), (0, 6, 12))
    assert_true(opened(message("u", 0, dataTime=600, step=12) + grib()).winds(None))


@pytest.mark.parametrize(
    "keys",
    [{}, {"edition": 1}, {"lats": LATS[::-1]}, {"lons": LONS[::-1]}, {"jPointsAreConsecutive": 1}],
    ids=str,
)
def test_grib_in_any_order(opened, keys):
    assert_true(opened(grib([6], **keys)).winds(None), [6])


def test_grib_with_a_heading_other_fields_and_two_in_a_message(opened, tmp_path):
    others = message("r") + message("u", typeOfLevel="maxWind") + message("t", typeOfLevel="surface")
    pairs = (joined(message("u", 0, x), message("v", 0, x)) + message("t", 0, x) for x in LEVELS)
    assert_true(opened(b"HUXK25 KWBC 011200\r\r\n" + others + b"\0\0".join(pairs)).winds(None), [0])
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: era5().drop_vars(["u", "v"]), "has no wind"),
        (lambda: era5().drop_vars("v"), "has no northward wind"),
        (lambda: era5().isel(level=0, drop=True).rename(u="u10", v="v10"), "only at the surface"),
        (lambda: era5().assign_coords(level=[850, 925, 1000]), "only near the surface"),
        (
            lambda: era5().assign_coords(level=("level", [1, 2, 3], {"long_name": "model_level"})),
            "model levels",
        ),
        (lambda: era5().expand_dims(number=[0, 1]), "several members"),
        (lambda: era5().rename(latitude="rlat"), "not regular"),
        (lambda: era5().stack(at=["latitude", "longitude"]).reset_index("at"), "not regular"),
        (lambda: with_units(era5(), u=(abs, "mph")), "cannot read u in 'mph'"),
        (lambda: with_units(era5(), t=(abs, "degC")), "temperature is 485.5 K at 300 hPa"),
        (lambda: message("t"), "has no wind"),
        (lambda: message("10u", pressure=10), "only at the surface"),
        (lambda: message("u", typeOfLevel="hybrid"), "model levels"),
        (lambda: message("u", gridType="rotated_ll"), "not regular"),
        (lambda: message("u", edition=1, number=1) + message("v", edition=1, number=2), "several members"),
        (lambda: message("u") + message("v", lats=LATS + 5), "several grids"),
        (lambda: message("u") + message("u", 6, step=0) + message("v"), "twice"),
        (
            lambda: message("u") + message("v", hole=True),
            "northward wind is missing at 250 hPa, lat 60, lon 0",
        ),
        (lambda: message("u") + message("v") + message("u", 6), "missing at .* 2026-06-01 18:00"),
        (lambda: message("u") + message("v") + message("t")[:-9], "cut off"),
        (lambda: message("u") + message("v") + message("t")[1:], "damaged"),
    ],
)
def test_what_cannot_be_read_is_refused(opened, content, cause):
    with pytest.raises(ScenarioError, match=f"w: error: .*{cause}"):
        opened(content()).winds(None)


def around(west, east, **more):
    return Extent(45, 50, west, east, 310, 330, minute(NOON) + 60, minute(NOON) + 90)._replace(**more)


@pytest.mark.parametrize("make", [era5, grib])
def test_only_the_nodes_around_an_extent_are_read(opened, monkeypatch, make):
    monkeypatch.setattr(child, "FEW", 900)
    weather = opened(make((0, 6, 12)))
    assert weather.needs_extent and len(weather.times) == 3
    for (west, east), lons in {
        (-50, 10): (-60, -30, 0, 30),
        (170, 200): (150, 180, 210),
        (-190, -150): (150, 180, 210),
        (10, 365): range(-180, 181, 30),
    }.items():
        assert_true(weather.winds(around(west, east)), (0, 6), (300, 250), lons, (40, 50))
    monkeypatch.setattr(limits, "MAX_WEATHER_VALUES", 900)
    with pytest.raises(ScenarioError, match="1,053 values of weather: the limit is 900"):
        weather.winds(None)


def test_a_region_across_the_date_line(opened):
    weather = opened(era5(lons=np.array([-170.0, -160, 160, 170, 180])))
    assert_true(weather.winds(None), lons=range(160, 201, 10))
    assert weather.winds(around(-175, -172)).lons == (180, 190)
    elsewhere = weather.winds(around(-60, -50, south=0, north=5))
    assert (elsewhere.lats, elsewhere.lons) == ((40, 50), (190, 200))


def test_a_gap_matters_only_where_flights_need_the_weather(opened):
    data = era5()
    weather = opened(data.where(data.longitude != 90))
    assert weather.needs_extent and not opened(data).needs_extent
    assert weather.winds(around(-50, -40)).lons == (-60, -30)
    with pytest.raises(ScenarioError, match="missing at 300 hPa, lat 40, lon 90, 2026-06-01 12:00"):
        weather.winds(around(70, 80))


def test_a_scenario_reads_a_large_file_in_a_child_process(tmp_path, capfd):
    era5().to_netcdf(tmp_path / "w", format="NETCDF3_64BIT", engine="netcdf4")
    with (tmp_path / "w").open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    scenario = loads(SCENARIO, folder=tmp_path)
    assert_true(pickle.loads(pickle.dumps(scenario.geometry.winds)))
    assert scenario.inputs == (tmp_path / "w",) and capfd.readouterr() == ("", "")
    assert loads(SCENARIO, folder=tmp_path, files={"w": b"lat,lon,u,v\n0,0,7,0"}).geometry.winds.u == (7,)
    (tmp_path / "s.lane").write_text(SCENARIO)
    analysis = Analysis(str(tmp_path / "s.lane"), {})
    assert not analysis.messages and str(tmp_path / "w") in analysis.inputs


@pytest.mark.parametrize(
    ("library", "cause"),
    [
        ("import os; os.write(1, b'noise'); os.write(2, b'noise'); os._exit(9)", "GRIB library crashed"),
        ("raise ImportError", r"pip install 'airlane\[weather\]'"),
    ],
)
def test_a_library_that_crashes_or_is_missing(tmp_path, monkeypatch, capfd, library, cause):
    (tmp_path / "eccodes.py").write_text(library)
    (tmp_path / "w").write_bytes(message("u"))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ScenarioError, match=cause):
        loads(SCENARIO, folder=tmp_path)
    assert capfd.readouterr() == ("", "")


def test_assumed_units_are_warned_of(tmp_path, in_process):
    era5().drop_attrs().to_netcdf(tmp_path / "w")
    scenario = loads(SCENARIO, folder=tmp_path)
    assert_true(scenario.geometry.winds)
    assert [each.code for each in scenario.warnings] == ["weather-units"] * 2


def test_a_table_needs_no_library(tmp_path):
    (tmp_path / "w").write_text("lat,lon,u,v\n0,0,7,0")
    code = f"import sys, airlane_dsl.loading.loader as x; x.loads({SCENARIO!r}, folder=sys.argv[1]); "
    code += "assert not {'numpy', 'xarray', 'eccodes'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True)


@pytest.mark.parametrize(
    ("name", "time", "place", "expected"),
    [
        ("gfs.grib2", datetime(2013, 11, 12, 18), (55, -30), (25.1, 45.4, 220.3)),
        ("gfs.nc", datetime(2013, 11, 12, 18), (55, -30), (25.1, 45.4, 220.3)),
        ("formats/gfs-old.grib2", datetime(2011, 10, 11), (55, -30), (20.3, 25.0, 223.1)),
        ("formats/ecmwf.grib", datetime(2024, 6, 3, 9), (55, -30), (17.9, -11.2, 232.1)),
        ("formats/era-interim.nc", datetime(2005, 1, 23), (55, -30), (11.4, 3.6, 211.4)),
        ("formats/era5-hourly.nc", datetime(2019, 1, 1, 6, 30), (55, -30), (-2.3, 34.9, 214.8)),
        ("formats/era5-new.nc", datetime(2024, 9, 1, 4), (40, -75), (19.4, -4.9, 226.3)),
    ],
)
def test_published_files(shared, opened, name, time, place, expected):
    winds = opened((shared / "day" / name).read_bytes()).winds(None)
    assert winds.times[0] <= minute(time) <= winds.times[-1]
    axes, found = (winds.times, winds.levels, winds.lats, winds.lons), []
    for values, scale in ((winds.u, KNOTS), (winds.v, KNOTS), (winds.kelvin, 1)):
        for axis, at in zip(axes, (minute(time), 350, *place), strict=True):
            weights = [np.interp(at, axis, each) for each in np.eye(len(axis))]
            values = weights @ np.reshape(values, (len(axis), -1))
        found.append(values.item() / scale)
    assert found == pytest.approx(expected, abs=0.06)
