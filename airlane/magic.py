"""The cell magic `%%airlane`."""

import argparse
import shlex
from typing import Any, NoReturn

from airlane import api
from airlane.inputs.sources import Source
from airlane.results.result import Result
from airlane_dsl.messages import ScenarioError
from airlane_search.settings import FORMULATIONS, SOLVERS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        from IPython.core.error import UsageError

        raise UsageError(f"{message}\n{self.format_usage()}")


class CellError(ScenarioError):
    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback, which would say nothing about the cell."""
        return str(self).split("\n")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} has no '='")
    return name, value


def _parser() -> _Parser:
    parser = _Parser("%%airlane", add_help=False)
    parser.add_argument("name", nargs="?")
    parser.add_argument("--table", action="append", default=[], type=_pair, metavar="FILE=VARIABLE")
    parser.add_argument("--set", action="append", default=[], type=_pair, metavar="NAME=VALUE")
    parser.add_argument("--from", dest="previous", metavar="VARIABLE_OR_FILE")
    parser.add_argument("--now", metavar="TIME")
    parser.add_argument("--baseline", action="store_true")
    parser.add_argument("--formulation", choices=FORMULATIONS, default="auto")
    parser.add_argument("--solver", choices=SOLVERS, default="scip")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    parser.add_argument("--gap", type=float, default=0.0, metavar="FRACTION")
    parser.add_argument("--threads", type=int, metavar="N")
    parser.add_argument("--solver-option", action="append", default=[], type=_pair, metavar="NAME=VALUE")
    parser.add_argument("--log", metavar="FILE")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--start", metavar="VARIABLE_OR_FILE")
    parser.add_argument("--marginals", action="store_true")
    return parser


def solve_cell(variables: dict[str, Any], line: str, cell: str) -> Result:
    """`variables` are those of the notebook. The result is also kept there, if the line gives it a name."""
    parser = _parser()
    try:
        options = vars(parser.parse_args(shlex.split(line)))
    except ValueError as error:
        parser.error(str(error).lower())
    name, tables, params = options.pop("name"), dict(options.pop("table")), dict(options.pop("set"))
    if name is not None and not name.isidentifier():
        parser.error(f"{name!r} cannot be the name of a variable")
    for variable in tables.values():
        if variable not in variables:
            parser.error(f"there is no variable called {variable}")
    options |= {key: variables.get(options[key], options[key]) for key in ("previous", "start")}
    options["solver_options"] = dict(options.pop("solver_option"))
    try:
        frames = {file: variables[variable] for file, variable in tables.items()}
        # The empty line stands for that of the magic, so that messages count lines as the cell does.
        result = api.solve(Source.of("<cell>", params, frames, f"\n{cell}").evaluated(), **options)
    except ScenarioError as error:
        raise CellError(error.messages) from None
    if name is not None:
        variables[name] = result
    return result
