"""Writes the rows that define functions, and only the half of each definition that is needed.

A row with a positive coefficient on an atom pushes that atom up, so its column must be held at or below
the function's value; a negative one pushes it down. Functions are defined last to first, so each knows
all its uses. Every row holds at the functions' true values, so no schedule is lost.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from airlane_compiler.rules.linear import ZERO, Atom, Constrained, Function, Linear, Origin
from airlane_dsl.model.expressions import Number

UP, DOWN = 1, 2


@dataclass(frozen=True)
class Column:
    kind: str
    origin: Origin
    integer: bool


class BigM(NamedTuple):
    size: Number
    reason: str


@dataclass(frozen=True)
class Row:
    """`linear ≥ 0`, or `linear = 0`."""

    origin: Origin
    linear: Linear
    equality: bool = False
    #: The column that the row helps to define. None for a row that states a rule.
    defines: Atom | None = None
    big_m: BigM | None = None


@dataclass
class Linearised:
    columns: dict[Atom, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)


def linearise(constrained: Constrained, abs_form: str | None = None) -> Linearised:
    """`abs_form` is `switch` or `split` for the classic forms of an absolute value that is pushed up."""
    writer = _Writer(abs_form)
    writer.push(-constrained.objective)
    for writer.origin, holds in constrained.demands:
        writer.enforce(holds)
    for function in reversed(constrained.functions):
        if writer.pushed[function]:
            writer.define(function)
    return writer.result


class _Writer:
    def __init__(self, abs_form: str | None) -> None:
        self.abs_form = abs_form
        self.origin = Origin("", "")
        self.defining: Function | None = None
        self.pushed: dict[Atom, int] = defaultdict(int)
        self.result = Linearised()

    def push(self, upward: Linear) -> None:
        for atom, coefficient in upward.terms.items():
            self.pushed[atom] |= UP if coefficient > 0 else DOWN

    def at_least_zero(self, linear: Linear, excuses: Linear = ZERO, big_m: BigM | None = None) -> None:
        """`linear ≥ 0` unless `excuses`, a count of truths, is at least 1. `big_m` is one that it holds."""
        if linear.low < 0:
            if excuses.terms:
                big_m = BigM(-linear.low, "the most by which the rest of the row can fall short")
            linear += excuses * -linear.low
            self.push(linear)
            self.result.rows.append(Row(self.origin, linear, False, self.defining, big_m))

    def column(self, kind: str, high: Number = 1, integer: bool = True) -> Linear:
        atom = Atom(0, high, 1)
        self.result.columns[atom] = Column(kind, self.origin, integer)
        return Linear.of(atom)

    def enforce(self, holds: Linear, excuses: Linear = ZERO) -> None:
        """Makes a truth hold, with no column for the truth itself."""
        sign, conjunction = holds.sole("sign"), holds.sole("and")
        if sign:
            (operand,) = sign[0].operands
            self.at_least_zero(operand if sign[1] else -1 - operand, excuses)
        elif conjunction and conjunction[1]:
            for part in conjunction[0].operands:
                self.enforce(part, excuses)
        elif conjunction:
            # One alternative must hold unless another does, so the costliest needs no column.
            *others, last = sorted((1 - part for part in conjunction[0].operands), key=_comparisons)
            self.enforce(last, Linear.total([excuses, *others]))
        else:
            self.at_least_zero(holds - 1, excuses)

    def define(self, function: Function) -> None:
        self.origin, self.defining = function.origin, function
        value, operands, pushed = Linear.of(function), function.operands, self.pushed[function]
        integer = function.kind in ("sign", "floor") or (function.kind == "var" and function.is_whole)
        match function.kind:
            case "abs" if pushed & UP and self.abs_form:
                (self._switch if self.abs_form == "switch" else self._split)(value, operands[0])
            case "abs":
                self._max(value, (operands[0], -operands[0]), pushed)
            case "max":
                self._max(value, operands, pushed)
            case "floor":
                self._floor(value, operands[0], pushed)
            case "sign":
                self._sign(value, operands[0], pushed)
            case "and":
                integer = self._and(value, operands, pushed)
            case "if":
                self._if(value, operands, pushed)
        self.result.columns[function] = Column(
            "holds" if function.kind == "sign" else function.kind, self.origin, integer
        )

    def _max(self, value: Linear, operands: tuple[Linear, ...], pushed: int) -> None:
        if pushed & DOWN:
            for operand in operands:
                self.at_least_zero(value - operand)
        if pushed & UP:
            # The value is at most the operand that is picked. The last is picked if no other is.
            picks = [self.column("pick") for _ in operands[1:]]
            picked = Linear.total(picks)
            self.at_least_zero(1 - picked)
            for operand, excuses in zip(operands, [*(1 - pick for pick in picks), picked], strict=True):
                self.at_least_zero(operand - value, excuses)

    def _switch(self, value: Linear, operand: Linear) -> None:
        # value ≤ U and |operand| ≤ U, so either difference is within M = 2·U.
        negative, big = self.column("pick"), 2 * value.high
        big_m = BigM(big, "twice the most that the absolute value can be")
        for equal_to, off in ((operand, negative), (-operand, 1 - negative)):
            self.at_least_zero(equal_to - value + off * big, big_m=big_m)
            self.at_least_zero(value - equal_to + off * big, big_m=big_m)

    def _split(self, value: Linear, operand: Linear) -> None:
        positive, big = self.column("pick"), value.high
        plus, minus = self.column("plus", big, integer=False), self.column("minus", big, integer=False)
        for zero in (plus + minus - value, plus - minus - operand):
            self.push(zero)
            self.push(-zero)
            self.result.rows.append(Row(self.origin, zero, True, self.defining))
        big_m = BigM(big, "the most that the absolute value can be")
        self.at_least_zero(positive * big - plus, big_m=big_m)
        self.at_least_zero((1 - positive) * big - minus, big_m=big_m)

    def _floor(self, value: Linear, operand: Linear, pushed: int) -> None:
        if pushed & UP:
            self.at_least_zero(operand - value)
        if pushed & DOWN:
            # operand < value + 1, and the two differ by the constant plus a multiple of their joint grain.
            gap = value + 1 - operand
            self.at_least_zero(gap - (gap.constant % gap.grain or gap.grain))

    def _sign(self, value: Linear, operand: Linear, pushed: int) -> None:
        if pushed & UP:
            self.at_least_zero(operand, 1 - value)
        if pushed & DOWN:
            self.at_least_zero(-1 - operand, value)

    def _and(self, value: Linear, operands: tuple[Linear, ...], pushed: int) -> bool:
        """Says whether the column must be binary: it then stands in for the binaries of comparisons."""
        if pushed == UP and any(map(_comparisons, operands)):
            for operand in operands:
                self.enforce(operand, 1 - value)
            return True
        if pushed & UP:
            for operand in operands:
                self.at_least_zero(operand - value)
        if pushed & DOWN:
            self.at_least_zero(value - 1 + Linear.total(1 - operand for operand in operands))
        return False

    def _if(self, value: Linear, operands: tuple[Linear, ...], pushed: int) -> None:
        condition, then, otherwise = operands
        for branch, other, off in ((then, otherwise, 1 - condition), (otherwise, then, condition)):
            for direction, sign in ((UP, 1), (DOWN, -1)):
                if pushed & direction:
                    # When the other branch is taken, it is the value.
                    big = max(0, ((other - branch) * sign).high)
                    big_m = BigM(big, "the most by which the other branch can pass this one")
                    self.at_least_zero((branch - value) * sign + off * big, big_m=big_m)


def _comparisons(truth: Linear) -> int:
    """How many binaries the truth saves if it is enforced directly."""
    if truth.sole("sign"):
        return 1
    conjunction = truth.sole("and")
    return int(conjunction is not None and any(map(_comparisons, conjunction[0].operands)))
