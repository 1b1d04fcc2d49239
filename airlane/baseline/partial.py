"""What is known of an expression while only some flights have their options.

The value is an interval that holds whatever the other flights get. Each of those may yet be left out, and
a term that reads it goes with it. Once every flight is settled, the interval is one value.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from itertools import takewhile
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from airlane.baseline.intervals import EITHER, FALSE, TRUE, Interval, Unbounded, binary, hull, unary
from airlane_compiler.exact import Exact, ratio
from airlane_compiler.options.table import Grid, Sheet
from airlane_dsl.checking.evaluation import Bindings, Evaluator
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Decision,
    Lookup,
    Node,
    Passage,
    Presence,
    VarValue,
    children,
    joined_by,
)

if TYPE_CHECKING:
    from airlane_compiler.routes.sheets import RouteSheet

Bounds: TypeAlias = Callable[[Bindings], Interval]
#: A flight's lane and time in its sheet, or None if it is left out.
Cell: TypeAlias = tuple[int, int] | None
#: Whether a term is present, and its value. None if it is known to be absent.
Term: TypeAlias = tuple[Interval, Interval] | None

#: A branch that is not yet ruled out may have no value, as where it reads an attribute that a flight lacks.
NO_INTERVAL = (Unbounded, ScenarioError)


class PartialSchedule:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        #: Of the flights that are settled.
        self.cells: dict[int, Cell] = {}
        self._data = Evaluator(grid.scenario.flights)
        self._readers: dict[int, list[tuple[_Reduction, int]]] = defaultdict(list)
        self._reductions: dict[tuple[Any, ...], _Reduction] = {}
        self._untraced = cache(self._compile)
        #: While it is a list, it collects the largest parts read that each depend on one flight's option.
        self.trace: list[tuple[Node, Bindings]] | None = None

    def bounds(self, node: Node) -> Bounds:
        untraced = self._untraced(node)
        if not _is_of_one_flight(node):
            return untraced

        def traced(bindings: Bindings) -> Interval:
            if self.trace is not None:
                self.trace.append((node, dict(bindings)))
            return untraced(bindings)

        return traced

    def settle(self, flight: int, cell: Cell) -> None:
        """It may be settled again, elsewhere."""
        self.cells[flight] = cell
        for reduction, position in self._readers.get(flight, ()):
            reduction.stale.add(position)

    def bindings(self, node: Aggregate, outer: Bindings) -> Iterator[Bindings]:
        """Sets one dict for each term that data does not rule out."""
        tests = tuple(takewhile(lambda test: not test.decides, joined_by("and", node.condition)))
        on_data = Apply(node.place, "and", tests) if len(tests) > 1 else next(iter(tests), None)
        loops = Aggregate(node.place, "all", node.loops, on_data, node.body)
        return self._data.terms(loops, dict(outer))

    def term(self, node: Aggregate) -> Callable[[Bindings], Term]:
        body, cells = self.bounds(node.body), self.cells
        condition = self.bounds(node.condition) if node.condition and node.condition.decides else None
        flying = _flying(node)

        def term(bindings: Bindings) -> Term:
            present = TRUE
            for each in flying:
                if (flight := bindings.get(each, each)) not in cells:
                    present = EITHER
                elif cells[flight] is None:
                    return None
            if condition:
                surely, possibly = condition(bindings)
                if not possibly:
                    return None
                present = present if surely else EITHER
            return present, body(bindings)

        return term

    def reader(self, node: Aggregate) -> Callable[[Bindings], tuple[set[int], set[int]]]:
        """For a term: the flights that it needs to be present, and all that it reads.

        The first call for each term must come before any flight is settled.
        """
        flying, inner = _flying(node), _aggregates_within(node)
        deciders: set[Any] = {each for part in children(node) for each in part.deciders}

        def flights(bindings: Bindings) -> tuple[set[int], set[int]]:
            read = {bindings.get(each, each) for each in deciders}
            read.update(*(self._reduction(each, bindings).flights for each in inner))
            return {bindings.get(each, each) for each in flying}, read

        return flights

    def _reduction(self, node: Aggregate, bindings: Bindings) -> "_Reduction":
        outer = {name: bindings[name] for name in sorted(node.variables)}
        key = (node, *outer.values())
        if key not in self._reductions:
            self._reductions[key] = reduction = _Reduction(node.reduction, self.term(node))
            read = self.reader(node)
            try:
                for inner in self.bindings(node, outer):
                    if (position := reduction.add(inner)) is not None:
                        for flight in read(inner)[1]:
                            self._readers[flight].append((reduction, position))
                            reduction.flights.add(flight)
            except ScenarioError:
                reduction.failed.add(-1)
        return self._reductions[key]

    def _compile(self, node: Node) -> Bounds:
        if not node.decides:
            value = self._data.closure(node)
            return lambda bindings: (found := value(bindings), found)
        bounds = self._untraced if _is_of_one_flight(node) else self.bounds
        match node:
            case Decision() | Passage() | Presence():
                return self._reading(node)
            case VarValue():
                return self._variable(bounds(node.index))
            case Aggregate():
                return lambda bindings: self._reduction(node, bindings).bounds()
            case Lookup():
                return _lookup(node, list(map(bounds, node.keys)))
        assert isinstance(node, Apply)
        return _applied(node.operator, list(map(bounds, node.operands)))

    def _variable(self, index: Bounds) -> Bounds:
        """The user's own decisions stay open to the end."""
        declared = self.grid.scenario.vars

        @cache
        def between(first: int, last: int) -> Interval:
            return reduce(hull, ((var.low, var.high) for var in declared[max(0, first) : last + 1]))

        return lambda bindings: between(*index(bindings))

    def _reading(self, node: Decision | Passage | Presence) -> Bounds:
        places = [self.grid.locate(flight) for flight in range(len(self.grid.scenario.flights))]
        arguments = [self._data.closure(each) for each in children(node)]
        is_own = any(node.flight in each.variables for each in children(node)) and isinstance(node, Presence)
        is_drop = isinstance(node, Decision) and node.name == "dropped"

        @cache
        def column(sheet: Sheet, row: int | None, *values: Any) -> tuple[Exact, list[Interval]]:
            rows = slice(None) if row is None else slice(row, row + 1)
            return _with_ranges(_column(node, sheet, rows, values), sheet, rows)

        def read(bindings: Bindings) -> Interval:
            flight = bindings[node.flight] if isinstance(node.flight, str) else node.flight
            cell = self.cells.get(flight)
            if is_drop:
                return EITHER if flight not in self.cells else FALSE if cell else TRUE
            sheet, row = places[flight]
            # A span of the flight's own is worked out for its row alone.
            values, ranges = column(sheet, row if is_own else None, *[each(bindings) for each in arguments])
            row = 0 if is_own else row
            if cell is None:
                return ranges[row]
            value = ratio(values.numerators.item(row, *cell), values.denominator)
            return value, value

        return read


def _column(
    node: Decision | Passage | Presence, sheet: Sheet, rows: slice, arguments: Sequence[Any]
) -> Exact:
    if isinstance(node, Decision):
        return sheet.decision(node.name)
    routes = cast("RouteSheet", sheet)
    if isinstance(node, Passage):
        return routes.passage(node.name, *arguments)
    area, *span = arguments
    return Exact.whole(routes.presence(area, [Exact.of([end]) for end in span], node.levels, rows))


def _with_ranges(values: Exact, sheet: Sheet, rows: slice) -> tuple[Exact, list[Interval]]:
    """A value for each option, and its range over the options of each flight."""
    allowed = np.isfinite(sheet.cost[rows]) & sheet.flying
    numerators = np.broadcast_to(values.numerators, allowed.shape)
    ends = (
        extreme(numerators, axis=(1, 2), where=allowed, initial=start).tolist()
        for extreme, start in ((np.min, values.numerators.max()), (np.max, values.numerators.min()))
    )
    ranges = [
        (ratio(min(pair), values.denominator), ratio(max(pair), values.denominator))
        for pair in zip(*ends, strict=True)
    ]
    return Exact(numerators, values.denominator, values.size), ranges


class _Reduction:
    """An aggregate at one binding of its outer loops. Only terms that are stale are worked out again."""

    def __init__(self, kind: str, term: Callable[[Bindings], Term]) -> None:
        self._kind, self._term = kind, term
        self._adds = kind not in ("min", "max")
        self._bindings: list[Bindings] = []
        #: By term. `_sure` is the low end of a term that is known to be present, for `min` and `max`.
        self._low: list[Any] = []
        self._high: list[Any] = []
        self._sure: list[Any] = []
        self._total: Interval = (0, 0)
        self._bounds: Interval | None = None
        self.flights: set[int] = set()
        self.stale: set[int] = set()
        self.failed: set[int] = set()

    def add(self, bindings: Bindings) -> int | None:
        """The term's position, or None if it can never matter."""
        nothing = self._share(None)
        try:
            if self._share(self._term(bindings)) == nothing:
                return None
        except NO_INTERVAL:
            pass
        self._bindings.append(dict(bindings))
        for column, value in zip((self._low, self._high, self._sure), nothing, strict=True):
            column.append(value)
        self.stale.add(len(self._low) - 1)
        return len(self._low) - 1

    def _share(self, term: Term) -> tuple[Any, Any, Any]:
        """`all` and `any` count the terms that decide them, and `min` is the `max` of the negated terms."""
        if term is None:
            return (0, 0, 0) if self._adds else (math.inf, -math.inf, -math.inf)
        (surely, _), value = term
        if self._kind in ("all", "min"):
            value = unary("not" if self._kind == "all" else "neg", value)
        if self._adds:
            return (*(value if surely else hull(value, FALSE)), 0)
        return (*value, value[0] if surely else -math.inf)

    def bounds(self) -> Interval:
        while self.stale:
            at, self._bounds = self.stale.pop(), None
            self.failed.discard(at)
            try:
                low, high, self._sure[at] = self._share(self._term(self._bindings[at]))
            except NO_INTERVAL:
                self.failed.add(at)
                continue
            if self._adds:
                self._total = self._total[0] + low - self._low[at], self._total[1] + high - self._high[at]
            self._low[at], self._high[at] = low, high
        if self.failed:
            raise Unbounded
        self._bounds = self._bounds or self._reduced()
        return self._bounds

    def _reduced(self) -> Interval:
        if self._kind == "sum":
            return self._total
        if self._adds:
            found = binary(">", self._total, FALSE)
            return found if self._kind == "any" else unary("not", found)
        low, high = max(self._sure, default=-math.inf), max(self._high, default=-math.inf)
        if low == -math.inf:
            # Every term may yet be absent, and the largest of none is 0.
            low, high = min(0, min(self._low, default=0)), max(0, high)
        return (low, high) if self._kind == "max" else (-high, -low)


def _is_of_one_flight(node: Node) -> bool:
    return len(node.deciders) == 1 and not node.ranges_over_decisions


def _flying(node: Aggregate) -> list[Any]:
    """The flights without which a term is left out, as names of loop variables or as indices."""
    return list({each for part in children(node) for each in part.flying})


def _aggregates_within(node: Node) -> list[Aggregate]:
    """The outermost ones below the node that read decisions."""
    found: dict[Aggregate, None] = {}
    pending, seen = list(children(node)), set()
    while pending:
        if (each := pending.pop()).decides and each not in seen:
            seen.add(each)
            if isinstance(each, Aggregate):
                found[each] = None
            else:
                pending += children(each)
    return list(found)


def _lookup(node: Lookup, keys: list[Bounds]) -> Bounds:
    values: list[Any] = [*node.entries.values(), *([] if node.default is None else [node.default])]
    whole = min(values, default=0), max(values, default=0)

    def look_up(bindings: Bindings) -> Interval:
        low, high = zip(*(key(bindings) for key in keys), strict=True)
        if low != high:
            return whole
        if (found := node.entries.get(low, node.default)) is None:
            raise Unbounded
        return found, found

    return look_up


def _applied(operator: str, operands: list[Bounds]) -> Bounds:
    first, last = operands[0], operands[-1]

    def choice(bindings: Bindings) -> Interval:
        surely, possibly = first(bindings)
        if surely or not possibly:
            return operands[1 if surely else 2](bindings)
        return hull(operands[1](bindings), last(bindings))

    def chain(bindings: Bindings) -> Interval:
        settled, result = (FALSE, TRUE) if operator == "and" else (TRUE, FALSE)
        for operand in operands:
            if (value := operand(bindings)) == settled:
                return settled
            if value == EITHER:
                result = EITHER
        return result

    if operator == "implies":
        return _applied("or", [_applied("not", [first]), last])
    if operator in ("if", "and", "or"):
        return choice if operator == "if" else chain
    if len(operands) == 1:
        return lambda bindings: unary(operator, first(bindings))
    if len(operands) == 2:
        return lambda bindings: binary(operator, first(bindings), last(bindings))
    return lambda bindings: reduce(
        lambda left, right: binary(operator, left, right), [operand(bindings) for operand in operands]
    )
