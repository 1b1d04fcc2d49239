import json
from fractions import Fraction

import pytest

from airlane_dsl.files.tables.cells import spreadsheet_safe, unguarded
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.schedules.formats import looks_like_schedule
from airlane_dsl.schedules.reader import completed, read_saved

FLIGHTS = 'flight X track A, level 350, time 18:00\nflight "=Y" track B, level 350, time 23:59, drop_cost 9\n'
HEADER = "flight,track,level,time,dropped,cost\n"


def read_schedule(scenario, path):
    return completed(scenario, read_saved(scenario, path.read_bytes(), str(path)))


@pytest.fixture
def read(scenario, tmp_path):
    def read_text(text, more=""):
        (tmp_path / "s").write_text(text, encoding="utf-8")
        return read_schedule(scenario(FLIGHTS + more), tmp_path / "s")

    return read_text


def as_json(**edits):
    x = {"name": "X", "track": "A", "level": 350, "time": "18:02", "minute": 1082, "delay": 2, "early": 0}
    return json.dumps({"flights": [{**x, **edits}, {"name": "=Y", "track": None, "dropped": True}]})


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "X,A,350,18:02,false,2\n'=Y,,,,true,9",
        "Edited\nCallsign;Track;Level;Time\n=Y\nx;nata;FL350;6:02:00 PM",
        "flight,track,level,minute\nX,A,35000,1082\n=Y,,,",
        HEADER + "X,A,350,18:02\n=Y,B,350,23:59,TRUE,0",
        as_json(),
        as_json(time="18:00", delay=0),
        as_json(minute=1080, delay=0),
    ],
)
def test_forms_of_one_schedule(text, read, tmp_path):
    assert read(text) == ([Assignment(0, 350, 1082), None], [])
    assert looks_like_schedule(tmp_path / "s")


def test_a_missing_flight_is_a_violation(read):
    schedule, (violation,) = read(HEADER + "X,C,999,18:02:30")
    assert schedule == [Assignment(2, 999, Fraction(2165, 2)), None]
    assert (violation.kind, violation.flights) == ("missing", ("=Y",))


def test_a_time_before_the_day_starts_is_taken_near_the_request(read):
    schedule, _ = read(HEADER + "X,A,350,17:58\n=Y,B,350,00:04", "day starts 18:00")
    assert [got.time for got in schedule] == [1078, 1444]


def test_a_rounded_time_is_on_its_step(read):
    assert read(as_json(time="18:00:08.571429", minute=1080 + 1 / 7), "step 1 / 7")[0][0].time == Fraction(
        7561, 7
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "X,A,350,18:02\nX,A,350,18:03", "in the schedule twice"),
        (HEADER + "X,A,350,18:02\nZ,A,350,18:03", "no flight called Z"),
        (HEADER + "P,A,350,18:02\nQ,A,350,18:03", "no flight in common"),
        (HEADER + "X,Q,350,18:02", "track Q is not"),
        (HEADER + "X,A,350", "X has no time"),
        (HEADER + "X,A,350,1802", "write the times as 08:05"),
        (HEADER + "=Y,B,350,23:59,true,9", "marked as dropped, but has"),
        (as_json(time="18:05", minute=1087), "time says 18:05, but minute says 18:07"),
        (as_json(level=[1]), "single value"),
        (as_json()[:-2], "cut off"),
        ('{"status": "infeasible", "flights": []}', "holds no schedule"),
        ('{"cost": 3}', "not a schedule"),
    ],
)
def test_bad_schedules(text, cause, read):
    with pytest.raises(ScenarioError, match=cause):
        read(text)


def test_a_solvers_file_is_no_schedule(tmp_path):
    (tmp_path / "s").write_text("objective value: 3\nx(flight,track,level) 1 (obj:0)\n")
    assert not looks_like_schedule(tmp_path / "s")
    assert not looks_like_schedule(tmp_path / "absent")


@pytest.mark.parametrize("text", ["=1+1", "+a", "-00:05", "@b", " =c", "\td", "'=e", "'f", "UA1", ""])
def test_the_guard_on_a_cell_can_be_undone(text):
    guarded = spreadsheet_safe(text)
    assert not guarded.lstrip().startswith(("=", "+", "-", "@"))
    assert unguarded(guarded) == text
