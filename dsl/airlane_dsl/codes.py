"""The code of each kind of warning, and the comments that allow one. docs/warnings.md explains each code.

Users' files name the codes, so none is ever renamed or removed.
"""

import re
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

Code: TypeAlias = Literal[
    # Files and columns
    "code-page", "failed-formula", "no-flights", "unread-column", "matrix-sides", "renamed-flight",
    # Times and dates
    "digits-as-minutes", "clock-as-duration", "not-a-span", "other-day", "midnight", "doubtful-date",
    "empty-span",
    # Units and numbers
    "unit-mismatch", "unit-unclear", "mach-in-hundredths", "longitude-side", "plus-minus", "comma-in-number",
    # Names and loops
    "hidden-name", "unused-variable", "unused-param", "unknown-text", "self-pair", "empty-min", "range-step",
    "list-as-interval", "chained-unequal", "unknown-code",
    # What a rule or a cost does
    "no-decision", "no-effect", "unreachable-time", "row-order", "met-by-dropping", "never-dropped",
    "partial-average", "first-level-only", "no-value",
    # Track messages
    "unread-remark", "repeated-track", "track-validity", "track-order", "tracks-apart",
    # Flight plans and routes
    "plans-left-out", "repeated-plan", "unread-message", "unmatched-message", "unknown-point",
    "implausible-route", "long-airway", "estimate-mismatch", "cruise-climb", "delay-en-route",
    "track-mismatch", "route-overrules", "no-equipment", "route-assumed",
    # Separation
    "needs-lateral", "requested-mach", "close-levels", "head-on", "climb-rate", "closed-lane-flown",
    # Weather and fuel
    "outside-weather", "weather-units", "missing-wind", "unusual-mach", "outside-table", "free-speed",
    "pinned-alternative",
    # Solving
    "solver-option", "invalid-start",
]  # fmt: skip
CODES: tuple[Code, ...] = get_args(Code)

_ALLOW = r"(?i)#+\s*allow\b:?\s*((?:\[?[a-z][a-z-]*\]?(?:\s*,\s*|\s+and\s+|\s+)?)+)"
_EVERYWHERE = "everywhere"


def allowed_by(comment: str) -> tuple[list[str], bool]:
    """The words of `# allow a, b everywhere: a reason` that stand for codes, and whether it says that."""
    found = re.match(_ALLOW, comment[:1_000])
    words = re.findall("[a-z][a-z-]*", found[1].lower()) if found else []
    words = [word for word in words if word != "and"]
    count = next((at for at, word in enumerate(words) if "-" not in word and word not in CODES), len(words))
    return words[:count], words[count : count + 1] == [_EVERYWHERE]


@dataclass
class Allowances:
    """Which warnings the user has accepted, and where."""

    everywhere: set[str] = field(default_factory=set)
    #: By file and line. Line 0 stands for the whole of a file that an allowing statement names.
    by_line: dict[tuple[str, int], set[str]] = field(default_factory=dict)

    def at(self, file: str, line: int) -> set[str]:
        # A workbook's places name their sheet, as in `day.xlsx[Monday]`.
        keys = (file, line), (file, 0), (file.rpartition("[")[0], 0)
        return self.everywhere.union(*(self.by_line.get(key, ()) for key in keys))

    def pass_on(self, file: str, line: int, named: str) -> None:
        """What a statement allows is allowed throughout the file that it names."""
        if codes := self.at(file, line):
            self.by_line.setdefault((named, 0), set()).update(codes)
