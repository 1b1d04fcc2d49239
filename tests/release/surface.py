"""What programs can rely on: the API, the flags, the exit statuses and the JSON keys.

This runs on any release. To record one, put that release on the path, and in its folder here run
`python ../surface.py`. From `examples/`, that writes `surface.json`, and in `saved/` the schedules and
HiGHS's solutions of the exports. An example called `NAME-later` is a replanning of `NAME`.
The schedule of a whole day is too large to keep.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy

import airlane

COMMANDS = (
    "", "solve", "check", "export", "verify", "compare", "sweep", "generate", "import airland",
    "format", "lsp",
)  # fmt: skip
NOW = "12:12"
#: HiGHS's style of solution file that leaves out the zeros.
SPARSE = 4
RUNS = (
    "solve examples/first.lane --why DLH400 --json",
    "solve examples/overload.lane --json",
    "check examples/storm.lane --json",
    "export examples/first.lane -o OUT/first.lp --json",
    "verify examples/first.lane saved/invalid.csv --json",
    "compare examples/first.lane --formulation slots --runs 1 --json",
    "sweep examples/fairness.lane --set weight=0 -o OUT/study.csv --json",
    "solve examples/none.lane",
    "solve examples/routes.lane --baseline --json",
    "check examples/routes.lane --json",
    "solve examples/reroutes.lane --why BA3 --json",
    f"solve examples/reroutes-later.lane --from saved/reroutes.csv --now {NOW} --json",
)


def command(line, folder):
    with TemporaryDirectory() as out:
        arguments = [each.replace("OUT", out) for each in line.split()]
        return subprocess.run(
            [sys.executable, "-m", "airlane", *arguments], cwd=folder, capture_output=True, encoding="utf-8"
        )


def api():
    """For each public name, its arguments or its fields."""
    found = {}
    for name in airlane.__all__:
        member = getattr(airlane, name)
        if inspect.isfunction(member):
            parameters = inspect.signature(member).parameters.values()
            found[name] = [
                f"{'*' if each.kind == each.KEYWORD_ONLY else position} {each.replace(annotation=each.empty)}"
                for position, each in enumerate(parameters)
            ]
        elif name == "Scenario":
            # The manual calls its other fields internal.
            found[name] = [each.name for each in dataclasses.fields(member) if each.name == "warnings"]
        elif dataclasses.is_dataclass(member):
            found[name] = [each.name for each in dataclasses.fields(member)]
        else:
            found[name] = [base.__name__ for base in member.__mro__]
    return found


def flags(name, folder):
    """With the choices that they take."""
    text = command(f"{name} --help", folder).stdout.partition("Options:")[2]
    heads = re.findall(r"^  (-\S.*?)(?:  |$)", text, re.M)
    return sorted(
        {word for head in heads for word in re.findall(r"--?[a-z][\w-]*|(?<=[<|[])[a-z]+(?=[]|>])", head)}
    )


def keys(value, path=""):
    if isinstance(value, dict):
        return {
            each for key, item in value.items() for each in (f"{path}.{key}", *keys(item, f"{path}.{key}"))
        }
    return {each for item in value for each in keys(item, f"{path}[]")} if isinstance(value, list) else set()


def outcome(line, folder):
    done = command(line, folder)
    return {"status": done.returncode, "keys": sorted(keys(json.loads(done.stdout or "null")))}


def replanning(name, folder, suffix=".csv"):
    """The arguments that make an example a replanning, if it is one."""
    earlier = name.removesuffix("-later")
    return {} if earlier == name else {"previous": folder / f"saved/{earlier}{suffix}", "now": NOW}


def save_solutions(scenario, name, folder):
    for formulation in ("slots", "order") if scenario.geometry else ("slots", "order", "switch", "split"):
        with TemporaryDirectory() as out:
            airlane.export(scenario, f"{out}/model.mps", formulation=formulation, **replanning(name, folder))
            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False)
            highs.setOptionValue("mip_rel_gap", 0)
            highs.readModel(f"{out}/model.mps")
            highs.run()
            highs.writeSolution(str(folder / f"saved/{name}.{formulation}.sol"), SPARSE)


def record(folder):
    (folder / "saved").mkdir(exist_ok=True)
    costs = {}
    for name in sorted(path.stem for path in folder.glob("examples/*.lane")):
        scenario = airlane.load(folder / f"examples/{name}.lane")
        result = airlane.solve(scenario, threads=1, **replanning(name, folder))
        costs[name] = result.cost
        is_small = len(scenario.flights) < 10
        forms = ["csv", *["json"] * is_small, *["geojson"] * bool(is_small and scenario.geometry)]
        for form in forms if result.schedule else ():
            airlane.save(result, folder / f"saved/{name}.{form}")
        if any(flight.alternatives for flight in scenario.flights):
            save_solutions(scenario, name, folder)
    (folder / "saved/invalid.csv").write_text(
        (folder / "saved/first.csv").read_text().replace("11:10", "11:04")
    )
    surface = {
        "costs": costs,
        "api": api(),
        "flags": {name: flags(name, folder) for name in COMMANDS},
        "runs": {line: outcome(line, folder) for line in RUNS},
    }
    (folder / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")


if __name__ == "__main__":
    record(Path())
