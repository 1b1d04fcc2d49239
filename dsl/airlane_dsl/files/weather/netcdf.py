"""NetCDF 3 and 4: which variables and axes are the weather's, by their names and attributes."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date
from itertools import product

import netCDF4
import numpy as np
import xarray as xr

from airlane_dsl.files.weather import conventions, fields
from airlane_dsl.files.weather.classic import stated_length
from airlane_dsl.files.weather.fields import Field, Indices, Values
from airlane_dsl.notation.times import DAY
from airlane_dsl.notation.values import BadValue

_WIND = r"{0}|{0}a|{0}_?wi?nd|wind_{0}|{0}grd(?:prs|_.*)?|{0}_component_of_wind(?:_.*)?|{1}ward_wind"
#: Each is tried on a variable's name, its standard_name and its long_name.
_QUANTITIES = {
    "u": _WIND.format("u", "east") + "|zonal_wind|u_velocity",
    "v": _WIND.format("v", "north") + "|meridional_wind|v_velocity",
    "t": r"t|ta|air|temp|tmp(?:prs|_.*)?|(?:air_)?temperature(?:_isobaric)?",
}
_AT_SURFACE = r"[uv]_?10+[mn]?|10+[uv]|[uvt]as|t_?2m?|2t|.*(?:[0-9]_?m|surface|sfc|ground)(?:_.*)?"
_LATITUDE = r"lat(?:itude)?s?(?:_?[0-9])?|degrees?_?n(?:orth)?"
_LONGITUDE = r"lon(?:g|gitude)?s?(?:_?[0-9])?|degrees?_?e(?:ast)?"
_PRESSURE = r"(?:air_)?pressure(?:_levels?)?|plev|pres|isobaric.*"
_STEP = r"step|forecast_period|lead_?time|forecast_(?:hour|time[0-9]?)|prediction_timedelta"
_RUN = r"forecast_reference_time|ref_?time[0-9]?"
#: A compressed chunk often spans several times, and should be unpacked once for all of them.
_CACHE_BYTES = 128_000_000
_Position = dict[Hashable, int]


def fields_of(path: str, on_progress: Callable[[], None]) -> dict[str, Field]:
    with open(path, "rb") as file:
        if stated_length(file) > os.path.getsize(path):
            raise fields.damaged()
    netCDF4.set_chunk_cache(_CACHE_BYTES)
    data = xr.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False)
    # A file need not say that these are coordinates.
    data = data.set_coords([x for x in data.data_vars if _is(data[x], f"valid_time|{_STEP}|{_PRESSURE}")])
    found = {}
    for name, pattern in _QUANTITIES.items():
        on_progress()
        named = [each for each in data.data_vars.values() if _is(each, pattern)]
        aloft = [each for each in named if _levels(each) is not None and not _is_off_levels(each)]
        if aloft:
            best = max(aloft, key=lambda each: (each.ndim, bool(re.fullmatch(pattern, _words(each)[0]))))
            found[name] = _field(best, name)
        elif name == "u" and (winds := named or [x for x in data.data_vars.values() if _is_low_wind(x)]):
            axes = [winds[0][each] for each in winds[0].dims]
            are_model_levels = any(_is(each, ".*(?:hybrid|model_level|sigma).*") for each in axes)
            names = ", ".join(str(each.name) for each in axes)
            raise fields.off_pressure_levels(are_model_levels, f"{winds[0].name} has the axes {names}")
    return found


def _words(variable: xr.DataArray) -> list[str]:
    labels = (
        variable.name,
        *(variable.attrs.get(each, "") for each in ("standard_name", "long_name", "units")),
    )
    return [re.sub("[ -]", "_", str(each).strip().lower()) for each in labels]


def _is(variable: xr.DataArray, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in _words(variable))


def _unit(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("units", "")).strip()


def _is_low_wind(variable: xr.DataArray) -> bool:
    return _is(variable, r"u_?10+[mn]?|10+u|uas|.*u_(?:wind_)?component.*")


def _is_off_levels(variable: xr.DataArray) -> bool:
    """A single pressure level is a coordinate of every variable, also of those that are not on it."""
    kind = str(variable.attrs.get("GRIB_typeOfLevel", "isobaric"))
    return not kind.startswith("isobaric") or bool(re.fullmatch(_AT_SURFACE, _words(variable)[0]))


def _levels(variable: xr.DataArray) -> xr.DataArray | None:
    def holds_pressures(axis: xr.DataArray) -> bool:
        if unit := _unit(axis):
            return unit.lower() in conventions.HECTOPASCALS
        is_level = _is(axis, "lev(?:el)?s?") and not _is(axis, ".*(?:hybrid|model|flight).*")
        values = set(axis.values.ravel().tolist())
        return _is(axis, _PRESSURE) or (
            is_level and values <= conventions.USUAL_PRESSURES and max(values) > 70
        )

    axes = [each for each in variable.coords.values() if each.ndim < 2 and holds_pressures(each)]
    return max(axes, key=lambda each: (each.ndim, each.name in variable.dims), default=None)


def _degrees(variable: xr.DataArray, pattern: str, name: str) -> xr.DataArray:
    axes: list[xr.DataArray] = [each for each in variable.coords.values() if _is(each, pattern)]
    axis = min(axes, key=lambda each: each.ndim != 1, default=None)
    if axis is None or axis.ndim > 1 or _is(axis, "grid_l.*|rad.*|k?m"):
        raise fields.irregular(f"{variable.name} has no axis of {name}")
    return axis


def _minutes(axis: xr.DataArray) -> xr.Variable:
    """Dates as in `Winds`, or durations."""
    try:
        bare = xr.Variable(axis.dims, axis.values, {"units": _unit(axis).replace("Hour", "hour")})
        if " since " not in _unit(axis):
            per_minute = {"d": 1 / DAY, "h": 1 / 60, "min": 1, "s": 60, "nanos": 60e9}
            return bare / next(x for unit, x in per_minute.items() if _unit(axis).lower().startswith(unit))
        bare.attrs["calendar"] = axis.attrs.get("calendar", "standard")
        values = xr.decode_cf(xr.Dataset({"decoded": bare}))["decoded"].values
        if values.dtype == object:
            # Dates of a calendar that NumPy lacks.
            values = np.vectorize(lambda each: np.datetime64(each.isoformat(), "s"))(values)
        minutes = (values - np.datetime64("1970-01-01")) / np.timedelta64(1, "m")
        return xr.Variable(axis.dims, minutes + DAY * date(1970, 1, 1).toordinal())
    except (ValueError, OverflowError, StopIteration):
        raise BadValue(f"the times in {axis.name} cannot be read: their unit is '{_unit(axis)}'") from None


def _times(variable: xr.DataArray) -> dict[float | None, list[_Position]]:
    """Where each time is. If forecasts overlap, the latest run comes first."""
    coords = list(variable.coords.values())
    dated = [each for each in coords if " since " in _unit(each)]
    if not dated:
        return {None: [{}]}
    axis = max(dated, key=lambda each: (each.name == "valid_time", not _is(each, _RUN), each.ndim))
    minutes = _minutes(axis)
    step = next((each for each in coords if _is(each, _STEP) and " since " not in _unit(each)), None)
    lead = xr.Variable((), 0) if step is None else _minutes(step)
    is_valid = not _is(axis, _RUN) and (len(dated) > 1 or axis.attrs.get("standard_name") == "time")
    if axis.name != "valid_time" and not (is_valid and set(lead.dims) <= set(axis.dims)):
        minutes = minutes + lead
    leads = (0 * minutes + lead).values if set(lead.dims) <= set(minutes.dims) else 0 * minutes.values
    found: dict[float | None, list[_Position]] = defaultdict(list)
    for at in sorted(np.ndindex(minutes.shape), key=lambda at: leads[at]):
        if np.isfinite(minute := float(minutes.values[at])):
            found[round(60 * minute) / 60].append(dict(zip(minutes.dims, at, strict=True)))
    return dict(found)


def _field(variable: xr.DataArray, name: str) -> Field:
    levels, times = _levels(variable), _times(variable)
    assert levels is not None
    axes = levels, _degrees(variable, _LATITUDE, "latitude"), _degrees(variable, _LONGITUDE, "longitude")
    dims = [each.dims[0] if each.ndim else f"one {each.name}" for each in axes]
    if len(set(dims)) < 3:
        raise fields.irregular(f"{variable.name} is a list of points")
    if not (times and variable.size):
        raise BadValue(f"{variable.name} has no values in this file")
    timed = next(iter(times.values()))[0]
    others = {dim: size for dim, size in variable.sizes.items() if dim not in (*dims, *timed)}
    for dim in (dim for dim, size in others.items() if size > 1 and dim != "expver"):
        if _is(variable[dim], "number|realization|.*member.*|ens.*"):
            raise fields.several_members()
        raise BadValue(f"{variable.name} has an axis {dim} that is no date, pressure or position")
    written = np.atleast_1d(levels.values).astype(float)
    guess = 0.01 if written.max() > conventions.MOST_PRESSURE else 1
    pressures = (written * conventions.HECTOPASCALS.get(_unit(levels).lower(), guess)).round(4).tolist()
    if len(set(pressures)) < len(pressures):
        raise BadValue(f"{levels.name} has one level twice")
    scale, zero, doubts = _conversion(variable, name)
    if not (_unit(levels) or _is(levels, _PRESSURE)):
        doubts += (f"{levels.name} has no unit, and is read as hPa",)

    def read(time: float | None, wanted: Sequence[float], rows: Indices, columns: Indices) -> Values:
        block = np.full((len(wanted), len(rows), len(columns)), np.nan, np.float32)
        present = [at for at, each in enumerate(wanted) if each in pressures]
        layers = np.array([pressures.index(wanted[at]) for at in present], np.intp)
        # Where ERA5 has final and preliminary data, each time is under one `expver` and missing in the other.
        for position, rest in product(times.get(time, ()), np.ndindex(*others.values())):
            if present and np.isnan(known := block[present]).any():
                part = variable.variable.isel(position | dict(zip(others, rest, strict=True)))
                block[present] = np.where(np.isnan(known), _taken(part, dims, layers, rows, columns), known)
        return block * scale + zero

    lats, lons = (np.atleast_1d(each.values).astype(float) for each in axes[1:])
    return Field(times, pressures, lats, lons, read, doubts)


def _conversion(variable: xr.DataArray, name: str) -> tuple[float, float, tuple[str, ...]]:
    """The factor and the addend that give knots or kelvins, and what that assumes."""
    # NOAA's OPeNDAP servers end the long name with the unit.
    labelled = re.search(r"\[(.+)\]\s*\Z", str(variable.attrs.get("long_name", "")))
    unit = _unit(variable) or (labelled[1] if labelled else "")
    if name == "t" and (zero := conventions.zero_of(unit or "K")) is not None:
        return 1, zero, ()
    if name != "t" and (knots := conventions.knots_in(unit or "m/s")):
        return knots, 0, () if unit else ("the wind has no unit, and is read as m/s",)
    hint = "give K or degC" if name == "t" else "give m/s or knots"
    raise BadValue(f"Airlane cannot read {variable.name} in '{unit}'", hint)


def _taken(
    part: xr.Variable, dims: list[Hashable], layers: Indices, rows: Indices, columns: Indices
) -> Values:
    """Only slices are quick to read, and a grid's seam makes two of them."""
    needed = np.unique(columns)
    pieces = []
    for run in np.split(needed, np.flatnonzero(np.diff(needed) > 1) + 1):
        box = {dim: slice(at.min(), at.max() + 1) for dim, at in zip(dims, (layers, rows, run), strict=True)}
        piece = xr.DataArray(part.isel(box, missing_dims="ignore").load())
        pieces.append(piece.expand_dims([each for each in dims if each not in piece.dims]).transpose(*dims))
    nodes = np.ix_(layers - layers.min(), rows - rows.min(), np.searchsorted(needed, columns))
    block: Values = np.concatenate(pieces, axis=2)[nodes]
    return block
