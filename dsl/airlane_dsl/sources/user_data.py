"""The user's own attributes, where only their use tells what a value such as `1202` or `00:10` means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from airlane_dsl.messages import Faults, add_option, fault
from airlane_dsl.model.expressions import Number, Value
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.attributes import Record
from airlane_dsl.notation.times import (
    DAY,
    Calendar,
    Moment,
    could_be_clock,
    is_padded_clock,
    packed_clock,
    read_as_minutes,
    read_time,
)
from airlane_dsl.notation.values import BadValue, is_number, size

#: In minutes. A time in a flight's data is taken to lie this near to its request.
_NEAR = 4 * 60


class Cell(NamedTuple):
    """A value as it was written, before the calendar made minutes of it."""

    record: Record
    value: Value | Moment


class TableTimes(NamedTuple):
    """What is known of the times of one table of flights."""

    #: `clock`, `minutes` or None, from `times as`.
    stated: str | None
    #: The attributes whose header or cells give a unit.
    with_units: frozenset[str]
    day_first: bool | None = None
    #: The unit in each header that does not convert its column.
    plain_units: Mapping[str, str] = {}


@dataclass
class UserData:
    faults: Faults
    calendar: Calendar
    #: By attribute, from flights and defaults alike.
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    #: By the name of the file.
    tables: dict[str, TableTimes] = field(default_factory=dict)
    #: By the name of each flight that was built: its record and the flight.
    flights: dict[str, tuple[Record, Flight]] = field(default_factory=dict)
    #: Whether any flight's request is a clock time. If none is, the scenario counts in plain minutes.
    has_clock_times: bool = False
    #: By the name of each flight that took its day from a `date` column: that day's ordinal.
    row_days: dict[str, int] = field(default_factory=dict)
    #: The attributes that gave the flights their dates.
    date_columns: set[str] = field(default_factory=set)
    #: Those that seem to tell days apart, and gave none: a flight of another day, and whether it has a date.
    unused_dates: dict[str, tuple[Record, bool]] = field(default_factory=dict)
    _dated: set[str] = field(default_factory=set)
    _holds_times: dict[str, bool] = field(default_factory=dict)
    _durations: set[str] = field(default_factory=set)
    _judged: set[tuple[str, bool]] = field(default_factory=set)

    def holds_times(self, name: str) -> bool:
        if name not in self._holds_times:
            cells = self.cells.get(name, ())
            self._holds_times[name] = bool(cells) and all(
                isinstance(cell.value, Moment) and not isinstance(cell.record.values[name], str)
                for cell in cells
            )
        return self._holds_times[name]

    def time_attributes(self) -> frozenset[str]:
        return frozenset(filter(self.holds_times, self.cells)) - self._durations

    def is_padded(self, name: str) -> bool:
        """Whether the attribute has text, and all of that is like `0305`."""
        texts = [each.value for each in self.cells.get(name, ()) if isinstance(each.value, str)]
        return bool(texts) and all(map(is_padded_clock, texts))

    def read_as_times(self, name: str, certain: bool = True) -> None:
        """Reads digits as HHMM where the file says so, and otherwise warns of those that may be.

        Without `certain`, the attribute may as well be a duration, and is judged by its values.
        """
        if self.holds_times(name) or (name, certain) in self._judged:
            return
        self._judged.add((name, certain))
        padded = self.is_padded(name)
        if certain and self.has_clock_times:
            self._warn_of_points(name)
        digits = [each for each in self.cells.get(name, ()) if self._is_digits(name, each)]
        if not digits or not (certain or padded or self._lie_near(digits)):
            return
        clocks = [each for each in digits if padded or self._table(each).stated == "clock"]
        for cell in clocks:
            self._replace(name, cell, self._clock_minutes(name, cell))
        if clocks:
            self._holds_times[name] = True
            self.find_days(name)
        doubtful = [each for each in digits if not padded and self._table(each).stated is None]
        texts = [str(each.value) for each in doubtful]
        if self.has_clock_times and all(could_be_clock(text.zfill(4)) for text in texts):
            for cell in [each for each in doubtful if could_be_clock(str(each.value))][:1]:
                self._warn_of_digits(name, cell)

    def find_days(self, name: str, certain: bool = True) -> None:
        """A clock time in a row is on the row's `date`. One that seems to be on the wrong day gets a warning.

        Without `certain`, the attribute may as well be a duration, and is judged by its values.
        """
        if name in self._dated or not self.holds_times(name):
            return
        bare = [
            (cell, flight, time)
            for cell in self.cells[name]
            if cell.record.name in self.flights and getattr(cell.value, "day", None) is None
            for flight in [self.flights[cell.record.name][1]]
            if isinstance(time := flight.data[name], int | Fraction)
        ]
        if not certain and 2 * sum(_near_on_the_clock(time, f.time) for _, f, time in bare) <= len(bare):
            return
        self._dated.add(name)
        start, warned = self.calendar.day_starts or 0, False
        for cell, flight, time in bare:
            if (day := self.row_days.get(flight.name)) is not None:
                unmoved = Moment(time - DAY * (DAY <= time < DAY + start))
                time = self.calendar.minutes(
                    (cell.value if isinstance(cell.value, Moment) else unmoved).on(day)
                )
                self._replace(name, cell, time)
            other_day = (time - start) // DAY != (flight.time - start) // DAY
            far = size(time - flight.time) > DAY // 2
            if far and not warned and (other_day or _near_on_the_clock(time, flight.time)):
                warned, spelled = True, self.calendar.spelled
                cause = (
                    f"{name} is read as {spelled(time)}, but {flight.name} asks for {spelled(flight.time)}"
                )
                hint = "if another day is meant, give the time its date, or write 25:10 for 01:10 on the next"
                self.faults.warn("other-day", cell.record.place_of(name), cause, hint)

    def _table(self, cell: Cell) -> TableTimes:
        return self.tables.get(cell.record.place.file, TableTimes(None, frozenset()))

    def _is_digits(self, name: str, cell: Cell) -> bool:
        if isinstance(cell.value, str):
            return is_padded_clock(cell.value)
        if type(cell.value) is not int or cell.value < 0 or name in self._table(cell).with_units:
            return False
        if cell.record.place.file in self.tables:
            return True
        place = cell.record.place_of(name)
        return place.text[place.column - 1 :].split(",")[0].split("#")[0].strip().isdigit()

    def _lie_near(self, cells: Sequence[Cell]) -> bool:
        near = 0
        for record, value in cells:
            if record.name in self.flights and isinstance(value, int) and could_be_clock(str(value)):
                near += _near_on_the_clock(
                    60 * (value // 100) + value % 100, self.flights[record.name][1].time
                )
        return 2 * near > len(cells)

    def _clock_minutes(self, name: str, cell: Cell) -> Value:
        digits = str(cell.value)
        try:
            return self.calendar.minutes(read_time(packed_clock(digits)))
        except BadValue:
            cause = f"{name} is compared with a time, but {digits} is not a clock time"
            raise fault(cell.record.place_of(name), cause, "write 0805 or 08:05") from None

    def _warn_of_points(self, name: str) -> None:
        """`12.55` may be a clock time with a point for the colon."""
        cells = [each for each in self.cells.get(name, ()) if name not in self._table(each).with_units]
        if all(is_number(each.value) and 0 <= each.value < 24 for each in cells):
            for cell in [each for each in cells if isinstance(each.value, Fraction)][:1]:
                cause = f"{name} is compared with a time, and is read as minutes after midnight"
                self.faults.warn(
                    "digits-as-minutes", cell.record.place_of(name), cause, "write times as 12:55"
                )

    def _warn_of_digits(self, name: str, cell: Cell) -> None:
        assert isinstance(cell.value, int)
        cause, hint = read_as_minutes(str(cell.value))
        if cell.record.place.file in self.tables:
            hint = add_option("times as clock", "times as minutes")
        self.faults.warn(
            "digits-as-minutes",
            cell.record.place_of(name),
            f"{name} is compared with a time, and {cause}",
            hint,
        )

    def read_as_durations(self, name: str) -> None:
        """`00:10` is ten minutes, whenever the day starts."""
        self._durations.add(name)
        for cell in self.cells.get(name, ()) if self.calendar.day_starts else ():
            if isinstance(cell.value, Moment) and cell.value.day is None:
                self._replace(name, cell, cell.value.minute)

    def _replace(self, name: str, cell: Cell, value: Value) -> None:
        if cell.record.name:
            owners = [self.flights[cell.record.name][1]] if cell.record.name in self.flights else []
        else:
            owners = [flight for record, flight in self.flights.values() if name not in record.values]
        for flight in owners:
            assert isinstance(flight.data, dict)
            flight.data[name] = value


def _near_on_the_clock(one: Number, other: Number) -> bool:
    return size((one - other + DAY // 2) % DAY - DAY // 2) <= _NEAR
