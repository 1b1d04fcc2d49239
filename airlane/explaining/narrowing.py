"""Narrows a scenario with no schedule down to flights and rules of which none can be spared.

Flights and rules are in conflict if no schedule serves those flights under those rules, even when any
other flights are left out. Adding to a conflict leaves a conflict, so what is once shown to be needed
stays needed while the rest is taken away.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from airlane.explaining.capacity import room_of, smallest_overload
from airlane.explaining.subsets import Subsets
from airlane.explaining.trials import Trials
from airlane.results.result import Result
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem, lower
from airlane_dsl.checking.checker import check
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment, Schedule

#: One hard question may take this part of the time that is left.
_SHARE_PER_TRIAL = 1 / 3
#: Sets of the most confined flights are tried from this size up.
_FIRST_GUESS = 16


class Narrowing:
    """`flights` and `rules` are a proven conflict at every moment."""

    def __init__(self, subsets: Subsets, trials: Trials, flights: Sequence[int]) -> None:
        """The flights are known to be in conflict under all rules."""
        self._subsets, self._trials = subsets, trials
        self.flights = list(flights)
        self.rules = list(range(len(subsets.scenario.rules)))
        self._needed_flights: set[int] = set()
        self._needed_rules: set[int] = set()

    @property
    def minimal(self) -> bool:
        return self._needed_flights.issuperset(self.flights) and self._needed_rules.issuperset(self.rules)

    def narrow(self, suspects: Sequence[int]) -> None:
        scenario = self._subsets.scenario
        problem = lower(scenario)
        room, options = None if scenario.geometry else room_of(problem), np.zeros(len(scenario.flights))
        for block in problem.option_table.blocks:
            options[block.flights] = block.counts
        # Flights with the most room go first. Among equals, neighbours in time go together.
        self.flights.sort(key=lambda i: (-options[i], self._stream(i), scenario.flights[i].time))
        suspected = set(suspects)
        likely = [flight for flight in self.flights if flight in suspected] or self.flights
        overload = set(smallest_overload(problem, room, likely, lambda: self._trials.over) if room else ())
        self._start_from([flight for flight in likely if flight in overload], likely)
        first_run = 1 if overload.issuperset(self.flights) else max(1, len(self.flights) // 2)
        # A second pass returns to the questions that ran out of their share of the time.
        for _ in range(2):
            self._spare_rules()
            self._spare_flights(first_run)

    def _stream(self, flight: int) -> int:
        """Only flights of one stream need to be separated."""
        scenario = self._subsets.scenario
        return 0 if scenario.geometry else scenario.flights[flight].direction

    def _start_from(self, overload: list[int], likely: list[int]) -> None:
        guesses, size = [overload] if overload else [], _FIRST_GUESS
        while size < len(likely) / 2:
            guesses.append(likely[-size:])
            size *= 4
        guesses += [likely, self.flights] if len(likely) < len(self.flights) else [self.flights]
        # Under these rules a trial needs only its own flights, and so is quick.
        rules = self._subsets.hereditary(self.rules)
        for guess in guesses:
            known = (guess, rules) == (self.flights, self.rules)
            if known or self._try(guess, rules).status == "infeasible":
                return

    def _try(self, flights: list[int], rules: list[int]) -> Result:
        """Keeps them if they are in conflict."""
        if self._trials.over:
            return Result("unknown")
        subset = self._subsets.serving(flights, rules)
        result = self._trials.share(_SHARE_PER_TRIAL).any_schedule(subset.scenario)
        if result.status == "infeasible":
            self.flights, self.rules = flights, rules
        elif result.schedule is not None and rules == self.rules and len(flights) == len(self.flights) - 1:
            (missing,) = set(self.flights).difference(flights)
            self._needed_flights.add(missing)
            self._prove_by_swaps(missing, dict(zip(subset.members, result.schedule, strict=True)))
        return result

    def _spare_rules(self) -> None:
        for rule in [rule for rule in self.rules if rule not in self._needed_rules]:
            if self._try(self.flights, [each for each in self.rules if each != rule]).schedule is not None:
                self._needed_rules.add(rule)

    def _spare_flights(self, size: int) -> None:
        """Takes flights away in runs, which double after a success and halve after a failure."""
        undecided: set[int] = set()
        centred = False
        while not self._trials.over:
            settled = self._needed_flights | undecided
            if settled and not centred:
                self._farthest_first(min(settled))
                centred = True
            run = [flight for flight in self.flights if flight not in settled][:size]
            if not run:
                return
            spared = set(run)
            status = self._try([flight for flight in self.flights if flight not in spared], self.rules).status
            if status == "unknown" and len(run) == 1:
                undecided |= spared
            size = 2 * len(run) if status == "infeasible" else max(1, len(run) // 2)

    def _farthest_first(self, centre: int) -> None:
        """The rest of a conflict is most likely near a flight that is in it."""
        flights = self._subsets.scenario.flights
        stream, time = self._stream(centre), flights[centre].time
        self.flights.sort(key=lambda i: (self._stream(i) == stream, -abs(float(flights[i].time - time))))

    def _prove_by_swaps(self, missing: int, served: dict[int, Assignment | None]) -> None:
        """From a schedule for all but one, finds schedules for all but another, with no solver."""
        subset = self._subsets.serving(self.flights, self.rules)
        try:
            problem = lower(subset.scenario)
        except ScenarioError:
            return
        unproven = set(subset.positions(set(self.flights) - self._needed_flights))
        pending = [(subset.positions([missing])[0], [served.get(member) for member in subset.members])]
        while pending and unproven:
            flight, schedule = pending.pop()
            for other, place in _swaps(problem, schedule, flight):
                if self._trials.over:
                    return
                if other not in unproven:
                    continue
                swapped = list(schedule)
                swapped[flight], swapped[other] = place, None
                if _only_drops(subset.scenario, swapped):
                    unproven.remove(other)
                    self._needed_flights.add(subset.members[other])
                    pending.append((other, swapped))


def _only_drops(scenario: Scenario, schedule: Schedule) -> bool:
    try:
        # With variables, the values for a schedule that drops a flight which must fly are not known.
        return not scenario.vars and all(each.kind == "drop" for each in check(scenario, schedule).violations)
    except ScenarioError:
        # An expression need only make sense where limits and other rules let the flight go.
        return False


def _swaps(problem: Problem, schedule: Schedule, flight: int) -> Iterator[tuple[int, Assignment | None]]:
    """Each flight whose absence may let `flight` in, with the place for it."""
    option_table, scenario = problem.option_table, problem.scenario
    own, placed = option_table.options(np.array([flight])), option_table.options_of(schedule)
    placed = placed[placed.flight != flight]
    blockers, last_blocker = np.zeros((2, len(own)), np.int64)
    graph = problem.conflicts.graph(Options.joined([own, placed]))
    for at, other in enumerate(placed.flight.tolist(), len(own)):
        rivals = graph.rivals(at)
        blockers[rivals[rivals < len(own)]] += 1
        last_blocker[rivals[rivals < len(own)]] = other
    lone = np.flatnonzero(blockers == 1)
    others, firsts = np.unique(last_blocker[lone], return_index=True)
    yield from zip(others.tolist(), option_table.schedule(own[lone[firsts]]), strict=True)
    # A place that no flight blocks must break a rule, such as a cap. Any flight that it counts may give way.
    for place in option_table.schedule(own[np.flatnonzero(blockers == 0)[:1]]):
        violations = check(scenario, [*schedule[:flight], place, *schedule[flight + 1 :]]).violations
        names = {name for violation in violations for name in violation.flights}
        yield from ((other, place) for other, each in enumerate(scenario.flights) if each.name in names)
