"""Finds the clock times that no flight can reach, and the day or hour that was likely meant."""

import math
import re
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import partial
from itertools import islice, product

import numpy as np

from airlane.warning.nodes import title, within_loops
from airlane_compiler.mip import Floats
from airlane_compiler.options.table import OptionTable
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import Message, ScenarioError, warning
from airlane_dsl.model.expressions import (
    Apply,
    Attribute,
    Constant,
    Decision,
    Lookup,
    Loop,
    Node,
    Number,
    Operator,
    Passage,
    Variable,
    descendants,
    joined_by,
)
from airlane_dsl.model.scenario import Cost, Rule
from airlane_dsl.notation.times import DAY
from airlane_dsl.wording import clock, figure, timestamp

#: Another reading of a time is likely if it comes this many minutes near a flight.
_NEAR = 180
#: A window that a loop moves is judged only if it has at most this many positions.
_MOST_POSITIONS = 2000
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


@dataclass(frozen=True)
class _Test:
    """`subject` against `limit`, where the subject is a flight's time and the limit reads no flight."""

    node: Node
    subject: Attribute | Decision | Passage
    operator: str
    limit: Node

    @property
    def key(self) -> tuple[object, ...]:
        meridian = getattr(getattr(self.subject, "meridian", None), "value", None)
        return type(self.subject), self.subject.flight, self.subject.name, meridian


@dataclass(frozen=True)
class _Reach:
    """The first and the last time of each flight."""

    first: Floats
    last: Floats

    def distance(self, low: Number | float, high: Number | float) -> float:
        return float(np.maximum(np.maximum(self.first - float(high), float(low) - self.last), 0).min())


class Clocks:
    def __init__(self, option_table: OptionTable) -> None:
        self.option_table, self.scenario = option_table, option_table.scenario
        self._spans: dict[str, tuple[Floats, Floats]] = {}

    def warning(self, statement: Rule | Cost, is_void: bool) -> Message | None:
        """A lone limit beyond all flights can have a use, so it counts only if the statement is void."""
        seen: set[Node] = set()
        for node, loops in within_loops(statement):
            if node in seen or not isinstance(node, Apply):
                continue
            joint: Operator = "or" if node.operator == "or" else "and"
            tests = [test for each in joined_by(joint, node) if each not in seen and (test := _test(each))]
            seen.update(test.node for test in tests)
            windows: dict[object, list[_Test]] = {}
            for test in tests:
                windows.setdefault(test.node if test.operator in ("==", "!=") else test.key, []).append(test)
            for window in windows.values():
                try:
                    found = self._judge(window, joint == "or", loops, is_void)
                except ScenarioError:
                    continue
                if found:
                    return warning(
                        "unreachable-time",
                        window[0].node.place,
                        f"in {title(statement)}, {found[0]}",
                        found[1],
                    )
        return None

    def _judge(
        self, tests: list[_Test], negated: bool, loops: tuple[Loop, ...], is_void: bool
    ) -> tuple[str, str] | None:
        """Tests joined by `or` are judged by the window that they leave out."""
        positions = _positions(tests, loops)
        if not positions:
            return None
        reach = self._reach(tests[0].subject)
        windows = [_window(tests, limits, negated) for limits in positions]
        missed = all(low > high or reach.distance(low, high) > 0 for low, high in windows)
        closed = all(map(math.isfinite, windows[0]))
        ends = sorted({min(map(min, positions)), max(map(max, positions))})
        if closed and not negated and not missed:
            return None
        stray = [end for end in ends if reach.distance(end, end) > 0]
        shown = "..".join(
            map(
                partial(timestamp, self.scenario.first_day),
                ends if missed and windows[0][0] <= windows[0][1] else stray[:1] or ends,
            )
        )
        span = self._span_of(tests[0].subject, reach)
        if stray and all(_is_bare_number(test.limit) for test in tests):
            meant = [each // 100 * 60 + each % 100 for each in ends]
            could_be = all(each.denominator == 1 and 0 <= each <= 2400 and each % 100 < 60 for each in ends)
            nearest = min(reach.distance(meant[0] + day, meant[-1] + day) for day in (0, DAY))
            if could_be and nearest <= _NEAR and nearest < reach.distance(ends[0], ends[-1]):
                written = "..".join(map(figure, ends))
                cause = f"{written} is read as minutes from midnight, which is {shown}; {span}"
                return cause, f"for a clock time, write {'..'.join(map(clock, meant))}"
        # An empty window, as from 23:00 to 02:00, has no length to move.
        length = ends[-1] - ends[0] if missed and windows[0][0] <= windows[0][1] else 0
        for end in stray:
            if (other := _on_likelier_day(end, reach, length if end == ends[0] else 0)) is not None:
                return self._wrong_day(end, other, span)
        if (missed and closed) or (is_void and len(stray) == len(ends) and not closed):
            if windows[0][0] > windows[0][1]:
                return None
            return f"no flight can reach {shown}; {span}", "check the time and its day; times are UTC"
        return None

    def _wrong_day(self, taken: Number, meant: Number, span: str) -> tuple[str, str]:
        scenario, hour = self.scenario, clock(taken % DAY)
        cause = f"{hour} is taken on {self._day(taken)}, when no flight can reach it; {span}"
        if scenario.first_day:
            taken_on, meant_on = (self._date(scenario.first_day, each) for each in (taken, meant))
            return cause, f"that is {taken_on}T{hour}Z; for {self._day(meant)}, write {meant_on}T{hour}Z"
        if meant > taken:
            return cause, f"for {self._day(meant)}, write {clock(meant)}"
        if scenario.day_starts:
            return cause, f"under day starts {clock(scenario.day_starts)}, earlier times are on the next day"
        return cause, f"for {self._day(meant)}, write {clock(meant)}"

    @staticmethod
    def _date(first_day: date, minute: Number) -> date:
        days = min(max(minute // DAY, (date.min - first_day).days), (date.max - first_day).days)
        return first_day + timedelta(days)

    def _day(self, minute: Number) -> str:
        if self.scenario.first_day:
            day = self._date(self.scenario.first_day, minute)
            return f"{day.day} {day:%B}"
        return {0: "the first day", 1: "the next day"}.get(minute // DAY, f"day {minute // DAY + 1}")

    def _span_of(self, subject: Attribute | Decision | Passage, reach: _Reach) -> str:
        who = self.scenario.flights[subject.flight].name if isinstance(subject.flight, int) else "flights"
        verb = {"time": "enter", "exit_time": "leave"}.get(subject.name, "be under way")
        ends = math.floor(reach.first.min()), math.ceil(reach.last.max())
        first, last = (
            f"{clock(end % DAY)} on {self._day(end)}" if self.scenario.first_day else clock(end)
            for end in ends
        )
        return f"{who} can {verb} from {first} to {last}"

    def _reach(self, subject: Attribute | Decision | Passage) -> _Reach:
        first = self._span("exit_time" if subject.name == "exit_time" else "time")[0]
        last = self._span("time" if subject.name == "time" else "exit_time")[1]
        which = [subject.flight] if isinstance(subject.flight, int) else slice(None)
        return _Reach(first[which], last[which])

    def _span(self, decision: str) -> tuple[Floats, Floats]:
        if decision not in self._spans:
            flights = self.scenario.flights
            first = np.array([float(flight.entry_span[0]) for flight in flights])
            last = np.array([float(flight.entry_span[1]) for flight in flights])
            for block in self.option_table.blocks if decision == "exit_time" else ():
                times = block.decision(decision).floats()
                first[block.flights], last[block.flights] = times.min(axis=(1, 2)), times.max(axis=(1, 2))
            self._spans[decision] = first, last
        return self._spans[decision]


def _test(node: Node) -> _Test | None:
    if not (isinstance(node, Apply) and node.operator in _MIRRORED):
        return None
    left, right = node.operands
    for subject, operator, limit in ((left, node.operator, right), (right, _MIRRORED[node.operator], left)):
        is_time = isinstance(subject, Attribute | Decision | Passage)
        if is_time and getattr(subject, "name", "") in ("time", "exit_time", "time_at"):
            assert isinstance(subject, Attribute | Decision | Passage)
            if isinstance(subject, Attribute) and subject.name != "time":
                continue
            if all(isinstance(each, Constant | Variable | Apply | Lookup) for each in descendants(limit)):
                return _Test(node, subject, operator, limit)
    return None


def _positions(tests: list[_Test], loops: tuple[Loop, ...]) -> list[list[Number]]:
    """The tests' limits, for each value of the loop variables that they read."""
    read = {name for test in tests for name in test.limit.variables}
    moving = [loop for loop in loops if loop.variables[0] in read]
    values = list(islice(product(*(loop.domain for loop in moving)), _MOST_POSITIONS + 1))
    if len(values) > _MOST_POSITIONS:
        return []
    names, limits = (
        [loop.variables[0] for loop in moving],
        [Evaluator().closure(test.limit) for test in tests],
    )
    return [[limit(dict(zip(names, each, strict=True))) for limit in limits] for each in values]


def _window(tests: list[_Test], limits: list[Number], negated: bool) -> tuple[float, float]:
    low, high = -math.inf, math.inf
    for test, limit in zip(tests, limits, strict=True):
        if test.operator[0] != ("<" if not negated else ">"):
            low = max(low, float(limit))
        if test.operator[0] != (">" if not negated else "<"):
            high = min(high, float(limit))
    return low, high


def _is_bare_number(limit: Node) -> bool:
    """Whether the limit, or the loop's value that it reads, may have been written with no colon or unit."""
    written = limit.place.text[max(limit.place.column - 1, 0) :]
    return not re.match(r"\d+(:|-\d|Z|z| *(min|h|s)\b)", written)


def _on_likelier_day(minute: Number, reach: _Reach, length: Number) -> Number | None:
    """The same hour on another day of the scenario, if that is near a flight and this one is not."""
    if reach.distance(minute, minute + length) <= _NEAR:
        return None
    first, last = (math.floor(Fraction(each) / DAY) for each in (reach.first.min(), reach.last.max()))
    others = [minute % DAY + day * DAY for day in range(first, min(last, first + 31) + 1)]
    best = min(others, key=lambda other: reach.distance(other, other + length))
    return best if reach.distance(best, best + length) <= _NEAR else None
