"""The rules that keep flights off lanes and out of areas: closures, and the lanes reserved for PBCS."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

from airlane_dsl import limits
from airlane_dsl.loading.libraries import SPELLED_TRUTHS
from airlane_dsl.loading.track_lines import stated_line
from airlane_dsl.messages import Place, add_line, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    DecisionName,
    Lookup,
    Loop,
    Node,
    Number,
    Passage,
    Presence,
    Value,
    all_of,
    any_of,
    negated,
)
from airlane_dsl.model.geometry import Geometry, Validity
from airlane_dsl.model.scenario import Area, Closure, Flight, Rule
from airlane_dsl.notation.points import check_outline
from airlane_dsl.notation.values import flight_level_in, reported_at
from airlane_dsl.resolving import operations, units
from airlane_dsl.resolving.checks import dimensions
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.sources.program import NEEDS_LATERAL, also_at, checked_name
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import clock, level_span, listed, timestamp

_FLIGHT = "f#0"
_ANY = (None,)
_Span = tuple[Constant, Constant]
_PBCS_RULE = "pbcs_tracks"


def read_areas(resolver: Resolver) -> tuple[Area, ...]:
    world, program, areas = resolver.world, resolver.world.program, []
    stated: dict[str, Syntax] = {}
    for statement in program.all("area"):
        name, *spots = statement.children
        with program.faults:
            if (first := stated.setdefault(checked_name(name.text, name.place), statement)) is not statement:
                raise fault(name.place, f"area {name.text} is stated twice", also_at(first.place))
            world.areas[name.text] = len(world.areas)
            if not program.has_geometry:
                raise fault(statement.place, "an area needs geometry", NEEDS_LATERAL)
            if world.airspace is None:
                raise already_reported()
            if len(statement.children) > limits.MAX_ROUTE_WORDS:
                raise limits.exceeded(name.place, "this area has too many corners", limits.MAX_ROUTE_WORDS)
            chart, written = world.airspace.chart, []
            while spots and (
                spots[-1].kind == "range"
                or (flight_level_in(spots[-1].text) and spots[-1].text.upper() not in chart.points)
            ):
                written.append(spots.pop())
            if len(written) > 1:
                raise fault(written[0].place, "an area takes one level or one range", "as in FL350..FL370")
            levels = _band(written[0], resolver, world.airspace) if written else None
            points = stated_line(spots, chart, program).points
            with reported_at(name.place, f"area {name.text} "):
                areas.append(Area(name.text, statement.place, check_outline(points), levels))
    return tuple(areas)


def _band(written: Syntax, resolver: Resolver, airspace: Airspace) -> tuple[int, int]:
    ends = written.children or [written]
    if len(ends) > 2:
        raise fault(ends[2].place, "the levels of an area take no step", "for example: FL350..FL370")
    low, high = (airspace.flight_level(int(resolver.fixed_number(ends[at], "a level"))) for at in (0, -1))
    if low > high:
        raise fault(written.place, "this range ends before it starts", operations.lower_end_first(written))
    if airspace.levels and (high < min(airspace.levels) or low > max(airspace.levels)):
        resolver.world.faults.warn(
            "no-effect", written.place, "this area lies above or below all of the airspace's levels"
        )
    return low, high


def read_closures(resolver: Resolver) -> tuple[tuple[Closure, ...], tuple[Rule, ...]]:
    closures: list[Closure] = []
    rules: dict[str, Rule] = {}
    airspace = resolver.world.airspace
    for statement in resolver.world.program.all("closure", "area_closure") if airspace else ():
        with resolver.world.faults:
            assert airspace is not None
            for closure, rule in _Statement(statement, resolver, airspace).closures():
                if rules.setdefault(rule.name, rule) is rule:
                    closures.append(closure)
    return tuple(closures), tuple(rules.values())


def _among(place: Place, name: DecisionName, values: Iterable[int]) -> Node:
    decision = Decision(place, _FLIGHT, name)
    return any_of(place, [Apply(place, "==", (decision, Constant(place, each))) for each in values])


def _no_flight(place: Place, test: Node, condition: Node | None = None) -> Aggregate:
    return Aggregate(place, "all", (Loop((_FLIGHT,), "flights"),), condition, negated(test))


class _Statement:
    def __init__(self, statement: Syntax, resolver: Resolver, airspace: Airspace) -> None:
        self._resolver, self._airspace, self._place = resolver, airspace, statement.place
        self._is_area = statement.kind == "area_closure"
        self._name, *lanes, closed = statement.children
        self._direction = lanes.pop(0).text if lanes and lanes[0].text in airspace.direction_names else None
        if lanes and lanes[0].kind == "WORD" and lanes[0].text.isalpha() and not resolver.defines(lanes[0]):
            hint = f"a closure is written: track {self._name.text} FL350 closed 11:00..11:30"
            hint = did_you_mean(lanes[0].text, airspace.direction_names, hint)
            raise fault(lanes[0].place, f"{lanes[0].text} is neither a direction nor a level", hint)
        self._levels: set[int] = set()
        self._spans: list[_Span | None] = []
        for item in resolver.spliced(lanes):
            self._add_levels(item)
        for position, item in enumerate(resolver.spliced(closed.children)):
            if self._is_level(item, position):
                self._add_levels(item)
            else:
                self._add_span(item)

    def _ends(self, item: Syntax) -> Sequence[Syntax]:
        return item.children[:2] if item.kind == "range" else [item]

    def _is_level(self, item: Syntax, position: int) -> bool:
        """Plain numbers are minutes, unless they follow a span and are levels of the airspace."""
        ends = [self._resolver.resolve(each) for each in self._ends(item)]
        if any(end.unit for end in ends):
            return any(end.unit == "level" for end in ends)
        levels = [self._airspace.flight_level(end.value) for end in ends if isinstance(end.value, int)]
        return position > 0 and len(levels) == len(ends) and set(levels) <= set(self._airspace.levels)

    def _add_levels(self, item: Syntax) -> None:
        airspace, resolver = self._airspace, self._resolver
        low, *rest = (
            airspace.flight_level(int(resolver.fixed_number(each, "a level"))) for each in self._ends(item)
        )
        if len(item.children) == 3 and item.kind == "range":
            steps = resolver.fixed_range(item, "levels", limits.MAX_LEVELS)
            levels = {airspace.flight_level(int(each)) for each in steps}.intersection(airspace.levels)
        else:
            levels = {level for level in airspace.levels if low <= level <= (rest[0] if rest else low)}
        if rest and low > rest[0]:
            raise fault(item.place, "this range ends before it starts", operations.lower_end_first(item))
        if not levels:
            cause = "this range holds none" if rest else f"level {low} is not one"
            hint = listed(f"{each.name} has {level_span(each.levels)}" for each in airspace.directions)
            raise fault(item.place, f"{cause} of this airspace's levels", hint)
        self._levels |= levels

    def _add_span(self, item: Syntax) -> None:
        resolver, terms = self._resolver, self._resolver.terms
        ends = [resolver.resolve(each) for each in self._ends(item)]
        ends = [
            units.as_time(terms, dimensions.expected(terms, x, ["time"], "the end of a closure"))
            for x in ends
        ]
        if any(end.kind == "faulty" for end in ends):
            raise already_reported()
        if item.kind != "range" or len(item.children) > 2:
            raise fault(item.place, "a closure takes a span of time", "for example: closed 11:00..11:30")
        start, end = (
            Constant(each.place, resolver.value_of(terms.number(each), each.place, "the end of a closure"))
            for each in ends
        )
        operations.check_ends(item, start, end)
        if _minutes(start) > _minutes(end):
            self._resolver.world.faults.warn(
                "empty-span", item.place, "this span ends before it starts, so it closes nothing"
            )
        self._spans.append((start, end))

    def closures(self) -> list[tuple[Closure, Rule]]:
        place, levels, found = self._place, tuple(sorted(self._levels)), []
        shown_levels = levels or next(
            (d.levels for d in self._airspace.directions if d.name == self._direction), ()
        )
        for (index, name), span in product(self._subjects(), self._spans or [None]):
            start, end = (None, None) if span is None else map(_minutes, span)
            if start is not None and end is not None and start > end:
                continue
            when = "" if start is None or end is None else f" {clock(start)}..{clock(end)}"
            if self._is_area:
                title = f"area {name} closed{when}" + f", {level_span(levels)}" * bool(levels)
                closure, test = Closure(place, None, index, start, end, levels), self._inside(index, span)
            else:
                lanes = " ".join(filter(None, [name, self._direction, level_span(levels)]))
                title = f"track {lanes} closed{when}"
                closure = Closure(place, index, None, start, end, shown_levels)
                test = self._enters(index, span)
            dated = ""
            if start is not None and end is not None and (day := self._resolver.world.calendar.first_date):
                dated = title.replace(
                    f" closed{when}", f" closed {timestamp(day, start)}..{timestamp(day, end)}"
                )
            found.append((closure, Rule(title, place, _no_flight(place, test), True, dated_name=dated)))
        return found

    def _subjects(self) -> list[tuple[int, str]]:
        """The index and the name of each track or area. A list names several."""
        airspace, areas, program = self._airspace, self._resolver.world.areas, self._resolver.world.program
        known, subjects = areas if self._is_area else airspace.track_names.exact, []
        for name in [self._name] if self._name.text in known else self._resolver.spliced([self._name]):
            text = name.text
            if text not in known and self._resolver.defines(name):
                text = str(self._resolver.fixed_value(name, "what is closed"))
            if not self._is_area:
                with reported_at(name.place):
                    subjects.append((index := airspace.track(text), airspace.tracks[index].name))
            elif text in areas:
                subjects.append((areas[text], text))
            elif program.lacks("area"):
                raise already_reported()
            else:
                hint = did_you_mean(text, areas, add_line(f"area {text} 55N030W 57N030W 57N025W"))
                raise fault(name.place, f"there is no area called {text}", hint)
        return subjects

    def _enters(self, track: int, span: _Span | None) -> Node:
        place = self._place
        tests = [_among(place, "track", [self._airspace.tracks[track].number])]
        if self._direction is not None:
            direction = Attribute(place, _FLIGHT, "direction")
            tests.insert(0, Apply(place, "==", (direction, Constant(place, self._direction))))
        if self._levels:
            tests.append(_among(place, "level", sorted(self._levels)))
        if span:
            time = Decision(place, _FLIGHT, "time")
            tests += [
                Apply(span[0].place, ">=", (time, span[0])),
                Apply(span[1].place, "<=", (time, span[1])),
            ]
        return all_of(place, tests)

    def _inside(self, area: int, span: _Span | None) -> Node:
        place, bands = self._place, _bands(self._levels, self._airspace.levels)
        tests = [Presence(place, _FLIGHT, Constant(place, area), span or (), band) for band in bands or _ANY]
        return any_of(place, tests)


def _bands(levels: Iterable[int], ladder: Sequence[int]) -> list[tuple[int, int]]:
    """The lowest and the highest of each run of neighbours."""
    bands: list[tuple[int, int]] = []
    for level in sorted(levels):
        adjoins = bands and ladder.index(level) == ladder.index(bands[-1][1]) + 1
        bands.append((bands.pop()[0] if adjoins else level, level))
    return bands


def _while_valid(place: Place, validity: Validity) -> Node:
    """Whether the flight passes the meridian while the track is valid, or enters then if it passes none."""
    start, end, meridian = (Constant(place, Fraction(each)) for each in validity)
    crosses, time_at = (
        Passage(place, _FLIGHT, "crosses", meridian),
        Passage(place, _FLIGHT, "time_at", meridian),
    )
    time = Apply(place, "if", (crosses, time_at, Decision(place, _FLIGHT, "time")))
    return all_of(place, [Apply(place, ">=", (time, start)), Apply(place, "<=", (time, end))])


def _minutes(time: Constant) -> Number:
    assert not isinstance(time.value, str)
    return time.value


def pbcs_rules(
    airspace: Airspace, flights: Sequence[Flight], others: Sequence[Rule], geometry: Geometry | None
) -> tuple[Rule, ...]:
    """Keeps flights with `pbcs false` off the reserved lanes. No rule if it would bind no flight."""
    if not (reserved := airspace.reserved_lanes):
        return ()
    barred: dict[tuple[Value, ...], Value] = {
        (flight.name,): SPELLED_TRUTHS.get(str(flight.data.get("pbcs")).lower()) is False
        for flight in flights
    }
    if not any(barred.values()):
        return ()
    place = next(track.place for track in airspace.published.values() if track.pbcs_levels)
    lanes: list[Node] = []
    for levels in dict.fromkeys(reserved.values()):
        tracks = [each for each in reserved if reserved[each] == levels]
        lanes.append(Apply(place, "and", (_among(place, "track", tracks), _among(place, "level", levels))))
    for index, track in enumerate(airspace.tracks) if geometry else ():
        if geometry and (levels := reserved.get(track.number, ())):
            bands = _bands(levels, airspace.levels)
            held = any_of(
                place, [Presence(place, _FLIGHT, Constant(place, index), (), x, True) for x in bands]
            )
            is_on_it, validity = _among(place, "track", [track.number]), geometry.validity.get(index)
            is_bound = [any_of(place, [is_on_it, _while_valid(place, validity)])] if validity else []
            lanes.append(all_of(place, [held, *is_bound]))
    condition = Lookup(place, "the list of flights", barred, (Attribute(place, _FLIGHT, "name"),))
    name = _PBCS_RULE
    while any(rule.name == name for rule in others):
        name += "_"
    return (Rule(name, place, _no_flight(place, any_of(place, lanes), condition)),)
