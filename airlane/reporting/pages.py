"""The page of a schedule, rendered from its Jinja2 template."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from airlane.explaining.motives import Motive, motives_of
from airlane.output import summary
from airlane.output.figures import measure_lines
from airlane.output.text import marginal_lines
from airlane.reporting.entries import (
    KINDS,
    MINUTES,
    PHRASES,
    Traffic,
)
from airlane.reporting.maps.layers import Map, map_of
from airlane.reporting.rendering import render_page
from airlane.reporting.script_data import script_data
from airlane.reporting.sections import caps, costs, lanes
from airlane.reporting.sections.closures import closures_of
from airlane.reporting.sections.conflicts import RequestConflict, request_conflicts_of
from airlane.reporting.sections.demand import demand_of
from airlane.results.result import Baseline, Result
from airlane_dsl.checking.checker import MAX_LISTED
from airlane_dsl.model.scenario import Scenario

_ASSETS = ("schedule.css", "map.css", "flights.js", "card.js", "map.js")


def schedule_page(
    scenario: Scenario,
    result: Result,
    whys: Sequence[Sequence[str]] = (),
    is_brief: bool = False,
    deadline: float = math.inf,
    template: str = "schedule.html",
    **values: object,
) -> str:
    """The page of any result of `solve` or `verify`. `whys` holds the lines of each `--why`.

    A brief one shows no flight. The cards say why flights moved as far as there is time before `deadline`.
    A `template` that extends the usual one may take more `values`.
    """
    motives = motives_of(scenario, result, deadline)
    traffic = Traffic(replace(scenario, flights=()) if is_brief else scenario, result)
    file_name = PurePath(scenario.name).name
    gain = costs.gain_of(result)
    compared: list[Result | Baseline | None] = [result, result.baseline if gain.baseline else None]
    measured = [{"shares": each.shares, "measures": each.measures} for each in compared if each]
    return render_page(
        template,
        _ASSETS,
        title=scenario.title or file_name,
        file_name=file_name,
        unit=scenario.unit,
        scenario=scenario,
        result=result,
        scheduled=result.schedule is not None,
        summary=summary,
        prefix=scenario.level_prefix,
        warnings=result.warnings,
        whys=[*whys, marginal_lines(result.marginals)] if result.marginals else whys,
        entries=traffic.entries,
        gain=gain,
        measures=list(measure_lines(measured, scenario)),
        minutes=MINUTES,
        verdict="Not proven" if summary.is_unproven(result) else result.status.capitalize(),
        gap=costs.gap_of(result) if summary.is_unproven(result) else "",
        **(_flight_sections(traffic, motives) if traffic.entries else {}),
        **values,
    )


def _flight_sections(traffic: Traffic, motives: Mapping[int, Motive]) -> dict[str, object]:
    entries, closures, conflicts = traffic.entries, closures_of(traffic), request_conflicts_of(traffic)
    chart = map_of(traffic, conflicts, closures)
    kinds = KINDS | ({"track": "Track or route changed"} if traffic.scenario.geometry else {})
    present = Counter(kind for entry in entries for kind in entry.kinds)
    return {
        "calendar": traffic.calendar,
        "kinds": {kind: (words, present[kind]) for kind, words in kinds.items() if present[kind]},
        "breaking": {name for breach in traffic.result.broken for name in breach.flights},
        "phrases": PHRASES,
        "troubled": any(entry.troubles for entry in entries),
        "worst_hit": costs.worst_hit(entries),
        "best_off": costs.best_off(entries),
        "breakdowns": costs.breakdowns_of(traffic) if traffic.result.flights else [],
        "delays": costs.delay_bins(entries),
        "conflicts": conflicts,
        "conflicts_cut_short": len(conflicts) == MAX_LISTED,
        "busiest_place": _busiest_place(conflicts, chart),
        "conflicts_by_level": Counter(conflict.level for conflict in conflicts),
        "map": chart,
        "demand": demand_of(traffic, closures),
        "closures": closures,
        "caps": caps.caps_of(traffic),
        "most_instances": caps.MOST_INSTANCES,
        "lanes": lanes,
        "panels": lanes.panels_of(traffic, closures),
        "loads": [lanes.load_of(traffic, direction, own) for direction, own in traffic.by_direction if own],
        "track_label": traffic.track_label,
        "data": script_data(traffic, conflicts, chart, motives),
    }


def _busiest_place(conflicts: Sequence[RequestConflict], chart: Map | None) -> tuple[str, int]:
    """Where most requests conflict, and how many: on routes, as the map counts them."""
    if chart and chart.reach and chart.spots:
        return chart.spots[0].where, chart.spots[0].conflicts
    return max(Counter(each.where for each in conflicts).items(), key=lambda each: each[1], default=("", 0))
