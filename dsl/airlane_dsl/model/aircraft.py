"""What a type of aircraft burns, and where it can fly. Only data and constants stand here."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from airlane_dsl.model.expressions import Number

#: Kilograms for one of fuel.
CO2_PER_FUEL = Fraction(316, 100)
#: The share of its mass that an aircraft burns to climb one level, and saves on the way down:
#: 9.81 m/s² · 30.48 m, over 43.13 MJ/kg at an efficiency of a third.
FUEL_PER_LEVEL = 2.08e-5


@dataclass(frozen=True, eq=False)
class Performance:
    """Each table is linear in each axis between its entries, and has the value of its edge beyond them."""

    #: The type's designator.
    name: str
    #: Each ascends. Masses are kilograms.
    masses: tuple[float, ...]
    levels: tuple[float, ...]
    machs: tuple[float, ...]
    #: Kilograms an hour in level flight at the standard temperature: by mass, then level, then Mach number.
    flows: Sequence[float]
    #: By mass: the level with the least fuel a mile at the usual speed, and the highest that may be offered.
    best_levels: tuple[float, ...]
    ceilings: tuple[float, ...]
    usual_mach: Number
    #: The highest that may be offered. The lowest is the first of `machs`.
    max_mach: Number
    #: With a usual load and its reserves, and no other fuel.
    landing_mass: float
