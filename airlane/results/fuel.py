"""The fuel of a schedule in all, and how much of it separation costs."""

import numpy as np

from airlane.results.result import FlightResult, Fuel
from airlane_compiler.mip import Ints
from airlane_compiler.options.block import OptionBlock
from airlane_compiler.problem import lower
from airlane_dsl.model.aircraft import CO2_PER_FUEL
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import plain

_CHANGES = ("track_change", "level_change", "mach_change", "reroute", "climbs")


def fuel_of(flights: list[FlightResult], separation: int | None = None) -> Fuel:
    fuel, extra = (sum(getattr(row, name) for row in flights) for name in ("fuel", "extra_fuel"))
    minutes, longer = (
        round(sum(getattr(row, name) for row in flights), 6) for name in ("flight_time", "extra_time")
    )
    return Fuel(
        sum(not row.dropped for row in flights),
        fuel,
        plain(fuel * CO2_PER_FUEL),
        extra,
        plain(extra * CO2_PER_FUEL),
        minutes,
        longer,
        separation,
        None if separation is None else plain(separation * CO2_PER_FUEL),
    )


def fuel_for_separation(scenario: Scenario, flights: list[FlightResult]) -> int:
    """Beyond what the flights that fly would burn if each had its cheapest path, and of those its nearest."""
    total = 0
    for block in lower(scenario).option_table.blocks:
        cost = block.cost[:, : block.paths.count].min(axis=2)
        changes = sum(_by_path(block, name) for name in _CHANGES)
        best = np.where(cost == cost.min(axis=1, keepdims=True), changes, np.inf).argmin(axis=1)
        alone = _by_path(block, "extra_fuel")[np.arange(len(best)), best].tolist()
        rows = zip((flights[index] for index in block.flights.tolist()), alone, strict=True)
        total += sum((row.extra_fuel or 0) - kilograms for row, kilograms in rows if not row.dropped)
    return total


def _by_path(block: OptionBlock, decision: str) -> Ints:
    return np.broadcast_to(block.decision(decision).numerators[..., 0], block.shape[:2])[
        :, : block.paths.count
    ]
