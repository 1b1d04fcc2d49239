"""MPS and LP files that Xpress, SCIP, HiGHS, CBC and GLPK all read alike.

The same model always gives the same bytes.
"""

import gzip
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import BinaryIO, Literal

import numpy as np

from airlane_backends.portable import (
    LARGEST,
    OBJECTIVE,
    Portable,
    Texts,
    comment,
    distinct,
    joined,
    number,
    runs,
    slices,
    spelled,
    texts,
)
from airlane_compiler.mip import Floats, Ints

_LP_SENSES = texts([" = ", " <= ", " >= "])
#: Terms fill a line up to this width. Two of the widest terms and a side stay under 255 characters.
_WIDTH = 120
_MPS_SENSES = texts([" E  ", " L  ", " G  "])


def write_model(
    model: Portable,
    file: BinaryIO,
    form: Literal["mps", "lp"],
    *,
    compressed: bool = False,
    heading: Sequence[str] = (),
) -> None:
    # With no name and no time in its header, gzip repeats itself.
    with gzip.GzipFile("", "wb", 3, file, mtime=0) if compressed else nullcontext(file) as stream:
        for text in (_mps_text if form == "mps" else _lp_text)(model, heading):
            stream.write(text.encode("ascii"))


def _lp_text(model: Portable, heading: Sequence[str] = ()) -> Iterator[str]:
    """With a comment before each block of rows that says where it came from."""
    yield "".join(f"\\ {comment(line)}\n" for line in heading)
    widest_name = max(map(len, model.column_names.tolist()))
    yield from _lp_objective(model, widest_name)
    yield from _lp_rows(model, max(widest_name, *map(len, model.row_names.tolist())))
    yield from _lp_bounds(model)
    yield from _listed("Generals", model, np.flatnonzero(model.integer & ~model.binary))
    yield from _listed("Binaries", model, np.flatnonzero(model.binary))
    yield "End\n"


def _coefficients(values: Floats, positions: Ints, widest_name: int) -> Texts:
    """What stands before each name: the sign and factor, and a line break where the line is full."""
    numbers, places = distinct(values)
    forms = [
        f" {'-' if value < 0 else '+'} {'' if abs(value) == 1 else number(abs(value)) + ' '}"
        for value in numbers
    ]
    per_line = max(2, _WIDTH // (widest_name + max(map(len, forms))))
    # The row's name takes the place of one term.
    breaks = (positions + 1) % per_line == 0
    chosen: Ints = places + breaks * len(forms)
    return texts([*forms, *(f"\n   {form}" for form in forms)])[chosen]


def _lp_objective(model: Portable, widest_name: int) -> Iterator[str]:
    yield f"Minimize\n {OBJECTIVE}:"
    # CBC and GLPK refuse an empty objective, and a column that neither it nor a row names.
    named = np.ones(len(model.cost), bool)
    named[model.matrix.columns] = False
    named |= model.cost != 0
    named[0] |= not named.any()
    for index, columns in enumerate(slices(np.flatnonzero(named))):
        factors = _coefficients(model.cost[columns], np.arange(len(columns)), widest_name)
        yield ("   " if index else "") + joined(factors, model.column_names[columns]) + "\n"


def _lp_rows(model: Portable, widest_name: int) -> Iterator[str]:
    yield "Subject To\n"
    matrix = model.matrix
    for first, last in runs(matrix.starts, model.origins):
        if model.origins.get(first):
            yield f"\\ {comment(model.origins[first])}\n"
        entries = slice(matrix.starts[first], matrix.starts[last])
        starts = matrix.starts[first : last + 1] - entries.start
        positions = np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts))
        factors = _coefficients(matrix.values[entries], positions, widest_name)
        names = model.column_names[matrix.columns[entries]]
        factors[starts[:-1]] = " " + model.row_names[first:last] + ":" + factors[starts[:-1]]
        names[starts[1:] - 1] += _LP_SENSES[model.senses[first:last]] + spelled(model.sides[first:last], "\n")
        yield joined(factors, names)


def _lp_bounds(model: Portable) -> Iterator[str]:
    yield "Bounds\n"
    for columns in slices(np.flatnonzero(~model.binary)):
        bounds = model.lower[columns].tolist(), model.upper[columns].tolist()
        yield "".join(map(_lp_both_bounds, model.column_names[columns].tolist(), *bounds))


def _lp_both_bounds(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {number(lower)}\n"
    if lower <= -LARGEST and upper >= LARGEST:
        return f" {name} free\n"
    least = "-inf" if lower <= -LARGEST else number(lower)
    return f" {least} <= {name} <= {'+inf' if upper >= LARGEST else number(upper)}\n"


def _listed(section: str, model: Portable, columns: Ints) -> Iterator[str]:
    if len(columns):
        yield f"{section}\n"
    for part in slices(columns):
        yield joined(" ", model.column_names[part], "\n")


def _mps_text(model: Portable, heading: Sequence[str] = ()) -> Iterator[str]:
    """Free MPS, but with short names padded to the fixed columns, which CBC may still assume."""
    yield "".join(f"* {comment(line)}\n" for line in heading)
    yield "NAME          airlane FREE\n"
    row_fields = _fields(np.append(model.row_names, texts([OBJECTIVE])))
    yield from _mps_rows(model)
    yield from _mps_columns(model, row_fields)
    yield from _mps_sides(model, row_fields)
    yield from _mps_bounds(model)
    yield "ENDATA\n"


def _fields(names: Texts, indent: str = "") -> Texts:
    return texts([f"{indent}{name.ljust(8)}  " for name in names.tolist()])


def _mps_rows(model: Portable) -> Iterator[str]:
    yield f"ROWS\n N  {OBJECTIVE}\n"
    for rows in slices(np.arange(len(model.senses))):
        yield joined(_MPS_SENSES[model.senses[rows]], model.row_names[rows], "\n")


def _mps_columns(model: Portable, row_fields: Texts) -> Iterator[str]:
    yield "COLUMNS\n"
    matrix = model.matrix.transposed(len(model.cost))
    marked = False
    for first, last in runs(matrix.starts, (np.flatnonzero(np.diff(model.integer)) + 1).tolist()):
        if model.integer[first] != marked:
            marked = not marked
            yield _marker(marked)
        starts = matrix.starts[first : last + 1]
        entries, counts, cost = slice(starts[0], starts[-1]), np.diff(starts), model.cost[first:last]
        # A column exists only through its entries, so an unused one gets a cost of zero.
        priced = (cost != 0) | (counts == 0)
        places = starts[:-1][priced] - starts[0]
        rows = np.insert(matrix.columns[entries], places, len(row_fields) - 1)
        values = np.insert(matrix.values[entries], places, cost[priced])
        names = np.repeat(_fields(model.column_names[first:last], "    "), counts + priced)
        yield joined(names, row_fields[rows], spelled(values, "\n"))
    if marked:
        yield _marker(False)


def _marker(begins: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if begins else 'INTEND'}'\n"


def _mps_sides(model: Portable, row_fields: Texts) -> Iterator[str]:
    yield "RHS\n"
    for rows in slices(np.flatnonzero(model.sides)):
        yield joined("    RHS       ", row_fields[rows], spelled(model.sides[rows], "\n"))


def _mps_bounds(model: Portable) -> Iterator[str]:
    yield "BOUNDS\n"
    binary = model.binary
    for columns in slices(np.flatnonzero(binary)):
        yield joined(" BV BOUND     ", model.column_names[columns], "\n")
    for columns in slices(np.flatnonzero(~binary)):
        bounds = model.lower[columns].tolist(), model.upper[columns].tolist()
        yield "".join(map(_mps_both_bounds, model.column_names[columns].tolist(), *bounds))


def _mps_both_bounds(name: str, lower: float, upper: float) -> str:
    """Both, since readers differ on the defaults; the lower first, or a negative upper one is misread."""

    def line(kind: str, value: float | None = None) -> str:
        return f" {kind} BOUND     {name if value is None else f'{name:8}  {number(value)}'}\n"

    if lower == upper:
        return line("FX", lower)
    if lower <= -LARGEST and upper >= LARGEST:
        return line("FR")
    return (line("MI") if lower <= -LARGEST else line("LO", lower)) + (
        line("PL") if upper >= LARGEST else line("UP", upper)
    )
