"""What the reader of each format gives, and the errors that they share."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from airlane_dsl.notation.values import BadValue

Values: TypeAlias = NDArray[np.floating]
Indices: TypeAlias = NDArray[np.intp]
ON_PRESSURE_LEVELS = "Airlane needs u and v on pressure levels, such as 150 to 400 hPa"
#: In messages.
NAMES = {"u": "eastward wind", "v": "northward wind", "t": "temperature"}


class Field(NamedTuple):
    """One quantity, of which no value has been read yet. `lats` and `lons` are in the file's order."""

    #: As in `Winds`, or only None.
    times: Collection[float | None]
    #: In hPa.
    pressures: Collection[float]
    lats: Values
    lons: Values
    #: Knots or kelvins at one time, by the given pressures, rows and columns. NaN where there is none.
    read: Callable[[float | None, Sequence[float], Indices, Indices], Values]
    #: What had to be assumed about its units.
    doubts: tuple[str, ...] = ()


def damaged() -> BadValue:
    return BadValue("this file is damaged or cut off", "download it again")


def irregular(kind: str) -> BadValue:
    cause = f"the grid is not regular in latitude and longitude: {kind}"
    return BadValue(cause, "ask for a regular grid, or make one with: cdo remapbil,r720x361")


def several_members() -> BadValue:
    return BadValue("this file has several members of an ensemble", "keep one member, or their mean")


def off_pressure_levels(are_model_levels: bool, levels: str) -> BadValue:
    where = "on model levels" if are_model_levels else "only at the surface, or on no pressure level"
    return BadValue(f"this file has wind {where} ({levels})", ON_PRESSURE_LEVELS)
