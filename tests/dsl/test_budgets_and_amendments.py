"""Rules that read `total` or a named cost; `amend tracks` and `amend levels`."""

import pytest

import airlane
from tests.backends.scenarios import AIRSPACE, PLAIN, flights

WORST = PLAIN + "cost worst: 0.5 * max(delay(f) for f in flights)\n"


def solved(text, **options):
    return airlane.solve(airlane.loads(text), **options)


def test_a_rule_holds_the_total_at_its_optimum_and_no_lower():
    optimum = solved(WORST).cost
    assert solved(f"{WORST}rule r: total <= {optimum}").cost == optimum
    assert solved(f"{WORST}rule r: total < {optimum}").conflict.rules == ["r"]
    assert solved(f"{WORST}rule r: total >= {optimum + 3}").cost == optimum + 3


def test_a_rule_or_a_cost_reads_a_named_cost():
    result = solved(WORST + 'let twice = 2 * worst\ncost "the same": twice / 2\nrule r: "the same" <= 0')
    assert (result.costs["worst"], result.costs["the same"], result.cost) == (0, 0, 9)


@pytest.mark.parametrize("statement", ["rule r: early_bird <= 0", "minimize early_bird"])
def test_a_drop_leaves_out_a_part_of_the_cost_and_not_the_bound_on_it(statement):
    text = "separation 5\nlimits delay 9\nflight A time 0, drop_cost 1, delay_cost 9\n"
    text += "flight B time 20\nflight C time 20, delay_cost 2\nflight D time 0, delay_cost 9\n"
    text += "cost early_bird: delay(A) + delay(B) / 10\n"
    result = solved(text + statement)
    assert (result.status, result.cost, result["A"].dropped, result["C"].delay) == ("optimal", 11, True, 5)


def test_in_a_replanning_the_total_has_the_price_of_changes():
    before = solved(PLAIN)
    text = PLAIN + "amend costs replan 7\nrule late: delay(F3) >= 1\n"
    optimum = solved(text, previous=before).cost
    assert optimum == before.cost + 8
    assert [
        solved(f"{text}rule r: total <= {most}", previous=before).status for most in (optimum, optimum - 1)
    ] == ["optimal", "infeasible"]


def test_any_other_meaning_of_the_word_wins():
    assert (
        solved(WORST + "param total = 1\nparam worst = 2\nrule r: delay(F3) >= total + worst")["F3"].delay
        == 3
    )


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("cost c: total / 10", "cost c is a part of total"),
        ("rule r costs 1: total <= 5", "rule r is a part of total"),
        ("cost a: b\ncost b: a", "cost a is a part of a"),
        ("cost delay: delay(F0)\nrule r: delay <= 1", "or the built-in one"),
        ("amend levels in 1..2", "no statement gives the levels of in"),
        ("amend tracks 1\namend tracks 1..3", "the tracks are amended twice"),
    ],
)
def test_what_cannot_be_meant_is_refused(statement, words):
    with pytest.raises(airlane.ScenarioError, match=words):
        airlane.loads(PLAIN + statement)


def test_the_airspace_is_amended_and_the_outer_file_wins(tmp_path):
    crowd = flights(*["08:00"] * 4)
    (tmp_path / "base.lane").write_text(AIRSPACE + crowd)
    (tmp_path / "wide.lane").write_text('amend levels out 1..9\ninclude "base.lane"\namend tracks 1..3')
    amended = airlane.loads('include "wide.lane"\namend levels out 1..3\namend tracks 1', folder=tmp_path)
    stated = airlane.loads(
        AIRSPACE.replace("tracks 1..2", "tracks 1").replace("out 1..2", "out 1..3") + crowd
    )
    assert (amended.tracks, amended.directions) == (stated.tracks, stated.directions)


def test_the_levels_of_a_library_are_amended():
    flight = 'flight A route "55N020W 55N030W", level FL350, mach 0.8, time 12:00\n'
    west, east = airlane.loads(f"use nat\namend levels west FL340..FL350\n{flight}").directions
    assert (west.route_levels, len(east.route_levels) > 2) == ((340, 350), True)
