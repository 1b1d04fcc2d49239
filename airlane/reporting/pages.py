"""Each page, rendered from its Jinja2 template."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath

from airlane.output import summary
from airlane.reporting import studies
from airlane.reporting.entries import PHRASES, Entry, calendar_of, entries_of, kinds_of, track_label
from airlane.reporting.maps.layers import Map, map_of
from airlane.reporting.paths import paths_of
from airlane.reporting.rendering import render_page
from airlane.reporting.script_data import script_data
from airlane.reporting.sections import caps, costs, lanes
from airlane.reporting.sections.closures import closures_of
from airlane.reporting.sections.conflicts import RequestConflict, request_conflicts_of
from airlane.reporting.sections.demand import demand_of
from airlane.results.result import Result
from airlane.studies.tables import Row, failures
from airlane_dsl.checking.checker import MAX_LISTED
from airlane_dsl.messages import Message
from airlane_dsl.model.scenario import Scenario

_STUDY_ASSETS = ("page.css", "charts.css", "table.js")
_SCHEDULE_ASSETS = (*_STUDY_ASSETS, "schedule.css", "map.css", "flights.js", "card.js", "map.js")


def schedule_page(scenario: Scenario, result: Result, whys: Sequence[Sequence[str]] = ()) -> str:
    """The page of any result of `solve` or `verify`. `whys` holds the lines of each `--why`."""
    entries = entries_of(scenario, result)
    file_name = PurePath(scenario.name).name
    return render_page(
        "schedule.html",
        _SCHEDULE_ASSETS,
        title=scenario.title or file_name,
        file_name=file_name,
        unit=scenario.unit,
        scenario=scenario,
        result=result,
        scheduled=result.schedule is not None,
        summary=summary,
        prefix=scenario.level_prefix,
        warnings=result.warnings,
        whys=whys,
        entries=entries,
        gain=costs.gain_of(result),
        **(_flight_sections(scenario, result, entries) if entries else {}),
    )


def _flight_sections(scenario: Scenario, result: Result, entries: Sequence[Entry]) -> dict[str, object]:
    calendar = calendar_of(scenario, entries)
    closures = closures_of(scenario, entries, calendar)
    conflicts, paths = request_conflicts_of(scenario), paths_of(scenario, entries)
    chart = map_of(scenario, paths, conflicts, closures)
    present = Counter(kind for entry in entries for kind in entry.kinds)
    return {
        "calendar": calendar,
        "kinds": {
            kind: (words, present[kind]) for kind, words in kinds_of(scenario).items() if present[kind]
        },
        "breaking": {name for breach in result.broken for name in breach.flights},
        "phrases": PHRASES,
        "troubled": any(entry.troubles for entry in entries),
        "worst_hit": costs.worst_hit(entries),
        "breakdowns": costs.breakdowns_of(scenario, result, entries, calendar) if result.flights else [],
        "delays": costs.delay_bins(entries),
        "conflicts": conflicts,
        "conflicts_cut_short": len(conflicts) == MAX_LISTED,
        "busiest_place": _busiest_place(conflicts, chart),
        "conflicts_by_level": Counter(conflict.level for conflict in conflicts),
        "map": chart,
        "demand": demand_of(scenario, entries, calendar, closures),
        "closures": closures,
        "caps": caps.caps_of(scenario, result, calendar),
        "most_instances": caps.MOST_INSTANCES,
        "lanes": lanes,
        "panels": lanes.panels_of(scenario, entries, calendar, closures),
        "loads": lanes.loads_of(scenario, entries),
        "track_label": partial(track_label, scenario),
        "data": script_data(scenario, result, entries, paths, conflicts, calendar, chart),
    }


def _busiest_place(conflicts: Sequence[RequestConflict], chart: Map | None) -> tuple[str, int]:
    """Where most requests conflict, and how many: on routes, as the map counts them."""
    if chart and chart.reach and chart.spots:
        return chart.spots[0].where, chart.spots[0].conflicts
    return max(Counter(each.where for each in conflicts).items(), key=lambda each: each[1], default=("", 0))


def comparison_page(rows: Sequence[Row], warnings: Sequence[Message] = ()) -> str:
    """The page of `compare`, from its JSON rows."""
    title = "Formulations and solvers compared"
    return _study_page(title, rows, studies.time_plot(rows), studies.disagreements(rows), warnings)


def sweep_page(rows: Sequence[Row], warnings: Sequence[Message] = ()) -> str:
    """The page of `sweep`, from its JSON rows."""
    return _study_page("Sweep", rows, studies.cost_plot(rows), [], warnings)


def _study_page(
    title: str,
    rows: Sequence[Row],
    plot: studies.Plot,
    alarms: list[str],
    warnings: Sequence[Message],
) -> str:
    return render_page(
        "study.html",
        _STUDY_ASSETS,
        title=title,
        rows=rows,
        table=studies.table_of(rows),
        plot=plot,
        alarms=alarms,
        warnings=warnings,
        failures=failures(rows, studies.run_name),
        chart=studies,
    )
