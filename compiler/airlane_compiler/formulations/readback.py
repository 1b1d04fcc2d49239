"""From the named values in a solver's solution file back to a schedule, whatever the formulation."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from airlane_compiler.formulations.names import Labels
from airlane_compiler.options.table import Grid
from airlane_compiler.priorities import as_one_objective
from airlane_compiler.sheets.lanes import lane_grid
from airlane_dsl.checking.checker import matched_alternative, request_of
from airlane_dsl.model.geometry import MACH_STEP
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment, Schedule

#: How far from a whole number a solver's value may be.
_NEARLY_WHOLE = 1e-4
_DECISIVE = ("x", "drop", "lane", "track", "level", "time")


class Unreadable(Exception):
    """`kind` is `foreign`, `incomplete`, `fractional` or `empty`."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(kind, detail)
        self.kind = kind
        self.detail = detail


def read_back(scenario: Scenario, values: Mapping[str, float]) -> Schedule:
    reader = _Reader(scenario)
    fingerprints = [name for name in values if name.startswith("one(")]
    if any(name != f"one({reader.labels.fingerprint})" for name in fingerprints):
        raise Unreadable("foreign", "its flights, requests, lanes or step are not this scenario's")
    for name, value in values.items():
        if value and name.partition("(")[0] in _DECISIVE:
            reader.take(name, value)
    if scenario.flights and not reader.facts:
        if fingerprints or not values or any(name.partition("(")[0] in _DECISIVE for name in values):
            raise Unreadable("empty", "it gives no flight a track, level or time")
        if not any(re.split("[(,)]", name + "(")[1] in reader.flights for name in values):
            first = next(iter(values))
            raise Unreadable("foreign", f"it has no column of an Airlane export; the first is {first}")
    schedule = [reader.assignment(flight) for flight in range(len(scenario.flights))]
    if reader.lacking:
        more = f" and {len(reader.lacking) - 1:,} more" if len(reader.lacking) > 1 else ""
        raise Unreadable(
            "incomplete", f"it has no track, level and time for flight {reader.lacking[0]}{more}"
        )
    return schedule


class _Reader:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.labels = Labels(scenario)
        self.flights = {label: index for index, label in enumerate(self.labels.flights)}
        self.lanes = dict(zip(self.labels.lanes, self.labels.lanes_in_order, strict=True))
        #: For each flight, what is known of `drop`, `lane`, `tick`, `track` and `level`.
        self.facts: dict[int, dict[str, object]] = defaultdict(dict)
        self.lacking: list[str] = []

    def take(self, name: str, value: float) -> None:
        kind, _, rest = name.partition("(")
        label, _, where = rest.removesuffix(")").partition(",")
        if label not in self.flights:
            raise Unreadable("foreign", f"its column {name} is for a flight that this scenario does not have")
        if not math.isfinite(value) or abs(value - round(value)) > _NEARLY_WHOLE:
            raise Unreadable("fractional", f"{name} is {value:g}, not a whole number")
        flight, whole = self.flights[label], round(value)
        if kind in ("track", "level", "time"):
            self._learn(
                flight, "tick" if kind == "time" else kind, whole + (kind == "time") * self.labels.time_origin
            )
        elif whole not in (0, 1):
            raise Unreadable("fractional", f"{name} is {value:g}, not 0 or 1")
        elif whole and kind == "drop":
            self._learn(flight, "drop", True)
        elif whole:
            if kind == "x":
                where, _, time = where.rpartition(",")
                self._learn(flight, "tick", self._known(name, self.labels.tick(time)))
            self._learn(flight, "lane", self._known(name, self._place(flight, where)))

    def _place(self, index: int, label: str) -> Assignment | None:
        """The reverse of `Labels.place`, with no time yet."""
        if self.scenario.geometry is None:
            return Assignment(*self.lanes[label], 0) if label in self.lanes else None
        flight = self.scenario.flights[index]
        for row in range(1, len(flight.alternatives) + 1):
            if label == f"alternative{row}":
                return request_of(flight.asking(row))._replace(alternative=row)
        if not (found := re.fullmatch(r"([^,]+),(\d{1,9}),M(\d(?:\.\d{1,9})?)", label)):
            return None
        wanted = flight.route[0].mach
        mach = wanted + round((Fraction(found[3]) - wanted) / MACH_STEP) * MACH_STEP
        if flight.track is not None:
            tracks = self.labels.tracks
            return (
                Assignment(tracks.index(found[1]), int(found[2]), 0, 0, mach) if found[1] in tracks else None
            )
        shift = re.fullmatch(r"([ns])(\d{1,3})", found[1])
        return shift and Assignment(
            None, int(found[2]), 0, int(shift[2]) * (1 if shift[1] == "n" else -1), mach
        )

    def _known(self, name: str, meaning: object) -> object:
        if meaning is None:
            raise Unreadable(
                "foreign", f"its column {name} is for a lane or time that this scenario does not have"
            )
        return meaning

    def _learn(self, flight: int, what: str, value: object) -> None:
        facts = self.facts[flight]
        if facts.setdefault(what, value) != value or ("drop" in facts and "lane" in facts):
            raise Unreadable(
                "fractional", f"flight {self.scenario.flights[flight].name} is in two places at once"
            )

    @cached_property
    def _grid(self) -> Grid:
        return lane_grid(as_one_objective(self.scenario))

    def _with_row(self, index: int, got: Assignment) -> Assignment:
        """A column names a lane and a time. The alternative is the one that the model gave those."""
        grid, tick = self._grid, got.time // self.scenario.step
        sheet, row = grid.locate(index)
        if got[:2] in sheet.direction.lanes and grid.first_tick[index] <= tick <= grid.last_tick[index]:
            return sheet.assignment(row, sheet.direction.lanes.index(got[:2]), tick)
        return matched_alternative(self.scenario, index, got)

    def assignment(self, index: int) -> Assignment | None:
        facts, flight = self.facts[index], self.scenario.flights[index]
        if "drop" in facts:
            return self.scenario.earlier.frozen.get(index) if self.scenario.earlier else None
        lane, tick, track, level = (facts.get(what) for what in ("lane", "tick", "track", "level"))
        if isinstance(track, int) and isinstance(level, int):
            direction = self.scenario.directions[flight.direction]
            if not (1 <= track <= len(direction.tracks) and 1 <= level <= len(direction.levels)):
                raise Unreadable(
                    "foreign", f"it gives flight {flight.name} a lane that this scenario does not have"
                )
            lane = Assignment(direction.tracks[track - 1], direction.levels[level - 1], 0)
        if isinstance(lane, Assignment) and isinstance(tick, int):
            got = lane._replace(time=tick * self.scenario.step)
            return self._with_row(index, got) if flight.alternatives and not self.scenario.geometry else got
        self.lacking.append(flight.name)
        return None
