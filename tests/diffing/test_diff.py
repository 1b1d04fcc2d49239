"""Two schedules, or two optima. `properties/mixed` holds the closest optimum against brute force."""

import pytest

import airlane

DAY = """tracks A
levels west FL340..FL360
param gap = 10
separation gap
costs level 8
default track A, level FL350
flight UAL1 time 12:00, origin EGLL
flight BAW2 time 12:05, origin LFPG
measure late: count(delay(f) > 0 for f in flights)
"""


def test_two_optima(cli, tmp_path):
    (tmp_path / "day.lane").write_text(DAY)
    run = cli("diff", "day.lane", "--set-b", "gap=5", "--by", "origin", "--json", "--report", "d.html")
    assert (run.status, run.json["change"], run.json["closest"]) == (0, -5, True)
    assert [run.json[side]["measures"]["late"] for side in "ab"] == [1, 0]
    assert [(each["group"], each["change"]) for each in run.json["by"]["origin"]] == [
        ("LFPG", -5),
        ("EGLL", 0),
    ]
    assert "one of several" in run.json["notes"][0] and "LFPG" in (tmp_path / "d.html").read_text("utf-8")


def test_two_schedules_of_which_one_is_invalid(cli, tmp_path):
    (tmp_path / "day.lane").write_text(DAY)
    for name, level in ("a", 360), ("b", 350):
        (tmp_path / f"{name}.csv").write_text(
            f"flight,track,level,time\nUAL1,A,{level},12:00\nBAW2,A,350,12:05"
        )
    run = cli("diff", "day.lane", "a.csv", "b.csv")
    assert run.status == 1 and "B is no valid schedule" in run.out.splitlines()[0]
    assert "one of several" not in run.out and "UAL" in run.out
    assert cli("diff", "day.lane", "a.csv").status == 2


def test_a_tie_is_no_finding():
    flights = [f"flight {name}{at} time 1{at}:00\n" for at in range(6) for name in ("AAL", "DAL")]
    one, other = (
        airlane.loads("levels west FL340..FL360\ndefault level FL350\n" + "".join(x))
        for x in (flights, flights[::-1])
    )
    assert airlane.solve(one).flights != airlane.solve(other).flights[::-1]
    found = airlane.diff(one, other)
    assert (found.differ, found.gain, [each["change"] for each in found.by["airline"]]) == (0, 0, [0, 0])


def test_named_costs_are_split_where_one_flight_bears_them():
    more = "cost square: for f in flights: delay(f)^2 / 25\ncost worst: max(delay(f) for f in flights) / 5"
    found = airlane.diff(airlane.loads(DAY), airlane.loads(DAY + more + "\nflight NEW time 18:00"))
    assert [(each["flight"], each["change"]) for each in found.flights] == [
        ("UAL1", 0),
        ("BAW2", 1),
        ("NEW", 0),
    ]
    assert (found.change, found.shared_change, found.only_b) == (2, 1, 1)


def test_a_side_without_a_schedule_is_said():
    found = airlane.diff(airlane.loads(DAY), airlane.loads(DAY + "limits delay 0, level 0"))
    assert (found.change, found.b["status"], str(found).splitlines()[0]) == (
        None,
        "infeasible",
        "B: no schedule exists.",
    )


def test_questions_that_cannot_be_answered():
    day = airlane.loads(DAY)
    with pytest.raises(airlane.ScenarioError, match="did you mean origin"):
        airlane.diff(day, day, by="orign")
    with pytest.raises(airlane.ScenarioError, match="no flight in common"):
        airlane.diff(day, airlane.loads("flight X time 12:00"))
    with pytest.raises(TypeError, match="a scenario and two schedules"):
        airlane.diff(*[airlane.solve(day)] * 2)


@pytest.mark.parametrize(
    "cost",
    [
        "sum(30 * delay(f) for f in flights)",
        "30 * sum(delay(f) for f in flights)",
        "60 * avg(delay(f) for f in flights)",
        "-(delay(UAL1) + sum(delay(f) for f in flights) / 2) * 20 + 60 * delay(UAL1) + 40 * delay(BAW2)",
    ],
)
def test_who_pays_does_not_depend_on_how_a_cost_is_spelled(cost):
    text = f"{DAY}limits level 0\ncosts delay 0\ncost wait: {cost}".replace("costs level 8\n", "")
    found = airlane.diff(airlane.loads(text), airlane.loads(text, {"gap": 6}))
    assert ([each["change"] for each in found.flights], found.shared_change) == ([0, -120], 0)


def test_a_flight_that_is_gone_is_no_gain():
    found = airlane.diff(airlane.loads(DAY), airlane.loads(DAY.replace("flight BAW2", "# ")))
    assert (found.change, found.common_change, found.gain) == (-5, 0, 0)
    assert "The traffic differs: the flights that both have pay the same." in found.headline()
    assert "BAW2" not in str(found)


def test_saving_spares_the_schedules_that_were_compared(tmp_path):
    airlane.save(result := airlane.solve(scenario := airlane.loads(DAY)), path := tmp_path / "a.csv")
    with pytest.raises(airlane.ScenarioError, match="would be overwritten"):
        airlane.save(airlane.diff(scenario, path, result), path)
