"""Small random scenarios on routes, as the files that a user would write."""

import random
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import airlane
from tests.properties.routes.flying import Standard

#: The latitudes and longitudes that a region's routes go through.
REGIONS = {
    "atlantic": ((53, 53.5, 54, 55), (-20, -24, -30, -33)),
    "date line": ((44, 44.5, 45, 46), (-176, 180, 178, 174)),
    "equator": ((-1, -0.5, 0, 1), (3, 0, -1, -3)),
    "pole": ((87, 88, 88.5, 89), (100, 40, -30, -80)),
}
#: Each with the least that it comes to for two flights, whichever leads, at any speed here.
_SEPARATIONS = (
    ("10 min", 10),
    ("10 min", 10),
    ("4 min", 4),
    ("2.5 min", 2.5),
    ("if leader.pbcs and follower.pbcs then 3 min else 8 min", 3),
    ("if leader.pbcs then 0 min else 6 min", 0),
    ("max(1, 5 + 100 * (follower.mach - leader.mach))", 1),
    ("max(1, 5 + 100 * (mach(follower) - mach(leader)))", 1),
    ("if angle < 20 or angle >= 170 then 3 min else if gentle then 6 min else 9 min", 3),
)
_DISTANCES = (
    ("30 NM", 2.5),
    ("if leader.pbcs and angle < 90 then 17 NM else 7 min", 1.4),
    ("max(60 km, 4 min)", 4),
    ("none", None),
)
_LATERALS = (
    ("50 NM", 50),
    ("50 NM", 50),
    ("30 NM", 30),
    ("60 NM", 60),
    ("120 km", 64),
    ("if leader.pbcs then 23 NM else 70 NM", 23),
    ("if gentle then 29 NM else 60 NM", 29),
    ("if angle == 90 or mach(leader) > 0.83 then 65 NM else 35 NM", 35),
)
_VERTICALS = ("1000 ft", "2000 ft", "if leader.pbcs and upper_level <= FL350 then 1000 ft else 2000 ft")
#: `{m}` is a meridian, `{t}` a time, `{lat}` a latitude, and `{a}` and `{b}` are flights.
#: The brute force relies on this: a further flight never mends a rule, and never lowers a cost.
_RULES = (
    "for f in flights: crosses(f, {m}) implies level_at(f, {m}) != FL350",
    "for f in flights: crosses(f, {m}) implies not (time_at(f, {m}) in {t}..{t} + 6 min)",
    "for f in flights: crosses(f, {m}) implies latitude_at(f, {m}) != {lat}",
    "count(f for f in flights where crosses(f, {m}) and level_at(f, {m}) == FL360) <= 1",
    "count(f for f in flights where crosses(f, {m}) and latitude_at(f, {m}) > {lat}) <= 2",
    "sum(mach_change(f) + abs(shift(f)) for f in flights) <= 1",
    "for f, g in pairs: abs(exit_time(f) - exit_time(g)) >= 3",
    "exit_time({a}) <= exit_time({b}) + 20",
    "mach({a}) >= mach({b})",
    "shift({a}) == shift({b})",
    "for f in flights: max_level(f) <= FL360 or min_level(f) >= FL360",
    "distance({a}) + 20 * delay({a}) >= distance({b}) - 200",
    "time({a}) >= time({b}) + 2 or level({a}) > level({b})",
)
_COSTS = (
    "sum(distance(f) for f in flights) / 10",
    "sum(max(0, exit_time(f) - {t}) for f in flights)",
    "max(abs(exit_time(f) - {t}) for f in flights)",
    "sum(100 * abs(mach(f) - 0.83) for f in flights)",
    "sum(3 * abs(latitude_at(f, {m}) - {lat}) for f in flights where crosses(f, {m}))",
    "sum(abs(time_at(f, {m}) - {t}) for f in flights where crosses(f, {m}))",
    "sum(minutes_in(f, sector) for f in flights)",
    "9 * count(f for f in flights where inside(f, sector, {t}))",
    "7 * count(f for f in flights where shift(f) >= 0)",
)
MESSAGE = """(NAT-1/1 TRACKS FLS 340/370 INCLUSIVE
JUN 01/{start}Z TO JUN 01/{end}Z
PART ONE OF ONE PARTS-
A 55/20 55/30 54/33
EAST LVLS NIL
WEST LVLS 340 350 360 370
B 54/20 5430/30 5330/33
EAST LVLS NIL
WEST LVLS 350 360
END OF PART ONE OF ONE PARTS)
"""


@dataclass
class RouteWorld:
    #: One statement each. Any of `optional` can be left out.
    needed: list[str]
    optional: list[str]
    files: dict[str, str] = field(default_factory=dict)
    standard: Standard | None = None

    def text(self):
        return "\n".join([*self.needed, *self.optional, ""])

    def listing(self):
        return self.text() + "".join(f"-- {name}\n{text}" for name, text in self.files.items())

    def load(self):
        with TemporaryDirectory() as folder:
            for name, text in self.files.items():
                Path(folder, name).write_text(text)
            return airlane.loads(self.text(), folder=folder)


def spelled(lat, lon):
    def angle(degrees, width):
        return f"{int(abs(degrees)):0{width}}{round(abs(degrees) % 1 * 60):02}"

    return f"{angle(lat, 2)}{'S' if lat < 0 else 'N'}{angle(lon, 3)}{'W' if lon < 0 else 'E'}"


def random_points(dice, region):
    """Westbound. Some routes turn back on themselves, or run due north."""
    lats, lons = REGIONS[region]
    if dice.random() < 0.25:
        return dice.sample(list(product(lats, lons)), dice.randint(2, 3))
    return [(dice.choice(lats), lons[at]) for at in sorted(dice.sample(range(4), dice.randint(2, 4)))]


def route_text(dice, points, level):
    words = [spelled(*point) for point in points]
    for at in range(1, len(words)):
        if dice.random() < 0.25:
            words[at] += f"/M0{dice.choice((80, 84, 86))}F{dice.choice((level, level + 10, level - 10))}"
    return " ".join(words)


def route_world(seed, with_rules=True, flights=None):
    dice = random.Random(seed)
    region = dice.choice(list(REGIONS))
    lats, lons = REGIONS[region]
    step = dice.choice((1, 2, 2, 3, 0.5))
    world = RouteWorld(
        [
            "levels west FL340..FL370",
            f"levels east {dice.choice(('FL340..FL370', 'FL330, FL350, FL370', 'FL350, FL360'))}",
            f"step {step} min",
            f"costs track {dice.randint(1, 15)}, level {dice.randint(1, 9)}, mach {dice.randint(0, 4)}",
        ],
        [],
    )
    _add_minima(dice, world)
    tracks = _tracks(dice, region, world)
    corners = (lats[0], lons[1]), (lats[-1], lons[1]), (lats[-1], lons[2]), (lats[0], lons[2])
    levels = dice.choice(("", ", FL350", ", FL360..FL370"))
    world.needed.append(f"area sector {' '.join(spelled(*each) for each in corners)}{levels}")
    if dice.random() < 0.3:
        world.needed.append('winds from "winds.csv"')
        nodes = product((300, 390), (lats[0], lats[-1]), (lons[0], lons[-1]))
        rows = (f"{a},{b},{c},{dice.randint(-120, 120)},{dice.randint(-80, 80)}\n" for a, b, c in nodes)
        world.files["winds.csv"] = "level,lat,lon,u,v\n" + "".join(rows)
    pool = [random_points(dice, region) for _ in range(dice.randint(1, 3))]
    names = [
        f"F{number}"
        for number in range(flights or dice.randint(2, dice.choice((3, 3, 4)) if with_rules else 6))
    ]
    world.optional += [_flight(dice, name, pool, tracks, step, len(names) > 6) for name in names]
    rules = _RULES + ("for f in flights: not holds(f, A, FL360, {t}, 13:30)",) * 3 * bool(tracks)
    for kind, forms in (("rule", rules), ("cost", _COSTS)) if with_rules else ():
        for number in range(dice.randint(0, 2)):
            a, b = dice.sample(names, 2)
            lon = dice.choice((*lons, lons[-1] + 1))
            meridian, time = f"{abs(lon)}{'W' if lon < 0 else 'E'}", f"12:{dice.randint(0, 45):02}"
            text = dice.choice(forms).format(a=a, b=b, m=meridian, t=time, lat=dice.choice(lats))
            world.optional.append(f"{kind} {kind}{number}: {text}")
    return world


def _add_minima(dice, world):
    (alone, least), (lateral, miles) = dice.choice(_SEPARATIONS + _DISTANCES[:1]), dice.choice(_LATERALS)
    climb, margin = dice.choice((None, None, 40, 200, 500)), dice.choice((0, 0, 0, 1.5))
    world.needed += [f"separation {alone}", f"lateral {lateral}", f"margin {margin} min"]
    world.needed += [f"climb {climb} ft/min"] * bool(climb)
    world.needed += [f"vertical {dice.choice(_VERTICALS)}"] * (dice.random() < 0.3)
    minutes = []
    for encounter in ("same", "crossing", "opposite"):
        text, own = dice.choice(_SEPARATIONS + _DISTANCES[-1 if encounter == "opposite" else 0 :])
        is_stated = dice.random() < 0.4
        world.needed += [f"separation {encounter}: {text}"] * is_stated
        minutes.append(own if is_stated else least)
    world.standard = Standard(
        *(-margin if x is None else x for x in minutes), miles, climb=climb, margin=margin
    )


def _tracks(dice, region, world):
    """The points of each track, if there are any."""
    if dice.random() < 0.6:
        return {}
    if region == "atlantic" and dice.random() < 0.7:
        world.needed.append('tracks from "nat.txt"')
        start, end = dice.choice((("1130", "1900"), ("1247", "1900"), ("1130", "1249")))
        world.files["nat.txt"] = MESSAGE.format(start=start, end=end)
        return {"A": [(55, -20), (55, -30), (54, -33)], "B": [(54, -20), (54.5, -30), (53.5, -33)]}
    lats, lons = REGIONS[region]
    tracks = {name: [(dice.choice(lats[side::2]), lon) for lon in lons] for side, name in enumerate("AB")}
    world.needed += [f"track {name} via {' '.join(spelled(*at) for at in on)}" for name, on in tracks.items()]
    return tracks


def _flight(dice, name, pool, tracks, step, is_crowd):
    level, on_track = dice.choice((350, 350, 360)), tracks and dice.random() < 0.6
    if on_track:
        track = dice.choice("AB")
        way = f"track {track}, direction west"
        if dice.random() < 0.3:
            first, second, *_, last = (spelled(*point) for point in tracks[track])
            way = f'route "{first} NAT{track} {second}/M082F360 NAT{track} {last}", direction west'
    else:
        points, is_east = dice.choice(pool), dice.random() < 0.25
        route = route_text(dice, points[::-1] if is_east else points, level)
        way = f'route "{route}", direction {"east" if is_east else "west"}'
    freedoms = dice.sample(("track", "level", "mach"), dice.randint(0, 2))
    attributes = [
        f"level FL{level}",
        f"time 12:{dice.randint(0, 45 if is_crowd else 11):02}",
        f"mach {dice.choice((0.8, 0.82, 0.84, 0.84))}",
        f"pbcs {dice.choice(('true', 'false'))}",
        f"max_delay {step * dice.randint(1, 7 - 2 * len(freedoms))}",
        f"max_early {step * (dice.random() < 0.2)}",
        f"delay_cost {dice.randint(1, 3)}",
        f"max_track_change {int('track' in freedoms)}",
        f"max_level_change {int('level' in freedoms)}",
        f"max_mach_change {0.01 * ('mach' in freedoms)}",
        *[f"drop_cost {dice.randint(10, 90)}"] * (dice.random() < (0.9 if is_crowd else 0.5)),
    ]
    return f"flight {name} {way}, {', '.join(attributes)}"
