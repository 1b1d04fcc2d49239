"""Ctrl-C. It raises KeyboardInterrupt as usual, unless that would lose a schedule."""

import _thread
import signal
import time
from collections.abc import Callable

from airlane_search.settings import Monitor

#: A wrapper such as `timeout` passes one Ctrl-C on twice. Within this many seconds, they count as one.
_SAME_PRESS = 1.0


class _Interrupts:
    def __init__(self) -> None:
        self._first: float | None = None
        self._deferred: Callable[[], bool] = lambda: False

    @property
    def seen(self) -> bool:
        return self._first is not None

    def install(self) -> None:
        # A job that was started with Ctrl-C ignored goes on ignoring it.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._on_signal)

    def protect(self, monitor: Monitor) -> None:
        """From now on, once the monitor has seen a schedule, the first Ctrl-C only asks the solve to stop."""

        def deferred() -> bool:
            # In another thread, since the interrupted one may hold the event's lock.
            _thread.start_new_thread(monitor.stop.set, ())
            return monitor.cost is not None

        self._deferred = deferred

    def hold(self) -> None:
        """From now on, the first Ctrl-C lets the output finish."""
        self._deferred = lambda: True

    def _on_signal(self, _number: int, _frame: object) -> None:
        if self._first is None:
            self._first = time.monotonic()
            if not self._deferred():
                raise KeyboardInterrupt
        elif time.monotonic() - self._first > _SAME_PRESS:
            raise KeyboardInterrupt


interrupts = _Interrupts()
