"""What each statement of a scenario became in its model."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from airlane.models.compiled import Compiled
from airlane.output.terminal import table_lines
from airlane_compiler.formulations.builder import separation_origin
from airlane_compiler.rules.lowering import statement_text
from airlane_compiler.rules.normal_form import constraints_of
from airlane_dsl.model.scenario import Cost, Rule, Var
from airlane_dsl.wording import figure, plain

CHOICES, FROZEN = "each flight's own choices", "frozen flights"


@dataclass
class Statement:
    #: As in `day.lane:12: rule ceiling`.
    statement: str
    #: `flights`, `frozen`, `separation`, `rule`, `closure`, `cost` or `var`.
    kind: str
    name: str | None = None
    #: The options that no statement before it removed.
    removed: int = 0
    #: The pairs of flights that it may have to keep apart.
    conflicts: int = 0
    rows: int = 0
    columns: int = 0
    largest_m: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def option_count(compiled: Compiled) -> int:
    return sum(int(block.counts.sum()) for block in compiled.model.problem.option_table.blocks)


def removed_options(compiled: Compiled) -> Counter[str]:
    """By statement."""
    problem = compiled.model.problem
    by_name = problem.side_constraints.restricting.copy()
    offered = sum(int(block.offered().sum()) for block in problem.option_table.blocks)
    removed = Counter({FROZEN: offered - option_count(compiled) - by_name.total()})
    for rule in problem.scenario.rules:
        removed[statement_text(rule)] += by_name.pop(rule.name, 0)
    return +removed


def statements_of(compiled: Compiled) -> list[Statement]:
    """Their rows and columns add up to those of the export."""
    model, scenario, problem = compiled.model, compiled.scenario, compiled.model.problem
    found = [Statement(CHOICES, "flights"), *[Statement(FROZEN, "frozen")] * bool(scenario.frozen)]
    if scenario.separates:
        found.append(
            Statement(
                separation_origin(problem), "separation", conflicts=problem.conflicts.pairs_to_separate()
            )
        )
    written: list[Rule | Cost | Var] = [*scenario.vars, *scenario.rules, *scenario.costs]
    found += map(_blank, sorted(written, key=lambda each: (each.place.file, each.place.line)))
    by_text = {"": found[0]} | {each.statement: each for each in found[1:]}
    for text, count in removed_options(compiled).items():
        by_text[text].removed = count
    on_pairs = {statement_text(each.rule) for each in constraints_of(problem.scenario) if each.kind == "pair"}
    for origin, _ in problem.side_constraints.demands:
        by_text[origin.text].conflicts += origin.text in on_pairs
    for block in model.mip.column_blocks:
        by_text[block.statement].columns += block.count
    copies = np.bincount(compiled.portable.source, minlength=model.mip.row_count)
    found[0].rows = len(compiled.portable.senses) - len(compiled.portable.source)
    for block, rows in compiled.row_runs():
        own = by_text[block.statement]
        own.rows += int(copies[rows].sum())
        if block.big_m is not None and block.big_m.any():
            own.largest_m = max(own.largest_m or 0, plain(float(block.big_m.max())))
    for each in found:
        each.statement = compiled.wherever_read(each.statement)
    return list(by_text.values())


def _blank(written: Rule | Cost | Var) -> Statement:
    if isinstance(written, Var):
        return Statement(statement_text(written), "var", written.name.partition("[")[0])
    kind = (
        ("closure" if written.is_closure else "rule")
        if isinstance(written, Rule)
        else "rule"
        if written.soft
        else "cost"
    )
    return Statement(statement_text(written), kind, written.name)


def statement_lines(statements: list[Statement]) -> list[str]:
    cells = [
        [
            *(
                f"{count:,}" if count else "-"
                for count in (each.removed, each.conflicts, each.rows, each.columns)
            ),
            "-" if each.largest_m is None else figure(each.largest_m),
            each.statement,
        ]
        for each in statements
    ]
    return table_lines(
        ["Options removed", "Conflicts", "Rows", "Columns", "Largest M", "Statement"], cells, range(5)
    )
