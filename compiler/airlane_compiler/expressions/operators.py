"""The language's operators on exact numbers. Truth is 1 or 0. The checker has its own."""

import operator
from collections.abc import Callable
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from airlane_compiler.exact import Exact, ratio
from airlane_compiler.mip import Flags
from airlane_dsl import limits
from airlane_dsl.model.expressions import ROOT_DECIMALS, Number
from airlane_dsl.notation.values import BadValue, too_large
from airlane_dsl.wording import figure

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DIGITS = Context(prec=50, rounding=ROUND_HALF_EVEN)


def truth(value: Exact) -> Flags:
    numerators = value.numerators
    return numerators.view(bool) if numerators.dtype == np.int8 else np.asarray(numerators != 0)


def choose(condition: Flags, then: Exact, otherwise: Exact) -> Exact:
    return then.combined(otherwise, lambda first, second: np.where(condition, first, second))


def apply(name: str, values: list[Exact]) -> Exact:
    """One that cannot fail. Every operand is evaluated already, also those of `and`, `or` and `if`."""
    first, last = values[0], values[-1]
    match name:
        case "+":
            return reduce(operator.add, values)
        case "-":
            return first - last
        case "*":
            return first * last
        case "neg":
            return -first
        case "abs":
            return abs(first)
        case "min" | "max":
            return reduce(lambda a, b: a.combined(b, np.minimum if name == "min" else np.maximum), values)
        case "floor":
            return first.floor()
        case "ceil":
            return -(-first).floor()
        case "round":
            size = (abs(first) + Exact.of([Fraction(1, 2)])).floor()
            return choose(first.numerators < 0, -size, size)
        case "not":
            return Exact.whole(~truth(first))
        case "and" | "or":
            return Exact.whole(reduce(operator.and_ if name == "and" else operator.or_, map(truth, values)))
        case "if":
            return choose(truth(first), values[1], last)
    return Exact.whole(first.compared(last, COMPARISONS[name]))


def reciprocal(number: Number) -> Number:
    if not number:
        raise BadValue("division by zero")
    return ratio(number.denominator, number.numerator)


def power(base: Number, exponent: Number) -> Number:
    if max(exponent, -exponent) > limits.MAX_EXPONENT:
        raise BadValue(f"this exponent is too large: the limit is {limits.MAX_EXPONENT}")
    if exponent < 0 and not base:
        raise BadValue("division by zero: 0 has no negative power")
    if exponent.denominator == 1:
        return _within_limits(Fraction(_within_limits(base)) ** exponent.numerator)
    if base < 0:
        raise BadValue(f"a negative number has no power {figure(exponent)}")
    root = _DIGITS.power(
        *(_DIGITS.divide(each.numerator, Decimal(each.denominator)) for each in (base, exponent))
    )
    if root > limits.MAX_NUMBER:
        raise too_large("the result")
    return _within_limits(round(Fraction(root), ROOT_DECIMALS))


def _within_limits(number: Number) -> Number:
    if not -limits.MAX_NUMBER <= number <= limits.MAX_NUMBER:
        raise too_large("the result")
    if 3 * number.denominator.bit_length() > 10 * limits.MAX_DIGITS:
        raise BadValue(f"the exact result is too long: the limit is {limits.MAX_DIGITS:,} digits")
    return ratio(number.numerator, number.denominator)
