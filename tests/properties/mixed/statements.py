"""Random rules, closures and costs in many spellings, each with what it means as a Python function.

A function is also asked about unfinished schedules, to prune the brute force. Its answer must then be no more
than that for any way to finish the schedule.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple

from tests.properties.mixed import sky
from tests.properties.mixed.terms import (
    DELAY,
    EVERY_FLIGHT,
    NOON,
    TIME,
    Term,
    amount,
    clock,
    condition,
    loop,
    measure,
    selection,
)


class State(NamedTuple):
    """A schedule, or the start of one. The frozen flights are always in it."""

    options: list
    variables: dict
    frozen: frozenset
    finished: bool

    def flown(self, selected=EVERY_FLIGHT):
        return [each for each in self.options if each.path is not None and selected.of(each.flight)]

    def named(self, *names):
        """None if one is dropped or not placed yet, since what reads it is left out."""
        flown = {each.flight.name: each for each in self.flown()}
        return [flown[name] for name in names] if all(name in flown for name in names) else None

    def excuses(self, *options):
        return all(each.flight.name in self.frozen for each in options)


@dataclass(frozen=True)
class Statement:
    kind: str
    text: str
    #: Of a state: how many instances of a hard rule are broken, or what a cost or a soft rule comes to.
    value: Callable
    #: It is only stated if it selects some flight, and if the flights that it names exist.
    selected: Term = EVERY_FLIGHT
    names: tuple = ()
    name: str = ""
    is_hard: bool = True

    def applies_to(self, flights):
        present = {flight.name for flight in flights}
        return present.issuperset(self.names) and any(map(self.selected.of, flights))


def _broken_by_single_flights(holds, selected):
    return lambda state: sum(not holds(o) and not state.excuses(o) for o in state.flown(selected))


def _bound_on_each(rng, world):
    value, selected, upper = measure(rng, world), selection(rng), rng.random() < 0.65
    mark = rng.choice(value.marks) if upper else rng.choice(value.marks[:2])
    if not upper and not mark:
        upper = True
    x, over, sign = value(), loop(selected), 1 if upper else -1
    keeps, breaks, mirrored = ("<=", ">", ">=") if upper else (">=", "<", "<=")
    worst, best = ("max", "min") if upper else ("min", "max")
    one_by_one = [
        f"{over}: {x} {keeps} {mark}",
        f"all({mark} {mirrored} {x} {over})",
        f"not any({x} {breaks} {mark} {over})",
        f"for f in flights: {selected() or 'true'} implies not {x} {breaks} {mark}",
    ]
    extremes = [
        f"{worst}({x} {over}) {keeps} {mark}",
        f"{mark} {mirrored} {worst}({x} {over})",
        f"{worst}({x} {over}) {breaks.translate(str.maketrans('<>', '><'))} {mark + sign}",
        f"{best}(-({x}) {over}) {mirrored} {-mark}",
    ]
    text = rng.choice(one_by_one + extremes)
    broken = _broken_by_single_flights(lambda o: sign * value.of(o) <= sign * mark, selected)
    # The extreme of no terms is 0.
    needs_a_term = text in extremes and sign * mark < 0

    def count(state):
        return broken(state) + (needs_a_term and state.finished and not state.flown(selected))

    return Statement("extreme" if text in extremes else "each", text, count, selected)


def _logic_on_each(rng, world):
    a, b, selected = condition(rng, world), condition(rng, world), selection(rng)
    over = loop(selected)
    texts = [
        f"{over}: {a()} implies {b()}",
        f"{over}: not {a()} or {b()}",
        f"{loop(selected, a())}: {b()}",
        f"not any({a()} and not {b()} {over})",
        f"all({b()} {loop(selected, a())})",
    ]
    broken = _broken_by_single_flights(lambda o: not a.of(o) or b.of(o), selected)
    return Statement("each", rng.choice(texts), broken, selected)


def _on_named_flights(rng, world):
    names = tuple(flight.name for flight in rng.sample(world.flights, 2))
    (f, g), a, b, gap = names, condition(rng, world), condition(rng, world), rng.choice([0, 5, 10])
    # Each part is an instance in a replanning: the positions of the flights that it reads, and its test.
    text, parts = rng.choice(
        [
            (f"time({f}) >= time({g}) + {gap} min", [((0, 1), lambda x, y: x.time >= y.time + gap)]),
            (f"{a(f)} implies {b(g)}", [((0, 1), lambda x, y: not a.of(x) or b.of(y))]),
            (f"{a(f)} or not {b(g)}", [((0, 1), lambda x, y: a.of(x) or not b.of(y))]),
            (
                f"not {a(f)} and not {b(g)}",
                [((0,), lambda x, y: not a.of(x)), ((1,), lambda x, y: not b.of(y))],
            ),
        ]
    )

    def count(state):
        both = state.named(*names)
        return bool(both) and any(
            not holds(*both) and not state.excuses(*(both[at] for at in reads)) for reads, holds in parts
        )

    return Statement("named", text, count, names=names)


def _on_pairs(rng, world):
    a, gap = condition(rng, world), rng.choice([3, 5, 10])
    test, holds = rng.choice(
        [
            (f"|time(f) - time(g)| >= {gap}", lambda x, y: abs(x.time - y.time) >= gap),
            (
                f"level(f) == level(g) implies abs(time(f) - time(g)) >= {gap}",
                lambda x, y: x.level != y.level or abs(x.time - y.time) >= gap,
            ),
            (f"not ({a('f')} and {a('g')})", lambda x, y: not (a.of(x) and a.of(y))),
            (f"|delay(f) - delay(g)| <= {gap}", lambda x, y: abs(x.delay - y.delay) <= gap),
        ]
    )
    alike = rng.random() < 0.4
    over = "for f, g in pairs" + " where f.heavy == g.heavy" * alike
    text = rng.choice([f"{over}: {test}", f"all({test} {over})", f"not any(not ({test}) {over})"])

    def count(state):
        pairs = combinations(state.flown(), 2)
        chosen = ((x, y) for x, y in pairs if not alike or x.flight.heavy == y.flight.heavy)
        return sum(not holds(x, y) and not state.excuses(x, y) for x, y in chosen)

    return Statement("pairs", text, count)


def _load(rng, world, selected):
    """A sum whose terms are never negative: its text, the term of an option, and some caps for it."""
    a, b, size = condition(rng, world), condition(rng, world), amount(rng, world)
    over, among = loop(selected), loop(selected, a())
    text, term, caps = rng.choice(
        [
            (f"count(f {among})", a.of, (0, 1, 1, 2)),
            (f"count({a()} {over})", a.of, (0, 1, 1, 2)),
            (f"sum(if {a()} then 1 else 0 {over})", a.of, (0, 1, 2)),
            (f"sum(f.seats {among})", lambda o: o.flight.seats * a.of(o), (0, 2, 3, 4)),
            (f"sum({size()} {over})", size.of, (*size.marks, 2 * size.marks[-1])),
            (f"sum(f.seats * delay(f) {over})", lambda o: o.flight.seats * o.delay, (5, 15, 30)),
            (f"(count({a()} {over}) + count({b()} {over}))", lambda o: a.of(o) + b.of(o), (1, 2, 3)),
        ]
    )
    return text, lambda o: o.path is not None and selected.of(o.flight) and term(o), caps


def _overfills(state, term, cap):
    past = sum(term(each) for each in state.options if state.excuses(each))
    return sum(map(term, state.options)) > max(cap, past)


def _falls_short(state, term, floor, selected):
    read = [each for each in state.options if selected.of(each.flight)]
    return state.finished and sum(map(term, state.options)) < floor and not state.excuses(*read)


def _cap(rng, world):
    selected = selection(rng)
    load, term, caps = _load(rng, world, selected)
    cap = rng.choice(caps)
    texts = [
        f"{load} <= {cap}",
        f"{load} < {cap + 1}",
        f"{cap} >= {load}",
        f"{cap + 1} > {load}",
        f"2 * {load} <= {2 * cap + 1}",
        f"{load} / 2 <= {cap / 2}",
        f"{load} - {cap} <= 0",
        f"not {load} > {cap}",
        *[f"{load} == 0", f"0 == {load}"] * 2 * (cap == 0),
    ]
    return Statement("cap", rng.choice(texts), lambda state: _overfills(state, term, cap), selected)


def _cap_on_each_track(rng, world):
    cap, tracks = rng.choice([1, 2]), list(world.tracks)
    text = f"for t in tracks: count(f for f in flights where track(f) == t) <= {cap}"

    def count(state):
        return sum(_overfills(state, lambda o, track=track: o.track == track, cap) for track in tracks)

    return Statement("cap", text, count)


def _cap_on_drops(rng, world):
    cap = rng.choice([0, 1])
    text = f"count(dropped(f) for f in flights) <= {cap}"
    return Statement("cap", text, lambda state: _overfills(state, lambda o: o.path is None, cap))


def _floor(rng, world):
    selected, floor, exact = selection(rng), rng.choice([1, 1, 2]), rng.random() < 0.3
    a = condition(rng, world)
    load = rng.choice([f"count({a()} {loop(selected)})", f"count(f {loop(selected, a())})"])
    texts = [f"{load} >= {floor}", f"{floor - 1} < {load}", *[f"any({a()} {loop(selected)})"] * (floor == 1)]

    def term(option):
        return option.path is not None and selected.of(option.flight) and a.of(option)

    def count(state):
        return _falls_short(state, term, floor, selected) or (exact and _overfills(state, term, floor))

    return Statement("floor", f"{load} == {floor}" if exact else rng.choice(texts), count, selected)


def _spread(rng, world):
    value, selected = rng.choice([DELAY, TIME, measure(rng, world)]), selection(rng)
    most, least = (f"{end}({value()} {loop(selected)})" for end in ("max", "min"))
    width = rng.choice([0, 5, 10, 15])
    texts = [f"{most} - {least} <= {width}", f"{most} <= {least} + {width}", f"{least} - {most} >= {-width}"]

    def count(state):
        pairs = permutations(state.flown(selected), 2)
        return any(value.of(x) - value.of(y) > width and not state.excuses(x, y) for x, y in pairs)

    return Statement("spread", rng.choice(texts), count, selected)


def _with_variable(rng, world):
    """An instance that reads a variable is never excused."""
    a, name = condition(rng, world), rng.choice(list(world.variables))

    def above(state, limit):
        return sum(o.delay > limit for o in state.flown())

    def meeting(state):
        return sum(map(a.of, state.flown()))

    forms = [
        (f"for f in flights: delay(f) <= 5 * {name}", lambda s: above(s, 5 * s.variables[name])),
        (f"count({a()} for f in flights) <= {name}", lambda s: meeting(s) > s.variables[name]),
    ]
    if name == "spare":
        forms += [(f"for f in flights: {a()} implies spare", lambda s: meeting(s) * (not s.variables[name]))]
    return Statement("variable", *rng.choice(forms))


def _conjunction(rng, world):
    parts = [_whole_rule(rng, world) for _ in range(2)]
    if parts[1].selected is not EVERY_FLIGHT:
        return parts[1]
    text = " and ".join(f"({part.text})" for part in parts)
    return Statement("and", text, lambda state: any(part.value(state) for part in parts), parts[0].selected)


def _whole_rule(rng, world):
    while (rule := rng.choice([_bound_on_each, _cap, _floor, _on_pairs])(rng, world)).text.startswith("for "):
        pass
    return rule


def _rule(rng, world):
    kinds = [_bound_on_each] * 4 + [_cap] * 4 + [_logic_on_each, _on_named_flights, _on_pairs] * 2
    kinds += [_floor, _floor, _spread, _conjunction, _cap_on_each_track]
    kinds += [_cap_on_drops] * any("drop" in flight.prices for flight in world.flights)
    kinds += [_with_variable] * 8 * bool(world.variables)
    return rng.choice(kinds)(rng, world)


def hard_rule(rng, world, name):
    rule = _rule(rng, world)
    return replace(rule, name=name, text=f"rule {name}: {rule.text}")


def soft_rule(rng, world, name):
    rule, price = _rule(rng, world), rng.choice([3, 11, 40])

    def cost(state):
        broken = rule.value(state._replace(frozen=frozenset()))
        return price * (broken if rule.text.startswith("for ") else bool(broken))

    text = f"rule {name} costs {price}: {rule.text}"
    return replace(rule, kind="soft", name=name, text=text, value=cost, is_hard=False)


def cost(rng, world, name):
    a, size, price = condition(rng, world), amount(rng, world), rng.choice([1, 2, 7, 30])
    f, g = (flight.name for flight in rng.sample(world.flights, 2))

    def sizes(state):
        return [size.of(each) for each in state.flown()] or [0]

    def apart(state):
        both = state.named(f, g)
        return abs(both[0].delay - both[1].delay) if both else 0

    most, least = (f"{end}({size()} for f in flights)" for end in ("max", "min"))
    text, value = rng.choice(
        [
            (f"for f in flights: if {a()} then 0 else @", lambda s: sum(not a.of(o) for o in s.flown())),
            (f"for f in flights: @ * {size()}^2", lambda s: sum(each**2 for each in sizes(s))),
            (f"@ * {most}", lambda s: max(sizes(s))),
            (f"@ * ({most} - {least})", lambda s: max(sizes(s)) - min(sizes(s))),
            (
                f"@ * max(0, count({a()} for f in flights) - 1)",
                lambda s: max(0, sum(map(a.of, s.flown())) - 1),
            ),
            (f"@ * |delay({f}) - delay({g})|", apart),
            (
                "for f, g in pairs: if level(f) == level(g) then @ else 0",
                lambda s: sum(x.level == y.level for x, y in combinations(s.flown(), 2)),
            ),
        ]
    )
    text, names = f"cost {name}: {text.replace('@', str(price))}", (f, g) * (value is apart)
    return Statement("cost", text, lambda s: price * value(s), names=names, name=name, is_hard=False)


def budget(rng, world):
    """A bound on a named cost, or on the total."""
    priced = [each for each in world.statements if not each.is_hard]
    name = rng.choice([*(each.name for each in priced), "total"])
    most = rng.choice([20, 60, 200] if name == "total" else [0, 5, 30])

    def exceeds(state):
        own = sum(sum(each.costs().values()) for each in state.options) * (name == "total")
        return own + sum(each.value(state) for each in priced if name in (each.name, "total")) > most

    return Statement("budget", f"rule budget: {name} <= {most}", exceeds, name="budget")


def price_of_variable(rng, variable):
    name, price = f"price_of_{variable}", rng.choice([1, 6, 25])
    text = f"cost {name}: {price} * {variable}"
    return Statement("price", text, lambda state: price * state.variables[variable], name=name, is_hard=False)


def closure(rng, world):
    """Its name in an explanation is its own text, with a level as a bare number."""
    level, start = rng.choice([None, *world.levels]), NOON + rng.randrange(-5, 20)
    if world.geometry and rng.random() < 0.5:
        start += 15
        end, all_day = start + rng.choice([0, 5, 15]), rng.random() < 0.25
        span = f" {clock(start)}..{clock(end)}" * (not all_day)
        kind, text = "area", f"area storm closed{span}" + f", FL{level}" * bool(level and span)

        def is_shut(option):
            return any(
                all_day
                or (
                    max(option.time + first, start) <= min(option.time + last, end) and level in (None, *held)
                )
                for first, last, held in sky.stays_in_storm(option.path, world.climb_rate)
            )
    else:
        track, end = rng.choice(list(world.tracks)), start + rng.choice([0, 5, 10, 40])
        lanes = track + f" FL{level}" * bool(level)
        kind, text = "closure", f"track {lanes} closed {clock(start)}..{clock(end)}"

        def is_shut(option):
            return option.track == track and start <= option.time <= end and level in (None, option.level)

    broken = _broken_by_single_flights(lambda o: not is_shut(o), EVERY_FLIGHT)
    return Statement(kind, text, broken, name=text.replace("FL", ""))
