"""Scenarios that are large enough for multipliers, cuts and dives, under rules of many kinds."""

import pytest

import airlane
from airlane.results.entries import assignments_of
from airlane.solving.supervisor import run
from airlane_search import tuning
from airlane_search.group_search import Search
from airlane_search.settings import Settings
from airlane_search.state.bounds import Settled
from benchmarks.suites.varied.mixed_rules import mixed_scenario
from tests.search.mixed_run import no_bound_passes_a_cost


def _no_search(search):
    raise Settled
    yield


@pytest.mark.parametrize("seed", range(1, 5))
def test_no_bound_passes_the_cost_of_any_schedule(seed):
    assert "unknown" not in no_bound_passes_a_cost(seed, seconds=60, fewest=60, most=70)


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_first_schedule_needs_no_search_where_flights_may_be_dropped(seed, monkeypatch):
    monkeypatch.setattr("airlane_search.group_search.Search.turns", _no_search)
    text = mixed_scenario(seed, 60, 100, narrow=True)
    text = text if "drop 300" in text else text.replace("delay 1\n", "delay 1, drop 300\n")
    assert run(airlane.loads(text), Settings(threads=1)).cost is not None


def test_a_search_that_gives_up_stops_the_one_beside_it(monkeypatch):
    monkeypatch.setattr(tuning, "SIMPLEX_WORK", 0)
    monkeypatch.setattr(Search, "_prove", lambda search, lp: search.bounds.give_up())
    assert run(airlane.loads(mixed_scenario(3, 100, 100)), Settings(threads=2)).status == "feasible"


def test_a_start_is_kept_where_it_is_better_than_the_greedy_schedule(monkeypatch):
    scenario = airlane.loads(mixed_scenario(3, 60, 60, narrow=True))
    best = run(scenario, Settings(threads=1))
    monkeypatch.setattr("airlane_search.group_search.Search.turns", _no_search)
    assert run(scenario, Settings(threads=1)).cost > best.cost
    assert run(scenario, Settings(threads=1), start=assignments_of(best)).cost == best.cost
