"""One run of a study, with all that any machine needs for it, and the process in which it runs.

A run that crashes or hangs then takes nothing else with it. `worker.py` is that process.
"""

import math
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from subprocess import PIPE, Popen, TimeoutExpired
from typing import Any, Literal

from airlane.inputs.arguments import Options
from airlane_backends.interface import SolverFault, SolverUnavailable
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import InternalFault

#: Seconds that a run gets beyond its time limit, starting its process included, before it is killed.
OVERTIME = 10.0
_POLL_SECONDS = 0.05
_COMMAND = (sys.executable, "-P", "-m", "airlane.studies.worker")


@cache
def version_of(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return ""


@dataclass(frozen=True)
class Job:
    #: Pickled. It holds all the scenario's data, so whoever runs the job reads no file.
    scenario: bytes = field(repr=False)
    options: Options
    #: To measure a model is to find its size and LP bound. Any other task gives the answer's figures.
    task: Literal["solve", "measure"] | Callable[[Scenario], dict[str, Any]] = "solve"
    version: str = field(default_factory=lambda: version_of("airlane"))


@dataclass(frozen=True)
class Answer:
    """`status` is that of a result, or `error`."""

    status: str
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    #: Further figures, by their keys in a row.
    figures: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    #: Whether the error is a fault in Airlane, a solver or the machine, and not in the input.
    is_fault: bool = False


def failed(error: str, *, is_fault: bool, seconds: float = 0.0) -> Answer:
    return Answer("error", seconds=seconds, error=error, is_fault=is_fault)


def failure_of(error: Exception) -> Answer:
    if isinstance(error, ScenarioError | SolverUnavailable | InternalFault | SolverFault):
        return failed(str(error), is_fault=isinstance(error, InternalFault | SolverFault))
    cause = "out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
    return failed(cause, is_fault=True)


class Worker:
    """A process that takes one job at a time. It starts when needed, and again if it was lost.

    `multiprocessing` would run the user's script again in it, and its pools cannot end one job alone.
    """

    def __init__(self) -> None:
        self._process: Popen[bytes] | None = None

    def run(self, job: Job, should_stop: Callable[[], bool] = lambda: False) -> Answer:
        if self._process and self._process.poll() is not None:
            self.close()
        reusable = False
        try:
            self._process = self._process or self._start()
            answer, reusable = self._ask(self._process, job, should_stop)
        except OSError as error:
            answer = failed(f"cannot start a process for this run: {error}", is_fault=True)
        finally:
            if not reusable:
                self.close()
        return answer

    def _start(self) -> Popen[bytes]:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        env = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        # In a session of its own, it does not hear Ctrl-C; its parent decides.
        return Popen(_COMMAND, stdin=PIPE, stdout=PIPE, stderr=self._log, env=env, start_new_session=True)

    def _ask(self, process: Popen[bytes], job: Job, should_stop: Callable[[], bool]) -> tuple[Answer, bool]:
        """The answer, and whether the process is fit for another job."""
        started = time.monotonic()
        timeout = math.inf if job.options.time_limit is None else job.options.time_limit + OVERTIME
        replies: list[tuple[Answer, bool]] = []

        def exchange() -> None:
            assert process.stdin and process.stdout
            # A broken pipe or a torn answer can show as nearly any exception.
            with suppress(Exception):
                pickle.dump(job, process.stdin)
                process.stdin.flush()
                replies.append(pickle.load(process.stdout))

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        while thread.is_alive():
            if should_stop() or time.monotonic() - started >= timeout:
                return Answer("unknown", seconds=time.monotonic() - started), False
            thread.join(_POLL_SECONDS)
        if replies:
            return replies[0]
        return failed(self._cause_of_exit(process), is_fault=True, seconds=time.monotonic() - started), False

    def _cause_of_exit(self, process: Popen[bytes]) -> str:
        try:
            code = process.wait(2)
        except TimeoutExpired:
            return "the run's process gave an answer that cannot be read"
        self._log.seek(0)
        last_line = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        how = (
            f"was ended by a signal ({signal.strsignal(-code)})" if code < 0 else f"ended with status {code}"
        )
        if code == -9:
            how += ", as happens when memory runs out"
        return ": ".join([f"the run's process {how}", *last_line])

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for stream in filter(None, (process.stdin, process.stdout, self._log)):
                with suppress(OSError):
                    stream.close()
