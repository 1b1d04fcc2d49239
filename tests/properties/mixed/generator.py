"""Random small worlds that draw on all features at once."""

import math
import random
from dataclasses import replace

from tests.properties.mixed import sky, statements
from tests.properties.mixed.model import Climb, Flight, Request, Route, Row, World
from tests.properties.mixed.terms import NOON

#: The product of the flights' numbers of options, beyond which brute force gets slow.
MOST_SCHEDULES = 6000
#: They differ, so that a climb on one track has to find its point on the other.
MERIDIAN_LATITUDES = ((49, 52, 58, 61), (49, 53, 59, 61), (49, 52, 59, 61))
_MACHS = (80, 83, 84, 84, 84)


def along_parallel(latitude, longitudes=sky.LONGITUDES):
    return tuple((latitude, longitude) for longitude in longitudes)


def along_meridian(longitude, latitudes):
    return tuple((latitude, longitude) for latitude in latitudes)


def _tracks(rng):
    kind = rng.random()
    if kind < 0.42:
        return dict.fromkeys("ABC"[: rng.choice([1, 2, 2, 3])], ())
    if kind < 0.8:
        latitudes = rng.choice([(55, 56), (55, 57), (54, 55, 56)])
        return {name: along_parallel(latitude) for name, latitude in zip("ABC", latitudes, strict=False)}
    way, drawn = rng.choice([1, -1]), zip("AB", sky.MERIDIANS, rng.sample(MERIDIAN_LATITUDES, 2), strict=True)
    return {name: along_meridian(longitude, latitudes[::way]) for name, longitude, latitudes in drawn}


def _own_points(rng, world):
    """Mostly on a track's line and the same way, since that is where the other flights are."""
    kind = rng.random()
    if kind < 0.65:
        points = rng.choice(list(world.tracks.values()))
    elif kind < 0.82:
        points = along_parallel(rng.choice([55, 56]))[:: rng.choice([1, 1, -1])]
    else:
        points = along_meridian(sky.MERIDIANS[0], rng.choice(MERIDIAN_LATITUDES))[:: rng.choice([1, -1])]
    return points[1:] if rng.random() < 0.15 else points


def _with_climb(rng, world, route):
    point = rng.randrange(1, len(world.points_of(route)) - 1)
    return route._replace(climb=Climb(point, *rng.choice([(1, 0), (1, 0), (-1, 0), (2, 0), (1, 1), (0, -2)])))


def random_route(rng, world, direction=None):
    on_track = not world.geometry or (direction in (None, world.track_direction) and rng.random() < 0.5)
    route = Route(rng.choice(list(world.tracks))) if on_track else Route(None, _own_points(rng, world))
    return _with_climb(rng, world, route) if world.geometry and rng.random() < 0.4 else route


def random_time(rng, world):
    return NOON + (rng.randrange(0, 20, world.step) if rng.random() < 0.6 else rng.randrange(20))


def random_row(rng, world, flight):
    asked, cells = flight.request, {}
    for name in rng.sample(["way", "way", "level", "time", "time", "mach"], rng.choice([1, 1, 2])):
        if name == "time":
            cells["time"] = asked.time + rng.choice([-5, 2, 4, 5, 10, 10, 13, 30])
        elif name == "level":
            cells["level"] = rng.choice(world.levels)
        elif name == "mach" and world.geometry:
            cells["mach"] = rng.choice(_MACHS)
        elif name == "way" and not cells.keys() & {"track", "route"}:
            if not world.geometry or (asked.route.track and rng.random() < 0.4):
                cells["track"] = rng.choice(list(world.tracks))
            elif rng.random() < 0.35:
                cells["route"] = _with_climb(rng, world, asked.route)
            else:
                cells["route"] = random_route(rng, world, flight.direction)
    return Row(rng.choice([0, 1, 4, 9, 20, 60]), **cells)


def can_be_filed(world, flight):
    """Whether all that it asks for is on the levels, also before the level of a row moves its route."""
    asked = flight.request
    if not asked.route.track and any(row.track for row in flight.rows):
        return False
    written = [asked._replace(route=row.route) for row in flight.rows if row.route]
    requests = world.requests(flight) + written
    return all(world.has_levels_for(world.path(*each[:3])) for each in requests)


def random_flight(rng, world, name):
    while not can_be_filed(world, flight := _any_flight(rng, world, name)):
        pass
    return flight


def _any_flight(rng, world, name):
    route, direction = random_route(rng, world), world.track_direction
    if not route.track:
        direction = "west" if route.points[-1][1] < route.points[0][1] else "east"
    level = rng.choice([world.levels[0], *world.levels])
    request = Request(route, level, rng.choice(_MACHS) if world.geometry else None, random_time(rng, world))
    prices = {"track": rng.choice([2, 7, 15]), "level": rng.choice([0, 3, 8]), "delay": rng.choice([1, 1, 3])}
    prices["early"] = rng.choice([0, 2])
    if world.geometry:
        prices["mach"] = rng.choice([1, 3])
    if rng.random() < 0.2:
        prices["drop"] = rng.choice([5, 30, 200])
    limits = {
        "delay": rng.choice([0, 4, 5, 10, 10, 12, 15, 20]),
        "early": rng.choice([0, 0, 0, 0, 3, 5]),
        "track": rng.choice([0, 1, 3] if route.track else [0, 0, 1]),
        "level": rng.choice([0, 1, 1]),
        "mach": int(world.geometry and rng.random() < 0.2),
    }
    flight = Flight(name, request, direction, rng.random() < 0.5, rng.randint(1, 3), prices, limits)
    rows = tuple(random_row(rng, world, flight) for _ in range(rng.choice([0, 0, 0, 1, 2, 3])))
    return replace(flight, rows=rows)


def is_small(world):
    return math.prod(len(world.options(flight)) or 1 for flight in world.flights) <= MOST_SCHEDULES


def with_more_statements(rng, world, prefix, chances):
    """`chances` are those of each of two hard rules, a closure, a soft rule and a cost."""
    rule, closure, soft, cost = chances
    makers = [statements.hard_rule, statements.hard_rule, statements.soft_rule, statements.cost]
    added = [
        make(rng, world, f"{prefix}{number}")
        for number, (make, chance) in enumerate(zip(makers, (rule, rule, soft, cost), strict=True))
        if rng.random() < chance
    ]
    if rng.random() < closure:
        added.append(statements.closure(rng, world))
    by_name = {each.name: each for each in (*world.statements, *added)}
    return replace(world, statements=tuple(s for s in by_name.values() if s.applies_to(world.flights)))


def with_priorities(rng, world):
    names = ["delay", "delay", "level", "track", *(s.name for s in world.statements if not s.is_hard)]
    names += [name for name in ("drop", "replan") if any(f.prices.get(name) for f in world.flights)]
    names += ["alternative"] * any(row.cost for flight in world.flights for row in flight.rows)
    chosen = rng.sample(names, rng.choice([1, 1, 2])) + ["total"] * rng.randrange(2)
    return replace(world, priorities=tuple(dict.fromkeys(chosen)) if rng.random() < 0.3 else ())


def _with_minima(rng, world):
    world = replace(world, margin=rng.choice([0, 0, 0, 0, 2]))
    if not world.geometry:
        return world
    # At these rates, a climb along a parallel still ends further than the lateral minimum from a meridian.
    climb_rate, vertical = rng.choice([None, None, 500, 800]), rng.choice([10, 10, 10, 20])
    forms = {
        "same": [(5, 0), (0, 14), (0, 60)],
        "crossing": [(15, 0), (0, 17)],
        "opposite": [(4, 0), (15, 0)],
    }
    stated = {encounter: rng.choice(each) for encounter, each in forms.items() if rng.random() < 0.35}
    return replace(world, by_encounter=stated, vertical=vertical, climb_rate=climb_rate)


def random_world(rng):
    tracks, levels = _tracks(rng), (350, 360, 370)[: rng.choice([1, 2, 2, 3])]
    world = World(tracks, levels, rng.choice([5, 5, 5, 2]), rng.choice([5, 10, 10]), rng.choice([0, 0, 4]))
    world = _with_minima(rng, world)
    if len(tracks) > 1 and rng.random() < 0.08:
        world = replace(world, closed=frozenset(rng.sample(list(tracks), 1)))
    names = [f"F{number + 1}" for number in range(rng.choice([2, 3, 3, 3, 4, 4]))]
    while not is_small(world := replace(world, flights=tuple(random_flight(rng, world, n) for n in names))):
        pass
    variables = {
        name: values for name, values in (("spare", (0, 1)), ("extra", (0, 1, 2))) if rng.random() < 0.1
    }
    prices = tuple(statements.price_of_variable(rng, name) for name in variables)
    world = replace(world, variables=variables, statements=prices)
    world = with_priorities(rng, with_more_statements(rng, world, "s", (0.4, 0.25, 0.25, 0.35)))
    # With dice of its own, so that a seed that once found a fault keeps its replannings.
    dice = random.Random(repr(world.flights))
    world = replace(
        world, statements=(*world.statements, *[statements.budget(dice, world)] * (dice.random() < 0.15))
    )
    partial = _with_climbs(dice, world)
    return partial if world.geometry and dice.random() < 0.4 and is_small(partial) else world


def _with_climbs(rng, world):
    flights = [
        replace(
            each,
            limits=each.limits | {"climbs": rng.choice([0, 1, 1])},
            prices=each.prices | {"climb": rng.choice([0, 1, 5])},
        )
        for each in world.flights
    ]
    return replace(world, flights=tuple(flights), is_partial=True)
