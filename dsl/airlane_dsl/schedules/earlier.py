"""The schedule that a replanning starts from, and the time at which it does."""

from collections.abc import Iterator
from dataclasses import replace

from airlane_dsl.checking.checker import check
from airlane_dsl.checking.flown import flown
from airlane_dsl.messages import ADD_POINTS, Faults, Message, Place, fault, warning
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, Earlier
from airlane_dsl.notation.dates import Demand
from airlane_dsl.notation.times import DAY, Calendar, Moment, clock_or_minutes, looks_like_clock, read_time
from airlane_dsl.notation.values import BadValue, size
from airlane_dsl.schedules.formats import without_options
from airlane_dsl.schedules.reader import Saved, is_on_other_day, read_saved
from airlane_dsl.wording import level_span, when

#: In minutes. A replanning this shortly before the first flight is likelier than one after the last.
_SHORTLY_BEFORE = 6 * 60


def with_earlier(scenario: Scenario, data: bytes, file: str, now: Number | None) -> Scenario:
    """The scenario as a replanning. Raises ScenarioError if the schedule does not fit the scenario."""
    saved = read_saved(scenario, data, file, is_earlier=True)
    if scenario.flights and not saved.assignments:
        raise fault(Place(file), "this schedule has no flights")
    earlier = Earlier(
        saved.assignments, now, tuple(dict.fromkeys(saved.unknown)), file, refiled=saved.refiled
    )
    _check_day(scenario, saved, file)
    faults = Faults()
    for index, got in saved.assignments.items():
        if got and (misfit := _misfit(scenario, scenario.flights[index], got, index in earlier.frozen)):
            field, cause, hint = misfit
            faults.add(saved.places[index](field), cause, hint)
    faults.raise_any()
    if scenario.ahead is not None:
        earlier = replace(earlier, legs_fixed=dict(_legs_fixed(replace(scenario, earlier=earlier))))
    return replace(scenario, earlier=earlier).warned(saved.warnings)


def _legs_fixed(scenario: Scenario) -> Iterator[tuple[int, int]]:
    """For the flights that have entered and may still change. The scenario has them all as frozen.

    One that breaks a limit, or a minimum or a rule together with others, stays frozen, and so excused.
    """
    entered = scenario.frozen
    if not entered or scenario.now is None or scenario.ahead is None:
        return
    verdict = check(
        replace(scenario, costs=()), [entered.get(index) for index in range(len(scenario.flights))]
    )
    excused = (
        each for each in verdict.excused if len(each.flights) > 1 or each.kind not in ("rule", "closure")
    )
    stuck, until = {name for each in excused for name in each.flights}, scenario.now + scenario.ahead
    for index, got in entered.items():
        if scenario.flights[index].varies and scenario.flights[index].name not in stuck:
            starts = flown(scenario, index, got).minutes[:-1]
            if (legs := sum(got.time + each <= until for each in starts)) < len(starts):
                yield index, legs


def _check_day(scenario: Scenario, saved: Saved, file: str) -> None:
    flown = [(scenario.flights[index], got) for index, got in saved.assignments.items() if got]
    far = [(flight, got) for flight, got in flown if is_on_other_day(flight, got.time)]
    if 2 * len(far) > len(flown):
        flight, got = far[0]
        spelled = Calendar.of(scenario.first_day).spelled
        example = f"{flight.name} has {spelled(got.time)} here, and asks for {spelled(flight.time)}"
        hint = "is it the right file? Times count from the first day, so 25:10 is 01:10 on the second"
        raise fault(Place(file), f"this schedule is for another day than {scenario.name}: {example}", hint)


def _misfit(
    scenario: Scenario, flight: Flight, got: Assignment, is_frozen: bool
) -> tuple[str, str, str] | None:
    """The field at which an earlier assignment does not fit, the cause and a hint."""
    levels, asked = scenario.levels, flight.asking(got.alternative)
    # A track message has only the levels that are in use, and those change.
    is_flight_level = bool(scenario.level_prefix) and 100 <= got.level <= 660 and got.level % 5 == 0
    if got.level not in (*levels, asked.level) and (is_frozen or not is_flight_level):
        cause = f"level {got.level} is not one of this airspace's levels (flight {flight.name})"
        return "level", cause, f"it has {level_span(levels)}; to shut a level, close its lanes"
    if not is_frozen:
        return None
    if is_on_other_day(flight, got.time):
        entered, wanted = map(Calendar.of(scenario.first_day).spelled, (got.time, flight.time))
        cause = f"{flight.name} entered at {entered}, but asks for {wanted} in the scenario"
        return "time", cause, "if that is another flight with the same name, rename one or remove this row"
    if ((got.track is None) != (asked.track is None) and not got.route) or (
        got.shift and got.track is not None
    ):
        had = "its own route" if got.track is None else "a track"
        cause = f"{flight.name} is frozen on {had}, which is not what the scenario has for it"
        return "track", cause, "give it the request that it had when it entered"
    if scenario.geometry and not (got.route or got.track is None or got.track in scenario.track_lines):
        cause = (
            f"{flight.name} is frozen on track {scenario.tracks[got.track].name}, whose points are not known"
        )
        return "track", cause, ADD_POINTS
    if got.time % scenario.step:
        cause = f"{flight.name} is frozen at {when(scenario, got.time)}, which is between two steps of time"
        return "time", cause, "use the step with which the earlier schedule was made"
    return None


def read_now(scenario: Scenario, text: str, place: Place) -> tuple[Number, list[Message]]:
    """The minute that the text means, and a warning if another day may be meant."""
    text = text.strip()
    if looks_like_clock(text):
        raise clock_or_minutes(text).at(place)
    calendar = Calendar.of(scenario.first_day, scenario.day_starts)
    try:
        written = read_time(text)
        now = calendar.minutes(written)
    except BadValue as bad:
        raise fault(place, bad.cause, without_options(bad.hint)) from None
    if not (
        scenario.flights and isinstance(written, Moment) and written.day is None and written.minute < DAY
    ):
        return now, []
    if doubt := Demand([flight.time for flight in scenario.flights], calendar).doubt(text, now):
        return now, [warning("other-day", place, *doubt)]
    first = min(flight.time - flight.max_early for flight in scenario.flights)
    last = max(flight.time + flight.max_delay for flight in scenario.flights)
    if now < first <= now + DAY <= last:
        side, other = "before every flight", now + DAY
    elif now >= DAY and now > last and size(first - now + DAY) <= _SHORTLY_BEFORE:
        side, other = "after every flight", now - DAY
    else:
        return now, []
    spelling = calendar.spelled(other) if scenario.first_day or other >= DAY else f"{other} min"
    cause = f"{text} is read as {calendar.spelled(now)}, which is {side}"
    hint = f"for the day {'after' if other > now else 'before'}, write {spelling}"
    return now, [warning("other-day", place, cause, hint)]
