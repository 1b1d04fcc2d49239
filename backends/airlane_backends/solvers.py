"""The solvers by name. Each is imported when it is first asked for."""

from importlib import import_module

from airlane_backends.interface import Solver, SolverUnavailable

#: For each name: our module, the package that it needs, and what to install to get that package.
_BACKENDS = {
    "scip": ("scip", "pyscipopt", "pyscipopt"),
    "highs": ("highs", "highspy", "highspy"),
    "xpress": ("xpress_solver", "xpress", "xpress"),
}


def solver_named(name: str) -> Solver:
    if name not in _BACKENDS:
        raise SolverUnavailable(f"there is no solver named {name!r}; choose one of {', '.join(_BACKENDS)}")
    module, package, requirement = _BACKENDS[name]
    try:
        import_module(package)
    except ImportError as error:
        raise SolverUnavailable(
            f"the solver {name} needs the Python package {package}, which cannot be loaded ({error}); "
            f"run `pip install {requirement}`, or choose another --solver"
        ) from error
    solver: Solver = import_module(f"airlane_backends.{module}").solve
    return solver
