"""Fuel and paths that change in part, from solving to files and back."""

import pytest
from pytest import approx

import airlane
from airlane.output.text import fact_lines

OCEAN = """levels west FL290..FL410
separation 10 min
lateral 50 NM
use aircraft
default route "55N020W 55N030W 55N040W 55N050W", level FL350, mach 0.84, type B77W
flight A time 12:00
"""
PAIR = OCEAN + "flight B time 12:01\nlimits delay 0 min\ncosts fuel 1, flight_time 40, level 0\n"
STORM = "area storm 54.6N038W 55.5N038W 55.5N042W 54.6N042W\narea storm closed{}\n"


def solved(text, **options):
    return airlane.solve(airlane.loads(text), threads=1, **options)


def test_a_shorter_route_saves_nothing_if_its_ends_have_to_be_joined():
    text = OCEAN + "limits track 2, level 0\ncosts track 0\ncost mine: {}(A)"
    assert solved(text.format("fuel"))["A"].shift == 2
    assert solved(text.format("extra_fuel"))["A"].shift == 0


def test_a_descent_returns_no_fuel_and_no_level_is_far_above_the_best():
    free = OCEAN + "limits level 6, climbs 3\ncosts fuel 1, level 0, climb 0"
    got = solved(free)["A"]
    assert -0.01 * got.fuel < got.extra_fuel <= 0
    assert solved(free + "\nrule up: max_level(A) >= FL390").status == "infeasible"
    assert (
        solved(free + "\namend flight A level FL410, mass 300000\nrule up: level(A) == FL410").status
        == "optimal"
    )


def test_the_totals_are_those_of_the_flights():
    result = solved(PAIR + "rule all: co2(A) == 3.16 * fuel(A)")
    alone = [solved(OCEAN + "costs fuel 1, flight_time 40, level 0")["A"].extra_fuel] * 2
    fuel, extra = (sum(getattr(row, name) for row in result.flights) for name in ("fuel", "extra_fuel"))
    assert (result.fuel.fuel, result.fuel.co2) == (fuel, approx(3.16 * fuel))
    assert result.fuel.separation_fuel == extra - sum(alone) > 0
    assert result.costs["fuel"] == extra and result.to_dict()["fuel"]["extra_fuel"] == extra
    assert f"Separation costs {extra - sum(alone)} kg of fuel" in "\n".join(fact_lines(result))
    assert result.to_frame()["fuel"].sum() == fuel


def test_a_flight_goes_round_a_closed_area_and_keeps_its_ends():
    got = solved(OCEAN + STORM.format("") + "limits reroute 2 deg by 0.5 deg\ncosts reroute 5")["A"]
    assert (got.reroute, got.cost) == (2, 10) and [x.lat for x in got.route[::3]] == [55, 55]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("55N20W/M0.84F350 55N30W/M0.84F360 55N40W 55N50W", None),
        ("55N20W/M0.84F350 55N30W/M0.84F360 55N40W/M0.84F350 55N50W", "2 times, but its limit is 1"),
        ("55N20W/M0.84F350 55N30W/M0.84F330 55N40W 55N50W", "limit"),
        ("55N20W/M0.84F350 57N30W 55N40W 55N50W", "does not give it"),
        ("55N20W/M0.84F350 56N30W 54N40W 55N50W", "does not give it"),
    ],
)
def test_verify_takes_only_the_paths_that_the_limits_give(tmp_path, path, words):
    (tmp_path / "s.csv").write_text(f"flight,track,level,time,flown_path\nA,,350,12:00,{path}\n")
    verdict = airlane.verify(
        airlane.loads(OCEAN + "limits level 1, climbs 1, reroute 1 deg"), tmp_path / "s.csv"
    )
    assert [words in each.message for each in verdict.violations] == [True] * bool(words)


def test_a_flight_that_has_entered_changes_only_what_lies_ahead():
    limits = OCEAN + "limits level 0, reroute 1 deg\n"
    earlier, later = solved(limits), limits + STORM.format("")
    assert solved(later, previous=earlier, now="12:10").replan.conflicts
    ahead = later + "limits ahead 5 min"
    got = solved(ahead, previous=earlier, now="12:10")
    assert not got.replan.conflicts and got["A"].route[:2] == earlier["A"].route[:2] and got["A"].reroute
    assert solved(ahead, previous=earlier, now="12:50").replan.conflicts


def test_the_report_and_the_formulation_show_such_paths(tmp_path):
    scenario = airlane.loads(OCEAN + STORM.format("") + "limits reroute 1 deg, climbs 1\ncosts fuel 1")
    result = airlane.solve(scenario, threads=1)
    airlane.report(result, tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert f"{result.fuel.fuel:,}" in page and result["A"].route_changes["track"] in page
    assert all(word in airlane.compile(scenario).latex() for word in ("reroute", "climb", "fuel"))
