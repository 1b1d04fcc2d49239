"""A scenario as a model file for any solver."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from airlane.output.files import check_destination, whole_file
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario
from airlane_search.settings import Monitor, Settings

if TYPE_CHECKING:
    from airlane_compiler.mip import Mip

_PRIORITIES = "The objective weighs the priorities of minimize: solve it with a relative gap of 0"


class ModelSize(NamedTuple):
    rows: int
    columns: int
    nonzeros: int

    def __str__(self) -> str:
        return f"{self.rows:,} rows, {self.columns:,} columns, {self.nonzeros:,} non-zeros"


def export(
    scenario: Scenario,
    path: str | os.PathLike[str],
    formulation: str,
    reduce: bool,
    settings: Settings,
    monitor: Monitor,
    before_writing: Callable[[ModelSize], None] = lambda size: None,
) -> ModelSize:
    """Write the model whole or not at all. `auto` is `slots`. With `reduce`, this can raise NotProven."""
    from airlane_backends.portable import portable
    from airlane_backends.writers import write_model

    formulation = "slots" if formulation == "auto" else formulation
    form, compressed = model_format(path)
    check_destination(path, scenario.inputs)
    monitor.stage = "building the model"
    mip = _mip(scenario, formulation, reduce, settings, monitor)
    try:
        model = portable(mip)
    except ValueError as error:
        raise fault(Place(scenario.name), str(error), "state the costs and rules in smaller units") from None
    model = replace(model, origins=_wherever_read(model.origins, scenario))
    size = ModelSize(len(model.row_names), len(model.column_names), int(model.matrix.nnz))
    before_writing(size)
    monitor.stage = f"writing {os.fspath(path)}"
    heading = (
        f"Airlane: the {'reduced' if reduce else 'complete'} {formulation} model, {size}",
        *[_PRIORITIES] * (len(scenario.objectives) > 1),
        "Read a solution back with: airlane verify SCENARIO SOLUTION",
    )
    with whole_file(path, scenario.inputs) as file:
        write_model(model, file, form, compressed=compressed, heading=heading)
    return size


def model_format(path: str | os.PathLike[str]) -> tuple[Literal["mps", "lp"], bool]:
    """The format that the name asks for, and whether it asks for gzip."""
    name = Path(path).name.lower()
    plain = name.removesuffix(".gz")
    if not plain.endswith((".mps", ".lp")):
        hint = "end it in .mps, .lp, .mps.gz or .lp.gz"
        raise fault(Place(os.fspath(path)), "the name does not tell which format to write", hint)
    return "mps" if plain.endswith(".mps") else "lp", plain != name


def _wherever_read(origins: dict[int, str], scenario: Scenario) -> dict[int, str]:
    """Without the scenario's folder, so that the bytes do not depend on how its path was typed."""
    folder = os.path.join(Path(scenario.name).parent, "")
    return {row: origin.removeprefix(folder) for row, origin in origins.items()}


def _mip(scenario: Scenario, formulation: str, reduce: bool, settings: Settings, monitor: Monitor) -> "Mip":
    from airlane_compiler.priorities import as_one_objective

    scenario = as_one_objective(scenario)
    if reduce:
        from airlane.solving.supervisor import reduced_model

        return reduced_model(scenario, settings, monitor, formulation).mip

    from airlane_compiler.formulations import formulate
    from airlane_compiler.problem import lower

    return formulate(lower(scenario), formulation).mip
