"""The best values of the variables, once every flight has its option."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from airlane_compiler.exact import ratio
from airlane_compiler.mip import Mip, Solve
from airlane_compiler.rules.algebra import Algebra
from airlane_compiler.rules.linear import Atom, Constrained, Function, Linear, Origin, evaluate, resting_value
from airlane_compiler.rules.linearise import linearise
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.values import size

#: Up to this many combinations of values are all tried, which is quicker than starting a solver.
_MOST_TRIED = 64
_TIGHTENINGS = 4
_Values = dict[Atom, Number]


@dataclass
class _Rest:
    """What remains of some side constraints when all but the variables is known."""

    demands: list[tuple[Origin, Linear]]
    objective: Linear
    functions: list[Function]
    #: Each of the original variables as one of these, or as the value that it must have.
    stand_ins: dict[Atom, Linear]

    @property
    def unknowns(self) -> list[Function]:
        return [each for each in self.functions if each.kind == "var"]

    def cost_at(self, choice: _Values) -> Number | None:
        values = dict(choice)
        evaluate(self.functions, values)
        return self.objective.at(values) if all(holds.at(values) for _, holds in self.demands) else None


def best_values(constrained: Constrained, known: _Values, solve: Solve) -> _Values | None:
    """`known` has every atom that reads no variable. None if no values keep the demands."""
    variables: list[Atom] = [each for each in constrained.functions if each.kind == "var"]
    bounds = {each: (each.low, each.high) for each in variables}
    for _ in range(_TIGHTENINGS):
        rest = _reduced(constrained, known, bounds)
        tighter = bounds | _implied_bounds(rest)
        if any(holds.high < 1 for _, holds in rest.demands) or any(
            low > high for low, high in tighter.values()
        ):
            return None
        if tighter == bounds:
            break
        bounds = tighter
    choice = _search(rest, solve)
    return None if choice is None else {each: rest.stand_ins[each].at(choice) for each in variables}


def _reduced(constrained: Constrained, known: _Values, bounds: dict[Atom, tuple[Number, Number]]) -> _Rest:
    algebra, stand_ins = Algebra(), dict[Atom, Linear]()

    def reduced(linear: Linear) -> Linear:
        fixed = linear.constant + sum(
            each * known[atom] for atom, each in linear.terms.items() if atom in known
        )
        return (
            Linear.total(stand_ins[atom] * each for atom, each in linear.terms.items() if atom not in known)
            + fixed
        )

    for function in constrained.functions:
        if function.kind == "var":
            stand_ins[function] = algebra.variable(
                function.origin, *bounds[function], function.grain, function.is_whole
            )
        elif function not in known:
            stand_ins[function] = algebra.applied(function.kind, list(map(reduced, function.operands)))
    demands = {
        part.key: (origin, part)
        for origin, holds in constrained.demands
        for part in reduced(holds).conjuncts()
        if part.low < 1
    }
    variables = {each: stand_ins[each] for each in bounds}
    return _Rest(list(demands.values()), reduced(constrained.objective), algebra.functions, variables)


def _implied_bounds(rest: _Rest) -> dict[Atom, tuple[Number, Number]]:
    original = {atom: each for each, stand_in in rest.stand_ins.items() for atom in stand_in.terms}
    bounds: dict[Atom, tuple[Number, Number]] = {}
    for _, holds in rest.demands:
        slack = holds.slack()
        for atom, coefficient in slack.terms.items():
            if atom in original:
                low, high = bounds.get(original[atom], (atom.low, atom.high))
                room = slack.high // (max(coefficient, -coefficient) * atom.grain) * atom.grain
                bounds[original[atom]] = (
                    (max(low, atom.high - room), high)
                    if coefficient > 0
                    else (low, min(high, atom.low + room))
                )
    return bounds


def _search(rest: _Rest, solve: Solve) -> _Values | None:
    unknowns, prices = rest.unknowns, rest.objective.terms
    cheapest: _Values = {
        each: (each.low if prices[each] > 0 else each.high)
        if each in prices
        else resting_value(each.low, each.high)
        for each in unknowns
    }
    if rest.cost_at(cheapest) == rest.objective.low:
        return cheapest
    counts = [(each.high - each.low) // each.grain + 1 for each in unknowns]
    if math.prod(counts) <= _MOST_TRIED:
        domains = (
            [each.low + at * each.grain for at in range(count)]
            for each, count in zip(unknowns, counts, strict=True)
        )
        choices: list[_Values] = [dict(zip(unknowns, values, strict=True)) for values in product(*domains)]
    else:
        choices = _from_solver(rest, cheapest, solve)
    costed = [(cost, choice) for choice in (cheapest, *choices) if (cost := rest.cost_at(choice)) is not None]
    return min(costed, key=lambda each: each[0])[1] if costed else None


def _from_solver(rest: _Rest, usual: _Values, solve: Solve) -> list[_Values]:
    """Exact values near the solver's. Each is yet to be checked."""
    model = linearise(rest)
    position = {atom: at for at, atom in enumerate(model.columns)}
    rows = [row.linear.counted_in(min(map(size, row.linear.terms.values()), default=1)) for row in model.rows]
    mip = Mip(
        cost=np.array([rest.objective.terms.get(atom, 0) for atom in position], float),
        lower=np.array([atom.low for atom in position], float),
        upper=np.array([atom.high for atom in position], float),
        integer=np.array([column.integer for column in model.columns.values()], bool),
        row_lower=np.array([-row.constant for row in rows], float),
        row_upper=np.full(len(rows), np.inf),
        starts=np.cumsum([0, *(len(row.terms) for row in rows)]),
        columns=np.array([position[atom] for row in rows for atom in row.terms], np.int32),
        values=np.array([each for row in rows for each in row.terms.values()], float),
        column_blocks=(),
        row_blocks=(),
        tolerance=1e-9,
    )
    if (found := solve(mip)) is None:
        return []
    floats = {each: Fraction(found[position[each]]) for each in usual if each in position}
    return [
        usual | {each: _on_grain(each, value.limit_denominator(most)) for each, value in floats.items()}
        for most in (10**4, 10**7, 10**15)
    ]


def _on_grain(atom: Atom, value: Fraction) -> Number:
    nearest = min(max(round(value / atom.grain) * atom.grain, atom.low), atom.high)
    return ratio(nearest.numerator, nearest.denominator)
