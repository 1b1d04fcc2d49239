"""Figures as a reader of a report wants them: grouped, and without idle decimals."""

import math

from airlane.output.summary import NOT_GIVEN
from airlane_dsl.model.expressions import Number, Value


def amount(number: Number | float, decimals: int = 2) -> str:
    """`12,345.68`. A number too small for the decimals keeps two digits."""
    value = float(number)
    if 0 < abs(value) < 10.0**-decimals:
        text = f"{value:.2g}"
    else:
        text = f"{number if isinstance(number, int) else round(value, decimals):,}".removesuffix(".0")
    return text.replace("-", "−", 1) if value < 0 else text.removeprefix("-")


def value_text(value: Value | float | None) -> str:
    """The value of an attribute or of a variable."""
    if value is None:
        return NOT_GIVEN
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else amount(value, 6)


def percent(part: float, whole: float) -> str:
    """It says 0% or 100% only if that is exact."""
    share = 100 * part / whole
    if 0 < share < 0.1:
        return "under 0.1%"
    if 99.9 < share < 100:
        return "over 99.9%"
    return f"{amount(round(share, 0 if 10 <= share <= 99 else 1))}%"


def round_step(least: float) -> float:
    """The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least this large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)
