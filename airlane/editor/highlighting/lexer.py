"""The Pygments lexer. An entry point registers it under the names `lane` and `airlane`."""

from collections.abc import Iterator
from typing import Any

from pygments import token
from pygments.lexer import Lexer


class LaneLexer(Lexer):
    """For Airlane's scenario files."""

    name = "Airlane"
    aliases = ("lane", "airlane")
    filenames = ("*.lane",)
    mimetypes = ("text/x-lane",)

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        # Pygments imports every registered lexer when it looks for any, so the parser waits until here.
        from airlane.editor.source import Source
        from airlane.editor.vocabulary import roles

        done = 0
        for (start, end), role in roles(Source(text)):
            yield from _between(text, done, start)
            yield start, token.string_to_tokentype(role.pygments), text[start:end]
            done = end
        yield from _between(text, done, len(text))


def _between(text: str, start: int, end: int) -> Iterator[tuple[int, Any, str]]:
    if gap := text[start:end]:
        yield start, token.Whitespace if gap.isspace() else token.Text, gap
