"""What was written against a release, or saved with it, keeps working."""

import json
from pathlib import Path

import pytest

import airlane
from tests.release import surface

RECORDED = {
    path.parent: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")
}
SAVED = [path for release in RECORDED for path in sorted(release.glob("saved/*")) if path.stem != "invalid"]


def recorded(part):
    """A case for each entry of one part of each release's record."""
    return [
        pytest.param(release, key, value, id=f"{release.name} {key}")
        for release, record in sorted(RECORDED.items())
        for key, value in record[part].items()
    ]


def label(path):
    return f"{path.parents[1].name} {path.name}"


@pytest.mark.parametrize(("release", "name", "cost"), recorded("costs"))
def test_an_example_keeps_its_optimum(release, name, cost):
    scenario = airlane.load(release / f"examples/{name}.lane")
    result = airlane.solve(scenario, threads=1, **surface.replanning(name, release))
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)
    assert scenario.warnings == ()


@pytest.mark.parametrize("path", sorted(SAVED), ids=label)
def test_a_saved_schedule_or_solution_keeps_its_cost(path):
    release, name = path.parents[1], path.name.partition(".")[0]
    scenario = airlane.load(release / f"examples/{name}.lane")
    result = airlane.verify(scenario, path, **surface.replanning(name, release))
    assert (result.status, result.cost) == ("feasible", RECORDED[release]["costs"][name])


@pytest.mark.parametrize(
    "path", sorted(path for path in SAVED if path.with_stem(f"{path.stem}-later").exists()), ids=label
)
def test_a_saved_schedule_replans_as_it_did(path):
    release, name = path.parents[1], f"{path.stem}-later"
    scenario = airlane.load(release / f"examples/{name}.lane")
    result = airlane.solve(scenario, threads=1, **surface.replanning(name, release, path.suffix))
    assert (result.status, result.cost, result.warnings) == ("optimal", RECORDED[release]["costs"][name], [])


@pytest.mark.parametrize(("release", "name", "members"), recorded("api"))
def test_every_public_name_keeps_its_arguments(release, name, members):
    assert set(members) <= set(surface.api()[name])


@pytest.mark.parametrize(("release", "name", "flags"), recorded("flags"))
def test_a_command_keeps_its_flags(release, name, flags):
    assert set(flags) <= set(surface.flags(name, release))


@pytest.mark.parametrize(("release", "line", "then"), recorded("runs"))
def test_a_command_keeps_its_status_and_keys(release, line, then):
    now = surface.outcome(line, release)
    assert now["status"] == then["status"]
    assert set(then["keys"]) <= set(now["keys"])
