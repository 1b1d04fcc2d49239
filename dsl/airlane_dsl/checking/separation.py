"""The least time between two flights, and the pairs on a lane that have less time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import fault
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, Node, Number, descendants
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule
from airlane_dsl.wording import figure


class Shortfall(NamedTuple):
    leader: int
    follower: int
    gap: Number
    needed: Number


class PairMinima:
    """Evaluates minima for a leader and a follower. Flights that they cannot tell apart are of one kind."""

    def __init__(self, scenario: Scenario, roots: Sequence[Node]) -> None:
        self._flights, self._evaluator = scenario.flights, Evaluator(scenario.flights)
        nodes = (node for root in roots for node in descendants(root))
        read = sorted({n.name for n in nodes if isinstance(n, Attribute) and n.flight in (LEADER, FOLLOWER)})
        numbers: dict[tuple[object, ...], int] = {}
        self.kinds = [0] * len(self._flights)
        if read:
            profiles = (tuple(map(flight.data.get, read)) for flight in self._flights)
            self.kinds = [numbers.setdefault(profile, len(numbers)) for profile in profiles]

    def value(
        self, node: Node, name: str, unit: str, leader: int, follower: int, given: Mapping[str, Number]
    ) -> Number:
        least: Number = self._evaluator.closure(node)({LEADER: leader, FOLLOWER: follower, **given})
        if least < 0:
            pair = f"{self._flights[follower].name} behind {self._flights[leader].name}"
            raise fault(node.place, f"the {name} is negative: {figure(least)} {unit} for {pair}")
        return least


class Separations(PairMinima):
    """On lanes. They count the margin."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, [scenario.separation] if scenario.separation else [])
        self._node, self._margin = scenario.separation, scenario.margin
        self._known: dict[tuple[int, int], Number] = {}

    def between(self, leader: int, follower: int) -> Number:
        if self._node is None:
            return 0
        key = self.kinds[leader], self.kinds[follower]
        if (least := self._known.get(key)) is None:
            least = self.value(self._node, "separation", "min", leader, follower, {}) + self._margin
            self._known[key] = least
        return least

    def shortfalls(self, schedule: Schedule) -> Iterator[Shortfall]:
        """Every two flights on a lane that are too close, whether or not others fly between them."""
        if self._node is None:
            return
        lanes: dict[tuple[int, int], list[tuple[Number, int]]] = defaultdict(list)
        for index, got in enumerate(schedule):
            if got is not None and got.track is not None:
                lanes[got.track, got.level].append((got.time, index))
        for lane in sorted(lanes):
            # Of the earlier flights of one kind, those that are too close are the latest.
            earlier: dict[int, list[tuple[Number, int]]] = defaultdict(list)
            for time, follower in sorted(lanes[lane]):
                for entries in earlier.values():
                    needed = self.between(entries[-1][1], follower)
                    for before, leader in reversed(entries):
                        if time - before >= needed:
                            break
                        # At the same instant either may be called the leader.
                        if time > before or self.between(follower, leader) > 0:
                            yield Shortfall(leader, follower, time - before, needed)
                earlier[self.kinds[follower]].append((time, follower))


@cached_with_scenario
def separations(scenario: Scenario) -> Separations:
    return Separations(scenario)
