"""`alternatives from`: other requests that flights would accept, each at a price."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from airlane_dsl import limits
from airlane_dsl.checking.flown import carried_over, moved
from airlane_dsl.files.flight_tables import flight_table, records_of
from airlane_dsl.files.options import reading_of
from airlane_dsl.files.tables.columns import Table
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.loading.records import Records
from airlane_dsl.messages import Faults, ScenarioError, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Alternative, Flight
from airlane_dsl.notation.attributes import REQUEST, Record, Stated
from airlane_dsl.notation.times import DAY, Moment
from airlane_dsl.notation.values import BadValue, read_mach, tidy
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.sources.program import NEEDS_LATERAL, File
from airlane_dsl.wording import listed

T = TypeVar("T")
_CHANGES = ("track", "route", "level", "mach", "time")


def with_alternatives(flights: Sequence[Flight], records: Records, world: World) -> list[Flight]:
    program, faults, airspace = world.program, world.faults, world.airspace
    by_name = {flight.name: flight for flight in flights}
    skipped = {each.flight for each in records.skipped}
    found: dict[str, list[Alternative]] = defaultdict(list)
    for statement in program.all("alternatives"):
        with faults:
            name, *options = statement.children
            reading, file = reading_of(name, options), program.open(name)
            reading.refuse_plan_options()
            table = _table(file, reading, faults)
            if not table.require(["flight", "cost"]) or airspace is None:
                raise already_reported()
            for column in table.columns.keys() - {"flight", "cost", *_CHANGES}:
                hint = did_you_mean(column, _CHANGES, f"an alternative may give {listed(_CHANGES)}")
                faults.warn(table.place(table.header, column), f"nothing reads the column {column}", hint)
            for record in records_of(table, REQUEST):
                with faults:
                    if record.name in by_name:
                        found[record.name].append(
                            _Row(record, by_name[record.name], world, airspace).read(records)
                        )
                    elif record.name not in (*world.flight_names, *skipped) and world.flights_complete:
                        hint = did_you_mean(record.name, world.flight_names)
                        raise fault(
                            record.place_of("flight"), f"there is no flight called {record.name}", hint
                        )
                    if len(found.get(record.name, ())) == limits.MAX_ALTERNATIVES + 1:
                        what = f"flight {record.name} has too many alternatives"
                        raise limits.exceeded(record.place, what, limits.MAX_ALTERNATIVES)
    return [
        replace(each, alternatives=tuple(found[each.name])) if found.get(each.name) else each
        for each in flights
    ]


def _table(file: File, reading: Reading, faults: Faults) -> Table:
    try:
        return flight_table(file.data, file.name, reading, faults)
    except ScenarioError as error:
        hint = f"the first row should name the columns: flight, cost, and any of {listed(_CHANGES)}"
        raise ScenarioError(
            replace(each, hint=hint) if each.hint.startswith("the first row") else each
            for each in error.messages
        ) from None


class _Row:
    def __init__(self, record: Record, flight: Flight, world: World, airspace: Airspace) -> None:
        self._record, self._flight, self._world, self._airspace = record, flight, world, airspace

    def _cell(self, name: str, read: Callable[[Any], T], otherwise: T) -> T:
        if name not in self._record.values:
            return otherwise
        try:
            return read(self._record.values[name])
        except BadValue as bad:
            raise fault(self._record.place_of(name), bad.cause, bad.hint) from None

    def read(self, records: Records) -> Alternative:
        record, flight, airspace = self._record, self._flight, self._airspace
        if not record.faulty.isdisjoint(("cost", *_CHANGES)):
            raise already_reported()
        cost, time = _price(record), self._cell("time", self._minutes, flight.time)
        track, level = (
            self._cell("track", airspace.track, flight.track),
            self._cell("level", airspace.level, None),
        )
        if records.requests is None:
            for name in {"route", "mach"} & record.values.keys():
                raise fault(record.place_of(name), f"an alternative's {name} needs geometry", NEEDS_LATERAL)
            return Alternative(record.place, cost, track, flight.level if level is None else level, time)
        route, mach = (
            flight.route,
            self._cell("mach", lambda cell: read_mach(str(cell) if isinstance(cell, Moment) else cell), None),
        )
        if "route" in record.values:
            values: dict[str, Stated] = {
                name: record.values[name] for name in ("route", "track") if name in record.values
            }
            values |= {
                "level": flight.level,
                "mach": route[0].mach,
                "max_mach_change": 0,
                "max_level_change": None,
            }
            values["direction"] = airspace.directions[flight.direction].name
            track, _, route, _ = records.requests.of(record._replace(values=values))
        elif track is not None and track != flight.track:
            route = carried_over(
                route, self._cell("track", lambda _: airspace.points_of(flight.direction, track), ())
            )
        if mach is not None:
            speeds = [tidy(each.mach + mach - route[0].mach) for each in route]
            self._cell("mach", lambda _: list(map(read_mach, speeds)), speeds)
        direction = airspace.directions[flight.direction]
        ladder = direction.route_levels if track is None else direction.levels
        route = moved(route, ladder, route[0].level if level is None else level, mach)
        return Alternative(record.place, cost, track, route[0].level, time, route)

    def _minutes(self, time: Moment | Number) -> Number:
        """A clock time without a date is on the day that puts it nearest to the request."""
        minutes = self._world.calendar.minutes(time)
        if isinstance(time, Moment) and time.day is None and time.minute < DAY:
            minutes += DAY * round(Fraction(self._flight.time - minutes) / DAY)
        return minutes


def _price(record: Record) -> Number:
    cell = record.values.get("cost", 0)
    if isinstance(cell, bool) or not isinstance(cell, int | Fraction) or cell < 0:
        raise fault(record.place_of("cost"), "the cost of an alternative must be a number from 0 up")
    return cell
