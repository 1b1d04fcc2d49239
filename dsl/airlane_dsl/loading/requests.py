"""With geometry: what a flight asks for, on a track or on a route of its own."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

from airlane_dsl.messages import ScenarioError, add_line, already_reported, closest, fault
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import MACH_STEP, Route
from airlane_dsl.notation.attributes import BUILT_IN, Record
from airlane_dsl.notation.points import heading
from airlane_dsl.notation.routes import (
    NO_CHANGE,
    FiledRoute,
    RoutePoint,
    check_legs,
    read_route,
    waypoints_of,
)
from airlane_dsl.notation.values import LEAST_MACH, MOST_MACH, BadValue, read_mach, reported_at
from airlane_dsl.sources.airspace import Airspace, compass
from airlane_dsl.sources.program import NEEDS_LATERAL, Program
from airlane_dsl.wording import figure, level_span

_ASKED = ("route", "track", "level", "mach", "direction", "max_mach_change", "max_level_change")
_EXAMPLES = {
    "track": "track A",
    "time": "time 08:00",
    "level": "level FL350",
    "mach": "mach 0.84",
    "route": 'route "54N020W 55N030W"   or   track A',
}


class Request(NamedTuple):
    track: int | None
    direction: int
    route: Route
    mach_steps: int


def missing(name: str, record: Record, defaults: Record, program: Program) -> ScenarioError:
    if name in record.faulty or name in defaults.faulty or program.lacks("default"):
        return already_reported()
    typo = closest(name, [each for each in record.values if each not in (*BUILT_IN, *_ASKED)])
    hint = f"is {typo} meant to be {name}?" if typo else f"for example: {_EXAMPLES[name]}"
    if name == "track" and ("route" in record.values or "route" in defaults.values):
        hint = "a route needs geometry; " + NEEDS_LATERAL
    what = "route or track" if name == "route" else name
    return fault(record.place_of(name), f"flight {record.name} has no {what}", hint)


class Requests:
    """Flights share few routes, so each text is read once, and each request is worked out once."""

    def __init__(self, program: Program, airspace: Airspace, defaults: Record) -> None:
        self._program = program
        self._airspace = airspace
        self._defaults = defaults
        self._filed = cache(self._read)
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

    def fault_in(self, record: Record, taken: Collection[str], has_request: bool = True) -> str:
        """Why the flight cannot be used, if the cause lies with it and not with a default."""
        if not record.name.strip() or record.name in taken:
            return "there is already a flight of this name" if record.name.strip() else "it has no name"
        try:
            if has_request:
                self.of(record)
        except ScenarioError as error:
            for message in error.messages:
                if message.place.file == record.place.file:
                    return message.cause.removeprefix(f"flight {record.name}: ").replace(
                        f"flight {record.name}", "it"
                    )
        return ""

    def _reading(self, record: Record, name: str) -> reported_at:
        if name in self._defaults.values and name not in record.values:
            return self._defaults.reading(name)
        item = "item 15: " * (record.route is not None and name in ("route", "level", "mach"))
        return record.reading(name, f"flight {record.name}: {item}")

    def _required(self, record: Record, values: Mapping[str, Any], name: str) -> Any:
        if name not in values:
            raise missing(name, record, self._defaults, self._program)
        return values[name]

    def _request(self, record: Record, values: Mapping[str, Any]) -> Request:
        """A fault lies with the route, unless an inner block says otherwise."""
        airspace, filed, reading = self._airspace, record.route, partial(self._reading, record)
        with reading("route"):
            if filed is None and ("route" in values or "track" not in values):
                filed = self._filed(str(self._required(record, values, "route")))
            with reading("track"):
                track = airspace.track(values["track"]) if "track" in values else None
                if track is not None and airspace.tracks[track].name in airspace.published:
                    airspace.points_of(None, track)
            if filed is not None:
                track = self._track_flown(record, filed, track)
            level, mach = self._start(record, values, filed)
            if "direction" in values:
                with reading("direction"):
                    direction = airspace.direction(values["direction"])
            elif filed is not None:
                direction = self._direction(filed, track, level)
            else:
                assert track is not None
                with reading("level"):
                    direction = airspace.direction_at(track, level)
            points = filed.points if filed else ()
            if track is not None and (filed is None or self._is_whole_track(filed, track)):
                with reading("track"):
                    points = tuple(map(RoutePoint, airspace.points_of(direction, track)))
            route = waypoints_of(points, level, mach)
            with reading("max_mach_change"):
                steps = _mach_steps(values.get("max_mach_change", 0), route)
            self._check_steps(route, direction, values.get("max_level_change"))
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
        chart = self._airspace.chart
        try:
            return read_route(f"NAT{text}" if text in chart.tracks else text, chart)
        except BadValue:
            if self._program.lacks("point", "points", "track"):
                raise already_reported() from None
            raise

    def _track_flown(self, record: Record, filed: FiledRoute, stated: int | None) -> int | None:
        airspace = self._airspace
        for name in filed.tracks:
            airspace.points_of(None, airspace.track(name))
        check_legs([each.point for each in filed.points])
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
        change = filed.points[0].change if filed else NO_CHANGE
        with self._reading(record, "level" if change.level is None else "route"):
            asked = self._required(record, values, "level") if change.level is None else change.level
            level = self._airspace.level(asked)
        if change.has_speed:
            return change.applied(level, 0)
        with self._reading(record, "mach"):
            return level, read_mach(self._required(record, values, "mach"))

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
    if not (steps := int(limit // MACH_STEP)):
        return 0
    speeds = [each.mach for each in route]
    if min(speeds) - steps * MACH_STEP < LEAST_MACH or max(speeds) + steps * MACH_STEP > MOST_MACH:
        cause = f"a change of Mach by {figure(limit)} would leave the range from 0.3 to 3"
        raise BadValue(cause, "the limit is a Mach number: two steps are 0.02")
    return steps
