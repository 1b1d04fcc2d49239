"""Text in a spreadsheet's cells, where a leading sign would start a formula."""

import re

# Text that looks guarded already is guarded again, so that undoing the guard is exact.
_RISKY = re.compile(r"'*(?:\s*[=+\-@]|[\t\r\n])")


def spreadsheet_safe(text: str) -> str:
    return "'" + text if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    """Undoes `spreadsheet_safe`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
