"""Whole arrays into and out of the SCIP that PySCIPOpt has loaded, through SCIP's C interface.

PySCIPOpt makes Python objects for each variable and each coefficient, and frees a model while it holds
the GIL. Handing SCIP the arrays themselves loads a model more than three times as fast.
"""

import ctypes
from collections.abc import Iterable
from ctypes import c_char_p, c_double, c_int, c_void_p
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from airlane_backends.interface import SolverFault
from airlane_backends.solver_thread import Run
from airlane_compiler.mip import Floats, Ints, Mip

_OKAY, _NO_MEMORY = 1, -1
_BINARY, _INTEGER, _CONTINUOUS = 0, 1, 3
_INFINITY = 1e20
_POINTER = ctypes.sizeof(c_void_p)


def _library_path() -> str:
    """On Linux and macOS the extension lends its libraries' symbols; on Windows the DLL lies beside it."""
    extension = Path(pyscipopt.scip.__file__)
    for path in (extension, *extension.parent.parent.glob("[Pp]y[Ss][Cc][Ii][Pp][Oo]pt*/libscip*.dll")):
        if hasattr(ctypes.CDLL(str(path)), "SCIPcreateVarBasic"):
            return str(path)
    raise ImportError("this build of PySCIPOpt hides SCIP's library")


# Short calls keep the GIL: winning it back from a busy thread takes far longer than they do.
_PATH = _library_path()
_SHORT, _LONG = ctypes.PyDLL(_PATH), ctypes.CDLL(_PATH)


def _function(library: ctypes.CDLL, name: str, *arguments: Any, result: Any = c_int) -> Any:
    function = library[name]
    function.argtypes, function.restype = arguments, result
    return function


_P = c_void_p
_open_capsule = _function(ctypes.pythonapi, "PyCapsule_GetPointer", ctypes.py_object, c_char_p, result=_P)
_create_column = _function(
    _SHORT, "SCIPcreateVarBasic", _P, _P, c_char_p, c_double, c_double, c_double, c_int
)
_add_column = _function(_SHORT, "SCIPaddVar", _P, _P)
_release_column = _function(_SHORT, "SCIPreleaseVar", _P, _P)
_create_row = _function(
    _SHORT, "SCIPcreateConsBasicLinear", _P, _P, c_char_p, c_int, _P, _P, c_double, c_double
)
_add_row = _function(_SHORT, "SCIPaddCons", _P, _P)
_release_row = _function(_SHORT, "SCIPreleaseCons", _P, _P)
_create_solution = _function(_SHORT, "SCIPcreateOrigSol", _P, _P, _P)
_set_values = _function(_SHORT, "SCIPsetSolVals", _P, _P, c_int, _P, _P)
_add_solution = _function(_SHORT, "SCIPaddSolFree", _P, _P, _P)
_best_solution = _function(_SHORT, "SCIPgetBestSol", _P, result=_P)
_get_values = _function(_SHORT, "SCIPgetSolVals", _P, _P, c_int, _P, _P)
_interrupt_lp = _function(_SHORT, "SCIPinterruptLP", _P, c_int)
_free_problem = _function(_LONG, "SCIPfreeProb", _P)


def _check(codes: Iterable[int]) -> None:
    failures = set(codes) - {_OKAY}
    if _NO_MEMORY in failures:
        raise MemoryError("SCIP ran out of memory")
    if failures:
        raise SolverFault(f"SCIP failed with return code {min(failures)}")


def _finite(bounds: Floats) -> list[float]:
    clipped: list[float] = np.clip(bounds, -_INFINITY, _INFINITY).tolist()
    return clipped


class ScipArrays:
    """The columns and rows of one PySCIPOpt model."""

    def __init__(self, model: Any, mip: Mip) -> None:
        self._scip = _open_capsule(model.to_ptr(give_ownership=False), b"scip")
        self._mip = mip
        self._columns = np.zeros(mip.column_count, np.uintp)

    def load(self, run: Run) -> None:
        for columns in run.column_slices():
            self._load_columns(*columns)
        for rows in run.row_slices():
            self._load_rows(*rows)

    def _load_columns(self, part: slice, lower: Floats, upper: Floats) -> None:
        mip, scip = self._mip, repeat(self._scip)
        integer = mip.integer[part]
        kinds = np.where(integer, np.where((lower >= 0) & (upper <= 1), _BINARY, _INTEGER), _CONTINUOUS)
        made = np.zeros(len(kinds), np.uintp)
        places = range(made.ctypes.data, made.ctypes.data + made.nbytes, _POINTER)
        details = _finite(lower), _finite(upper), mip.cost[part].tolist(), kinds.tolist()
        _check(map(_create_column, scip, places, repeat(b"x"), *details))
        self._columns[part] = made
        _check(map(_add_column, scip, made.tolist()))
        _check(map(_release_column, scip, places))

    def _load_rows(self, part: slice, entries: slice, starts: Ints) -> None:
        mip, scip = self._mip, repeat(self._scip)
        columns = self._columns[mip.columns[entries]]
        values = np.ascontiguousarray(mip.values[entries], np.float64)
        offsets = starts[:-1]
        made = np.zeros(len(offsets), np.uintp)
        places = range(made.ctypes.data, made.ctypes.data + made.nbytes, _POINTER)
        details = (
            np.diff(starts).tolist(),
            (columns.ctypes.data + offsets * _POINTER).tolist(),
            (values.ctypes.data + offsets * values.itemsize).tolist(),
            _finite(mip.row_lower[part]),
            _finite(mip.row_upper[part]),
        )
        _check(map(_create_row, scip, places, repeat(b"r"), *details))
        _check(map(_add_row, scip, made.tolist()))
        _check(map(_release_row, scip, places))

    def suggest(self, start: Floats) -> None:
        """SCIP checks the start when the solve begins, and drops it if it is infeasible."""
        used = np.flatnonzero(start)
        columns, values = self._columns[used], np.ascontiguousarray(start[used], np.float64)
        solution, stored = c_void_p(), c_int()
        _check([_create_solution(self._scip, ctypes.byref(solution), None)])
        _check([_set_values(self._scip, solution, len(used), columns.ctypes.data, values.ctypes.data)])
        _check([_add_solution(self._scip, ctypes.byref(solution), ctypes.byref(stored))])

    def best_values(self) -> Floats | None:
        solution = _best_solution(self._scip)
        if not solution:
            return None
        values = np.empty(len(self._columns))
        _check(
            [_get_values(self._scip, solution, len(values), self._columns.ctypes.data, values.ctypes.data)]
        )
        return values

    def interrupt_lp(self) -> None:
        _interrupt_lp(self._scip, 1)

    def free(self) -> None:
        _free_problem(self._scip)
