"""A stop may come in any of SCIP's stages."""

import pytest

import airlane
from airlane_backends import scip
from airlane_backends.interface import Request
from airlane_compiler.formulations import formulate
from airlane_compiler.problem import lower


@pytest.mark.parametrize("stage", ["eventinitsol", "eventexec"])
def test_a_stop_is_taken_quietly(examples, monkeypatch, capfd, stage):
    mip = formulate(lower(airlane.load(examples / "classic.lane")), "switch").mip
    monkeypatch.setattr(scip._Progress, stage, lambda self, *_: self.run.stop())
    assert scip.solve(mip, Request()).status == "stopped"
    assert capfd.readouterr().err == ""
