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


@pytest.mark.parametrize(("offer", "refiled"), [("climbs 1", ["A"]), ("reroute 1 deg", [])])
def test_a_new_route_is_never_called_a_displacement(offer, refiled):
    text = f"{ROUTES}limits {offer}\n".replace("55N030W", "55N025W 55N030W")
    today = airlane.loads(text + 'amend flight A route "45N020W 45N025W 45N030W"')
    replan = airlane.solve(today, previous=airlane.solve(airlane.loads(text))).replan
    assert (replan.changed, replan.refiled, replan.displaced) == (["A"], refiled, [])


def test_a_flight_that_gets_its_request_back_is_not_displaced():
    earlier = airlane.solve(airlane.loads(ROUTES + "amend separation 12 min"))
    replan = airlane.solve(airlane.loads(ROUTES), previous=earlier).replan
    assert (replan.changed, replan.displaced) == (["B"], [])


def test_a_new_route_is_named_beside_a_new_time(cli, tmp_path):
    (tmp_path / "a.lane").write_text(ROUTES)
    (tmp_path / "b.lane").write_text(
        ROUTES + 'amend flight A route "57N020W 57N030W", time 2026-05-05T12:03Z'
    )
    cli("solve", "a.lane", "-o", "a.csv")
    assert "refiled: another route, 3 min later" in cli("solve", "b.lane", "--from", "a.csv").out
