"""MPS and LP files that Xpress, SCIP, HiGHS, CBC and GLPK all read alike.

The same model always gives the same bytes.
"""

import gzip
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from itertools import pairwise
from textwrap import wrap
from typing import BinaryIO, Literal

import numpy as np

from airlane_backends.portable import LARGEST, OBJECTIVE, Portable, Texts, texts
from airlane_compiler.mip import Floats, Ints

#: Entries or lines that are turned into text at a time.
SLICE = 1 << 15
_LP_SENSES = texts([" = ", " <= ", " >= "])
#: Terms fill a line up to this width. Two of the widest terms and a side stay under 255 characters.
_WIDTH = 120
_MPS_SENSES = texts([" E  ", " L  ", " G  "])
#: By the bounds that a column has.
_LP_BOUNDS = {
    "equal": " {name} = {lower}\n",
    "both": " {lower} <= {name} <= {upper}\n",
    "lower": " {lower} <= {name} <= +inf\n",
    "upper": " -inf <= {name} <= {upper}\n",
    "neither": " {name} free\n",
}
#: Both are stated, since readers differ on the defaults; the lower first, or a negative upper one is misread.
_MPS_BOUNDS = {
    "equal": " FX BOUND     {name:8}  {lower}\n",
    "both": " LO BOUND     {name:8}  {lower}\n UP BOUND     {name:8}  {upper}\n",
    "lower": " LO BOUND     {name:8}  {lower}\n PL BOUND     {name}\n",
    "upper": " MI BOUND     {name}\n UP BOUND     {name:8}  {upper}\n",
    "neither": " FR BOUND     {name}\n",
}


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
    yield "".join(f"\\ {line}\n" for line in _wrapped(heading))
    widest_name = max(map(len, model.column_names.tolist()))
    yield from _lp_objective(model, widest_name)
    yield from _lp_rows(model, max(widest_name, *map(len, model.row_names.tolist())))
    yield "Bounds\n"
    yield from _bounds(model, _LP_BOUNDS)
    yield from _listed("Generals", model, np.flatnonzero(model.integer & ~model.binary))
    yield from _listed("Binaries", model, np.flatnonzero(model.binary))
    yield "End\n"


def _coefficients(values: Floats, positions: Ints, widest_name: int) -> Texts:
    """What stands before each name: the sign and factor, and a line break where the line is full."""
    numbers, places = _distinct(values)
    forms = [
        f" {'-' if value < 0 else '+'} {'' if abs(value) == 1 else _number(abs(value)) + ' '}"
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
    for index, columns in enumerate(_slices(np.flatnonzero(named))):
        factors = _coefficients(model.cost[columns], np.arange(len(columns)), widest_name)
        yield ("   " if index else "") + _joined(factors, model.column_names[columns]) + "\n"


def _lp_rows(model: Portable, widest_name: int) -> Iterator[str]:
    yield "Subject To\n"
    matrix = model.matrix
    for first, last in _runs(matrix.starts, model.origins):
        if model.origins.get(first):
            yield f"\\ {_comment(model.origins[first])}\n"
        entries = slice(matrix.starts[first], matrix.starts[last])
        starts = matrix.starts[first : last + 1] - entries.start
        positions = np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts))
        factors = _coefficients(matrix.values[entries], positions, widest_name)
        names = model.column_names[matrix.columns[entries]]
        factors[starts[:-1]] = " " + model.row_names[first:last] + ":" + factors[starts[:-1]]
        names[starts[1:] - 1] += _LP_SENSES[model.senses[first:last]] + _spelled(
            model.sides[first:last], "\n"
        )
        yield _joined(factors, names)


def _bounds(model: Portable, forms: Mapping[str, str]) -> Iterator[str]:
    """Of the columns that are not binary."""

    def text(name: str, lower: float, upper: float) -> str:
        below, above = lower > -LARGEST, upper < LARGEST
        kind = ("both" if above else "lower") if below else ("upper" if above else "neither")
        return forms["equal" if lower == upper else kind].format(
            name=name, lower=_number(lower), upper=_number(upper)
        )

    for columns in _slices(np.flatnonzero(~model.binary)):
        yield "".join(
            map(text, *(each[columns].tolist() for each in (model.column_names, model.lower, model.upper)))
        )


def _listed(section: str, model: Portable, columns: Ints) -> Iterator[str]:
    if len(columns):
        yield f"{section}\n"
    for part in _slices(columns):
        yield _joined(" ", model.column_names[part], "\n")


def _mps_text(model: Portable, heading: Sequence[str] = ()) -> Iterator[str]:
    """Free MPS, but with short names padded to the fixed columns, which CBC may still assume."""
    yield "".join(f"* {line}\n" for line in _wrapped(heading))
    yield "NAME          airlane FREE\n"
    row_fields = _fields(np.append(model.row_names, texts([OBJECTIVE])))
    yield f"ROWS\n N  {OBJECTIVE}\n"
    for rows in _slices(np.arange(len(model.senses))):
        yield _joined(_MPS_SENSES[model.senses[rows]], model.row_names[rows], "\n")
    yield from _mps_columns(model, row_fields)
    yield "RHS\n"
    for rows in _slices(np.flatnonzero(model.sides)):
        yield _joined("    RHS       ", row_fields[rows], _spelled(model.sides[rows], "\n"))
    yield "BOUNDS\n"
    for columns in _slices(np.flatnonzero(model.binary)):
        yield _joined(" BV BOUND     ", model.column_names[columns], "\n")
    yield from _bounds(model, _MPS_BOUNDS)
    yield "ENDATA\n"


def _fields(names: Texts, indent: str = "") -> Texts:
    return texts([f"{indent}{name.ljust(8)}  " for name in names.tolist()])


def _mps_columns(model: Portable, row_fields: Texts) -> Iterator[str]:
    yield "COLUMNS\n"
    matrix = model.matrix.transposed(len(model.cost))
    marked = False
    for first, last in _runs(matrix.starts, (np.flatnonzero(np.diff(model.integer)) + 1).tolist()):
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
        yield _joined(names, row_fields[rows], _spelled(values, "\n"))
    if marked:
        yield _marker(False)


def _marker(begins: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if begins else 'INTEND'}'\n"


def _number(value: float) -> str:
    """The shortest decimal that reads back as the same number, and never -0."""
    return repr(value + 0.0).removesuffix(".0")


def _distinct(values: Floats) -> tuple[list[float], Ints]:
    """The different numbers, and where each value is among them. Models repeat a few numbers."""
    numbers = np.unique(values)
    return numbers.tolist(), np.searchsorted(numbers, values)


def _spelled(values: Floats, ending: str = "") -> Texts:
    numbers, places = _distinct(values)
    return texts(_number(value) + ending for value in numbers)[places]


def _joined(*fields: Texts | str) -> str:
    """The first of every field, then the second of every field, and so on. A string stands on every line."""
    count = max(len(field) for field in fields if not isinstance(field, str))
    pieces = [""] * (count * len(fields))
    for position, field in enumerate(fields):
        pieces[position :: len(fields)] = [field] * count if isinstance(field, str) else field.tolist()
    return "".join(pieces)


def _slices(indices: Ints) -> Iterator[Ints]:
    for first in range(0, len(indices), SLICE):
        yield indices[first : first + SLICE]


def _runs(starts: Ints, breaks: Iterable[int]) -> Iterator[tuple[int, int]]:
    """Ranges of rows or columns with about `SLICE` entries each. A new one begins at every break."""
    count = len(starts) - 1
    weights = starts + np.arange(count + 1)
    even = np.searchsorted(weights, np.arange(0, weights[-1], SLICE)).tolist()
    cuts = sorted({0, count, *even, *breaks})
    return pairwise(cuts)


def _wrapped(heading: Sequence[str]) -> Iterator[str]:
    for line in heading:
        yield from wrap(
            _escaped(line), _WIDTH, initial_indent="  " * line.startswith(" "), subsequent_indent="    "
        )


def _comment(text: str) -> str:
    """A user's text as part of one line that no reader cuts."""
    return escaped if len(escaped := _escaped(text)) <= 200 else escaped[:197] + "..."


def _escaped(text: str) -> str:
    return " ".join(text.split()).encode("unicode_escape").decode("ascii").replace("\\\\", "\\")
