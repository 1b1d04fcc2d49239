"""The arguments that the public functions share, and their checks."""

import math
import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TypeAlias

from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import FORMULATIONS, SOLVERS, Settings

FilePath: TypeAlias = str | os.PathLike[str]
Params: TypeAlias = Mapping[str, float | bool | str]
#: By the name of a file: a pandas or Polars frame, or a list of dicts.
Tables: TypeAlias = Mapping[str, object]
MAX_SEED = 2**31 - 1


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{option} must be one of {', '.join(choices)}, not {value!r}")


def listed_names(option: str, given: str | Iterable[str], choices: tuple[str, ...]) -> list[str]:
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    for name in names or [""]:
        check_choice(option, name, choices)
    return list(dict.fromkeys(names))


def check_count(option: str, value: object) -> None:
    _check_number(option, value, Integral, 1, math.inf, "a whole number from 1")


def check_seconds(time_limit: object) -> None:
    if time_limit is not None:
        _check_number("time_limit", time_limit, Real, 0, math.inf, "a number of seconds")


def check_seed(seed: object) -> None:
    _check_number("seed", seed, Integral, 0, MAX_SEED, f"a whole number from 0 to {MAX_SEED}")


def steered(settings: Settings, seed: int, solver_options: Mapping[str, object] | None) -> Settings:
    """Raises ValueError for an option that the solver does not take."""
    check_seed(seed)
    if not isinstance(solver_options, Mapping | None):
        raise TypeError('solver_options must map names to values, as in {"limits/nodes": 100}')
    if not solver_options:
        return replace(settings, seed=int(seed))
    from airlane_backends.options import SolverOptions

    return replace(settings, seed=int(seed), solver_options=SolverOptions.of(settings.solver, solver_options))


def _check_number(option: str, value: object, kind: type, least: float, most: float, wanted: str) -> None:
    if isinstance(value, bool) or not (isinstance(value, Real) and isinstance(value, kind)):
        raise TypeError(f"{option} must be {wanted}, not {value!r}")
    if not least <= float(value) <= most:
        raise ValueError(f"{option} must be {wanted}, not {value!r}")


@dataclass(frozen=True)
class Options:
    """The settings of a run whose clock has not started."""

    formulation: str = "auto"
    solver: str = "scip"
    time_limit: float | None = None
    gap: float = 0.0
    threads: int | None = 1
    seed: int = 0

    def started(self) -> Settings:
        deadline = math.inf if self.time_limit is None else time.monotonic() + self.time_limit
        return Settings(self.formulation, self.solver, deadline, self.gap, self.threads, self.seed)


def options_of(
    formulation: str, solver: str, time_limit: float | None, gap: float, threads: int | None
) -> Options:
    check_choice("formulation", formulation, FORMULATIONS)
    check_choice("solver", solver, SOLVERS)
    _check_number("gap", gap, Real, 0, 1, "a fraction from 0 to 1")
    check_seconds(time_limit)
    if threads is not None:
        check_count("threads", threads)
    return Options(
        formulation, solver, time_limit and float(time_limit), float(gap), threads and int(threads)
    )


def files_of(tables: Tables | None) -> dict[str, bytes]:
    """The tables as the loader takes them."""
    if tables is None:
        return {}
    if not isinstance(tables, Mapping) or not all(isinstance(name, str | os.PathLike) for name in tables):
        raise TypeError('tables must map the names of files to frames, as in {"demand.csv": frame}')
    from airlane_dsl.files.tables.formats import Frame

    return {os.fspath(name): Frame.of(table, os.fspath(name)) for name, table in tables.items()}


def check_is_no_replanning(scenario: Scenario, function: str) -> None:
    if scenario.earlier:
        raise ValueError(f"{function} takes a scenario as it was loaded, and not that of a replanned result")
