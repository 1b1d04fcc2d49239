"""What is certain about the side constraints while only some flights have their options.

Each quantity has a range that holds whatever the other flights get, and each of those may yet be left out.
The ranges are floats, since the checker judges the finished schedule.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.rules.linear import Atom, Function, Linear, Table

#: The least and the most. Each is a number, or has one for each option that a flight is trying.
_Range: TypeAlias = tuple[Any, Any]
_NOISE = 1e-7


class Outlook:
    def __init__(self, demands: Sequence[Linear], price: Linear, functions: Sequence[Function]) -> None:
        """`functions` are all that the others read, each after its operands."""
        self._price, self._functions = price, functions
        self._forms = {form: (float(form.low), float(form.high)) for form in (price, *demands)}
        self._demands = set(demands)
        self._readers: dict[Linear, list[int]] = defaultdict(list)
        for number, function in enumerate(functions):
            for form in function.operands:
                self._forms[form] = float(form.low), float(form.high)
                self._readers[form].append(number)
        self._uses: dict[Atom, list[tuple[Linear, float]]] = defaultdict(list)
        for form in self._forms:
            for atom, factor in form.terms.items():
                self._uses[atom].append((form, float(factor)))
        self._results = [(float(each.low), float(each.high)) for each in functions]
        self._tables: dict[int, list[tuple[Table, int]]] = defaultdict(list)
        for table in (atom for atom in self._uses if isinstance(atom, Table)):
            for row, flight in enumerate(table.block.flights[table.rows].tolist()):
                self._tables[flight].append((table, row))

    @property
    def least_price(self) -> float:
        return float(self._forms[self._price][0])

    def trying(
        self, flight: int, paths: Ints, offsets: Ints
    ) -> tuple[list[Flags], Floats, Callable[[int], None]]:
        """For these cells of the flight's block: which break each demand, and the least price at each.

        Also gives the function that settles the flight on one of them.
        """
        forms: dict[Linear, _Range] = {}
        results: dict[int, _Range] = {}
        waiting: list[int] = []

        def narrow(atom: Atom, rise: Any, fall: Any) -> None:
            for form, factor in self._uses[atom]:
                if form not in forms:
                    for number in self._readers.get(form, ()):
                        heapq.heappush(waiting, number)
                low, high = forms.get(form) or self._forms[form]
                up, down = (rise, fall) if factor > 0 else (fall, rise)
                forms[form] = low + abs(factor) * up, high - abs(factor) * down

        for table, row in self._tables[flight]:
            taken = table.entries(row, paths, offsets).astype(float)
            narrow(table, taken, float(table.values.numerators[row].max()) - taken)
        while waiting:
            if (number := heapq.heappop(waiting)) not in results:
                function, (least, most) = self._functions[number], self._results[number]
                low, high = _range_of(
                    function.kind, [forms.get(each) or self._forms[each] for each in function.operands]
                )
                low, high = results[number] = np.maximum(low, least), np.minimum(high, most)
                if np.any(low > least) or np.any(high < most):
                    narrow(function, low - least, most - high)

        def settle(at: int) -> None:
            for known, found in ((self._forms, forms), (self._results, results)):
                for key, ends in found.items():
                    known[key] = tuple(float(end[at] if np.ndim(end) else end) for end in ends)  # type: ignore[index,assignment]

        everywhere = np.zeros(len(paths))
        broken = [everywhere + high < 0.5 for form, (_, high) in forms.items() if form in self._demands]
        return broken, everywhere + forms.get(self._price, (0, 0))[0], settle


def _range_of(kind: str, operands: list[_Range]) -> _Range:
    (low, high), (lows, highs) = operands[0], zip(*operands, strict=True)
    match kind:
        case "abs":
            return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
        case "floor":
            return np.floor(low + _NOISE), np.floor(high + _NOISE)
        case "sign":
            return 1.0 * (low > -0.5), 1.0 * (high > -0.5)
        case "if":
            least, most = (
                np.where(low > 0.5, then, np.where(high > 0.5, extreme(then, otherwise), otherwise))
                for extreme, (_, then, otherwise) in ((np.minimum, lows), (np.maximum, highs))
            )
            return least, most
    # Of a largest value over many flights, nearly all operands are plain numbers.
    plain, extreme = (max, np.maximum) if kind == "max" else (min, np.minimum)
    least, most = (
        reduce(
            extreme,
            [each for each in ends if type(each) is not float],
            plain((each for each in ends if type(each) is float), default=ends[0]),
        )
        for ends in (lows, highs)
    )
    return least, most
