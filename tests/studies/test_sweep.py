import csv
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pytest

import airlane
from airlane.inputs.arguments import Options
from airlane.inputs.sources import Source
from airlane.studies import jobs, sweep
from airlane.studies.cases import cases_of
from airlane.studies.jobs import Answer, Job, Worker, failed
from airlane.studies.sweep import Journal, Sweep
from tests.backends.scenarios import SPACED, SPACED_FLIGHTS

#: The classic model of this takes hours. With a spacing of 0 it takes no time.
SLOW = "param spacing = 20\ntracks 1..3\nlevels out 1..4\nseparation spacing\n" + "".join(
    f"flight F{index} track 2, level 2, time {480 + 3 * index}\n" for index in range(24)
)


@pytest.fixture
def day(tmp_path):
    (tmp_path / "flights.csv").write_text(SPACED_FLIGHTS)
    (tmp_path / "day.lane").write_text(SPACED)
    return tmp_path / "day.lane"


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def start(stack, folder, *arguments):
    folder.mkdir(exist_ok=True)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test runner may have been started with Ctrl-C ignored, and children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=folder, **pipes)
    signal.signal(signal.SIGINT, previous)
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def test_every_combination_and_failures_that_stop_nothing(cli, day, tmp_path):
    (tmp_path / "bad.lane").write_text("tracks 1..\n")
    outputs = ("-o", "rows.csv", "--report", "rows.html", "--json")
    done = cli("sweep", "bad.lane", "day.lane", "--set", "spacing=2,4 min,25,soon", *outputs)
    assert done.status == 2
    assert [(row["params"]["spacing"], row["status"], row["cost"]) for row in done.json[4:]] == [
        (2, "optimal", 2),
        ("4 min", "optimal", 4),
        (25, "infeasible", None),
        ("soon", "error", None),
    ]
    assert all("bad.lane:1" in row["error"] for row in done.json[:4])
    table = list(csv.DictReader((tmp_path / "rows.csv").open(encoding="utf-8-sig")))
    assert [(line["spacing"], line["costs.delay"]) for line in table[4:6]] == [("2", "2"), ("4 min", "4")]
    assert "day.lane" in (tmp_path / "rows.html").read_text(encoding="utf-8")

    again = cli("sweep", "day.lane", "--set", "spacing=25,2,3", "-o", "rows.csv")
    assert again.status == 0 and "Took 2 of 3 runs" in again.err
    assert [line.split()[1:3] for line in again.out.splitlines()[1:]] == [
        ["25", "infeasible"],
        ["2", "optimal"],
        ["3", "optimal"],
    ]


def test_an_input_is_never_overwritten(cli, day, tmp_path):
    for text in (SPACED, SPACED + "nonsense\n"):
        day.write_text(text)
        done = cli("sweep", day, "-o", "flights.csv")
        assert done.status == 2 and "overwritten" in done.err
        assert (tmp_path / "flights.csv").read_text() == SPACED_FLIGHTS


class CountingPool:
    def __init__(self, answer):
        self.answer, self.count = answer, 0

    def capacity(self):
        return 1

    def submit(self, job):
        self.count += 1
        future = Future()
        future.set_result(self.answer)
        return future


def test_only_what_changed_runs_again(day, tmp_path, monkeypatch):
    path = tmp_path / "journal"

    def runs(values=("1", "2"), fresh=False, answer=None, **options):
        pool = CountingPool(answer or Answer("optimal", 1, 1))
        study = Sweep(
            cases_of([Source(str(day))], {"spacing": values}), Options(**options), Journal(path), fresh
        )
        assert sorted(study.run(pool)) == list(range(len(values)))
        return pool.count

    assert [runs(answer=failed("crashed", is_fault=True)), runs(), runs()] == [2, 2, 0]
    assert [runs(("1", "2", "3")), runs(gap=0.1), runs(solver="highs"), runs(fresh=True)] == [1, 2, 2, 2]
    os.utime(day, (0, 0))
    assert runs() == 0
    (tmp_path / "flights.csv").write_text(SPACED_FLIGHTS.replace("DL7", "DL8"))
    assert [runs(), runs()] == [2, 0]
    path.write_bytes(path.read_bytes()[:-20])
    assert [runs(), runs()] == [1, 0]
    monkeypatch.setattr(sweep, "version_of", lambda package: "99")
    assert runs() == 2
    with pytest.raises(airlane.ScenarioError, match="not the journal"):
        Journal(day)


def test_a_process_that_crashes_or_hangs_costs_only_its_own_run(day, monkeypatch):
    job = Job(pickle.dumps(airlane.load(day)), Options())
    with closing(Worker()) as worker:
        with monkeypatch.context() as patch:
            patch.setattr(jobs, "_COMMAND", (sys.executable, "-c", "raise SystemExit('last words')"))
            crash = worker.run(job)
            assert (crash.status, crash.is_fault) == ("error", True) and "last words" in crash.error
            patch.setattr(jobs, "_COMMAND", (sys.executable, "-c", "import time; time.sleep(600)"))
            patch.setattr(jobs, "OVERTIME", 0.1)
            assert worker.run(replace(job, options=Options(time_limit=0))).status == "unknown"
        assert "install 0.0" in worker.run(replace(job, version="0.0")).error
        assert worker.run(job).cost == 3


def test_ctrl_c_keeps_the_finished_rows(tmp_path):
    (tmp_path / "slow.lane").write_text(SLOW)
    with ExitStack() as stack:
        options = ("--set", "spacing=0,20", "--formulation", "switch", "--threads", 1, "-o", "rows.json")
        process = start(stack, tmp_path, "airlane", "sweep", "slow.lane", *options)
        wait_until((tmp_path / "rows.json").exists)
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=30)
    assert process.returncode == 130 and "Stopped after 1 of 2 runs; the same command resumes" in err
    assert [row["cost"] for row in json.loads((tmp_path / "rows.json").read_text())] == [0]
    assert len((tmp_path / "rows.json.journal").read_text().splitlines()) == 2


def test_a_missing_dask_is_explained(monkeypatch):
    from airlane.studies.pools import ClusterPool

    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(airlane.ScenarioError, match="cluster extra"):
        ClusterPool("tcp://127.0.0.1:8786")


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A client of a real scheduler, and a function that starts a worker in a folder of its own."""
    if not find_spec("distributed"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Dask is not installed")
    from distributed import Client, LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
    }
    with ExitStack() as stack:
        cluster = stack.enter_context(
            LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback)
        )
        client = stack.enter_context(Client(cluster, set_as_default=False))
        workers = {}
        for name in ("first", "second"):
            folder = tmp_path_factory.mktemp(name)
            workers[name] = start(
                stack, folder, "distributed.cli.dask_worker", cluster.scheduler_address, "--name", name,
                "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard",
                "--dashboard-address", "127.0.0.1:0", "--local-directory", folder,
            )  # fmt: skip
        client.wait_for_workers(2, timeout=90)
        yield cluster.scheduler, workers


def busy(scheduler, name):
    return any(worker.name == name and worker.processing for worker in list(scheduler.workers.values()))


def test_a_cluster_gives_the_same_rows_also_after_ctrl_c_and_a_lost_worker(scheduler, cli, day, tmp_path):
    scheduler, workers = scheduler
    (tmp_path / "slow.lane").write_text(SLOW)
    # The relative name means nothing in the workers' folders.
    study = ("sweep", Path(day.name), "--set", "spacing=" + ",".join(map(str, range(12, 24))), "--json")
    remote = ("--cluster", scheduler.address)

    def timeless(rows):
        return [row | {"seconds": 0} for row in rows]

    local = timeless(cli(*study).json)
    assert [row["cost"] for row in local] == [*range(12, 21), None, None, None]
    assert timeless(cli(*study, *remote).json) == local

    with ExitStack() as stack:
        endless = ("slow.lane", "--set", "spacing=19,20", "--formulation", "switch")
        process = start(stack, tmp_path, "airlane", "sweep", *endless, *remote)
        wait_until(lambda: busy(scheduler, "first") and busy(scheduler, "second"))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        wait_until(lambda: not scheduler.tasks)

        # This can only finish if the interrupted runs have given up their threads.
        workers["first"].send_signal(signal.SIGSTOP)
        process = start(stack, tmp_path, "airlane", *study, *remote, "-o", "rows.json")
        wait_until(lambda: busy(scheduler, "first") and (tmp_path / "rows.json").exists())
        workers["first"].kill()
        out, err = process.communicate(timeout=90)
    assert process.returncode == 0, err
    assert timeless(json.loads(out)) == local
