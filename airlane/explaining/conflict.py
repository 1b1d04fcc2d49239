"""Why there is no schedule: the flights and rules at fault, and fixes that work."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from airlane.explaining.delays import extra_delay
from airlane.explaining.drops import fewest_drops
from airlane.explaining.narrowing import Narrowing
from airlane.explaining.reasons import meetings, plain_reason, reason, sources
from airlane.explaining.subsets import Subsets
from airlane.explaining.trials import Trials
from airlane.results.result import Conflict, Mend
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Monitor, Settings

#: With no time limit, explaining gets this long, or so many times as long as the proof took if that is more.
_PATIENCE_SECONDS, _PATIENCE_FACTOR = 60.0, 10
#: The fixes get this long and half a second for each flight, or that many times what came before.
_FIX_SECONDS = 5.0
#: Once the time is up, only a conflict this small is still put into words that need computing.
_QUICK_TO_WORD = 200


def _with_place(scenario: Scenario, flights: Sequence[int], fix: Mend) -> Mend:
    """With geometry, the fix also says where the conflict is, best at a flight that it drops."""
    found = list(meetings(scenario, flights)) if scenario.geometry else []
    if not found:
        return fix
    _, _, where = max(found, key=lambda each: not each[0].isdisjoint(fix.flights))
    return replace(fix, message=f"{fix.message} That clears the conflict {where}.")


def explain_conflict(
    scenario: Scenario, settings: Settings, monitor: Monitor, suspects: Sequence[int]
) -> Conflict:
    """For a scenario that is proven to have no schedule. `suspects` are flights to look at first."""
    if settings.deadline == math.inf:
        now = time.monotonic()
        patience = max(_PATIENCE_SECONDS, _PATIENCE_FACTOR * (now - monitor.started))
        settings = replace(settings, deadline=now + patience)
    trials, subsets = Trials(settings, monitor), Subsets(scenario)
    narrowing = Narrowing(subsets, trials.share(0.6), subsets.must_fly)
    monitor.stage, monitor.bound = "naming the conflict", None
    try:
        if not trials.over:
            narrowing.narrow(suspects)
    except KeyboardInterrupt:
        monitor.stop.set()
    flights, rules = sorted(narrowing.flights), narrowing.rules
    words = plain_reason(scenario, flights, rules)
    outcomes: list[Mend | str] = []
    try:
        if len(flights) <= _QUICK_TO_WORD or not trials.over:
            words = reason(subsets, flights, rules, narrowing.minimal)
        monitor.stage = "trying fixes"
        spent = time.monotonic() - monitor.started
        trials = trials.within(max(_FIX_SECONDS + len(scenario.flights) / 2, _PATIENCE_FACTOR * spent))
        # Drops go first: where no delay helps, the search for one takes all the time that it is given.
        if not trials.over:
            outcomes.append(fewest_drops(subsets, flights, rules, trials.share(0.5)))
        if not trials.over:
            outcomes.insert(0, extra_delay(subsets, flights, rules, trials))
    except KeyboardInterrupt:
        monitor.stop.set()
    return Conflict(
        flights=[scenario.flights[index].name for index in flights],
        rules=[scenario.rules[index].name for index in rules],
        reason=" ".join([words, *(each for each in outcomes if isinstance(each, str) and each)]),
        minimal=narrowing.minimal,
        sources=sources(scenario, flights, rules),
        mends=[_with_place(scenario, flights, each) for each in outcomes if isinstance(each, Mend)],
    )
