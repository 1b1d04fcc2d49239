"""A rolling day, generated traffic and jitter. `properties/mixed` holds them against brute force too."""

import csv
import json
import signal
import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest
from pytest import approx

import airlane
from airlane.inputs.arguments import Options
from airlane.simulation.conditions import Conditions, conditions_of
from airlane.simulation.jitter import shaken
from airlane.simulation.tasks import Planning
from airlane.simulation.traffic import drawn

#: With hindsight, CHEAP waits for DEAR. Cleared before DEAR is known, it does not.
PAIR = """separation 10 min
limits delay 15 min
flight CHEAP time 12:00
flight DEAR time 12:04, delay_cost 10
measure waits: delay(CHEAP)
"""
ROUTES = """lateral 50 NM
levels west FL350
separation 10 min
default route "55N020W 55N030W", level FL350, mach 0.84
"""


def planned(text, *timing, plan="rolling"):
    task, scenario = Planning(Conditions(*timing), 0, plan, Options()), airlane.loads(text)
    while "next" in (found := task(scenario)):
        task = found["next"]
    return found["figures"]


@pytest.mark.parametrize(
    ("notice", "clear", "every", "cost"),
    [(64, 60, 1, 14), (63, 60, 1, 60), (90, 60, 15, 14), (60, 60, 1, 60), (65, 61, 15, 14), (0, 0, 1, 60)],
)
def test_a_clearance_heeds_only_what_is_known_by_then(notice, clear, every, cost):
    assert planned(PAIR, notice, clear, every)["cost"] == cost


def test_a_request_that_is_first_planned_after_its_time_waits():
    assert planned("flight X time 12:01", 5, 0, 10)["cost"] == 0
    assert planned("flight X time 12:06", 5, 0, 10)["cost"] == 4


def test_a_flight_that_may_be_early_is_cleared_as_late_as_any_and_cannot_enter_before():
    assert planned(PAIR + "amend flight CHEAP max_early 30, early_cost 5", 30, 10, 1)["cost"] == 14
    text = "flight X time 12:00, max_early 30\nrule soon: time(X) <= 11:30"
    assert (planned(text, 90, 30, 5)["cost"], planned(text, 90, 25, 5)["unplaced"]) == (30, 1)


def test_no_cost_is_a_reason_to_leave_a_flight_unplaced():
    text = PAIR + "flight A time 08:00, max_delay 0\nflight B time 08:00, max_delay 0\n"
    assert (
        planned(text + "cost c: 9999999 * max(delay(f) for f in flights)", plan="hindsight")["unplaced"] == 1
    )


def test_what_limits_a_finding_is_said():
    found = airlane.simulate(airlane.loads(PAIR + "minimize drop, then total"), notice=5, traffic=0.9, runs=1)
    assert found.caveats()[1:] == [
        "So a flight may be up to 10 min late by the time it is first planned.",
        "The traffic is generated: 2 flights in place of 2.",
        "The priority is drop, then total, so the cheaper schedule may be the worse.",
    ]
    with pytest.raises(airlane.ScenarioError, match="less than one flight"):
        airlane.simulate(airlane.loads("flight X time 12:00"), traffic="10%")


def test_a_replanning_is_refused():
    scenario = airlane.loads(PAIR)
    replanned = airlane.solve(scenario, previous=airlane.solve(scenario), now="12:05").scenario
    for ask in (airlane.simulate, lambda each: airlane.diff(scenario, each)):
        with pytest.raises(ValueError, match="replanned"):
            ask(replanned)


FROM_FLIGHTS = """separation none
limits delay 10 h
let first = min(f.time for f in flights)
let last = max(f.time for f in flights)
let times = distinct(f.time for f in flights)
"""
SPREAD = "".join(f"flight F{at} time 12:{at}0\n" for at in range(6))


@pytest.mark.parametrize("share", [Fraction(1, 2), 3])
@pytest.mark.parametrize(
    "statement",
    [
        "rule cap: for t in first..last by 30 min: count(f for f in flights where time(f) in t..t + 29) <= 2",
        "cost c: for t in times: max(t - 600 - delay(f) for f in flights)",
        "cost c: for t in first..first + F3.time - 700 by 7 min: t + delay(F3)",
        "cost c: for t in min(u for u in times)..last: t + delay(F3)",
    ],
)
def test_loops_follow_the_traffic_as_if_it_had_been_written(statement, share):
    day = drawn(airlane.loads(FROM_FLIGHTS + SPREAD + statement), share, Random(2))
    written = "".join(f'flight "{each.name}" time {each.time} min\n' for each in day.flights)
    assert airlane.solve(day).cost == airlane.solve(airlane.loads(FROM_FLIGHTS + written + statement)).cost


@pytest.mark.parametrize(
    "statement",
    [
        "rule r: for f in flights where f.time in times: delay(f) >= 1",
        "rule r: for f in distinct(g for g in flights): delay(f) >= 1",
        "rule r: for t in [first, last]: time(F0) != t",
        "var x: 0..count(f for f in flights)\nrule r: delay(F0) >= x",
        "rule r: for t in 0..100 by count(f for f in flights): delay(F0) != t",
    ],
)
def test_what_cannot_follow_the_traffic_is_refused(statement):
    with pytest.raises(airlane.ScenarioError, match="differs with other traffic"):
        drawn(airlane.loads(FROM_FLIGHTS + SPREAD + statement), 3, Random(2))


@pytest.mark.parametrize(
    ("more", "dropped", "unplaced", "broken", "cost"),
    [
        ("amend flight DEAR max_delay 0", 0, 1, 0, 0),
        ("amend flight DEAR max_delay 0, drop_cost 500", 1, 0, 0, 500),
        ("rule cap: count(time(f) < 12:12 for f in flights) <= 1", 0, 0, 0, 80),
        ("rule order: time(DEAR) <= time(CHEAP)", 0, 1, 0, 0),
        ("rule floor: count(time(f) >= 12:01 for f in flights) >= 2", 0, 0, 1, 60),
        ("rule both: count(time(f) >= 12:00 for f in flights) >= 2", 0, 0, 0, 60),
    ],
)
def test_what_a_batch_cannot_do_is_counted(more, dropped, unplaced, broken, cost):
    found = planned(PAIR + more, 60, 60, 1)
    assert [found[key] for key in ("dropped", "unplaced", "broken", "cost")] == [
        dropped,
        unplaced,
        broken,
        cost,
    ]


def test_a_day_without_a_schedule_still_shows_how_far_it_gets():
    found = planned(PAIR + "amend limits delay 0", plan="hindsight")
    assert (found["status"], found["unplaced"]) == ("infeasible", 1)


@pytest.mark.parametrize("airspace", ["separation 10 min\n", ROUTES])
@pytest.mark.parametrize("margin", [0, 2, 6])
def test_the_chance_of_a_loss_is_that_of_two_even_errors(airspace, margin):
    scenario = airlane.loads(f"{airspace}margin {margin} min\nflight A time 12:00\nflight B time 12:01")
    schedule, dice = Planning(Conditions(), 0, "hindsight", Options())(scenario)["schedule"], Random(1)
    losses = [len(shaken(scenario, schedule, 3, dice)) for _ in range(400)]
    assert sum(losses) / 400 == approx((6 - margin) ** 2 / 72, abs=0.07 * (margin < 6))


def test_added_flights_are_copies_with_their_data_and_their_times_moved():
    flights = "".join(f"flight F{at} time 1{at}:00, ready 1{at}:00, seats {at}\n" for at in range(10))
    rules = "rule r: for f in flights: time(f) >= f.ready + 5\nrule named: delay(F7) <= 9\n"
    scenario = airlane.loads(flights + rules + "step 5 min\nseparation none\nmeasure all: total")
    more = drawn(scenario, Fraction(5, 2), Random(1))
    offsets = [each.time - 600 - 60 * each.data["seats"] for each in more.flights]
    assert len({each.name for each in more.flights}) == 25 and not any(offsets[:10])
    assert 30 < max(map(abs, offsets)) <= 60 and airlane.solve(more).measures == {"all": 125}
    assert [each.name for each in drawn(scenario, Fraction(1, 10), Random(1)).flights] == ["F7"]
    with pytest.raises(airlane.ScenarioError, match="added flights would have none"):
        airlane.simulate(airlane.loads(PAIR + "var x[f in flights]: 0..1\ncost c: x[CHEAP]"), traffic=2)


@pytest.mark.parametrize(
    "bad",
    [
        {"clear": "60min"},
        {"notice": 30, "clear": 60},
        {"notice": "1:30"},
        {"notice": 30, "every": 0},
        {"jitter": "-3min"},
        {"jitter": "3 NM"},
        {"traffic": "120"},
        {"traffic": "0%"},
        {"runs": 0},
    ],
)
def test_conditions_that_make_no_sense_are_refused(bad):
    given = dict.fromkeys(("notice", "clear", "every", "traffic", "jitter", "runs")) | bad
    with pytest.raises(ValueError, match=[*bad][-1]):
        conditions_of(**given, seed=0)


def test_jitter_needs_a_separation_to_lose():
    with pytest.raises(airlane.ScenarioError, match="separation none"):
        airlane.simulate(airlane.loads(PAIR.replace("10 min", "none")), jitter=3)


def test_a_cost_or_a_measure_may_have_the_name_of_a_group_of_figures():
    scenario = airlane.loads(PAIR + "measure costs: 4\nmeasure fuel: 5\ncost shares: 2")
    found = airlane.simulate(scenario, traffic=1.5, runs=2, threads=1)
    assert found.hindsight["costs"]["shares"] == 2 and found.to_frame()["measures.fuel"].tolist() == [5] * 4
    assert found.hindsight["measures"]["costs"] == 4


def test_the_command_gives_what_the_function_does_on_any_number_of_cores(cli, tmp_path):
    (tmp_path / "pair.lane").write_text(PAIR)
    flags = ["--notice", "60min", "--every", "1min", "--jitter", "3min", "--runs", "150", "--seed", "4"]
    run = cli("simulate", "pair.lane", *flags, "--json", "-o", "runs.csv", "--report", "runs.html")
    found = airlane.simulate(
        tmp_path / "pair.lane", notice=60, every=1, jitter=3, runs=150, seed=4, threads=1
    )
    assert (run.status, run.json | {"scenario": ""}) == (0, found | {"scenario": ""})
    assert [found[plan]["cost"] for plan in ("hindsight", "rolling", "first_come")] == [14, 60, 60]
    assert found.hindsight["measures"] == {"waits": 14} and found.losses["pairs"][0]["flights"] == [
        "CHEAP",
        "DEAR",
    ]
    rows = [row for row in csv.DictReader((tmp_path / "runs.csv").open()) if row["plan"] == "rolling"]
    assert sum(int(row["losses"]) for row in rows) / 150 == approx(found.losses["mean"], abs=1e-6)
    assert found.losses["mean"] == approx(0.5, abs=0.1)
    assert "assumed" in str(found) and "assumed" in (tmp_path / "runs.html").read_text(encoding="utf-8")


def test_ctrl_c_keeps_the_runs_that_have_ended(tmp_path):
    (tmp_path / "pair.lane").write_text(PAIR)
    command = [
        sys.executable,
        "-m",
        "airlane",
        "simulate",
        "pair.lane",
        "--traffic",
        "150%",
        "--runs",
        "50000",
    ]
    with subprocess.Popen(
        [*command, "--json", "-v"], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "run 3 of 50,000" in line)
        process.send_signal(signal.SIGINT)
        found = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, found["complete"], found["rolling"]) == (130, False, None)
    assert len(found["rows"]) == 2 * found["runs"] >= 6 and "generated" in found["assumptions"][0]
