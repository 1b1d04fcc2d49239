"""A scenario's MIP, with exactly the rows and columns that an export has."""

import math
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from airlane_backends.portable import Portable, portable
from airlane_compiler.formulations.model import Model
from airlane_compiler.mip import Block, Ints
from airlane_compiler.priorities import as_one_objective
from airlane_compiler.problem import lower
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario
from airlane_search.direct import complete_model


@dataclass(frozen=True)
class Compiled:
    #: As it was written. The model's own has weights in place of priorities.
    scenario: Scenario
    formulation: str
    model: Model
    is_reduced: bool = False

    @cached_property
    def portable(self) -> Portable:
        try:
            return portable(self.model.mip)
        except ValueError as error:
            hint = "state the costs and rules in smaller units"
            raise fault(Place(self.scenario.name), str(error), hint) from None

    def row_runs(self) -> list[tuple[Block, slice]]:
        """Each block, and where its rows stand in the model before any is left out or doubled."""
        blocks = self.model.mip.row_blocks
        ends: Ints = np.cumsum([block.count for block in blocks])
        return [
            (block, slice(end - block.count, end)) for block, end in zip(blocks, ends.tolist(), strict=True)
        ]

    def wherever_read(self, statement: str) -> str:
        """Without the scenario's folder, so that no output depends on how its path was typed."""
        return statement.removeprefix(os.path.join(Path(self.scenario.name).parent, ""))


def compiled(scenario: Scenario, formulation: str, deadline: float = math.inf) -> Compiled:
    """`auto` is `slots`."""
    formulation = "slots" if formulation == "auto" else formulation
    return Compiled(
        scenario, formulation, complete_model(lower(as_one_objective(scenario)), formulation, deadline)
    )
