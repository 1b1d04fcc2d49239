"""The command as users meet it: what it prints and writes, and how it ends."""

import csv
import json
import re

import pytest

from airlane.cli import options
from airlane.cli.instances import Kind
from airlane.instances.generator import KINDS
from airlane_search.settings import FORMULATIONS, SOLVERS

AIRSPACE = "tracks A\nlevels west FL350\nparam spacing = 10\nseparation spacing\n"
TWO = AIRSPACE + (
    "flight ONE track A, level FL350, time 10:00\nflight TWO track A, level FL350, time 10:04, delay_cost 2\n"
)


@pytest.fixture
def two(tmp_path):
    (tmp_path / "two.lane").write_text(TWO)
    return "two.lane"


def test_the_choices_are_those_of_the_library():
    assert tuple(each.value for each in options.FormulationName) == FORMULATIONS
    assert tuple(each.value for each in options.SolverName) == SOLVERS
    assert tuple(Kind) == KINDS


def test_version(cli):
    assert re.fullmatch(r"airlane \d+\.\d+\S*\n", cli("--version").out)


@pytest.mark.parametrize("arguments", [["--help"], ["check", "two.lane"]])
def test_help_and_check_load_no_solver(cli, two, arguments):
    run = cli(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in run.err.splitlines()}
    assert run.status == 0 and "typer" in loaded
    assert loaded.isdisjoint(
        {"pyscipopt", "highspy", "xpress", "scipy", "jinja2", "rich", "openpyxl", "dask"}
    )


def test_solve_shows_a_summary_and_then_who_moved(cli, two):
    run = cli("solve", two)
    assert (run.status, run.err) == (0, "")
    assert run.out.splitlines() == [
        "Optimal: cost 12, proven",
        "2 flights: 1 as requested, 1 moved",
        "Costs: track 0, level 0, delay 12",
        "",
        "Flight  Track  Level  Time   Cost  Change",
        "TWO     A      FL350  10:10    12  6 min late",
    ]


def test_json_and_files_hold_the_same_schedule(cli, two, tmp_path):
    record = cli(
        "solve", two, "--set", "spacing=5", "--json", "-o", "s.json", "-o", "s.CSV", "--why", "TWO"
    ).json
    assert json.loads((tmp_path / "s.json").read_text()) == record
    assert (record["format"], record["status"], record["cost"], record["bound"]) == (1, "optimal", 2, 2)
    assert record["flights"][1] == {
        "name": "TWO", "track": "A", "level": 350, "time": "10:05", "minute": 605, "dropped": False,
        "track_change": 0, "level_change": 0, "delay": 1, "early": 0, "cost": 2,
        "requested": {"track": "A", "level": 350, "time": "10:04", "minute": 604},
    }  # fmt: skip
    assert "ONE" in json.dumps(record["why"][0])
    rows = list(csv.DictReader((tmp_path / "s.CSV").read_text().splitlines()))
    assert [(row["flight"], row["time"]) for row in rows] == [("ONE", "10:00"), ("TWO", "10:05")]


AWKWARD = r"""
tracks "=A"
levels west FL350
separation 90 s
step 30 s
limits early 10 min, delay 0 min
flight "=1+1"            track "=A", level FL350, time 00:00
flight "@Ünï, 東京"       track "=A", level FL350, time 00:00, early_cost 2
flight "-\u{1b}[2J\u{7}" track "=A", level FL350, time 00:00, drop_cost 1
"""
BEFORE_THE_DAY = AIRSPACE + (
    "day starts 18:00\nlimits early 10 min\ncosts delay 5\nflight ONE track A, level FL350, time 18:00\n"
    "flight TWO track A, level FL350, time 18:01\nflight LATE track A, level FL350, time 01:00\n"
)


@pytest.mark.parametrize("text", [AWKWARD, BEFORE_THE_DAY], ids=["awkward", "before the day"])
def test_saved_schedules_are_safe_and_read_back(cli, tmp_path, text):
    (tmp_path / "x.lane").write_text(text, encoding="utf-8")
    run = cli("solve", "x.lane", "-o", "s.csv", "-o", "s.json", env={"PYTHONIOENCODING": "ascii"})
    assert run.status == 0
    assert all(line.isprintable() and line.isascii() for line in run.out.splitlines())
    with open(tmp_path / "s.csv", encoding="utf-8-sig", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@"))]
    saved = json.loads((tmp_path / "s.json").read_text())
    for name in ("s.csv", "s.json"):
        checked = cli("verify", "x.lane", name, "--json").json
        assert (checked["status"], checked["flights"]) == ("feasible", saved["flights"])


def test_no_schedule_is_status_1_with_the_conflict_and_keeps_earlier_files(cli, examples, tmp_path):
    (tmp_path / "s.csv").write_text("earlier")
    run = cli("solve", examples / "overload.lane", "-o", "s.csv")
    assert run.status == 1
    assert run.out.startswith("Infeasible: no schedule exists")
    assert "overload.lane:9" in run.out and "fixes" in run.out and "EIN105" not in run.out
    assert "Did not write s.csv" in run.err
    assert (tmp_path / "s.csv").read_text() == "earlier"


def test_no_time_at_all_is_status_3(cli, examples):
    run = cli("solve", examples / "storm.lane", "--time-limit", 0, "--json")
    assert (run.status, run.json["status"], run.json["cost"]) == (3, "unknown", None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.lane"], "absent.lane: error:"),
        (["two.lane", "--time-limit", "nan"], "number of seconds"),
        (["two.lane", "--gap", "5"], "from 0 to 1"),
        (["two.lane", "--threads", "0"], "--threads"),
        (["two.lane", "--solver", "gurobi"], "scip"),
        (["two.lane", "--set", "spacing"], "NAME=VALUE"),
        (["two.lane", "--set", "spacng=3"], "spacing"),
        (["two.lane", "--why", "two"], "did you mean TWO?"),
        (["two.lane", "-o", "s.txt"], ".csv or .json"),
        (["two.lane", "-o", "two.lane"], "is an input"),
        (["two.lane", "--report", "no/r.html"], "there is no folder no"),
    ],
)
def test_bad_input_is_status_2(cli, two, tmp_path, arguments, words):
    run = cli("solve", *arguments)
    assert (run.status, run.out) == (2, "")
    assert words in run.err and "Traceback" not in run.err
    assert (tmp_path / two).read_text() == TWO


def test_warnings_go_to_standard_error_unless_quiet(cli, tmp_path):
    (tmp_path / "x.lane").write_text(TWO.replace("delay_cost", "delay_cots"))
    assert "warning" in cli("solve", "x.lane", "--json").err
    quiet = cli("solve", "x.lane", "--quiet")
    assert (quiet.out, quiet.err) == ("Optimal: cost 6, proven (1 warning)\n", "")


def test_check_describes_the_scenario_and_its_conflicts(cli, two):
    text = cli("check", two).out
    assert "2 flights on 1 track" in text and "delay 20 min" in text and "1 pair too close" in text
    record = cli("check", two, "--json", "--set", "spacing=4").json
    assert (record["separation"], record["params"], record["conflicts"]) == (4, {"spacing": 4}, [])


def test_check_finds_faults_that_need_evaluation(cli, tmp_path):
    (tmp_path / "x.lane").write_text(TWO + "cost odd: sum(1 / (delay(f) - 3) for f in flights)\n")
    run = cli("check", "x.lane")
    assert run.status == 2
    assert "x.lane:7:" in run.err and "zero" in run.err


@pytest.mark.parametrize("text", ["", AIRSPACE])
def test_a_scenario_without_flights_is_valid(cli, tmp_path, text):
    (tmp_path / "x.lane").write_text(text)
    assert cli("check", "x.lane").status == 0
    assert cli("solve", "x.lane", "--json", "--report", "r.html", "-o", "s.csv").json["cost"] == 0
