"""The motives of all moved flights, held against `why` and against a full check for each flight."""

import os
import random
import time
from dataclasses import replace

import pytest

import airlane
from airlane.explaining.motives import motives_of
from airlane.explaining.surroundings import Surroundings
from airlane.explaining.why import request_on_a_step
from airlane.operations.replanning import replanning
from airlane.results.assembly import priced_result
from airlane.results.entries import assignments_of
from airlane.solving.supervisor import run
from airlane.solving.verdicts import judge
from airlane_dsl.checking.checker import check
from airlane_search.settings import Settings
from tests.explaining.test_explain_moves import EVENING
from tests.properties.mixed.claims import valid_schedule
from tests.properties.mixed.generator import random_world
from tests.properties.mixed.replanning import later_world
from tests.properties.mixed.terms import clock
from tests.properties.mixed.writing import files_of

APART = EVENING.replace("08:02", "09:00")
ALONE = "Whatever the other flights do, its request is ruled out:"
FREE = "With the other flights where they are, its request is free"
BLOCKED = "ith the other flights where they are, its request is blocked by:"


def said(result):
    (motive,) = motives_of(result.scenario, result).values()
    return " ".join([motive.text, *(block.message for block in motive.blocks)])


def solved(text, **options):
    return airlane.solve(airlane.loads(text), **options)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (EVENING, f"It makes room. W{BLOCKED} HOLDER at 08:00"),
        (
            EVENING.replace("08:02", "08:02, drop_cost 1"),
            f"No free place is better than the drop. W{BLOCKED} HOLDER at 08:00",
        ),
        (EVENING + "track A 1 closed 08:01..08:30", f"{ALONE} the closure (track A 1 closed 08:01..08:30)"),
        (
            EVENING + "rule none: count(f for f in flights where time(f) in 08:01..08:05) == 0",
            f"{ALONE} rule none (count(f for f in flights where time(f) in 08:01..08:05) == 0)",
        ),
        (
            APART + "rule rate: for l in 1..2: count(f for f in flights where level(f) == l) <= 1",
            f"It makes room. W{BLOCKED} the cap of rule rate, for l = 1, which would come to 2",
        ),
        (
            APART + "rule apart: for f, g in pairs: level(f) != level(g)",
            f"It makes room. W{BLOCKED} rule apart, for HOLDER (for f, g in pairs: level(f) != level(g))",
        ),
        (
            APART + "unit EUR\ncost toll: if level(MOVER) == 1 then 25 else 0",
            f"It is cheaper so: it saves 25 EUR under the cost toll. {FREE}, "
            "but would add 21 EUR to the total.",
        ),
        (
            APART + "rule high costs 9: level(MOVER) == 2",
            f"It is cheaper so: it saves 9 under the soft rule high. {FREE}, but would add 5 to the total.",
        ),
        (
            APART + "cost toll: if level(MOVER) == 1 then 1 else 0\nminimize toll, then total",
            f"{FREE}, but would worsen the priority toll.",
        ),
        (
            APART.replace("09:00", "09:02") + "step 5 min",
            "Entries come in steps of 5 min, and its request lies between two.",
        ),
    ],
)
def test_each_kind_of_motive(text, words):
    assert said(solved(text)) == words


def test_a_move_that_nothing_calls_for():
    given = airlane.verify(airlane.loads(APART), solved(APART + "rule high: level(MOVER) == 2"))
    gain = f"{FREE}, and would take 4 off the total."
    assert said(given) == f"{gain} This schedule was given, not optimised."
    assert said(replace(given, violations=None)) == f"{gain} This schedule is not proven the best."
    tie = airlane.verify(airlane.loads(APART.replace("level 4", "level 0")), given)
    assert said(replace(tie, status="optimal", violations=None)) == f"{FREE}, at the same total: it is a tie."


def test_what_a_replanning_keeps():
    earlier = solved(APART + "rule high: level(MOVER) == 2")
    assert said(solved(APART, previous=earlier, now="09:00")).startswith(
        "It entered at 09:00, so it is frozen"
    )
    assert said(solved(APART.replace("delay 2", "delay 2, replan 10"), previous=earlier)) == (
        "It keeps what the earlier schedule gave it. It is cheaper so: it saves 10 on the price of "
        f"a change of plan. {FREE}, but would add 6 to the total."
    )


def test_past_the_deadline_nothing_is_claimed():
    result = solved(EVENING)
    assert [each.kind for each in motives_of(result.scenario, result, time.monotonic()).values()] == [
        "unknown"
    ]


def names(blocks, *kinds):
    return {block.name for block in blocks if block.kind in kinds and block.name}


def agrees(motive, blocks, adds):
    """With what blocks the request when the whole schedule is checked, or else with what it adds."""
    assert motive.kind in (("forbidden", "blocked") if blocks else ("free",))
    assert names(motive.blocks, "rule", "closed") <= names(blocks, "rule", "closed")
    if motive.kind == "blocked":
        assert names(motive.blocks, "flight") == names(blocks, "flight")
    if motive.kind == "free":
        assert float(motive.adds) == pytest.approx(adds)


@pytest.mark.parametrize(("name", "asked"), [("storm", ["W159", "W155"]), ("fairness", None), ("nat", None)])
def test_the_examples_agree_with_why(examples, name, asked):
    result = airlane.solve(airlane.load(examples / f"{name}.lane"))
    motives = {result.flights[at].name: each for at, each in motives_of(result.scenario, result).items()}
    for flight in asked or [next(iter(motives))]:
        why = airlane.why(result, flight)
        agrees(motives[flight], why.request.blocked_by, why.request.adds)
        assert (motives[flight].kind == "forbidden") == (why.grant.status == "infeasible")


def hold_against_the_checker(result):
    scenario, schedule = result.scenario, assignments_of(result)
    motives = motives_of(scenario, result)
    for index, motive in motives.items():
        request = request_on_a_step(scenario, scenario.flights[index]).place
        if motive.kind in ("frozen", "step"):
            assert motive.kind == "step" or index in {*scenario.frozen, *scenario.under_way}
            continue
        blocks, verdict = Surroundings(scenario, schedule, index).try_out(request)
        if "the variables" not in motive.text:
            agrees(motive, blocks, verdict and float(verdict.cost) - result.cost)
        elif motive.kind == "free":
            assert float(verdict.cost) - result.cost <= motive.adds + 1e-9
        if motive.kind == "forbidden":
            alone = [request if at == index else None for at in range(len(schedule))]
            broken = {each.rule for each in check(replace(scenario, costs=()), alone).violations}
            assert names(motive.blocks, "rule", "closed") <= broken
    return {each.kind for each in motives.values()}


def results_of(seed, folder):
    """An optimum, a wasteful schedule of the same world, and a replanning."""

    def loaded(world, stem):
        for name, text in files_of(world, stem).items():
            (folder / name).write_text(text, encoding="utf-8")
        return airlane.load(folder / f"{stem}.lane")

    draw = random.Random(seed)
    scenario = loaded(world := random_world(draw), "first")
    if (best := run(scenario, Settings(threads=1))).schedule is None:
        return
    yield best
    wasteful = (replace(each, delay_cost=-1, level_cost=-1) for each in scenario.flights)
    other = run(replace(scenario, flights=tuple(wasteful), costs=(), objectives=()), Settings(threads=1))
    yield priced_result("feasible", scenario, other.schedule, judge(scenario, other.schedule))
    if later := later_world(draw, world, valid_schedule(world, best)[0], 1):
        now = None if later.now is None else clock(later.now)
        yield run(replanning(loaded(later, "later"), best, now, "now"), Settings(threads=1))


def test_random_scenarios_agree_with_a_check_of_each_request(tmp_path):
    kinds = set()
    for seed in range(int(os.environ.get("MOTIVE_SEEDS", 30))):
        print("seed", seed)
        for result in results_of(seed, tmp_path):
            kinds |= hold_against_the_checker(result)
    assert kinds == {"frozen", "step", "forbidden", "blocked", "free"}
