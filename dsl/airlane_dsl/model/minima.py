"""The minima between two flights on routes, as the scenario states them.

Each is an expression over the data of `LEADER` and `FOLLOWER`, and over the variables named here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from airlane_dsl.model.expressions import Apply, Constant, Node, Number, Variable, descendants

ENCOUNTERS = SAME, CROSSING, OPPOSITE = "same", "crossing", "opposite"
#: In degrees. Both ends are crossing.
CROSSING_ANGLES = 45, 135
#: What a minimum may read of the two legs, and `vertical` of the two levels.
ANGLE, GENTLE, UPPER_LEVEL = "angle", "gentle", "upper_level"
LEADER_MACH, FOLLOWER_MACH = "mach(leader)", "mach(follower)"
#: Up to each latitude, the degrees of it that a gentle leg may gain in 10 of longitude. 58 is in the first
#: band, and 70 in the third.
GENTLE_SLOPES = ((58 + 1e-9, 3), (70 - 1e-9, 2), (80 - 1e-9, 1))
#: Rounding must not decide a case that lies exactly on a limit. In degrees, and in NM. The second is far
#: above the tolerance at the end of a leg, which lets in points that are a little nearer.
SAME_ANGLE, SAME_DISTANCE = 1e-6, 2e-4
#: A leg's Mach number is read to a multiple of this.
MACH_GRAIN = Fraction(1, 10**9)
#: In minutes. A smaller shortfall of the separation is none.
LEAST_SHORTFALL = Fraction(1, 60)


class Longitudinal(NamedTuple):
    """The longer of a time, and of a distance at the slower of the two ground speeds."""

    minutes: Node
    miles: Node | None = None


@dataclass(frozen=True, eq=False)
class Minima:
    #: NM. The larger of the two orders holds, here and for `vertical`.
    lateral: Node
    #: The distance in `separation` alone, whose minutes are the scenario's.
    miles: Node | None = None
    #: By each kind of encounter that has a statement of its own. None if that says `none`.
    by_encounter: Mapping[str, Longitudinal | None] = field(default_factory=dict)
    #: In levels. Without it, only flights at one level conflict.
    vertical: Node | None = None

    def longitudinal(self, encounter: str, minutes: Node | None) -> Longitudinal | None:
        """`minutes` are those of `separation` alone."""
        return self.by_encounter.get(encounter, Longitudinal(minutes, self.miles) if minutes else None)

    @property
    def nodes(self) -> list[Node]:
        stated = (node for each in self.by_encounter.values() for node in each or ())
        return [node for node in (self.lateral, self.miles, self.vertical, *stated) if node]

    def changed(self, change: Callable[[Node], Node]) -> Minima:
        return replace(
            self,
            lateral=change(self.lateral),
            miles=self.miles and change(self.miles),
            vertical=self.vertical and change(self.vertical),
            by_encounter={
                name: each and Longitudinal(change(each.minutes), each.miles and change(each.miles))
                for name, each in self.by_encounter.items()
            },
        )


def is_angle(node: Node) -> bool:
    return isinstance(node, Variable) and node.name == ANGLE


def angles_compared(nodes: Iterable[Node]) -> set[Number]:
    """The constants between 0 and 180, ends included, at which the expressions may change with the angle."""
    tests = (each for node in nodes for each in descendants(node) if isinstance(each, Apply))
    limits = (each for test in tests if any(map(is_angle, test.operands)) for each in test.operands)
    values = (each.value for each in limits if isinstance(each, Constant))
    return {value for value in values if not isinstance(value, str) and 0 <= value <= 180}


def angles_around(limits: Iterable[Number]) -> list[Number]:
    """An angle below the first limit, that limit, one between it and the next, and so on."""
    ends = pairwise([0, *sorted(limits), 180])
    return [each for low, high in ends for each in (Fraction(low + high, 2), high)][:-1]
