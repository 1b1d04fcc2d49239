"""The SCIP backend."""

import ctypes
import math
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Expr, ExprCons, Model
from pyscipopt.scip import Term

from airlane_backends.interface import Setting, SolverFault
from airlane_backends.solver_thread import Run
from airlane_compiler.mip import Floats, Mip

if TYPE_CHECKING:
    from airlane_backends.scip_arrays import ScipArrays

#: Below this feasibility tolerance, SoPlex may have something to say.
_QUIET_TOLERANCE = 1e-7
#: States of a C++ stream.
_GOOD, _BAD = 0, 1
_cerr_lock = threading.Lock()
_silent_solves = 0
#: The options that cannot make its bound untrue.
HARMLESS = (
    "limits/(time|softtime|(total|stall)?nodes|(abs)?gap|solutions|bestsol|memory|restarts)|conflict/enable"
    "|lp/(initalgorithm|resolvealgorithm|pricing|threads)|misc/usesymmetry|propagating/.*/(freq|maxprerounds)"
    "|(heuristics|branching|nodeselection|cutselection|display|table|randomization)/.*"
    "|(separating|presolving)/(.*/)?(freq|priority|max(rounds|cuts|stallrounds|restarts)(root)?)"
)


def defaults() -> dict[str, Setting]:
    return dict(Model().getParams())


def accepts(name: str, value: Setting) -> bool:
    """By the range that SCIP writes above each parameter, since it would print its refusal of a value."""
    with TemporaryDirectory() as folder:
        Model().writeParams(path := f"{folder}/all.set", onlychanged=False, verbose=False)
        found = re.search(
            rf"range: (\[.*?\]|\{{.*?\}}).*\n{re.escape(name)} =", Path(path).read_text("utf-8")
        )
    if found is None or isinstance(value, bool):
        return True
    if isinstance(value, str):
        return len(value) == 1 and value in found[1][1:-1]
    least, most = map(float, found[1][1:-1].split(","))
    return least <= value <= most


@cache
def _transfer() -> "type[ScipArrays | ScipObjects]":
    """What takes the model into SCIP, and solutions out."""
    try:
        from airlane_backends.scip_arrays import ScipArrays
    except (ImportError, OSError, AttributeError):
        # SCIP's library, or one of its symbols, is not found, as under conda.
        return ScipObjects
    return ScipArrays


class _Progress(Eventhdlr):  # type: ignore[misc]
    """Passes on solutions and bounds while SCIP runs.

    SCIP also announces a better bound while it takes its tree apart, and that bound is false. So the
    bound is read only when the tree is whole: at a root that is still open, or as the next node begins.
    """

    def __init__(self, run: Run, arrays: "ScipArrays | ScipObjects") -> None:
        self.run = run
        self.arrays = arrays
        self.listening = True
        self.awaits_node = False

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        model, kind = self.model, event.getType()
        if not self.listening:
            return
        if kind == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.take_solution()
        elif kind == SCIP_EVENTTYPE.NODEFOCUSED:
            model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)
            self.awaits_node = False
            self.take_bound()
        elif model.getStage() == SCIP_STAGE.SOLVING:
            root = model.getCurrentNode() if model.getNNodes() == 1 else None
            if root is not None and not model.isInfinity(root.getLowerbound()):
                self.take_bound()
            elif not self.awaits_node:
                model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)
                self.awaits_node = True

    def take_solution(self) -> None:
        values = self.arrays.best_values()
        if values is not None:
            self.run.found(values)

    def take_bound(self) -> None:
        self.run.nodes = self.model.getNTotalNodes()
        self.run.proved(self.model.getDualbound())


@contextmanager
def engine(run: Run) -> Iterator[str]:
    model = Model()
    model.hideOutput()
    if run.request.log is not None:
        model.setLogfile(run.request.log)
    arrays = _transfer()(model, run.mip)
    progress = _Progress(run, arrays)

    def interrupt() -> None:
        # SCIP refuses `interruptSolve` in some stages, and another thread cannot know the stage in time.
        model.setParam("limits/time", 0.0)
        if model.getStage() == SCIP_STAGE.SOLVING:
            arrays.interrupt_lp()

    try:
        _configure(model, run)
        arrays.load(run)
        model.addObjoffset(run.mip.offset)
        if math.isfinite(run.limit):
            model.setObjlimit(run.limit)
        if run.request.start is not None:
            arrays.suggest(run.request.start)
        model.includeEventhdlr(progress, "progress", "")
        model.setParam("limits/time", min(run.seconds_left(), model.getParam("limits/time")))
        is_fine = model.getParam("numerics/feastol") < _QUIET_TOLERANCE
        with run.interruptible(interrupt), _soplex_silenced() if is_fine else nullcontext():
            model.optimizeNogil()
        ending = _ending(model.getStatus(), run)
        # Until the problem is transformed, a start is stored without a check.
        if model.getStage() >= SCIP_STAGE.TRANSFORMED:
            progress.take_solution()
            progress.take_bound()
        yield ending
    finally:
        progress.listening = False
        arrays.free()
        model.free()


def safeguards(mip: Mip) -> dict[str, Setting]:
    """The parameters under which SCIP's answer for this model can be trusted."""
    parameters: dict[str, Setting] = {}
    if (mip.integer & (mip.upper - mip.lower > 1)).any():
        # With these two together, SCIP 10 has cut off the optimum of a model with general integers.
        parameters |= {"separating/aggregation/freq": -1, "propagating/probing/maxprerounds": 0}
    if mip.tolerance is not None:
        # SCIP takes numbers below 1e-9 for zero.
        parameters["numerics/feastol"] = min(max(mip.tolerance, 1e-9), 1e-6)
    return parameters


def _configure(model: Any, run: Run) -> None:
    request = run.request
    parameters: dict[str, Setting] = {
        "misc/catchctrlc": False,
        "limits/gap": request.relative_gap,
        "limits/absgap": request.absolute_gap,
        "randomization/randomseedshift": request.seed % 2**31,
    }
    if request.cutoff is not None:
        # What SCIP 10 learns from an LP that passes its objective limit can cut off a solution at the cutoff.
        parameters["conflict/useboundlp"] = "o"
    if request.node_limit is not None:
        parameters["limits/totalnodes"] = request.node_limit
    for name, value in {**parameters, **safeguards(run.mip), **request.tuning}.items():
        model.setParam(name, value)
    # Columns and rows have no names here, so SCIP's tables of names would be one long collision.
    model.setParam("misc/usevartable", False)
    model.setParam("misc/useconstable", False)
    model.createProbBasic("airlane")


def _ending(status: str, run: Run) -> str:
    if status in ("optimal", "gaplimit"):
        return "optimal"
    if status == "infeasible":
        return "infeasible"
    if status == "inforunbd":
        return run.infeasible_unless_unbounded()
    if status.endswith("limit") or status == "userinterrupt":
        return "stopped"
    raise SolverFault(f"SCIP ended with the status {status}")


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


class ScipObjects:
    """Does what `ScipArrays` does through PySCIPOpt's own calls, more slowly."""

    def __init__(self, model: Any, mip: Mip) -> None:
        self._model, self._mip = model, mip
        self._columns: list[Any] = []

    def load(self, run: Run) -> None:
        model, mip = self._model, self._mip
        for part, lower, upper in run.column_slices():
            kinds = np.where(mip.integer[part], np.where((lower >= 0) & (upper <= 1), "B", "I"), "C")
            details = zip(
                kinds.tolist(), lower.tolist(), upper.tolist(), mip.cost[part].tolist(), strict=True
            )
            self._columns += [
                model.addVar("x", kind, _finite(least), _finite(most), cost)
                for kind, least, most, cost in details
            ]
        terms = [Term(column) for column in self._columns]
        for part, entries, starts in run.row_slices():
            columns = map(terms.__getitem__, mip.columns[entries].tolist())
            cells = list(zip(columns, mip.values[entries].tolist(), strict=True))
            sides = (map(_finite, each[part].tolist()) for each in (mip.row_lower, mip.row_upper))
            for (first, last), least, most in zip(pairwise(starts.tolist()), *sides, strict=True):
                if first < last and (least, most) != (None, None):
                    model.addCons(ExprCons(Expr(dict(cells[first:last])), least, most), "r")

    def suggest(self, start: Floats) -> None:
        solution = self._model.createOrigSol()
        for index in np.flatnonzero(start).tolist():
            self._model.setSolVal(solution, self._columns[index], float(start[index]))
        self._model.addSol(solution)

    def best_values(self) -> Floats | None:
        if not self._model.getNSols():
            return None
        solution = self._model.getBestSol()
        return np.array([self._model.getSolVal(solution, column) for column in self._columns])

    def interrupt_lp(self) -> None:
        """PySCIPOpt cannot, so an LP runs to its end or to the time limit."""

    def free(self) -> None:
        self._model.freeProb()


@cache
def _cerr_setter() -> Callable[[int], object]:
    """`std::cerr.clear(state)` in GNU's library. With any other, the warnings still show."""
    try:
        library = ctypes.CDLL("libstdc++.so.6")
        clear = library["_ZNSt9basic_iosIcSt11char_traitsIcEE5clearESt12_Ios_Iostate"]
        stream = ctypes.c_void_p.in_dll(library, "_ZSt4cerr")
    except (OSError, AttributeError, ValueError):
        return lambda _: None
    if not stream.value:
        return lambda _: None
    # The state is in a virtual base. The Itanium ABI keeps its offset three words before the vtable.
    offset = ctypes.c_ssize_t.from_address(stream.value - 3 * ctypes.sizeof(ctypes.c_void_p)).value
    clear.argtypes, clear.restype = (ctypes.c_void_p, ctypes.c_int), None
    return lambda state: clear(ctypes.addressof(stream) + offset, state)


@contextmanager
def _soplex_silenced() -> Iterator[None]:
    """Keeps SoPlex, the LP solver inside SCIP, from writing on the user's terminal.

    In numerical trouble, SCIP asks for a thousandth of its tolerance. Below 1e-10 SoPlex refuses, carries
    on, and says so on C++'s `std::cerr`, hundreds of times and whatever its verbosity. So that stream is
    switched off until the last solve ends. Python's standard error, and C's, stay as they are.
    """
    global _silent_solves
    with _cerr_lock:
        _silent_solves += 1
        _cerr_setter()(_BAD)
    try:
        yield
    finally:
        with _cerr_lock:
            _silent_solves -= 1
            _cerr_setter()(_BAD if _silent_solves else _GOOD)
