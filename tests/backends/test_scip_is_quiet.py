"""SCIP writes nothing on the terminal: not when it is stopped, and not in numerical trouble."""

import sys

import numpy as np
import pytest

import airlane
from airlane_backends import scip
from airlane_backends.interface import Request
from airlane_backends.solvers import solver_named
from airlane_compiler.formulations import formulate
from airlane_compiler.problem import lower
from tests.backends.mips import INF, dense_mip


@pytest.mark.parametrize("stage", ["eventinitsol", "eventexec"])
def test_a_stop_is_taken_quietly(examples, monkeypatch, capfd, stage):
    mip = formulate(lower(airlane.load(examples / "classic.lane")), "switch").mip
    monkeypatch.setattr(scip._Progress, stage, lambda self, *_: self.run.stop())
    assert solver_named("scip")(mip, Request()).status == "stopped"
    assert capfd.readouterr().err == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only GNU's C++ library can be silenced")
def test_soplex_does_not_complain_of_a_fine_tolerance(capfd):
    for seed in (3, 4, 8):
        random = np.random.default_rng(seed)
        rows = [
            (
                random.integers(1, 9) * 1e8,
                random.integers(1, 10**9, 14) * random.choice([0, 1, 1e-8], 14),
                INF,
            )
            for _ in range(10)
        ]
        mip = dense_mip(random.integers(1, 50, 14), 0, 3, rows, integer=np.arange(14) < 9, tolerance=1e-9)
        assert solver_named("scip")(mip, Request()).status == "optimal"
    assert capfd.readouterr() == ("", "")
