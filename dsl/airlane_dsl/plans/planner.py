"""`flights from`, with geometry: a record for each flight plan, and the cause for each that is left out."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction

from airlane_dsl import limits
from airlane_dsl.codes import Code
from airlane_dsl.files.documents import is_json, parse_json
from airlane_dsl.files.flight_tables import flight_table
from airlane_dsl.files.tables.sheets import Reading, is_workbook
from airlane_dsl.files.text import decode
from airlane_dsl.messages import Faults, Place
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Skipped, Winds
from airlane_dsl.notation.attributes import Record, Stated
from airlane_dsl.notation.routes import Change, Chart, speed_of_sound, waypoints_of
from airlane_dsl.notation.times import DAY, Moment
from airlane_dsl.notation.values import LEAST_MACH, MOST_MACH
from airlane_dsl.plans.flight_plan import BadPlan, LeftOut, Plan, in_part
from airlane_dsl.plans.item15 import Planned, level_in, planned_part, speed_in
from airlane_dsl.plans.tables import TEXTS, read_rows
from airlane_dsl.plans.timing import Days, departure_of, minutes_to_entry
from airlane_dsl.wording import figure, listed

#: Flights that enter farther apart than this seldom meet.
_HOURS_APART = 6
#: For each kind of doubt, what a warning says of the flights that it concerns, and the likely fix.
_DOUBTS: dict[str, tuple[Code, str, str]] = {
    "unknown": (
        "unknown-point",
        "names that are not known are passed over, so the route goes straight past them",
        'add their places with a line such as: points from "fixes.csv"   or   point DOGAL 54N015W',
    ),
    "ends": (
        "unknown-point",
        "names that are not known are cut from the ends of a route, and its time is taken at what remains",
        'add their places with a line such as: points from "fixes.csv"   or   point DOGAL 54N015W',
    ),
    "climb": (
        "cruise-climb",
        "a cruise climb is taken as a step to its first level",
        "to plan the levels above that, write the climb as steps, such as 55N030W/M084F370",
    ),
    "missed": (
        "track-mismatch",
        "a route names a track, but has none of that track's points",
        "is the plan from another day than the tracks?",
    ),
    "backwards": (
        "doubtful-date",
        "a date is read as day, month, year, which puts it among the others",
        "DOF/ is YYMMDD",
    ),
    "stray": (
        "doubtful-date",
        "a date is far from that of most plans, and is taken as filed",
        "is it left over from another flight?",
    ),
    "midnight": (
        "midnight",
        "the plans have no dates, and some depart on each side of midnight, so only the time of day is kept",
        "give each its DOF/, or say which hours belong to the next day with a line such as: day starts 18:00",
    ),
    "repeated": ("repeated-plan", "a plan is in the file more than once, and counts once", ""),
}


def read_planned_flights(
    data: bytes,
    file: str,
    reading: Reading,
    defaults: Mapping[str, Stated],
    chart: Chart,
    faults: Faults,
    winds: Winds | None = None,
    prefers_equipment: bool = False,
) -> tuple[list[Record], list[Skipped]]:
    """`defaults` has None for a value that is stated, but not yet worked out.

    A default for `adsb` or `rvsm` wins over item 10, unless `prefers_equipment`.
    """
    plans, today = _messages_or_feed(data, file, reading, faults)
    from_table = plans is None
    if plans is None:
        table = flight_table(data, file, replace(reading, texts=reading.texts | TEXTS), faults)
        on_tracks = bool({"track", "route"}.intersection([*table.columns, *defaults]))
        if "route" not in table.columns and not (on_tracks and reading.skip_faulty):
            return table.flights([*defaults, *(["track"] if "route" in defaults else [])]), []
        plans = read_rows(table, defaults)
    elif not plans:
        faults.warn("no-flights", Place(file), "there are no flight plans in this file")
    limits.MAX_FLIGHTS.check(len(plans), Place(file))
    planner = _Planner(plans, reading, defaults, chart, today, winds)
    records, skipped = [], []
    for plan in plans:
        for name, value in plan.equipment.items():
            if prefers_equipment or name not in defaults:
                plan.values.setdefault(name, value)
        try:
            record = planner.record(plan)
            if named := record if from_table else planner.once(plan, record):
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
    planner.warn(faults)
    return records, skipped


def _messages_or_feed(
    data: bytes, file: str, reading: Reading, faults: Faults
) -> tuple[list[Plan] | None, str]:
    """The plans, or None for a table; and the day on which a feed was saved."""
    text = "" if is_workbook(data) else decode(data, file, reading.encoding)
    if is_json(text):
        from airlane_dsl.plans.vatsim import feed_date, feed_entries, read_feed

        document = parse_json(text, file)
        if (entries := feed_entries(document)) is not None:
            return read_feed(entries, file), feed_date(document)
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
    ) -> None:
        self._within = reading.within
        self._defaults = defaults
        self._chart = chart
        self._winds = winds
        self._routes: dict[str, Planned | BadPlan] = {}
        dates = [plan.parts.get("dof", "") for plan in plans]
        self._days = Days(dates, reading.day_comes_first(set(dates)), today)
        self._undated: list[tuple[Plan, Number, dict[str, Stated]]] = []
        self._named: dict[str, Plan] = {}
        #: For each kind of doubt, the first place and each case.
        self._doubts: dict[str, tuple[Place, list[str]]] = {}

    def record(self, plan: Plan) -> Record:
        if plan.fault:
            raise plan.fault
        if not plan.name:
            raise BadPlan("flight", "it has no name")
        values = dict(plan.values)
        if "route" not in plan.parts:
            if {"track", "route"}.isdisjoint([*values, *self._defaults]):
                raise BadPlan("route", "it is empty")
            return Record(plan.name, plan.place, values, set(), plan.place_of)
        planned = self._planned(plan.parts["route"])
        values["route"] = plan.parts["route"]
        level, mach = self._in_force(plan, planned.route.points[0].change)
        values |= {name: value for name, value in (("level", level), ("mach", mach)) if value is not None}
        if "eobt" in plan.parts and "time" not in values:
            if level is None or mach is None:
                raise BadPlan("route", "its time cannot be worked out from a default that is a formula")
            values["time"] = entry = self._entry(plan, planned, level, mach)
            if entry.day is None:
                self._undated.append((plan, entry.minute, values))
        elif isinstance(time := values.get("time"), Moment) and time.day is None:
            values["time"] = self._dated(plan, time)
        elif "time" not in values and "time" not in self._defaults:
            raise BadPlan("eobt", "it has no time of departure")
        for kind, names in planned.doubts.items():
            if names:
                self._doubt(kind, plan, "route", listed(dict.fromkeys(names)))
        return Record(plan.name, plan.place, values, set(), plan.place_of, planned.route)

    def _planned(self, text: str) -> Planned:
        """Many flights file one route."""
        if text not in self._routes:
            try:
                self._routes[text] = planned_part(
                    "NAT" * (text in self._chart.tracks) + text, self._chart, self._within
                )
            except BadPlan as bad:
                self._routes[text] = bad
        if isinstance(planned := self._routes[text], BadPlan):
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

    def _entry(self, plan: Plan, planned: Planned, level: int, mach: Number) -> Moment:
        minute, day = departure_of(plan)
        with in_part("route"):
            route = waypoints_of(planned.route.points, level, mach)
        minute += minutes_to_entry(
            plan, route, _cruising_knots(plan, planned.cruise, level, mach), self._winds
        )
        minute += DAY * plan.days_late
        day = day or self._day(plan)
        return Moment(minute) if day is None else Moment(minute % DAY, day + minute // DAY)

    def _dated(self, plan: Plan, time: Moment) -> Moment:
        """A stated clock time is the first such after the departure."""
        if (day := self._day(plan)) is None:
            return time
        days, minute = divmod(time.minute, DAY)
        after_midnight = "eobt" in plan.parts and time.minute < departure_of(plan)[0]
        return Moment(minute, day + int(days) + after_midnight)

    def _day(self, plan: Plan) -> int | None:
        day, doubt = self._days.day_of(plan.parts.get("dof", ""))
        if doubt and day:
            self._doubt(doubt, plan, "dof", date.fromordinal(day).isoformat())
        return day

    def once(self, plan: Plan, record: Record) -> Record | None:
        """A message may be sent twice, and a callsign flies again on another day."""
        name, day = plan.name, plan.parts.get("dof", "")
        if (first := self._named.setdefault(name, plan)).parts.get("dof", day) != day and day:
            name = f"{name}_{day}"
            first = self._named.setdefault(name, plan)
        if first is plan:
            return record._replace(name=name)
        if (first.parts, first.values) == (plan.parts, plan.values):
            self._doubt("repeated", plan, "flight", "")
            return None
        where = f", in line {first.place.line}" if first.place.line else ""
        raise BadPlan(
            "flight", f"there is already a flight called {name}{where}", "remove or rename one of them"
        )

    def settle_midnight(self) -> None:
        """Departures at 23:00 and 00:30 may enter at 26:00 and 02:30, yet be of one night."""
        earliest = min((minute for _, minute, _ in self._undated), default=0)
        late = [each for each in self._undated if each[1] >= DAY]
        if any(minute + _HOURS_APART * 60 > earliest + DAY for _, minute, _ in late):
            for plan, minute, values in late:
                values["time"] = Moment(minute % DAY)
                self._doubt("midnight", plan, "eobt", "")

    def _doubt(self, kind: str, plan: Plan, part: str, detail: str) -> None:
        if kind not in self._doubts:
            self._doubts[kind] = plan.place_of(part), []
        self._doubts[kind][1].append(f"{plan.name} ({detail})" if detail else plan.name)

    def warn(self, faults: Faults) -> None:
        """One warning for each kind, so that hundreds of plans do not bury the others."""
        for kind, (place, cases) in self._doubts.items():
            code, cause, hint = _DOUBTS[kind]
            flights = "flight" if len(cases) == 1 else f"{len(cases):,} flights,"
            faults.warn(code, place, f"{cause}: {flights} {listed(cases, most=8)}", hint)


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
