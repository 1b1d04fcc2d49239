"""The baseline against references that follow its definition to the letter."""

import pytest

import airlane
from airlane.baseline import first_come
from airlane.instances.generator import scenario_text
from airlane.output.summary import saving
from airlane.results.entries import assignments_of
from airlane_dsl.checking.checker import check
from tests.properties import oracle
from tests.properties.routes.claims import options_of
from tests.properties.routes.worlds import route_world
from tests.properties.small import small_world

LANE = "tracks A\nlevels west FL350\nseparation 10 min\n"


def flights(*times, more=""):
    return "".join(f"flight F{n} track A, level FL350, time {time}{more}\n" for n, time in enumerate(times))


def times_of(text):
    return [row.time for row in airlane.first_come(airlane.loads(text)).flights]


def reference(world, keeps=lambda schedule: True):
    """With no code of Airlane's. Flights that are still to come stand as dropped."""
    schedule = dict.fromkeys(plane.name for plane in world.planes)
    for plane in sorted(world.planes, key=lambda each: each.time):
        free = [
            place
            for place in oracle.places(world, plane)
            if all(oracle.apart(world, plane, place, other, schedule[other.name]) for other in world.planes)
            and keeps({**schedule, plane.name: place})
        ]
        schedule[plane.name] = min(
            free, key=lambda each: (each.cost, each.delay, each.level, each.track, each.early), default=None
        )
    return schedule


def agrees(world, scenario, expected):
    result = airlane.first_come(scenario)
    got = [each and (scenario.tracks[each.track].number, each.level, each.time) for each in result.schedule]
    assert got == [place and place[:3] for place in expected.values()]
    left = [plane.drop_cost is None for plane in world.planes if expected[plane.name] is None]
    assert (result.baseline.unplaced, result.baseline.dropped) == (sum(left), len(left) - sum(left))
    assert result.cost == result.baseline.cost == pytest.approx(float(oracle.cost_of(world, expected)))
    assert result.status == ("invalid" if any(left) else "feasible")


@pytest.mark.parametrize("options_at_once", [1, 30_000])
def test_tracks(options_at_once, monkeypatch):
    monkeypatch.setattr(first_come, "_OPTIONS_AT_ONCE", options_at_once)
    for seed in range(50):
        world = small_world(seed, with_rules=False, most=10**12)
        agrees(world, world.load(), reference(world))


def flown(schedule):
    return [place for place in schedule.values() if place]


RULES = {
    "sum(delay(f) for f in flights) <= 3": lambda s: sum(each.delay for each in flown(s)) <= 3,
    "max(delay(f) + early(f) for f in flights) < 2": lambda s: all(p.delay + p.early < 2 for p in flown(s)),
    "for t in tracks: count(track(f) == t for f in flights) <= 2": lambda s: all(
        sum(other.track == each.track for other in flown(s)) <= 2 for each in flown(s)
    ),
    "for f, g in pairs: time(f) != time(g)": lambda s: len({p.time for p in flown(s)}) == len(flown(s)),
    "for f, g in pairs where level(f) == level(g): time(f) <= time(g)": lambda s: all(
        one.level != other.level or one.time <= other.time
        for at, one in enumerate(flown(s))
        for other in flown(s)[at:]
    ),
    "for f in flights: count(time(g) > time(f) for g in flights) <= 1": lambda s: all(
        sum(other.time > each.time for other in flown(s)) <= 1 for each in flown(s)
    ),
    "for f in flights: level_change(f) == 0": lambda s: not any(each.level_change for each in flown(s)),
}


@pytest.mark.parametrize("rule", RULES)
def test_rules(rule, tmp_path):
    mattered = 0
    for seed in range(30):
        world = small_world(seed, with_rules=False, most=10**12)
        for name, text in world.files().items():
            (tmp_path / name).write_text(text)
        expected = reference(world, RULES[rule])
        agrees(world, airlane.loads(f"{world.text()}rule r: {rule}\n", folder=tmp_path), expected)
        mattered += expected != reference(world)
    assert mattered


@pytest.mark.parametrize("seed", range(1, 9))
def test_routes(seed):
    scenario = route_world(seed, with_rules=False).load()
    schedule = [None] * len(scenario.flights)
    found = assignments_of(airlane.first_come(scenario))
    for index, flight in sorted(enumerate(scenario.flights), key=lambda each: each[1].time):

        def rank(cost, got, flight=flight):
            return cost, max(0, got.time - flight.time), got.level, got.track or 0

        options = sorted((each for each in options_of(scenario, index) if each[1]), key=lambda o: rank(*o))
        tried = ((cost, got, [*schedule[:index], got, *schedule[index + 1 :]]) for cost, got in options)
        free = (
            rank(cost, got)
            for cost, got, trial in tried
            if all(each.kind == "drop" for each in check(scenario, trial).violations)
        )
        schedule[index] = got = found[index]
        assert next(free, None) == (got and rank({b: a for a, b in options}[got], got))


def test_a_flight_is_dropped_only_if_it_has_no_option():
    text = LANE + "limits delay 10 min\ncosts drop 1\n" + flights("10:00", "10:01", "10:02")
    assert times_of(text) == ["10:00", "10:10", None]


def test_a_cost_of_one_flight_is_part_of_its_option():
    text = LANE + flights("10:00") + "cost toll: for f in flights: if time(f) < 10:03 then 50 else 0"
    assert times_of(text) == ["10:03"]


def test_a_least_count_binds_only_once_the_later_flights_cannot_reach_it():
    rule = "rule least: count(delay(f) >= 5 for f in flights) >= 2"
    assert times_of(LANE + flights("10:00", "11:00", "12:00") + rule) == ["10:00", "11:05", "12:05"]


def test_a_rule_that_is_out_of_reach_costs_no_flight_its_place():
    text = LANE + flights("10:00", "10:00", more=", max_delay 10") + "rule both: time(F0) + time(F1) <= 20:05"
    assert times_of(text) == ["10:00", None]
    text = LANE + flights("10:00", "10:00", more=", max_delay 10")
    result = airlane.first_come(
        airlane.loads(text + "rule two: count(time(f) < 10:05 for f in flights) >= 2")
    )
    assert [row.time for row in result.flights] == ["10:00", "10:10"]
    assert (result.status, result.baseline.broken, result.baseline.comparable) == ("invalid", 1, False)


def test_a_soft_rule_across_flights_is_kept_where_that_is_cheaper():
    rule = "rule gap costs {}: for f, g in pairs: |time(f) - time(g)| >= 15"
    assert times_of(LANE + flights("10:00", "10:10") + rule.format(6)) == ["10:00", "10:15"]
    assert times_of(LANE + flights("10:00", "10:10") + rule.format(5)) == ["10:00", "10:10"]


def test_variables_get_their_best_values_afterwards():
    more = "var extra: 0..1\nrule cap: count(time(f) < 10:25 for f in flights) <= 1 + extra"
    more += "\ncost paid: 7 * extra"
    result = airlane.first_come(airlane.loads(LANE + flights("10:00", "10:10", "10:20") + more))
    assert [row.time for row in result.flights] == ["10:00", "10:10", "10:25"]
    assert (result.status, result.cost, result.variables) == ("feasible", 12, {"extra": 1})


def test_a_rule_on_drops():
    text = LANE + "limits delay 0\ncosts drop 5\n" + flights("10:00", "10:01", "11:00")
    assert times_of(text + "rule with: dropped(F1) implies dropped(F2)") == ["10:00", None, None]
    baseline = airlane.first_come(
        airlane.loads(text + "rule no: count(dropped(f) for f in flights) <= 0")
    ).baseline
    assert (baseline.dropped, baseline.broken) == (1, 1)


def test_an_alternative_is_an_option():
    text = "tracks A, B\nlevels west FL350\nseparation 10 min\n" + flights("10:00", "10:01")
    rows = [{"flight": "F1", "track": "B", "cost": 8}]
    result = airlane.first_come(airlane.loads(text + 'alternatives from "a.csv"', tables={"a.csv": rows}))
    assert (result.cost, result["F1"].alternative) == (8, 1)


@pytest.mark.parametrize("span", ["10:30", "f.time + 30 min"])
def test_a_cap_on_an_area(span):
    text = "levels west FL350..FL360\nlateral 50 NM\nlimits delay 60 min\n"
    text += "area box 53N022W 56N022W 56N027W 53N027W\n"
    for name, level in (("X", 350), ("Y", 360)):
        text += f'flight {name} route "54N020W 55N030W", level {level}, time 10:00, mach 0.84\n'
    scenario = airlane.loads(text + f"rule load: count(inside(f, box, {span}) for f in flights) <= 1")
    assert airlane.first_come(scenario).cost == airlane.solve(scenario).cost > 0


def test_frozen_flights_come_first_and_count_in_caps():
    text = LANE + "limits delay 60\n" + flights("10:00", "10:01", "10:20")
    earlier = [{"flight": "F1", "track": "A", "level": 350, "time": "10:01"}]
    scenario = airlane.loads(text + "rule cap: count(time(f) < 10:30 for f in flights) <= 2")
    result = airlane.first_come(scenario, previous=earlier, now="10:05")
    assert (result.status, [row.time for row in result.flights]) == ("feasible", ["10:11", "10:01", "10:30"])


def test_no_valid_baseline_beats_the_optimum():
    compared = 0
    for seed in range(16):
        world = small_world(seed)
        result = airlane.first_come(world.load())
        if result.status == "feasible":
            compared += 1
            assert result.cost >= float(oracle.optimum(world)) - 1e-9
    assert compared > 3


def test_a_day_with_a_cap_is_valid():
    cap = "rule cap: for h in 08:00..20:00 by 30 min: count(h <= time(f) < h + 30 min for f in flights) <= 25"
    scenario = airlane.loads(f"{scenario_text('flow', 200, 1)}\n{cap}")
    assert {each.kind for each in airlane.verify(scenario, airlane.first_come(scenario)).violations} <= {
        "drop"
    }


def test_the_command_says_what_is_saved(cli, tmp_path):
    (tmp_path / "two.lane").write_text(
        LANE
        + "limits delay 11\n"
        + flights("10:00")
        + flights("10:01", more=", delay_cost 2").replace("F0", "G")
    )
    assert (
        "First come, first served: cost 18. The optimum saves 7 (38.9%)"
        in cli("solve", "two.lane", "--baseline").out
    )
    baseline = cli("solve", "two.lane", "--baseline", "--json").json["baseline"]
    assert (baseline["cost"], baseline["dropped"], baseline["unplaced"]) == (18, 0, 0)
    assert "baseline" not in cli("solve", "two.lane", "--report", "two.html", "--json").json


def test_no_share_is_given_of_a_baseline_that_serves_fewer_flights():
    scenario = airlane.loads(
        LANE + flights("10:00") + flights("10:01", more=", max_delay 0").replace("F0", "G")
    )
    assert saving(airlane.solve(scenario, baseline=True)) == (
        "First come, first served: cost 0, 1 unplaced. The optimum leaves none unplaced, and costs 11 more"
    )


def test_the_time_limit_holds_for_the_baseline_too():
    assert (
        airlane.solve(airlane.loads(scenario_text("flow", 300, 1)), baseline=True, time_limit=0).baseline
        is None
    )
