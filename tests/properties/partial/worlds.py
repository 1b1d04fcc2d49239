"""Small random scenarios with reroutes, climbs, aircraft and weather, and their optima by brute force.

The paths are listed here from the manual's words. The checker flies, prices and separates them.
"""

import math
from functools import cache
from itertools import pairwise, product

import pytest

from airlane_dsl.checking.checker import change_of, check, own_faults
from airlane_dsl.checking.conflicts.encounters import encounters
from airlane_dsl.checking.flown import route_of
from airlane_dsl.checking.sphere import NM_PER_RADIAN, arc_between, ground_speed
from airlane_dsl.model.geometry import Point, Waypoint
from airlane_dsl.model.schedule import FlightPath

LEVELS = 340, 350, 360, 370
_MOST_BRANCHES = 20_000
_RULES = [
    "area box 54.3N028W 55.6N028W 55.6N032W 54.3N032W\narea box closed",
    "rule low: for f in flights: max_level(f) <= FL360",
    "rule few: sum(climbs(f) + reroute(f) for f in flights) <= 1",
    "rule quick: for f in flights: extra_time(f) <= 1.5 min",
    "rule calm costs 7: for f in flights: climbs(f) == 0",
    "rule order: exit_time(F1) + 3 min <= exit_time(F2)",
    "cost worst: 2 * max(delay(f) for f in flights)",
]
_FUEL_RULES = [
    "rule thrift: sum(extra_fuel(f) for f in flights) <= 150",
    "cost carbon: for f in flights: co2(f) / 1000",
]


def _winds(rng):
    times = rng.choice([[""], [""], ["2026-05-05T09:00Z,", "2026-05-05T15:00Z,"]])
    rows = [
        f"{time}{level},{lat},{lon},{rng.randint(-20, 90)},{rng.randint(-40, 40)},{rng.randint(208, 228)}\n"
        for time, level, lat, lon in product(times, (340, 370), (35, 52, 55, 58, 70), (-80, -35, -25, 10))
    ]
    return "time," * (len(times) > 1) + "level,lat,lon,u,v,temperature (K)\n" + "".join(rows)


def _flight(rng, name, has_aircraft):
    parts = [f"level FL{rng.choice([350, 350, 360])}", f"mach {rng.choice([0.82, 0.84])}", "type B77W"]
    parts += [f"mass {rng.randrange(230, 290)}000"] * (has_aircraft and rng.random() < 0.6)
    minute, kind = rng.randrange(8), rng.random()
    if kind < 0.3:
        parts += [f"origin {rng.choice(['EINN', 'EIDW'])}", "destination CYQX", f"departure 11:{10 + minute}"]
    elif kind < 0.5:
        parts += ["track A", f"time 12:0{minute}", f"max_track_change {rng.choice([0, 1])}"]
    else:
        route = rng.choice(
            [
                "55N020W 55N030W 55N040W",
                "55N020W 55N030W/M084F360 54N040W",
                "55N020W 55N026W 55N033W 55N040W",
                "55N040W 55N030W 54N020W",
            ]
        )
        parts += [f'route "{route}"', f"time 12:0{minute}", f"max_track_change {int(rng.random() < 0.15)}"]
    own = ["max_climbs 0", "max_reroute 0", "climb_cost 0", "reroute_cost 9", "max_mach_change 0.01"]
    return f"flight {name} " + ", ".join(parts + rng.sample(own, rng.choice([0, 1, 1, 2])))


def random_files(rng):
    """The text of the scenario, and of its data files by name."""
    has_aircraft, files = rng.random() < 0.6, {}
    lines = [f"levels {way} FL340..FL370" for way in ("west", "east")]
    lines += ["track A via 55N020W 55N030W 55N040W", "track B via 56N020W 56N028W 56N034W 56N040W"]
    lines += [
        "lateral 50 NM",
        "separation 10 min",
        f"step {rng.choice([4, 5])} min",
        "routes via 20W, 30W, 40W",
    ]
    lines += rng.sample(
        ["climb 500 ft/min", "separation crossing: 15 min", "vertical 2000 ft"], rng.randrange(2)
    )
    lines.append(f"limits delay 9 min, level 1, climbs 1, reroute {rng.choice(['1 deg', '1.5 deg by 1.5'])}")
    prices = f"costs delay {rng.choice([2, 30])}, level {rng.choice([0, 5])}, climb {rng.choice([1, 20])}"
    lines.append(prices + ", drop 900" * (rng.random() < 0.5) + ", flight_time 30" * (rng.random() < 0.7))
    lines += ["use aircraft", "costs fuel 1"] * has_aircraft + ["limits ahead 5 min"] * (rng.random() < 0.7)
    if rng.random() < 0.6:
        files["winds.csv"] = _winds(rng).encode()
        lines.append('winds from "winds.csv"')
    if rng.random() < 0.25:
        files["others.csv"] = b"flight,cost,route\nF2,12,56N020W 57N030W 56N040W\n"
        lines.append('alternatives from "others.csv"' + ", with changes" * (rng.random() < 0.7))
    lines += [_flight(rng, f"F{number + 1}", has_aircraft) for number in range(rng.choice([2, 3, 3]))]
    lines += rng.sample(_RULES + _FUEL_RULES * has_aircraft, rng.choice([0, 0, 1, 2]))
    return "\n".join(lines) + "\n", files


def later_rule(rng):
    return rng.choice(["", "area late 54N036W 55.4N036W 55.4N038W 54N038W\narea late closed\n"])


def _minutes(scenario, flight, points, route, airports):
    """To the first point, and in all."""

    def between(start, end, leg, pieces):
        arc = arc_between(*start[1:], *end[1:])
        parts = [arc.part(arc.length * at / pieces, arc.length * (at + 1) / pieces) for at in range(pieces)]
        knots = (
            ground_speed(x, leg.level, float(leg.mach), scenario.geometry.winds, flight.clock) for x in parts
        )
        return sum(60 * NM_PER_RADIAN * arc.length / pieces / each for each in knots)

    inner = sum(between(*ends, leg, 1) for ends, leg in zip(pairwise(points), route, strict=False))
    if not airports:
        return 0, inner
    before = between(airports[0], points[0], route[0], 40)
    return before, before + inner + between(points[-1], airports[1], route[-2], 40)


def reroutes(scenario, flight, asked):
    """The points of each, and the minutes by which its entry follows."""
    limit, step = flight.data["max_reroute"], flight.data["reroute_step"]
    airports = flight.airports if "departure" in flight.data and asked.route == flight.route else None
    moves, own = range(-(limit // step), limit // step + 1), [each.point for each in asked.route]
    ends = moves if airports else [0]
    flying = {}
    for steps in product(ends, *[moves] * (len(own) - 2), ends):
        points = tuple(Point("", x.lat + float(step * at), x.lon) for x, at in zip(own, steps, strict=True))
        flying[steps] = points, *_minutes(scenario, flight, points, asked.route, airports)
    entry = round(flying[(0,) * len(own)][1])
    through = ([x for x in flying if x[at] == move] for at, move in product(range(len(own)), moves) if move)
    quickest = {min(each, key=lambda steps: flying[steps][2]) for each in through if each}
    return [(flying[each][0], round(flying[each][1]) - entry) for each in quickest]


def _paths(scenario, flight):
    """Each with its undelayed time. The checker has yet to refuse some."""
    for row in range(len(flight.alternatives) + 1):
        asked = flight.asking(row)
        if flight.alternatives and not flight.varies_alternatives:
            yield flight.path_of(row), asked.time
            continue
        ways = [(None, x) for x in (-1, 0, 1)] if asked.track is None else [(0, 0), (1, 0)]
        unmoved = (FlightPath(track, asked.level, shift, None, row) for track, shift in ways)
        courses = [(each, route_of(scenario, flight, each), 0, False) for each in unmoved]
        for points, later in reroutes(scenario, flight, asked):
            route = tuple(Waypoint(x, *each[1:]) for each, x in zip(asked.route, points, strict=True))
            courses.append((FlightPath(None, asked.level, 0, None, row), route, later, True))
        for (path, route, later, is_rerouted), faster in product(courses, (-1, 0, 1)):
            for offsets in product((-10, 0, 10), repeat=len(route) - 1):
                moved = tuple(
                    Waypoint(point, level + offset, mach + type(mach)(faster) / 100)
                    for (point, level, mach), offset in zip(route, (*offsets, offsets[-1]), strict=True)
                )
                if abs(faster) <= asked.max_mach_steps and all(each.level in LEVELS for each in moved):
                    own = moved if is_rerouted or len(set(offsets)) > 1 else ()
                    yield (
                        path._replace(level=moved[0].level, mach=moved[0].mach, route=own),
                        asked.time + later,
                    )


def options_of(scenario, index):
    """With their own costs, cheapest first."""
    flight, step = scenario.flights[index], scenario.step
    if index in scenario.frozen:
        return [(change_of(scenario, index, scenario.frozen[index]).cost, scenario.frozen[index])]
    lanes, places = scenario.directions[flight.direction].lanes, [None]
    for path, time in _paths(scenario, flight):
        places += (path.at(tick * step) for tick in range(time // step - 1, time // step + 4))
    priced = ((change_of(scenario, index, got), got) for got in places)
    allowed = [(x.cost, got) for x, got in priced if not any(own_faults(scenario, index, got, x, lanes))]
    return sorted(allowed, key=lambda each: each[0])


def optimum(scenario):
    """None if there is no schedule. Named costs are never negative here."""
    count, best, branches = len(scenario.flights), math.inf, iter(range(_MOST_BRANCHES))

    def keeps_own_rules(index, got):
        verdict = check(scenario, [got if at == index else None for at in range(count)])
        return not any(x.kind == "closure" or x.rule in ("low", "quick") for x in verdict.violations)

    choices = [[x for x in options_of(scenario, at) if keeps_own_rules(at, x[1])] for at in range(count)]

    @cache
    def meet(one, other):
        are_frozen = one[0] in scenario.frozen and other[0] in scenario.frozen
        return bool(one[1] and other[1] and not are_frozen and any(encounters(scenario, [one, other])))

    def extend(placed, cost):
        nonlocal best
        if (index := len(placed)) == count:
            verdict = check(scenario, placed)
            best = best if verdict.violations else min(best, verdict.cost)
            return
        rest = sum(each[0][0] for each in choices[index + 1 :])
        for price, got in choices[index]:
            if cost + price + rest >= best:
                break
            if next(branches, None) is None:
                pytest.skip("too large for brute force")
            if not any(meet(other, (index, got)) for other in enumerate(placed)):
                extend([*placed, got], cost + price)

    if all(choices):
        extend([], 0)
    return None if best == math.inf else best
