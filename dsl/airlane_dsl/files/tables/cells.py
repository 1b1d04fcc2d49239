"""What the text of a cell means: nothing, a guarded formula, or a number as any country writes it."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal

from airlane_dsl.files.tables.sheets import Reading, Sheet
from airlane_dsl.messages import add_option
from airlane_dsl.notation.values import BadValue

# Text that looks guarded already is guarded again, so that undoing the guard is exact.
_RISKY = re.compile(r"'*(?:\s*[=+\-@]|[\t\r\n])")
_NOTHING = frozenset({"n/a", "na", "n.a.", "n.a", "#n/a", "<na>", "null", "nil", "-", "--", "–", "—"})
_NUMERAL = re.compile(r"([-+−]?[0-9.,][0-9.,' ’]*?)((?:[eE][-+]?[0-9]+)?(?: ?[A-Za-z]+)?)")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FLOAT_DIGITS = 15


def means_empty(cell: str) -> bool:
    """What people and programs write for a number that they do not have."""
    return len(cell) < 5 and cell.lower() in _NOTHING


def spreadsheet_safe(text: str) -> str:
    return "'" + text if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    """Undoes `spreadsheet_safe`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def _spelled_with(numeral: str, decimal: str) -> str | None:
    """The numeral in plain form, if it makes sense with this decimal mark."""
    grouping = "[,' ’]" if decimal == "." else "[.' ’]"
    pattern = rf"([-+]?)([0-9]*|[1-9][0-9]{{0,2}}(?:{grouping}[0-9]{{3}})+)(?:[{decimal}]([0-9]+))?"
    if not (match := re.fullmatch(pattern, numeral)):
        return None
    return match[1] + re.sub(grouping, "", match[2]) + (f".{match[3]}" if match[3] else "")


class Numerals:
    """Rewrites a sheet's numbers with a decimal point and no grouping."""

    def __init__(self, sheet: Sheet, reading: Reading, cells: Iterable[str]) -> None:
        self._stated = reading.decimal_comma
        self._delimiter = sheet.delimiter
        self._cells = cells
        self._marks: set[str] | None = None

    def plain(self, cell: str) -> str:
        """Anything but a number, with or without a unit, comes back as it is."""
        if cell.isdigit() or len(cell) > 60 or not (match := _NUMERAL.fullmatch(cell)):
            return cell
        numeral, suffix = match[1].replace("−", "-"), match[2]
        if self._stated is not None and self._delimiter:
            marks = "," if self._stated else "."
        else:
            marks = self._mark_for(numeral) if _EITHER.fullmatch(numeral) else ".,"
        for mark in marks:
            if spelled := _spelled_with(numeral, mark):
                return _without_noise(spelled) + suffix
        if self._stated is not None and _spelled_with(numeral, "." if self._stated else ","):
            raise BadValue(
                f"{cell} does not have a decimal {'comma' if self._stated else 'point'}, as stated"
            )
        return cell

    def _mark_for(self, numeral: str) -> str:
        """1,250 and 1.250 are each a decimal in one country and thousands in another."""
        if "." in numeral and not self._delimiter:
            return "."
        if self._stated is not None:
            return "," if self._stated else "."
        if self._marks is None:
            self._marks = {mark for cell in set(self._cells) for mark in _decimal_marks(cell)}
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if "." in numeral and (self._delimiter == "," or (self._delimiter != ";" and not self._marks)):
            return "."
        whole = numeral.replace(",", "").replace(".", "")
        cause = f"{numeral} could be {whole}, or a number with three decimals"
        raise BadValue(cause, add_option("decimal comma", "decimal point"))


def _decimal_marks(cell: str) -> list[str]:
    """The decimal mark that the cell proves, if it proves one."""
    marks = [mark for mark in ".," if len(cell) <= 60 and _spelled_with(cell, mark)]
    return marks if len(marks) == 1 else []


def _without_noise(numeral: str) -> str:
    """0.8400000000000001 is how a program prints the float that the user typed as 0.84."""
    if "." not in numeral or len(numeral.replace(".", "").lstrip("+-0")) <= _FLOAT_DIGITS:
        return numeral
    return f"{Context(prec=_FLOAT_DIGITS).plus(Decimal(numeral)):f}"
