"""What all formulations have in common: a MIP, and the way back from its solutions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.mip import Floats, Mip
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem
from airlane_dsl.model.schedule import Schedule

#: A smaller share of a flight is the solver's noise.
LEAST_SHARE = 1e-6


class Share(NamedTuple):
    """A part of a flight in the solution of an LP. The path or the tick is None if the model has it apart."""

    flight: int
    path: int | None
    tick: int | None
    amount: float


def shares_of(options: Options, values: Floats) -> list[Share]:
    at = np.flatnonzero(values > LEAST_SHARE)
    return list(
        map(Share, *(each[at].tolist() for each in (options.flight, options.path, options.tick, values)))
    )


@dataclass(frozen=True)
class Model:
    problem: Problem
    mip: Mip
    #: From a solution to the option that each flight takes.
    chosen: Callable[[Floats], Options]
    shares: Callable[[Floats], list[Share]]
    #: What the side constraints became. These are the last columns and the last rows.
    side: SideRows
    #: The part of the objective's constant that the formulation itself adds.
    own_constant: float = 0.0

    def decode(self, values: Floats) -> Schedule:
        return self.problem.option_table.schedule(self.chosen(values))

    def in_units(self) -> Mip:
        """The MIP with costs in the problem's unit, and without the problem's constant."""
        cost = self.mip.cost / float(self.problem.unit)
        cost[0] = self.own_constant / float(self.problem.unit)
        return replace(self.mip, cost=cost)
