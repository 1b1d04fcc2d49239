"""Errors in the user's files, each with its place, cause and likely fix."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import TracebackType
from typing import Literal, NamedTuple, Self

from airlane_dsl.codes import Allowances, Code

MAX_MESSAGES = 200
_SHOWN_WIDTH = 160
_LONGEST_SENTENCE = 1_500


@dataclass(frozen=True, slots=True)
class Place:
    """Where something was written. Line and column count from 1; 0 means the whole file or line."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""
    #: Where in `text` the mark goes, if `column` counts a table's cells and not characters.
    mark: int = 0
    #: The text of the cell or the value that stands there, where that is known.
    written: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])


class Fix(NamedTuple):
    """An edit that an editor can offer. It is made at the message's place, unless its action says where."""

    action: Literal[
        "rename",  # the name `old` to `new`, in quotes if it needs them
        "replace",  # `old` with `new`
        "data",  # read `new` as in f.level
        "decision",  # read `new` as in level(f)
        "setting",  # add `new` to the flight's statement
        "option",  # add `new` to the statement that names the file
        "flights option",  # add `new` to the scenario's `flights from`
        "line",  # add the statement `new` to the scenario
        "close",  # end the statement with the bracket or quotation mark `new`
        "amend",  # start the statement with that word
        "comma",
        "indent",
        "unindent",
    ]
    new: str = ""
    old: str = ""


class Hint(str):
    """A hint that says exactly what to write, with the same as edits. Text that is added to it keeps them."""

    fixes: tuple[Fix, ...]

    def __new__(cls, text: str, *fixes: Fix) -> Self:
        hint = super().__new__(cls, text)
        hint.fixes = fixes
        return hint

    def __add__(self, after: str) -> "Hint":
        return Hint(f"{self}{after}", *self.fixes, *fixes_of(after))

    def __radd__(self, before: str) -> "Hint":
        return Hint(before) + self


def fixes_of(hint: str) -> tuple[Fix, ...]:
    return hint.fixes if isinstance(hint, Hint) else ()


def options_in(hint: str) -> list[str]:
    """What the hint would add to the statement that names the file."""
    return [fix.new for fix in fixes_of(hint) if fix.action == "option"]


@dataclass(frozen=True, slots=True)
class Message:
    place: Place
    cause: str
    hint: str = ""
    severity: str = "error"
    #: The kind of a warning. An error has none.
    code: str = ""

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.severity}: {_clipped(self.cause, _LONGEST_SENTENCE)}"]
        lines[0] += f" [{self.code}]" * bool(self.code)
        if self.place.text:
            lines += _marked(self.place.text.replace("\t", " "), self.place.mark or self.place.column)
        if self.hint:
            lines.append(f"  {_clipped(self.hint, _LONGEST_SENTENCE)}")
        return "\n".join(printable(line) for line in lines)


def warning(code: Code, place: Place, cause: str, hint: str = "") -> Message:
    return Message(place, cause, hint, "warning", code)


def is_allowed(message: Message, allowances: Allowances) -> bool:
    return message.code in allowances.at(message.place.file, message.place.line)


def _clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[:width] + "..."


def _marked(text: str, column: int) -> list[str]:
    """The line, or the part of a long one that holds the column, and a mark under that column."""
    if column > _SHOWN_WIDTH:
        cut = column - _SHOWN_WIDTH // 2
        text, column = "..." + text[cut:], column - cut + 3
    lines = [f"  {_clipped(text, _SHOWN_WIDTH)}"]
    if column:
        lines.append("  " + " " * len(printable(text[: column - 1].ljust(column - 1))) + "^")
    return lines


class ScenarioError(Exception):
    """Bad input. `messages` holds every error that was found."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self.messages = tuple(messages)
        super().__init__(self.messages)

    def __str__(self) -> str:
        return "\n".join(str(message) for message in self.messages)


def fault(place: Place, cause: str, hint: str = "") -> ScenarioError:
    return ScenarioError([Message(place, cause, hint)])


def already_reported() -> ScenarioError:
    """Abandons work that depends on something faulty, and adds no message."""
    return ScenarioError([])


class TooManyFaults(ScenarioError):
    """Ends the reading: nobody fixes more than a few screens of errors at a time."""


class Faults:
    """Collects messages. `with faults:` records a `ScenarioError` and carries on after the block."""

    def __init__(self) -> None:
        self._errors: dict[tuple[Place, str], Message] = {}
        self.warnings: list[Message] = []
        self._counts: Counter[Code] = Counter()
        #: How many blocks and checks have failed, with or without a new message.
        self.failures = 0

    def add(self, place: Place, cause: str, hint: str = "") -> None:
        self.failures += 1
        self._errors.setdefault((place, cause), Message(place, cause, hint))
        if len(self._errors) > MAX_MESSAGES:
            last = Message(Place(place.file), f"there are more errors: the first {MAX_MESSAGES} are shown")
            raise TooManyFaults([*self._in_order()[:MAX_MESSAGES], last])

    def warn(self, code: Code, place: Place, cause: str, hint: str = "") -> None:
        """Each code has its own limit, so that hundreds of one kind hide no other."""
        message = warning(code, place, cause, hint)
        if self._counts[code] < MAX_MESSAGES and message not in self.warnings:
            self._counts[code] += 1
            self.warnings.append(message)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Lets the block report all its errors, and then abandons the work if it had any."""
        failures = self.failures
        yield
        if self.failures > failures:
            raise already_reported()

    def any_at(self, place: Place) -> bool:
        return any(place == known for known, _ in self._errors)

    def raise_any(self) -> None:
        if self._errors:
            raise ScenarioError(self._in_order())

    def _in_order(self) -> list[Message]:
        files = list(dict.fromkeys(place.file for place, _ in self._errors))
        return sorted(
            self._errors.values(),
            key=lambda each: (files.index(each.place.file), each.place.line, each.place.column),
        )

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> bool:
        if not isinstance(error, ScenarioError) or isinstance(error, TooManyFaults):
            return False
        self.failures += 1
        for message in error.messages:
            self.add(message.place, message.cause, message.hint)
        return True


def closest(word: str, known: Collection[str], cutoff: float = 0.66) -> str | None:
    """The known name that the word is most likely a typo for."""
    import difflib

    word = word.casefold()[:40]
    if len(known) > 300:
        known = [name for name in known if name[:2].casefold() == word[:2]][:300]
    by_folded = {name.casefold()[:40]: name for name in known}
    matches = difflib.get_close_matches(word, by_folded, n=3, cutoff=cutoff)
    # Swapped letters are the commonest typo, and difflib rates them no higher than wrong ones.
    matches.sort(key=lambda match: sorted(match) != sorted(word))
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Collection[str], otherwise: str = "", cutoff: float = 0.66) -> str:
    match = closest(word, known, cutoff)
    return otherwise if match is None else Hint(f"did you mean {match}?", Fix("rename", match, word))


def rewrite(old: str, text: str, *choices: str) -> Hint:
    """The text has a `{}` for each of the choices that can take the place of `old`."""
    return Hint(text.format(*choices), *(Fix("replace", new, old) for new in choices))


def add_line(*choices: str, exact: bool = False) -> Hint:
    text = "add a line" if exact else "add a line such as"
    return Hint(f"{text}: {'   or   '.join(choices)}", *(Fix("line", each) for each in choices))


def add_option(*choices: str, text: str = "add to the line that names this file") -> Hint:
    return Hint(f"{text}: {'   or   '.join(choices)}", *(Fix("option", each) for each in choices))


ADD_LATERAL = add_line("lateral 50 NM")
ADD_POINTS = add_line('points from "fixes.csv"', exact=True)


def printable(text: str) -> str:
    """The text with every character that could steer a terminal spelled as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
