"""The intermediate MIP: plain arrays that every formulation makes and every backend takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool_]

#: The longest name that every solver's reader takes.
MAX_NAME = 64


@dataclass(frozen=True)
class Block:
    """A run of columns or rows. Their names are made only on demand.

    Names are unique, ASCII, at most `MAX_NAME` long, and look like `x(a,b)`. Between the brackets stand
    letters, digits, commas, periods and underscores.
    """

    count: int
    names: Callable[[], Sequence[str]]
    #: What its columns mean, or what its rows say. This and the next hold the user's text, unescaped.
    origin: str = ""
    #: The statement that needs it. Empty for what gives each flight its choices.
    statement: str = ""
    #: For each row its M, or 0; and where those come from, if that is the same for all.
    big_m: Floats | None = None
    big_m_reason: str = ""


@dataclass(frozen=True)
class Mip:
    """Minimise `cost·x + offset` with `row_lower ≤ A·x ≤ row_upper` and `lower ≤ x ≤ upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    #: A by rows: row r holds `values[starts[r]:starts[r + 1]]`, in `columns[...]`. It names no column
    #: twice, and may be empty. Its columns need not be sorted.
    starts: Ints
    columns: Ints
    values: Floats
    column_blocks: tuple[Block, ...]
    row_blocks: tuple[Block, ...]
    offset: float = 0.0
    #: The feasibility and integrality tolerance under which no M leaks, if finer than solvers' default.
    tolerance: float | None = None
    #: Whether some M is so large that a solver's bound may not hold.
    steep: bool = False
    #: For each continuous column, what it and its bounds are whole multiples of in every schedule, or 0.
    grains: Floats | None = None

    @property
    def column_count(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def nonzero_count(self) -> int:
        return len(self.values)

    def column_names(self) -> list[str]:
        return [name for block in self.column_blocks for name in block.names()]

    def row_names(self) -> list[str]:
        return [name for block in self.row_blocks for name in block.names()]


#: How the compiler has a small MIP solved. It gives the best solution that was found, if any.
Solve: TypeAlias = Callable[[Mip], Floats | None]


def spans(starts: Ints, counts: Ints) -> Ints:
    """The ranges from each start, of the given lengths, end to end."""
    ends = np.cumsum(counts)
    result: Ints = np.repeat(starts - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)
    return result
