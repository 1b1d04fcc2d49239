"""A conflict in the user's words."""

from collections.abc import Iterator, Sequence

import numpy as np

from airlane.explaining.capacity import most_entries
from airlane.explaining.subsets import Subsets
from airlane_compiler.options.lists import Options
from airlane_compiler.paths.columns import window
from airlane_compiler.problem import Problem, lower
from airlane_dsl.checking.allowances import path_faults
from airlane_dsl.checking.checker import path_name, request_of
from airlane_dsl.checking.conflicts.encounters import encounters
from airlane_dsl.messages import Place, ScenarioError
from airlane_dsl.model.geometry import MACH_STEP
from airlane_dsl.model.scenario import Flight, Rule, Scenario
from airlane_dsl.wording import counted, figure, listed, when

_LONGEST_QUOTE, _MOST_PLACES = 160, 3


def rule_words(rules: Sequence[Rule]) -> str:
    names = [rule.name for rule in rules if not rule.is_closure]
    written = [f"rule{'s' * (len(names) > 1)} {listed(names)}"] * bool(names)
    return listed([*written, *(f"the closure ({rule.shown_name})" for rule in rules if rule.is_closure)])


def plain_reason(scenario: Scenario, flights: Sequence[int], rules: Sequence[int]) -> str:
    """True of any conflict, and needs no computing."""
    named = rule_words([scenario.rules[rule] for rule in rules])
    if not flights:
        return f"No schedule keeps {named}, whichever flights fly."
    under = f" under {named}" if rules else ""
    if len(flights) == 1:
        return f"{scenario.flights[flights[0]].name} cannot be served{under}."
    return f"{len(flights):,} flights cannot {'both' if len(flights) == 2 else 'all'} be served{under}."


def reason(subsets: Subsets, flights: Sequence[int], rules: Sequence[int], minimal: bool) -> str:
    """Says where the flights must go, and how many fit there if that is too few."""
    plain = plain_reason(subsets.scenario, flights, rules)
    if not flights:
        return plain
    if subsets.scenario.geometry and len(flights) > 1:
        return _reason_on_routes(subsets.scenario, flights, rules)
    subset = subsets.serving(flights, rules)
    try:
        problem = lower(subset.scenario)
    except ScenarioError:
        return plain
    scenario, positions = subset.scenario, subset.positions(flights)
    options = problem.option_table.options(np.array(positions))
    if stranded := sorted(set(positions).difference(np.unique(options.flight).tolist())):
        return _nowhere_to_go(problem, stranded[0])
    if len(flights) == 1:
        return plain
    lanes = len(np.unique(options.lane))
    where, several_tracks = _where(problem, options, positions)
    need = f"{len(flights):,} flights need {where} {_when(scenario, options)}"
    entries = most_entries(problem, options)
    if entries is not None and entries < len(flights):
        take = (
            "that lane takes" if lanes == 1 else f"{'their' if several_tracks else 'its'} {lanes} lanes take"
        )
        if lanes > 1 and lanes < _open_lanes(problem, options):
            take = f"the {lanes} lanes that they may use take"
        under = f"Under {rule_words(scenario.rules)}, " if rules else ""
        return f"{under}{need}; {take} {'' if minimal else 'at most '}{entries:,}."
    every = "both" if len(flights) == 2 else "all"
    if rules:
        return f"{need}, and cannot {every} be served under {rule_words(scenario.rules)}."
    return f"{need}, and cannot {every} be kept apart within their limits."


def meetings(scenario: Scenario, flights: Sequence[int]) -> Iterator[tuple[set[str], str, str]]:
    """The conflicts among these flights' requests: the two names, a sentence, and the place alone."""
    placed = [(index, request_of(scenario.flights[index])) for index in flights]
    for met in encounters(scenario, placed):
        names, where = (
            [scenario.flights[flights[at]].name for at in (met.leader, met.follower)],
            met.where(scenario),
        )
        yield set(names), f"{listed(names)} {met.manner} {where}", where


def _reason_on_routes(scenario: Scenario, flights: Sequence[int], rules: Sequence[int]) -> str:
    every = "both" if len(flights) == 2 else "all"
    lead = plain_reason(scenario, flights, rules)
    if not rules:
        lead = f"{len(flights):,} flights cannot {every} be kept apart within their limits."
    found = list(meetings(scenario, flights))
    by_place = {where: words for _, words, where in reversed(found)}
    named = [by_place[where] for where in dict.fromkeys(where for _, _, where in found)][:_MOST_PLACES]
    if more := len(found) - len(named):
        named.append(f"and {counted(more, 'more pair')} {'is' if more == 1 else 'are'} too close")
    return f"{lead} As requested, {'; '.join(named)}." if named else lead


def _nowhere_to_go(problem: Problem, position: int) -> str:
    """For a flight with no option. The first cause that holds by itself is named."""
    scenario, flight = problem.scenario, problem.scenario.flights[position]
    (block, row), now = problem.option_table.locate(position), scenario.now
    latest, step = flight.entry_span[1], scenario.step
    if now is not None and position not in scenario.under_way and latest // step * step <= now:
        return (
            f"{flight.name} must enter by {when(scenario, latest)}, but it is {when(scenario, now)} already."
        )
    if block.offered()[row].any():
        place = "path" if scenario.geometry else "lane"
        if not scenario.rules:
            return f"Nothing within the limits of {flight.name} is open and clear of the frozen flights."
        clear = ", and clear of the frozen flights" * bool(scenario.frozen)
        under = f"Under {rule_words(scenario.rules)}"
        return f"{under}, {flight.name} has no {place} and time left within its limits{clear}."
    if flight.alternatives:
        return f"Neither the request of {flight.name} nor any of its alternatives has an open lane and time."
    if not window(scenario, flight, flight.time):
        ends = when(scenario, flight.time - flight.max_early), when(scenario, latest)
        span = f"at {ends[0]}" if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}"
        return f"{flight.name} must enter {span}, but entries come in steps of {figure(step)} min."
    direction, request = scenario.directions[flight.direction], request_of(flight)
    if scenario.geometry:
        closed = (
            words
            for kind, words in path_faults(scenario, position, request, direction.lanes)
            if kind == "lane"
        )
        return f"As requested, {flight.name} {listed(closed)}, and its limits reach nothing that is open."
    return (
        f"{flight.name} asks for {path_name(scenario, request)}, which is closed to {direction.name} "
        "flights, and its limits reach no open lane."
    )


def _where(problem: Problem, options: Options, positions: Sequence[int]) -> tuple[str, bool]:
    """The lanes in words, and whether they lie on several tracks."""
    scenario = problem.scenario
    lanes = [problem.scenario.lanes[lane] for lane in np.unique(options.lane)]
    tracks = sorted({lane.track for lane in lanes})
    directions = sorted({scenario.flights[position].direction for position in positions})
    if len(lanes) == 1:
        return scenario.lane_name(*lanes[0]), False
    names = listed(scenario.tracks[track].name for track in tracks)
    way = listed(scenario.directions[direction].name for direction in directions)
    return f"track{'s' * (len(tracks) > 1)} {names} {way}".rstrip(), len(tracks) > 1


def _open_lanes(problem: Problem, options: Options) -> int:
    """How many lanes the options' tracks have in the options' directions."""
    used = {problem.scenario.lanes[lane] for lane in np.unique(options.lane)}
    tracks = {lane.track for lane in used}
    directions = [each for each in problem.scenario.directions if not used.isdisjoint(each.lanes)]
    return sum(lane.track in tracks for direction in directions for lane in direction.lanes)


def _when(scenario: Scenario, options: Options) -> str:
    first, last = (
        when(scenario, int(tick) * scenario.step) for tick in (options.tick.min(), options.tick.max())
    )
    return f"at {first}" if first == last else f"between {first} and {last}"


def sources(scenario: Scenario, flights: Sequence[int], rules: Sequence[int]) -> list[str]:
    return [
        *(_flight_source(scenario, scenario.flights[index]) for index in flights),
        *(_rule_source(scenario.rules[index]) for index in rules),
    ]


def _line(place: Place) -> str:
    return f"{place.file}:{place.line}"


def _flight_source(scenario: Scenario, flight: Flight) -> str:
    limits = [f"up to {figure(flight.max_delay)} min late" if flight.max_delay else "no delay"]
    if flight.max_early:
        limits.append(f"up to {figure(flight.max_early)} min early")
    for most, what in ((flight.max_track_change, "track"), (flight.max_level_change, "level")):
        if most is not None and what == "track" and flight.track is None:
            limits.append(f"up to {counted(most, 'degree')} north or south" if most else "no shift")
        elif most is not None:
            limits.append(f"up to {counted(most, what)} away" if most else f"no {what} change")
    if flight.max_mach_steps:
        limits.append(f"Mach within {figure(flight.max_mach_steps * MACH_STEP)}")
    limits += [counted(len(flight.reroutes), "reroute")] * bool(flight.reroutes)
    limits += [f"up to {counted(flight.max_climbs, 'climb')}"] * bool(flight.max_climbs)
    if flight.alternatives:
        kept = len(limits) if flight.varies else 1 + bool(flight.max_early)
        limits[kept:] = [f"or {counted(len(flight.alternatives), 'alternative')}"]
    request = f"{path_name(scenario, request_of(flight))} at {when(scenario, flight.time)}"
    if flight.track is None:
        ends = f"{flight.route[0].point.name} to {flight.route[-1].point.name}"
        request = request.replace("its route", ends, 1)
    return f"{_line(flight.place)}: {flight.name} asks for {request} ({', '.join(limits)})"


def _rule_source(rule: Rule) -> str:
    text = " ".join(rule.place.text.split()) or f"rule {rule.name}"
    if len(text) > _LONGEST_QUOTE or text.endswith(":"):
        text = text[:_LONGEST_QUOTE] + " ..."
    return f"{_line(rule.place)}: {text}"
