"""`flights from`, with geometry: a record for each flight plan, and the cause for each that is left out."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import cached_property

from airlane_dsl import limits
from airlane_dsl.files.documents import is_json, parse_json
from airlane_dsl.files.flight_tables import Selector, flight_table
from airlane_dsl.files.tables.sheets import Reading, is_workbook
from airlane_dsl.files.text import decode
from airlane_dsl.messages import Faults, Place
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Point, Skipped, Waypoint, WeatherClock, Winds
from airlane_dsl.notation.attributes import Record, Stated
from airlane_dsl.notation.dates import Demand, date_headers
from airlane_dsl.notation.plausibility import NO_ENDS, Ends
from airlane_dsl.notation.routes import Change, Chart, speed_of_sound, waypoints_of
from airlane_dsl.notation.times import DAY, Calendar, Moment
from airlane_dsl.notation.values import LEAST_MACH, MOST_MACH, is_number, size
from airlane_dsl.plans.airports import aerodrome
from airlane_dsl.plans.days import Days, departure_of
from airlane_dsl.plans.doubts import Doubts
from airlane_dsl.plans.flight_plan import BadPlan, LeftOut, Plan, in_part
from airlane_dsl.plans.item15 import Planned, level_in, planned_part, speed_in
from airlane_dsl.plans.tables import TEXTS, read_rows
from airlane_dsl.plans.timing import entry_of, minutes_along
from airlane_dsl.wording import clock, figure, listed

#: Flights that enter farther apart than this seldom meet.
_HOURS_APART = 6
#: In minutes. One aircraft does not depart twice from an aerodrome within this time.
_ROUND_TRIP = 120


def read_planned_flights(
    data: bytes,
    file: str,
    reading: Reading,
    defaults: Mapping[str, Stated],
    chart: Chart,
    faults: Faults,
    winds: Winds | None = None,
    prefers_equipment: bool = False,
    select: Selector | None = None,
) -> tuple[list[Record], list[Skipped]]:
    """`defaults` has None for a value that is stated, but not yet worked out.

    A default for `adsb` or `rvsm` wins over item 10, unless `prefers_equipment`. With `select`, a
    flight needs no route.
    """
    plans, today = _messages_or_feed(data, file, reading, faults)
    from_table = plans is None
    if plans is None:
        reading.texts |= TEXTS
        table = flight_table(data, file, reading, faults, select=select)
        on_tracks = bool({"track", "route"}.intersection([*table.columns, *defaults]))
        if "route" not in table.columns and not select and not (on_tracks and reading.skip_faulty):
            return table.flights([*defaults, *(["track"] if "route" in defaults else [])], "route"), []
        if isinstance(reading.taxi, str) and reading.taxi not in defaults:
            table.require([reading.taxi])
        plans = read_rows(table, defaults, bool(select))
    elif not plans:
        faults.warn("no-flights", Place(file), "there are no flight plans in this file")
    limits.MAX_FLIGHTS.check(len(plans), Place(file))
    planner = _Planner(plans, reading, defaults, chart, today, winds, from_table and bool(select))
    records, skipped = [], []
    for plan in plans:
        for name, value in plan.equipment.items():
            if prefers_equipment or name not in defaults:
                plan.values.setdefault(name, value)
        try:
            record = planner.record(plan)
            if named := record if from_table and "eobt" not in plan.parts else planner.once(plan, record):
                records.append(named)
        except BadPlan as bad:
            name = plan.name or f"in row {plan.place.line}"
            if reading.skip_faulty or isinstance(bad, LeftOut):
                skipped.append(Skipped(name, str(bad)))
            else:
                faults.add(
                    plan.place_of(bad.part), f"flight {name}{', ' if bad.part else ': '}{bad}", bad.hint
                )
    planner.settle_midnight()
    planner.doubts.warn(faults)
    return records, skipped


def _messages_or_feed(
    data: bytes, file: str, reading: Reading, faults: Faults
) -> tuple[list[Plan] | None, str]:
    """The plans, or None for a table; and the day on which a feed was saved."""
    text = "" if is_workbook(data) else decode(data, file, reading.encoding)
    if is_json(text):
        from airlane_dsl.plans.vatsim import feed_entries, feed_time, read_feed

        document = parse_json(text, file)
        if (entries := feed_entries(document)) is not None:
            saved = feed_time(document)
            return read_feed(entries, file, saved), saved[:10]
    elif "FPL" in text.upper():
        from airlane_dsl.plans.icao import holds_messages, read_messages

        if holds_messages(text):
            return read_messages(text, file, faults), ""
    return None, ""


class _Planner:
    def __init__(
        self,
        plans: list[Plan],
        reading: Reading,
        defaults: Mapping[str, Stated],
        chart: Chart,
        today: str,
        winds: Winds | None,
        allows_no_route: bool,
    ) -> None:
        self._allows_no_route = allows_no_route
        self._within, self._taxi = reading.within, reading.taxi or 0
        self._defaults = defaults
        self._chart = chart
        self._winds = winds
        self._routes: dict[tuple[str, Ends, bool], Planned | BadPlan] = {}
        dates = [plan.parts.get("dof", "") for plan in plans]
        self._days = Days(dates, reading.day_comes_first(set(dates)), today)
        self._day_first = reading.day_comes_first({plan.parts.get("eobt", "") for plan in plans})
        self._plans = plans
        self._undated: list[tuple[Plan, Number, dict[str, Stated]]] = []
        self._named: dict[str, dict[str, Plan]] = {}
        self.doubts = Doubts()

    def record(self, plan: Plan) -> Record:
        if plan.fault:
            raise plan.fault
        if not plan.name:
            raise BadPlan("flight", "it has no name")
        values = dict(plan.values)
        if "route" not in plan.parts:
            if {"track", "route"}.isdisjoint([*values, *self._defaults]) and not self._allows_no_route:
                raise BadPlan("route", "it is empty")
            return Record(plan.name, plan.place, values, set(), plan.place_of)
        planned = self._planned(plan)
        values["route"] = plan.parts["route"]
        level, mach = self._in_force(plan, planned.route.points[0].change)
        values |= {name: value for name, value in (("level", level), ("mach", mach)) if value is not None}
        doubts = plan.doubts | {
            kind: listed(dict.fromkeys(each)) for kind, each in planned.doubts.items() if each
        }
        notes = []
        if "eobt" in plan.parts and "time" not in values:
            values["time"], source = self._entry(plan, planned, _known(level, mach), doubts, values)
            notes.append(source)
        elif isinstance(time := values.get("time"), Moment) and time.day is None:
            values["time"] = self._dated(plan, time, doubts)
        elif "time" not in values and "time" not in self._defaults:
            raise BadPlan("eobt", "it has no time of departure")
        if planned.is_cut and planned.before and not notes:
            notes.append(self._move_to_edge(planned, _known(level, mach), values))
        notes += [self.doubts.add(kind, plan, detail) for kind, detail in doubts.items() if detail]
        return Record(plan.name, plan.place, values, set(), plan.place_of, planned.route, tuple(notes))

    def _planned(self, plan: Plan) -> Planned:
        """Many flights file one route."""
        text, ends = plan.parts["route"], NO_ENDS
        with suppress(BadPlan):
            ends = aerodrome(plan, "origin"), aerodrome(plan, "destination")
        key = text, ends, "time" in plan.values or "eobt" not in plan.parts
        if key not in self._routes:
            try:
                text = "NAT" * (text in self._chart.tracks) + text
                self._routes[key] = planned_part(text, self._chart, self._within, *key[1:])
            except BadPlan as bad:
                self._routes[key] = bad
        if isinstance(planned := self._routes[key], BadPlan):
            raise planned.with_traceback(None)
        return planned

    def _in_force(self, plan: Plan, change: Change) -> tuple[int | None, Number | None]:
        """The level and Mach number, after what the route has changed. None leaves one to its default."""
        level = change.level
        if level is None and "level" in plan.parts:
            level = level_in(plan.parts["level"])
        elif level is None:
            if "level" not in self._defaults:
                raise BadPlan("level", "it has no level at its first point", "for example: N0480F350")
            level = stated if isinstance(stated := self._defaults["level"], int) else None
            level = level and level_in(str(level))
        if not (change := _speed(plan, change)).has_speed:
            if "mach" not in self._defaults:
                raise BadPlan("speed", "it has no speed at its first point", "for example: M084F350")
            if not isinstance(stated := self._defaults["mach"], int | Fraction | str):
                return level, None
            change = speed_in(stated if isinstance(stated, str) else figure(stated), "mach")
        if change.knots is not None and level is None:
            raise BadPlan("level", "its knots cannot be made Mach at a default level that is a formula")
        mach = change._replace(level=None).applied(level or 0, 0)[1]
        if not LEAST_MACH <= mach <= MOST_MACH:
            cause = f"it is Mach {figure(mach)}, but must be from {figure(LEAST_MACH)} to {MOST_MACH}"
            raise BadPlan("mach" if "mach" in plan.parts else "speed", cause)
        return level, mach

    def _entry(
        self,
        plan: Plan,
        planned: Planned,
        start: tuple[int, Number],
        doubts: dict[str, str],
        values: dict[str, Stated],
    ) -> tuple[Moment, str]:
        """The time at the first planned point, and how it was found."""
        departure, taxi = departure_of(plan, self._day_first), self._taxi_minutes(plan)
        with in_part("route"):
            route = waypoints_of(planned.route.points, *start)
        departure = departure._replace(minute=departure.minute + DAY * plan.days_late)
        if departure.day is None and (day := self._day(plan, departure, doubts)):
            departure = departure.on(day)
        knots = _cruising_knots(plan, planned.cruise, *start)
        origin = aerodrome(plan, "origin") if self._winds and len(self._winds.times) > 1 else None
        weather_clock = self._clock(origin or route[0].point, _later(departure, taxi), knots)
        entry = entry_of(plan, planned, route, knots, self._winds, weather_clock)
        doubts |= entry.doubts
        source = (
            f"off-block at {Calendar(first_day=departure.day).spelled(departure.minute)}"
            f", {figure(taxi)} min of taxi, and {entry.minutes} min to {route[0].point.name}: {entry.source}"
        )
        time = _later(departure, taxi + entry.minutes)
        if time.day is None and not date_headers(plan.values):
            self._undated.append((plan, time.minute, values))
        return time, source

    def _clock(self, point: Point, time: Stated, knots: float) -> WeatherClock | None:
        if not (self._winds and len(times := self._winds.times) > 1):
            return None
        minute, day = time[:2] if isinstance(time, Moment) else (time if is_number(time) else 0, None)
        return WeatherClock(point, DAY * (day or times[0] // DAY) + float(minute), knots)

    def _taxi_minutes(self, plan: Plan) -> Number:
        if not isinstance(self._taxi, str):
            return self._taxi
        stated = plan.values.get(self._taxi, self._defaults.get(self._taxi))
        minutes = stated.minute if isinstance(stated, Moment) and stated.day is None else stated
        if not (is_number(minutes) and 0 <= minutes <= DAY):
            cause = "it has no taxi time" if stated is None else "a taxi time is a duration of up to 24 h"
            raise BadPlan(
                self._taxi, cause, f"for those without, add a line such as: default {self._taxi} 15 min"
            )
        return minutes

    def _move_to_edge(self, planned: Planned, start: tuple[int, Number], values: dict[str, Stated]) -> str:
        """A stated time is that at the first known point, which cutting has left outside."""
        line = [*planned.before, planned.route.points[0].point]
        time = values.get("time", self._defaults.get("time"))
        weather = self._winds, self._clock(line[0], time, float(start[1]) * speed_of_sound(start[0]))
        minutes = round(minutes_along(line, [Waypoint(each, *start) for each in line], *weather)[-1])
        if not (isinstance(time, Moment) or is_number(time)):
            raise BadPlan("route", "its time cannot be worked out from a default that is a formula")
        values["time"] = _later(time, minutes) if isinstance(time, Moment) else time + minutes
        return (
            f"the stated time is at {line[0].name}, and it flies {minutes} min from there to {line[-1].name}"
        )

    def _dated(self, plan: Plan, time: Moment, doubts: dict[str, str]) -> Moment:
        """A stated clock time is the first such after the departure."""
        departure = departure_of(plan, self._day_first) if "eobt" in plan.parts and self._days.usual else None
        if (day := self._day(plan, departure or time, doubts)) is None:
            return time
        if departure is None:
            return time.on(day)
        return time._replace(carry=0).on(day + departure.carry + (time.minute < departure.minute))

    def _day(self, plan: Plan, departure: Moment, doubts: dict[str, str]) -> int | None:
        if "dof" not in plan.parts and (after := plan.departs_after) and after.day:
            return after.day + (departure.minute < after.minute)
        day, doubt = self._days.day_of(plan.parts.get("dof", ""))
        if day and doubt:
            doubts[doubt] = date.fromordinal(day).isoformat()
        elif day and "dof" not in plan.parts and self._departures.is_quieter(departure.minute + DAY * day):
            doubts["undated"] = date.fromordinal(day).isoformat()
        return day

    @cached_property
    def _departures(self) -> Demand:
        """Those of the plans that have a date, in minutes from the start of the calendar."""
        times = []
        for plan in self._plans:
            with suppress(BadPlan):
                if "eobt" in plan.parts and "dof" in plan.parts:
                    day = self._days.day_of(plan.parts["dof"])[0] or 0
                    times.append(departure_of(plan, self._day_first).minute + DAY * day)
        return Demand(times, Calendar())

    def once(self, plan: Plan, record: Record) -> Record | None:
        """A message may be sent twice. A callsign flies again on another day, or later on the same."""
        namesakes = self._named.setdefault(plan.name, {})
        name, day = plan.name, plan.parts.get("dof", "")
        if namesakes and day and namesakes[name].parts.get("dof", day) != day:
            name = f"{name}_{day}"
        for other in list(namesakes.values())[-100:]:
            if (other.parts, other.values) == (plan.parts, plan.values):
                self.doubts.add("repeated", plan)
                return None
        if name in namesakes and self._flies_again(namesakes[name], plan):
            name += "_" + clock(departure_of(plan, self._day_first).minute).replace(":", "")
        if (first := namesakes.setdefault(name, plan)) is plan:
            return record._replace(name=name)
        where = f", in line {first.place.line}" if first.place.line else ""
        raise BadPlan(
            "flight", f"there is already a flight called {name}{where}", "remove or rename one of them"
        )

    def _flies_again(self, first: Plan, second: Plan) -> bool:
        """A plan that is filed anew for nearly the same departure is not a second flight."""
        if "eobt" not in first.parts or "eobt" not in second.parts:
            return False
        one, other = (departure_of(each, self._day_first) for each in (first, second))
        apart = size(one.minute - other.minute + DAY * ((one.day or 0) - (other.day or 0)))
        return apart >= _ROUND_TRIP or first.parts.get("origin") != second.parts.get("origin")

    def settle_midnight(self) -> None:
        """Departures at 23:00 and 00:30 may enter at 26:00 and 02:30, yet be of one night."""
        earliest = min((minute for _, minute, _ in self._undated), default=0)
        late = [each for each in self._undated if each[1] >= DAY]
        if any(minute + _HOURS_APART * 60 > earliest + DAY for _, minute, _ in late):
            for plan, minute, values in late:
                values["time"] = Moment(minute % DAY)
                self.doubts.add("midnight", plan)


def _known(level: int | None, mach: Number | None) -> tuple[int, Number]:
    if level is None or mach is None:
        raise BadPlan("route", "its time cannot be worked out from a default that is a formula")
    return level, mach


def _later(time: Moment, minutes: Number) -> Moment:
    later = Moment(time.minute + minutes, carry=time.carry)
    return later if time.day is None else later.on(time.day)


def _speed(plan: Plan, change: Change) -> Change:
    """That which the route gives, or else that which is filed beside it."""
    part = "mach" if "mach" in plan.parts else "speed"
    return speed_in(plan.parts[part], part) if part in plan.parts and not change.has_speed else change


def _cruising_knots(plan: Plan, cruise: Change, level: int, mach: Number) -> float:
    """The speed that the plan starts with, or if it has no usable one, that at the first point."""
    at_entry = float(mach) * speed_of_sound(level)
    try:
        speed = _speed(plan, cruise)
        level = cruise.level or (level_in(plan.parts["level"]) if "level" in plan.parts else level)
    except BadPlan:
        return at_entry
    knots = speed.knots or float(speed.mach or 0) * speed_of_sound(level)
    return knots if LEAST_MACH <= knots / speed_of_sound(level) <= MOST_MACH else at_entry
