"""A time limit holds through work that cannot be cut short, and unusual models get their answer."""

import threading
from fractions import Fraction

import pytest

import airlane
from airlane.solving.supervisor import run
from airlane_search.settings import Monitor, Settings

_TWO = "separation 10 min\nflight A time 12:00\nflight B time 12:03\n"


@pytest.fixture
def never_ends():
    """A function that returns only when the test is over."""
    over = threading.Event()
    yield lambda *_: over.wait()
    over.set()


def test_priorities_that_take_long_to_compile_are_given_up(monkeypatch, never_ends):
    monkeypatch.setattr("airlane.solving.priorities.priority_of", never_ends)
    scenario = airlane.loads(_TWO + "minimize delay, then total")
    assert airlane.solve(scenario, time_limit=0.3).status == "unknown"


def test_a_slow_baseline_does_not_cost_the_schedule(monkeypatch, never_ends):
    result = airlane.solve(airlane.loads(_TWO), time_limit=60, baseline=True)
    assert (result.cost, result.baseline.cost) == (7, 7)
    monkeypatch.setattr("airlane.baseline.first_come.first_come", never_ends)
    result = airlane.solve(airlane.loads(_TWO), time_limit=2, baseline=True)
    assert (result.cost, result.baseline) == (7, None)


#: Their least common multiple has more digits than a float can count.
_MASSES = [200_003 + 1009 * at for at in range(120)]
_PER_TONNE = "sum(100000 * delay(f) / f.mass for f in flights)"
_EXTRA = sum(Fraction(100_000 * 7, mass) for mass in _MASSES[1::2])


@pytest.mark.parametrize("formulation", ["auto", "slots", "order"])
@pytest.mark.parametrize(
    ("statement", "cost"),
    [
        (f"cost c: {_PER_TONNE}", 420 + _EXTRA),
        (f"cost c: max(0, {_PER_TONNE} - 100)", 320 + _EXTRA),
        (f"rule r: {_PER_TONNE} <= 200", 420),
    ],
)
def test_each_flight_may_divide_by_its_own_number(formulation, statement, cost, tmp_path):
    flights = (
        f"flight F{at} time {at // 2 * 20 // 60:02}:{at // 2 * 20 % 60 + at % 2 * 3:02}, mass {mass}\n"
        for at, mass in enumerate(_MASSES)
    )
    scenario = airlane.loads(f"separation 10 min\nlimits delay 8 min\n{''.join(flights)}{statement}")
    result = airlane.solve(scenario, formulation=formulation)
    assert (result.status, result.cost) == ("optimal", pytest.approx(float(cost)))
    airlane.export(
        scenario, tmp_path / "model.lp", formulation="slots" if formulation == "auto" else formulation
    )


def test_alternatives_far_apart_in_time_meet_the_limit_on_options(cli, shared):
    done = cli("solve", shared / "faults/limits/far-alternatives.lane", "--time-limit", "3")
    assert done.status == 2 and "too many choices" in done.err


def test_a_linearisation_by_hand_goes_to_the_solver():
    text = """separation none
limits delay 30 min
var ahead[f, g in pairs]: 0..40
var behind[f, g in pairs]: 0..40
var leads[f, g in pairs]: bool
rule parts: for f, g in pairs: time(f) - time(g) == ahead[f, g] - behind[f, g]
rule one: for f, g in pairs: ahead[f, g] <= 40 * leads[f, g] and behind[f, g] <= 40 - 40 * leads[f, g]
rule apart: for f, g in pairs: ahead[f, g] + behind[f, g] >= 10
flight A time 12:00
flight B time 12:03
flight C time 12:04
"""
    notes = []
    result = run(airlane.loads(text), Settings(), Monitor(note=notes.append))
    assert (result.status, result.cost, result.formulation) == ("optimal", 23, "auto")
    assert any("the solver gets `order`" in line for line in notes)
