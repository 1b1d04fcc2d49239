"""Solver options, the log, the seed and a start."""

import pytest

import airlane
from airlane.instances.generator import scenario_text
from tests.backends.mips import need
from tests.backends.scenarios import INFEASIBLE, PLAIN

CLASSIC = scenario_text("classic", 22, 1)


@pytest.fixture(scope="module")
def classic():
    scenario = airlane.loads(CLASSIC)
    return scenario, airlane.solve(scenario)


@pytest.mark.parametrize(
    ("solver", "options", "is_doubtful"),
    [
        ("scip", {"limits/gap": 100}, False),
        ("scip", {"limits/absgap": "1e6"}, False),
        ("scip", {"limits/solutions": 1}, False),
        ("scip", {"numerics/feastol": 1e-3, "limits/nodes": 5}, True),
        ("highs", {"mip_rel_gap": 1}, False),
        ("highs", {"mip_abs_gap": 1e6}, False),
        ("highs", {"objective_bound": 1}, True),
        ("xpress", {"MIPRELSTOP": 1}, False),
        ("xpress", {"mipabscutoff": 1}, True),
        ("xpress", {"mipaddcutoff": -1e5}, True),
    ],
)
def test_no_option_gives_a_false_proof(classic, solver, options, is_doubtful):
    need(solver)
    scenario, best = classic
    result = airlane.solve(scenario, formulation="order", solver=solver, solver_options=options, threads=1)
    assert result.status in ("feasible", "unknown") and result.bound < best.cost
    assert bool(result.warnings) == is_doubtful


@pytest.mark.parametrize(
    ("solver", "option"), [("scip", "presolving/maxrounds"), ("highs", "random_seed"), ("xpress", "presolve")]
)
def test_a_harmless_option_keeps_the_proof_and_the_log_has_both_voices(solver, option, tmp_path):
    need(solver)
    (log := tmp_path / "run.log").write_text("an earlier run")
    steered = {"formulation": "order", "solver": solver, "solver_options": {option: 0}, "seed": 7}
    assert airlane.solve(airlane.loads(PLAIN), **steered, log=log).status == "optimal"
    text = log.read_text()
    assert "an earlier run" not in text and "non-zeros" in text and solver in text.lower()
    assert airlane.solve(airlane.loads(INFEASIBLE), **steered).status == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--solver-option", "limits/gpa=1"], "did you mean limits/gap"),
        (["--solver-option", "limits/nodes=many"], "does not take 'many'"),
        (["--solver-option", "limits/gap=-1"], "does not take '-1'"),
        (["--solver", "highs", "--solver-option", "presolve=perhaps"], "does not take 'perhaps'"),
        (["--solver-option", "lp/pricing=z"], "does not take 'z'"),
        (["--solver-option", "gap"], "is not NAME=VALUE"),
        (["--log", "s.lane"], "is an input"),
        (["--start", "none.csv"], "no such file"),
    ],
)
def test_bad_steering_is_refused(cli, tmp_path, arguments, words):
    (tmp_path / "s.lane").write_text(PLAIN)
    done = cli("solve", "s.lane", *arguments)
    assert (
        (done.status, done.out) == (2, "") and words in " ".join(done.err.split()) and "ERROR" not in done.err
    )
    assert (tmp_path / "s.lane").read_text() == PLAIN


@pytest.mark.parametrize("formulation", ["auto", "slots", "order", "switch", "split"])
def test_a_start_is_only_a_first_schedule(classic, formulation):
    scenario, best = classic
    kept = airlane.solve(scenario, formulation=formulation, start=best, solver_options={"limits/time": 0})
    assert kept.cost == best.cost
    plain, optimum = airlane.loads(PLAIN), airlane.solve(airlane.loads(PLAIN)).cost
    poor = airlane.solve(airlane.loads(PLAIN + "rule r: delay(F3) >= 3"))
    broken = airlane.solve(airlane.loads(PLAIN + "amend separation 0"))
    for start, warnings in ((poor, 0), (broken, 1)):
        result = airlane.solve(plain, formulation=formulation, start=start)
        assert (result.status, result.cost, len(result.warnings)) == ("optimal", optimum, warnings)


def test_the_seed_reaches_the_solver(cli, tmp_path, monkeypatch):
    from airlane_search.state import bounds

    seeds, solve = [], bounds.solve_in_stages
    monkeypatch.setattr(
        bounds, "solve_in_stages", lambda *given: seeds.append(given[2].seed) or solve(*given)
    )
    airlane.solve(airlane.loads(PLAIN), formulation="slots", seed=11)
    assert seeds == [11]
    with pytest.raises(ValueError, match="seed"):
        airlane.solve(airlane.loads(PLAIN), seed=-1)
