"""Changes that give a scenario a schedule. Each is solved and checked on the whole scenario."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from airlane.explaining.subsets import Subsets
from airlane.explaining.trials import Trials
from airlane.output.layout import counted
from airlane.result import Mend
from airlane_dsl.evaluation import descendants
from airlane_dsl.expressions import Attribute, Decision, Node, Number
from airlane_dsl.scenario import Flight, Scenario
from airlane_dsl.values import tidy
from airlane_dsl.wording import figure, listed, plain

#: The search for a delay ends at this many more steps, or this many more options, whichever is first.
_MOST_STEPS, _MOST_OPTIONS = 1_440, 8_000_000
#: One hard question may take this part of the time that is left.
_SHARE_PER_TRIAL = 1 / 2


def extra_delay(subsets: Subsets, flights: Sequence[int], rules: Sequence[int], trials: Trials) -> Mend | str:
    """The least that every flight's delay limit must rise by, or a sentence on why there is no such mend."""
    whole, part = subsets.scenario, subsets.serving(flights, rules).scenario
    amounts = _Amounts.of(whole)
    if _beyond_delay(part, trials):
        return "No extra delay helps."
    # What is too little for the conflict alone is too little for the whole, and is quicker to find.
    bracket = _Bracket(_status_with_delay(part, amounts, trials))
    bracket.close(amounts.most(part))
    if bracket.works is not None and len(flights) + len(rules) < len(whole.flights) + len(whole.rules):
        first = bracket.works
        bracket = _Bracket(_status_with_delay(whole, amounts, trials), bracket.refuted, first - 1)
        if not bracket.test(first) and _beyond_delay(whole, trials):
            return "No extra delay helps."
        bracket.close(amounts.most(whole))
    # Where the limit is also read as data, more of it need not be easier.
    ordered = not _reads(_expressions(whole), Attribute, ("max_delay",))
    if bracket.works is None:
        if bracket.refuted and ordered:
            return f"No extra delay of up to {figure(amounts[bracket.refuted])} min helps."
        return "No extra delay was found that helps."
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
        gaps = {step - (flight.time + flight.max_delay) % step for flight in scenario.flights}
        return _Amounts(step, sorted(gaps) or [step])

    def __getitem__(self, number: int) -> Number:
        steps, rest = divmod(number - 1, len(self.within_step))
        return tidy(steps * self.step + self.within_step[rest])

    def most(self, scenario: Scenario) -> int:
        per_step = sum(len(scenario.directions[flight.direction].lanes) for flight in scenario.flights)
        return len(self.within_step) * max(1, min(_MOST_STEPS, _MOST_OPTIONS // max(1, per_step)))


@dataclass
class _Bracket:
    """Finds the first number that works, by doubling and then halving."""

    status_of: Callable[[int], str]
    #: The largest that is proven not to work, and the largest that is passed over, proven or not.
    refuted: int = 0
    passed: int = 0
    works: int | None = None

    def test(self, number: int) -> bool:
        status = self.status_of(number)
        if status in ("optimal", "feasible"):
            self.works = number
            return True
        self.passed = number
        if status == "infeasible":
            self.refuted = number
        return False

    def close(self, most: int) -> None:
        stride = 1
        while self.works is None and self.passed < most:
            self.test(min(most, self.passed + stride))
            stride *= 2
        while self.works is not None and self.works > self.passed + 1:
            self.test((self.passed + self.works) // 2)


def _status_with_delay(scenario: Scenario, amounts: _Amounts, trials: Trials) -> Callable[[int], str]:
    def status_of(number: int) -> str:
        if trials.over:
            return "unknown"
        return trials.share(_SHARE_PER_TRIAL).any_schedule(_with_delay(scenario, amounts[number])).status

    return status_of


def _with_delay(scenario: Scenario, extra: Number) -> Scenario:
    def patient(flight: Flight) -> Flight:
        limit = tidy(flight.max_delay + extra)
        return replace(flight, max_delay=limit, data={**flight.data, "max_delay": limit})

    return replace(scenario, flights=tuple(map(patient, scenario.flights)))


def _beyond_delay(scenario: Scenario, trials: Trials) -> bool:
    """Whether there is no schedule even with no separation, and none of the rules that read a time."""
    timeless = [
        rule
        for rule in scenario.rules
        if not _reads([rule.instances], Decision, ("time", "delay", "early"))
        and not _reads([rule.instances], Attribute, ("max_delay",))
    ]
    flights = [replace(flight, max_delay=scenario.step, max_early=0) for flight in scenario.flights]
    lanes_only = replace(scenario, flights=tuple(flights), separation=None, rules=tuple(timeless))
    return trials.share(_SHARE_PER_TRIAL).any_schedule(lanes_only).status == "infeasible"


def _expressions(scenario: Scenario) -> list[Node]:
    return [*(rule.instances for rule in scenario.rules), *filter(None, [scenario.separation])]


def _reads(roots: Iterable[Node], kind: type[Attribute] | type[Decision], names: Sequence[str]) -> bool:
    return any(isinstance(node, kind) and node.name in names for root in roots for node in descendants(root))


def fewest_drops(subsets: Subsets, flights: Sequence[int], trials: Trials) -> Mend | str:
    """Counts only flights that have no drop cost. Gives a sentence if there is no such mend."""
    whole = subsets.scenario
    if not flights:
        return ""
    required = [index for index, flight in enumerate(whole.flights) if flight.drop_cost is None]
    # Most often one flight of the conflict is enough, and that takes no search for an optimum.
    others = [index for index in required if index != flights[-1]]
    without_one = subsets.serving(others, range(len(whole.rules))).scenario
    if trials.share(_SHARE_PER_TRIAL).any_schedule(without_one).schedule is not None:
        return _drop_mend([whole.flights[flights[-1]].name], least=True)
    if trials.over:
        return ""
    free = {"track_cost": 0, "level_cost": 0, "delay_cost": 0, "early_cost": 0}
    counting = [replace(each, drop_cost=int(each.drop_cost is None), **free) for each in whole.flights]  # type: ignore[arg-type]
    result = trials.best_schedule(replace(whole, flights=tuple(counting), costs=()))
    if result.schedule is None:
        return "Dropping flights does not help." if result.status == "infeasible" else ""
    names = [whole.flights[index].name for index in required if result.schedule[index] is None]
    return _drop_mend(names, least=result.status == "optimal" or len(names) == 1)


def _drop_mend(names: list[str], least: bool) -> Mend:
    message = f"Drop {counted(len(names), 'flight')}: {listed(names)}"
    if len(names) > 1:
        message += f"; fewer {'do not' if least else 'may also'} work"
    return Mend("drop", len(names), names, least, message + ".")
