"""A share of the seeded cases. `python -m tests.properties.mixed.long_run` goes on from here."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.properties.mixed.brute_force import optimum
from tests.properties.mixed.cases import Case, features_of
from tests.properties.mixed.generator import random_world

SEEDS = [*range(1, 201), 2190, 52845, 60050, 100680, 101939]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_answer_agrees_with_brute_force(seed, tmp_path):
    case = Case(seed, tmp_path)
    try:
        case.run()
    except Exception as failure:
        failure.add_note(case.listing())
        raise
    assert case.seen & {"optimal at first", "infeasible at first"}


@pytest.fixture(scope="module")
def worlds():
    return [random_world(random.Random(seed)) for seed in SEEDS]


def test_the_worlds_mix_the_features(worlds):
    together = Counter(name for each in map(features_of, worlds) if "alternatives" in each for name in each)
    wanted = ["lanes", "own routes", "north-south tracks", "climbs", "priorities", "variables", "drops"]
    assert [name for name in wanted if together[name] < 10] == []


def test_separation_and_rules_matter_in_these_worlds(worlds):
    best = [(world, optimum(world)) for world in worlds[:100]]
    assert sum(each != optimum(replace(world, separation=0, wake=0)) for world, each in best) >= 20
    assert sum(each != optimum(replace(world, statements=())) for world, each in best) >= 20
