"""Changes a world after it has been solved, and works out how its frozen flights count from then on."""

from dataclasses import replace

from tests.properties.mixed import generator, sky
from tests.properties.mixed.terms import NOON


class _Unspecified(Exception):
    """The manual leaves open which alternative a frozen flight counts as."""


def _changed_request(rng, world, flight):
    asked = flight.request
    changes = [
        {"time": asked.time + rng.choice([-5, 3, 5, 10, 20])},
        {"level": rng.choice(world.levels)},
        {"route": generator.random_route(rng, world, flight.direction)},
        {"mach": asked.mach and asked.mach - 1},
    ]
    return replace(flight, request=asked._replace(**rng.choice(changes)))


def _changed_rows(rng, world, flight):
    rows, new = flight.rows, generator.random_row(rng, world, flight)
    return replace(flight, rows=rng.choice([rows[::-1], rows[1:], (), (new, *rows), (new, *rows[1:])]))


def _changed_flights(rng, world, round_number):
    flights, replan_cost = [], rng.choice([0, 0, 4, 25])
    for flight in world.flights:
        if rng.random() < 0.3:
            flight = _changed_request(rng, world, flight)
        if rng.random() < (0.5 if flight.rows else 0.05):
            flight = _changed_rows(rng, world, flight)
        # Without more patience, most flights that are not frozen would be overdue.
        limits = flight.limits | {"delay": flight.limits["delay"] + rng.choice([0, 5, 10])}
        flights.append(replace(flight, limits=limits))
    if len(flights) > 2 and rng.random() < 0.25:
        flights.pop(rng.randrange(len(flights)))
    if len(flights) < 5 and rng.random() < 0.65:
        new = generator.random_flight(rng, world, f"N{round_number}")
        flights.insert(rng.randint(0, len(flights)), _behind_another(rng, world, new))
    return tuple(replace(flight, prices=flight.prices | {"replan": replan_cost}) for flight in flights)


def _behind_another(rng, world, flight):
    """A new flight finds out where a frozen one really is by asking for the same path just after it."""
    time = max(flight.request.time, (world.now or 0) + rng.randint(-2, 6))
    request = flight.request._replace(time=time)
    flown = [each for each in world.earlier.values() if each.path]
    if flown and rng.random() < 0.6:
        ahead = rng.choice(flown)
        way = {"track": None, "points": ahead.path.points} if world.geometry else {"track": ahead.track}
        level = rng.choice(ahead.path.levels) if world.geometry else ahead.level
        request = request._replace(route=request.route._replace(climb=None, **way), level=level)
    limits = flight.limits | {"delay": max(10, flight.limits["delay"])}
    if not request.route.track:
        limits["track"] = min(1, limits["track"])
    return replace(flight, request=request, limits=limits)


def _changed_airspace(rng, world):
    track = rng.choice(list(world.tracks))
    if len(world.tracks) > len(world.closed) + 1 and rng.random() < 0.15:
        world = replace(world, closed=world.closed | {track})
    if world.geometry and rng.random() < 0.2:
        old = world.tracks[track]
        if sky.runs_north_south(old):
            latitudes = sorted(rng.choice(generator.MERIDIAN_LATITUDES), reverse=old[0] > old[-1])
            points = generator.along_meridian(old[0][1], latitudes)
        else:
            taken = {each[0][0] for each in world.tracks.values()}
            points = generator.along_parallel(rng.choice([n for n in range(53, 59) if n not in taken]))
        world = replace(world, tracks=world.tracks | {track: points})
    return replace(world, separation=world.separation + 5 * (rng.random() < 0.15))


def _rows_that_give(world, flight, before):
    """The numbers of today's rows that give the earlier path as they stand, and of those that do if moved."""
    standing, moved = [], []
    for number, (route, level, mach, _) in enumerate(world.requests(flight)):
        if (route.track, world.path(route, level, mach)) == (before.track, before.path):
            standing.append(number)
        if route.track and before.track:
            route = world.on_track(route, before.track)
        if world.path(route, before.level, before.mach, 0 if route.track else before.shift) == before.path:
            moved.append(number)
    return standing, moved


def _number_today(world, flight, before):
    standing, moved = _rows_that_give(world, flight, before)
    in_time = [at for at in standing if before.time in world.times(flight, world.requests(flight)[at])]
    standing = in_time or standing
    if before.alternative in standing:
        return before.alternative
    if len(standing) > 1 or (standing and before.moved):
        raise _Unspecified
    if not standing and world.geometry and any(moved):
        raise _Unspecified
    return standing[0] if standing else 0


def _among_options(world, flight, before):
    """Where paths change in part, only a frozen flight that could still be given its path is tried."""
    same = [each for each in replace(world, now=None).options(flight) if each.flown == before.flown]
    if len(same) != 1 or len(flight.rows) > 1 or (flight.rows and same[0].alternative != before.alternative):
        raise _Unspecified
    return same[0]


def _has_clear_track_change(world, option):
    """No steps lead from one route of a flight's own to another, or between such a route and a track."""
    route = world.requests(option.flight)[option.alternative].route
    if route.track or option.track:
        return bool(route.track and option.track)
    return world.path(route, option.level, option.mach, option.shift).points == option.path.points


def _with_frozen(world):
    frozen, unclear = {}, set()
    for flight in world.flights:
        before = world.earlier.get(flight.name)
        if before and before.path and world.now is not None and before.time <= world.now:
            if world.is_partial:
                option = _among_options(world, flight, before)
            else:
                option = world.counted(replace(before, flight=flight), _number_today(world, flight, before))
            frozen[flight.name] = option
            if not _has_clear_track_change(world, option):
                unclear.add(flight.name)
    # Where the steps are unclear, nothing may depend on them.
    flights = [replace(f, prices=f.prices | {"track": 0}) if f.name in unclear else f for f in world.flights]
    kept = [
        each
        for each in world.statements
        if not (unclear and ("track_change(" in each.text or "shift(" in each.text))
    ]
    return replace(world, flights=tuple(flights), statements=tuple(kept), frozen=frozen)


def _attempt(rng, world, schedule, round_number):
    entries = sorted(option.time for option in schedule if option.path) or [NOON]
    now = rng.choice([entries[0], *entries]) + rng.choice([-1, 0, 0, 1, 3]) if rng.random() < 0.9 else None
    world = replace(world, earlier={each.flight.name: each for each in schedule}, frozen={}, now=now)
    # What frozen flights excuse of a budget depends on the form of each cost, which a world does not hold.
    world = replace(world, statements=tuple(each for each in world.statements if each.kind != "budget"))
    world = _changed_airspace(rng, world)
    world = replace(world, flights=_changed_flights(rng, world, round_number))
    if not all(generator.can_be_filed(world, flight) for flight in world.flights):
        return None
    world = generator.with_more_statements(rng, world, f"r{round_number}_", (0.4, 0.15, 0.1, 0.15))
    try:
        world = generator.with_priorities(rng, _with_frozen(world))
    except _Unspecified:
        return None
    return world if generator.is_small(world) else None


def other_world(rng, world):
    """With other flights and another airspace, and no earlier schedule. None if it is not small."""
    world = _changed_airspace(rng, world)
    flights = [replace(x, prices=x.prices | {"replan": 0}) for x in _changed_flights(rng, world, 1)]
    world = replace(world, flights=tuple(flights), priorities=("delay",) * bool(world.priorities))
    kept = (x for x in world.statements if x.kind != "budget" and x.applies_to(flights))
    is_fit = all(generator.can_be_filed(world, flight) for flight in flights) and generator.is_small(world)
    return replace(world, statements=tuple(kept)) if is_fit else None


def later_world(rng, world, schedule, round_number):
    """The world some time after `schedule` was made for it, or None if no small one turns up."""
    return next(filter(None, (_attempt(rng, world, schedule, round_number) for _ in range(20))), None)
