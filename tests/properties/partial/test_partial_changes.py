"""Reroutes, climbs and fuel against brute force. PARTIAL_SEEDS=first..last runs other seeds."""

import os
import random

import pytest
from pytest import approx

import airlane
from airlane.operations.replanning import replanning
from airlane_search import tuning
from tests.properties.partial import worlds

FIRST, LAST = map(int, os.environ.get("PARTIAL_SEEDS", "1..16").split(".."))


def agrees(best, result):
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == (None if best is None else approx(float(best)))


def solved_by_scip(model):
    scip = model.to_scip()
    scip.hideOutput()
    scip.optimize()
    return model.result({name: scip.getVal(column) for name, column in scip.data.items()})


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
def test_every_answer_agrees_with_brute_force(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    text, files = worlds.random_files(rng)
    print(text)
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    # Half of the cases price their paths from the smallest first pool.
    if seed % 2:
        monkeypatch.setattr(tuning, "MANY_PATHS", 0)
        monkeypatch.setattr(tuning, "FIRST_PATHS", 2)
        monkeypatch.setattr(tuning, "SMALL_POOL", rng.choice([0, tuning.SMALL_POOL]))
    scenario = airlane.loads(text, folder=tmp_path)
    for flight in (each for each in scenario.flights if not each.alternatives):
        expected = {
            (tuple(x.lat for x in points), later)
            for points, later in worlds.reroutes(scenario, flight, flight)
        }
        assert {(tuple(x.lat for x in each.points), each.later) for each in flight.reroutes} == expected
    best, result = worlds.optimum(scenario), airlane.solve(scenario, threads=1)
    agrees(best, result)
    if best is None:
        return
    airlane.save(result, saved := tmp_path / f"day.{rng.choice(['csv', 'json'])}")
    verdict = airlane.verify(scenario, saved)
    assert (verdict.status, verdict.cost) == ("feasible", result.cost)
    assert [row.to_dict() for row in verdict.flights] == [row.to_dict() for row in result.flights]
    match seed % 4:
        case 0:
            exported = solved_by_scip(airlane.compile(scenario, rng.choice(["slots", "order"])))
            assert (exported.status, exported.cost) == ("feasible", approx(result.cost))
        case 1:
            baseline = airlane.first_come(scenario)
            assert baseline.status == "invalid" or baseline.cost >= result.cost - 1e-6
        case 2:
            why = airlane.why(result, rng.choice(result.flights).name, threads=1)
            free = [each.adds for each in why.alternatives if each.adds is not None]
            assert min([*free, (why.grant and why.grant.adds) or 0]) >= -1e-6

    now = max(row.minute or 0 for row in result.flights) + rng.choice([-6, 0, 20])
    later = airlane.loads(text + worlds.later_rule(rng), folder=tmp_path)
    replanned = airlane.solve(later, previous=saved, now=max(now, 0), threads=1)
    agrees(worlds.optimum(replanning(later, saved, max(now, 0))), replanned)
    for old, new in zip(result.flights, replanned.flights, strict=False):
        if old.minute is not None and old.minute <= now:
            kept = sum(point.minute <= now + 5 for point in old.route[:-1])
            assert [x.level for x in new.route[:kept]] == [x.level for x in old.route[:kept]]
            assert [(x.lat, x.minute) for x in new.route[: kept + 1]] == [
                (x.lat, x.minute) for x in old.route[: kept + 1]
            ]
