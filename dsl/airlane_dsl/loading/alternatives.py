"""`alternatives from`: other requests that flights would accept, each at a price."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from airlane_dsl import limits
from airlane_dsl.checking.flown import carried_over, moved
from airlane_dsl.files.flight_tables import flight_table
from airlane_dsl.files.options import reading_of
from airlane_dsl.loading.records import Records
from airlane_dsl.loading.requests import Requests
from airlane_dsl.messages import add_option, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Alternative, Flight
from airlane_dsl.notation.attributes import REQUEST, Record, Stated
from airlane_dsl.notation.times import DAY, Calendar, Moment
from airlane_dsl.notation.values import is_number, read_mach
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import NEEDS_LATERAL
from airlane_dsl.wording import flights_named, listed

_CHANGES = ("track", "route", "level", "mach", "time")


def with_alternatives(flights: Sequence[Flight], records: Records, world: World) -> list[Flight]:
    program, faults, airspace = world.program, world.faults, world.airspace
    by_name = {flight.name: flight for flight in flights}
    skipped = {each.flight for each in records.skipped}
    found: dict[str, list[Alternative]] = defaultdict(list)
    varied = set()
    for statement in program.all("alternatives"):
        with faults:
            name, *options = statement.children
            reading, file = reading_of(name, options, takes_changes=True), program.open(name)
            reading.refuse_plan_options()
            if reading.with_changes and not program.has_geometry:
                raise fault(name.place, "'with changes' needs geometry", NEEDS_LATERAL)
            columns = f"flight, cost, and any of {listed(_CHANGES)}"
            table = flight_table(file.data, file.name, reading, faults, columns)
            table.require(["flight", "cost"])
            if airspace is None:
                raise already_reported()
            for column in table.columns.keys() - {"flight", "cost", *_CHANGES}:
                hint = did_you_mean(column, _CHANGES, f"an alternative may give {listed(_CHANGES)}")
                faults.warn(
                    "unread-column",
                    table.place(table.header, column),
                    f"nothing reads the column {column}",
                    hint,
                )
            for record in table.flights(REQUEST):
                with faults:
                    if flight := by_name.get(record.name):
                        found[record.name].append(_alternative(record, flight, world, records.requests))
                        varied.update([record.name] * reading.with_changes)
                    elif record.name not in (*world.flight_names, *skipped) and world.flights_complete:
                        raise world.no_flight(record.name, record.place_of("flight"))
                    if len(found.get(record.name, ())) == limits.MAX_ALTERNATIVES + 1:
                        what = f"flight {record.name} has too many alternatives"
                        raise limits.exceeded(record.place, what, limits.MAX_ALTERNATIVES)
    flights = [
        replace(each, alternatives=tuple(found[each.name]), varies_alternatives=each.name in varied)
        if found.get(each.name)
        else each
        for each in flights
    ]
    if program.has_geometry:
        _warn_of_pinned([x for x in flights if x.alternatives and not x.varies_alternatives], records, world)
    return flights


def _warn_of_pinned(flights: Sequence[Flight], records: Records, world: World) -> None:
    """Where a stated limit seems to allow a kind of change that none of the flight's rows makes."""
    parts = {"max_track_change": "point", "max_level_change": "level", "max_mach_change": "mach"}
    parts |= {
        x: y for x, y in (("max_reroute", "point"), ("max_climbs", "level")) if x in records.parts_stated
    }

    def is_fixed(flight: Flight, part: str) -> bool:
        routes = flight.route, *(each.route for each in flight.alternatives)
        return len({frozenset(getattr(each, part) for each in route) for route in routes}) == 1

    pinned = [
        each.name
        for each in flights
        if any(each.data.get(limit) and is_fixed(each, part) for limit, part in parts.items())
    ]
    if pinned:
        cause = f"a flight with alternatives gets no other change than of time: {flights_named(pinned)}"
        hint = "to let its limits hold too, " + add_option("with changes")
        place = world.program.all("alternatives")[0].children[0].place
        world.faults.warn("pinned-alternative", place, cause, hint)


def _alternative(record: Record, flight: Flight, world: World, requests: Requests | None) -> Alternative:
    values: dict[str, Any] = record.values
    if (airspace := world.airspace) is None or not record.faulty.isdisjoint(("cost", *_CHANGES)):
        raise already_reported()
    if not is_number(cost := values.get("cost", 0)) or cost < 0:
        raise fault(record.place_of("cost"), "the cost of an alternative must be a number from 0 up")
    with record.reading("time"):
        time = _nearest(values["time"], flight.time, world.calendar) if "time" in values else flight.time
    with record.reading("track"):
        track = airspace.track(values["track"]) if "track" in values else flight.track
    with record.reading("level"):
        level = airspace.level(values["level"]) if "level" in values else None
    if requests is None:
        for name in {"route", "mach"} & values.keys():
            raise fault(record.place_of(name), f"an alternative's {name} needs geometry", NEEDS_LATERAL)
        return Alternative(record.place, cost, track, flight.level if level is None else level, time)
    with record.reading("mach"):
        mach = read_mach(values["mach"]) if "mach" in values else None
    route, direction = flight.route, airspace.directions[flight.direction]
    if "route" in values:
        asked: dict[str, Stated] = {name: values[name] for name in ("route", "track") if name in values}
        asked |= {"level": flight.level, "mach": route[0].mach, "direction": direction.name}
        asked |= {"max_mach_change": 0, "max_level_change": None}
        track, _, route, _ = requests.of(record._replace(values=asked))
    elif track is not None and track != flight.track:
        with record.reading("track"):
            route = carried_over(route, airspace.points_of(flight.direction, track))
    if mach is not None:
        with record.reading("mach"):
            for each in route:
                read_mach(each.mach + mach - route[0].mach)
    ladder = direction.route_levels if track is None else direction.levels
    route = moved(route, ladder, route[0].level if level is None else level, mach)
    return Alternative(record.place, cost, track, route[0].level, time, route)


def _nearest(time: Moment | Number, asked: Number, calendar: Calendar) -> Number:
    """A clock time without a date is on the day that puts it nearest to the request."""
    minutes = calendar.minutes(time)
    if isinstance(time, Moment) and time.day is None and time.minute < DAY:
        minutes += DAY * round(Fraction(asked - minutes) / DAY)
    return minutes
