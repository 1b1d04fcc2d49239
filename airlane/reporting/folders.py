"""Keeps the author's folders off a page, which is made to be passed on."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from airlane_dsl.messages import printable
from airlane_dsl.model.scenario import Scenario

_SEPARATOR = re.compile(r"[/\\]")
_ROOT = r"[A-Za-z]:[/\\]" if os.name == "nt" else "/"


class Folder:
    """That of some scenarios. Paths turn up in any message, so they are found in the text itself."""

    def __init__(self, files: Iterable[str | Path] = ()) -> None:
        spelled = {Path(each).parent for each in files} or {Path()}
        first, *others = sorted(Path(os.path.abspath(each)) for each in spelled)
        shared = (each for each in (first, *first.parents) if all(x.is_relative_to(each) for x in others))
        self._path = next(shared, first)
        starts = [r"(?:\./)?" + re.escape(f"{x}{os.sep}") for x in sorted(spelled, reverse=True) if x.parts]
        self._start = re.compile(rf"(?<![\w.)~-])(?:{'|'.join([*starts, _ROOT])})")

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """A scenario that was given as text is taken to lie beside the first file that it reads."""
        return cls([scenario.name] if os.path.dirname(scenario.name) else scenario.inputs[:1])

    def shown(self, text: str) -> str:
        """With each path written from this folder, and control characters spelled out."""
        parts, at = [], 0
        while ("/" in text or "\\" in text) and (found := self._start.search(text, at)):
            start, end = found.span()
            while (further := _SEPARATOR.search(text, end)) and self._exists(text[start : further.start()]):
                end = further.end()
            parts += [text[at:start], self._from_here(text[start:end])]
            at = end
        return printable("".join([*parts, text[at:]]))

    def _exists(self, folder: str) -> bool:
        # Two separators start the name of another machine, which is not to be asked.
        return _SEPARATOR.sub("/", folder[:2]) not in ("/", "//") and os.path.isdir(folder)

    def _from_here(self, folder: str) -> str:
        """Nothing where the way there would spell the whole path."""
        path = Path(os.path.abspath(folder))
        if len(path.parts) == 1:
            return folder
        if path.parts[:2] != self._path.parts[:2] or path == self._path:
            return ""
        return Path(os.path.relpath(path, self._path)).as_posix() + "/"
