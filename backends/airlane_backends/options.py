"""The options that a user gives to a solver, and how far its proofs hold under them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from importlib import import_module
from math import isnan

from airlane_backends.interface import Outcome, Request, Setting, Solver
from airlane_backends.solvers import solver_named
from airlane_compiler.mip import Mip

_TRUTHS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


@dataclass(frozen=True)
class SolverOptions:
    values: tuple[tuple[str, Setting], ...]
    #: Those not known to be harmless. A cutoff or a tolerance, say, can make the solver's bound untrue.
    doubtful: tuple[str, ...]

    @staticmethod
    def of(solver: str, given: Mapping[str, object]) -> "SolverOptions":
        """Raises ValueError for a name or a value that the solver does not take."""
        solver_named(solver)
        backend, values = import_module(f"airlane_backends.{solver}"), {}
        defaults = backend.defaults()
        for written, value in given.items():
            if (name := written if written in defaults else str(written).lower()) not in defaults:
                hint = "".join(f"; did you mean {each}?" for each in get_close_matches(name, defaults, 1))
                raise ValueError(f"{solver} has no option {written}{hint}")
            typed = _like(defaults[name], str(value))
            if typed is None or not backend.accepts(name, typed):
                raise ValueError(
                    f"{solver} does not take {value!r} for {name}, whose default is {defaults[name]!r}"
                )
            values[name] = typed
        doubtful = (name for name in values if not re.fullmatch(backend.HARMLESS, name))
        return SolverOptions(tuple(values.items()), tuple(doubtful))

    def applied_to(self, solver: Solver) -> Solver:
        def solve(mip: Mip, request: Request) -> Outcome:
            request = replace(request, tuning={**request.tuning, **dict(self.values)})
            if not self.doubtful:
                return solver(mip, request)
            outcome = solver(mip, replace(request, on_bound=None))
            return Outcome("stopped", outcome.values, outcome.objective, nodes=outcome.nodes)

        return solve


def _like(default: Setting, text: str) -> Setting | None:
    if isinstance(default, str):
        return text
    if isinstance(default, bool) or text.lower() in ("true", "false"):
        truth = _TRUTHS.get(text.lower())
        return truth if truth is None else type(default)(truth)
    with suppress(ValueError, OverflowError):
        if isinstance(default, float) and not isnan(number := float(text)):
            return number
        if (number := float(text)) == int(number):
            return int(number)
    return None
