"""A scenario as every formulation and the search see it: priced options, conflicts and side constraints."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from airlane_compiler.conflicts.conflicts import Conflicts
from airlane_compiler.exact import common_grain
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.side_constraints import SideConstraints
from airlane_dsl.messages import Message, ScenarioError
from airlane_dsl.model.caching import cached_while_in_use
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Scenario

#: Options' costs are counted in a unit in which a typical one is no larger than this.
_TYPICAL_COST = 10_000


@dataclass(frozen=True)
class Problem:
    """A schedule costs `constant`, plus `unit` times its options' costs, plus the side objective."""

    scenario: Scenario
    option_table: OptionTable
    conflicts: Conflicts
    side_constraints: SideConstraints
    #: The names of the rules that some schedule may break.
    binding_rules: frozenset[str]
    constant: Number
    unit: Number
    #: The costs of any two schedules differ by a whole multiple of this.
    grain: Number

    @cached_property
    def smallest_price(self) -> Number:
        """Or 1, or the typical cost, if that is smaller."""
        prices: set[Number | None] = {
            1,
            self.unit * _TYPICAL_COST,
            *self.side_constraints.objective.terms.values(),
        }
        for flight in self.scenario.flights:
            prices.update((flight.track_cost, flight.level_cost, flight.delay_cost, flight.early_cost))
            prices.update((flight.drop_cost, flight.mach_cost))
            prices.update(getattr(flight, f"{name}_cost") for name in self.scenario.extra_prices)
        return min(max(price, -price) for price in prices if price)

    @cached_property
    def with_rules_as_rows(self) -> Problem:
        """For a complete model, in which a row with a big M is far shorter than a rule's conflicts."""
        return self if self.conflicts.pair_rules is None else _lower(self.scenario, pairs_as_conflicts=False)


@cached_while_in_use
def lower(scenario: Scenario) -> Problem:
    """Raises `ScenarioError` for the errors that only evaluation can find."""
    return _lower(scenario)


def _lower(scenario: Scenario, pairs_as_conflicts: bool = True) -> Problem:
    option_table = OptionTable(scenario)
    conflicts = Conflicts(option_table)
    faults: list[Message] = []
    try:
        if conflicts.exist and scenario.frozen:
            conflicts.forbid_near_frozen()
    except ScenarioError as error:
        faults += error.messages
    try:
        side, constant, binding = _lower_statements(option_table, conflicts, pairs_as_conflicts)
    except ScenarioError as error:
        faults += error.messages
    if faults:
        raise ScenarioError(faults)
    grain = common_grain([side.objective.grain, *(block.grain() for block in option_table.blocks)]) or 1
    unit, typical = grain, _typical_cost(option_table, side)
    while unit * _TYPICAL_COST < typical:
        unit *= 10
    for block in option_table.blocks:
        block.set_costs(unit)
    return Problem(scenario, option_table, conflicts, side, frozenset(binding), constant, unit, grain)


def _lower_statements(
    option_table: OptionTable, conflicts: Conflicts, pairs_as_conflicts: bool
) -> tuple[SideConstraints, Number, set[str]]:
    """Also gives the constant in the cost, and the rules that bind."""
    scenario, binding = option_table.scenario, set()
    if not (scenario.rules or scenario.costs or scenario.vars):
        return SideConstraints(), 0, set()
    from airlane_compiler.rules.lowering import lower_rules
    from airlane_compiler.rules.normal_form import constraints_of

    constraints = constraints_of(scenario)
    if pairs_as_conflicts and any(each.kind == "pair" for each in constraints):
        from airlane_compiler.conflicts.pairs.patterns import PairRules
        from airlane_compiler.conflicts.pairs.recognition import recognise

        families, recognised, breakable = recognise(option_table, constraints)
        conflicts.pair_rules = PairRules(option_table, families) if families else None
        binding = {constraints[number].rule.name for number in breakable}
        constraints = [each for number, each in enumerate(constraints) if number not in recognised]
    side, constant = lower_rules(option_table, constraints)
    return side, constant, binding | set(side.restricting) | {origin.name for origin, _ in side.demands}


def _typical_cost(option_table: OptionTable, side: SideConstraints) -> Number:
    """The smallest of the medians of the kinds of cost, so that a huge price for a drop drowns no other."""
    medians = [atom.swing(price) for atom, price in side.objective.terms.items()]
    for block in option_table.blocks:
        for part in (*block.prices, block.surcharge):
            if part is not None and part.numerators.any():
                sizes = np.abs(part.numerators[part.numerators != 0])
                sample = np.sort(sizes[:: len(sizes) // 1000 + 1])
                medians.append(Fraction(int(sample[len(sample) // 2]), part.denominator))
    return min(medians, default=0)
