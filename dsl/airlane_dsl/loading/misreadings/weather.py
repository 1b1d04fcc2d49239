"""Flights that are far from their weather, and so get that of its edge."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import pairwise

from airlane_dsl.checking.sphere import arc_between, coordinates, degrees_east, position_name
from airlane_dsl.messages import Faults, Place
from airlane_dsl.model.geometry import POLE, Route, Winds
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.times import DAY
from airlane_dsl.wording import flights_named, moment

#: A route may leave the grid by the cell at its edge, or on a fine grid by this many degrees or levels.
_DEGREES, _LEVELS = 1, 60
#: A day's list has some stray flights, so this share of them may be further than so many minutes.
_STRAY, _MINUTES = 0.1, 24 * 60


def warn_of_weather(scenario: Scenario, file_times: Sequence[float], place: Place, faults: Faults) -> None:
    """`file_times` are those of the whole file, of which the scenario's winds may hold a part."""
    if not (scenario.geometry and (winds := scenario.geometry.winds)):
        return
    leaves = cache(lambda route: _where_outside(route, winds))
    outside = []
    for flight in scenario.flights:
        routes = flight.route, *(each.route for each in flight.alternatives)
        if where := next(filter(None, map(leaves, routes)), ""):
            outside.append(f"{flight.name} ({where})")
    if outside:
        cause = f"a route leaves the grid of winds, and gets the wind of its edge: {flights_named(outside)}"
        faults.warn("outside-weather", place, cause, "use a file that covers the routes and their levels")
    if file_times and scenario.first_day:
        midnight = DAY * scenario.first_day.toordinal()
        far = [
            f"{flight.name} ({moment(scenario.first_day, flight.time)})"
            for flight in scenario.flights
            if _from_nearest(file_times, midnight + float(flight.time)) > _MINUTES
        ]
        if len(far) > _STRAY * len(scenario.flights):
            ends = dict.fromkeys(moment(date.min, round(file_times[at]) - DAY) for at in (0, -1))
            cause = f"a flight is over {_MINUTES // 60} h from any time of the weather: {flights_named(far)}"
            faults.warn("outside-weather", place, cause, f"the file is for {' to '.join(ends)}")


def _where_outside(route: Route, winds: Winds) -> str:
    places = [(each.point.lat, each.point.lon) for each in route]
    # A great circle bends towards the pole.
    arcs = [arc_between(*start, *end) for start, end in pairwise(places)]
    middle = (winds.lons[0] + winds.lons[-1]) / 2
    for lat, lon in (*places, *(coordinates(arc.at(arc.length / 2)) for arc in arcs)):
        turned = middle + degrees_east(middle, lon)
        if _is_beyond(winds.lats, lat, _DEGREES) or (
            abs(lat) < POLE and _is_beyond(winds.lons, turned, _DEGREES)
        ):
            return position_name(lat, lon)
    return next((f"FL{each.level}" for each in route if _is_beyond(winds.levels, each.level, _LEVELS)), "")


def _is_beyond(axis: Sequence[float], value: float, least: float) -> bool:
    """One node is meant to hold everywhere."""
    if len(axis) < 2:
        return False
    below, above = max(least, axis[1] - axis[0]), max(least, axis[-1] - axis[-2])
    return not axis[0] - below - 1e-6 <= value <= axis[-1] + above + 1e-6


def _from_nearest(times: Sequence[float], time: float) -> float:
    after = bisect_left(times, time)
    return min(abs(each - time) for each in times[max(after - 1, 0) : after + 1])
