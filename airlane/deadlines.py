"""Work that cannot be cut short, such as compiling a scenario, under a time limit."""

import math
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class OutOfTime(Exception):
    """The work goes on in its thread, and its result is lost."""


class Job(Generic[T]):
    """Starts at once, in a thread that does not keep the process alive."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._results: list[T] = []
        self._errors: list[BaseException] = []
        self._thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self._results.append(work())
        except BaseException as error:
            self._errors.append(error)

    def result(self, deadline: float) -> T:
        """What the work gives or raises. The deadline is on the clock of `time.monotonic`."""
        self._thread.join(min(max(0.0, deadline - time.monotonic()), threading.TIMEOUT_MAX))
        if self._errors:
            raise self._errors[0]
        if not self._results:
            raise OutOfTime
        return self._results[0]


def by_deadline(work: Callable[[], T], deadline: float) -> T:
    if time.monotonic() >= deadline:
        raise OutOfTime
    return work() if deadline == math.inf else Job(work).result(deadline)
