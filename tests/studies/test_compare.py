import csv
import json
import statistics
import sys

import pytest

from airlane.cli.app import run
from airlane.inputs.arguments import Options
from airlane.studies import compare
from airlane.studies.compare import Comparison, Entry
from airlane.studies.jobs import Answer
from tests.backends.scenarios import PLAIN


def test_formulations_by_solvers(cli, tmp_path):
    (tmp_path / "=day.lane").write_text(PLAIN)
    choice = ("--formulation", "auto,split", "--solver", "highs", "--runs", 2)
    done = cli("compare", "=day.lane", *choice, "-o", "rows.csv", "-o", "rows.json", "--report", "rows.html")
    assert done.status == 0, done.err
    auto, split = rows = json.loads((tmp_path / "rows.json").read_text())
    cost = cli("solve", "=day.lane", "--json").json["cost"]
    for row, name in zip(rows, ("auto", "split"), strict=True):
        assert (row["formulation"], row["solver"], row["status"], row["cost"]) == (
            name,
            "highs",
            "optimal",
            cost,
        )
        assert min(row["rows"], row["columns"], row["nonzeros"]) > 0
        assert [each["seed"] for each in row["runs"]] == [0, 1]
        assert row["seconds"] == pytest.approx(statistics.median(r["seconds"] for r in row["runs"]), abs=2e-3)
    assert split["lp_bound"] < auto["lp_bound"] <= cost
    assert "LP bound" in done.out and len(done.out.splitlines()) == 3
    table = list(csv.DictReader((tmp_path / "rows.csv").open()))
    assert [line["rows"] for line in table] == [str(row["rows"]) for row in rows]
    assert not table[0]["scenario"].startswith("=")
    assert "<svg" in (tmp_path / "rows.html").read_text(encoding="utf-8")


def test_a_row_shows_the_weakest_run_and_the_median_time():
    runs = [Answer("optimal", 5, 5, 1.0), Answer("feasible", 7, 4, 9.0), Answer("feasible", 6, 4, 8.0)]
    row = Entry("day", "split", "scip", {}, runs).row()
    assert [row[key] for key in ("status", "cost", "seconds", "seconds_min", "seconds_max")] == [
        "feasible",
        7,
        8,
        1,
        9,
    ]


@pytest.mark.parametrize(
    ("other", "gap", "disagree"),
    [
        (Answer("optimal", 10, 10), 0, False),
        (Answer("optimal", 11, 11), 0, True),
        (Answer("optimal", 11, 9), 0.2, False),
        (Answer("feasible", 12, 9), 0, False),
        (Answer("feasible", 9, 8), 0, True),
        (Answer("unknown", None, 10.5), 0, True),
        (Answer("infeasible"), 0, True),
        (Answer("error"), 0, False),
    ],
)
def test_what_counts_as_a_contradiction(other, gap, disagree):
    comparison = Comparison([], Options(gap=gap), 1)
    comparison.entries = [
        Entry("day", "slots", "scip", {}, [Answer("optimal", 10, 10)]),
        Entry("day", "split", "scip", {}, [other]),
        Entry("night", "slots", "scip", {}, [Answer("optimal", 99, 99)]),
    ]
    assert len(comparison.contradictions()) == disagree


def test_proven_optima_that_differ_are_a_loud_failure(tmp_path, monkeypatch, capsys):
    (tmp_path / "day.lane").write_text(PLAIN)
    monkeypatch.setattr("airlane.cli.app.interrupts.install", lambda: None)
    monkeypatch.setattr(compare, "_alone", lambda job: Answer("optimal", 10 + job.options.seed, 10))
    assert run(["compare", str(tmp_path / "day.lane"), "--formulation", "slots", "--json", "--quiet"]) == 70
    out, err = capsys.readouterr()
    assert len(json.loads(out)) == 1
    assert "DISAGREE" in err and "seed 2" in err


def test_bad_input_is_refused_before_any_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "day.lane").write_text(PLAIN)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("airlane.cli.app.interrupts.install", lambda: None)
    monkeypatch.setattr(compare, "_alone", lambda job: pytest.fail("a run was started"))
    monkeypatch.setitem(sys.modules, "xpress", None)
    for arguments, cause in [
        (["absent.lane"], "no such file"),
        (["--formulation", "slot"], "is not one of"),
        (["--solver", "scip,xpress"], "pip install xpress"),
        (["-o", "rows.txt"], ".csv or .json"),
    ]:
        assert run(["compare", "day.lane", *arguments]) == 2
        assert cause in capsys.readouterr().err
