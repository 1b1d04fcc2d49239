"""Runs benchmark suites and prints their tables as Markdown.

The exit status is 1 if a run failed, or if two answers to one case contradict each other.
"""

import argparse
import importlib
import json
import pkgutil
import sys
import tempfile
import time
import traceback
from pathlib import Path
from types import ModuleType

from benchmarks import suites
from benchmarks.harness import Bench, Table
from benchmarks.harness.tables import hardware, opening_mark, with_section

#: The suites whose tables stand in the manual.
PUBLISHED = ("tracks", "ocean", "airline", "varied", "operations", "peers", "headline")


def suite_modules() -> dict[str, ModuleType]:
    names = [found.name for found in pkgutil.iter_modules(suites.__path__)]
    # The headline sums up the others.
    names.sort(key=lambda name: name == "headline")
    modules = {name: importlib.import_module(f"{suites.__name__}.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "suite")}


def parse_arguments(modules: dict[str, ModuleType]) -> argparse.Namespace:
    listing = [f"  {name:12}{str(module.__doc__).splitlines()[0]}" for name, module in modules.items()]
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog="\n".join(["suites:", *listing]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="default: all, or with --into those of the manual")
    add("--folder", type=Path, action="append", default=[], help="of .lane or airland*.txt files; may repeat")
    add("--against", type=Path, metavar="CHECKOUT", help="another checkout, for the suite tracks")
    add("--seeds", type=int, default=3, help="generated cases of each kind (default 3)")
    add("--repeats", type=int, default=3, help="of a run under 3 s; the median counts (default 3)")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="for a proof (default 60)")
    add("--peer-limit", type=float, default=10, metavar="SECONDS", help="beside a peer (default 10)")
    add("--cpsat-python", default=sys.executable, metavar="PYTHON", help="one that has ortools")
    add("--quick", action="store_true", help="only show that the suites work, on tiny cases")
    add("--into", type=Path, nargs="+", default=[], metavar="PAGE", help="also write the tables into these")
    add("--json", type=Path, metavar="FILE", help="also write every run of a solver here")
    arguments = parser.parse_args()
    arguments.suites = arguments.suites or (PUBLISHED if arguments.into else list(modules))
    if unknown := [name for name in arguments.suites if name not in modules]:
        parser.error(f"there is no suite {unknown[0]}; choose from {', '.join(modules)}")
    if missing := [folder for folder in arguments.folder if not folder.is_dir()]:
        parser.error(f"{missing[0]} is not a folder")
    if arguments.against and not (arguments.against / "airlane").is_dir():
        parser.error(f"{arguments.against} is not a checkout of Airlane")
    if missing := [page for page in arguments.into if not page.is_file()]:
        parser.error(f"there is no page {missing[0]}")
    if min(arguments.seeds, arguments.repeats) < 1:
        parser.error("--seeds and --repeats must be at least 1")
    return arguments


def warm_up(bench: Bench) -> None:
    """Numba compiles its kernels on first use, which no measured run should pay for."""
    for kind, flights in (("ocean", 300), ("mach", 300), ("rush", 400)):
        case = bench.generated(kind, flights)
        Bench(bench.scratch, repeats=1).airlane("solve", case.path, "--quiet", "--time-limit", 120)


def run_suite(name: str, module: ModuleType, bench: Bench) -> list[Table]:
    """A suite that breaks is reported, and does not cost the others their run."""
    started, tables = time.monotonic(), []
    try:
        for table in module.suite(bench):
            print(f"{table.markdown()}\n", flush=True)
            tables.append(table)
    except Exception:
        bench.failures.append(f"the suite {name} broke: {traceback.format_exc()}")
        return []
    print(f"The suite {name} took {time.monotonic() - started:.0f} s", file=sys.stderr)
    return tables


def publish(pages: list[Path], name: str, tables: list[Table]) -> None:
    """Each section goes into the page that has its marks, or else into the first."""
    if text := "\n\n".join(table.markdown() for table in tables if table.published):
        for section, content in (("machine", hardware()), (name, text)):
            page = next(
                (each for each in pages if opening_mark(section) in each.read_text("utf-8")), pages[0]
            )
            page.write_text(with_section(page.read_text("utf-8"), section, content), "utf-8")


def save_runs(path: Path, bench: Bench) -> None:
    runs = [
        {key: value for key, value in vars(run).items() if key != "answer"} for run in bench.runs.values()
    ]
    path.write_text(json.dumps({"machine": hardware(), "runs": runs, "errors": bench.errors()}, indent=1))


def main() -> int:
    modules = suite_modules()
    arguments = parse_arguments(modules)
    print(f"{hardware()}\n", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            Path(scratch),
            arguments.folder,
            seeds=range(1, 2 if arguments.quick else arguments.seeds + 1),
            repeats=1 if arguments.quick else arguments.repeats,
            time_limit=arguments.time_limit,
            peer_limit=arguments.peer_limit,
            other_checkout=arguments.against and arguments.against.resolve(),
            cpsat_python=arguments.cpsat_python,
            quick=arguments.quick,
        )
        if not bench.quick:
            warm_up(bench)
        for name in arguments.suites:
            tables = run_suite(name, modules[name], bench)
            if arguments.into and name in PUBLISHED:
                publish(arguments.into, name, tables)
            if arguments.json:
                save_runs(arguments.json, bench)
    for error in bench.errors():
        print(f"error: {error}", file=sys.stderr)
    return 1 if bench.errors() else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
