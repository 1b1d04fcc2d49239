"""Where a schedule on routes keeps the scenario, and yet a controller would not expect it to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from airlane.warning.nodes import title
from airlane_compiler.rules.normal_form import normal_form
from airlane_dsl.checking.checker import evaluator_of
from airlane_dsl.checking.conflicts.encounters import Encounter, encounters
from airlane_dsl.checking.flown import flown
from airlane_dsl.messages import Message, add_line, rewrite, warning
from airlane_dsl.model.expressions import Apply, Constant, Decision, Presence, descendants, joined_by
from airlane_dsl.model.geometry import LEVEL_CHANGE_DISTANCE
from airlane_dsl.model.minima import ENCOUNTERS, OPPOSITE, Longitudinal
from airlane_dsl.model.scenario import Closure, Cost, Rule, Scenario
from airlane_dsl.model.schedule import Assignment, Schedule
from airlane_dsl.wording import counted, figure, listed, quoted_name, timestamp

#: In levels a minute: the slowest climb that a controller counts on.
_USUAL_RATE = 5
_Placed = Sequence[tuple[int, Assignment]]


def route_warnings(scenario: Scenario, schedule: Schedule) -> Iterator[Message]:
    placed = [(index, got) for index, got in enumerate(schedule) if got is not None]
    yield from _head_on(scenario, placed)
    yield from _slow_climbs(scenario, placed)
    for closure in scenario.closures:
        yield from _in_closed_lanes(scenario, schedule, closure)


def _names(scenario: Scenario, placed: _Placed, met: Encounter) -> str:
    return listed(scenario.flights[placed[at][0]].name for at in (met.leader, met.follower))


def _head_on(scenario: Scenario, placed: _Placed) -> Iterator[Message]:
    assert scenario.geometry
    minima = scenario.geometry.minima
    if scenario.separation is None or OPPOSITE in minima.by_encounter:
        return
    only = {**dict.fromkeys(ENCOUNTERS), OPPOSITE: Longitudinal(scenario.separation, minima.miles)}
    stricter = encounters(scenario, placed, minima=replace(minima, by_encounter=only))
    # Those that are short by over a half are conflicts as it is.
    if found := [each for each in stricter if each.shortfall <= each.gap]:
        first, names = found[0], _names(scenario, placed, found[0])
        more = f" (and {counted(len(found) - 1, 'more pair')})" * (len(found) > 1)
        cause = (
            f"head-on, the separation protects for only half its time: {names} hold one level "
            f"{figure(round(first.gap, 1))} min from passing, {first.where(scenario)}{more}"
        )
        yield warning("head-on", scenario.separation.place, cause, add_line("separation opposite: 15 min"))


def _slow_climbs(scenario: Scenario, placed: _Placed) -> Iterator[Message]:
    assert scenario.geometry
    if scenario.geometry.climb_rate or not scenario.level_prefix:
        return
    if not (hurried := [each for each in placed if _is_hurried(scenario, *each)]):
        return
    slowly = replace(scenario, geometry=replace(scenario.geometry, climb_rate=_USUAL_RATE))
    placed = list(dict([*hurried, *placed]).items())
    for met in chain(encounters(slowly, hurried), encounters(slowly, placed, trials=len(hurried))):
        if not any(encounters(scenario, [placed[met.leader], placed[met.follower]])):
            cause = (
                f"a change of level is taken to end within {LEVEL_CHANGE_DISTANCE} NM; at {_USUAL_RATE}00 "
                f"ft/min, {_names(scenario, placed, met)} {met.manner} {met.where(scenario)}"
            )
            place = scenario.flights[placed[min(met.leader, met.follower)][0]].place
            yield warning("climb-rate", place, cause, add_line(f"climb {_USUAL_RATE}00 ft/min"))
            return


def _is_hurried(scenario: Scenario, index: int, got: Assignment) -> bool:
    """Whether a change of level is taken to be done at well over the usual rate."""
    route = flown(scenario, index, got)
    return any(
        high - low > 1.25 * _USUAL_RATE * (route.minute_at(leg, last) - route.minute_at(leg, first))
        for leg, first, last, low, high in route.stretches
        if high > low
    )


def _in_closed_lanes(scenario: Scenario, schedule: Schedule, closure: Closure) -> Iterator[Message]:
    if closure.track is None:
        return
    place, track, evaluator = closure.place, scenario.tracks[closure.track], evaluator_of(scenario, schedule)
    ends = [each for each in (closure.start, closure.end) if each is not None]
    where, span = Constant(place, closure.track), tuple(Constant(place, each) for each in ends)
    tests = {x: Presence(place, "f", where, span, (x, x), True) for x in closure.levels or scenario.levels}
    found: dict[str, dict[str, int]] = {}
    for index, got in enumerate(schedule):
        is_on_track = got is not None and got.track == closure.track
        # The closure itself deals with a flight that enters one of its lanes.
        if got is None or index in scenario.frozen or (is_on_track and got.level in tests):
            continue
        if held := [level for level, test in tests.items() if evaluator.closure(test)({"f": index})]:
            how = "after a change of level" if is_on_track else "on a route that does not name the track"
            found.setdefault(how, {})[scenario.flights[index].name] = held[0]
    for how, levels in found.items():
        level, times = (
            next(iter(levels.values())),
            "".join(f", {timestamp(scenario.first_day, each)}" for each in ends),
        )
        cause = f"a closure bars only entry, so this lane is flown {how}: {listed(levels, most=8)}"
        holds = f"holds(f, {quoted_name(track.name)}, {scenario.level_prefix}{level}{times})"
        yield warning(
            "closed-lane-flown", place, cause, add_line(f"rule shut: for f in flights: not {holds}")
        )


def bound_on_first_level(scenario: Scenario, statement: Rule | Cost) -> Message | None:
    """`level(f) <= FL390` does not bind a flight that climbs later."""
    rule = statement if isinstance(statement, Rule) else statement.soft
    if rule is None or rule.is_closure:
        return None
    read = {each.name for each in descendants(rule.instances) if isinstance(each, Decision)}
    for constraint in normal_form(scenario, rule):
        test = joined_by("or", constraint.instances.body)[-1]
        if not (isinstance(test, Apply) and test.operator in ("<", "<=")):
            continue
        for name, (level, other) in (("max_level", test.operands), ("min_level", test.operands[::-1])):
            if not (isinstance(level, Decision) and level.name == "level") or other.decides or name in read:
                continue
            sign, way = (1, "climbs") if name == "max_level" else (-1, "descends")
            for flight in (
                scenario.flights if isinstance(level.flight, str) else [scenario.flights[level.flight]]
            ):
                routes = flight.route, *(each.route for each in flight.alternatives)
                steps = any(sign * (x.level - route[0].level) > 0 for route in routes for x in route[:-1])
                if steps or (flight.varies and flight.max_climbs and flight.max_level_change != 0):
                    how = way if steps else f"may {way.removesuffix('s')}"
                    cause = f"{title(statement)} reads only the first level, but {flight.name} {how} later"
                    return warning(
                        "first-level-only",
                        level.place,
                        cause,
                        rewrite("level", "for the whole profile, write {}", name),
                    )
    return None
