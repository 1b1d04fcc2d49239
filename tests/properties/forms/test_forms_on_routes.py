"""`python -m tests.properties.forms.test_forms_on_routes FIRST LAST` tries more seeds."""

import random
import sys
import traceback
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from airlane.explaining.why import explain_move
from airlane.operations.answers import answer
from airlane.warning import with_warnings
from airlane_compiler.exact import Exact
from airlane_compiler.problem import lower
from airlane_dsl.checking.areas import stays
from airlane_dsl.checking.checker import change_of, check, evaluator_of, own_faults, request_of
from airlane_dsl.checking.flown import flown
from airlane_dsl.model.expressions import Constant, Presence
from airlane_dsl.model.schedule import Earlier
from airlane_search.settings import Monitor, Settings
from tests.properties.routes.claims import FORMULATIONS, options_of
from tests.properties.routes.worlds import REGIONS, random_points, route_text, route_world, spelled

_STATEMENTS = (
    "area zone closed {t}..{t} + 10 min",
    "area zone closed {t}..{t} + 40 min, FL350..FL360",
    "area zone closed FL340, FL360",
    "cost toll: for f in flights where enters(f, zone): 6",
    "rule load: for h in 12:00..13:00 by 10 min: count(inside(f, zone, h) for f in flights) <= 1",
    "rule quiet costs 4: for f in flights for a in areas: not inside(f, a, {t}, {t} + 5 min)",
    "cost moved: sum(2 * alternative(f) + |exit_time(f) - 13:00| / 10 + 100 * mach(f) for f in flights)",
    "cost late: max(delay(f) + level_change(f) + track_change(f) + mach_change(f) for f in flights)",
    "rule apart: for f, g in ordered pairs where f.time <= g.time: exit_time(g) >= exit_time(f) - 30",
    "cost changes: count(replanned(f) for f in flights) + 3 * count(dropped(f) for f in flights)",
    "minimize drop, then level",
)


def _outline(dice, region):
    """A box or an L, often with its corners on the routes' own points."""
    lats, lons = REGIONS[region]
    off = dice.choice((0, 0.25))
    (south, middle, north), (east, between, west) = (
        [axis[at] - off for at in sorted(dice.sample(range(4), 3))] for axis in (lats, lons)
    )
    corners = [(south, east), (south, west), (north, west), (north, east)]
    if dice.random() < 0.4 and region != "pole":
        corners[3:] = [(north, between), (middle, between), (middle, east)]
    return " ".join(spelled(*each) for each in corners[:: dice.choice((1, -1))])


def study(seed, flights=None):
    dice, region = random.Random(-seed), random.Random(seed).choice(list(REGIONS))
    world = route_world(seed, with_rules=False, flights=flights or dice.randint(2, 3))
    plain = world.load()
    corners = "8730N00000E 8730N12000E 8730N12000W" if region == "pole" else _outline(dice, region)
    world.needed += [f"area zone {corners}", f"costs replan {dice.randint(0, 5)}"]
    world.optional += [each.format(t=f"12:{dice.randint(0, 45):02}") for each in dice.sample(_STATEMENTS, 3)]
    if plain.tracks and dice.random() < 0.5:
        world.optional.append(f"track A closed 12:00..12:{dice.randint(0, 9):02}")
    rows = []
    for flight in dice.sample(plain.flights, dice.randint(0, 2)):
        for _ in range(2):
            track = dice.choice(["", *(each.name for each in plain.tracks)])
            route = route_text(dice, random_points(dice, region), 350) if dice.random() < 0.5 else ""
            cells = "" if route else track, route, dice.choice(("", 350, 360)), dice.choice(("", 0.82))
            time = dice.choice(("", f"12:{dice.randint(0, 12):02}"))
            rows.append(",".join(map(str, [flight.name, dice.randint(0, 9), *cells, time])))
    if rows:
        world.files["options.csv"] = "\n".join(["flight,cost,track,route,level,mach,time", *rows])
        world.needed.append('alternatives from "options.csv"')
    scenario = with_warnings(world.load())
    if seed % 2:
        return scenario
    had = {
        index: dice.choice([*_choices(scenario, index), None]) for index in range(1, len(scenario.flights))
    }
    return replace(
        scenario, earlier=Earlier(had, dice.choice([None, *(got.time for got in had.values() if got)]))
    )


def _choices(scenario, index):
    flight = scenario.flights[index]
    if index in scenario.frozen:
        return [scenario.earlier.frozen[index]]
    if not flight.alternatives:
        return [got for _, got in options_of(scenario, index)]
    lanes, found = scenario.directions[flight.direction].lanes, [None] * (flight.drop_cost is not None)
    for row, ticks in product(range(len(flight.alternatives) + 1), range(-3, 10)):
        asked = request_of(flight.asking(row))
        got = asked._replace(time=(asked.time // scenario.step + ticks) * scenario.step, alternative=row)
        if not any(own_faults(scenario, index, got, change_of(scenario, index, got), lanes)):
            found.append(got)
    return found


def _optimum(scenario, most):
    """Through the checker, cheapest first. False if that would take more than so many checks."""
    choices = [_choices(scenario, index) for index in range(len(scenario.flights))]
    if np.prod([len(each) for each in choices]) > most:
        return False
    names, unseparated, found = scenario.objectives or ["total"], scenario.without_separation(), []
    for schedule in product(*choices):
        if not (verdict := check(unseparated, schedule)).violations:
            found.append(
                ([{**verdict.costs, "total": verdict.cost}.get(name, 0) for name in names], schedule)
            )
    found.sort(key=lambda each: each[0])
    return next(
        (list(map(float, values)) for values, each in found if not check(scenario, each).violations), None
    )


def agrees(seed, most=600):
    scenario = study(seed)
    best = _optimum(scenario, most)
    for formulation in FORMULATIONS:
        result = answer(scenario, Settings(formulation, threads=1))
        found = None if result.cost is None else [each.cost for each in result.objectives] or [result.cost]
        best = found if best is False else best
        expected = ("infeasible", None) if best is None else ("optimal", pytest.approx(best, abs=3e-6))
        assert (result.status, found) == expected, formulation
    for flight in scenario.flights[:2] if best else ():
        assert explain_move(scenario, result, flight.name, Settings(), Monitor()).text


@pytest.mark.parametrize("seed", range(10))
def test_every_form_agrees_with_brute_force(seed):
    agrees(seed)


def areas_agree(seed):
    """The compiler with the checker, and the checker with a route that is flown in small steps."""
    scenario, dice, hits = study(seed, flights=6), random.Random(seed), 0
    option_table, place = lower(scenario).option_table, scenario.areas[0].place
    for block in (each for each in option_table.blocks if not each.paths.is_frozen):
        span, levels = (
            [Fraction(720 + dice.randint(0, 60)) + more for more in (0, 3)],
            dice.choice((None, (350, 350))),
        )
        zone, ends = Constant(place, 1), tuple(Constant(place, each) for each in span)
        node = Presence(place, "f", zone, ends, levels)
        inside = block.presence(node, 1, [Exact.of([each]) for each in span], slice(None))
        for row, lane, offset in np.argwhere(block.offered() & block.flown)[::7].tolist():
            index, got = (
                int(block.flights[row]),
                block.paths.path(row, lane).at((int(block.first_tick[row]) + offset) * scenario.step),
            )
            schedule = [got if each == index else None for each in range(len(scenario.flights))]
            expected = evaluator_of(scenario, schedule).closure(node)({"f": index})
            assert np.broadcast_to(inside.numerators, block.shape)[row, lane, offset] == expected
            hits += expected
    for index, flight in enumerate(scenario.flights):
        _stays_are_inside(flown(scenario, index, request_of(flight)), scenario.areas[1].points)
    return hits


def _stays_are_inside(route, corners):
    lat, lon = np.radians([each[1:] for each in corners]).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    found = list(stays(route, corners))
    for (leg, start, end), share in product(
        zip(route.legs, route.minutes, route.minutes[1:], strict=False), np.linspace(0.013, 0.987, 15)
    ):
        # The area is the triangles from its first corner, each counted with its orientation.
        at = np.array(leg.at(leg.length * share))
        sides = np.array(
            [
                [np.cross(a, b) @ at for a, b in ((points[0], p), (p, q), (q, points[0]))]
                for p, q in pairwise(points[1:])
            ]
        )
        if np.abs(sides).min() > 1e-5:
            inside = (sides > 0).all(axis=1).sum() != (sides < 0).all(axis=1).sum()
            assert any(stay.start <= start + (end - start) * share <= stay.end for stay in found) == inside


def test_the_compiler_the_checker_and_a_flight_agree_on_areas():
    assert sum(map(areas_agree, range(12))) > 10


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            areas_agree(seed)
            agrees(seed, 3000)
        except Exception:
            print(f"seed {seed}:", traceback.format_exc(limit=-2), flush=True)
