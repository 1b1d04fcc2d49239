"""One instance of a statement: as it was written, and as the rows that it became."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from airlane.models.compiled import Compiled
from airlane.models.heading import HELPERS
from airlane.models.notation import Plain
from airlane.models.statements import removed_options
from airlane_compiler.formulations.builder import separation_origin
from airlane_compiler.rules.linear import Atom, Function, Origin, Table
from airlane_compiler.rules.lowering import statement_text
from airlane_dsl.checking.breaches import instance_of
from airlane_dsl.messages import Place, did_you_mean, fault
from airlane_dsl.model.expressions import Aggregate, Constant
from airlane_dsl.model.scenario import Cost, Rule
from airlane_dsl.wording import counted, figure, listed, plain

SEPARATION = "separation"
#: What the terminal shows of an instance, and of a row.
_MOST_LINES, _MOST_TERMS, _LONGEST_MEANING = 30, 8, 100


@dataclass(frozen=True)
class Column:
    name: str
    lower: float
    upper: float
    integer: bool
    cost: float
    meaning: str


@dataclass(frozen=True)
class Row:
    name: str
    terms: dict[str, float]
    lower: float | None
    upper: float | None
    big_m: float | None
    reason: str | None


@dataclass
class Instance:
    statement: str
    written: str
    #: What it does without rows.
    notes: list[str] = field(default_factory=list)
    #: Which one this is, as in `UA1, t = A`.
    instance: str = ""
    rows: list[Row] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def lines(self) -> list[str]:
        lines = [self.statement, *(f"  {line}" for line in self.written.splitlines()), *self.notes]
        if self.rows:
            lines += ["", f"Rows for {self.instance}:" if self.instance else "Rows:"]
        for row in self.rows[:_MOST_LINES]:
            lines.append(f"  {row.name}: {_relation(row)}")
            lines += [f"      M = {figure(row.big_m)}: {row.reason}"] if row.big_m else []
        lines += _more(len(self.rows), "row") + ["", "Columns:"] * bool(self.columns)
        for each in self.columns[:_MOST_LINES]:
            price = f", at a price of {figure(each.cost)}" if each.cost else ""
            bounds = f"{'whole, ' * each.integer}{figure(each.lower)} to {figure(each.upper)}{price}"
            lines.append(f"  {each.name}: {bounds}" + (each.meaning and f"; {each.meaning}"))
        return lines + _more(len(self.columns), "column")

    def __str__(self) -> str:
        return "\n".join(self.lines())


def _more(count: int, noun: str) -> list[str]:
    return [f"  and {counted(count - _MOST_LINES, f'more {noun}')}, which --json lists"] * (
        count > _MOST_LINES
    )


def _relation(row: Row) -> str:
    terms = [
        f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else figure(abs(factor)) + ' '}{name}"
        for name, factor in row.terms.items()
    ]
    if len(terms) > _MOST_TERMS:
        terms[_MOST_TERMS // 2 : -(_MOST_TERMS // 2 - 1)] = [
            f"... {len(terms) - _MOST_TERMS + 1:,} terms ..."
        ]
    sense, side = (
        ("<=", row.upper or 0) if row.lower is None else ("=" if row.lower == row.upper else ">=", row.lower)
    )
    return f"{' '.join(terms).removeprefix('+ ') or 0} {sense} {figure(side)}"


def instance_named(compiled: Compiled, name: str) -> Instance:
    """Of the rule or cost of that name, or of the separation."""
    scenario = compiled.model.problem.scenario
    statements: list[Rule | Cost] = [*scenario.rules, *scenario.costs]
    by_name = {each.name: each for each in reversed(statements)}
    # A rule and a cost may share a name.
    by_name |= {f"cost {each.name}": each for each in scenario.costs if by_name[each.name] is not each}
    if name in by_name:
        return _of_statement(compiled, by_name[name])
    known = [*by_name, *[SEPARATION] * scenario.separates]
    if name in known:
        return _of_separation(compiled)
    hint = did_you_mean(name, known, f"choose from {listed(known)}" if known else "it has none")
    raise fault(Place(scenario.name), f"there is no rule or cost called {name}", hint)


def _of_statement(compiled: Compiled, statement: Rule | Cost) -> Instance:
    """The first instance among those with the most rows."""
    model, side, text = compiled.model, compiled.model.side, statement_text(statement)
    shown = Instance(compiled.wherever_read(text), statement.text or statement.place.text)
    if removed := removed_options(compiled)[text]:
        shown.notes.append(f"It removes {counted(removed, 'option')}, which needs no row.")
    priced: Sequence[Atom] = ()
    if isinstance(statement, Cost):
        priced = list(
            model.problem.side_constraints.costs[model.problem.scenario.costs.index(statement)].terms
        )
        if any(isinstance(atom, Table) for atom in priced):
            shown.notes.append("What it charges single flights is added to the prices of their own columns.")
    sizes = Counter(origin for origin in side.origins if origin.text == text)
    origin = max(sizes, key=sizes.__getitem__, default=None)
    rows = {at for at, each in enumerate(side.origins) if each is origin}
    atoms: set[Atom] = {
        each for each in priced if isinstance(each, Function) and (origin is None or each.origin is origin)
    }
    # An equal expression is defined once, where it first stood.
    while True:
        atoms.update(
            atom for at in rows for atom in side.rows[at].linear.terms if not isinstance(atom, Table)
        )
        if not (more := {at for at, row in enumerate(side.rows) if row.defines in atoms} - rows):
            break
        rows |= more
    if not (rows or atoms or shown.notes):
        shown.notes.append(
            "It needs no row: the flights' limits and the other statements leave it nothing to do."
        )
    if origin is not None:
        shown.instance = _in_words(compiled, origin)
    first_row, first_column = model.mip.row_count - len(side.rows), model.mip.column_count - len(side.columns)
    meanings = {
        first_column + at: _meaning(compiled, atom, side.columns[at].kind)
        for at, atom in enumerate(side.units)
        if atom in atoms
    }
    reasons = {first_row + at: big_m.reason if (big_m := side.rows[at].big_m) else "" for at in sorted(rows)}
    return _with_rows(compiled, shown, reasons, meanings)


def _in_words(compiled: Compiled, origin: Origin) -> str:
    place = Place("")
    loops = Aggregate(place, "all", tuple(origin.loops), None, Constant(place, True))
    return ", ".join(
        instance_of(compiled.scenario, loops, {str(key): each for key, each in origin.bindings.items()})[1]
    )


def _meaning(compiled: Compiled, atom: Atom, kind: str) -> str:
    if not (isinstance(atom, Function) and atom.source):
        return HELPERS[kind]
    node, bindings = atom.source
    text = Plain(compiled.scenario, bindings).written(node)
    return f"for {text if len(text) <= _LONGEST_MEANING else text[:_LONGEST_MEANING] + ' ...'}"


def _of_separation(compiled: Compiled) -> Instance:
    """The rows of the first two flights that have any. In `slots`, one clique."""
    problem, names = compiled.model.problem, compiled.model.mip.row_names()
    text, node = separation_origin(problem), problem.scenario.separation
    shown = Instance(compiled.wherever_read(text), node.place.text if node else "")
    runs = [(block, rows) for block, rows in compiled.row_runs() if block.statement == text]
    if not runs:
        shown.notes.append("It needs no row: no two flights can come too close.")
        return shown
    if compiled.formulation == "slots":
        return _with_rows(compiled, shown, {runs[-1][1].start: ""}, {})
    pair = _first_two(names[runs[0][1].start])
    shown.instance = ", ".join(pair)
    reasons = {
        row: block.big_m_reason
        for block, rows in runs
        for row in range(rows.start, rows.stop)
        if _first_two(names[row]) == pair and not names[row].startswith("clique(")
    }
    return _with_rows(compiled, shown, reasons, {})


def _first_two(name: str) -> list[str]:
    return re.split("[(,)]", name)[1:3]


def _with_rows(
    compiled: Compiled, shown: Instance, reasons: dict[int, str], meanings: dict[int, str]
) -> Instance:
    """`reasons` has the rows, each with the reason for its M. `meanings` has the statement's own columns."""
    mip = compiled.model.mip
    names, row_names = mip.column_names(), mip.row_names()
    big_m = np.zeros(mip.row_count)
    for block, rows in compiled.row_runs():
        big_m[rows] = 0 if block.big_m is None else block.big_m
    for row, reason in reasons.items():
        entries = slice(mip.starts[row], mip.starts[row + 1])
        columns, factors = mip.columns[entries].tolist(), mip.values[entries].tolist()
        terms = {names[column]: plain(factor) for column, factor in zip(columns, factors, strict=True)}
        lower, upper = (
            plain(side[row]) if np.isfinite(side[row]) else None for side in (mip.row_lower, mip.row_upper)
        )
        shown.rows.append(Row(row_names[row], terms, lower, upper, plain(big_m[row]) or None, reason or None))
        # The binaries of options and lanes are many, and their names say it all.
        meanings = meanings | {
            each: ""
            for each in columns
            if each not in meanings and not names[each].startswith(("x(", "lane(", "at("))
        }
    shown.columns = list(_columns(compiled, names, meanings))
    return shown


def _columns(compiled: Compiled, names: list[str], meanings: dict[int, str]) -> Iterator[Column]:
    mip = compiled.model.mip
    for at, meaning in meanings.items():
        lower, upper, cost = (plain(each[at]) for each in (mip.lower, mip.upper, mip.cost))
        yield Column(names[at], lower, upper, bool(mip.integer[at]), cost, meaning)
