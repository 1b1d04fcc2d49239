import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Otherwise the first command to need a loop would say that it compiles, and start a process for it."""
    if not hasattr(session.config, "workerinput"):
        subprocess.run([sys.executable, "-m", "airlane.warm_up"], check=False)


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmark cases and published data that may stand beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the benchmark cases and published data are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@dataclass(frozen=True)
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path):
    """`cli("solve", path, "--json")` runs the real command in `tmp_path`, and gives a `Run`."""

    def run(*arguments, cwd=tmp_path, env=None, timeout=120):
        done = subprocess.run(
            [sys.executable, "-m", "airlane", *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
        )
        return Run(done.returncode, done.stdout, done.stderr)

    return run
