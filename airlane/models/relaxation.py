"""The LP relaxation of a model, and its solution in the scenario's terms."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from airlane.models.compiled import Compiled
from airlane.output.summary import mach_name
from airlane_backends.interface import Outcome, Request
from airlane_backends.solvers import solver_named
from airlane_compiler.formulations.model import LEAST_SHARE, Share
from airlane_compiler.mip import Floats, Mip
from airlane_dsl.checking.checker import path_name
from airlane_dsl.wording import counted, figure, plain, when

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Part:
    """Of a flight. Where the model chooses the path and the time apart, a part has only one of them."""

    share: float
    path: str | None
    time: str | None

    def __str__(self) -> str:
        return " ".join(filter(None, [f"{self.share:.3g}", self.path, self.time and f"at {self.time}"]))


@dataclass(frozen=True)
class Split:
    flight: str
    parts: list[Part]


@dataclass(frozen=True)
class Binding:
    statement: str
    #: How many of its rows have a dual other than 0; the one with the largest, and its size.
    rows: int
    dearest_row: str
    dual: float


@dataclass(frozen=True)
class Relaxation:
    #: `optimal`, `infeasible`, or `unknown` if the time ran out.
    status: str
    bound: float | None = None
    split: list[Split] = field(default_factory=list)
    #: By name, the integer columns whose values are not whole.
    fractional: dict[str, float] = field(default_factory=dict)
    binding: list[Binding] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def lines(self) -> list[str]:
        if self.bound is None:
            is_empty = self.status == "infeasible"
            return [
                "The LP has no solution, so no schedule exists"
                if is_empty
                else "The LP was not solved in time"
            ]
        lines = [f"LP bound: {figure(self.bound)}"]
        for name, value in list(self.fractional.items())[:1]:
            lines.append(
                f"Fractional: {counted(len(self.fractional), 'integer column')}, such as {name} = {value:.3g}"
            )
        lines += [] if self.fractional else ["Its solution is whole, so it is an optimal schedule"]
        lines.append(f"{counted(len(self.split), 'flight')} split:" if self.split else "No flight is split")
        lines += [f"  {each.flight}: {'; '.join(map(str, each.parts))}" for each in self.split[:_MOST_SHOWN]]
        lines += [f"  and {len(self.split) - _MOST_SHOWN:,} more, which --json lists"] * (
            len(self.split) > _MOST_SHOWN
        )
        lines.append("Binding:" if self.binding else "Neither the separation nor a rule binds")
        return lines + [
            f"  {each.statement}: {counted(each.rows, 'row')};"
            f" the largest dual is {figure(each.dual)}, on {each.dearest_row}"
            for each in self.binding
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def relaxed(mip: Mip, deadline: float) -> Outcome:
    return solver_named("highs")(replace(mip, integer=np.zeros(mip.column_count, bool)), Request(deadline))


def relaxation_of(compiled: Compiled, deadline: float = math.inf) -> Relaxation:
    mip = compiled.model.mip
    outcome = relaxed(mip, deadline)
    if outcome.status != "optimal":
        return Relaxation("unknown" if outcome.status == "stopped" else outcome.status)
    assert outcome.values is not None and outcome.duals is not None
    values, names = outcome.values, mip.column_names()
    fractional = np.flatnonzero(mip.integer & (np.abs(values - np.rint(values)) > LEAST_SHARE))
    parts = defaultdict(list)
    for share in compiled.model.shares(values):
        if share.amount < 1 - LEAST_SHARE:
            parts[share.flight].append(_part(compiled, share))
    return Relaxation(
        "optimal",
        plain(round(outcome.objective, 6)),
        [Split(compiled.scenario.flights[flight].name, each) for flight, each in parts.items()],
        {names[at]: round(float(values[at]), 6) for at in fractional.tolist()},
        list(_binding(compiled, np.abs(outcome.duals))),
    )


def _part(compiled: Compiled, share: Share) -> Part:
    scenario, amount = compiled.scenario, round(share.amount, 6)
    time = None if share.tick is None else when(scenario, share.tick * scenario.step)
    if share.path is None:
        return Part(amount, None, time)
    if (path := compiled.model.problem.option_table.path(share.flight, share.path)) is None:
        return Part(amount, "dropped", None)
    speed = f", {mach_name(float(path.mach))}" if path.mach else ""
    return Part(
        amount,
        path_name(scenario, path) + speed + f" (alternative {path.alternative})" * bool(path.alternative),
        time,
    )


def _binding(compiled: Compiled, duals: Floats) -> Iterator[Binding]:
    by_statement = defaultdict(list)
    for block, rows in compiled.row_runs():
        if block.statement and (count := int((duals[rows] > LEAST_SHARE).sum())):
            by_statement[block.statement].append(
                (float(duals[rows].max()), count, block, int(duals[rows].argmax()))
            )
    for statement, runs in by_statement.items():
        dual, _, block, row = max(runs, key=lambda run: run[0])
        count = sum(run[1] for run in runs)
        yield Binding(compiled.wherever_read(statement), count, block.names()[row], plain(round(dual, 6)))
