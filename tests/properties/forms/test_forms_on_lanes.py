"""`python -m tests.properties.forms.test_forms_on_lanes FIRST LAST` tries more seeds."""

import sys
import tempfile
import traceback
from dataclasses import replace
from pathlib import Path

import pytest

from airlane.explaining.why import explain_move
from airlane.operations.answers import answer
from airlane.solving.verdicts import judge
from airlane.warning import with_warnings
from airlane_dsl.loading.loader import load
from airlane_dsl.model.schedule import Assignment, Earlier
from airlane_search.settings import Monitor, Settings
from tests.properties.claims import METHODS, _solve
from tests.properties.forms.studies import FORMS, Study

SEEDS = range(48)


def study_of(seed):
    study = Study(seed)
    if seed % 3 == 0:
        study.replan_from_anything()
    return study


def scenario_of(study, folder):
    scenario = with_warnings(load(study.write(folder)))
    if study.earlier is None:
        return scenario
    assignments = {
        int(name[1:]): got
        and Assignment(study.tracks.index(got.track), got.level, got.time, alternative=got.row)
        for name, got in study.earlier.items()
    }
    return replace(scenario, earlier=Earlier(assignments, study.now))


def is_honest(study, result):
    schedule = {
        f.name: got and study.got(f, study.tracks[got.track], got.level, got.time, got.alternative)
        for f, got in zip(study.flights, result.schedule, strict=True)
    }
    assert all(schedule[f.name] in study.choices(f) for f in study.flights)
    assert study.is_valid(schedule, result.variables)
    for name, amount in study.amounts(schedule, result.variables).items():
        assert {**result.costs, "total": result.cost}.get(name, 0) == pytest.approx(float(amount)), name
    for name in {each.rule for each in result.broken}:
        assert sum(each.cost for each in result.broken if each.rule == name) == result.costs[name]


def agrees(seed, folder, methods):
    study = study_of(seed)
    scenario, best = scenario_of(study, folder), study.optimum()
    for method in methods:
        result, _ = _solve(scenario, method, explain=False)
        if best is None:
            assert result.status == "infeasible", method
            continue
        found = [each.cost for each in result.objectives] or [result.cost]
        assert (result.status, found) == ("optimal", pytest.approx(list(map(float, best)), abs=3e-6)), method
        assert [each.bound for each in result.objectives] == [each.cost for each in result.objectives]
        is_honest(study, result)
    if best is None:
        assert answer(scenario, Settings()).conflict.reason
        return
    verdict = judge(scenario, result.schedule)
    assert not verdict.violations and float(verdict.cost) == pytest.approx(result.cost)
    why = explain_move(scenario, result, study.dice.choice(study.flights).name, Settings(), Monitor())
    assert why.grant is None or study.objectives[0] != "total" or (why.grant.adds or 0) > -3e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_every_form_agrees_with_brute_force(seed, tmp_path):
    agrees(seed, tmp_path, (METHODS[seed % 2], METHODS[2 + seed // 2 % 4]))


def test_the_seeds_draw_on_every_form():
    studies = list(map(study_of, SEEDS))
    assert {form for study in studies for form in study.forms} == FORMS.keys()
    assert any(len(study.objectives) > 2 for study in studies)
    assert any(study.tracks == ["1"] for study in studies) and any(study.levels == [1] for study in studies)
    assert sum(any(study.is_frozen(f.name) for f in study.flights) for study in studies) > 3


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                agrees(seed, Path(scratch), METHODS)
            except Exception:
                print(f"seed {seed}, {study_of(seed).forms}:", traceback.format_exc(limit=-2), flush=True)
