"""The pairs of flights that would be too close if every request were granted."""

from itertools import islice
from typing import NamedTuple

from airlane.reporting.entries import Traffic
from airlane_dsl.checking.checker import MAX_LISTED, request_of
from airlane_dsl.checking.separation import separations
from airlane_dsl.model.geometry import Point


class RequestConflict(NamedTuple):
    #: Indices of the scenario's flights.
    flights: tuple[int, int]
    level: int
    #: `near 54N030W` or `on track B`. Empty if the scenario has no tracks.
    where: str
    #: None on a track whose points are not known.
    point: Point | None


def request_conflicts_of(traffic: Traffic) -> list[RequestConflict]:
    """At most `MAX_LISTED` of them."""
    scenario = traffic.scenario
    requests = list(map(request_of, scenario.flights))
    if scenario.geometry:
        from airlane_dsl.checking.conflicts.encounters import encounters

        return [
            RequestConflict(
                (met.leader, met.follower), met.level, f"near {met.near}", Point(met.near, met.lat, met.lon)
            )
            for met in islice(encounters(scenario, list(enumerate(requests))), MAX_LISTED)
        ]
    found = []
    for leader, follower, _, _ in islice(separations(scenario).shortfalls(requests), MAX_LISTED):
        asked, path = requests[leader], traffic.path(leader, requests[leader])
        where = "" if "track" in scenario.implied else f"on track {traffic.track_label(asked.track)}"
        found.append(
            RequestConflict((leader, follower), asked.level, where, path.points[0] if path else None)
        )
    return found
