"""`order`: a binary for each flight and lane, an integer time, and a binary for who leads."""

from collections.abc import Callable
from functools import partial

import numpy as np

from airlane_compiler.conflicts.nodes import Nodes
from airlane_compiler.formulations.builder import separation_origin
from airlane_compiler.formulations.compact import Compact
from airlane_compiler.formulations.model import Model
from airlane_compiler.mip import Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_compiler.problem import Problem

_GAP = "the gap, plus the most by which the leader's time can pass the follower's"
_RANGE = "the most by which the difference of the two times can miss this side of the interval"


def order(
    problem: Problem, options: Options | None = None, cliques: tuple[Ints, Options] | None = None
) -> Model:
    """`cliques` are sizes, and members end to end. They only strengthen the LP."""
    model = Compact(problem, options)
    for flight in model.flights:
        model.builder.charge(flight.path_picks, model.prices[flight.block][0][flight.row, flight.paths, 0])
    model.price_time()
    with model.builder.serving(separation_origin(problem)):
        if problem.conflicts.separation is not None:
            _separate(model)
        if problem.conflicts.encounters is not None:
            _separate_paths(model)
        if cliques is not None:
            _add_cliques(model, *cliques)
    return model.finish(None)


def _add_cliques(model: Compact, sizes: Ints, members: Options) -> None:
    columns, order = np.zeros(len(members), np.int64), np.argsort(members.flight, kind="stable")
    for at in np.split(order, np.flatnonzero(np.diff(members.flight[order])) + 1) if len(members) else ():
        columns[at] = model.flights[members.flight[at[0]]].picks_of(members[at])
    names = partial(model.labels.of_cliques, "clique", sizes, members.flight, np.arange(len(members)))
    origin = "options that all conflict with each other; these rows only strengthen the LP"
    model.builder.add_rows(names, origin, sizes, columns, upper=1)


def _separate(model: Compact) -> None:
    # By flight and lane, the columns of its paths there, filled up with 0.
    most = max(np.unique(flight.lanes, return_counts=True)[1].max() for flight in model.flights)
    picks = np.zeros((len(model.flights), len(model.problem.scenario.lanes), most), np.int64)
    for flight in model.flights:
        for lane in {*flight.lanes.tolist()} - {NO_LANE}:
            columns = flight.path_picks[flight.lanes == lane]
            picks[flight.index, lane, : len(columns)] = columns
    one, other, ahead, behind = model.pairs()
    origin, labels, both = separation_origin(model.problem), model.labels, [one, other]
    # A pair with a single lane each, and no drop, shares it: column 0, which is 1, then serves.
    pinned = np.array([len(flight.lanes) == 1 and not flight.droppable for flight in model.flights], bool)
    free = np.flatnonzero(~(pinned[one] & pinned[other]))
    same = np.zeros(len(one), np.int64)
    meaning = "same(flight,flight) is 1 if the two share a lane"
    same[free] = model.add_columns("same", [one[free], other[free]], meaning, 0, 1)
    takes = picks[..., 0] > 0
    model.builder.reserve(3 * int(np.minimum(takes.sum(axis=1)[one], takes.sum(axis=1)[other]).sum()))
    at, lane = np.nonzero(takes[one[free]] & takes[other[free]])
    first, second = one[free[at]], other[free[at]]
    model.builder.add_sums(
        lambda: [
            f"{name[:-1]},{labels.lanes[each]})"
            for name, each in zip(labels.of_flights("share", first, second), lane, strict=True)
        ],
        origin,
        [*((each, each > 0) for own in (first, second) for each in picks[own, lane].T), (same[free[at]], -1)],
        upper=1,
    )
    leads = model.add_columns("leads", both, "leads(flight,flight) is 1 if the first is ahead", 0, 1)
    # time(follower) − time(leader) ≥ gap·same, unless the other leads.
    big = np.maximum(0, ahead + model.latest[one] - model.earliest[other])
    terms = [(model.time[other], 1.0), (model.time[one], -1.0)]
    model.add_rows(
        "ahead", both, origin, [*terms, (same, -ahead), (leads, -big)], lower=-big, big_m=(1.0 * big, _GAP)
    )
    big = np.maximum(0, behind + model.latest[other] - model.earliest[one])
    model.add_rows(
        "behind", both, origin, [*terms, (same, behind), (leads, -big)], upper=0, big_m=(1.0 * big, _GAP)
    )


def _separate_paths(model: Compact) -> None:
    """A disjunction for each two flights and each interval of differences that two of their paths forbid."""
    encounters, flying = (
        model.problem.conflicts.encounters,
        [each for each in model.flights if (each.lanes != NO_LANE).all()],
    )
    assert encounters is not None
    if len(flying) < 2:
        return
    flight = np.concatenate([np.full(len(each.lanes), each.index) for each in flying])
    path = np.concatenate([each.paths for each in flying])
    picks = np.concatenate([each.path_picks for each in flying])
    parts, origin = [np.zeros((4, 0), np.int64)], separation_origin(model.problem)
    for found in encounters.between(Nodes(flight, path, path, model.earliest[flight], model.latest[flight])):
        mirrored = found.other, found.one, -found.high, -found.low
        parts.append(np.where(found.one < found.other, found, mirrored))
        model.builder.reserve(2 * sum(part.shape[1] for part in parts))
    path, other_path, low, high = np.concatenate(parts, axis=1)
    by_pair = np.lexsort((path, high, low, flight[other_path], flight[path]))
    path, other_path = path[by_pair], other_path[by_pair]
    keys = np.array([flight[path], flight[other_path], low[by_pair], high[by_pair]])
    fresh = np.diff(keys, prepend=-1).any(axis=0)
    one, other, low, high = keys[:, fresh]

    def names(kind: str, among: Ints) -> Callable[[], list[str]]:
        return lambda: [
            f"{name[:-1]},{number})"
            for number, name in enumerate(model.labels.of_flights(kind, one[among], other[among]), 1)
        ]

    builder, everyone = model.builder, np.arange(len(one))
    meaning = "meet(flight,flight,number) is 1 if their paths forbid that interval of differences in time"
    meet = builder.add_columns(len(one), names("meet", everyone), meaning, integer=False)
    meaning = "leads(flight,flight,number) is 1 if the second enters after that interval"
    leads = builder.add_columns(len(one), names("leads", everyone), meaning)
    # A path of the first flight, and all of the second with which it forbids the interval.
    starts = np.flatnonzero(fresh | (np.diff(path, prepend=-1) != 0))
    disjunction, at = np.cumsum(fresh)[starts] - 1, np.repeat(starts, 2)
    columns = np.insert(
        picks[other_path], at, np.column_stack([picks[path[starts]], meet[disjunction]]).ravel()
    )
    values = np.insert(np.ones(len(path)), at, np.tile([1, -1], len(starts)))
    sizes = np.diff(starts, append=len(path)) + 2
    builder.add_rows(names("paths", disjunction), origin, sizes, columns, values, upper=1)
    # With d = time(second) − time(first): d ≥ high + 1 or d ≤ low − 1.
    terms = [(model.time[other], 1.0), (model.time[one], -1.0)]
    big = high + 1 - (model.earliest[other] - model.latest[one])
    rows = [*terms, (meet, -big), (leads, -big)]
    builder.add_sums(
        names("ahead", everyone), origin, rows, lower=high + 1 - 2 * big, big_m=(1.0 * big, _RANGE)
    )
    big = model.latest[other] - model.earliest[one] - (low - 1)
    builder.add_sums(
        names("behind", everyone),
        origin,
        [*terms, (meet, big), (leads, -big)],
        upper=low - 1 + big,
        big_m=(1.0 * big, _RANGE),
    )
