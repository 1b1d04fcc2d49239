"""Each bound and each pruning step of docs/methods.md, held against every schedule of small worlds."""

import math
import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import highspy
import numpy as np
import pytest

import airlane
from airlane.solving.supervisor import run
from airlane_compiler.problem import lower
from airlane_search import tuning
from airlane_search.lagrangian.dual_ascent import find_multipliers
from airlane_search.lagrangian.lane_sequences import LaneSequences
from airlane_search.lagrangian.multipliers import Multipliers
from airlane_search.lp.cliques import overfull_cliques
from airlane_search.lp.first_order_master import FirstOrderMaster
from airlane_search.lp.intervals import Quantities
from airlane_search.lp.master import CUT, RULE_CUT, WINDOW, Stalled
from airlane_search.lp.primal_dual import submatrix
from airlane_search.lp.simplex_master import SimplexMaster
from airlane_search.proof.infeasibility import refute_by_confined, refute_by_multipliers
from airlane_search.runway import Sequencer, suits_sequencing
from airlane_search.settings import Settings
from airlane_search.state.bounds import Settled, solve_exactly
from airlane_search.state.groups import independent_groups
from airlane_search.state.pool import Pool
from airlane_search.state.rows import Rows
from tests.properties import oracle
from tests.properties.small import small_world, with_separation
from tests.properties.worlds import KINDS, Formula, Plane, World
from tests.search.exhaustive import at_most, bounds_of, case_of, cases


@pytest.fixture(autouse=True)
def fresh_highs():
    """A solve has a thread of its own. These tests share theirs with others that start HiGHS otherwise."""
    highspy.Highs.resetGlobalScheduler(True)
    yield
    highspy.Highs.resetGlobalScheduler(True)


def has_sequences(case):
    return case.group.problem.conflicts.separation is not None and LaneSequences(case.group).affordable


def full_pool(case):
    options = case.group.options()
    return Pool(case.group, options, np.zeros(len(options)), math.inf)


def random_multipliers(case, dice):
    group, scale = case.group, 1 + np.ptp(case.costs) / len(case.group)
    values = group.cheapest + scale * dice.uniform(-0.2, 1.5, len(group))
    return Multipliers(group, values, LaneSequences(group), scale * dice.uniform(0, 0.5, len(group.coupling)))


def tight_world(seed, lanes=2, count=6, gaps=(2, 3, 3, 4), forms=("fixed", "table")):
    """Crowded enough that the LP splits flights."""
    dice = random.Random(seed)
    levels = {"west": range(1, lanes + 1)}
    world = World({1: "A"}, levels, {"west": [(1, level) for level in levels["west"]]}, 1, None, ())
    planes = [
        Plane(
            f"F{number}",
            "west",
            1,
            dice.randint(1, lanes),
            time=480 + dice.randint(0, 3 * count // lanes),
            max_delay=dice.randint(2, 5),
            max_early=dice.choice((0, 0, 2)),
            level_cost=dice.randint(1, 9),
            delay_cost=dice.randint(1, 5),
            early_cost=Fraction(dice.randint(1, 7), 2),
            kind=dice.choice(KINDS),
        )
        for number in range(count)
    ]
    return replace(with_separation(dice, world, gaps, forms), planes=tuple(planes))


@pytest.mark.parametrize(("track_change", "sizes"), [(0, [2, 1, 1]), (1, [4])])
def test_flights_that_can_share_no_lane_are_in_different_groups(monkeypatch, track_change, sizes):
    monkeypatch.setattr(tuning, "TINY_GROUP", 0)
    text = f"tracks A, B, C\nlevels west 1..2\nseparation 10 min\nlimits track {track_change}\n"
    text += "".join(f"flight F{at} track {track}, level 1, time 12:00\n" for at, track in enumerate("AABC"))
    assert list(map(len, independent_groups(lower(airlane.loads(text))))) == sizes


def test_groups_can_be_scheduled_apart(monkeypatch):
    monkeypatch.setattr(tuning, "TINY_GROUP", 0)
    several = 0
    for case in cases(60, with_rules=True):
        groups = independent_groups(case.group.problem)
        several += len(groups) > 1
        parts = [np.c_[case.lanes[:, group.flights], case.ticks[:, group.flights]] for group in groups]
        assert math.prod(len(np.unique(part, axis=0)) for part in parts) == len(case.costs)
    assert several >= 5


@pytest.mark.parametrize("most_classes", [8, 2])
def test_any_multipliers_give_a_bound_and_true_reduced_costs(monkeypatch, most_classes):
    monkeypatch.setattr(tuning, "MOST_PATH_CLASSES", most_classes)
    monkeypatch.setattr(tuning, "FEWEST_FLIGHTS_IN_ROW", 1)
    dice, coupling = np.random.default_rng(1), 0
    for case in [*cases(40, True, has_sequences), *cases(25, False, has_sequences)]:
        multipliers = random_multipliers(case, dice)
        coupling += len(multipliers.of_rows)
        options, reduced_cost = multipliers.within(math.inf)
        pool = Pool(case.group, options, reduced_cost, math.inf)
        taken = case.indices_in(pool)
        assert taken.min() >= 0 and reduced_cost.min() > -1e-6
        assert at_most(multipliers.bound + pool.reduced_cost[taken].max(axis=1), case.costs)
        reach = float(np.median(reduced_cost))
        assert len(multipliers.within(reach + 1e-7)[0]) == (reduced_cost <= reach + 1e-7).sum()
    assert coupling >= 5


def test_a_pool_whose_cost_limit_reaches_the_optimum_holds_one():
    dice, removed = np.random.default_rng(2), 0
    for case in [*cases(40, True, has_sequences), *cases(25, False, has_sequences)]:
        multipliers, optimum = random_multipliers(case, dice), case.costs.min()
        pool = multipliers.pool(optimum - multipliers.bound, 1e-6)
        removed += len(multipliers.within(optimum - multipliers.bound + 1e-6)[0]) - len(pool)
        assert case.costs[(case.indices_in(pool) >= 0).all(axis=1)].min() == optimum
    assert removed > 50


def own_values(case):
    """By schedule: what each of the rules' columns truly is. One that only serves a big M counts as 0."""
    group, options, rows = case.group, case.options(), []
    for at in np.arange(len(options)).reshape(case.lanes.shape):
        values = group.side_constraints.values_for(group.problem.option_table, options[at], solve_exactly)
        rows.append(
            [
                float(values[atom] / unit) if atom in values else np.nan
                for atom, unit in group.side_rows.units.items()
            ]
        )
    return np.array(rows).reshape(len(case.costs), -1)


def lp_holds_for_every_schedule(case, master):
    taken, size = case.indices_in(master.pool), len(master.pool)
    assert at_most(master.bound + master.reduced[taken].max(axis=1), case.costs)
    own = (
        own_values(case)
        if (master.kinds == RULE_CUT).any()
        else np.zeros((len(taken), len(master.own_values)))
    )
    for row in np.flatnonzero(master.kinds >= WINDOW):
        coefficients = master.rows[np.array([row])].weighted_sum(np.ones(1), size + own.shape[1])
        used = np.flatnonzero(coefficients[size:])
        sums = coefficients[taken].sum(axis=1) + own[:, used] @ coefficients[size + used]
        assert not (sums > master.upper[row] + 1e-7).any()


def solved_lp(case, by_sequences):
    master = SimplexMaster(case.bounds, full_pool(case), LaneSequences(case.group) if by_sequences else None)
    master.stabilise(case.group.cheapest, 0.5)
    # Duals that are not yet optimal must give a true bound too.
    master.solve()
    master.price()
    lp_holds_for_every_schedule(case, master)
    master.optimise()
    lp_holds_for_every_schedule(case, master)
    return master


def test_the_first_order_method_gives_true_bounds_and_nears_the_lp():
    near = 0
    for number, case in enumerate(all_cases := list(cases(40, with_rules=True))):
        sequences = LaneSequences(case.group) if number % 2 and has_sequences(case) else None
        master = FirstOrderMaster(
            case.bounds, full_pool(case), sequences, 1 + np.ptp(case.costs) / len(case.group)
        )
        master.start_with(np.arange(len(master.pool)))
        master.refresh()
        lp_holds_for_every_schedule(case, master)
        master.refine()
        with suppress(Stalled):
            master.optimise()
        master.cut(10)
        master.refresh()
        lp_holds_for_every_schedule(case, master)
        near += master.bound >= solved_lp(case, by_sequences=False).bound - 0.02 * (1 + np.ptp(case.costs))
    assert near >= 0.9 * len(all_cases)


def test_a_pool_widened_by_the_duals_holds_every_schedule_below_its_limit():
    dice, widened = np.random.default_rng(4), 0
    for number, case in enumerate(cases(60, with_rules=True)):
        whole = full_pool(case)
        kept = dice.random(len(whole)) < 0.3
        kept[case.indices_in(whole)[-1]] = True
        pool = whole.narrowed(kept)
        pool.cost_limit = -math.inf
        master = SimplexMaster(
            case.bounds, pool, LaneSequences(case.group) if number % 2 and has_sequences(case) else None
        )
        master.optimise()
        for threshold in np.ptp(case.costs) * np.array([0.1, 0.4, 0.8]):
            wider = master.wider_pool(threshold)
            outside = (case.indices_in(wider) < 0).any(axis=1)
            widened += outside.any() and wider.cost_limit > case.costs.min()
            assert at_most(wider.cost_limit, case.costs[outside])
    assert widened >= 10


def test_cuts_on_fixed_charges_and_on_costs_between_two_flights_close_the_gap():
    def wing(schedule):
        one, other = schedule["F0"], schedule["F1"]
        return 0 if one.level != other.level and abs(one.time - other.time) <= 1 else 30

    costs = {
        "wing": Formula("if level(F0) != level(F1) and |time(F0) - time(F1)| <= 1 then 0 else 30", wing),
        "late": Formula(
            "if any(delay(f) >= 3 for f in flights) then 20 else 0",
            lambda schedule: 20 * any(got.delay >= 3 for got in schedule.values()),
        ),
    }
    cut = tight = 0
    for seed in range(12):
        for name, cost in costs.items():
            if case := case_of(replace(tight_world(seed, count=4), costs={name: cost})):
                master = solved_lp(case, by_sequences=False)
                if (master.kinds == RULE_CUT).any():
                    cut, tight = cut + 1, tight + (master.bound > case.costs.min() - 1e-4)
    assert cut >= 8 and tight >= cut / 2


def test_the_lp_bounds_every_schedule_under_rules():
    for number, case in enumerate(cases(60, with_rules=True)):
        solved_lp(case, by_sequences=number % 2 and has_sequences(case))


def cuts_added(master):
    while master.fractional.any() and master.cut(10):
        master.optimise()
    return (master.kinds == CUT).sum()


def test_cliques_and_cuts_cut_off_no_schedule():
    tried = 0
    for seed in range(1000):
        # Few worlds need cuts, so only those are enumerated.
        world = tight_world(seed, count=5)
        bounds = bounds_of(lower(world.load()))
        master = SimplexMaster(bounds, full_pool(bounds))
        master.optimise()
        if cuts_added(master) and (case := case_of(world)):
            lp_holds_for_every_schedule(case, master)
            cuts_added(master := solved_lp(case, by_sequences=True))
            lp_holds_for_every_schedule(case, master)
            if (tried := tried + 1) == 4:
                break
    assert tried == 4


def splits_that_keep_every_schedule(case):
    """The boxes that were split. Each schedule must be allowed, at its cost, by the LP of some leaf."""
    master = solved_lp(case, by_sequences=False)
    quantities, taken = Quantities(master.pool), case.indices_in(master.pool)
    boxes, covered, splits = [quantities.whole], np.zeros(len(case.costs), bool), []
    while boxes:
        if (box := quantities.restrict(master, boxes.pop())) is None:
            continue
        master.optimise()
        if parts := quantities.split(box, master):
            boxes += parts
            splits.append(parts)
        else:
            drops = np.isin(taken, master.pool.drops).sum(axis=1)
            is_inside = (box.lower[-1] <= drops) & (drops <= box.upper[-1])
            covered |= is_inside & (master.bound + master.reduced[taken].max(axis=1) <= case.costs + 1e-5)
    assert covered.all()
    return splits


def test_split_ranges_keep_every_schedule_between_them():
    with_rows = cases(45, True, lambda case: len(case.group.side_rows.origins))
    assert sum(len(splits_that_keep_every_schedule(case)) for case in with_rows) >= 5


def with_drops_and_a_largest_mean(seed):
    world = tight_world(seed, lanes=1 + seed % 2, count=5)
    planes = tuple(replace(each, drop_cost=40, max_early=0, max_delay=3) for each in world.planes)
    parts = planes[:2], planes[2:]

    def largest(schedule):
        means = (
            Fraction(
                sum(schedule[each.name].time - each.time for each in part if schedule[each.name]), len(part)
            )
            for part in parts
        )
        return 9 * max(means)

    means = (
        f"sum(delay(f) for f in [{', '.join(each.name for each in part)}]) / {len(part)}" for part in parts
    )
    return replace(world, planes=planes, costs={"equity": Formula(f"9 * max({', '.join(means)})", largest)})


def test_splits_of_whole_sums_keep_every_schedule():
    splits = [
        parts
        for seed in range(12)
        for parts in splits_that_keep_every_schedule(case_of(with_drops_and_a_largest_mean(seed)))
    ]
    by_drops = sum(one.upper[-1] != other.upper[-1] for one, other in splits)
    assert by_drops >= 2 and len(splits) - by_drops >= 5


@pytest.mark.parametrize("simplex_work", [tuning.SIMPLEX_WORK, 0])
def test_branching_on_whole_sums_finds_the_optimum(monkeypatch, simplex_work):
    monkeypatch.setattr(tuning, "POOL_FOR_SOLVER", 0)
    monkeypatch.setattr(tuning, "SIMPLEX_WORK", simplex_work)
    monkeypatch.setattr("airlane_search.group_search.Search._is_weak", lambda search, lp: True)
    for world in map(with_drops_and_a_largest_mean, range(12)):
        result = run(world.load(), Settings(threads=1))
        assert (result.status, result.cost) == ("optimal", pytest.approx(float(oracle.optimum(world))))


def test_duals_that_are_not_numbers_give_no_bound():
    master = solved_lp(next(cases(1, with_rules=False)), by_sequences=False)
    bound, master.duals[0] = master.bound, math.nan
    with np.errstate(invalid="ignore"):
        master.price()
    assert master.bound == bound


def test_an_option_that_is_taken_twice_and_alone_makes_no_clique():
    """The simplex method's artificial columns allow that."""
    pool = full_pool(next(cases(1, with_rules=False)))
    shares, everything = np.r_[2.0, np.zeros(len(pool) - 1)], np.ones(len(pool), bool)
    assert not len(overfull_cliques(pool.searchable_graph(), shares, everything, shares))


def test_products_by_runs_are_those_of_the_matrix():
    dice = np.random.default_rng(1)
    dense, kept = dice.choice([0.0, 0, 1, 1, 1, -2], (12, 30)), np.flatnonzero(dice.random(30) < 0.8)
    entries = [dice.permutation(np.flatnonzero(row)) for row in dense]
    rows = replace(Rows.of_ones(entries), values=np.concatenate([*map(np.take, dense, entries)]))
    factors, values, duals = dice.random(10), dice.random(len(kept)), dice.random(10)
    matrix, dense = (
        submatrix(rows, 2, factors, kept, np.ones(len(kept)), 30),
        dense[2:, kept] * factors[:, None],
    )
    assert len(matrix.value) < np.count_nonzero(dense)
    assert matrix.times(values) == pytest.approx(dense @ values)
    assert matrix.transposed_times(duals, len(kept)) == pytest.approx(duals @ dense)


def test_branching_on_rules_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(tuning, "POOL_FOR_SOLVER", 0)
    for seed in range(60):
        world = small_world(seed)
        result, optimum = run(world.load(), Settings(threads=1)), oracle.optimum(world)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or result.cost == pytest.approx(float(optimum), abs=1e-5)


@pytest.mark.parametrize("priced", [False, True])
def test_sequencing_is_exact_and_a_narrow_beam_still_bounds(monkeypatch, priced):
    monkeypatch.setattr(tuning, "SHORTEST_RUNWAY_GAP", 1)
    monkeypatch.setattr(tuning, "FEWEST_FLIGHTS_FOR_MULTIPLIERS", 1 if priced else 60)
    tried = 0
    for seed in range(80):
        world = tight_world(seed, lanes=1, count=5, gaps=(2, 2, 3, 4))
        if seed % 2:
            closure = Formula(
                "time(F0) != 483 and time(F1) != 485", lambda s: s["F0"].time != 483 and s["F1"].time != 485
            )
            squares = Formula("(time(F2) - 486)^2", lambda s: (s["F2"].time - 486) ** 2)
            world = replace(world, rules={"closure": closure}, costs={"squares": squares})
        if (case := case_of(world)) and suits_sequencing(case.group):
            tried, bounds = tried + 1, case.bounds
            with suppress(Settled):
                sequencer = Sequencer(bounds, find_multipliers(bounds, 3.0))
                sequencer.run(beam=1)
                assert at_most(bounds.lower, case.costs.min())
                sequencer.run(beam=1000)
            assert bounds.proven and bounds.upper == pytest.approx(case.costs.min())
    assert tried >= 12


def test_flights_that_have_a_schedule_are_never_refuted():
    dice = np.random.default_rng(3)
    for case in cases(25, False, has_sequences):
        refute_by_confined(case.bounds, case.group.flights)
        refute_by_multipliers(case.bounds, random_multipliers(case, dice))
        assert case.bounds.total.infeasible is None
