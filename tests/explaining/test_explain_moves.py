import time

from airlane.explaining.why import explain_move
from airlane.solving.supervisor import run
from airlane_dsl.loading.loader import loads
from airlane_search.settings import Monitor, Settings

EVENING = """
tracks A, B
levels west 1..2
separation 10 min
costs track 6, level 4, delay 2
flight HOLDER track A, level 1, time 08:00, track_cost 50, level_cost 30, delay_cost 9
flight MOVER track A, level 1, time 08:02
"""


def why(text, name="MOVER", **settings):
    scenario = loads(text)
    return explain_move(scenario, run(scenario, Settings()), name, Settings(**settings), Monitor())


def blocks(alternative):
    return [(block.kind, block.name) for block in alternative.blocked_by]


def test_the_holder_the_alternatives_and_the_price_of_granting():
    answer = why(EVENING + "rule low: level(MOVER) == 1\ntrack B west 2\n")
    assert answer.lines() == [
        "MOVER asked for track A, level 1 at 08:02, and got track A, level 1 at 08:10, at a cost of 16.",
        "Its request is blocked by HOLDER at 08:00.",
        "Its nearest alternatives, with the other flights where they are:",
        "- track A, level 2 at 08:02 (cost 4): blocked by rule low",
        "- track B, level 1 at 08:02 (cost 6): blocked by the lane being closed to west flights",
        "- track B, level 2 at 08:02 (cost 10): blocked by rule low",
        "Granting the request would add 14 to the total: 30 in place of 16.",
        "- HOLDER would then be moved: level 1 to 2",
    ]


def test_limits_are_named():
    answer = why(EVENING + "limits level 0, delay 5 min")
    by_slot = {(each.slot.track, each.slot.level, each.slot.time): each for each in answer.alternatives}
    assert by_slot["A", 2, "08:02"].blocked_by[0].message == "its max_level_change of 0"
    assert by_slot["A", 1, "08:10"].blocked_by[0].message == "its max_delay of 5 min"


def test_a_request_that_no_schedule_has():
    answer = why(EVENING + "rule storm: not (track(MOVER) == A and time(MOVER) < 08:05)")
    assert blocks(answer.request) == [("flight", "HOLDER"), ("rule", "storm")]
    assert answer.grant.status == "infeasible"
    assert answer.lines()[-1] == "Granting the request is impossible: no schedule has it."


def test_a_free_request_that_a_named_cost_makes_dear():
    text = EVENING.replace("08:02", "09:00") + "cost toll: if level(MOVER) == 1 then 25 else 0"
    answer = why(text)
    assert (blocks(answer.request), answer.request.adds, answer.grant.adds) == ([], 21, 21)


def test_a_dropped_flight():
    answer = why(EVENING.replace("08:02", "08:02, drop_cost 1"))
    assert "and was dropped, at a cost of 1." in answer.lines()[0]
    assert answer.grant.adds == 29


def test_a_flight_that_did_not_move():
    assert why(EVENING, "HOLDER").lines() == ["HOLDER got what it asked for: track A, level 1 at 08:00."]
    answer = why(EVENING.replace("08:02", "09:02") + "step 5 min")
    assert not answer.moved and answer.lines()[0].endswith("It enters at 09:05, on a step of time.")


def test_with_no_time_left_the_holder_is_still_named():
    answer = why(EVENING, deadline=time.monotonic())
    assert (answer.to_dict()["holders"], answer.grant.status, answer.grant.adds) == (
        ["HOLDER"],
        "unknown",
        None,
    )


def test_the_command_gives_it_as_json(cli, tmp_path):
    (tmp_path / "evening.lane").write_text(EVENING)
    (answer,) = cli("solve", "evening.lane", "--why", "MOVER", "--json").json["why"]
    assert answer["holders"] == ["HOLDER"]
    assert answer["grant"] == {"status": "optimal", "cost": 30, "adds": 26, "proven": True}
