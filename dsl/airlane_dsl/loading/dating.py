"""Puts each flight's time on its day, finds the first day, and asks where a day is in doubt."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache, cached_property
from itertools import chain

from airlane_dsl import limits
from airlane_dsl.messages import add_option, fault
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.attributes import BUILT_IN, Record, Stated
from airlane_dsl.notation.dates import (
    DATE_PARTS,
    Demand,
    clear_day,
    date_headers,
    day_in,
    has_placeholder,
    mentions_dates,
)
from airlane_dsl.notation.times import DAY, Moment, day_comes_first
from airlane_dsl.notation.values import BadValue, is_number
from airlane_dsl.resolving.world import World
from airlane_dsl.wording import quoted_name

#: Programs write earlier dates for one that they do not know.
_EARLIEST = date(1970, 1, 1).toordinal()
#: A record, and the day that a column gives it.
_Dated = tuple[Record, int]


def date_flights(flights: Sequence[Record], defaults: Record, world: World) -> None:
    by_file: dict[tuple[str, bool], list[Record]] = defaultdict(list)
    for record in flights:
        is_clock = isinstance(record.values.get("time", defaults.values.get("time")), Moment)
        by_file[record.place.file, is_clock].append(record)
    dated: list[_Dated] = []
    for (_, is_clock), records in by_file.items():
        with world.faults:
            column = _DateColumn(records, defaults, world)
            if is_clock:
                dated += column.days()
            elif all(is_number(time := each.values.get("time")) and time < DAY for each in records):
                column.note_unused_dates()
    bare = [(record, day) for record, day in dated if _lacks_date(record, defaults, day, world)]
    own = bare and any(getattr(each.values.get("time"), "day", None) for each in flights)
    times = [_time(record, defaults) for record, _ in bare]
    is_one_day = len({day for _, day in bare}) == 1 and not (own or any(time.carry for time in times))
    if is_one_day:
        # The date names the scenario's day, and `day starts` says which hours lie after its midnight.
        world.calendar.first_day, world.calendar.only_names_day = bare[0][1], True
        return
    for (record, day), time in zip(bare, times, strict=True):
        record.values["time"] = time.on(day)
        world.data.row_days[record.name] = day
    with world.faults:
        _find_first_day(flights, world)


def _time(record: Record, defaults: Record) -> Moment:
    time = record.values.get("time", defaults.values.get("time"))
    assert isinstance(time, Moment)
    return time


def _lacks_date(record: Record, defaults: Record, day: int, world: World) -> bool:
    """Whether the time takes the column's day. A date that a program made up for a clock time is none."""
    for name, value in record.values.items():
        if isinstance(value, Moment) and has_placeholder(value) and value.day != day:
            record.values[name] = Moment(value.minute)
    return _time(record, defaults).day is None


class _DateColumn:
    """Of the flights of one file."""

    def __init__(self, records: Sequence[Record], defaults: Record, world: World) -> None:
        self._records, self._defaults, self._world = records, defaults, world
        self._table = world.data.tables.get(records[0].place.file)
        stated = dict.fromkeys(chain.from_iterable(each.values for each in (*records, defaults)))
        self._names = [name for name in stated if name not in BUILT_IN]

    @cached_property
    def _is_needed(self) -> bool:
        times = (_time(each, self._defaults) for each in self._records)
        return any(time.day is None or has_placeholder(time) for time in times)

    def days(self) -> list[_Dated]:
        for names in (*((name,) for name in date_headers(self._names)), *DATE_PARTS):
            if set(names) <= set(self._names) and (dated := self._read(names)):
                self._world.data.date_columns.update(names)
                self._warn_of_other_dates(names[-1], dated)
                if self._is_needed and names != ("date",):
                    self._warn_of_other_columns(names[-1], dated)
                return dated
        if self._is_needed:
            self.note_unused_dates()
        return []

    def _cells(self, names: Sequence[str]) -> list[tuple[Record, Stated]]:
        rows = (
            (each, [each.values.get(name, self._defaults.values.get(name)) for name in names])
            for each in self._records
        )
        return [
            (record, cells[0] if len(cells) == 1 else "-".join(map(str, cells)))
            for record, cells in rows
            if None not in cells
        ]

    def _day_first(self, values: Sequence[Stated]) -> bool | None:
        stated = self._table.day_first if self._table else None
        return day_comes_first(map(str, values)) if stated is None else stated

    def _read(self, names: Sequence[str]) -> list[_Dated]:
        """Nothing if the cells are no clear dates. Under `date`, that is an error if they differ."""
        cells = self._cells(names)
        values = list(dict.fromkeys(value for _, value in cells))
        day_first = self._day_first(values)
        days = {value: clear_day(value, day_first) for value in values}
        bare = [(record, value) for record, value in cells if _time(record, self._defaults).day is None]
        must_read = names == ("date",) and len({value for _, value in bare}) > 1
        for record, value in (each for each in bare if not days[each[1]]) if must_read else ():
            with record.reading("date"):
                day_in(value, day_first)
                hint = "write dates as 2026-05-06, or give this column another name"
                raise BadValue(f"'{record.place_of('date').written or value}' is not a date", hint)
        known = [day for day in days.values() if day]
        is_plausible = (
            known and min(known) > _EARLIEST and max(known) - min(known) < limits.MAX_MINUTES // DAY
        )
        if not must_read and not (is_plausible and all(days[value] for _, value in bare)):
            return []
        return [(record, day) for record, value in cells if (day := days[value])]

    def _warn_of_other_dates(self, name: str, dated: Sequence[_Dated]) -> None:
        """A flight may enter on the day after its date of flight. A plan's dates have been judged."""
        for record, day in dated:
            time = _time(record, self._defaults)
            if time.day and abs(time.day - day) > 1 and not (has_placeholder(time) or "dof" in record.values):
                cause = f"this time is taken on its own date, {date.fromordinal(time.day)}, but {name} says "
                hint = f"if {name} is right, leave the dates out of the times"
                place = record.place_of("time")
                return self._world.faults.warn(
                    "doubtful-date", place, f"{cause}{date.fromordinal(day)}", hint
                )

    def _warn_of_other_columns(self, name: str, dated: Sequence[_Dated]) -> None:
        for other in date_headers(self._names):
            if (rival := self._read([other])) and [day for _, day in rival] != [day for _, day in dated]:
                cause = f"the times are taken on {name}, but {other} has other dates"
                hint = add_option(*(f"column {each} as date" for each in (name, other)))
                return self._world.faults.warn("doubtful-date", rival[0][0].place_of(other), cause, hint)

    def note_unused_dates(self) -> None:
        """Several days in a column that is not taken for the date."""
        reads = cache(lambda value: clear_day(value, True) or clear_day(value, False))
        for name in self._names:
            first = next((each.values[name] for each in self._records if name in each.values), None)
            is_date = isinstance(first, str | Moment) and len(str(first)) > 6 and bool(reads(first))
            if is_date or mentions_dates(name) or getattr(first, "day", None):
                days = [(record, getattr(value, "day", value)) for record, value in self._cells([name])]
                if other := next((record for record, day in days if day != days[0][1]), None):
                    self._world.data.unused_dates[name] = (
                        other,
                        is_date and isinstance(other.values.get("time"), Moment),
                    )


def _find_first_day(flights: Sequence[Record], world: World) -> None:
    times = [(time, each) for each in flights if isinstance(time := each.values.get("time"), Moment)]
    if not (dated := [(time.day, time.minute, record) for time, record in times if time.day is not None]):
        return
    day, minute, record = min(dated, key=lambda each: each[:2])
    with record.reading("time"):
        world.calendar.begin_with(Moment(minute, day))
    start = world.calendar.day_starts or 0
    several_days = len({day + (minute - start) // DAY for day, minute, _ in dated}) > 1
    if several_days and (bare := next((record for time, record in times if time.day is None), None)):
        cause = "this time has no date, but other flights' times lie on several days"
        raise fault(bare.place_of("time"), cause, "give every time its date")


def warn_of_days(flights: Sequence[Flight], world: World) -> None:
    """Once all statements are read."""
    _warn_of_unused_dates(world.data.unused_dates, world)
    if world.calendar.first_day is None or not (flights and world.bare_times):
        return
    demand, warned = Demand([each.time for each in flights], world.calendar), set()
    for text, minute, place in world.bare_times.values():
        if (place.file, place.line) not in warned and (doubt := demand.doubt(text, minute)):
            warned.add((place.file, place.line))
            world.faults.warn("other-day", place, *doubt)


def _warn_of_unused_dates(unused: Mapping[str, tuple[Record, bool]], world: World) -> None:
    for name, (record, holds_dates) in unused.items():
        hint = "if they are on several, write each time with its date, as in 2026-05-06T01:10Z"
        if holds_dates and date_headers([name]):
            hint = "its day and month could be either way round; " + add_option(
                "dates day first", "dates month first"
            )
        elif holds_dates:
            hint = "if it gives their days, " + add_option(f"column {quoted_name(name)} as date")
        if holds_dates or name not in world.attributes_read:
            cause = f"the flights differ in {name}, but their times are all taken on one day"
            world.faults.warn("other-day", record.place_of(name), cause, hint)
