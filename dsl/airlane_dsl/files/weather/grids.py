"""From a file's fields to `Winds`: puts the axes in order, and reads the nodes that bracket an extent."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from datetime import date

import numpy as np

from airlane_dsl import limits
from airlane_dsl.files.weather import conventions, fields
from airlane_dsl.files.weather.fields import Field, Values
from airlane_dsl.model.geometry import Extent, Winds
from airlane_dsl.notation.times import DAY
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import moment

#: In hPa: where flights cruise.
_LOWEST, _HIGHEST = 700, 50
#: In knots, there and above. Analyses of the whole world can pass the limit on tables.
_STRONGEST, _STRONGEST_ABOVE = 350, 700
#: In degrees. Axes are often stored with seven digits, and GRIB 1 has thousandths.
_DIGITS, _SAME_CELL = 4, 2e-3


class Unusable(BadValue):
    """A value that is missing or impossible. Other parts of the file may still serve."""


class Grid:
    def __init__(self, found: Mapping[str, Field]) -> None:
        if lacking := [fields.NAMES[name] for name in "uv" if name not in found]:
            what = "wind" if len(lacking) == 2 else lacking[0]
            raise BadValue(f"this file has no {what}", fields.ON_PRESSURE_LEVELS)
        self._fields = {name: found[name] for name in fields.NAMES if name in found}
        u, v = found["u"], found["v"]
        if not all(np.array_equal(u.lats, x.lats) and np.array_equal(u.lons, x.lons) for x in found.values()):
            raise BadValue("this file's wind and temperature are on several grids", "keep one grid")
        self._pressures = sorted({*u.pressures, *v.pressures}, reverse=True)
        if not all(0 < each <= conventions.MOST_PRESSURE for each in self._pressures):
            raise BadValue("this file's levels are no pressures of the air", "is their unit right?")
        if self._pressures[-1] > _LOWEST:
            cause = f"this file has wind only near the surface, up to {self._pressures[-1]:g} hPa"
            raise BadValue(cause, fields.ON_PRESSURE_LEVELS)
        steps = np.diff(u.lats), np.diff(u.lons)
        if not ((abs(u.lats) <= 90.001).all() and (abs(u.lons) <= 720).all() and all(map(np.all, steps))):
            raise fields.irregular("its axes are not degrees, or repeat a value")
        self.times = tuple(sorted(each for each in {*u.times, *v.times} if each is not None))
        self._lats, self._rows = _in_order(u.lats.round(_DIGITS).tolist())
        self._lons, self._columns = _in_order(conventions.unwrapped(u.lons.round(_DIGITS).tolist()))
        self._goes_round = conventions.goes_round(self._lons, _SAME_CELL)
        self.doubts = tuple(dict.fromkeys(doubt for each in found.values() for doubt in each.doubts))

    @property
    def size(self) -> int:
        """The values at levels where flights cruise."""
        levels = sum(_HIGHEST <= each <= _LOWEST for each in self._pressures)
        return len(self._fields) * (len(self.times) or 1) * levels * len(self._lats) * len(self._lons)

    def winds(self, extent: Extent | None, on_progress: Callable[[], None]) -> Winds:
        box = extent or Extent(*[-math.inf, math.inf] * 4)
        levels = [conventions.flight_level(each) for each in self._pressures]
        layers, band = _bracket(levels, box.lowest, box.highest), _bracket(self._lats, box.south, box.north)
        times = self.times[_bracket(self.times, box.first, box.last, least=1)]
        pressures, lats, rows = self._pressures[layers], self._lats[band], self._rows[band]
        lons, columns = self._meridians(box.west, box.east)
        shape = len(times) or 1, len(pressures), len(lats), len(lons)
        if (size := len(self._fields) * math.prod(shape)) > limits.MAX_WEATHER_VALUES:
            what = "the flights need" if extent else "this file has"
            cause = f"{what} {size:,} values of weather: the limit is {limits.MAX_WEATHER_VALUES:,}"
            raise BadValue(cause, "use a coarser grid or fewer times")
        arrays = []
        for name, field in self._fields.items():
            arrays.append(values := array("f", [0]) * math.prod(shape))
            blocks = np.frombuffer(values, np.float32).reshape(shape)
            for block, time in zip(blocks, times or (None,), strict=True):
                on_progress()
                block[:] = field.read(time, pressures, np.array(rows), np.array(columns))
                _check(name, block, time, pressures, lats, lons)
        u, v, kelvin = arrays[0], arrays[1], arrays[2] if "t" in self._fields else None
        return Winds(tuple(levels[layers]), tuple(lats), tuple(lons), u, v, kelvin, times)

    def _meridians(self, west: float, east: float) -> tuple[list[float], list[int]]:
        """The longitudes to keep, and the file's column for each."""
        lons, columns = self._lons, self._columns
        if east - west < 360:
            # The turn of the Earth in which longitudes are looked up.
            start = lons[0] if self._goes_round else (lons[0] + lons[-1]) / 2 - 180
            turns = (west - start) // 360
            west, east = west - 360 * turns, east - 360 * turns
            if self._goes_round:
                twice = [lon + 360 * turn for turn in range(3) for lon in lons]
                if (kept := _bracket(twice, west, east)).stop - kept.start <= len(lons):
                    return twice[kept], (3 * columns)[kept]
            elif east <= start + 360:
                return lons[kept := _bracket(lons, west, east)], columns[kept]
        return ([*lons, lons[0] + 360], [*columns, columns[0]]) if self._goes_round else (lons, columns)


def _in_order(axis: list[float]) -> tuple[list[float], list[int]]:
    """Ascending, with the index of each. A grid may have both 0 and 360."""
    values, indices = np.unique(axis, return_index=True)
    return values.tolist(), indices.tolist()


def _bracket(axis: Sequence[float], low: float, high: float, least: int = 2) -> slice:
    """Two nodes are kept even of a grid that lies elsewhere, since one would stand for everywhere."""
    start = max(0, min(bisect_right(axis, low) - 1, len(axis) - least))
    return slice(start, max(start + least, bisect_left(axis, high) + 1))


def _check(
    name: str, block: Values, time: float | None, pressures: list[float], lats: list[float], lons: list[float]
) -> None:
    most = np.where(np.array(pressures) < _HIGHEST, _STRONGEST_ABOVE, _STRONGEST)[:, None, None]
    low, high = conventions.KELVINS if name == "t" else (-most, most)
    if (sound := (low <= block) & (block <= high)).all():
        return
    layer, row, column = node = np.unravel_index(sound.argmin(), block.shape)
    where = f"at {pressures[layer]:g} hPa, lat {lats[row]:g}, lon {(lons[column] + 180) % 360 - 180:g}"
    where += f", {moment(date.min, round(time) - DAY)}" if time else ""
    if np.isnan(value := block[node]):
        hint = "it is needed at every time, level and point around the flights"
        raise Unusable(f"the {fields.NAMES[name]} is missing {where}", hint)
    cause = f"the {fields.NAMES[name]} is {value:.4g} {'K' if name == 't' else 'kt'} {where}"
    raise Unusable(cause, "is the file damaged, or its unit wrong?")
