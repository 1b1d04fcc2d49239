"""A module for each formulation. Each gives the MIP together with the way back to a schedule."""

from airlane_compiler.formulations.model import Model
from airlane_compiler.mip import Ints
from airlane_compiler.options.lists import Options
from airlane_compiler.problem import Problem


def formulate(
    problem: Problem, name: str, options: Options | None = None, cliques: tuple[Ints, Options] | None = None
) -> Model:
    """With `options`, in the order of their flights, the model allows no others. `order` adds `cliques`."""
    problem = problem.with_rules_as_rows
    if name == "slots":
        from airlane_compiler.formulations.slots import slots

        return slots(problem, options)
    if name == "order":
        from airlane_compiler.formulations.order import order

        return order(problem, options, cliques)
    from airlane_compiler.formulations.classic import classic

    return classic(problem, name, options)
