"""`airlane.Model`."""

import math
import time
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from airlane.inputs.arguments import FilePath, check_seconds
from airlane.models.compiled import Compiled
from airlane.models.exports import ModelSize, size_of, write
from airlane.models.instances import Instance, instance_named
from airlane.models.latex import latex_of
from airlane.models.relaxation import Relaxation, relaxation_of
from airlane.models.statements import CHOICES, Statement, statement_lines, statements_of
from airlane.operations.verification import verify_values
from airlane.results.entries import for_programs
from airlane.results.result import Result
from airlane_backends.portable import AT_LEAST, AT_MOST
from airlane_backends.solvers import solver_named
from airlane_compiler.mip import Flags, Floats, Ints


class Model:
    """Minimise `cost·x` with `row_lower ≤ A·x ≤ row_upper` and `lower ≤ x ≤ upper`.

    It is the model of an export. Its arrays are copies, so a change to them does not reach its methods.
    """

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, portable = compiled, compiled.portable
        self.formulation: str = compiled.formulation
        self.size: ModelSize = size_of(compiled)
        self.cost: Floats = portable.cost.copy()
        self.lower: Floats = portable.lower.copy()
        self.upper: Floats = portable.upper.copy()
        self.integer: Flags = portable.integer.copy()
        self.row_lower: Floats = np.where(portable.senses == AT_MOST, -np.inf, portable.sides)
        self.row_upper: Floats = np.where(portable.senses == AT_LEAST, np.inf, portable.sides)

    @cached_property
    def matrix(self) -> tuple[Floats, Ints, Ints]:
        """A by row, as `(data, indices, indptr)`."""
        matrix = self._compiled.portable.matrix
        return matrix.values.copy(), matrix.columns.astype(np.int32), matrix.starts.astype(np.int32)

    @cached_property
    def column_names(self) -> list[str]:
        return list(self._compiled.portable.column_names)

    @cached_property
    def row_names(self) -> list[str]:
        return list(self._compiled.portable.row_names)

    @cached_property
    def row_origins(self) -> list[str]:
        """For each row, the statement that needs it."""
        compiled, source = self._compiled, self._compiled.portable.source.tolist()
        origins: list[str] = []
        for block in compiled.model.mip.row_blocks:
            origins += [compiled.wherever_read(block.statement) or CHOICES] * block.count
        return [origins[row] for row in source] + [CHOICES] * (self.size.rows - len(source))

    @cached_property
    def statements(self) -> list[Statement]:
        """What each statement became."""
        return statements_of(self._compiled)

    def rule(self, name: str) -> Instance:
        """One instance of a rule, a cost or the `separation`, with its rows."""
        return instance_named(self._compiled, name)

    def relaxation(self, time_limit: float | None = None) -> Relaxation:
        """Solve the LP."""
        check_seconds(time_limit)
        return relaxation_of(
            self._compiled, math.inf if time_limit is None else time.monotonic() + time_limit
        )

    def latex(self) -> str:
        return latex_of(self._compiled.scenario, self.formulation)

    def write(self, path: FilePath) -> ModelSize:
        """As `.mps` or `.lp`, also `.gz`."""
        return write(self._compiled, path)

    def to_scip(self) -> Any:
        """A new `pyscipopt.Model`. Its `data` maps the name of each column to its variable."""
        solver_named("scip")
        from pyscipopt import Model as Scip

        from airlane_backends.scip import safeguards

        scip = Scip()
        scip.hideOutput()
        with TemporaryDirectory() as folder:
            self.write(path := Path(folder, "model.mps"))
            scip.readProblem(str(path))
        scip.hideOutput(False)
        scip.setParams(safeguards(self._compiled.model.mip))
        by_name = {each.name: each for each in scip.getVars()}
        scip.data = {name: by_name[name] for name in self.column_names}
        return scip

    def result(self, values: Mapping[str, float] | Iterable[float]) -> Result:
        """Check and price a solution: a value for each column in turn, or a mapping from their names."""
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise TypeError(
                f"expected the values of a solution, not {type(values).__name__}; did the solver find one?"
            )
        if hasattr(values, "items") and all(isinstance(name, str) for name, _ in values.items()):
            named = {name: float(value) for name, value in values.items()}
        elif isinstance(values, Mapping):
            raise TypeError("the keys must be the names of columns")
        elif len(listed := list(map(float, values))) == self.size.columns:
            named = dict(zip(self.column_names, listed, strict=True))
        else:
            raise ValueError(
                f"the model has {self.size.columns:,} columns, and this has {len(listed):,} values"
            )
        return for_programs(verify_values(self._compiled.scenario, named))

    def __repr__(self) -> str:
        return f"<airlane.Model: {self.formulation}, {self.size}>"

    def __str__(self) -> str:
        return "\n".join([f"The {self.formulation} model: {self.size}", *statement_lines(self.statements)])
