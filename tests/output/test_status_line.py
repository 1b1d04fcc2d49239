from dataclasses import replace

import airlane
from airlane.output import terminal
from airlane.output.text import status_line


def test_a_schedule_without_a_proof_is_feasible_but_not_in_green(monkeypatch):
    monkeypatch.setattr(terminal, "has_colour", lambda _: True)
    best = airlane.solve(airlane.loads("separation 10 min\nflight A time 10:00\nflight B time 10:08"))
    results = best, replace(best, status="feasible", bound=1), airlane.verify(best.scenario, best)
    assert [status_line(each).partition("\x1b[0m")[0] for each in results] == [
        "\x1b[1;32mOptimal",
        "\x1b[1;33mFeasible",
        "\x1b[1;32mFeasible",
    ]
