"""The sheets of a scenario without geometry. Those of one direction share their lanes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from airlane_compiler.options.table import Grid, Sheet
from airlane_compiler.sheets.listed import AlternativesOnLanes, Frozen, kind_of
from airlane_dsl.model.expressions import Decision, Node, descendants
from airlane_dsl.model.scenario import Scenario


def lane_grid(scenario: Scenario) -> Grid:
    grid, sheets = _laid_out(scenario)
    listed = {at: sheet for at, sheet in enumerate(sheets) if isinstance(sheet, AlternativesOnLanes)}
    roots = [
        *(rule.instances for rule in scenario.rules),
        *(part for cost in scenario.costs for part in cost.parts),
    ]
    if (
        listed
        and any(map(reads_rows, roots))
        and any(sheet.rows_overlap().any() for sheet in listed.values())
    ):
        tried = [_tried(scenario, row) for row in range(max(sheet.row_count for sheet in listed.values()))]
        for at, sheet in listed.items():
            sheet.trials = [each[at] for each in tried]
    for each in sheets:
        grid.add(each)
    return grid


def reads_rows(node: Node) -> bool:
    """Whether it tells apart two alternatives that give the same lane and time."""
    return any(
        isinstance(each, Decision) and each.name in ("delay", "early", "alternative")
        for each in descendants(node)
    )


def _laid_out(scenario: Scenario) -> tuple[Grid, list[Sheet]]:
    counts = [len(direction.lanes) for direction in scenario.directions]
    grid = Grid(scenario, [counts[flight.direction] for flight in scenario.flights])
    kinds: dict[tuple[int, int, str], list[int]] = defaultdict(list)
    for index, (flight, width) in enumerate(zip(scenario.flights, grid.width_classes(), strict=True)):
        kinds[flight.direction, width, kind_of(scenario, index)].append(index)
    types: dict[str, type[Sheet]] = {"frozen": Frozen, "alternatives": AlternativesOnLanes, "free": Sheet}
    return grid, [
        types[kind](grid, direction, np.array(indices), sum(counts[:direction]), counts[direction])
        for (direction, _, kind), indices in kinds.items()
    ]


def _tried(scenario: Scenario, row: int) -> list[Sheet]:
    """The sheets if each flight had only that row, with the rules and costs on single flights."""
    from airlane_compiler.rules.lowering import lower_rules
    from airlane_compiler.rules.rewriting import on_each_flight, sole_decider

    costs = [
        replace(cost, parts=tuple(part for part in cost.parts if sole_decider(part) is not None))
        for cost in scenario.costs
    ]
    grid, sheets = _laid_out(replace(scenario, costs=tuple(costs), vars=()))
    for sheet in sheets:
        if isinstance(sheet, AlternativesOnLanes):
            sheet.only_row = row
        grid.add(sheet)
    lower_rules(
        grid, [rule for rule in scenario.rules if sole_decider(on_each_flight(rule.instances)) is not None]
    )
    return sheets
