"""A replan, from a saved file to the answer, against trying every schedule."""

import random
from dataclasses import replace

import pytest

import airlane
from tests.properties import oracle
from tests.properties.small import small_world

PRICE = 3


def load(world, folder):
    for name, text in world.files().items():
        (folder / name).write_text(text)
    return airlane.loads(f"{world.text()}costs replan {PRICE}\n", folder=folder)


def least_cost(world, earlier, now):
    """`earlier` gives each flight's track, level and time, or None."""
    frozen = {name for name, had in earlier.items() if had and had[2] <= now}
    choices = [
        [oracle.place_of(world, plane, *earlier[plane.name])]
        if plane.name in frozen
        else [each for each in oracle.places(world, plane) if each.time > now]
        + [None] * (plane.drop_cost is not None)
        for plane in world.planes
    ]
    costs = (
        oracle.cost_of(world, schedule)
        + PRICE * sum((got and got[:3]) != earlier[name] for name, got in schedule.items() if name in earlier)
        for schedule in oracle.schedules(world, choices=choices)
    )
    return min(costs, default=None)


def test_changed_new_and_cancelled_flights(tmp_path):
    with_frozen = 0
    for seed in range(32):
        dice, world = random.Random(seed), small_world(seed, with_rules=False, most=3_000)
        if len(world.planes) < 3:
            continue
        before = replace(world, planes=world.planes[:-1])
        scenario = load(before, tmp_path)
        if (first := airlane.solve(scenario, threads=1)).schedule is None:
            continue
        airlane.save(first, path := tmp_path / dice.choice(["earlier.csv", "earlier.json"]))
        earlier = {
            plane.name: got and (scenario.tracks[got.track].number, got.level, got.time)
            for plane, got in zip(before.planes, first.schedule, strict=True)
        }
        moved = [replace(each, time=each.time + dice.choice((0, 1, 2)) * world.step) for each in world.planes]
        today = replace(world, planes=tuple(moved[dice.random() < 0.3 :]))
        now = dice.choice([had[2] for had in earlier.values() if had] or [0])
        expected = least_cost(today, earlier, now)
        result = airlane.solve(load(today, tmp_path), previous=path, now=float(now), threads=1)
        assert result.status == ("infeasible" if expected is None else "optimal"), seed
        if expected is not None:
            assert result.cost == pytest.approx(float(expected)), seed
            with_frozen += bool(result.replan.frozen)
    assert with_frozen >= 4
