"""Runs benchmark suites, each case as a whole process, and prints Markdown tables.

Y is the time of the complete slots model of a flow-300 case on SCIP, in the same run.
The exit status is 1 if a run failed, or if two answers to one case contradict each other.
"""

import argparse
import csv
import json
import math
import shlex
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from benchmarks import tables
from benchmarks.cases import KINDS, Catalogue
from benchmarks.measuring import Bench
from benchmarks.suites import SUITES, Figure


def parse_arguments() -> argparse.Namespace:
    suites = "\n".join(f"  {name:16}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog=f"suites:\n{suites}\n\nkinds: {', '.join(KINDS)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", default=["cases"], help="default: cases")
    add(
        "--folder",
        type=Path,
        action="append",
        default=[],
        help="of .lane and airland*.txt files; may repeat. A name that ends with a kind is of that kind",
    )
    add("--seeds", type=int, default=5, help="generated cases of each kind (default 5)")
    add("--only", default="", metavar="REGEX", help="take only the kinds and files whose names match")
    add("--methods", default="auto", help="for the suite cases, such as auto,slots/highs,order,cpsat")
    add("--time-limit", type=float, default=60, help="where no target fixes one (default 60 s)")
    add("--repeats", type=int, default=3, help="of a run under 5 s; the median counts (default 3)")
    add("--yardstick", type=float, metavar="SECONDS", help="take this for Y, and do not measure it")
    add("--known", type=Path, metavar="CSV", help="best known costs, under the header case,cost")
    add("--cpsat-python", default=sys.executable, metavar="PYTHON", help="one that has ortools")
    add("--json", type=Path, metavar="FILE", help="also write everything here, after each suite")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.suites if name not in SUITES]:
        parser.error(f"there is no suite {unknown[0]}; choose from {', '.join(SUITES)}")
    if missing := [folder for folder in arguments.folder if not folder.is_dir()]:
        parser.error(f"{missing[0]} is not a folder")
    return arguments


def known_costs(path: Path | None) -> dict[str, float]:
    rows = csv.DictReader(path.read_text().splitlines() if path else [])
    return {row["case"]: float(row["cost"]) for row in rows}


def save(path: Path, heading: dict[str, object], bench: Bench, figures: list[Figure]) -> None:
    measured = [
        {
            "what": each.what,
            "case": each.case.name,
            "value": each.value if math.isfinite(each.value) else None,
            "target": each.target,
            "met": each.met,
        }
        for each in figures
    ]
    runs = [asdict(run) for run in bench.runs.values()]
    record = {**heading, "yardstick": vars(bench).get("yardstick"), "figures": measured, "runs": runs}
    path.write_text(json.dumps({**record, "faults": bench.faults()}, indent=1) + "\n")


def main() -> int:
    arguments = parse_arguments()
    command, hardware = shlex.join(["python", "-m", "benchmarks", *sys.argv[1:]]), tables.hardware()
    figures: list[Figure] = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            Catalogue(Path(scratch), arguments.folder, arguments.seeds, arguments.only),
            Path(scratch),
            arguments.time_limit,
            arguments.repeats,
            arguments.cpsat_python,
            arguments.methods.split(","),
            known_costs(arguments.known),
            arguments.yardstick,
        )
        for name in arguments.suites:
            before, interrupted = (len(figures), len(bench.runs)), False
            try:
                figures.extend(SUITES[name](bench))
            except KeyboardInterrupt:
                interrupted = True
            if before == (len(figures), len(bench.runs)):
                print(f"{name}: nothing new to measure; see --folder, --only and --seeds", file=sys.stderr)
            if arguments.json:
                save(arguments.json, {"command": command, "hardware": hardware}, bench, figures)
            if interrupted:
                break
    runs, yardstick = list(bench.runs.values()), vars(bench).get("yardstick", arguments.yardstick)
    lines = [f"`{command}`", "", f"{hardware}."]
    if yardstick is not None:
        lines.append(
            f"Y is {yardstick:.1f} s, {'as given' if arguments.yardstick else 'measured in this run'}."
        )
    lines += [*tables.figure_table(figures), *tables.seed_table(runs), *tables.run_table(runs, yardstick)]
    print("\n".join([*lines, *(f"\nFAULT: {fault}" for fault in bench.faults())]))
    return 1 if bench.faults() else 0


if __name__ == "__main__":
    sys.exit(main())
