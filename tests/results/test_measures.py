"""Measures and shares, wherever a result has them."""

import pytest
from pytest import approx

import airlane

DAY = """tracks A, B
levels west FL350, FL360
separation 10 min
costs track 50, level 8, delay 1
default track A, level FL350
flight X time 12:00, seats 100
flight Y time 12:01, seats 200
flight Z time 12:08, seats 300, max_level_change 0
flight W time 15:00, drop_cost 0, seats 0
rule away: dropped(W)
cost worst: max(delay(f) for f in flights)
var spare: 1..3
cost stock: spare
"""


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("100 * avg(if level(f) == f.level then 1 else 0 for f in flights)", 50),
        ("for f in flights: f.seats * delay(f)", 600),
        ("sum(delay(f) for f in flights) / count(delay(f) > 0 for f in flights)", 2),
        ("sqrt(delay(Z) * (time(Z) - time(X) - 2)) * spare^2", 4),
        ("total - worst", 11),
        ("all(delay(f) < 5 for f in flights)", True),
        ("track(Y)", "A"),
        ('if dropped(W) then "=gone" else "there"', "=gone"),
    ],
)
def test_any_expression_is_a_measure_and_changes_no_schedule(expression, value):
    result = airlane.solve(airlane.loads(f"{DAY}measure m: {expression}"))
    assert (result.cost, result.to_dict()["measures"], result.warnings) == (13, {"m": value}, [])
    assert airlane.verify(result.scenario, result).measures == {"m": value}
    assert result.shares == {"level": 0.5, "route": 0.75, "speed": 0.75, "time": 0.5}


@pytest.mark.parametrize(
    ("expression", "why"), [("1 / delay(X)", "division by zero"), ("time(W)", "W is dropped")]
)
def test_a_measure_without_a_value_does_not_cost_the_schedule(expression, why):
    result = airlane.solve(airlane.loads(f"{DAY}measure m: {expression}\nmeasure n: 1"))
    assert (result.status, result.measures) == ("optimal", {"m": None, "n": 1})
    assert [(each.code, why in each.cause) for each in result.warnings] == [("no-value", True)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("measure m: 1\nmeasure m: 2", "already a measure"),
        ("measure m: leader.seats", "only in separation"),
        ("measure m: [1, 2]", "list"),
        ("measure m: 1\nrule r: m <= 1", "nothing is called m"),
        ("let p = delay(X) * delay(Y)\nmeasure m: p\ncost c: p", "not linear"),
    ],
)
def test_faults_are_named(text, words):
    with pytest.raises(airlane.ScenarioError, match=words):
        airlane.loads(DAY + text)


def test_the_word_is_not_reserved_and_explanations_pass_measures_by():
    text = "param measure = 5\nflight measure time 12:00\nflight B time 12:01\nlimits delay measure\n"
    result = airlane.solve(airlane.loads(text + "flight C time 20:00\nmeasure late: delay(C)"))
    assert result.conflict.flights == ["measure", "B"]


def test_a_sweep_adds_up_days(tmp_path):
    for name, more in ("mon", ""), ("tue", "flight C time 12:02\nflight D time 18:00\n"):
        text = "param gap = 5\nseparation gap\nflight A time 12:00\nflight B time 12:00\n" + more
        (tmp_path / f"{name}.lane").write_text(text + "measure late: count(delay(f) > 0 for f in flights)")
    study = airlane.sweep(sorted(tmp_path.iterdir()), {"gap": [5, 15]}, threads=1)
    total, mean, failed, _ = study.totals
    assert len(study) == 4 and study.to_frame()["measures.late"].tolist()[:3] == [1, 1, 2]
    assert (total["scenario"], total["cost"], total["measures"]) == ("total of 2", 18, {"late": 3})
    assert (mean["cost"], mean["measures"], total["shares"]["time"]) == (9, {"late": 1.5}, approx(0.5))
    assert (failed["status"], failed["cost"]) == ("infeasible", None) and "total of 2" in str(study)


def test_a_measure_is_told_that_it_never_sees_a_drop():
    text = "flight X time 12:00\nmeasure m: sum(if dropped(f) then 99 else delay(f) for f in flights)"
    assert [each.code for each in airlane.loads(text).warnings] == ["never-dropped"]
