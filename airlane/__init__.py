"""Airlane: a modelling language and compiler for oceanic flight scheduling.

Only the names in `__all__` are public.
"""

import sys

TYPE_CHECKING = False  # Importing `typing` here would delay the command line's handling of Ctrl-C.
if TYPE_CHECKING:
    from airlane.api import (
        Interrupted,
        check,
        compare,
        compile,
        diff,
        export,
        first_come,
        load,
        loads,
        report,
        save,
        simulate,
        solve,
        sweep,
        verify,
        why,
    )
    from airlane.models.model import Model
    from airlane.results.result import Result
    from airlane_backends.interface import SolverUnavailable
    from airlane_dsl.messages import ScenarioError
    from airlane_dsl.model.scenario import Scenario

__all__ = [
    "Interrupted",
    "Model",
    "Result",
    "Scenario",
    "ScenarioError",
    "SolverUnavailable",
    "check",
    "compare",
    "compile",
    "diff",
    "export",
    "first_come",
    "load",
    "loads",
    "report",
    "save",
    "simulate",
    "solve",
    "sweep",
    "verify",
    "why",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        """Each name is imported at its first use, since the command line passes through here too."""
        if name not in __all__:
            raise AttributeError(f"module 'airlane' has no attribute {name!r}")
        from importlib import import_module

        homes = {"SolverUnavailable": "airlane_backends.interface", "Model": "airlane.models.model"}
        return getattr(import_module(homes.get(name, "airlane.api")), name)

    def __dir__():
        return __all__

    def load_ipython_extension(shell):
        """Registers `%%airlane`. `%load_ext airlane` calls this, and so does an import within IPython."""

        def airlane(line, cell):
            """Solve the scenario in this cell: %%airlane [NAME] [--table FILE=VARIABLE] [options of solve]"""
            from importlib import import_module

            return import_module("airlane.magic").solve_cell(shell.user_ns, line, cell)

        shell.register_magic_function(airlane, "cell", "airlane")

    if _shell := getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)():
        load_ipython_extension(_shell)
