"""Where SCIP's own symbols are not found, PySCIPOpt's calls do the same work."""

import ctypes
import sys

import pytest

import airlane
from airlane_backends import scip
from airlane_backends.interface import Request
from airlane_backends.solvers import solver_named
from tests.backends.mips import optimum, random_mip


@pytest.fixture
def hidden_symbols(monkeypatch):
    monkeypatch.delitem(sys.modules, "airlane_backends.scip_arrays", raising=False)
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "CDLL", lambda path: object())
        scip._transfer.cache_clear()
        assert scip._transfer().__name__ == "ScipObjects"
    yield
    scip._transfer.cache_clear()


def test_optima_agree_with_enumeration(hidden_symbols, capfd):
    for seed in range(25):
        mip = random_mip(seed)
        best, outcome = optimum(mip), solver_named("scip")(mip, Request())
        assert outcome.status == ("infeasible" if best is None else "optimal")
        if best is not None:
            again = solver_named("scip")(mip, Request(start=outcome.values, cutoff=best))
            assert (outcome.objective, again.objective) == pytest.approx((best, best), abs=1e-6)
    assert capfd.readouterr() == ("", "")


def test_a_scenario_is_solved(hidden_symbols, examples):
    result = airlane.solve(airlane.load(examples / "first.lane"), formulation="slots")
    assert (result.status, result.cost) == ("optimal", 19)
