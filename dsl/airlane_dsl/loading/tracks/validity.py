"""When each published track is valid, in the scenario's minutes, and the flights that come at other times."""

from collections.abc import Sequence
from itertools import pairwise

from airlane_dsl.files.tracks.published import Period
from airlane_dsl.model.geometry import Route, Validity
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.points import distance, latitude_at, point_at
from airlane_dsl.notation.routes import speed_of_sound
from airlane_dsl.notation.times import DAY, Calendar, Moment
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace, compass

_MERIDIAN = Validity(0, 0).meridian
#: Without geometry: the most minutes from the entry to 30W.
_LONGEST_TO_MERIDIAN = {"west": 120, "east": 180}
#: The share of a flying time in still air that winds may add or save.
_WIND_ALLOWANCE = 0.35


def validities(airspace: Airspace, flights: Sequence[Flight], calendar: Calendar) -> dict[int, Validity]:
    """By the index of each track that has a period."""
    periods = {
        airspace.track(name): track.period for name, track in airspace.published.items() if track.period
    }
    found = {}
    for period in set(periods.values()):
        if calendar.first_day is not None:
            offset = DAY * (period.first_day(calendar.first_day) - calendar.first_day)
        else:
            # Times without a date are on the message's day, whichever side of midnight that began.
            times = [float(each.time) for each in flights if periods.get(each.track) == period]  # type: ignore[arg-type]
            usual = int(calendar.minutes(Moment(period.start))) - period.start
            offset = min((usual, usual + DAY, usual - DAY), key=lambda day: _misfit(period, day, times))
        for index in (index for index in periods if periods[index] == period):
            found[index] = Validity(period.start + offset, period.end + offset)
    return found


def _misfit(period: Period, offset: int, times: Sequence[float]) -> float:
    return sum(max(0, period.start + offset - time, time - period.end - offset) for time in times)


def still_air_minutes(route: Route, meridian: float | None = None) -> float:
    """To the end of the route, or to where it first reaches the meridian: 0 if it never does."""
    minutes = 0.0
    for start, end in pairwise(route):
        lat = None if meridian is None else latitude_at((start.point, end.point), meridian)
        goal = end.point if lat is None or meridian is None else point_at(lat, meridian)
        minutes += 60 * distance(start.point, goal) / (float(start.mach) * speed_of_sound(start.level))
        if lat is not None:
            return minutes
    return minutes if meridian is None else 0


def warn_of_flights_outside(airspace: Airspace, flights: Sequence[Flight], world: World) -> None:
    valid = validities(airspace, flights, world.calendar)
    allowance = _WIND_ALLOWANCE if world.winds else 0
    outside: dict[Period | None, list[Flight]] = {}
    for flight in flights:
        if flight.track is None or flight.track not in valid:
            continue
        if flight.route:
            minutes = still_air_minutes(flight.route, _MERIDIAN)
            soonest, latest = minutes * (1 - allowance), minutes * (1 + allowance)
        else:
            soonest = 0
            latest = _LONGEST_TO_MERIDIAN.get(compass(airspace.directions[flight.direction].name), 0)
        start, end, _ = valid[flight.track]
        if flight.time > end - soonest or flight.time < start - latest:
            outside.setdefault(airspace.published[airspace.tracks[flight.track].name].period, []).append(
                flight
            )
    for period, (first, *others) in outside.items():
        who = f"flight {first.name} at {world.calendar.spelled(first.time)}"
        who += f" and {len(others):,} more are" if others else " is"
        cause = f"{who} outside the validity of the track message, {period}"
        world.faults.warn(first.place, cause, "check the times and dates, or use the message of that day")
