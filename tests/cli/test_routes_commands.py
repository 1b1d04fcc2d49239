"""The commands on scenarios with geometry, and warnings in their results."""

import json
from itertools import pairwise
from pathlib import Path

import pytest

import airlane
from airlane.output.schedules import schedule_content
from airlane.reporting.pages import schedule_page

HEAD = "levels west FL350..FL370\nlevels east FL350..FL370\nseparation 10 min\nlateral 50 NM\n"
CROSSING = f"""{HEAD}limits delay 5 min, level 0
flight A route "00N005W 00N005E", level FL350, mach 0.84, time 11:00
flight B route "05S000E 05N000E", direction east, level FL350, mach 0.84, time 11:03
"""
MIXED = f"""{HEAD}track A via 54N020W 55N030W 55N040W
limits delay 4 min, level 0, track 1, mach 0.01
costs track 15, mach 2
flight ON track A, level FL350, mach 0.84, time 11:00, max_delay 0
flight OWN route "54N020W 55N030W 55N040W", level FL350, mach 0.84, time 11:02
flight SLOW route "44N020W 45N030W 45N040W", level FL350, mach 0.84, time 11:00
flight OUT route "44N020W 45N030W", level FL350, mach 0.84, time 11:00, drop_cost 1
rule slower: mach(SLOW) <= 0.83
"""
IDLE = "tracks A\nlevels west FL350\nflight X track A, level FL350, time 10:00\nrule idle: X.level > 0\n"


@pytest.fixture(scope="module")
def mixed():
    scenario = airlane.loads(MIXED)
    return scenario, airlane.solve(scenario, threads=1)


def test_the_result_has_each_route(mixed):
    record = mixed[1].to_dict()
    on, own, slow, out = record["flights"]
    assert (record["cost"], record["skipped"], record["costs"]["mach"]) == (18, [], 2)
    assert (on["track"], own["track"], abs(own["shift"]), own["track_change"]) == ("A", None, 1, 1)
    assert (slow["mach"], slow["mach_change"], out["route"]) == (0.83, 1, [])
    assert own["route"][0] == {
        "name": f"{54 + own['shift']}N020W",
        "lat": 54 + own["shift"],
        "lon": -20,
        "level": 350,
        "minute": 662,
    }
    assert "route" not in airlane.solve(airlane.loads(IDLE)).to_dict()["flights"][0]


def geojson_text(result):
    return schedule_content(result, Path("schedule.geojson"))


@pytest.mark.parametrize(
    "write",
    [
        lambda result: schedule_content(result, Path("day.csv")),
        geojson_text,
        lambda result: json.dumps(result.to_dict()),
    ],
)
def test_a_saved_schedule_is_read_back_whole(mixed, write, tmp_path):
    scenario, result = mixed
    (tmp_path / "saved").write_text(write(result), newline="")
    again = airlane.verify(scenario, tmp_path / "saved")
    assert (again.status, again.schedule) == ("feasible", result.schedule)


@pytest.mark.parametrize(
    ("cells", "words"),
    [("0.5,0.84", "shift must be whole degrees"), ("0,fast", "'fast' is not a Mach number")],
)
def test_a_bad_shift_or_mach_is_named(cells, words, tmp_path):
    (tmp_path / "s.csv").write_text(f"flight,level,time,shift,mach\nA,350,11:00,{cells}\nB,350,11:03,,\n")
    with pytest.raises(airlane.ScenarioError, match=rf"s.csv:2:\d: error: {words}"):
        airlane.verify(airlane.loads(CROSSING), tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("route", "parts"),
    [
        ("45N170E 47N170W", 2),
        ("45N170W 45N180E 45N170E", 2),
        ("45N180E 45N170W", 1),
        ("45N170E 45N180W", 1),
        ("85N100E 86N100W", 2),
        ("45N010W 45N050W", 1),
    ],
)
def test_no_line_on_the_map_runs_round_the_world(route, parts):
    result = airlane.solve(airlane.loads(f'{HEAD}flight X route "{route}", level FL350, mach 0.8, time 9:00'))
    geometry = json.loads(geojson_text(result))["features"][0]["geometry"]
    lines = [geometry["coordinates"]] if geometry["type"] == "LineString" else geometry["coordinates"]
    assert len(lines) == parts
    assert all(abs(a[0] - b[0]) <= 10 and abs(b[0]) <= 180 for line in lines for a, b in pairwise(line))
    assert all(a[-1][0] == -b[0][0] and a[-1][1] == b[0][1] for a, b in pairwise(lines))


def test_a_conflict_and_its_mends_say_where():
    conflict = airlane.solve(airlane.loads(CROSSING), threads=1).conflict
    assert (conflict.flights, conflict.minimal) == (["A", "B"], True)
    assert "A and B cross near 00N000E at FL350" in conflict.reason
    # B must enter 17 minutes after A.
    assert [(mend.kind, mend.amount, mend.least) for mend in conflict.mends] == [
        ("delay", 9, True),
        ("drop", 1, True),
    ]
    assert all("near 00N000E at FL350" in mend.message for mend in conflict.mends)


def test_a_conflict_keeps_the_flights_that_a_rule_names():
    text = CROSSING.replace(
        "flight A", 'flight FAR route "50N020W 50N030W", level FL350, mach 0.8, time 9:00\nflight A'
    )
    text = (
        text.replace("delay 5", "delay 25")
        + "rule soon: time_at(B, 0E) <= 11:10\nrule first: time(A) <= 11:05\n"
    )
    conflict = airlane.solve(airlane.loads(text), threads=1).conflict
    assert (conflict.flights, conflict.rules) == (["A", "B"], ["soon", "first"])


def test_a_profile_that_fits_no_levels_is_explained():
    head = HEAD.replace("west FL350..FL370", "west FL350")
    text = f'{head}flight X route "50N020W 50N030W/M080F370 50N040W", level FL350, mach 0.8, time 9:00'
    reason = airlane.solve(airlane.loads(text)).conflict.reason
    assert "X from 50N030W on is at FL370, which is no level" in reason


def test_why_names_the_flight_in_the_way_and_the_first_free_time(mixed):
    why = airlane.why(mixed[1], "OWN", threads=1)
    assert "Its request is blocked by ON (they are in trail near 54N020W at FL350)." in why.lines()
    assert "- its route, FL350, M0.84 at 11:10 (cost 8): blocked by its max_delay of 4 min" in why.lines()
    assert why.grant.status == "infeasible"


def test_the_report_shows_routes_shifts_and_speeds(mixed):
    page = schedule_page(*mixed)
    for words in ("Entries by level and time", "44N020W 45N030W 45N040W", "M0.84 to M0.83", "1 degree"):
        assert words in page
    assert "None" not in page
    scenario = airlane.loads(CROSSING)
    assert "05S000E 05N000E" in schedule_page(scenario, airlane.solve(scenario))


def test_compare_skips_what_models_only_lanes(cli, tmp_path):
    (tmp_path / "x.lane").write_text(CROSSING)
    run = cli("compare", "x.lane", "--formulation", "order,split", "--runs", 1, "--json")
    assert (run.status, [row["formulation"] for row in run.json]) == (0, ["order"])
    assert "skipping split" in run.err


def test_geojson_needs_geometry(cli, tmp_path):
    (tmp_path / "x.lane").write_text(IDLE)
    run = cli("solve", "x.lane", "-o", "x.geojson")
    assert (run.status, "lateral" in run.err) == (2, True)


def test_warnings_are_in_the_result_and_the_report():
    scenario = airlane.loads(IDLE + "rule never: level(X) > 400\n")
    result = airlane.solve(scenario)
    assert result.status == "infeasible"
    assert result.warnings == list(scenario.warnings)
    assert ":4:12: rule idle reads no decision" in result.to_dict()["warnings"][0]
    assert "rule idle reads no decision" in schedule_page(scenario, result)


@pytest.mark.parametrize(
    "command", ["solve -o s.csv", "check", "export -o m.lp", "verify s.csv", "compare", "sweep"]
)
def test_strict_makes_warnings_errors(cli, tmp_path, command):
    (tmp_path / "x.lane").write_text(IDLE)
    name, *rest = command.split()
    run = cli(name, "x.lane", *rest, "--strict")
    assert run.status == 2
    assert "x.lane:4:12: error: rule idle reads no decision" in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["x.lane"]


def test_strict_also_refuses_a_rule_that_is_met_by_a_drop(cli, tmp_path):
    (tmp_path / "x.lane").write_text(
        CROSSING.replace("11:03", "11:03, drop_cost 9") + "rule soon: delay(B) <= 2\n"
    )
    assert cli("solve", "x.lane").out.startswith("Optimal: cost 9, proven (1 warning)\n")
    run = cli("solve", "x.lane", "--strict", "-o", "s.csv")
    assert (run.status, run.out, (tmp_path / "s.csv").exists()) == (2, "", False)
