"""`auto`: splits the scenario into groups, and shares the cores among their searches."""

import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem
from airlane_search.group_search import Search
from airlane_search.state.bounds import Settled, TotalBounds
from airlane_search.state.groups import independent_groups

#: NumPy gives up the GIL in nearly every call, and would wait Python's usual 5 ms to get it back.
_SWITCH_SECONDS = 2e-4


def solve_automatically(problem: Problem, total: TotalBounds, start: Options | None = None) -> None:
    """`start` holds options to start from. They need not make a schedule."""
    if _is_written_by_hand(problem):
        from airlane_search.direct import solve_directly

        total.monitor.note(
            "auto: the model is mostly the scenario's own variables, so the solver gets `order`"
        )
        solve_directly(problem, total, "order", start)
        return
    usual = sys.getswitchinterval()
    if total.threads == 1 or usual <= 2 * _SWITCH_SECONDS:
        _solve(problem, total, start)
        return
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        _solve(problem, total, start)
    finally:
        sys.setswitchinterval(usual)


def _is_written_by_hand(problem: Problem) -> bool:
    """The search knows options and conflicts, and gains nothing where variables do the separating."""
    side, flights = problem.side_constraints, len(problem.option_table.flights)
    count = sum(each.kind == "var" and each in side.atoms for each in side.functions)
    return count > 2 * flights and (not problem.conflicts.exist or count >= flights * (flights - 1) / 2)


def _solve(problem: Problem, total: TotalBounds, start: Options | None) -> None:
    total.monitor.stage = "making a first schedule"
    by_group = total.open(independent_groups(problem))
    if any(holds.high < 1 for _, holds in problem.side_constraints.demands):
        by_group[0].refute(by_group[0].group.flights[:0])
    total.monitor.note(f"auto: {_shape(problem)}")
    total.monitor.note(
        f"auto: independent groups: {len(by_group):,}; the largest has {len(by_group[0].group):,} flights"
    )
    searches = [Search(bounds, start) for bounds in by_group if not total.should_stop()]
    # Groups that may have no schedule go first, since one such settles the whole scenario.
    searches.sort(key=lambda search: not len(search.unplaced))
    waiting = deque(search.turns() for search in searches if not search.bounds.proven)
    for _ in range(len(waiting) - 1):
        if not total.run_beside(lambda: _take_turns(waiting)):
            break
    _take_turns(waiting)
    total.wait_for_others()


def _shape(problem: Problem) -> str:
    separation = problem.conflicts.separation
    if problem.conflicts.encounters is not None:
        rows = "any two paths may conflict, so cliques are added as they are broken"
    elif separation is None:
        rows = "no two flights need separating"
    elif separation.uniform:
        rows = "one separation holds for all, so windows of time exclude every conflict"
    else:
        rows = f"the separation has {len(separation.gap):,} classes, so cliques are added as they are broken"
    rows += "; rules between two flights make conflicts" if problem.conflicts.pair_rules else ""
    side = "; rules across flights take part in the pricing" if problem.side_constraints else ""
    return f"column generation on slots; {rows}{side}"


def _take_turns(waiting: deque[Iterator[None]]) -> None:
    while True:
        try:
            turns = waiting.popleft()
        except IndexError:
            return
        with suppress(Settled):
            next(turns)
            waiting.append(turns)
