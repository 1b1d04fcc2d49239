"""What the formulations write: the two traps of the classic model, and rows only where they are needed."""

import random
from itertools import product

import numpy as np
import pytest

import airlane
from airlane_compiler.conflicts.lanes import Separation
from airlane_compiler.formulations import formulate, slots
from airlane_compiler.formulations.lane_cliques import Spots, cliques
from airlane_compiler.mip import MAX_NAME
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import lower

FORMULATIONS = ("slots", "order", "switch", "split")
AIRSPACE = "tracks 1..2\nlevels out 1..4\n"


def mip_of(text, formulation):
    return formulate(lower(airlane.loads(text)), formulation).mip


def pair(first_level, second_level, second_time="08:00"):
    return f"""{AIRSPACE}flight A track 1, level {first_level}, time 08:00
flight B track 1, level {second_level}, time {second_time}\n"""


@pytest.mark.parametrize("formulation", ["switch", "split"])
@pytest.mark.parametrize("levels", [(1, 4), (4, 1)])
def test_flights_may_be_three_levels_apart_either_way(formulation, levels):
    """M = 5 forbids this, and so does a wrong sign in the second pair of rows."""
    assert airlane.solve(airlane.loads(pair(*levels)), formulation=formulation).cost == 0


def test_the_switch_rows_hold_exactly_for_the_absolute_value():
    mip = mip_of(pair(1, 4), "switch")
    names = mip.column_names()
    columns = [names.index(name) for name in ("level(A)", "level(B)", "d_level(A,B)", "b_level(A,B)")]
    rows = [mip.row_names().index(f"level_{number}(A,B)") for number in (1, 2, 3, 4)]
    matrix = np.zeros((mip.row_count, mip.column_count))
    matrix[np.repeat(np.arange(mip.row_count), np.diff(mip.starts)), mip.columns] = mip.values
    assert set(np.abs(matrix[rows, columns[-1]])) == {6}
    for first, second, distance in product(range(1, 5), range(1, 5), range(4)):
        sums = [matrix[np.ix_(rows, columns)] @ (first, second, distance, binary) for binary in (0, 1)]
        allowed = any(((mip.row_lower[rows] <= each) & (each <= mip.row_upper[rows])).all() for each in sums)
        assert allowed == (distance == abs(first - second))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_pairs_that_cannot_meet_get_no_rows(formulation):
    def separates(text):
        return any("separation" in block.origin for block in mip_of(text, formulation).row_blocks)

    assert separates(pair(1, 1, "08:39"))
    assert not separates(pair(1, 1, "08:40"))
    assert not separates(pair(1, 2) + "limits level 0")
    assert not separates(pair(1, 5) + "levels back 5..8")


@pytest.mark.parametrize("classes", [1, 2, 4, 15])
def test_cliques_cover_every_conflict_and_nothing_else(classes):
    for seed in range(25):
        dice = random.Random(seed)
        gap = np.array(
            [[dice.choice((0, 1, 2, 3, 5, 9, 14)) for _ in range(classes)] for _ in range(classes)]
        )
        np.fill_diagonal(gap, [dice.randint(1, 8) for _ in range(classes)])
        flight, lane, tick = np.array([(f, dice.randint(0, 1), dice.randint(-5, 25)) for f in range(120)]).T
        separation = Separation(flight % classes, gap)
        spots = Spots(Options(flight, lane, lane, tick, np.zeros(120)), separation)
        together = np.eye(120, dtype=bool)
        for family in cliques(spots, separation):
            for clique in np.split(family.spots, np.cumsum(family.sizes)[:-1]):
                members = spots.options_in(clique)
                together[np.ix_(members, members)] = True
        ahead, gaps = tick - tick[:, None], gap[np.ix_(flight % classes, flight % classes)]
        assert (together == (lane == lane[:, None]) & (ahead < gaps) & (-ahead < gaps.T)).all()


def test_cliques_over_sums_give_the_same_optimum(monkeypatch):
    flights = "".join(f"flight F{n} track 1, level 1, time {480 + n}, w {n % 2}\n" for n in range(8))
    text = f"tracks 1\nlevels out 1\nlimits delay 30\nseparation 3 + 2 * leader.w - follower.w\n{flights}"
    optimum = airlane.solve(airlane.loads(text)).cost
    monkeypatch.setattr(slots, "_LARGEST_DIRECT", 0)
    assert any(name.startswith("used(") for name in mip_of(text, "slots").column_names())
    assert airlane.solve(airlane.loads(text), formulation="slots").cost == optimum


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_names_are_short_and_unique(formulation):
    long = "X" * 300
    text = f"""tracks "{long}", "{long}Y"
levels out FL310..FL320
step 20 s
limits delay 1, early 1
costs drop 9
flight "{long}" track "{long}", level 310, time 00:00
flight "{long}." track "{long}", level 310, time 00:00
rule "{long}": |time("{long}") - time("{long}.")| >= 1 or delay("{long}")^2 * level("{long}") > 3"""
    mip = mip_of(text, formulation)
    for names, count in ((mip.column_names(), mip.column_count), (mip.row_names(), mip.row_count)):
        assert len(set(names)) == len(names) == count
        assert max(map(len, names)) <= MAX_NAME
