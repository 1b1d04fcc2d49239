"""How finely the costs of a problem are told apart."""

from fractions import Fraction

from airlane_backends.stages import Precision
from airlane_compiler.problem import Problem

_MILLIONTH = Fraction(1, 10**6)


def precision_of(problem: Problem) -> Precision:
    """To the grain, unless that is below a millionth of the smallest price, of the unit and of 1."""
    step = max(problem.grain, _MILLIONTH * min(problem.smallest_price, problem.unit))
    resolution = max(step, Fraction(problem.smallest_price) / 100)
    return Precision(float(step / problem.unit), float(resolution / problem.unit))
