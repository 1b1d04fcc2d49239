"""`auto`: splits the scenario into groups, and shares the cores among their searches."""

import threading
from collections import deque
from collections.abc import Iterator

from airlane.solving.greedy import first_schedule
from airlane.solving.groups import independent_groups
from airlane.solving.search import search
from airlane.solving.standing import Board, Settled, Standing
from airlane_compiler.problem import Problem


def solve_automatically(problem: Problem, board: Board, threads: int) -> None:
    board.monitor.stage = "making a first schedule"
    standings = board.open(independent_groups(problem))
    board.monitor.note(
        f"auto: {len(standings):,} independent groups; the largest has {len(standings[0].group):,} flights"
    )
    searches = []
    for standing in standings:
        if board.should_stop():
            return
        scale = _start(standing)
        if not standing.proven:
            searches.append(search(standing, scale))
    _take_turns(deque(searches), threads, board)


def _start(standing: Standing) -> float:
    """Offers a greedy schedule. Gives about what a flight pays in it above its least cost."""
    group = standing.group
    chosen, unplaced = first_schedule(group)
    if not len(unplaced) and not standing.offer(chosen) and not group.ties.atoms:
        standing.refute(group.flights[:0])
    above_least = chosen.cost - group.cheapest[group.owners(chosen)]
    return max(float(above_least.sum()) / max(1, len(chosen)), standing.step)


def _take_turns(searches: deque[Iterator[None]], threads: int, board: Board) -> None:
    faults: list[BaseException] = []

    def work() -> None:
        while True:
            try:
                turn = searches.popleft()
            except IndexError:
                return
            try:
                next(turn)
                searches.append(turn)
            except Settled:
                pass
            except BaseException as fault:
                faults.append(fault)
                board.over.set()

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(min(threads, len(searches)) - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if faults:
        raise faults[0]
