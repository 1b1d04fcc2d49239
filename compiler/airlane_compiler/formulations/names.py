"""How flights, lanes and times are spelled in the names of columns and rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from airlane_compiler.mip import MAX_NAME, Ints
from airlane_compiler.options.table import OptionTable
from airlane_compiler.rules.linear import Origin
from airlane_dsl.model.expressions import Loop, Number
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.model.schedule import FlightPath
from airlane_dsl.wording import clock, figure

FROZEN = "frozen"
_TIME = re.compile(r"(m?)(\d{2,9})(\d\d)(?:\.(\d\d(?:\.\d{1,9})?))?")


def _letters(name: str, length: int) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"\W+", "_", plain)[:length] or "_"


def _labels(names: Sequence[str], length: int) -> list[str]:
    """A short plain name stands for itself. Any other ends in a period and its position, so none is alike."""
    labels = []
    for position, name in enumerate(names, 1):
        suffix = f".{position}"
        labels.append(
            name if _letters(name, length) == name else _letters(name, length - len(suffix)) + suffix
        )
    return labels


def _plain_time(minute: Number) -> str:
    return clock(minute).replace(":", "", 1).replace(":", ".").replace("-", "m")


def level_label(level: int) -> str:
    return str(level).replace("-", "m")


def _numbering(scenario: Scenario, flight: Flight) -> tuple[object, ...]:
    """What the numbers of its paths depend on, besides its requests."""
    reroutes = [x.points for each in (flight, *flight.alternatives) for x in each.reroutes]  # type: ignore[attr-defined]
    limits = flight.max_track_change, flight.max_level_change, flight.max_climbs, flight.max_mach_steps
    return reroutes, limits, scenario.directions[flight.direction].route_levels


class Labels:
    """Sized so that no name is longer than `MAX_NAME`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @cached_property
    def flights(self) -> list[str]:
        return _labels([flight.name for flight in self.scenario.flights], 16)

    @cached_property
    def tracks(self) -> list[str]:
        return _labels([track.name for track in self.scenario.tracks], 8)

    @cached_property
    def lanes(self) -> list[str]:
        return [self.place(FlightPath(*lane)) for lane in self.scenario.lanes]

    def place(self, got: FlightPath) -> str:
        """`A,350`. With geometry `A,350,M0.84`, and on a route of its own `n1` or `s2` for the shift."""
        where = (
            f"{'s' if got.shift < 0 else 'n'}{abs(got.shift)}"
            if got.track is None
            else self.tracks[got.track]
        )
        return f"{where},{level_label(got.level)}" + ("" if got.mach is None else f",M{float(got.mach):.4g}")

    def places(self, option_table: OptionTable, flights: Ints, paths: Ints) -> list[str]:
        """The label of each flight's path. A drop has none."""
        width = int(paths.max(initial=0)) + 2
        keys, position = np.unique(flights * width + paths + 1, return_inverse=True)
        place, labels = cache(self.place), []
        for flight, number in zip(*(each.tolist() for each in np.divmod(keys, width)), strict=True):
            if (path := option_table.path(flight, number - 1)) is None or flight in self.scenario.frozen:
                labels.append(FROZEN if path else "")
            elif self.scenario.flights[flight].varies:
                labels.append(f"path{number - 1}")
            else:
                has_rows = self.scenario.flights[flight].alternatives
                labels.append(f"alternative{path.alternative}" if has_rows else place(path))
        return [labels[each] for each in position.tolist()]

    def time(self, tick: int) -> str:
        """`0805`, `0805.30` with seconds, `2510` on the next day, and `m0005` before the first."""
        return _plain_time(tick * self.scenario.step)

    def times(self, ticks: Ints) -> list[str]:
        values = ticks.tolist()
        known = {tick: self.time(tick) for tick in set(values)}
        return [known[tick] for tick in values]

    def tick(self, label: str) -> int | None:
        """The reverse of `time`."""
        if not (found := _TIME.fullmatch(label)):
            return None
        minutes = 60 * int(found[2]) + int(found[3]) + Fraction(found[4] or 0) / 60
        tick = round((-minutes if found[1] else minutes) / self.scenario.step)
        return tick if self.time(tick) == label else None

    def of_flights(self, kind: str, *flights: Ints) -> list[str]:
        labels = self.flights
        rows = zip(*(each.tolist() for each in flights), strict=True)
        return [f"{kind}({','.join([labels[flight] for flight in row])})" for row in rows]

    def of_cliques(self, kind: str, sizes: Ints, flight_of: Ints, members: Ints) -> list[str]:
        """Each has its first three flights, and its number."""
        count, names = len(self.flights), []
        keys = np.unique(np.repeat(np.arange(len(sizes)) * count, sizes) + flight_of[members])
        starts = np.searchsorted(keys, np.arange(len(sizes) + 1) * count).tolist()
        for number, (first, last) in enumerate(pairwise(starts), 1):
            flights = (self.flights[key % count] for key in keys[first : min(last, first + 3)].tolist())
            names.append(f"{kind}({','.join(flights)[: MAX_NAME - len(kind) - 11]},{number})")
        return names

    def of_instances(self, kinds: Sequence[str], origins: Sequence[Origin]) -> list[str]:
        """As in `rule(ceiling,UA1)`. Where those would be alike, each ends in a number."""
        inside = cache(self._instance)
        stems = [
            f"{kind}({inside(origin)}"[: MAX_NAME - 9] for kind, origin in zip(kinds, origins, strict=True)
        ]
        uses, counts, names = Counter(stems), Counter[str](), []
        taken = {stem for stem, count in uses.items() if count == 1}
        for stem in stems:
            name = stem
            while uses[stem] > 1 and (name == stem or name in taken):
                counts[stem] += 1
                name = f"{stem},{counts[stem]}"
            taken.add(name)
            names.append(f"{name})")
        return names

    def _instance(self, origin: Origin) -> str:
        # The name of a var holds its indices, as in `y[A,B]`.
        words = [
            _letters(each.replace(":", ""), 30) for each in re.split(r"[\[,]", origin.name.removesuffix("]"))
        ]
        for loop in origin.loops:
            words += (self._bound(loop, origin.bindings[variable]) for variable in loop.variables)
        return ",".join(words)

    def _bound(self, loop: Loop, value: Any) -> str:
        if isinstance(loop.domain, str):
            return self.flights[int(value)]
        if isinstance(value, str | bool):
            return _letters(str(value), 16)
        if loop.unit == "track":
            numbered = zip(self.scenario.tracks, self.tracks, strict=True)
            return next((label for track, label in numbered if track.number == value), "own")
        return _plain_time(value) if loop.unit == "time" else re.sub(r"[^\w.]", "m", figure(value))

    @cached_property
    def time_origin(self) -> int:
        """A `time` column counts steps from this tick. It is never 0, which some solvers leave out."""
        scenario = self.scenario
        times = [each.entry_span[0] for each in scenario.flights]
        times += [got.time for got in (*scenario.frozen.values(), *scenario.under_way.values())]
        return min(times, default=0) // scenario.step - 1

    @cached_property
    def fingerprint(self) -> str:
        """Changes with all that gives the columns their meaning, and not with costs, separations or rules."""
        import hashlib

        scenario = self.scenario
        requests = [
            (each.name, each.direction, each.track, each.level, str(each.time)) for each in scenario.flights
        ]
        lanes = [
            [tuple(lane) for lane in direction.lanes] + list(direction.levels)
            for direction in scenario.directions
        ]
        facts = (
            requests,
            [track.name for track in scenario.tracks],
            lanes,
            str(scenario.step),
            self.time_origin,
        )
        routes: list[tuple[object, ...]] = [
            (*each.point[1:], each.level, str(each.mach)) for f in scenario.flights for each in f.route
        ]
        routes += [(str(row[2:6]),) for f in scenario.flights for row in f.alternatives if scenario.geometry]
        routes += [_numbering(scenario, each) for each in scenario.flights if each.varies]
        return hashlib.sha256((ascii(facts) + (ascii(routes) if routes else "")).encode()).hexdigest()[:10]
