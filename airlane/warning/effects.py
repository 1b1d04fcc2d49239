"""Whether a rule can rule anything out, and whether a cost can differ between two schedules."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from airlane.warning.nodes import within_loops
from airlane_compiler.exact import Exact
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.mip import Flags, Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.problem import Problem
from airlane_compiler.rules.normal_form import normal_form, sole_decider
from airlane_compiler.rules.pieces import pieces
from airlane_dsl.model.expressions import Aggregate, Decision, FlightRef, Loop, descendants
from airlane_dsl.model.scenario import Cost, Rule

#: Nearly every statement shows its effect on this many flights, which spares trying them all.
_SAMPLE = 24


class Effects:
    def __init__(self, problem: Problem, arrays: ArrayEvaluator) -> None:
        self.problem, self.arrays = problem, arrays

    def is_void(self, statement: Rule | Cost) -> bool:
        """True only if that is certain."""
        if isinstance(statement, Cost):
            return all(not part.decides or self._is_constant(part) for part in statement.parts)
        node = statement.instances
        if node.reads_vars or self.problem.scenario.frozen or _reads_dropped(node):
            return False
        is_from_table = any(loop.named for loop in node.loops) and sole_decider(node) is not None
        if statement.name in self.problem.binding_rules or is_from_table:
            return False
        # A cap that the flights are too few to reach is in order, as long as it counts something.
        sums = [
            (each, loops)
            for constraint in normal_form(self.problem.scenario, statement)
            for each, loops in within_loops(replace(statement, instances=constraint.instances))
            if isinstance(each, Aggregate) and each.reduction == "sum" and each.decides
        ]
        return all(self._counts_nothing(*each) for each in sums)

    def applies_to_nobody(self, node: Aggregate) -> bool:
        """Whether the `where` alone leaves no term."""
        if node.condition is None or _decider(node) is None:
            return False
        return not any(present.any() for *_, present, _ in self._terms(node))

    def grounded(self, rule: Rule, flights: list[int]) -> set[int]:
        """Those of the flights that may be dropped, and that the rule leaves nothing else."""
        flights = [each for each in flights if self.problem.scenario.flights[each].drop_cost is not None]
        nodes = (each.instances for each in normal_form(self.problem.scenario, rule)) if flights else ()
        terms = (
            each
            for node in nodes
            if _decider(node) is not None
            for each in self._terms(node, only=np.array(flights))
        )
        left: dict[int, Flags] = {}
        for block, rows, cells, present, body in terms:
            allowed = cells & ~(present & (body.numerators == 0))
            for flight, each in zip(block.flights[rows].tolist(), allowed, strict=True):
                left[flight] = left.get(flight, each) & each
        return {flight for flight, cells in left.items() if not cells.any()}

    def _counts_nothing(self, node: Aggregate, around: tuple[Loop, ...]) -> bool:
        around = tuple(loop for loop in around if not node.variables.isdisjoint(loop.variables))
        if _decider(node) is None or any(isinstance(loop.domain, str) for loop in around):
            return False
        return not any(
            (present & (body.numerators != 0)).any() for *_, present, body in self._terms(node, around)
        )

    def _is_constant(self, node: Aggregate) -> bool:
        if _decider(node) is None:
            return False
        for block, rows, cells, present, body in self._terms(node):
            values = np.where(present, body.numerators, 0)
            # What the flight's first option pays, or nothing if it may be dropped.
            flat = values.reshape(len(rows), -1)
            usual = flat[np.arange(len(rows)), cells.reshape(len(rows), -1).argmax(axis=1)]
            if (cells & (values != np.where(block.droppable[rows], 0, usual)[:, None, None])).any():
                return False
        return True

    def _terms(
        self, node: Aggregate, around: tuple[Loop, ...] = (), only: Ints | None = None
    ) -> Iterator[tuple[OptionBlock, Ints, Flags, Flags, Exact]]:
        """A block, some of its rows, their options within the limits, those with a term, and the terms."""
        option_table, everyone = self.problem.option_table, self.arrays.everyone
        within = replace(node, loops=(*around, *node.loops))
        samples = (
            [everyone[:: len(everyone) // _SAMPLE]] * (only is None) if len(everyone) > 4 * _SAMPLE else []
        )
        for flights in (*samples, only):
            for block, rows, present, body in pieces(
                option_table, self.arrays, within, {}, OptionBlock.offered, flights
            ):
                cells = block.offered()[rows] & block.flown
                yield block, rows, cells, present & cells, body


def _reads_dropped(node: Aggregate) -> bool:
    """Or `replanned`, which a scenario may hold ready for a replanning."""
    return any(
        isinstance(each, Decision) and each.name in ("dropped", "replanned") for each in descendants(node)
    )


def _decider(node: Aggregate) -> FlightRef | None:
    """The one flight, named or running over all, whose decisions each term reads."""
    return None if any(loop.named for loop in node.loops) or _reads_dropped(node) else sole_decider(node)
