"""The checker's closed forms against points sampled by GeographicLib, which shares nothing with them."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from airlane_dsl.checking.checker import request_of
from airlane_dsl.checking.conflicts.encounters import encounters
from airlane_dsl.checking.flown import flown
from airlane_dsl.loading.loader import loads
from tests.properties.routes.worlds import REGIONS, random_points, route_text

EARTH = Geodesic(60 * 180 / math.pi, 0)
HEAD = "levels west FL330..FL370\nseparation 10 min\nlateral {} NM\n"
FLIGHT = 'flight {} route "{}", direction west, level FL{}, mach {}, time 12:00\n'
#: NM between samples.
SPACING = 2


def airspeed(mach, level):
    return float(mach) * 661.47 * math.sqrt(max(216.65, 288.15 - 0.19812 * level) / 288.15)


def line_between(start, end):
    return EARTH.InverseLine(start.lat, start.lon, end.lat, end.lon)


def sampled_legs(route, spacing=SPACING):
    """For each leg, rows of: x, y, z, minutes, NM into the leg, the old level, its level."""
    legs, minutes, old = [], 0, route[0].level
    for start, end in pairwise(route):
        line, pace, rows = line_between(start.point, end.point), 60 / airspeed(start.mach, start.level), []
        for miles in np.linspace(0, line.s13, math.ceil(line.s13 / spacing) + 2):
            lat, lon = (math.radians(line.Position(miles)[key]) for key in ("lat2", "lon2"))
            point = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
            rows.append((*point, minutes + miles * pace, miles, old, start.level))
        legs.append(np.array(rows))
        minutes, old = minutes + line.s13 * pace, start.level
    return legs


def distances(a, b):
    return np.arccos(np.clip(a[:, :3] @ b[:, :3].T, -1, 1)) * EARTH.a


def facing_samples(one, other, slack):
    """Rows of the one and of the other. With slack, also those that only nearly face."""
    for mine in one:
        for leg in other:
            apart = distances(mine, leg)
            nearest = apart.argmin(axis=1)
            inside = (nearest > 0) & (nearest < len(leg) - 1)
            if slack > 0:
                # The foot is within the slack of an end if the distance falls no faster than so.
                beside = np.where(nearest == 0, apart[:, 1], apart[:, -2])
                inside |= beside**2 - apart.min(axis=1) ** 2 <= SPACING * (SPACING + 2 * slack)
            yield mine[inside], leg[nearest[inside]]
    for ends, onward in waypoints(one):
        for other_ends, other_onward in waypoints(other):
            apart = distances(ends, other_ends)[0, 0]
            nearest = min(distances(onward, other_ends).min(), distances(other_onward, ends).min())
            if nearest**2 >= apart**2 + (-1e-3 if slack > 0 else SPACING**2):
                yield np.repeat(ends, len(other_ends), axis=0), np.tile(other_ends, (len(ends), 1))


def waypoints(legs):
    """Each waypoint as its legs have it, and the samples next to it."""
    for before, after in pairwise([None, *legs, None]):
        sides = [leg for leg in (None if before is None else before[::-1], after) if leg is not None]
        yield np.array([leg[0] for leg in sides]), np.array([leg[1] for leg in sides])


def sampled_conflicts(one, other, lateral, delays, slack):
    """The delays of the other that conflict: surely if the slack is negative, and possibly if it is not."""

    def levels(rows):
        old = np.where(rows[:, 4] <= 30 + slack, rows[:, 5], rows[:, 6])
        return np.minimum(old, rows[:, 6]), np.maximum(old, rows[:, 6])

    gaps = []
    for sign, pair in ((1, (one, other)), (-1, (other, one))):
        for a, b in facing_samples(*pair, slack):
            (low, high), (other_low, other_high) = levels(a), levels(b)
            apart = np.arccos(np.clip((a[:, :3] * b[:, :3]).sum(axis=1), -1, 1)) * EARTH.a
            close = (low <= other_high) & (other_low <= high) & (apart < lateral + slack)
            gaps += (sign * (b[close, 3] - a[close, 3])).tolist()
    return {delay for delay in delays if (np.abs(np.array(gaps) + delay) < 10 + slack / 4).any()}


def checked_conflicts(scenario, delays):
    first, second = map(request_of, scenario.flights)
    placed = [(0, first), *((1, second._replace(time=second.time + delay)) for delay in delays)]
    return {delays[max(met.leader, met.follower) - 1] for met in encounters(scenario, placed)}


@pytest.mark.parametrize("seed", range(40))
def test_conflicts_lie_between_those_that_samples_prove_and_allow(seed):
    dice = random.Random(seed)
    region, lateral, delays = list(REGIONS)[seed % 4], dice.choice((25, 50, 80)), range(-150, 151)
    text = HEAD.format(lateral)
    for name, level in (("A", 350), ("B", dice.choice((350, 350, 350, 360)))):
        points = random_points(dice, region)[:: dice.choice((1, 1, -1))]
        text += FLIGHT.format(name, route_text(dice, points, level), level, dice.choice((0.78, 0.84)))
    scenario = loads(text)
    legs = [sampled_legs(flight.route) for flight in scenario.flights]
    found = checked_conflicts(scenario, delays)
    sure, possible = (sampled_conflicts(*legs, lateral, delays, slack) for slack in (-SPACING, SPACING))
    assert sure <= found <= possible, text
    for index, flight in enumerate(scenario.flights):
        assert flown(scenario, index, request_of(flight)).minutes[-1] == pytest.approx(legs[index][-1][-1, 3])


def test_the_extreme_of_the_time_difference_can_lie_inside_a_leg():
    # B crosses the equator at a fine angle. The foot of its perpendicular on A's route has its longitude.
    routes = "00N070W 00N070E", "03S060W 03N060E"
    scenario = loads(
        HEAD.format(200) + "".join(FLIGHT.format(*each, 350, 0.84) for each in zip("AB", routes, strict=True))
    )
    (leg,) = sampled_legs(scenario.flights[1].route, spacing=10)
    gaps = leg[:, 3] - (np.degrees(np.arctan2(leg[:, 1], leg[:, 0])) + 70) * 3600 / airspeed(0.84, 350)
    assert gaps.max() > max(gaps[0], gaps[-1]) + 0.04
    high, low = gaps.max() + 10 - 1 / 60, gaps.min() - 10 + 1 / 60
    within, beyond = [low + 0.005, high - 0.005], [low - 0.005, high + 0.005]
    delays = [Fraction(-each) for each in (*within, *beyond)]
    assert checked_conflicts(scenario, delays) == set(delays[:2])


@pytest.mark.parametrize(
    "route", ["50N020W 58N045W", "45N170E 40N160W", "10S010E 20N012E", "85N100E 86N060W"]
)
def test_the_wind_triangle_at_the_middle_of_a_leg(route, tmp_path):
    nodes = [(level, lat) for level in (300, 400) for lat in (-90, 90)]
    rows = [f"{level},{lat},{lon},{level / 4},{lat / 2}\n" for level, lat in nodes for lon in (0, 10)]
    (tmp_path / "winds.csv").write_text("level,lat,lon,u,v\n" + "".join(rows))
    scenario = loads(
        HEAD.format(50) + 'winds from "winds.csv"\n' + FLIGHT.format("A", route, 340, 0.8), folder=tmp_path
    )
    (flight,) = scenario.flights
    line = line_between(*(waypoint.point for waypoint in flight.route))
    middle = line.Position(line.s13 / 2)
    wind = complex(middle["lat2"] / 2, 340 / 4) * np.exp(-1j * math.radians(middle["azi2"]))
    knots = wind.real + math.sqrt(airspeed(0.8, 340) ** 2 - wind.imag**2)
    assert flown(scenario, 0, request_of(flight)).minutes[-1] == pytest.approx(
        line.s13 / knots * 60, rel=1e-9
    )
