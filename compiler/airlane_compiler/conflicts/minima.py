"""Evaluates a minimum, of time or distance, for every two kinds of flight."""

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.expressions.bindings import Batch, Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.mip import Flags, Ints
from airlane_dsl import limits
from airlane_dsl.messages import fault
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, Node, descendants
from airlane_dsl.model.scenario import Scenario


def pair_values(scenario: Scenario, node: Node, what: str) -> tuple[Ints, Exact, Flags]:
    """The kind of each flight; the minimum by leader and follower; and which of those can arise."""
    flights = scenario.flights
    read = {
        each.name
        for each in descendants(node)
        if isinstance(each, Attribute) and each.flight in (LEADER, FOLLOWER)
    }
    kinds: dict[tuple[object, ...], int] = {}
    kind_of = np.array(
        [kinds.setdefault(tuple(map(flight.data.get, read)), len(kinds)) for flight in flights]
    )
    if len(kinds) > limits.MAX_CLASSES:
        cause = f"the {what} tells too many kinds of flight apart"
        raise limits.exceeded(
            node.place, cause, limits.MAX_CLASSES, "kinds", "let it read a class, or a rounded number"
        )
    # Without geometry, only flights of one direction can meet. A frozen one has that of its lane.
    streams = np.array([0 if scenario.geometry else each.direction for each in flights])
    for index, got in () if scenario.geometry else scenario.frozen.items():
        streams[index] = next((at for at, each in enumerate(scenario.directions) if got[:2] in each.lanes), 0)
    counts = np.zeros((len(kinds), len(scenario.directions)))
    np.add.at(counts, (kind_of, streams), 1)
    used = counts @ counts.T > 0
    np.fill_diagonal(used, counts.max(axis=1) > 1)
    examples = np.unique(kind_of, return_index=True)[1]
    context = Context({LEADER: Batch(examples[:, None]), FOLLOWER: Batch(examples[None, :])}, (used,))
    minutes = ArrayEvaluator(scenario).value(node, context)
    for leader, follower in np.argwhere(used & (minutes.numerators < 0))[:1].tolist():
        names = flights[examples[leader]].name, flights[np.flatnonzero(kind_of == follower)[-1]].name
        cause = f"the {what} is negative when {names[0]} leads {names[1]}"
        raise fault(node.place, cause, "use max(0, ...)")
    return kind_of, minutes.only(used), used


def evaluate_gaps(scenario: Scenario, horizon: int) -> tuple[Ints, Ints, Flags]:
    """As `pair_values`, for the separation in ticks."""
    assert scenario.separation is not None
    kind_of, minutes, used = pair_values(scenario, scenario.separation, "separation")
    step = scenario.step
    ticks = -(
        -minutes * Exact.of([step.denominator]) * Exact(np.ones(1, np.int64), step.numerator, 1)
    ).floor()
    return kind_of, np.where(used, np.minimum(ticks.numerators, horizon), 0).astype(np.int64), used
