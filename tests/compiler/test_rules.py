"""Rules add columns only where they must, and their faults have a place."""

from collections import Counter

import pytest

import airlane
from airlane_compiler.formulations import formulate
from airlane_compiler.problem import lower

BASE = """tracks A, B
levels west 1..3
separation none
flight F track A, level 1, time 08:00, top 2
flight G track A, level 2, time 08:05, top 3
flight H track B, level 2, time 08:10
"""


def added(statements, formulation="slots"):
    """The kinds of the columns that the statements add, how many of them are integer, and their rows."""
    plain, mip = (formulate(lower(airlane.loads(BASE + more)), formulation).mip for more in ("", statements))
    known = set(plain.column_names())
    new = [
        (name, whole)
        for name, whole in zip(mip.column_names(), mip.integer, strict=True)
        if name not in known
    ]
    kinds = Counter(name.partition("(")[0] for name, _ in new)
    return dict(kinds), sum(whole for _, whole in new), mip.row_count - plain.row_count


@pytest.mark.parametrize(
    ("statements", "columns", "integers", "rows"),
    [
        ("rule r: for f in flights: not (track(f) == B and time(f) in 08:00..08:12)", {}, 0, 0),
        ("cost c: sum(delay(f)^2 * level(f) for f in flights)", {}, 0, 0),
        ("rule r: count(f for f in flights where track(f) == A and time(f) < 08:15) <= 1", {}, 0, 1),
        ("rule r: time(G) >= time(F) + 8", {}, 0, 1),
        ("rule r: time(G) >= time(F) - 100", {}, 0, 0),
        ("rule r: |time(G) - time(F) + 100| >= 103", {}, 0, 1),
        ("cost c: |time(F) - time(G)|", {"abs": 1}, 0, 2),
        ("cost c: -|time(F) - time(G)|", {"abs": 1, "pick": 1}, 1, 2),
        ("cost c: |time(F) - time(G)| + 2 * |time(G) - time(F)|", {"abs": 1}, 0, 2),
        ("cost c: max(delay(f) for f in flights)", {"max": 1}, 0, 3),
        ("cost c: -min(delay(f) for f in flights)", {"max": 1}, 0, 3),
        ("cost c: min(delay(f) for f in flights)", {"max": 1, "pick": 2}, 2, 4),
        ("rule r: time(F) != time(G)", {"holds": 1}, 1, 2),
        ("rule r: track(F) == B implies time(G) >= time(F) + 8", {}, 0, 1),
        ("rule r: level(F) < level(G) implies time(G) >= time(F) + 8", {"holds": 1}, 1, 2),
        ("cost c: if track(F) == A and track(G) == A then 5 else 0", {"and": 1}, 0, 1),
    ],
)
def test_columns_and_rows(statements, columns, integers, rows):
    assert added(statements) == (columns, integers, rows)


@pytest.mark.parametrize(
    ("formulation", "columns", "rows"),
    [("switch", {"abs": 1, "pick": 1}, 5), ("split", {"abs": 1, "pick": 1, "plus": 1, "minus": 1}, 5)],
)
def test_the_classic_formulations_choose_their_form_of_abs(formulation, columns, rows):
    assert added("rule r: |time(F) - time(G)| >= 8", formulation) == (columns, 1, rows)


def test_a_rule_as_lp_text(tmp_path):
    scenario = airlane.loads(BASE + "rule r: time(F) + 3 <= time(G) or time(G) + 3 <= time(F)")
    airlane.export(scenario, tmp_path / "model.lp", formulation="order")
    rows = [
        " ".join(line.split()) for line in (tmp_path / "model.lp").read_text().splitlines() if "rule(" in line
    ]
    # time(F) is 1 to 21 and time(G) 6 to 26, so the two sides can lack 28 and 18.
    assert rows == [
        "rule(r,1): + time(F) - time(G) - 28 holds(r) >= -25",
        "rule(r,2): - time(F) + time(G) + 18 holds(r) >= 3",
    ]


def test_all_faults_of_evaluation_come_in_one_run():
    with pytest.raises(airlane.ScenarioError) as raised:
        airlane.loads(
            BASE + "rule r: for f in flights: level(f) <= f.top\ncost c: sum(1 / delay(f) for f in flights)"
        )
    found = [(message.place.line, message.cause) for message in raised.value.messages]
    assert found == [(7, "flight H has no top"), (8, "division by zero (for F)")]


@pytest.mark.parametrize(
    "statement",
    [
        "rule r: for f in flights where f != H: level(f) <= f.top",
        "cost c: sum(if delay(f) > 0 then 1 / delay(f) else 2 for f in flights)",
        "cost c: max(1 / delay(f) for f in flights where delay(f) > 0)",
        "rule r: for f in flights: delay(f) >= 1\ncost c: sum(1 / delay(f) for f in flights)",
    ],
)
def test_a_fault_that_cannot_arise_is_none(statement):
    assert airlane.solve(airlane.loads(BASE + statement)).status == "optimal"


def test_a_named_flights_data_inside_an_aggregate_beside_its_decision():
    statement = "cost c: if sum(F.top for f in flights) == 6 then 5 - delay(F) * 2 else 0"
    assert airlane.solve(airlane.loads(BASE + statement)).cost == 5 - 20
