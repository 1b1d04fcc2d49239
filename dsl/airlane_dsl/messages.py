"""Faults in the user's files, each with its place, cause and likely mend."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Place:
    """Where something was written. Line and column count from 1; 0 means the whole file or line."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])


@dataclass(frozen=True, slots=True)
class Message:
    place: Place
    cause: str
    hint: str = ""
    severity: str = "error"

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.severity}: {self.cause}"]
        if self.place.text:
            lines.append(f"  {self.place.text}")
            if self.place.column:
                lines.append(" " * (self.place.column + 1) + "^")
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join(printable(line) for line in lines)


class ScenarioError(Exception):
    """Bad input. `messages` holds every fault that was found."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self.messages = tuple(messages)
        super().__init__(self.messages)

    def __str__(self) -> str:
        return "\n".join(str(message) for message in self.messages)


def fault(place: Place, cause: str, hint: str = "") -> ScenarioError:
    return ScenarioError([Message(place, cause, hint)])


def printable(text: str) -> str:
    """The text with every character that could steer a terminal spelled as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
