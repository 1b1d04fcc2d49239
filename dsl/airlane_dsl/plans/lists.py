"""Tables of flights that are known only by their airports, type and take-off, such as OpenSky's lists."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache

from airlane_dsl.files.flight_tables import FlightTable
from airlane_dsl.files.tables.cells import means_empty, unguarded
from airlane_dsl.notation.attributes import Stated

#: OpenSky's header for each attribute.
_OPENSKY = {"type": "typecode", "departure": "firstseen"}
_DECIDING = ("origin", "destination")


def select_rows(table: FlightTable, is_left_out: Callable[[str, Mapping[str, Stated]], bool]) -> None:
    """Keeps the rows that can be planned, before any other column is read. A list may cover the world."""
    if not table.columns.keys().isdisjoint(("route", "track")):
        return
    table.reading.is_observed = _OPENSKY["departure"] in table.columns
    for name, header in _OPENSKY.items():
        table.rename(header, name)
    table.reading.times_are_departures = table.rename("departure", "time")
    table.require(["flight"])
    given = [name for name in _DECIDING if name in table.columns]
    values = cache(
        lambda *cells: {x: y for x, y in zip(given, cells, strict=True) if y and not means_empty(y)}
    )
    rows = zip(table.rows, table.cells("flight"), *map(table.cells, given), strict=True)
    table.keep(
        [
            row
            for row, name, *cells in rows
            if table.fault_of_width(row)
            or not is_left_out(unguarded(name) or f"in row {row.number}", values(*cells))
        ]
    )
    if "time" in table.columns:
        _number_namesakes(table)


def _number_namesakes(table: FlightTable) -> None:
    """A callsign that takes off again is another flight. The second BAW1 is BAW1_2."""
    names, takeoffs = table.cells("flight"), Counter[str]()
    given: dict[tuple[str, str], str] = {}
    for at, (name, time) in enumerate(zip(names, table.cells("time"), strict=True)):
        if name and (name, time) not in given:
            takeoffs[name] += 1
            given[name, time] = name + f"_{takeoffs[name]}" * (takeoffs[name] > 1)
        names[at] = given.get((name, time), name)
