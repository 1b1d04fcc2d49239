"""Files whose rows are places on the Earth: `points from`, also in X-Plane format, and `winds from`."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import product
from typing import TypeVar

from airlane_dsl import limits
from airlane_dsl.files.tables.columns import Column, Table, failed_formula, is_comment, read_each
from airlane_dsl.files.tables.sheets import Reading, Row, is_workbook
from airlane_dsl.files.text import decode, is_spreadsheet_error
from airlane_dsl.files.weather.conventions import (
    HECTOPASCALS,
    KELVINS,
    MOST_PRESSURE,
    USUAL_PRESSURES,
    flight_level,
    goes_round,
    knots_in,
    unwrapped,
    zero_of,
)
from airlane_dsl.messages import Faults, Place, ScenarioError, fault
from airlane_dsl.model.geometry import Point, Winds
from airlane_dsl.notation.attributes import attribute_name
from airlane_dsl.notation.points import distance
from airlane_dsl.notation.times import DAY, date_in, moment_in
from airlane_dsl.notation.values import BadValue, read_flight_level
from airlane_dsl.wording import listed, moment

T = TypeVar("T")
PLACE_HEADERS = {
    "lat": ("lat", "latitude", "latitude_deg", "lat_deg"),
    "lon": ("lon", "longitude", "long", "lng", "longitude_deg", "lon_deg"),
}
_DECIMAL = re.compile(r"[-+]?(?:[0-9]{1,9}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?")
_PART = r"([0-9]{1,3}(?:[.,][0-9]{1,20})?)"
_SPACED = re.compile(rf"{_PART}(?:[°º: -]{{1,2}}{_PART}(?:['′’: -]{{1,2}}{_PART})?)?[°º'′’\"″” ]{{0,3}}")
_POINT_HEADERS = {"name": ("name", "ident", "identifier", "fix", "point", "waypoint", "id"), **PLACE_HEADERS}
_X_PLANE_HEADER = re.compile(r"(?i)\s*(?:(?:[IA]\s+)?[0-9]{3,4} +Version\b|[IA] *\n\s*[0-9]{3,4}\b).*")
_LAT_LON = r"([-+]?[0-9]{1,2}\.[0-9]+)[ \t]+([-+]?[0-9]{1,3}\.[0-9]+)[ \t]+"
_FIX = re.compile(rf"\s*{_LAT_LON}(\S+)")
#: Its kind, its place, four numbers, its name, and the rest.
_NAVAID = re.compile(rf"\s*([2-5]|1[23])[ \t]+{_LAT_LON}(?:[-+0-9.]+[ \t]+){{4}}(\S+)(.*)")
#: Glide slopes, markers and the points of satellite approaches. Published files have some that lack a field.
_APPROACH_AID = re.compile(rf"\s*(?:[4-9]|1[4-6])[ \t]+{_LAT_LON}")
_BEACONS, _LOCALISERS, _DMES = ("2", "3"), ("4", "5"), ("12", "13")
#: In NM. A DME that is this near to a navaid of its name is a part of it.
_SAME_STATION = 5
#: By a line that only they have, X-Plane's files that hold no points.
_NO_POINTS = {
    "airways": rf"\S+\s+{_LAT_LON}\S+\s+{_LAT_LON}[12]\s|(?:\S+\s+\w\w\s+(?:2|3|11)\s+){{2}}[NFB]\s",
    "airports": r"(?:1|16|17)\s+-?[0-9]+\s+[01]\s+[01]\s+\w",
}
#: Above the strongest jet streams, and below any speed that a flight may have.
MAX_WIND = 250
_WIND_HEADERS = {
    **PLACE_HEADERS,
    "level": ("level", "fl", "flight_level", "altitude", "alt"),
    "u": ("u", "u_kt", "u_kts", "u_knots", "u_wind", "wind_u"),
    "v": ("v", "v_kt", "v_kts", "v_knots", "v_wind", "wind_v"),
}
_FURTHER_HEADERS = {
    "time": ("valid_time", "time"),
    "pressure": ("pressure_level", "isobaricinhpa", "pressure", "plev"),
    "temperature": ("temperature", "air_temperature", "temp", "t"),
}


def degrees_in(text: str, axis: str) -> float:
    """`-15.5`, `15.5W`, `W015 30`, `01530W` or `15°30'00"W`. A longitude may also go from 0 to 360."""
    sides, width, most = ("NS", 2, 90) if axis == "lat" else ("EW", 3, 180)
    name = "latitude" if axis == "lat" else "longitude"
    bad = BadValue(f"'{text}' is not a {name}", f"write degrees as -15.5, 15.5{sides[1]} or 15 30{sides[1]}")
    if _DECIMAL.fullmatch(text):
        if not -most <= float(text) <= (90 if axis == "lat" else 360):
            raise bad
        return float(text)
    match = re.fullmatch(rf"([{sides}]) ?(.+)|(.+?) ?([{sides}])|(-?)(.+°.*)", text[:60].upper())
    if not match:
        raise bad
    body = match[2] or match[3] or match[6]
    packed = re.fullmatch(rf"([0-9]{{{width}}})([0-9]{{2}})([0-9]{{2}})?(\.[0-9]+)?", body)
    if packed:
        parts = [part for part in packed.groups()[:3] if part]
        parts[-1] += packed[4] or ""
    elif spaced := _SPACED.fullmatch(body):
        parts = [part.replace(",", ".") for part in spaced.groups() if part]
    else:
        raise bad
    size = sum(float(part) / 60**index for index, part in enumerate(parts))
    if size > most or any(float(part) >= 60 for part in parts[1:]):
        raise bad
    return -size if (match[1] or match[4] or match[5]) in (sides[1], "-") else size


def decimal_in(text: str) -> float:
    if not _DECIMAL.fullmatch(text):
        raise BadValue(f"'{text}' is not a number")
    return float(text)


class Grid(Table):
    """`headers` gives the spellings of each column's header, the likeliest first."""

    def __init__(
        self, data: bytes, file: str, reading: Reading, headers: Mapping[str, Sequence[str]], faults: Faults
    ) -> None:
        self._headers = headers
        needed = [name for name in headers if name not in ("level", *_FURTHER_HEADERS)]
        with faults.all_or_nothing():
            super().__init__(data, file, reading, faults, ", ".join(needed))
            place = self.sheet.place(self.header)
            if missing := [name for name in needed if name not in self.columns]:
                raise fault(place, f"this table has no {listed(missing, 'or')} column", self._header_hint)
        if not self.rows:
            raise fault(place, "this table has a header, but no rows")

    def _score(self, cells: list[str]) -> int:
        return len(self._columns(cells))

    def _columns(self, headers: list[str]) -> dict[str, Column]:
        found: dict[str, Column] = {}
        for index, header in enumerate(headers):
            name, unit = self._name_and_unit(header)
            found.setdefault("name" if name == "flight" else name, Column(index, header, unit))
        return {
            name: found[spelling]
            for name, spellings in self._headers.items()
            for spelling in reversed(spellings)
            if spelling in found
        }

    def _holds_data(self, row: Row) -> bool:
        return row.cells != self.header.cells and not is_comment(row.cells) and super()._holds_data(row)

    def values(self, name: str, read: Callable[[str], T]) -> list[T]:
        """One for each row. Every cell must have one."""
        cells = self.cells(name)
        known, bad = read_each(filter(None, cells), read)
        for cell in filter(is_spreadsheet_error, [*bad, *known]):
            bad[cell] = failed_formula(cell)
        if "" in cells:
            bad[""] = BadValue(f"this row has no {name}")
        with self.faults.all_or_nothing():
            self._report(name, bad)
        return [known[cell] for cell in cells]

    def degrees(self, axis: str) -> list[float]:
        return self.values(axis, lambda cell: degrees_in(with_point(cell), axis))


def with_point(cell: str) -> str:
    """No angle or wind runs to thousands, so a comma in one is a decimal mark."""
    return cell.replace(",", ".").replace("−", "-")


def read_points(data: bytes, file: str, reading: Reading, faults: Faults) -> list[Point]:
    """Names are in capitals. Several points may have one name."""
    if not is_workbook(data):
        text = decode(data, file, reading.encoding)
        if (header := _X_PLANE_HEADER.match(text)) or _FIX.match(text) or _NAVAID.match(text):
            return _x_plane_points(text, header[0].count("\n") + 1 if header else 0, file)
    grid = Grid(data, file, reading, _POINT_HEADERS, faults)
    columns = grid.values("name", str.upper), grid.degrees("lat"), grid.degrees("lon")
    return [Point(name, lat, lon - 360 * (lon > 180)) for name, lat, lon in zip(*columns, strict=True)]


def _x_plane_points(text: str, header_lines: int, file: str) -> list[Point]:
    """Each line is a fix or a navaid. `99` ends the file, and another may follow it."""
    limits.MAX_POINTS.check(text.count("\n"), Place(file))
    points, dmes = [], []
    stations: dict[str, list[Point]] = {}
    for number, line in enumerate(text.split("\n")[header_lines:], header_lines + 1):
        if (fix := _FIX.match(line)) and (point := _point(*fix.groups())):
            points.append(point)
        elif (navaid := _NAVAID.match(line)) and (point := _point(*navaid.group(2, 3, 4))):
            if navaid[1] in _BEACONS + _LOCALISERS:
                stations.setdefault(point.name, []).append(point)
            if navaid[1] in _BEACONS:
                points.append(point)
            elif navaid[1] in _DMES and not navaid[5].rstrip().upper().endswith("DME-ILS"):
                dmes.append(point)
        elif not (
            line.strip() in ("", "99", "I", "A")
            or line.lstrip().startswith(";")
            or is_comment(line.split()[:1])
            or _APPROACH_AID.match(line)
            or _X_PLANE_HEADER.match(line)
        ):
            raise _no_point(Place(file, number, 0, line))
    for dme in dmes:
        # No real name has this many stations, and comparing thousands would take long.
        if all(distance(dme, each) > _SAME_STATION for each in stations.get(dme.name, [])[:100]):
            points.append(dme)
    if not points:
        raise fault(Place(file), "there are no points in this file")
    return points


def _point(lat: str, lon: str, name: str) -> Point | None:
    point = Point(name.upper(), float(lat), float(lon))
    return point if abs(point.lat) <= 90 and abs(point.lon) <= 180 else None


def _no_point(place: Place) -> ScenarioError:
    for kind, pattern in _NO_POINTS.items():
        if re.match(pattern, place.text.strip()):
            hint = "its points are in earth_fix.dat and earth_nav.dat"
            return fault(Place(place.file), f"this is X-Plane's file of {kind}, not one of points", hint)
    hint = "in X-Plane's files, a fix has a latitude, a longitude and a name; a navaid starts with its kind"
    return fault(place, "this line is not a fix or a navaid", hint)


class _WindGrid(Grid):
    def _score(self, cells: list[str]) -> int:
        return len(self._columns(cells).keys() - _FURTHER_HEADERS.keys())

    def _name_and_unit(self, header: str) -> tuple[str, str]:
        name, unit = super()._name_and_unit(header)
        stem, _, suffix = name.rpartition("_")
        if stem in _FURTHER_HEADERS["temperature"] and not unit:
            name, unit = stem, suffix
        elif suffix in HECTOPASCALS and stem in ("level", *_FURTHER_HEADERS["pressure"]):
            name, unit = "pressure", suffix
        # Without a unit, such a column may be anything.
        return "" if name in _FURTHER_HEADERS["temperature"] and zero_of(unit) is None else name, unit

    def varies(self, name: str) -> bool:
        return name in self.columns and len(set(self.cells(name))) > 1


def read_winds(data: bytes, file: str, reading: Reading, faults: Faults) -> Winds:
    grid = _WindGrid(data, file, reading, _WIND_HEADERS | _FURTHER_HEADERS, faults)
    places = grid.degrees("lat"), unwrapped(grid.degrees("lon"))
    u, v = _knots(grid, "u"), _knots(grid, "v")
    quantities = [u, v, *([_kelvins(grid)] if "temperature" in grid.columns else [])]
    columns = [[0.0] * len(u), _levels(grid), *places]
    nodes, clash = _nodes(columns, quantities)
    # A time or a pressure is an axis only if the rows need it. Otherwise it is a remark, and may be anything.
    if clash is not None and grid.varies("time"):
        columns[0] = _times(grid)
    if clash is not None and grid.varies("pressure") and "level" not in grid.columns:
        columns[1] = _pressure_levels(grid, "pressure")
    if clash is not None:
        nodes, clash = _nodes(columns, quantities)
    for at, speed in enumerate(map(math.hypot, u, v)):
        if speed > MAX_WIND:
            cause = f"this wind is {speed:.0f} kt, and the limit is {MAX_WIND} kt"
            hint = "u and v are knots towards the east and the north"
            raise fault(grid.place(grid.rows[at], "u"), cause, hint)
    if clash is not None:
        cause = f"there is already another wind at {_spelled([each[clash] for each in columns])}"
        hint = "levels go in a column called level, and dates with their times in one called time"
        raise fault(grid.sheet.place(grid.rows[clash]), cause, hint)
    times, levels, lats, lons = axes = [sorted(set(each)) for each in columns]
    if len(nodes) < math.prod(map(len, axes)):
        gap = next(node for node in product(*axes) if node not in nodes)
        hint = "the grid needs a row for each of its latitudes with each of its longitudes and levels"
        raise fault(Place(grid.sheet.file), f"there is no wind at {_spelled(gap)}", hint)
    _warn_of_units(grid, levels)
    again = lons[:1] if goes_round(lons) else []
    order = [nodes[node] for node in product(times, levels, lats, lons + again)]
    lons += [lon + 360 for lon in again]
    east, north, *kelvin = (tuple(each[at] for at in order) for each in quantities)
    dated = tuple(times) if len(times) > 1 else ()
    return Winds(tuple(levels), tuple(lats), tuple(lons), east, north, kelvin[0] if kelvin else None, dated)


def _nodes(
    columns: list[list[float]], quantities: list[list[float]]
) -> tuple[dict[tuple[float, ...], int], int | None]:
    """The first row of each node, as far as the first row that contradicts another, and that row."""
    nodes: dict[tuple[float, ...], int] = {}
    for at, node in enumerate(zip(*columns, strict=True)):
        if (first := nodes.setdefault(node, at)) != at and any(x[first] != x[at] for x in quantities):
            return nodes, at
    return nodes, None


def _spelled(node: Sequence[float]) -> str:
    time, level, lat, lon = node
    text = f"lat {lat:g}, lon {lon - 360 * (lon > 180):g}" + (f", level {level:.0f}" if level else "")
    return text + (f", {moment(date.min, round(time) - DAY)}" if time else "")


def _knots(grid: Grid, name: str) -> list[float]:
    if (knots := knots_in((unit := grid.columns[name].unit) or "kt")) is None:
        raise fault(grid.place(grid.header, name), f"Airlane cannot read winds in '{unit}'", "give knots")
    return grid.values(name, lambda cell: decimal_in(with_point(cell)) * knots)


def _kelvins(grid: Grid) -> list[float]:
    zero = zero_of(grid.columns["temperature"].unit) or 0

    def read(cell: str) -> float:
        if not KELVINS[0] <= (kelvin := decimal_in(with_point(cell)) + zero) <= KELVINS[1]:
            raise BadValue(f"no air is at {kelvin:g} K", "is the unit in the header right?")
        return kelvin

    return grid.values("temperature", read)


def _times(grid: Grid) -> list[float]:
    day_first = grid.reading.day_comes_first(set(grid.cells("time")))

    def read(cell: str) -> float:
        if (dated := date_in(cell[:60], day_first)) and not dated[1]:
            return DAY * dated[0]
        if (time := moment_in(cell, day_first)) is None or time.day is None:
            raise BadValue(f"'{cell}' is not a date with a time", "write 2026-05-05T12:00Z")
        return DAY * time.day + float(time.minute)

    return grid.values("time", read)


def _levels(grid: Grid) -> list[float]:
    if "level" not in grid.columns:
        return [0] * len(grid.rows)
    if grid.columns["level"].unit not in ("", "fl", "ft", "feet"):
        return _pressure_levels(grid, "level")
    thousands = re.compile(r"(?<=[0-9])[.'’](?=[0-9]00\b)")
    return grid.values("level", lambda cell: read_flight_level(thousands.sub("", with_point(cell))))


def _pressure_levels(grid: Grid, name: str) -> list[float]:
    if (unit := grid.columns[name].unit) and unit not in HECTOPASCALS:
        cause = f"Airlane cannot read levels in '{unit}'"
        raise fault(grid.place(grid.header, name), cause, "give flight levels, or hPa")
    thousands = re.compile(r"(?<=[0-9])[.'’](?=[0-9]00\Z)" if HECTOPASCALS.get(unit) == 0.01 else r"\A")

    def written(cell: str) -> float:
        return decimal_in(thousands.sub("", with_point(cell)))

    scale = HECTOPASCALS.get(unit) or (0.01 if max(grid.values(name, written)) > MOST_PRESSURE else 1)

    def read(cell: str) -> float:
        if not 0 < (pressure := written(cell) * scale) <= MOST_PRESSURE:
            raise BadValue(f"no air is at {pressure:g} hPa", "is the unit in the header right?")
        return flight_level(pressure)

    return grid.values(name, read)


def _warn_of_units(grid: Grid, levels: Sequence[float]) -> None:
    """An export from ERA5 or GFS has hPa and m/s, and says so nowhere."""
    level, u = grid.columns.get("level"), grid.columns["u"]
    is_bare = not (u.unit or re.search("(?i)kt|knots", u.header))
    if level and not level.unit and attribute_name(level.header) == "level":
        # FL300, FL350 and FL400 are usual levels too, so alone they need a sign of an export.
        is_export = is_bare and ("time" in grid.columns or grid.cells("level")[0].endswith(".0"))
        is_odd = any(each % 10 or not 300 <= each <= 450 for each in levels)
        is_plain = not any(re.search("[A-Za-z]|[0-9]{5}", each) for each in set(grid.cells("level")))
        if is_plain and USUAL_PRESSURES.issuperset(levels) and (is_odd or is_export):
            cause = "these levels look like pressures, but are read as flight levels"
            cause += ", and u and v as knots" * is_bare
            hint = "state the units in the header: level (hPa), u (m/s), v (m/s)   or   level (FL)"
            grid.faults.warn("weather-units", grid.place(grid.header, "level"), cause, hint)
    elif is_bare and (level.unit in HECTOPASCALS if level else _has_pressure_levels(grid)):
        cause = "u and v are read as knots, but winds on pressure levels usually come in m/s"
        hint = "state the unit in the header: u (m/s), v (m/s)   or   u (kt), v (kt)"
        grid.faults.warn("weather-units", grid.place(grid.header, "u"), cause, hint)


def _has_pressure_levels(grid: Grid) -> bool:
    """A pressure that is merely noted at each point has about as many values as there are rows."""
    return "pressure" in grid.columns and len(set(grid.cells("pressure"))) <= max(1, len(grid.rows) / 2)
