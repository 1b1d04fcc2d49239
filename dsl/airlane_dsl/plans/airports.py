"""Where a plan starts and ends, from the airportsdata package."""

import csv
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.points import coordinates_in
from airlane_dsl.notation.values import BadValue
from airlane_dsl.plans.flight_plan import Plan, in_part


def aerodrome(plan: Plan, part: str) -> Point | None:
    """The `origin` or the `destination`. One without a code is ZZZZ, with its position in item 18."""
    code = plan.parts.get(part, "").upper()
    with in_part(part):
        stated = map(coordinates_in, [code, *plan.parts.get(f"{part} position", "").split()])
        return next(filter(None, stated), None) or airport(code)


def airport_called(code: str) -> Point | None:
    """By its code, or its position."""
    try:
        return airport(code := code.strip().upper()) or coordinates_in(code)
    except BadValue:
        return None


@cache
def _rows() -> tuple[list[str], dict[bytes, bytes]]:
    """The package's own loader parses all 28,000 rows, which takes far longer than parsing the few needed."""
    package = find_spec("airportsdata")
    assert package is not None and package.origin is not None
    header, *lines = Path(package.origin).with_name("airports.csv").read_bytes().splitlines()
    return next(csv.reader([header.decode()])), {line[1:5]: line for line in lines}


@cache
def _by_iata_code() -> dict[bytes, bytes]:
    return {line[8:11]: line for line in _rows()[1].values()}


@lru_cache(maxsize=4096)
def airport(code: str) -> Point | None:
    """By its four-letter ICAO code, or its three-letter IATA code. They are the first two columns."""
    if len(code) not in (3, 4) or not (code.isascii() and code.isalnum()):
        return None
    if (line := (_rows()[1] if len(code) == 4 else _by_iata_code()).get(code.encode())) is None:
        return None
    row = dict(zip(_rows()[0], next(csv.reader([line.decode()])), strict=False))
    return Point(code, float(row["lat"]), float(row["lon"])) if code in (row["icao"], row["iata"]) else None
