"""Finds the rules whose instances each read the decisions of two flights, and lists those instances.

A rule that is not of this kind, or whose evaluation may fail, is left to the general lowering, which also
reports the error.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from airlane_compiler.conflicts.pairs.templates import (
    Datum,
    Instances,
    Operation,
    Reading,
    Template,
    Term,
    evaluate,
)
from airlane_compiler.exact import Exact
from airlane_compiler.expressions.bindings import Batch, Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.expressions.operators import truth
from airlane_compiler.mip import Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.normal_form import Constraint
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Constant,
    Decision,
    FlightRef,
    Loop,
    Node,
    Passage,
    joined_by,
    negated,
)

_PAIRS_AT_ONCE = 1 << 20
#: Instances are sifted as soon as there are this many, and fewer together with those of other rules.
_WORTH_SIFTING = 1000


class _NotAPairRule(Exception):
    pass


def recognise(
    option_table: OptionTable, constraints: Sequence[Constraint]
) -> tuple[list[Instances], set[int], set[int]]:
    """The instances by template; the constraints that they stand for, by number; and those that can fail.

    An instance that names one flight twice, or a frozen one, forbids options of one flight at once.
    """
    recogniser, recognised = _Recogniser(option_table), set()
    parts: dict[Template, list[Instances]] = defaultdict(list)
    for number, constraint in enumerate(constraints):
        if constraint.kind == "pair":
            with suppress(_NotAPairRule, ScenarioError):
                for each in list(recogniser.instances(number, constraint.instances)):
                    parts[each.broken].append(each)
                recognised.add(number)
    families, binding, frozen = [], set(), list(option_table.scenario.frozen)
    for same in parts.values():
        family = Instances.joined(same).breakable()
        alone = family.flights[0] == family.flights[1]
        binding |= _forbid(option_table, family[alone]) | set(np.unique(family.rule[~alone]).tolist())
        for side in (0, 1) if frozen else ():
            settled = np.isin(family.flights[side], frozen) & ~alone
            _forbid(option_table, family[settled], 1 - side, side)
            alone |= settled
        if not alone.all():
            families.append(family[~alone])
    return families, recognised, binding


def _forbid(
    option_table: OptionTable, instances: Instances, side: int = 0, frozen_side: int | None = None
) -> set[int]:
    """Options of the flights on one side. Gives the rules that forbid anything."""
    binding = set()
    for block, at, rows in option_table.split(instances.flights[side]):

        def leaf(part: Datum | Term, block: OptionBlock = block, at: Ints = at, rows: Ints = rows) -> Exact:
            if isinstance(part, Term) and part.side == frozen_side:
                return part.reading.along(instances.flights[part.side][at], 0 * at, 0 * at, 1)[:, :, None]
            if isinstance(part, Term):
                return part.reading.table(block, rows)
            return instances.data[part.number][at, None, None]

        broken = np.broadcast_to(truth(evaluate(instances.broken, leaf)), (len(at), *block.shape[1:]))
        for index in np.flatnonzero(broken.any(axis=(1, 2))).tolist():
            block.forbid(rows[index : index + 1], broken[index] & block.flown)
            binding.add(int(instances.rule[at[index]]))
    return binding


def _known_if(template: Template, outcome: bool) -> frozenset[Template]:
    """The terms that are true wherever the template has this outcome."""
    if not isinstance(template, Operation):
        return frozenset([template] if outcome else [])
    if template.operator == "not":
        return _known_if(template.operands[0], not outcome)
    if template.operator == ("and" if outcome else "or"):
        return frozenset().union(*(_known_if(each, outcome) for each in template.operands))
    return frozenset()


class _Recogniser:
    def __init__(self, option_table: OptionTable) -> None:
        self.option_table, self.arrays = option_table, ArrayEvaluator(option_table.scenario)
        self._readings: dict[object, Reading] = {}
        # Of the instances in hand.
        self._context = Context({})
        self._sides: list[FlightRef] = []
        self._flights = np.zeros((2, 0), np.int64)
        self._data: list[Exact] = []

    def instances(self, number: int, node: Aggregate) -> Iterator[Instances]:
        tests, body = joined_by("and", node.condition), node.body
        self._sides = sorted(body.deciders.union(*(each.deciders for each in tests)), key=str)
        if body.flying.union(*(each.flying for each in tests)) != set(self._sides):
            raise _NotAPairRule
        count = next((at for at, test in enumerate(tests) if test.decides), len(tests))
        on_data = Apply(node.place, "and", tuple(tests[:count])) if count else None
        broken = Apply(node.place, "and", (*tests[count:], Apply(node.place, "not", (body,))))
        for bindings, size in self._bindings(node.loops, on_data):
            self._context, self._data = Context(bindings), []
            self._flights = np.empty((2, size), np.int64)
            for side, name in enumerate(self._sides):
                bound = bindings.get(name, name)
                self._flights[side] = bound.flights if isinstance(bound, Batch) else bound
            template = self._template(broken, frozenset())
            found = Instances(template, self._flights, tuple(self._data), np.full(size, number))
            yield found.breakable() if size >= _WORTH_SIFTING else found

    def _bindings(
        self, loops: tuple[Loop, ...], test: Node | None
    ) -> Iterator[tuple[dict[FlightRef, Any], int]]:
        """Those that pass the test, with the loops over flights as arrays; and the length of these."""
        over_flights = [loop for loop in loops if isinstance(loop.domain, str)]
        names = [name for loop in over_flights for name in loop.variables]
        if any(loop.named for loop in loops):
            yield from self._listed(loops, test)
            return
        if len(names) > 2:
            raise _NotAPairRule
        everyone = self.arrays.everyone
        block = max(1, _PAIRS_AT_ONCE // max(1, len(everyone)))
        for outer in self.arrays.bindings_of([loop for loop in loops if loop not in over_flights]):
            if not names:
                if test is None or self.arrays.holds(test, Context(outer)).all():
                    yield outer, 1
                continue
            for start in range(0, len(everyone), block):
                axes = [everyone[start : start + block, None], everyone[None, :]][: len(names)]
                kept = np.ones(np.broadcast_shapes(*(each.shape for each in axes)), bool)
                if len(over_flights) < len(names):
                    kept = axes[0] < axes[1] if over_flights[0].domain == "pairs" else axes[0] != axes[1]
                batches: dict[FlightRef, Any] = dict(zip(names, map(Batch, axes), strict=True))
                kept = kept & self.arrays.holds(test, Context({**outer, **batches}, (kept,)))
                first, second = np.nonzero(kept)
                if len(first):
                    yield (
                        {**outer, **dict(zip(names, (Batch(first + start), Batch(second)), strict=False))},
                        len(first),
                    )

    def _listed(
        self, loops: tuple[Loop, ...], test: Node | None
    ) -> Iterator[tuple[dict[FlightRef, Any], int]]:
        """As `_bindings`, where data names the flights."""
        columns = self.arrays.binding_columns(loops)
        flights = {name for loop in loops if isinstance(loop.domain, str) for name in loop.variables}
        if any(isinstance(value, str) for column in columns.values() for value in column[:1]):
            raise _NotAPairRule

        def bound(kept: Ints) -> dict[FlightRef, Any]:
            return {
                name: Batch(np.array(column)[kept]) if name in flights else Exact.of(column)[kept]
                for name, column in columns.items()
            }

        everything = np.arange(len(next(iter(columns.values()))))
        if len(everything):
            kept = everything[
                np.broadcast_to(self.arrays.holds(test, Context(bound(everything))), len(everything))
            ]
            if len(kept):
                yield bound(kept), len(kept)

    def _template(self, node: Node, known: frozenset[Template]) -> Template:
        """`known` holds terms that are true wherever the node is evaluated."""
        if not node.decides:
            value = self.arrays.value(node, self._context)
            if len(value.numerators) != (size := self._flights.shape[1]):
                value = replace(value, numerators=np.repeat(value.numerators, size))
            self._data.append(value)
            return Datum(len(self._data) - 1)
        if isinstance(node, Decision):
            if node.name == "dropped":
                raise _NotAPairRule
            return Term(self._sides.index(node.flight), self._decision(node.name))
        if isinstance(node, Passage):
            return self._passage(node, known)
        if (
            not isinstance(node, Apply)
            or node.operator == "^"
            or (node.operator == "/" and node.operands[1].decides)
        ):
            return self._of_one_flight(node)
        name, operands = node.operator, node.operands
        if name == "*" and len(node.deciders) > 1 and all(each.decides for each in operands):
            raise _NotAPairRule
        if name == "/":
            name, operands = (
                "*",
                (operands[0], Apply(node.place, "/", (Constant(node.place, 1), operands[1]))),
            )
        elif name == "implies":
            name, operands = "or", (negated(operands[0]), operands[1])
        parts: list[Template] = []
        for operand in operands:
            if parts and name in ("and", "or"):
                known |= _known_if(parts[-1], name == "and")
            chosen = _known_if(parts[0], len(parts) == 1) if parts and name == "if" else frozenset()
            parts.append(self._template(operand, known | chosen))
        return Operation(name, tuple(parts))

    def _decision(self, name: str) -> Reading:
        if name not in self._readings:

            def table_of(block: OptionBlock, rows: Ints) -> Exact:
                return block.decision(name)

            self._readings[name] = Reading(self.option_table, self.arrays.everyone, table_of)
        return self._readings[name]

    def _passage(self, node: Passage, known: frozenset[Template]) -> Term:
        meridians, side = self.arrays.value(node.meridian, self._context), self._sides.index(node.flight)
        if (meridians.numerators != meridians.numerators[0]).any():
            raise _NotAPairRule

        def term(name: str) -> Term:
            key = name, meridians.item()
            if key not in self._readings:
                self._readings[key] = Reading(
                    self.option_table,
                    self.arrays.everyone,
                    lambda block, _: block.passage(*key),
                )
            return Term(side, self._readings[key])

        crosses = term("crosses")
        if (
            node.name != "crosses"
            and crosses not in known
            and not crosses.reading.ranges[0][self._flights[side]].all()
        ):
            raise _NotAPairRule
        return term(node.name)

    def _of_one_flight(self, node: Node) -> Term:
        """What can fail is evaluated here, on every option within the flight's limits."""
        (name, *others), bindings = node.deciders, self._context.bindings
        if others or any(isinstance(bindings[each], Batch | Exact) for each in node.variables - {name}):
            raise _NotAPairRule

        def table_of(block: OptionBlock, rows: Ints) -> Exact:
            allowed = np.broadcast_to(np.logical_and(*block.within_limits), block.shape)[rows]
            batch = Batch(block.flights[rows, None, None], block, rows)
            return self.arrays.value(node, Context({**bindings, name: batch}, (allowed,)))

        side = self._sides.index(name)
        return Term(side, Reading(self.option_table, np.unique(self._flights[side]), table_of))
