"""Refuses what no solver could be given, and what is too large to write out."""

from collections.abc import Collection
from math import prod

from airlane_dsl import limits
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import fault
from airlane_dsl.model.expressions import (
    FOLLOWER,
    LEADER,
    Aggregate,
    Apply,
    Constant,
    Decision,
    Lookup,
    Loop,
    Node,
    OfFlight,
    Passage,
    Presence,
    Variable,
    VarValue,
    children,
    descendants,
)
from airlane_dsl.model.minima import ANGLE, FOLLOWER_MACH, GENTLE, LEADER_MACH, UPPER_LEVEL
from airlane_dsl.notation.values import size
from airlane_dsl.resolving.terms import Terms
from airlane_dsl.resolving.world import World

#: A term with more operations than this counts as several.
_OPERATIONS_PER_TERM = 50
_READ_BY = dict.fromkeys((ANGLE, GENTLE, LEADER_MACH, FOLLOWER_MACH), "separation and lateral")
_READ_BY[UPPER_LEVEL] = "vertical"


def _crosses_flights(node: Node) -> bool:
    return len(node.deciders) > 1 or node.ranges_over_decisions


def _refuse_variables(root: Node, allowed: Collection[str]) -> None:
    for node in descendants(root) if root.variables else ():
        if isinstance(node, Variable) and node.name in _READ_BY and node.name not in allowed:
            raise fault(node.place, f"{node.name} has a meaning only in {_READ_BY[node.name]}")


class Admissibility:
    def __init__(self, world: World, terms: Terms) -> None:
        self._faults = world.faults
        self._terms = terms
        self._flights = len(world.flight_names)
        self._seen: set[tuple[Node, bool]] = set()
        self._sizes: dict[str, int] = {LEADER: self._flights, FOLLOWER: self._flights}
        self._counted: set[Node] = set()
        self._instances = self._aggregate_terms = 0
        #: False for what is only evaluated on a schedule.
        self.needs_linear = True

    def minimum(self, node: Node, what: str, variables: Collection[str]) -> None:
        """`variables` are those of an encounter that it may read."""
        _refuse_variables(node, variables)
        if node.decides:
            while not isinstance(node, Decision | Passage | Presence | VarValue):
                node = next(child for child in children(node) if child.decides)
            hint = "read the request, as in leader.level; or write separation none, and a rule over pairs"
            example = f", such as {node.name}(...)" if isinstance(node, Decision | Passage) else ""
            raise fault(node.place, f"the {what} cannot depend on a decision{example}", hint)
        if node.variables - {LEADER, FOLLOWER, *variables}:
            raise fault(
                node.place, f"the {what} cannot read a flight that data names", "write a rule over pairs"
            )
        self._walk(node, True)

    def rule(self, instances: Aggregate) -> None:
        count = self._count(instances.loops)
        self._instances += count
        if self._instances > limits.MAX_RULE_INSTANCES:
            self._instances = 0
            what = f"with the {count:,} of this rule, there are too many rule instances"
            raise limits.exceeded(
                instances.place, what, limits.MAX_RULE_INSTANCES, hint="instances are counted before where"
            )
        self.expression(instances)

    def expression(self, node: Node) -> None:
        _refuse_variables(node, ())
        if misplaced := node.variables & {LEADER, FOLLOWER}:
            while not isinstance(node, OfFlight) or node.flight not in misplaced:
                node = next(each for each in descendants(node)[1:] if each.variables & misplaced)
            raise fault(
                node.place,
                f"{node.flight} has a meaning only in separation",
                "for two flights, write: for f, g in pairs",
            )
        self._walk(node, True)

    def _count(self, loops: tuple[Loop, ...]) -> int:
        for loop in loops:
            each = self._flights if loop.domain == "pairs" else loop.size(self._flights)
            self._sizes |= dict.fromkeys(loop.variables, each)
        return prod(loop.size(self._flights) for loop in loops)

    def _walk(self, node: Node, certain: bool) -> None:
        """`certain` says that no condition stands between the statement and the node."""
        if (node, certain) in self._seen:
            return
        self._seen.add((node, certain))
        with self._faults:
            self._check(node, certain)
        guarded = (isinstance(node, Aggregate) and node.condition is not None) or (
            isinstance(node, Apply) and node.operator in ("if", "and", "or", "implies")
        )
        for index, child in enumerate(children(node)):
            self._walk(child, certain and not (guarded and index > 0))

    def _check(self, node: Node, certain: bool) -> None:
        if isinstance(node, Aggregate):
            self._count_terms(node)
        elif isinstance(node, Lookup) and self.needs_linear and _crosses_flights(node):
            what = "a var" if node.reads_vars else "the decisions of more than one flight"
            hint = "a key may read data of any flights, but decisions of one only"
            raise fault(node.place, f"the keys of {node.table} depend on {what}", hint)
        elif isinstance(node, Apply) and self.needs_linear and _crosses_flights(node):
            _check_linear(node)
        if not (certain and isinstance(node, Apply | Lookup)):
            return
        operands = children(node)
        if all(isinstance(each, Constant) for each in operands):
            Evaluator().closure(node)({})
        elif (
            isinstance(node, Apply)
            and isinstance(last := operands[-1], Constant)
            and not isinstance(last.value, str)
        ):
            if node.operator == "/" and last.value == 0:
                raise fault(node.place, "division by zero")
            if node.operator == "^" and size(last.value) > limits.MAX_EXPONENT:
                raise limits.exceeded(node.place, "this exponent is too large", limits.MAX_EXPONENT)

    def _count_terms(self, node: Aggregate) -> None:
        if node in self._counted:
            return
        self._counted.add(node)
        # An aggregate is worked out once for each value of the outer variables that it reads.
        count = self._count(node.loops) * prod(self._sizes.get(name, 1) for name in node.variables)
        self._aggregate_terms += count * (1 + self._terms.size(node) // _OPERATIONS_PER_TERM)
        if self._aggregate_terms > limits.MAX_TERMS:
            self._aggregate_terms = 0
            what = f"with the {count:,} here, the rules and aggregates have too many terms"
            raise limits.exceeded(node.place, what, limits.MAX_TERMS, hint="terms are counted before where")


def _is_made_of_bools(node: Node) -> bool:
    """Whether the only decisions in it are bool vars, joined by sums and products."""
    if isinstance(node, VarValue):
        return node.is_bool
    if isinstance(node, Aggregate) and node.decides:
        on_data = not (node.condition and node.condition.decides)
        return node.reduction == "sum" and on_data and _is_made_of_bools(node.body)
    if isinstance(node, Apply) and node.operator in ("+", "-", "neg", "*", "/"):
        return all(map(_is_made_of_bools, node.operands))
    return not node.decides


def _check_linear(node: Apply) -> None:
    where = "with a var" if node.reads_vars else "across flights"
    if node.operator == "*" and not any(map(_is_made_of_bools, node.operands)):
        hint = "one side must be data or a bool var; to switch a term on and off, write if c then x else 0"
        raise fault(node.place, f"this is a product of two decisions {where}, which is not linear", hint)
    if node.operator == "/" and node.operands[1].decides:
        hint = f"{where}, divide only by data or a number; or multiply both sides by the divisor"
        raise fault(node.place, f"this divides by a decision {where}, which is not linear", hint)
    if node.operator == "^":
        hint = f"a power or sqrt may read the decisions of one flight; {where}, use abs or max"
        raise fault(node.place, f"this is a power of decisions {where}, which is not linear", hint)
