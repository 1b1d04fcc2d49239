"""Where the jobs of a sweep run. This one is the local machine; `cluster` has the other."""

import os
import queue
import threading
from collections.abc import Callable
from typing import Protocol

from airlane.studies.jobs import Answer, Job
from airlane.studies.processes import Worker


class Pool(Protocol):
    def capacity(self) -> int:
        """How many jobs can run at once, just now."""

    def submit(self, job: Job, when_done: Callable[[Answer], None]) -> None:
        """`when_done` is called once, from any thread, whatever becomes of the job."""

    def close(self) -> None:
        """End the jobs that have not finished."""


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._jobs: queue.SimpleQueue[tuple[Job, Callable[[Answer], None]] | None] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []

    def capacity(self) -> int:
        return self._size

    def submit(self, job: Job, when_done: Callable[[Answer], None]) -> None:
        self._jobs.put((job, when_done))
        if len(self._threads) < self._size:
            thread = threading.Thread(target=self._serve, daemon=True)
            thread.start()
            self._threads.append(thread)

    def _serve(self) -> None:
        worker = Worker()
        while (item := self._jobs.get()) and not self._closed.is_set():
            job, when_done = item
            answer = worker.run(job, self._closed.is_set)
            # A run that was cut short is no answer, and must not be saved as one.
            if not self._closed.is_set():
                when_done(answer)
        worker.close()

    def close(self) -> None:
        self._closed.set()
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()
