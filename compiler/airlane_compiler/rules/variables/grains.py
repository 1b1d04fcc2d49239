"""A grain for each real variable, so fine that some optimum has a whole multiple of it.

Once the flights' options and the whole variables are fixed, an optimum lies at a vertex: the solution of some
equations A·x = b. By Cramer's rule it is a multiple of the grain of b, divided by the determinant of A.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice

from airlane_compiler.exact import common_grain, ratio
from airlane_compiler.rules.algebra import Algebra
from airlane_compiler.rules.linear import Atom, Function, Kind, Linear
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Lookup,
    Node,
    Number,
    VarValue,
    children,
    descendants,
)
from airlane_dsl.model.scenario import Scenario, Var

#: Stands in while the equations are gathered: no comparison comes out differently on so fine a grain.
TRIAL_GRAIN = Fraction(1, 10**60)
#: Where no grain is exact, one is at most this part of the variable's range.
_FINE = Fraction(1, 10**6)
#: Beyond this many minors, the determinants are taken to divide the least common multiple of 1 to 10.
_MOST_MINORS, _USUAL_DETERMINANTS = 5_000, 2520


class Recorder(Algebra):
    """Notes each linear expression whose zero is a kink or a border for a real variable."""

    def __init__(self) -> None:
        super().__init__()
        self.borders: list[Linear] = []

    def at_least_zero(self, operand: Linear) -> Linear:
        self.borders.append(operand)
        return super().at_least_zero(operand)

    def absolute(self, operand: Linear) -> Linear:
        return self.maximum([operand, -operand])

    def _function(
        self, kind: Kind, operands: list[Linear], low: Number, high: Number, grain: Number = 1
    ) -> Linear:
        value = super()._function(kind, operands, low, high, grain)
        if kind in ("max", "if"):
            self.borders += [value - each for each in operands[kind == "if" :]]
        return value


def real_grains(scenario: Scenario, borders: Iterable[Linear]) -> dict[int, Number]:
    """By the index of each real variable."""
    reals = {index: var for index, var in enumerate(scenario.vars) if var.kind == "real"}
    columns: dict[Atom, int] = {}
    rows: set[frozenset[tuple[int, int]]] = set()
    sides: set[Number] = {end for var in reals.values() for end in (var.low, var.high)}
    for border in borders:
        if unknown := {atom: each for atom, each in border.terms.items() if _is_real(atom)}:
            scale = common_grain(unknown.values())
            rows.add(
                frozenset(
                    (columns.setdefault(atom, len(columns)), each // scale) for atom, each in unknown.items()
                )
            )
            rest = [each * atom.grain for atom, each in border.terms.items() if atom not in unknown]
            sides.add(Fraction(common_grain([border.constant, *rest])) / scale)
    determinants = _determinants([dict(row) for row in rows])
    grain = Fraction(common_grain(sides)) / (determinants or _USUAL_DETERMINANTS)
    is_exact = determinants is not None and not any(
        _has_open_border(*each, scenario.vars) for each in _roots(scenario)
    )
    # A grain of half the range at most keeps a variable from passing for a truth.
    spans = [var.high - var.low for var in reals.values() if var.high > var.low]
    while spans and grain > min(spans) * (Fraction(1, 2) if is_exact else _FINE):
        grain /= 2 if is_exact else 10
    return dict.fromkeys(reals, ratio(grain.numerator, grain.denominator))


def _is_real(atom: Atom) -> bool:
    return isinstance(atom, Function) and 0 < atom.grain < TRIAL_GRAIN * 10**20


def _determinants(rows: list[dict[int, int]]) -> int | None:
    """A common multiple of those of all square parts of the matrix. None if they are too many to try."""
    unchanged = 0
    while unchanged < 2:
        # A line with a lone ±1, or one that repeats another, brings no new determinant.
        kept = {_signed(row) for row in rows if len(row) > 1 or any(abs(each) > 1 for each in row.values())}
        columns: dict[int, dict[int, int]] = {}
        for number, row in enumerate(sorted(kept)):
            for column, entry in row:
                columns.setdefault(column, {})[number] = entry
        if all(_is_difference(dict(row)) for row in kept) or all(map(_is_difference, columns.values())):
            return 1
        unchanged, rows = unchanged + 1 if len(kept) == len(rows) else 0, list(columns.values())
    positions = sorted({column for row in rows for column in row})
    if math.comb(len(rows) + len(positions), len(rows)) > _MOST_MINORS:
        return None
    minors = (
        _determinant([[row.get(column, 0) for column in chosen] for row in part])
        for size in range(1, min(len(rows), len(positions)) + 1)
        for part in combinations(rows, size)
        for chosen in combinations(positions, size)
    )
    return math.lcm(*filter(None, minors))


def _signed(row: dict[int, int]) -> tuple[tuple[int, int], ...]:
    sign = 1 if row[min(row)] > 0 else -1
    return tuple(sorted((column, sign * entry) for column, entry in row.items()))


def _is_difference(line: dict[int, int]) -> bool:
    return sorted(line.values()) in ([1], [-1], [-1, 1])


def _determinant(matrix: list[list[int]]) -> int:
    if len(matrix) == 1:
        return matrix[0][0]
    return sum(
        (-1) ** at * entry * _determinant([row[:at] + row[at + 1 :] for row in matrix[1:]])
        for at, entry in enumerate(matrix[0])
        if entry
    )


def _roots(scenario: Scenario) -> Iterator[tuple[Node, bool | None]]:
    yield from ((rule.instances, True) for rule in scenario.rules)
    for cost in scenario.costs:
        yield from [(cost.soft.instances, True)] if cost.soft else ((part, None) for part in cost.parts)


def _has_open_border(node: Node, wanted: bool | None, variables: Sequence[Var]) -> bool:
    """Whether a real variable may have to stay strictly to one side of a value, which no vertex does.

    `wanted` is the truth that the statement needs of the node, or None if it may need either.
    """
    if not node.reads_vars:
        return False
    parts = children(node)
    wishes: list[bool | None] = [None] * len(parts)
    opposite = None if wanted is None else not wanted
    if isinstance(node, Aggregate) and node.reduction in ("all", "any"):
        wishes = [opposite if node.reduction == "all" else wanted, wanted][-len(parts) :]
    elif isinstance(node, Apply) and node.operator in ("and", "or", "not", "implies"):
        wishes = {"not": [opposite], "implies": [opposite, wanted]}.get(node.operator, [wanted] * len(parts))
    elif isinstance(node, Apply) and any(each.kind == "real" for each in _read(node, variables)):
        closed = {"<=": True, ">=": True, "==": True, "<": False, ">": False, "!=": False}
        if node.operator in ("floor", "ceil", "round") or closed.get(node.operator, wanted) != wanted:
            return True
    return any(_has_open_border(part, wish, variables) for part, wish in zip(parts, wishes, strict=True))


def _read(node: Node, variables: Sequence[Var]) -> Iterator[Var]:
    """One variable of each statement that the node reads."""
    for each in descendants(node):
        if isinstance(each, VarValue):
            indices = (
                each.index.entries.values()
                if isinstance(each.index, Lookup)
                else [getattr(each.index, "value", 0)]
            )
            yield from (variables[int(index)] for index in islice(indices, 1))
