"""Two spellings of one rule behave alike."""

import pytest

import airlane
from airlane.reporting.entries import Traffic
from airlane.reporting.sections.caps import caps_of
from airlane_compiler.rules.normal_form import normal_form

TEXT = """
tracks A, B
levels west FL330..FL370
separation 10 min
costs track 3
default track B, level FL370, seats 2
flight X time 12:00
flight Y time 12:15, level FL330
flight N time 13:00
"""
EARLIER = [
    {"flight": "X", "track": "B", "level": 370, "time": "12:00"},
    {"flight": "Y", "track": "B", "level": 330, "time": "12:15"},
]
ON_B = "f for f in flights where track(f) == B"
CEILINGS = [
    "for f in flights: level(f) <= FL350",
    "all(FL350 >= level(f) for f in flights)",
    "not any(level(f) > FL350 for f in flights)",
    "max(level(f) for f in flights) <= FL350",
    "max(level(f) for f in flights) < FL360",
    "not max(level(f) for f in flights) > FL350",
    "2 * max(level(f) for f in flights) - 700 <= 0",
    "floor(max(level(f) for f in flights) / 10) <= 35",
    "min(-level(f) for f in flights) >= -350",
    "count(level(f) > FL350 for f in flights) == 0",
    "for t in tracks: max(level(f) for f in flights where track(f) == t) <= FL350",
]
NONE_ON_B = [f"count({ON_B}) {bound}" for bound in ("== 0", "<= 0", "< 1")]
NONE_ON_B += [f"2 * count({ON_B}) <= 1", f"0 == count({ON_B})", f"not count({ON_B}) > 0"]
ONE_ON_B = [
    f"count({ON_B}) <= 1",
    f"count({ON_B}) < 2",
    f"1 - count({ON_B}) >= 0",
    f"2 * count({ON_B}) <= 3",
    f"all(count({ON_B}) <= n for n in 1..1)",
    f"count({ON_B}) <= 1 and count({ON_B}) >= 0",
]


def load(rule):
    return airlane.loads(f"{TEXT}rule r: {rule}")


def replanned(rule, **options):
    return airlane.solve(load(rule), previous=EARLIER, now="12:30", **options)


def kinds(rule):
    scenario = load(rule)
    return [each.kind for each in normal_form(scenario, scenario.rules[0])]


@pytest.mark.parametrize("rule", [*CEILINGS, *NONE_ON_B])
def test_a_rule_on_every_flight_is_one_on_single_flights(rule):
    assert "single" in kinds(rule)


@pytest.mark.parametrize(
    "rule",
    [
        "for f, g in pairs: time(f) != time(g)",
        "not any(time(f) == time(g) for f, g in pairs)",
        "count(time(f) == time(g) for f, g in pairs) < 1",
        "max(|time(f) - time(g)| for f, g in pairs) <= 90",
    ],
)
def test_a_rule_on_every_two_flights_is_one_on_pairs(rule):
    assert kinds(rule)[0] == "pair"


@pytest.mark.parametrize("rule", [*CEILINGS, "max(level(X), level(N)) <= FL350"])
def test_a_ceiling_binds_the_flights_that_are_not_frozen(rule):
    result = replanned(rule)
    assert (result.status, result.cost, result["N"].level) == ("optimal", 2, 350)
    assert [each.rule for each in result.replan.conflicts] == ["r"]
    too_high = [*EARLIER, {"flight": "N", "track": "B", "level": 370, "time": "13:00"}]
    assert airlane.verify(load(rule), too_high, previous=EARLIER, now="12:30").status == "invalid"
    assert airlane.first_come(load(rule), previous=EARLIER, now="12:30").cost == 2


@pytest.mark.parametrize(
    "rule",
    [
        *NONE_ON_B,
        *ONE_ON_B,
        f"count({ON_B}) == 1",
        "sum(f.seats for f in flights where track(f) == B) <= 3",
        f"count({ON_B} and f.time < 12:10) + count({ON_B} and f.time >= 12:10) <= 1",
        f"count({ON_B}) < 2 or count({ON_B}) * 3 <= 3",
    ],
)
@pytest.mark.parametrize("formulation", ["auto", "switch"])
def test_a_cap_that_frozen_flights_overfill_takes_no_other(rule, formulation):
    result = replanned(rule, formulation=formulation)
    assert (result.status, result.cost, result["N"].track) == ("optimal", 3, "A")
    assert {each.rule for each in result.replan.conflicts} == {"r"}


def test_a_cap_on_the_tracks_in_use_lets_others_share_those_of_the_frozen_flights():
    rule = "rule r: count(t for t in tracks where any(track(f) == t for f in flights)) <= 1"
    scenario = airlane.loads(TEXT.replace("A, B", "A, B, C").replace("13:00", "13:00, track C") + rule)
    result = airlane.solve(scenario, previous=[EARLIER[0] | {"track": "A"}, EARLIER[1]], now="12:30")
    assert (result.status, result["N"].track) == ("optimal", "B")


@pytest.mark.parametrize(
    "rule",
    [
        "for f, g in pairs: |level(f) - level(g)| <= 20",
        "max(level(f) for f in flights) - min(level(f) for f in flights) <= 20",
    ],
)
def test_a_spread_is_kept_between_any_two_flights_that_are_not_both_frozen(rule):
    assert replanned(rule)["N"].level == 350


@pytest.mark.parametrize(
    ("rule", "status"),
    [
        ("count(track(f) == A for f in flights) >= 2", "infeasible"),
        ("count(track(f) == A for f in flights where f.time < 12:30) >= 1", "optimal"),
        ("any(f.time < 12:30 and track(f) == A for f in flights)", "optimal"),
        ("count(track(f) == A for f in flights where f.time < 11:00) >= 1", "infeasible"),
        (f"count({ON_B}) <= -1", "infeasible"),
        ("delay(N) <= delay(X) - 5", "infeasible"),
    ],
)
def test_any_other_instance_is_excused_only_if_it_reads_frozen_flights_alone(rule, status):
    assert replanned(rule).status == status


@pytest.mark.parametrize(
    ("rule", "limit"), [*((each, 0) for each in NONE_ON_B), *((each, 1) for each in ONE_ON_B)]
)
def test_the_report_shows_a_cap_in_any_spelling(rule, limit):
    result = airlane.solve(scenario := load(rule))
    (cap,) = caps_of(Traffic(scenario, result))
    assert [(use.requested, use.used, use.limit) for use in cap.uses] == [(3, limit, limit)]


@pytest.mark.parametrize(
    "rule", [each.replace("35", "39").replace("FL360", "FL400").replace("700", "780") for each in CEILINGS]
)
def test_a_ceiling_above_every_level_gets_a_warning_in_any_spelling(rule):
    assert ["rule r" in each.cause for each in load(rule).warnings] == [True]


def test_an_aggregate_needs_no_value_on_options_that_another_rule_forbids():
    scenario = load("all(10 / delay(f) <= 5 for f in flights)\nrule late: for f in flights: delay(f) > 0")
    assert airlane.solve(scenario).cost == 6
