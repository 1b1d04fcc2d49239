"""Time and memory of writing a complete `slots` model, by Airlane and by HiGHS.

    python benchmarks/export_speed.py [SCENARIO.lane]

Without a scenario, it generates a day of 1,300 flights. The files go to the temporary folder, one at a
time, and may take a gigabyte each.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import airlane
from airlane.output.files import whole_file
from airlane_backends.highs import loaded
from airlane_backends.writing.files import write_model
from airlane_backends.writing.portable import portable
from airlane_compiler.formulations import formulate
from airlane_compiler.mip import Mip
from airlane_compiler.problem import lower

AIRLANE = (sys.executable, "-m", "airlane")


def whole_command(scenario: Path, path: Path) -> None:
    started = time.perf_counter()
    process = subprocess.Popen([*AIRLANE, "export", scenario, "-o", path, "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("airlane export failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    show(
        "airlane export, the whole process",
        time.perf_counter() - started,
        usage.ru_utime + usage.ru_stime,
        path,
    )
    print(f"  peak memory {peak / 1e6:,.0f} MB")


def timed(label: str, write: Callable[[Path], object], path: Path) -> float:
    started, used = time.perf_counter(), time.process_time()
    write(path)
    seconds = time.process_time() - used
    show(label, time.perf_counter() - started, seconds, path)
    return seconds


def show(label: str, wall: float, processor: float, path: Path) -> None:
    print(f"{label:42}{wall:7.1f} s{processor:7.1f} s CPU{path.stat().st_size / 1e6:7,.0f} MB")
    path.unlink()


def write_ours(mip: Mip, path: Path) -> None:
    with whole_file(path) as file:
        write_model(portable(mip), file, "mps" if path.suffix == ".mps" else "lp")


def highs_with_names(mip: Mip) -> Callable[[Path], object]:
    """Loading the model and its names is not counted against HiGHS."""
    highs = loaded(mip)
    model = highs.getLp()
    model.col_names_, model.row_names_ = mip.column_names(), mip.row_names()
    highs.passModel(model)
    return lambda path: highs.writeModel(str(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", nargs="?", type=Path)
    scenario = parser.parse_args().scenario
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if scenario is None:
            scenario = folder / "day.lane"
            subprocess.run(
                [*AIRLANE, "generate", "--kind", "day", "-n", "1300", "-q", "-o", scenario], check=True
            )
        # First, because a child's peak memory counts that of its parent at the time it starts.
        whole_command(scenario, folder / "model.mps")
        mip = formulate(lower(airlane.load(scenario)), "slots").mip
        print(f"{mip.row_count:,} rows, {mip.column_count:,} columns, {mip.nonzero_count:,} non-zeros")
        ours = timed(
            "Airlane, MPS, making the names included",
            lambda path: write_ours(mip, path),
            folder / "model.mps",
        )
        timed(
            "Airlane, LP, making the names included", lambda path: write_ours(mip, path), folder / "model.lp"
        )
        theirs = timed("HiGHS, MPS", highs_with_names(mip), folder / "model.mps")
        print(f"MPS: HiGHS takes {theirs / ours:.1f} times the CPU time of Airlane")


if __name__ == "__main__":
    main()
