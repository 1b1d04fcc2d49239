"""A row for each flight and point, in the columns and units of the traffic library."""

import json
import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from airlane.output.tables import columns_of, table_content
from airlane.results.result import Result
from airlane_dsl.checking.flown import flown
from airlane_dsl.checking.sphere import NM_PER_RADIAN, Arc
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import Assignment
from airlane_dsl.sources.program import NEEDS_LATERAL

_COLUMNS = (
    "flight_id", "callsign", "timestamp", "latitude", "longitude", "altitude", "groundspeed", "track", "mach",
    "level", "point", "typecode", "origin", "destination", "icao24",
)  # fmt: skip
#: Stands in for the first day of a scenario without dates.
_SOME_DAY = date(2000, 1, 1)


def check_has_trajectories(scenario: Scenario, asker: str) -> None:
    if scenario.geometry is None:
        raise fault(Place(scenario.name), f"{asker} needs to know where the flights are", NEEDS_LATERAL)


def trajectory_content(result: Result, path: Path) -> str | bytes:
    scenario, schedule = result.scenario, result.schedule
    assert scenario and schedule is not None
    rows = [row for index, got in enumerate(schedule) if got for row in _rows(scenario, index, got)]
    if path.suffix.lower() == ".json":
        return "[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n"
    return table_content(columns_of(rows, _COLUMNS), path, "Trajectories")


def _rows(scenario: Scenario, index: int, got: Assignment) -> Iterator[dict[str, Any]]:
    """The level, the speeds and the course hold from each point on. The last has those of the last leg."""
    flight, way = scenario.flights[index], flown(scenario, index, got)
    midnight = datetime.combine(scenario.first_day or _SOME_DAY, datetime.min.time())
    own = _identity(flight)
    for at, (point, level, minute) in enumerate(zip(way.points, way.levels, way.minutes, strict=True)):
        leg = min(at, len(way.legs) - 1)
        arc, hours = way.legs[leg], (way.minutes[leg + 1] - way.minutes[leg]) / 60
        moment = midnight + timedelta(seconds=round(60 * (got.time + minute)))
        yield own | {
            "timestamp": f"{moment.isoformat()}Z",
            "latitude": round(point.lat, 6),
            "longitude": round(point.lon, 6),
            "altitude": 100 * level,
            "groundspeed": round(arc.length * NM_PER_RADIAN / hours, 1),
            "track": round(_course(arc, arc.length * (at - leg)), 1) % 360,
            "mach": float(way.machs[leg]),
            "level": level,
            "point": point.name,
        }


def _identity(flight: Flight) -> dict[str, str | None]:
    from airlane_dsl.loading.planning.aircraft import TYPE_NAMES

    def first(*names: str) -> str | None:
        return next((str(flight.data[name]) for name in names if flight.data.get(name)), None)

    return {
        "flight_id": flight.name,
        "callsign": first("callsign") or flight.name,
        "typecode": first(*TYPE_NAMES),
        "origin": first("origin", "adep"),
        "destination": first("destination", "ades"),
        # The library cannot pick a flight by name unless this column is text.
        "icao24": first("icao24") or "unknown",
    }


def _course(arc: Arc, angle: float) -> float:
    """In degrees from true north."""
    (x, y, _), (dx, dy, dz) = arc.at(angle), arc.heading_at(angle)
    return math.degrees(math.atan2(x * dy - y * dx, dz))
