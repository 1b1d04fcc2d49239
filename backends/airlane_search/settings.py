"""What the caller asks of a solve, and how it watches and stops one."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from airlane_backends.options import SolverOptions

FORMULATIONS = ("auto", "slots", "order", "switch", "split")
SOLVERS = ("scip", "highs", "xpress")


class InternalFault(Exception):
    """A fault in Airlane or the solver, such as an answer that failed the check."""


@dataclass(frozen=True)
class Settings:
    formulation: str = "auto"
    solver: str = "scip"
    #: On the clock of `time.monotonic`.
    deadline: float = math.inf
    gap: float = 0.0
    #: None is every core.
    threads: int | None = None
    seed: int = 0
    solver_options: "SolverOptions | None" = None
    #: The file to which the solver adds its logs.
    log: str | None = None


@dataclass
class Monitor:
    """Written by the solve, and read by whoever shows progress, from any thread."""

    started: float = field(default_factory=time.monotonic)
    stage: str = "starting"
    #: Of the best schedule so far, and for the whole scenario.
    cost: float | None = None
    bound: float | None = None
    #: Seconds from `started` to the first checked schedule.
    first_schedule: float | None = None
    #: Branch-and-bound nodes so far.
    nodes: int = 0
    #: Once no schedule exists: the flights among which the reason lies.
    suspects: list[int] = field(default_factory=list)
    #: Takes the lines that `--verbose` shows.
    note: Callable[[str], None] = lambda line: None
    #: Set it, as on Ctrl-C, and the solve returns its best schedule within a second.
    stop: threading.Event = field(default_factory=threading.Event)
