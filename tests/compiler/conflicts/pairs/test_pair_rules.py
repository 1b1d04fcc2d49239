"""Rules between two flights become just the conflicts that the checker finds, however they are spelled."""

import itertools

import numpy as np
import pytest

import airlane
from airlane_compiler.options.lists import NO_LANE
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import check

TRACKS = """
tracks A, B
levels west FL350, FL360
separation none
step 2 min
limits delay 6 min, early 2 min
costs drop 50
flight X track A, level FL350, time 11:00, gap 3, kind "h"
flight Y track B, level FL360, time 11:03, gap 1.5, kind "m", max_delay 4
let fix(f) = time(f) + (if track(f) == A then 40 else 37.5)
"""
ROUTES = """
levels west FL350, FL360
separation none
lateral 50 NM
step 2 min
limits delay 6 min, track 1, level 0
flight X route "54N020W 54N030W 54N040W", level FL350, time 11:00, mach 0.80
flight Y route "55N020W 54N030W 53N040W", level FL350, time 11:01, mach 0.84
flight Z route "55N020W 54N025W", level FL350, time 11:02, mach 0.84, max_delay 0, max_track_change 0
"""
SPELLINGS = [
    "time(Y) >= time(X) + 4 min",
    "for f, g in pairs where f.time < g.time: time(f) <= time(g)",
    "for f, g in ordered pairs: time(f) + f.gap <= time(g) or time(g) + g.gap <= time(f)",
    "for f, g in pairs: level(f) == level(g) implies |fix(f) - fix(g)| >= 3",
    "delay(Y) - delay(X) not in -1..2",
    "for f in flights for g in flights: time(f) - time(g) <= 3 * delay(g) - 1 or early(f) > 0",
    "for f in flights: all(max(delay(f), delay(g)) <= 2 or track(g) == f.track for g in flights)",
    "not any(track(f) == track(g) and time(f) == time(g) for f, g in pairs)",
    "count(f for f, g in pairs where level(f) > level(g) and delay(f) + delay(g) > 2) == 0",
    "for t in tracks for f, g in pairs where track(f) == t and track(g) == t: |time(f) - time(g)| > 2",
    "for f, g in pairs: delay(f)^2 + delay(g) / g.gap <= 17",
    "floor((time(X) - time(Y)) / 3) != round(delay(Y) / 4)",
    "(if time(X) > time(Y) then delay(X) else 2 * early(Y)) < 3",
    "for f, g in pairs: (if f.kind == g.kind then 1 else -2) * (time(f) - time(g)) <= 2",
]
AT_A_MERIDIAN = (
    "for f, g in pairs: crosses(f, 30W) and crosses(g, 30W) and latitude_at(f, 30W) == latitude_at(g, 30W)"
    " implies |time_at(f, 30W) - time_at(g, 30W)| >= 3"
)


@pytest.mark.parametrize(("base", "rule"), [*((TRACKS, each) for each in SPELLINGS), (ROUTES, AT_A_MERIDIAN)])
def test_the_conflicts_are_those_of_the_checker(base, rule):
    scenario = airlane.loads(f"{base}rule r: {rule}\n")
    problem = lower(scenario)
    assert problem.conflicts.pair_rules is not None and not problem.side_constraints
    every = lower(airlane.loads(base)).option_table.options(np.arange(len(scenario.flights)))
    options = problem.option_table.options(np.arange(len(scenario.flights)))
    graph = problem.conflicts.graph(options)
    number = {key: at for at, key in enumerate(zip(options.flight, options.lane, options.tick, strict=True))}
    outcomes = set()
    for chosen in itertools.product(
        *(np.flatnonzero(every.flight == f) for f in range(len(scenario.flights)))
    ):
        taken = every[np.array(chosen)]
        found = [number.get(key) for key in zip(taken.flight, taken.lane, taken.tick, strict=True)]
        allowed = None not in found and not graph.excluded_by(np.array(found))[found].any()
        assert allowed == (not check(scenario, problem.option_table.schedule(taken)).violations), taken
        outcomes.add((allowed, bool((taken.lane == NO_LANE).any())))
    assert {(True, False), (False, False)} <= outcomes


def test_a_window_longer_than_a_machine_word():
    text = TRACKS.replace("step 2 min", "step 0.1 min").replace("costs drop 50", "")
    result = airlane.solve(airlane.loads(f"{text}rule r: time(X) - time(Y) in 4.9..5.1\n"))
    assert (result.status, result.cost) == ("optimal", pytest.approx(7.9))


def test_pairs_that_are_far_apart_tie_no_groups_together():
    text = (
        f"{TRACKS}flight Z track A, level FL350, time 15:00\nrule r: for f, g in pairs: time(f) != time(g)\n"
    )
    assert lower(airlane.loads(text)).conflicts.pair_rules.pairs.tolist() == [[0], [1]]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("delay(X) * delay(Y) <= 4", "not linear"),
        ("for f, g in pairs: time(f) / (g.gap - 1.5) < time(g)", "by zero"),
    ],
)
def test_errors_are_still_reported(rule, cause):
    with pytest.raises(airlane.ScenarioError, match=cause):
        airlane.loads(f"{TRACKS}rule r: {rule}\n")
