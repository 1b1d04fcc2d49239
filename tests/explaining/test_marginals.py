"""`--marginals`, against solving the eased scenario as a user would write it."""

import pytest

import airlane
from airlane.explaining.marginals import _marginal
from airlane.results.result import Result
from tests.backends.scenarios import AIRSPACE, INFEASIBLE, flights

BASE = AIRSPACE + flights("08:00", "08:00", "08:01", "08:01") + "amend limits delay 12 min\n"
MOVED = "count(level(f) == 2 or track(f) == 2 for f in flights)"


def cost_of(statement):
    return airlane.solve(airlane.loads(BASE + statement)).cost


@pytest.mark.parametrize(
    ("statement", "eased"),
    [
        (f"rule r: {MOVED} <= 0", f"rule r: {MOVED} <= 1"),
        (f"rule r: 2 > 2 * {MOVED}", f"rule r: {MOVED} <= 1"),
        (f"rule r: {MOVED} == 0", f"rule r: {MOVED} <= 1"),
        ("rule r: sum(delay(f) for f in flights) <= 1", "rule r: sum(delay(f) for f in flights) <= 2"),
        (
            "rule r: for t in tracks: count(track(f) == t and delay(f) < 3 for f in flights) <= 1",
            "rule r: for t in tracks: count(track(f) == t and delay(f) < 3 for f in flights) <= 2",
        ),
        (f"rule r: {MOVED} >= 4", ""),
        ("rule r: max(delay(f) for f in flights) <= 0", ""),
        ("rule r: time(F0) >= time(F3) + 5", ""),
        ("rule r costs 2: for f in flights: delay(f) == 0", ""),
        ("track 1 closed 08:00..08:03", ""),
    ],
)
def test_the_saving_is_that_of_the_eased_scenario(statement, eased):
    result = airlane.solve(airlane.loads(BASE + statement), marginals=True)
    (marginal,) = result.marginals
    assert marginal.saving == marginal.at_least == marginal.at_most == result.cost - cost_of(eased) > 0
    assert (marginal.proven, marginal.change) == (True, "one more" if eased else "removed")


def test_an_unproven_saving_is_bracketed():
    found = _marginal("r", "removed", Result("feasible", 100, 95), Result("feasible", 80, 70))
    assert (found.saving, found.at_least, found.at_most, found.proven) == (20, 15, 30, False)


def test_the_command_shows_saves_and_reports_them(cli, tmp_path):
    (tmp_path / "s.lane").write_text(
        f'{BASE}rule "<b>": {MOVED} <= 0\nrule idle: delay(F0) <= 99\nminimize delay'
    )
    done = cli("solve", "s.lane", "--marginals", "-o", "s.json", "--report", "s.html")
    assert "- <b>: one more in every instance saves 9 of delay and 5 of total" in done.out
    assert "- idle: going without it saves nothing" in done.out
    assert '"name": "<b>", "saving": 5' in (tmp_path / "s.json").read_text()
    assert "- &lt;b&gt;: one more" in (tmp_path / "s.html").read_text()
    assert airlane.solve(airlane.loads(INFEASIBLE), marginals=True).marginals == []
