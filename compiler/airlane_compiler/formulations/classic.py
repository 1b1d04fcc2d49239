"""`switch` and `split`: the classic model, with an integer track, level and time for each flight.

Tracks and levels count from 1 along those of the flight's direction. Two flights are apart if
S·|Δtrack| + S·|Δlevel| + |Δtime| ≥ S. The two formulations differ in how they write those absolute values.
"""

from dataclasses import dataclass

import numpy as np

from airlane_compiler.formulations.builder import BigM, separation_origin
from airlane_compiler.formulations.compact import Compact
from airlane_compiler.formulations.flight_columns import Side, Terms
from airlane_compiler.formulations.model import Model
from airlane_compiler.mip import Ints
from airlane_compiler.options.lists import NO_LANE, Options
from airlane_compiler.problem import Problem
from airlane_dsl.messages import fault
from airlane_dsl.model.scenario import Scenario


@dataclass(frozen=True)
class _Axis:
    """A column for each flight, with its bounds."""

    name: str
    columns: Ints
    least: Ints
    most: Ints


def refuse_routes(scenario: Scenario, form: str) -> None:
    if (geometry := scenario.geometry) is not None:
        cause = f"the formulation {form} counts tracks and levels, so it cannot separate routes by distance"
        raise fault(geometry.minima.lateral.place, cause, "use --formulation auto, slots or order")


def classic(problem: Problem, form: str, options: Options | None = None) -> Model:
    refuse_routes(problem.scenario, form)
    model = Compact(problem, options)
    track, level = _lane_axes(model)
    model.price_time()
    if problem.conflicts.separation is not None:
        with model.builder.serving(separation_origin(problem)):
            _separate(model, form, [track, level, _Axis("time", model.time, model.earliest, model.latest)])
    return model.finish(form)


def _lane_axes(model: Compact) -> list[_Axis]:
    positions, scenario = [], model.problem.scenario
    for flight in model.flights:
        direction = scenario.directions[scenario.flights[flight.index].direction]
        # A flight that meets no other stands on its direction's first lane.
        own = [
            scenario.lanes[lane] if lane != NO_LANE else direction.lanes[0] for lane in flight.lanes.tolist()
        ]
        ladders = zip((direction.tracks, direction.levels), np.array(own).T, strict=True)
        positions.append(1 + np.array([np.searchsorted(*each) for each in ladders]))
    axes, changes = [], []
    for at, name in enumerate(("track", "level")):
        least, most = (
            np.array([extreme(each[at]) for each in positions], np.int64) for extreme in (np.min, np.max)
        )
        origin = f"{name}(flight) counts from 1 along the {name}s of the flight's direction"
        axes.append(_Axis(name, model.add_columns(name, [model.everyone], origin, least, most), least, most))
        changes.append(_price_change(model, axes[-1]))
    ends = np.array(changes).transpose(2, 1, 0)
    for flight, position, (columns, below, above) in zip(model.flights, positions, ends, strict=True):
        flight.coordinates = np.array([axis.columns[flight.index] for axis in axes]), position.astype(float)
        flight.changes = (
            columns,
            np.maximum(position - below[:, None], above[:, None] - position).astype(float),
        )
        # Bounds alone allow a whole rectangle of lanes. A dropped flight stands on its first lane.
        if (
            flight.droppable
            or flight.block.paths.listed
            or len(flight.paths) < np.prod(np.ptp(position, axis=1) + 1)
        ):
            _ = flight.path_picks
    _refund_parked(model)
    return axes


def _price_change(model: Compact, axis: _Axis) -> tuple[Ints, Ints, Ints]:
    """y ≥ x − r and y ≥ r − x. A request that is closed lies between two positions, a step from each.

    Gives the columns y, and the positions at or below and at or above each request.
    """
    scenario, flights = model.problem.scenario, [model.everyone]
    requests = [
        (getattr(scenario.directions[f.direction], f"{axis.name}s"), getattr(f, axis.name))
        for f in scenario.flights
    ]
    below = np.array([np.searchsorted(values, wanted, side="right") for values, wanted in requests], np.int64)
    above = np.array([np.searchsorted(values, wanted) + 1 for values, wanted in requests], np.int64)
    most = np.maximum(axis.most - below, above - axis.least)
    change = model.add_columns(
        f"{axis.name}_change",
        flights,
        f"{axis.name}_change(flight) is at least the steps from its requested {axis.name}",
        0,
        most,
    )
    model.builder.charge(change, model.numbers(f"{axis.name}_cost"))
    origin = f"each flight's change of {axis.name}"
    model.add_rows(f"{axis.name}_up", flights, origin, [(change, 1), (axis.columns, -1)], lower=-below)
    model.add_rows(f"{axis.name}_down", flights, origin, [(change, 1), (axis.columns, 1)], lower=above)
    return change, below, above


def _refund_parked(model: Compact) -> None:
    for flight in model.flights:
        model.builder.charge(flight.drop, -model.prices[flight.block][0][flight.row, flight.paths[:1], 0])


def _separate(model: Compact, form: str, axes: list[_Axis]) -> None:
    one, other, ahead, behind = model.pairs()
    origin, both = separation_origin(model.problem), [one, other]
    (tracks, _), (levels, _), (ticks, later) = (_distance(model, form, axis, one, other) for axis in axes)
    longer = np.maximum(ahead, behind)
    # The gap is `ahead` if the other flight is the later one, and else `behind`. A drop is as good as a lane.
    terms = [(tracks, longer), (levels, longer), (ticks, np.ones_like(longer)), (later, behind - ahead)]
    drops = np.array([flight.drop.sum() for flight in model.flights], np.int64)
    terms += [(drops[each], longer * (drops[each] > 0)) for each in both]
    model.add_rows("apart", both, origin, [*terms], lower=behind)


def _distance(model: Compact, form: str, axis: _Axis, one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """d = |e| for e = x(other) − x(one), and a binary b that is 1 if e > 0 and 0 if e < 0."""
    name, origin, both = axis.name, separation_origin(model.problem), [one, other]
    most = np.maximum(axis.most[other] - axis.least[one], axis.most[one] - axis.least[other])
    distance = model.add_columns(
        f"d_{name}", both, f"d_{name}(flight,flight) is their distance in {name}", 0, most
    )
    positive = model.add_columns(
        f"b_{name}", both, f"b_{name}(flight,flight) is 1 if the second's is greater", 0, 1
    )

    def difference(sign: int) -> list[tuple[Ints, float]]:
        return [(axis.columns[other], sign), (axis.columns[one], -sign)]

    def add(
        number: int, terms: Terms, lower: Side = -np.inf, upper: Side = np.inf, big_m: BigM | None = None
    ) -> None:
        model.add_rows(f"{name}_{number}", both, origin, terms, lower, upper, big_m)

    reason = f"the most that the two flights can differ in {name}"
    if form == "switch":
        # With U the most that |e| can be, d ∓ e lies within M = 2·U of 0.
        big = 2.0 * most
        big_m = big, f"twice {reason}"
        add(1, [(distance, 1), *difference(-1), (positive, big)], upper=big, big_m=big_m)
        add(2, [(distance, 1), *difference(-1), (positive, -big)], lower=-big, big_m=big_m)
        add(3, [(distance, 1), *difference(1), (positive, -big)], upper=0, big_m=big_m)
        add(4, [(distance, 1), *difference(1), (positive, big)], lower=0, big_m=big_m)
    else:
        # Each part of e = p − q is at most M = U.
        plus, minus = (
            model.add_columns(
                kind, both, f"{kind}(flight,flight) is the {sign} part of their difference", 0, most
            )
            for kind, sign in ((f"p_{name}", "positive"), (f"q_{name}", "negative"))
        )
        add(1, [(distance, 1), (plus, -1), (minus, -1)], 0, 0)
        add(2, [(plus, 1), (minus, -1), *difference(-1)], 0, 0)
        add(3, [(plus, 1), (positive, -most)], upper=0, big_m=(1.0 * most, reason))
        add(4, [(minus, 1), (positive, most)], upper=most, big_m=(1.0 * most, reason))
    return distance, positive
