"""What each type of aircraft burns: the table of `use aircraft`, and the user's own in `performance from`."""

import json
import math
import re
import struct
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from pathlib import Path
from typing import Any

from airlane_dsl.files.places import Grid, decimal_in
from airlane_dsl.files.tables.cells import Numerals, means_empty
from airlane_dsl.files.tables.columns import read_each
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.messages import Faults, ScenarioError, fault
from airlane_dsl.model.aircraft import Performance
from airlane_dsl.notation.values import BadValue, number_in, read_mach, tidy

#: `tools/aircraft_table.py` writes it, and says how it is laid out.
SHIPPED = Path(__file__).parents[1] / "library" / "aircraft.json"
CODES_PER_E = 5000
#: In levels. Models reach higher above the best level than airlines will go.
ABOVE_BEST = 20
#: IATA's codes and the names of families, where no pattern gives the designator, and stand-ins of like size.
_OTHER_NAMES = {
    "A20N": "32N A320NEO", "A21N": "32Q A321NEO A321LR A321XLR", "A19N": "31N A319NEO", "A320": "32A 32S",
    "A321": "32B", "A306": "AB6 ABY A300", "A333": "A330", "A339": "A330NEO", "A343": "A340", "A359": "A350",
    "A35K": "351 A351 A3501000", "A388": "A380", "BCS1": "221 A220100", "BCS3": "223 A220 A220300",
    "B712": "B717", "B737": "73G 73W", "B738": "73H", "B739": "73J", "B37M": "7M7 B737MAX7",
    "B38M": "7M8 B737MAX B737MAX8", "B39M": "7M9 B737MAX9", "B3XM": "7MJ B737MAX10",
    "B744": "B747 74E 74F 74Y", "B748": "74H 74N", "B752": "B757 75W", "B763": "B767 76W 76Y",
    "B772": "MD11 M11 M1F DC10", "B77L": "77F 77X B77F B777F B777200LR", "B77W": "B777 B778 B779 B777300ER",
    "B789": "B787", "B78X": "781 B781 B78710",
}  # fmt: skip

_POUND = 0.45359237
KILOS = {"kg": 1.0, "kgs": 1.0, "lb": _POUND, "lbs": _POUND, "t": 1e3, "tonne": 1e3, "tonnes": 1e3}
_PER_HOUR = {"h": 1, "hr": 1, "hour": 1, "min": 60, "minute": 60, "s": 3600, "sec": 3600, "second": 3600}
_FLOWS = {f"{mass}{time}": KILOS[mass] * _PER_HOUR[time] for mass, time in product(KILOS, _PER_HOUR)}
#: Each unit as `_bare` leaves it, and how to name them in a hint.
_MASS = {"": 1.0, **KILOS}, "kg, t or lb"
_LEVEL = {"": 1.0, "fl": 1.0, "100ft": 1.0, "ft": 0.01, "feet": 0.01}, "FL or ft"
_FLOW = {"": 1.0, "pph": _POUND, **_FLOWS}, "kg/h, kg/min, kg/s or lb/h"
_NEEDED = {
    "type": ("type", "aircraft_type", "typecode", "type_code", "ac_type", "actype", "icao", "aircraft"),
    "mass": ("mass", "weight", "gross_weight", "gross_mass", "aircraft_mass", "gw"),
    "level": ("level", "fl", "flight_level", "altitude", "alt", "pressure_altitude"),
    "mach": ("mach", "mach_number", "mach_no", "m"),
    "fuel_flow": ("fuel_flow", "fuelflow", "ff", "flow", "fuel_burn", "fuel_rate", "fuel"),
}
_OPTIONAL = {
    "ceiling": ("ceiling", "max_level", "max_fl", "max_altitude", "max_alt"),
    "usual_mach": ("usual_mach", "cruise_mach", "nominal_mach"),
    "max_mach": ("max_mach", "mmo", "maximum_mach"),
    "landing_mass": ("landing_mass", "landing_weight"),
}
_SPELLINGS = {spelling for each in (*_NEEDED.values(), *_OPTIONAL.values()) for spelling in each}
#: The shares of its mass that an aircraft might burn in an hour. Airliners burn 2 to 7%.
_LEAST_BURN, _MOST_BURN = 0.005, 0.7
_MOST_NODES = 2_000_000
_FEET = re.compile(r"[1-9][0-9]?[.,'’ ]?[0-9]{3}(?:[.,][0-9]+)?")


@cache
def _index() -> Any:
    return json.loads(SHIPPED.read_bytes())


def shipped_types() -> Collection[str]:
    return sorted({*_index()["types"], *_index()["synonyms"]})


def shipped(name: str) -> Performance | None:
    """A synonym gives the type that stands in for it, under that type's name."""
    name = name.strip().upper()
    name = _index()["synonyms"].get(name, name)
    return _shipped(name) if name in _index()["types"] else None


@cache
def _shipped(name: str) -> Performance:
    row = _index()["types"][name]
    masses, levels, machs, best, ceilings = (
        tuple(map(float, row[key])) for key in ("masses", "levels", "machs", "best_levels", "ceilings")
    )
    count = len(masses) * len(levels) * len(machs)
    with SHIPPED.with_suffix(".bin").open("rb") as file:
        file.seek(row["start"])
        flows = tuple([math.exp(x / CODES_PER_E) for x in struct.unpack(f"<{count}H", file.read(2 * count))])
    speeds = _exact(row["usual_mach"]), _exact(machs[-1])
    return Performance(
        name, masses, levels, machs, flows, best, ceilings, *speeds, float(row["landing_mass"])
    )


def _exact(mach: float) -> int | Fraction:
    return tidy(Fraction(str(mach)))


def nearest_type(name: str, known: Collection[str]) -> str | None:
    """Most designators are one letter from an unrelated one, so likeness in spelling is not enough."""
    by_capitals = {each.upper(): each for each in sorted(known)}
    name = re.sub(r"^(?:AIRBUSA?|BOEINGB?)", "", re.sub(r"[\W_]", "", name[:60].upper()))
    names = [name, {"3": "A", "7": "B"}.get(name[:1], "") + name]
    # A330-200 is A332, and B787-9 is B789.
    if variant := re.match(r"(?:(A3[03-8])0|(B7[0-9])7)([1-9])", names[1]):
        names.append((variant[1] or variant[2]) + variant[3])
    guesses = []
    for each in names:
        guesses += [each, *(same for same, others in _OTHER_NAMES.items() if each in others.split())]
    guesses.append(names[1][:4] if len(names[1]) > 4 else "")
    guesses += [each for each in by_capitals if sorted(each) == sorted(name) and each[0] == name[:1]]
    family = {guess[:3] for guess in guesses if len(guess) == 4}
    guesses += [each for each in by_capitals if len(each) == 4 and each[:3] in family]
    return next((by_capitals[guess] for guess in guesses if guess in by_capitals), None)


def _bare(unit: str) -> str:
    """`kg/h`, `kg per h`, `kg_h` and `kg h-1` are all `kgh`."""
    return re.sub(r"per|\^?-1|[\W_]", "", unit.lower())


def _mach(cell: str) -> float:
    """Programs may write one with an exponent."""
    return round(float(read_mach(number_in(cell) or cell)), 6)


class _Table(Grid):
    """`data` has each column in kilograms, levels and hours, with None for an empty cell."""

    def __init__(self, data: bytes, file: str, reading: Reading, faults: Faults) -> None:
        super().__init__(data, file, reading, _NEEDED, faults)
        # A grid requires every column that it is given, except the level.
        self._headers = _NEEDED | _OPTIONAL
        self.columns = self._columns(self.header.cells)
        if "level" not in self.columns:
            raise fault(self.sheet.place(self.header), "this table has no level column")
        self._numerals = Numerals(self.sheet, reading, (cell for row in self.rows for cell in row.cells))
        self.types = self.values("type", str.upper)
        self.data: dict[str, list[float | None]] = {}
        for name in self._headers:
            if name != "type":
                self.data[name] = self._read(name) if name in self.columns else [None] * len(self.rows)

    def _name_and_unit(self, header: str) -> tuple[str, str]:
        name, unit = super()._name_and_unit(header)
        for cut in re.finditer("_", "" if unit or name in _SPELLINGS else name):
            stem, suffix = name[: cut.start()], name[cut.end() :]
            if stem in _SPELLINGS and _bare(suffix) in (*_MASS[0], *_LEVEL[0], *_FLOW[0], "m"):
                return stem, suffix
        return name, unit

    def error(self, at: int, name: str, cause: str, hint: str = "") -> ScenarioError:
        return fault(self.place(self.rows[at], name), cause, hint)

    def _read(self, name: str) -> list[float | None]:
        read = _mach if "mach" in name else self._reader(name)
        cells = self.cells(name)
        known, bad = read_each((cell for cell in cells if cell and not means_empty(cell)), read)
        if name in ("mass", "level", "mach"):
            bad |= {cell: BadValue(f"this row has no {name}") for cell in {*cells} - {*known, *bad}}
        # A wrong unit spoils every cell, and is said once.
        first = {error.hint or cell: cell for cell, error in reversed(bad.items())}
        with self.faults.all_or_nothing():
            for cell in first.values():
                self.faults.add(
                    self.place(self.rows[cells.index(cell)], name), bad[cell].cause, bad[cell].hint
                )
        return [known.get(cell) for cell in cells]

    def _reader(self, name: str) -> Callable[[str], float]:
        kind = _MASS if "mass" in name else _FLOW if name == "fuel_flow" else _LEVEL
        (units, choices), stated = kind, self.columns[name].unit
        if (unit := _bare(stated)) not in units:
            cause = f"Airlane cannot read {name} in '{stated}'"
            raise fault(self.place(self.header, name), cause, f"give it in {choices}")
        if kind is _LEVEL and not unit and any(map(_FEET.fullmatch, self.cells(name))):
            unit = "ft"

        def read(cell: str) -> float:
            text = re.sub(r"(?i)^FL? ?([0-9]+)$", r"\1 FL", cell)
            parts = re.fullmatch(r"(?s)(.*[0-9]) ?([A-Za-z/ ]*)", text[:80])
            if not parts or (own := _bare(parts[2]) or unit) not in units:
                raise BadValue(f"'{cell}' is not a number in {choices}")
            number = decimal_in(self._numerals.plain(parts[1]))
            value = round(number * units[own], 6)
            if value < 0 or (value == 0 and kind is not _LEVEL):
                raise BadValue(f"{name} must be above 0, and this is {cell}")
            if kind is _MASS and not 1_000 <= value <= 700_000:
                hint = f"if these are {'tonnes' if value < 1_000 else 'pounds'}, name the column "
                cause = f"no airliner has a mass of {value:,.10g} kg"
                raise BadValue(cause, hint + f"'{name} ({'t' if value < 1_000 else 'lb'})'")
            if kind is _LEVEL and (value > 700 or 0 < value < 5):
                hint = f"give the whole column in one unit, and name it '{name} (FL)' or '{name} (ft)'"
                raise BadValue(f"'{cell}' would be {value * 100:,.10g} ft", hint)
            return value

        return read

    def stated(self, name: str, rows: Sequence[int], whose: str) -> tuple[float, int] | None:
        """The one value that these rows give, and the first that gives it."""
        given = [(value, at) for at in rows if (value := self.data[name][at]) is not None]
        for value, at in given:
            if value != given[0][0]:
                raise self.error(
                    at, name, f"row {self.rows[given[0][1]].number} has another {name} for {whose}"
                )
        return given[0] if given else None


def read_performance(data: bytes, file: str, reading: Reading, faults: Faults) -> dict[str, Performance]:
    """By type, in capitals."""
    table = _Table(data, file, reading, faults)
    rows: dict[str, list[int]] = {}
    for at, name in enumerate(table.types):
        rows.setdefault(name, []).append(at)
    return {name: _performance(table, name, each) for name, each in rows.items()}


def _spelled(name: str, mass: float, level: float, mach: float) -> str:
    return f"{name} at {mass:,.0f} kg, FL{level:g} and Mach {mach:g}"


def _nodes(table: _Table, name: str, rows: list[int]) -> dict[tuple[float, float, float], tuple[float, int]]:
    """The flow and its row, by mass, level and Mach. A row without a flow is as if left out."""
    nodes: dict[tuple[float, float, float], tuple[float, int]] = {}
    for at in rows:
        mass, level, mach, flow = (
            table.data[key][at] or 0.0 for key in ("mass", "level", "mach", "fuel_flow")
        )
        if not flow:
            continue
        if not _LEAST_BURN <= flow / mass <= _MOST_BURN:
            unit = (
                "kg/h"
                if flow > _LEAST_BURN * mass
                else "kg/min"
                if flow * 60 > _LEAST_BURN * mass
                else "kg/s"
            )
            cause = f"an aircraft of {mass:,.0f} kg cannot cruise on {flow:,.10g} kg an hour"
            hint = f"check the units in the header, such as 'fuel_flow ({unit})'"
            raise table.error(at, "fuel_flow", cause, hint)
        other, first = nodes.setdefault((mass, level, mach), (flow, at))
        if other != flow:
            cause = f"row {table.rows[first].number} has another flow for {_spelled(name, mass, level, mach)}"
            raise table.error(at, "fuel_flow", cause, "keep only level flight at the standard temperature")
    if not nodes:
        raise table.error(rows[0], "fuel_flow", f"{name} has no fuel flow in any row")
    if (top := max(nodes, key=lambda node: node[1]))[1] < 160:
        cause = f"the highest level of {name} is only {top[1] * 100:,.0f} ft"
        raise table.error(nodes[top][1], "level", cause, "give cruising levels in FL or ft, not in metres")
    return nodes


def _performance(table: _Table, name: str, rows: list[int]) -> Performance:
    nodes, like = _nodes(table, name, rows), shipped(name)
    usual, fastest, landing = (
        table.stated(key, rows, name) for key in ("usual_mach", "max_mach", "landing_mass")
    )
    masses, levels, machs = (sorted(set(axis)) for axis in zip(*nodes, strict=True))
    tops = {node[0]: node for node in sorted(nodes)}
    if len(machs) > 1 and len({node[:2] for node in nodes}) == len(nodes):
        # A schedule of speeds says nothing about a change of speed. Each row keeps its fuel a mile.
        only = usual[0] if usual else sorted(top[2] for top in tops.values())[len(tops) // 2]
        nodes = {(*node[:2], only): (flow * (only / node[2]), at) for node, (flow, at) in nodes.items()}
        machs = [only]
    if len(masses) * len(levels) * len(machs) > _MOST_NODES:
        cause = f"{name} has {len(masses):,} masses, {len(levels):,} levels and {len(machs):,} Mach numbers"
        raise table.error(rows[0], "type", cause, "give a grid, with the same few of each throughout")
    # What a heavier aircraft reaches, a lighter one does too.
    reach = [*accumulate((tops[mass][1] for mass in reversed(masses)), max)][::-1]
    flows = []
    for (mass, top), level, mach in product(zip(masses, reach, strict=True), levels, machs):
        if (node := (mass, min(level, top), mach)) not in nodes:
            near = max(nodes, key=lambda other: (other[0] == mass, other[1] == level, other[2] == mach))
            hint = "each mass needs every level up to its ceiling, and each of those every Mach number"
            raise table.error(nodes[near][1], "type", f"there is no flow for {_spelled(name, *node)}", hint)
        flows.append(nodes[node][0])

    # Beyond the table the flow is that of its edge, so more speed would be free.
    most = min(fastest[0], machs[-1]) if fastest else machs[-1]
    for key, given in (("max_mach", fastest and (most, fastest[1])), ("usual_mach", usual)):
        if given and not machs[0] <= given[0] <= most:
            cause = (
                f"this {key} is outside the speeds of {name}, Mach {machs[0]:g} to {max(most, machs[0]):g}"
            )
            raise table.error(given[1], key, cause)
    speed = usual[0] if usual else float(like.usual_mach) if like else machs[len(machs) // 2]
    speed = min(max(speed, machs[0]), most)
    at_speed = [
        _between(machs, flows[at : at + len(machs)], speed) for at in range(0, len(flows), len(machs))
    ]
    width = len(levels)
    best = [
        _best_level([level for level in levels if level <= top], at_speed[at * width : (at + 1) * width])
        for at, top in enumerate(reach)
    ]
    # A mass is found from its best level, so no two may share one.
    best = [*accumulate(reversed(best), lambda heavier, level: max(level, heavier + 1e-3))][::-1]
    by_mass: dict[float | None, list[int]] = {}
    for at in rows:
        by_mass.setdefault(table.data["mass"][at], []).append(at)
    ceilings: list[float] = []
    for mass, top, level in zip(masses, reach, best, strict=True):
        ceiling = table.stated("ceiling", by_mass[mass], f"{name} at {mass:,.0f} kg")
        if ceiling and ceiling[0] < levels[0]:
            raise table.error(ceiling[1], "ceiling", f"this ceiling is below every level of {name}")
        ceilings.append(min(top, ceiling[0]) if ceiling else min(top, level + ABOVE_BEST, *ceilings[-1:]))
    landing_mass = landing[0] if landing else like.landing_mass if like else masses[0]
    axes = tuple(masses), tuple(levels), tuple(machs)
    return Performance(
        name, *axes, tuple(flows), tuple(best), tuple(ceilings), _exact(speed), _exact(most), landing_mass
    )


def _between(machs: list[float], flows: list[float], mach: float) -> float:
    if machs[at := bisect_left(machs, mach)] == mach:
        return flows[at]
    return flows[at] + (flows[at - 1] - flows[at]) * (machs[at] - mach) / (machs[at] - machs[at - 1])


def _best_level(levels: list[float], flows: list[float]) -> float:
    """The bottom of a parabola through the fuel a mile at the best of the levels and its neighbours."""
    # The speed of sound goes as the root of the standard temperature.
    fuel = [flows[at] / math.sqrt(max(288.15 - 0.19812 * level, 216.65)) for at, level in enumerate(levels)]
    at = fuel.index(min(fuel))
    if at in (0, len(levels) - 1):
        return levels[at]
    low, middle, high = levels[at - 1 : at + 2]
    fall, rise = (fuel[at - 1] - fuel[at]) / (middle - low), (fuel[at + 1] - fuel[at]) / (high - middle)
    return round((low + middle + (high - low) * fall / (fall + rise)) / 2, 1)
