"""What all backends share: a solve that can be left at any moment, and one meaning for its answer.

No solver looks at the clock in every phase, so each solve has a thread of its own. The caller waits for
it, passes on a request to stop, and leaves with the best answer so far if the solver is slow to react.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from airlane_backends.interface import Outcome, Request, SolverFault, SolverUnavailable, whole_bounds
from airlane_compiler.mip import Floats, Ints, Mip

POLL_SECONDS = 0.02
#: How long a solver gets to react to an interrupt.
GRACE_SECONDS = 0.4
#: Beyond this many non-zeros, the caller does not wait for the solver to free its memory.
SLOW_TO_FREE = 1_000_000
THREAD_NAME = "airlane-solver"
_COLUMNS_AT_ONCE, _ENTRIES_AT_ONCE = 20_000, 500_000
#: A row takes about as long to load as this many entries.
_ROW_WEIGHT = 25


class Abandoned(Exception):
    """The solve was stopped before the model was loaded."""


class Run:
    """One solve, as the solver's thread and the waiting caller both see it."""

    def __init__(self, mip: Mip, request: Request) -> None:
        self.mip = mip
        self.request = request
        self.is_mip = bool(mip.integer.any())
        #: The cutoff to give the solver. It counts `Mip.offset`.
        self.limit = math.inf if request.cutoff is None else request.cutoff + _margin(mip, request.cutoff)
        self.stopping = False
        self.nodes = 0
        self.duals: Floats | None = None
        self._cutoff = math.inf if request.cutoff is None else request.cutoff
        self._best: tuple[Floats | None, float] = (None, math.inf)
        self._bound = self._own_bound = -math.inf
        #: The least objective that the solver has believed in, before any rounding.
        self._own_objective = math.inf
        self._failure: BaseException | None = None
        self._interrupt: Callable[[], object] | None = None
        self._lock = threading.Lock()

    def seconds_left(self) -> float:
        return max(self.request.deadline - time.monotonic(), 0.0)

    def checkpoint(self) -> None:
        if self.stopping:
            raise Abandoned

    def row_slices(self) -> Iterator[tuple[slice, slice, Ints]]:
        """Rows, their entries, and their starts among those, in portions that load in a moment each.

        A call that loads a whole large model holds the GIL for seconds, and nobody could stop it.
        """
        mip = self.mip
        weights = mip.starts + _ROW_WEIGHT * np.arange(mip.row_count + 1)
        cuts = {
            mip.row_count,
            *np.searchsorted(weights, np.arange(0, weights[-1], _ENTRIES_AT_ONCE)).tolist(),
        }
        for first, last in pairwise(sorted(cuts)):
            self.checkpoint()
            starts = mip.starts[first : last + 1].astype(np.int64)
            yield slice(first, last), slice(starts[0], starts[-1]), starts - starts[0]

    def column_slices(self) -> Iterator[tuple[slice, Floats, Floats]]:
        """Columns in such portions, with their whole bounds."""
        lower, upper = whole_bounds(self.mip)
        for first in range(0, len(lower), _COLUMNS_AT_ONCE):
            self.checkpoint()
            part = slice(first, min(first + _COLUMNS_AT_ONCE, len(lower)))
            yield part, lower[part], upper[part]

    def infeasible_unless_unbounded(self) -> str:
        """Settle a solver's "infeasible or unbounded" from the bounds of the columns."""
        mip = self.mip
        if np.isinf(mip.lower[mip.cost > 0]).any() or np.isinf(mip.upper[mip.cost < 0]).any():
            raise SolverFault("the solver cannot tell whether the model is infeasible or unbounded")
        return "infeasible"

    @contextmanager
    def interruptible(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Inside this block, and never after it, the waiting thread may call `interrupt`."""
        self.checkpoint()
        self._interrupt = interrupt
        try:
            yield
        finally:
            with self._lock:
                self._interrupt = None

    def stop(self) -> None:
        self.stopping = True
        with self._lock:
            if self._interrupt:
                self._interrupt()

    def found(self, values: Floats) -> None:
        own = float((self.mip.cost * values).sum()) + self.mip.offset
        self._own_objective = min(self._own_objective, own)
        values = np.where(self.mip.integer, np.rint(values), values) + 0.0
        objective = float((self.mip.cost * values).sum()) + self.mip.offset
        if objective <= self._cutoff + 1e-7 + 1e-12 * abs(self._cutoff) and objective < self._best[1]:
            self._best = (values, objective)
            if self.request.on_solution:
                self._tell(self.request.on_solution, values)

    def proved(self, bound: float) -> None:
        """Take the solver's bound, which says nothing of what the cutoff let it prune."""
        if abs(bound) < 1e19:
            self._own_bound = max(self._own_bound, bound)
        if bound >= self._own_objective - self.request.leeway / 10:
            bound -= self.request.leeway
        bound = min(bound, self._cutoff, self._best[1])
        if bound > self._bound and abs(bound) < 1e19:
            self._bound = bound
            if self.request.on_bound:
                self._tell(self.request.on_bound, bound)

    def _tell(self, listener: Callable[..., None], news: object) -> None:
        # An exception must not unwind through the solver's C frames.
        try:
            listener(news)
        except BaseException as error:
            self.fail(error)

    def fail(self, error: BaseException) -> None:
        self._failure = self._failure or error
        self.stopping = True

    def leave(self) -> None:
        """The caller is gone, and must hear no more."""
        self.request = replace(self.request, on_solution=None, on_bound=None)
        self.stop()

    def outcome(self, ending: str) -> Outcome:
        if self._failure:
            raise self._failure
        values, objective = self._best
        bound = min(self._bound, objective)
        own_bound = min(self._own_bound, self._own_objective)
        if ending == "stopped":
            return Outcome("stopped", values, objective, bound, self.nodes, own_bound)
        if values is not None:
            if ending == "infeasible":
                raise SolverFault("the solver found a solution, and then called the model infeasible")
            return Outcome("optimal", values, objective, bound, self.nodes, own_bound, self.duals)
        if ending == "optimal" and self.request.cutoff is None:
            raise SolverFault("the solver reported an optimum, and gave no solution")
        own_bound = math.inf if ending == "infeasible" else own_bound
        return Outcome("infeasible", bound=self._cutoff, nodes=self.nodes, own_bound=own_bound)


#: Loads and solves `run.mip`, and tells the run of every solution and bound. Yields `optimal`,
#: `infeasible` or `stopped`, and frees the solver when the block is left.
Engine: TypeAlias = Callable[[Run], AbstractContextManager[str]]


def solve_in_thread(engine: Engine, mip: Mip, request: Request) -> Outcome:
    run = Run(mip, request)
    if _plainly_infeasible(mip):
        return run.outcome("infeasible")
    if mip.column_count == 0:
        run.found(np.zeros(0))
        run.proved(mip.offset)
        return run.outcome("optimal")
    ending = _supervise(engine, run)
    outcome = run.outcome(ending)
    if ending == "optimal" and outcome.values is None and (request.relative_gap or request.absolute_gap):
        # The gap closed on a solution above the cutoff, which proves nothing about those below it.
        return solve_in_thread(engine, mip, replace(request, relative_gap=0.0, absolute_gap=0.0))
    return outcome


def winding_down() -> bool:
    """Whether a solver is still running. If so, `os._exit` is the only safe way to end the process."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


def _supervise(engine: Engine, run: Run) -> str:
    request = run.request
    endings: list[str] = []
    answered = threading.Event()

    def work() -> None:
        try:
            with engine(run) as ending:
                endings.append(ending)
                if run.mip.nonzero_count > SLOW_TO_FREE:
                    answered.set()
        except Abandoned:
            pass
        except (SolverFault, SolverUnavailable, MemoryError) as error:
            run.fail(error)
        except Exception as error:
            failure = SolverFault(f"the solver failed: {error}")
            failure.__cause__ = error
            run.fail(failure)
        finally:
            answered.set()

    def time_is_up() -> bool:
        return run.stopping or time.monotonic() >= request.deadline or request.should_stop()

    if time_is_up():
        return "stopped"
    worker = threading.Thread(target=work, name=THREAD_NAME, daemon=True)
    worker.start()
    try:
        while not answered.wait(POLL_SECONDS) and not time_is_up():
            pass
        grace_ends = time.monotonic() + GRACE_SECONDS
        while not answered.is_set() and time.monotonic() < grace_ends:
            # Repeated, because a solver forgets an interrupt that comes just before it starts.
            run.stop()
            answered.wait(POLL_SECONDS)
        if answered.is_set() and run.mip.nonzero_count <= SLOW_TO_FREE:
            worker.join()
    finally:
        run.leave()
    return endings[0] if endings else "stopped"


def _plainly_infeasible(mip: Mip) -> bool:
    """Crossed bounds, and empty rows that exclude zero: solvers disagree on whether these are errors."""
    slack = 1e-9
    empty = np.diff(mip.starts) == 0
    lower, upper = whole_bounds(mip)
    return bool(
        (lower > upper + slack).any()
        or (mip.row_lower > mip.row_upper + slack).any()
        or (mip.row_lower[empty] > slack).any()
        or (mip.row_upper[empty] < -slack).any()
    )


def _margin(mip: Mip, cutoff: float) -> float:
    """How far above the cutoff a solver's own limit must lie for a solution at the cutoff to survive.

    Solvers want strictly less than their limit, and compare within 1e-6 after dividing the objective by
    the common factor of its costs. What the margin lets in is sorted out by `Run.found`.
    """
    sizes = np.abs(mip.cost[mip.cost != 0])
    if not len(sizes):
        return 1e-2
    smallest, largest = float(sizes.min()), float(sizes.max())
    return max(1e-5, 1e-2 * min(smallest, 1.0), 1e-5 * largest, 4e-6 * abs(cutoff - mip.offset))
