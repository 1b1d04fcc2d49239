"""The units and axes of weather, in tables and in files alike."""

import math
import re
from itertools import pairwise

_KNOTS = {
    **dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), 1.0),
    **dict.fromkeys(("m/s", "ms-1", "mps", "m/sec", "msec-1"), 3600 / 1852),
    **dict.fromkeys(("km/h", "kmh-1", "kmh", "kph"), 1000 / 1852),
}
HECTOPASCALS = {
    **dict.fromkeys(("hpa", "hectopascal", "hectopascals", "mb", "mbar", "millibar", "millibars"), 1.0),
    **dict.fromkeys(("pa", "pascal", "pascals"), 0.01),
}
#: In hPa. No air is at more.
MOST_PRESSURE = 1100
#: Of any air that is forecast.
KELVINS = 100, 350
#: In hPa: the levels of ERA5 and GFS.
USUAL_PRESSURES = frozenset((1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, *range(100, 1001, 25)))


def knots_in(unit: str) -> float | None:
    unit = re.sub(r"[ .*^_{}]", "", unit.lower()).replace("⁻¹", "-1").replace("per", "/")
    return _KNOTS.get(re.sub("met(?:er|re)s?", "m", unit).replace("second", "s"))


def zero_of(unit: str) -> float | None:
    """The kelvins at 0 of a unit of temperature."""
    scale = re.sub(r"deg(?:rees?)?|[ _°º]", "", unit.lower())
    return {"k": 0.0, "kelvin": 0.0, "kelvins": 0.0, "c": 273.15, "℃": 273.15, "celsius": 273.15}.get(scale)


def flight_level(hectopascals: float) -> float:
    """In the standard atmosphere, whose layers meet at 11 and 20 km."""
    if hectopascals >= 226.3204:
        metres = 44_330.77 * (1 - math.pow(hectopascals / 1013.25, 0.1902631))
    elif hectopascals >= 54.7488:
        metres = 11_000 + 6341.616 * math.log(226.3204 / hectopascals)
    else:
        metres = 20_000 + 216_650 * (math.pow(54.7488 / hectopascals, 0.0292712) - 1)
    return metres / 30.48


def unwrapped(lons: list[float]) -> list[float]:
    """Longitudes that ascend across the grid, which starts after the widest gap between its meridians."""
    turned = {lon: round((lon + 180) % 360 - 180, 9) for lon in set(lons)}
    meridians = sorted(set(turned.values()))
    gaps = pairwise([meridians[-1] - 360, *meridians])
    start = max(gaps, key=lambda pair: round(pair[1] - pair[0], 6))[1]
    ascending = {written: lon + 360 * (lon < start) for written, lon in turned.items()}
    return [ascending[lon] for lon in lons]


def goes_round(lons: list[float], tolerance: float = 1e-6) -> bool:
    """Whether the gap from the last meridian on to the first is one more cell of the grid."""
    cells = [east - west for west, east in pairwise(lons)]
    return bool(cells) and lons[0] + 360 - lons[-1] <= max(cells) + tolerance
