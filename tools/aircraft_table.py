"""Writes the table that `use aircraft` loads, by running the Poll-Schumann model in pycontrails.

`aircraft.json` has each type's axes and limits. `aircraft.bin` has the fuel flows of all types in turn, each
as a little-endian 16-bit logarithm, which keeps 0.01% of a small jet's flow and of a large one's.
"""

import json
import math
from typing import Any

import numpy as np
import pycontrails
from numpy.typing import ArrayLike, NDArray
from pycontrails.models.ps_model import PSFlight
from pycontrails.models.ps_model import ps_operational_limits as envelope
from pycontrails.physics import units

from airlane_dsl.files.performance import ABOVE_BEST, CODES_PER_E, SHIPPED

Floats = NDArray[np.float64]
CREDIT = (
    "Computed with the aircraft performance model of D. I. A. Poll and U. Schumann, as implemented in "
    f"pycontrails {pycontrails.__version__}, which also gives the types' parameters and synonyms. "
    "pycontrails is copyright Contrails.org and the Breakthrough Energy Foundation, under the Apache "
    "License 2.0 (https://www.apache.org/licenses/LICENSE-2.0). Usual speeds and loads are Airlane's."
)
JOULES_PER_KG = 43.13e6
ENGINE_WEAR = 0.025
#: In hundredths, by the start of the designator. Airlines fly faster than the model's optimum.
USUAL_MACHS = {
    85: ("B744", "B748", "B78", "A35", "A38"),
    84: ("B77", "B742", "B743"),
    82: ("A33", "A34"),
    80: ("B75", "B76", "A310", "A313", "B722", "GLF5"),
    76: ("B712", "MD8", "DC9"),
    75: ("E135", "E145", "E170", "E75"),
    74: ("B732", "B733", "B734", "B735"),
    70: ("RJ1H",),
}
OTHER_MACH = 78
LOAD_FACTOR = 0.75
#: Of cruise: contingency, the way to an alternate, and the final reserve.
RESERVE_HOURS = 1.25
MASS_STEP = 1.04

# Otherwise the model slows an aircraft that is too fast for its level, which makes that speed free.
MODEL = PSFlight(max_mach_buffer=1.0)


def usual_mach(name: str) -> int:
    return next((mach for mach, starts in USUAL_MACHS.items() if name.startswith(starts)), OTHER_MACH)


def temperature(level: Floats) -> Floats:
    return np.asarray(units.m_to_T_isa(units.ft_to_m(level * 100)))


def flow(name: str, mass: ArrayLike, level: ArrayLike, mach: ArrayLike) -> Floats:
    """Kilograms an hour."""
    mass, level, mach = np.broadcast_arrays(*(np.asarray(axis, float) for axis in (mass, level, mach)))
    kelvin = temperature(level.ravel())
    result = MODEL.calculate_aircraft_performance(
        aircraft_type=name,
        altitude_ft=level.ravel() * 100,
        air_temperature=kelvin,
        time=None,
        true_airspeed=units.mach_number_to_tas(mach.ravel(), kelvin),
        aircraft_mass=mass.ravel(),
        engine_efficiency=None,
        fuel_flow=None,
        thrust=None,
        q_fuel=JOULES_PER_KG,
        correct_fuel_flow=False,
        engine_deterioration_factor=ENGINE_WEAR,
    )
    return np.asarray(result.fuel_flow * 3600, np.float64).reshape(mass.shape)


def best_and_ceiling(name: str, mass: float, mach: float) -> tuple[float, float]:
    """The best level may be out of reach. It is not cut off, so that each mass has its own."""
    aircraft = MODEL.aircraft_engine_params[name]
    levels = np.arange(1500, 6000) / 10
    kelvin, pressure = temperature(levels), units.ft_to_pl(levels * 100) * 100
    best = levels[np.argmin(flow(name, mass, levels, mach) / np.sqrt(kelvin))]
    machs, masses, angles = (np.full_like(levels, value) for value in (mach, mass, 0))
    thrust = envelope.get_excess_thrust_available(machs, kelvin, pressure, masses, angles, aircraft)
    lift = envelope.max_allowable_aircraft_mass(
        pressure, machs, aircraft.m_des, aircraft.c_l_do, aircraft.wing_surface_area, math.inf
    )
    reach = levels[(thrust >= 0) & (lift >= mass)].max()
    return float(best), round(float(min(best + ABOVE_BEST, reach, aircraft.fl_max)), 1)


def entry(name: str) -> dict[str, Any]:
    aircraft = MODEL.aircraft_engine_params[name]
    empty, full = aircraft.amass_oew, aircraft.amass_mtow
    masses = [round(mass) for mass in np.geomspace(empty, full, 2 + int(math.log(full / empty, MASS_STEP)))]
    usual, fastest = usual_mach(name), int(aircraft.max_mach_num * 100 + 1e-6)
    # Wave drag bends the curve most from the usual speed up.
    halves = usual - 0.5, usual + 0.5, usual + 1.5
    machs = sorted([usual - 12, usual - 10, usual - 8, *range(usual - 6, fastest + 1), *halves])
    best, ceilings = zip(*(best_and_ceiling(name, mass, usual / 100) for mass in masses), strict=True)
    loaded = empty + LOAD_FACTOR * aircraft.amass_mpl
    cruise = min(best_and_ceiling(name, loaded, usual / 100))
    landing = loaded + RESERVE_HOURS * float(flow(name, loaded, cruise, usual / 100))
    return {
        "masses": masses,
        "levels": [200, 220, *range(240, round(aircraft.fl_max) + 10, 10)],
        "machs": [mach / 100 for mach in machs],
        "best_levels": best,
        "ceilings": ceilings,
        "usual_mach": usual / 100,
        "landing_mass": int(round(min(landing, aircraft.amass_mlw), -2)),
    }


def main() -> None:
    lines, data = [], b""
    for name in sorted(MODEL.aircraft_engine_params):
        row = entry(name)
        flows = flow(name, *np.ix_(row["masses"], row["levels"], row["machs"]))
        codes = np.rint(np.log(flows) * CODES_PER_E)
        if not 0 <= codes.min() <= codes.max() < 2**16:
            raise ValueError(f"a fuel flow of {name} does not fit in 16 bits")
        lines.append(f'"{name}": {json.dumps({"start": len(data), **row}, separators=(",", ":"))}')
        data += codes.astype("<u2").tobytes()
    synonyms = {name: same for name, same in MODEL.synonym_dict.items() if name != same}
    head = f'"credit": {json.dumps(CREDIT)},\n"synonyms": {json.dumps(synonyms)},\n'
    SHIPPED.write_text("{\n" + head + '"types": {\n' + ",\n".join(lines) + "\n}}\n", encoding="utf-8")
    SHIPPED.with_suffix(".bin").write_bytes(data)


if __name__ == "__main__":
    main()
