"""The command among signals, pipes, terminals and full disks."""

import json
import os
import pty
import re
import resource
import signal
import subprocess
import sys

import pytest

from airlane.instances.generator import scenario_text

AIRLANE = [sys.executable, "-m", "airlane"]


def heed_ctrl_c():
    # A test run in the background would pass on its own deafness to it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def with_fault(fault, *arguments):
    """Run `generate` with its work replaced by a statement."""
    program = (
        "import os, signal, airlane.instances.generator as generating\n"
        "from airlane_search.settings import InternalFault\n"
        "from airlane_backends.interface import SolverFault, SolverUnavailable\n"
        f"def faulty(*_, **__): {fault}\n"
        "generating.scenario_text = faulty\n"
        "from airlane.cli import main; main()"
    )
    command = [sys.executable, "-c", program, "generate", *arguments]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=heed_ctrl_c, timeout=60)


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        ("raise SolverUnavailable('install it')", 2, "error: install it"),
        ("raise SolverFault('it broke')", 70, "internal error: it broke"),
        ("raise InternalFault('wrong answer')", 70, "internal error: wrong answer"),
        ("raise EOFError('cut')", 70, "EOFError: cut"),
        ("raise MemoryError", 70, "out of memory"),
        ("1 / 0", 70, "ZeroDivisionError"),
        ("os.kill(os.getpid(), signal.SIGINT); signal.pause()", 130, "Interrupted"),
    ],
)
def test_each_fault_has_its_status_and_no_traceback(fault, status, words):
    done = with_fault(fault)
    assert done.returncode == status
    assert words in done.stderr and "Traceback" not in done.stderr


def test_verbose_shows_where_a_fault_arose():
    assert "in faulty" in with_fault("1 / 0", "--verbose").stderr


def test_a_closed_pipe_costs_neither_the_files_nor_the_status(examples, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*AIRLANE, "solve", examples / "first.lane", "-o", tmp_path / "s.csv", "--quiet"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "BAW117" in (tmp_path / "s.csv").read_text()


def test_a_file_that_cannot_be_finished_keeps_the_earlier_one_and_the_answer_is_shown(examples, tmp_path):
    (tmp_path / "s.json").write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "airlane", "solve", examples / "first.lane", "-o", tmp_path / "s.json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 2
    assert "cannot write this file" in done.stderr and done.stdout.startswith("Optimal")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_progress_shows_on_a_terminal_and_a_signal_saves_the_best_schedule(cli, tmp_path, number, status):
    (tmp_path / "rush.lane").write_text(scenario_text("rush", 1500, 1))
    screen, terminal = pty.openpty()
    command = [
        *AIRLANE,
        "solve",
        "rush.lane",
        "--json",
        "-o",
        "s.csv",
        "--threads",
        "1",
        "--time-limit",
        "60",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal, preexec_fn=heed_ctrl_c
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"\d s  best \d+", shown):
            shown += os.read(screen, 4096)
        process.send_signal(number)
        record = json.loads(process.communicate(timeout=30)[0])
    os.close(screen)
    assert (process.returncode, record["status"]) == (status, "feasible")
    assert cli("verify", "rush.lane", "s.csv", "--json").json["cost"] == record["cost"]


def test_sigterm_while_a_file_is_written_leaves_no_draft(examples, tmp_path):
    program = "import os; os.fsync = lambda _: os.kill(os.getpid(), 15)\nfrom airlane.cli import main; main()"
    command = [sys.executable, "-c", program, "export", examples / "first.lane", "-o", tmp_path / "m.lp"]
    assert subprocess.run(command, capture_output=True, timeout=60).returncode == 143
    assert not [path for path in tmp_path.iterdir() if path.name != "m.lp"]


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_a_terminal_gets_colour_unless_told_otherwise(examples, no_color, coloured):
    screen, terminal = pty.openpty()
    env = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
    subprocess.run([*AIRLANE, "check", examples / "first.lane", "-q"], stdout=terminal, env=env, check=True)
    assert (b"\x1b[" in os.read(screen, 4096)) is coloured
    os.close(screen)
    os.close(terminal)
