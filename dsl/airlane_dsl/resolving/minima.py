"""`separation`, `lateral`, `vertical`, `climb` and `margin`."""

from collections.abc import Collection
from functools import cache

from airlane_dsl import limits
from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.expressions import (
    FOLLOWER,
    LEADER,
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    Node,
    Number,
    Variable,
    children,
    descendants,
    rebuilt,
)
from airlane_dsl.model.minima import (
    ANGLE,
    ENCOUNTERS,
    FOLLOWER_MACH,
    GENTLE,
    LEADER_MACH,
    OPPOSITE,
    UPPER_LEVEL,
    Longitudinal,
    Minima,
    is_angle,
)
from airlane_dsl.resolving.admissibility import Admissibility
from airlane_dsl.resolving.checks import dimensions
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.resolving.statements import clock_duration
from airlane_dsl.resolving.terms import Measure, Term
from airlane_dsl.sources.program import NEEDS_LATERAL
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import figure

DEFAULT_SEPARATION = 20
_OF_THE_LEGS = (ANGLE, GENTLE, LEADER_MACH, FOLLOWER_MACH)
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


class MinimaReader:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver, self._terms, self._world = resolver, resolver.terms, resolver.world
        self._program, self._faults = resolver.world.program, resolver.world.faults
        self._admissibility = Admissibility(resolver.world, resolver.terms)
        self._is_distance = cache(self._has_unit_of_distance)

    def read(self, scenario_name: str) -> tuple[Node | None, Minima | None]:
        """The minutes of `separation` alone, and with geometry the other minima."""
        alone: Longitudinal | None = Longitudinal(Constant(Place(scenario_name), DEFAULT_SEPARATION))
        by_encounter, lateral, vertical = {}, None, None
        with self._faults:
            if written := self._written("separation"):
                alone = self._longitudinal(written, "")
        for encounter in ENCOUNTERS:
            with self._faults:
                if written := self._written(f"separation_{encounter}"):
                    by_encounter[encounter] = self._longitudinal(written, encounter)
        with self._faults:
            lateral = self._lateral()
        with self._faults:
            vertical = self._vertical()
        minutes, miles = alone or (None, None)
        return minutes, Minima(lateral, miles, by_encounter, vertical) if lateral else None

    def _written(self, kind: str) -> Syntax | None:
        if (statement := self._program.single(kind)) is None:
            return None
        if kind not in ("separation", "margin") and not self._program.has_geometry:
            raise fault(statement.place, f"{kind.replace('_', ' ')} needs geometry", NEEDS_LATERAL)
        return statement.children[0]

    def _says_none(self, written: Syntax) -> bool:
        return written.is_word("none") and not self._resolver.defines(written)

    def _resolved(self, written: Syntax, *wanted: str) -> Term:
        """In minutes, NM or levels. Without geometry, miles from a column have always counted as minutes."""
        term = self._resolver.resolve(written)
        is_miles = term.measure.header and term.measure.dimension == "distance"
        if is_miles and not (term.measure.is_pure and self._program.has_geometry):
            dimensions.warn_of_header(self._terms, term)
            return term._replace(measure=Measure())
        return dimensions.converted(self._terms, term) if term.measure.dimension in ("", *wanted) else term

    def _longitudinal(self, written: Syntax, encounter: str) -> Longitudinal | None:
        if self._says_none(written):
            return None
        if written.kind == "TIME":
            return Longitudinal(Constant(written.place, clock_duration(written)))
        term = self._resolved(written, "time", "distance")
        if term.unit in ("level", "rate") and encounter:
            raise fault(written.place, f"the separation is a time or a distance, but this is a {term.unit}")
        if term.unit != "distance":
            term = self._resolver.duration(term, "the separation", ["time", "distance"])
        minutes, miles = self._by_unit(self._terms.number(term), encounter)
        if miles and not self._program.has_geometry:
            cause, hint = "a separation by distance needs geometry", f"write a time; or {NEEDS_LATERAL}"
            if term.unit == "distance":
                raise fault(written.place, cause, hint)
            minutes, miles = self._in_doubt(term.node, encounter, cause, hint)
        if miles and encounter == OPPOSITE:
            raise fault(miles.place, "separation opposite takes only a time", "for example: 15 min")
        return Longitudinal(
            self._ranged(minutes or Constant(written.place, 0), written.place, "min"),
            miles and self._ranged(miles, written.place, "NM"),
        )

    def _ranged(self, node: Node, place: Place, unit: str) -> Node:
        node = self._admitted(node, place, "separation", _OF_THE_LEGS)
        if isinstance(node, Constant) and not isinstance(node.value, str):
            if node.value < 0:
                raise fault(place, f"the separation cannot be negative, but is {figure(node.value)} {unit}")
            if node.value > limits.MAX_MINUTES:
                unit = "minutes" if unit == "min" else unit
                raise limits.exceeded(place, "the separation is too long", limits.MAX_MINUTES, unit)
        return node

    def _by_unit(self, node: Node, encounter: str) -> tuple[Node | None, Node | None]:
        """The minutes and the miles of a separation. Each is 0 wherever the other is chosen."""
        if not self._is_distance(node):
            return node, None
        place, formula = node.place, self._terms.unfolded.get(node, node)
        if isinstance(formula, Attribute) and (plain := self._world.distances[formula.name]):
            cause = f"{formula.name} is a distance for some flights, but not at {plain}"
            return self._in_doubt(node, encounter, cause, "give times and distances an attribute each")
        if not isinstance(formula, Apply):
            return None, node
        if formula.operator in ("*", "/"):
            return self._scaled(node, formula, encounter)
        tests = formula.operands[: formula.operator == "if"]
        parts = [self._by_unit(each, encounter) for each in formula.operands[len(tests) :]]
        if not any(miles for _, miles in parts):
            return node, None
        times = [minutes for minutes, _ in parts if minutes]
        if formula.operator in ("if", "max"):
            zero = Constant(place, 0)
            minutes, miles = (
                self._terms.apply(place, formula.operator, *tests, *(each or zero for each in side))
                for side in zip(*parts, strict=True)
            )
            return minutes if times else None, miles
        if any(self._terms.units.get(each) == "duration" for time in times for each in descendants(time)):
            hint = "choose one with if, or the longer with max; for minutes on top of all, write margin 2 min"
            return self._in_doubt(node, encounter, "this mixes a time and a distance", hint)
        if times:
            self._faults.warn(
                "unit-unclear", place, "beside a distance, a plain number is read as NM", "give it its unit"
            )
        return None, node

    def _scaled(self, node: Node, formula: Apply, encounter: str) -> tuple[Node | None, Node | None]:
        """A distance over a speed, which has no unit, is a time. So only a multiple is surely a distance."""
        hint = "if it is a distance, put the unit last, as in (2 * 7) NM; if a time, write (...) min"
        if self._terms.units.get(node) == "distance" and formula.operator == "*":
            return None, node
        has_time = any(self._terms.units.get(each) == "duration" for each in formula.operands)
        is_multiple = encounter and formula.operator == "*" and not has_time
        if is_multiple and not any(all(self._by_unit(each, encounter)) for each in formula.operands):
            return None, node
        return self._in_doubt(node, encounter, "this could be a distance or a time", hint)

    def _in_doubt(self, node: Node, encounter: str, cause: str, hint: str) -> tuple[Node, None]:
        """Files with `separation` alone may rely on its being minutes, so there it is no error."""
        if encounter:
            raise fault(node.place, cause, hint)
        self._faults.warn("unit-unclear", node.place, f"{cause}, so it is read as minutes", hint)
        return node, None

    def _has_unit_of_distance(self, node: Node) -> bool:
        """Whether any of its outcomes is in NM."""
        formula, unit = self._terms.unfolded.get(node, node), self._terms.units.get(node)
        if isinstance(formula, Attribute):
            return formula.name in self._world.distances
        if unit == "distance" or not isinstance(formula, Apply):
            return unit == "distance"
        match formula.operator, formula.operands:
            case "*", _ if unit == "duration":
                return False
            case "/", (above, below):
                return self._is_distance(above) and not self._is_distance(below)
            case "floor" | "ceil" | "round", (operand,):
                return self._terms.units.get(operand) == "distance"
        is_number = formula.operator in ("if", "min", "max", "+", "-", "*", "neg", "abs")
        return is_number and any(map(self._is_distance, formula.operands[formula.operator == "if" :]))

    def _lateral(self) -> Node | None:
        if (written := self._written("lateral")) is None:
            return None
        if self._says_none(written):
            hint = "for no conflicts at all, write separation none; for no geometry, leave this line out"
            raise fault(written.place, "lateral needs a distance, such as 50 NM", hint)
        term = self._resolved(written, "distance")
        if term.unit in ("duration", "time", "level", "latitude", "longitude", "rate"):
            cause = f"lateral is a distance, but this is a {term.unit}"
            raise fault(written.place, cause, "for example: 50 NM")
        term = dimensions.expected(self._terms, term, ["distance"], "lateral")
        return self._admitted(self._terms.number(term), written.place, "lateral minimum", _OF_THE_LEGS)

    def _vertical(self) -> Node | None:
        if (written := self._written("vertical")) is None or self._says_none(written):
            return None
        term = self._resolved(written, "level")
        if term.unit not in ("", "level"):
            cause = f"vertical is a height, but this is a {term.unit}"
            raise fault(written.place, cause, "for example: 1000 ft")
        term = dimensions.expected(self._terms, term, ["level"], "vertical")
        return self._admitted(self._terms.number(term), written.place, "vertical minimum", (UPPER_LEVEL,))

    def _admitted(self, root: Node, place: Place, what: str, variables: Collection[str]) -> Node:
        """With a variable for the speed of each flight, or as a constant if it reads nothing."""

        @cache
        def with_speeds(node: Node) -> Node:
            if isinstance(node, Decision) and node.name == "mach" and node.flight in (LEADER, FOLLOWER):
                return Variable(node.place, LEADER_MACH if node.flight == LEADER else FOLLOWER_MACH)
            return rebuilt(node, with_speeds) if node.decides else node

        root = with_speeds(root)
        self._admissibility.minimum(root, what, variables)
        for node in descendants(Apply(place, "+", (root,))):
            compares = isinstance(node, Apply) and node.operator in _COMPARISONS
            if not (compares and any(isinstance(each, Constant) for each in children(node))):
                for angle in filter(is_angle, children(node)):
                    raise fault(angle.place, "angle can only be compared with a constant", "as in angle < 90")
        if root.variables or any(isinstance(each, Attribute | Aggregate) for each in descendants(root)):
            return root
        return Constant(place, Evaluator().closure(root)({}))

    def climb_rate(self) -> Number | None:
        """In levels a minute."""
        if (written := self._written("climb")) is None or self._says_none(written):
            return None
        term = self._resolver.resolve(written)
        rate = self._resolver.value_of(self._terms.number(term), written.place, "the rate of climb")
        if term.unit != "rate" or isinstance(rate, str):
            raise fault(written.place, "climb needs a height for each minute", "for example: 500 ft/min")
        least, most = limits.CLIMB_RATES
        if not least <= 100 * rate <= most:
            cause = f"the rate of climb must be from {least} to {most:,} ft/min, but is {figure(100 * rate)}"
            raise fault(written.place, cause, "it serves descents too")
        return rate

    def margin(self) -> Number:
        if (written := self._written("margin")) is None:
            return 0
        if written.kind == "TIME":
            return clock_duration(written)
        term = self._resolver.duration(self._resolver.resolve(written), "the margin")
        minutes = self._resolver.value_of(self._terms.number(term), written.place, "the margin")
        if term.unit not in ("", "duration") or self._is_distance(term.node) or isinstance(minutes, str):
            raise fault(written.place, "the margin must be a duration", "for example: 2 min")
        if not 0 <= minutes <= limits.MAX_MINUTES:
            cause = f"the margin must be from 0 to {limits.MAX_MINUTES:,} min, but is {figure(minutes)}"
            raise fault(written.place, cause)
        return minutes
