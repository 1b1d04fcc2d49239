"""The best values of the variables, once every flight has its option."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from airlane_compiler.exact import ratio
from airlane_compiler.rules.algebra import Algebra
from airlane_compiler.rules.linear import Atom, Function, Linear, Origin, Tied, evaluate
from airlane_compiler.rules.linearise import linearise
from airlane_dsl.model.expressions import Number

#: Up to this many combinations of values are all tried, which is quicker than starting a solver.
_MOST_TRIED = 64
_TIGHTENINGS = 4
_Values = dict[Atom, Number]


@dataclass
class _Rest:
    """What remains of some ties when all but the variables is known."""

    demands: list[tuple[Origin, Linear]]
    objective: Linear
    functions: list[Function]
    #: Each of the ties' variables as one of these, or as the value that it must have.
    stand_ins: dict[Atom, Linear]

    @property
    def unknowns(self) -> list[Function]:
        return [each for each in self.functions if each.kind == "var"]

    def cost_at(self, choice: _Values) -> Number | None:
        values = dict(choice)
        evaluate(self.functions, values)
        return self.objective.at(values) if all(holds.at(values) for _, holds in self.demands) else None


def best_values(ties: Tied, known: _Values) -> _Values | None:
    """`known` has every atom that reads no variable. None if no values keep the demands."""
    variables: list[Atom] = [each for each in ties.functions if each.kind == "var"]
    bounds = {each: (each.low, each.high) for each in variables}
    for _ in range(_TIGHTENINGS):
        rest = _reduced(ties, known, bounds)
        tighter = bounds | _implied_bounds(rest)
        if any(holds.high < 1 for _, holds in rest.demands) or any(
            low > high for low, high in tighter.values()
        ):
            return None
        if tighter == bounds:
            break
        bounds = tighter
    choice = _search(rest)
    return None if choice is None else {each: rest.stand_ins[each].at(choice) for each in variables}


def _reduced(ties: Tied, known: _Values, bounds: dict[Atom, tuple[Number, Number]]) -> _Rest:
    algebra, stand_ins = Algebra(), dict[Atom, Linear]()

    def reduced(linear: Linear) -> Linear:
        fixed = linear.constant + sum(
            each * known[atom] for atom, each in linear.terms.items() if atom in known
        )
        return (
            Linear.total(stand_ins[atom] * each for atom, each in linear.terms.items() if atom not in known)
            + fixed
        )

    for function in ties.functions:
        if function.kind == "var":
            stand_ins[function] = algebra.variable(
                function.origin, *bounds[function], function.grain, function.is_whole
            )
        elif function not in known:
            stand_ins[function] = algebra.applied(function.kind, list(map(reduced, function.operands)))
    demands = {
        part.key: (origin, part)
        for origin, holds in ties.demands
        for part in reduced(holds).conjuncts()
        if part.low < 1
    }
    variables = {each: stand_ins[each] for each in bounds}
    return _Rest(list(demands.values()), reduced(ties.objective), algebra.functions, variables)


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


def resting_value(low: Number, high: Number) -> Number:
    """That of a variable which nothing pushes: the nearest to 0."""
    return min(max(0, low), high)


def _search(rest: _Rest) -> _Values | None:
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
        choices = _from_solver(rest, cheapest)
    costed = [(cost, choice) for choice in (cheapest, *choices) if (cost := rest.cost_at(choice)) is not None]
    return min(costed, key=lambda each: each[0])[1] if costed else None


def _from_solver(rest: _Rest, usual: _Values) -> list[_Values]:
    """Exact values near the solver's. Each is yet to be checked."""
    import highspy

    model, solver = linearise(rest), highspy.Highs()
    position = {atom: at for at, atom in enumerate(model.columns)}
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("mip_abs_gap", 1e-9)):
        solver.setOptionValue(option, value)
    solver.setOptionValue("mip_feasibility_tolerance", 1e-9)
    solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
    for atom, column in model.columns.items():
        price = float(rest.objective.terms.get(atom, 0))
        solver.addCol(price, float(atom.low), float(atom.high), 0, np.zeros(0, np.int32), np.zeros(0))
        if column.integer:
            solver.changeColIntegrality(position[atom], highspy.HighsVarType.kInteger)
    for row in model.rows:
        terms = row.linear.terms
        scale = min((Fraction(max(each, -each)) for each in terms.values()), default=1)
        columns = np.array([position[atom] for atom in terms], np.int32)
        values = np.array([float(each / scale) for each in terms.values()])
        solver.addRow(float(-row.linear.constant / scale), highspy.kHighsInf, len(terms), columns, values)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return []
    found = solver.getSolution().col_value
    floats = {each: Fraction(found[position[each]]) for each in usual if each in position}
    return [
        usual | {each: _on_grain(each, value.limit_denominator(most)) for each, value in floats.items()}
        for most in (10**4, 10**7, 10**15)
    ]


def _on_grain(atom: Atom, value: Fraction) -> Number:
    nearest = min(max(round(value / atom.grain) * atom.grain, atom.low), atom.high)
    return ratio(nearest.numerator, nearest.denominator)
