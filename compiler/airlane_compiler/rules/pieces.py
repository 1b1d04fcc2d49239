"""The terms of an aggregate that each read one flight, evaluated for a block at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.expressions.bindings import Batch, Bindings, Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.normal_form import sole_decider
from airlane_dsl.model.expressions import Aggregate, children


class Piece(NamedTuple):
    block: OptionBlock
    rows: Ints
    #: False where the term is left out: by `where`, or because its flight is dropped.
    present: Flags
    body: Exact


def pieces(
    option_table: OptionTable,
    arrays: ArrayEvaluator,
    node: Aggregate,
    bindings: Bindings,
    allowed: Callable[[OptionBlock], Flags],
    flights: Ints | None = None,
) -> Iterator[Piece]:
    """For an aggregate with a sole decider. An error counts only at allowed options, of the given flights."""
    decider = sole_decider(node)
    assert decider is not None
    needs_flying = any(part.flying for part in children(node))
    is_named = isinstance(decider, int) or any(loop.named for loop in node.loops)
    loops = [loop for loop in node.loops if is_named or loop.variables != (decider,)]
    parts = [] if is_named else option_table.split(option_table.flights if flights is None else flights)
    cells = {block: allowed(block) for block in option_table.blocks}
    for outer in arrays.bindings_of(loops, bindings):
        for block, _, rows in (
            option_table.split(np.array([outer.get(decider, decider)])) if is_named else parts
        ):
            index = slice(None) if len(rows) == len(block.flights) else rows
            batch, counting = (
                Batch(block.flights[rows, None, None], block, index),
                block.flown | (not needs_flying),
            )
            context = Context({**bindings, **outer, decider: batch}, (cells[block][index], counting))
            if (present := arrays.holds(node.condition, context)).any():
                body = arrays.value(node.body, context.within(present))
                yield Piece(block, rows, present if counting.all() else present & counting, body)
