"""Gives flights what they leave to Airlane: a mass, and from airports a level, speed, route and time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from airlane_dsl.loading.planning import aircraft as fleet
from airlane_dsl.loading.planning.changes import settle_changes, with_prices, with_reroutes
from airlane_dsl.loading.planning.requests import Asked, Demand, Trip, Unfit
from airlane_dsl.loading.planning.weather import clock_of, weather_minute
from airlane_dsl.loading.records import Records
from airlane_dsl.messages import ScenarioError, add_line, add_option, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Point, WeatherClock
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.attributes import Record
from airlane_dsl.notation.points import distance, eastward, latitude_at
from airlane_dsl.notation.routes import speed_of_sound
from airlane_dsl.notation.times import DAY, Moment
from airlane_dsl.plans.airports import airport_called
from airlane_dsl.resolving.world import World
from airlane_dsl.routing.quickest import NEVER, Lattice, around_great_circle, quickest_routes
from airlane_dsl.sources.airspace import compass
from airlane_dsl.wording import clock

#: In minutes. Flights that enter farther apart than this seldom meet.
_APART = 6 * 60


class Planner:
    """Its methods are called in their order here."""

    def __init__(self, records: Records, demand: Demand, world: World) -> None:
        self._records, self._demand, self._world = records, demand, world
        self._asked: dict[str, Asked] = {}
        #: The names of the flights whose `time` is still that of take-off.
        self._departing: set[str] = set()

    def stand_departures_as_times(self) -> None:
        """So they are dated as times are. One that is a formula needs no date."""
        tables = {each.file for each in self._records.tables if each.times_are_departures}
        for record in filter(self._demand.is_from_airports, self._records.flights):
            stated = {*record.values, *record.faulty}
            if record.place.file in tables and record.place_of("time").file == record.place.file:
                if "departure" not in stated and "time" in record.values:
                    record.values["departure"] = record.values["time"]
            elif "time" in stated or ("departure" not in stated and "time" in self._records.defaults.values):
                continue
            self._departing.add(record.name)
            with self._world.faults:
                if (departure := self._demand.departure(record)) is not None:
                    record.values["time"] = departure

    def plan(self) -> None:
        world, lattices = self._world, []
        settle_changes(self._records, world)
        for record in self._records.flights:
            with world.faults:
                asked = self._asked[record.name] = self._read(record)
                if asked.trip:
                    lattices.append((record, self._lattice(record, asked, asked.trip)))
                elif asked.aircraft and asked.mass is None and self._records.requests:
                    with suppress(ScenarioError):
                        level = self._records.requests.of(record).route[0].level
                        record.values["mass"] = round(fleet.mass_for_level(asked.aircraft, level))
                if asked.mass:
                    record.values["mass"] = round(asked.mass)
                continue
            record.faulty.update(("route", "time"))
        world.attributes_read.update(
            (*fleet.TYPE_NAMES, *fleet.MASS_NAMES, "origin", "destination", "departure")
        )
        routes = quickest_routes([lattice for _, lattice in lattices], world.winds)
        for (record, _), (points, entry, landing) in zip(lattices, routes, strict=True):
            if landing >= NEVER:
                cause = f"flight {record.name} makes no headway: the wind is stronger than its airspeed"
                world.faults.add(record.place, cause)
            record.values["route"] = " ".join(each.name for each in points)
            if record.name in self._departing and landing < NEVER:
                self._enter_after(record, entry)
        self._warn_of_midnight()

    def _read(self, record: Record) -> Asked:
        try:
            return self._demand.asked(record)
        except Unfit as unfit:
            defaults = self._records.defaults
            stater = defaults if unfit.attribute in defaults.values.keys() - record.values.keys() else record
            hint, place = unfit.hint, stater.place_of(unfit.attribute)
            if place.file not in self._world.program.scenario_files:
                hint = f"{hint}; " * bool(hint) + add_option(
                    "skip faulty", text="to leave such rows out, add"
                )
            whose = f"flight {record.name}: " * (stater is record)
            raise fault(place, whose + unfit.cause, hint) from None

    def _takeoff(self, record: Record) -> Number:
        time = record.values.get("time", self._records.defaults.values.get("time"))
        time = (
            self._demand.departure(record)
            if record.name in self._departing and "time" not in record.values
            else time
        )
        assert time is not None and not isinstance(time, str)
        with record.reading("time"):
            return self._world.calendar.minutes(time)

    def _lattice(self, record: Record, asked: Asked, trip: Trip) -> Lattice:
        """Also gives the record the level, the Mach number and the mass that it lacks."""
        world, (origin, destination), (_, aircraft, mass, level, mach) = self._world, trip.airports, asked
        first = Point("", latitude_at(trip.airports, trip.lons[0]) or 0, trip.lons[0])
        if aircraft:
            mach = mach or aircraft.usual_mach
            if level is None:
                mass = mass or fleet.mass_for_trip(aircraft, distance(first, destination))
                level = fleet.best_level(aircraft, mass, float(mach), self._levels(record, trip))
            record.values["mass"] = round(mass or fleet.mass_for_level(aircraft, level))
        assert level is not None and mach is not None and self._demand.meridians
        record.values.update(level=level, mach=mach)
        takeoff, weather_clock = self._takeoff(record), None
        if world.winds and len(world.winds.times) > 1:
            knots = float(mach) * speed_of_sound(level)
            if record.name not in self._departing:
                takeoff -= round(60 * distance(origin, first) / knots)
            weather_clock = WeatherClock(
                origin, weather_minute(takeoff, world.calendar, world.weather_times), knots
            )
        step = self._demand.meridians.step
        return around_great_circle(trip.airports, trip.lons, step, level, float(mach), weather_clock)

    def _levels(self, record: Record, trip: Trip) -> Sequence[int]:
        airspace, way = self._world.airspace, "east" if eastward(*trip.lons[:2]) > 0 else "west"
        assert airspace
        directions = [each for each in airspace.directions if compass(each.name) == way]
        if (
            stated := record.values.get("direction", self._records.defaults.values.get("direction"))
        ) is not None:
            with record.reading("direction"):
                directions = [airspace.directions[airspace.direction(str(stated))]]
        if not (directions and directions[0].route_levels):
            cause = f"flight {record.name} flies {way}, but the airspace has no levels {way}"
            raise fault(record.place, cause, add_line(f"levels {way} FL290..FL410"))
        return directions[0].route_levels

    def _enter_after(self, record: Record, minutes: float) -> None:
        entry, calendar = round(float(self._takeoff(record)) + minutes), self._world.calendar
        departure = record.values.get("time")
        if isinstance(departure, Moment):
            record.values["departure"] = departure
            record.values["time"] = (
                Moment(entry).on(calendar.first_day or 0) if departure.day else Moment(entry)
            )
        else:
            record.values["time"] = entry

    def _warn_of_midnight(self) -> None:
        """Departures at 23:00 and 00:30 may enter at 25:00 and 02:30, yet be of one night."""
        times = [
            (x, each) for each in self._records.flights if isinstance(x := each.values.get("time"), Moment)
        ]
        bare = sorted((time.minute, each.name, each.place) for time, each in times if time.day is None)
        if self._departing and bare and self._world.calendar.day_starts is None:
            (early, name, place), (late, other, _) = bare[0], bare[-1]
            if late >= DAY and late + _APART > early + DAY:
                cause = (
                    f"{name} enters at {clock(early)} and {other} at {clock(late)}, so they are a day apart"
                )
                hint = "give the departures their dates, or " + add_line(
                    "day starts 06:00", "day starts 00:00"
                )
                self._world.faults.warn("midnight", place, cause, hint)

    def completed(self, flights: Sequence[Flight]) -> list[Flight]:
        """With their aircraft, airports, weather, prices and reroutes."""
        world, found = self._world, []
        for flight in flights:
            if (asked := self._asked.get(flight.name)) is None:
                continue
            origin, destination = (
                airport_called(str(flight.data.get(x, ""))) for x in ("origin", "destination")
            )
            flight = replace(flight, airports=(origin, destination) if origin and destination else None)
            if world.program.has_aircraft:
                flight = replace(flight, aircraft=asked.aircraft, mass=float(flight.data["mass"]))
            if world.winds and len(world.winds.times) > 1:
                entry = weather_minute(flight.time, world.calendar, world.weather_times)
                flight = replace(flight, clock=clock_of(flight, entry, world.winds))
            found.append(with_prices(flight, self._records))
        if "max_reroute" not in self._records.parts_stated:
            return found
        return with_reroutes(found, [bool(self._asked[each.name].trip) for each in found], world.winds)
