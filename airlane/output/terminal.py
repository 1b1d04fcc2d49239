"""Standard output for results and their tables, and standard error for messages and one line of progress."""

import os
import sys
import threading
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import TextIO

from airlane_dsl.messages import Place, fault, printable

_STYLES = {"bold": "1", "dim": "2", "good": "1;32", "bad": "1;31", "unsure": "1;33"}
#: One very long cell pushes only its own row out of line.
_WIDEST_COLUMN = 40


def prepare_streams() -> None:
    """Make both streams take any text, whatever their encoding, and even if they were closed."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def has_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def styled(text: str, style: str) -> str:
    """The text as standard output should get it: plain, unless that is a terminal with colour."""
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if has_colour(sys.stdout) else text


def show(text: str) -> None:
    """Print a result. A reader that has gone, such as `head`, is no fault."""
    try:
        sys.stdout.write(text + "\n")
        sys.stdout.flush()
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise fault(Place("standard output"), f"cannot write: {error.strerror}") from error


class _MessageStream:
    """Standard error, with a last line that can be rewritten. It needs no escape codes."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._status_width = 0

    def tell(self, text: str) -> None:
        """Print a message, from any thread."""
        with self._lock:
            self.status("")
            self._write("".join(printable(line) + "\n" for line in text.split("\n")))

    def status(self, text: str) -> None:
        """Replace the line of progress; empty text clears it."""
        with self._lock:
            if text:
                text = printable(text)[: self._columns() - 1]
                self._write("\r" + text.ljust(self._status_width))
            elif self._status_width:
                # Two more, for the ^C that the terminal may have echoed.
                self._write("\r" + " " * min(self._status_width + 2, self._columns() - 1) + "\r")
            self._status_width = len(text)

    @staticmethod
    def _columns() -> int:
        with suppress(OSError, ValueError):
            return os.get_terminal_size(sys.stderr.fileno()).columns or 80
        return 80

    @staticmethod
    def _write(text: str) -> None:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()


_messages = _MessageStream()
tell = _messages.tell
status = _messages.status


def table_lines(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[int] = ()
) -> list[str]:
    """Aligned columns, safe for a terminal. `right` holds the indices of those that align right."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [min(max(map(_width, column)), _WIDEST_COLUMN) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        padded = []
        for index, cell in enumerate(row):
            padding = " " * (widths[index] - _width(cell))
            padded.append(padding + cell if index in right else cell + padding)
        lines.append("  ".join(padded).rstrip())
    return [styled(lines[0], "bold"), *lines[1:]]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
    )
