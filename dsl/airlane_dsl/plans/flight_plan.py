"""A flight plan as it was filed, in whatever form it came."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from airlane_dsl.messages import Place
from airlane_dsl.notation.attributes import Stated
from airlane_dsl.notation.values import BadValue

#: The item of the ICAO form that holds each part of a plan.
ITEMS = {
    "flight": 7,
    "type": 9,
    "origin": 13,
    "eobt": 13,
    "speed": 15,
    "mach": 15,
    "level": 15,
    "route": 15,
    "destination": 16,
    "dof": 18,
    "eet": 18,
}
_INDICATOR = re.compile(r"(?<![A-Z0-9])([A-Z]{3,4}) ?/")


class BadPlan(Exception):
    """Why a plan cannot be used. `part` is a key of `ITEMS`, a column's name, or empty for the whole plan."""

    def __init__(self, part: str, cause: str, hint: str = "") -> None:
        super().__init__(part, cause, hint)
        self.part = part
        self.cause = cause
        self.hint = hint

    def __str__(self) -> str:
        if self.part in ITEMS:
            return f"item {ITEMS[self.part]} ({self.part}): {self.cause}"
        if not self.part:
            return self.cause
        return f"{self.part if self.part.startswith('item ') else 'column ' + self.part}: {self.cause}"


@contextmanager
def in_part(part: str) -> Iterator[None]:
    try:
        yield
    except BadValue as bad:
        raise BadPlan(part, bad.cause, bad.hint) from None


class LeftOut(BadPlan):
    """A flight that the scenario is not about. That is no error, with or without `skip faulty`."""


@dataclass
class Plan:
    name: str
    place: Place
    place_of: Callable[[str], Place]
    #: As typed, by the keys of `ITEMS`. `route` may start with the speed and level.
    parts: dict[str, str] = field(default_factory=dict)
    #: The flight's attributes.
    values: dict[str, Stated] = field(default_factory=dict)
    #: `adsb` and `rvsm`, if it has item 10.
    equipment: dict[str, Stated] = field(default_factory=dict)
    fault: BadPlan | None = None
    #: How many midnights a delay has taken the departure past.
    days_late: int = 0

    def add_other_information(self, equipment: str, text: str) -> None:
        """Takes what matters from item 10 and from item 18, where each entry starts like `DOF/`."""
        text = " ".join(text.upper().split())
        pieces = _INDICATOR.split(text)
        entries: dict[str, list[str]] = {}
        for indicator, entry in zip(pieces[1::2], pieces[2::2], strict=True):
            entries.setdefault(indicator, []).append(entry.strip())
        if dof := entries.get("DOF", [""])[0]:
            self.parts.setdefault("dof", dof.split()[0])
        if "EET" in entries:
            self.parts.setdefault("eet", " ".join(entries["EET"]))
        # An aerodrome without a code is filed as ZZZZ, with its name and position here.
        if self.parts.get("origin") == "ZZZZ" and "DEP" in entries:
            self.parts["aerodrome"] = entries["DEP"][0]
        aids, _, surveillance = equipment.upper().partition("/")
        self.values.setdefault("pbcs", bool("P2" in aids and re.search(r"RSP ?180(?![0-9])", text)))
        if equipment:
            # Satellites hear ADS-B only on 1090 MHz.
            self.equipment["adsb"] = "B1" in surveillance or "B2" in surveillance
            self.equipment["rvsm"] = "W" in aids and "NONRVSM" not in " ".join(entries.get("STS", ()))

    def add_identity(self) -> None:
        callsign = str(self.values.setdefault("callsign", self.name))
        # An airline's flight is its three-letter designator and a number. Other callsigns are registrations.
        if designator := re.match("([A-Za-z]{3}) ?[0-9]", callsign):
            self.values.setdefault("airline", designator[1].upper())
        for part in ("origin", "destination"):
            if self.parts.get(part):
                self.values.setdefault(part, self.parts[part])
