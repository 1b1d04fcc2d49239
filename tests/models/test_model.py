"""`airlane.compile`: its arrays against real solvers, and its sizes against the export."""

import re

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import airlane
from airlane.instances.generator import scenario_text
from tests.backends.outside import solve_file
from tests.backends.scenarios import AIRSPACE, INFEASIBLE, PLAIN, SCENARIOS, flights

FORMULATIONS = ("slots", "order", "switch", "split")
CUT = "levels west 1..3\nlimits delay 0\nflight A level 2, time 0\nflight B level 2, time 0\n"
EITHER_WAY = "separation 5 min\nstep 1 s\nlimits delay 30 min, early 1 min\ncosts delay 0, early 0\n"
EITHER_WAY += "flight A time 08:00\nflight B time 08:01\n"
STUDY = (
    AIRSPACE
    + flights("08:00", "08:00", "08:01")
    + """
var y[t in tracks, h in [08:00, 08:30]]: 0..2
rule low: for f in flights where f.name != F0: level(f) <= 1
rule apart: for f, g in pairs: |time(f) - time(g)| +
    3 * |track(f) - track(g)| >= 1
rule busy: for t in tracks for h in [08:00, 08:30]: count(track(f) == t for f in flights) <= 1 + y[t, h]
cost spare: sum(y[t, h] for t in tracks for h in [08:00, 08:30])
cost patience: for f in flights: delay(f)^2
track 2 closed 08:02..08:03
"""
)


def by_scipy(model, integer=True):
    matrix = csr_array(model.matrix, shape=(len(model.row_lower), len(model.cost)))
    return milp(
        model.cost,
        constraints=LinearConstraint(matrix, model.row_lower, model.row_upper),
        bounds=Bounds(model.lower, model.upper),
        integrality=model.integer & integer,
        options={"mip_rel_gap": 0},
    )


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("text", [*SCENARIOS.values(), STUDY], ids=[*SCENARIOS, "study"])
def test_scipy_solves_the_arrays_and_every_size_is_that_of_the_export(text, formulation, tmp_path):
    scenario = airlane.loads(text)
    model, optimum = airlane.compile(scenario, formulation), airlane.solve(scenario).cost
    found = by_scipy(model)
    by_name = dict(zip(model.column_names, found.x, strict=True))
    assert found.fun == pytest.approx(optimum)
    assert [model.result(each).cost for each in (found.x, list(found.x), by_name)] == [optimum] * 3
    assert model.relaxation().bound == pytest.approx(by_scipy(model, integer=False).fun, abs=1e-5)

    size = airlane.export(scenario, tmp_path / "a.lp", formulation=formulation)
    assert model.write(tmp_path / "b.lp") == size
    written = (tmp_path / "a.lp").read_text()
    assert written == (tmp_path / "b.lp").read_text()
    assert re.findall(r"(?m)^ (\S+\)):", written) == model.row_names
    assert (
        len(set(model.row_names))
        == len(model.row_origins)
        == size.rows
        == sum(each.rows for each in model.statements)
    )
    assert len(set(model.column_names)) == size.columns == sum(each.columns for each in model.statements)
    assert all(model.row_origins.count(each.statement) == each.rows for each in model.statements)


def test_scip_takes_a_row_of_the_users_own():
    scenario = airlane.loads(PLAIN)
    model = airlane.compile(scenario, "order")
    scip = model.to_scip()
    scip.hideOutput()
    scip.addCons(scip.data["time(F3)"] >= 9)
    scip.optimize()
    result = model.result({name: scip.getVal(column) for name, column in scip.data.items()})
    assert (result.status, result.cost) == (
        "feasible",
        airlane.solve(airlane.loads(PLAIN + "rule r: time(F3) >= 08:08")).cost,
    )


def test_values_are_checked():
    model = airlane.compile(airlane.loads(PLAIN))
    requests = {f"x(F{at},1,1,{time})": 1 for at, time in enumerate(("0800", "0800", "0801", "0806"))}
    assert model.result(requests).status == "invalid"
    with pytest.raises(airlane.ScenarioError, match="fractional"):
        model.result(np.full(len(model.cost), 0.5))
    with pytest.raises(ValueError, match="columns, and this has 2 values"):
        model.result([0, 1])
    with pytest.raises(TypeError, match="did the solver find one"):
        model.result(by_scipy(airlane.compile(airlane.loads(INFEASIBLE))).x)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_cut_stands_on_the_columns_that_are_priced(formulation):
    scenario = airlane.loads(CUT + "rule cut: level_change(A) + level_change(B) >= 1")
    model = airlane.compile(scenario, formulation)
    assert model.relaxation().bound == 1
    assert model.result(by_scipy(model).x).cost == 1
    if formulation in ("switch", "split"):
        assert model.rule("cut").rows[0].terms == {"level_change(A)": 1, "level_change(B)": 1}


@pytest.mark.parametrize(
    ("statement", "most_columns"),
    [
        ("cost dev: for f in flights: delay(f) + early(f)", 10),
        ("cost dev: for f in flights: 1 - delay(f) - 2 * early(f)", 12),
        ("cost c: delay(B)\nrule r: 3 * early(A) + early(B) + delay(A) / 100 >= 3", 12),
        ("cost c: delay(A) + delay(B)\nrule r: early(A) + early(B) == 0.5", 12),
    ],
)
def test_delay_and_earliness_need_no_column_for_each_time(statement, most_columns):
    scenario = airlane.loads(EITHER_WAY + statement)
    model, expected = airlane.compile(scenario, "order"), airlane.solve(scenario).cost
    found = by_scipy(model)
    assert len(model.cost) <= most_columns
    assert model.result(found.x).cost == expected == pytest.approx(found.fun, abs=1e-5)


def test_each_statement_says_what_it_became():
    found = {
        each.name or each.kind: each for each in airlane.compile(airlane.loads(STUDY), "switch").statements
    }
    assert (found["low"].removed, found["low"].rows) == (2 * 2 * 4, 0)
    assert found["track 2 closed 08:02..08:03"].removed == 2 * 2 + 2 + 2
    assert (found["separation"].conflicts, found["separation"].largest_m) == (3, 8)
    assert (found["apart"].conflicts, found["y"].columns, found["busy"].rows) == (3, 4, 4)


@pytest.mark.parametrize(("formulation", "big_m"), [("switch", 6), ("split", 3)])
@pytest.mark.parametrize("name", ["separation", "apart"])
def test_both_forms_of_an_absolute_value_show_their_m(name, formulation, big_m):
    text = (
        "levels out 1..4\nlimits delay 0\nflight A level 1, time 0\nflight B level 1, time 0\nseparation 1\n"
    )
    text += "rule apart: for f, g in pairs: 2 * |level(f) - level(g)| >= 3"
    shown = airlane.compile(airlane.loads(text), formulation).rule(name)
    with_m = [row for row in shown.rows if row.big_m]
    assert shown.instance == "A, B" and len(with_m) == (4 if formulation == "switch" else 2)
    assert all(row.big_m == big_m and big_m in map(abs, row.terms.values()) for row in with_m)
    assert all(row.reason.startswith("twice") == (formulation == "switch") for row in with_m)


def test_an_instance_has_its_text_and_the_rows_that_an_earlier_rule_defined():
    model = airlane.compile(airlane.loads(STUDY + "rule again: |time(F0) - time(F1)| >= 2"), "order")
    assert model.rule("apart").written.splitlines()[1] == "    3 * |track(f) - track(g)| >= 1"
    again = model.rule("again")
    assert {row.name.partition(",")[0] for row in again.rows} == {"rule(again)", "rule(apart"}
    assert "for |time(F0) - time(F1)|" in str(again)
    assert "removes 16 options" in str(model.rule("low"))
    with pytest.raises(airlane.ScenarioError, match="did you mean patience"):
        model.rule("patiance")


def test_the_relaxation_names_split_flights_and_binding_rules():
    text = (
        CUT
        + "separation none\nrule half: 2 * count(level(f) == 2 for f in flights) + level_change(A) <= 2.5\n"
    )
    lp = airlane.compile(
        airlane.loads(text + "rule idle: level(A) + level(B) >= 3\namend flight A level_cost 9")
    ).relaxation()
    assert [each.statement for each in lp.binding] == ["<text>:6: rule half"]
    odd = "levels west 1..2\nlimits delay 0\nseparation none\n" + "".join(
        f"flight {name} level 1, time 0\n" for name in "ABC"
    )
    lp = airlane.compile(
        airlane.loads(odd + "rule r: for f, g in pairs: level(f) + level(g) >= 3")
    ).relaxation()
    assert (lp.bound, [each.flight for each in lp.split]) == (1.5, ["A", "B", "C"])
    assert [str(part) for part in lp.split[0].parts] == ["0.5 level 1 at 00:00", "0.5 level 2 at 00:00"]
    assert airlane.compile(airlane.loads(INFEASIBLE)).relaxation().status == "infeasible"


def test_an_export_can_be_read_by_a_person(tmp_path):
    scenario = airlane.loads(STUDY + "minimize patience, then total")
    airlane.export(scenario, tmp_path / "m.lp", formulation="switch")
    text = (tmp_path / "m.lp").read_text()
    heading = text.partition("Minimize")[0]
    for words in (
        "0 is 07:59",
        "1 = 1, 2 = 2",
        "* patience + 1 * total",
        "rule low: 16 options",
        "var(name,indices)",
    ):
        assert words in heading
    assert "rule(busy,2,0830):" in text and "var(y,2,0830)" in text and "rule(apart,F0,F2,1):" in text
    assert text.count(": rule apart\n") == 1


def test_names_stay_unique_and_short_under_any_rule_names():
    names = ['"a,1"', "a", '"a[1]"', '"é"', "e", "x" * 90, "x" * 91, '"a b"', "a_b"]
    rules = "".join(
        f"rule {name}: |time(F0) - time(F1)| >= {at % 3 + 1} or delay(F2) > {at % 2}\n"
        for at, name in enumerate(names)
    )
    model = airlane.compile(airlane.loads(PLAIN + rules), "split")
    for each in (model.row_names, model.column_names):
        assert len(set(each)) == len(each) and all(
            re.fullmatch(r"\w+\([\w,.]+\)", name) and len(name) <= 64 for name in each
        )


@pytest.mark.parametrize("seed", [1, 2])
def test_on_routes_order_is_strong_and_rows_name_their_flights(seed, tmp_path):
    scenario = airlane.loads(scenario_text("ocean", 14, seed, hours=0.3) + "amend limits delay 6 min\n")
    optimum, model = airlane.solve(scenario).cost, airlane.compile(scenario, "order")
    assert 0 < 0.8 * optimum <= model.relaxation().bound <= optimum
    model.write(tmp_path / "m.mps")
    assert solve_file("highs", tmp_path / "m.mps") == pytest.approx(optimum)
    assert airlane.verify(scenario, tmp_path / "highs.sol").cost == optimum
    flown = {each.name for each in scenario.flights}
    rows = [name for name in airlane.compile(scenario).row_names if name.startswith("apart")]
    assert rows and all(len(flown & set(re.split("[(,]", name))) >= 2 for name in rows)


def test_the_command(cli, tmp_path):
    (tmp_path / "s.lane").write_text(STUDY + 'rule "\\u{1b}[2J": time(F0) <= time(F1)')
    record = cli("compile", "s.lane", "--json", "--rule", "apart", "--relaxation", "--latex").json
    assert {key: record[key] for key in ("rows", "columns")}.items() <= cli(
        "export", "s.lane", "-o", "m.lp", "--json"
    ).json.items()
    assert record["rule"]["rows"] and record["relaxation"]["status"] == "optimal"
    shown = cli("compile", "s.lane")
    assert shown.status == 0 and "\x1b" not in shown.out and "s.lane:11: rule low" in shown.out
    assert cli("compile", "s.lane", "--rule", "nothing").status == 2
    assert cli("compile", "s.lane", "--relaxation", "--time-limit", 0).status == 3
