"""GRIB 1 and 2, message by message, so that other fields and kinds of level do not matter."""

import os
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple

import eccodes
import numpy as np

from airlane_dsl import limits
from airlane_dsl.files.weather import fields
from airlane_dsl.files.weather.fields import Field, Indices, Values
from airlane_dsl.notation.times import DAY
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import listed

_MISSING = 1e30
_WINDS = ("u", "v", "10u", "10v", "100u", "100v")


class _Message(NamedTuple):
    #: Of those for one time and level, the greatest wins: an instant before a mean, and then the latest run.
    rank: tuple[bool, float]
    offset: int
    #: How many fields come before it in the same message.
    part: int


_Index = dict[tuple[float | None, float], list[_Message]]


def fields_of(path: str, on_progress: Callable[[], None]) -> dict[str, Field]:
    found: dict[str, _Index] = defaultdict(lambda: defaultdict(list))
    grids: dict[str, tuple[Values, Values, bool]] = {}
    members, other_levels = set(), set()
    last, end, part = -1, 0, 0
    for handle in _handles(path):
        on_progress()
        get = partial(eccodes.codes_get, handle)
        if (offset := get("offset", int)) == last:
            part += 1
        else:
            _check_gap(path, end, offset)
            # Of a message with several fields, ecCodes gives the length that one would have alone.
            length = (
                int.from_bytes(_bytes(path, offset + 8, 8)) if get("edition") == 2 else get("totalLength")
            )
            last, end, part = offset, offset + length, 0
        if (name := get("shortName")) not in (*_WINDS, "t"):
            continue
        if (kind := get("typeOfLevel")) not in ("isobaricInhPa", "isobaricInPa") or name not in fields.NAMES:
            other_levels |= {kind} if name in _WINDS else set()
            continue
        if (grid := get("md5GridSection")) not in grids:
            grids[grid] = _grid(handle)
        if eccodes.codes_is_defined(handle, "number"):
            members.add(get("number"))
        if get("edition") == 2:
            scale = get("scaleFactorOfFirstFixedSurface")
            pressure = get("scaledValueOfFirstFixedSurface") / 10.0 ** (scale + 2)
        else:
            pressure = get("level") / (100 if kind == "isobaricInPa" else 1)
        rank = get("stepType") == "instant", _minute(get("dataDate"), get("dataTime"))
        time = _minute(get("validityDate"), get("validityTime"))
        found[name][time, round(pressure, 4)].append(_Message(rank, offset, part))
    if last < 0:
        raise fields.damaged()
    _check_gap(path, end, os.path.getsize(path))
    if other_levels and not {"u", "v"} & found.keys():
        are_model_levels = any(kind.startswith(("hybrid", "generalVertical")) for kind in other_levels)
        raise fields.off_pressure_levels(are_model_levels, listed(sorted(other_levels)))
    if len(members) > 1:
        raise fields.several_members()
    if not found:
        return {}
    first, *others = grids.values()
    if not all(np.array_equal(first[at], other[at]) for other in others for at in range(3)):
        raise BadValue("this file's wind and temperature are on several grids", "keep one grid")
    return {name: _field(path, name, index, *first) for name, index in found.items()}


def _handles(path: str, offset: int = 0) -> Generator[int, None, None]:
    # Older GFS files have u and v in one message, and ecCodes would otherwise give only u.
    eccodes.codes_grib_multi_support_on()
    with open(path, "rb", buffering=0) as file:
        file.seek(offset)
        try:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                try:
                    yield handle
                finally:
                    eccodes.codes_release(handle)
        finally:
            eccodes.codes_grib_multi_support_reset_file(file)


def _check_gap(path: str, start: int, stop: int) -> None:
    """ecCodes passes over a message that has lost its start or its end, as it does over padding."""
    gap = _bytes(path, start, min(stop - start, limits.MAX_FILE_BYTES)) if stop > start else b""
    if b"GRIB" in gap or b"7777" in gap or gap in (b"G", b"GR", b"GRI"):
        raise fields.damaged()


def _bytes(path: str, start: int, count: int) -> bytes:
    with open(path, "rb") as file:
        file.seek(start)
        return file.read(count)


def _minute(day: int, clock: int) -> float:
    return (
        DAY * date(day // 10_000, day // 100 % 100, day % 100).toordinal() + clock // 100 * 60 + clock % 100
    )


def _grid(handle: int) -> tuple[Values, Values, bool]:
    """The latitudes, the longitudes, and whether the values run along meridians."""
    get = partial(eccodes.codes_get, handle)
    if (kind := get("gridType")) not in ("regular_ll", "regular_gg"):
        raise fields.irregular(f"it is {kind}")
    if get("alternativeRowScanning"):
        raise fields.irregular("its rows run in turn east and west")
    shape, by_meridian = (get("Nj"), get("Ni")), bool(get("jPointsAreConsecutive"))
    if not shape[0] * shape[1] == get("numberOfDataPoints") <= limits.MAX_WEATHER_VALUES:
        raise fields.damaged()
    lats, lons = (_plane(handle, key, shape, by_meridian) for key in ("latitudes", "longitudes"))
    if (lats != lats[:, :1]).any() or (lons != lons[:1]).any():
        raise fields.irregular("its points are not in rows")
    return lats[:, 0].copy(), lons[0].copy(), by_meridian


def _plane(handle: int, key: str, shape: tuple[int, int], by_meridian: bool) -> Values:
    if eccodes.codes_get_size(handle, "values") != shape[0] * shape[1]:
        raise fields.damaged()
    values: Values = eccodes.codes_get_double_array(handle, key)
    return values.reshape(shape, order="F" if by_meridian else "C")


def _field(path: str, name: str, index: _Index, lats: Values, lons: Values, by_meridian: bool) -> Field:
    def decoded(message: _Message) -> Values:
        with closing(_handles(path, message.offset)) as handles:
            handle = next(islice(handles, message.part, None))
            eccodes.codes_set(handle, "missingValue", _MISSING)
            return _plane(handle, "values", (len(lats), len(lons)), by_meridian)

    def read(time: float | None, pressures: Sequence[float], rows: Indices, columns: Indices) -> Values:
        block = np.full((len(pressures), len(rows), len(columns)), np.nan)
        for at, pressure in enumerate(pressures):
            if messages := index.get((time, pressure)):
                best = (each for each in messages if each.rank == max(messages).rank)
                block[at], *copies = (decoded(each)[np.ix_(rows, columns)] for each in best)
                if not all(np.allclose(block[at], copy, atol=0.1) for copy in copies):
                    cause = f"this file gives the {fields.NAMES[name]} at {pressure:g} hPa twice for one time"
                    raise BadValue(cause, "keep one forecast")
        block[block == _MISSING] = np.nan
        # GRIB has only SI units.
        return block if name == "t" else block * (3600 / 1852)

    return Field({time for time, _ in index}, {pressure for _, pressure in index}, lats, lons, read)
