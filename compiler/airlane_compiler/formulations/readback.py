"""From the named values in a solver's solution file back to a schedule, whatever the formulation."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

from airlane_compiler.formulations.names import FROZEN, Labels
from airlane_compiler.options.table import OptionTable
from airlane_compiler.paths.variations import VariedRoutes
from airlane_compiler.priorities import as_one_objective
from airlane_compiler.problem import lower
from airlane_dsl.model.geometry import MACH_STEP
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment, FlightPath, Schedule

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
        self.lanes = dict(zip(self.labels.lanes, scenario.lanes, strict=True))
        #: For each flight, what is known of `drop`, `lane`, `row`, `tick`, `track` and `level`.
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

    def _place(self, index: int, label: str) -> FlightPath | None:
        """The reverse of `Labels.places`."""
        flight = self.scenario.flights[index]
        if label == FROZEN:
            return self.scenario.frozen[index].path if index in self.scenario.frozen else None
        if flight.varies and (found := re.fullmatch(r"path(\d{1,9})", label)):
            is_known = int(found[1]) < VariedRoutes(self.scenario).layout(index)[0]
            return self._option_table.path(index, int(found[1])) if is_known else None
        for row in range(len(flight.alternatives) + 1):
            if label == f"alternative{row}":
                self.facts[index]["row"] = True
                return flight.path_of(row)
        if self.scenario.geometry is None:
            return FlightPath(*self.lanes[label]) if label in self.lanes else None
        if not (found := re.fullmatch(r"([^,]+),(\d{1,9}),M(\d(?:\.\d{1,9})?)", label)):
            return None
        wanted = flight.route[0].mach
        mach = wanted + round((Fraction(found[3]) - wanted) / MACH_STEP) * MACH_STEP
        if flight.track is not None:
            tracks = self.labels.tracks
            return FlightPath(tracks.index(found[1]), int(found[2]), 0, mach) if found[1] in tracks else None
        shift = re.fullmatch(r"([ns])(\d{1,3})", found[1])
        return shift and FlightPath(None, int(found[2]), int(shift[2]) * (1 if shift[1] == "n" else -1), mach)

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

    def _with_cheapest_row(self, index: int, got: Assignment) -> Assignment:
        """Exports of format 2 had one column for a lane and time, whichever alternatives allowed them."""
        option_table = lower(self._as_exported).option_table
        options = option_table.options(np.array([index]))
        options = options[options.tick == got.time // self.scenario.step]
        by_cost = option_table.schedule(options[np.argsort(options.cost, kind="stable")])
        return next((each for each in by_cost if each and each[:2] == got[:2]), got)

    @cached_property
    def _option_table(self) -> OptionTable:
        return OptionTable(self.scenario)

    @cached_property
    def _as_exported(self) -> Scenario:
        return as_one_objective(self.scenario)

    def assignment(self, index: int) -> Assignment | None:
        facts, flight = self.facts[index], self.scenario.flights[index]
        if "drop" in facts:
            # Exports of format 2 gave a frozen flight the column of a drop.
            return self.scenario.frozen.get(index)
        lane, tick, track, level = (facts.get(what) for what in ("lane", "tick", "track", "level"))
        if lane is None and isinstance(track, int) and isinstance(level, int):
            direction = self.scenario.directions[flight.direction]
            if not (1 <= track <= len(direction.tracks) and 1 <= level <= len(direction.levels)):
                raise Unreadable(
                    "foreign", f"it gives flight {flight.name} a lane that this scenario does not have"
                )
            lane = FlightPath(direction.tracks[track - 1], direction.levels[level - 1])
        if isinstance(lane, FlightPath) and isinstance(tick, int):
            got = lane.at(tick * self.scenario.step)
            is_unsure = flight.alternatives and not ("row" in facts or self.scenario.geometry)
            return self._with_cheapest_row(index, got) if is_unsure else got
        self.lacking.append(flight.name)
        return None
