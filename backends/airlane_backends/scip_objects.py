"""A model into and out of SCIP through PySCIPOpt's own calls, for builds that hide SCIP's C interface."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import Expr, ExprCons
from pyscipopt.scip import Term

from airlane_backends.solver_thread import column_slices, row_slices
from airlane_compiler.mip import Floats, Mip


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


class ScipObjects:
    """Does what `ScipArrays` does, more slowly."""

    def __init__(self, model: Any, mip: Mip) -> None:
        self._model, self._mip = model, mip
        self._columns: list[Any] = []

    def load(self, checkpoint: Callable[[], None]) -> None:
        model, mip = self._model, self._mip
        for part, lower, upper in column_slices(mip, checkpoint):
            kinds = np.where(mip.integer[part], np.where((lower >= 0) & (upper <= 1), "B", "I"), "C")
            details = zip(
                kinds.tolist(), lower.tolist(), upper.tolist(), mip.cost[part].tolist(), strict=True
            )
            self._columns += [
                model.addVar("x", kind, _finite(least), _finite(most), cost)
                for kind, least, most, cost in details
            ]
        terms = [Term(column) for column in self._columns]
        for part, entries, starts in row_slices(mip, checkpoint):
            cells = list(
                zip(
                    map(terms.__getitem__, mip.columns[entries].tolist()),
                    mip.values[entries].tolist(),
                    strict=True,
                )
            )
            sides = zip(
                map(_finite, mip.row_lower[part].tolist()),
                map(_finite, mip.row_upper[part].tolist()),
                strict=True,
            )
            for (first, last), (least, most) in zip(pairwise(starts.tolist()), sides, strict=True):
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
