"""What `check` says about a scenario with no errors."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from airlane.output.readings import column_lines, flight_lines, flight_record
from airlane.output.records import Record
from airlane.output.summary import first_few, moment
from airlane.output.terminal import styled, table_lines
from airlane.output.text import warning_count
from airlane.results.result import JSON_FORMAT, violation_record, warning_records
from airlane_dsl.checking.checker import request_conflicts
from airlane_dsl.messages import printable
from airlane_dsl.model.expressions import Constant, Node, Number, Value
from airlane_dsl.model.minima import ENCOUNTERS
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Loss
from airlane_dsl.wording import clock, counted, figure, level_span, listed, plain, shown, timestamp, when

_CONFLICTS_SHOWN = 10
_CONFLICT_KINDS = {
    "separation": ("pair", "too close"),
    "lane": ("request", "for a closed lane"),
    "step": ("request", "between two steps of time"),
    "rule": ("case", "against a rule"),
    "closure": ("request", "within a closure"),
}
#: Each conflict has these, which are None unless two flights are too close.
_LOSS_KEYS = [each.name for each in fields(Loss) if each.name != "datetime"]


class Description(Record):
    """The object that `check --json` prints. Its `rows` are the conflicts among the requests."""

    title = "Conflicts"
    first_columns = ("kind", "flight", "other_flight", *_LOSS_KEYS, "rule", "flights", "message")

    def __init__(self, scenario: Scenario, flights: Sequence[str] = ()) -> None:
        super().__init__(describe(scenario, flights), [scenario], scenario.warnings)

    @property
    def rows(self) -> list[dict[str, Any]]:
        def row(conflict: Mapping[str, Any]) -> dict[str, Any]:
            names = conflict["flights"]
            pair = dict(zip(("flight", "other_flight"), names if len(names) < 3 else (), strict=False))
            return {**conflict, **pair, "flights": ", ".join(names)}

        return list(map(row, self["conflicts"]))

    def lines(self, every_conflict: bool = False) -> list[str]:
        return description_lines(self.scenarios[0], self, every_conflict)


def describe(scenario: Scenario, flights: Sequence[str] = ()) -> dict[str, Any]:
    """The object that `check --json` prints."""
    record: dict[str, Any] = {
        "format": JSON_FORMAT,
        "scenario": scenario.name,
        "flights": len(scenario.flights),
        "tracks": [track.name for track in scenario.tracks],
        "directions": [_direction(scenario, index) for index in range(len(scenario.directions))],
        "separation": _longitudinal(scenario, ""),
        "step": plain(scenario.step),
        "day_starts": None if scenario.day_starts is None else clock(scenario.day_starts),
        "first_day": scenario.first_day and scenario.first_day.isoformat(),
        "defaults": {name: _json_value(value) for name, value in scenario.defaults.items()},
        "params": {name: _json_value(value) for name, value in scenario.params.items()},
        "rules": [rule.name for rule in scenario.rules],
        "costs": [cost.name for cost in scenario.costs],
        **warning_records(scenario.warnings),
        "conflicts": [
            record | {key: record.get(key) for key in _LOSS_KEYS}
            for record in map(violation_record, request_conflicts(scenario))
        ],
    }
    added = {
        "margin": plain(scenario.margin),
        "title": scenario.title,
        "unit": scenario.unit,
        "aircraft": sorted({each.aircraft.name for each in scenario.flights if each.aircraft}),
        "measures": [each.name for each in scenario.measures],
        "areas": [area.name for area in scenario.areas],
        "variables": [var.name for var in scenario.vars],
        "objectives": list(scenario.objectives),
        "columns": [each._asdict() for each in scenario.columns],
        "readings": [flight_record(scenario, name) for name in dict.fromkeys(flights)],
        "allowed": dict(Counter(each.code for each in scenario.allowed)),
    }
    record |= {key: value for key, value in added.items() if value}
    if scenario.geometry:
        minima, rate = scenario.geometry.minima, scenario.geometry.climb_rate
        record["lateral"] = _minimum(minima.lateral)
        stated = {
            "separations": {each: _longitudinal(scenario, each) for each in minima.by_encounter},
            "vertical": _minimum(minima.vertical, 100),
            "climb": rate and plain(100 * rate),
        }
        record |= {key: value for key, value in stated.items() if value}
        record["own_routes"] = sum(flight.track is None for flight in scenario.flights)
        record["winds"] = scenario.geometry.winds is not None
        record["skipped"] = [each._asdict() for each in scenario.skipped]
    return record


def _minimum(node: Node | None, scale: int = 1) -> float | str | None:
    return _json_value(node.value * scale) if isinstance(node, Constant) else "by pair" if node else None


def _longitudinal(scenario: Scenario, encounter: str) -> float | str | None:
    """Minutes, or words."""
    if scenario.geometry is None:
        return _minimum(scenario.separation)
    minutes, miles = map(
        _minimum, scenario.geometry.minima.longitudinal(encounter, scenario.separation) or (None, None)
    )
    if not miles or isinstance(minutes, str) or isinstance(miles, str):
        return "by pair" if miles else minutes
    return f"{figure(miles)} NM" + f", and at least {figure(minutes or 0)} min" * bool(minutes)


def _amount(value: float | str | None, unit: str) -> str:
    return f"{figure(value)} {unit}" if isinstance(value, int | float) else value or ""


def _separation_in_words(record: Mapping[str, Any]) -> str:
    stated = {name: _amount(each, "min") or "none" for name, each in record.get("separations", {}).items()}
    parts = [f"{name}: {words}" for name, words in stated.items()]
    if len(stated) < len(ENCOUNTERS):
        parts.append("otherwise " * bool(stated) + (_amount(record["separation"], "min") or "none"))
    return "; ".join(parts)


def _json_value(value: Value | None) -> float | str | None:
    return value if value is None or isinstance(value, bool | str) else plain(value)


def _direction(scenario: Scenario, index: int) -> dict[str, Any]:
    direction = scenario.directions[index]
    times = [flight.time for flight in scenario.flights if flight.direction == index]
    return {
        "name": direction.name,
        "tracks": [scenario.tracks[track].name for track in direction.tracks],
        "levels": sorted({*direction.levels, *direction.route_levels}),
        "lanes": len(direction.lanes),
        "flights": len(times),
        "first": clock(min(times)) if times else None,
        "last": clock(max(times)) if times else None,
    } | {
        f"{end}_datetime": timestamp(scenario.first_day, pick(times))
        for end, pick in (("first", min), ("last", max))
        if times and scenario.first_day
    }


def size_in_words(scenario: Scenario) -> str:
    flights, tracks = counted(len(scenario.flights), "flight"), counted(len(scenario.tracks), "track")
    size = flights if "track" in scenario.implied else f"{flights} on {tracks}"
    if own := sum(flight.track is None for flight in scenario.flights):
        on_tracks = len(scenario.flights) - own
        size = f"{flights}, {f'{own:,}' if on_tracks else 'all'} on their own routes"
        size += f" and {on_tracks:,} on {tracks}" if on_tracks else ""
    return size + (f"; {counted(len(scenario.skipped), 'plan')} skipped" if scenario.skipped else "")


def description_lines(scenario: Scenario, record: Mapping[str, Any], every_conflict: bool) -> list[str]:
    first = f"{styled('No errors', 'good')} in {printable(scenario.name)}: {size_in_words(scenario)}"
    lines = [first + warning_count(len(scenario.warnings))]
    if "readings" in record:
        return lines + [line for each in record["readings"] for line in ("", *flight_lines(scenario, each))]
    if record["directions"]:
        rows = [
            [
                each["name"],
                "-" if "track" in scenario.implied else " ".join(each["tracks"]) or "-",
                "-" if "level" in scenario.implied else level_span(each["levels"]),
                str(each["lanes"]),
                f"{each['flights']:,}",
                request_span(scenario, index),
            ]
            for index, each in enumerate(record["directions"])
        ]
        header = ("Direction", "Tracks", "Levels", "Lanes", "Flights", "Requests")
        lines += ["", *table_lines(header, rows, right={3, 4})]
    facts = _facts(scenario, record)
    lines += ["", *(printable(f"{name:<12}{text}") for name, text in facts.items() if text), ""]
    return lines + column_lines(scenario.columns) + _conflict_lines(record["conflicts"], every_conflict)


def request_span(scenario: Scenario, direction: int) -> str:
    times = [float(flight.time) for flight in scenario.flights if flight.direction == direction]
    return f"{moment(scenario, min(times))} to {moment(scenario, max(times))}" if times else ""


def _facts(scenario: Scenario, record: Mapping[str, Any]) -> dict[str, str]:
    def default(attribute: str, unit: str = "", otherwise: str = "any") -> str:
        value: Number | None = scenario.defaults.get(attribute)
        return otherwise if value is None else f"{figure(value)}{unit}"

    priced = [name for name in ("track", "level", "delay", "early") if name not in scenario.implied]
    priced += ["replan"] * bool(scenario.defaults.get("replan_cost"))
    prices = ", ".join(f"{name} {default(f'{name}_cost')}" for name in priced)
    more_prices = more_limits = ""
    if scenario.geometry:
        more_prices = f", mach {default('mach_cost', otherwise='1')}"
        more_limits = f", mach {default('max_mach_change', otherwise='0')}"
    more_prices += "".join(f", {name} {default(f'{name}_cost')}" for name in scenario.extra_prices)
    if "reroute" in scenario.extra_prices:
        more_limits += f", reroute {default('max_reroute')} deg by {default('reroute_step')} deg"
    more_limits += f", climbs {default('max_climbs')}" * ("climb" in scenario.extra_prices)
    more_limits += "" if scenario.ahead is None else f", ahead {figure(scenario.ahead)} min"
    track_limit = default(
        "max_track_change", otherwise="any (0 on own routes)" if scenario.geometry else "any"
    )
    changes = {"track": track_limit, "level": default("max_level_change")}
    steps = "".join(f", {name} {most}" for name, most in changes.items() if name not in scenario.implied)
    return {
        "Separation": _separation_in_words(record),
        "Margin": _amount(record.get("margin"), "min"),
        "Lateral": _amount(record.get("lateral"), "NM"),
        "Vertical": _amount(record.get("vertical"), "ft"),
        "Climb": _amount(record.get("climb"), "ft/min"),
        "Winds": "from a grid" if record.get("winds") else "",
        "Aircraft": listed(record.get("aircraft", ())),
        "Step": f"{figure(scenario.step)} min",
        "First day": record["first_day"],
        "Day starts": record["day_starts"],
        "Costs": f"{prices}{more_prices}, drop {default('drop_cost', otherwise='not allowed')}",
        "Limits": f"delay {default('max_delay', ' min')}, early {default('max_early', ' min')}"
        f"{steps}{more_limits}",
        "Params": ", ".join(f"{name} = {_param(scenario, name)}" for name in scenario.params),
        "Rules": ", ".join(rule.shown_name for rule in scenario.rules),
        "Added costs": ", ".join(record["costs"]),
        "Measures": listed(record.get("measures", ())),
        "Areas": listed(record.get("areas", ())),
        "Variables": listed(record.get("variables", ())),
        "Priorities": ", then ".join(scenario.objectives),
        "Allowed": ", ".join(f"{code} ({count:,})" for code, count in record.get("allowed", {}).items()),
    }


def _param(scenario: Scenario, name: str) -> str:
    value, unit = scenario.params[name], scenario.param_units.get(name, "")
    if isinstance(value, bool | str):
        return shown(value)
    spellings = {
        "time": when(scenario, value),
        "duration": f"{figure(value)} min",
        "distance": f"{figure(value)} NM",
        "level": f"FL{figure(value)}" if value >= 100 else f"{figure(100 * value)} ft",
        "rate": f"{figure(100 * value)} ft/min",
        "longitude": f"{figure(max(value, -value))}{'EW'[value < 0]}",
        "latitude": f"{figure(max(value, -value))}{'NS'[value < 0]}",
    }
    return spellings.get(unit, figure(value))


def conflicts_in_words(conflicts: Sequence[Mapping[str, Any]]) -> str:
    parts = []
    for kind, count in Counter(conflict["kind"] for conflict in conflicts).items():
        noun, rest = _CONFLICT_KINDS.get(kind, ("request", "beyond a limit"))
        parts.append(f"{counted(count, noun)} {rest}")
    return ", ".join(parts)


def _conflict_lines(conflicts: Sequence[Mapping[str, Any]], every_conflict: bool) -> list[str]:
    if not conflicts:
        return ["No conflicts among the requests."]
    lines = [f"- {printable(conflict['message'])}" for conflict in conflicts]
    most = len(lines) if every_conflict else _CONFLICTS_SHOWN
    return [
        f"Conflicts among the requests: {conflicts_in_words(conflicts)}",
        *first_few(lines, most, "--verbose"),
    ]
