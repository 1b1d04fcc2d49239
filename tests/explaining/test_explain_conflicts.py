import math
import time

import pytest

import airlane
from airlane.explaining import drops
from airlane.explaining.conflict import explain_conflict
from airlane.explaining.trials import Trials
from airlane.instances.generator import scenario_text
from airlane_dsl.loading.loader import loads
from airlane_search.settings import Monitor, Settings

AIRSPACE = "tracks 1..3\nlevels outbound 1..4\nlevels inbound 5..8\n"
ONE_LANE = "tracks A\nlevels west 1\nseparation 10 min\n"


def flights(count, request, prefix="F"):
    return "".join(f"flight {prefix}{number} {request}\n" for number in range(1, count + 1))


def names(count, prefix="F"):
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def conflict_of(text):
    result = airlane.solve(airlane.loads(text))
    assert result.status == "infeasible"
    return result.conflict


def mends(conflict):
    assert all(mend.least for mend in conflict.mends)
    return {mend.kind: mend.amount for mend in conflict.mends}


NINE = AIRSPACE + "limits track 0\n" + flights(9, "track 2, level 2, time 15:00")
NINE += "flight OTHER track 1, level 2, time 15:00\n"


def test_an_overload_is_counted_in_the_users_words():
    conflict = conflict_of(NINE)
    assert (conflict.flights, conflict.rules, conflict.minimal) == (names(9), [], True)
    assert conflict.reason == "9 flights need track 2 outbound between 15:00 and 15:20; its 4 lanes take 8."
    assert conflict.sources[0] == (
        "<text>:5: F1 asks for track 2, level 2 at 15:00 (up to 20 min late, no track change)"
    )
    assert mends(conflict) == {"delay": 20, "drop": 1}


def test_the_command_gives_the_conflict_as_json_and_text(cli, tmp_path):
    (tmp_path / "nine.lane").write_text(NINE)
    run = cli("solve", "nine.lane", "--json")
    assert (run.status, run.json["conflict"]["flights"]) == (1, names(9))
    assert "Drop 1 flight: F9." in cli("solve", "nine.lane").out


@pytest.mark.parametrize("suspects", [[], [9], [0, 1], range(10)])
def test_suspects_are_only_a_hint(suspects):
    conflict = explain_conflict(loads(NINE), Settings(), Monitor(), list(suspects))
    assert (conflict.flights, conflict.minimal) == (names(9), True)


@pytest.mark.parametrize(
    ("confinement", "rules"),
    [
        ("max_track_change 0, max_level_change 3", []),
        ("heavy true", ["closure"]),
    ],
)
def test_nine_flights_hidden_in_a_busy_flow_are_named_exactly(confinement, rules):
    text = scenario_text("flow", 300, 1) + "default heavy false\n"
    text += "rule closure: for f in flights where f.heavy: track(f) == B and level(f) >= FL360\n"
    text += flights(9, f"track B, level FL390, time 12:30, max_delay 10, {confinement}", "X")
    conflict = conflict_of(text)
    assert (conflict.flights, conflict.rules, conflict.minimal) == (names(9, "X"), rules, True)
    assert conflict.reason.endswith("between 12:30 and 12:40; the 4 lanes that they may use take 8.")
    assert mends(conflict) == {"delay": 10, "drop": 1}


def test_no_capacity_is_claimed_where_counting_does_not_explain_it():
    text = ONE_LANE + "flight A1 track A, level 1, time 08:00\n"
    text += "flight B1 track A, level 1, time 08:05, max_delay 0\n"
    text += "flight C1 track A, level 1, time 08:20, max_delay 0\n"
    conflict = conflict_of(text)
    assert conflict.reason == (
        "3 flights need track A, level 1 between 08:00 and 08:20, "
        "and cannot all be kept apart within their limits."
    )
    assert mends(conflict) == {"delay": 5, "drop": 1}


def test_a_rule_that_needs_other_flights_does_not_blame_their_absence():
    text = AIRSPACE + flights(4, "track 1, level 1, time 08:00")
    text += "rule busy: count(f for f in flights where track(f) == 1) >= 3\n"
    text += "rule tied: track(F1) == 2 and track(F2) == 3\nrule idle: for f in flights: level(f) <= 3\n"
    conflict = conflict_of(text)
    assert (conflict.flights, conflict.rules) == (["F1", "F2"], ["busy", "tied"])
    assert conflict.reason.endswith("under rules busy and tied. No extra delay helps.")
    assert conflict.sources[-1] == "<text>:9: rule tied: track(F1) == 2 and track(F2) == 3"


def test_a_rule_that_fails_whoever_flies_names_no_flight():
    text = AIRSPACE + flights(2, "track 1, level 1, time 08:00")
    conflict = conflict_of(text + "rule busy: count(f for f in flights where track(f) == 1) >= 3\n")
    assert (conflict.flights, conflict.rules, conflict.mends) == ([], ["busy"], [])
    assert conflict.reason == "No schedule keeps rule busy, whichever flights fly. No extra delay helps."


@pytest.mark.parametrize(
    ("statements", "reason"),
    [
        (
            "step 10 min\nflight X track 1, level 1, time 08:01, max_delay 5",
            "X must enter between 08:01 and 08:06, but entries come in steps of 10 min.",
        ),
        (
            "track 1 inbound\nflight X track 1, level 1, time 08:00, max_track_change 0",
            "X asks for track 1, level 1, which is closed to outbound flights, "
            "and its limits reach no open lane. No extra delay helps.",
        ),
        (
            "flight X track 1, level 1, time 08:00\nrule now: time(X) < 08:00",
            "Under rule now, X has no lane and time left within its limits. "
            "No extra delay of up to 1440 min helps.",
        ),
    ],
)
def test_a_flight_with_nowhere_to_go(statements, reason):
    conflict = conflict_of(AIRSPACE + statements)
    assert (conflict.flights, conflict.reason) == (["X"], reason)


def test_flights_that_may_be_dropped_are_no_part_of_it():
    text = ONE_LANE + flights(2, "track A, level 1, time 08:00, drop_cost 5", "D")
    conflict = conflict_of(text + flights(4, "track A, level 1, time 08:00"))
    assert conflict.flights == names(4)
    assert mends(conflict) == {"delay": 10, "drop": 1}


@pytest.mark.parametrize("most_conflicts", [1, 12])
def test_mends_cover_conflicts_beyond_the_one_named(monkeypatch, most_conflicts):
    monkeypatch.setattr(drops, "_MOST_CONFLICTS", most_conflicts)
    text = ONE_LANE + flights(4, "track A, level 1, time 08:00")
    conflict = conflict_of(text + flights(6, "track A, level 1, time 14:00", "G"))
    assert len(conflict.flights) == 4
    assert mends(conflict) == {"delay": 30, "drop": 4}


def test_a_delay_is_not_called_least_where_a_rule_reads_the_limit():
    text = ONE_LANE + flights(4, "track A, level 1, time 08:00")
    conflict = conflict_of(text + "rule margin: for f in flights: delay(f) <= f.max_delay - 2\n")
    assert (conflict.mends[0].amount, conflict.mends[0].least) == (12, False)


@pytest.mark.parametrize("stopped", [False, True])
def test_with_no_time_left_the_set_is_true_but_not_called_minimal(stopped):
    monitor = Monitor()
    if stopped:
        monitor.stop.set()
    settings = Settings(deadline=math.inf if stopped else time.monotonic())
    conflict = explain_conflict(loads(NINE), settings, monitor, [])
    assert (conflict.flights, conflict.minimal, conflict.mends) == ([*names(9), "OTHER"], False, [])


def test_ctrl_c_keeps_what_is_known(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Trials, "any_schedule", interrupt)
    monitor = Monitor()
    conflict = explain_conflict(loads(NINE), Settings(), monitor, [])
    assert monitor.stop.is_set() and not conflict.minimal and set(names(9)) <= set(conflict.flights)
