"""Costs that read just two flights, as tables over the classes of options that they tell apart."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import accumulate

import numpy as np

from airlane_compiler.exact import Array
from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.linear import Atom, Function, Linear, Table
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_search import tuning

#: Floats hold these exactly enough: each but `max` and `if` has whole operands.
_MEANING: dict[str, Callable[[list[Floats]], Floats]] = {
    "max": lambda operands: reduce(np.maximum, operands),
    "and": lambda operands: reduce(np.minimum, operands),
    "abs": lambda operands: np.abs(operands[0]),
    "sign": lambda operands: (operands[0] > -0.5).astype(float),
    "if": lambda operands: np.where(operands[0] > 0.5, operands[1], operands[2]),
}
_LARGEST = 10**7


@dataclass(frozen=True, eq=False)
class PairCost:
    """`factor` times the column, plus `constant`, is the table's entry. Entries run from 0 to 1."""

    option_table: OptionTable
    flights: tuple[int, int]
    column: int
    factor: float
    constant: float
    table: Floats
    #: For each flight, by path and time.
    class_of: tuple[Ints, Ints]
    #: The columns that only serve to define this one.
    inner_columns: list[int]

    def classes(self, side: int, options: Options) -> Ints:
        _, path, offset = self.option_table.cells(self.option_table.locate(self.flights[side])[0], options)
        return self.class_of[side][path, offset]


class PairCosts(list[PairCost]):
    """With their arrays end to end, to look up all pairs at once."""

    def __init__(self, costs: list[PairCost]) -> None:
        super().__init__(costs)
        self.flights = np.array([each.flights for each in costs], np.int64).reshape(-1, 2).T
        self._columns = np.array([each.column for each in costs], np.int64)
        self._factors, self._constants = (
            np.array([(each.factor, each.constant) for each in costs]).reshape(-1, 2).T
        )
        self._tables, self._first_entry = _end_to_end([each.table for each in costs])
        self._widths = np.array([each.table.shape[1] for each in costs], np.int64)
        self._classes = [_end_to_end([each.class_of[side] for each in costs]) for side in (0, 1)]

    def paid(self, own_values: Floats) -> Floats:
        return np.asarray(self._factors * own_values[self._columns] + self._constants)

    def entries(self, cells: Ints) -> Floats:
        """By pair and an option of each flight. `cells` holds those options, by side and pair."""
        one, other = (
            flat[first[:, None] + own] for (flat, first), own in zip(self._classes, cells, strict=True)
        )
        rows = self._first_entry[:, None] + one * self._widths[:, None]
        return np.asarray(self._tables[rows[:, :, None] + other[:, None, :]])


def _end_to_end(arrays: list[Array]) -> tuple[Array, Ints]:
    """Each distinct array once, and where each begins."""
    distinct = {id(each): each.ravel() for each in arrays}
    starts = dict(zip(distinct, accumulate(map(len, distinct.values()), initial=0), strict=False))
    flat = np.concatenate([np.zeros(0, np.int64), *distinct.values()])
    return flat, np.array([starts[id(each)] for each in arrays], np.int64)


def pair_costs(option_table: OptionTable, constraints: SideConstraints, side: SideRows) -> PairCosts:
    found, cells, position = [], 0, {atom: number for number, atom in enumerate(side.units)}
    classes_of, distinct = cache(partial(_classes, option_table)), dict[tuple[object, ...], Floats]()
    for atom, price in constraints.objective.terms.items():
        if cells > tuning.MOST_ENTRIES or not (atoms := _below(atom)):
            continue
        tables = [each for each in atoms if isinstance(each, Table)]
        owners = [int(each.block.flights[each.rows[0]]) for each in tables]
        if len(flights := sorted(set(owners))) != 2:
            continue
        values: dict[Atom, Floats] = {}
        class_of = []
        for axis, flight in enumerate(flights):
            own = [each for each, owner in zip(tables, owners, strict=True) if owner == flight]
            classes, profiles = classes_of(flight, tuple(own))
            class_of.append(classes)
            values |= {each: np.expand_dims(row, 1 - axis) for each, row in zip(own, profiles, strict=True)}
        if (class_of[0].max() + 1) * (class_of[1].max() + 1) > tuning.MOST_PAIR_CELLS:
            continue
        for function in atoms:
            if isinstance(function, Function):
                values[function] = _MEANING[function.kind](
                    [_value(each, values) for each in function.operands]
                )
        scale = float((1 if price > 0 else -1) / (atom.high - atom.low))
        constant = -scale * float(atom.low if price > 0 else atom.high)
        inner = [position[each] for each in atoms if each in position]
        table, factor = values[atom] * scale + constant, scale * float(side.units[atom])
        # The instances of one rule share few tables.
        known = distinct.setdefault((table.shape, table.tobytes()), table)
        pair, cells, table = (flights[0], flights[1]), cells + table.size * (known is table), known
        found.append(
            PairCost(
                option_table, pair, position[atom], factor, constant, table, (class_of[0], class_of[1]), inner
            )
        )
    return PairCosts(found)


def _below(atom: Atom) -> list[Atom]:
    """The atom and all that it reads, each after its operands. Empty unless floats can hold it."""
    if max(atom.high, -atom.low) > _LARGEST * atom.grain:
        return []
    if isinstance(atom, Table):
        return [atom] if len(atom.rows) == 1 else []
    if not isinstance(atom, Function) or atom.kind not in _MEANING or len(atom.operands) > 30:
        return []
    if any(max(each.high, -each.low) > _LARGEST * (each.grain or 1) for each in atom.operands if each.terms):
        return []
    parts = [_below(each) for operand in atom.operands for each in operand.terms]
    return [*dict.fromkeys(each for part in parts for each in part), atom] if all(parts) else []


def _classes(option_table: OptionTable, flight: int, tables: tuple[Table, ...]) -> tuple[Ints, Floats]:
    """The class of each of the flight's options, and each table's value in each class."""
    block, row = option_table.locate(flight)
    allowed = np.isfinite(block.cost[row])
    values = np.array([np.broadcast_to(each.values.floats()[0], allowed.shape)[allowed] for each in tables])
    profiles, number = np.unique(values, axis=1, return_inverse=True)
    classes = np.full(allowed.shape, -1)
    classes[allowed] = number.ravel()
    return classes, profiles


def _value(linear: Linear, values: dict[Atom, Floats]) -> Floats:
    terms = (float(factor) * values[atom] for atom, factor in linear.terms.items())
    return sum(terms, np.full((1, 1), float(linear.constant)))
