"""The HiGHS backend."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np

from airlane_backends.interface import Setting, SolverFault
from airlane_backends.solver_thread import Run

_Status = highspy.HighsModelStatus
_ENDINGS = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kTimeLimit: "stopped",
    _Status.kIterationLimit: "stopped",
    _Status.kSolutionLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kObjectiveTarget: "stopped",
}
#: The options that cannot make its bound untrue.
HARMLESS = (
    "threads|parallel|presolve|time_limit|random_seed|simplex_strategy|mip_(rel|abs)_gap|mip_max_.*|mip_lp_.*"
    "|mip_heuristic_.*|mip_detect_symmetry|mip_allow_.*|mip_ps?cost_.*|mip_pool_.*|mip_min_.*|mip_report_level"
)


def defaults() -> dict[str, Setting]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with TemporaryDirectory() as folder:
        highs.writeOptions(path := f"{folder}/options.txt")
        names = re.findall(r"(?m)^(\w+) = ", Path(path).read_text())
    return {name: highs.getOptionValue(name)[1] for name in names}


def accepts(name: str, value: Setting) -> bool:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return bool(highs.setOptionValue(name, value) != highspy.HighsStatus.kError)


def _loaded(run: Run) -> Any:
    """A silent HiGHS that holds the model."""
    highs, mip = highspy.Highs(), run.mip
    highs.setOptionValue("output_flag", False)
    statuses = [highs.changeObjectiveOffset(mip.offset)]
    none = np.zeros(0, np.int32)
    for part, lower, upper in run.column_slices():
        statuses.append(highs.addCols(len(lower), mip.cost[part], lower, upper, 0, none, none, np.zeros(0)))
    if len(integers := np.flatnonzero(mip.integer).astype(np.int32)):
        statuses.append(
            highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        )
    for part, entries, starts in run.row_slices():
        sides = mip.row_lower[part], mip.row_upper[part]
        matrix = starts[:-1].astype(np.int32), mip.columns[entries].astype(np.int32), mip.values[entries]
        statuses.append(highs.addRows(len(starts) - 1, *sides, int(starts[-1]), *matrix))
    if highspy.HighsStatus.kError in statuses:
        raise SolverFault("HiGHS refused the model")
    return highs


@contextmanager
def engine(run: Run) -> Iterator[str]:
    highs = _loaded(run)

    def obey(event: Any) -> None:
        if run.stopping:
            event.interrupt()

    def take_bound(event: Any) -> None:
        run.nodes = max(run.nodes, event.data_out.mip_node_count)
        run.proved(event.data_out.mip_dual_bound)
        obey(event)

    try:
        _configure(highs, run)
        if run.is_mip:
            highs.cbMipInterrupt += take_bound
            highs.cbMipImprovingSolution += lambda event: run.found(np.array(event.data_out.mip_solution))
            if run.request.start is not None:
                start = highspy.HighsSolution()
                start.col_value = run.request.start
                highs.setSolution(start)
        else:
            highs.cbSimplexInterrupt += obey
            highs.cbIpmInterrupt += obey
        run.checkpoint()
        highs.run()
        ending = _ending(highs, run)
        info = highs.getInfo()
        if ending != "infeasible" and info.primal_solution_status == int(highspy.kSolutionStatusFeasible):
            run.found(np.array(highs.getSolution().col_value))
        if run.is_mip:
            run.nodes = max(info.mip_node_count, 0)
            run.proved(info.mip_dual_bound)
        elif ending == "optimal":
            run.proved(info.objective_function_value)
            run.duals = np.array(highs.getSolution().row_dual)
        yield ending
    finally:
        highs.clearCallbacks()
        highs.clear()


def _configure(highs: Any, run: Run) -> None:
    request = run.request
    options: dict[str, Setting] = {
        "mip_rel_gap": float(request.relative_gap),
        "mip_abs_gap": float(request.absolute_gap),
        # HiGHS keeps a pool for each calling thread, and each solve has a new thread.
        "threads": request.threads,
        "random_seed": request.seed % 2**31,
        "time_limit": run.seconds_left(),
    }
    if run.is_mip and math.isfinite(run.limit):
        options["objective_bound"] = run.limit
    if request.log is not None:
        options |= {"log_to_console": False, "log_file": request.log, "output_flag": True}
    if request.node_limit is not None:
        options["mip_max_nodes"] = request.node_limit
    if run.mip.tolerance is not None:
        options["mip_feasibility_tolerance"] = min(max(run.mip.tolerance, 1e-10), 1e-6)
        options["primal_feasibility_tolerance"] = min(max(run.mip.tolerance, 1e-10), 1e-7)
    for name, value in {**options, **request.tuning}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverFault(f"HiGHS refused the option {name} = {value!r}")


def _ending(highs: Any, run: Run) -> str:
    if (status := highs.getModelStatus()) in _ENDINGS:
        return _ENDINGS[status]
    if status == _Status.kUnboundedOrInfeasible:
        return run.infeasible_unless_unbounded()
    if status == _Status.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    raise SolverFault(f"HiGHS ended with the status {highs.modelStatusToString(status)}")
