"""The pairs of flights that a schedule leaves too close, in words and as fields."""

from collections.abc import Iterator
from fractions import Fraction

from airlane_dsl.checking.separation import separations
from airlane_dsl.checking.sphere import position_name
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.minima import SAME
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Loss, Schedule, Violation
from airlane_dsl.wording import clock, figure, plain, timestamp, when


def too_close(scenario: Scenario, schedule: Schedule) -> Iterator[Violation]:
    return (_on_routes if scenario.geometry else _on_lanes)(scenario, schedule)


def _times(scenario: Scenario, minute: Number) -> tuple[str, float, str | None]:
    return clock(minute), plain(minute), timestamp(scenario.first_day, minute) if scenario.first_day else None


def _on_lanes(scenario: Scenario, schedule: Schedule) -> Iterator[Violation]:
    for leader, follower, gap, needed in separations(scenario).shortfalls(schedule):
        first, second, got = scenario.flights[leader].name, scenario.flights[follower].name, schedule[leader]
        assert got is not None and got.track is not None
        message = (
            f"{first} at {when(scenario, got.time)} and {second} at {when(scenario, got.time + gap)} "
            f"are {figure(gap)} min apart on {scenario.lane_name(got.track, got.level)}: "
            f"{figure(needed - gap)} min short of the {figure(needed)} min that they need"
        )
        message += f" (with a margin of {figure(scenario.margin)} min)" * bool(scenario.margin)
        where = f"track {scenario.tracks[got.track].name}", None, None, got.level
        loss = Loss(*where, *_times(scenario, got.time + gap), 0, SAME, plain(needed - gap), plain(needed))
        yield Violation("separation", (first, second), message, loss=loss)


def _on_routes(scenario: Scenario, schedule: Schedule) -> Iterator[Violation]:
    from airlane_dsl.checking.conflicts.encounters import encounters

    placed = [(index, got) for index, got in enumerate(schedule) if got is not None]
    for met in encounters(scenario, placed):
        first, second = (scenario.flights[placed[each][0]].name for each in (met.leader, met.follower))
        lat, lon = round(met.lat, 4), round(met.lon, 4)
        where = position_name(round(60 * lat) / 60, round(60 * lon) / 60), lat, lon, met.level
        minutes = (plain(round(each, 2)) for each in (met.shortfall, met.gap + met.shortfall))
        times = _times(scenario, Fraction(round(60 * met.minute), 60))
        loss = Loss(*where, *times, plain(round(met.angle, 1)), met.kind, *minutes)
        yield Violation(
            "separation", (first, second), f"{first} and {second} {met.words(scenario)}", loss=loss
        )
