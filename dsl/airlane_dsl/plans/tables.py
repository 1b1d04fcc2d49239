"""Tables whose `route` may hold the whole of item 15."""

from collections.abc import Collection
from functools import partial

from airlane_dsl.files.flight_tables import FlightTable
from airlane_dsl.files.tables.cells import unguarded
from airlane_dsl.files.tables.sheets import Row
from airlane_dsl.messages import Place, fault
from airlane_dsl.plans.flight_plan import BadPlan, Plan
from airlane_dsl.wording import figure

#: The headers that each part of a plan may have, the likeliest first.
_HEADERS = {
    "route": ("route",),
    "level": ("level",),
    "mach": ("mach",),
    "speed": ("tas", "cruise_tas", "speed"),
    "eobt": ("eobt", "deptime"),
    "dof": ("dof", "eobd"),
    "eet": ("eet",),
    "origin": ("origin", "adep"),
    "destination": ("destination", "ades"),
    "equipment": ("equipment", "item_10", "item10"),
    "other": ("other_information", "item_18", "item18", "remarks"),
}
_PART_NAMES = {
    "eobt": "departure",
    "dof": "date",
    "eet": "estimates",
    "other": "item 18",
    "equipment": "item 10",
}
#: These are text, even where they look like a number or a time.
TEXTS = frozenset({"route", "eet", "type", "origin", "destination"})


def read_rows(table: FlightTable, defaults: Collection[str], has_departures: bool = False) -> list[Plan]:
    """A row with a track and no route comes back without the part `route`, and is no plan to work out."""
    headers = {
        part: name for part, names in _HEADERS.items() for name in reversed(names) if name in table.columns
    }
    table.reading.plan_parts = {name: _PART_NAMES.get(part, part) for part, name in headers.items()}
    table.require(["flight"])
    if has_departures and "eobt" not in headers and "time" not in (*table.columns, *defaults):
        table.require({"departure"}.difference(defaults))
    elif "time" not in (*table.columns, *defaults) and "eobt" not in headers:
        hint = 'if one has another header, add to the line that names this file: column "HEADER" as time'
        raise fault(
            table.sheet.place(table.header), "this table has no time column, and no eobt column", hint
        )
    plans = [
        Plan(unguarded(name), table.sheet.place(row), partial(_place_of, table, headers, row))
        for name, row in zip(table.cells("flight"), table.rows, strict=True)
    ]
    for plan, row in zip(plans, table.rows, strict=True):
        if bad := table.fault_of_width(row):
            plan.fault = BadPlan("", bad.cause, bad.hint)
    for part, name in headers.items():
        for plan, cell in zip(plans, table.cells(name), strict=True):
            if cell:
                plan.parts[part] = unguarded(cell)
    for name in table.columns:
        if name not in ("flight", "name"):
            _add_column(table, name, plans)
    filed = bool({"eobt", "origin", "eet", "equipment", "other"}.intersection(headers))
    is_stated = any("pbcs" in plan.values or "equipment" in plan.parts for plan in plans)
    table.reading.lacks_equipment = filed and not is_stated and "pbcs" not in defaults
    for plan in plans:
        _complete(plan, filed, defaults)
    return plans


def _place_of(table: FlightTable, headers: dict[str, str], row: Row, part: str) -> Place:
    return table.place(row, part if part in table.columns else headers.get(part, part))


def _add_column(table: FlightTable, name: str, plans: list[Plan]) -> None:
    known, bad = table.readings(name)
    for plan, cell in zip(plans, table.cells(name), strict=True):
        if cell in known:
            plan.values[name] = value = known[cell]
            if name == "level" and isinstance(value, int):
                plan.parts["level"] = figure(value)
        # A plan's level has more spellings than a table's, and its route may replace it.
        elif cell and not (name == "level" and "route" in plan.parts):
            plan.fault = plan.fault or BadPlan(name, bad[cell].cause, bad[cell].hint)


def _complete(plan: Plan, filed: bool, defaults: Collection[str]) -> None:
    if "equipment" in plan.parts or "other" in plan.parts:
        stated = "pbcs" in plan.values
        plan.add_other_information(plan.parts.get("equipment", ""), plan.parts.get("other", ""))
        if not stated and "equipment" not in plan.parts:
            del plan.values["pbcs"]
    if filed:
        plan.add_identity()
        if "pbcs" not in defaults:
            plan.values.setdefault("pbcs", False)
