"""Workbooks, trajectories, and conflicts as data."""

import csv

import openpyxl
import pandas as pd
import pytest
from geographiclib.geodesic import Geodesic
from pytest import approx

import airlane

ROUTES = """lateral 50 NM
levels west FL350, FL360
levels east FL350, FL360
separation 10 min
default level FL350, mach 0.84
flight W route "00N020W 00N030W/M084F360 05N035W", time 2026-05-05T23:00Z, type B77W, origin EGLL
flight N route "05S025W 05N025W", time 2026-05-05T23:04Z
"""
NAMES = ["=1+1", "007", "#N/A", "1E02", "Zoë\x01", "'=x"]


def test_a_workbook_holds_text_as_text_and_is_read_back(tmp_path):
    flights = (f'flight "{name}" time 23:5{at}\n' for at, name in enumerate(NAMES))
    scenario = airlane.loads("limits delay 2 h\n" + "".join(flights).replace("\x01", r"\u{1}"))
    airlane.save(result := airlane.solve(scenario), path := tmp_path / "day.xlsx")
    header, *rows = openpyxl.load_workbook(path).active.iter_rows()
    assert {row[0].data_type for row in rows} == {"s"} and [row[0].value for row in rows[:2]] == NAMES[:2]
    assert pd.read_excel(path)["cost"].sum() == result.cost and header[0].font.bold
    assert airlane.verify(scenario, path).flights == result.flights


def test_trajectories(cli, tmp_path):
    (tmp_path / "day.lane").write_text(ROUTES + "amend separation 1 min")
    assert cli("solve", "day.lane", "--trajectories", "t.csv", "-o", "s.xlsx").status == 0
    rows = pd.read_csv(tmp_path / "t.csv", parse_dates=["timestamp"]).query("flight_id == 'W'")
    first, turn, last = rows.itertuples()
    assert (first.typecode, first.origin, first.track, list(rows.altitude)) == (
        "B77W",
        "EGLL",
        270,
        [35000, 36000, 36000],
    )
    leg = Geodesic(1, 0).Inverse(0, -30, 5, -35)
    assert (turn.track, last.track) == approx((leg["azi1"] % 360, leg["azi2"] % 360), abs=0.1)
    assert (turn.timestamp - first.timestamp).total_seconds() / 3600 * first.groundspeed == approx(
        600, abs=0.2
    )
    assert str(last.timestamp).startswith("2026-05-06 01:0") and last.timestamp.tz is not None
    assert cli("verify", "day.lane", "s.xlsx", "--trajectories", "s.xlsx").status == 2
    with pytest.raises(airlane.ScenarioError, match="lateral"):
        airlane.save(
            airlane.solve(airlane.loads("flight X time 12:00")), tmp_path / "t.csv", trajectories=True
        )


def test_conflicts_have_fields(cli, tmp_path):
    (tmp_path / "day.lane").write_text(ROUTES + "rule late: delay(N) >= 1")
    run = cli("check", "day.lane", "--json", "-o", "c.csv", "--report", "c.html")
    met, rule = run.json["conflicts"]
    assert (met["flights"], met["position"], met["level"], met["kind"]) == (
        ["W", "N"],
        "00N025W",
        350,
        "separation",
    )
    assert (met["angle"], met["encounter"], met["lat"], met["lon"]) == (90, "crossing", 0, -25)
    assert (met["shortfall"], met["needed"], rule["shortfall"]) == (10, 10, None)
    assert "2026-05-05T23:3" < met["datetime"] < "2026-05-05T23:5"
    first, second = csv.DictReader((tmp_path / "c.csv").open())
    assert (first["flight"], first["other_flight"], first["angle"], second["rule"]) == (
        "W",
        "N",
        "90",
        "late",
    )
    assert "crossing" in (tmp_path / "c.html").read_text(encoding="utf-8")


def test_conflicts_on_a_lane_and_none(tmp_path):
    lane = "tracks A\nlevels west FL350\ndefault track A, level FL350\nflight X time 12:00\n"
    (met,) = airlane.check(airlane.loads(lane + "flight Y time 12:05")).conflicts
    assert [met[key] for key in ("position", "time", "angle", "shortfall")] == ["track A", "12:05", 0, 15]
    airlane.save(airlane.check(airlane.loads(lane)), tmp_path / "none.csv")
    assert "shortfall" in pd.read_csv(tmp_path / "none.csv")
