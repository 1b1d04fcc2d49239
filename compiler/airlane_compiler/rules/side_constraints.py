"""The side constraints: what rules and costs say across flights, beside the conflicts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from airlane_compiler.mip import Ints, Solve
from airlane_compiler.options.lists import Options
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.linear import ZERO, Atom, Function, Linear, Origin, Table, evaluate, resting_value
from airlane_dsl.model.expressions import Number


@dataclass
class SideConstraints:
    #: Truths that must hold.
    demands: list[tuple[Origin, Linear]] = field(default_factory=list)
    #: Holds functions only: tables go into the options' costs.
    objective: Linear = ZERO
    #: Each comes after its operands.
    functions: list[Function] = field(default_factory=list)
    #: Each of the scenario's vars, by its index: a function, or the one value that it can have.
    variables: dict[int, Linear] = field(default_factory=dict)
    #: The rules that forbid options of single flights, with how many each was the first to remove.
    restricting: Counter[str] = field(default_factory=Counter)
    #: Each of the scenario's costs.
    costs: list[Linear] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.demands or self.objective.terms)

    @cached_property
    def atoms(self) -> dict[Atom, None]:
        """All that the demands and the objective read, at any depth."""
        found = dict.fromkeys(self.objective.terms)
        for _, holds in self.demands:
            found.update(dict.fromkeys(holds.terms))
        for function in reversed(self.functions):
            if function in found:
                found.update({atom: None for operand in function.operands for atom in operand.terms})
        return found

    @cached_property
    def _used(self) -> list[Function]:
        return [function for function in self.functions if function in self.atoms]

    @cached_property
    def has_vars(self) -> bool:
        return any(function.kind == "var" for function in self._used)

    @cached_property
    def tables(self) -> list[Table]:
        return [atom for atom in self.atoms if isinstance(atom, Table)]

    @cached_property
    def _witness(self) -> dict[Atom, int]:
        """For each atom, a flight that it is linked to, or else the first."""
        links_of: dict[Atom, list[list[Atom]]] = defaultdict(list)
        for link in self._links():
            for atom in link:
                links_of[atom].append(link)
        witness: dict[Atom, int] = {each: int(each.block.flights[each.rows[0]]) for each in self.tables}
        pending = list(witness)
        while pending:
            for link in links_of[atom := pending.pop()]:
                reached = [each for each in link if each not in witness]
                witness |= dict.fromkeys(reached, witness[atom])
                pending += reached
                link.clear()
        return dict.fromkeys(self.atoms, 0) | witness

    def _links(self) -> Iterator[list[Atom]]:
        yield from (list(holds.terms) for _, holds in self.demands)
        yield from ([each, *(atom for part in each.operands for atom in part.terms)] for each in self._used)

    def links(self) -> Iterator[Ints | list[int]]:
        """Sets of flights that must be solved together."""
        yield from (table.block.flights[table.rows] for table in self.tables)
        yield from ([self._witness[atom] for atom in link] for link in self._links())

    def split(self, group_of: Ints, count: int) -> list[SideConstraints]:
        """Those of groups that no link joins. A demand that reads no flight goes to the first."""
        parts = [SideConstraints(objective=Linear({})) for _ in range(count)]
        part_of = {atom: parts[group_of[flight]] for atom, flight in self._witness.items()}
        for origin, holds in self.demands:
            (part_of[next(iter(holds.terms))] if holds.terms else parts[0]).demands.append((origin, holds))
        for atom, price in self.objective.terms.items():
            part_of[atom].objective.terms[atom] = price
        for function in self.functions:
            if function in part_of:
                part_of[function].functions.append(function)
        return parts

    def var_values(self, option_table: OptionTable, values: Mapping[Atom, Number]) -> list[Number]:
        """Of the scenario's vars, in their order, from those of the atoms."""
        return [
            each.at(values) if each.terms.keys() <= values.keys() else resting_value(var.low, var.high)
            for var, each in zip(option_table.scenario.vars, self.variables.values(), strict=True)
        ]

    def with_vars(self) -> SideConstraints:
        """Without the demands that no variable can help."""
        reading: set[Atom] = set()
        for function in self._used:
            if function.kind == "var" or any(
                not reading.isdisjoint(each.terms) for each in function.operands
            ):
                reading.add(function)
        demands = [(origin, holds) for origin, holds in self.demands if not reading.isdisjoint(holds.terms)]
        return SideConstraints(demands, self.objective, self.functions)

    def values_for(
        self, option_table: OptionTable, chosen: Options, solve: Solve
    ) -> dict[Atom, Number] | None:
        """Of every atom, for one option of each flight, ascending, and with the variables at their best.

        None if a demand fails whatever they are.
        """
        values: dict[Atom, Number] = {}
        for table in self.tables:
            own = chosen[np.searchsorted(chosen.flight, table.block.flights[table.rows])]
            _, paths, offsets = option_table.cells(table.block, own)
            values[table] = sum(table.entries(np.arange(len(own)), paths, offsets).tolist())
        evaluate(self._used, values)
        if self.has_vars:
            from airlane_compiler.rules.variables.completion import best_values

            if (
                best := best_values(SideConstraints(self.demands, self.objective, self._used), values, solve)
            ) is None:
                return None
            values |= best
            evaluate(self._used, values)
        return values if all(holds.at(values) for _, holds in self.demands) else None
