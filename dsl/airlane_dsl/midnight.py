"""Refuses to guess whether 23:55 and 00:03 are eight minutes or nearly a day apart."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

from airlane_dsl.messages import fault
from airlane_dsl.scenario import Scenario
from airlane_dsl.separation import separations
from airlane_dsl.times import DAY
from airlane_dsl.wording import clock, figure

#: Stands in for the separation where rules state it.
_ASSUMED_MINUTES = 20
#: How many kinds of flight are tried on each side of midnight.
_KINDS_TRIED = 60


def check_midnight(scenario: Scenario, bare: Mapping[int, bool]) -> None:
    """`bare` says of each flight with a clock time whether that lacks a date."""
    flights = scenario.flights
    times = sorted(flights[i].time for i in bare)
    if not any(bare.values()) or times[-1] - times[0] <= DAY // 2:
        return
    table = separations(scenario)

    def one_of_each_kind(indices: Iterable[int]) -> list[int]:
        firsts: dict[tuple[int, bool], int] = {}
        for index in indices:
            firsts.setdefault((table.kinds[index], bare[index]), index)
        return list(firsts.values())[:_KINDS_TRIED]

    for direction in range(len(scenario.directions)):
        mine = [i for i in bare if flights[i].direction == direction and flights[i].time < DAY]
        evening = one_of_each_kind(sorted(mine, key=lambda i: -flights[i].time - flights[i].max_delay))
        morning = one_of_each_kind(sorted(mine, key=lambda i: flights[i].time - flights[i].max_early))
        for before, after in ((before, after) for before in evening for after in morning):
            late, early = flights[before], flights[after]
            apart = early.time + DAY - late.time
            if apart >= DAY // 2 or not (bare[before] or bare[after]):
                continue
            needed = table.between(before, after) if scenario.separation else _ASSUMED_MINUTES
            if apart - late.max_delay - early.max_early < needed:
                between = [time for time in times if early.time <= time <= late.time]
                after_lull = max(pairwise(between), key=lambda pair: pair[1] - pair[0])[1]
                start = clock(after_lull // 60 * 60)
                raise fault(
                    early.place,
                    f"{late.name} at {clock(late.time)} and {early.name} at {clock(early.time)} "
                    f"may be {figure(apart)} min apart across midnight, or on the same day",
                    f"add 'day starts {start}' if the small hours belong to the next day, "
                    "or 'day starts 00:00' if not",
                )
