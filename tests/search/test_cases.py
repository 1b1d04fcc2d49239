"""Whole solves: known optima, limits, and the guard that the check gives."""

import time
from dataclasses import replace

import pytest

import airlane
from airlane.instances.airland import import_airland
from airlane.instances.generator import scenario_text
from airlane.solving import supervisor as running
from airlane_compiler.problem import lower
from airlane_search import tuning
from airlane_search.lp.simplex import LpFailure, Simplex
from airlane_search.settings import InternalFault, Monitor, Settings

OPTIMA = {
    "classic-10": 26,
    "classic-40": 460,
    "classic-320": 3240,
    "flow-300": 1612,
    "nat-day": 6217,
    "mach-300": 2207,
}
LANDINGS = {
    1: (700, 90, 0),
    2: (1480, 210, 0),
    3: (820, 60, 0),
    4: (2520, 640, 130, 0),
    5: (3100, 650, 170, 0),
    6: (24442, 554, 0),
    7: (1550, 0),
    8: (1950, 135, 0),
}


def proven(scenario, **options):
    result = airlane.solve(scenario, **options)
    assert result.status == "optimal" and result.bound == result.cost
    return result.cost


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(shared, name):
    assert proven(airlane.load(shared / "cases" / f"{name}.lane")) == OPTIMA[name]


@pytest.mark.parametrize("formulation", ["slots", "order", "switch", "split"])
def test_every_formulation_proves_the_classic_case(shared, formulation):
    assert proven(airlane.load(shared / "cases" / "classic-10.lane"), formulation=formulation) == 26


@pytest.mark.parametrize("formulation", ["auto", "switch", "split"])
def test_the_classic_model_as_a_rule(shared, formulation):
    text = (shared / "cases" / "classic-10.lane").read_text().replace("separation 20 min", "separation none")
    text = text.replace("classic-10.csv", (shared / "cases" / "classic-10.csv").as_posix())
    text += """rule apart: for f, g in pairs:
        20 * |track(f) - track(g)| + 20 * |level(f) - level(g)| + |time(f) - time(g)| >= 20"""
    assert proven(airlane.loads(text), formulation=formulation) == 26


@pytest.mark.parametrize("number", LANDINGS)
def test_landing_instances(shared, tmp_path, number):
    for runways, optimum in enumerate(LANDINGS[number], 1):
        path = tmp_path / f"{runways}.lane"
        import_airland(shared / "data" / "airland" / f"airland{number}.txt", runways, path)
        assert proven(airlane.load(path)) == optimum


def test_a_time_limit_gives_a_checked_schedule_and_a_true_bound(shared):
    scenario = airlane.load(shared / "cases" / "rush-1500.lane")
    monitor = Monitor()
    monitor.note = lambda line: "solved the LP" in line and monitor.stop.set()
    result = running.run(scenario, Settings(deadline=time.monotonic() + 120), monitor)
    assert result.status == "feasible" and 12000 < result.bound <= 12122 <= result.cost


def test_one_thread_always_gives_the_same_schedule():
    text = scenario_text("mach", 100, 3)
    first, second = (airlane.solve(airlane.loads(text), threads=1) for _ in range(2))
    assert first.flights == second.flights


def test_a_gap_ends_the_search_early_and_is_kept():
    scenario = airlane.loads(scenario_text("rush", 400, 1))
    result = airlane.solve(scenario, gap=0.2, threads=1)
    assert result.status == "feasible" and 0 < result.cost - result.bound <= 0.2 * result.cost


def test_a_narrow_first_pool_is_widened(monkeypatch):
    text = scenario_text("mach", 80, 2)
    optimum = proven(airlane.loads(text))
    monkeypatch.setattr(tuning, "LOOSE_THRESHOLD", 0.002)
    monkeypatch.setattr(tuning, "UNPRICED_THRESHOLD", 0.01)
    monkeypatch.setattr(tuning, "LEAST_THRESHOLD", 0.002)
    monkeypatch.setattr(tuning, "EXPECTED_GAP", 0)
    assert proven(airlane.loads(text)) == optimum


def test_a_failing_lp_costs_only_time(monkeypatch, examples):
    def fail(*_):
        raise LpFailure

    monkeypatch.setattr(Simplex, "solve", fail)
    assert proven(airlane.load(examples / "classic.lane")) == 26


def test_a_schedule_that_breaks_the_scenario_is_never_shown(examples, monkeypatch):
    scenario = airlane.load(examples / "first.lane")
    monkeypatch.setattr(running, "lower", lambda _: lower(replace(scenario, separation=None)))
    with pytest.raises(InternalFault, match="failed its check"):
        running.run(scenario, Settings())


def test_a_cost_that_the_checker_does_not_confirm_is_never_shown(examples, monkeypatch):
    scenario = airlane.load(examples / "first.lane")
    monkeypatch.setattr(running, "lower", lambda _: replace(lower(scenario), constant=1))
    with pytest.raises(InternalFault, match="the model says"):
        running.run(scenario, Settings())
