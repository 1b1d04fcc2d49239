import pytest

from airlane_backends.portable import portable
from airlane_backends.solutions import BadSolution, read_solution
from airlane_backends.writers import write_model
from tests.backends.mips import dense_mip
from tests.backends.outside import solve_file, solve_with_highs

VALUES = {"x(0)": 2, "x(1)": 9}
GUROBI = (
    "# Solution for model airlane\n# Objective value = -7\nx(0) 2\nx(1) 9.0000000000000000e+00\nx(2) -0\n"
)
CPLEX = """<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header problemName="m.lp" objectiveValue="-7" solutionStatusString="integer optimal solution"/>
 <linearConstraints><constraint name="r(0)" index="0" slack="0"/></linearConstraints>
 <variables>
  <variable name="x(1)" index="1" value="9"/>
  <variable name="x(0)" index="0" value="2"/>
 </variables>
</CPLEXSolution>
"""


def model_file(folder, most=5):
    path = folder / "model.mps"
    with path.open("wb") as file:
        write_model(portable(dense_mip([1, -1, 1], 0, 9, [(2, [1, 0, 0], most)])), file, "mps")
    return path


def nonzero(text):
    return {name: value for name, value in read_solution(text).values.items() if value}


def kind_of(text):
    with pytest.raises(BadSolution) as caught:
        read_solution(text)
    return caught.value.kind


def assert_every_cut_is_safe(text):
    """A cut file is refused or gives fewer values, and never a wrong one."""
    kinds = set()
    for length in range(len(text)):
        try:
            assert nonzero(text[:length]).items() <= VALUES.items()
        except BadSolution as error:
            kinds.add(error.kind)
    assert "cut off" in kinds and "malformed" not in kinds


@pytest.mark.parametrize(
    ("solver", "suffix", "name"),
    [
        ("xpress", ".slx", "Xpress"),
        ("xpress", ".asc", "Xpress"),
        ("scip", ".sol", "SCIP"),
        ("highs", ".sol", "HiGHS"),
        ("cbc", ".sol", "CBC"),
    ],
)
def test_files_of_the_real_solvers(solver, suffix, name, tmp_path):
    solve_file(solver, model_file(tmp_path), path := tmp_path / f"answer{suffix}")
    text = path.read_text()
    assert (read_solution(text).solver, nonzero(text)) == (name, VALUES)
    assert_every_cut_is_safe(text)


@pytest.mark.parametrize("style", [0, 1, 4], ids=["raw", "table", "sparse"])
def test_the_styles_of_highs(style, tmp_path):
    solve_with_highs(model_file(tmp_path), path := tmp_path / "answer.sol", style)
    assert nonzero(path.read_text()) == VALUES
    assert_every_cut_is_safe(path.read_text())
    solve_with_highs(model_file(tmp_path, most=1), path, style)
    assert kind_of(path.read_text()) == "no solution"


@pytest.mark.parametrize(("text", "name"), [(GUROBI, "Gurobi"), (CPLEX, "CPLEX")])
def test_files_written_from_the_description_of_their_format(text, name):
    assert (read_solution(text).solver, nonzero(text)) == (name, VALUES)
    assert_every_cut_is_safe(text)


def test_variants():
    assert nonzero("x(0) 2 \t(obj:1)\nx(1) 9 \t(obj:-1)\n") == VALUES
    assert nonzero("solution status: time limit reached\nobjective value: 0\nx(0) 2\nx(1) 9") == VALUES
    assert nonzero("NAME m\n C x(0) 2\n C x(1) 9\n S r(0) 4\nENDATA\n") == VALUES
    rows_first = "Optimal - objective value 0\n 0 r(0) 2 0\n** 1 r(1) 2 0\n 0 x(0) 2 1\n** 1 x(1) 9 -1\n"
    assert nonzero(rows_first) == VALUES
    body = CPLEX.partition("\n")[2]
    assert nonzero(f"<CPLEXSolutions>{body}{body.replace('9', '8')}</CPLEXSolutions>") == VALUES


def test_a_status_that_denies_the_values_is_passed_on(tmp_path):
    solve_file("cbc", model_file(tmp_path, most=1), path := tmp_path / "answer.sol")
    assert "nfeasible" in read_solution(path.read_text()).disclaimer
    assert "infeasible" in read_solution(CPLEX.replace("integer optimal solution", "infeasible")).disclaimer
    assert not read_solution(CPLEX).disclaimer


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (" \n", "no solution"),
        ("solution status: infeasible\nno solution available\n", "no solution"),
        ("NAME m\nENDATA\n", "no solution"),
        ("x(0) 1\nx(1) nan\n", "malformed"),
        ("x(0) 1\nx(1) 1e999\n", "malformed"),
        ("x(0) 1\nx(0) 0\n", "malformed"),
        ("x(0) 1\nsome stray words\n", "malformed"),
        (CPLEX.replace("</variables>", ""), "malformed"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution/>', "unknown"),
        ("NAME m\nROWS\n N cost\nENDATA\n", "unknown"),
        ("flight,track\nUA1,2\n", "unknown"),
    ],
)
def test_bad_files(text, kind):
    assert kind_of(text) == kind


GUROBI_JSON = (
    '{ "SolutionInfo": { "Status": 2, "ObjVal": -7, "SolCount": 1}, '
    '"Vars": [ { "VarName": "x(0)", "X": 2, "PoolNX": [ 2, 3]}, { "VarName": "x(1)", "X": "9.0e+00"}]}'
)
DOCPLEX_JSON = (
    '{"CPLEXSolution": {"version": "1.0", "header": {"objectiveValue": "-7.0"}, "variables": '
    '[{"index": "0", "name": "x(0)", "value": "2.0"}, {"index": "1", "name": "x(1)", "value": "9.0"}], '
    '"linearConstraints": [{"name": "r(0)", "index": 0, "slack": 3.0}]}}'
)


@pytest.mark.parametrize("text", [GUROBI_JSON, DOCPLEX_JSON, f"[{DOCPLEX_JSON}, {DOCPLEX_JSON}]"])
def test_json_solutions_are_read(text):
    assert nonzero(text) == VALUES
    assert_every_cut_is_safe(text)


def test_json_without_a_solution_says_so():
    assert kind_of('{ "SolutionInfo": { "Status": 3, "SolCount": 0}}') == "no solution"
    assert kind_of('{ "SolutionInfo": {}, "Vars": [ { "VTag": ["a"], "X": 1}]}') == "malformed"
    assert kind_of('{"CPLEXSolution": {"variables": [{"name": "x(0)", "value": NaN}]}}') == "malformed"
    assert kind_of('{"CPLEXSolution": 3}') == "malformed"
