"""A share of the seeded runs. `python -m tests.properties.routes.long_run` goes on from here."""

import pytest

import airlane
from airlane.instances.generator import scenario_text
from tests.properties.routes.claims import (
    agrees_with_brute_force,
    brute_force,
    same_conflicts,
)
from tests.properties.routes.flying import Standard, losses
from tests.properties.routes.long_run import world_of

SEEDS = [*range(1, 13), 79]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_formulation_agrees_with_brute_force(seed):
    agrees_with_brute_force(world_of(seed))


def test_separation_matters_in_these_worlds():
    scenarios = [world_of(seed).load() for seed in SEEDS if seed % 2]
    assert sum(brute_force(each) != brute_force(each.without_separation()) for each in scenarios) >= 4


def test_flying_a_schedule_finds_near_misses_only_if_it_was_not_separated():
    scenario = airlane.loads(scenario_text("ocean", 30, 2, tracks=2, hours=0.5))
    standard = Standard(10, 10, 10, 50)
    assert list(losses(airlane.solve(scenario, threads=1), standard)) == []
    assert list(losses(airlane.solve(scenario.without_separation(), threads=1), standard))


def test_the_compiler_and_the_checker_find_the_same_conflicts():
    assert sum(bool(same_conflicts(world_of(seed))) for seed in (*range(100, 200), 372, 481, 2390, 7347)) > 60
