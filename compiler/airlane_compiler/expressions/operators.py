"""The language's operators that cannot fail, on arrays of exact numbers. Truth is 1 or 0."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.mip import Flags

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def truth(value: Exact) -> Flags:
    numerators = value.numerators
    return numerators.view(bool) if numerators.dtype == np.int8 else np.asarray(numerators != 0)


def choose(condition: Flags, then: Exact, otherwise: Exact) -> Exact:
    return then.combined(otherwise, lambda first, second: np.where(condition, first, second))


def apply(name: str, values: list[Exact]) -> Exact:
    """Every operand is evaluated already, also those of `and`, `or` and `if`."""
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
