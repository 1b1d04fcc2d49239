"""Whatever gives a time its day, the same flights come out."""

import collections
import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

import airlane
from tests.dsl.conftest import codes

FROM = 'separation 10 min\nflights from "f.csv"'
NIGHT = ["2026-07-01T23:58Z", "2026-07-02T00:02Z"]


@pytest.fixture
def table(scenario):
    return lambda text, more="": scenario(FROM + more, airspace="", f_csv=text.replace("|", "\n"))


def requests(scenario):
    return [each.requested.datetime for each in airlane.first_come(scenario).flights]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"flight,{header},time|A,2026-07-01,23:58|B,2026-07-02,00:02"
            for header in (
                "date",
                "Flight date",
                "FL_DATE",
                "FlightDate",
                "Day",
                "Date (UTC)",
                "Datum",
                "dep_date",
            )
        ),
        "flight,DOF,time|A,260701,2358Z|B,260702,0002Z",
        "flight,Date of flight,time|A,20260701,23:58|B,20260702,00:02",
        "flight,day,time|A,1 Jul 2026,23:58|B,2 Jul 2026,00:02",
        "flight,day,time|A,2026-07-01 00:00:00+00:00,23:58|B,2026-07-02 00:00:00+00:00,00:02",
        "flight,day,time|A,2026-07-01 00:00:00+02:00,23:58|B,2026-07-02 00:00:00+02:00,00:02",
        "flight,date,time|A,46204,23:58|B,46205,00:02",
        "flight,year,month,day,time|A,2026,7,1,23:58|B,2026,7,2,00:02",
        "flight,date,time|A,2026-07-01,19:58-04:00|B,2026-07-01,20:02-04:00",
        "flight,date,time|A,2026-07-02,01:58+02:00|B,2026-07-02,02:02+02:00",
        "flight,date,time|A,2026-07-01,23:58|B,2026-07-01,24:02",
        "flight,date,time|A,2026-07-01,1900-01-01 23:58:00|B,2026-07-02,1900-01-01 00:02:00",
        "flight,date,time|A,2026-07-01,1899-12-30 23:58|B,2026-07-02,1899-12-30 00:02",
        "flight,date,time|A,2026-07-01,1970-01-01T23:58Z|B,2026-07-02,1970-01-01T00:02Z",
        "flight,date,time|A,2026-07-01,2026-07-01 23:58|B,2026-07-01,2026-07-02 00:02",
        "flight,date,time|A,,2026-07-01 23:58|B,2026-07-02,00:02",
    ],
)
def test_two_flights_four_minutes_apart_across_midnight(table, text):
    loaded = table(text)
    assert (requests(loaded), codes(loaded)) == (NIGHT, [])


def test_times_that_count_from_a_made_up_date_keep_their_days(table):
    loaded = table("flight,time|A,1970-01-01 00:02|B,1970-01-01 23:58|C,1970-01-02 00:02")
    assert ([each.time for each in loaded.flights], codes(loaded)) == ([2, 1438, 1442], [])


@pytest.mark.parametrize(("day", "warned"), [("2026-06-01", []), ("2026-07-01", ["track-validity"])])
def test_one_date_does_not_take_the_tracks_of_another_day_away(scenario, day, warned):
    message = (
        "NAT WESTBND TRACKS FL 350/350 01JUN1130-01JUN1900Z\nA 57N020W 58N030W\nLVLS WB 350\nLVLS EB NIL\n"
    )
    rows = f"flight,date,time,track,level,mach\nX,{day},12:00,A,350,0.84\n"
    text = 'lateral 50 NM\ntracks from "t.txt"\nflights from "f.csv"'
    loaded = scenario(text, airspace="", t_txt=message, f_csv=rows)
    assert (airlane.solve(loaded).cost, codes(loaded)) == (0, warned)


def test_dates_in_statements_and_defaults(scenario):
    text = "default date 2026-07-01\nflight A time 23:58\nflight B time 00:02, date 2026-07-02"
    assert requests(scenario(text, airspace="")) == NIGHT


def test_one_date_names_the_day_and_day_starts_still_holds(table):
    rows = "flight,date,time|A,2026-07-01,23:58|B,2026-07-01,00:02"
    assert requests(table(rows, "\nday starts 18:00")) == NIGHT
    assert codes(table(rows)) == ["midnight"]
    assert codes(table(rows + "|C,2026-07-01,08:00|D,2026-07-01,16:00")) == []
    result = airlane.solve(table(rows, "\nday starts 18:00\nrule r: time(A) >= 2026-07-02T00:12Z"))
    assert (result.cost, list(result.to_frame()["time"])) == (14, ["24:12", "24:02"])


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("flight,when,time|A,2026-07-01,12:00|B,2026-07-02,12:02", "other-day", "column when as date"),
        ("flight,day,time|A,Mon,12:00|B,Tue,12:02", "other-day", "all taken on one day"),
        ("flight,date,time (min)|A,2026-07-01,720|B,2026-07-02,722", "other-day", "all taken on one day"),
        ("flight,seen,time|A,2026-07-01T09:00,12:00|B,2026-07-02T09:00,12:02", "other-day", "differ in seen"),
        ("flight,arr_date,dep_date,time|A,2026-07-02,2026-07-01,23:00", "doubtful-date", "taken on dep_date"),
        ("flight,dof,time|A,0001-01-01,12:00|B,2026-07-02,12:02", "other-day", "all taken on one day"),
        ("flight,day,time|A,1,12:00|B,2,12:02", "other-day", "all taken on one day"),
        ("flight,flight_date,time|A,01/07/2026,12:00|B,02/07/2026,12:02", "other-day", "dates day first"),
        ("flight,date,time|A,2026-07-01,2026-12-31 12:00", "doubtful-date", "but date says 2026-07-01"),
        ("flight,time|A,1900-01-01 23:58|B,1900-01-01 00:02", "midnight", "4 min apart"),
        ("flight,time|A,12.3|B,13.1", "digits-as-minutes", "point for the colon"),
    ],
)
def test_a_day_in_doubt(table, text, code, words):
    (warning,) = table(text).warnings
    assert warning.code == code
    assert words in str(warning)


def test_the_hints_for_a_column_of_dates_work(table):
    rows = "flight,{},time|A,01/07/2026,23:58|B,02/07/2026,00:02"
    assert requests(table(rows.format("when"), ", column when as date, dates day first")) == NIGHT
    assert requests(table(rows.format("flight_date"), ", dates day first")) == NIGHT


@pytest.mark.parametrize("times", ["12.55|B,13.1", "12.55|B,13", '"12,55"|B,"13,1"', "12.50|B,13.00"])
def test_clock_times_with_a_point_are_refused_also_without_their_zeros(table, times):
    with pytest.raises(airlane.ScenarioError, match="point for the colon"):
        table(f"flight,time|A,{times}")
    assert codes(table("flight,time|A,0.5|B,1.25|C,3")) == []


STRAY = """\
tracks A
flight OLD track A, time 2021-04-23T13:00Z
flight X track A, time 2021-04-24T13:00Z
flight Y track A, time 2021-04-24T13:10Z
"""


@pytest.mark.parametrize(
    ("text", "params"),
    [
        ("track A closed 13:00..13:05", None),
        ("track A closed 1300Z..1305Z", None),
        ("rule r: time(X) >= 1:05 PM", None),
        ("param t = 13:05\nrule r: time(X) >= t", None),
        ("param t = 2021-04-24T13:05Z\nrule r: time(X) >= t", {"t": "13:05"}),
        ('rows c from "c.csv"\nrule r: for x in c: time(X) >= x.start', None),
    ],
)
def test_a_bare_time_on_a_day_with_few_flights(scenario, text, params):
    loaded = scenario(STRAY + text, params, airspace="", c_csv="start,gap\n13:05,1\n")
    assert codes(loaded) == ["other-day"]
    assert "2021-04-24T13:0" in loaded.warnings[0].hint


@pytest.mark.parametrize(
    ("text", "params"),
    [
        ("track A closed 37:00..37:05", None),
        ("track A closed 2021-04-23T13:00Z..2021-04-23T13:05Z", None),
        ("rule r: delay(X) <= 00:10\nstep 00:01", None),
        ("rule r: for t in 37:00..38:00 by 00:30: time(X) != t", None),
        ("param t = 13:05\nrule r: time(X) >= t", {"t": "2021-04-24T13:05Z"}),
    ],
)
def test_other_times_are_not_in_doubt(scenario, text, params):
    assert codes(scenario(STRAY + text, params, airspace="")) == []


def test_the_evening_before_a_nights_traffic_is_not_in_doubt(scenario):
    times = ["01T23:00", "02T00:30", "02T01:30", "02T02:30", "02T03:30"]
    flights = "".join(f"flight F{n} time 2026-07-{each}Z\n" for n, each in enumerate(times))
    assert codes(scenario(flights + "rule r: time(F0) >= 23:05", airspace="")) == []
    assert codes(scenario(flights + "rule r: time(F1) >= 00:35", airspace="")) == ["other-day"]


def test_now_on_a_day_with_few_flights():
    (warning,) = airlane.solve(airlane.loads(STRAY), now="12:30").warnings
    assert (warning.code, warning.place.file) == ("other-day", "now")
    for now in (np.datetime64("2021-04-23T12:30"), pd.Timestamp("2021-04-23 14:30+02:00")):
        result = airlane.solve(airlane.loads(STRAY), now=now)
        assert (result.warnings, result.replan.datetime) == ([], "2021-04-23T12:30Z")


def test_a_row_of_any_table_puts_its_times_on_its_date(scenario):
    text = STRAY + 'rows c from "c.csv"\nrule r: for x in c: time(X) >= x.start and delay(X) <= x.most'
    loaded = scenario(text, airspace="", c_csv="Date,start,most\n2021-04-24,13:05,00:05\n")
    assert (codes(loaded), airlane.solve(loaded)["X"].delay) == ([], 5)


def test_messages_show_dates_and_files_gain_them(cli, tmp_path):
    closure = "track A closed 2021-04-24T13:00Z..2021-04-24T13:02Z\n"
    (tmp_path / "s.lane").write_text(STRAY + closure + "separation 15 min")
    (tmp_path / "none.lane").write_text(STRAY + closure + "limits delay 1")
    texts = [
        str(airlane.check(tmp_path / "s.lane")),
        airlane.solve(airlane.load(tmp_path / "none.lane")).conflict.reason,
        cli("solve", "s.lane", "--why", "Y", "-o", "s.csv", "-o", "s.json").out,
    ]
    assert all("2021-04-24" in each and "37:" not in each for each in texts)
    saved = json.loads((tmp_path / "s.json").read_text())["flights"][1]
    assert (saved["time"], saved["datetime"]) == ("37:03", "2021-04-24T13:03Z")
    assert saved["requested"]["datetime"] == "2021-04-24T13:00Z"
    frame = pd.read_csv(tmp_path / "s.csv")
    assert (frame["time"][1], frame["datetime"][1]) == ("37:03", "2021-04-24T13:03Z")


def test_an_edit_to_the_dated_form_of_a_saved_time_is_not_lost_in_silence(tmp_path):
    loaded, path = airlane.loads(STRAY + "separation 15 min"), tmp_path / "s.csv"
    airlane.save(airlane.solve(loaded), path)
    saved = path.read_text()
    for old, new, cost, warned in (("13:15Z", "13:17Z", 5, ["unread-column"]), ("37:15", "37:17", 7, [])):
        path.write_text(saved.replace(old, new))
        result = airlane.verify(loaded, path)
        assert (result.cost, codes(result)) == (cost, warned)


DAYS, CLOCKS = ["2026-07-01", "2026-07-02"], ["23:58", "00:02"]
Row = collections.namedtuple("Row", "flight date time")


@pytest.mark.parametrize(
    "given",
    [
        pd.DataFrame({"flight": ["A", "B"], "date": pd.to_datetime(DAYS), "time": CLOCKS}),
        pd.DataFrame({"flight": ["A", "B"], "date": pd.to_datetime(DAYS).tz_localize("CET"), "time": CLOCKS}),
        pd.DataFrame({"flight": ["A", "B"], "day": DAYS, "time": pd.to_datetime(CLOCKS, format="%H:%M")}),
        {"flight": np.array(["A", "B"]), "date": np.array(DAYS, "datetime64[D]"), "time": pd.Series(CLOCKS)},
        {"flight": range(2), "date": DAYS, "time": np.array([1438, 2], "timedelta64[m]")},
        np.array([*zip("AB", DAYS, CLOCKS, strict=True)], [(each, "U10") for each in Row._fields]),
        [Row("A", dt.date(2026, 7, 1), dt.time(23, 58)), Row("B", dt.date(2026, 7, 2), dt.time(0, 2))],
    ],
)
def test_tables_from_python(given):
    assert requests(airlane.loads(FROM, tables={"f.csv": given})) == NIGHT


@pytest.mark.parametrize(
    "gap",
    [pd.Timedelta(minutes=5), np.timedelta64(300, "s"), dt.timedelta(minutes=5), np.float32(5), np.int8(5)],
)
def test_params_from_python(gap):
    assert airlane.loads("param gap = 1 min\nseparation gap", {"gap": gap}).params == {"gap": 5}


def test_a_column_from_python_that_is_no_list_is_named():
    with pytest.raises(TypeError, match=r"column time of f\.csv must be a list or an array, not str"):
        airlane.loads(FROM, tables={"f.csv": {"flight": ["A"], "time": "12:00"}})
