"""Work that cannot be cut short, such as compiling a scenario, under a time limit."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class OutOfTime(Exception):
    """The work goes on in its thread, and its result is lost."""


def by_deadline(work: Callable[[], T], deadline: float) -> T:
    """Gives what the work gives, or raises what it raises. The deadline is on `time.monotonic`'s clock."""
    if deadline == math.inf:
        return work()
    if time.monotonic() >= deadline:
        raise OutOfTime
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(min(max(0.0, deadline - time.monotonic()), threading.TIMEOUT_MAX))
    if errors:
        raise errors[0]
    if not results:
        raise OutOfTime
    return results[0]
