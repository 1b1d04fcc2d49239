import gzip
import json
import random
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pytest

import airlane
from airlane.operations.replanning import replanning
from airlane.output.schedules import schedule_content
from airlane_backends.solutions import read_solution
from airlane_dsl.wording import quoted_name
from tests.backends.outside import solve_file
from tests.backends.scenarios import INFEASIBLE, PLAIN, SCENARIOS

CLASH = "flight,track,level,time\nF0,1,1,08:00\nF1,1,2,08:00\nF2,1,1,08:01\nF3,2,1,08:06\n"


@pytest.fixture
def scenario():
    return airlane.loads(PLAIN)


def answer_of(solver, scenario, folder, formulation="slots"):
    airlane.export(scenario, folder / "model.mps", formulation=formulation)
    path = folder / ("answer.slx" if solver == "xpress" else "answer.sol")
    solve_file(solver, folder / "model.mps", path)
    return path


def refusal(scenario, path, content=None):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(airlane.ScenarioError) as caught:
        airlane.verify(scenario, path)
    assert path.name in str(caught.value)
    return caught.value.messages[0].cause + " / " + caught.value.messages[0].hint


def test_any_format_is_told_by_its_content(scenario, tmp_path):
    values = read_solution(answer_of("highs", scenario, tmp_path).read_text()).values
    gurobi = "# Objective value = -1\n" + "".join(
        f"{name} {values[name] - 1e-7}\n" for name in sorted(values)
    )
    variables = "".join(
        f'<variable name={quoteattr(name)} value="{value}"/>' for name, value in values.items()
    )
    contents = {
        "gurobi.sol": gurobi.encode(),
        "gurobi.csv": gurobi.replace("\n", "\r\n").encode("utf-16"),
        "gurobi.sol.gz": gzip.compress(gurobi.encode()),
        "cplex.sol": f"<CPLEXSolution><variables>{variables}</variables></CPLEXSolution>".encode(),
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
        result = airlane.verify(scenario, tmp_path / name)
        assert (result.status, result.cost, result.violations) == (
            "feasible",
            airlane.solve(scenario).cost,
            [],
        )


@pytest.mark.parametrize("name", SCENARIOS)
def test_saved_schedules_read_back(name, tmp_path):
    scenario = airlane.loads(SCENARIOS[name])
    solved = airlane.solve(scenario)
    for file, text in {
        "day.csv": schedule_content(solved, Path("day.csv")),
        "day.json": json.dumps(solved.to_dict()),
    }.items():
        (tmp_path / file).write_text(text, encoding="utf-8")
        result = airlane.verify(scenario, tmp_path / file)
        assert (result.status, result.cost, result.flights) == ("feasible", solved.cost, solved.flights)


def test_a_missing_flight_is_named_once(scenario, tmp_path):
    (tmp_path / "day.csv").write_text(CLASH.replace("F2,1,1,08:01\n", ""))
    result = airlane.verify(scenario, tmp_path / "day.csv")
    assert result.status == "invalid"
    assert [(each.kind, each.flights) for each in result.violations] == [("missing", ("F2",))]


@pytest.mark.parametrize("formulation", ["slots", "order", "switch", "split"])
@pytest.mark.parametrize("solver", ["xpress", "scip", "highs", "cbc"])
def test_a_file_cut_anywhere_is_never_misread(solver, formulation, scenario, tmp_path):
    path = answer_of(solver, scenario, tmp_path, formulation)
    text, whole = path.read_text(), airlane.verify(scenario, path)
    ends = [index + 1 for index, char in enumerate(text) if char == "\n"]
    causes = set()
    for length in sorted({*ends[:60], *range(ends[2], len(text), len(text) // 20)}):
        path.write_text(text[:length])
        try:
            assert airlane.verify(scenario, path).flights == whole.flights, length
        except airlane.ScenarioError as error:
            causes.add(str(error))
    assert any("cut off" in cause for cause in causes)
    assert all("cut off" in cause or "holds no solution" in cause for cause in causes)


def test_each_kind_of_bad_file_has_its_own_message(scenario, tmp_path):
    path = answer_of("scip", scenario, tmp_path)
    text = path.read_text()
    assert "is not for" in refusal(airlane.loads(PLAIN.replace("08:06", "08:07")), path)
    assert "is not for" in refusal(scenario, path, "# Objective value = 3\nmake_chairs 4\nmake_tables 1\n")
    halves = "".join(
        f"{name} {1 if name.startswith('one(') else 0.5}\n" for name in read_solution(text).values
    )
    assert "fractional" in refusal(scenario, path, halves)
    assert "cut off" in refusal(scenario, path, text[:-5])
    assert "cut off" in refusal(scenario, path, gzip.compress(text.encode())[:-9])
    assert "holds no solution" in refusal(
        scenario, path, "solution status: infeasible\nno solution available\n"
    )
    assert "holds no solution" in refusal(scenario, path, "")
    assert ".slx" in refusal(scenario, path, b"\x01\x00\x00\x00\x07\x00\x00\x00" + bytes(range(256)))
    assert "it is a model" in refusal(scenario, tmp_path / "model.mps")
    assert "neither a schedule nor" in refusal(scenario, path, "Dear all\n")
    assert "no such file" in refusal(scenario, tmp_path / "absent.sol")


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_file_of_an_infeasible_model_holds_no_solution(solver, tmp_path):
    scenario = airlane.loads(INFEASIBLE)
    assert "holds no solution" in refusal(scenario, answer_of(solver, scenario, tmp_path))


def test_the_status_in_a_file_is_not_trusted(scenario, tmp_path):
    path = answer_of("cbc", scenario, tmp_path)
    path.write_text(path.read_text().replace("Optimal", "Infeasible"))
    assert airlane.verify(scenario, path).status == "feasible"


def test_the_command(cli, scenario, tmp_path):
    (tmp_path / "day.lane").write_text(PLAIN)
    answer = answer_of("scip", scenario, tmp_path, "split")
    good = cli("verify", "day.lane", answer, "--json", "-o", "day.csv", "--report", "day.html")
    assert (good.status, good.json["status"], good.json["violations"]) == (0, "feasible", [])
    assert "F3" in (tmp_path / "day.html").read_text(encoding="utf-8")
    assert airlane.verify(scenario, tmp_path / "day.csv").cost == good.json["cost"]

    (tmp_path / "clash.csv").write_text(CLASH)
    broken = cli("verify", "day.lane", "clash.csv")
    assert broken.status == 1
    assert all(words in broken.out for words in ("F0", "F2", "track 1", "2 min"))

    over = cli("verify", "day.lane", "day.csv", "-o", "day.csv")
    assert over.status == 2 and "is an input" in over.err


@pytest.mark.parametrize("start", [CLASH, '{"flights": ['])
@pytest.mark.parametrize("size", [64_000_001, 2_000_000_000])
def test_a_schedule_that_is_too_large_is_told_its_limit(start, size, scenario, tmp_path):
    with (tmp_path / "s").open("wb") as file:
        file.write(start.encode())
        file.truncate(size)
    assert "the limit is 64,000,000 bytes" in refusal(scenario, tmp_path / "s")


ODD = [
    *"\r\n\t\v\f\x1a\x1c\x85\u2028\u2029 \xa0\u2003\u3000\u200b\u200d\ufeff\xad\u0301\u212b\U0001f6eb",
    *"\"'“”‘’,;|#=-@\\:aeé01", "\r\n", "\\u{d}", "#N/A", "Err:502", "flight", "own", ": ", "E2",
]  # fmt: skip


@pytest.mark.parametrize("seed", range(4))
def test_any_name_survives_the_files_that_solve_writes(seed, tmp_path):
    rng = random.Random(seed)
    drawn = [*ODD, *("".join(rng.choices(ODD, k=rng.randint(2, 4))) for _ in range(40))]
    drawn += [form.format(odd) for odd in rng.sample(ODD, 12) for form in ("{}A", "A{}", "A{}B")]
    names = [quoted_name(name) for name in dict.fromkeys(["A", "AB", *drawn]) if name.strip()]
    tracks = rng.sample([name for name in names if name[0] == '"'], 8)
    text = f"tracks {', '.join(tracks)}\nlevels west FL350\nseparation 1 min\nlimits delay 0, track 0\n"
    if seed % 2:
        text += "lateral 50 NM\ndefault mach 0.84\n"
        text += "".join(f"track {name} via {50 + at}/20 {50 + at}/30\n" for at, name in enumerate(tracks))
    flights = [
        f"flight {name} track {tracks[at % 8]}, level 350, time {at} min\n" for at, name in enumerate(names)
    ]
    scenario, later = airlane.loads(text + "".join(flights)), airlane.loads(text + "".join(flights[::2]))
    result = airlane.first_come(scenario)
    for path in (tmp_path / "s.csv", tmp_path / "s.json"):
        path.write_bytes(schedule_content(result, path).encode())
        again = airlane.verify(scenario, path)
        assert (again.violations, again.schedule) == ([], result.schedule)
        earlier = replanning(later, path, None).earlier
        assert [got[:3] for got in earlier.assignments.values()] == [got[:3] for got in result.schedule[::2]]
        assert list(earlier.cancelled) == [flight.name for flight in scenario.flights[1::2]]
