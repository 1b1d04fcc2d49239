"""Jobs in processes of their own, so that one that crashes or hangs takes nothing else with it."""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from airlane.studies.jobs import Answer, Job, failed

#: Seconds that a run gets beyond its time limit, starting its process included, before it is killed.
OVERTIME = 10.0
_POLL_SECONDS = 0.05
_COMMAND = (sys.executable, "-P", "-m", "airlane.studies.worker")


class Worker:
    """A process that takes one job at a time. It starts when needed, and again if it was lost."""

    def __init__(self) -> None:
        self._child: _Child | None = None

    def run(self, job: Job, should_stop: Callable[[], bool] = lambda: False) -> Answer:
        if self._child and self._child.process.poll() is not None:
            self.close()
        reusable = False
        try:
            self._child = self._child or _Child()
            answer, reusable = self._child.ask(job, should_stop)
        except OSError as error:
            answer = failed(f"cannot start a process for this run: {error}", is_fault=True)
        finally:
            if not reusable:
                self.close()
        return answer

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.end()


class _Child:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # In a session of its own, it does not hear Ctrl-C; its parent decides.
        self.process = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            start_new_session=True,
        )

    def ask(self, job: Job, should_stop: Callable[[], bool]) -> tuple[Answer, bool]:
        """The answer, and whether the process is fit for another job."""
        started = time.monotonic()
        patience = math.inf if job.options.time_limit is None else job.options.time_limit + OVERTIME
        replies: queue.SimpleQueue[tuple[Answer, bool] | None] = queue.SimpleQueue()
        threading.Thread(target=lambda: replies.put(self._exchange(job)), daemon=True).start()
        while not should_stop() and time.monotonic() - started < patience:
            with suppress(queue.Empty):
                reply = replies.get(timeout=_POLL_SECONDS)
                return reply or (
                    failed(self._death(), is_fault=True, seconds=time.monotonic() - started),
                    False,
                )
        return Answer("unknown", seconds=time.monotonic() - started), False

    def _exchange(self, job: Job) -> tuple[Answer, bool] | None:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
            reply: tuple[Answer, bool] = pickle.load(self.process.stdout)
        except Exception:
            # A broken pipe or a torn answer can show as nearly any exception.
            return None
        return reply

    def _death(self) -> str:
        try:
            code = self.process.wait(2)
        except subprocess.TimeoutExpired:
            return "the run's process gave an answer that cannot be read"
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        how = (
            f"was ended by a signal ({signal.strsignal(-code)})" if code < 0 else f"ended with status {code}"
        )
        if code == -9:
            how += ", as happens when memory runs out"
        return ": ".join([f"the run's process {how}", *last_words])

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout, self._log):
            with suppress(OSError):
                assert stream
                stream.close()
