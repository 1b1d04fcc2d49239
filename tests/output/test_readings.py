"""What `check` shows of the columns, and of one flight."""

import pytest

import airlane

ROWS = """\
Callsign;Flight date;ETO;Level (ft);Reach (km);Latest;Note;Route
A;01.07.2026;19:58-04:00;35000;1500;20:15-04:00;x\x1b[2J;54N020W 55N030W/M084F370 55N040W
B;13.07.2026;20:02-04:00;36000;1500;20:30-04:00;y;54N020W 55N030W
"""
TEXT = """\
levels west FL350..FL370
lateral 50 NM
param vertically = 1000 ft
vertical vertically
default mach 0.84
flights from "f.csv", column ETO as time
rule r: for f in flights: time(f) <= f.latest and distance(f) <= f.reach
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "f.csv").write_text(ROWS)
    (tmp_path / "s.lane").write_text(TEXT)
    return tmp_path / "s.lane"


def test_each_column_has_its_type_unit_and_use(path):
    described = airlane.check(path)
    assert [
        (x["header"], x["type"], x["unit"], x["use"].replace(str(path), "")) for x in described.columns
    ] == [
        ("Callsign", "text", "", "the name"),
        ("Flight date", "date", "", "the date of the times"),
        ("ETO", "time", "UTC", "the request"),
        ("Level (ft)", "level", "ft", "the request"),
        ("Reach (km)", "distance", "km", "read at :7"),
        ("Latest", "time", "UTC", "read at :7"),
        ("Note", "text", "", "not read"),
        ("Route", "text", "", "the request"),
    ]
    assert "vertically = 1000 ft" in str(described)


def test_each_value_of_a_flight_has_its_cell(path):
    (reading,) = airlane.check(path, flight="B").readings
    values = {x["name"]: (x["value"], x["written"], x["place"].rpartition(".")[2]) for x in reading["values"]}
    assert values["time"] == ("2026-07-14 00:02", "20:02-04:00", "csv:3:3")
    assert values["latest"] == ("2026-07-14 00:30", "20:30-04:00", "csv:3:6")
    assert values["level"] == ("FL360", "36000", "csv:3:4")
    assert values["reach"] == ("1500 km", "1500", "csv:3:5")
    assert values["mach"] == ("0.84", "0.84", "lane:5:14")
    assert reading["notes"] == [
        "the date is from flight_date",
        "the time is written in UTC-04:00, and shown in UTC",
    ]
    assert [(x["name"], round(x["distance"])) for x in reading["route"]] == [("54N020W", 0), ("55N030W", 353)]


def test_the_command(cli, path):
    shown = cli("check", path, "--flight", "A")
    assert "55N030W  55.00N  30.00W  FL370  0.84  353  2026-07-02 00:42" in shown.out
    assert "\x1b" not in shown.out
    missing = cli("check", path, "--flight", "a")
    assert (missing.status, "did you mean A?" in missing.err) == (2, True)


def test_a_flight_that_is_left_out_says_why(path):
    path.write_text(TEXT.replace("as time", "as time, within 45W..25W"))
    assert "Flight B is left out: its route has only one" in str(airlane.check(path, flight=["A", "B"]))
