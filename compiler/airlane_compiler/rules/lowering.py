"""Turns rules and costs into forbidden options, surcharges, and linear expressions over atoms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from airlane_compiler.exact import Exact
from airlane_compiler.expressions.bindings import Batch, Bindings, Context
from airlane_compiler.expressions.evaluator import ArrayEvaluator
from airlane_compiler.mip import Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.algebra import Algebra
from airlane_compiler.rules.linear import ONE, ZERO, Function, Linear, Origin, Table
from airlane_compiler.rules.normal_form import Constraint, sole_decider
from airlane_compiler.rules.pieces import pieces
from airlane_compiler.rules.rewriting import (
    bounds_on_options,
    data_filter,
    on_each_var,
)
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_compiler.rules.variables.grains import TRIAL_GRAIN, Recorder, real_grains
from airlane_dsl import limits
from airlane_dsl.messages import Message, Place, ScenarioError, fault
from airlane_dsl.model.expressions import Aggregate, Apply, Node, Number, VarValue, children
from airlane_dsl.model.scenario import Cost, Rule, Var


def lower_rules(
    option_table: OptionTable, constraints: Sequence[Constraint]
) -> tuple[SideConstraints, Number]:
    """Also gives the constant in the total cost. Raises the errors of all statements together."""
    scenario = option_table.scenario
    grains: dict[int, Number] = {
        at: TRIAL_GRAIN for at, var in enumerate(scenario.vars) if var.kind == "real"
    }
    if grains:
        recorder = Recorder()
        with_vars = [cost for cost in scenario.costs if any(part.reads_vars for part in cost.parts)]
        _lower(
            _Lowering(option_table, recorder, grains),
            [each for each in constraints if each.instances.reads_vars],
            with_vars,
        )
        grains = real_grains(scenario, recorder.borders)
    return _lower(_Lowering(option_table, Algebra(), grains), constraints, scenario.costs).result()


def statement_text(statement: Rule | Cost | Var) -> str:
    """As in `day.lane:12: rule ceiling`."""
    if isinstance(statement, Var):
        words = f"var {statement.name.partition('[')[0]}"
    elif isinstance(statement, Rule):
        words = "rule " * (not statement.is_closure) + statement.shown_name
    else:
        words = f"{'rule' if statement.soft else 'cost'} {statement.name}"
    return f"{statement.place.file}:{statement.place.line}: {words}"


def _lower(lowering: _Lowering, constraints: Sequence[Constraint], costs: Sequence[Cost]) -> _Lowering:
    # Those on single flights go first: what they forbid tightens every bound that is taken afterwards.
    singles = [each for each in constraints if each.kind == "single"]
    singles.sort(key=lambda each: not each.is_written_single)
    steps: list[tuple[Rule | Cost, Callable[[], None]]] = [
        (each.rule, partial(lowering.forbid, each)) for each in singles
    ]
    steps += [
        (each.rule, partial(lowering.demand, each.instances)) for each in constraints if each.kind != "single"
    ]
    steps += [(cost, partial(lowering.charge, cost)) for cost in costs]
    faults: list[Message] = []
    for statement, step in steps:
        lowering.place = statement.place
        lowering.algebra.origin = Origin(statement.name, statement_text(statement))
        try:
            step()
        except ScenarioError as error:
            faults += error.messages
    if faults:
        raise ScenarioError(
            sorted(dict.fromkeys(faults), key=lambda each: (each.place.file, each.place.line))
        )
    return lowering


class _Lowering:
    def __init__(self, option_table: OptionTable, algebra: Algebra, grains: Mapping[int, Number]) -> None:
        """`grains` are those of the real variables, by their indices."""
        self.option_table = option_table
        self.arrays = ArrayEvaluator(option_table.scenario)
        self.algebra = algebra
        self._pieces = partial(pieces, option_table, self.arrays)
        self._variables = {
            index: algebra.variable(
                Origin(var.name, statement_text(var)),
                var.low,
                var.high,
                grains.get(index, 1),
                index not in grains,
            )
            for index, var in enumerate(option_table.scenario.vars)
        }
        self._restricting = Counter[str]()
        self._serials = count(1)
        self.place = Place("")
        self._demands: list[tuple[Origin, Linear]] = []
        self._costs: list[Linear] = []
        self._known: dict[tuple[Any, ...], Linear] = {}

    def forbid(self, constraint: Constraint) -> None:
        # An aggregate needs a value only on the options that the rules on single flights leave.
        name, cells = (
            constraint.rule.name,
            OptionBlock.offered if constraint.is_written_single else OptionBlock.allowed,
        )
        for block, rows, present, body in self._pieces(constraint.instances, {}, cells):
            removed = block.forbid(rows, broken := present & (body.numerators == 0))
            if removed or (name not in self._restricting and (broken & block.offered()[rows]).any()):
                self._restricting[name] += removed

    def demand(self, instances: Aggregate) -> None:
        for present, body in self._terms(on_each_var(instances), {}, are_instances=True):
            holds = self.algebra.any_of([1 - present, body])
            if holds.low < 1 and not self._restrict(holds):
                self._demands.append((self.algebra.origin, holds))

    def _restrict(self, holds: Linear) -> bool:
        """Forbids options in place of a demand, if it reads one flight or leaves a sum no room."""
        if isinstance(self.algebra, Recorder) or (bounds := bounds_on_options(holds.slack())) is None:
            return False
        for table, slack in bounds:
            removed = table.block.forbid(table.rows, _entries(slack).numerators < 0)
            self._restricting[self.algebra.origin.name] += removed
        return True

    def charge(self, cost: Cost) -> None:
        self._costs.append(Linear.total(self._sum(part, {}, are_instances=True) for part in cost.parts))
        if max(self._costs[-1].high, -self._costs[-1].low) > limits.MAX_NUMBER * 1000:
            raise limits.exceeded(cost.place, f"cost {cost.name} can be too large", limits.MAX_NUMBER * 1000)

    def result(self) -> tuple[SideConstraints, Number]:
        total = Linear.total(self._costs)
        for atom, price in total.terms.items():
            if isinstance(atom, Table):
                atom.block.charge(atom.rows, atom.values * Exact.of([price]))
        across = {atom: price for atom, price in total.terms.items() if not isinstance(atom, Table)}
        return SideConstraints(
            self._demands,
            Linear(across),
            self.algebra.functions,
            self._variables,
            self._restricting,
            self._costs,
        ), total.constant

    def _table(self, block: OptionBlock, rows: Ints, values: Exact) -> Linear:
        if self.algebra.cells > limits.MAX_TABLE_CELLS:
            raise limits.exceeded(
                self.place, "the rules read too many options", limits.MAX_TABLE_CELLS, "table entries"
            )
        return self.algebra.table(block, rows, values)

    def _linear(self, node: Node, bindings: Bindings) -> Linear:
        flights = {bindings.get(each, each) for each in node.deciders}
        across = node.ranges_over_decisions or len(flights) > 1
        if across and isinstance(node, Apply):
            return _noted(self._apply(node, bindings), node, bindings)
        key = (node, *(bindings[name] for name in sorted(node.variables)))
        if key not in self._known:
            if isinstance(node, VarValue):
                self._known[key] = self._variable(node, bindings)
            elif across:
                self._known[key] = _noted(self._aggregate(node, bindings), node, bindings)
            elif flights:
                self._known[key] = self._of_one_flight(node, bindings, flights.pop())
            else:
                self._known[key] = Linear.of(self.arrays.value(node, Context(bindings)).item())
        return self._known[key]

    def _of_one_flight(
        self, node: Node, bindings: Bindings, flight: int, guard: Node | None = None
    ) -> Linear:
        """An error in the node counts only for options that pass the guard."""
        return self._table(*self._over_options(node, bindings, flight, guard))

    def _over_options(
        self, node: Node, bindings: Bindings, flight: int, guard: Node | None = None
    ) -> tuple[OptionBlock, Ints, Exact]:
        block, row = self.option_table.locate(flight)
        rows = np.array([row])
        batch = Batch(np.full((1, 1, 1), flight), block, rows)
        bound = dict.fromkeys(node.deciders | (guard or node).deciders, batch)
        counting = block.flown | (not node.flying and not (guard or node).flying)
        context = Context({**bindings, **bound}, (self.algebra.allowed(block)[rows], counting))
        return block, rows, self.arrays.value(node, context.within(self.arrays.holds(guard, context)))

    def _variable(self, node: VarValue, bindings: Bindings) -> Linear:
        if not node.index.decides:
            return self._variables[int(self._linear(node.index, bindings).constant)]
        (flight,) = {bindings.get(each, each) for each in node.index.deciders}
        block, rows, indices = self._over_options(node.index, bindings, flight)
        counting = block.flown | (not node.index.flying)
        live = self.algebra.allowed(block)[rows] & counting
        cases = [
            (
                self._table(block, rows, Exact.whole((indices.numerators == index) & counting)),
                self._variables[index],
            )
            for index in np.unique(np.broadcast_to(indices.numerators, live.shape)[live]).tolist()
        ]
        if node.is_bool:
            return self.algebra.all_of(self.algebra.any_of([1 - chosen, value]) for chosen, value in cases)
        return Linear.total(self.algebra.choice(chosen, value, ZERO) for chosen, value in cases)

    def _apply(self, node: Apply, bindings: Bindings) -> Linear:
        algebra, operands = self.algebra, node.operands
        # A generator, so that logic stops at the operand that settles it.
        values = (self._linear(operand, bindings) for operand in operands)
        match node.operator:
            case "and":
                return algebra.all_of(values)
            case "or":
                return algebra.any_of(values)
            case "implies":
                return algebra.any_of(each if at else 1 - each for at, each in enumerate(values))
            case "if":
                condition = next(values)
                if condition.terms:
                    return algebra.choice(condition, *values)
                return self._linear(operands[1 if condition.constant else 2], bindings)
            case "+":
                return Linear.total(values)
            case "min":
                return algebra.minimum(values)
            case "max":
                return algebra.maximum(values)
        return self._unary(node, *values) if len(operands) == 1 else self._binary(node, *values)

    def _unary(self, node: Apply, operand: Linear) -> Linear:
        match node.operator:
            case "neg":
                return -operand
            case "not":
                return 1 - operand
            case "abs":
                return self.algebra.absolute(operand)
            case "floor":
                return self.algebra.floor(operand)
            case "ceil":
                return -self.algebra.floor(-operand)
        return self.algebra.nearest(operand)

    def _binary(self, node: Apply, left: Linear, right: Linear) -> Linear:
        holds = self.algebra.at_least_zero
        match node.operator:
            case "-":
                return left - right
            case "*" if not (left.terms and right.terms):
                return left * right.constant if left.terms else right * left.constant
            case "*" if (product := self.algebra.product(left, right)) is not None:
                return product
            case "/" if not right.terms:
                if not right.constant:
                    raise fault(node.place, "division by zero")
                return left * (1 / Fraction(right.constant))
            case "^" if not right.terms and right.constant in (0, 1):
                return left if right.constant else ONE
            case ">=" | "<":
                return holds(left - right) if node.operator == ">=" else 1 - holds(left - right)
            case "<=" | ">":
                return holds(right - left) if node.operator == "<=" else 1 - holds(right - left)
            case "==" | "!=":
                equal = self.algebra.all_of([holds(left - right), holds(right - left)])
                return equal if node.operator == "==" else 1 - equal
        raise fault(node.place, "this is not linear in the decisions of several flights")

    def _aggregate(self, node: Node, bindings: Bindings) -> Linear:
        if not isinstance(node, Aggregate):
            raise fault(node.place, "the keys of a table may read the decisions of one flight only")
        algebra = self.algebra
        if node.reduction == "sum":
            return self._sum(node, bindings)
        if node.reduction in ("min", "max"):
            sign = 1 if node.reduction == "max" else -1
            return (
                self._largest([(present, body * sign) for present, body in self._terms(node, bindings)])
                * sign
            )
        wanted = node.reduction == "any"
        if isinstance(sole_decider(node), str):
            number = Linear.total(
                self._table(block, rows, Exact.whole(present & ((body.numerators != 0) == wanted)))
                for block, rows, present, body in self._pieces(node, bindings, algebra.allowed)
            )
            found = algebra.at_least_zero(number - 1)
        else:
            terms = self._terms(node, bindings)
            found = algebra.any_of(
                algebra.all_of([present, body if wanted else 1 - body]) for present, body in terms
            )
        return found if wanted else 1 - found

    def _sum(self, node: Aggregate, bindings: Bindings, are_instances: bool = False) -> Linear:
        if sole_decider(node) is not None:
            found = self._pieces(node, bindings, self.algebra.allowed)
            return Linear.total(
                self._table(block, rows, body.only(present)) for block, rows, present, body in found
            )
        return Linear.total(
            self.algebra.choice(*term, ZERO) for term in self._terms(node, bindings, are_instances)
        )

    def _largest(self, terms: list[tuple[Linear, Linear]]) -> Linear:
        """The largest of the terms that are present, or 0 if none is."""
        if not terms:
            return ZERO
        algebra = self.algebra
        # An absent term counts as `floor`, which no present term is below.
        floor = min(0, *(body.low for _, body in terms))
        largest = algebra.maximum(self._or_else(present, body, floor) for present, body in terms)
        if floor == 0:
            return largest
        anyone = algebra.at_least_zero(Linear.total(present for present, _ in terms) - 1)
        return largest - (1 - anyone) * floor

    def _or_else(self, present: Linear, body: Linear, otherwise: Number) -> Linear:
        """`body` if present, as one table where both are tables of the same flight."""
        tables = [*present.terms, *body.terms]
        if len(present.terms) == 1 and len(body.terms) == 1:
            first, second = tables
            if isinstance(first, Table) and isinstance(second, Table) and _same_flight(first, second):
                chosen = _entries(present) * _entries(body - otherwise)
                return self._table(first.block, first.rows, chosen) + otherwise
        return self.algebra.choice(present, body, Linear.of(otherwise))

    def _terms(
        self, node: Aggregate, bindings: Bindings, are_instances: bool = False
    ) -> Iterator[tuple[Linear, Linear]]:
        """For each term that can be present: whether it is, and its value."""
        deciders = {each for part in children(node) for each in part.deciders}
        flying = sorted({each for part in children(node) for each in part.flying}, key=str)
        condition = node.condition if node.condition and node.condition.decides else None
        simple = node.body.decides and not any(part.ranges_over_decisions for part in children(node))
        for inner in self._bindings(node, bindings):
            if are_instances:
                name, text = self.algebra.origin.name, self.algebra.origin.text
                self.algebra.origin = Origin(name, text, next(self._serials), node.loops, inner)
            present = self._linear(condition, inner) if condition else ONE
            if present.high <= 0:
                continue
            flights = list(dict.fromkeys(inner.get(each, each) for each in deciders))
            if condition and simple and len(flights) == 1:
                body = self._of_one_flight(node.body, inner, flights[0], condition)
            else:
                body = self._linear(node.body, inner)
            yield (
                self.algebra.all_of([present, *(self._flown(inner.get(each, each)) for each in flying)]),
                body,
            )

    def _bindings(self, node: Aggregate, bindings: Bindings) -> Iterator[Bindings]:
        """Each binding of the loops that data alone does not rule out."""
        condition = data_filter(node)
        last = node.loops[-1] if node.loops else None
        if condition is None or last is None or not isinstance(last.domain, str) or last.named:
            for inner in self.arrays.bindings_of(node.loops, bindings):
                if condition is None or self._linear(condition, {**bindings, **inner}).constant:
                    yield {**bindings, **inner}
            return
        # The last flight runs as an array, since a condition on pairs often passes few of very many.
        for outer, name, others in self.arrays.last_as_array(node.loops):
            passes = self.arrays.holds(condition, Context({**bindings, **outer, name: Batch(others)}))
            for flight in others[np.broadcast_to(passes, others.shape)].tolist():
                yield {**bindings, **outer, name: flight}

    def _flown(self, flight: int) -> Linear:
        if self.option_table.scenario.flights[flight].drop_cost is None:
            return ONE
        if ("flown", flight) not in self._known:
            block, row = self.option_table.locate(flight)
            self._known["flown", flight] = self._table(block, np.array([row]), Exact.whole(block.flown))
        return self._known["flown", flight]


def _noted(value: Linear, node: Node, bindings: Bindings) -> Linear:
    """Tells a function which expression it stands for."""
    if len(value.terms) == 1:
        (atom,) = value.terms
        if isinstance(atom, Function) and atom.source is None and atom.operands:
            atom.source = node, bindings
    return value


def _same_flight(first: Table, second: Table) -> bool:
    return first.block is second.block and first.rows.tolist() == second.rows.tolist() == [first.rows[0]]


def _entries(linear: Linear) -> Exact:
    """The values of an expression that is a multiple of one table plus a constant."""
    ((table, factor),) = linear.terms.items()
    assert isinstance(table, Table)
    return table.values * Exact.of([factor]) + Exact.of([linear.constant])
