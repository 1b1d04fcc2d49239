"""The least extra delay that gives a scenario a schedule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from airlane.explaining.subsets import Subset, Subsets
from airlane.explaining.trials import Trials
from airlane.results.result import Mend, Result
from airlane_compiler.options.table import OptionTable
from airlane_dsl.model.expressions import (
    NO_TRACK,
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    DecisionName,
    Node,
    Number,
    Passage,
    Presence,
    descendants,
)
from airlane_dsl.model.scenario import Flight, Rule, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule
from airlane_dsl.notation.values import tidy
from airlane_dsl.wording import figure, plain

#: The search for a delay ends at this many more steps, or this many more options, whichever is first.
_MOST_STEPS, _MOST_OPTIONS = 1_440, 8_000_000
#: One hard question may take this part of the time that is left.
_SHARE_PER_TRIAL = 1 / 2


def extra_delay(subsets: Subsets, flights: Sequence[int], rules: Sequence[int], trials: Trials) -> Mend | str:
    """The least that every flight's delay limit must rise by, or a sentence on why there is no such fix."""
    whole, part = subsets.scenario, subsets.serving(flights, rules)
    amounts = _Amounts.of(whole)
    if _beyond_delay(part.scenario, trials):
        return "No extra delay helps."
    # What is too little for the conflict alone is too little for the whole, and is quicker to find.
    bracket, most = _Bracket(_solver(part.scenario, amounts, trials)), amounts.most(part.scenario)
    bracket.close(most)
    if bracket.works is not None and len(flights) + len(rules) < len(whole.flights) + len(whole.rules):
        first, most = bracket.works, amounts.most(whole)
        around = _built_around(whole, amounts[first], part, bracket.schedule)
        bracket = _Bracket(_solver(whole, amounts, trials), bracket.refuted, first - 1)
        if trials.share(_SHARE_PER_TRIAL / 2).any_schedule(around).schedule is not None:
            bracket.works = first
        elif _beyond_delay(whole, trials):
            return "No extra delay helps."
        bracket.close(max(most, first))
    # Where the limit is also read as data, more of it need not be easier.
    roots = [*(rule.instances for rule in whole.rules), *whole.minima]
    ordered = not any(_is_delay_limit(node) for root in roots for node in descendants(root))
    if bracket.works is None:
        if not (bracket.refuted and ordered):
            return "Whether extra delay helps was not settled."
        unsettled = "; whether more does was not settled" if bracket.refuted < most else ""
        return f"No extra delay of up to {figure(amounts[bracket.refuted])} min helps{unsettled}."
    amount, least = amounts[bracket.works], ordered and bracket.works == bracket.refuted + 1
    message = f"Allow every flight {figure(amount)} min more delay"
    limits = {flight.max_delay for flight in whole.flights}
    if len(limits) == 1:
        message += f", {figure(limits.pop() + amount)} min in all"
    return Mend(
        "delay", plain(amount), [], least, f"{message}; less {'does not' if least else 'may also'} work."
    )


@dataclass(frozen=True)
class _Amounts:
    """The extra delays at which some flight gains a step, ascending. Number 0 is no extra delay."""

    step: Number
    within_step: Sequence[Number]

    @staticmethod
    def of(scenario: Scenario) -> "_Amounts":
        step = scenario.step
        gaps = {
            step - (time + each.max_delay) % step
            for each in scenario.flights
            for time in each.undelayed_times
        }
        return _Amounts(step, sorted(gaps) or [step])

    def __getitem__(self, number: int) -> Number:
        steps, rest = divmod(number - 1, len(self.within_step))
        return tidy(steps * self.step + self.within_step[rest])

    def most(self, scenario: Scenario) -> int:
        per_step = sum(len(block.flights) * block.paths.count for block in OptionTable(scenario).blocks)
        return len(self.within_step) * max(1, min(_MOST_STEPS, _MOST_OPTIONS // max(1, per_step)))


@dataclass
class _Bracket:
    """Finds the first number that works, by doubling and then halving."""

    solve: Callable[[int], Result]
    #: The largest that is proven not to work, and the largest that is passed over, proven or not.
    refuted: int = 0
    passed: int = 0
    works: int | None = None
    schedule: Schedule = field(default_factory=list)

    def test(self, number: int) -> None:
        result = self.solve(number)
        if result.schedule is not None:
            self.works, self.schedule = number, result.schedule
            return
        self.passed = number
        if result.status == "infeasible":
            self.refuted = number

    def close(self, most: int) -> None:
        stride = 1
        while self.works is None and self.passed < most:
            self.test(min(most, self.passed + stride))
            stride *= 2
        while self.works is not None and self.works > self.passed + 1:
            self.test((self.passed + self.works) // 2)


def _solver(scenario: Scenario, amounts: _Amounts, trials: Trials) -> Callable[[int], Result]:
    def solve(number: int) -> Result:
        if trials.over:
            return Result("unknown")
        flights = tuple(_with_longer_delay(flight, amounts[number]) for flight in scenario.flights)
        return trials.share(_SHARE_PER_TRIAL).any_schedule(replace(scenario, flights=flights))

    return solve


def _with_longer_delay(flight: Flight, extra: Number) -> Flight:
    limit = tidy(flight.max_delay + extra)
    return replace(flight, max_delay=limit, data={**flight.data, "max_delay": limit})


def _built_around(whole: Scenario, extra: Number, part: Subset, schedule: Schedule) -> Scenario:
    """A small share of the changed scenario's schedules: the part stays put, and no other uses the extra."""
    held = {index: got for index, got in zip(part.members, schedule, strict=True) if got is not None}
    flights = [_with_longer_delay(flight, extra) for flight in whole.flights]
    for index, flight in enumerate(whole.flights):
        if index not in held:
            flights[index] = replace(flights[index], max_delay=flight.max_delay)
    pins = [_pin(whole, index, got) for index, got in held.items()]
    return replace(whole, flights=tuple(flights), rules=(*whole.rules, *pins))


def _pin(scenario: Scenario, index: int, got: Assignment) -> Rule:
    place = scenario.flights[index].place
    values: dict[DecisionName, Number] = {
        "track": NO_TRACK if got.track is None else scenario.tracks[got.track].number,
        "level": got.level,
        "time": got.time,
        "alternative": got.alternative,
    }
    if got.mach is not None:
        values |= {"shift": got.shift, "mach": got.mach}
    equalities = tuple(
        Apply(place, "==", (Decision(place, index, name), Constant(place, value)))
        for name, value in values.items()
    )
    return Rule("held", place, Aggregate(place, "all", (), None, Apply(place, "and", equalities)))


def _beyond_delay(scenario: Scenario, trials: Trials) -> bool:
    """Whether there is no schedule even with no separation, no validity, and no rule that reads a time."""
    timeless = [
        rule for rule in scenario.rules if not any(map(_depends_on_time, descendants(rule.instances)))
    ]
    flights = [replace(flight, max_delay=scenario.step, max_early=0) for flight in scenario.flights]
    lanes_only = replace(scenario.without_separation(), flights=tuple(flights), rules=tuple(timeless))
    if scenario.now is not None:
        # A flight that is overdue must be able to wait until after now.
        latest = scenario.now + scenario.step
        asked = (min(flight.undelayed_times) for flight in flights)
        waits = [
            replace(f, max_delay=max(f.max_delay, latest - time))
            for f, time in zip(flights, asked, strict=True)
        ]
        lanes_only = replace(lanes_only, flights=tuple(waits))
    if lanes_only.geometry:
        lanes_only = replace(lanes_only, geometry=replace(lanes_only.geometry, validity={}))
    return trials.share(_SHARE_PER_TRIAL).any_schedule(lanes_only).status == "infeasible"


def _depends_on_time(node: Node) -> bool:
    if isinstance(node, Decision | Passage):
        return node.name in ("time", "delay", "early", "exit_time", "time_at", "replanned", "alternative")
    return _is_delay_limit(node) or (isinstance(node, Presence) and bool(node.span))


def _is_delay_limit(node: Node) -> bool:
    return isinstance(node, Attribute) and node.name == "max_delay"
