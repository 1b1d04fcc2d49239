"""The losses of separation when entries are off their planned times."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from airlane_dsl.checking.losses import too_close
from airlane_dsl.checking.sphere import degrees_east, position_name
from airlane_dsl.model.caching import cached_with_scenario
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule
from airlane_dsl.wording import plain

#: In degrees: on routes, losses are counted in cells of this size.
_CELL = 5
_MOST_PAIRS = 50


class Incident(NamedTuple):
    """A loss of separation, as it is counted."""

    flights: tuple[str, ...]
    position: str
    lat: float | None
    lon: float | None
    level: int
    shortfall: float


#: A margin is there to be used up. Only less than the minimum itself is a loss.
_without_margin = cached_with_scenario(lambda scenario: replace(scenario, margin=0))


def shaken(scenario: Scenario, schedule: Schedule, jitter: Number, dice: Random) -> list[Incident]:
    """Each flight gets a whole number of seconds. With the same dice, it is as far off in any schedule."""
    most = int(60 * jitter)
    offsets = [Fraction(dice.randint(-most, most), 60) for _ in schedule]
    flown = [got and got._replace(time=got.time + off) for got, off in zip(schedule, offsets, strict=True)]
    found = []
    for each in too_close(_without_margin(scenario), flown):
        assert each.loss
        position, lat, lon = each.loss.position, each.loss.lat, each.loss.lon
        if lat is not None and lon is not None:
            lat, lon = _CELL * round(lat / _CELL), plain(degrees_east(0, _CELL * round(lon / _CELL)))
            position = position_name(lat, lon)
        found.append(
            Incident(tuple(sorted(each.flights)), position, lat, lon, each.loss.level, each.loss.shortfall)
        )
    return found


class Tally:
    """The losses of one plan over its runs."""

    def __init__(self) -> None:
        #: By run.
        self.counts: dict[int, int] = {}
        self._places, self._levels, self._pairs = Counter[Any](), Counter[Any](), Counter[Any]()
        self._worst = 0.0

    def add(self, run: int, incidents: Sequence[Incident]) -> None:
        self.counts[run] = len(incidents)
        self._places.update(each[1:4] for each in incidents)
        self._levels.update(each.level for each in incidents)
        self._pairs.update(each.flights for each in incidents)
        self._worst = max([self._worst, *(each.shortfall for each in incidents)])

    def record(self) -> dict[str, Any]:
        """Of at least one run. Each list has the commonest first, and the same order on every machine."""
        counts = list(self.counts.values())

        def means(counter: Counter[Any]) -> list[tuple[Any, float]]:
            ranked = sorted(counter.items(), key=lambda item: (-item[1], str(item[0])))
            return [(key, plain(round(count / len(counts), 6))) for key, count in ranked]

        return {
            "mean": plain(round(statistics.fmean(counts), 6)),
            "sd": plain(round(statistics.stdev(counts), 6)) if len(counts) > 1 else None,
            "min": min(counts),
            "max": max(counts),
            "runs_with_loss": sum(map(bool, counts)),
            "worst_shortfall": plain(round(self._worst, 2)),
            "places": [
                {"position": name, "lat": lat, "lon": lon, "mean": x}
                for (name, lat, lon), x in means(self._places)
            ],
            "levels": [{"level": level, "mean": x} for level, x in means(self._levels)],
            "pairs": [{"flights": list(pair), "mean": x} for pair, x in means(self._pairs)[:_MOST_PAIRS]],
        }
