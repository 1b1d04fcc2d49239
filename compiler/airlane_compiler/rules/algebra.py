"""Makes atoms. What bounds settle becomes no atom, and equal atoms are made once.

A truth is a linear expression that is 1 or 0 in every schedule.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from airlane_compiler.exact import Array, Exact, common_grain, ratio
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.rules.linear import ONE, ZERO, Atom, Function, Kind, Linear, Origin, Table
from airlane_dsl.model.expressions import Number


class Algebra:
    def __init__(self) -> None:
        self.origin = Origin("", "")
        #: In order of making, so that each comes after its operands.
        self.functions: list[Function] = []
        #: Entries of all tables so far.
        self.cells = 0
        self._known: dict[tuple[object, ...], Atom] = {}
        self._age: dict[Atom, int] = {}
        self._allowed: dict[tuple[OptionBlock, bool, bool], Flags] = {}

    def allowed(self, block: OptionBlock, by_path: bool = True, by_time: bool = True) -> Flags:
        """The block's allowed options, seen along the path axis, the time axis or both."""
        key = (block, by_path, by_time)
        if key not in self._allowed:
            axes = tuple(axis for axis, kept in ((1, by_path), (2, by_time)) if not kept)
            self._allowed[key] = (
                np.asarray(self.allowed(block).any(axes, keepdims=True)) if axes else block.allowed()
            )
        return self._allowed[key]

    def table(self, block: OptionBlock, rows: Ints, values: Exact) -> Linear:
        """The sum of a table over the rows' flights, as a constant plus a multiple of a table from 0 up."""
        numerators = values.numerators.reshape((1,) * (3 - values.numerators.ndim) + values.numerators.shape)
        numerators = np.broadcast_to(numerators, (len(rows), *numerators.shape[1:]))
        nonzero = numerators.any(axis=(1, 2))
        rows, numerators = rows[nonzero], numerators[nonzero]
        if values.size >= 64 and numerators.dtype == np.int8:
            numerators = numerators.astype(np.int64)
        allowed = self.allowed(block, numerators.shape[1] > 1, numerators.shape[2] > 1)[rows]
        lowest = np.where(allowed, numerators, values.size).min(axis=(1, 2), keepdims=True)
        # A flight that has no option left adds nothing.
        lowest = np.where(allowed.any(axis=(1, 2), keepdims=True), lowest, 0)
        numerators = np.where(allowed, numerators - lowest, 0)
        offset = replace(values, numerators=lowest).total()
        highest = numerators.max(axis=(1, 2), initial=0)
        if not highest.any():
            return Linear.of(offset)
        rows, numerators = rows[highest > 0], numerators[highest > 0]
        divisor = 1 if highest.max() == 1 else int(np.gcd.reduce(numerators.ravel()))
        entries = Exact(
            numerators // divisor if divisor > 1 else numerators, 1, int(highest.max()) // divisor
        )
        key = (block, rows.tobytes(), numerators.shape, _content(entries))
        if key not in self._known:
            self.cells += numerators.size
            self._keep(key, Table(0, sum(highest.tolist()) // divisor, 1, block, rows, entries))
        return Linear({self._known[key]: ratio(divisor, values.denominator)}, offset)

    def _keep(self, key: tuple[object, ...], atom: Atom) -> None:
        self._known[key] = atom
        self._age[atom] = len(self._age)

    def _function(
        self, kind: Kind, operands: list[Linear], low: Number, high: Number, grain: Number = 1
    ) -> Linear:
        if low == high:
            return Linear.of(low)
        keys = [operand.key for operand in operands]
        key = (kind, tuple(keys) if kind == "if" else frozenset(keys))
        if key not in self._known:
            self.functions.append(Function(low, high, grain, kind, tuple(operands), self.origin))
            self._keep(key, self.functions[-1])
        return Linear.of(self._known[key])

    def variable(self, origin: Origin, low: Number, high: Number, grain: Number, is_whole: bool) -> Linear:
        if low == high:
            return Linear.of(low)
        self.functions.append(Function(low, high, grain, "var", (), origin, is_whole))
        self._keep(("var", len(self._age)), self.functions[-1])
        return Linear.of(self.functions[-1])

    def applied(self, kind: Kind, operands: list[Linear]) -> Linear:
        match kind:
            case "max":
                return self.maximum(operands)
            case "and":
                return self.all_of(operands)
            case "if":
                return self.choice(*operands)
        return {"abs": self.absolute, "floor": self.floor, "sign": self.at_least_zero}[kind](*operands)

    def product(self, left: Linear, right: Linear) -> Linear | None:
        """None unless each atom of one side has just two values."""
        switches = [all(atom.high - atom.low == atom.grain for atom in side.terms) for side in (left, right)]
        if not any(switches):
            return None
        if not switches[0] or (switches[1] and len(right.terms) < len(left.terms)):
            left, right = right, left
        parts = [right * left.at({atom: atom.low for atom in left.terms})]
        for atom, coefficient in left.terms.items():
            parts.append(self._switched(_is_high(atom), right, all(switches)) * (coefficient * atom.grain))
        return Linear.total(parts)

    def _switched(self, on: Linear, value: Linear, by_atom: bool) -> Linear:
        if not by_atom:
            return self.choice(on, value, ZERO)
        parts = (
            self.all_of([on, _is_high(atom)]) * (each * atom.grain) for atom, each in value.terms.items()
        )
        return Linear.total([on * value.at({atom: atom.low for atom in value.terms}), *parts])

    def _leads_negative(self, linear: Linear) -> bool:
        """True for just one of e and −e, so that both can share an atom."""
        return linear.terms[min(linear.terms, key=self._age.__getitem__)] < 0

    def maximum(self, operands: Iterable[Linear]) -> Linear:
        distinct = list({operand.key: operand for operand in operands}.values())
        surest = max(distinct, key=lambda operand: (operand.low, operand.high))
        rivals = [each for each in distinct if each is not surest and each.high > surest.low]
        rivals = [each for each in rivals if (each - surest).high > 0]
        if not rivals or (len(rivals) == 1 and (rivals[0] - surest).low >= 0):
            return rivals[0] if rivals else surest
        kept = [surest, *rivals]
        return self._function("max", kept, surest.low, max(each.high for each in kept), _grain(kept))

    def minimum(self, operands: Iterable[Linear]) -> Linear:
        return -self.maximum(-operand for operand in operands)

    def absolute(self, operand: Linear) -> Linear:
        if operand.low >= 0 or operand.high <= 0:
            return operand if operand.low >= 0 else -operand
        grain = _grain([operand])
        whole = (-operand if self._leads_negative(operand) else operand).counted_in(grain)
        return self._function("abs", [whole], 0, max(whole.high, -whole.low)) * grain

    def floor(self, operand: Linear) -> Linear:
        if operand.grain.denominator == 1:
            return Linear(operand.terms, math.floor(operand.constant))
        return self._function("floor", [operand], math.floor(operand.low), math.floor(operand.high))

    def nearest(self, operand: Linear) -> Linear:
        half = Fraction(1, 2)
        return self.choice(
            self.at_least_zero(operand), self.floor(operand + half), -self.floor(half - operand)
        )

    def at_least_zero(self, operand: Linear) -> Linear:
        if operand.low >= 0 or operand.high < 0:
            return ONE if operand.low >= 0 else ZERO
        # Counted in its own grain the operand is whole, and then "below 0" is "at most −1".
        scaled = operand.counted_in(operand.grain)
        whole = Linear(scaled.terms, math.floor(scaled.constant))
        if (whole.low, whole.high) == (-1, 0):
            return whole + 1
        if self._leads_negative(whole):
            return 1 - self._function("sign", [-1 - whole], 0, 1)
        return self._function("sign", [whole], 0, 1)

    def all_of(self, truths: Iterable[Linear]) -> Linear:
        parts: dict[object, Linear] = {}
        for each in truths:
            if each.high <= 0:
                return ZERO
            for part in each.conjuncts():
                if part.low < 1:
                    parts[part.key] = part
        if len(parts) <= 1:
            return next(iter(parts.values()), ONE)
        return self._function("and", list(parts.values()), 0, 1)

    def any_of(self, truths: Iterable[Linear]) -> Linear:
        return 1 - self.all_of(1 - each for each in truths)

    def choice(self, condition: Linear, then: Linear, otherwise: Linear) -> Linear:
        if not condition.terms:
            return then if condition.constant else otherwise
        difference = then - otherwise
        if not difference.terms:
            return otherwise + condition * difference.constant
        low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
        return self._function("if", [condition, then, otherwise], low, high, _grain([then, otherwise]))


def _is_high(atom: Atom) -> Linear:
    return (Linear.of(atom) - atom.low).counted_in(atom.grain)


def _grain(operands: list[Linear]) -> Number:
    """Every value of every operand is a whole multiple of this."""
    return common_grain(part for operand in operands for part in (operand.grain, operand.constant))


def _content(entries: Exact) -> object:
    numerators: Array = entries.numerators
    if entries.size >= 2**62:
        return tuple(numerators.ravel().tolist())
    return entries.size, numerators.astype(np.min_scalar_type(entries.size)).tobytes()
