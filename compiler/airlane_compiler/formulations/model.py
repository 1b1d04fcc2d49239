"""What all formulations have in common."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from airlane_compiler.formulations.builder import Builder
from airlane_compiler.formulations.names import Labels
from airlane_compiler.mip import Floats, Mip
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem
from airlane_dsl.messages import Place
from airlane_dsl.model.schedule import Schedule


@dataclass(frozen=True)
class Model:
    problem: Problem
    mip: Mip
    #: From a solution to the option that each flight takes.
    chosen: Callable[[Floats], Options]
    #: The part of the objective's constant that the formulation itself adds.
    own_constant: float = 0.0

    def decode(self, values: Floats) -> Schedule:
        return self.problem.option_table.schedule(self.chosen(values))

    def in_units(self) -> Mip:
        """The MIP with costs in the problem's unit, and without the problem's constant."""
        cost = self.mip.cost / float(self.problem.unit)
        cost[0] = self.own_constant / float(self.problem.unit)
        return replace(self.mip, cost=cost)


def start_model(problem: Problem, labels: Labels) -> Builder:
    """Column 0 is fixed at 1. It carries the objective's constant, and its name marks the scenario."""
    builder = Builder(Place(problem.scenario.name))
    origin = "fixed at 1: carries the constant in the cost, and marks the scenario"
    builder.add_columns(
        1, lambda: [f"one({labels.fingerprint})"], origin, 1, 1, False, float(problem.constant)
    )
    return builder


def separation_origin(problem: Problem) -> str:
    node = problem.scenario.separation
    return f"{node.place.file}:{node.place.line}: separation" if node and node.place.line else "separation"
