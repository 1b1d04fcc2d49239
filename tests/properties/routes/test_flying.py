"""The third judge on random traffic along straight lines, where the minima have their plain meaning."""

import math
import random

import pytest

import airlane
from tests.properties.routes.flying import Standard, losses

#: Great circles through 0N 30W: the equator, a meridian, and two at about 53° and 18° to the equator.
_LINES = ((0, 1), (1, 0), (0.8, 0.6), (0.3, 0.9))


def _point(line, along):
    north, east = (math.radians(each * along) for each in line)
    angle = math.hypot(north, east)
    sine = math.sin(angle) / angle if angle else 1
    lat, lon = math.asin(north * sine), math.atan2(east * sine, math.cos(angle))
    return f"{abs(math.degrees(lat)):08.5f}{'S' if lat < 0 else 'N'}{30 - math.degrees(lon):09.5f}W"


def traffic(seed):
    """A scenario's text, and its standard."""
    dice = random.Random(seed)
    standard = Standard(
        same=dice.choice((5, 10)),
        crossing=dice.choice((8, 15)),
        opposite=dice.choice((10, 15)),
        lateral=dice.choice((23, 50, 60)),
        miles=dice.choice((0, 0, 14, 30)),
        vertical=dice.choice((1000, 1000, 2000)),
        climb=dice.choice((None, 300, 500, 1000)),
        margin=dice.choice((0, 0, 2)),
    )
    lines = [
        "levels west FL330..FL390\nlevels east FL330..FL390\nlimits delay 40, level 0\ncosts drop 200",
        f"separation same: {f'{standard.miles} NM' if standard.miles else standard.same}",
        f"separation crossing: {standard.crossing}\nseparation opposite: {standard.opposite}",
        f"lateral {standard.lateral}\nvertical {standard.vertical} ft\nmargin {standard.margin}",
        *[f"climb {standard.climb} ft/min"] * bool(standard.climb),
    ]
    used = dice.sample(_LINES, 2)
    for number in range(7):
        line, way = dice.choice((used[0], *used)), dice.choice((1, 1, -1))
        marks = sorted(dice.sample([each / 4 for each in range(-14, 15)], 4))
        words = [_point(line, way * each) for each in marks]
        for at in (1, 2):
            words[at] += f"/M084F{dice.randrange(330, 400, 10)}" * (dice.random() < 0.3)
        time, level = 720 + round(7.5 * marks[0]) + dice.randrange(15), dice.choice((350, 350, 360, 370))
        lines.append(
            f'flight F{number} route "{" ".join(words)}", level FL{level}, time {time} min, '
            f"mach {dice.choice((0.8, 0.84, 0.84))}"
        )
    return "\n".join(lines), standard


@pytest.mark.parametrize("seed", range(25))
def test_a_schedule_has_no_loss_of_separation_when_it_is_flown(seed):
    text, standard = traffic(seed)
    result = airlane.solve(airlane.loads(text), threads=1)
    assert result.status == "optimal"
    assert list(losses(result, standard, straight=True)) == [], text


def test_each_loss_among_the_requests_is_a_conflict_for_the_checker_and_every_kind_occurs():
    kinds = set()
    for seed in range(40):
        text, standard = traffic(seed)
        scenario = airlane.loads(text)
        rows = [{"flight": each.name, "level": each.level, "minute": each.time} for each in scenario.flights]
        result = airlane.verify(scenario, rows)
        conflicts = {frozenset(each.flights) for each in result.violations}
        for kind, *pair in losses(result, standard, straight=True):
            assert frozenset(pair) in conflicts, (kind, pair, text)
            kinds.add(kind)
    assert kinds == {"near miss", "same", "crossing", "opposite"}


def test_flying_finds_the_end_of_a_climb():
    scenario = airlane.loads(
        "lateral 50 NM\nseparation 10 min\nlevels west FL350..FL370\ndefault mach 0.84, level FL350\n"
        'flight A route "55N020W 55N030W/M084F360 55N040W", time 12:00\n'
        'flight B route "55N031W 55N040W", time 12:44\n'
    )
    standard = Standard(10, 10, 10, 50)
    unseparated = airlane.solve(scenario.without_separation())
    assert list(losses(unseparated, standard)) == [("near miss", "A", "B")]
    assert list(losses(airlane.solve(scenario), standard)) == []
