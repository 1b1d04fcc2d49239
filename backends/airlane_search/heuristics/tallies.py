"""What the rules across flights cost, kept up to date while single flights move.

Everything is a linear form over tables and functions: each operand of a function, each demand, and the
objective. This guides the local search only. Whatever it finds is priced again in exact arithmetic.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from airlane_compiler.exact import Number
from airlane_compiler.formulations.side_rows import TableUse
from airlane_compiler.kernels import subroutine
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_compiler.rules.linear import Function, Linear, Table
from airlane_search.state.groups import Group
from airlane_search.state.rows import Rows

_KINDS = ("max", "abs", "floor", "sign", "and", "if")
_MAX, _ABS, _FLOOR, _SIGN, _AND, _IF = range(6)
#: What a form is for, where it is no operand of a function.
_DEMAND, _OBJECTIVE = -1, -2
#: Form 0 is the objective. These count how far the demands are broken, and the functions to work out.
BROKEN, _WAITING = 0, 1
_ROUNDING = 1e-7


class Tallies(NamedTuple):
    #: Option o adds `amount[e]` to quantity `table[e]`, for e from `first_entry[o]`.
    first_entry: Ints
    table: Ints
    amount: Floats
    #: Quantity q adds `factor[u]` times its value to `form[u]`, for u from `first_use[q]`. The functions
    #: are the first quantities, each after those that it reads.
    first_use: Ints
    form: Ints
    factor: Floats
    #: By form.
    reader: Ints
    value: Floats
    #: By function.
    kind: Ints
    first_operand: Ints
    result: Floats
    stale: Ints
    waiting: Ints
    counters: Floats


def tallies_for(group: Group, options: Options, own_values: Floats) -> Tallies:
    """With no flight placed. Each variable stays at its value in `own_values`, rounded up."""
    side = group.side_constraints
    demands = [_shortfall(part) for _, holds in side.demands for part in holds.conjuncts()]
    functions = [each for each in side.functions if each in side.atoms]
    forms = [side.objective.counted_in(group.problem.unit), *demands]
    reader = [_OBJECTIVE] + [_DEMAND] * len(demands)
    settled = {
        atom: Linear.of(
            min(atom.high, atom.low + _rounded_up(value * float(unit) - float(atom.low), atom.grain))
        )
        for (atom, unit), value in zip(group.side_rows.units.items(), own_values.tolist(), strict=True)
        if isinstance(atom, Function) and not atom.operands
    }
    operands = [each.operands or (settled.get(each, Linear.of(each.high)),) for each in functions]
    first_operand = np.cumsum([len(forms), *map(len, operands)])
    for number, own in enumerate(operands):
        forms += own
        reader += [number] * len(own)
    quantity = {atom: number for number, atom in enumerate([*functions, *side.tables])}
    terms = [(quantity[atom], float(factor)) for form in forms for atom, factor in form.terms.items()]
    read, factors = np.array(terms).reshape(-1, 2).T
    sizes = np.array([len(form.terms) for form in forms])
    uses = Rows(sizes, read.astype(np.int64), factors).transposed(len(quantity))
    tables = [TableUse(table, 1) for table in side.tables]
    order = np.argsort(options.flight, kind="stable")
    values = group.side_rows.table_entries(group.problem.option_table, options[order], tables)
    found = [(order[at[by != 0]], by[by != 0]) for _, at, by in values]
    entries = Rows.of_ones([at for at, _ in found])
    entries = Rows(entries.sizes, entries.columns, np.concatenate([np.zeros(0), *(by for _, by in found)]))
    entries = entries.transposed(len(options))
    value = np.array([float(form.constant) for form in forms])
    broken = sum(1 - each for each in value[1 : 1 + len(demands)] if each < -_ROUNDING)
    return Tallies(
        np.r_[0, np.cumsum(entries.sizes)],
        entries.columns + len(functions),
        entries.values,
        np.r_[0, np.cumsum(uses.sizes)],
        uses.columns,
        uses.values,
        np.array(reader),
        value,
        np.array([_KINDS.index(each.kind) if each.operands else _MAX for each in functions], np.int64),
        first_operand,
        np.zeros(len(functions)),
        np.ones(len(functions), np.int64),
        np.arange(len(functions)),
        np.array([broken, len(functions)], float),
    )


def _rounded_up(value: float, grain: Number) -> Number:
    return math.ceil(value / float(grain) - 0.02) * grain if grain else Fraction(value)


def _shortfall(holds: Linear) -> Linear:
    """A form that is at least 0 where the truth holds, and that one flight moves by about 1 at most."""
    form = holds.slack()
    steps = (
        max(factor, -factor) * (atom.values.size if isinstance(atom, Table) else 1)
        for atom, factor in form.terms.items()
    )
    return form.counted_in(min(max(steps, default=1), 10**6))


@subroutine
def _change(tallies: Tallies, quantity: int, by: float) -> None:
    for use in range(tallies.first_use[quantity], tallies.first_use[quantity + 1]):
        form = tallies.form[use]
        was, reader = tallies.value[form], tallies.reader[form]
        now = tallies.value[form] = was + by * tallies.factor[use]
        if reader == _DEMAND:
            tallies.counters[BROKEN] += (1 - now) * (now < -_ROUNDING) - (1 - was) * (was < -_ROUNDING)
        elif reader >= 0 and not tallies.stale[reader]:
            if tallies.kind[reader] == _MAX and max(was, now) < tallies.result[reader] - _ROUNDING:
                continue
            # The waiting functions are a heap, with the earliest on top.
            at = int(tallies.counters[_WAITING])
            tallies.stale[reader], tallies.counters[_WAITING] = 1, at + 1
            while at and tallies.waiting[(at - 1) // 2] > reader:
                tallies.waiting[at] = tallies.waiting[(at - 1) // 2]
                at = (at - 1) // 2
            tallies.waiting[at] = reader


@subroutine
def count_option(tallies: Tallies, option: int, sign: float) -> None:
    """Counts an option in or out. The option −1 stands for none."""
    if option >= 0:
        for entry in range(tallies.first_entry[option], tallies.first_entry[option + 1]):
            _change(tallies, tallies.table[entry], sign * tallies.amount[entry])


@subroutine
def side_cost(tallies: Tallies, penalty: float) -> float:
    """The objective, plus the penalty for each demand that is broken, and more the further it is."""
    waiting, value = tallies.waiting, tallies.value
    while tallies.counters[_WAITING]:
        function, count, at = waiting[0], int(tallies.counters[_WAITING]) - 1, 0
        while 2 * at + 1 < count:
            child = 2 * at + 1 + (2 * at + 2 < count and waiting[2 * at + 2] < waiting[2 * at + 1])
            if waiting[count] <= waiting[child]:
                break
            waiting[at] = waiting[child]
            at = child
        waiting[at], tallies.counters[_WAITING], tallies.stale[function] = waiting[count], count, 0
        first, kind = tallies.first_operand[function], tallies.kind[function]
        result = value[first]
        if kind == _ABS:
            result = abs(result)
        elif kind == _FLOOR:
            result = float(math.floor(result + _ROUNDING))
        elif kind == _SIGN:
            result = 1.0 if result > -0.5 else 0.0
        elif kind == _IF:
            result = value[first + 1] if result > 0.5 else value[first + 2]
        else:
            for form in range(first + 1, tallies.first_operand[function + 1]):
                result = max(result, value[form]) if kind == _MAX else min(result, value[form])
        by, tallies.result[function] = result - tallies.result[function], result
        if by:
            _change(tallies, function, by)
    if tallies.counters[BROKEN] < 0.5:
        tallies.counters[BROKEN] = 0
    total: float = value[0] + penalty * tallies.counters[BROKEN]
    return total
