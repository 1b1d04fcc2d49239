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
    from airlane.models.compiled import Compiled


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
    from airlane.models.compiled import Compiled, compiled
    from airlane.solving.supervisor import reduced_model
    from airlane_compiler.priorities import as_one_objective

    formulation = "slots" if formulation == "auto" else formulation
    model_format(path)
    check_destination(path, scenario.inputs)
    monitor.stage = "building the model"
    if reduce:
        model = Compiled(
            scenario,
            formulation,
            reduced_model(as_one_objective(scenario), settings, monitor, formulation),
            True,
        )
    else:
        model = compiled(scenario, formulation, settings.deadline)
    before_writing(size_of(model))
    monitor.stage = f"writing {os.fspath(path)}"
    return write(model, path)


def size_of(compiled: "Compiled") -> ModelSize:
    model = compiled.portable
    return ModelSize(len(model.senses), len(model.cost), model.matrix.nnz)


def write(compiled: "Compiled", path: str | os.PathLike[str]) -> ModelSize:
    from airlane.models.heading import heading_of
    from airlane_backends.writers import write_model

    (form, compressed), size = model_format(path), size_of(compiled)
    origins = {row: compiled.wherever_read(origin) for row, origin in compiled.portable.origins.items()}
    extent = "reduced" if compiled.is_reduced else "complete"
    heading = [f"Airlane: the {extent} {compiled.formulation} model, {size}", *heading_of(compiled)]
    with whole_file(path, compiled.scenario.inputs) as file:
        write_model(
            replace(compiled.portable, origins=origins), file, form, compressed=compressed, heading=heading
        )
    return size


def model_format(path: str | os.PathLike[str]) -> tuple[Literal["mps", "lp"], bool]:
    """The format that the name asks for, and whether it asks for gzip."""
    name = Path(path).name.lower()
    plain = name.removesuffix(".gz")
    if not plain.endswith((".mps", ".lp")):
        hint = "end it in .mps, .lp, .mps.gz or .lp.gz"
        raise fault(Place(os.fspath(path)), "the name does not tell which format to write", hint)
    return "mps" if plain.endswith(".mps") else "lp", plain != name
