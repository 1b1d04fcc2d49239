"""Division and powers of single exact numbers. The checker has its own."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from airlane_compiler.exact import ratio
from airlane_dsl import limits
from airlane_dsl.model.expressions import ROOT_DECIMALS, Number
from airlane_dsl.notation.values import BadValue, too_large
from airlane_dsl.wording import figure

_DIGITS = Context(prec=50, rounding=ROUND_HALF_EVEN)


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
