import gzip
from functools import cache

import pytest

import airlane
from tests.backends.outside import READERS, solve_file
from tests.backends.scenarios import AWKWARD_NAMES, INFEASIBLE, PLAIN, SCENARIOS

FORMULATIONS = ("slots", "order", "switch", "split")


@cache
def solved(name):
    scenario = airlane.loads(SCENARIOS[name])
    result = airlane.solve(scenario, threads=1)
    assert result.status == "optimal"
    return scenario, result.cost


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("solver", READERS)
def test_real_solvers_reach_the_cost_of_solve_and_their_answers_read_back(solver, formulation, tmp_path):
    for name in SCENARIOS:
        scenario, cost = solved(name)
        for form in ("mps", "lp"):
            airlane.export(scenario, model := tmp_path / f"model.{form}", formulation=formulation)
            answer = tmp_path / f"{name}-{form}{'.slx' if solver == 'xpress' else '.sol'}"
            assert solve_file(solver, model, answer) == pytest.approx(cost, abs=1e-4), (name, form)
            if solver != "glpsol":
                result = airlane.verify(scenario, answer)
                assert (result.status, result.cost) == ("feasible", cost), (name, form)
                assert name != "names" or [row.name for row in result.flights] == AWKWARD_NAMES


def test_the_scenarios_have_what_they_are_for():
    assert solved("rules")[1] < 0
    assert any(row.dropped for row in airlane.solve(solved("drops")[0]).flights)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("solver", READERS)
def test_an_infeasible_scenario_stays_infeasible(solver, formulation, tmp_path):
    for form in ("mps", "lp"):
        airlane.export(airlane.loads(INFEASIBLE), model := tmp_path / f"m.{form}", formulation=formulation)
        assert solve_file(solver, model) is None


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_reduced_model_has_the_same_optimum(name, formulation, tmp_path):
    scenario, cost = solved(name)
    complete = airlane.export(scenario, tmp_path / "complete.lp", formulation=formulation)
    reduced = airlane.export(scenario, model := tmp_path / "small.lp", formulation=formulation, reduce=True)
    assert (name, formulation) != ("names", "slots") or reduced.columns < complete.columns
    assert solve_file("scip", model, answer := tmp_path / "small.sol") == pytest.approx(cost)
    assert airlane.verify(scenario, answer).cost == cost


def test_the_same_input_gives_the_same_bytes_in_any_process(cli, tmp_path):
    (tmp_path / "day.lane").write_text(SCENARIOS["rules"])
    first = cli("export", "day.lane", "-o", "a.lp.gz", "--json", env={"PYTHONHASHSEED": "1"})
    second = cli("export", tmp_path / "day.lane", "-o", "b.LP.GZ", env={"PYTHONHASHSEED": "2"})
    assert (first.status, first.err) == (0, "")
    assert f"Wrote b.LP.GZ: {first.json['rows']} rows, {first.json['columns']} columns" in second.out
    assert (tmp_path / "a.lp.gz").read_bytes() == (tmp_path / "b.LP.GZ").read_bytes()
    comments = [
        line
        for line in gzip.decompress((tmp_path / "a.lp.gz").read_bytes()).decode().splitlines()
        if line[0] == "\\"
    ]
    assert any("company" in line for line in comments) and any("separation" in line for line in comments)


def test_a_large_model_is_announced(cli, tmp_path):
    assert cli("generate", "--flights", 200, "-o", "day.lane").status == 0
    run = cli("export", "day.lane", "-o", "day.lp")
    assert run.status == 0
    assert "This model is large" in run.err and "--reduce" in run.err


def test_nothing_is_written_without_a_proof(cli, tmp_path):
    (tmp_path / "full.lane").write_text(INFEASIBLE)
    (tmp_path / "model.mps").write_text("earlier")
    run = cli("export", "full.lane", "-o", "model.mps", "--reduce")
    assert run.status == 1 and "no schedule exists" in run.err
    assert (tmp_path / "model.mps").read_text() == "earlier"


def test_bad_destinations(tmp_path):
    (tmp_path / "day.lp").write_text(PLAIN)
    scenario = airlane.load(tmp_path / "day.lp")
    for name, cause in [
        ("model.txt", "which format"),
        ("no/model.lp", "no folder"),
        ("day.lp", "is an input"),
    ]:
        with pytest.raises(airlane.ScenarioError, match=cause):
            airlane.export(scenario, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["day.lp"]
