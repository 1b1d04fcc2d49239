"""An LP in HiGHS that grows and shrinks between solves, each from the last basis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from airlane_compiler.mip import Floats, Ints
from airlane_search import tuning
from airlane_search.state.rows import Rows

_DUAL, _PRIMAL, _DEVEX = 1, 4, 1
#: Iterations between two looks at the clock.
_SLICE = 500
_MOST_SLICES = 6000


class LpFailure(Exception):
    """HiGHS gave no optimum. Nothing is lost but the LP's help."""


@dataclass(frozen=True)
class Vertex:
    objective: float
    values: Floats
    activities: Floats
    duals: Floats


class Simplex:
    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()
        self._strategy = _DUAL
        self._solved = False
        #: Iterations times rows, which the time taken follows.
        self.work = 0
        for name, value in (
            ("output_flag", False),
            ("threads", 1),
            ("presolve", "off"),
            ("simplex_dual_edge_weight_strategy", _DEVEX),
            ("simplex_iteration_limit", _SLICE),
        ):
            self._highs.setOptionValue(name, value)

    def _changed(self, status: object, strategy: int) -> None:
        """The primal method suits changes that keep the last solution feasible, and the dual one the rest."""
        if status == highspy.HighsStatus.kError:
            raise LpFailure
        if self._solved or strategy == _DUAL:
            self._strategy, self._solved = strategy, False

    def add_columns(self, cost: Floats, columns: Rows, bounds: tuple[Floats, Floats] | None = None) -> Ints:
        """Gives their indices. Without bounds, they are non-negative."""
        first, count = self._highs.getNumCol(), len(cost)
        if count:
            lower, upper = bounds or (np.zeros(count), np.full(count, np.inf))
            self._changed(self._highs.addCols(count, cost, lower, upper, *_entries(columns)), _PRIMAL)
        return np.arange(first, first + count)

    def add_rows(self, lower: Floats, upper: Floats, rows: Rows) -> None:
        self._changed(self._highs.addRows(len(rows), lower, upper, *_entries(rows)), _DUAL)

    def remove_slack_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._changed(self._highs.changeColsCost(len(columns), columns, cost), _PRIMAL)

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        zeros = np.zeros(len(columns))
        self._changed(
            self._highs.changeColsBounds(len(columns), columns, zeros + lower, zeros + upper), _DUAL
        )

    def set_lower_limits(self, rows: Ints, lower: Floats) -> None:
        for row, limit in zip(rows.tolist(), lower.tolist(), strict=True):
            self._changed(self._highs.changeRowBounds(row, limit, np.inf), _DUAL)

    def start_like(self, other: "Simplex", columns: Ints) -> None:
        """Takes the basis of an LP with the same rows, of which this one has the given columns."""
        theirs, basis = other._highs.getBasis(), highspy.HighsBasis()
        statuses = theirs.col_status
        basis.col_status = [statuses[column] for column in columns.tolist()]
        basis.row_status = theirs.row_status
        # A basic column may be missing. HiGHS completes a basis that is marked as not its own.
        basis.valid = basis.alien = True
        self._highs.setBasis(basis)

    def start_from_the_interior(self) -> None:
        """Finds a first basis by the interior point method. If that fails, the simplex method finds one."""
        highs = self._highs
        if highs.getNumNz() <= tuning.MOST_INTERIOR_ENTRIES:
            highs.setOptionValue("solver", "ipx")
            highs.setOptionValue("ipm_iteration_limit", tuning.MOST_INTERIOR_ITERATIONS)
            highs.run()
            highs.setOptionValue("solver", "simplex")

    def solve(self, checkpoint: Callable[[], None]) -> Vertex:
        highs, statuses = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("simplex_strategy", self._strategy)
        for _ in range(_MOST_SLICES):
            checkpoint()
            highs.run()
            self.work += max(0, highs.getInfo().simplex_iteration_count) * highs.getNumRow()
            if highs.getModelStatus() != statuses.kIterationLimit:
                break
        if highs.getModelStatus() != statuses.kOptimal:
            raise LpFailure
        self._solved, solution = True, highs.getSolution()
        arrays = map(np.array, (solution.col_value, solution.row_value, solution.row_dual))
        return Vertex(highs.getObjectiveValue(), *arrays)


def _entries(rows: Rows) -> tuple[int, Ints, Ints, Floats]:
    return len(rows.values), rows.starts, rows.columns, rows.values
