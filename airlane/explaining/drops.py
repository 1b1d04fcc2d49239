"""The fewest flights to drop that give a scenario a schedule. Those with a drop cost do not count.

Whatever some of the flights must lose by themselves, the whole must lose too. So the fewest are first
sought among the known conflicts, and tried on the whole. If that fails, it shows one more conflict.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from airlane.explaining.narrowing import Narrowing
from airlane.explaining.subsets import Subset, Subsets
from airlane.explaining.trials import Trials
from airlane.results.result import Mend, Result
from airlane_dsl.model.costs import PRICED
from airlane_dsl.model.scenario import Flight
from airlane_dsl.wording import counted, listed

#: With more conflicts than this, it is quicker to solve the whole scenario for the fewest drops.
_MOST_CONFLICTS = 12
_LAST_RESORT = 10**6


def fewest_drops(
    subsets: Subsets, flights: Sequence[int], rules: Sequence[int], trials: Trials
) -> Mend | str:
    """Starts from a conflict. Gives a sentence, which may be empty, if there is no such fix."""
    if not flights:
        return ""
    every_rule = range(len(subsets.scenario.rules))
    involved, binding, dropped, at_least = set(flights), set(rules), [flights[-1]], 1
    early = trials.share(1 / 2)
    for _ in range(_MOST_CONFLICTS):
        others = sorted(set(subsets.must_fly).difference(dropped))
        result = early.any_schedule(subsets.serving(others, every_rule).scenario)
        if result.schedule is not None:
            return _fix(subsets, dropped, least=True)
        if result.status != "infeasible":
            break
        further = Narrowing(subsets, early, others)
        further.narrow(())
        involved.update(further.flights)
        binding.update(further.rules)
        status, dropped = _minimise(subsets.serving(involved, sorted(binding)), involved, early)
        if status == "infeasible":
            return "Dropping flights does not help."
        if status != "optimal":
            break
        at_least = len(dropped)
    return _over_the_whole(subsets, at_least, trials)


def _over_the_whole(subsets: Subsets, at_least: int, trials: Trials) -> Mend | str:
    must_fly = set(subsets.must_fly)
    whole = Subset(subsets.scenario, range(len(subsets.scenario.flights)))
    # With the flights' own prices to guide it, a first schedule drops far fewer than with none.
    reluctant = [
        replace(flight, drop_cost=_LAST_RESORT if flight.drop_cost is None else -1)
        for flight in whole.scenario.flights
    ]
    first = trials.share(1 / 3).any_schedule(replace(whole.scenario, flights=tuple(reluctant)))
    found = _left_out(whole, must_fly, first)
    if len(found) != at_least and first.status != "infeasible":
        status, dropped = _minimise(whole, must_fly, trials)
        if status == "optimal":
            at_least = len(dropped)
        found = min(filter(None, [dropped, found]), key=len, default=[])
    if not found:
        return "Dropping flights does not help." if first.status == "infeasible" else ""
    return _fix(subsets, found, least=len(found) == at_least)


def _minimise(subset: Subset, counted_flights: Collection[int], trials: Trials) -> tuple[str, list[int]]:
    def priced(index: int, flight: Flight) -> Flight:
        drop_cost = int(index in counted_flights)
        rows = tuple(row._replace(cost=0) for row in flight.alternatives)
        free: dict[str, Any] = {f"{name}_cost": 0 for name in PRICED} | {"drop_cost": drop_cost}
        return replace(flight, alternatives=rows, **free)

    flights = tuple(map(priced, subset.members, subset.scenario.flights))
    result = trials.best_schedule(replace(subset.scenario, flights=flights, costs=(), objectives=()))
    return result.status, _left_out(subset, counted_flights, result)


def _left_out(subset: Subset, counted_flights: Collection[int], result: Result) -> list[int]:
    schedule = zip(subset.members, result.schedule or (), strict=False)
    return [index for index, got in schedule if got is None and index in counted_flights]


def _fix(subsets: Subsets, dropped: Sequence[int], least: bool) -> Mend:
    names = [subsets.scenario.flights[index].name for index in dropped]
    message = f"Drop {counted(len(names), 'flight')}: {listed(names)}"
    if len(names) > 1:
        message += f"; fewer {'do not' if least else 'may also'} work"
    return Mend("drop", len(names), names, least, message + ".")
