"""A world as the files of a scenario."""

from tests.properties.mixed import sky
from tests.properties.mixed.terms import clock


def _point(point):
    latitude, longitude = point
    return f"{latitude}N0{-longitude:g}W"


def _mach(hundredths):
    return f"0.{hundredths}"


def _route(world, route, asked):
    """A climb is written as the level and the speed that it leads to from the request's."""
    words = list(map(_point, world.points_of(route)))
    if climb := route.climb:
        words[climb.point] += f"/M0{asked.mach + climb.machs}F{asked.level + 10 * climb.levels}"
    if not route.track:
        return " ".join(words)
    track = f"NAT{route.track}"
    return f"{track} {words[climb.point]} {track}" if climb else f"{words[0]} {track} {words[-1]}"


def _attributes(world, flight):
    asked, route, limits = flight.request, flight.request.route, flight.limits
    is_track = route.track and not route.climb
    return {
        **({"track": route.track} if is_track else {"route": f'"{_route(world, route, asked)}"'}),
        "level": f"FL{asked.level}",
        "time": clock(asked.time),
        "direction": flight.direction,
        "heavy": str(flight.heavy).lower(),
        "seats": flight.seats,
        **{f"max_{name}": limits[name] for name in ("delay", "early")},
        **{f"max_{name}_change": limits[name] for name in ("track", "level")},
        **({"mach": _mach(asked.mach), "max_mach_change": limits["mach"] / 100} if world.geometry else {}),
        **({"max_climbs": limits["climbs"]} if "climbs" in limits else {}),
        **{f"{name}_cost": price for name, price in flight.prices.items() if name != "replan"},
    }


def _flight(world, flight):
    return f"flight {flight.name} " + ", ".join(
        f"{name} {x}" for name, x in _attributes(world, flight).items()
    )


def _table(world):
    """The flights with dates, in a zone that is a day ahead, and with limits in seconds."""
    rows = []
    for flight in world.flights:
        row = {"Callsign": flight.name, **_attributes(world, flight)}
        days, minute = divmod(flight.request.time + 14 * 60, 24 * 60)
        row |= {"Flight date": f"2026-07-0{1 + days}", "time": f"{clock(minute)}+14:00"}
        rows.append(row | {"Max delay (s)": 60 * row["max_delay"]})
    headers = [each for each in dict.fromkeys(name for row in rows for name in row) if each != "max_delay"]
    lines = [headers, *([row.get(name, "") for name in headers] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def _alternatives(world):
    lines = ["flight,cost,track,level,time" + ",route,mach" * world.geometry]
    for flight in world.flights:
        for row in flight.rows:
            cells = [flight.name, str(row.cost), row.track, row.level, row.time and clock(row.time)]
            if world.geometry:
                cells += [
                    row.route and _route(world, row.route, flight.request),
                    row.mach and _mach(row.mach),
                ]
            lines.append(",".join(str(cell or "") for cell in cells))
    return "\n".join(lines) + "\n"


def _airspace(world):
    levels = ", ".join(f"FL{level}" for level in world.levels)
    yield f"levels west {levels}"
    if world.geometry:
        yield from (f"levels east {levels}", f"lateral {sky.LATERAL_NM} NM", f"area storm {sky.STORM}")
        yield from (f"track {name} via {' '.join(map(_point, at))}" for name, at in world.tracks.items())
    else:
        yield f"tracks {', '.join(world.tracks)}"
    yield from (f"track {name} closed" for name in sorted(world.closed))
    yield f"step {world.step} min"
    by_class = f"if leader.heavy and not follower.heavy then {world.separation + world.wake} min else "
    yield f"separation {by_class * bool(world.wake)}{world.separation} min"
    for encounter, (minutes, miles) in world.by_encounter.items():
        yield f"separation {encounter}: " + (f"{miles} NM" if miles else f"{minutes} min")
    yield from [f"margin {world.margin} min"] * bool(world.margin)
    yield from [f"vertical {100 * world.vertical} ft"] * (world.vertical > 10)
    yield from [f"climb {world.climb_rate} ft/min"] * bool(world.climb_rate)


def files_of(world, stem):
    """The text of each file by its name. The scenario is `stem.lane`."""
    lines, files = [*_airspace(world)], {}
    # A change before a replanning leaves the levels, so both of its scenarios are written alike.
    if len(world.levels) % 2:
        files[f"{stem}-flights.csv"] = _table(world)
        lines.append(f'flights from "{stem}-flights.csv"')
    else:
        lines += [_flight(world, flight) for flight in world.flights]
    if price := world.flights[0].prices.get("replan"):
        lines.append(f"costs replan {price}")
    if any(flight.rows for flight in world.flights):
        files[f"{stem}-alternatives.csv"] = _alternatives(world)
        lines.append(f'alternatives from "{stem}-alternatives.csv"' + ", with changes" * world.is_partial)
    lines += ["limits climbs 0"] * world.is_partial
    for name, values in world.variables.items():
        lines.append(f"var {name}: {'bool' if len(values) == 2 else f'0..{values[-1]}'}")
    lines += [each.text for each in world.statements]
    lines += [
        "measure whole: total",
        "measure uneven: max(delay(f) for f in flights) * count(f for f in flights where early(f) == 0)",
    ]
    if world.priorities:
        lines.append(f"minimize {', then '.join(world.priorities)}")
    return {f"{stem}.lane": "\n".join(lines) + "\n", **files}
