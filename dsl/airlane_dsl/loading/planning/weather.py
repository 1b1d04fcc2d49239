"""Where and when flights meet the weather."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from airlane_dsl.checking.sphere import arc_between, coordinates
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Extent, Point, WeatherClock, Winds
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.points import distance
from airlane_dsl.notation.routes import speed_of_sound
from airlane_dsl.notation.times import DAY, Calendar
from airlane_dsl.notation.values import is_number
from airlane_dsl.plans.flight_plan import BadPlan
from airlane_dsl.plans.timing import minutes_along
from airlane_dsl.resolving.world import World

#: In degrees: how far north and south of the great circle a route from airports may lie.
_PLANNED_WITHIN = 35
#: In minutes: before the first entry, and after the last.
_BEFORE, _AFTER = 12 * 60, 18 * 60


def weather_minute(time: Number, calendar: Calendar, file_times: Sequence[float]) -> float:
    """Times without a date count from the weather's first day."""
    return DAY * (calendar.first_day or file_times[0] // DAY) + float(time)


def clock_of(flight: Flight, entry: float, winds: Winds) -> WeatherClock:
    """It passes its first point at `entry`, and its last when that weather gets it there."""
    points, (_, level, mach) = [each.point for each in flight.route], flight.route[0]
    start = flight.airports[0] if flight.airports else points[0]
    before, gained = distance(start, points[0]), distance(start, points[-1]) - distance(start, points[0])

    def at(knots: float) -> WeatherClock:
        return WeatherClock(start, entry - 60 * before / knots, knots)

    clock = at(float(mach) * speed_of_sound(level))
    with suppress(BadPlan):
        knots = 60 * gained / minutes_along(points, flight.route, winds, clock)[-1]
        return at(knots) if knots > clock.knots / 3 else clock
    return clock


def extent_of(flights: Sequence[Flight], world: World) -> Extent | None:
    """From flights that were read in still air. None if there are none."""
    if not (flights and world.airspace):
        return None
    lines: list[Sequence[Point]] = [each.points for each in world.airspace.chart.tracks.values()]
    margin, flown = 1.0, set(world.airspace.levels)
    for flight in flights:
        routes = flight.route, *(each.route for each in flight.alternatives)
        ends = [[each] for each in flight.airports] if flight.airports else [[], []]
        lines += [[*ends[0], *(each.point for each in route), *ends[1]] for route in routes]
        flown.update(each.level for route in routes for each in route)
        reach = flight.data.get("max_reroute") if flight.reroutes else 0
        moved = max(flight.max_track_change or 0, reach if is_number(reach) else 0)
        margin = max(margin, 1 + float(moved) + _PLANNED_WITHIN * bool(flight.airports))
    arcs = [arc_between(*a[1:], *b[1:]) for line in lines for a, b in pairwise(line) if distance(a, b)]
    places = [coordinates(arc.at(arc.length * part / 8)) for arc in arcs for part in range(9)]
    lats, lons = [lat for lat, _ in places], sorted({round(lon) for _, lon in places})
    # The widest gap between the meridians that are flown over is left out, unless a leg may span it.
    west, gap = max(((b, (b - a) % 360 or 360) for a, b in pairwise([lons[-1], *lons])), key=lambda x: x[1])
    span = 360 if gap < 45 or max(map(abs, lats)) + margin > 88 else 362 - gap
    times = [each for flight in flights for each in flight.requested_times]
    first, last = (weather_minute(x(times), world.calendar, world.weather_times or [0]) for x in (min, max))
    south, north = min(lats) - margin, max(lats) + margin
    return Extent(
        south, north, west - 1, west - 1 + span, min(flown), max(flown), first - _BEFORE, last + _AFTER
    )
