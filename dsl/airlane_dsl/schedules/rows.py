"""What one row of a schedule assigns to its flight."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

from airlane_dsl.checking.allowances import mach_steps
from airlane_dsl.checking.checker import is_replanned
from airlane_dsl.checking.variations import variation_of
from airlane_dsl.messages import Message, fault, warning
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import MACH_STEP
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, FlightPath
from airlane_dsl.notation.attributes import REQUEST, Record, Stated
from airlane_dsl.notation.times import DAY, Calendar, Moment, date_in, read_time
from airlane_dsl.notation.values import BadValue, is_number, read_level, read_mach, size, tidy
from airlane_dsl.schedules.paths import as_recorded, as_varied, likeliest_row, read_path, rows_giving
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.wording import clock

#: Files round times, so one this near to a step is on it.
_ROUNDING = Fraction(1, 1_000_000)
_ROUTE_ASSUMED = "this schedule does not record that route, so another is assumed; put the alternative back"


def needed_fields(scenario: Scenario, flight: Flight) -> list[str]:
    """The fields without which a flight has no place."""
    on_tracks = flight.track is not None and all(each.track is not None for each in flight.alternatives)
    return [field for field in REQUEST if field not in scenario.implied and (field != "track" or on_tracks)]


def _snapped(value: Number, origin: Number, step: Number) -> Number:
    if not (value - origin) % step:
        return value
    on_step = origin + round(Fraction(value - origin) / step) * step
    return tidy(on_step) if size(on_step - value) <= _ROUNDING else value


def _with_mach(got: Assignment, asked: FlightPath) -> Assignment:
    return got._replace(mach=asked.mach and _snapped(got.mach or asked.mach, asked.mach, MACH_STEP))


def _shift(value: Stated) -> int:
    if not is_number(value) or value % 1 or size(value) > 180:
        raise BadValue("shift must be whole degrees north, from -180 to 180", "write 1, 0 or -1")
    return int(value)


class RowReader:
    def __init__(self, scenario: Scenario, is_earlier: bool) -> None:
        self._scenario, self._is_earlier = scenario, is_earlier
        self._airspace = Airspace(scenario.tracks, scenario.directions)
        self._calendar = Calendar.of(scenario.first_day)
        self.warnings: list[Message] = []

    def assignment(self, index: int, row: Record) -> Assignment | None:
        """None if the flight is dropped."""
        scenario, flight, values = self._scenario, self._scenario.flights[index], row.values
        needed = needed_fields(scenario, flight)
        if (self._is_earlier or "flown_path" in values) and scenario.geometry:
            # It may have filed a route of its own then.
            needed = [field for field in needed if field != "track"]
        if _is_dropped(flight, row, needed):
            return None
        reading = partial(row.reading, after=f" (flight {flight.name})")
        level = values.get("level", flight.level)
        assert isinstance(level, int)
        days, recorded, stated = 0, None, None
        if "first_day" in values:
            with reading("first_day"):
                days = self.days_later(values["first_day"])
        with reading("track"):
            track = self._track(flight, str(values.get("track", "")), "track" in needed)
        with reading("time"):
            got = Assignment(track, self._airspace.flight_level(level), self.time(flight, values, days))
            self._check_datetime(flight, row, got.time)
        if "flown_path" in values:
            with reading("flown_path"):
                recorded = read_path(str(values["flown_path"]), self._airspace.track)
        if "alternative" in values:
            with reading("alternative"):
                stated = self._alternative(flight, values["alternative"], recorded)
        if recorded and stated not in (None, recorded.alternative):
            recorded = None
        if scenario.geometry:
            with reading("shift"):
                got = got._replace(shift=_shift(values.get("shift", 0)))
            with reading("mach"):
                got = got._replace(mach=read_mach(values["mach"]) if "mach" in values else None)
            if (stated or 0) > len(flight.alternatives) and not recorded:
                cause = f"{flight.name} took alternative {stated}, which the scenario no longer has"
                self.warnings.append(
                    warning("route-assumed", row.place_of("alternative"), cause, _ROUTE_ASSUMED)
                )
        got = self._identified(index, got, stated, recorded)
        # A row need not repeat all that the earlier schedule knows of a frozen flight.
        before = self._scenario.frozen.get(index)
        if before and not (is_replanned(self._scenario, index, got) if recorded else got[:5] != before[:5]):
            return before
        return got

    def has_refiled(self, index: int, row: Record, got: Assignment | None) -> bool | None:
        """Whether the flight's request has changed since the row was written. None if that cannot be told."""
        flight, values = self._scenario.flights[index], row.values
        is_foreign = (
            got and got.route and got.track is None and not variation_of(self._scenario, flight, got.path)
        )
        # Where reroutes are offered, it may be they that have changed.
        if is_foreign and not flight.reroutes:
            return True
        with suppress(BadValue, KeyError):
            if not isinstance(time := read_time(str(values["requested_time"])), Moment):
                return None
            then = self._minutes(flight, time, self.days_later(values.get("first_day")))
            track = self._track(flight, str(values["requested_track"]), False)
            steps = str(mach_steps(flight.asking(got.alternative), got)) if got and flight.route else None
            return (
                size(then - flight.time) > Fraction(1, 60)
                or (track, read_level(str(values["requested_level"]))) != (flight.track, flight.level)
                or steps not in (None, values.get("mach_change") or steps)
                or (None if is_foreign else False)
            )
        return None

    def _alternative(self, flight: Flight, value: Stated, recorded: FlightPath | None) -> int | None:
        most = max(len(flight.alternatives), recorded.alternative if recorded else 0)
        if type(value) is int and value >= 0 and (value <= most or self._is_earlier):
            return value
        if self._is_earlier or not any(each.alternatives for each in self._scenario.flights):
            return None
        hint = "0 is the request; leave it empty to have it worked out"
        raise BadValue(f"alternative must be a whole number from 0 to {len(flight.alternatives)}", hint)

    def _identified(
        self, index: int, got: Assignment, stated: int | None, recorded: FlightPath | None
    ) -> Assignment:
        """With the alternative that it takes, or else with its recorded route."""
        scenario, flight = self._scenario, self._scenario.flights[index]
        rows = rows_giving(scenario, flight, recorded) if recorded else [*range(len(flight.alternatives) + 1)]
        if recorded and not rows:
            got = as_recorded(scenario, flight, _with_mach(got, recorded), recorded)
            return as_varied(scenario, flight, got._replace(alternative=recorded.alternative))
        if stated is None or stated not in rows or self._is_earlier:
            stated = recorded.alternative if stated is None and recorded else stated
            stated = likeliest_row(
                scenario, index, got, rows, stated, bool(scenario.geometry and not recorded)
            )
        return _with_mach(got, flight.path_of(stated))._replace(alternative=stated)

    def days_later(self, written: Stated) -> int:
        """How long after the scenario's first day the one is that the file's times count from."""
        if written is None or (own := self._calendar.first_day) is None:
            return 0
        days = set()
        for day_first in (True, False):
            with suppress(BadValue):
                days |= {found[0] for found in [date_in(str(written)[:60], day_first)] if found}
        if own not in days and len(days) != 1:
            raise BadValue(f"first_day is {written}, which is no clear date", "write 2026-05-06")
        return 0 if own in days else days.pop() - own

    def _track(self, flight: Flight, text: str, is_needed: bool) -> int | None:
        if not is_needed and text.lower() in ("", "-", "own") and self._airspace.find_track(text) is None:
            return None if self._scenario.geometry else flight.track
        return self._airspace.track(text)

    def time(self, flight: Flight, values: dict[str, Stated], days: int) -> Number:
        given = [values[field] for field in ("time", "minute") if field in values]
        times = [self._minutes(flight, each, days) for each in given]
        apart = size(times[0] - times[-1])
        if isinstance(given[0], Moment) and given[0].day is not None:
            # The minutes beside a date may count from another first day.
            apart = min(apart % DAY, -apart % DAY)
        if apart <= _ROUNDING:
            return times[0]
        # Only one of the two was edited. The other still agrees with the delay that was written with it.
        delay, early = values.get("delay"), values.get("early", 0)
        if isinstance(delay, int | Fraction) and isinstance(early, int | Fraction):
            edited = [time for time in times if size(time - (flight.time + delay - early)) > _ROUNDING]
            if len(edited) == 1:
                return edited[0]
        raise BadValue(
            f"time says {clock(times[0])}, but minute says {clock(times[1])}", "change both, or remove one"
        )

    def _check_datetime(self, flight: Flight, row: Record, time: Number) -> None:
        """It is only shown. A program that knows nothing of it leaves it as it was, and edits the time."""
        shown, delay, early = (row.values.get(each) for each in ("datetime", "delay", "early"))
        if "first_day" in row.values and isinstance(shown, Moment) and is_number(delay) and is_number(early):
            stated, written = self._calendar.minutes(shown), flight.time + delay - early
            if min(size(stated - time), size(stated - written)) > _ROUNDING:
                cause = f"datetime is not read, so {flight.name} enters at {self._calendar.spelled(time)}"
                self.warnings.append(warning("unread-column", row.place_of("datetime"), cause, "edit time"))

    def _minutes(self, flight: Flight, time: Stated, days: int) -> Number:
        if not (isinstance(time, Moment) or is_number(time)):
            raise BadValue("minute must be a number")
        minutes = self._calendar.minutes(time)
        # Before `day starts`, 17:55 is an early entry for a request at 18:00, but 00:10 is on the next day.
        before_start = (
            isinstance(time, Moment) and time.day is None and minutes < (self._scenario.day_starts or 0)
        )
        if before_start and size(minutes + DAY - flight.time) < size(minutes - flight.time):
            minutes += DAY
        if days and not (isinstance(time, Moment) and time.day is not None):
            minutes = self._calendar.minutes((time.minute if isinstance(time, Moment) else time) + days * DAY)
        return _snapped(minutes, 0, self._scenario.step)


def _is_dropped(flight: Flight, row: Record, needed: list[str]) -> bool:
    """Raises unless the row either drops the flight or has all that is needed."""
    values = row.values
    if (dropped := values.get("dropped")) not in (True, False, None):
        raise fault(row.place_of("dropped"), f"dropped must be true or false for {flight.name}")
    lacking = [each for each in needed if each not in values and not (each == "time" and "minute" in values)]
    if dropped and not lacking and flight.drop_cost is not None and values.get("cost") == flight.drop_cost:
        cause = f"{flight.name} is marked as dropped, but has a track, level and time"
        raise fault(row.place_of("dropped"), cause, "set dropped to false, or clear them")
    if dropped or (dropped is None and lacking == needed and "track" not in values):
        return True
    if lacking:
        hint = "to leave a flight out, set dropped to true"
        raise fault(row.place_of(lacking[0]), f"{flight.name} has no {lacking[0]}", hint)
    return False
