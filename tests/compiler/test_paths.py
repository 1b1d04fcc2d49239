"""Each path of a flight is an option of its own, and every reader sees the same one."""

from pathlib import Path

import highspy
import pytest

import airlane
from airlane_compiler.options import table

OVERLAP = """
tracks A
levels west FL350, FL360
separation 10 min
flight X track A, level FL350, time 12:00, max_delay 0, max_level_change 0
flight Y track A, level FL350, time 12:00
"""
LATER = {"flight": "Y", "cost": 20, "time": "12:10", "level": None}
HIGHER = {"flight": "Y", "cost": 100, "time": None, "level": 360}
FORMULATIONS = ["auto", "slots", "order", "switch", "split"]


def load(text, *rows):
    return airlane.loads(f'{text}alternatives from "rows.csv"', tables={"rows.csv": list(rows)})


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("rows", [(LATER,), (LATER, HIGHER)])
@pytest.mark.parametrize(
    "wish", ["minimize delay, then total", "rule r: sum(delay(f) for f in flights) <= 5"]
)
def test_a_dearer_alternative_on_the_same_lane_and_time_is_an_option(wish, rows, formulation):
    result = airlane.solve(load(f"{OVERLAP}{wish}\n", *rows), formulation=formulation)
    assert (result.status, result.cost, result["Y"].alternative, result.warnings) == ("optimal", 20, 1, [])


@pytest.mark.parametrize("formulation", FORMULATIONS[1:])
def test_the_solution_of_an_export_names_the_alternative(formulation, tmp_path):
    scenario = load(f"{OVERLAP}rule r: sum(delay(f) for f in flights) <= 5\n", LATER, HIGHER)
    airlane.export(scenario, tmp_path / "model.lp", formulation=formulation)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    highs.writeSolution(str(tmp_path / "model.sol"), 0)
    result = airlane.verify(scenario, tmp_path / "model.sol")
    assert (result.status, result.cost, highs.getObjectiveValue()) == ("feasible", 20, pytest.approx(20))


def test_every_entry_of_a_schedule_has_every_attribute_and_unpacks_as_it_did():
    plain, listed = airlane.solve(load(f"{OVERLAP}minimize delay\n", LATER)).schedule
    assert (tuple(plain), tuple(listed)) == ((0, 350, 720), (0, 350, 730, 0, None, 1))
    assert [(each.shift, each.mach, each.alternative) for each in (plain, listed)] == [
        (0, None, 0),
        (0, None, 1),
    ]


@pytest.mark.parametrize("slant", [0, 1, -1])
@pytest.mark.parametrize("latitudes", [(40, 45, 50, 55), (60, 55, 50, 45)])
def test_a_climb_on_a_north_south_track_keeps_its_latitude(latitudes, slant):
    def line(west):
        return " ".join(f"{lat}N0{west - slant * at}W" for at, lat in enumerate(latitudes))

    scenario = airlane.loads(
        "separation 10 min\n"
        f"lateral 50 NM\nlevels {'west' if slant < 0 else 'east'} FL350..FL370\nlimits level 0\n"
        f"track A via {line(34)}\ntrack B via {line(28)}\ntrack A closed 11:00..23:00\n"
        f'flight X route "NATA {line(34).split()[2]}/M084F370 NATA", level FL350, mach 0.84, time 12:00\n'
        f'flight Z route "{" ".join(line(28).split()[2:])}", level FL370, mach 0.84, time 13:15\n'
    )
    result = airlane.solve(scenario)
    assert (result["X"].track, [point.level for point in result["X"].route]) == ("B", [350, 350, 370, 370])
    assert result.status == "optimal" and result["X"].delay + result["Z"].delay >= 9


def test_an_alternative_that_only_climbs_otherwise_is_a_change_of_level(tmp_path):
    text = """
levels west FL330..FL390
lateral 50 NM
limits delay 0 min, level 0
flight UA1 route "54N020W 55N030W 55N040W", level FL350, mach 0.84, time 11:00
flight DL7 route "54N020W 55N030W/M084F350 55N040W", level FL330, mach 0.84, time 11:02
"""
    result = airlane.solve(
        load(text, {"flight": "DL7", "cost": 7, "route": "54N020W 55N030W/M084F340 55N040W"})
    )
    assert (result["UA1"].changes, result["DL7"].changes) == ((), ("level",))
    airlane.report(result, tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert "FL340 from 55N030W in place of FL350 from 55N030W" in page and "changes level" in page


def test_the_least_delay_counts_from_the_times_of_alternatives():
    text = "separation 10 min\nstep 5 min\nlimits delay 0\nflight X time 12:00\nflight Y time 12:00\n"
    mend = airlane.solve(load(text, {"flight": "Y", "cost": 0, "time": "12:04"})).conflict.mends[0]
    assert (mend.kind, mend.amount, mend.least) == ("delay", 6, True)


@pytest.mark.parametrize(
    "way", ["", 'lateral 50 NM\nlevels west FL350\ndefault route "54N020W 55N030W", mach 0.84, level FL350\n']
)
def test_a_rule_that_forbids_the_only_alternative_on_a_step_is_the_reason(way):
    text = f"{way}step 5 min\nlimits delay 0\nflight F1 time 12:02\nrule late: time(F1) >= 13:00\n"
    conflict = airlane.solve(load(text, {"flight": "F1", "cost": 1, "time": "12:30"})).conflict
    assert conflict.reason.startswith("Under rule late") and conflict.mends[0].amount == 30


@pytest.mark.parametrize(
    "way", ["default track A", 'lateral 50 NM\ndefault route "54N020W 55N030W", mach 0.84']
)
@pytest.mark.parametrize("formulation", ["auto", "order"])
def test_the_generator_in_the_manual_is_all_that_a_new_kind_of_path_needs(way, formulation, monkeypatch):
    page, names = (Path(__file__).parents[2] / "docs/contributing.md").read_text(encoding="utf-8"), {}
    exec(page.partition("```python\n")[2].partition("```")[0], names)
    monkeypatch.setattr(table, "GENERATORS", (names["OneLevelUp"], *table.GENERATORS))
    text = f"track A via 50N020W 50N030W\nlevels west FL340..FL360\n{way}\ncosts level 3, delay 5\n"
    text += "flight X level FL350, time 12:00, max_delay 0, max_level_change 0\n"
    text += "flight Y level FL350, time 12:00, may_climb true\nrule low: level(Y) <= FL350\n"
    assert airlane.solve(airlane.loads(text), formulation=formulation)["Y"].changes == ("time",)
    assert airlane.solve(airlane.loads(text.partition("rule")[0]), formulation=formulation)["Y"].level == 360
