"""`order`: a binary for each flight and lane, an integer time, and a binary for who leads."""

import numpy as np

from airlane_compiler.formulations.compact import Compact
from airlane_compiler.formulations.model import Model, separation_origin
from airlane_compiler.mip import Ints
from airlane_compiler.options import Options
from airlane_compiler.problem import Problem


def order(problem: Problem, options: Options | None = None) -> Model:
    model = Compact(problem, options)
    prices = {sheet: sheet.prices[0].floats() for sheet in problem.grid.sheets}
    picks = np.zeros((len(model.flights), len(problem.grid.lanes)), np.int64)
    for flight in model.flights:
        picks[flight.index, flight.sheet.lanes[flight.lanes]] = flight.lane_picks
        model.builder.charge(flight.lane_picks, prices[flight.sheet][flight.row, flight.lanes, 0])
    model.price_time()
    if problem.separation is not None:
        _separate(model, picks)
    return model.finish(None)


def _separate(model: Compact, picks: Ints) -> None:
    """`picks` has the column of each flight and lane, or 0 if the flight cannot take the lane."""
    one, other, ahead, behind = model.pairs()
    origin, labels, both = separation_origin(model.problem), model.labels, [one, other]
    # A pair with a single lane each, and no drop, shares it: column 0, which is 1, then serves.
    pinned = np.array([len(flight.lanes) == 1 and not flight.droppable for flight in model.flights], bool)
    free = np.flatnonzero(~(pinned[one] & pinned[other]))
    same = np.zeros(len(one), np.int64)
    meaning = "same(flight,flight) is 1 if the two share a lane"
    same[free] = model.add_columns("same", [one[free], other[free]], meaning, 0, 1)
    takes = picks > 0
    model.builder.reserve(3 * int(np.minimum(takes.sum(axis=1)[one], takes.sum(axis=1)[other]).sum()))
    at, lane = np.nonzero(takes[one[free]] & takes[other[free]])
    first, second = one[free[at]], other[free[at]]
    model.builder.add_sums(
        lambda: [
            f"{name[:-1]},{each + 1})"
            for name, each in zip(labels.of_flights("share", first, second), lane, strict=True)
        ],
        origin,
        [(picks[first, lane], 1), (picks[second, lane], 1), (same[free[at]], -1)],
        upper=1,
    )
    leads = model.add_columns("leads", both, "leads(flight,flight) is 1 if the first is ahead", 0, 1)
    # With d = time(follower) − time(leader), the row d ≥ gap·same lacks at most M = gap − min d.
    big = np.maximum(0, ahead + model.latest[one] - model.earliest[other])
    terms = [(model.time[other], 1.0), (model.time[one], -1.0)]
    model.add_rows("ahead", both, origin, [*terms, (same, -ahead), (leads, -big)], lower=-big)
    big = np.maximum(0, behind + model.latest[other] - model.earliest[one])
    model.add_rows("behind", both, origin, [*terms, (same, behind), (leads, -big)], upper=0)
