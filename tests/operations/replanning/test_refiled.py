"""A flight that refiled is told from one that was displaced."""

import pytest

import airlane

ROUTES = """lateral 50 NM
levels west FL350, FL360
separation 10 min
limits level 0, delay 30 min
default route "55N020W 55N030W", level FL350, mach 0.84
flight A time 2026-05-05T12:00Z, delay_cost 9
flight B time 2026-05-05T12:10Z
"""


@pytest.mark.parametrize("form", ["csv", "json", "geojson", "xlsx", "frame", "result"])
@pytest.mark.parametrize(
    ("change", "refiled", "displaced"),
    [
        ("amend flight A time 2026-05-05T12:03Z", ["A"], ["B"]),
        ("amend flight A level FL360", ["A"], []),
        ("amend flight A mach 0.85", ["A"], []),
        ('amend flight A route "57N020W 57N030W"', ["A"], []),
        ("amend separation 12 min", [], ["B"]),
    ],
)
def test_from_every_form_of_schedule(tmp_path, form, change, refiled, displaced):
    earlier = airlane.solve(airlane.loads(ROUTES))
    if form not in ("frame", "result"):
        airlane.save(earlier, earlier := tmp_path / f"day.{form}")
    previous = earlier.to_frame() if form == "frame" else earlier
    replan = airlane.solve(airlane.loads(ROUTES + change), previous=previous).to_dict()["replan"]
    assert (replan["refiled"], replan["displaced"]) == (refiled, displaced)


@pytest.mark.parametrize("asked", ["", ",requested_time"])
def test_a_schedule_that_does_not_tell_gives_neither(tmp_path, asked):
    (tmp_path / "day.csv").write_text(f"flight,time{asked}\nA,12:00{asked}\n")
    result = airlane.solve(airlane.loads("flight A time 12:05"), previous=tmp_path / "day.csv")
    assert (result.replan.changed, result.replan.refiled, result.replan.displaced) == (["A"], [], [])
