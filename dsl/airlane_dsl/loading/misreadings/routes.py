"""Routes that no aircraft would fly, and minima that miss what the flights do."""

import re
from collections.abc import Sequence
from itertools import pairwise

from airlane_dsl.messages import Faults, Fix, Hint, Place, add_line
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, descendants
from airlane_dsl.model.scenario import Alternative, Flight, Scenario
from airlane_dsl.notation import plausibility
from airlane_dsl.notation.attributes import (
    Record,
)
from airlane_dsl.notation.plausibility import doubt_about
from airlane_dsl.notation.values import LEAST_FEET
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import NEEDS_LATERAL, Program
from airlane_dsl.wording import flights_named

#: Above the second level, flights are kept 2,000 ft apart, and above the first if they lack RVSM.
_FLOOR_OF_RVSM, _TOP_OF_RVSM = 290, 410


def check_idle_geometry(world: World) -> None:
    program = world.program
    if program.has_geometry:
        return
    places = [each.place for each in program.all("routes_via", "performance")]
    for place in (*places, *filter(None, [program.libraries.get("<aircraft>")])):
        world.faults.add(place, "this statement needs geometry", NEEDS_LATERAL)
    ordered = any(len(each.children) > 1 for each in program.all("track_message"))
    for statement in program.all("winds", *(() if ordered else ("point", "points", "track_points")))[:1]:
        what = "winds" if statement.kind == "winds" else "points"
        world.faults.warn(
            "needs-lateral",
            statement.place,
            f"without lateral, {what} have no effect on the schedule",
            NEEDS_LATERAL,
        )


def warn_of_routes(scenario: Scenario, records: Sequence[Record], program: Program) -> None:
    """Every route and track passes here, whatever it was read from. One warning stands for all flights."""
    faults, geometry = program.faults, scenario.geometry
    stated = {each.children[0].text: each.place for each in program.all("track_points")}
    for index, points in scenario.track_lines.items():
        name = scenario.tracks[index].name
        if doubt := doubt_about(points):
            place = stated.get(name) or program.all("track_message")[0].place
            faults.warn("implausible-route", place, f"track {name} {doubt}", plausibility.HINT)
    doubts: dict[str, tuple[Place, list[str]]] = {}
    beside_closed: list[tuple[Record, str]] = []
    closed = {each.name for each in scenario.tracks} - {
        scenario.tracks[lane.track].name for lane in scenario.lanes
    }
    for flight, record in zip(scenario.flights, records, strict=True) if geometry else ():
        requests: list[Flight | Alternative] = [flight, *flight.alternatives]
        for asked in requests:
            points = tuple(each.point for each in asked.route)
            line = scenario.track_lines.get(-1 if asked.track is None else asked.track, ())
            if points not in (line, line[::-1]) and (doubt := doubt_about(points)):
                place = record.place_of("route") if asked is flight else asked.place
                # Each statement can allow its own warning, and a file's flights share one.
                key = str(place) if place.file in program.scenario_files else place.file
                doubts.setdefault(key, (place, []))[1].append(f"{flight.name} ({doubt})")
        named = (
            record.route.tracks
            if record.route
            else re.findall(r"\bNAT ?(\w)\b", str(flight.data.get("route")))
        )
        if flight.track is None and closed.intersection(named):
            beside_closed.append((record, f"{flight.name} ({min(closed.intersection(named))})"))
    for place, cases in doubts.values():
        faults.warn(
            "implausible-route", place, f"a route is not plausible: {flights_named(cases)}", plausibility.HINT
        )
    if beside_closed:
        cause = (
            "a route names a closed track but has other points too, so it is the flight's own and is flown"
        )
        cases, place = [case for _, case in beside_closed], beside_closed[0][0].place_of("route")
        faults.warn(
            "closed-lane-flown", place, f"{cause}: {flights_named(cases)}", "leave out the other points"
        )


def warn_of_requested_speeds(scenario: Scenario, faults: Faults) -> None:
    nodes = (each for node in scenario.minima for each in descendants(node) if isinstance(each, Attribute))
    read = next((each for each in nodes if each.name == "mach" and each.flight in (LEADER, FOLLOWER)), None)
    for flight in scenario.flights if read else ():
        routes = flight.route, *(each.route for each in flight.alternatives)
        if read and (flight.max_mach_steps or len({x.mach for route in routes for x in route[:-1]}) > 1):
            cause = f"{read.flight}.mach is the speed requested, but {flight.name} can fly at other speeds"
            hint = Hint(
                "for the speeds on each leg, write mach(leader) and mach(follower)", Fix("decision", "mach")
            )
            return faults.warn("requested-mach", read.place, cause, hint)


def warn_of_close_levels(scenario: Scenario, program: Program) -> None:
    assert scenario.geometry
    if scenario.geometry.minima.vertical or program.all("vertical") or program.lacks("vertical"):
        return
    in_rvsm = [level for level in scenario.levels if _FLOOR_OF_RVSM <= level <= _TOP_OF_RVSM]
    unfit = [
        each for each in scenario.flights if each.data.get("rvsm") is False and each.level > _FLOOR_OF_RVSM
    ]
    if unfit and any(high - low < 20 for low, high in pairwise(in_rvsm)):
        cause = "without RVSM, levels must be 2,000 ft apart, but 1,000 ft count here: "
        cause += flights_named([each.name for each in unfit])
        hint = add_line(
            f"vertical if leader.rvsm and follower.rvsm and upper_level <= FL{_TOP_OF_RVSM} "
            "then 1000 ft else 2000 ft"
        )
        return program.faults.warn("close-levels", unfit[0].place, cause, hint)
    for low, high in pairwise(level for level in scenario.levels if 100 <= level < LEAST_FEET):
        if high - low < (20 if high > _TOP_OF_RVSM else 10):
            statements = program.all("levels", "track_message", "lateral", "amend")
            cause = f"FL{low} and FL{high} count as separated, but are only {100 * (high - low):,} ft apart"
            hint = add_line(f"vertical if upper_level > FL{_TOP_OF_RVSM} then 2000 ft else 1000 ft")
            return program.faults.warn(
                "close-levels", min(statements, key=lambda x: x.kind != "levels").place, cause, hint
            )
