"""With geometry: what a flight asks for, on a track or on a route of its own."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, TypeVar

from airlane_dsl.messages import ScenarioError, add_line, already_reported, closest, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import MACH_STEP, Route
from airlane_dsl.notation.attributes import Record
from airlane_dsl.notation.points import heading
from airlane_dsl.notation.routes import FiledRoute, RoutePoint, check_legs, read_route, waypoints_of
from airlane_dsl.notation.values import LEAST_MACH, MOST_MACH, BadValue, read_mach
from airlane_dsl.sources.airspace import Airspace, compass
from airlane_dsl.sources.program import Program
from airlane_dsl.wording import figure, level_span

T = TypeVar("T")
_ASKED = ("route", "track", "level", "mach", "direction", "max_mach_change", "max_level_change")
_EXAMPLES = {"level": "level FL350", "mach": "mach 0.84", "route": 'route "54N020W 55N030W"   or   track A'}


class Request(NamedTuple):
    track: int | None
    direction: int
    route: Route
    mach_steps: int


class Requests:
    """Flights share few routes, so each text is read once, and each request is worked out once."""

    def __init__(self, program: Program, airspace: Airspace, defaults: Record) -> None:
        self._program = program
        self._airspace = airspace
        self._defaults = defaults
        self._filed: dict[str, FiledRoute] = {}
        self._known: dict[tuple[object, ...], Request] = {}

    def of(self, record: Record) -> Request:
        values: dict[str, Any] = {**self._defaults.values, **record.values}
        faulty = record.faulty | (self._defaults.faulty - record.values.keys())
        if not faulty.isdisjoint(_ASKED):
            raise already_reported()
        # A flight's own track or route wins over a default of the other kind.
        for own, other in (("route", "track"), ("track", "route")):
            if own in record.values and other not in record.values:
                values.pop(other, None)
        key = (record.route, *map(values.get, _ASKED))
        if (request := self._known.get(key)) is None:
            request = self._known[key] = self._request(record, values)
        return request

    def fault_in(self, record: Record, taken: Collection[str]) -> str:
        """Why the flight cannot be used, if the cause lies with it and not with a default."""
        if not record.name.strip() or record.name in taken:
            return "there is already a flight of this name" if record.name.strip() else "it has no name"
        try:
            self.of(record)
        except ScenarioError as error:
            for message in error.messages:
                if message.place.file == record.place.file:
                    return message.cause.removeprefix(f"flight {record.name}: ").replace(
                        f"flight {record.name}", "it"
                    )
        return ""

    def _placed(self, record: Record, name: str, function: Callable[..., T], *arguments: object) -> T:
        try:
            return function(*arguments)
        except BadValue as bad:
            source = self._defaults if name in self._defaults.values and name not in record.values else record
            item = "item 15: " * (record.route is not None and name in ("route", "level", "mach"))
            cause = f"flight {record.name}: {item}{bad.cause}" if source is record else bad.cause
            raise fault(source.place_of(name), cause, bad.hint) from None

    def _required(self, record: Record, values: Mapping[str, Any], name: str) -> Any:
        if name in values:
            return values[name]
        if self._program.lacks("default"):
            raise already_reported()
        typo = closest(name, [each for each in record.values if each not in _ASKED])
        hint = f"is {typo} meant to be {name}?" if typo else f"for example: {_EXAMPLES[name]}"
        what = "route or track" if name == "route" else name
        raise fault(record.place_of(name), f"flight {record.name} has no {what}", hint)

    def _request(self, record: Record, values: Mapping[str, Any]) -> Request:
        airspace = self._airspace
        filed = record.route
        if filed is None and ("route" in values or "track" not in values):
            filed = self._placed(record, "route", self._read, str(self._required(record, values, "route")))
        track = self._track(record, values, filed)
        level, mach = self._start(record, values, filed)
        if "direction" in values:
            direction = self._placed(record, "direction", airspace.direction, values["direction"])
        elif filed is not None:
            direction = self._placed(record, "route", self._direction, filed, track, level)
        else:
            direction = self._placed(record, "level", airspace.direction_at, track, level)
        points = filed.points if filed else ()
        if track is not None and (filed is None or self._is_whole_track(filed, track)):
            points = tuple(
                map(RoutePoint, self._placed(record, "track", airspace.points_of, direction, track))
            )
        route = self._placed(record, "route", waypoints_of, points, level, mach)
        steps = self._placed(record, "max_mach_change", _mach_steps, values.get("max_mach_change", 0), route)
        self._placed(record, "route", self._check_steps, route, direction, values.get("max_level_change"))
        return Request(track, direction, route, steps)

    def _check_steps(self, route: Route, direction: int, limit: int | None) -> None:
        """A step to a level that the airspace lacks is an error, unless the profile can move to fit."""
        airspace = self._airspace
        unknown = next(
            (each for each in route[1:] if each.level not in (*airspace.levels, route[0].level)), None
        )
        if unknown is None or not airspace.lanes_known:
            return
        name, ladder = airspace.directions[direction].name, airspace.directions[direction].levels
        levels = {each.level for each in route}
        down = min(bisect_left(ladder, level) for level in levels)
        up = min(len(ladder) - bisect_right(ladder, level) for level in levels)
        if limit == 0 or not (down or up):
            cause = (
                f"level {unknown.level}, from {unknown.point.name} on, is not one of this airspace's levels"
            )
            raise BadValue(cause, f"{name} has {level_span(ladder)}")

    def _read(self, text: str) -> FiledRoute:
        if text not in self._filed:
            chart = self._airspace.chart
            try:
                filed = read_route(f"NAT{text}" if text in chart.tracks else text, chart)
            except BadValue:
                if self._program.lacks("point", "points", "track"):
                    raise already_reported() from None
                raise
            self._filed[text] = filed
        return self._filed[text]

    def _track(self, record: Record, values: Mapping[str, Any], filed: FiledRoute | None) -> int | None:
        airspace = self._airspace
        stated = self._placed(record, "track", airspace.track, values["track"]) if "track" in values else None
        if filed is None:
            return stated
        for name in filed.tracks:
            self._placed(record, "route", airspace.points_of, None, airspace.track(name))
        self._placed(record, "route", check_legs, [each.point for each in filed.points])
        if stated is not None:
            filed = filed._replace(tracks=(airspace.tracks[stated].name,))
        flown = airspace.chart.track_flown(filed)
        if stated is not None and flown is None:
            cause = f"flight {record.name} has a track, and a route that leaves it"
            raise fault(record.place_of("route"), cause, "give a flight a track or a route, not both")
        return None if flown is None else airspace.track(flown)

    def _is_whole_track(self, filed: FiledRoute, track: int) -> bool:
        line = self._airspace.chart.tracks[self._airspace.tracks[track].name]
        return filed.points == tuple(map(RoutePoint, line.points))

    def _start(
        self, record: Record, values: Mapping[str, Any], filed: FiledRoute | None
    ) -> tuple[int, Number]:
        """What the route says at its first point holds, and the flight need not say it again."""
        level, mach, knots = filed.points[0].change if filed else (None, None, None)
        asked = self._required(record, values, "level") if level is None else level
        first = self._placed(record, "level" if level is None else "route", self._airspace.level, asked)
        if filed and (mach is not None or knots is not None):
            return filed.points[0].change.applied(first, 0)
        return first, self._placed(record, "mach", read_mach, self._required(record, values, "mach"))

    def _direction(self, filed: FiledRoute, track: int | None, level: int) -> int:
        airspace = self._airspace
        names = [each.name for each in airspace.directions]
        way = heading([each.point for each in filed.points])
        fitting = [index for index, name in enumerate(names) if compass(name) == (way or "east")]
        if not fitting and track is not None and not (way and all(map(compass, names))):
            return airspace.direction_at(track, level)
        if not (fitting or way):
            fitting = [index for index, name in enumerate(names) if compass(name) or len(names) == 1]
        if fitting:
            return fitting[0]
        hint = airspace.direction_hint()
        if not way:
            raise BadValue("its route runs neither west nor east", hint)
        hint = add_line(f"levels {way} FL290..FL410") + "; or " + hint
        raise BadValue(f"its route runs {way}, but the airspace has no levels {way}", hint)


def _mach_steps(limit: Any, route: Route) -> int:
    if isinstance(limit, bool | str) or limit < 0:
        raise BadValue("the limit on a change of Mach must be a number from 0 up", "for example: 0.02")
    steps = int(limit // MACH_STEP)
    speeds = [each.mach for each in route]
    if min(speeds) - steps * MACH_STEP < LEAST_MACH or max(speeds) + steps * MACH_STEP > MOST_MACH:
        cause = f"a change of Mach by {figure(limit)} would leave the range from 0.3 to 3"
        raise BadValue(cause, "the limit is a Mach number: two steps are 0.02")
    return steps
