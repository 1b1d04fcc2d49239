"""A path as a saved schedule records it, and which of today's paths that is.

    alternative 1, track B: DOGAL=54N15W/M0.84F350 55N20W 55.5N30W/M0.84F370 55N40W

The part before the colon repeats the row, so that an edit of the row can be told from a change of the
scenario.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

from airlane_dsl import limits
from airlane_dsl.checking.checker import change_of
from airlane_dsl.checking.flown import carried_over, is_same_route, moved, route_of
from airlane_dsl.checking.sphere import position_name
from airlane_dsl.checking.variations import variation_of
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import SAME_PATH, Point, Route, Waypoint
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment, FlightPath
from airlane_dsl.notation.points import SAME_PLACE, distance
from airlane_dsl.notation.routes import check_legs
from airlane_dsl.notation.values import BadValue, tidy

_HEAD = r"(?s)(?:alternative (\d{1,3}))?(?:, )?(?:shift (-?\d{1,3}))?(?:, )?(?:track (.+))?"
_DEGREES = r"(\d{1,3}(?:\.\d{1,12})?)"
_WAYPOINT = (
    rf"(?a)(?:(\w+)=)?{_DEGREES}([NS]){_DEGREES}([EW])(?:/M(?=[0.]*[1-9])(\d(?:\.\d{{1,20}})?)F(\d{{1,9}}))?"
)
_HINT = "leave it as Airlane wrote it, or clear it to take the route from the scenario"


def path_text(scenario: Scenario, path: FlightPath, route: Route) -> str:
    head = [f"{name} {value}" for name in ("alternative", "shift") if (value := getattr(path, name))]
    head += [] if path.track is None else [f"track {scenario.tracks[path.track].name}"]
    words, held = [], None
    for point, level, mach in route[:-1]:
        words.append(_point_text(point) + ("" if held == (level, mach) else f"/M{float(mach)}F{level}"))
        held = level, mach
    return ", ".join(head) + ": " * bool(head) + " ".join([*words, _point_text(route[-1].point)])


def _point_text(point: Point) -> str:
    name, lat, lon = point
    north, east = (f"{abs(each):.10f}".rstrip("0").rstrip(".") for each in (lat, lon))
    is_named = name.isascii() and name.isidentifier()
    return f"{name}=" * is_named + f"{north}{'S' if lat < 0 else 'N'}{east}{'W' if lon < 0 else 'E'}"


def read_path(text: str, track_named: Callable[[str], int]) -> FlightPath:
    """With its route."""
    head, _, words = text.rpartition(": ")
    if not (key := re.fullmatch(_HEAD, head)) or len(words.split()) > 2 * limits.MAX_ROUTE_WORDS:
        raise BadValue("this is not a path", _HINT)
    route: list[Waypoint] = []
    for word in words.split():
        found = re.fullmatch(_WAYPOINT, word)
        if not found or not (route or found[6]) or float(found[2]) > 90 or float(found[4]) > 180:
            raise BadValue(f"'{word[:40]}' is not a point of a path", _HINT)
        lat, lon = (float(found[at]) * (-1 if found[at + 1] in "SW" else 1) for at in (2, 4))
        held = (int(found[7]), tidy(Fraction(found[6]))) if found[6] else route[-1][1:]
        route.append(Waypoint(Point(found[1] or position_name(lat, lon), lat, lon), *held))
    points = [each.point for each in route]
    if len(points) < 2 or any(distance(*leg) < SAME_PLACE / 1000 for leg in pairwise(points)):
        raise BadValue("each leg of a path needs two different points", _HINT)
    check_legs(points)
    track = None if key[3] is None else track_named(key[3])
    return FlightPath(track, route[0].level, int(key[2] or 0), route[0].mach, int(key[1] or 0), tuple(route))


def rows_giving(scenario: Scenario, flight: Flight, recorded: FlightPath) -> list[int]:
    """The request, as 0, and the alternatives, as far as today's scenario makes that path of them."""
    return [
        row
        for row in range(len(flight.alternatives) + 1)
        if (flight.path_of(row).track is None) == (recorded.track is None)
        and is_same_route(
            route_of(scenario, flight, recorded._replace(alternative=row, route=())), recorded.route
        )
    ]


def as_varied(scenario: Scenario, flight: Flight, got: Assignment) -> Assignment:
    """A recorded path with the alternative that it varies, if the flight may be given it."""
    rows = sorted(range(len(flight.alternatives) + 1), key=lambda row: row != got.alternative)
    varied = (got._replace(alternative=row) for row in rows)
    return next(
        (each for each in varied if variation_of(scenario, flight, each.path)), got._replace(alternative=0)
    )


def as_recorded(scenario: Scenario, flight: Flight, got: Assignment, recorded: FlightPath) -> Assignment:
    """On a path that today's scenario does not have. It moves as far as the row was edited."""
    assert scenario.geometry
    route, direction = recorded.route, scenario.directions[flight.direction]
    if got.track not in (None, recorded.track):
        route = carried_over(
            route, scenario.geometry.track_points.get((flight.direction, got.track or 0), ())
        )
    ladder = direction.route_levels if got.track is None else direction.levels
    return got._replace(route=moved(route, ladder, got.level, got.mach, got.shift - recorded.shift))


def likeliest_row(
    scenario: Scenario, index: int, got: Assignment, rows: list[int], stated: int | None, is_trusted: bool
) -> int:
    """The stated number goes before the limits on time only if `is_trusted`, as when nothing else tells."""
    flight = scenario.flights[index]

    def doubt(row: int) -> tuple[bool, bool, bool, bool, bool, Number]:
        asked, change = flight.path_of(row), change_of(scenario, index, got._replace(alternative=row))
        mach = asked.mach or 0
        is_moved = asked[:3] != got.path[:3] or abs(float((got.mach or mach) - mach)) > SAME_PATH
        is_usual = row == stated if is_trusted else row == 0 or not is_moved
        is_outside = change.delay > flight.max_delay or change.early > flight.max_early
        steps = (
            (change.track_change, flight.max_track_change),
            (change.level_change, flight.max_level_change),
            (change.mach_change, flight.max_mach_steps),
        )
        may_move = flight.varies_alternatives and all(most is None or x <= most for x, most in steps)
        return is_moved and not may_move, not is_usual, is_outside, is_moved, row != stated, change.cost

    return min(rows, key=doubt) if len(rows) > 1 else rows[0]
