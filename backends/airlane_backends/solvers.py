"""The solvers by name. Each is imported when it is first asked for."""

from functools import partial
from importlib import import_module

from airlane_backends.interface import Solver, SolverUnavailable
from airlane_backends.solver_thread import solve_in_thread

#: The Python package that each needs. Our module has the solver's name.
_PACKAGES = {"scip": "pyscipopt", "highs": "highspy", "xpress": "xpress"}


def solver_named(name: str) -> Solver:
    if (package := _PACKAGES.get(name)) is None:
        raise SolverUnavailable(f"there is no solver named {name!r}; choose one of {', '.join(_PACKAGES)}")
    try:
        import_module(package)
    except ImportError as error:
        raise SolverUnavailable(
            f"the solver {name} needs the Python package {package}, which cannot be loaded ({error}); "
            f"run `pip install {package}`, or choose another --solver"
        ) from error
    return partial(solve_in_thread, import_module(f"airlane_backends.{name}").engine)
