"""Judges a schedule of a world, and finds the best one by trying them all."""

from collections import Counter
from itertools import combinations, product

from tests.properties.mixed.statements import State


def values_of_variables(world):
    return [dict(zip(world.variables, each, strict=True)) for each in product(*world.variables.values())]


def faults(world, options, variables):
    """What is wrong with a finished schedule of options that the flights have."""
    state = State(options, variables, frozenset(world.frozen), True)
    close = [(a, b) for a, b in combinations(options, 2) if world.too_close(a, b) and not state.excuses(a, b)]
    return [f"{a.flight.name} and {b.flight.name} are too close" for a, b in close] + [
        each.name for each in world.statements if each.is_hard and each.value(state)
    ]


def costs_of(world, options, variables, finished=True):
    state, costs = State(options, variables, frozenset(), finished), Counter()
    for option in options:
        costs.update(option.costs())
    costs.update({each.name: each.value(state) for each in world.statements if not each.is_hard})
    return costs


def ranked(world, costs):
    """The priorities in their order, and the total, which is the last unless it is among them."""
    names = dict.fromkeys([*world.priorities, "total"])
    return {name: costs.total() if name == "total" else costs[name] for name in names}


def _key(ranking):
    return list(ranking.values())


def is_better(ranking, other):
    return _key(ranking) < _key(other)


def ranking_with_best_variables(world, options):
    """None if no values make the schedule valid."""
    valid = (each for each in values_of_variables(world) if not faults(world, options, each))
    return min((ranked(world, costs_of(world, options, each)) for each in valid), key=_key, default=None)


class _Search:
    """Depth first. A branch ends only once it breaks a rule or a minimum, or if `is_hopeless` says so."""

    def __init__(self, world, choices, rules, is_hopeless=None, patience=None):
        self._world, self._choices, self._rules = world, choices, rules
        self._is_hopeless, self._patience = is_hopeless, patience
        self._frozen = frozenset(world.frozen)

    def schedules(self):
        placed = [options[0] for name, options in self._choices.items() if name in self._frozen]
        free = [options for name, options in self._choices.items() if name not in self._frozen]
        for variables in values_of_variables(self._world):
            left = [[o for o in options if self._joins(placed, o, variables)] for options in free]
            yield from self._finish(placed, sorted(left, key=len), variables)

    def _keeps_rules(self, options, variables, finished):
        state = State(options, variables, self._frozen, finished)
        return not any(rule.value(state) for rule in self._rules)

    def _joins(self, placed, option, variables):
        clear = not any(self._world.too_close(other, option) for other in placed)
        return clear and self._keeps_rules([*placed, option], variables, False)

    def _finish(self, placed, left, variables):
        if self._patience is not None:
            self._patience -= 1
            if self._patience < 0:
                return
        if not all(left) or not self._keeps_rules(placed, variables, not left):
            return
        if self._is_hopeless and self._is_hopeless(placed, variables):
            return
        if not left:
            yield placed, variables
            return
        for option in left[0]:
            clear = [[o for o in options if not self._world.too_close(option, o)] for options in left[1:]]
            yield from self._finish([*placed, option], clear, variables)


def _hard_rules(world, names=None):
    return [each for each in world.statements if each.is_hard and (names is None or each.name in names)]


def optimum(world, allows=lambda option: True):
    """The ranking of the best schedule among the options that are allowed, or None if there is none."""
    best = None

    def is_hopeless(placed, variables):
        return best and not is_better(ranked(world, costs_of(world, placed, variables, False)), best)

    choices = {
        flight.name: sorted(filter(allows, world.options(flight)), key=lambda o: sum(o.costs().values()))
        for flight in world.flights
    }
    for options, variables in _Search(world, choices, _hard_rules(world), is_hopeless).schedules():
        ranking = ranked(world, costs_of(world, options, variables))
        if best is None or is_better(ranking, best):
            best = ranking
    return best


def optima(world, best):
    def is_hopeless(placed, variables):
        return is_better(best, ranked(world, costs_of(world, placed, variables, False)))

    choices = {flight.name: world.options(flight) for flight in world.flights}
    for options, variables in _Search(world, choices, _hard_rules(world), is_hopeless).schedules():
        if ranked(world, costs_of(world, options, variables)) == best:
            yield options


def has_schedule(world, *, optional=(), rules=None, extra_delay=0, patience=None):
    """`optional` flights may be left out. With `patience`, it gives up after so many branches."""
    choices = {
        flight.name: [world.dropped(flight)] * (flight.name in optional and flight.name not in world.frozen)
        + world.options(flight, extra_delay)
        for flight in world.flights
    }
    search = _Search(world, choices, _hard_rules(world, rules), patience=patience)
    return next(search.schedules(), None) is not None
