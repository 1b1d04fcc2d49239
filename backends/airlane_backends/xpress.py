"""The FICO Xpress backend."""

import ctypes
import math
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import xpress

from airlane_backends.interface import Setting, SolverFault, SolverUnavailable
from airlane_backends.solver_thread import Run
from airlane_compiler.mip import Mip

#: Rows plus columns under the free licence.
FREE_LIMIT = 5000
_STARTING = threading.Lock()
#: The options that cannot make its bound untrue.
HARMLESS = (
    "(mip)?threads|(sol)?timelimit|maxnode|maxmipsol|mip(rel|abs)stop|presolve|symmetry|randomseed|defaultalg"
    "|(tree)?(cover|gom)cuts|cut(strategy|depth|freq|factor)|heur.*|feasibility(pump|jump)|(node|var)selection"
    "|branchchoice|sb(best|effort|iterlimit)|(mip|lp)log|miprestart"
)


def defaults() -> dict[str, Setting]:
    return {name.lower(): value for name, value in _new_problem().getControl().items()}


def accepts(name: str, value: Setting) -> bool:
    with suppress(xpress.SolverError, xpress.InterfaceError, xpress.ModelError, OverflowError, ValueError):
        _new_problem().setControl({name: value})
        return True
    return False


class _CtrlC:
    """Xpress removes Python's handlers while it optimises, and a signal would end the process unheard."""

    def __init__(self) -> None:
        pointer = ctypes.c_void_p
        self._get = ctypes.PYFUNCTYPE(pointer, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
        self._set = ctypes.PYFUNCTYPE(pointer, ctypes.c_int, pointer)(("PyOS_setsig", ctypes.pythonapi))
        self._handlers = dict.fromkeys((signal.SIGINT, signal.SIGTERM))

    @contextmanager
    def kept(self) -> Iterator[None]:
        # Another thread's solve may have removed the handler just now.
        self._handlers = {number: self._get(number) or last for number, last in self._handlers.items()}
        done = threading.Event()

        def keep() -> None:
            pause = 0.001
            while not done.wait(pause):
                self._restore()
                pause = min(2 * pause, 0.05)

        keeper = threading.Thread(target=keep, daemon=True)
        keeper.start()
        try:
            yield
        finally:
            done.set()
            keeper.join()
            self._restore()

    def _restore(self) -> None:
        for number, handler in self._handlers.items():
            if not self._get(number) and signal.getsignal(number) != signal.SIG_DFL:
                self._set(number, handler)


_CTRL_C = _CtrlC()


@contextmanager
def engine(run: Run) -> Iterator[str]:
    problem = _new_problem()
    # Callbacks come from Xpress's own threads.
    reporting = threading.Lock()

    def take_solution(node: Any, _: None) -> None:
        with reporting:
            run.found(np.array(node.getCallbackSolution()))

    def take_bound(node: Any, _: None) -> None:
        with reporting:
            run.nodes = max(run.nodes, node.attributes.nodes)
            run.proved(node.attributes.bestbound)

    try:
        _check_licence(run.mip)
        _load(problem, run)
        _configure(problem, run)
        if run.is_mip:
            problem.addIntsolCallback(take_solution)
            problem.addMiplogCallback(take_bound)
            if run.request.start is not None:
                problem.addMipSol(run.request.start)
        with run.interruptible(problem.interrupt), _CTRL_C.kept():
            progress, answer = problem.optimize()
        ending = _ending(progress, answer)
        if answer in (xpress.SolStatus.OPTIMAL, xpress.SolStatus.FEASIBLE):
            run.found(np.array(problem.getSolution()))
        if run.is_mip:
            run.nodes = problem.attributes.nodes
            run.proved(problem.attributes.bestbound)
        elif ending == "optimal":
            run.proved(problem.attributes.objval)
        yield ending
    finally:
        problem.reset()


def _new_problem() -> Any:
    with _STARTING, warnings.catch_warnings():
        warnings.simplefilter("ignore", xpress.LicenseWarning)
        try:
            problem = xpress.problem()
        except (RuntimeError, xpress.InterfaceError, xpress.SolverError) as error:
            raise SolverUnavailable(
                f"Xpress does not start ({str(error).strip()}); check the licence that XPAUTH_PATH names, "
                "or use --solver scip"
            ) from error
    problem.controls.outputlog = 0
    return problem


def _check_licence(mip: Mip) -> None:
    size = mip.row_count + mip.column_count
    if size > FREE_LIMIT and xpress.featureQuery("Community"):
        raise SolverUnavailable(
            f"the model has {size:,} rows and columns, and the free Xpress licence takes {FREE_LIMIT:,}; "
            "use --solver scip or --solver highs, or set XPAUTH_PATH to the file of a full licence"
        )


def _load(problem: Any, run: Run) -> None:
    mip = run.mip
    for part, lower, upper in run.column_slices():
        problem.addCols(
            objcoef=mip.cost[part],
            start=np.zeros(len(lower) + 1, np.int64),
            rowind=[],
            rowcoef=[],
            lb=np.maximum(lower, -xpress.infinity),
            ub=np.minimum(upper, xpress.infinity),
        )
        if integers := (part.start + np.flatnonzero(mip.integer[part])).tolist():
            problem.chgColType(integers, ["I"] * len(integers))
    # Column -1 is the objective's right-hand side, which is minus its constant.
    problem.chgObj([-1], [-mip.offset])
    for part, entries, starts in run.row_slices():
        lower, upper = mip.row_lower[part], mip.row_upper[part]
        below, above = np.isfinite(lower), np.isfinite(upper)
        problem.addRows(
            rowtype=np.select([lower == upper, below & above, above, below], list("ERLG"), "N").tolist(),
            rhs=np.where(above, upper, np.where(below, lower, 0.0)),
            rng=np.where(below & above, upper - lower, 0.0),
            start=starts,
            colind=mip.columns[entries].astype(np.int64),
            rowcoef=mip.values[entries],
        )


def _configure(problem: Any, run: Run) -> None:
    request = run.request
    controls: dict[str, Setting] = {
        "miprelstop": request.relative_gap,
        "mipabsstop": request.absolute_gap,
        # By default Xpress prunes whatever is not 0.01% better than its best solution.
        "miprelcutoff": 0.0,
        "mipaddcutoff": -1e-7,
        "threads": request.threads,
        "randomseed": request.seed % 2**31,
        "timelimit": min(max(run.seconds_left(), 1e-3), 1e20),
    }
    if run.is_mip and math.isfinite(run.limit):
        controls["mipabscutoff"] = run.limit
    if request.node_limit is not None:
        controls["maxnode"] = request.node_limit
    if run.mip.tolerance is not None:
        controls["feastol"] = min(max(run.mip.tolerance, 1e-9), 1e-6)
        controls["miptol"] = min(max(run.mip.tolerance, 1e-9), 5e-6)
    if request.log is not None:
        problem.setLogFile(request.log)
        controls["outputlog"] = 1
    problem.setControl({**controls, **request.tuning})


def _ending(progress: Any, answer: Any) -> str:
    if progress == xpress.SolveStatus.STOPPED:
        return "stopped"
    if progress == xpress.SolveStatus.COMPLETED and answer == xpress.SolStatus.OPTIMAL:
        return "optimal"
    if progress == xpress.SolveStatus.COMPLETED and answer == xpress.SolStatus.INFEASIBLE:
        return "infeasible"
    raise SolverFault(f"Xpress ended with the status {progress.name}, {answer.name}")
