"""Random nested expressions, each made as text together with a Python function for it."""

import math
import operator
from fractions import Fraction
from itertools import combinations, count

from tests.properties.worlds import KINDS, Formula, spelled

_DECISIONS = ("track", "level", "time", "time", "delay", "delay", "early", "track_change", "level_change")
_FACTORS = (2, 3, 5, -1, -2, -4, 0, Fraction(1, 2), Fraction(-3, 2), Fraction(1, 10), Fraction(2, 3))
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_ROUNDINGS = {
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda x: math.floor(x + Fraction(1, 2)) if x >= 0 else math.ceil(x - Fraction(1, 2)),
}
_REDUCTIONS = {
    "sum": sum,
    "count": sum,
    "min": lambda terms: min(terms, default=0),
    "max": lambda terms: max(terms, default=0),
    "all": all,
    "any": any,
}


def constant(value):
    return Formula(f"({spelled(value)})" if value < 0 else spelled(value), lambda _: value)


def applied(template, function, *parts):
    values = [part.value for part in parts]
    return Formula(
        template.format(*(part.text for part in parts)),
        lambda state: function(*[value(state) for value in values]),
        frozenset().union(*(part.mentions for part in parts)),
    )


def _name(state, reference):
    """A flight variable holds its flight's name. Variables are lower case, and flights are not."""
    return state[reference] if reference.islower() else reference


def _all_fly(state, references):
    return all(state[_name(state, reference)] is not None for reference in references)


class Formulas:
    """A scope is a tuple of the variables that are bound: `f..` for flights, `t..` tracks, `n..` numbers."""

    def __init__(self, dice, world, samples):
        """`samples` are schedules that drop nobody. Thresholds come from them, so that they matter."""
        self.dice, self.world, self.samples = dice, world, samples
        self.planes = {plane.name: plane for plane in world.planes}
        self.definitions = []
        self.tables = dict(world.tables)
        self._numbers = count()

    def rule(self, depth):
        if self.dice.random() < 0.5:
            body = self.truth(depth, ())
            return Formula(body.text, lambda state: not _all_fly(state, body.mentions) or body.value(state))
        clauses, body, terms = self._loop(depth + 1, (), self.truth)
        return Formula(f"{clauses}: {body.text}", lambda state: all(terms.value(state)))

    def cost(self, depth):
        if self.dice.random() < 0.3:
            clauses, body, terms = self._loop(depth + 1, (), lambda *at: self._scaled(self.number(*at)))
            return Formula(f"{clauses}: {body.text}", lambda state: sum(terms.value(state)))
        parts = [self._scaled(self.number(depth, ())) for _ in range(self.dice.choice((1, 1, 2)))]
        signs = [1, self.dice.choice((1, -1))]
        return Formula(
            (" + " if signs[1] > 0 else " - ").join(part.text for part in parts),
            lambda state: sum(
                sign * part.value(state)
                for sign, part in zip(signs, parts, strict=False)
                if _all_fly(state, part.mentions)
            ),
        )

    def number(self, depth, scope, only=None):
        """With `only`, it reads the decisions of that flight alone, and so may be non-linear."""
        dice = self.dice
        if depth <= 0:
            return self._leaf(scope, only or self._flight(scope))

        def part():
            return self.number(depth - dice.choice((1, 1, 2)), scope, only)

        forms = ["+", "-", "-", "scale", "divide", "negate", "abs", "abs", "extreme", "round", "if", "if"]
        forms += (
            ["*", "/", "^", "table", "let"]
            if only
            else ["single"] * 3 + ["over"] * (6 if len(scope) < 2 else 1)
        )
        match dice.choice(forms):
            case "+":
                return applied("({} + {})", operator.add, part(), part())
            case "-":
                return applied("({} - {})", operator.sub, part(), part())
            case "scale":
                return applied("({} * {})", operator.mul, part(), self._datum(scope))
            case "divide":
                return applied(
                    "({} / {})", Fraction, part(), constant(dice.choice((2, 3, -2, Fraction(1, 2))))
                )
            case "negate":
                return applied("(-{})", operator.neg, part())
            case "abs":
                inner = self._centred(part(), scope)
                return applied(dice.choice(("abs({})", "(|{}|)")), abs, inner)
            case "extreme":
                first, function = part(), dice.choice((min, max))
                parts = [first, *(self._near(part(), first, scope) for _ in range(dice.choice((1, 1, 2))))]
                return applied(f"{function.__name__}({', '.join(['{}'] * len(parts))})", function, *parts)
            case "round":
                name, inner = dice.choice(list(_ROUNDINGS)), self._centred(part(), scope)
                divisor = constant(dice.choice((1, 2, 2, 3)))
                return applied(
                    name + "({} / {})", lambda a, b: _ROUNDINGS[name](Fraction(a, b)), inner, divisor
                )
            case "if":
                return self._choice(self.truth(depth - 1, scope, only), part(), part())
            case "single":
                return self.number(depth, scope, self._flight(scope))
            case "over":
                return self._aggregate(
                    dice.choice(("sum", "sum", "count", "count", "min", "max")), depth, scope
                )
            case "table":
                return self._lookup(only)
            case "let":
                return self._let(depth, only)
            case nonlinear:
                return self._nonlinear(nonlinear, self._centred(part(), scope), only)

    def truth(self, depth, scope, only=None):
        dice = self.dice

        def part():
            return self.truth(depth - 1, scope, only)

        forms = ["compare", "compare", "against", "against", "range", "list", "fact"]
        if depth > 0:
            forms += ["and", "or", "or", "not", "implies", "if", "chain"]
            forms += [] if only else ["single"] + ["over"] * (3 if len(scope) < 2 else 1)
        match dice.choice(forms):
            case "and":
                return applied("({} and {})", lambda a, b: a and b, part(), part())
            case "or":
                return applied("({} or {})", lambda a, b: a or b, part(), part())
            case "not":
                return applied("(not {})", operator.not_, part())
            case "implies":
                return applied("({} implies {})", lambda a, b: b or not a, part(), part())
            case "if":
                return self._choice(part(), part(), part())
            case "single":
                return self.truth(depth, scope, self._flight(scope))
            case "over":
                return self._aggregate(dice.choice(("all", "any")), depth, scope)
            case "fact":
                return self._fact(scope, only or self._flight(scope))
            case form:
                return self._comparison(form, depth, scope, only)

    def _comparison(self, form, depth, scope, only):
        left, sign = self.number(depth, scope, only), self.dice.choice([*_COMPARISONS, "<=", ">="])
        low, high = (constant(value) for value in sorted(self._sample(left, scope) for _ in range(2)))
        if form == "chain":
            return applied("({} <= {} < {} + 1)", lambda a, x, b: a <= x < b + 1, low, left, high)
        if form == "range":
            return applied("({} in {}..{})", lambda x, a, b: a <= x <= b, left, low, high)
        if form == "list":
            return applied("({} not in [{}, {}])", lambda x, a, b: x not in (a, b), left, low, high)
        right = self.dice.choice((low, high))
        if form == "against":
            right = self._near(self.number(depth - 1, scope, only), left, scope)
        return applied(f"({{}} {sign} {{}})", _COMPARISONS[sign], left, right)

    def _fact(self, scope, flight):
        dice = self.dice
        match dice.choice(("urgent", "kind", "track", "track", "other")):
            case "urgent":
                return self._attribute(flight, "urgent")
            case "kind":
                kind = dice.choice(self.world.planes).kind
                return applied(f'({{}} == "{kind}")', lambda it: it == kind, self._attribute(flight, "kind"))
            case "other" if flight.islower():
                other = self._flight(scope)
                return Formula(f"({flight} != {other})", lambda state: state[flight] != _name(state, other))
        tracks = [
            Formula(name, lambda _, number=number: number) for number, name in self.world.tracks.items()
        ]
        tracks += [self._variable(name) for name in scope if name[0] == "t"] * 5
        return applied("({} == {})", operator.eq, self._decision(flight, "track"), dice.choice(tracks))

    def _nonlinear(self, form, inner, flight):
        other = self._decision(flight, self.dice.choice(("delay", "track", "level_change")))
        if form == "*":
            return applied("({} * {})", operator.mul, inner, other)
        if form == "/":
            return applied("({} / (1 + {}))", lambda a, b: Fraction(a, 1 + b), inner, other)
        if self.dice.random() < 0.1:
            return applied("({} ^ 0.5)", lambda x: Fraction(round(math.sqrt(x) * 10**6), 10**6), other)
        # Kept small, since a power of a power would pass the limit on numbers.
        return applied(
            "(max(-5, min({}, 5)) ^ {})",
            lambda x, n: max(-5, min(x, 5)) ** n,
            inner,
            constant(self.dice.choice((0, 2, 2, 3))),
        )

    def _lookup(self, flight):
        if "toll" not in self.tables:
            self.tables["toll"] = {(kind, n): self.dice.randint(-3, 6) for kind in KINDS for n in range(5)}
        steps = self._decision(flight, self.dice.choice(("track_change", "level_change")))
        return applied(
            "toll[{}, {}]", lambda *key: self.tables["toll"][key], self._attribute(flight, "kind"), steps
        )

    def _let(self, depth, flight):
        name, argument = f"helper{next(self._numbers)}", f"f{next(self._numbers)}"
        body = self.number(depth - 1, (argument,), argument)
        self.definitions.append(f"let {name}({argument}) = {body.text}")
        return Formula(
            f"{name}({flight})",
            lambda state: body.value({**state, argument: _name(state, flight)}),
            frozenset([flight] * len(body.mentions)),
        )

    def _aggregate(self, reduction, depth, scope):
        make = self.number if reduction in ("sum", "min", "max") else self.truth
        clauses, body, terms = self._loop(depth, scope, make)
        reduce = _REDUCTIONS[reduction]
        text = f"{reduction}({body.text} {clauses})"
        return Formula(text, lambda state: reduce(terms.value(state)), terms.mentions)

    def _loop(self, depth, scope, make_body):
        """The `for` clauses, the body, and a formula that yields the terms that are not left out."""
        clauses, variables, bindings = self._clauses()
        inner = scope + variables
        body = make_body(depth - 1, inner)
        where = self.truth(min(depth - 1, 1), inner) if self.dice.random() < 0.45 else None
        mentions = body.mentions | (where.mentions if where else frozenset())

        def terms(state):
            state = dict(state)
            for values in bindings:
                state.update(zip(variables, values, strict=True))
                if _all_fly(state, mentions) and (where is None or where.value(state)):
                    yield body.value(state)

        clauses += f" where {where.text}" if where else ""
        return clauses, body, Formula("", terms, mentions.difference(variables))

    def _clauses(self):
        a, b, names = next(self._numbers), next(self._numbers), list(self.planes)
        match self.dice.choice(["flights"] * 6 + ["pairs"] * 3 + ["tracks", "range", "both"]):
            case "flights":
                return f"for f{a} in flights", (f"f{a}",), [(name,) for name in names]
            case "pairs":
                return f"for f{a}, f{b} in pairs", (f"f{a}", f"f{b}"), list(combinations(names, 2))
            case "tracks":
                return f"for t{a} in tracks", (f"t{a}",), [(track,) for track in self.world.tracks]
            case "range":
                return f"for n{a} in 1..3 by 2", (f"n{a}",), [(1,), (3,)]
        both = [(number, name) for number in (0, 2) for name in names]
        return f"for n{a} in [0, 2] for f{b} in flights", (f"n{a}", f"f{b}"), both

    def _flight(self, scope):
        variables = [name for name in scope if name[0] == "f"]
        if variables and self.dice.random() < 0.9:
            return self.dice.choice(variables + variables[-2:])
        return self.dice.choice(list(self.planes))

    def _leaf(self, scope, flight):
        if self.dice.random() < 0.15:
            return self._datum(scope)
        return self._decision(flight, self.dice.choice(_DECISIONS))

    def _datum(self, scope):
        choices = [constant(self.dice.choice((*_FACTORS, *_FACTORS, 100, Fraction(1, 100))))] * 2 + [
            self._attribute(self._flight(scope), "weight")
        ]
        return self.dice.choice(choices + [self._variable(name) for name in scope if name[0] == "n"])

    def _scaled(self, formula):
        factor = constant(self.dice.choice((*_FACTORS, 1000, Fraction(-1, 1000))))
        if self.dice.random() < 0.15:
            name = f"price{next(self._numbers)}"
            self.definitions.append(f"param {name} = {factor.text}")
            factor = factor._replace(text=name)
        return applied("{} * {}", operator.mul, factor, formula)

    def _choice(self, condition, then, otherwise):
        return applied("(if {} then {} else {})", lambda c, a, b: a if c else b, condition, then, otherwise)

    def _variable(self, name):
        return Formula(name, lambda state: state[name])

    def _attribute(self, flight, name):
        return Formula(f"{flight}.{name}", lambda state: getattr(self.planes[_name(state, flight)], name))

    def _decision(self, flight, name):
        read = operator.attrgetter(name)
        return Formula(
            f"{name}({flight})", lambda state: read(state[_name(state, flight)]), frozenset([flight])
        )

    def _sample(self, formula, scope):
        domains = {"f": list(self.planes), "t": list(self.world.tracks), "n": [0, 1, 2, 3]}
        bindings = {name: self.dice.choice(domains[name[0]]) for name in scope}
        return formula.value({**self.dice.choice(self.samples), **bindings})

    def _shifted(self, formula, offset):
        return applied("({} + {})", operator.add, formula, constant(offset)) if abs(offset) > 1 else formula

    def _centred(self, formula, scope):
        return self._shifted(formula, -round(self._sample(formula, scope)))

    def _near(self, formula, other, scope):
        return self._shifted(formula, round(self._sample(other, scope) - self._sample(formula, scope)))
