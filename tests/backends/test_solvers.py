import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import airlane
from airlane_backends.interface import Request, SolverFault, SolverUnavailable
from airlane_backends.solver_thread import solve_in_thread, winding_down
from airlane_backends.solvers import solver_named
from tests.backends.mips import INF, dense_mip, market_split, need, optimum, random_mip


@pytest.fixture(params=["scip", "highs", "xpress"])
def solve(request, capfd):
    need(request.param)
    yield solver_named(request.param)
    assert capfd.readouterr() == ("", "")


def test_optima_and_cutoffs_agree_with_enumeration(solve):
    infeasible = 0
    for seed in range(40):
        mip = random_mip(seed)
        best = optimum(mip)
        outcome = solve(mip, Request(seed=seed))
        if best is None:
            infeasible += 1
            assert outcome.status == "infeasible"
            continue
        for found in (outcome, solve(mip, Request(cutoff=best)), solve(mip, Request(cutoff=best + 3))):
            assert found.status == "optimal", seed
            assert (found.objective, found.bound) == pytest.approx((best, best), abs=1e-6), seed
        for gap in (0, 0.5):
            below = solve(mip, Request(cutoff=best - 1e-4, start=outcome.values, relative_gap=gap))
            assert (below.status, below.values) == ("infeasible", None), seed
            assert below.bound <= best
            assert solve(mip, Request(cutoff=best, relative_gap=gap)).objective == pytest.approx(best)
    assert 0 < infeasible < 30


def test_loading_in_slices_changes_nothing(solve, monkeypatch):
    monkeypatch.setattr("airlane_backends.solver_thread._COLUMNS_AT_ONCE", 4)
    monkeypatch.setattr("airlane_backends.solver_thread._ENTRIES_AT_ONCE", 40)
    for mip in map(random_mip, range(10)):
        assert solve(mip, Request()).objective == pytest.approx(INF if optimum(mip) is None else optimum(mip))


def test_the_free_xpress_licence_is_used_up_to_its_limit():
    need("xpress")
    mip = dense_mip(np.ones(4999), 0, 1, [(1, np.ones(4999), 1)])
    assert solver_named("xpress")(mip, Request()).objective == 1


def test_models_with_parts_missing(solve):
    nothing = dense_mip([], 0, 1, offset=4.0)
    assert solve(nothing, Request()).objective == 4
    assert solve(nothing, Request(cutoff=4)).status == "optimal"
    assert solve(nothing, Request(cutoff=3)).status == "infeasible"
    assert solve(dense_mip([], 0, 1, [(1, [], 1)]), Request()).status == "infeasible"
    assert solve(dense_mip([1, -2], 0, 3), Request()).objective == -6
    assert solve(dense_mip([1], 1, 3, [(0, [0], 1)]), Request()).objective == 1
    assert solve(dense_mip([1], 1, 3, [(1, [0], 1)]), Request()).status == "infeasible"
    assert solve(dense_mip([1], 0.2, 0.8), Request()).status == "infeasible"


def test_a_linear_program(solve):
    relaxed = dense_mip([1, 1], 0, INF, [(1, [2, 2], INF)], integer=False, offset=1.0)
    outcome = solve(relaxed, Request())
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", 1.5, 1.5)
    assert solve(relaxed, Request(cutoff=1.5)).status == "optimal"
    assert solve(relaxed, Request(cutoff=1.4)).status == "infeasible"


def test_an_unbounded_model_is_never_called_infeasible(solve):
    with pytest.raises(SolverFault):
        solve(dense_mip([-1, 0], 0, INF, [(0, [1, -1], 0)]), Request())


def test_a_fine_tolerance_is_honoured(solve):
    rows = [(1 + 5e-7, [1, 1, 0], INF), (-INF, [0, 1, -1], 0)]
    mip = dense_mip([0, 0, 1], 0, 1, rows, integer=[False, False, True], tolerance=1e-9)
    assert solve(mip, Request()).objective == 1


def test_an_infeasible_start_is_ignored(solve):
    mip = dense_mip([2, 3], 0, 1, [(1, [1, 1], 1)])
    assert solve(mip, Request(start=np.zeros(2))).objective == 2


def test_progress_is_live_and_a_stop_keeps_it(solve):
    mip, solutions, bounds = market_split(), [], []
    handler = signal.getsignal(signal.SIGINT)
    request = Request(
        should_stop=lambda: bool(solutions and bounds), on_solution=solutions.append, on_bound=bounds.append
    )
    outcome = solve(mip, request)
    assert outcome.status == "stopped"
    assert outcome.objective == mip.cost @ solutions[-1] + 3
    assert bounds == sorted(bounds) and bounds[-1] == outcome.bound <= 3 + 1e-6
    assert signal.getsignal(signal.SIGINT) is handler


def test_limits_stop_the_solver(solve):
    assert solve(market_split(), Request(deadline=time.monotonic() + 0.2)).status == "stopped"
    assert solve(market_split(), Request(deadline=0)).status == "stopped"
    outcome = solve(market_split(), Request(node_limit=3, cutoff=3.5))
    assert (outcome.status, outcome.values) == ("stopped", None)
    assert outcome.bound <= 3 + 1e-6


def test_a_wide_gap_ends_as_optimal(solve):
    outcome = solve(market_split(), Request(absolute_gap=500))
    assert outcome.status == "optimal"
    assert outcome.bound < outcome.objective <= outcome.bound + 500


def test_ctrl_c_reaches_python(solve):
    press = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        solve(market_split(), Request(on_solution=_once(press.start)))
    while winding_down():
        time.sleep(0.01)


def _once(action):
    pending = [action]
    return lambda _: pending and pending.pop()()


def test_two_threads_solve_at_once(solve):
    mips = [replace(random_mip(seed), offset=0.0) for seed in range(12)]
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda mip: solve(mip, Request(threads=2)).objective, mips))
    assert found == pytest.approx([INF if optimum(mip) is None else optimum(mip) for mip in mips])


def test_a_listener_that_raises_ends_the_solve(solve):
    with pytest.raises(ZeroDivisionError):
        solve(market_split(), Request(on_solution=lambda values: 1 / 0))


def test_unknown_tuning_is_a_fault(solve):
    with pytest.raises(SolverFault):
        solve(dense_mip([1], 0, 1), Request(tuning={"nonsense": 1}))


def test_a_deaf_solver_is_left_behind_and_silenced():
    release, heard = threading.Event(), []

    @contextmanager
    def deaf(run):
        run.found(np.array([2.0]))
        release.wait()
        run.found(np.array([1.0]))
        yield "optimal"

    outcome = solve_in_thread(
        deaf, dense_mip([1], 0, 3), Request(should_stop=lambda: heard, on_solution=heard.append)
    )
    assert (outcome.status, outcome.objective) == ("stopped", 2)
    assert winding_down()
    release.set()
    while winding_down():
        time.sleep(0.01)
    assert len(heard) == 1


def test_a_missing_package_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "xpress", None)
    with pytest.raises(SolverUnavailable, match="pip install xpress"):
        solver_named("xpress")


def test_the_limit_of_the_free_xpress_licence_is_explained():
    need("xpress")
    mip = dense_mip(np.ones(5000), 0, 1, [(1, np.ones(5000), 1)])
    with pytest.raises(SolverUnavailable, match=r"5,001 rows and columns.*5,000.*--solver scip"):
        solver_named("xpress")(mip, Request())


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_scip_keeps_the_optimum_of_a_model_with_general_integers(seed):
    scenario = airlane.load(Path(__file__).with_name("runway.lane"))
    result = airlane.solve(scenario, formulation="order", seed=seed)
    assert (result.status, result.cost) == ("optimal", 809)
