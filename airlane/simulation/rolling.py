"""A day that is planned in batches, as its requests become known."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from airlane.inputs.arguments import Options
from airlane.results.result import Result
from airlane.simulation.conditions import Conditions
from airlane.solving.supervisor import run
from airlane_compiler.problem import lower
from airlane_dsl.checking.checker import check
from airlane_dsl.messages import Place
from airlane_dsl.model.costs import priced
from airlane_dsl.model.expressions import Aggregate, Node, Number, children, descendants
from airlane_dsl.model.parts import named_flights, statements_of, with_only
from airlane_dsl.model.scenario import TOTAL, Cost, Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Earlier

#: No cost of the user's can have this name.
_UNPLACED = "flights\0unplaced"


def placed(scenario: Scenario, options: Options) -> Result:
    """As a solve, but if that gives no schedule, one that leaves flights unplaced or rules broken.

    The status stays that of the solve.
    """
    first = result = run(scenario, options.started())
    for eased in _eased(scenario) if first.schedule is None else ():
        if (result := run(eased, options.started())).schedule is not None:
            break
    return replace(result, status=first.status, bound=first.bound)


def _eased(scenario: Scenario) -> Iterator[Scenario]:
    """First flights may be left out. Then go the rules that even that cannot keep, such as a least count."""
    place, counted = (
        Place(scenario.name),
        [replace(x, drop_cost=int(x.drop_cost is None)) for x in scenario.flights],
    )
    costs = (*scenario.costs, Cost(_UNPLACED, place, (priced(place, counted, "drop"),)))
    flights = tuple(replace(each, drop_cost=each.drop_cost or 0) for each in scenario.flights)
    objectives = (_UNPLACED, *(scenario.objectives or [TOTAL]))
    yield (optional := replace(scenario, flights=flights, costs=costs, objectives=objectives))
    verdict = check(replace(scenario, costs=()), list(map(scenario.frozen.get, range(len(flights)))))
    broken = {each.rule for each in verdict.violations}
    rules = tuple(each for each in scenario.rules if each.name not in broken)
    for kept in rules, tuple(each for each in rules if not each.instances.reads_vars):
        yield from (replace(each, rules=kept) for each in (scenario, optional))


@dataclass
class RollingDay:
    """It holds no scenario, so that it can pass from one worker to the next."""

    #: The minutes at which a batch clears a flight. Any other batch would change nothing that lasts.
    batches: list[Number]
    #: By flight: when it becomes known, when it is cleared, and for how long after its entry it can be met.
    known: list[Number]
    due: list[Number]
    reach: list[Number]
    done: int = 0
    #: None for a flight that is dropped or unplaced for good.
    cleared: dict[int, Assignment | None] = field(default_factory=dict)
    #: How many batches stopped short of a proof.
    unproven: int = 0

    @classmethod
    def of(cls, scenario: Scenario, conditions: Conditions) -> "RollingDay":
        """A flight is cleared by the last batch before its deadline, or else by the first that knows it."""
        notice, clear, every = conditions.notice, conditions.clear, conditions.every
        assert notice is not None and clear is not None and every
        known = [each.time - notice for each in scenario.flights]
        deadlines = (each.time - clear for each in scenario.flights)
        due = [
            every * max(last // every, -(-first // every))
            for first, last in zip(known, deadlines, strict=True)
        ]
        ticks = lower(replace(scenario, rules=(), costs=())).conflicts.reach.tolist()
        return cls(sorted(set(due)), known, due, [each * scenario.step for each in ticks])

    def plan_next(self, scenario: Scenario, options: Options) -> bool:
        """False if the time limit left the batch without a schedule."""
        now = self.batches[self.done]
        members, batch = self._batch(scenario, now)
        result = placed(batch, options)
        if result.schedule is None:
            return False
        given = zip(members, result.schedule, strict=True)
        self.cleared |= {index: got for index, got in given if self.due[index] == now}
        self.done, self.unproven = self.done + 1, self.unproven + (result.status in ("feasible", "unknown"))
        return True

    def _batch(self, whole: Scenario, now: Number) -> tuple[list[int], Scenario]:
        """The scenario with the flights that are known, and their indices in the whole."""
        whole, statements = replace(whole, measures=()), statements_of(whole)
        free = {at for at, since in enumerate(self.known) if since <= now and at not in self.cleared}
        past = set(self.cleared)
        if not any(map(_joins_flights, statements)):
            first = min(whole.flights[at].entry_span[0] for at in free)
            past = {at for at, got in self.cleared.items() if got and got.time + self.reach[at] > first}
        members = sorted(free | past | named_flights([*statements, *whole.minima]))
        frozen = {at: got for at in members if (got := self.cleared.get(at))}
        flights = list(whole.flights)
        for at in set(members) - free - frozen.keys():
            flights[at] = _absent(flights[at])
        # A flight may enter at the very time of its batch.
        last_closed = (-(-now // whole.step) - 1) * whole.step
        earlier = Earlier(frozen, last_closed, cleared=frozenset(frozen))
        return members, with_only(replace(whole, flights=tuple(flights), earlier=earlier), members)


def _joins_flights(statement: Node) -> bool:
    """Whether a flight that has left can still bear on it."""
    inner = (node for child in children(statement) for node in descendants(child))
    return any(
        isinstance(node, Aggregate) or node.reads_vars or len(node.deciders) > 1 for node in inner
    ) or (len({flight for child in children(statement) for flight in child.deciders}) > 1)


def _absent(flight: Flight) -> Flight:
    """With no time at which it could enter, so that what reads it is left out."""
    return replace(flight.pinned(), max_early=0, max_delay=-1, drop_cost=0)
