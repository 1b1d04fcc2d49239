"""How a command ends: the exit status of each result and each error, and Ctrl-C or SIGTERM."""

import _thread
import signal
import time
from collections.abc import Callable

from airlane.output.terminal import tell
from airlane_dsl.messages import ScenarioError
from airlane_search.settings import Monitor

DONE = 0
NO_SCHEDULE = 1
BAD_INPUT = 2
LIMIT_REACHED = 3
FAULT = 70
INTERRUPTED = 130
TERMINATED = 143

OF_STATUS = {
    "optimal": DONE,
    "feasible": DONE,
    "infeasible": NO_SCHEDULE,
    "invalid": NO_SCHEDULE,
    "unknown": LIMIT_REACHED,
}
#: A wrapper such as `timeout` passes one Ctrl-C on twice. Within this many seconds, they count as one.
_SAME_PRESS = 1.0


def report(error: Exception, verbose: bool) -> int:
    """Tell the user what went wrong, and give the exit status."""
    if isinstance(error, ScenarioError):
        tell(str(error))
        return BAD_INPUT
    if isinstance(error, MemoryError):
        tell("airlane: error: out of memory\n  tighter limits or a longer step make the model smaller")
        return FAULT

    from airlane_backends.interface import SolverFault, SolverUnavailable
    from airlane_search.settings import InternalFault

    if isinstance(error, SolverUnavailable):
        tell(f"airlane: error: {error}")
        return BAD_INPUT
    if verbose:
        import traceback

        tell("".join(traceback.format_exception(error)).rstrip())
    cause = (
        str(error) if isinstance(error, InternalFault | SolverFault) else f"{type(error).__name__}: {error}"
    )
    hint = "this is a bug in Airlane or the solver" + ("" if verbose else "; --verbose shows where it arose")
    tell(f"airlane: internal error: {cause}\n  {hint}")
    return FAULT


class _Interrupts:
    def __init__(self) -> None:
        self._first: float | None = None
        self.status = INTERRUPTED
        self._deferred: Callable[[], bool] = lambda: False

    @property
    def seen(self) -> bool:
        return self._first is not None

    def install(self) -> None:
        # A job that was started with Ctrl-C ignored goes on ignoring it.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._on_signal)
        if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            signal.signal(signal.SIGTERM, self._on_signal)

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

    def _on_signal(self, number: int, _frame: object) -> None:
        if self._first is None:
            self._first = time.monotonic()
            self.status = TERMINATED if number == signal.SIGTERM else INTERRUPTED
            if not self._deferred():
                raise KeyboardInterrupt
        elif time.monotonic() - self._first > _SAME_PRESS:
            raise KeyboardInterrupt


interrupts = _Interrupts()
