"""The facts that the page's scripts need for a flight's card and for the map, as JSON holds them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from airlane.explaining.motives import Motive
from airlane.output.summary import mach_name, replan_in_words
from airlane.reporting.amounts import amount
from airlane.reporting.entries import Entry, Path, Traffic
from airlane.reporting.folders import Folder
from airlane.reporting.maps.layers import Map
from airlane.reporting.maps.projection import PIECE
from airlane.reporting.sections.attributes import shown_attributes, texts_of
from airlane.reporting.sections.conflicts import RequestConflict
from airlane.results.assembly import slot_of
from airlane.results.result import FlightResult, Result, Slot
from airlane_dsl.checking.allowances import shift_in_words
from airlane_dsl.checking.sphere import position_name
from airlane_dsl.messages import printable
from airlane_dsl.model.geometry import Point

#: A card names this many of the things that a request conflicts with, and of its violations.
_MOST_RIVALS, _MOST_TROUBLES = 12, 3


def script_data(
    traffic: Traffic, conflicts: Sequence[RequestConflict], chart: Map | None, motives: Mapping[int, Motive]
) -> dict[str, Any]:
    """Flights share paths, and paths share points, so each is listed once and referred to by its position."""
    scenario, calendar = traffic.scenario, traffic.calendar
    attributes, prefix = shown_attributes(scenario), scenario.level_prefix
    shown, texts = Folder.of(scenario).shown, [texts_of(traffic, name) for name in attributes]
    indices = {each.name: index for index, each in enumerate(scenario.flights)}
    rivals = defaultdict(list)
    for one, other in (conflict.flights for conflict in conflicts):
        rivals[one].append(other)
        rivals[other].append(one)
    numbers: dict[Path, int] = {}

    def placed(slot: Slot, path: Path | None = None) -> dict[str, Any]:
        way = f"track {slot.track}" if slot.track is not None else "own route"
        lane = {
            "track": f"{way} {shift_in_words(slot.shift)}" if slot.shift else way,
            "level": f"{prefix or 'level '}{slot.level}",
        }
        words = [text for part, text in lane.items() if part not in scenario.implied]
        words += [mach_name(slot.mach)] * (slot.mach is not None)
        record = {"words": printable(", ".join([*words, calendar.moment(slot.minute)]))}
        return record | (
            {"minute": slot.minute, "path": numbers.setdefault(path, len(numbers))} if path else {}
        )

    def why(motive: Motive) -> list[Any]:
        """The text, and then each block: its words, or a flight and the words that follow its name."""
        blocks = [
            [indices[each.name], printable(each.message.removeprefix(each.name))]
            if each.kind == "flight" and each.name
            else shown(each.message)
            for each in motive.blocks[:_MOST_RIVALS]
        ]
        rest = len(motive.blocks) - len(blocks)
        return [shown(motive.text), *blocks, *[f"and {rest:,} more"] * (rest > 0)]

    def flight(entry: Entry) -> dict[str, Any]:
        row = entry.row
        asked, got = (
            place and placed(slot_of(scenario, place), traffic.path(entry.index, place))
            for place in (entry.asked, entry.got)
        )
        record: dict[str, Any] = {
            "name": printable(entry.flight.name),
            "asked": asked,
            "got": got,
            "earlier": row and row.previous and placed(row.previous),
            "change": printable(entry.change),
            "why": entry.index in motives and why(motives[entry.index]),
            "since": row and ("frozen" if row.frozen else printable(replan_in_words(row, prefix))),
            "cost": row and amount(row.cost),
            "fuel": row and row.fuel and _fuel(row),
            "values": [(text := own[entry.index]) and shown(text) for own in texts],
            "troubles": list(map(shown, entry.troubles[:_MOST_TROUBLES])),
        }
        if entry.index not in motives:
            record |= {"conflicts": len(rivals[entry.index]), "rivals": rivals[entry.index][:_MOST_RIVALS]}
        return {key: value for key, value in record.items() if value}

    flights = list(map(flight, sorted(traffic.entries, key=lambda entry: entry.index)))
    points = {point: None for path in numbers for point in path.points}
    positions = {point: position for position, point in enumerate(points)}
    return {
        "scheduled": traffic.schedule is not None,
        "attributes": list(map(printable, attributes)),
        "levelPrefix": prefix or "level ",
        "firstDay": calendar.first_day and calendar.first_day.isoformat(),
        "flights": flights,
        "absent": [[printable(name), shown(words)] for name, words in _absent(traffic.result)],
        "paths": [
            [
                [positions[point] for point in path.points],
                path.levels,
                [round(each, 1) for each in path.minutes],
            ]
            for path in numbers
        ],
        "points": list(map(_point, points)),
        "projection": chart
        and {**vars(chart.projection), "axes": chart.projection.axes.tolist(), "piece": PIECE},
    }


def _absent(result: Result) -> list[tuple[str, str]]:
    """The names that a reader may look for in vain, with what became of them."""
    skipped = [(name, f"was skipped: {cause}") for name, cause in result.skipped or ()]
    return skipped + [(name, "was cancelled") for name in (result.replan.cancelled if result.replan else ())]


def _fuel(row: FlightResult) -> str:
    extra = f"{'+' * ((row.extra_fuel or 0) >= 0)}{amount(row.extra_fuel or 0)} kg on its request"
    return f"{amount(row.fuel or 0)} kg ({extra}), and {amount(round(row.co2 or 0))} kg of CO2"


def _point(point: Point) -> list[float | str]:
    """Its name is left out if it merely spells the position."""
    lat, lon = (int(each) if each == int(each) else round(each, 3) for each in (point.lat, point.lon))
    return (
        [lat, lon] if point.name == position_name(point.lat, point.lon) else [lat, lon, printable(point.name)]
    )
