"""What every solver backend takes and gives."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from airlane_compiler.mip import Floats, Mip

Setting: TypeAlias = bool | int | float | str


class SolverUnavailable(Exception):
    """The solver is not installed, or its licence refuses the model. The text says what to do."""


class SolverFault(Exception):
    """The solver failed."""


@dataclass(frozen=True)
class Request:
    #: On the clock of `time.monotonic`. Loading the model counts.
    deadline: float = math.inf
    #: Asked often, from any thread. Once it is true, the solver stops and gives what it has.
    should_stop: Callable[[], bool] = lambda: False
    relative_gap: float = 0.0
    absolute_gap: float = 0.0
    threads: int = 1
    seed: int = 0
    #: Only solutions that cost at most this are wanted. If none exists, the status is `infeasible`.
    cutoff: float | None = None
    #: A bound that merely repeats the objective of the solver's incumbent is lowered by this much.
    leeway: float = 0.0
    #: A complete solution to start from.
    start: Floats | None = None
    node_limit: int | None = None
    #: The solver's own parameters, by its own names.
    tuning: Mapping[str, Setting] = field(default_factory=dict)
    #: The file to which the solver adds its log.
    log: str | None = None
    #: Called with each better solution, and each better bound, as they are found.
    on_solution: Callable[[Floats], None] | None = None
    on_bound: Callable[[float], None] | None = None


@dataclass(frozen=True)
class Outcome:
    #: `optimal` is within the requested gap; `stopped` is any limit, with or without a solution.
    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    #: Both count `Mip.offset`.
    objective: float = math.inf
    bound: float = -math.inf
    nodes: int = 0
    #: The solver's bound as it gave it, where `bound` stops at the cutoff and the rounded solution's cost.
    #: It holds for the solutions within the cutoff, and is infinite if the solver found that there are none.
    own_bound: float = -math.inf
    #: Of the rows of an LP that HiGHS has solved.
    duals: Floats | None = None


Solver: TypeAlias = Callable[[Mip, Request], Outcome]


def whole_bounds(mip: Mip) -> tuple[Floats, Floats]:
    """The bounds of the columns, rounded inwards for those that are integer."""
    lower, upper = np.ceil(mip.lower - 1e-9), np.floor(mip.upper + 1e-9)
    return np.where(mip.integer, lower, mip.lower), np.where(mip.integer, upper, mip.upper)
