"""`flights from`: a record for each row of a table."""

import re
from collections.abc import Collection
from functools import partial

from airlane_dsl import limits
from airlane_dsl.files.tables.cells import unguarded
from airlane_dsl.files.tables.columns import Table, header_score
from airlane_dsl.files.tables.formats import read_sheet
from airlane_dsl.files.tables.sheets import Reading, warn_of_code_page
from airlane_dsl.messages import ADD_LATERAL, Faults, Place, already_reported, fault
from airlane_dsl.notation.attributes import REQUEST, Record

_PLANS = rb'(?i)\bFPL\s?-\s?[\w/]{2,15}\s*-\s?[IVYZ][SGNMX]?\s*-|"flight_plan"\s*:'


def read_flights(
    data: bytes, file: str, reading: Reading, defaults: Collection[str], faults: Faults
) -> list[Record]:
    """For a scenario without geometry."""
    reading.refuse_plan_options(ADD_LATERAL)
    if re.search(_PLANS, data[:200_000].replace(b"\0", b"")):
        raise fault(reading.place, f"{file} holds flight plans, and those need geometry", ADD_LATERAL)
    table = flight_table(data, file, reading, faults)
    if "route" in table.columns and "track" not in (*table.columns, *defaults):
        cause = "this table has no track column, and its routes need geometry"
        hint = ADD_LATERAL + '; or, if they are tracks, add after the file name: column "route" as track'
        raise fault(table.place(table.header, "route"), cause, hint)
    return records_of(table, defaults)


def flight_table(data: bytes, file: str, reading: Reading, faults: Faults) -> Table:
    sheet = read_sheet(data, file, reading, lambda cells: header_score(cells, reading) > 1)
    table = Table(sheet, reading, faults)
    limits.MAX_FLIGHTS.check(len(table.rows), Place(file))
    limits.MAX_ATTRIBUTES.check(len(table.columns), sheet.place(table.header))
    warn_of_code_page(data, sheet, table.rows, reading, faults)
    if not table.rows:
        hint = "was it saved with a filter on, or is it the wrong file or sheet?"
        faults.warn(sheet.place(table.header), "this table has a header, but no rows of flights", hint)
    return table


def records_of(table: Table, defaults: Collection[str]) -> list[Record]:
    if not table.require(["flight", *(name for name in REQUEST if name not in defaults)]):
        raise already_reported()
    records = [
        Record(unguarded(name), table.sheet.place(row), {}, set(), partial(table.place, row))
        for name, row in zip(table.cells("flight"), table.rows, strict=True)
    ]
    for name in table.columns:
        if name in ("flight", "name"):
            continue
        values = table.values(name)
        for record, cell in zip(records, table.cells(name), strict=True):
            if cell in values:
                record.values[name] = values[cell]
            elif cell:
                record.faulty.add(name)
    return records
