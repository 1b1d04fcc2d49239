"""The compiler's conflicts between two routes, as the differences of entry time that they forbid."""

import numpy as np
import pytest

import airlane
from airlane_compiler.problem import lower

ROUTE = "54N020W 55N030W 55N040W 54N050W"


def forbidden(first, second, mach=0.84, level=350):
    way = ", direction east" if second.startswith("05S") else ""
    problem = lower(
        airlane.loads(
            "levels west FL310..FL390\nlevels east FL310..FL390\nlateral 50 NM\nseparation 10 min\n"
            "limits delay 0, track 0, level 0\n"
            f'flight X route "{first}", level FL350, mach {mach}, time 11:00\n'
            f'flight Y route "{second}", level FL{level}, mach 0.84, time 11:00'
            f", max_early 150, max_delay 150{way}"
        )
    )
    options = problem.option_table.options(np.arange(2))
    return sorted(options.tick[problem.conflicts.graph(options).excluded_by(np.array([0]))] - options.tick[0])


@pytest.mark.parametrize(
    ("pair", "low", "high"),
    [
        ((ROUTE, ROUTE), -9, 9),
        ((ROUTE, ROUTE, 0.80), -9, 16),
        ((ROUTE, "55N020W 56N030W 56N040W 55N050W"), 0, -1),
        ((ROUTE, "5430N02000W 5530N03000W 5530N04000W 5430N05000W"), -9, 10),
        ((ROUTE, "54N050W 55N040W 55N030W 54N020W"), -140, 140),
        (("00N005W 00N005E", "05S000E 05N000E"), -16, 16),
        (("55N015W 58N020W", "5430N01500W 52N020W"), -9, 9),
        ((ROUTE.replace("030W", "030W/M084F370"), ROUTE, 0.84, 360), -10, 9),
        (("45N170E 45N180E 45N170W",) * 2, -9, 9),
    ],
)
def test_the_forbidden_differences(pair, low, high):
    assert forbidden(*pair) == list(range(low, high + 1))
