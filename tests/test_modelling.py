"""Closures, lists, tables, variables, priorities, alternatives and amendments, as a program meets them."""

from fractions import Fraction

import highspy
import pytest

import airlane
from airlane_dsl.messages import ScenarioError

LANE = "tracks A\nlevels west FL350\nseparation 10 min\ndefault track A, level FL350\n"
TWO = LANE + "flight X time 11:00\nflight Y time 11:04\n"
OCEAN = """lateral 50 NM
levels west FL340..FL360
limits delay 60 min, level 0
default mach 0.84, level FL350
flight X route "56N020W 56N040W", time 12:00
area storm 55N030W 57N030W 57N025W 55N025W
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, **files):
        for name, content in files.items():
            (tmp_path / name.replace("_", ".")).write_text(content)
        return airlane.loads(text, folder=tmp_path)

    return loaded


@pytest.fixture
def solve(load):
    return lambda text, **files: airlane.solve(load(text, **files))


def times(result):
    return [row.time for row in result.flights]


def test_a_closure_includes_both_ends_and_is_named_wherever_it_bites(load, tmp_path):
    scenario = load(TWO + "track A closed 10:50..11:00")
    result = airlane.solve(scenario)
    assert times(result) == ["11:01", "11:11"]
    assert "the closure (track A closed 10:50..11:00)" in str(airlane.why(result, "X"))
    (violation,) = airlane.verify(scenario, airlane.solve(load(TWO))).violations
    assert (violation.kind, violation.flights) == ("closure", ("X",))
    conflict = airlane.solve(load(TWO + "track A closed 10:50..11:21")).conflict
    assert (conflict.flights, conflict.rules) == (["X"], ["track A closed 10:50..11:21"])


@pytest.mark.parametrize(
    ("closure", "closed"),
    [
        ("track A FL350, FL360 closed 11:00..11:30", {350, 360}),
        ("track A closed 11:00..11:30, FL340..FL350", {340, 350}),
        ("track A west 36000 ft closed 10:00..10:10, 11:00..11:30", {360}),
        ("let north = [A]\nlet night = 11:00..11:30\ntrack north closed night", {340, 350, 360}),
        ("track A FL340 closed", {340}),
    ],
)
def test_the_levels_of_a_closure(closure, closed, solve):
    flights = "".join(f"flight F{level} track A, level {level}, time 11:30\n" for level in (340, 350, 360))
    result = solve(f"tracks A\nlevels west FL340..FL360\nlimits level 0\ncosts drop 5\n{flights}{closure}")
    assert {row.requested.level for row in result.flights if row.cost} == closed


def test_no_flight_is_inside_a_closed_area(solve):
    # The flight is between 25W and 30W from 20.8 to 41.5 minutes after its entry.
    assert times(solve(OCEAN + "area storm closed 12:00..13:00, FL330..FL370")) == ["12:40"]
    assert times(solve(OCEAN + "area storm closed 12:00..13:00, FL360")) == ["12:00"]
    tolls = (
        "cost a: if enters(X, storm) then 1 else 0\ncost b: count(inside(X, storm, t) for t in 12:00..13:00)"
    )
    assert solve(OCEAN + tolls).costs == {"track": 0, "level": 0, "delay": 0, "mach": 0, "a": 1, "b": 21}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OCEAN + "area bow 55N030W 57N025W 57N030W 55N025W", "crosses itself"),
        (OCEAN + "area line 55N030W 57N030W", "three corners"),
        (OCEAN + "area strom closed 12:00..13:00", "did you mean storm?"),
        (OCEAN + "rule r: not inside(X, storm, time(X))", "cannot depend on a decision"),
        (TWO + "track A FL370 closed 11:00..11:30", "level 370 is not one"),
        (TWO + "var x: 0.2..0.8", "no whole value"),
        (TWO + "var x: 0..delay(X)", "may read only data"),
        (TWO + "var x: 0..5\ncost c: x * delay(X)", "not linear"),
        (TWO + "var x[i in 1..3]: bool\nrule r: x[4]", "var x has no entry for 4"),
        (TWO + "var x: 0..5\nlet x = 3", "x is defined twice"),
        (TWO + "rule r costs delay(X): time(X) < 11:00", "cannot depend on a decision"),
        (TWO + "rule r costs 1: time(X) < 11:00\ncost r: 1", "already a rule called r"),
        (TWO + "rule r: time(X) < 12:00\nminimize r", "rule r costs 1:"),
        (TWO + "amend flight X after Z\nrule r: for f in flights: time(f.after) < time(f)", "called Z"),
        (TWO + "amend costs delay 2\namend costs delay 3", "amended twice"),
        ("flight X track A, time 11:00", "has no tracks"),
        ("tracks A\nflight X level FL350, track A, time 11:00", "has no levels"),
    ],
)
def test_what_is_refused(text, words, load):
    with pytest.raises(ScenarioError) as caught:
        airlane.solve(load(text.replace("after Z", "after Z\namend flight Y after X")))
    assert words in str(caught.value)


def test_a_mean_counts_a_dropped_flight_as_0(solve):
    result = solve(TWO + "flight Z time 11:05, drop_cost 0\ncost mean: avg(delay(f) for f in flights)")
    assert result["Z"].dropped and result.costs["mean"] == 2


def test_a_term_that_a_drop_leaves_out_is_warned_of(solve):
    (warning,) = solve(
        TWO + "costs drop 3\ncost c: for f in flights: if dropped(f) then 99 else delay(f)"
    ).warnings
    assert "dropped is never true" in warning.cause
    assert not solve(TWO + "costs drop 3\nrule r: for f in flights: dropped(f) or delay(f) < 5").warnings


def test_an_outer_loop_narrows_distinct(solve):
    flights = "default line P, type H\nflight X time 1\nflight Y time 31, type M\nflight Z time 61, line Q\n"
    types = "distinct(f.type for f in flights where f.line == a)"
    assert solve(f"{flights}cost c: for a in distinct(f.line for f in flights) for t in {types}: 1").cost == 3


def test_each_column_of_rows_has_its_own_type(solve):
    text = (
        "tracks A, B\nday starts 18:00\nflight 101 track A, time 23:50\nflight 102 track A, time 00:30\n"
        'rows links from "links.csv"\n'
        "rule r: for c in links where c.kind == crew and c.firm:\n"
        "  time(c.second) >= time(c.first) + c.gap and track(c.second) == c.track\n"
        "  and time(c.first) >= c.ready\n"
    )
    links = "First;Second;Gap;Track;Ready;Kind;Firm\n"
    links += "101;102;00:45;B;23:55;crew;yes\n102;101;00:01;A;23:00;bags;yes\n"
    result = solve(text, links_csv=links)
    assert (times(result), result["102"].track) == (["23:55", "24:40"], "B")


def test_an_empty_cell_names_no_flight_and_can_be_asked_for(solve):
    text = TWO + "amend flight X after Y\nrule r: for f in flights{}: time(f) >= time(f.after) + 12"
    for guard in ("", ' where f.after != ""'):
        assert times(solve(text.format(guard))) == ["11:16", "11:04"]


TWO_REALS = "var x: real 0..1\nvar y: real 0..1\n"
VARIABLES = {
    "var x: real 0..1\nrule r: 3 * x == 1\ncost c: x": {"x": Fraction(1, 3)},
    TWO_REALS + "rule r: 2 * x + y >= 1 and x + 4 * y >= 1\ncost c: x + y": {"x": 3 / 7, "y": 1 / 7},
    TWO_REALS + "rule r: x >= 1 or y >= 1\ncost c: 2 * max(x, y) + x": {"x": 0, "y": 1},
    "var x: real -1..1\nrule r: x > 0.5\ncost c: x": {"x": 0.5000005},
    "var x: real 0..9\nrule r: 7 * x >= delay(Y)\ncost c: x + |x - 0.1| / 2": {"x": Fraction(6, 7)},
    "var s[i in 1..9]: real 0..1\nrule whole: sum(s[i] for i in 1..9) == 1\n"
    "rule most: for i in 1..9: i * s[i] <= 0.7\ncost c: for i in 1..9: i * s[i]": {"s[1]": 0.7, "s[2]": 0.3},
    "var n[i in 1..8]: 0..3\nrule r: sum(i * n[i] for i in 1..8) == 31\n"
    "cost c: for i in 1..8: (9 - i)^2 * n[i]": {"n[8]": 3, "n[7]": 1},
    "var p[f in flights, h in 11:00..12:00 by 1 h]: bool\nrule r: p[Y, 12:00]": {"p[Y,12:00]": True},
    "var idle: 2..9": {"idle": 2},
}


@pytest.mark.parametrize("formulation", ["auto", "slots", "order"])
@pytest.mark.parametrize(("model", "values"), VARIABLES.items())
def test_variables_get_their_best_values(model, values, formulation, load):
    scenario = load(TWO + model)
    result = airlane.solve(scenario, formulation=formulation)
    assert result.status == "optimal"
    found = result.to_dict()["variables"]
    assert {name: found[name] for name in values} == pytest.approx(values, abs=1e-12)
    assert airlane.verify(scenario, result).cost == result.cost


def test_verify_finds_values_for_the_variables_or_says_that_there_are_none(load):
    result, text = (
        airlane.solve(load(TWO)),
        TWO + "var extra: 0..{}\nrule r: delay(Y) <= extra\ncost c: 2 * extra",
    )
    assert airlane.verify(load(text.format(9)), result).costs["c"] == 12
    (violation,) = airlane.verify(load(text.format(5)), result).violations
    assert violation.rule == "r"


def test_each_broken_instance_of_a_soft_rule_is_priced_and_listed(solve):
    result = solve(
        TWO + "default weight 2\nrule curfew costs 3 * f.weight: for f in flights: time(f) <= 11:05"
    )
    assert result.costs["curfew"] == 6
    assert [(each["rule"], each["flights"], each["cost"]) for each in result.to_dict()["broken"]] == [
        ("curfew", ["Y"], 6)
    ]


EVERYTHING = """tracks A, B
levels west FL350
separation 10 min
limits delay 12 min
costs drop 2, track 5
default track A, level FL350
flight X time 11:00
flight Y time 11:01
flight Z time 11:02
track A closed 11:10..11:11
alternatives from "options.csv"
var open[t in tracks]: bool
rule opened: for f in flights: open[track(f)]
cost opening: sum(4 * open[t] for t in tracks)
cost worst: max(delay(f) for f in flights)
rule curfew costs 1: for f in flights: time(f) <= 11:20
minimize drop, then worst
"""


@pytest.mark.parametrize("formulation", ["slots", "order", "switch", "split"])
def test_an_export_has_the_same_optimum(formulation, load, tmp_path):
    scenario = load(EVERYTHING, options_csv="flight,cost,time\nZ,30,11:40\n")
    result = airlane.solve(scenario)
    assert [(each.name, each.cost) for each in result.objectives] == [
        ("drop", 0),
        ("worst", 0),
        ("total", 44),
    ]
    airlane.export(scenario, tmp_path / "model.lp", formulation=formulation)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    solver.writeSolution(str(tmp_path / "model.sol"), 0)
    verified = airlane.verify(scenario, tmp_path / "model.sol")
    assert (verified.status, verified.costs, verified.variables) == (
        "feasible",
        result.costs,
        result.variables,
    )


def test_priorities_that_no_weights_can_hold_are_solved_but_not_exported(load, tmp_path):
    scenario = load(
        TWO + "cost a: sqrt(delay(X))\ncost b: sqrt(delay(Y))\ncost c: sqrt(time(Y))\nminimise b, a, c"
    )
    assert times(airlane.solve(scenario)) == ["11:14", "11:04"]
    with pytest.raises(ScenarioError, match="cannot hold these priorities"):
        airlane.export(scenario, tmp_path / "model.mps")
    assert not (tmp_path / "model.mps").exists()


def test_why_names_the_priority_that_stands_in_the_way(solve):
    result = solve(TWO + "cost first: delay(Y)\nminimize first")
    assert "would worsen the priority first" in str(airlane.why(result, "X"))


def test_time_counts_from_the_alternative(solve):
    text = "tracks A, B\nlevels west FL350\nlimits delay 5 min\nflight X track A, level 350, time 23:55\n"
    text += 'track A closed 23:00..24:12\nalternatives from "options.csv"'
    result = solve(text, options_csv="flight,cost,track,time\nX,7,,00:10\nX,11,B,\n")
    assert (times(result), result["X"].delay, result["X"].alternative) == (["24:13"], 3, 1)
    assert result.costs == {"track": 0, "level": 0, "delay": 3, "alternative": 7}


def test_a_dearer_alternative_counts_where_a_rule_needs_it(solve):
    text = TWO + 'amend flight X max_delay 0\nalternatives from "options.csv"\n'
    rows = "flight,cost,time\nY,50,11:09\n"
    result = solve(text + "rule brief: for f in flights: delay(f) <= 2", options_csv=rows)
    assert (times(result), result.cost, result.warnings) == (["11:00", "11:10"], 51, [])
    result = solve(text + "cost spread: 20 * |delay(X) - delay(Y)|", options_csv=rows)
    assert (result["Y"].alternative, result.cost, result.warnings) == (1, 71, [])


def test_an_outer_file_amends_what_an_inner_one_has_amended(load):
    files = {
        "base_lane": LANE + 'costs delay 1, track 9\nflights from "f.csv"',
        "wet_lane": 'amend costs delay 2\namend separation 15 min\ninclude "base.lane"',
        "f_csv": "flight,track,level,time,max_delay\nX,A,350,11:00,30\nY,A,350,11:04,30\n",
    }
    scenario = load('amend costs delay 3\namend flight Y max_delay 0\ninclude "wet.lane"', **files)
    assert (scenario.flights[0].track_cost, airlane.solve(scenario).cost) == (9, 57)


def test_slots_need_neither_tracks_nor_levels(solve):
    assert times(solve("separation 2 min\nflight X time 08:00\nflight Y time 08:01")) == ["08:00", "08:02"]


def test_the_new_words_are_still_names(solve):
    text = """tracks A, area
levels closed 1..2
levels west 5
param closed = 5
track A closed 1..1
track area west closed
let dropped(f) = delay(f) > 99
let sqrt(x) = x
let avg(x, y) = x + y
let areas = 3
flight rows track A, level 1, time 10, replan_cost soon, unit EUR, var 2
flight amend track area, level 5, time 10
rule costs: not dropped(rows)
cost alternative: sqrt(4) + avg(1, areas) + rows.var + delay(amend)
cost total: delay(rows)
"""
    result = solve(text)
    assert (result.costs["alternative"], result.cost) == (10, 10)


def test_the_search_for_a_fix_settles_a_tiny_scenario(solve):
    flights = "".join(f"flight F{number} time 11:0{number}\n" for number in range(3))
    conflict = solve(LANE + flights + "rule together: for f, g in pairs: |time(f) - time(g)| <= 19").conflict
    assert conflict.reason.endswith("No extra delay of up to 1440 min helps.")


@pytest.mark.parametrize("meridian", ["80W", "30W", "170W"])
def test_a_leg_over_a_pole_reaches_every_meridian_there(meridian, solve):
    text = 'lateral 50 NM\nlevels west FL350\nflight X route "88N100E 89N080W", direction west, level 350'
    result = solve(
        f"{text}, mach 0.84, time 12:00\ncost c: latitude_at(X, {meridian}) + time_at(X, {meridian})"
    )
    assert result.costs["c"] == pytest.approx(90 + 720 + 120 / 484.2 * 60, abs=0.02)
