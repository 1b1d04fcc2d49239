"""Clock times on each side of midnight, which may be of one night or of one day."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product

from airlane_dsl.checking.separation import separations
from airlane_dsl.loading.publications import still_air_minutes
from airlane_dsl.messages import Faults, Fix, Hint, Place, fault
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.times import DAY
from airlane_dsl.wording import clock, figure, when

#: Stands in for the separation where rules state it, or where it depends on the legs.
_ASSUMED_MINUTES = 20
#: How many kinds of flight are tried on each side of midnight.
_KINDS_TRIED = 60
#: How much longer than in still air a flight is taken to last at most.
_HEADWIND_FACTOR = 1.3


def check_midnight(scenario: Scenario, bare: Mapping[int, bool], has_date: bool, faults: Faults) -> None:
    """Refuses to guess whether 23:55 and 00:03 are eight minutes or nearly a day apart.

    `bare` says of each flight with a clock time whether that lacks a date. If one date stands beside them
    all, which is `has_date`, they are taken on it, and only traffic that looks like one night gets a warning.
    """
    flights = scenario.flights
    times = sorted(flights[i].time for i in bare)
    if not any(bare.values()) or times[-1] - times[0] <= DAY // 2:
        return
    has_lull = max(later - earlier for earlier, later in pairwise(times)) > DAY // 2

    def ask(pair: tuple[int, int], must_know: bool) -> None:
        question = _question(scenario, flights[pair[0]], flights[pair[1]], times)
        if must_know and not has_date:
            raise fault(*question)
        if has_lull or not has_date:
            faults.warn("midnight", *question)

    table, geometry = separations(scenario), scenario.geometry
    is_by_pair = scenario.separation and scenario.separation.variables <= {LEADER, FOLLOWER}
    is_by_pair = is_by_pair and not (geometry and geometry.minima.miles)

    def one_of_each_kind(indices: Iterable[int]) -> list[int]:
        firsts: dict[tuple[int, bool], int] = {}
        for index in indices:
            firsts.setdefault((table.kinds[index], bare[index]), index)
        return list(firsts.values())[:_KINDS_TRIED]

    def clash(group: list[int], flying: Mapping[int, float]) -> tuple[int, int] | None:
        """A flight late in the day, and an early one that would enter before the first is clear."""
        latest = {i: flights[i].time + flights[i].max_delay + flying.get(i, 0) for i in group}
        evening = one_of_each_kind(sorted(group, key=lambda i: -latest[i]))
        morning = one_of_each_kind(sorted(group, key=lambda i: flights[i].time - flights[i].max_early))
        for before, after in product(evening, morning):
            early = flights[after]
            if early.time + DAY - flights[before].time < DAY // 2 and (bare[before] or bare[after]):
                needed = table.between(before, after) if is_by_pair else _ASSUMED_MINUTES
                if early.time + DAY - early.max_early - latest[before] < needed:
                    return before, after
        return None

    today = [i for i in bare if flights[i].time < DAY]
    for direction in range(len(scenario.directions)):
        if pair := clash([i for i in today if flights[i].direction == direction], {}):
            return ask(pair, True)
    # On routes, flights meet hours after their entry, and head-on. A time past 24:00 has settled the doubt.
    if scenario.geometry is None or times[-1] >= DAY:
        return
    if pair := clash(today, {i: _HEADWIND_FACTOR * still_air_minutes(flights[i].route) for i in today}):
        # Traffic all round the clock is most likely one calendar day's.
        ask(pair, has_lull)


def _question(
    scenario: Scenario, late: Flight, early: Flight, times: Sequence[Number]
) -> tuple[Place, str, str]:
    between = [time for time in times if early.time <= time <= late.time]
    after_lull = max(pairwise(between), key=lambda pair: pair[1] - pair[0])[1]
    night, midnight = f"day starts {clock(after_lull // 60 * 60)}", "day starts 00:00"
    cause = (
        f"{late.name} at {when(scenario, late.time)} and {early.name} at {when(scenario, early.time)} "
        f"may be {figure(early.time + DAY - late.time)} min apart across midnight, or on the same day"
    )
    text = f"add '{night}' if the small hours belong to the next day, or '{midnight}' if not"
    return early.place, cause, Hint(text, Fix("line", night), Fix("line", midnight))
