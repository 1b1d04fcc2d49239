"""`use aircraft` and `performance from`: each flight's type and mass, and the level that suits them."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from airlane_dsl.checking.fuel import by_mass, flow
from airlane_dsl.files.options import reading_of
from airlane_dsl.files.performance import KILOS, nearest_type, read_performance, shipped, shipped_types
from airlane_dsl.messages import already_reported
from airlane_dsl.model.aircraft import Performance
from airlane_dsl.notation.attributes import Stated
from airlane_dsl.notation.routes import speed_of_sound
from airlane_dsl.notation.values import BadValue, is_number, number_in
from airlane_dsl.sources.program import Program
from airlane_dsl.wording import listed

TYPE_NAMES = ("type", "typecode", "aircraft_type", "ac_type", "aircraft")
#: The unit that each name implies.
MASS_NAMES = {"mass": "kg", "mass_kg": "kg", "mass_t": "t", "mass_lb": "lb"}
#: In levels: how far below its best level a flight is taken to ask for.
_BELOW_BEST = 5
#: A mass beyond the table by this factor is in another unit, or of another type.
_FAR_BEYOND = 1.3


class Fleet:
    def __init__(self, program: Program) -> None:
        self._own: dict[str, Performance] = {}
        self._is_complete = not program.lacks("performance", "use")
        self._has_shipped = program.uses("aircraft") or not program.all("performance")
        for statement in program.all("performance"):
            with program.faults:
                name, *options = statement.children
                reading, file = reading_of(name, options), program.open(name)
                self._own |= read_performance(file.data, file.name, reading, program.faults)
                continue
            self._is_complete = False

    def of(self, designator: str) -> Performance:
        # A flight plan adds the wake category, as in B77W/H.
        name = re.sub(r"/[LMHJ]\Z", "", designator.strip().upper())
        if found := self._own.get(name) or (shipped(name) if self._has_shipped else None):
            return found
        if not self._is_complete:
            raise already_reported()
        hint = 'give its fuel flows with a line such as: performance from "types.csv"'
        if not self._has_shipped and shipped(name):
            hint = f"the table has {listed(self._own, most=8)}; for Airlane's types too, add: use aircraft"
        elif nearest := nearest_type(name, [*self._own, *(shipped_types() if self._has_shipped else ())]):
            hint = f"the nearest known type is {nearest}; or {hint}"
        raise BadValue(f"there is no aircraft type called {designator}", hint)


def stated_mass(aircraft: Performance, value: Stated, unit: str) -> float:
    """In kilograms. `unit` is that of a plain number."""
    written = re.fullmatch(r"([0-9.]{1,20}) ?([a-z]+)", str(value).lower())
    number, unit = (number_in(written[1]), written[2]) if written else (value, unit)
    if not is_number(number) or unit not in KILOS:
        raise BadValue("a mass must be a number of kilograms", 'for example: mass 280000   or   mass "280 t"')
    mass, lightest, heaviest = float(number) * KILOS[unit], aircraft.masses[0], aircraft.masses[-1]
    if not lightest / _FAR_BEYOND <= mass <= heaviest * _FAR_BEYOND:
        cause = (
            f"the mass is {mass:,.10g} kg, but type {aircraft.name} has {lightest:,.0f} to {heaviest:,.0f}"
        )
        raise BadValue(cause, 'for tonnes or pounds, write "280 t", or name the column mass (t) or mass (lb)')
    return mass


def mass_for_level(aircraft: Performance, level: int) -> float:
    return float(np.interp(level + _BELOW_BEST, aircraft.best_levels[::-1], aircraft.masses[::-1]))


@lru_cache(maxsize=4096)
def mass_for_trip(aircraft: Performance, miles: float) -> float:
    """With a usual load, and the fuel for so many miles at the best level in still air."""
    mass, mach, parts = aircraft.landing_mass, float(aircraft.usual_mach), 10
    for _ in range(parts):
        level = min(by_mass(aircraft, each, mass) for each in (aircraft.best_levels, aircraft.ceilings))
        mass += flow(aircraft, mass, level, mach) * miles / parts / (mach * speed_of_sound(round(level)))
    return min(mass, max(aircraft.masses[-1], aircraft.landing_mass))


def best_level(aircraft: Performance, mass: float, mach: float, levels: Sequence[int]) -> int:
    """That with the least fuel a mile, of those that it can reach."""
    reached = [each for each in levels if each <= by_mass(aircraft, aircraft.ceilings, mass)] or levels[:1]
    return min(reached, key=lambda each: flow(aircraft, mass, each, mach) / speed_of_sound(each))
