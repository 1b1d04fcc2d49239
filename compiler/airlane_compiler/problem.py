"""A scenario as every formulation sees it: priced options, separations in ticks, and ties across flights."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from airlane_compiler.conflicts.lanes import Separation, separation_of
from airlane_compiler.exact import common_grain
from airlane_compiler.options.table import Grid, Options
from airlane_compiler.rules.side_constraints import Ties
from airlane_compiler.sheets.lanes import lane_grid
from airlane_dsl.messages import Message, ScenarioError
from airlane_dsl.model.caching import cached_while_in_use
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Scenario

if TYPE_CHECKING:
    from airlane_compiler.conflicts.encounters import Encounters
    from airlane_compiler.conflicts.graph import Graph, Source
    from airlane_compiler.conflicts.pairs.patterns import PairRules
    from airlane_compiler.mip import Flags

#: Options' costs are counted in a unit in which a typical one is no larger than this.
_TYPICAL_COST = 10_000


@dataclass(frozen=True)
class Problem:
    """A schedule costs `constant`, plus `unit` times its options' costs, plus the ties' objective."""

    scenario: Scenario
    grid: Grid
    #: Without geometry, and with it. None if no two flights can conflict that way.
    separation: Separation | None
    encounters: Encounters | None
    #: Rules between two flights, which make conflicts too. The other rules are in the ties.
    pair_rules: PairRules | None
    ties: Ties
    #: The names of the rules across flights that some schedule may break.
    binding_rules: frozenset[str]
    constant: Number
    unit: Number
    #: The costs of any two schedules differ by a whole multiple of this.
    grain: Number

    @cached_property
    def smallest_price(self) -> Number:
        """Or 1, or the typical cost, if that is smaller."""
        prices: set[Number | None] = {1, self.unit * _TYPICAL_COST, *self.ties.objective.terms.values()}
        for flight in self.scenario.flights:
            prices.update((flight.track_cost, flight.level_cost, flight.delay_cost, flight.early_cost))
            prices.update((flight.drop_cost, flight.mach_cost))
        return min(max(price, -price) for price in prices if price)

    @property
    def has_conflicts(self) -> bool:
        return self.separation is not None or not self.only_lanes

    @property
    def only_lanes(self) -> bool:
        """Whether two options can conflict only if they share a lane."""
        return self.encounters is None and self.pair_rules is None

    @cached_property
    def with_rules_as_rows(self) -> Problem:
        """For a complete model, in which a row with a big M is far shorter than a rule's conflicts."""
        return self if self.pair_rules is None else _lower(self.scenario, pairs_as_conflicts=False)

    def graph(self, options: Options, kept: Flags | None = None, lanes: bool = True) -> Graph:
        """The conflicts among the options, or the kept ones. Without `lanes`, not those of lanes."""
        from airlane_compiler.conflicts.graph import conflict_graph
        from airlane_compiler.graph.lanes import on_lanes

        sources: list[Source] = []
        if self.separation is not None and lanes:
            sources.append(partial(on_lanes, self.separation))
        if self.encounters is not None:
            sources.append(self.encounters.between)
        if self.pair_rules is not None:
            sources.append(self.pair_rules.between)
        return conflict_graph(self.grid, options, sources, kept)


@cached_while_in_use
def lower(scenario: Scenario) -> Problem:
    """Raises `ScenarioError` for the errors that only evaluation can find."""
    return _lower(scenario)


def _lower(scenario: Scenario, pairs_as_conflicts: bool = True) -> Problem:
    if scenario.geometry is None:
        grid = lane_grid(scenario)
    else:
        from airlane_compiler.sheets.routes import route_grid

        grid = route_grid(scenario)
    faults: list[Message] = []
    separation, encounters, pair_rules, ties = None, None, None, Ties()
    rules, binding = scenario.rules, set()
    constant: Number = 0
    try:
        if scenario.geometry is None:
            separation = separation_of(grid)
        elif scenario.separation is not None and len(scenario.flights) > 1:
            from airlane_compiler.conflicts.encounters import Encounters

            encounters = Encounters(grid)
    except ScenarioError as error:
        faults += error.messages
    if scenario.earlier and not faults:
        from airlane_compiler.sheets.frozen import strike_blocked

        strike_blocked(grid, separation, encounters)
    if rules and pairs_as_conflicts:
        from airlane_compiler.conflicts.pairs.patterns import PairRules
        from airlane_compiler.conflicts.pairs.recognition import recognise

        families, recognised, breakable = recognise(grid)
        pair_rules = PairRules(grid, families) if families else None
        binding = {rules[number].name for number in breakable}
        rules = tuple(rule for number, rule in enumerate(rules) if number not in recognised)
    if rules or scenario.costs:
        from airlane_compiler.rules.lowering import lower_rules

        try:
            ties, constant = lower_rules(grid, rules)
        except ScenarioError as error:
            faults += error.messages
    if faults:
        raise ScenarioError(faults)
    grain = common_grain([ties.objective.grain, *(sheet.grain() for sheet in grid.sheets)]) or 1
    unit, typical = grain, _typical_cost(grid, ties)
    while unit * _TYPICAL_COST < typical:
        unit *= 10
    for sheet in grid.sheets:
        sheet.set_costs(unit)
    binding |= {origin.name for origin, _ in ties.demands}
    return Problem(
        scenario, grid, separation, encounters, pair_rules, ties, frozenset(binding), constant, unit, grain
    )


def _typical_cost(grid: Grid, ties: Ties) -> Number:
    """The smallest of the medians of the kinds of cost, so that a huge price for a drop drowns no other."""
    medians = [atom.swing(price) for atom, price in ties.objective.terms.items()]
    for sheet in grid.sheets:
        for part in (*sheet.prices, sheet.surcharge):
            if part is not None and part.numerators.any():
                sizes = np.abs(part.numerators[part.numerators != 0])
                sample = np.sort(sizes[:: len(sizes) // 1000 + 1])
                medians.append(Fraction(int(sample[len(sample) // 2]), part.denominator))
    return min(medians, default=0)
